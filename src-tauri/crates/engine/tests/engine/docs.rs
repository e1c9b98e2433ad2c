//! The policies in the manual.

use std::path::Path;

use serde_json::json;
use sightline_model::Policy;

use crate::examples::assert_sound;
use crate::support::{engine, yaml};

#[test]
fn the_manuals_policies_load_and_pass_their_tests() {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../docs").read_dir().unwrap();
    let pages = docs.map(|entry| entry.unwrap().path()).filter(|path| path.extension() == Some("md".as_ref()));
    let (mut whole, mut excerpts) = (0, 0);
    for page in pages {
        let text = std::fs::read_to_string(&page).unwrap();
        for block in text.split("```yaml\n").skip(1).map(|rest| rest.split_once("```").unwrap().0) {
            if yaml(block).get("format").is_some() {
                let engine = engine(block);
                assert!(!engine.policy().tests.is_empty(), "{}", page.display());
                assert_sound(&engine);
                whole += 1;
            } else {
                // An excerpt names things that it does not define, so only its keys and shapes are checked.
                let keys = yaml(block);
                let places = [
                    json!({"modules": {"M": keys}}),
                    json!({"roles": {"R": keys}}),
                    json!({"modules": {"M": {"fields": keys}}}),
                    keys,
                ];
                let fits = places.into_iter().any(|policy| serde_json::from_value::<Policy>(policy).is_ok());
                assert!(fits, "{}: {block}", page.display());
                excerpts += 1;
            }
        }
    }
    assert!(whole >= 6 && excerpts >= 4, "{whole} policies and {excerpts} excerpts");
}
