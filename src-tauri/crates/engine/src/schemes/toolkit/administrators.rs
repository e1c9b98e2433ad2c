use sightline_model::Principal;

use super::lowering::Lowering;
use crate::logic::predicate::node::Predicate;
use crate::logic::words::sentence::{link, say};

/// The person holds one of a scheme's administrator roles, which `power` describes.
pub(crate) fn administrator(cx: &Lowering<'_>, roles: &[String], scheme: &str, power: &str) -> Predicate {
    Predicate::any(roles.iter().map(|role| {
        let principal = Principal::Role(role.clone());
        cx.given(cx.is(&principal), Predicate::TRUE, |n| {
            let administrators = link("administrators", cx.place().join(scheme).join("administrators"));
            let sentence = say![
                n.words.principal(&principal),
                " is among the ",
                administrators,
                " of ",
                n.module(),
                ", who ",
                power,
                "."
            ];
            n.because(&principal).into_iter().chain([sentence])
        })
    }))
}
