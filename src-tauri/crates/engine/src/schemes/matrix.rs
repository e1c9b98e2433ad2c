//! Browse, Insert, Update and Delete letters by role and site.

use sightline_model::{BasicAction, EVERY, MAIN_SITE, Matrix, MatrixField, MatrixRoles, Place, Principal};

use super::toolkit::administrators::administrator;
use super::toolkit::lowering::Lowering;
use super::toolkit::narrator::Narrator;
use crate::logic::predicate::fact::Fact;
use crate::logic::predicate::node::Predicate;
use crate::logic::words::sentence::{Sentence, link, say};

pub(crate) fn lower(keys: &Matrix, cx: &Lowering<'_>) -> Predicate {
    let Some(action) = cx.basic() else { return Predicate::FALSE };
    let here = cx.place().join("matrix");
    let belongs = cx.tell_denial(Predicate::Fact(Fact::BelongsToSite), |n| {
        say![n.person_link(), " does not belong to the site ", n.resolved.request.site, "."]
    });
    let on_record = by_site(&keys.roles, cx, |site| {
        let administered = cx.policy().settings.administrators_everywhere
            || !keys.roles.on_site(site).is_empty()
            || (site == MAIN_SITE && keys.roles.0.is_empty());
        let granted = grants(&keys.roles, cx, site, action, &here.join("roles"), None);
        Predicate::any([granted].into_iter().chain(administered.then(|| is_administrator(keys, cx))))
    });
    let on_record = cx.otherwise(on_record, |n| [lacks(n, action, here.join("roles"), None)]);
    let on_field = cx.ruled_field().and_then(|(name, _)| {
        Some(lower_field(keys, cx, name, keys.fields.get(name)?, action, &here.join("fields").join(name)))
    });
    Predicate::all([belongs, on_record].into_iter().chain(on_field))
}

fn lower_field(
    keys: &Matrix,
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
        let granted = by_site(roles, cx, |site| grants(roles, cx, site, action, &here.join("roles"), Some(name)));
        let administered = field_administrator(keys, cx, name, roles, action, &here.join("roles"));
        cx.otherwise(Predicate::any([granted, administered]), |n| [lacks(n, action, here.join("roles"), Some(name))])
    });
    Predicate::all([within_cap].into_iter().chain(by_role))
}

/// An administrator, where that is enough on a field with these `roles`.
fn field_administrator(
    keys: &Matrix,
    cx: &Lowering<'_>,
    name: &str,
    roles: &MatrixRoles,
    action: BasicAction,
    grid: &Place,
) -> Predicate {
    if !cx.policy().settings.administrators_obey_field_roles {
        return is_administrator(keys, cx);
    }
    by_site(roles, cx, |site| {
        let entries = roles.on_site(site);
        if entries.is_empty() || entries.values().any(|(letters, _)| letters.contains(action)) {
            return is_administrator(keys, cx);
        }
        let is_one = Predicate::any(keys.administrators.iter().map(|role| cx.is(&Principal::Role(role.clone()))));
        cx.given(is_one, Predicate::FALSE, |n| {
            let has = link(format!("has {}", letter_name(action)), grid.clone());
            let obey = link("obey a field's roles", Place::default().join("settings"));
            [say!["No role ", has, " on ", n.field(name), on_site(n), ", and administrators ", obey, "."]]
        })
    })
}

fn is_administrator(keys: &Matrix, cx: &Lowering<'_>) -> Predicate {
    administrator(cx, &keys.administrators, "matrix", "have every letter")
}

/// `on_site` for whichever site is asked about. Sites that are not written get the entries of `*`.
fn by_site(roles: &MatrixRoles, cx: &Lowering<'_>, on_site: impl Fn(&str) -> Predicate) -> Predicate {
    let named: Vec<String> = roles.sites().map(String::from).collect();
    let each = named.clone().into_iter().map(|site| {
        let then = on_site(&site);
        cx.given(Predicate::Fact(Fact::SiteAmong([site].into())), then, |_| [])
    });
    let elsewhere = Predicate::Fact(Fact::SiteAmong(named.into())).not();
    Predicate::any(each.chain([cx.given(elsewhere, on_site(EVERY), |_| [])]))
}

fn grants(
    roles: &MatrixRoles,
    cx: &Lowering<'_>,
    site: &str,
    action: BasicAction,
    here: &Place,
    field: Option<&str>,
) -> Predicate {
    let granting = roles.on_site(site).into_iter().filter(|(_, (letters, _))| letters.contains(action));
    Predicate::any(granting.map(|(role, (_, written))| {
        let principal = if role == EVERY { Principal::Authenticated } else { Principal::Role(role.into()) };
        cx.given(cx.is(&principal), Predicate::TRUE, |n| {
            let cell = written.map_or_else(|| here.join(role), |site| here.join(site).join(role));
            let has = link(format!("has {}", letter_name(action)), cell);
            let sentence = say![n.words.principal(&principal), " ", has, " on ", subject(n, field), on_site(n), "."];
            n.because(&principal).into_iter().chain([sentence])
        })
    }))
}

fn lacks(n: &Narrator<'_>, action: BasicAction, grid: Place, field: Option<&str>) -> Sentence {
    let has = link(format!("has {}", letter_name(action)), grid);
    match n.resolved.person.account {
        None => say!["A role matrix gives nothing to visitors."],
        Some(_) => say!["No role that ", n.person_link(), " holds ", has, " on ", subject(n, field), on_site(n), "."],
    }
}

fn subject(n: &Narrator<'_>, field: Option<&str>) -> String {
    field.map_or_else(|| n.module(), |field| n.field(field))
}

fn on_site(n: &Narrator<'_>) -> String {
    format!(" at the site {}", n.resolved.request.site)
}

fn letter_name(action: BasicAction) -> &'static str {
    ["Browse", "Insert", "Update", "Delete"][action as usize]
}
