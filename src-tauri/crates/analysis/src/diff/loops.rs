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

use super::tree_change::{TreeChange, reach};

/// One entity with one value in its parent field.
pub(super) struct Placement {
    pub(super) values: Values,
    /// Holds for just that row.
    pub(super) row: Residual,
}

/// The placements to try in one module.
#[derive(Default)]
pub(super) struct Placements {
    /// For people who are as they were, and for those who are touched.
    pub(super) rows: [Vec<Placement>; 2],
    /// Whether there are more than these.
    pub(super) are_cut_short: bool,
}

impl Placements {
    pub(super) fn new(engines: [&Engine; 2], module: &str, same_tree: bool, change: &TreeChange) -> Self {
        const MOST: usize = 20;
        let parent_field = engines[1].policy().modules.get(module).and_then(|keys| {
            let field = keys.tree.as_ref()?.parent_field.as_deref()?;
            Some((field, keys.fields.get(field)?.to.as_deref()?))
        });
        let Some((field, target)) = parent_field else { return Self::default() };
        let mut places = IndexSet::new();
        for (entity, engine) in change.entities.iter().flat_map(|entity| engines.map(|engine| (entity, engine))) {
            if places.len() <= MOST {
                places.extend(around(engine, entity, module, target));
            }
        }
        let rows = [if same_tree { 0 } else { MOST }, MOST].map(|most| {
            places.iter().take(most).map(|(id, parent)| Placement::new(id.clone(), field, parent.clone())).collect()
        });
        Self { rows, are_cut_short: places.len() > MOST }
    }
}

/// Each ancestor in `module`, under the nearest thing at or beneath the entity that its parent field can name.
fn around(engine: &Engine, entity: &str, module: &str, target: &str) -> Vec<(String, Option<String>)> {
    let tree = engine.tree();
    let Some(node) = tree.find(entity) else { return Vec::new() };
    let id_in =
        |module: &str, node| Some(split_entity(&tree.name(node)).filter(|(own, _)| *own == module)?.1.to_string());
    let reach = |next: &dyn Fn(usize) -> Vec<usize>| reach(IndexSet::from([node]), next);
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
            Residual::Test(Test {
                left: Operand::Path(Path::new(vec![field.into()])),
                op,
                right,
                reading: Default::default(),
            })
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
