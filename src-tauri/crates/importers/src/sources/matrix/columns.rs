//! What each column holds, which also settles which way round the matrix is.

use indexmap::IndexSet;
use sightline_model::Policy;

use super::ask;
use super::table::Table;
use super::words::{self, Mark, Topic, mark, stem};
use crate::toolkit::names::{excerpt, fold};
use crate::toolkit::{Question, Run, Stop};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Holds {
    Roles,
    /// Modules, or permissions such as `Edit orders`.
    Modules,
    Actions,
    /// The cells of the matrix. The header names whichever of role, module and action no other column does.
    Marks,
    Nothing,
}

const CHOICES: [(Holds, &str, &str); 5] = [
    (Holds::Roles, "role", "Roles"),
    (Holds::Modules, "module", "Modules or permissions"),
    (Holds::Actions, "action", "Actions"),
    (Holds::Marks, "marks", "Ticks or letters"),
    (Holds::Nothing, "skip", "Leave out"),
];

/// Asks about the columns that the table leaves in doubt.
pub(super) fn settle(table: &Table, run: &mut Run<'_>) -> Result<Vec<Holds>, Stop> {
    let mut settled = Vec::new();
    for (column, guess) in guess(table, &run.policy).into_iter().enumerate() {
        let header = &table.header[column];
        let name = if header.is_empty() { format!("Column {}", column + 1) } else { header.clone() };
        let text = if guess.is_some() { name.clone() } else { format!("What does the column `{name}` hold?") };
        let samples: IndexSet<_> = table.filled(column).map(|cell| excerpt(cell, 30)).collect();
        let question = Question::new(format!("column.{name}"), text, CHOICES.map(|(_, value, label)| (value, label)))
            .by_default(CHOICES.iter().find(|choice| Some(choice.0) == guess).map(|choice| choice.1))
            .showing(samples.into_iter().take(4).collect())
            .under("Columns");
        let answer = ask::answer(question, guess != Some(Holds::Marks), run)?;
        let holds = CHOICES.iter().find(|choice| Some(choice.1) == answer.as_deref()).map(|choice| choice.0);
        if holds == Some(Holds::Nothing) && table.filled(column).next().is_some() {
            run.report.not_carried("column", &table.at.join(name), "This column is left out.");
        }
        let limits = table.rows.iter().filter(|(_, cells)| words::states_limit(&cells[column]));
        for (row, _) in limits.filter(|_| holds == Some(Holds::Nothing)) {
            let message = "A column that is left out seems to set a condition here. The marks allow on every record.";
            run.report.allows_more("condition", &table.at.join(format!("{} {row}", table.unit)), message);
        }
        settled.push(holds);
    }
    settled.into_iter().collect::<Option<_>>().ok_or(Stop::Open)
}

/// Whether the table is plainly an access matrix, and not one of people with a column for each role.
pub(super) fn is_matrix(table: &Table) -> bool {
    let guesses = guess(table, &Policy::default());
    let (marked, labels): (Vec<_>, Vec<_>) = (0..guesses.len()).partition(|at| guesses[*at] == Some(Holds::Marks));
    let has_topic = |topic| labels.iter().any(|column| words::topic(&table.header[*column]) == Some(topic));
    let names_people = |column: &usize| {
        let (header, signs) =
            (&table.header[*column], ["user", "mail", "login", "employee", "person", "name", "account"]);
        words::topic(header).is_none() && signs.iter().any(|sign| fold(header).contains(sign))
    };
    let cells = || marked.iter().flat_map(|column| table.filled(*column));
    let names_actions = table.actions.is_some()
        || cells().any(|cell| cell.len() > 1 && matches!(mark(cell), Mark::Actions(_)))
        || guesses.contains(&Some(Holds::Actions))
        || most(table.filled(0), |cell| words::split_permission(cell).is_some())
        || most(marked.iter().map(|column| table.header[*column].as_str()), words::starts_with_verb)
        || most(marked.iter().map(|column| table.header[*column].as_str()), |name| {
            words::split_permission(name).is_some()
        });
    let is_list = has_topic(Topic::Role) && has_topic(Topic::Module);
    let has_ids = table.header.iter().any(|header| fold(header) == "id") && !has_topic(Topic::Module);
    !(has_ids || labels.iter().any(names_people))
        && most(cells(), |cell| mark(cell) != Mark::Unknown)
        && (marked.len() > 1 || is_list || (has_topic(Topic::Module) && names_actions))
        && (has_topic(Topic::Module) || has_topic(Topic::Action) || names_actions)
}

/// Whether there are some, and at least half pass.
fn most<'a>(cells: impl Iterator<Item = &'a str>, passes: impl Fn(&str) -> bool) -> bool {
    let (all, passing) = cells.fold((0, 0), |(all, passing), cell| (all + 1, passing + usize::from(passes(cell))));
    passing > 0 && passing * 2 >= all
}

