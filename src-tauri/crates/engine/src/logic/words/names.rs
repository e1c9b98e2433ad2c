use serde_json::Value;
use sightline_model::{Bare, Field, FieldType, Label, Policy, Principal, split_entity};

const TITLES: [&str; 3] = ["title", "name", "subject"];

/// What people call the things in a policy: labels where there are any, and never a bare key if it can be helped.
#[derive(Clone, Copy)]
pub struct Words<'a> {
    pub(super) policy: &'a Policy,
    /// What the bare paths of a condition read.
    pub(super) bare: Bare<'a>,
}

impl<'a> Words<'a> {
    pub fn new(policy: &'a Policy) -> Self {
        Self { policy, bare: Bare::Record }
    }

    /// The same words, for a condition whose bare paths read a person or an item.
    #[must_use]
    pub fn reading(self, bare: Bare<'a>) -> Self {
        Self { bare, ..self }
    }

    pub fn user(&self, id: &str) -> String {
        let user = self.policy.users.get(id);
        let name = user.and_then(|user| user.name.as_deref()).filter(|name| !name.is_empty());
        let recorded = || {
            let (table, field) = (self.policy.people_records()?, self.policy.people.as_ref()?.name.as_ref()?);
            Some(self.plain(&table.value_at(table.row_of(id)?, field)?)).filter(|name| !name.is_empty())
        };
        labelled(
            user.and_then(|user| user.label.as_ref()),
            name.map(String::from).or_else(recorded).as_deref().unwrap_or(id),
        )
    }

    pub fn role(&self, name: &str) -> String {
        labelled(self.policy.roles.get(name).and_then(|role| role.label.as_ref()), name)
    }

    pub fn group(&self, id: &str) -> String {
        labelled(self.policy.groups.get(id).and_then(|group| group.label.as_ref()), id)
    }

    pub fn module(&self, name: &str) -> String {
        labelled(self.policy.modules.get(name).and_then(|module| module.label.as_ref()), name)
    }

    pub fn acl(&self, name: &str) -> String {
        labelled(self.policy.acls.get(name).and_then(|acl| acl.label.as_ref()), name)
    }

    /// `module` is nothing for a default profile, whose fields may be any module's.
    pub fn field(&self, module: Option<&str>, name: &str) -> String {
        labelled(self.declared(module, name).and_then(|field| field.label.as_ref()), &capitalise(&spaced(name)))
    }

