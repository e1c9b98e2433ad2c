//! Names people in the report.

/// The names, with commas. Past the first two hundred, which would bury the report, they are only counted.
pub(crate) fn some_of(names: &[String]) -> String {
    const MOST: usize = 200;
    match names.split_at_checked(MOST) {
        Some((first, rest)) if !rest.is_empty() => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

/// The few that a question shows.
pub(super) fn samples(names: &[String]) -> Vec<String> {
    names.iter().take(8).cloned().collect()
}

pub(super) fn people(count: usize) -> String {
    if count == 1 { "1 person".into() } else { format!("{count} people") }
}

/// Each as "old → new".
pub(super) fn arrows(renames: &indexmap::IndexMap<String, String>) -> Vec<String> {
    renames.iter().map(|(from, to)| format!("{from} → {to}")).collect()
}

/// As in "ana (Clerk, north)". Nothing without any names.
pub(super) fn holding<'a>(id: &str, names: impl Iterator<Item = &'a String>) -> Option<String> {
    let names: Vec<_> = names.map(String::as_str).collect();
    (!names.is_empty()).then(|| format!("{id} ({})", names.join(", ")))
}
