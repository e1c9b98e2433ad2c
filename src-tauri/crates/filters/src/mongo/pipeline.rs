//! A condition as aggregation stages, with a `$lookup` for each relation that it follows.
//!
//! What needs no other collection is matched first, where an index can serve it. Each document is then put under one key,
//! so that nothing fetched can take the place of a field of its own, and taken out again at the end.
//!
//! ```text
//! status is "open", and tenant.plan is "paid"
//!
//! $match status  →  {document}  →  $set keys  →  $lookup Tenant [$match plan, $limit 1]  →  $match found  →  document
//! ```

use serde_json::{Map, Value, json};
use sightline_engine::residual::{Link, Op, Operand, Path, Root, Test};
use sightline_engine::{Request, Residual};
use sightline_model::ids_in;

use super::scope::{Place, Scope};
use super::values::values;
use super::{ids, query};
use crate::error::Result;
use crate::storage::Storage;

/// MongoDB takes 1,000 stages in a pipeline, and each `$lookup` comes with at most two others.
const MOST_LOOKUPS: usize = 330;
/// MongoDB nests pipelines no deeper.
const DEEPEST: usize = 20;
const DOCUMENT: &str = "$document";

pub(super) fn stages(storage: Storage<'_>, request: &Request<'_>, residual: &Residual) -> Result<Vec<Value>> {
    let whole = Whole { storage, request };
    let mut level = Level::new(&whole, 0, Scope::of_record(Place::document(storage)));
    level.keep(residual)?;
    if level.is_wrapped {
        level.stages.push(json!({"$replaceWith": DOCUMENT}));
    }
    Ok(if level.stages.is_empty() { vec![json!({"$match": {}})] } else { level.stages })
}

/// What all levels share.
struct Whole<'a> {
    storage: Storage<'a>,
    request: &'a Request<'a>,
}

/// The stages that run on one collection. Its document in hand is the scope's item, or else its record.
struct Level<'a> {
    whole: &'a Whole<'a>,
    depth: usize,
    scope: Scope<'a>,
    stages: Vec<Value>,
    is_wrapped: bool,
}

/// The stages for the documents to which a link leads, and the variables that they read.
struct Inner {
    stages: Vec<Value>,
    variables: Map<String, Value>,
}

impl<'a> Level<'a> {
    fn new(whole: &'a Whole<'a>, depth: usize, scope: Scope<'a>) -> Self {
        Self { whole, depth, scope, stages: Vec::new(), is_wrapped: false }
    }

    /// Passes on only the documents that meet a condition.
    fn keep(&mut self, residual: &Residual) -> Result<()> {
        let parts = if let Residual::All(parts) = residual { parts.as_slice() } else { std::slice::from_ref(residual) };
        let (mut linked, own): (Vec<_>, Vec<_>) = parts.iter().cloned().partition(|part| part.has_test(follows_links));
        // Even a lookup that finds the same each time is paid for with each document, and it seldom turns any away.
        linked.sort_by_key(|part| !part.has_test(|test| test.paths().any(|path| path.root() != Root::User)));
        for part in [Residual::all(own)].into_iter().chain(linked).filter(|part| *part != Residual::TRUE) {
            self.look_up_for(&part)?;
            self.stages.push(json!({"$match": query::condition(&self.scope, &part)?}));
        }
        Ok(())
    }

