#![allow(clippy::unwrap_used, reason = "a test's helpers fail by panicking")]

mod credentials;
mod format_2;
mod promised;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::json;
use sightline_bundle::{Bundle, BundleError, KeyError, PrivateKey, PublicKey, Release, Request, Timestamp, sign};
use sightline_engine::Engine;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../tests/fixtures/format-1").join(name)
}

fn signed(release: &Release, key: &PrivateKey) -> Vec<u8> {
    let policy = json!({
        "name": "Shop",
        "users": {"ana": {}},
        "modules": {"Order": {"fields": {"title": "text"}, "matrix": {"roles": {"*": "B"}}, "source": "a script"}},
        "records": {"Order": {"o1": {"title": "Rope"}}},
    });
    sign(&Engine::new(serde_json::from_value(policy).unwrap()).unwrap(), release, key).unwrap().1
}

#[test]
fn a_change_to_any_byte_any_cut_and_any_addition_is_refused() {
    let key = PrivateKey::generate().unwrap();
    let (bytes, trusted) = (signed(&Release::new(1), &key), [key.public()]);
    // Any other error would mean that unverified bytes were parsed.
    let refused = |bytes: &[u8]| {
        matches!(Bundle::verify(bytes, &trusted), Err(BundleError::BadSignature | BundleError::NotABundle))
    };
    assert!(Bundle::verify(&bytes, &trusted).is_ok());
    for position in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[position] ^= 1 << (position % 8);
        assert!(refused(&changed), "changed at {position}");
        assert!(refused(&bytes[..position]), "cut at {position}");
    }
    assert!(refused(&[bytes.as_slice(), b"\n"].concat()));
}

#[test]
fn only_a_trusted_key_counts() {
    let (ours, theirs) = (PrivateKey::generate().unwrap(), PrivateKey::generate().unwrap());
    let bytes = signed(&Release::new(1), &theirs);
    assert!(matches!(Bundle::verify(&bytes, &[ours.public()]), Err(BundleError::BadSignature)));
    assert!(matches!(Bundle::verify(&bytes, &[]), Err(BundleError::BadSignature)));
    let bundle = Bundle::verify(&bytes, &[ours.public(), theirs.public()]).unwrap();
    assert_eq!(bundle.manifest().key, theirs.public().fingerprint());
}

#[test]
fn records_go_in_only_when_asked_and_sources_never() {
    let key = PrivateKey::generate().unwrap();
    for with_records in [false, true] {
        let release = Release::new(7).name("Live\nshop").time(Timestamp::UNIX_EPOCH).with_records(with_records);
        let bytes = signed(&release, &key);
        assert_eq!(bytes, signed(&release, &key));
        let text = String::from_utf8_lossy(&bytes);
        assert_eq!((text.contains("Rope"), text.contains("a script")), (with_records, false));
        let bundle = Bundle::verify(&bytes, &[key.public()]).unwrap();
        let manifest = bundle.manifest();
        assert_eq!((manifest.name.as_str(), manifest.version, manifest.time), ("Live\nshop", 7, Timestamp::UNIX_EPOCH));
        assert_eq!(bundle.allows(&Request::new("read", "Order").user("ana").record("o1")), with_records);
    }
}

#[test]
fn keys_are_written_privately_and_never_over_others() {
    let folder = tempfile::tempdir().unwrap();
    let (name, key) = (folder.path().join("team.v2"), PrivateKey::generate().unwrap());
    let (private, public) = key.write_pair(&name, false).unwrap();
    assert!(private.ends_with("team.v2.key") && public.ends_with("team.v2.pub"));
    #[cfg(unix)]
    assert_eq!(std::os::unix::fs::MetadataExt::mode(&private.metadata().unwrap()) & 0o777, 0o600);
    assert!(matches!(PrivateKey::generate().unwrap().write_pair(&name, false), Err(KeyError::Exists(_))));
    assert_eq!(PrivateKey::read(&private).unwrap().public(), key.public());
    let from_windows = format!("\u{feff}{}", fs::read_to_string(&public).unwrap().replace('\n', "\r\n"));
    assert_eq!(PublicKey::from_pem(&from_windows).unwrap(), key.public());
    assert!(PublicKey::read(&private).unwrap_err().to_string().ends_with("give the .pub file"));
    assert!(PrivateKey::read(&public).unwrap_err().to_string().ends_with("give the .key file"));
}

#[test]
fn the_first_format_still_loads() {
    let key = PrivateKey::read(fixture("publisher.key")).unwrap().public();
    assert_eq!(key, PublicKey::read(fixture("publisher.pub")).unwrap());
    let bundle = Bundle::read(fixture("harbour.slbundle"), &[key]).unwrap();
    assert_eq!((bundle.manifest().name.as_str(), bundle.manifest().version), ("Harbour Supplies", 1));
    let fields = bundle.permitted_fields(&Request::new("read", "Order").user("ana")).unwrap();
    assert_eq!(fields, ["title", "status", "opened_by"]);
}
