//! One entry of a directory.

use sightline_model::Map;

use crate::toolkit::Origin;
use crate::toolkit::people::{Link, dn};

pub(super) struct Entry {
    pub(super) at: Origin,
    pub(super) dn: Link,
    /// By name in lower case: the name as written, and the values.
    pub(super) attributes: Map<(String, Vec<String>)>,
    /// Some of its values may be missing.
    pub(super) is_partial: bool,
    /// It was deleted, or its password was locked.
    pub(super) is_shut: bool,
}

impl Entry {
    pub(super) fn new(name: &str, file: &Origin) -> Self {
        Self { at: file.join(name), dn: dn::link(name), attributes: Map::new(), is_partial: false, is_shut: false }
    }

    pub(super) fn add(&mut self, name: &str, value: String) {
        self.attributes.entry(name.to_ascii_lowercase()).or_insert_with(|| (name.into(), Vec::new())).1.push(value);
    }

    pub(super) fn all(&self, key: &str) -> &[String] {
        self.attributes.get(key).map_or(&[], |(_, values)| values)
    }

    /// The first value of the first of these attributes that it has.
    pub(super) fn first(&self, keys: &[&str]) -> Option<&String> {
        keys.iter().find_map(|key| self.all(key).first())
    }

    pub(super) fn links(&self, key: &str) -> impl Iterator<Item = Link> {
        // `uniqueMember` may end in a number such as #'0101'B.
        self.all(key).iter().map(|name| dn::link(name.split_once("#'").map_or(name, |(name, _)| name)))
    }

    /// Whether it has one of these object classes.
    pub(super) fn is(&self, classes: &[&str]) -> bool {
        self.all("objectclass").iter().any(|own| classes.iter().any(|class| own.eq_ignore_ascii_case(class)))
    }

    pub(super) fn name(&self) -> &String {
        // Of several names, the one in the DN is its own.
        let in_dn = self.all("cn").iter().find(|name| Some(*name) == self.dn.name.as_ref());
        in_dn.or(self.first(&["cn"])).or(self.dn.name.as_ref()).unwrap_or(&self.at.place)
    }

    /// The end of its DN, such as `dc=example,dc=com`.
    pub(super) fn domain(&self) -> &str {
        let key = &self.dn.key;
        key.find(",dc=").or(key.rfind(',')).map_or("", |comma| &key[comma + 1..])
    }

    /// The attribute that identifies it for good, and its value.
    pub(super) fn stable_id(&self) -> Option<(&'static str, String)> {
        let of = |key| Some((key, self.first(&[key]).filter(|id| *id != "autogenerate")?.to_lowercase()));
        ["objectguid", "ipauniqueid", "entryuuid", "nsuniqueid", "guid", "objectsid"].into_iter().find_map(of)
    }
}

/// Whether the DN's key has this branch, such as `cn=compat`, above its first part.
pub(super) fn is_under(key: &str, branch: &str) -> bool {
    key.match_indices(branch)
        .any(|(at, _)| key[..at].ends_with(',') && matches!(key.as_bytes().get(at + branch.len()), None | Some(b',')))
}
