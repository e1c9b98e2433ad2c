use std::sync::Arc;

use sightline_model::{Bare, Condition, FieldType, Operator, PathScope, Quantifier, Route, Term, Values, is_id_step};

use crate::inputs::index::{CANDIDATE, ModuleRef, PolicyIndex};
use crate::inputs::people::UserKey;
use crate::inputs::value::Scalar;
use crate::logic::predicate::fact::Fact;
use crate::logic::predicate::node::Predicate;
use crate::logic::predicate::source::{OwnRecord, Source};
use crate::logic::residual::operator::convert;
use crate::logic::residual::{Constant, Constants, Op, Path, Reading, Root};

/// Gives what `allows` asks for: all that an action needs on a whole record as it is.
pub(crate) trait Permissions {
    fn on_record(&self, index: &PolicyIndex, module: ModuleRef<'_>, action: &str) -> Arc<Predicate>;
}

/// What an `update` does to the record.
#[derive(Clone, Copy)]
pub(crate) enum Change<'a> {
    Nothing,
    Sets(&'a Arc<Values>),
    /// Anything at all. What it leaves stays in the residual, under [`Root::After`].
    Unknown,
}

/// Turns conditions into predicates.
#[derive(Clone, Copy)]
pub(crate) struct Conditions<'a> {
    pub(crate) index: &'a PolicyIndex,
    pub(crate) permissions: &'a dyn Permissions,
    pub(crate) scope: PathScope<'a>,
    pub(crate) action: &'a str,
    /// The record is read as this leaves it.
    pub(crate) after: Change<'a>,
}

/// Whether a path is read for its values or for its items.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Values,
    Items,
}

impl<'a> Conditions<'a> {
    /// A condition that cannot be read never holds. Validation keeps such conditions out of a policy, but the editor
    /// also tries unfinished ones.
    pub(crate) fn lower(&self, condition: &Condition) -> Predicate {
        self.try_lower(condition).unwrap_or(Predicate::FALSE)
    }

    pub(crate) fn reading(self, bare: Bare<'a>) -> Self {
        Self { scope: PathScope { bare, ..self.scope }, ..self }
    }

    /// Reads a left side. Where there is a record too, a condition on a person is about a candidate who rides on it.
    pub(crate) fn left(&self, text: &str) -> Option<Term> {
        Some(match self.scope.left(text).ok()? {
            Term::User(steps) if !text.starts_with('$') && self.scope.module.is_some() => {
                Term::Record([vec![CANDIDATE.into()], steps].concat())
            }
            term => term,
        })
    }

    fn try_lower(&self, condition: &Condition) -> Option<Predicate> {
        let each = |parts: &[Condition]| parts.iter().map(|part| self.try_lower(part)).collect::<Option<Vec<_>>>();
        Some(match condition {
            Condition::Constant(value) => Predicate::Constant(*value),
            Condition::All(parts) => Predicate::all(each(parts)?),
            Condition::Any(parts) => Predicate::any(each(parts)?),
            Condition::Not(inner) => self.try_lower(inner)?.not(),
            Condition::Compare(comparison) => {
                self.compare(self.left(&comparison.left)?, comparison.operator, comparison.right_terms().ok()?)
            }
            Condition::Items { path, quantifier, condition } => {
                let mut ways = Vec::new();
                for (applies, source, inside) in self.item_sources(self.left(path)?) {
                    let test = inside.try_lower(condition)?;
                    let test = if *quantifier == Quantifier::Every { test.not() } else { test };
                    ways.push(Predicate::all([applies, Predicate::some_item(source, test.into(), false)]));
                }
                if *quantifier == Quantifier::Some { Predicate::any(ways) } else { Predicate::any(ways).not() }
            }
            Condition::Allows { path, action } => {
                let (_, source, inside) = self.item_sources(self.left(path)?).swap_remove(0);
                match inside.scope.bare {
                    Bare::Item(Some(module)) if action != "create" => {
                        let permission =
                            self.permissions.on_record(self.index, self.index.find_module(module)?, action);
                        Predicate::some_item(source, permission, true)
                    }
                    _ => Predicate::FALSE,
                }
            }
        })
    }

    /// Where the items at a path come from: for whom, the source, and how a condition on one is read. There are two
    /// where the person's entry may stand in place of their record.
    pub(crate) fn item_sources(&self, term: Term) -> Vec<(Predicate, Source, Self)> {
        let route = self.route(&term, Wanted::Items);
        let inside = self.reading(Bare::Item(route.filter(|route| route.rest.is_empty()).map(|route| route.module)));
        match (self.source_of(term.clone(), Wanted::Items), term) {
            (own @ Source::OwnRecord(_), Term::User(steps)) => {
                let in_entry = Predicate::Fact(Fact::EntryHas(steps[0].as_str().into()));
                vec![
                    (in_entry.clone().not(), own, inside),
                    (in_entry, Source::user(steps), self.reading(Bare::Item(None))),
                ]
            }
            (source, _) => vec![(Predicate::TRUE, source, inside)],
        }
    }

