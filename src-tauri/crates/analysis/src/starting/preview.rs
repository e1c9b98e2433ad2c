//! What one offer would show to whom, in the sample.

use sightline_engine::{Engine, Words};
use sightline_model::{Condition, progress};

use super::offer::{Offer, Way};
use crate::counted;
use crate::counts::with_commas;
use crate::error::Error;
use crate::viewpoint::Setting;

const MOST_TRIED: usize = 100;
const MOST_NAMED: usize = 3;

/// "Of 59 rows, Jane sees 21, Margaret 20 and Steve 18. The others see none."
///
/// `engine` has the other chosen rules, since an offer that follows another module shows what those do.
pub fn preview(engine: &Engine, offer: &Offer, setting: &Setting) -> Result<String, Error> {
    let (policy, words, table) = (engine.policy(), Words::new(engine.policy()), engine.records(&offer.module)?);
    if let Way::Follows { parent, .. } = &offer.way
        && policy.modules[parent].rules.iter().all(|rules| rules.grants.is_empty() && rules.permissions.is_empty())
        && policy.modules[parent].schemes().all(|scheme| scheme == sightline_model::Scheme::Rules)
    {
        return Ok(format!("Nobody sees any until a rule opens {}.", words.module(parent)));
    }
    if table.is_empty() {
        return Ok("The sample has no rows to try it on.".into());
    }
    let (condition, rows) =
        (offer.way.rule("read", &[]).when.unwrap_or(Condition::ALWAYS), counted(table.len(), "row", "rows"));
    let mut counts = Vec::new();
    for id in policy.user_ids().take(MOST_TRIED) {
        progress::check()?;
        let request = setting.request("read", &offer.module).user(id);
        if engine.is_active(&request)? {
            counts.push((engine.condition_filter(&request, &condition)?.select(table, engine.time_zone()).count(), id));
        }
    }
    counts.sort_by_key(|(count, _)| std::cmp::Reverse(*count));
    let seeing = counts.iter().filter(|(count, _)| *count > 0).count();
    let tried = match policy.user_ids().nth(MOST_TRIED) {
        Some(_) => format!(" The first {MOST_TRIED} people were tried."),
        None => String::new(),
    };
    let text = match (counts.first(), counts.last()) {
        _ if seeing == 0 => format!("Nobody sees any of the {rows}."),
        (Some((most, _)), Some((least, _))) if most == least && seeing > 1 => {
            format!("Each of {} sees {} of the {rows}.", counted(seeing, "person", "people"), with_commas(*most))
        }
        _ => {
            let name = |(at, (count, id)): (usize, &(usize, &str))| {
                format!("{} {}{}", words.user(id), if at == 0 { "sees " } else { "" }, with_commas(*count))
            };
            let mut parts: Vec<_> = counts.iter().take(seeing.min(MOST_NAMED)).enumerate().map(name).collect();
            let last = parts.pop().unwrap_or_default();
            let seen = if parts.is_empty() { last } else { format!("{} and {last}", parts.join(", ")) };
            let rest = match seeing {
                _ if seeing > MOST_NAMED => format!(" In all, {seeing} people see some."),
                _ if seeing < counts.len() => " The others see none.".into(),
                _ => String::new(),
            };
            format!("Of {rows}, {seen}.{rest}")
        }
    };
    Ok(text + &tried)
}
