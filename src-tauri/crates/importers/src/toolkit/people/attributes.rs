//! Goes through the attributes that a directory gives its people, before any is stored.

use foldhash::HashMap;
use indexmap::IndexMap;
use jiff::Timestamp;
use serde_json::Value;
use sightline_edits::IdUsage;
use sightline_model::{Policy, Term};

use super::listing::Listing;
use super::notes::{samples, some_of};
use super::standing::{Meaning, Standing, meaning};
use crate::toolkit::conditions::each_test;
use crate::toolkit::names::excerpt;
use crate::toolkit::secrets::{SECRETS, may_stay};
use crate::toolkit::{Question, Run, Stop};

/// What is read from people's attributes. People are known by their positions in the listing.
#[derive(Default)]
struct Findings {
    meanings: HashMap<String, Option<Meaning>>,
    /// By attribute.
    blocked: IndexMap<String, Vec<usize>>,
    /// By attribute and value.
    unclear: IndexMap<(String, String), Vec<usize>>,
}

impl Listing {
    /// Drops the credentials, and reads what says that an account is blocked or ends. A value that is unclear is asked
    /// about.
    pub(crate) fn screen_attributes(&mut self, run: &mut Run<'_>) -> Result<(), Stop> {
        let (mut found, now, at) = (Findings::default(), Timestamp::now(), &self.at);
        for (position, person) in self.people.iter_mut().enumerate() {
            let mut standings = Vec::new();
            person.attributes.retain(|key, value| {
                let mut said = Vec::new();
                found.read(key, value, now, &mut said);
                let stays = may_stay(key, value, &mut |inner| {
                    let place = if inner == key { at.join(key) } else { at.join(key).join(inner) };
                    run.report.not_carried("secret", &place, SECRETS);
                });
                // A question shows its value, so only what is stored can be asked about.
                let stored =
                    |text: &str| stays && value.to_string().contains(Value::from(text).to_string().trim_matches('"'));
                standings.extend(
                    said.into_iter().filter(|(_, text, standing)| *standing != Standing::Unclear || stored(text)),
                );
                let is_reachable = !matches!(key.as_str(), "id" | "name" | "group" | "groups" | "roles");
                if !is_reachable {
                    let message = "Under `$user.` this name means something else, so the attribute is left out.";
                    run.report.not_carried("reserved-name", &at.join(key), message);
                }
                stays && is_reachable
            });
            let was_blocked = person.active == Some(false);
            let is_blocked = was_blocked || standings.iter().any(|(.., standing)| *standing == Standing::Blocked);
            for (key, text, standing) in standings {
                match standing {
                    Standing::Usable => person.active = person.active.or(Some(true)),
                    Standing::Blocked if !was_blocked => {
                        person.active = Some(false);
                        found.blocked.entry(key).or_default().push(position);
                    }
                    Standing::Until(end) => person.expires = person.expires.into_iter().chain([end]).min(),
                    Standing::Doubtful if !is_blocked => {
                        found.unclear.entry((key, "set".into())).or_default().push(position)
                    }
                    Standing::Unclear if !is_blocked => found.unclear.entry((key, text)).or_default().push(position),
                    _ => {}
                }
            }
        }
        let mut is_open = false;
        for ((key, text), positions) in found.unclear {
            let shown = excerpt(&text, 60);
            let choices = [("active", "They may sign in"), ("inactive", "They are blocked, gone or expired")];
            let question = Question::new(
                format!("state.{key}:{shown}"),
                format!("What does it mean that {key} is “{shown}”?"),
                choices,
            );
            let question = question.under("Who may sign in").showing(samples(&self.ids(&positions)));
            match run.offer(question)?.as_deref() {
                None => is_open = true,
                Some("active") => positions.iter().for_each(|at| _ = self.people[*at].active.get_or_insert(true)),
                Some(_) => {
                    positions.iter().for_each(|at| self.people[*at].active = Some(false));
                    found.blocked.entry(key).or_default().extend(positions);
                }
            }
        }
        for (key, positions) in found.blocked {
            let message = format!("Inactive, as {key} says: {}.", some_of(&self.ids(&positions)));
            run.report.declared("blocked", &self.at, message);
        }
        if is_open { Err(Stop::Open) } else { Ok(()) }
    }

    /// For a source whose names ignore case: spells each attribute as the rules do, else as the policy's people have
    /// it, else as it first appears.
    pub(crate) fn spell_attributes_alike(&mut self, policy: &mut Policy) {
        let mut spellings = HashMap::<String, String>::default();
        let mut spell = |name: &str| spellings.entry(name.to_lowercase()).or_insert_with(|| name.into()).clone();
        each_test(policy, |terms, _| {
            for term in terms {
                if let Term::User(path) = term {
                    path.first().map(|name| spell(name));
                }
            }
        });
        let compared = IdUsage::of(policy).attributes();
        let compared = compared.iter().filter_map(|(path, _)| path.split('.').next());
        let stored = policy.users.values().flat_map(|user| user.attributes.keys().map(String::as_str));
        let mut known: HashMap<String, String> = HashMap::default();
        for name in compared.chain(stored) {
            if !known.contains_key(name) {
                known.insert(name.into(), spell(name));
            }
        }
        for person in &mut self.people {
            if person.attributes.keys().any(|name| known.get(name) != Some(name)) {
                let respelt = std::mem::take(&mut person.attributes)
                    .into_iter()
                    .map(|(name, value)| (known.entry(name).or_insert_with_key(|name| spell(name)).clone(), value));
                person.attributes = respelt.collect();
            }
        }
    }

    fn ids(&self, positions: &[usize]) -> Vec<String> {
        positions.iter().map(|at| self.people[*at].id.clone()).collect()
    }
}

impl Findings {
    /// Adds each value that says something of the account, with its attribute's path.
    fn read(&mut self, path: &str, value: &Value, now: Timestamp, said: &mut Vec<(String, String, Standing)>) {
        match value {
            Value::Null => {}
            // The `active` of one of several addresses is not the account's.
            Value::Array(items) => {
                items.iter().filter(|item| !item.is_object()).for_each(|item| self.read(path, item, now, said));
            }
            Value::Object(keys) => {
                keys.iter().for_each(|(key, value)| self.read(&format!("{path}.{key}"), value, now, said))
            }
            _ => {
                let known = self.meanings.get(path).copied();
                if let Some(meaning) =
                    known.unwrap_or_else(|| *self.meanings.entry(path.into()).or_insert(meaning(path)))
                {
                    let text = value.as_str().map_or_else(|| value.to_string(), |text| text.trim().into());
                    let standing = meaning.read(&text, now);
                    said.push((path.into(), text, standing));
                }
            }
        }
    }
}
