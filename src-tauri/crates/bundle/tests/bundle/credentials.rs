use serde_json::{Value, json};
use sightline_bundle::{Bundle, BundleError, PrivateKey, Release, Request, sign};
use sightline_engine::Engine;
use sightline_model::credentials::{Suspicion, by_name};
use sightline_model::stored_credentials;

const BCRYPT: &str = "$2b$10$made.up.pw.made.up.pw.made.up.pw.made.up.pw.made.up.p";

fn engine(attributes: Value, condition: Value) -> Engine {
    let policy = json!({
        "users": {"ana": {"attributes": attributes}},
        "modules": {"Order": {
            "fields": {"title": "text", "secret": "text", "pwd": "text"},
            "rules": {"grants": {"read": [{"when": condition}]}},
            "source": {"fields": {"password": {"type": "password"}}, "db": {"password": "made-up-pw"}},
        }},
        "records": {"Order": {"o1": {"title": "Rope", "secret": "a gift", "pwd": "made-up-pw"}, "o2": {"title": BCRYPT}}},
    });
    Engine::new(serde_json::from_value(policy).unwrap()).unwrap()
}

#[test]
fn names_are_known_through_their_decorations() {
    let certain = "Password [Required]|pwd_hash|Initial password (temp)|unicodePwd|ms-Mcs-AdmPwd|msLAPS-Password|\
        Recovery codes|totp_seed|TOTPSecret|2FA secret|API Key|refreshToken|Password (expires in a day)|Kennwort|\
        Mot de passe|Contraseña|user_pass|PW|sambaNTPassword|Password set by IT|client_secret_value";
    for name in certain.split('|') {
        assert_eq!(by_name(name).of_text("made-up-pw"), Suspicion::Certain, "{name}");
    }
    for name in ["credentials", "token", "PIN", "hash", "Work authorization"] {
        assert_eq!(by_name(name).of_text("made-up-pw"), Suspicion::Likely, "{name}");
    }
    assert_eq!(by_name("Password").of_text("01/02/1990"), Suspicion::Certain);
    for (name, value) in [
        ("Password never expires", "True"),
        ("PasswordLastSet", "1/5/2024 3:02:11 PM"),
        ("pwdLastSet", "133500000000000000"),
        ("badPwdCount", "3"),
        ("passwordPolicies", "DisablePasswordExpiration"),
        ("Secretary", "Ana"),
        ("Passport", "X123"),
        ("TotPay", "12"),
        ("Shipping", "Air"),
        ("Price", "$1$ or so, $5"),
        ("Site", "https://example.com:8080/a@b"),
    ] {
        assert_eq!(by_name(name).of_text(value), Suspicion::None, "{name}");
    }
}

#[test]
fn a_bundle_leaves_out_the_credentials_that_no_rule_reads() {
    let attributes = json!({
        "password_required": "made-up-pw", "legacy": BCRYPT, "note": "Temp password: made-up-pw", "token": "blue",
        "profile": {"unit": "Sales", "logins": [{"apiKey": "made-up-pw"}]}, "credentials": [{"value": "made-up-pw"}],
    });
    let engine =
        engine(attributes, json!({"all": [["$user.profile.unit", "is", "Sales"], ["$user.token", "is", "blue"]]}));
    let found: Vec<_> = stored_credentials::find(engine.policy()).into_iter().map(|stored| stored.path).collect();
    let in_users = ["password_required", "legacy", "note", "profile.logins.apiKey", "credentials"];
    assert_eq!(found, [&in_users[..], &["title", "pwd", "password"]].concat());

    let key = PrivateKey::generate().unwrap();
    let (_, bytes) = sign(&engine, &Release::new(1).with_records(true), &key).unwrap();
    let text = String::from_utf8_lossy(&bytes);
    assert!(!text.contains("made-up-pw") && !text.contains(BCRYPT) && text.contains("a gift"), "{text}");
    let bundle = Bundle::verify(&bytes, &[key.public()]).unwrap();
    assert!(bundle.check(&Request::new("read", "Order").user("ana").record("o1")).unwrap().allow);
}

#[test]
fn a_credential_that_a_rule_reads_stops_the_bundle() {
    let key = PrivateKey::generate().unwrap();
    let of_user = engine(json!({"password": "made-up-pw"}), json!(["$user.password", "is_empty"]));
    let error = sign(&of_user, &Release::new(1), &key).unwrap_err();
    assert!(matches!(error, BundleError::Credential(_)) && !error.to_string().contains("made-up-pw"));
    assert!(error.to_string().starts_with("the attribute `password` of 1 user looks like a credential"), "{error}");

    let of_record = engine(json!({}), json!(["pwd", "is_set"]));
    assert!(sign(&of_record, &Release::new(1), &key).is_ok());
    assert!(matches!(sign(&of_record, &Release::new(1).with_records(true), &key), Err(BundleError::Credential(_))));
}
