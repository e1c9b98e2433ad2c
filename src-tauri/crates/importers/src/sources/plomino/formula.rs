//! Recognises the Python formulas that only test roles and the creator. Nothing is run.

use foldhash::HashMap;
use sightline_engine::model::{Condition, Operator};

use super::CREATOR;
use super::acl::role_in;

pub(super) const ROLES: &str = "$user.roles";

/// The ways to write each thing that a formula may ask about, without spaces and with `'` for quotation marks.
const DOCUMENTS: [&str; 3] = ["context", "plominoDocument", "plominoContext"];
const USER: [&str; 6] = [
    "getCurrentUserId()",
    "getCurrentMember().getId()",
    "getCurrentMember().getMemberId()",
    "getCurrentMember().getUserName()",
    "getCurrentUser().getMemberId()",
    "getCurrentUser().getUserName()",
];
const FIRST_AUTHOR: [&str; 3] = ["Creator()", "Plomino_Authors[0]", "getItem('Plomino_Authors')[0]"];

/// When the formula's result is false, which is when it hides or refuses nothing. Roles are named without brackets.
pub(super) fn when_false(text: &str) -> Option<Condition> {
    // Real role tests are a few lines, and this bounds the recursion below.
    let lines: Vec<_> = text.lines().map(tokens).collect::<Option<_>>()?;
    let lines: Vec<_> = lines.into_iter().filter(|line| !line.is_empty()).collect();
    if lines.iter().map(Vec::len).sum::<usize>() > 400 || text.contains("#Plomino ") {
        return None;
    }
    let (mut names, mut body) = (HashMap::<String, Vec<String>>::default(), Vec::new());
    for line in &lines {
        let expand = |tokens: &[String]| -> Option<Vec<String>> {
            let named = |(at, token): (usize, &String)| match names.get(token) {
                Some(value) if at == 0 || tokens[at - 1] != "." => value.clone(),
                _ => vec![token.clone()],
            };
            Some(tokens.iter().enumerate().flat_map(named).collect::<Vec<_>>()).filter(|all| all.len() <= 400)
        };
        match line.as_slice() {
            // Only a name for something known is safe to skip: any other call could do anything.
            [name, equals, value @ ..] if equals == "=" && body.is_empty() => {
                let value = expand(value)?;
                let written = value.concat();
                let value = if on_document(&written).is_some_and(is_known) {
                    value
                } else {
                    truth(&value)?;
                    [vec!["(".into()], value, vec![")".into()]].concat()
                };
                names.insert(name.clone(), value);
            }
            _ => body.extend(expand(line)?.into_iter().chain(["\n".into()])),
        }
    }
    if lines.len() == 1 && body.first().is_some_and(|first| first != "return" && first != "if") {
        body.insert(0, "return".into());
    }
    (body.len() <= 800).then(|| statements(&body).map(negate))?
}

/// `return X`, or `if X: return Y` followed by more of the same. The result is when the returned value is true.
fn statements(tokens: &[String]) -> Option<Condition> {
    let until = |tokens: &[String], mark: &str| tokens.iter().position(|token| token == mark);
    let start = tokens.iter().position(|token| token != "\n").unwrap_or(tokens.len());
    match &tokens[start..] {
        [] => Some(Condition::NEVER),
        [word, rest @ ..] if word == "return" => {
            let (value, after) = rest.split_at(until(rest, "\n")?);
            after.iter().all(|token| token == "\n").then_some(())?;
            if value.is_empty() { Some(Condition::NEVER) } else { truth(value) }
        }
        [word, colon, rest @ ..] if word == "else" && colon == ":" => statements(rest),
        [word, rest @ ..] if word == "if" || word == "elif" => {
            let (test, rest) = rest.split_at(until(rest, ":")?);
            let rest = &rest[1 + usize::from(rest.get(1)? == "\n")..];
            (rest.first()? == "return").then_some(())?;
            let (then, otherwise) = rest.split_at(until(rest, "\n")? + 1);
            Some(match (truth(test)?, statements(then)?, statements(otherwise)?) {
                (test, Condition::Constant(true), otherwise) => join(false, vec![test, otherwise]),
                (test, Condition::Constant(false), otherwise) => join(true, vec![negate(test), otherwise]),
                (test, then, otherwise) => {
                    join(false, vec![join(true, vec![test.clone(), then]), join(true, vec![negate(test), otherwise])])
                }
            })
        }
        _ => None,
    }
}

