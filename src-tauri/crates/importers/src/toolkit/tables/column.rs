//! What one reading of a column finds out about it.

use foldhash::fast::RandomState;
use indexmap::{IndexMap, IndexSet};
use serde_json::Value;
use sightline_model::FieldType;
use sightline_model::credentials::{self, Naming, Suspicion};

use super::cell::{self, Cell, SEPARATORS};
use super::{dates, numbers, windows};
use crate::toolkit::names::excerpt;
use crate::toolkit::secrets::drop_secrets_in;

/// How many different values of a column are counted.
const MOST_VALUES: usize = 200;

/// What one reading of a column found.
#[derive(Default)]
pub(crate) struct Column {
    pub(crate) header: String,
    pub(crate) samples: Vec<String>,
    pub(crate) filled: usize,
    pub(crate) empty: usize,
    /// How often each value stands in it, up to the row at which they become too many.
    pub(crate) values: IndexMap<String, usize, RandomState>,
    /// Whether its header, with what stands under it, makes it a column of credentials.
    pub(crate) secrecy: Suspicion,
    /// The worst that a cell of it looks, whatever the header.
    pub(crate) looks: Suspicion,
    /// The keys of the credentials inside its JSON values.
    pub(crate) secrets_within: IndexSet<String>,
    /// Whether PowerShell wrote the name of a type where the values should be.
    pub(crate) has_type_names: bool,
    /// The years of the dates whose day and month could be swapped.
    pub(crate) doubtful_years: IndexSet<i16>,
    naming: Naming,
    /// The cells whose file states their type.
    typed: usize,
    placeholders: usize,
    flags: usize,
    pub(crate) ticks: usize,
    codes: usize,
    pub(super) numbers: Readings,
    pub(super) dates: Readings,
}

/// How many cells can be read at all by one of two conventions, and by which.
#[derive(Default)]
pub(super) struct Readings {
    count: usize,
    pub(super) needs: [bool; 2],
    /// A cell that each convention reads differently, and where it stands.
    pub(super) doubt: Option<(usize, String)>,
}

impl Column {
    pub(super) fn new(header: &str) -> Self {
        Self { header: header.into(), naming: credentials::by_name(header), ..Self::default() }
    }

    /// Whether it is left out unless an answer says otherwise: one hash among its cells casts doubt on the rest.
    pub(crate) fn is_secret(&self) -> bool {
        self.secrecy > Suspicion::None
            || self.looks == Suspicion::Certain
            || self.filled == 0 && self.naming.is_credential()
    }

    /// Takes the credentials out of one of its cells.
    pub(crate) fn scrub(&self, cell: &mut Cell) {
        if self.looks > Suspicion::None && suspicion(Naming::default(), cell) > Suspicion::None {
            *cell = Cell::Empty;
        }
        if let (Cell::Typed(value), false) = (cell, self.secrets_within.is_empty()) {
            drop_secrets_in(value, &mut |_| {});
        }
    }

    /// Whether `values` has them all.
    pub(crate) fn has_few_values(&self) -> bool {
        self.values.len() <= MOST_VALUES
    }

    /// How many cells are a yes, and how many a no.
    pub(crate) fn yes_and_no(&self) -> (usize, usize) {
        let count = |flag| self.values.iter().filter(|(text, _)| cell::flag(text) == Some(flag)).map(|(_, n)| n).sum();
        (count(true), count(false))
    }

    /// How many cells are dates.
    pub(crate) fn dates(&self) -> usize {
        self.dates.count
    }

    /// The type that every cell has, if the policy says nothing of it. Nothing where the file states the types.
    pub(crate) fn evident_type(&self) -> Option<FieldType> {
        let texts = self.filled - self.typed - self.placeholders;
        match texts {
            0 => None,
            _ if self.flags == texts && !self.is_norway() => Some(FieldType::Boolean),
            _ if self.numbers.count == texts && self.codes == 0 && self.numbers.needs != [true; 2] => {
                Some(FieldType::Number)
            }
            _ if self.dates.count == texts && self.numbers.count == 0 => Some(FieldType::Date),
            _ => Some(FieldType::Text),
        }
    }

    /// Whether a few cells keep it from being a column of numbers or of dates.
    pub(crate) fn is_mixed(&self) -> bool {
        let most = if self.codes == 0 { self.numbers.count.max(self.dates.count) } else { self.dates.count };
        self.evident_type() == Some(FieldType::Text) && most * 2 > self.filled
    }

