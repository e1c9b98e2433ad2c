//! Chooses the importer, from the files' names and first bytes, or by asking.

use std::path::PathBuf;

use crate::sources::IMPORTERS;
use crate::toolkit::{self, Evidence, FileStart, ImportError, Importer, Kind, Origin, Question, Run, Stop, Subject};

/// The files that are looked at in a folder.
const EXTENSIONS: [&str; 13] =
    ["json", "jsonl", "ndjson", "yaml", "yml", "xml", "ldif", "ldf", "csv", "tsv", "xlsx", "xls", "ods"];

pub(crate) fn choose_importer(paths: &[PathBuf], run: &mut Run<'_>) -> Result<&'static dyn Importer, Stop> {
    let named = |name: &str| IMPORTERS.iter().copied().find(|importer| importer.kind().name == name);
    let mut likely = match (recognise(paths), run.given("kind").and_then(|name| named(name))) {
        (Err(error), None) => return Err(error.into()),
        (likely, _) => likely.unwrap_or_default(),
    };
    likely.retain(|importer| importer.suits(&run.policy));
    let kinds: Vec<Kind> = likely.iter().map(|importer| importer.kind()).collect();
    let others = IMPORTERS.iter().map(|importer| importer.kind()).filter(|kind| !kinds.contains(kind));
    let choices = kinds.iter().copied().chain(others).map(|kind| (kind.name, kind.label));
    let question = Question::new("kind", "What do these files hold?", choices)
        .by_default(kinds.first().filter(|_| kinds.len() == 1).map(|kind| kind.name))
        .showing(kinds.iter().map(|kind| kind.label.into()).collect());
    let chosen = named(&run.ask(question)?).ok_or(Stop::Open)?;
    // People are people, however they are written, but whoever says where columns go wants a table.
    let maps_columns = run.answers.keys().any(|id| id.starts_with("column."));
    Ok(match likely.as_slice() {
        [only] if chosen.kind().name == "users" && only.kind().subject == Subject::People && !maps_columns => *only,
        _ => chosen,
    })
}

fn recognise(paths: &[PathBuf]) -> Result<Vec<&'static dyn Importer>, ImportError> {
    let mut found: Vec<(&dyn Importer, Evidence)> = Vec::new();
    let mut claims = Vec::new();
    for path in toolkit::files(paths, &EXTENSIONS)? {
        let file = FileStart::read(&path).map_err(|error| Origin::of(&path).error(error))?;
        claims.extend(likeliest(&file).into_iter().map(|(importer, evidence)| (importer, evidence, file.is_yaml())));
    }
    // Among the hundreds of YAML files of a Drupal site, some have a policy's keys by chance.
    if claims.iter().any(|&(_, evidence, is_yaml)| is_yaml && evidence == Evidence::FileName) {
        claims.retain(|&(_, evidence, is_yaml)| !is_yaml || evidence == Evidence::FileName);
    }
    for (importer, evidence, _) in claims {
        match found.iter_mut().find(|(other, _)| other.kind() == importer.kind()) {
            Some((_, best)) => *best = evidence.max(*best),
            None => found.push((importer, evidence)),
        }
    }
    // A system's folder also holds plain JSON, such as Konecty's records.
    if found.iter().any(|(_, evidence)| *evidence > Evidence::AnyTable) {
        found.retain(|(_, evidence)| *evidence > Evidence::AnyTable);
    }
    if found.is_empty() {
        let labels: Vec<_> = IMPORTERS.iter().map(|importer| importer.kind().label).collect();
        let message = format!("this is nothing that can be imported. These can: {}", labels.join("; "));
        return Err(Origin::of(&paths[0]).error(message));
    }
    Ok(found.into_iter().map(|(importer, _)| importer).collect())
}

/// The first importer with the strongest evidence; for a plain table, every importer of tables.
fn likeliest(file: &FileStart<'_>) -> Vec<(&'static dyn Importer, Evidence)> {
    let mut claims: Vec<_> =
        IMPORTERS.iter().filter_map(|importer| Some((*importer, importer.recognise(file)?))).collect();
    if let Some(best) = claims.iter().map(|(_, evidence)| *evidence).max().filter(|best| *best > Evidence::AnyTable) {
        claims.retain(|(_, evidence)| *evidence == best);
        claims.truncate(1);
    }
    claims
}
