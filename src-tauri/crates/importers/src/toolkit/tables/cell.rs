use std::borrow::Cow;
use std::ops::ControlFlow;

use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

/// Takes a row's number and its cells. An error names its row.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(usize, &mut Vec<Cell>) -> Result<ControlFlow<()>, String>;

/// One value of a table.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Cell {
    #[default]
    Empty,
    /// Text that may spell a number, a date or a list.
    Text(String),
    /// A value whose file states its type.
    Typed(Value),
    /// A spreadsheet's error, such as `#REF!`.
    Broken(String),
}

impl Cell {
    pub(crate) fn from_text(text: &str) -> Self {
        let text = trim(text);
        // `="007"` is how a spreadsheet is made to keep the zeros.
        let text = text.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
        match text {
            "" => Self::Empty,
            _ if text.is_ascii() => Self::Text(text.into()),
            // A no-break space, or an accent saved apart from its letter, looks the same and must name the same role.
            _ => Self::Text(text.nfc().map(|c| if c == '\u{a0}' { ' ' } else { c }).collect()),
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        *self == Self::Empty
    }

    pub(crate) fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Empty => "".into(),
            Self::Text(text) | Self::Broken(text) | Self::Typed(Value::String(text)) => text.into(),
            Self::Typed(Value::Number(number)) => match number.as_f64().filter(|_| number.is_f64()) {
                Some(float) => float.to_string().into(),
                None => number.to_string().into(),
            },
            Self::Typed(value) => value.to_string().into(),
        }
    }

    /// The items of a list, written as one or separated by commas, semicolons, bars or line ends.
    pub(crate) fn items(&self, separators: &[char]) -> Vec<Self> {
        let of = |items: &[Value]| items.iter().cloned().map(Self::from).filter(|item| !item.is_empty()).collect();
        match self {
            Self::Empty => Vec::new(),
            Self::Typed(Value::Array(items)) => of(items),
            Self::Text(text) | Self::Typed(Value::String(text)) => {
                if let Some(items) = text.starts_with('[').then(|| serde_json::from_str::<Vec<_>>(text).ok()).flatten()
                {
                    return of(&items);
                }
                text.split(separators).map(Self::from_text).filter(|item| !item.is_empty()).collect()
            }
            other => vec![other.clone()],
        }
    }
}

pub(crate) const SEPARATORS: [char; 4] = [';', '|', '\n', ','];

impl From<Value> for Cell {
    fn from(value: Value) -> Self {
        if value.is_null() || value == "" { Self::Empty } else { Self::Typed(value) }
    }
}

pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}'))
}

/// A word that exports write where a number, a date or a flag is missing.
pub(crate) fn is_placeholder(text: &str) -> bool {
    ["null", "n/a", "#n/a", "na", "nan", "none", "-", "\u{2013}", "\u{2014}", "\\n"]
        .iter()
        .any(|word| text.eq_ignore_ascii_case(word))
}

/// The words that are a yes or a no wherever they stand.
pub(crate) fn plain_flag(text: &str) -> Option<bool> {
    let is = |words: &[&str]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    if is(&["true", "yes", "wahr", "vrai", "verdadero", "verdadeiro"]) {
        return Some(true);
    }
    is(&["false", "no", "falsch", "faux", "falso"]).then_some(false)
}

/// The words that are a yes or a no where one is expected.
pub(crate) fn flag(text: &str) -> Option<bool> {
    plain_flag(text).or_else(|| match text.to_lowercase().as_str() {
        "1" | "1.0" | "y" | "t" | "on" | "ja" | "oui" | "sim" | "si" | "sí" | "sì" | "j" | "tak" | "vero" | "waar"
        | "да" | "是" => Some(true),
        "0" | "0.0" | "n" | "f" | "off" | "nein" | "non" | "não" | "nao" | "nee" | "nej" | "nie" | "onwaar" | "нет"
        | "否" => Some(false),
        other => is_tick(other).then_some(true),
    })
}

pub(crate) fn is_tick(text: &str) -> bool {
    matches!(text, "x" | "X" | "✓" | "✔" | "✔\u{fe0f}" | "✅" | "☑" | "√" | "●" | "•")
}
