//! JSON and JSON Lines as a table: an object a row.

use indexmap::IndexSet;
use serde_json::Value;
use sightline_model::Values;

use super::cell::{Cell, Visit};
use crate::toolkit::json::each_value;
use crate::toolkit::names::fold;
use crate::toolkit::{MOST_COLUMNS, Origin, Question, Run, Stop};

/// The keys by which an answer of a web service says that another page follows.
const NEXT_PAGE: [&str; 6] =
    ["@odata.nextLink", "odata.nextLink", "nextLink", "nextPageToken", "next_page", "PaginationToken"];
/// An object with one of these keys, folded, is a row and not a wrapper of rows.
const IDS: [&str; 4] = ["id", "samaccountname", "userprincipalname", "primaryemail"];
/// The keys under which a wrapper may hold another.
const ENVELOPES: [&str; 6] = ["data", "result", "results", "response", "d", "_embedded"];

pub(super) struct Json {
    text: String,
    /// Which of a wrapper's lists holds the rows.
    list: Option<String>,
    is_spread: bool,
    found: Found,
}

/// What a first reading finds.
#[derive(Default)]
struct Found {
    /// Every key that some row has.
    keys: IndexSet<String>,
    has_accounts: bool,
    wrapper: Wrapper,
}

#[derive(Default)]
struct Wrapper {
    lists: Vec<String>,
    next_page: Option<&'static str>,
}

impl Json {
    pub(super) fn open(text: String, at: &Origin, run: &mut Run<'_>) -> Result<Self, Stop> {
        let mut json = Self { text, list: run.given("sheet").cloned(), is_spread: false, found: Found::default() };
        json.find().map_err(|error| at.error(error))?;
        let lists = &json.found.wrapper.lists;
        if lists.len() > 1 {
            let text = format!("Which list of {} holds the table?", at.file);
            run.ask(Question::new("sheet", text, lists.iter().map(|name| (name, name))))?;
        }
        if json.found.keys.is_empty() {
            return Err(at.error("the file holds no rows").into());
        }
        Ok(json)
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = String> {
        self.found.keys.iter().cloned()
    }

    pub(super) fn next_page(&self) -> Option<&'static str> {
        self.found.wrapper.next_page
    }

    pub(super) fn spread_accounts(&mut self) -> Result<(), String> {
        self.is_spread = self.found.has_accounts;
        if self.is_spread { self.find() } else { Ok(()) }
    }

    pub(super) fn each_row(&self, visit: Visit<'_>) -> Result<(), String> {
        let (keys, mut cells) = (&self.found.keys, Vec::new());
        let outcome = self.each_object(&mut |number, object| {
            cells.clear();
            cells.resize(keys.len(), Cell::Empty);
            for (key, value) in object {
                if let Some(column) = keys.get_index_of(&key) {
                    cells[column] = value.into();
                }
            }
            visit(number, &mut cells).map(drop)
        });
        outcome.map(drop)
    }

    fn find(&mut self) -> Result<(), String> {
        let (mut keys, mut has_accounts) = (IndexSet::new(), false);
        let wrapper = self.each_object(&mut |number, object| {
            has_accounts |= object.iter().any(|(key, value)| is_part_of_account(key, value));
            keys.extend(object.into_iter().map(|(key, _)| key));
            match keys.len() > MOST_COLUMNS {
                true => Err(format!("item {number}: a table may have at most {MOST_COLUMNS} columns")),
                false => Ok(()),
            }
        })?;
        self.found = Found { keys, has_accounts, wrapper };
        Ok(())
    }

