use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Error;

/// A database for which filters are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Target {
    Postgres,
    Sqlite,
    Mongo,
    /// MongoDB's aggregation stages, which can follow relations.
    #[serde(rename = "mongo-pipeline")]
    MongoPipeline,
}

impl Target {
    pub const ALL: &[Self] = &[Self::Postgres, Self::Sqlite, Self::Mongo, Self::MongoPipeline];

    /// As it is written in commands and requests.
    pub fn name(self) -> &'static str {
        ["postgres", "sqlite", "mongo", "mongo-pipeline"][self as usize]
    }

    /// As its makers write it.
    pub fn label(self) -> &'static str {
        ["PostgreSQL", "SQLite", "MongoDB", "MongoDB pipeline"][self as usize]
    }
}

impl FromStr for Target {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|target| target.name() == name).ok_or_else(|| Error::UnknownTarget(name.into()))
    }
}
