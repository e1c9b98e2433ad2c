//! Any file is refused or imported. The first line of the input is the file's name, and the rest its content.
#![no_main]

use std::sync::LazyLock;

use sightline_importers::{Answers, Attempt};
use sightline_model::Policy;

static CURRENT: LazyLock<Policy> = LazyLock::new(|| {
    let fields = serde_json::json!({"title": "text", "amount": "number", "due": "date"});
    serde_json::from_value(serde_json::json!({"modules": {"Order": {"fields": fields}}})).unwrap()
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((name, content)) = bytes.iter().position(|byte| *byte == b'\n').map(|end| bytes.split_at(end)) else {
        return;
    };
    let name = name.iter().filter(|byte| byte.is_ascii_alphanumeric() || b"._".contains(byte)).take(80);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name.map(|&byte| char::from(byte)).collect::<String>());
    if std::fs::write(&path, &content[1..]).is_err() {
        return;
    }
    let mut answers = Answers::new();
    for _ in 0..8 {
        let Attempt { questions, outcome: Ok(None) } = sightline_importers::attempt(&[&path], &CURRENT, &answers)
        else {
            return;
        };
        for question in questions.into_iter().filter(sightline_importers::Question::is_open) {
            let choice = question.choices.get(bytes.len() % question.choices.len().clamp(1, 2));
            let answer = question.suggestion.or(choice.map(|choice| choice.value.clone()));
            answers.insert(question.id, answer.unwrap_or_default());
        }
    }
});