    /// The field whose value names a record: a person's name, `title` or `name`, else the first that holds free text.
    pub fn title_field(&self, module: &str) -> Option<&'a str> {
        let of_people = self.policy.people.as_ref().filter(|people| people.module == module);
        let module = self.policy.modules.get(module)?;
        let is_free_text = |(name, field): &(&String, &Field)| {
            field.kind == FieldType::Text
                && !field.list
                && field.options.is_empty()
                && module.creator.as_ref() != Some(name)
        };
        let mut names = of_people.and_then(|people| people.name.as_deref()).into_iter().chain(TITLES);
        let named = names.find_map(|name| module.fields.get_key_value(name));
        named.or_else(|| module.fields.iter().find(is_free_text)).map(|(name, _)| name.as_str())
    }

    /// A stored record's title, else its id. It takes no account of who may read the title.
    pub fn record(&self, module: &str, id: &str) -> String {
        if self.policy.people.as_ref().is_some_and(|people| people.module == module && people.name.is_some()) {
            return self.user(id);
        }
        let title = || {
            let table = self.policy.records.get(module)?;
            table.value_at(table.row_of(id)?, self.title_field(module)?)
        };
        title().map(|title| self.plain(&title)).filter(|title| !title.is_empty()).unwrap_or_else(|| id.into())
    }

    /// The same, where a first text such as a membership's role would not tell the record from others.
    pub(crate) fn record_or_id(&self, module: &str, id: &str) -> String {
        let is_person = self.policy.people.as_ref().is_some_and(|people| people.module == module);
        let is_named = is_person || self.title_field(module).is_some_and(|field| TITLES.contains(&field));
        if is_named { self.record(module, id) } else { id.into() }
    }

    pub fn entity(&self, entity: &str) -> String {
        let label = self.policy.entities.get(entity).and_then(|entry| entry.label.as_ref());
        labelled(label, &split_entity(entity).map_or_else(|| entity.into(), |(module, id)| self.record(module, id)))
    }

    /// As it stands in a sentence: "the role Clerk", "everyone signed in".
    pub fn principal(&self, principal: &Principal) -> String {
        match principal {
            Principal::User(id) => self.user(id),
            Principal::Group(id) => format!("the group {}", self.group(id)),
            Principal::Role(name) => format!("the role {}", self.role(name)),
            Principal::Entity(entity) => format!("anyone linked to {}", self.entity(entity)),
            Principal::Authenticated => "everyone signed in".into(),
            Principal::Anonymous => "visitors".into(),
            Principal::Everyone => "everyone".into(),
            Principal::Nobody => "nobody".into(),
        }
    }

    /// As it follows "may": "read", "export lists as CSV".
    pub fn action(&self, action: &str) -> String {
        match action.split('.').collect::<Vec<_>>().as_slice() {
            ["export", format, screen] => format!("export {screen}s as {}", format.to_uppercase()),
            ["owner", "remove_inactive"] => "remove inactive owners".into(),
            ["owner", verb] => format!("{} owners", spaced(verb)),
            ["revisions", "revert"] => "revert to revisions".into(),
            ["revisions", verb] => format!("{} revisions", spaced(verb)),
            ["add_child"] => "add children".into(),
            ["design"] => "change the design".into(),
            _ => spaced(action),
        }
    }

    /// An action with its object: "read Margin", "update Order records", "manage access on Order".
    pub fn doing(&self, action: &str, module: &str, field: Option<&str>) -> String {
        match (sightline_model::BasicAction::from_name(action), field) {
            (Some(sightline_model::BasicAction::Create), Some(field)) => {
                format!("fill in {} on a new record", self.field(Some(module), field))
            }
            (Some(_), Some(field)) => format!("{action} {}", self.field(Some(module), field)),
            (Some(_), None) => format!("{action} {} records", self.module(module)),
            (None, _) => format!("{} on {}", self.action(action), self.module(module)),
        }
    }

    /// An action on something: "read Deck paint", "manage access on 3 records".
    pub fn doing_to(&self, action: &str, object: &str) -> String {
        let on = if sightline_model::BasicAction::from_name(action).is_some() { "" } else { " on" };
        format!("{}{on} {object}", self.action(action))
    }

    /// Any value as text. An object shows its name if it has one.
    pub fn plain(&self, value: &Value) -> String {
        match value {
            Value::Null => String::new(),
            Value::Bool(value) => if *value { "yes" } else { "no" }.into(),
            Value::Number(number) => number.to_string(),
            Value::String(text) => text.clone(),
            Value::Array(items) => items.iter().map(|item| self.plain(item)).collect::<Vec<_>>().join(", "),
            Value::Object(object) => {
                match ["name", "full", "title", "id", "_id"].iter().find_map(|&key| object.get(key)) {
                    Some(name) => self.plain(name),
                    None => object.values().map(|value| self.plain(value)).collect::<Vec<_>>().join(" "),
                }
            }
        }
    }

    pub(crate) fn declared(&self, module: Option<&str>, name: &str) -> Option<&'a Field> {
        match module {
            Some(module) => self.policy.modules.get(module)?.fields.get(name),
            None => self.policy.modules.values().find_map(|module| module.fields.get(name)),
        }
    }
}

fn labelled(label: Option<&Label>, name: &str) -> String {
    label.and_then(Label::text).unwrap_or(name).into()
}

/// `opened_by` and `openedBy` as "opened by".
pub(crate) fn spaced(name: &str) -> String {
    let mut words = String::new();
    let mut after_lower_case = false;
    for letter in name.chars() {
        match letter {
            '_' => words.push(' '),
            _ if letter.is_uppercase() && after_lower_case => {
                words.extend([' '].into_iter().chain(letter.to_lowercase()))
            }
            _ => words.push(letter),
        }
        after_lower_case = letter.is_lowercase();
    }
    if words.trim().is_empty() { name.into() } else { words.trim().into() }
}

pub(crate) fn capitalise(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
