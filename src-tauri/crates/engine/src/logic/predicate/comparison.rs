use sightline_model::TimeVariable;

use crate::inputs::clock;
use crate::inputs::people::UserKey;
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::{Row, Scalar, Visit, any_in};
use crate::logic::residual::operator::{self, Side};
use crate::logic::residual::{Constant, Constants, Op, Operand, Path, Residual, Test};

/// A comparison with a positive operator and its paths resolved.
#[derive(PartialEq)]
pub(crate) struct Compare {
    pub(super) left: Source,
    pub(super) op: Op,
    pub(super) right: Vec<Source>,
    pub(super) as_dates: bool,
}

/// Where one side's values come from.
#[derive(Clone, PartialEq)]
pub(crate) enum Source {
    /// Already instants, if the comparison is of dates.
    Constants(Constants),
    /// A path, and where the module's table holds its first step.
    Record(Path, Option<usize>),
    User(UserKey, Vec<String>),
    Context(Vec<String>),
    Action(Vec<String>),
    Time(TimeVariable),
}

struct Bound<'a> {
    source: &'a Source,
    resolved: &'a ResolvedRequest<'a>,
    row: Option<Row<'a>>,
}

impl Compare {
    pub(crate) fn holds(&self, resolved: &ResolvedRequest<'_>, row: Option<Row<'_>>) -> bool {
        if let (Op::In, false, Some(text)) = (self.op, self.as_dates, self.left.only_text(row)) {
            return self.right.iter().any(|side| side.has_text(resolved, row, text));
        }
        let bind = |source| Bound { source, resolved, row };
        let dates = self.as_dates.then(|| resolved.index.time_zone());
        operator::holds(&bind(&self.left), self.op, self.right.iter().map(bind), dates)
    }

    pub(super) fn sources(&self) -> impl Iterator<Item = &Source> {
        [&self.left].into_iter().chain(&self.right)
    }

    /// Whether it reads nothing but the record, constants, and the person's roles and groups.
    pub(super) fn is_alike_for_a_kind(&self) -> bool {
        self.sources().all(|source| match source {
            Source::Constants(_) | Source::Record(..) => true,
            Source::User(key, _) => {
                matches!(key, UserKey::Group | UserKey::Groups | UserKey::AllGroups | UserKey::Roles)
            }
            Source::Context(_) | Source::Action(_) | Source::Time(_) => false,
        })
    }

    pub(crate) fn residual(&self, resolved: &ResolvedRequest<'_>) -> Residual {
        self.leaving(resolved, |source| source.path().cloned())
    }

    /// Fixes every side for which `path_of` gives no path.
    pub(super) fn leaving(
        &self,
        resolved: &ResolvedRequest<'_>,
        path_of: impl Fn(&Source) -> Option<Path>,
    ) -> Residual {
        let (left, paths) = (path_of(&self.left), self.right.iter().filter_map(&path_of).collect::<Vec<_>>());
        if left.is_none() && paths.is_empty() {
            return Residual::Constant(self.holds(resolved, None));
        }
        let left = match left {
            Some(path) => Operand::Path(path),
            None => match self.fix([&self.left], resolved) {
                (_, true) if self.op == Op::AllIn => return Residual::FALSE,
                (values, _) => Operand::Values(values),
            },
        };
        let values = Operand::Values(self.fix(self.right.iter().filter(|side| path_of(side).is_none()), resolved).0);
        let right = paths.into_iter().map(Operand::Path).chain([values]).collect();
        Test::normalise(left, self.op, right, self.as_dates)
    }

    /// The values of sides that do not read the record, and whether some were left out because they match nothing.
    fn fix<'s>(
        &self,
        sources: impl IntoIterator<Item = &'s Source>,
        resolved: &ResolvedRequest<'_>,
    ) -> (Constants, bool) {
        let dates = self.as_dates.then(|| resolved.index.time_zone());
        let (mut values, mut left_out) = (Vec::new(), false);
        for source in sources {
            source.any(resolved, None, &mut |value| {
                match Constant::prepare(operator::convert(value, dates), self.op) {
                    Some(constant) => values.push(constant),
                    None => left_out = true,
                }
                false
            });
        }
        (values.into_iter().collect(), left_out)
    }
}

impl Source {
    pub(crate) fn user(path: Vec<String>) -> Self {
        Self::User(UserKey::of(&path), path)
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        match self {
            Self::Record(path, _) => Some(path),
            _ => None,
        }
    }

    /// The value of a field that holds one text, which is what most comparisons read.
    fn only_text<'r>(&self, row: Option<Row<'r>>) -> Option<&'r str> {
        match (self, row?) {
            (Self::Record(path, Some(column)), Row::Stored { table, row }) if matches!(path.steps(), [field] if field != "id") => {
                table.column_at(*column)?.cell(row)?.as_text()
            }
            _ => None,
        }
    }

    fn has_text(&self, resolved: &ResolvedRequest<'_>, row: Option<Row<'_>>, text: &str) -> bool {
        match self {
            Self::Constants(constants) => match &**constants {
                [Constant::Text(only)] => only == text,
                _ => constants.contains(Scalar::Text(text)),
            },
            Self::User(key, path) if let Some(found) = resolved.person.has_text(*key, path, text) => found,
            _ => self.any(resolved, row, &mut |value| matches!(value, Scalar::Text(own) if own == text)),
        }
    }

    pub(crate) fn any(&self, resolved: &ResolvedRequest<'_>, row: Option<Row<'_>>, visit: Visit<'_>) -> bool {
        match self {
            Self::Constants(constants) => constants.iter().any(|constant| visit(constant.scalar())),
            Self::Record(path, column) => row.is_some_and(|row| row.any(path.steps(), *column, visit)),
            Self::User(key, path) => resolved.person.any(resolved.policy(), *key, path, visit),
            Self::Context(path) => any_in(resolved.request.context, path, visit),
            Self::Action(path) => any_in(resolved.request.action_properties, path, visit),
            Self::Time(variable) => clock::resolve(*variable, resolved.now(), resolved.index.time_zone())
                .is_some_and(|instant| visit(Scalar::Instant(instant))),
        }
    }
}

impl Side for Bound<'_> {
    fn any(&self, visit: Visit<'_>) -> bool {
        self.source.any(self.resolved, self.row, visit)
    }

    fn look_up(&self, value: Scalar<'_>) -> Option<bool> {
        match self.source {
            Source::Constants(constants) => Some(constants.contains(value)),
            _ => None,
        }
    }
}
