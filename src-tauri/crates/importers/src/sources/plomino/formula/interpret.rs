//! Follows a formula through one [`Case`], with a stand-in for Plomino's document, database and request.

use foldhash::HashMap;
use sightline_model::BasicAction;

use super::cases::{Case, Halt};
use super::syntax::{Expression, Statement};
use super::values::{Object, Value};
use crate::sources::plomino::database::AUTHORS;
use crate::sources::plomino::items::Items;

/// The pages of a document, after its address.
const OWN_PAGES: [&str; 6] = ["", "/", "/EditDocument", "/edit", "/OpenDocument", "/view"];

/// The item that says where the browser goes after a save.
const NEXT_PAGE: &str = "plominoredirecturl";

/// Methods of the document and the database that change nothing, and whose results no condition can test.
const UNTESTABLE: [&str; 8] = [
    "isAuthor",
    "isReader",
    "getCurrentUserRights",
    "getCurrentUserGroups",
    "hasDesignPermission",
    "Title",
    "getItems",
    "getLastModified",
];

pub(super) struct Interpreter<'a> {
    pub(super) case: &'a mut Case,
    items: &'a Items<'a>,
    action: BasicAction,
    variables: HashMap<&'a str, Value>,
    /// Whether the browser was redirected, other than to a page of this document.
    pub(super) sent_away: bool,
    pub(super) asked_creator: bool,
}

impl<'a> Interpreter<'a> {
    pub(super) fn new(case: &'a mut Case, items: &'a Items<'a>, action: BasicAction, context: Object) -> Self {
        let names = ["context", "plominoDocument", "plominoContext"];
        let mut variables: HashMap<_, _> = names.into_iter().map(|name| (name, Value::Object(context))).collect();
        variables.extend([("None", Value::None), ("True", Value::Bool(true)), ("False", Value::Bool(false))]);
        Self { case, items, action, variables, sent_away: false, asked_creator: false }
    }

    /// What the statements return, if they do.
    pub(super) fn block(&mut self, statements: &'a [Statement]) -> Result<Option<Value>, Halt> {
        for statement in statements {
            let returned = match statement {
                Statement::Assign(name, value) => {
                    let value = self.value(value)?;
                    self.variables.insert(name, value);
                    None
                }
                Statement::Evaluate(value) => self.value(value).map(|_| None)?,
                Statement::Return(value) => Some(self.value(value)?),
                Statement::If(branches, otherwise) => {
                    let mut chosen = otherwise;
                    for (test, then) in branches {
                        if self.is_true(test)? {
                            chosen = then;
                            break;
                        }
                    }
                    self.block(chosen)?
                }
                Statement::Try(tried, rescue) => match self.block(tried) {
                    Err(Halt::Error) => self.block(rescue)?,
                    other => other?,
                },
            };
            if returned.is_some() {
                return Ok(returned);
            }
        }
        Ok(None)
    }

    fn is_true(&mut self, test: &Expression) -> Result<bool, Halt> {
        let value = self.value(test)?;
        self.case.is_true(&value)
    }

    fn value(&mut self, expression: &Expression) -> Result<Value, Halt> {
        Ok(match expression {
            Expression::Name(name) => self.variables.get(name.as_str()).cloned().ok_or(Halt::Unknown)?,
            Expression::Text(text) => Value::Text(text.clone()),
            Expression::Number(number) => Value::Number(*number),
            Expression::List(items) => Value::List(self.flat_values(items)?),
            Expression::Tuple(items) => Value::Tuple(self.flat_values(items)?),
            Expression::Not(test) => Value::Bool(!self.is_true(test)?),
            Expression::Choice(parts) => {
                let [test, then, otherwise] = &**parts;
                let chosen = if self.is_true(test)? { then } else { otherwise };
                self.value(chosen)?
            }
            Expression::Binary(left, sign, right) => self.binary(left, sign, right)?,
            Expression::Attribute(owner, name) => {
                let owner = self.value(owner)?;
                self.attribute(&owner, name)?
            }
            Expression::Call(called, arguments) => {
                let Expression::Attribute(owner, method) = &**called else { return Err(Halt::Unknown) };
                let Value::Object(owner) = self.value(owner)? else { return Err(Halt::Unknown) };
                let arguments = arguments.iter().map(|argument| self.value(argument)).collect::<Result<Vec<_>, _>>()?;
                self.call(owner, method, &arguments)?
            }
        })
    }

    /// Lists inside lists are not followed, so that no value can grow without bound.
    fn flat_values(&mut self, items: &[Expression]) -> Result<Vec<Value>, Halt> {
        let flat = |item| match self.value(item)? {
            Value::List(_) | Value::Tuple(_) => Err(Halt::Unknown),
            Value::Item(.., Some(default)) if matches!(*default, Value::List(_) | Value::Tuple(_)) => {
                Err(Halt::Unknown)
            }
            value => Ok(value),
        };
        items.iter().map(flat).collect()
    }

