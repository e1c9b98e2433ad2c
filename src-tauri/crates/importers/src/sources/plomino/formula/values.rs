//! Python's values, and what its operators give on them in one [`Case`].

use serde_json::json;
use sightline_model::{Operator, Term};

use super::cases::{Case, Halt};
use crate::sources::plomino::database::{AUTHORS, CREATOR, role_in};
use crate::sources::plomino::items::Shape;

/// The left side of a test of a role. The role is named as in the database, without its brackets.
pub(crate) const ROLES: &str = "$user.roles";

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    None,
    Bool(bool),
    Number(f64),
    Text(String),
    List(Vec<Value>),
    Tuple(Vec<Value>),
    /// An item of the document, and what stands for it when it is missing: nothing, if it is known to be there.
    Item(String, Shape, Option<Box<Value>>),
    /// The id of whoever asks.
    User,
    Creator,
    Authors,
    Roles,
    /// The document's own address, and what has been added to it.
    Address(String),
    /// Text that is not empty, and of which no more is known.
    SomeText,
    /// A value of which nothing is known, such as a parameter of the request.
    Anything,
    Object(Object),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Object {
    Document,
    Form,
    Database,
    Member,
    Request,
    Response,
}

impl Case {
    /// An item's default if it is missing, or else the item, known to be there.
    pub(super) fn settle(&mut self, value: Value) -> Result<Value, Halt> {
        let Value::Item(name, shape, Some(default)) = value else { return Ok(value) };
        Ok(match self.holds(&name, Operator::IsSet, ())? {
            true => Value::Item(name, shape, None),
            // A record does not tell an empty list from a missing one.
            false if shape == Shape::List && self.guess()? => Value::List(Vec::new()),
            false => *default,
        })
    }

    pub(super) fn is_true(&mut self, value: &Value) -> Result<bool, Halt> {
        Ok(match value {
            Value::None => false,
            Value::Bool(value) => *value,
            Value::Number(number) => *number != 0.0,
            Value::Text(text) => !text.is_empty(),
            Value::List(items) | Value::Tuple(items) => !items.is_empty(),
            Value::Item(_, _, Some(_)) => {
                let value = self.settle(value.clone())?;
                self.is_true(&value)?
            }
            Value::Item(_, _, None) => {
                !self.equal(value, &Value::Text(String::new()))? && !self.equal(value, &Value::Bool(false))?
            }
            Value::Address(_) | Value::SomeText => true,
            _ => self.guess()?,
        })
    }

    pub(super) fn equal(&mut self, left: &Value, right: &Value) -> Result<bool, Halt> {
        match (left, right) {
            (Value::Item(name, shape, default), other) | (other, Value::Item(name, shape, default)) => {
                // Unless the item could match by being missing, there is no need to ask whether it is.
                let is_plain = |value: &Value| value.is_constant() && *value != Value::List(Vec::new());
                let matches_missing = match default.as_deref() {
                    None => false,
                    Some(default) if default.is_constant() && is_plain(other) => self.equal(default, other)?,
                    Some(Value::Text(default)) if *other == Value::User => !default.is_empty(),
                    Some(_) => true,
                };
                if matches_missing {
                    let item = self.settle(Value::Item(name.clone(), *shape, default.clone()))?;
                    return self.equal(&item, other);
                }
                self.item_is(name, *shape, other)
            }
            (Value::User, Value::Creator) | (Value::Creator, Value::User) => self.holds(CREATOR, Operator::Is, "$user"),
            // What a visitor is called depends on the version and on the method.
            (who @ (Value::User | Value::Creator), Value::Text(id))
            | (Value::Text(id), who @ (Value::User | Value::Creator))
                if id.is_ascii() && !id.is_empty() && !id.starts_with("Anonymous") =>
            {
                self.has_only(if *who == Value::User { "$user" } else { CREATOR }, Term::escape(id).into())
            }
            (Value::List(ours), Value::List(theirs)) | (Value::Tuple(ours), Value::Tuple(theirs)) => {
                for (ours, theirs) in ours.iter().zip(theirs) {
                    if !self.equal(ours, theirs)? {
                        return Ok(false);
                    }
                }
                Ok(ours.len() == theirs.len())
            }
            _ if left.is_constant() && right.is_constant() => {
                Ok(left.number().zip(right.number()).map_or(left == right, |(left, right)| left == right))
            }
            _ => self.guess(),
        }
    }

