//! What a view shows of a field beyond what its own rule says: a ref's copy of values, and the keys of an object.

use sightline_model::{Cell, FieldType, Policy};

/// How much of a field's value its readers see.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sight {
    Nothing,
    Id,
    Whole,
}

impl Sight {
    /// By side, if they differ in a way that shows.
    pub(super) fn if_changed(policies: [&Policy; 2], module: &str, field: &str) -> Option<[Self; 2]> {
        let fields = [policies[0].field(module, field)?, policies[1].field(module, field)?];
        let sights = [0, 1].map(|side| match fields[side] {
            keys if keys.inverse.is_some() => Self::Nothing,
            keys if policies[side].gives_only_id(keys) => Self::Id,
            _ => Self::Whole,
        });
        let more = usize::from(sights[1] > sights[0]);
        let holds_objects = || {
            let column = policies[more].records.get(module).and_then(|table| table.column(field));
            column.is_some_and(|own| own.cells().iter().any(|cell| matches!(cell, Cell::Other(own) if is_copy(own))))
        };
        // Format 1 cannot say whether a ref holds copies, and upgrading embeds those that are seen to.
        let is_upgrade = more == 0 && policies[0].format < policies[1].format;
        let is_declared = matches!(fields[more].kind, FieldType::Ref | FieldType::Object) && !is_upgrade;
        (sights[0] != sights[1] && (sights.contains(&Self::Nothing) || is_declared || holds_objects()))
            .then_some(sights)
    }

    pub(super) fn words(self) -> &'static str {
        match self {
            Self::Nothing => "it holds no value of its own",
            Self::Id => "only its id is shown",
            Self::Whole => "all that it holds is shown",
        }
    }
}

fn is_copy(value: &serde_json::Value) -> bool {
    match value {
        serde_json::Value::Array(items) => items.iter().any(is_copy),
        serde_json::Value::Object(object) => {
            object.keys().any(|key| key != "$oid" && !sightline_model::is_id_step(key))
        }
        _ => false,
    }
}

/// By side: where only the other side has `contact.pin` as a nested key, the field `contact`, which gives that key too.
pub(super) fn holders<'a>(policies: [&Policy; 2], module: &str, field: &'a str) -> [Option<&'a str>; 2] {
    let innermost =
        policies.map(|policy| policy.field(module, field).and(policy.enclosing_fields(module, field).last()));
    [0, 1].map(|side| {
        let outer = policies[1 - side].enclosing_fields(module, field);
        let declared = outer.filter(|outer| policies[side].field(module, outer).is_some()).last();
        declared
            .filter(|_| innermost[1 - side].is_some() && innermost[side] != innermost[1 - side])
            .filter(|outer| innermost[side].is_none_or(|own| own.len() < outer.len()))
    })
}
