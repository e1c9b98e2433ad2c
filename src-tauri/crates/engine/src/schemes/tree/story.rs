//! What the tree says in an explanation.

use sightline_model::{Place, TreeLevel, Visibility, place};

use super::graph::{Graph, Node};
use super::relations::MayPlace;
use super::rights::{HeldRight, Holder, Rights};
use super::view::{Step, View};
use crate::logic::words::sentence::{Sentence, link, say, series};
use crate::schemes::toolkit::narrator::Narrator;

/// Why the person has, or lacks, a level on the view's entity.
pub(super) fn level(n: &Narrator<'_>, view: &View<'_>, needed: TreeLevel) -> Vec<Sentence> {
    let (graph, node) = (view.graph, view.node);
    let targets: Vec<Node> = [node].into_iter().chain(graph.referrers.of(node).iter().copied()).collect();
    let rights = Rights::above(n.resolved, view, &targets);
    let shared = rights.shared_by(graph, &n.resolved.person, node);
    match (rights.best(node), shared) {
        (Some(fact), _) if fact.level >= needed => source(n, graph, &rights, node, fact),
        (_, Some(referrer)) if needed == TreeLevel::Viewer => {
            let sharing = link("referenced entities are shared", place!["settings", "tree", "share_referenced"]);
            let sentence =
                say![title(n, graph, referrer), " refers to ", title(n, graph, node), ", and ", sharing, "."];
            let held = rights.best(referrer).map(|fact| source(n, graph, &rights, referrer, fact));
            held.unwrap_or_default().into_iter().chain([sentence]).collect()
        }
        (best, _) => {
            let has = best.map_or_else(|| "none".into(), |fact| format!("only the {} right", fact.level.name()));
            let needs = say!["This needs the ", needed.name(), " right on ", title(n, graph, node)];
            let lacks = say![needs, ", and ", n.person_link(), " has ", has, " there."];
            [lacks].into_iter().chain(obstacle(n, view, &rights, needed)).collect()
        }
    }
}

pub(super) fn visibility(n: &Narrator<'_>, view: &View<'_>) -> Sentence {
    let (graph, (visibility, set_by)) = (view.graph, view.visibility());
    let is = match visibility {
        Visibility::Private => "private",
        Visibility::Domain => "visible to everyone signed in",
        Visibility::Public => "public",
    };
    let is = place_of(graph, set_by).map_or_else(|| is.into(), |place| link(is, place.join("visibility")));
    let because = (set_by != view.node).then(|| say![", because ", title(n, graph, set_by), " above it is"]);
    say![title(n, graph, view.node), " is ", is, because.unwrap_or_default(), "."]
}

pub(super) fn placement(n: &Narrator<'_>, placing: &MayPlace, parents: &[Node]) -> Vec<Sentence> {
    let graph = &placing.tree.graph;
    if parents.is_empty() {
        return vec![say!["A new ", n.module(), " record needs a parent, and this one has none."]];
    }
    let refused: Vec<Node> = parents.iter().copied().filter(|&parent| !placing.accepts(n.resolved, parent)).collect();
    let module = graph.kind(placing.module).map_or("", |kind| &kind.name);
    let about = |&parent: &Node| match graph.accepts(parent, module) {
        true => level(n, &View::stored(graph, parent), TreeLevel::Expander),
        false => vec![say![title(n, graph, parent), " does not accept ", n.module(), " records as children."]],
    };
    let under =
        say!["The record would go under ", series(parents.iter().map(|&parent| title(n, graph, parent)), "and"), "."];
    [under].into_iter().chain(if refused.is_empty() { parents } else { &refused }.iter().flat_map(about)).collect()
}

pub(super) fn title(n: &Narrator<'_>, graph: &Graph, node: Node) -> Sentence {
    graph.name(node).map_or_else(|| "this record".into(), |name| link(n.words.entity(&name), place!["entities", name]))
}

fn place_of(graph: &Graph, node: Node) -> Option<Place> {
    graph.name(node).map(|name| place!["entities", name])
}

