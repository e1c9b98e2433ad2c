//! Who can, the overview of people by modules, tests and warnings.

use serde::Serialize;
use sightline_analysis::coverage::{self, Coverage};
use sightline_analysis::lint::Severity;
use sightline_analysis::tests::TestResult;
use sightline_analysis::who_can::{self, Reach};
use sightline_analysis::{Explainer, Setting, everyone};
use sightline_engine::{Explanation, Request};
use sightline_model::{Question, Test};

use super::names::person_name;
use super::paging::{Page, Range};
use crate::error::Result;
use crate::session::draft::Draft;

/// The two badges in the title bar.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Health {
    pub tests: usize,
    pub failing: usize,
    pub errors: usize,
    pub warnings: usize,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Able {
    pub user: Option<String>,
    pub name: String,
    /// Without a record: on how many they can.
    pub reach: Reach,
    pub explanation: Explanation,
}

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct PersonReach {
    pub user: Option<String>,
    pub name: String,
    /// By module, then read, create, update and delete.
    pub modules: Vec<Vec<Reach>>,
}

pub fn health(draft: &Draft) -> Health {
    let count = |severity| draft.findings().iter().filter(|finding| finding.severity == severity).count();
    let failing = draft.tests().iter().filter(|test| !test.passed).count();
    Health { tests: draft.tests().len(), failing, errors: count(Severity::Error), warnings: count(Severity::Warning) }
}

pub fn tests(draft: &Draft) -> Vec<(Test, TestResult)> {
    draft.policy().tests.iter().cloned().zip(draft.tests().iter().cloned()).collect()
}

pub fn coverage(draft: &Draft) -> Coverage {
    coverage::coverage(draft.policy(), draft.tests())
}

/// Without a record it lists those who can on at least some, and explains each by a sample on which they can.
pub fn who_can(draft: &Draft, question: &Question, range: &Range) -> Result<Page<Able>> {
    let (engine, request, table) = (draft.engine(), Request::of(question), draft.engine().records(&question.module)?);
    let mut able = Vec::new();
    for user in everyone(draft.policy()) {
        let decision = engine.check(&request.user(user))?;
        able.extend((decision.allow || decision.depends).then_some((user, decision.allow)));
    }
    let explainer = Explainer::new(engine);
    range.page(
        able,
        |(user, _)| person_name(draft, *user),
        |(user, always)| {
            let request = request.user(user);
            let rows = (!always && question.action != "create")
                .then(|| engine.select(&request))
                .transpose()?
                .unwrap_or_default();
            let sample = rows.iter().next().and_then(|row| table.id_at(row));
            Ok(Able {
                user: user.map(String::from),
                name: person_name(draft, user),
                reach: if always { Reach::All } else { Reach::Some { records: rows.count() } },
                explanation: explainer.explain(&sample.map_or(request, |id| request.record(id)))?.1,
            })
        },
    )
}

pub fn overview(draft: &Draft, setting: &Setting, modules: &[String], range: &Range) -> Result<Page<PersonReach>> {
    range.page(
        everyone(draft.policy()),
        |user| person_name(draft, *user),
        |user| {
            let modules = modules
                .iter()
                .map(|module| who_can::reach(draft.engine(), setting, user, module))
                .collect::<std::result::Result<_, _>>()?;
            Ok(PersonReach { user: user.map(String::from), name: person_name(draft, user), modules })
        },
    )
}
