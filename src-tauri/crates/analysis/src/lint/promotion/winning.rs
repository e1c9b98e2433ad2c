//! Whether changing one value can turn a denial into an allow.

use sightline_engine::Residual;
use sightline_engine::residual::{Operand, Path};

/// Some record on which the person may write `field` fails `right`, though it could pass with another value there.
pub(super) fn can_be_won(right: &Residual, field: &str, may_write: &Residual) -> bool {
    let reads_field = right.tests().iter().any(|test| test.paths().any(|path| path.field() == field));
    reads_field && Residual::all([may_write.clone(), !right.clone(), with_other_value(right, field)]).can_hold()
}

/// The same condition on the record after `field` has changed: its tests of that field read a second, unrelated one.
fn with_other_value(residual: &Residual, field: &str) -> Residual {
    let each = |parts: &[Residual]| parts.iter().map(|part| with_other_value(part, field)).collect::<Vec<_>>();
    match residual {
        Residual::Constant(_) => residual.clone(),
        Residual::All(parts) => Residual::all(each(parts)),
        Residual::Any(parts) => Residual::any(each(parts)),
        Residual::Not(inner) => !with_other_value(inner, field),
        Residual::Test(test) => {
            let mut test = test.clone();
            for operand in [&mut test.left].into_iter().chain(&mut test.right) {
                if let Operand::Path(path) = operand
                    && path.field() == field
                {
                    *path = Path::new([&["$changed".into()], path.steps()].concat());
                }
            }
            Residual::Test(test)
        }
    }
}
