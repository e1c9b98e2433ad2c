//! YAML and JSON as one stream of tokens, with the limits on nesting and aliases applied.

use std::ops::Range;

use foldhash::HashMap;
use granit_parser::{Event, Parser, ScalarStyle, StrInput};

use super::json::JsonTokens;
use super::token::{Fault, Kind, Position, Token};
use crate::policy::constants::{DEEPEST, MOST_ALIASED};

pub(crate) struct Tokens<'a> {
    lexer: Lexer<'a>,
    peeked: Option<Token<'a>>,
    depth: usize,
}

enum Lexer<'a> {
    Json(JsonTokens<'a>),
    Yaml(Box<YamlTokens<'a>>),
}

struct YamlTokens<'a> {
    parser: Parser<'a, StrInput<'a>>,
    documents: usize,
    /// The tokens of anchored values, and the range of each finished anchor among them.
    tape: Vec<Token<'a>>,
    anchors: HashMap<usize, Range<usize>>,
    /// The unfinished anchors: id, start on the tape, and depth.
    recording: Vec<(usize, usize, usize)>,
    replaying: Range<usize>,
    depth: usize,
    budget: usize,
    /// Whether tags are read rather than refused.
    has_tags: bool,
}

impl<'a> Tokens<'a> {
    pub(crate) fn new(text: &'a str, json: bool, alias_budget: usize) -> Result<Self, Fault> {
        let lexer = if json {
            Lexer::Json(JsonTokens::new(text)?)
        } else {
            Lexer::Yaml(Box::new(YamlTokens {
                parser: Parser::new_from_str(text),
                documents: 0,
                tape: Vec::new(),
                anchors: HashMap::default(),
                recording: Vec::new(),
                replaying: 0..0,
                depth: 0,
                budget: alias_budget,
                has_tags: false,
            }))
        };
        Ok(Self { lexer, peeked: None, depth: 0 })
    }

    /// Reads tags, as other programs write them: `!!float 0` is a number, and a word with an unknown tag is text.
    pub(crate) fn with_tags(mut self) -> Self {
        if let Lexer::Yaml(yaml) = &mut self.lexer {
            yaml.has_tags = true;
        }
        self
    }

    /// The next token. Past the last one comes [`Kind::End`].
    pub(crate) fn next(&mut self) -> Result<Token<'a>, Fault> {
        if let Some(token) = self.peeked.take() {
            return Ok(token);
        }
        let token = match &mut self.lexer {
            Lexer::Json(json) => json.next()?,
            Lexer::Yaml(yaml) => yaml.next()?,
        };
        self.depth = token.kind.depth_after(self.depth);
        if self.depth > DEEPEST {
            return Err(Fault::too_deep(token.at));
        }
        Ok(token)
    }

    pub(crate) fn peek(&mut self) -> Result<&Token<'a>, Fault> {
        let token = self.next()?;
        Ok(self.peeked.insert(token))
    }

    /// Whether the list or map ends here. If so, its end is taken.
    pub(crate) fn at_end(&mut self) -> Result<bool, Fault> {
        self.peek()?;
        Ok(self.peeked.take_if(|token| token.kind == Kind::End).is_some())
    }

    pub(crate) fn skip_value(&mut self) -> Result<(), Fault> {
        let mut depth = self.next()?.kind.depth_after(0);
        while depth > 0 {
            depth = self.next()?.kind.depth_after(depth);
        }
        Ok(())
    }

    /// What is left of the budget for aliases.
    pub(crate) fn alias_budget(&self) -> Option<usize> {
        match &self.lexer {
            Lexer::Json(_) => None,
            Lexer::Yaml(yaml) => Some(yaml.budget),
        }
    }
}

impl<'a> YamlTokens<'a> {
    fn next(&mut self) -> Result<Token<'a>, Fault> {
        let (token, anchor) = self.next_with_anchor()?;
        if anchor != 0 {
            self.recording.push((anchor, self.tape.len(), self.depth));
        }
        if !self.recording.is_empty() {
            self.tape.push(token.clone());
        }
        self.depth = token.kind.depth_after(self.depth);
        if let Some((anchor, start, _)) = self.recording.pop_if(|(.., depth)| *depth == self.depth) {
            self.anchors.insert(anchor, start..self.tape.len());
        }
        Ok(token)
    }

    fn next_with_anchor(&mut self) -> Result<(Token<'a>, usize), Fault> {
        loop {
            if let Some(index) = self.replaying.next() {
                return Ok((self.tape[index].clone(), 0));
            }
            let Some(event) = self.parser.next() else {
                return Ok((Token::mark(Kind::End, Position { line: 1, column: 1 }), 0));
            };
            let (event, span) = event.map_err(|error| match error.info().to_string() {
                // The parser looks ahead, and so can meet its own limit before ours.
                info if info.contains("recursion limit") => Fault::too_deep(error.marker().into()),
                info => Fault::new("syntax", error.marker().into(), format!("this is not valid YAML: {info}")),
            })?;
            let at = Position::from(&span.start);
            let is_tagged = |name: &str| event.tag().is_some_and(|tag| tag.is_yaml_core_schema_tag(name));
            let is_bare = ["float", "int", "bool", "null"].into_iter().any(is_tagged);
            let is_text = event.tag().is_some() && !is_bare;
            if let Some(tag) = event.tag().filter(|_| !self.has_tags && !is_tagged("str")) {
                let message = format!("`{}` is a YAML tag, which has no meaning here; quote it", tag.original());
                return Err(Fault::new("syntax", at, message));
            }
            match event {
                Event::Scalar { value, style, anchor_id, .. } => {
                    let kind = match style {
                        ScalarStyle::Plain { implicit, .. } if implicit || value.is_empty() => Kind::Blank,
                        ScalarStyle::Plain { .. } if !is_text => Kind::Bare,
                        _ if is_bare => Kind::Bare,
                        _ => Kind::Text,
                    };
                    return Ok((Token { kind, text: value, at }, anchor_id));
                }
                Event::MappingStart { anchor_id, .. } => return Ok((Token::mark(Kind::Map, at), anchor_id)),
                Event::SequenceStart { anchor_id, .. } => return Ok((Token::mark(Kind::List, at), anchor_id)),
                Event::MappingEnd { .. } | Event::SequenceEnd { .. } => return Ok((Token::mark(Kind::End, at), 0)),
                Event::Alias { anchor_id, .. } => self.replay(anchor_id, at)?,
                Event::DocumentStart { .. } if self.documents > 0 => {
                    return Err(Fault::new("syntax", at, "a second document starts here; give it a file of its own"));
                }
                Event::DocumentStart { .. } => self.documents += 1,
                _ => {}
            }
        }
    }

    fn replay(&mut self, anchor: usize, at: Position) -> Result<(), Fault> {
        let inside = || Fault::new("syntax", at, "this alias stands inside the value that it names");
        self.replaying = self.anchors.get(&anchor).ok_or_else(inside)?.clone();
        let cost = self.tape[self.replaying.clone()].iter().map(|token| 1 + token.text.len() / 64).sum();
        let spent = || Fault::new("limit", at, format!("aliases stand for more than {MOST_ALIASED} values"));
        self.budget = self.budget.checked_sub(cost).ok_or_else(spent)?;
        Ok(())
    }
}
