//! The starting rules on offer, each with what it would show beside those chosen so far.

use serde::Serialize;
use sightline_analysis::Setting;
use sightline_analysis::starting::{self, Chosen, Offer};

use crate::error::Result;
use crate::screens::paging::Range;
use crate::session::draft::Draft;
use crate::session::window::Session;

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct StartingRules {
    /// Each with its preview.
    pub offers: Vec<(Offer, String)>,
    /// How many match the search.
    pub count: usize,
}

pub fn starting_rules(draft: &Draft, chosen: &[Chosen], setting: &Setting, range: &Range) -> Result<StartingRules> {
    let offers = starting::offers(draft.policy());
    let edited = (!chosen.is_empty()).then(|| starting::edit(draft.policy(), &offers, chosen).apply(draft.engine()));
    let edited = edited.transpose()?;
    let engine = edited.as_ref().unwrap_or(draft.engine());
    let with_preview = |offer: Offer| Ok((offer.clone(), starting::preview(engine, &offer, setting)?));
    let page = range.page(offers, |offer| offer.sentence.clone(), with_preview)?;
    Ok(StartingRules { offers: page.rows, count: page.count })
}

pub fn apply_starting_rules(session: &Session, chosen: &[Chosen]) -> Result<()> {
    session.with(|workspace| {
        let policy = workspace.policy();
        let edit = starting::edit(policy, &starting::offers(policy), chosen);
        workspace.edit(&edit)
    })
}
