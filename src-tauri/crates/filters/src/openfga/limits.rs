//! Where an export goes beyond what an OpenFGA server takes by default.

use sightline_engine::Engine;

const MOST_TYPES: usize = 100;
const MOST_BYTES: usize = 256 << 10;
const MOST_RESOLVED: usize = 25;
/// What a check resolves besides one step for each parent: the action, the level, its grants and a set's members.
const OTHER_STEPS: usize = 4;

/// A note for each limit, with the server's option that raises it.
pub(super) fn exceeded(engine: &Engine, model: &str) -> Vec<String> {
    let types = model.matches("\ntype ").count();
    let (bytes, depth) = (stored_size(model), depth(engine));
    let limits = [
        (types, MOST_TYPES, format!("The model has {types} types"), "max-types-per-authorization-model"),
        (bytes, MOST_BYTES, format!("The model takes up to {bytes} bytes"), "max-authorization-model-size-in-bytes"),
        (depth + OTHER_STEPS, MOST_RESOLVED, format!("A check may climb {depth} parents"), "resolve-node-limit"),
    ];
    let note = |(needed, limit, fact, option): (usize, usize, String, &str)| {
        (needed > limit).then(|| {
            format!("{fact}, too many for the server's default limit of {limit}. Run it with `--{option} {needed}`.")
        })
    };
    limits.into_iter().filter_map(note).collect()
}

/// The server measures the model as a protocol buffer. That is its text, and a little more for each relation and for
/// each type that one lists. The amounts are rounded up from the sizes that the server reports.
fn stored_size(model: &str) -> usize {
    model.len() + 16 * model.matches("define ").count() + 2 * model.matches([',', '[']).count()
}

/// The longest line of parents that pass rights on. A cycle is entered at one of its entities and followed once.
fn depth(engine: &Engine) -> usize {
    let tree = engine.tree();
    let inherits = |node| engine.policy().entities.get(&tree.name(node)).is_none_or(|entry| entry.inherit);
    let mut waiting: Vec<usize> =
        (0..tree.count()).map(|node| if inherits(node) { tree.parents(node).len() } else { 0 }).collect();
    let mut pending: Vec<usize> = (0..tree.count()).filter(|&node| waiting[node] == 0).collect();
    let (mut depths, mut inner) = (vec![0; tree.count()], (0..tree.count()).filter(|&n| !tree.children(n).is_empty()));
    while let Some(node) = pending.pop().or_else(|| inner.find(|&node| waiting[node] > 0)) {
        waiting[node] = 0;
        for &child in tree.children(node) {
            if waiting[child] > 0 {
                depths[child] = depths[child].max(depths[node] + 1);
                waiting[child] -= 1;
                pending.extend((waiting[child] == 0).then_some(child));
            }
        }
    }
    depths.into_iter().max().unwrap_or_default()
}
