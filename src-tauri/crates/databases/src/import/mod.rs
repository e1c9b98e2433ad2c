//! A database's tables as a policy's modules.

mod choice;
mod dropped;
mod fields;
mod inverses;
pub(crate) mod options;
pub(crate) mod report;
pub(crate) mod sample;

use sightline_engine::Engine;
use sightline_model::{FieldType, People, Policy, credentials, formats, progress};

use self::options::{ImportOptions, Sample};
use self::report::Report;
use crate::connection::Database;
use crate::error::Result;
use crate::schema::key_of;

pub struct Imported {
    /// The policy with the import in it.
    pub engine: Engine,
    pub report: Report,
}

/// Adds tables to a policy, and brings those that it has up to date. It gives no access, and changes no rule.
pub fn import(database: &Database, current: &Policy, options: &ImportOptions) -> Result<Imported> {
    let (_reading, mut report, mut policy) = (database.reading(), Report::default(), current.clone());
    formats::upgrade(&mut policy);
    if policy.name.is_empty() && policy.modules.is_empty() {
        policy.name = database.name().into();
    }
    let choice = choice::choose(database, &policy, options, &mut report)?;
    for source in choice.sources.iter().filter(|source| source.is_chosen) {
        progress::check()?;
        let is_new = !policy.modules.contains_key(&source.module);
        let module = policy.modules.entry(source.module.clone()).or_default();
        if is_new || key_of(module) != source.table.key {
            policy.records.shift_remove(&source.module);
            sample::mark(module, true);
        }
        fields::follow(source, module, is_new, &choice.sources, &mut report);
    }
    dropped::remove(&mut policy, &choice, &mut report);
    inverses::add(&mut policy, &choice.sources, &mut report);
    if let Some(module) = choice.people.filter(|module| policy.people.as_ref().is_none_or(|own| own.module != *module))
    {
        policy.people = Some(People { name: name_field(&policy, &module), module, active: None });
    }
    if options.sample != Sample::None {
        sample::take(database, &mut policy, &choice.sources, options.sample, &mut report)?;
    }
    // What needs mending comes first.
    report.notes.sort_by_key(|note| !matches!(note.code.as_str(), "dropped" | "retyped" | "no-key"));
    Ok(Imported { engine: Engine::new(policy)?, report })
}

/// The field that is most likely to name a person.
fn name_field(policy: &Policy, module: &str) -> Option<String> {
    const LIKELY: &str = "name fullname displayname username login contactname lastname surname firstname email";
    let fields = &policy.modules.get(module)?.fields;
    let called = |word| {
        fields.iter().find(|(name, own)| own.kind == FieldType::Text && credentials::words(name).concat() == word)
    };
    LIKELY.split(' ').find_map(called).map(|(name, _)| name.clone())
}
