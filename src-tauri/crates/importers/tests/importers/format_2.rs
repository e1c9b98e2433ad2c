//! Importing into format 2, and imports that need it.

use serde_json::{Value, json};
use sightline_importers::Preview;
use sightline_model::Policy;

use crate::repository;
use crate::support::{Job, assert_answers, assert_cases, codes, policy};

fn tenants() -> Policy {
    sightline_files::policy::load(&repository("tests/fixtures/format-2/policy")).unwrap().engine.policy().clone()
}

fn said(preview: &Preview, code: &str) -> String {
    preview.report.notes().filter(|note| note.code == code).map(|note| note.message.as_str()).collect()
}

fn users(table: &str, current: &Policy) -> Preview {
    Job::file("staff.csv", table).answer("kind", "users").onto(current).done()
}

#[test]
fn a_group_inside_several_has_them_all_as_parents() {
    let current = policy(json!({
        "groups": {"staff": {}, "externals": {}},
        "modules": {"Pay": {
            "fields": {"payer": {"type": "ref", "to": "Pay"}},
            "rules": {"permissions": {"group:staff": ["read"]}},
            "guards": [{"unless": {"all": [["$allgroups", "not_in", ["externals"]], ["payer.blocked", "is_not", true]]}}],
        }},
        "records": {"Pay": {"p1": {}}},
    }));
    let group =
        |name: &str, member: &str| format!("dn: cn={name},dc=x\nobjectClass: groupOfNames\nmember: {member},dc=x\n\n");
    let directory = |outer: &str| {
        let groups = [group("temps", "uid=tim"), group("staff", "cn=temps"), group("externals", outer)];
        Job::file(
            "people.ldif",
            format!("dn: uid=tim,dc=x\nuid: tim\n\ndn: uid=eve,dc=x\nuid: eve\n\n{}", groups.concat()),
        )
    };
    let done = directory("cn=temps").onto(&current).done();
    let imported = done.engine.policy();
    assert_eq!(
        json!([imported.groups["temps"].parent, imported.users["tim"].groups]),
        json!([["staff", "externals"], ["temps"]])
    );
    assert!(
        said(&done, "format").contains("for a group with several parents")
            && imported.modules["Pay"].fields["payer"].embedded
    );
    assert_answers(&users("id,groups\nnew,temps\n", imported).engine, &[], &["tim read Pay p1", "new read Pay p1"]);
    assert_answers(&directory("uid=eve").onto(imported).done().engine, &["tim read Pay p1"], &[]);
    assert_eq!(directory("uid=eve").onto(&current).policy().format, 1);
}

#[test]
fn imported_rules_keep_their_meaning() {
    let konecty = || Job::at(&["metadata.json", "data"].map(|name| repository("tests/cases/konecty").join(name)));
    let done = konecty().onto(&policy(json!({"format": 2}))).done();
    assert_cases(&done.engine, "konecty");
    let mut changed = done.engine.policy().clone();
    assert!(
        changed
            .modules
            .iter()
            .all(|(name, module)| module.fields.keys().all(|key| changed.relation(name, key).is_none()))
    );

    let id = changed.users.keys().next().unwrap().clone();
    changed.users[&id].until.insert("account".into(), "2030-01-01".into());
    assert_eq!(konecty().onto(&changed).policy().users[&id].until, changed.users[&id].until);
}

#[test]
fn policies_of_both_formats_merge_either_way() {
    let first = json!({"format": 1, "modules": {"Note": {
        "fields": {"by": {"type": "ref", "to": "Note"}}, "guards": [{"unless": ["by.tier", "is_not", "tin"]}],
    }}});
    let second = Job::file("p.json", json!(tenants()).to_string()).onto(&policy(first.clone())).policy();
    for merged in [second, Job::file("p.json", first.to_string()).onto(&tenants()).policy()] {
        assert!(merged.modules["Note"].fields["by"].embedded && merged.relation("Line", "order").is_some());
        assert_eq!(merged.people, tenants().people);
    }
}

#[test]
fn an_end_goes_with_the_role_that_an_import_takes_away() {
    let kept = users("id,roles\n7,Auditor\n", &tenants()).engine.policy().clone();
    assert_eq!(kept.users["7"].until, tenants().users["7"].until);
    let done = users("id,roles\n7,Agent\n", &kept);
    assert_eq!(Vec::from_iter(done.engine.policy().users["7"].until.keys()), ["group:temps"]);
}

#[test]
fn people_from_a_table_keep_their_records_values() {
    let done = users("id,roles,title,floor\nben,Auditor,Agent,3\nzoe,Auditor,Agent,4\n", &tenants());
    assert_eq!(Vec::from_iter(done.engine.policy().users["ben"].attributes.keys()), ["floor"]);
    assert!(said(&done, "field-of-people").contains("`title`") && said(&done, "no-record").ends_with("record: zoe."));

    let ldif = "dn: cn=staff,dc=x\nobjectClass: posixGroup\ncn: staff\nmemberUid: ana\n";
    assert_eq!(Job::file("groups.ldif", ldif).onto(&tenants()).policy().users["ana"].groups, ["staff"]);
}

#[test]
fn a_column_takes_the_type_of_what_an_item_or_a_role_compares_it_with() {
    let current = policy(json!({
        "format": 2,
        "roles": {"Local": {"held_when": ["postCode", "is", "1000"]}},
        "modules": {"Shop": {
            "fields": {"code": "text", "twins": {"type": "ref", "to": "Shop", "list": true}},
            "guards": [{"unless": ["twins", "some", ["code", "is", "$user.shopCode"]]}],
        }},
    }));
    let done = users("id,Post code,Shop code\nana,1000,12\n", &current);
    assert_eq!(json!(done.engine.policy().users["ana"].attributes), json!({"postCode": "1000", "shopCode": "12"}));
}

#[test]
fn names_in_records_become_ids_and_inverses_are_left_out() {
    let records = |module: &str, table: &str| {
        Job::file("rows.csv", table).answer("kind", "records").answer("module", module).onto(&tenants()).done()
    };
    let stored =
        |done: &Preview, module: &str, id: &str| -> Value { json!(done.engine.policy().records[module].get(id)) };
    let done = records("Member", "id,person\nm3,ana  TELES\nm4,Dan Drake\nm5,7\n");
    assert_eq!(["m3", "m4", "m5"].map(|id| stored(&done, "Member", id)["person"].take()), ["ana", "Dan Drake", "7"]);
    assert!(said(&done, "unmatched").ends_with("match nobody: Dan Drake."));
    let done = records("Order", "id,desk,signer\no2,Staff,auditor\n");
    assert_eq!(stored(&done, "Order", "o2"), json!({"desk": "staff", "signer": "Auditor"}));

    let done = records("Tenant", "id,name,members\nt2,Contoso,m1\n");
    assert!(codes(&done).contains(&"inverse") && stored(&done, "Tenant", "t2") == json!({"name": "Contoso"}));
}
