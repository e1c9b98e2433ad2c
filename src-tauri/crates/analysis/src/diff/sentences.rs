use sightline_engine::model::BasicAction;
use sightline_engine::{Policy, Words};

use super::{Cohort, Direction, Records, Subject};
use crate::counts::{counted, with_commas};

/// Names come from the new policy, or from the old one for what is gone.
pub(super) struct Names<'a> {
    pub(super) old: &'a Policy,
    pub(super) new: &'a Policy,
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

    pub(super) fn rule(&self, subject: &Subject, direction: Direction, users: &[Option<String>]) -> String {
        let amount = if direction == Direction::Gained { "more" } else { "fewer" };
        let object = format!("{amount} {} records", self.words(subject).module(&subject.module));
        format!("{} could {}{}", self.people(users.iter()), self.doing(subject, &object), site(subject))
    }

    fn doing(&self, subject: &Subject, object: &str) -> String {
        let words = self.words(subject);
        match (&subject.field, BasicAction::from_name(&subject.action)) {
            (Some(field), Some(BasicAction::Create)) => {
                format!("fill in {} when creating {object}", words.field(Some(&subject.module), field))
            }
            (Some(field), _) => format!("{} {} on {object}", subject.action, words.field(Some(&subject.module), field)),
            (None, _) => words.doing_to(&subject.action, object),
        }
    }

    fn people<'u>(&self, users: impl Iterator<Item = &'u Option<String>>) -> String {
        let users = Vec::from_iter(users);
        let name = |id: &String| Words::new(if self.new.users.contains_key(id) { self.new } else { self.old }).user(id);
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

fn site(subject: &Subject) -> String {
    match subject.site.as_str() {
        "main" => String::new(),
        "*" => ", on sites that no rule names".into(),
        site => format!(", on the site {site}"),
    }
}
