//! Python formulas as conditions. Nothing is run: a small part of the language is followed, case by case, and a
//! formula that goes beyond it, or whose result hangs on something that no condition can test, gives nothing.
//!
//! ```text
//! if context.getItem('state') == 'open':         {any: [[state, is, open], [$user.roles, is, HR]]}
//!     return
//! return '[HR]' not in context.getCurrentUserRoles()
//! ```

mod cases;
mod interpret;
mod syntax;
mod tokens;
mod values;

use sightline_model::{BasicAction, Condition};

use self::cases::{Case, Halt};
use self::interpret::Interpreter;
use self::tokens::Token;
pub(super) use self::values::ROLES;
use self::values::{Object, Value};
use super::items::Items;

/// Where a formula stands, which decides what its result and its errors mean.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Hook {
    /// A true result hides, and so does an error.
    HideWhen,
    /// A true result refuses. After an error Plomino goes ahead.
    Event,
    /// The same, with the form as `context`.
    BeforeCreate,
    /// Any result but `None` or `''` refuses. The document has no items yet.
    OnCreate,
}

/// When a formula neither hides nor refuses.
pub(super) struct Passing {
    pub(super) when: Condition,
    /// Whether Plomino goes ahead in some case because the formula fails.
    pub(super) fails_open: bool,
    /// Whether a redirect that depends on who asks is taken as a refusal.
    pub(super) turns_away: bool,
    /// Whether a redirect that is the same for everyone is passed over.
    pub(super) leads_away: bool,
    pub(super) asks_creator: bool,
}

pub(super) fn passing(text: &str, hook: Hook, action: BasicAction, items: &Items<'_>) -> Option<Passing> {
    // `#Plomino import NAME` stands for a script.
    let statements = syntax::parse(text).filter(|_| !text.contains("#Plomino "))?;
    let context = if matches!(hook, Hook::HideWhen | Hook::Event) { Object::Document } else { Object::Form };
    let (mut fails_open, mut asks_creator) = (false, false);
    let mut passes = |case: &mut Case, redirect_refuses: bool| {
        let mut python = Interpreter::new(case, items, action, context);
        let refuses = python.block(&statements).and_then(|result| match result.unwrap_or(Value::None) {
            Value::None => Ok(false),
            result if hook == Hook::OnCreate => Ok(!python.case.equal(&result, &Value::Text(String::new()))?),
            result => python.case.is_true(&result),
        });
        asks_creator |= python.asked_creator;
        let refuses = match refuses {
            Err(Halt::Error) => {
                fails_open |= hook != Hook::HideWhen;
                hook == Hook::HideWhen
            }
            other => other?,
        };
        Ok(!(refuses || redirect_refuses && python.sent_away))
    };
    // A redirect for everyone only leads to another page. One for some people is there to keep them out.
    let (lenient, strict) = (cases::when(|case| passes(case, false))?, cases::when(|case| passes(case, true))?);
    let is_personal = strict.comparisons().iter().any(|test| test.left.starts_with("$user") || test.right == "$user");
    let (turns_away, leads_away) = (strict != lenient && is_personal, strict != lenient && !is_personal);
    Some(Passing { when: if turns_away { strict } else { lenient }, fails_open, turns_away, leads_away, asks_creator })
}

/// Whether a script that is not followed could refuse, or change who has the document.
pub(super) fn may_restrict(text: &str, can_refuse: bool) -> bool {
    const HARMLESS: &str = "getItem hasItem setItem removeItem get set has_key redirect absolute_url doc_url \
        getParentDatabase getCurrentUser getCurrentMember getCurrentUserId getCurrentUserRoles getMemberId getUserName \
        getId isNewDocument sendMail writeMessageOnPage Now DateToString StringToDate asList asUnicode str int float len \
        append join split strip lower upper replace if elif in not and or return";
    let Some(lines) = tokens::lines(text) else { return true };
    let is_risky = |tokens: &[Token]| match tokens {
        [Token::Word(word), _] if word == "return" => can_refuse,
        [Token::Word(name), Token::Word(sign)] if sign == "(" && name.starts_with(char::is_alphabetic) => {
            !HARMLESS.split_whitespace().any(|known| known == name)
        }
        _ => false,
    };
    ["Plomino_Readers", "Plomino_Authors", "#Plomino "].iter().any(|mark| text.contains(mark))
        || lines.iter().any(|line| line.tokens.windows(2).any(is_risky))
        || can_refuse && !text.trim().contains('\n')
}
