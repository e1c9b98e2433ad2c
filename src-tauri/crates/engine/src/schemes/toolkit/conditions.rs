use sightline_model::{Comparison, Condition, FieldType, Operator, Term};

use crate::inputs::index::{ModuleRef, PolicyIndex};
use crate::inputs::people::UserKey;
use crate::inputs::value::Scalar;
use crate::logic::predicate::comparison::Source;
use crate::logic::predicate::node::Predicate;
use crate::logic::residual::operator::convert;
use crate::logic::residual::{Constant, Constants, Op, Path};

/// Turns the conditions on one module into predicates.
#[derive(Clone, Copy)]
pub(crate) struct Conditions<'a> {
    pub(crate) index: &'a PolicyIndex,
    pub(crate) module: ModuleRef<'a>,
    pub(crate) action: &'a str,
}

impl Conditions<'_> {
    /// A condition that cannot be read never holds. Validation keeps such conditions out of a policy, but the editor
    /// also tries unfinished ones.
    pub(crate) fn lower(&self, condition: &Condition) -> Predicate {
        self.try_lower(condition, &|_, term| term).unwrap_or(Predicate::FALSE)
    }

    /// Lowers a condition, letting `left_side` say what the left side of each comparison means.
    pub(crate) fn try_lower(
        &self,
        condition: &Condition,
        left_side: &dyn Fn(&Comparison, Term) -> Term,
    ) -> Option<Predicate> {
        let each =
            |parts: &[Condition]| parts.iter().map(|part| self.try_lower(part, left_side)).collect::<Option<Vec<_>>>();
        Some(match condition {
            Condition::Constant(value) => Predicate::Constant(*value),
            Condition::All(parts) => Predicate::all(each(parts)?),
            Condition::Any(parts) => Predicate::any(each(parts)?),
            Condition::Not(inner) => self.try_lower(inner, left_side)?.not(),
            Condition::Compare(comparison) => {
                let left = left_side(comparison, comparison.left_term().ok()?);
                self.compare(left, comparison.operator, comparison.right_terms().ok()?)
            }
        })
    }

    pub(crate) fn compare(&self, left: Term, operator: Operator, right: Vec<Term>) -> Predicate {
        let (op, negated) = positive(operator);
        let is_time = |term: &Term| matches!(term, Term::Time(_) | Term::Date(_));
        let as_dates = op != Op::IsSet && (self.is_date_field(&left) || is_time(&left) || right.iter().any(is_time));
        let dates = as_dates.then(|| self.index.time_zone());
        let (mut constants, mut sources) = (Vec::new(), Vec::new());
        for term in right {
            let prepare = |value: Scalar<'_>| Constant::prepare(convert(value, dates), op);
            match &term {
                Term::Literal(value) => constants.extend(Scalar::plain(value).and_then(prepare)),
                Term::Date(text) => constants.extend(prepare(Scalar::Text(text))),
                _ => sources.push(self.source(term)),
            }
        }
        if !constants.is_empty() {
            sources.insert(0, Source::Constants(constants.into_iter().collect()));
        }
        let compare = Predicate::compare(self.source(left), op, sources, as_dates);
        if negated { compare.not() } else { compare }
    }

    /// The person asking made the record. Never true in a module without a creator field.
    pub(crate) fn is_creator(&self) -> Predicate {
        self.module.keys.creator.as_ref().map_or(Predicate::FALSE, |creator| {
            self.compare(Term::Record(vec![creator.clone()]), Operator::Is, vec![Term::User(vec!["id".into()])])
        })
    }

    pub(crate) fn field_source(&self, field: &str) -> Source {
        self.source(Term::Record(vec![field.into()]))
    }

    /// Where a variable's values come from. Literals are not variables, and give none.
    pub(crate) fn source(&self, term: Term) -> Source {
        match term {
            // A draft's creator is the person asking, whatever the draft says.
            Term::Record(mut steps)
                if self.action == "create" && steps.first() == self.module.keys.creator.as_ref() =>
            {
                steps[0] = "id".into();
                Source::user(steps)
            }
            Term::Record(steps) => {
                let path = Path::new(steps);
                let column = self.module.table().position_of_column(path.field());
                Source::Record(path, column)
            }
            Term::User(steps) => Source::user(steps),
            Term::AllGroups => Source::User(UserKey::AllGroups, Vec::new()),
            Term::Context(steps) => Source::Context(steps),
            Term::Action(steps) => Source::Action(steps),
            Term::Time(variable) => Source::Time(variable),
            Term::Literal(_) | Term::Date(_) => Source::Constants(Constants::default()),
        }
    }

    fn is_date_field(&self, term: &Term) -> bool {
        let Term::Record(steps) = term else { return false };
        matches!(steps.as_slice(), [name] if self.module.keys.fields.get(name).is_some_and(|f| f.kind == FieldType::Date))
    }
}

/// The positive operator behind `operator`, and whether `operator` is its opposite.
fn positive(operator: Operator) -> (Op, bool) {
    match operator {
        Operator::Is | Operator::In => (Op::In, false),
        Operator::IsNot | Operator::NotIn => (Op::In, true),
        Operator::AllIn => (Op::AllIn, false),
        Operator::Less => (Op::Less, false),
        Operator::AtMost => (Op::AtMost, false),
        Operator::Greater => (Op::Greater, false),
        Operator::AtLeast => (Op::AtLeast, false),
        Operator::Contains => (Op::Contains, false),
        Operator::NotContains => (Op::Contains, true),
        Operator::StartsWith => (Op::StartsWith, false),
        Operator::EndsWith => (Op::EndsWith, false),
        Operator::IsSet => (Op::IsSet, false),
        Operator::IsEmpty => (Op::IsSet, true),
    }
}
