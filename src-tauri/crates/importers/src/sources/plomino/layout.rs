//! What a form's layout shows, and inside which hide-when regions.

use indexmap::IndexMap;
use serde_json::Value;
use sightline_model::Map;

use super::database::{Database, setting};
use crate::toolkit::{Origin, Run};

/// A hide-when region.
pub(super) struct Region<'a> {
    pub(super) at: Origin,
    pub(super) element: &'a Value,
}

/// A form's fields and regions, its subforms' included.
#[derive(Default)]
pub(super) struct Layout<'a> {
    pub(super) fields: Map<&'a Value>,
    pub(super) regions: Map<Region<'a>>,
    /// Each place where a field is shown, as the regions around it.
    pub(super) places: IndexMap<&'a str, Vec<Vec<String>>>,
    /// The forms being read, and how many have been.
    forms: Vec<&'a str>,
    read: usize,
}

impl<'a> Layout<'a> {
    pub(super) fn read(
        &mut self,
        id: &'a str,
        form: &'a Value,
        within: &[String],
        database: &'a Database,
        at: &Origin,
        run: &mut Run<'_>,
    ) {
        const MOST_SUBFORMS: usize = 1_000;
        self.forms.push(id);
        self.read += 1;
        let elements = form["elements"].as_object().into_iter().flatten();
        for (name, keys) in elements.filter(|(_, keys)| keys["type"] == "PlominoField") {
            self.fields.entry(name.clone()).or_insert(keys);
        }
        let mut open = within.to_vec();
        for (class, text) in spans(setting(form, &["FormLayout", "form_layout"])) {
            let key = |name: &str| if self.forms.len() == 1 { name.to_string() } else { format!("{id}/{name}") };
            match (class, text.split_once(':')) {
                ("Hidewhen", Some(("start", name))) => {
                    let region = Region { at: at.join(name), element: &form["elements"][name] };
                    open.push(key(name));
                    self.regions.entry(key(name)).or_insert(region);
                }
                ("Hidewhen", Some(("end", name))) => open.retain(|region| *region != key(name)),
                ("Field", _) => {
                    let places = self.places.entry(text).or_default();
                    if !places.contains(&open) {
                        places.push(open.clone());
                    }
                }
                ("Subform", _) => match database.elements.get(text) {
                    Some((at, subform))
                        if !self.forms.contains(&text) && self.forms.len() < 20 && self.read < MOST_SUBFORMS =>
                    {
                        self.read(text, subform, &open, database, at, run);
                    }
                    _ => {
                        let message = format!(
                            "The subform {text} was not given or nests too deeply, so its fields are left out."
                        );
                        run.report.not_carried("subform", at, message);
                    }
                },
                _ => {}
            }
        }
        self.forms.pop();
    }
}

/// Each `<span class="plominoKINDClass">TEXT</span>` of a layout, as its kind and its text.
fn spans(layout: &str) -> impl Iterator<Item = (&str, &str)> {
    layout.split("<span").skip(1).filter_map(|span| {
        let (tag, rest) = span.split_once('>')?;
        let kind =
            ["Hidewhen", "Field", "Subform"].into_iter().find(|kind| tag.contains(&format!("plomino{kind}Class")))?;
        Some((kind, rest.split('<').next()?.trim()))
    })
}
