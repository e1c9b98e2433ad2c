use super::source::Source;
use crate::inputs::people::UserKey;
use crate::inputs::resolved::ResolvedRequest;
use crate::inputs::value::{Focus, Row, Scalar, Visit};
use crate::logic::residual::operator::{self, Side};
use crate::logic::residual::{Constant, Constants, Op, Operand, Path, Reading, Residual, Test};

/// A comparison with a positive operator and its paths resolved.
#[derive(PartialEq)]
pub(crate) struct Compare {
    pub(super) left: Source,
    pub(super) op: Op,
    pub(super) right: Vec<Source>,
    pub(super) reading: Reading,
}

struct Bound<'a> {
    source: &'a Source,
    resolved: &'a ResolvedRequest<'a>,
    focus: Focus<'a>,
}

impl Compare {
    /// Whether it holds. When it does by the values that are known, those that are not cannot change that.
    #[inline]
    pub(crate) fn holds(&self, resolved: &ResolvedRequest<'_>, focus: Focus<'_>) -> bool {
        let mark = resolved.reach.mark();
        let holds = match (self.op, self.reading, self.left.only_text(focus)) {
            (Op::In, Reading::Plain | Reading::Ids, Some(text)) => {
                self.right.iter().any(|side| side.has_text(resolved, focus, text, self.reading))
            }
            _ => self.holds_by_operator(resolved, focus),
        };
        if holds && self.op != Op::AllIn {
            resolved.reach.forget(mark);
        }
        holds
    }

    fn holds_by_operator(&self, resolved: &ResolvedRequest<'_>, focus: Focus<'_>) -> bool {
        let bind = |source| Bound { source, resolved, focus };
        operator::holds(
            &bind(&self.left),
            self.op,
            self.right.iter().map(bind),
            (self.reading, resolved.index.time_zone()),
        )
    }

    pub(super) fn sources(&self) -> impl Iterator<Item = &Source> {
        [&self.left].into_iter().chain(&self.right)
    }

    /// Whether it reads nothing but the record, constants, and the person's roles and groups.
    pub(super) fn is_alike_for_a_kind(&self) -> bool {
        self.sources().all(|source| match source {
            Source::Constants(_) => true,
            Source::Record(path, _) | Source::Item(path, _) => path.links().is_empty(),
            Source::User(key, _) => {
                matches!(key, UserKey::Group | UserKey::Groups | UserKey::AllGroups | UserKey::Roles)
            }
            _ => false,
        })
    }

    /// The other side, if it only asks whether that is the user.
    pub(super) fn sought_user(&self) -> Option<&Source> {
        let is_user = |source: &Source| matches!(source, Source::User(UserKey::Id, steps) if steps.len() == 1);
        match (self.op, self.reading, self.right.as_slice()) {
            (Op::In, Reading::Ids, [right]) if is_user(right) => Some(&self.left),
            (Op::In, Reading::Ids, [right]) if is_user(&self.left) => Some(right),
            _ => None,
        }
    }

    pub(crate) fn residual(&self, resolved: &ResolvedRequest<'_>, item: Option<Row<'_>>) -> Residual {
        self.leaving(resolved, item, |source| source.open_path(item).cloned())
    }

    /// Fixes every side for which `path_of` gives no path.
    pub(super) fn leaving(
        &self,
        resolved: &ResolvedRequest<'_>,
        item: Option<Row<'_>>,
        path_of: impl Fn(&Source) -> Option<Path>,
    ) -> Residual {
        let (left, paths) = (path_of(&self.left), self.right.iter().filter_map(&path_of).collect::<Vec<_>>());
        let focus = Focus { record: None, item };
        if left.is_none() && paths.is_empty() {
            return Residual::Constant(self.holds(resolved, focus));
        }
        let left = match left {
            Some(path) => Operand::Path(path),
            None => match self.fix([&self.left], resolved, focus) {
                (_, true) if self.op == Op::AllIn => return Residual::FALSE,
                (values, _) => Operand::Values(values),
            },
        };
        let values =
            Operand::Values(self.fix(self.right.iter().filter(|side| path_of(side).is_none()), resolved, focus).0);
        let right = paths.into_iter().map(Operand::Path).chain([values]).collect();
        Test::normalise(left, self.op, right, self.reading)
    }

    /// The values of sides that do not read the record, and whether some were left out because they match nothing.
    fn fix<'s>(
        &self,
        sources: impl IntoIterator<Item = &'s Source>,
        resolved: &ResolvedRequest<'_>,
        focus: Focus<'_>,
    ) -> (Constants, bool) {
        let dates = (self.reading == Reading::Dates).then(|| resolved.index.time_zone());
        let (mut values, mut left_out) = (Vec::new(), false);
        for source in sources {
            source.any(resolved, focus, &mut |value| {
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

impl Side for Bound<'_> {
    fn any(&self, visit: Visit<'_>) -> bool {
        self.source.any(self.resolved, self.focus, visit)
    }

    fn look_up(&self, value: Scalar<'_>) -> Option<bool> {
        match self.source {
            Source::Constants(constants) => Some(constants.contains(value)),
            _ => None,
        }
    }
}
