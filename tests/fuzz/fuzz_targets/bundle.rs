//! No bytes but the signed ones verify, and a policy that a trusted key does sign is refused or loads.
#![no_main]

use std::sync::LazyLock;

use sightline_bundle::{Bundle, PrivateKey, Release, sign};
use sightline_engine::Engine;

const SIGNED: &[u8] = include_bytes!("../../fixtures/format-1/harbour.slbundle");
static KEY: LazyLock<PrivateKey> =
    LazyLock::new(|| PrivateKey::from_pem(include_str!("../../fixtures/format-1/publisher.key")).unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    assert_eq!(Bundle::verify(bytes, &[KEY.public()]).is_ok(), bytes == SIGNED);

    // A fuzzer cannot forge a signature, so it reaches the rest of the reader through a policy that is signed for it.
    let Some(engine) = serde_json::from_slice(bytes).ok().and_then(|policy| Engine::new(policy).ok()) else { return };
    if let Ok((_, signed)) = sign(&engine, &Release::new(1).with_records(true), &KEY) {
        Bundle::verify(&signed, &[KEY.public()]).unwrap();
    }
});
