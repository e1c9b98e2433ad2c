use super::tables::{Report, Sheet};
use crate::tests::xml_text as text;

const STYLE: &str = "\
:root{color-scheme:light dark;font:14px/1.5 system-ui,sans-serif}body{margin:2rem auto;max-width:80rem;padding:0 1.5rem}\
h1{margin:0;font-size:1.5rem}h2{margin:2.5rem 0 0;font-size:1.15rem}p{margin:.25rem 0 1rem;opacity:.75}nav a{margin-right:1rem}\
table{border-collapse:collapse;width:100%}th,td{padding:.35rem .75rem .35rem 0;text-align:left;vertical-align:top;\
border-bottom:1px solid color-mix(in srgb,currentColor 15%,transparent)}th{position:sticky;top:0;background:Canvas}";

impl Report {
    /// One file with no scripts and no links out.
    pub fn to_html(&self) -> String {
        let (title, subtitle) = (text(&self.title), text(&self.subtitle));
        let links: String = self.sheets.iter().map(|sheet| format!("<a href=\"#{0}\">{0}</a>", sheet.name)).collect();
        let sections: String = self.sheets.iter().map(section).collect();
        format!(
            "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">\
             <meta name=\"viewport\" content=\"width=device-width\"><title>{title}</title><style>{STYLE}</style></head>\n\
             <body><h1>{title}</h1><p>{subtitle}</p><nav>{links}</nav>\n{sections}</body></html>\n"
        )
    }
}

fn section(sheet: &Sheet) -> String {
    let heading = format!("<h2 id=\"{0}\">{0}</h2><p>{1}</p>", sheet.name, text(sheet.about));
    if sheet.rows.is_empty() {
        return format!("{heading}<p>None.</p>\n");
    }
    let head: String = sheet.columns.iter().map(|column| format!("<th scope=\"col\">{column}</th>")).collect();
    let row = |cells: &Vec<String>| {
        format!("<tr>{}</tr>\n", cells.iter().map(|cell| format!("<td>{}</td>", text(cell))).collect::<String>())
    };
    format!(
        "{heading}<table><thead><tr>{head}</tr></thead><tbody>\n{}</tbody></table>\n",
        sheet.rows.iter().map(row).collect::<String>()
    )
}
