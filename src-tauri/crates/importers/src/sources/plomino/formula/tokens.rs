//! A formula's text, as Python's logical lines.

/// These bound all the recursion over a formula. Real ones are a few short lines.
const MOST_LINES: usize = 200;
const MOST_IN_LINE: usize = 200;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    /// A name, a keyword, a number or a sign.
    Word(String),
    Text(String),
}

pub(super) struct Line {
    pub(super) indent: usize,
    pub(super) tokens: Vec<Token>,
}

/// The lines that hold code. One goes on inside brackets, and after a backslash.
pub(super) fn lines(text: &str) -> Option<Vec<Line>> {
    let text = text.replace("\r\n", "\n");
    let (mut lines, mut rest) = (Vec::new(), text.as_str());
    while !rest.is_empty() {
        let blanks = rest.chars().take_while(|c| matches!(c, ' ' | '\t'));
        let indent = blanks.fold(0, |column, c| if c == '\t' { column / 8 * 8 + 8 } else { column + 1 });
        let tokens = line(&mut rest)?;
        if !tokens.is_empty() {
            lines.push(Line { indent, tokens });
        }
    }
    (lines.len() <= MOST_LINES).then_some(lines)
}

fn line(rest: &mut &str) -> Option<Vec<Token>> {
    let (mut tokens, mut depth) = (Vec::new(), 0usize);
    let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '\n' if depth == 0 => {
                *rest = &rest[1..];
                break;
            }
            ' ' | '\t' | '\n' => 1,
            '#' => rest.find('\n').unwrap_or(rest.len()),
            '\\' if rest.starts_with("\\\n") => 2,
            'u' | 'U' if rest[1..].starts_with(['\'', '"']) => 1,
            '\'' | '"' => {
                let (text, length) = quoted(rest)?;
                tokens.push(Token::Text(text));
                length
            }
            _ => {
                let length = match first {
                    '0'..='9' => rest.find(|c| !is_word(c) && c != '.').unwrap_or(rest.len()),
                    _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
                    _ if ["==", "!=", "<>", "<=", ">="].iter().any(|sign| rest.starts_with(sign)) => 2,
                    _ => first.len_utf8(),
                };
                match first {
                    '(' | '[' | '{' => depth += 1,
                    ')' | ']' | '}' => depth = depth.checked_sub(1)?,
                    _ => {}
                }
                tokens.push(Token::Word(rest[..length].into()));
                length
            }
        };
        *rest = &rest[length..];
        if tokens.len() > MOST_IN_LINE || depth > 10 {
            return None;
        }
    }
    Some(tokens)
}

/// The text of the string that `source` starts with, and how long it is as written.
fn quoted(source: &str) -> Option<(String, usize)> {
    let quote = ["'''", "\"\"\"", "'", "\""].into_iter().find(|quote| source.starts_with(quote))?;
    let (mut text, mut chars) = (String::new(), source.char_indices().skip(quote.len()));
    loop {
        let (at, c) = chars.next()?;
        match c {
            _ if source[at..].starts_with(quote) => return Some((text, at + quote.len())),
            '\n' if quote.len() == 1 => return None,
            '\\' => text.push(match chars.next()?.1 {
                'n' => '\n',
                't' => '\t',
                plain @ ('\\' | '\'' | '"') => plain,
                _ => return None,
            }),
            _ => text.push(c),
        }
    }
}
