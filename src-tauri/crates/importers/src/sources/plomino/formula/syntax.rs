//! The part of Python that is understood, as a tree. Anything else gives nothing.

use super::tokens::{self, Line, Token};

pub(super) enum Statement {
    Assign(String, Expression),
    Evaluate(Expression),
    Return(Expression),
    /// The tests of `if` and each `elif` with their blocks, and the block of `else`.
    If(Vec<(Expression, Vec<Statement>)>, Vec<Statement>),
    /// A block, and what an `except` does about any error in it.
    Try(Vec<Statement>, Vec<Statement>),
}

pub(super) enum Expression {
    /// A variable, or `True`, `False` or `None`.
    Name(String),
    Text(String),
    Number(f64),
    List(Vec<Expression>),
    Tuple(Vec<Expression>),
    Attribute(Box<Expression>, String),
    Call(Box<Expression>, Vec<Expression>),
    Not(Box<Expression>),
    /// Two sides and the word or sign between them. `a[b]` has the sign `[`.
    Binary(Box<Expression>, &'static str, Box<Expression>),
    /// `then if test else otherwise`, in the order test, then, otherwise.
    Choice(Box<[Expression; 3]>),
}

pub(super) fn parse(text: &str) -> Option<Vec<Statement>> {
    let lines = tokens::lines(text)?;
    let mut rest = lines.as_slice();
    let mut statements = block(&mut rest, 0, 0).filter(|_| rest.is_empty())?;
    // Plomino puts `return` before a formula of one line.
    if !text.trim().contains('\n')
        && let Some(Statement::Evaluate(value)) = statements.pop_if(|last| matches!(last, Statement::Evaluate(_)))
    {
        statements.is_empty().then_some(())?;
        statements.push(Statement::Return(value));
    }
    Some(statements)
}

fn block(lines: &mut &[Line], indent: usize, depth: usize) -> Option<Vec<Statement>> {
    let mut statements = Vec::new();
    (depth < 10).then_some(())?;
    while let Some(line) = lines.first().filter(|line| line.indent == indent) {
        if let Some(mut header) = clause(lines, indent, "if") {
            let mut branches = Vec::new();
            loop {
                branches.push((header.expression()?, body(header, lines, indent, depth)?));
                let Some(next) = clause(lines, indent, "elif") else { break };
                header = next;
            }
            let otherwise = match clause(lines, indent, "else") {
                Some(header) => body(header, lines, indent, depth)?,
                None => Vec::new(),
            };
            statements.push(Statement::If(branches, otherwise));
        } else if let Some(header) = clause(lines, indent, "try") {
            let tried = body(header, lines, indent, depth)?;
            let mut header = clause(lines, indent, "except")?;
            header.take("Exception");
            statements.push(Statement::Try(tried, body(header, lines, indent, depth)?));
        } else if let Some(mut import) = clause(lines, indent, "from") {
            import.utilities()?;
        } else {
            *lines = &lines[1..];
            statements.extend(Cursor(&line.tokens).simple_statements()?);
        }
    }
    Some(statements)
}

/// Takes the next line if it starts with this keyword, and gives what follows the keyword.
fn clause<'a>(lines: &mut &'a [Line], indent: usize, keyword: &str) -> Option<Cursor<'a>> {
    let (line, rest) = lines.split_first().filter(|(line, _)| line.indent == indent)?;
    let mut header = Cursor(&line.tokens);
    header.take(keyword)?;
    *lines = rest;
    Some(header)
}

/// What follows a clause's colon: the rest of its line, or the lines indented under it.
fn body(mut header: Cursor<'_>, lines: &mut &[Line], indent: usize, depth: usize) -> Option<Vec<Statement>> {
    header.take(":")?;
    if !header.0.is_empty() {
        return header.simple_statements();
    }
    let inner = lines.first().map(|line| line.indent).filter(|inner| *inner > indent)?;
    block(lines, inner, depth + 1)
}

/// What is left of a line.
struct Cursor<'a>(&'a [Token]);

