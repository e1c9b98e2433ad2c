//! What the pickers of a person's form offer: the values that they can see, and could save.

use serde::Deserialize;
use serde_json::{Value, json};
use sightline_edits::{IdKind, IdUsage};
use sightline_engine::{Engine, RequestError, Residual, Words, fold_text};
use sightline_model::{Field, FieldType, Table, Values, split_entity};

use super::choice::{Choice, Choices};
use super::related::Pointing;
use super::shown::{Shown, outermost};
use super::write::Write;
use crate::error::Error;
use crate::viewpoint::Viewpoint;

/// Each value costs a check of the whole write, so a search gives up after this many.
const MOST_TRIED: usize = 5_000;

/// One field of a form, and what the form holds so far.
#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Picking {
    pub field: String,
    /// Nothing for a new record.
    pub record: Option<String>,
    /// What the person has typed and not yet saved.
    #[cfg_attr(feature = "specta", specta(type = sightline_model::Map<sightline_model::Json>))]
    pub values: Values,
    pub parents: Vec<String>,
}

type Candidates<'a> = Box<dyn Iterator<Item = Choice> + 'a>;

/// What the picker of a field offers. For an inverse, it lists the related records.
pub fn choices(
    engine: &Engine,
    id_usage: &IdUsage,
    viewpoint: &Viewpoint,
    module: &str,
    picking: &Picking,
    search: &str,
) -> Result<Choices, Error> {
    let (field, record, shown) =
        (picking.field.as_str(), picking.record.as_deref(), Shown::new(engine, id_usage, Some(viewpoint)));
    let may_read = engine.check(&viewpoint.request("read", module).record(record).field(field))?.allow;
    let unknown = || RequestError::UnknownField { module: module.into(), field: field.into() };
    let keys = engine.policy().field(module, field).ok_or_else(unknown)?;
    if keys.inverse.is_some() {
        let pointing = record.filter(|_| may_read).map(|id| Pointing::at(&shown, viewpoint, keys, id)).transpose()?;
        return Ok(pointing.flatten().map(|own| Choices::matching(own.choices(&shown), search)).unwrap_or_default());
    }
    let write = match record {
        Some(id) => Write::update(engine, viewpoint, module, id, &picking.values),
        None => Write::create(engine, viewpoint, module, &picking.values, &picking.parents),
    };
    let others = || record.filter(|_| may_read).map(|id| shown.value(module, id, field));
    let others = picking.values.get(field).cloned().or_else(others).and_then(|list| list.as_array().cloned());
    let mut trial =
        Trial { unfilled: Unfilled::of(&write, field), write, field, keys, others: others.unwrap_or_default() };
    let (candidates, if_none) = candidates(&shown, viewpoint, module, picking, keys)?;
    let mut choices = trial.sift(candidates, search);
    if choices.items.is_empty() && search.is_empty() {
        choices.note = choices.note.or(if_none);
    }
    Ok(choices)
}

/// The values that the person can see for a field, and what to say if there are none.
fn candidates<'a>(
    shown: &'a Shown<'a>,
    viewpoint: &'a Viewpoint,
    module: &str,
    Picking { field, record, .. }: &Picking,
    keys: &'a Field,
) -> Result<(Candidates<'a>, Option<String>), Error> {
    let (engine, policy) = (shown.engine, shown.engine.policy());
    let (words, name) = (Words::new(policy), viewpoint.person.name(policy));
    let has_profiles = policy.modules.get(module).is_some_and(|own| own.profiles.is_some());
    if has_profiles && record.is_some() && matches!(field.as_str(), "owner" | "owners" | "_user") {
        let request = viewpoint.request("owner.change", module).record(record.as_deref()).field(field.as_str());
        let offered = engine.assignable_users(&request)?.into_iter();
        let offered = offered.map(move |id| Choice::new(id, shown.person(id).unwrap_or_else(|| id.into())));
        return Ok((Box::new(offered), Some(format!("The owner picker offers {name} nobody."))));
    }
    let all: Candidates<'a> = match keys.to.clone().map(IdKind::Records).or_else(|| shown.holds(module, field)) {
        Some(IdKind::Records(target)) => {
            let via = (keys.kind == FieldType::Ref).then(|| format!("{module}.{field}"));
            let rows = engine.select(&viewpoint.request("read", &target).via(via.as_deref()))?;
            let (table, if_none) =
                (engine.records(&target)?, format!("This lookup shows {name} no {} record.", words.module(&target)));
            let ids = table.ids().enumerate().filter(move |(row, _)| rows.contains(*row));
            let titled = ids.map(move |(_, id)| Choice::new(id, shown.title(&target, id, via.as_deref())));
            return Ok((Box::new(titled), Some(if_none)));
        }
        Some(IdKind::Users) => {
            // Often only they themselves can be saved, and they must not come after the last one tried.
            let own = viewpoint.person.id().filter(|id| policy.has_user(id));
            let ids = own.into_iter().chain(policy.user_ids().filter(move |id| Some(*id) != own));
            Box::new(ids.filter_map(move |id| Some(Choice::new(id, shown.person(id)?))))
        }
        Some(IdKind::Groups) => Box::new(policy.groups.keys().map(move |id| Choice::new(id, words.group(id)))),
        Some(IdKind::Roles) => Box::new(policy.roles.keys().map(move |name| Choice::new(name, words.role(name)))),
        None => Box::new(keys.options.iter().map(option_text).map(|text| Choice::new(text.as_str(), text.clone()))),
    };
    Ok((all, None))
}

