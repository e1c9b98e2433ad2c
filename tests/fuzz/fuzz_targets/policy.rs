//! Any text is refused or loads. What loads answers questions, and reads back the same once written.
#![no_main]

use sightline_engine::Request;
use sightline_files::policy::{Syntax, load_files, to_text};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let name = if bytes.starts_with(b"{") { "a.json" } else { "a.yaml" };
    let Ok(loaded) = load_files([(name, bytes)]).map_err(|error| error.to_string()) else { return };
    let (engine, policy) = (&loaded.engine, loaded.engine.policy());
    for module in policy.modules.keys().take(3) {
        let request = Request::new("read", module).user(policy.users.keys().next().map(String::as_str));
        let _ = (engine.explain(&request), engine.select(&request));
    }
    if let Ok(text) = to_text(policy, Syntax::Yaml) {
        let again = load_files([("b.yaml", &text)]).unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!(again.engine.policy(), policy);
    }
});