/// Nothing for a column that the table leaves in doubt.
fn guess(table: &Table, policy: &Policy) -> Vec<Option<Holds>> {
    let width = table.header.len();
    let topic = |column: usize| words::topic(&table.header[column]);
    let is_action = |cell: &str| words::in_words(cell).is_some();
    let lists_actions = |column: usize| {
        let later = (column + 1..width).flat_map(|later| table.filled(later)).map(mark);
        let count = |wanted: fn(&Mark) -> bool| later.clone().filter(wanted).count();
        let is_ticked = count(|mark| *mark == Mark::Tick) > count(|mark| matches!(mark, Mark::Actions(_)));
        let has_marks = |later| table.filled(later).all(|cell| mark(cell) != Mark::Unknown) && topic(later).is_none();
        match topic(column) {
            Some(Topic::Action) => is_ticked || (column + 1..width).any(has_marks),
            Some(_) => is_ticked && most(table.filled(column), is_action),
            None => table.header[column].is_empty() && is_ticked && most(table.filled(column), is_action),
        }
    };
    let is_marked = |column: usize| match table.filled(column).next() {
        Some(_) => most(table.filled(column), |cell| {
            mark(cell) != Mark::Unknown || (topic(column).is_none() && words::is_doubtful_mark(cell))
        }),
        None => topic(column) != Some(Topic::Remark),
    };
    let first = (1..width).find(|column| is_marked(*column) && !lists_actions(*column)).unwrap_or(width);
    let label = |column: usize| match topic(column) {
        Some(Topic::Remark) => Some(Holds::Nothing),
        Some(Topic::Role) => Some(Holds::Roles),
        Some(Topic::Action) => Some(Holds::Actions),
        _ if column > 0 && most(table.filled(column), words::starts_with_verb) && topic(column).is_some() => {
            Some(Holds::Actions)
        }
        _ if lists_actions(column) => Some(Holds::Actions),
        Some(Topic::Module | Topic::Section) => Some(Holds::Modules),
        None => None,
    };
    let other = |column: usize| match () {
        () if table.header[column].is_empty() => Some(Holds::Nothing),
        () if is_marked(column) => Some(Holds::Marks),
        () if topic(column) == Some(Topic::Remark) => Some(Holds::Nothing),
        () if table.filled(column).collect::<IndexSet<_>>().len() < 4 => Some(Holds::Marks),
        () => table.filled(column).any(|cell| mark(cell) != Mark::Unknown).then_some(Holds::Marks),
    };
    let mut guesses: Vec<_> =
        (0..width).map(|column| if column < first { label(column) } else { other(column) }).collect();
    choose_modules(table, &mut guesses);
    let naming: Vec<_> =
        (0..first).filter(|at| !matches!(guesses[*at], Some(Holds::Actions | Holds::Nothing))).collect();
    if let [only] = naming[..] {
        guesses[only] = orientation(table, only, &guesses, policy);
    }
    guesses
}

/// Leaves one column of modules, or the doubt.
fn choose_modules(table: &Table, guesses: &mut [Option<Holds>]) {
    let all = |guesses: &[_], holds| (0..guesses.len()).filter(|at| guesses[*at] == Some(holds)).collect::<Vec<_>>();
    if let [action] = all(guesses, Holds::Actions)[..] {
        // Beside `Edit orders`, a column that says `Sales` is only a heading.
        let modules = all(guesses, Holds::Modules);
        let known: IndexSet<_> = modules.iter().flat_map(|column| table.filled(*column)).map(stem).collect();
        let is_own =
            |cell: &str| words::split_permission(cell).is_some_and(|(module, _)| !known.contains(&stem(module)));
        let is_alone =
            guesses.iter().all(|guess| matches!(guess, Some(Holds::Actions | Holds::Marks | Holds::Nothing)));
        if is_alone || most(table.filled(action), is_own) {
            modules.into_iter().for_each(|column| guesses[column] = Some(Holds::Nothing));
            guesses[action] = Some(Holds::Modules);
        }
    }
    let modules = all(guesses, Holds::Modules);
    let (sections, rest): (Vec<&usize>, Vec<_>) =
        modules.iter().partition(|column| words::topic(&table.header[**column]) == Some(Topic::Section));
    match rest.len() {
        1 => sections.into_iter().for_each(|column| guesses[*column] = Some(Holds::Nothing)),
        _ if modules.len() > 1 => modules.iter().for_each(|column| guesses[*column] = None),
        _ => {}
    }
}

/// Whether the one column of names holds roles or modules, unless its header and the names disagree or are silent.
fn orientation(table: &Table, column: usize, guesses: &[Option<Holds>], policy: &Policy) -> Option<Holds> {
    let [roles, modules] = [
        policy.roles.keys().map(|name| stem(name)).collect(),
        policy.modules.keys().map(|name| stem(name)).collect::<IndexSet<_>>(),
    ];
    let lean = |names: Vec<&str>| {
        let is_role = |name: &str| roles.contains(&stem(name)) || words::sounds_like_role(name);
        let is_module = |name: &str| modules.contains(&stem(name)) || words::split_permission(name).is_some();
        let sum: f64 = names.iter().map(|name| f64::from(i8::from(is_role(name)) - i8::from(is_module(name)))).sum();
        sum / names.len().max(1) as f64
    };
    let across = (0..guesses.len()).filter(|at| guesses[*at] == Some(Holds::Marks));
    let towards_roles =
        lean(table.filled(column).collect()) - lean(across.map(|at| table.header[at].as_str()).collect());
    let by_names =
        (towards_roles.abs() >= 0.3).then_some(if towards_roles > 0.0 { Holds::Roles } else { Holds::Modules });
    match (guesses[column], by_names) {
        (Some(by_header), Some(by_names)) if by_header != by_names => None,
        (by_header, by_names) => by_header.or(by_names),
    }
}