/// The grant behind a right, and the way by which it came down.
fn source(n: &Narrator<'_>, graph: &Graph, rights: &Rights, node: Node, fact: &HeldRight) -> Vec<Sentence> {
    const MOST_STEPS: usize = 5;
    let (origin, position) = fact.origin;
    let name = graph.name(origin).unwrap_or_default();
    let Some(grant) = n.resolved.policy().entities.get(&name).and_then(|entity| entity.grants.get(position)) else {
        return Vec::new();
    };
    let right = link(format!("the {} right", grant.level.name()), place!["entities", name, "grants", position]);
    let gives = grant.by.as_ref().map_or_else(|| "A grant gives".into(), |id| format!("{} gave", n.words.user(id)));
    let until = grant.until.as_ref().map(|end| format!(" until {}", n.words.date(end))).unwrap_or_default();
    let mut sentences: Vec<_> = n.because(&grant.to).into_iter().collect();
    sentences.push(say![
        gives,
        " ",
        n.words.principal(&grant.to),
        " ",
        right,
        " on ",
        title(n, graph, origin),
        until,
        "."
    ]);
    if origin != node {
        let cause_of =
            |at: &Node| rights.facts(Holder::Asker, *at).iter().find(|own| own.grantor == fact.grantor)?.cause;
        let mut between: Vec<_> =
            std::iter::successors(fact.cause, cause_of).take_while(|&at| at != origin).take(MOST_STEPS + 1).collect();
        let more = between.drain(between.len().min(MOST_STEPS)..).next().map(|_| say!["others"]);
        let steps: Vec<_> = more.into_iter().chain(between.iter().rev().map(|&at| title(n, graph, at))).collect();
        let through = if steps.is_empty() { Sentence::default() } else { say![" through ", series(steps, "and")] };
        sentences.push(say!["That right passes down", through, " to ", title(n, graph, node), "."]);
    }
    sentences
}

/// What stops a sufficient right from reaching the entity, if there is one somewhere above.
fn obstacle(n: &Narrator<'_>, view: &View<'_>, rights: &Rights, needed: TreeLevel) -> Option<Sentence> {
    let (graph, person) = (view.graph, &n.resolved.person);
    let is_granted = |node| {
        graph
            .entry(node)
            .is_some_and(|entry| entry.grants.iter().any(|g| g.level >= needed && g.is_for(person, n.resolved)))
    };
    let granted_above =
        |nodes: &[Node]| view.climb(nodes, |node| if is_granted(node) { Step::Found } else { Step::Climb });
    let mut found = None;
    if !granted_above(&[view.node]) {
        return ended(n, view, needed);
    }
    view.climb(&[view.node], |node| {
        let at = |key: &str, text: &str| {
            place_of(graph, node).map_or_else(|| text.into(), |place| link(text, place.join(key)))
        };
        let passing = view.parents(node).iter().find(|&&parent| rights.level(parent) >= Some(needed));
        found = if graph.blocks(node, person) {
            granted_above(&[node])
                .then(|| say![n.who(), " is ", at("blocked", "blocked"), " on ", title(n, graph, node), "."])
        } else if !graph.inherits(node) {
            granted_above(view.parents(node))
                .then(|| say![title(n, graph, node), " ", at("inherit", "inherits no rights"), " from above."])
        } else if let Some(&parent) = passing {
            let rule = link("passes only where its grantor is owner", place!["settings", "tree", "forced_propagation"]);
            Some(say![
                "The right on ",
                title(n, graph, parent),
                " stops before ",
                title(n, graph, node),
                ": a right ",
                rule,
                "."
            ])
        } else {
            return Step::Climb;
        };
        if found.is_some() { Step::Found } else { Step::Stop }
    });
    found
}

/// A grant on the entity or above it that would suffice, had it not ended.
fn ended(n: &Narrator<'_>, view: &View<'_>, needed: TreeLevel) -> Option<Sentence> {
    let mut found = None;
    view.climb(&[view.node], |node| {
        let mut grants = view.graph.entry(node).into_iter().flat_map(|entry| entry.grants.iter().enumerate());
        let position = grants.find(|(_, own)| own.level >= needed && n.resolved.person.is(&own.to)).map(|(at, _)| at);
        found = position.zip(place_of(view.graph, node)).and_then(|(position, entity)| {
            let grant = n.resolved.policy().entities.get(entity.0.get(1)?)?.grants.get(position)?;
            let when = link(
                format!("lasted until {}", n.words.date(grant.until.as_ref()?)),
                entity.join("grants").join(position),
            );
            Some(say![
                "The grant to ",
                n.words.principal(&grant.to),
                " on ",
                title(n, view.graph, node),
                " ",
                when,
                "."
            ])
        });
        if found.is_some() { Step::Found } else { Step::Climb }
    });
    found
}
