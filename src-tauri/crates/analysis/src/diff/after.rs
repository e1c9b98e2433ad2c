//! What guards let an `update` leave behind. A plain `update` changes nothing, so no other case shows it.
//!
//! ```text
//! Ana could set Amount to more values on Order records
//!     before: the new Amount is at most 500
//!     after:  always
//! ```

use indexmap::IndexSet;
use sightline_engine::residual::{Path, Root, Test};
use sightline_engine::{Engine, Residual};

use super::asker::Asker;
use super::case::{About, Case, Sides, are_same, is_closed};
use super::topics::{Action, Topic};

/// One person's updates of one module.
pub(super) struct Updates<'a, 'b> {
    pub(super) asker: &'b Asker<'b>,
    pub(super) action: &'a Action<'a>,
    pub(super) reads_samples: bool,
}

impl<'a> Updates<'a, '_> {
    pub(super) fn cases(&self) -> Vec<(&'a Topic<'a>, Case)> {
        let may_update = self.before(&self.action.on_record);
        if may_update.iter().all(|rule| rule.allows_nothing()) {
            return Vec::new();
        }
        let unchanged = self.after(&[]);
        let mut cases = self.by_guards(&may_update, &unchanged);
        if unchanged.iter().any(|rule| rule.open != Residual::TRUE) {
            cases.extend(self.by_mending(&may_update));
        }
        cases
    }

    /// Writes of one field, and then those of several that no one of them accounts for.
    fn by_guards(&self, may_update: &Sides, unchanged: &Sides) -> Vec<(&'a Topic<'a>, Case)> {
        let any = self
            .asker
            .sides_by(&self.action.on_record, &|engine, request, open| engine.open_after_filter(request, open));
        if is_closed(may_update) || (!self.reads_samples && are_same(&any)) {
            return Vec::new();
        }
        let paths = any.iter().flat_map(|rule| rule.open.tests()).flat_map(Test::paths);
        let read = paths.filter(|path| matches!(path.root(), Root::After | Root::Changed)).map(Path::field);
        let (mut cases, mut unsaid) = (Vec::new(), [Vec::new(), Vec::new()]);
        for field in IndexSet::<_>::from_iter(read).into_iter().filter(|field| self.can_change(field)) {
            // A field has no topic if the diff is limited to others.
            let Some(topic) = self.action.on_fields.iter().find(|topic| topic.field == Some(field)) else {
                unsaid.iter_mut().for_each(|own| own.push(field));
                continue;
            };
            let may_set = self.before(topic);
            if !is_closed(&may_set) {
                let case = self.case(self.after(&[field]), may_set);
                (0..2).filter(|&has| !case.could_flip(has, 1 - has)).for_each(|has| unsaid[has].push(field));
                cases.extend((self.reads_samples || !are_same(&case.own)).then_some((topic, case)));
            }
        }
        let plain = self.case(unchanged.clone(), may_update.clone());
        for (has, fields) in unsaid.iter().enumerate() {
            if fields.len() > 1 && !plain.could_flip(has, 1 - has) {
                let case = Case::new(About::Rules, false, self.after(fields), Some(may_update.clone()));
                cases.push((&self.action.on_record, case.only_for(has)));
            }
        }
        cases
    }

    /// A record that fails a guard as it stands can still be updated, by a write that mends it. So who may update it
    /// can change while a plain `update` is refused on both sides.
    fn by_mending(&self, may_update: &Sides) -> Vec<(&'a Topic<'a>, Case)> {
        let (asker, mut cases) = (self.asker, Vec::new());
        let plain_flips = |topic: &Topic<'_>, has: usize| {
            Case::new(About::Rules, false, asker.sides(topic, None, false), None).could_flip(has, 1 - has)
        };
        for topic in self.action.topics() {
            let is_as_it_was = topic.is_same && !asker.is_touched && !self.reads_samples;
            if topic.field.is_some() && (is_as_it_was || is_closed(may_update)) {
                continue;
            }
            let before = if topic.field.is_some() { self.before(topic) } else { may_update.clone() };
            if (topic.field.is_some() && before == *may_update) || (!self.reads_samples && are_same(&before)) {
                continue;
            }
            for has in (0..2).filter(|&has| !plain_flips(&self.action.on_record, has) && !plain_flips(topic, has)) {
                let mending = asker.sides_by(topic, &|engine, request, open| {
                    let before = engine.open_before_filter(request, open)?;
                    if !std::ptr::eq(engine, asker.engines[has]) {
                        return Ok(before);
                    }
                    let after = engine.open_after_filter(request, open)?;
                    Ok(Residual::all([before, !setting_only(&[], &after), after]))
                });
                let within = topic.field.map(|_| may_update.clone());
                cases.push((topic, Case::new(About::Rules, self.reads_samples, mending, within).only_for(has)));
            }
        }
        cases
    }

    fn case(&self, own: Sides, within: Sides) -> Case {
        Case::new(About::Rules, self.reads_samples, own, Some(within))
    }

    /// All that an update needs apart from those guards.
    fn before(&self, topic: &Topic<'_>) -> Sides {
        self.asker.sides_by(topic, &|engine, request, open| engine.open_before_filter(request, open))
    }

    fn after(&self, fields: &[&str]) -> Sides {
        self.asker.sides_by(&self.action.on_record, &|engine, request, open| {
            Ok(setting_only(fields, &engine.open_after_filter(request, open)?))
        })
    }

    fn can_change(&self, field: &str) -> bool {
        let name = self.asker.requests[1].module_name();
        self.asker.engines.map(Engine::policy).iter().filter_map(|policy| policy.modules.get(name)).any(|module| {
            module.fields.get(field).is_some_and(|keys| keys.inverse.is_none())
                && module.creator.as_deref() != Some(field)
        })
    }
}

/// An after filter for writes that change no other field than these. If there is just one, they do change it.
fn setting_only(fields: &[&str], filter: &Residual) -> Residual {
    let object = |field: &'_ str| field.split('.').next().unwrap_or_default().to_string();
    let is_written = |path: &Path| fields.iter().any(|own| object(own) == object(path.field()));
    filter.map_tests(&|test| match test.paths().find(|path| path.root() == Root::Changed) {
        Some(changed) if fields == [changed.field()] => Residual::TRUE,
        Some(changed) if !is_written(changed) => Residual::FALSE,
        _ => {
            // Inside a condition on a related record, `Root::Record` would mean that record.
            let stays = |path: &Path| {
                path.root() != Root::After
                    || is_written(path)
                    || test
                        .items()
                        .is_some_and(|(_, items)| items.condition.has_test(|own| own.paths().any(|own| own == path)))
            };
            Residual::Test(test.clone())
                .map_paths(&|path| if stays(path) { path.clone() } else { path.rooted(Root::Record) })
        }
    })
}
