//! Entities that a server has moved beneath themselves.
//!
//! A filter takes a parent's rights from the stored tree. That is wrong for a row whose parent lies beneath it there, and
//! for one that is shared by something beneath it. So a second way to a right, which changes no filter, can still change
//! the answer for such a row. These are asked about one by one, around the entities that changed.

use indexmap::IndexSet;
use serde_json::Value;
use sightline_engine::residual::{Constant, Op, Operand, Path, Test};
use sightline_engine::{Engine, Residual};
use sightline_model::{Values, split_entity};

/// One entity with one value in its parent field.
pub(super) struct Placement {
    pub(super) values: Values,
    /// Holds for just that row.
    pub(super) row: Residual,
}

/// The placements to try for people who are as they were, and those for people who are touched.
pub(super) fn placements(
    engines: [&Engine; 2],
    module: &str,
    same_tree: bool,
    anyone_touched: bool,
) -> [Vec<Placement>; 2] {
    const MOST: usize = 20;
    let [old, new] = engines.map(Engine::policy);
    let parent_field = new.modules.get(module).and_then(|keys| {
        let field = keys.tree.as_ref()?.parent_field.as_deref()?;
        Some((field, keys.fields.get(field)?.to.as_deref()?))
    });
    let Some((field, target)) = parent_field.filter(|_| !same_tree || anyone_touched) else {
        return Default::default();
    };
    let with_entries = || new.entities.keys().chain(old.entities.keys());
    let edited = with_entries().filter(|name| old.entities.get(*name) != new.entities.get(*name)).cloned();
    let changed = if same_tree { Vec::new() } else { edited.chain(moved(engines)).collect() };
    let for_touched = changed.iter().chain(with_entries().filter(|_| anyone_touched)).cloned().collect();
    [changed, for_touched].map(|entities: Vec<String>| {
        let mut places = IndexSet::new();
        for (entity, engine) in entities.iter().flat_map(|entity| engines.map(|engine| (entity, engine))) {
            if places.len() < MOST {
                places.extend(around(engine, entity, module, target));
            }
        }
        places.into_iter().take(MOST).map(|(id, parent)| Placement::new(id, field, parent)).collect()
    })
}

/// The entities whose record gives them other parents.
fn moved(engines: [&Engine; 2]) -> Vec<String> {
    let ([old, new], [before, after]) = (engines.map(Engine::policy), engines.map(Engine::tree));
    if new.modules.iter().all(|(name, own)| own.tree.is_none() || old.records.get(name) == new.records.get(name)) {
        return Vec::new();
    }
    let has_moved = |&node: &usize| {
        before.find(&after.name(node)).is_some_and(|was| {
            !before
                .parents(was)
                .iter()
                .map(|&own| before.name(own))
                .eq(after.parents(node).iter().map(|&own| after.name(own)))
        })
    };
    (0..after.count()).filter(has_moved).map(|node| after.name(node)).collect()
}

/// Each ancestor in `module`, under the nearest thing at or beneath the entity that its parent field can name.
fn around(engine: &Engine, entity: &str, module: &str, target: &str) -> Vec<(String, Option<String>)> {
    let tree = engine.tree();
    let Some(node) = tree.find(entity) else { return Vec::new() };
    let id_in =
        |module: &str, node| Some(split_entity(&tree.name(node)).filter(|(own, _)| *own == module)?.1.to_string());
    let reach = |next: &dyn Fn(usize) -> Vec<usize>| {
        let (mut nodes, mut at) = (IndexSet::from([node]), 0);
        while let Some(&own) = nodes.get_index(at) {
            nodes.extend(next(own));
            at += 1;
        }
        nodes
    };
    let below = reach(&|own| if id_in(target, own).is_some() { Vec::new() } else { tree.children(own).into() });
    let nowhere = engine.policy().settings.tree.share_referenced.then_some(None);
    let parents =
        Vec::from_iter(below.into_iter().find_map(|own| id_in(target, own)).map(Some).into_iter().chain(nowhere));
    let above = reach(&|own| tree.parents(own).into()).into_iter().skip(1).filter_map(|own| id_in(module, own));
    above.flat_map(|id| parents.iter().map(move |parent| (id.clone(), parent.clone()))).collect()
}

impl Placement {
    fn new(id: String, field: &str, parent: Option<String>) -> Self {
        let test = |op, right| {
            Residual::Test(Test { left: Operand::Path(Path::new(vec![field.into()])), op, right, as_dates: false })
        };
        let under = match &parent {
            Some(parent) => test(Op::In, vec![Operand::Values([Constant::Text(parent.into())].into_iter().collect())]),
            None => !test(Op::IsSet, Vec::new()),
        };
        Self {
            row: Residual::all([Residual::id_among([id.as_str()]), under]),
            values: Values::from_iter([("id".into(), id.into()), (field.into(), Value::from(parent))]),
        }
    }
}
