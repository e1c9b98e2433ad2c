use std::io::{Cursor, Write};

use serde_json::json;
use sightline_files::policy;

use crate::repository;
use crate::support::{Job, public};

fn zipped(files: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// The kinds that the first question says the files could be.
fn recognised(path: &std::path::Path) -> Vec<String> {
    let current = crate::support::policy(json!({"modules": {"Order": {}}}));
    let question = Job::at(&[path]).onto(&current).attempt().questions.remove(0);
    question
        .choices
        .into_iter()
        .filter(|choice| question.samples.contains(&choice.label))
        .map(|choice| choice.value)
        .collect()
}

#[test]
fn every_kind_is_recognised() {
    for (path, kinds) in [
        ("tests/cases/konecty", &["konecty"][..]),
        ("tests/cases/jsharmony/models", &["jsharmony"]),
        ("tests/cases/jsharmony/users.json", &["users", "records"]),
        ("tests/cases/mixed-1/policy.json", &["policy"]),
        ("tests/fixtures/format-1/policy", &["policy"]),
        ("policies/customer-portal.yaml", &["policy"]),
    ] {
        assert_eq!(recognised(&repository(path)), kinds, "{path}");
    }
    for kind in ["konecty", "drupal", "plomino", "entu"] {
        let Some(folder) = public(kind) else { return };
        assert_eq!(recognised(&folder), [kind]);
        for file in sightline_files::walk::files(&folder, &["json", "xml", "yml"]).unwrap() {
            assert_eq!(recognised(&file), [kind], "{}", file.display());
        }
    }
    Job::file("photo.png", b"\x89PNG\0").refuses("nothing that can be imported");
}

#[test]
fn a_policy_arrives_whole_and_a_second_one_is_merged_by_name() {
    let path = repository("policies/harbour-supplies.yaml");
    let first = Job::at(&[&path]).policy();
    assert_eq!(first, *policy::load(&path).unwrap().engine.policy());
    assert_eq!(Job::at(&[&path]).onto(&first).policy(), first);
    let both = Job::at(&[repository("policies/customer-portal.yaml")]).onto(&first).done();
    assert_eq!(both.engine.policy().name, first.name);
    assert!(both.counts.modules.added > 0);
    assert!(first.modules.keys().all(|name| both.engine.policy().modules.contains_key(name)));
}

#[test]
fn importing_a_system_again_keeps_the_guards_added_here_and_reports_a_changed_setting() {
    let model = |roles| json!({"layout": "form", "table": "t", "roles": roles}).to_string();
    let mut current = Job::file("Order.json", model(json!({"Clerk": "BU"}))).policy();
    current.modules["Order"].guards.push(serde_json::from_value(json!({"unless": false})).unwrap());
    current.settings.administrators_everywhere = false;
    let again = Job::file("Order.json", model(json!({"Clerk": "B"}))).onto(&current).done();
    let order = json!(again.engine.policy().modules["Order"]);
    assert_eq!((&order["guards"], &order["matrix"]["roles"]), (&json!([{"unless": false}]), &json!({"Clerk": "B"})));
    assert!(again.report.notes().any(|note| note.message.contains("`administrators_everywhere` is changed")));
}

#[test]
fn archives_are_unpacked_within_limits_and_named_in_the_report() {
    let role = "id: editor\npermissions: [fly]\n";
    let preview = Job::file("config.zip", zipped(&[("sync/user.role.editor.yml", role)])).done();
    assert!(preview.report.notes().any(|note| note.file.ends_with("config.zip/sync/user.role.editor.yml")));

    let mut tar = tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast()));
    let mut header = tar::Header::new_gnu();
    header.set_size(role.len() as u64);
    tar.append_data(&mut header, "user.role.editor.yml", role.as_bytes()).unwrap();
    let packed = tar.into_inner().unwrap().finish().unwrap();
    assert_eq!(Job::file("config.tar.gz", packed).policy(), *preview.engine.policy());

    Job::file("a.zip", zipped(&[("../user.role.editor.yml", role)])).refuses("leads out of the archive");
    let stating = |size: u32| {
        let mut bytes = zipped(&[("xl/workbook.xml", &"x".repeat(1_000))]);
        let directory = bytes.windows(4).position(|mark| mark == b"PK\x01\x02").unwrap();
        bytes[directory + 24..directory + 28].copy_from_slice(&size.to_le_bytes());
        bytes
    };
    for name in ["a.zip", "a.xlsx"] {
        Job::file(name, stating(2 << 30)).refuses("unpacks to more than 1 GiB");
        Job::file(name, stating(10)).refuses("cannot");
    }
}

#[test]
fn importing_part_of_konecty_keeps_what_it_does_not_mention() {
    let access = |name: &str| json!({"_id": format!("Task:access:{name}"), "type": "access", "isReadable": true});
    let task = json!({"_id": "Task", "type": "document", "fields": {"title": {"type": "text"}}});
    let people = json!([{"_id": "ana", "active": true, "role": {"_id": "r"}, "group": {"_id": "g"}}]).to_string();
    let roles = json!([{"_id": "r", "name": "Clerk", "access": {"Task": "A"}}]).to_string();
    let all = [("meta.json", json!([task, access("A")]).to_string()), ("Role.json", roles), ("User.json", people)];
    let mut current = Job::folder(&all).answer("kind", "konecty").policy();
    current.users["ana"].sites = Some(vec!["client".into()]);
    current.groups["g"].roles.push("r".into());
    current.modules["Task"].guards.push(serde_json::from_value(json!({"unless": false})).unwrap());

    let part = [("meta.json", access("B").to_string()), all[2].clone()];
    let mut after = Job::folder(&part).answer("kind", "konecty").onto(&current).policy();
    assert!(after.modules["Task"].profiles.as_mut().unwrap().shift_remove("B").is_some());
    assert_eq!((&after.modules, &after.roles, &after.groups), (&current.modules, &current.roles, &current.groups));
    assert_eq!(after.users, current.users);
}

#[test]
fn questions_and_errors_name_the_archive() {
    Job::file("a.zip", zipped(&[("p.yaml", "modules: 3\n")])).refuses("a.zip/p.yaml:1:");
    let open = Job::file("a.zip", zipped(&[("staff.csv", "Nr,Job\n1,Clerk\n")])).open();
    assert!(open[0].text.contains("a.zip/staff.csv"), "{}", open[0].text);
}
