//! What a source says of its people, groups and roles.

use jiff::Timestamp;
use sightline_model::Values;

use crate::toolkit::Origin;

/// One export, which may be several files. Throughout, `None` means that the source says nothing, and an empty list
/// that it says there are none.
///
/// ```text
/// let mut listing = Listing::new("table", &file);
/// listing.people.push(Person { roles: Some(vec!["Clerk".into()]), ..Person::new("ana", file.join("row 2")) });
/// listing.apply(run)?;
/// ```
pub(crate) struct Listing {
    /// The sort of source, such as `ldif`. What it gave is remembered under this name, so the name never changes.
    pub(super) kind: &'static str,
    /// Where notes on the whole export go.
    pub(super) at: Origin,
    /// Which directory of that sort it is, such as a domain or a realm. Without a name, an export continues the earlier
    /// one that had the same file name, or else the one with the most people in common.
    pub(crate) name: Option<String>,
    /// The source leaves out what is empty, as directories do. What it gave before and does not mention is taken away.
    pub(crate) omits_empty: bool,
    /// Such a source hardly ever gives roles, so its silence casts no doubt on those that people have.
    pub(crate) rarely_gives_roles: bool,
    /// The attribute that holds the stable ids of people of whom nothing is remembered.
    pub(crate) stable_id_attribute: Option<&'static str>,
    /// Entries with one id and one key are one person, who has the roles and groups of them all.
    pub(crate) people: Vec<Person>,
    /// Only those that the source describes. One that a person merely names needs no entry.
    pub(crate) groups: Vec<Group>,
    pub(crate) roles: Vec<Role>,
    pub(super) partial_because: Vec<(Origin, String)>,
}

pub(crate) struct Person {
    pub(crate) at: Origin,
    /// Their id in the policy.
    pub(crate) id: String,
    /// What [links](Link) call them, such as a DN. Empty if nothing links to people.
    pub(crate) key: String,
    /// What stays when the account is renamed, and is never used again. Set it with [`Person::with_stable_id`].
    pub(crate) stable_id: Option<String>,
    /// `Some(None)` clears it, as it does the main group and the sites.
    pub(crate) name: Option<Option<String>>,
    pub(crate) active: Option<bool>,
    /// When the account ends. If that has passed they are inactive, and if not it is reported.
    pub(crate) expires: Option<Timestamp>,
    /// By id or label. Those that the policy lacks are declared, as groups are.
    pub(crate) roles: Option<Vec<String>>,
    pub(crate) main_group: Option<Option<Link>>,
    pub(crate) groups: Option<Vec<Link>>,
    /// One list gave the main group and `groups`. When it names only the main one, the rest are taken away.
    pub(crate) has_one_group_list: bool,
    /// A group that a directory leaves out of both sides' lists, as it does the one that `gidNumber` names.
    pub(crate) primary_group: Option<Link>,
    pub(crate) sites: Option<Option<Vec<String>>>,
    /// Null clears an attribute.
    pub(crate) attributes: Values,
    /// The entry was cut short, so it only adds.
    pub(crate) is_partial: bool,
}

pub(crate) struct Group {
    pub(crate) at: Origin,
    /// Its id in the policy, unless another group has the same name. Then the key is.
    pub(crate) name: String,
    /// What [links](Link) call it.
    pub(crate) key: String,
    /// What else they may call it, such as its number.
    pub(crate) other_keys: Vec<String>,
    pub(crate) stable_id: Option<String>,
    /// People and groups.
    pub(crate) members: Option<Vec<Link>>,
    pub(crate) parents: Option<Vec<Link>>,
    pub(crate) roles: Option<Vec<String>>,
}

pub(crate) struct Role {
    pub(crate) name: String,
    pub(crate) includes: Option<Vec<String>>,
}

/// Points at a person or a group, by key or else by name.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Link {
    /// Empty if there is only a name.
    pub(crate) key: String,
    /// What it is called in the policy, if no entry has the key.
    pub(crate) name: Option<String>,
}

impl Listing {
    pub(crate) fn new(kind: &'static str, at: &Origin) -> Self {
        Self {
            kind,
            at: Origin::file(&at.file),
            name: None,
            omits_empty: false,
            rarely_gives_roles: false,
            stable_id_attribute: None,
            people: Vec::new(),
            groups: Vec::new(),
            roles: Vec::new(),
            partial_because: Vec::new(),
        }
    }

    /// Reports "This export is partial: REASON." Nobody then counts as gone, and no group's members as complete.
    pub(crate) fn mark_partial(&mut self, at: &Origin, reason: impl Into<String>) {
        self.partial_because.push((at.clone(), reason.into()));
    }
}

impl Person {
    /// Somebody of whom the source says nothing yet.
    pub(crate) fn new(id: impl Into<String>, at: Origin) -> Self {
        Self {
            at,
            id: id.into(),
            key: String::new(),
            stable_id: None,
            name: None,
            active: None,
            expires: None,
            roles: None,
            main_group: None,
            groups: None,
            has_one_group_list: false,
            primary_group: None,
            sites: None,
            attributes: Values::new(),
            is_partial: false,
        }
    }

    /// `sort` is the attribute or column, such as `objectGUID`. Only ids of one sort are compared.
    #[must_use]
    pub(crate) fn with_stable_id(self, sort: &str, id: &str) -> Self {
        let stable_id = (!id.is_empty()).then(|| format!("{}:{id}", crate::toolkit::names::fold(sort)));
        Self { stable_id, ..self }
    }

    /// Takes in another entry about the same person.
    pub(super) fn absorb(&mut self, other: Self) {
        fn unite<T>(own: &mut Option<Vec<T>>, more: Option<Vec<T>>) {
            more.into_iter().for_each(|more| own.get_or_insert_default().extend(more));
        }
        unite(&mut self.roles, other.roles);
        unite(&mut self.groups, other.groups);
        self.active = self.active.into_iter().chain(other.active).min();
        self.expires = self.expires.into_iter().chain(other.expires).min();
        self.stable_id = other.stable_id.or(self.stable_id.take());
        self.name = other.name.or(self.name.take());
        self.main_group = other.main_group.or(self.main_group.take());
        self.primary_group = other.primary_group.or(self.primary_group.take());
        self.sites = other.sites.or(self.sites.take());
        self.attributes.extend(other.attributes);
        self.is_partial &= other.is_partial;
    }
}

impl Group {
    pub(crate) fn new(name: impl Into<String>, key: impl Into<String>, at: Origin) -> Self {
        let (name, key) = (name.into(), key.into());
        Self { at, name, key, other_keys: Vec::new(), stable_id: None, members: None, parents: None, roles: None }
    }
}

impl Link {
    /// By id or label, as a table names a group.
    pub(crate) fn named(name: impl Into<String>) -> Self {
        Self { key: String::new(), name: Some(name.into()) }
    }

    pub(crate) fn keyed(key: impl Into<String>) -> Self {
        Self { key: key.into(), name: None }
    }
}
