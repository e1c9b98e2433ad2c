//! Groups, roles and terms may not lie beneath themselves.

use super::report::Report;
use crate::base::place::Place;
use crate::place;
use crate::policy::root::Policy;

pub(super) fn check(policy: &Policy, report: &mut Report) {
    let mut refuse = |kind: &str, names: Vec<&str>, place: &dyn Fn(&str) -> Place| {
        const MOST_SHOWN: usize = 20;
        let Some(first) = names.first() else { return };
        let shown =
            names.iter().take(MOST_SHOWN).copied().chain((names.len() > MOST_SHOWN).then_some("…")).chain([*first]);
        report.error(
            "loop",
            place(first),
            format!("these {kind} form a loop: {}", shown.collect::<Vec<_>>().join(" → ")),
        );
    };

    let groups = &policy.groups;
    let found =
        find_loop(groups.len(), |at| groups[at].parent.iter().filter_map(|id| groups.get_index_of(id)).collect());
    let names = found.iter().filter_map(|&at| Some(groups.get_index(at)?.0.as_str())).collect();
    refuse("groups", names, &|id| place!["groups", id, "parent"]);

    let roles = &policy.roles;
    let found =
        find_loop(roles.len(), |at| roles[at].includes.iter().filter_map(|name| roles.get_index_of(name)).collect());
    let names = found.iter().filter_map(|&at| Some(roles.get_index(at)?.0.as_str())).collect();
    refuse("roles", names, &|name| place!["roles", name, "includes"]);

    for (name, module) in &policy.modules {
        if let (Some(parent), Some(table)) = (&module.parent, policy.records.get(name)) {
            let found = find_loop(table.len(), |at| table.linked_rows(at, parent));
            let names = found.iter().filter_map(|&at| table.id_at(at)).collect();
            refuse("terms", names, &|id| place!["records", name, id, parent]);
        }
    }
}

/// The nodes of one loop in order, or none. It keeps its own stack, so depth is no limit.
pub(super) fn find_loop(nodes: usize, next: impl Fn(usize) -> Vec<usize>) -> Vec<usize> {
    #[derive(Clone, Copy, PartialEq)]
    enum State {
        New,
        OnPath,
        Done,
    }
    let mut states = vec![State::New; nodes];
    for start in 0..nodes {
        if states[start] != State::New {
            continue;
        }
        states[start] = State::OnPath;
        let mut path = vec![(start, next(start))];
        while let Some((node, ahead)) = path.last_mut() {
            match ahead.pop() {
                None => {
                    states[*node] = State::Done;
                    path.pop();
                }
                Some(to) if states[to] == State::OnPath => {
                    return path.iter().map(|(node, _)| *node).skip_while(|&node| node != to).collect();
                }
                Some(to) if states[to] == State::New => {
                    states[to] = State::OnPath;
                    path.push((to, next(to)));
                }
                Some(_) => {}
            }
        }
    }
    Vec::new()
}
