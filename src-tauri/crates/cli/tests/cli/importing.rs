use crate::Shell;
use crate::cases::assert_passes;

#[test]
fn konecty_gives_its_answers_as_a_folder_and_as_a_bundle() {
    let shell = Shell::new();
    let import = "import konecty @tests/cases/konecty/metadata.json @tests/cases/konecty/data --out crm";
    let result = shell.json(import);
    assert_eq!(result["counts"]["users"], 32);
    let notes = result["report"].as_array().unwrap();
    assert!(
        notes
            .iter()
            .any(|note| note["kind"] == "differs" && note["place"] == "Product:access:Legacy.readFilter.conditions.0")
    );
    assert_passes(&shell, "crm", "konecty");

    shell.refuses(import, "--force");
    assert!(shell.run(&format!("{import} --force")).stdout.contains("Where the real server would answer otherwise:"));
}

#[test]
fn a_failed_import_writes_nothing() {
    let shell = Shell::new();
    let document = r#"{"_id": "Task", "type": "document", "fields": {}}"#;
    std::fs::write(shell.0.path().join("cut.json"), format!("[{document},\n")).unwrap();
    shell.refuses("import konecty cut.json --out crm", "cut.json: this is not valid JSON");
    assert!(!shell.0.path().join("crm").exists());
    std::fs::write(shell.0.path().join("task.json"), document).unwrap();
    shell.refuses("import konecty task.json --out task.json --force", "is being imported");
}
