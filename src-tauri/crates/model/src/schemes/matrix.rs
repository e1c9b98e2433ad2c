//! Browse, Insert, Update and Delete letters by role and site.

use std::fmt;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::de::{self, MapAccess, SeqAccess};
use serde::{Deserialize, Deserializer, Serialize};

use crate::base::shape::{Map, is_default};
use crate::parts::action::Letters;

/// The role that stands for everyone signed in, and the site that stands for every site.
pub const EVERY: &str = "*";

/// The site of a request that names none.
pub const MAIN_SITE: &str = "main";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields, default)]
pub struct Matrix {
    pub roles: MatrixRoles,
    /// Roles that get all four letters wherever the matrix has an entry.
    #[serde(skip_serializing_if = "is_default")]
    pub administrators: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub fields: Map<MatrixField>,
}

/// Letters by site and role, or by role alone for the site `main`. `*` is every site, or everyone signed in.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(transparent)]
pub struct MatrixRoles(pub Map<MatrixEntry>);

#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(untagged)]
pub enum MatrixEntry {
    Role(Letters),
    Site(Map<Letters>),
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields, default)]
pub struct MatrixField {
    /// Caps the field for everyone.
    #[serde(skip_serializing_if = "is_default")]
    pub actions: Option<Letters>,
    /// Others than administrators need the letter here too.
    #[serde(skip_serializing_if = "is_default")]
    pub roles: Option<MatrixRoles>,
}

impl MatrixRoles {
    /// The letters of each role on a site, and the site under which they are written (nothing if under none).
    pub fn on_site(&self, site: &str) -> IndexMap<&str, (Letters, Option<&str>)> {
        let mut entries = IndexMap::new();
        for (written, entry) in [EVERY, site].into_iter().filter_map(|site| self.0.get_key_value(site)) {
            if let MatrixEntry::Site(roles) = entry {
                entries.extend(roles.iter().map(|(role, letters)| (role.as_str(), (*letters, Some(written.as_str())))));
            }
        }
        if site == MAIN_SITE {
            entries.extend(self.0.iter().filter_map(|(role, entry)| match entry {
                MatrixEntry::Role(letters) => Some((role.as_str(), (*letters, None))),
                MatrixEntry::Site(_) => None,
            }));
        }
        entries
    }

    /// `main`, then the other sites that are written by name.
    pub fn sites(&self) -> impl Iterator<Item = &str> {
        let written = self.0.iter().filter(|(_, entry)| matches!(entry, MatrixEntry::Site(_)));
        [MAIN_SITE]
            .into_iter()
            .chain(written.map(|(site, _)| site.as_str()).filter(|site| ![MAIN_SITE, EVERY].contains(site)))
    }
}

impl<'de> Deserialize<'de> for MatrixEntry {
    // By hand, because an untagged enum would hide which letter is wrong.
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Forms;
        impl<'de> de::Visitor<'de> for Forms {
            type Value = MatrixEntry;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a role's letters, or a site's letters by role")
            }

            fn visit_str<E: de::Error>(self, letters: &str) -> Result<MatrixEntry, E> {
                letters.parse().map(MatrixEntry::Role).map_err(E::custom)
            }

            fn visit_seq<A: SeqAccess<'de>>(self, actions: A) -> Result<MatrixEntry, A::Error> {
                Letters::deserialize(de::value::SeqAccessDeserializer::new(actions)).map(MatrixEntry::Role)
            }

            fn visit_map<A: MapAccess<'de>>(self, roles: A) -> Result<MatrixEntry, A::Error> {
                Map::deserialize(de::value::MapAccessDeserializer::new(roles)).map(MatrixEntry::Site)
            }
        }
        deserializer.deserialize_any(Forms)
    }
}
