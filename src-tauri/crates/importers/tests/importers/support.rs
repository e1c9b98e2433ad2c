//! Runs the import flow on scratch files.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;
use sightline_engine::{Engine, Request};
use sightline_importers::{Answers, Attempt, Preview, Question};
use sightline_model::Policy;
use tempfile::TempDir;

use crate::repository;

/// Files to import, the policy that they go into, and the answers so far.
pub struct Job {
    pub paths: Vec<PathBuf>,
    current: Policy,
    answers: Answers,
    _folder: Option<TempDir>,
}

impl Job {
    pub fn at(paths: &[impl AsRef<Path>]) -> Self {
        let paths = paths.iter().map(|path| path.as_ref().into()).collect();
        Self { paths, current: Policy::default(), answers: Answers::new(), _folder: None }
    }

    pub fn file(name: &str, content: impl AsRef<[u8]>) -> Self {
        let mut job = Self::folder(&[(name, content)]);
        job.paths[0].push(name);
        job
    }

    pub fn folder(files: &[(&str, impl AsRef<[u8]>)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for (name, content) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        let job = Self::at(&[folder.path()]);
        Self { _folder: Some(folder), ..job }
    }

    pub fn onto(self, current: &Policy) -> Self {
        Self { current: current.clone(), ..self }
    }

    pub fn answer(mut self, id: &str, answer: &str) -> Self {
        self.answers.insert(id.into(), answer.into());
        self
    }

    pub fn attempt(&self) -> Attempt {
        sightline_importers::attempt(&self.paths, &self.current, &self.answers)
    }

    #[track_caller]
    pub fn done(&self) -> Preview {
        let Attempt { questions, outcome } = self.attempt();
        let open = questions.iter().find(|question| question.is_open());
        outcome.unwrap_or_else(|error| panic!("{error}")).unwrap_or_else(|| panic!("{open:?}"))
    }

    #[track_caller]
    pub fn policy(&self) -> Policy {
        self.done().engine.policy().clone()
    }

    #[track_caller]
    pub fn open(&self) -> Vec<Question> {
        let Attempt { questions, outcome: Ok(None) } = self.attempt() else { panic!("nothing is asked") };
        questions.into_iter().filter(Question::is_open).collect()
    }

    #[track_caller]
    pub fn refuses(&self, cause: &str) {
        let Err(error) = self.attempt().outcome else { panic!("not refused, though: {cause}") };
        assert!(error.to_string().contains(cause), "{error}");
    }
}

pub fn policy(keys: Value) -> Policy {
    serde_json::from_value(keys).unwrap()
}

/// The policy with more users or records.
pub fn with(policy: &Policy, more: Value) -> Engine {
    let (mut policy, more) = (policy.clone(), self::policy(more));
    policy.users.extend(more.users);
    policy.records.extend(more.records);
    Engine::new(policy).unwrap()
}

/// Asks "USER ACTION MODULE [RECORD [FIELD]]", where `-` is a visitor or no record.
#[track_caller]
pub fn may(engine: &Engine, question: &str) -> bool {
    let words: Vec<_> = question.split(' ').collect();
    let word = |at: usize| words.get(at).copied().filter(|word| *word != "-");
    engine.check(&Request::new(words[1], words[2]).user(word(0)).record(word(3)).field(word(4))).unwrap().allow
}

#[track_caller]
pub fn assert_answers(engine: &Engine, allowed: &[&str], denied: &[&str]) {
    allowed.iter().for_each(|question| assert!(may(engine, question), "denied: {question}"));
    denied.iter().for_each(|question| assert!(!may(engine, question), "allowed: {question}"));
}

#[track_caller]
pub fn assert_cases(engine: &Engine, case: &str) {
    let cases = fs::read_to_string(repository(&format!("tests/cases/{case}/cases.jsonl"))).unwrap();
    assert!(cases.lines().count() > 100);
    for line in cases.lines() {
        let question: sightline_model::Question = serde_json::from_str(line).unwrap();
        let allow = engine.check(&Request::of(&question)).unwrap().allow;
        assert_eq!(allow, serde_json::from_str::<Value>(line).unwrap()["allow"], "{line}");
    }
}

pub fn codes(preview: &Preview) -> Vec<&str> {
    preview.report.notes().map(|note| note.code).collect()
}

/// Real files of other projects, which are not part of this one.
pub fn public(path: &str) -> Option<PathBuf> {
    let path = repository("../shared/public").join(path);
    if !path.exists() {
        eprintln!("skipped: {} is absent", path.display());
    }
    path.exists().then_some(path)
}
