//! What a command is, and the macro that declares one.
//!
//! Tauri's own `#[command]` would compile a task, a future and a reply for each command, which takes minutes in a
//! release build. Here a command is a plain function from JSON to JSON, and all share one task.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use sightline_screens::{Error, Result, Session};
use tauri::AppHandle;

pub struct Command {
    pub name: &'static str,
    pub run: fn(&AppHandle, &Session, Arguments) -> Result<String>,
}

/// The page's arguments, under their names in camel case.
pub struct Arguments(pub Value);

impl Arguments {
    pub fn take<T: DeserializeOwned>(&mut self, name: &str) -> Result<T> {
        T::deserialize(self.value(name))
            .map_err(|error| Error::Refused(format!("The page sent a bad `{name}`: {error}")))
    }

    /// Null if it is absent.
    fn value(&mut self, name: &str) -> Value {
        let name = name.replace('_', "");
        let mut all = self.0.as_object_mut().into_iter().flatten();
        all.find(|(key, _)| key.eq_ignore_ascii_case(&name)).map(|(_, value)| value.take()).unwrap_or_default()
    }
}

pub fn reply(answer: &impl Serialize) -> Result<String> {
    serde_json::to_string(answer).map_err(|error| Error::Refused(format!("The answer cannot be shown: {error}")))
}

/// Declares `COMMANDS`. In each body, the first two names stand for the app and the session.
///
/// For tests it also declares `signatures`, from which the page's bindings are generated.
macro_rules! commands {
    ($app:ident, $session:ident; $($(#[$doc:meta])* fn $name:ident($($argument:ident: $kind:ty),* $(,)?) -> $result:ty { $($body:tt)* })*) => {
        pub const COMMANDS: &[super::declare::Command] = &[$(super::declare::Command {
            name: stringify!($name),
            run: |$app, $session, mut arguments| {
                let _ = ($app, $session, &mut arguments);
                $(let $argument: $kind = arguments.take(stringify!($argument))?;)*
                let answer: sightline_screens::Result<$result> = { $($body)* };
                super::declare::reply(&answer?)
            },
        }),*];

        #[cfg(test)]
        mod stand_ins {
            use super::*;
            $(
                $(#[$doc])*
                #[specta::specta]
                pub fn $name($($argument: $kind),*) -> std::result::Result<$result, String> {
                    let _ = ($($argument,)*);
                    Err(String::new())
                }
            )*
        }

        #[cfg(test)]
        pub fn signatures(types: &mut specta::Types) -> Vec<specta::datatype::Function> {
            specta::function::collect_functions![$(stand_ins::$name),*](types)
        }
    };
}
pub(super) use commands;