fn option_text(option: &Value) -> String {
    option.as_str().map_or_else(|| option.to_string(), String::from)
}

/// Tries one value after another in a field, with the rest of the form as it is.
struct Trial<'a> {
    write: Write<'a>,
    field: &'a str,
    keys: &'a Field,
    /// In a list, the items to which the picked one is added.
    others: Vec<Value>,
    unfilled: Option<Unfilled>,
}

impl Trial<'_> {
    /// A value that is typed in full is listed even if it cannot be saved, so that one can try it and see why.
    fn sift(&mut self, candidates: Candidates<'_>, search: &str) -> Choices {
        let wanted = fold_text(search.trim());
        let (mut matching, mut left_out) = (candidates.filter(|choice| choice.holds(&wanted)), 0);
        let mut choices = Choices::matching(
            matching.by_ref().take(MOST_TRIED).filter_map(|choice| {
                if self.could_save(&choice.value) {
                    return Some(choice);
                }
                let is_typed =
                    !wanted.is_empty() && [&choice.label, &choice.value].iter().any(|own| fold_text(own) == wanted);
                left_out += usize::from(!is_typed);
                is_typed.then(|| Choice { detail: Some("would be refused".into()), ..choice })
            }),
            "",
        );
        let note = match left_out {
            _ if matching.next().is_some() => Some("Type to find more.".into()),
            0 => None,
            1 => Some("1 is left out, since the form could not be saved with it. Type it in full to try.".into()),
            count => Some(format!(
                "{} are left out, since the form could not be saved with them. Type one in full to try.",
                crate::counts::with_commas(count)
            )),
        };
        choices.note = choices.note.or(note);
        choices
    }

    fn could_save(&mut self, text: &str) -> bool {
        let one = match self.keys.kind {
            FieldType::Number | FieldType::Boolean => text.parse().unwrap_or_else(|_| Value::from(text)),
            FieldType::Object => json!({"id": text}),
            _ => text.into(),
        };
        let value = if self.keys.list { self.others.iter().cloned().chain([one]).collect() } else { one };
        self.write.changes.insert(self.field.into(), value);
        match self.write.engine.check(&self.write.request()) {
            Ok(decision) => decision.allow || self.unfilled.as_ref().is_some_and(|own| own.could_mend(&self.write)),
            Err(_) => false,
        }
    }
}

/// The fields of a new record that are yet to be filled in. Two that are both needed would otherwise offer nothing,
/// each for want of the other.
struct Unfilled {
    fields: Vec<String>,
    /// What a draft must meet.
    rule: Residual,
}

impl Unfilled {
    fn of(write: &Write<'_>, picked: &str) -> Option<Self> {
        let (engine, policy) = (write.engine, write.engine.policy());
        let (keys, filled) = (policy.modules.get(write.module).filter(|_| write.id.is_none())?, write.to_store());
        let is_unfilled = |(name, field): &(&String, &Field)| {
            let is_theirs = field.inverse.is_none() && keys.creator.as_ref() != Some(*name);
            let could_set = || engine.check(&write.bare.field(name.as_str())).is_ok_and(|own| own.allow || own.depends);
            is_theirs && *name != outermost(policy, write.module, picked) && !filled.contains_key(*name) && could_set()
        };
        let fields = keys.fields.iter().filter(is_unfilled).map(|(name, _)| name.clone()).collect();
        Some(Self { fields, rule: engine.filter(&write.bare.field(picked)).ok()? })
    }

    /// Whether the rule refuses the draft, and some values in these fields would meet it.
    fn could_mend(&self, write: &Write<'_>) -> bool {
        let (values, zone) = (write.to_store(), write.engine.time_zone());
        let draft: Table = [("", values.clone())].into_iter().collect();
        let open = self.rule.map_tests(&|test| {
            let is_open = test.paths().any(|path| self.fields.iter().any(|field| field == path.field()));
            let test = Residual::Test(test.clone());
            if is_open { test.for_values(&values, zone) } else { test.for_record(&draft, 0, zone) }
        });
        open.can_hold() && self.rule.for_record(&draft, 0, zone) == Residual::FALSE
    }
}

/// The entities that the person can see and that accept a record of `module`. Whether they may put one there is for the
/// write itself to say.
pub fn parent_choices(
    engine: &Engine,
    id_usage: &IdUsage,
    viewpoint: &Viewpoint,
    module: &str,
    search: &str,
) -> Choices {
    let (tree, shown, words) =
        (engine.tree(), Shown::new(engine, id_usage, Some(viewpoint)), Words::new(engine.policy()));
    let choice = |node| {
        let name = tree.name(node);
        let (holder, id) = split_entity(&name)?;
        let visible = engine.allows(&viewpoint.request("read", holder).record(id));
        visible.then(|| Choice {
            value: name.clone(),
            label: shown.title(holder, id, None),
            detail: Some(words.module(holder)),
        })
    };
    Choices::matching((0..tree.count()).filter(|&node| tree.accepts(node, module)).filter_map(choice), search)
}
