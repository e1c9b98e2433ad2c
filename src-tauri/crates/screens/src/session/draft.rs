use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use sightline_analysis::Setting;
use sightline_analysis::diff::{self, Diff, Scope};
use sightline_analysis::lint::{self, Finding};
use sightline_analysis::tests::{self, TestResult};
use sightline_edits::IdUsage;
use sightline_engine::{Engine, Words};
use sightline_model::Policy;

use super::shape::Shape;
use crate::error::Result;

/// One state of a policy, with what has been worked out about it. An edit makes a new one, so nothing here goes stale,
/// and a slow question never holds up an edit.
pub struct Draft {
    engine: Engine,
    id_usage: OnceLock<IdUsage>,
    tests: OnceLock<Vec<TestResult>>,
    findings: OnceLock<Vec<Finding>>,
    entity_shape: OnceLock<Arc<Shape>>,
    /// The last diff that led here, since the review asks for it once for each line that is opened.
    diff: Mutex<Option<KeptDiff>>,
}

/// Where a diff starts, the setting that it was taken in, and the diff.
type KeptDiff = (Weak<Draft>, Setting, Arc<Diff>);

impl Draft {
    pub fn new(engine: Engine) -> Arc<Self> {
        let (id_usage, tests, findings, entity_shape, diff) = Default::default();
        Arc::new(Self { engine, id_usage, tests, findings, entity_shape, diff })
    }

    pub fn engine(&self) -> &Engine {
        &self.engine
    }

    pub fn policy(&self) -> &Policy {
        self.engine.policy()
    }

    pub fn id_usage(&self) -> &IdUsage {
        self.id_usage.get_or_init(|| IdUsage::of(self.policy()))
    }

    pub fn tests(&self) -> &[TestResult] {
        self.tests.get_or_init(|| tests::run(&self.engine))
    }

    pub fn findings(&self) -> &[Finding] {
        self.findings.get_or_init(|| lint::lint(&self.engine))
    }

    pub(crate) fn words(&self) -> Words<'_> {
        Words::new(self.policy())
    }

    pub(crate) fn entity_shape(&self) -> &Arc<Shape> {
        self.entity_shape.get_or_init(|| Arc::new(Shape::of_entities(&self.engine)))
    }

    pub(crate) fn diff_from(&self, old: &Arc<Self>, setting: &Setting) -> Result<Arc<Diff>> {
        let mut last = self.diff.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((.., diff)) =
            last.as_ref().filter(|(from, at, _)| from.ptr_eq(&Arc::downgrade(old)) && at == setting)
        {
            return Ok(diff.clone());
        }
        let diff = Arc::new(diff::diff(old.engine(), &self.engine, setting, Scope::default())?);
        *last = Some((Arc::downgrade(old), setting.clone(), diff.clone()));
        Ok(diff)
    }
}
