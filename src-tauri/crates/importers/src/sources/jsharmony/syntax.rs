//! jsHarmony's JSON: `//` comments, trailing commas, continued strings, and calls such as `@merge(..)`.

use serde_json::Value;
use sightline_files::policy::DEEPEST;
use sightline_model::Values;

/// Stands for a value that only running code or reading another file would give.
pub(super) const UNKNOWN: &str = "\0unknown";

pub(super) fn parse(text: &str) -> Result<Value, String> {
    let mut parser = Parser { rest: text };
    let value = parser.value(0).and_then(|value| match parser.peek() {
        None => Ok(value),
        Some(_) => Err("nothing may follow the closing bracket".into()),
    });
    value.map_err(|error| format!("line {}: {error}", text[..text.len() - parser.rest.len()].matches('\n').count() + 1))
}

struct Parser<'a> {
    rest: &'a str,
}

impl Parser<'_> {
    /// The next character that is neither space nor comment.
    fn peek(&mut self) -> Option<char> {
        loop {
            self.rest = self.rest.trim_start();
            match self.rest.strip_prefix("//") {
                Some(comment) => self.rest = comment.split_once('\n').map_or("", |(_, rest)| rest),
                None => return self.rest.chars().next(),
            }
        }
    }

    fn eat(&mut self, mark: char) -> bool {
        let is_next = self.peek() == Some(mark);
        if is_next {
            self.rest = &self.rest[1..];
        }
        is_next
    }

    fn each(&mut self, close: char, mut item: impl FnMut(&mut Self) -> Result<(), String>) -> Result<(), String> {
        while !self.eat(close) {
            item(self)?;
            if !self.eat(',') && self.peek() != Some(close) {
                return Err(format!("expected `,` or `{close}`"));
            }
        }
        Ok(())
    }

    fn list(&mut self, close: char, depth: usize) -> Result<Vec<Value>, String> {
        let mut items = Vec::new();
        self.each(close, |parser| parser.value(depth + 1).map(|item| items.push(item)))?;
        Ok(items)
    }

    fn value(&mut self, depth: usize) -> Result<Value, String> {
        if depth > DEEPEST {
            return Err(format!("lists and objects nest more than {DEEPEST} deep"));
        }
        if self.eat('[') {
            return self.list(']', depth).map(Value::Array);
        }
        if self.eat('{') {
            let mut object = Values::new();
            self.each('}', |parser| {
                let key = parser.string()?;
                if !parser.eat(':') {
                    return Err("expected `:`".into());
                }
                parser.value(depth + 1).map(|value| drop(object.insert(key, value)))
            })?;
            return Ok(Value::Object(object));
        }
        if self.peek() == Some('"') {
            return self.string().map(Value::String);
        }
        let end = self.rest.find(|c: char| !c.is_ascii_alphanumeric() && !"@+-._".contains(c));
        let (word, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        match word {
            "@merge" if self.eat('(') => self.list(')', depth).map(merge),
            "@importstr" | "@importjson" if self.eat('(') => self.list(')', depth).map(|_| UNKNOWN.into()),
            _ => (serde_json::from_str(&word.to_ascii_lowercase()).ok())
                .or_else(|| word.parse::<f64>().ok().filter(|number| number.is_finite()).map(Value::from))
                .ok_or_else(|| {
                    "expected a value; jsHarmony takes no block comments, single quotes or bare words".into()
                }),
        }
    }

    fn string(&mut self) -> Result<String, String> {
        if !self.eat('"') {
            return Err("expected a key in double quotes".into());
        }
        let (mut json, mut chars) = (String::from('"'), self.rest.chars());
        loop {
            match chars.next().ok_or("the string that starts here is never closed")? {
                '"' => break,
                '\\' => match chars.next() {
                    Some('\n') | None => {}
                    Some(escape @ ('"' | '\\' | '/' | 'b' | 'f' | 'n' | 'r' | 't' | 'u')) => {
                        json.extend(['\\', escape])
                    }
                    Some(other) => json.push(other),
                },
                control if control < ' ' => json.push_str(&format!("\\u{:04x}", control as u32)),
                other => json.push(other),
            }
        }
        json.push('"');
        let text = serde_json::from_str(&json).map_err(|_| "this string holds an invalid escape")?;
        self.rest = chars.as_str();
        Ok(text)
    }
}

fn merge(values: Vec<Value>) -> Value {
    if values.iter().any(|value| value == UNKNOWN) {
        return UNKNOWN.into();
    }
    let join = |mut all: Value, next: Value| {
        match (&mut all, next) {
            (Value::Array(all), Value::Array(next)) => all.extend(next),
            (Value::Array(all), next) => all.push(next),
            (Value::String(all), Value::String(next)) => all.push_str(&next),
            (Value::Object(all), Value::Object(next)) => all.extend(next),
            (all @ Value::Null, next) => *all = next,
            _ => {}
        }
        all
    };
    values.into_iter().fold(Value::Null, join)
}
