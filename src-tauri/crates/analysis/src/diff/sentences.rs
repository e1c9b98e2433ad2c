use jiff::Timestamp;
use serde_json::Value;
use sightline_engine::residual::{Op, Test};
use sightline_engine::{Residual, Words};
use sightline_model::{BasicAction, Policy, Table, split_entity};

use super::case::Rule;
use super::entries::{Cohort, Direction, Route, Subject};
use super::held::{Held, Kind};
use super::records::Records;
use crate::counts::{counted, with_commas};

/// Names come from the new policy, or from the old one for what is gone.
pub(super) struct Names<'a> {
    pub(super) old: &'a Policy,
    pub(super) new: &'a Policy,
    /// When what is said begins, if not at once.
    pub(super) from: Option<Timestamp>,
}

impl Names<'_> {
    /// "19 people can no longer read Margin on 412 Order records".
    pub(super) fn change(&self, subject: &Subject, direction: Direction, cohorts: &[Cohort]) -> String {
        let users = cohorts.iter().flat_map(|cohort| &cohort.users);
        let records = Records::union(cohorts.iter().map(|cohort| &cohort.records));
        let words = self.words(subject);
        let module = words.module(&subject.module);
        let object = match records.as_ref().and_then(|records| Some((records.iter().next()?, records.len()))) {
            None => format!("any {module} record"),
            Some((only, 1)) => format!("the {module} record “{}”", self.record(&subject.module, only)),
            Some((_, count)) => format!("{} {module} records", with_commas(count)),
        };
        let can = if direction == Direction::Gained { "can now" } else { "can no longer" };
        format!("{} {can} {}{}", self.people(users), self.doing(subject, &object), site(subject))
    }

    /// "Ana could create more Contract records under Archive".
    pub(super) fn rule(&self, subject: &Subject, route: Option<&Route>, direction: Direction, who: &str) -> String {
        let (words, is_gain) = (self.words(subject), direction == Direction::Gained);
        let (amount, module) = (if is_gain { "more" } else { "fewer" }, words.module(&subject.module));
        let object = format!("{amount} {module} records");
        let verb = if subject.action == "create" { "create" } else { "move" };
        let doing = match route {
            None => self.doing(subject, &object),
            Some(Route::Lookup { module, field }) => {
                let has_it = self.new.modules.get(module).is_some_and(|own| own.fields.contains_key(field));
                let words = Words::new(if has_it { self.new } else { self.old });
                let (field, module) = (words.field(Some(module), field), words.module(module));
                format!("{}, through the {field} lookup of {module}", self.doing(subject, &object))
            }
            Some(Route::Parent { parent: None, .. }) => format!("move {object} out of their parents"),
            Some(Route::Parent { parent: Some(parent), others }) => {
                let doing =
                    if subject.field.is_some() { self.doing(subject, &object) } else { format!("{verb} {object}") };
                let others =
                    (*others > 0).then(|| format!(" and {}", counted(*others, "other entity", "other entities")));
                format!("{doing} under {}{}", self.entity(parent), others.unwrap_or_default())
            }
            Some(Route::Value { value, parent }) => {
                let field = words.field(Some(&subject.module), subject.field.as_deref().unwrap_or_default());
                let when = if subject.action == "create" { "when creating" } else { "on" };
                let under = parent.as_ref().map(|parent| format!(" under {}", self.entity(parent))).unwrap_or_default();
                let setting = match value {
                    Value::Null => format!("empty {field}"),
                    Value::Array(_) => format!("set {field} to a list such as “{}”", words.plain(value)),
                    Value::Object(_) => format!("set {field} to an object"),
                    _ => format!("set {field} to a value such as “{}”", words.plain(value)),
                };
                format!("{setting} {when} {object}{under}")
            }
            Some(Route::Changes) => match &subject.field {
                Some(field) => {
                    format!("set {} to {amount} values on {module} records", words.field(Some(&subject.module), field))
                }
                None => format!("make {amount} changes to {module} records"),
            },
            Some(Route::View) => {
                let field = words.field(Some(&subject.module), subject.field.as_deref().unwrap_or_default());
                format!("see {} of {field} on {module} records", if is_gain { "more" } else { "less" })
            }
            Some(Route::OwnerPicker) => {
                format!(
                    "choose among {amount} users to {}",
                    words.doing_to(&subject.action, &format!("{module} records"))
                )
            }
        };
        format!("{who} could {doing}{}{}", site(subject), self.when())
    }

    /// "Dee could be chosen more often by those who change owners on Order records".
    pub(super) fn candidates(&self, subject: &Subject, direction: Direction, users: &[Option<String>]) -> String {
        let (words, often) = (self.words(subject), if direction == Direction::Gained { "more" } else { "less" });
        let doing = words.doing_to(&subject.action, &format!("{} records", words.module(&subject.module)));
        let (who, site, when) = (self.people(users.iter()), site(subject), self.when());
        format!("{who} could be chosen {often} often by those who {doing}{site}{when}")
    }

    fn when(&self) -> String {
        self.from.map(|from| format!(", from {} on", Words::new(self.new).instant(from))).unwrap_or_default()
    }

    /// What follows "anyone": "signed in", "in the group North who holds Clerk".
    pub(super) fn anyone(&self, held: &[Held], term: Option<&(String, String)>) -> String {
        let clause = |kind, opening: &str| {
            let name = |own: &Held| match kind {
                Kind::Role | Kind::RoleOn(_) => {
                    Words::new(if self.new.roles.contains_key(&own.name) { self.new } else { self.old }).role(&own.name)
                }
                Kind::Group => Words::new(if self.new.groups.contains_key(&own.name) { self.new } else { self.old })
                    .group(&own.name),
                _ => self.entity(&own.name),
            };
            let names = Vec::from_iter(held.iter().filter(|own| own.kind == kind).map(name));
            let plural = if kind == Kind::Group && names.len() > 1 { "s" } else { "" };
            (!names.is_empty()).then(|| format!("{opening}{plural} {}", names.join(" and ")))
        };
        let with_term = term.map(|(path, term)| format!("whose {} is “{term}”", path.replace(['_', '.'], " ")));
        let has = |kind| held.iter().any(|own| own.kind == kind);
        let relative = [
            has(Kind::ActiveOn(1)).then(|| "who now counts as active".into()),
            has(Kind::ActiveOn(0)).then(|| "who no longer counts as active".into()),
            clause(Kind::RoleOn(1), "who now meets the condition for"),
            clause(Kind::RoleOn(0), "who no longer meets the condition for"),
            clause(Kind::Role, "who holds"),
            clause(Kind::Entity, "who stands for"),
            with_term,
        ];
        let relative = Vec::from_iter(relative.into_iter().flatten()).join(" and ");
        match clause(Kind::Group, "in the group") {
            None if relative.is_empty() => "signed in".into(),
            None => relative,
            Some(groups) => format!("{groups} {relative}").trim_end().into(),
        }
    }

    /// A rule before and after, in words.
    pub(super) fn conditions(&self, module: &str, rules: [&Rule; 2]) -> [String; 2] {
        let in_other_zone = rules[0].in_old_zone;
        // A rule that is as it was differs by the related records that it finds.
        let shown = rules.map(|rule| match &rule.restated {
            Some(restated) if rules[0].open == rules[1].open => &restated.for_words,
            _ => &rule.open,
        });
        let is_by_samples = shown[0] == shown[1] && !in_other_zone && rules.iter().all(|rule| rule.is_exact);
        [(0, self.old, "were"), (1, self.new, "are")].map(|(side, policy, tense)| {
            let rule = rules[side];
            if !rule.is_exact && !policy.left_out.is_empty() {
                return "it hangs on records that are left out, so this may be no change".into();
            }
            if !rule.is_exact {
                return "rights pass through too many grantors to spell out, so this may be no change".into();
            }
            let condition =
                Words::new(policy).residual(module, &plainly(shown[side])).replace("$candidate", "the new owner");
            let condition =
                if is_by_samples { format!("{condition}, with the sample records as they {tense}") } else { condition };
            match in_other_zone {
                true => format!("{condition}, with dates read in {}", policy.time_zone.as_deref().unwrap_or("UTC")),
                false => condition,
            }
        })
    }

    fn entity(&self, entity: &str) -> String {
        let has_record =
            |(module, id)| self.new.records.get(module).is_some_and(|table: &Table| table.row_of(id).is_some());
        let is_new = self.new.entities.contains_key(entity) || split_entity(entity).is_some_and(has_record);
        format!("“{}”", Words::new(if is_new { self.new } else { self.old }).entity(entity))
    }

    fn doing(&self, subject: &Subject, object: &str) -> String {
        let words = self.words(subject);
        match (&subject.field, BasicAction::from_name(&subject.action)) {
            (Some(field), Some(BasicAction::Create)) => {
                format!("fill in {} when creating {object}", words.field(Some(&subject.module), field))
            }
            (Some(field), _) => format!("{} {} on {object}", subject.action, words.field(Some(&subject.module), field)),
            (None, _) if subject.action == "*" => format!("take actions that no rule names on {object}"),
            (None, _) if subject.action.ends_with('*') => format!("take other {} actions on {object}", subject.action),
            (None, _) => words.doing_to(&subject.action, object),
        }
    }

    pub(super) fn people<'u>(&self, users: impl Iterator<Item = &'u Option<String>>) -> String {
        let users = Vec::from_iter(users);
        let name = |id: &String| Words::new(if self.new.has_user(id) { self.new } else { self.old }).user(id);
        let named: Vec<&String> = users.iter().copied().flatten().collect();
        let people = match named.as_slice() {
            [] => return "Visitors".into(),
            [one] => name(one),
            [one, other] if named.len() == users.len() => format!("{} and {}", name(one), name(other)),
            many => counted(many.len(), "person", "people"),
        };
        if named.len() < users.len() { format!("{people} and visitors") } else { people }
    }

    fn record(&self, module: &str, id: &str) -> String {
        let is_new = self.new.records.get(module).is_some_and(|table| table.row_of(id).is_some());
        Words::new(if is_new { self.new } else { self.old }).record(module, id)
    }

    fn words(&self, subject: &Subject) -> Words<'_> {
        let module = self.new.modules.get(&subject.module);
        let is_new =
            module.is_some_and(|module| subject.field.as_ref().is_none_or(|field| module.fields.contains_key(field)));
        Words::new(if is_new { self.new } else { self.old })
    }
}

/// With "Order is set" for a test of items that any item passes.
fn plainly(rule: &Residual) -> Residual {
    rule.map_tests(&|test| match test.items() {
        Some((_, items)) if items.condition == Residual::TRUE => {
            Residual::Test(Test { op: Op::IsSet, right: Vec::new(), ..test.clone() })
        }
        Some((_, items)) => test.with_condition(plainly(&items.condition)),
        None => Residual::Test(test.clone()),
    })
}

fn site(subject: &Subject) -> String {
    match subject.site.as_str() {
        "main" => String::new(),
        "*" => ", on sites that no rule names".into(),
        site => format!(", on the site {site}"),
    }
}
