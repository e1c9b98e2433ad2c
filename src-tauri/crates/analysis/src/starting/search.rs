//! Finds the ways in which each module's rows lead to a person.

use indexmap::IndexSet;
use sightline_model::{Policy, Scheme};

use super::keys::{credential_fields, links, memberships};
use super::offer::{Offer, OfferKind, Way};

/// By kind, and each after those that it builds on. There are none without `people`, or for a module under another scheme.
pub fn offers(policy: &Policy) -> Vec<Offer> {
    let Some(people) = policy.people.as_ref().map(|people| people.module.as_str()) else { return Vec::new() };
    let memberships = memberships(policy, people);
    let homes: Vec<_> = links(policy, people).filter(|link| link.to != people).collect();
    let mut ways: Vec<(&str, Way)> = Vec::new();
    for module in policy.modules.keys() {
        let pointing = links(policy, module).map(|link| (Some(link.name.to_string()), link.to));
        for (field, to) in pointing.chain([(None, module.as_str())]) {
            let own = (to == people).then(|| Way::Own { field: field.clone() });
            let member = memberships.iter().filter(|own| own.tenant == to);
            let member = member.map(|own| Way::Member { field: field.clone(), membership: own.clone() });
            let home = homes.iter().filter(|own| own.to == to);
            let home = home.map(|own| Way::Home { field: field.clone(), own: own.name.into(), tenant: to.into() });
            ways.extend(own.into_iter().chain(member).chain(home).map(|way| (module.as_str(), way)));
        }
    }
    let private = add_followers(policy, people, &mut ways);
    let is_shared =
        |module: &&String| !private.contains(module.as_str()) && credential_fields(policy, module).next().is_none();
    ways.extend(policy.modules.keys().filter(is_shared).map(|module| (module.as_str(), Way::Shared)));

    // Whoever writes these decides who belongs where.
    let decides = |module: &str| module == people || memberships.iter().any(|own| own.module == module);
    let takes_rules = |module: &str| policy.modules[module].schemes().all(|scheme| scheme == Scheme::Rules);
    let offer = |(module, way): (&str, Way)| {
        let is_view = policy.modules[module].storage.as_ref().is_some_and(|storage| storage.view);
        let may_write = way.field().is_some() && !decides(module) && !is_view;
        Offer::new(policy, module, way, may_write)
    };
    let mut offers: Vec<_> = ways.into_iter().filter(|(module, _)| takes_rules(module)).map(offer).collect();
    drop_writes_without_a_parent(&mut offers);
    offers.sort_by_key(|offer| offer.kind);
    offers
}

/// Lets rows follow each module that leads to a person, short of a loop. Returns all the modules that now do.
fn add_followers<'a>(policy: &'a Policy, people: &str, ways: &mut Vec<(&'a str, Way)>) -> IndexSet<&'a str> {
    let all: Vec<_> = policy.modules.keys().flat_map(|module| links(policy, module)).collect();
    let mut private: IndexSet<&str> = ways.iter().map(|(module, _)| *module).collect();
    let (mut edges, mut next) = (Vec::new(), 0);
    while let Some(&parent) = private.get_index(next) {
        for link in all.iter().filter(|link| link.to == parent && parent != people && link.from != people) {
            if !leads_to(&edges, parent, link.from) {
                edges.push((link.from, link.name, parent));
                private.insert(link.from);
            }
        }
        next += 1;
    }
    // To follow a tenant that only its members see would say the same as the rule for its members.
    let is_only_a_tenant = |parent: &str| {
        !edges.iter().any(|(module, ..)| *module == parent)
            && ways.iter().all(|(module, way)| *module != parent || way.field().is_none())
    };
    let kept = edges.iter().filter(|(.., parent)| !is_only_a_tenant(parent));
    let kept =
        kept.map(|&(module, field, parent)| (module, Way::Follows { field: field.into(), parent: parent.into() }));
    let kept: Vec<_> = kept.collect();
    ways.extend(kept);
    private
}

fn leads_to(edges: &[(&str, &str, &str)], from: &str, to: &str) -> bool {
    let (mut reached, mut next) = (IndexSet::from([from]), 0);
    while let Some(&module) = reached.get_index(next) {
        reached.extend(edges.iter().filter(|edge| edge.0 == module).map(|edge| edge.2));
        next += 1;
    }
    reached.contains(to)
}

/// Writing by following needs a parent that can be written.
fn drop_writes_without_a_parent(offers: &mut [Offer]) {
    let is_idle = |offers: &[Offer], offer: &Offer| match &offer.way {
        Way::Follows { parent, .. } => !offers.iter().any(|own| own.module == *parent && own.writing.is_some()),
        _ => false,
    };
    let writes = |offer: &Offer| offer.kind == OfferKind::Follows && offer.writing.is_some();
    while let Some(at) = offers.iter().position(|offer| writes(offer) && is_idle(offers, offer)) {
        offers[at].writing = None;
    }
}