    /// Whether an item is there and equals this.
    fn item_is(&mut self, name: &str, shape: Shape, other: &Value) -> Result<bool, Halt> {
        let may_be = |wanted| shape == wanted || shape == Shape::Single;
        match other {
            Value::Text(text) if may_be(Shape::Text) && text.is_ascii() => {
                self.has_only(name, Term::escape(text).into())
            }
            Value::User if may_be(Shape::Text) => self.holds(name, Operator::Is, "$user"),
            // In Python, True is 1 and False is 0.
            Value::Bool(_) | Value::Number(_) => {
                let number = other.number().unwrap_or_default();
                let is_flag = may_be(Shape::Boolean) && (number == 0.0 || number == 1.0);
                Ok(is_flag && self.has_only(name, (number == 1.0).into())?
                    || may_be(Shape::Number) && self.has_only(name, written(number))?)
            }
            // A selection holds each choice once. The order of several is not something that a condition can test.
            Value::List(items) if shape == Shape::List => match items.as_slice() {
                [] => Ok(false),
                [Value::Text(only)] if only.is_ascii() => {
                    self.holds(name, Operator::AllIn, json!([Term::escape(only)]))
                }
                _ => self.guess(),
            },
            _ if other.is_constant() => Ok(false),
            _ => self.guess(),
        }
    }

