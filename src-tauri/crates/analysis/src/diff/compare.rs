//! Compares residuals rather than every pair of person and record: people whose residuals are equal, before and
//! after, share one pass over the samples.

use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;
use indexmap::{IndexMap, IndexSet};
use sightline_engine::model::{BasicAction, Module, Table};
use sightline_engine::residual::{Root, Test};
use sightline_engine::{Engine, Policy, Request, RequestError, Residual, RowSet, Words};

use super::{Change, Cohort, Diff, Direction, RuleChange, Scope, Subject, sentences};
use crate::Setting;
use crate::people::everyone;

pub(super) fn compare(old: &Engine, new: &Engine, setting: &Setting, scope: Scope<'_>) -> Result<Diff, RequestError> {
    let both = [old, new];
    let names: IndexSet<&str> =
        [new, old].iter().flat_map(|engine| engine.policy().modules.keys()).map(String::as_str).collect();
    let people: IndexSet<Option<&str>> = [new, old].iter().flat_map(|engine| everyone(engine.policy())).collect();
    let user = |engine: &Engine, id: &str| engine.policy().users.get(id).cloned();
    let edited: Vec<Option<&str>> =
        people.iter().copied().filter(|id| id.is_some_and(|id| user(old, id) != user(new, id))).collect();
    let first_site = setting.site.as_deref().unwrap_or("main");
    let sites = both.map(|engine| Setting::sites(engine.policy()));
    // `*` stands for any site that neither policy names.
    let sites: IndexSet<&str> =
        [first_site].into_iter().chain(sites.iter().flatten().map(String::as_str)).chain(["*"]).collect();
    new.menu(&setting.request("read", ""))?;

    let mut found = Found::default();
    for name in names.into_iter().filter(|name| scope.module.is_none_or(|only| only == *name)) {
        let modules = both.map(|engine| engine.policy().modules.get(name));
        let is_same = same_rules(old.policy(), new.policy(), name, !edited.is_empty());
        let people: Vec<Option<&str>> = if is_same { edited.clone() } else { people.iter().copied().collect() };
        let has_sites = modules.iter().flatten().any(|module| module.matrix.is_some());
        for site in sites.iter().take(if has_sites { usize::MAX } else { 1 }) {
            let mut comparer = Comparer::new(both, name, site, setting, scope);
            people.iter().for_each(|&person| comparer.person(person, &mut found));
        }
    }
    Ok(found.into_diff(old, new))
}

/// Whether nothing that the module's answers rest on differs, apart from single users.
fn same_rules(old: &Policy, new: &Policy, name: &str, users_differ: bool) -> bool {
    let Some(module) = new.modules.get(name).filter(|module| old.modules.get(name) == Some(module)) else {
        return false;
    };
    let same_among = |wanted: fn(&Module) -> bool| {
        let among = |policy: &Policy| {
            policy.modules.iter().filter(|(_, own)| wanted(own)).map(|(name, _)| name.clone()).collect::<Vec<_>>()
        };
        among(old) == among(new)
            && among(new)
                .iter()
                .all(|name| old.modules[name] == new.modules[name] && old.records.get(name) == new.records.get(name))
    };
    (&old.settings, &old.time_zone, &old.roles, &old.groups) == (&new.settings, &new.time_zone, &new.roles, &new.groups)
        && old.records.get(name) == new.records.get(name)
        && (module.profiles.is_none() || old.default_profiles == new.default_profiles)
        && (module.acl.is_none() || old.acls == new.acls)
        && (module.rules.is_none() || same_among(|own| own.parent.is_some()))
        // Without forced propagation, one user's rights can hang on another's.
        && (module.tree.is_none()
            || (old.entities == new.entities && same_among(|own| own.tree.is_some()) && (new.settings.tree.forced_propagation || !users_differ)))
}

type Line = (Subject, Direction);
type People = Vec<Option<String>>;
/// A record's id, and its row before and after.
type AlignedRow<'a> = (&'a str, [Option<usize>; 2]);

#[derive(Default)]
struct Found {
    changes: IndexMap<Line, IndexMap<Arc<[String]>, People>>,
    rules: IndexMap<(Line, Rc<[Residual; 2]>), People>,
}

