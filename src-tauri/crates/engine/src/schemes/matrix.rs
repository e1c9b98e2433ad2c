//! Browse, Insert, Update and Delete letters by role and site.

use std::fmt;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::de::{self, MapAccess, SeqAccess};
use serde::{Deserialize, Deserializer, Serialize};

use crate::explain::{Narrator, link, say};
use crate::lower::Lowering;
use crate::model::{BasicAction, Letters, Map, Principal, is_default};
use crate::predicate::{Fact, Predicate};
use crate::references::Walker;
use crate::{Place, Sentence};

/// The role that stands for everyone signed in, and the site that stands for every site.
const EVERY: &str = "*";
const MAIN: &str = "main";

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
        if site == MAIN {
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
        [MAIN].into_iter().chain(written.map(|(site, _)| site.as_str()).filter(|site| ![MAIN, EVERY].contains(site)))
    }

    /// `on_site` for whichever site is asked about. Sites that are not written get the entries of `*`.
    fn by_site(&self, cx: &Lowering<'_>, on_site: impl Fn(&str) -> Predicate) -> Predicate {
        let named: Vec<String> = self.sites().map(String::from).collect();
        let each = named.clone().into_iter().map(|site| {
            let then = on_site(&site);
            cx.given(Predicate::Fact(Fact::SiteAmong([site].into())), then, |_| [])
        });
        let elsewhere = Predicate::Fact(Fact::SiteAmong(named.into())).not();
        Predicate::any(each.chain([cx.given(elsewhere, on_site(EVERY), |_| [])]))
    }

    fn grants(
        &self,
        cx: &Lowering<'_>,
        site: &str,
        action: BasicAction,
        here: &Place,
        field: Option<&str>,
    ) -> Predicate {
        let granting = self.on_site(site).into_iter().filter(|(_, (letters, _))| letters.contains(action));
        Predicate::any(granting.map(|(role, (_, written))| {
            let principal = if role == EVERY { Principal::Authenticated } else { Principal::Role(role.into()) };
            cx.given(cx.is(&principal), Predicate::TRUE, |n| {
                let cell = written.map_or_else(|| here.join(role), |site| here.join(site).join(role));
                let has = link(format!("has {}", letter_name(action)), cell);
                let sentence =
                    say![n.words.principal(&principal), " ", has, " on ", subject(n, field), on_site(n), "."];
                n.because(&principal).into_iter().chain([sentence])
            })
        }))
    }

    fn visit(&mut self, w: &mut Walker<'_, '_>) {
        let role = |w: &mut Walker<'_, '_>, name: &mut String| {
            if name != EVERY {
                w.role(name);
            }
        };
        w.entries(&mut self.0, |w, key, entry| match entry {
            MatrixEntry::Role(_) => role(w, key),
            MatrixEntry::Site(roles) => w.entries(roles, |w, name, _| role(w, name)),
        });
    }
}

impl Matrix {
    pub(crate) fn lower(&self, cx: &Lowering<'_>) -> Predicate {
        let Some(action) = cx.basic() else { return Predicate::FALSE };
        let here = cx.place().join("matrix");
        let belongs = cx.tell_denial(Predicate::Fact(Fact::BelongsToSite), |n| {
            say![n.person_link(), " does not belong to the site ", n.asking.request.site, "."]
        });
        let on_record = self.roles.by_site(cx, |site| {
            let administered = cx.policy().settings.administrators_everywhere
                || !self.roles.on_site(site).is_empty()
                || (site == MAIN && self.roles.0.is_empty());
            let granted = self.roles.grants(cx, site, action, &here.join("roles"), None);
            Predicate::any([granted].into_iter().chain(administered.then(|| self.administrator(cx))))
        });
        let on_record = cx.otherwise(on_record, |n| [lacks(n, action, here.join("roles"), None)]);
        let on_field = cx.ruled_field().and_then(|(name, _)| {
            Some(self.lower_field(cx, name, self.fields.get(name)?, action, &here.join("fields").join(name)))
        });
        Predicate::all([belongs, on_record].into_iter().chain(on_field))
    }

    pub(crate) fn visit(&mut self, w: &mut Walker<'_, '_>) {
        w.at("roles", |w| self.roles.visit(w));
        w.each("administrators", &mut self.administrators, Walker::role);
        w.at("fields", |w| {
            w.entries(&mut self.fields, |w, name, field| {
                w.field(name);
                w.optional("roles", &mut field.roles, |w, roles| roles.visit(w));
            });
        });
    }

    fn lower_field(
        &self,
        cx: &Lowering<'_>,
        name: &str,
        field: &MatrixField,
        action: BasicAction,
        here: &Place,
    ) -> Predicate {
        let within_cap = Predicate::Constant(field.actions.is_none_or(|letters| letters.contains(action)));
        let within_cap = cx.tell_denial(within_cap, |n| {
            say![
                "Nobody has ",
                letter_name(action),
                " on ",
                n.field(name),
                ": ",
                link("the field's own limit", here.join("actions")),
                " leaves it out."
            ]
        });
        let by_role = field.roles.as_ref().map(|roles| {
            let granted = roles.by_site(cx, |site| roles.grants(cx, site, action, &here.join("roles"), Some(name)));
            let administered = self.field_administrator(cx, name, roles, action, &here.join("roles"));
            cx.otherwise(Predicate::any([granted, administered]), |n| {
                [lacks(n, action, here.join("roles"), Some(name))]
            })
        });
        Predicate::all([within_cap].into_iter().chain(by_role))
    }

    /// An administrator, where that is enough on a field with these `roles`.
    fn field_administrator(
        &self,
        cx: &Lowering<'_>,
        name: &str,
        roles: &MatrixRoles,
        action: BasicAction,
        grid: &Place,
    ) -> Predicate {
        if !cx.policy().settings.administrators_obey_field_roles {
            return self.administrator(cx);
        }
        roles.by_site(cx, |site| {
            let entries = roles.on_site(site);
            if entries.is_empty() || entries.values().any(|(letters, _)| letters.contains(action)) {
                return self.administrator(cx);
            }
            let is_one = Predicate::any(self.administrators.iter().map(|role| cx.is(&Principal::Role(role.clone()))));
            cx.given(is_one, Predicate::FALSE, |n| {
                let has = link(format!("has {}", letter_name(action)), grid.clone());
                let obey = link("obey a field's roles", Place::default().join("settings"));
                [say!["No role ", has, " on ", n.field(name), on_site(n), ", and administrators ", obey, "."]]
            })
        })
    }

    fn administrator(&self, cx: &Lowering<'_>) -> Predicate {
        super::administrator(cx, &self.administrators, "matrix", "have every letter")
    }
}

fn lacks(n: &Narrator<'_>, action: BasicAction, grid: Place, field: Option<&str>) -> Sentence {
    let has = link(format!("has {}", letter_name(action)), grid);
    match n.asking.person.account {
        None => say!["A role matrix gives nothing to visitors."],
        Some(_) => say!["No role that ", n.person_link(), " holds ", has, " on ", subject(n, field), on_site(n), "."],
    }
}

fn subject(n: &Narrator<'_>, field: Option<&str>) -> String {
    field.map_or_else(|| n.module(), |field| n.field(field))
}

fn on_site(n: &Narrator<'_>) -> String {
    format!(" at the site {}", n.asking.request.site)
}

fn letter_name(action: BasicAction) -> &'static str {
    ["Browse", "Insert", "Update", "Delete"][action as usize]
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
