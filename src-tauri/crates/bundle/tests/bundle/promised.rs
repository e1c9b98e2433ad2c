//! Every name and signature that a release promises. If this stops compiling, a server built on that release would too.

use std::path::PathBuf;
use std::sync::Arc;

use sightline_bundle::{
    Bundle, BundleError, Decision, FORMAT, Filter, FilterError, FilterOptions, KeyError, Manifest, Missing,
    Placeholders, PublicKey, Request, RequestError, SqlFilter, Target, Timestamp, User, Values, filter_setup,
};

use crate::fixture;

#[test]
fn a_server_written_against_the_first_release_works() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let key: Result<PublicKey, KeyError> = PublicKey::read(fixture("publisher.pub"));
    let key = PublicKey::from_pem(&key?.to_pem()?)?;
    let path: PathBuf = fixture("harbour.slbundle");
    let refused: Result<Bundle, BundleError> = Bundle::verify(&std::fs::read(&path)?, &[]);
    assert!(matches!(refused, Err(BundleError::BadSignature)));
    let bundle = Arc::new(Bundle::read(path, std::slice::from_ref(&key))?);

    let Manifest { format, name, version, time, digest, with_records, key: signer, .. } = bundle.manifest().clone();
    let _: (String, u64, Timestamp, String, bool) = (name, version, time, digest, with_records);
    assert!(format <= FORMAT && signer == key.fingerprint());

    let order: Values = serde_json::from_str(r#"{"id": "o7", "title": "Rope", "opened_by": "ana"}"#)?;
    let request = Request::new("read", "Payroll").action("update").module("Order").user("ana").record(None);
    let request = request.site("main").now_text("2026-03-18").now(time).values(&order).field("title");
    let request = request.context(&order).action_properties(&order).via(None).parents(None).changes(None);
    let Decision { allow, depends, message, .. } = bundle.check(&request)?;
    assert_eq!((allow, depends, message.as_deref(), bundle.allows(&request)), (true, false, None, true));
    let (fields, visible): (Vec<&str>, Option<Values>) = (bundle.permitted_fields(&request)?, bundle.redact(&request)?);
    assert!(fields.contains(&"title") && visible.is_some_and(|own| own.contains_key("title")));

    let (roles, groups, attributes) = (Vec::new(), Vec::new(), Values::new());
    let user = User { name: None, active: false, roles, group: None, groups, attributes, ..User::default() };
    assert!(!bundle.allows(&request.described_user("ana", &User { sites: None, entities: Vec::new(), ..user })));
    assert_eq!(bundle.check(&request.user("nobody")), Err(RequestError::UnknownUser("nobody".into())));

    let filter: Result<Filter, FilterError> = bundle.filter(&request, Target::Postgres);
    let Filter::Sql(SqlFilter { sql, params, setup, .. }) = filter? else { return Err("no SQL".into()) };
    let _: (Vec<serde_json::Value>, Option<String>) = (params, setup);
    assert!(sql.contains("opened_by") && filter_setup(Target::Sqlite).is_some());
    let options = FilterOptions::default().alias("o").first_param(2).placeholders(Placeholders::Percent);
    let fitted = bundle.filter_with(&request, Target::Postgres, &options)?;
    assert!(matches!(fitted, Filter::Sql(SqlFilter { sql, .. }) if sql.contains(r#""o"."#) && sql.contains("%s")));
    assert!(matches!(bundle.filter(&request, "mongo".parse()?)?, Filter::Mongo { query } if query.is_object()));

    std::thread::scope(|scope| scope.spawn(|| assert!(bundle.allows(&request))).join()).map_err(|_| "it panicked")?;
    Ok(())
}

#[test]
fn a_server_that_sends_related_records_works() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let bundle = Bundle::read(fixture("../format-2/tenants.slbundle"), &[PublicKey::read(fixture("publisher.pub"))?])?;
    let line: Values = serde_json::from_str(r#"{"order": "o9"}"#)?;
    let request = Request::new("read", "Line").user("ben").values(&line).related(None);
    let Err(RequestError::Missing(missing)) = bundle.check(&request) else { return Err("nothing is missing".into()) };
    assert_eq!(serde_json::to_string(&missing)?, r#"[{"type":"Order","id":"o9","key":null}]"#);
    let Missing { module, id, key, .. } = missing[0].clone();
    let _: (String, Option<String>, Option<String>) = (module, id, key);

    let related: Values = serde_json::from_str(r#"{"Order": {"o9": {"tenant": "t1"}}}"#)?;
    assert!(bundle.allows(&request.related(&related)));
    assert!(!matches!(bundle.check(&request), Err(RequestError::TooManyRelated | RequestError::BadRelated(_))));

    let mut user = User::default();
    user.until.insert(User::ACCOUNT.into(), "2020-01-31".into());
    assert!(!bundle.check(&request.related(&related).described_user("ben", &user))?.allow);
    Ok(())
}