    pub(crate) fn compare(&self, left: Term, operator: Operator, right: Vec<Term>) -> Predicate {
        let (op, negated) = positive(operator);
        let is_time = |term: &Term| matches!(term, Term::Time(_) | Term::Date(_));
        let reading = match op {
            Op::IsSet => Reading::Plain,
            _ if self.is_date_field(&left) || is_time(&left) || right.iter().any(is_time) => Reading::Dates,
            Op::In | Op::AllIn if self.is_id(&left) || right.iter().any(|term| self.is_id(term)) => Reading::Ids,
            _ => Reading::Plain,
        };
        let dates = (reading == Reading::Dates).then(|| self.index.time_zone());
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
            let constants: Constants = constants.into_iter().collect();
            sources.insert(
                0,
                Source::Constants(if reading == Reading::Ids { constants.in_both_spellings() } else { constants }),
            );
        }
        let compare = Predicate::compare(self.source(left), op, sources, reading);
        if negated { compare.not() } else { compare }
    }

    /// The person asking made the record. Never true in a module without a creator field.
    pub(crate) fn is_creator(&self) -> Predicate {
        self.creator().map_or(Predicate::FALSE, |creator| {
            self.compare(Term::Record(vec![creator.clone()]), Operator::Is, vec![Term::User(vec!["id".into()])])
        })
    }

    pub(crate) fn field_source(&self, field: &str) -> Source {
        self.source(Term::Record(vec![field.into()]))
    }

    /// Where a variable's values come from. Literals are not variables, and give none.
    pub(crate) fn source(&self, term: Term) -> Source {
        self.source_of(term, Wanted::Values)
    }

    fn source_of(&self, term: Term, wanted: Wanted) -> Source {
        let (route, nothing) = (self.route(&term, wanted), || Source::Constants(Constants::default()));
        let mut links: Vec<_> =
            route.iter().flat_map(|route| &route.relations).filter_map(|own| self.index.link(own)).collect();
        let column = route
            .as_ref()
            .and_then(|route| self.index.find_module(route.module)?.table().position_of_column(route.rest.first()?));
        let path = |root, links, steps: &[String]| {
            Path::through(root, links, route.as_ref().map_or(steps, |route| &route.rest))
        };
        let own_record = |link, path, written| Source::OwnRecord(OwnRecord { link, path, written }.into());
        let (is_draft, people) = (self.action == "create", self.index.to_people.clone());
        match term {
            Term::Record(steps) if steps[0] == CANDIDATE => match people.filter(|_| !links.is_empty()) {
                Some(people) => Source::Record(path(Root::Record, [vec![people], links].concat(), &steps), None),
                None => Source::Record(Path::new(steps), None),
            },
            // A draft has no past, and nothing points at it yet.
            Term::Old(_) if is_draft => nothing(),
            Term::Record(_) if is_draft && links.first().is_some_and(|link| link.inverse.is_some()) => nothing(),
            // A draft's creator is the person asking, whatever the draft says.
            Term::Record(mut steps) if is_draft && steps.first() == self.creator() => {
                if links.is_empty() {
                    steps[0] = "id".into();
                    return Source::user(steps);
                }
                own_record(links.remove(0), path(Root::Record, links, &steps), None)
            }
            Term::Record(steps) if !is_draft && steps[0] != "id" => match self.after {
                Change::Sets(values) if values.contains_key(&steps[0]) => {
                    Source::Written(values.clone(), path(Root::Record, links, &steps))
                }
                Change::Unknown => Source::Record(path(Root::After, links, &steps), column),
                _ => Source::Record(path(Root::Record, links, &steps), column),
            },
            Term::Record(steps) | Term::Old(steps) => Source::Record(path(Root::Record, links, &steps), column),
            Term::Item(steps) => Source::Item(path(Root::Item, links, &steps), column),
            Term::User(steps) => {
                match (people, self.scope.policy.people.as_ref().and_then(|people| people.name.as_ref())) {
                    (Some(people), _) if route.is_some() => {
                        own_record(people, path(Root::Record, links, &steps), Some(steps))
                    }
                    (Some(people), Some(name)) if steps[0] == "name" => {
                        own_record(people, Path::new([std::slice::from_ref(name), &steps[1..]].concat()), Some(steps))
                    }
                    _ => Source::user(steps),
                }
            }
            Term::AllGroups => Source::User(UserKey::AllGroups, Vec::new()),
            Term::Context(steps) => Source::Context(steps),
            Term::Action(steps) => Source::Action(steps),
            Term::Time(variable) => Source::Time(variable),
            Term::Literal(_) | Term::Date(_) => nothing(),
        }
    }

    fn route(&self, term: &Term, wanted: Wanted) -> Option<Route<'a>> {
        let of_candidate = match term {
            Term::Record(steps) if steps[0] == CANDIDATE => Some(Term::User(steps[1..].to_vec())),
            _ => None,
        };
        let (module, steps) = self.scope.start(of_candidate.as_ref().unwrap_or(term))?;
        Some(match wanted {
            Wanted::Values => self.scope.policy.route(module, steps),
            Wanted::Items => self.scope.policy.route_to_items(module, steps),
        })
    }

    fn creator(&self) -> Option<&'a String> {
        self.scope.policy.modules.get(self.scope.module?)?.creator.as_ref()
    }

    fn is_date_field(&self, term: &Term) -> bool {
        let field = self.route(term, Wanted::Values).and_then(|route| self.scope.policy.field_at(&route));
        field.is_some_and(|field| field.kind == FieldType::Date)
    }

    fn is_id(&self, term: &Term) -> bool {
        let is_group = |steps: &[String]| matches!(steps, [key] if key == "group" || key == "groups");
        match term {
            Term::AllGroups => true,
            Term::User(steps) if is_group(steps) => true,
            Term::Record(steps) if steps[0] == CANDIDATE && is_group(&steps[1..]) => true,
            Term::Record(steps)
            | Term::Old(steps)
            | Term::Item(steps)
            | Term::User(steps)
            | Term::Context(steps)
            | Term::Action(steps) => {
                steps.last().is_some_and(|step| is_id_step(step))
                    || self.route(term, Wanted::Values).is_some_and(|route| self.scope.policy.leads_to_ids(&route))
            }
            Term::Literal(_) | Term::Date(_) | Term::Time(_) => false,
        }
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
