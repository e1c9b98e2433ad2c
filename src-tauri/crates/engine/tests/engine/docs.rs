//! The whole policies in the manual.

use std::path::Path;

use crate::examples::assert_sound;
use crate::support::{engine, yaml};

#[test]
fn the_manuals_policies_load_and_pass_their_tests() {
    for (page, policies) in [("policy.md", 1), ("schemes.md", 5)] {
        let text = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../docs").join(page));
        let text = text.unwrap();
        let blocks = text.split("```yaml\n").skip(1).map(|rest| rest.split_once("```").unwrap().0);
        // Excerpts have no `format`, and need only be YAML.
        let whole: Vec<_> = blocks.filter(|block| yaml(block).get("format").is_some()).map(engine).collect();
        assert_eq!(whole.len(), policies, "{page}");
        for engine in whole {
            assert!(!engine.policy().tests.is_empty());
            assert_sound(&engine);
        }
    }
}