fn truth(tokens: &[String]) -> Option<Condition> {
    for (word, all) in [("or", false), ("and", true)] {
        let parts = split(tokens, word);
        if parts.len() > 1 {
            return Some(join(all, parts.into_iter().map(truth).collect::<Option<_>>()?));
        }
    }
    let has_role = |role: &str| {
        Some(Condition::compare(ROLES, Operator::Is, role_in(role.strip_prefix('\'')?.strip_suffix('\'')?)?))
    };
    let is = |tokens: &[String], ways: &[&str]| on_document(&tokens.concat()).is_some_and(|rest| ways.contains(&rest));
    match tokens {
        [not, rest @ ..] if not == "not" => return truth(rest).map(negate),
        [only] if matches!(only.as_str(), "False" | "None" | "0" | "''") => return Some(Condition::NEVER),
        [only] if matches!(only.as_str(), "True" | "1") || only.starts_with('\'') => return Some(Condition::ALWAYS),
        [role, word, roles @ ..] if word == "in" && is(roles, &["getCurrentUserRoles()"]) => return has_role(role),
        [role, not, word, roles @ ..] if not == "not" && word == "in" && is(roles, &["getCurrentUserRoles()"]) => {
            return has_role(role).map(negate);
        }
        [open, inner @ .., close] if open == "(" && close == ")" => return truth(inner),
        _ => {}
    }
    for (sign, operator) in [("==", Operator::Is), ("!=", Operator::IsNot)] {
        if let [a, b] = split(tokens, sign).as_slice() {
            let compares = is(a, &USER) && is(b, &FIRST_AUTHOR) || is(b, &USER) && is(a, &FIRST_AUTHOR);
            return compares.then(|| Condition::compare(CREATOR, operator, "$user"));
        }
    }
    let written = tokens.concat();
    let (user, role) = on_document(&written)?.strip_prefix("hasUserRole(")?.strip_suffix(')')?.split_once(',')?;
    USER.contains(&on_document(user)?).then(|| has_role(role).filter(|_| role.matches('\'').count() == 2))?
}

/// What follows the document or its database.
fn on_document(written: &str) -> Option<&str> {
    let rest = DOCUMENTS.iter().find_map(|name| written.strip_prefix(name))?;
    let rest = rest.strip_prefix(".getParentDatabase()").unwrap_or(rest);
    rest.strip_prefix('.').or(rest.is_empty().then_some(rest))
}

fn is_known(rest: &str) -> bool {
    matches!(rest, "" | "getCurrentUserRoles()" | "getCurrentMember()" | "getCurrentUser()")
        || USER.contains(&rest)
        || FIRST_AUTHOR.contains(&rest)
}

/// Splits at a word that stands outside all brackets.
fn split<'a>(tokens: &'a [String], word: &str) -> Vec<&'a [String]> {
    let mut depth = 0;
    let is_split = |token: &String| {
        depth += i32::from(token == "(" || token == "[") - i32::from(token == ")" || token == "]");
        depth == 0 && token == word
    };
    tokens.split(is_split).collect()
}

fn tokens(line: &str) -> Option<Vec<String>> {
    let (mut tokens, mut rest) = (Vec::new(), line.trim());
    while let Some(first) = rest.chars().next().filter(|first| *first != '#') {
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let length = match first {
            '\'' | '"' => rest[1..].find(first)? + 2,
            '=' | '!' if rest[1..].starts_with('=') => 2,
            _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        let (token, after) = rest.split_at(length);
        match first {
            '\'' | '"' if token.contains('\\') => return None,
            '\'' | '"' => tokens.push(format!("'{}'", &token[1..length - 1])),
            // The prefix of a Unicode string.
            'u' if length == 1 && after.starts_with(['\'', '"']) => {}
            _ => tokens.push(token.into()),
        }
        rest = after.trim_start();
    }
    Some(tokens)
}

fn negate(condition: Condition) -> Condition {
    match condition {
        Condition::Constant(value) => Condition::Constant(!value),
        Condition::All(parts) => join(false, parts.into_iter().map(negate).collect()),
        Condition::Any(parts) => join(true, parts.into_iter().map(negate).collect()),
        Condition::Not(inner) => *inner,
        Condition::Compare(mut test) => {
            test.operator = if test.operator == Operator::Is { Operator::IsNot } else { Operator::Is };
            Condition::Compare(test)
        }
    }
}

fn join(all: bool, parts: Vec<Condition>) -> Condition {
    let flatten = |part| match part {
        Condition::All(inner) if all => inner,
        Condition::Any(inner) if !all => inner,
        other => vec![other],
    };
    let parts = parts.into_iter().flat_map(flatten).collect();
    if all { crate::toolkit::conditions::all(parts) } else { crate::toolkit::conditions::any(parts) }
}