    fn binary(&mut self, left: &Expression, sign: &str, right: &Expression) -> Result<Value, Halt> {
        let left = self.value(left)?;
        if matches!(sign, "and" | "or") {
            return if self.case.is_true(&left)? == (sign == "or") { Ok(left) } else { self.value(right) };
        }
        let right = self.value(right)?;
        Ok(Value::Bool(match sign {
            "==" => self.case.equal(&left, &right)?,
            "is" if right == Value::None => self.case.equal(&left, &right)?,
            "in" => self.case.contains(&right, &left)?,
            "<" | "<=" | ">" | ">=" => self.case.ordered(left, sign, right)?,
            "+" | "%" => return self.case.combine(left, sign, right),
            "[" if left == Value::Authors && right == Value::Number(0.0) => return self.case.first_author(),
            "[" if left == Value::Object(Object::Request) => return self.case.anything(),
            _ => return Err(Halt::Unknown),
        }))
    }

    fn attribute(&mut self, owner: &Value, name: &str) -> Result<Value, Halt> {
        let Value::Object(owner) = owner else { return Err(Halt::Unknown) };
        match (owner, name) {
            (Object::Document | Object::Form | Object::Database, "REQUEST") => Ok(Value::Object(Object::Request)),
            (Object::Request, "RESPONSE" | "response") => Ok(Value::Object(Object::Response)),
            (Object::Document, "id") => Ok(Value::SomeText),
            (Object::Document, AUTHORS | "Form") => self.item(name, Value::None),
            (Object::Document, _) if self.items.is_attribute(name) => {
                let item = self.item(name, Value::None)?;
                Some(self.case.settle(item)?).filter(|item| *item != Value::None).ok_or(Halt::Error)
            }
            _ => Err(Halt::Unknown),
        }
    }

    fn item(&mut self, name: &str, default: Value) -> Result<Value, Halt> {
        Ok(match (name, self.items.shape(name)) {
            (NEXT_PAGE, _) => Value::Anything,
            ("Form", _) => Value::Text(self.items.form.into()),
            (AUTHORS, _) if default == Value::None || default == Value::Text(String::new()) => Value::Authors,
            (_, Some(shape)) => Value::Item(name.into(), shape, Some(self.case.settle(default)?.into())),
            (_, None) => Value::Anything,
        })
    }

    fn call(&mut self, owner: Object, method: &str, arguments: &[Value]) -> Result<Value, Halt> {
        use Object::{Database, Document, Form, Member, Request, Response};
        Ok(match (owner, method, arguments) {
            (Document, "getItem", [Value::Text(name)]) => self.item(name, Value::Text(String::new()))?,
            (Document, "getItem", [Value::Text(name), default]) => self.item(name, default.clone())?,
            (Document, "removeItem", [Value::Text(name)]) | (Document, "setItem", [Value::Text(name), _])
                if name == NEXT_PAGE =>
            {
                Value::None
            }
            (Document, "hasItem", [Value::Text(name)]) => {
                let item = self.item(name, Value::None)?;
                Value::Bool(!self.case.equal(&item, &Value::None)?)
            }
            (Document, "isEditMode", []) => {
                Value::Bool(matches!(self.action, BasicAction::Create | BasicAction::Update))
            }
            (Document, "isNewDocument", []) => Value::Bool(self.action == BasicAction::Create),
            (Document, "Creator", []) => {
                self.asked_creator = true;
                Value::Creator
            }
            (Document, "absolute_url" | "doc_url", []) => Value::Address(String::new()),
            (Form | Database, "absolute_url", []) | (Document | Form | Database, "getId", []) => Value::SomeText,
            (Document | Form | Database, _, _) => match (method, arguments) {
                ("getParentDatabase", []) => Value::Object(Database),
                ("getCurrentMember" | "getCurrentUser", []) => Value::Object(Member),
                ("getCurrentUserId", []) => Value::User,
                ("getCurrentUserRoles", []) => Value::Roles,
                ("hasUserRole", [Value::User, role]) => Value::Bool(self.case.contains(&Value::Roles, role)?),
                ("writeMessageOnPage", [_, Value::Object(Request), ..]) => Value::None,
                _ if UNTESTABLE.contains(&method) => Value::Anything,
                _ => return Err(Halt::Unknown),
            },
            (Member, "getId" | "getMemberId" | "getUserName", []) => Value::User,
            (Request, "get" | "has_key", [_, ..]) => Value::Anything,
            (Request, "set", [_, _]) | (Response, "setHeader", [_, _]) => Value::None,
            (Response, "redirect", [address]) => {
                let is_own = |path: &str| OWN_PAGES.contains(&path.split(['?', '#']).next().unwrap_or(path));
                let stays = matches!(address, Value::Address(path) if is_own(path));
                // After a deletion there is no page to stay on.
                let is_opening = self.action != BasicAction::Delete;
                self.sent_away |= is_opening && !stays;
                // Zope gives the address back, which refuses if it is returned. Turning to another page does not.
                if is_opening && stays { Value::None } else { address.clone() }
            }
            _ => return Err(Halt::Unknown),
        })
    }
}
