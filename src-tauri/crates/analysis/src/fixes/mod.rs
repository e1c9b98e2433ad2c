//! The smallest edits that flip one answer, each checked by the engine and ranked by who else it touches.

mod allow;
mod candidate;
mod stop;

use serde::Serialize;
use sightline_edits::Edit;
use sightline_engine::{Engine, Request};
use sightline_model::{Question, progress};

use self::candidate::{Asked, Candidate};
use crate::counts::counted;
use crate::diff::{self, Scope};
use crate::error::Error;
use crate::viewpoint::Setting;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Fix {
    /// One edit, so one undo.
    pub edit: Edit,
    /// What it does, a line for each step.
    pub steps: Vec<String>,
    /// How many other people's access it changes; visitors count as one.
    pub others: usize,
    pub impact: String,
    /// Its first few effects, gains first, and then how many more there are.
    pub effects: Vec<String>,
}

/// Ways to allow the question if it is denied, and ways to stop it if it is allowed.
pub fn fixes(engine: &Engine, question: &Question) -> Result<Vec<Fix>, Error> {
    const OFFERED: usize = 5;
    const EFFECTS: usize = 3;
    let setting = Setting { site: question.site.clone(), now: question.now.clone() }.frozen();
    let question = Question { now: setting.now.clone(), ..question.clone() };
    let (mut ranked, _stage) = (Vec::new(), progress::stage("Trying edits", None));
    for (steps, edited) in search(engine, &question)? {
        let diff = diff::diff(engine, &edited, &setting, Scope::default())?;
        let others = diff.people().iter().filter(|person| **person != question.user.as_deref()).count();
        let size: usize = diff
            .changes
            .iter()
            .flat_map(|change| &change.cohorts)
            .map(|own| own.users.len() * own.records.len().max(1))
            .sum();
        let by_samples = diff.changes.iter().map(|change| (change.direction, &change.sentence));
        let mut all: Vec<_> =
            by_samples.chain(diff.rules.iter().map(|rule| (rule.direction, &rule.sentence))).collect();
        all.sort_by_key(|(direction, _)| *direction);
        let mut effects: Vec<String> = all.iter().take(EFFECTS).map(|(_, sentence)| sentence.to_string()).collect();
        let further = all.len() - effects.len();
        effects.extend((further > 0).then(|| format!("And {}", counted(further, "more change", "more changes"))));
        let labels: Vec<String> = steps.iter().map(|step| step.label.clone()).collect();
        let is_doubtful = others == 0 && diff.rules.iter().any(|rule| rule.doubt.is_some());
        let fix = Fix {
            edit: Edit::Batch { label: labels.join("; "), edits: steps.into_iter().map(|step| step.edit).collect() },
            others,
            impact: match is_doubtful {
                true => "May affect others: the review cannot be sure".into(),
                false => impact(others, &Vec::from_iter(diff.unlisted.iter().map(String::as_str))),
            },
            effects,
            steps: labels,
        };
        ranked.push((
            (
                others,
                is_doubtful,
                fix.steps.len(),
                size + diff.rules.iter().filter(|rule| !rule.users.is_empty()).count(),
            ),
            fix,
        ));
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    Ok(ranked.into_iter().map(|(_, fix)| fix).take(OFFERED).collect())
}

/// `unlisted` is whom else it would reach, if a server described them or the policy came to list them.
fn impact(others: usize, unlisted: &[&str]) -> String {
    let unlisted = match unlisted {
        [] => None,
        [one] => Some(one.to_string()),
        [one, other] => Some(format!("{one}, and {other}")),
        [one, rest @ ..] => {
            Some(format!("{one}, and {}", counted(rest.len(), "other kind of person", "other kinds of people")))
        }
    };
    let people = counted(others, "other person", "other people");
    match (others, unlisted) {
        (0, None) => "Affects nobody else".into(),
        (0, Some(unlisted)) => format!("Affects nobody else who is listed, but applies to {unlisted}"),
        _ => format!("Also affects {people}"),
    }
}

/// Breadth first. A step that does not flip the answer is followed further only if it removed one of the reasons.
fn search(engine: &Engine, question: &Question) -> Result<Vec<(Vec<Candidate>, Engine)>, Error> {
    const MOST_STEPS: usize = 4;
    const MOST_TRIES: usize = 300;
    const MOST_RELATIONS: usize = 3;
    const FOLLOWED: usize = 6;
    const ENOUGH: usize = 12;
    let allowed = engine.check(&Request::of(question))?.allow;
    let (mut found, mut tries) = (Vec::<(Vec<Candidate>, Engine)>::new(), 0);
    let mut frontier: Vec<(Vec<Candidate>, Option<Engine>)> = vec![(Vec::new(), None)];
    for _ in 0..MOST_STEPS {
        let mut next = Vec::new();
        for (taken, reached) in &frontier {
            let current = reached.as_ref().unwrap_or(engine);
            let reasons = current.explain(&Request::of(question))?.1;
            let asked = Asked::new(current, question, &reasons);
            for candidate in candidates(&asked, allowed, MOST_RELATIONS) {
                if tries >= MOST_TRIES || found.len() >= ENOUGH {
                    break;
                }
                let is_taken = |step: &Candidate| taken.iter().chain([&candidate]).any(|own| own.label == step.label);
                if taken.contains(&candidate) || found.iter().any(|(known, _)| known.iter().all(is_taken)) {
                    continue;
                }
                tries += 1;
                progress::step()?;
                let Ok(edited) = candidate.edit.apply(current) else { continue };
                let steps = [taken.clone(), vec![candidate]].concat();
                match edited.explain(&Request::of(question)) {
                    Ok((decision, _)) if decision.allow != allowed => found.push((steps, edited)),
                    Ok((_, now))
                        if next.len() < FOLLOWED
                            && reasons.sentences.iter().any(|old| !now.sentences.contains(old)) =>
                    {
                        next.push((steps, Some(edited)));
                    }
                    _ => {}
                }
            }
        }
        frontier = next;
    }
    // Breadth first finds short ways first, but a longer one may still carry a step that its later ones made needless.
    found.retain(|(steps, _)| {
        steps.len() == 1 || (0..steps.len()).all(|skipped| !flips_without(engine, question, allowed, steps, skipped))
    });
    Ok(found)
}

/// The edits worth trying for a question, and for those beneath it that have the same answer, to this depth.
fn candidates(asked: &Asked<'_>, allowed: bool, depth: usize) -> Vec<Candidate> {
    let mut found = if allowed { stop::candidates(asked) } else { allow::candidates(asked) };
    for question in asked.underlying().into_iter().filter(|_| depth > 0) {
        if let Ok((decision, reasons)) = asked.engine.explain(&Request::of(&question))
            && decision.allow == allowed
        {
            let beneath = candidates(&Asked::new(asked.engine, &question, &reasons), allowed, depth - 1);
            found.extend(beneath.into_iter().filter(|own| !found.contains(own)).collect::<Vec<_>>());
        }
    }
    found
}

fn flips_without(engine: &Engine, question: &Question, allowed: bool, steps: &[Candidate], skipped: usize) -> bool {
    let edits = steps.iter().enumerate().filter(|(at, _)| *at != skipped).map(|(_, step)| step.edit.clone()).collect();
    Edit::Batch { label: String::new(), edits }
        .apply(engine)
        .is_ok_and(|edited| edited.allows(&Request::of(question)) != allowed)
}