/// One module on one site.
struct Comparer<'a> {
    engines: [&'a Engine; 2],
    module: &'a str,
    site: &'a str,
    setting: &'a Setting,
    actions: IndexSet<&'a str>,
    fields: IndexSet<&'a str>,
    /// Every record of either side, and each one's row on each side. Nothing when both have the same rows.
    aligned: Option<Vec<AlignedRow<'a>>>,
    selections: [HashMap<Residual, Rc<RowSet>>; 2],
    outcomes: HashMap<(bool, Sides, Option<Sides>), Rc<Outcome>>,
}

/// One person's rule before and after.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Sides {
    /// At the moment compared, and without a context.
    now: [Residual; 2],
    /// With the time and the context left open, where a change can hide that this moment does not show.
    open: [Residual; 2],
}

/// By direction: the samples that change, or else whether other records could.
struct Outcome {
    residuals: Rc<[Residual; 2]>,
    records: [Option<Arc<[String]>>; 2],
    unsampled: [bool; 2],
}

impl<'a> Comparer<'a> {
    fn new(engines: [&'a Engine; 2], module: &'a str, site: &'a str, setting: &'a Setting, scope: Scope<'_>) -> Self {
        let actions =
            engines.iter().rev().flat_map(|engine| engine.actions(module).unwrap_or_default()).map(String::as_str);
        let fields = engines
            .iter()
            .rev()
            .filter_map(|engine| engine.policy().modules.get(module))
            .flat_map(|own| own.fields.keys());
        let tables = engines.map(|engine| engine.records(module).ok());
        let ids = |side: usize| tables[side].into_iter().flat_map(Table::ids);
        let aligned = (!ids(0).eq(ids(1))).then(|| {
            let all: IndexSet<&str> = ids(1).chain(ids(0)).collect();
            all.into_iter().map(|id| (id, tables.map(|table| table?.row_of(id)))).collect()
        });
        Self {
            engines,
            module,
            site,
            setting,
            actions: actions.filter(|action| scope.action.is_none_or(|only| only == *action)).collect(),
            fields: fields
                .filter(|field| scope.fields.is_none_or(|only| only.contains(field)))
                .map(String::as_str)
                .collect(),
            aligned,
            selections: Default::default(),
            outcomes: HashMap::default(),
        }
    }

    fn person(&mut self, person: Option<&'a str>, found: &mut Found) {
        for action in self.actions.clone() {
            let request = self.setting.request(action, self.module).site(self.site).user(person);
            let on_record = self.residuals(&request);
            let has_fields = BasicAction::from_name(action).is_some() && !on_record.open.contains(&Residual::FALSE);
            for field in [None].into_iter().chain(self.fields.clone().into_iter().filter(|_| has_fields).map(Some)) {
                let own = field.map_or_else(|| on_record.clone(), |field| self.residuals(&request.field(field)));
                if field.is_some() && own == on_record {
                    continue;
                }
                let outcome = self.outcome(action == "create", own, field.map(|_| on_record.clone()));
                for (side, direction) in [Direction::Gained, Direction::Lost].into_iter().enumerate() {
                    let subject = || Subject {
                        module: self.module.into(),
                        action: action.into(),
                        field: field.map(String::from),
                        site: self.site.into(),
                    };
                    let people = match &outcome.records[side] {
                        Some(records) => {
                            found.changes.entry((subject(), direction)).or_default().entry(records.clone()).or_default()
                        }
                        None if outcome.unsampled[side] => {
                            found.rules.entry(((subject(), direction), outcome.residuals.clone())).or_default()
                        }
                        None => continue,
                    };
                    people.push(person.map(String::from));
                }
            }
        }
    }

    /// A question that one side cannot be asked is denied there.
    fn residuals(&self, request: &Request<'_>) -> Sides {
        let or_samples = |engine: &Engine, filter| match filter {
            Err(RequestError::NoExactFilter) => {
                let selected = engine.select(request).ok().zip(engine.records(self.module).ok());
                selected.map_or(Residual::FALSE, |(rows, table)| {
                    Residual::id_among(rows.iter().filter_map(|row| table.id_at(row)))
                })
            }
            other => Result::unwrap_or(other, Residual::FALSE),
        };
        Sides {
            now: self.engines.map(|engine| or_samples(engine, engine.filter(request))),
            open: self.engines.map(|engine| or_samples(engine, engine.open_filter(request))),
        }
    }

    /// `within` is the record's rule, when `own` is a field's.
    fn outcome(&mut self, creating: bool, own: Sides, within: Option<Sides>) -> Rc<Outcome> {
        let key = (creating, own, within);
        if let Some(known) = self.outcomes.get(&key) {
            return known.clone();
        }
        let (_, own, within) = &key;
        let directions = [(1, 0), (0, 1)];
        let records = directions.map(|(has, lacks)| {
            if creating {
                let holds_in_both = within.iter().flat_map(|within| &within.now).all(Residual::always_holds);
                return (holds_in_both && own.now[has].always_holds() && !own.now[lacks].always_holds())
                    .then(|| Arc::from([]));
            }
            let mut rows = (*self.select(has, &own.now[has])).clone() - &self.select(lacks, &own.now[lacks]);
            if let Some(within) = within {
                rows = rows & &self.select(lacks, &within.now[lacks]);
            }
            (!rows.is_empty()).then(|| rows.iter().filter_map(|row| self.id_at(row)).map(String::from).collect())
        });
        let possible = |pick: fn(&Sides) -> &[Residual; 2]| {
            directions.map(|(has, lacks)| {
                let (own, still) = (pick(own), within.iter().map(|within| pick(within)[lacks].clone()));
                own[0] != own[1]
                    && Residual::all([own[has].clone(), !own[lacks].clone()].into_iter().chain(still)).can_hold()
            })
        };
        // Two open times cannot be ordered, so they would read as both a gain and a loss. This moment is the better guide.
        let now = possible(|sides| &sides.now);
        let reads_request = |test: &Test| test.paths().any(|path| matches!(path.root(), Root::Context | Root::Action));
        let needs_open = now == [false, false] || own.open.iter().flat_map(Residual::tests).any(reads_request);
        let unsampled = if needs_open { possible(|sides| &sides.open) } else { now };
        let shown = if own.open[0] == own.open[1] { &own.now } else { &own.open };
        let outcome = Rc::new(Outcome {
            residuals: Rc::new(shown.clone()),
            records,
            unsampled: [0, 1].map(|side| unsampled[side] || now[side]),
        });
        self.outcomes.insert(key, outcome.clone());
        outcome
    }

    fn select(&mut self, side: usize, residual: &Residual) -> Rc<RowSet> {
        if let Some(known) = self.selections[side].get(residual) {
            return known.clone();
        }
        let engine = self.engines[side];
        let own =
            engine.records(self.module).map(|table| residual.select(table, engine.time_zone())).unwrap_or_default();
        let rows = Rc::new(match &self.aligned {
            Some(aligned) => {
                RowSet::from_fn(aligned.len(), |at| aligned[at].1[side].is_some_and(|row| own.contains(row)))
            }
            None => own,
        });
        self.selections[side].insert(residual.clone(), rows.clone());
        rows
    }

    fn id_at(&self, row: usize) -> Option<&'a str> {
        match &self.aligned {
            Some(aligned) => aligned.get(row).map(|(id, _)| *id),
            None => self.engines[1].records(self.module).ok()?.id_at(row),
        }
    }
}

impl Found {
    fn into_diff(self, old: &Engine, new: &Engine) -> Diff {
        let narrator = sentences::Names { old: old.policy(), new: new.policy() };
        let changes = self.changes.into_iter().map(|((subject, direction), cohorts)| {
            let cohorts: Vec<_> = cohorts.into_iter().map(|(records, users)| Cohort { users, records }).collect();
            Change { sentence: narrator.change(&subject, direction, &cohorts), subject, direction, cohorts }
        });
        let rules = self.rules.into_iter().map(|(((subject, direction), residuals), users)| RuleChange {
            sentence: narrator.rule(&subject, direction, &users),
            before: Words::new(old.policy()).residual(&subject.module, &residuals[0]),
            after: Words::new(new.policy()).residual(&subject.module, &residuals[1]),
            subject,
            direction,
            users,
        });
        Diff { changes: changes.collect(), rules: rules.collect(), renames: Vec::new() }
    }
}