    /// `NO` is also the code of a country, and `no` that of its language.
    fn is_norway(&self) -> bool {
        let is_place = |word: &String| {
            ["country", "location", "language", "locale", "lang", "land", "nationality"].contains(&&**word)
        };
        let is_of_places = credentials::words(&self.header).iter().any(is_place);
        self.values
            .keys()
            .all(|text| text == "NO" || is_of_places && text.eq_ignore_ascii_case("no") || cell::is_placeholder(text))
    }

    pub(super) fn see(&mut self, number: usize, cell: &mut Cell) {
        if cell.is_empty() {
            return self.empty += 1;
        }
        self.filled += 1;
        let looks = suspicion(Naming::default(), cell);
        self.looks = self.looks.max(looks);
        if self.naming.is_suspect() {
            self.secrecy = self.secrecy.max(suspicion(self.naming, cell));
        }
        if self.is_secret() {
            self.samples.clear();
        }
        if looks > Suspicion::None {
            return self.placeholders += 1;
        }
        if let Cell::Typed(value @ (Value::Array(_) | Value::Object(_))) = cell {
            drop_secrets_in(value, &mut |key| self.secrets_within.extend([key.to_string()]));
        }
        let cell = &*cell;
        if self.samples.len() < 3 && self.filled < 100 && !self.is_secret() {
            let sample = excerpt(&cell.text(), 40);
            self.samples.extend(Some(sample).filter(|sample| !self.samples.contains(sample)));
        }
        if self.has_few_values() {
            let text = cell.text();
            match self.values.get_mut(&*text) {
                Some(count) => *count += 1,
                None => drop(self.values.insert(text.into(), 1)),
            }
        }
        let (Cell::Text(text) | Cell::Typed(Value::String(text))) = cell else { return self.typed += 1 };
        let is_typed = matches!(cell, Cell::Typed(_));
        self.typed += usize::from(is_typed);
        if cell::is_placeholder(text) {
            return self.placeholders += usize::from(!is_typed);
        }
        self.ticks += usize::from(cell::is_tick(text));
        self.has_type_names |= windows::is_type_name(text);
        self.flags += usize::from(cell::plain_flag(text).is_some());
        if text.len() > 200 || !text.bytes().any(|byte| byte.is_ascii_digit()) {
            return;
        }
        self.codes += usize::from(numbers::is_code(text));
        // The items of a list count for the conventions, but do not make the column one of numbers or dates.
        let is_whole = !text.contains(&SEPARATORS[..3]);
        for item in text.split(&SEPARATORS[..3]).map(str::trim) {
            if item.bytes().all(|byte| byte.is_ascii_digit()) {
                self.numbers.count += usize::from(is_whole);
                continue;
            }
            self.numbers.see(['.', ','].map(|mark| numbers::parse(item, mark)), is_whole, number, item);
            let ways = [true, false].map(|day_first| dates::parse(item, day_first));
            if let [Some(first), Some(second)] = &ways
                && first != second
            {
                self.doubtful_years.extend(first.get(..4).and_then(|year| year.parse::<i16>().ok()));
            }
            self.dates.see(ways, is_whole, number, item);
        }
    }
}

fn suspicion(naming: Naming, cell: &Cell) -> Suspicion {
    match cell {
        Cell::Text(text) => naming.of_text(text),
        Cell::Typed(value) => naming.of_value(value),
        Cell::Empty | Cell::Broken(_) => Suspicion::None,
    }
}

impl Readings {
    fn see<T: PartialEq>(&mut self, ways: [Option<T>; 2], counts: bool, number: usize, text: &str) {
        self.count += usize::from(counts && ways.iter().any(Option::is_some));
        match ways {
            [Some(_), None] => self.needs[0] = true,
            [None, Some(_)] => self.needs[1] = true,
            [first, second] if first != second => drop(self.doubt.get_or_insert_with(|| (number, text.into()))),
            _ => {}
        }
    }

    /// Whether the first convention applies: the one that the column itself shows, unless an answer says otherwise.
    pub(super) fn way(&self, of_file: bool, is_given: bool) -> bool {
        if is_given || self.needs[0] == self.needs[1] { of_file } else { self.needs[0] }
    }
}