    /// Adds the stages that fetch what a condition reads in other collections.
    fn look_up_for(&mut self, residual: &Residual) -> Result<()> {
        for test in residual.tests().into_iter().filter(|test| follows_links(test)) {
            match (test.items(), only_path(test)) {
                _ if self.scope.outcome(test).is_some() => {}
                // An object has no relations, so what is fetched is the same for each.
                (Some((path, items)), _) if path.links().is_empty() => self.look_up_for(&items.condition)?,
                (Some((path, _)), _) | (None, Some(path)) => self.settle(test, path)?,
                (None, None) => {
                    for path in test.paths().filter(|path| !path.links().is_empty()) {
                        self.fetch(path, test)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Finds out whether a test holds, by looking for one document along the path that makes it so.
    fn settle(&mut self, test: &Test, path: &Path) -> Result<()> {
        let (link, rest) = self.split(path)?;
        let (condition, is_about_record) = match test.items() {
            Some((_, items)) if rest.steps().is_empty() => (items.condition.clone(), items.is_about_record),
            _ => (Residual::Test(with_path(test, &rest)), false),
        };
        let reads_record = condition.has_test(|test| test.paths().any(Path::starts_in_record));
        let (mut level, mut variables) = (self.enter(link, is_about_record)?, Map::new());
        if reads_record && !is_about_record {
            level.scope.record = self.scope.record.clone();
            if !self.scope.record.is_variable() {
                let name = format!("record{}", self.depth);
                level.scope.record = Place::at(self.scope.record.storage, &format!("$${name}"));
                variables.insert(name, self.scope.record.whole().into());
            }
        }
        level.keep(&condition)?;
        level.stages.extend([json!({"$limit": 1}), json!({"$project": {"_id": {"$literal": true}}})]);
        let found = self.follow(path, link, &Inner { stages: level.stages, variables })?;
        self.scope.settled.push((test.clone(), json!({"$gt": [{"$size": found}, 0]})));
        Ok(())
    }

    /// Fetches the values at a path, for a test that needs them all.
    fn fetch(&mut self, path: &Path, test: &Test) -> Result<Value> {
        if path.links().is_empty() {
            let place = self.scope.holder(path)?;
            place.require_dates(path, test)?;
            return values(place, path);
        }
        let (link, rest) = self.split(path)?;
        // This runs for a path that has been fetched too, since another test may read it in a way that is refused.
        let mut level = self.enter(link, false)?;
        let own = level.fetch(&rest, test)?;
        if let Some(fetched) = self.scope.fetched(path) {
            return Ok(fetched.clone());
        }
        level.stages.extend([
            json!({"$replaceWith": {"value": own}}),
            json!({"$unwind": "$value"}),
            json!({"$group": {"_id": "$value"}}),
        ]);
        let found = self.follow(path, link, &Inner { stages: level.stages, variables: Map::new() })?;
        let fetched = json!({"$map": {"input": found, "in": "$$this._id"}});
        self.scope.fetched.push((path.clone(), fetched.clone()));
        Ok(fetched)
    }

    /// A path's first link, and the rest of it as a path from the item to which that leads.
    fn split<'p>(&mut self, path: &'p Path) -> Result<(&'p Link, Path)> {
        self.wrap();
        let parts = path.links().first().zip(path.split_first_link());
        let (link, (_, rest)) = parts.ok_or_else(|| self.scope.record.refuse(path, "it follows no relation"))?;
        Ok((link, rest.rooted(Root::Item)))
    }

    fn wrap(&mut self) {
        if !std::mem::replace(&mut self.is_wrapped, true) {
            self.stages.push(json!({"$replaceWith": {"document": "$$ROOT"}}));
            let in_hand = self.scope.item.as_mut().unwrap_or(&mut self.scope.record);
            *in_hand = Place::at(in_hand.storage, DOCUMENT);
        }
    }

    /// The level of the documents to which a link leads.
    fn enter(&self, link: &Link, as_record: bool) -> Result<Self> {
        if self.depth == DEEPEST {
            return Err(self.whole.storage.refuse(format!("its rules nest more than {DEEPEST} relations")));
        }
        let place = self.target(link)?;
        let scope = Scope { item: (!as_record).then(|| place.clone()), ..Scope::of_record(place) };
        Ok(Self::new(self.whole, self.depth + 1, scope))
    }

    fn target(&self, link: &Link) -> Result<Place<'a>> {
        self.whole.storage.of(&link.to).map(Place::document)
    }

    /// Runs stages on the documents to which the first link of a path leads. Gives the list of what they pass on.
    fn follow(&mut self, path: &Path, link: &Link, inner: &Inner) -> Result<Value> {
        let (target, id, field) = (self.target(link)?, to_field("id"), to_field(&link.field));
        let request = self.whole.request;
        let known = match (path.root(), &link.inverse) {
            (Root::Record | Root::Item, None) => {
                let ids = ids::spelt_by(values(self.scope.start(path)?, &field)?);
                self.stages.push(json!({"$set": {"keys": ids::spellings_of(ids)}}));
                return self.look_up(&target, Some(target.key(&id)?), None, inner);
            }
            (Root::Record | Root::Item, Some(back)) => {
                let own_id = values(self.scope.start(path)?, &id)?;
                return self.follow_back(own_id, &target, &to_field(back), inner);
            }
            (Root::After, None) => request.updated_values().and_then(|own| own.get(&link.field)).map(ids_in),
            (Root::User, None) => request.user_id().map(|id| vec![id.into()]),
            _ => None,
        };
        let known = known.ok_or_else(|| self.scope.record.refuse(path, "it starts outside the document"))?;
        let keys: Vec<_> = known.iter().flat_map(|id| ids::spellings(id)).collect();
        self.look_up(&target, None, Some(json!({target.key(&id)?: {"$in": keys}})), inner)
    }

    /// The same for the documents whose field `back` points at an id.
    fn follow_back(&mut self, id: Value, target: &Place<'_>, back: &Path, inner: &Inner) -> Result<Value> {
        self.stages.push(json!({"$set": {"keys": ids::spellings_of(id.clone())}}));
        let key = target.key(back)?;
        let mut found = vec![self.look_up(target, Some(key), None, inner)?];
        if !target.holds_bare_ids(back) {
            // An index finds the objects that have the id under some key, which need not be the one that counts.
            let (name, mut variables) = (format!("id{}", self.depth), inner.variables.clone());
            let points_back = json!({"$setIsSubset": [format!("$${name}"), ids::spelt_by(values(target, back)?)]});
            variables.insert(name, id);
            let inner = Inner { stages: inner.stages.clone(), variables };
            for inside in ["id", "_id"] {
                let first = json!({"$expr": points_back});
                found.push(self.look_up(target, Some(&format!("{key}.{inside}")), Some(first), &inner)?);
            }
        }
        Ok(json!({"$concatArrays": found}))
    }

    /// One `$lookup`, of the documents that have one of `keys` under `by` and that match `first`.
    fn look_up(&mut self, target: &Place<'_>, by: Option<&str>, first: Option<Value>, inner: &Inner) -> Result<Value> {
        let collection = target.storage.table()?;
        if collection.contains('$') || collection.starts_with("system.") || collection.starts_with('.') {
            return Err(target
                .storage
                .refuse(format!("{collection:?} cannot name a collection; change it under `storage`")));
        }
        let name = format!("found{}", self.stages.len());
        let mut lookup = json!({"from": collection});
        if let Some(key) = by {
            (lookup["localField"], lookup["foreignField"]) = ("keys".into(), key.into());
        }
        if !inner.variables.is_empty() {
            lookup["let"] = inner.variables.clone().into();
        }
        lookup["pipeline"] =
            first.map(|query| json!({"$match": query})).into_iter().chain(inner.stages.clone()).collect();
        lookup["as"] = name.as_str().into();
        self.stages.push(json!({"$lookup": lookup}));
        if lookups_in(&self.stages) > MOST_LOOKUPS {
            let reason = format!(
                "its rules need more than {MOST_LOOKUPS} lookups; under `storage.types`, say which refs hold only an id"
            );
            return Err(self.whole.storage.refuse(reason));
        }
        Ok(format!("${name}").into())
    }
}

fn lookups_in(stages: &[Value]) -> usize {
    stages.iter().filter_map(|stage| stage["$lookup"]["pipeline"].as_array()).map(|inner| 1 + lookups_in(inner)).sum()
}

fn follows_links(test: &Test) -> bool {
    test.paths().any(|path| !path.links().is_empty())
}

/// Its path, if it has just one and holds when it does for some one value there.
fn only_path(test: &Test) -> Option<&Path> {
    test.paths().next().filter(|_| test.op != Op::AllIn && test.paths().count() == 1)
}

/// With another path in place of the one that is an operand.
fn with_path(test: &Test, path: &Path) -> Test {
    let operand = |own: &Operand| if let Operand::Path(_) = own { Operand::Path(path.clone()) } else { own.clone() };
    Test { left: operand(&test.left), right: test.right.iter().map(operand).collect(), ..*test }
}

fn to_field(name: &str) -> Path {
    Path::new(vec![name.into()])
}