    /// `part in whole`.
    pub(super) fn contains(&mut self, whole: &Value, part: &Value) -> Result<bool, Halt> {
        match (whole, part) {
            (Value::List(items) | Value::Tuple(items), _) => {
                for item in items {
                    if self.equal(part, item)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }
            (Value::Roles, Value::Text(role)) => match role_in(role) {
                Some(role) => self.holds(ROLES, Operator::Is, role),
                None => self.guess(),
            },
            (Value::Item(name, Shape::List, default), _) => {
                let right = match part {
                    Value::Text(text) if text.is_ascii() => Term::escape(text),
                    Value::User => "$user".into(),
                    _ => return Err(Halt::Unknown),
                };
                if self.holds(name, Operator::Is, right)? {
                    return Ok(true);
                }
                if default.as_deref().map_or(Ok(false), |default| self.contains(default, part)).is_ok_and(|has| !has) {
                    return Ok(false);
                }
                match self.settle(whole.clone())? {
                    Value::Item(found, ..) if found == *name => Ok(false),
                    missing => self.contains(&missing, part),
                }
            }
            (Value::Text(whole), Value::Text(part)) if whole.is_ascii() && part.is_ascii() => Ok(whole.contains(part)),
            (Value::Text(whole), Value::User) if whole.is_empty() => Ok(false),
            (Value::None | Value::Bool(_) | Value::Number(_), _) => Err(Halt::Error),
            _ => self.anything().and_then(|_| self.guess()),
        }
    }

    /// `<`, `<=`, `>` or `>=`, between numbers. Python 2 and 3 disagree about most else.
    pub(super) fn ordered(&mut self, left: Value, sign: &str, right: Value) -> Result<bool, Halt> {
        let (left, right) = (self.settle(left)?, self.settle(right)?);
        let (operator, mirrored) = match sign {
            "<" => (Operator::Less, Operator::Greater),
            "<=" => (Operator::AtMost, Operator::AtLeast),
            ">" => (Operator::Greater, Operator::Less),
            _ => (Operator::AtLeast, Operator::AtMost),
        };
        match (&left, left.number(), &right, right.number()) {
            (_, Some(left), _, Some(right)) => Ok(left < right && sign.contains('<')
                || left > right && sign.contains('>')
                || left == right && sign.contains('=')),
            (Value::Item(name, Shape::Number, _), _, _, Some(limit)) => self.holds(name, operator, written(limit)),
            (_, Some(limit), Value::Item(name, Shape::Number, _), _) => self.holds(name, mirrored, written(limit)),
            _ => Err(Halt::Unknown),
        }
    }

    /// `+` or `%`. Text is followed only as far as telling a message from none, and the document's address from others.
    pub(super) fn combine(&mut self, left: Value, sign: &str, right: Value) -> Result<Value, Halt> {
        let is_some_text = |value: &Value| match value {
            Value::Text(text) => !text.is_empty() && text.is_ascii(),
            _ => matches!(value, Value::Address(_) | Value::SomeText | Value::User | Value::Creator),
        };
        let is_text = |value: &Value| match value {
            Value::Item(_, Shape::Text, default) => {
                default.as_deref().is_none_or(|text| matches!(text, Value::Text(_)))
            }
            _ => matches!(value, Value::Text(_)) || is_some_text(value),
        };
        let is_ascii = |value: &Value| !matches!(value, Value::Text(text) if !text.is_ascii());
        Ok(match (left, sign, right) {
            (Value::Address(path), "+", Value::Text(more)) if path.len() < 1_000 => Value::Address(path + &more),
            (Value::Text(start), "+", Value::Text(more)) if start.len() < 1_000 => Value::Text(start + &more),
            (left, "+", right) if is_some_text(&left) && is_text(&right) || is_text(&left) && is_some_text(&right) => {
                Value::SomeText
            }
            (Value::Text(format), "%", given) => {
                let given = if let Value::Tuple(items) = given { items } else { vec![given] };
                let places = format.matches("%s").count();
                // Python 2 fails to put an item into text that is not ASCII.
                let is_safe = format.is_ascii() && given.iter().all(is_ascii);
                match (format.strip_prefix("%s"), given.as_slice()) {
                    _ if places != given.len() || places != format.matches('%').count() || !is_safe => {
                        self.anything()?
                    }
                    (Some(more), [Value::Address(path)]) if path.len() < 1_000 => {
                        Value::Address(format!("{path}{more}"))
                    }
                    _ if format.len() > places * 2 => Value::SomeText,
                    _ => Value::Anything,
                }
            }
            _ => self.anything()?,
        })
    }

    /// The result of an operation that changes nothing, but may give anything or fail.
    pub(super) fn anything(&mut self) -> Result<Value, Halt> {
        if self.guess()? { Err(Halt::Error) } else { Ok(Value::Anything) }
    }

    /// `Plomino_Authors[0]`, which fails on a document that has no authors.
    pub(super) fn first_author(&mut self) -> Result<Value, Halt> {
        let has_one = self.holds(CREATOR, Operator::IsSet, ())? || self.holds(AUTHORS, Operator::IsSet, ())?;
        if has_one { Ok(Value::Creator) } else { Err(Halt::Error) }
    }
}

impl Value {
    /// Whether it is known whole. Text that is not ASCII is not: Python 2 never finds it equal to an item's.
    fn is_constant(&self) -> bool {
        match self {
            Self::None | Self::Bool(_) | Self::Number(_) => true,
            Self::Text(text) => text.is_ascii(),
            Self::List(items) | Self::Tuple(items) => items.iter().all(Self::is_constant),
            _ => false,
        }
    }

    fn number(&self) -> Option<f64> {
        match self {
            Self::Bool(value) => Some(f64::from(*value)),
            Self::Number(number) => Some(*number),
            _ => None,
        }
    }
}

fn written(number: f64) -> serde_json::Value {
    if number.fract() == 0.0 { json!(number as i64) } else { json!(number) }
}
