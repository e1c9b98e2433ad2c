//! The users: those whom the policy lists, then the rows of its `people`.

use indexmap::IndexMap;
use serde::Serialize;
use sightline_engine::{Request, fold_text};
use sightline_model::{Question, Values, progress};

use super::session::{BATCH, Live};
use crate::error::Result;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Person {
    pub id: String,
    pub name: Option<String>,
}

impl Live<'_> {
    /// The first users whose id or name holds the text.
    pub fn people(&mut self, search: &str, limit: usize) -> Result<Vec<Person>> {
        let (search, _stage) = (search.trim(), progress::stage("Finding people", None));
        let holds = |text: &String| fold_text(text).contains(&fold_text(search));
        let mut found = self.listed_people()?;
        found.retain(|person| holds(&person.id) || person.name.as_ref().is_some_and(holds));
        if let Some(people) = &self.engine.policy().people {
            let (layout, mut params) = (self.layouts.get(&people.module)?, Vec::new());
            let text = self.bind(&mut params, search);
            let slots = layout.id_slot().into_iter().chain(people.name.as_ref().and_then(|name| layout.slot(name)));
            let tests: Vec<_> =
                [format!("{text} = ''")].into_iter().chain(slots.map(|own| self.contains(&own.sql(), &text))).collect();
            let range = (0, limit.saturating_add(found.len()));
            for (id, values) in self.rows_where(&layout, (&tests.join(" OR "), &params), &layout.key_order(), range)? {
                if !self.engine.policy().users.contains_key(&id) {
                    found.push(self.person(&id, Some(&values)));
                }
            }
        }
        found.truncate(limit);
        Ok(found)
    }

    /// The users for whom a question is allowed, then nothing if it is for a visitor. Its own user is ignored.
    pub fn who_can(&mut self, question: &Question) -> Result<Vec<Option<Person>>> {
        let (request, _stage) = (Request::of(question), progress::stage("Asking for each person", None));
        let (mut record, mut able) = (self.record_of(question)?, Vec::new());
        let mut ask = |live: &mut Self, people: Vec<Option<Person>>| {
            let requests: Vec<_> =
                people.iter().map(|own| request.user(own.as_ref().map(|own| own.id.as_str()))).collect();
            let decisions = live.decide_on(&requests, &mut record)?;
            able.extend(
                people.into_iter().zip(decisions).filter_map(|(person, decision)| decision.allow.then_some(person)),
            );
            Ok(())
        };
        let listed = self.listed_people()?;
        ask(self, listed.into_iter().map(Some).collect())?;
        if let Some(module) = self.engine.policy().people.as_ref().map(|people| people.module.clone()) {
            self.each_rows(&*self.layouts.get(&module)?, ("TRUE", &[]), &mut |live, mut rows| {
                rows.retain(|id, _| !live.engine.policy().users.contains_key(id));
                let people = rows.iter().map(|(id, values)| Some(live.person(id, Some(values)))).collect();
                live.remember(&module, rows);
                ask(live, people)
            })?;
        }
        ask(self, vec![None])?;
        Ok(able)
    }

    /// Up to `count` users, of as many different sets of roles as there are among the first few thousand.
    pub(crate) fn varied_people(&mut self, count: usize) -> Result<Vec<String>> {
        let (people, mut kinds) = (self.people("", 5_000)?, IndexMap::<_, Vec<_>>::new());
        for people in people.chunks(BATCH) {
            self.forget_if_full();
            let requests: Vec<_> =
                people.iter().map(|person| Request::new("read", "").user(person.id.as_str())).collect();
            let found = self.settle(&requests, |engine, request| {
                Ok((
                    engine.is_active(request)?,
                    engine.roles_held(request)?.join("\n"),
                    engine.groups_joined(request)?.join("\n"),
                ))
            })?;
            people.iter().zip(found).for_each(|(person, kind)| kinds.entry(kind).or_default().push(&person.id));
        }
        // Each kind in turn, and within a kind from all over the table.
        let mut turns = Vec::new();
        for ids in kinds.values() {
            turns.extend(ids.iter().step_by((ids.len() / count.max(1)).max(1)).enumerate());
        }
        turns.sort_by_key(|(turn, _)| *turn);
        Ok(turns.into_iter().take(count).map(|(_, id)| (*id).clone()).collect())
    }

    fn listed_people(&self) -> Result<Vec<Person>> {
        let policy = self.engine.policy();
        let ids: Vec<_> = policy.users.keys().map(String::as_str).collect();
        let rows =
            policy.people.as_ref().map(|people| self.fetch(&people.module, &ids)).transpose()?.unwrap_or_default();
        Ok(ids.iter().map(|id| self.person(id, rows.get(*id))).collect())
    }

    fn person(&self, id: &str, values: Option<&Values>) -> Person {
        let policy = self.engine.policy();
        let recorded = || values?.get(policy.people.as_ref()?.name.as_ref()?)?.as_str().map(String::from);
        Person { id: id.into(), name: policy.users.get(id).and_then(|user| user.name.clone()).or_else(recorded) }
    }
}
