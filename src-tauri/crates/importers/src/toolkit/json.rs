//! Reads JSON and JSON Lines a value at a time.

use std::fmt;

use serde::Deserializer;
use serde::de::{SeqAccess, Visitor};
use serde_json::Value;

/// Calls `take` on each item of one array, or on each of a run of values, without holding them all.
pub(crate) fn each_value(text: &str, take: &mut dyn FnMut(Value)) -> Result<(), String> {
    struct Items<'a>(&'a mut dyn FnMut(Value));
    impl<'de> Visitor<'de> for Items<'_> {
        type Value = ();

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("an array")
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
            while let Some(item) = items.next_element()? {
                self.0(item);
            }
            Ok(())
        }
    }
    let mut json = serde_json::Deserializer::from_str(text);
    let read = if text.trim_start().starts_with('[') {
        json.deserialize_seq(Items(take)).and_then(|()| json.end())
    } else {
        json.into_iter().try_for_each(|value| value.map(&mut *take))
    };
    read.map_err(|error| format!("this is not valid JSON: {error}"))
}
