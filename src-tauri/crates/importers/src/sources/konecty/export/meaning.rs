//! What the objects that were kept from an import mean.

use std::collections::BTreeSet;

use serde_json::Value;
use sightline_model::{Letters, Module, Profile, Values};

use crate::sources::konecty::read::{Dump, Object};
use crate::sources::konecty::translator::Translator;
use crate::toolkit::{Origin, Report};

pub(super) fn kept(source: &Option<Value>) -> &Value {
    source.as_ref().map_or(&Value::Null, |source| &source["konecty"])
}

/// What an access object means, read as the importer reads it.
pub(super) fn translate(
    access: &Values,
    dump: &Dump,
    module: Option<&str>,
    only: Option<&Module>,
    report: &mut Report,
) -> Profile {
    let at = Origin::file("access.json").join(access.get("_id").and_then(Value::as_str).unwrap_or_default());
    let mut translator = Translator { dump, module, report, user_keys: &mut BTreeSet::new() };
    translator.profile(&Object { at, keys: access.clone() }, only.map(|module| &module.fields))
}

pub(super) fn is_same(a: &Profile, b: &Profile) -> bool {
    let defaults = |profile: &Profile| profile.field_defaults.iter().copied().collect::<Letters>();
    (&a.allow, &a.fields, &a.assignable_users, defaults(a)) == (&b.allow, &b.fields, &b.assignable_users, defaults(b))
}