impl Cursor<'_> {
    fn take(&mut self, word: &str) -> Option<()> {
        let [Token::Word(first), rest @ ..] = self.0 else { return None };
        (first == word).then(|| self.0 = rest)
    }

    fn take_any(&mut self, words: &[&'static str]) -> Option<&'static str> {
        words.iter().copied().find(|word| self.take(word).is_some())
    }

    fn name(&mut self) -> Option<String> {
        const KEYWORDS: [&str; 12] =
            ["and", "or", "not", "in", "is", "if", "else", "for", "print", "raise", "lambda", "return"];
        let [Token::Word(name), rest @ ..] = self.0 else { return None };
        (name.starts_with(|c: char| c.is_ascii_alphabetic()) && !KEYWORDS.contains(&name.as_str())).then(|| {
            self.0 = rest;
            name.clone()
        })
    }

    /// The rest of `from MODULE import NAMES`, for modules that every formula may import. The names stay unknown.
    fn utilities(&mut self) -> Option<()> {
        let mut module = self.name()?;
        while self.take(".").is_some() {
            module = format!("{module}.{}", self.name()?);
        }
        let known = ["Products.CMFPlomino.PlominoUtils", "Products.CMFCore.utils", "Products.CMFPlone.utils"];
        self.take("import").filter(|()| known.contains(&module.as_str()))?;
        while self.name().is_some() && self.take(",").is_some() {}
        self.0.is_empty().then_some(())
    }

    fn simple_statements(&mut self) -> Option<Vec<Statement>> {
        let mut statements = Vec::new();
        while !self.0.is_empty() {
            if self.take("return").is_some() {
                let value = if self.0.is_empty() { Expression::Name("None".into()) } else { self.expression()? };
                statements.push(Statement::Return(value));
            } else if self.take("pass").is_none() {
                statements.push(match (self.expression()?, self.take("=")) {
                    (Expression::Name(name), Some(())) => Statement::Assign(name, self.expression()?),
                    (value, None) => Statement::Evaluate(value),
                    _ => return None,
                });
            }
            if !self.0.is_empty() {
                self.take(";")?;
            }
        }
        Some(statements)
    }

    fn expression(&mut self) -> Option<Expression> {
        let then = self.chain(&["or"], |inner| inner.chain(&["and"], Self::negation))?;
        if self.take("if").is_none() {
            return Some(then);
        }
        let test = self.chain(&["or"], |inner| inner.chain(&["and"], Self::negation))?;
        self.take("else")?;
        Some(Expression::Choice(Box::new([test, then, self.expression()?])))
    }

    fn chain(&mut self, signs: &[&'static str], side: fn(&mut Self) -> Option<Expression>) -> Option<Expression> {
        let mut left = side(self)?;
        while let Some(sign) = self.take_any(signs) {
            left = Expression::Binary(left.into(), sign, side(self)?.into());
        }
        Some(left)
    }

    fn negation(&mut self) -> Option<Expression> {
        if self.take("not").is_some() {
            return Some(Expression::Not(self.negation()?.into()));
        }
        let sum = |cursor: &mut Self| cursor.chain(&["+"], |inner| inner.chain(&["%"], Self::primary));
        let left = sum(self)?;
        let (sign, is_negated) = match self.take_any(&["==", "!=", "<>", "<", "<=", ">", ">=", "in", "not", "is"]) {
            None => return Some(left),
            Some("!=" | "<>") => ("==", true),
            Some("not") => (self.take_any(&["in"])?, true),
            Some("is") => ("is", self.take("not").is_some()),
            Some(sign) => (sign, false),
        };
        let test = Expression::Binary(left.into(), sign, sum(self)?.into());
        Some(if is_negated { Expression::Not(test.into()) } else { test })
    }

    fn primary(&mut self) -> Option<Expression> {
        let mut value = self.atom()?;
        while let Some(sign) = self.take_any(&[".", "(", "["]) {
            value = match sign {
                "." => Expression::Attribute(value.into(), self.name()?),
                "(" => Expression::Call(value.into(), self.items(")")?.0),
                _ => {
                    let index = self.expression()?;
                    self.take("]")?;
                    Expression::Binary(value.into(), "[", index.into())
                }
            };
        }
        Some(value)
    }

    fn atom(&mut self) -> Option<Expression> {
        if self.take("[").is_some() {
            return Some(Expression::List(self.items("]")?.0));
        }
        if self.take("(").is_some() {
            let (mut items, has_comma) = self.items(")")?;
            return if items.len() == 1 && !has_comma { items.pop() } else { Some(Expression::Tuple(items)) };
        }
        let mut text = None::<String>;
        while let [Token::Text(part), rest @ ..] = self.0 {
            text.get_or_insert_default().push_str(part);
            self.0 = rest;
        }
        text.map(Expression::Text).or_else(|| self.name().map(Expression::Name)).or_else(|| self.number())
    }

    fn number(&mut self) -> Option<Expression> {
        let sign = if self.take("-").is_some() { -1.0 } else { 1.0 };
        let [Token::Word(digits), rest @ ..] = self.0 else { return None };
        self.0 = rest;
        // Python 2 reads 010 as eight, and a longer number would be rounded.
        let is_octal = digits.len() > 1 && digits.starts_with('0') && !digits.contains('.');
        let is_plain = digits.len() <= 15 && digits.chars().all(|c| c.is_ascii_digit() || c == '.');
        digits.parse::<f64>().ok().filter(|_| is_plain && !is_octal).map(|number| Expression::Number(sign * number))
    }

    /// The expressions up to a closing bracket, and whether there was a comma.
    fn items(&mut self, close: &str) -> Option<(Vec<Expression>, bool)> {
        let (mut items, mut has_comma) = (Vec::new(), false);
        while self.take(close).is_none() {
            items.push(self.expression()?);
            if self.take(",").is_none() {
                self.take(close)?;
                break;
            }
            has_comma = true;
        }
        Some((items, has_comma))
    }
}