    fn each_object(&self, visit: &mut dyn FnMut(usize, Values) -> Result<(), String>) -> Result<Wrapper, String> {
        let (mut number, mut outcome, mut wrapper) = (0, Ok(()), Wrapper::default());
        let mut row = |value: Value| {
            number += 1;
            match value {
                _ if outcome.is_err() => {}
                Value::Object(object) => outcome = visit(number, if self.is_spread { spread(object) } else { object }),
                _ => outcome = Err(format!("item {number} is not an object")),
            }
        };
        let mut rows = |value: Value, is_alone: bool| match value {
            Value::Object(object) if is_alone || is_page(&object) => {
                wrapper.unwrap(object, self.list.as_deref()).into_iter().for_each(&mut row);
            }
            other => row(other),
        };
        // One object alone may be a wrapper, which shows only once nothing follows it.
        let (mut count, mut first) = (0, None);
        each_value(&self.text, &mut |value| {
            count += 1;
            match count {
                1 => first = Some(value),
                _ => first.take().into_iter().chain([value]).for_each(|value| rows(value, false)),
            }
        })?;
        first.into_iter().for_each(|only| rows(only, !self.text.trim_start().starts_with('[')));
        outcome.map(|()| wrapper)
    }
}

impl Wrapper {
    /// The rows of `{"users": [..]}` or of `{"ana": {..}}`; else the object is itself a row. Of several lists, none
    /// gives rows unless it is the one `wanted`.
    fn unwrap(&mut self, mut object: Values, wanted: Option<&str>) -> Vec<Value> {
        let is_rows = |value: &Value| value.as_array().is_some_and(|items| items.first().is_some_and(Value::is_object));
        let is_wanted = |key: &String| wanted.is_some_and(|wanted| key.eq_ignore_ascii_case(wanted));
        let has_id = object.keys().any(|key| IDS.contains(&fold(key).as_str()));
        let is_filled = |key: &&str| object.get(*key).and_then(Value::as_str).is_some_and(|link| !link.is_empty());
        self.next_page = NEXT_PAGE.into_iter().find(is_filled);
        self.lists = object.iter().filter(|(_, value)| is_rows(value)).map(|(key, _)| key.clone()).collect();
        if has_id && !self.lists.iter().any(is_wanted) {
            self.lists.clear();
            return vec![Value::Object(object)];
        }
        if !self.lists.is_empty() || is_page(&object) {
            let list = self.lists.iter().find(|key| self.lists.len() == 1 || is_wanted(key));
            return list.and_then(|key| object.get_mut(key)?.as_array_mut()).map(std::mem::take).unwrap_or_default();
        }
        let holds_rows = |value: &Value| value.as_object().is_some_and(|inner| inner.values().any(is_rows));
        let envelope = ENVELOPES.into_iter().find(|key| object.get(*key).is_some_and(holds_rows));
        if let Some(Value::Object(inner)) = envelope.and_then(|key| object.shift_remove(key)) {
            let outer = self.next_page;
            let rows = self.unwrap(inner, wanted);
            self.next_page = self.next_page.or(outer);
            return rows;
        }
        if !object.values().all(Value::is_object) {
            return vec![Value::Object(object)];
        }
        let by_id = |value: &Value| {
            value.as_object().is_some_and(|rows| !rows.is_empty() && rows.values().all(Value::is_object))
        };
        if let Some(Value::Object(users)) = object.get("users").filter(|users| object.len() == 1 && by_id(users)) {
            object = users.clone();
        }
        let with_id = |(id, mut row): (String, Value)| {
            row.as_object_mut().map(|row| row.entry("id").or_insert(id.into()));
            row
        };
        object.into_iter().map(with_id).collect()
    }
}

/// Whether it is one page of Microsoft Graph's or Google's answer, of which a file may hold several.
fn is_page(object: &Values) -> bool {
    object.get("value").is_some_and(Value::is_array) && object.keys().any(|key| key.starts_with("@odata."))
        || object.get("kind").is_some_and(|kind| kind == "admin#directory#users")
}

/// Okta's `profile` and Google's `name`.
fn is_part_of_account(key: &str, value: &Value) -> bool {
    let has = |keys: &[&str]| keys.iter().any(|key| value.get(key).is_some());
    key == "profile" && has(&["login"]) || key == "name" && has(&["fullName", "givenName", "familyName"])
}

fn spread(object: Values) -> Values {
    let mut flat = Values::new();
    for (key, value) in object {
        match (is_part_of_account(&key, &value), value) {
            (true, Value::Object(inner)) => {
                flat.extend(inner.into_iter().map(|(own, value)| (format!("{key}.{own}"), value)))
            }
            (_, value) => drop(flat.insert(key, value)),
        }
    }
    flat
}
