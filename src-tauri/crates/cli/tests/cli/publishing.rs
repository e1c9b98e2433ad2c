use std::fs;

use crate::Shell;

#[test]
fn a_bundle_is_signed_counted_and_verified() {
    let shell = Shell::new();
    let fingerprint = shell.json("keygen --out ours")["fingerprint"].clone();
    shell.json("keygen --out theirs");
    shell.refuses("keygen --out ours", "--force");
    let sign = "bundle SAMPLE --key ours.key --out shop.slbundle";
    assert_eq!(shell.json(&format!("{sign} --version 4"))["version"], 4);
    shell.refuses(sign, "--force");
    let manifest = shell.json(&format!("{sign} --force"));
    assert_eq!((&manifest["version"], &manifest["key"]), (&5.into(), &fingerprint));
    assert_eq!(shell.json("verify shop.slbundle --trust theirs.pub --trust ours.pub"), manifest);

    shell.refuses("verify shop.slbundle --trust theirs.pub", "signature does not match");
    shell.refuses("view shop.slbundle --user ana", "--trust");
    shell.refuses("view SAMPLE --user ana --trust ours.pub", "is not one");
    shell.refuses(
        "check shop.slbundle --trust ours.pub --user ana --action read --type Order --record o1",
        "--with-records",
    );
}

#[test]
fn an_export_loads_and_replaces_nothing_unasked() {
    let shell = Shell::new();
    for out in ["folder", "one.yaml", "one.json"] {
        shell.json(&format!("export SAMPLE --to policy --out {out}"));
        shell.refuses(&format!("export SAMPLE --to policy --out {out}"), "--force");
        shell.json(&format!("export {out} --to policy --out {out} --force"));
        shell.json(&format!("export {out} --to policy --out again.yaml --force"));
        shell.json("export SAMPLE --to policy --out direct.yaml --force");
        let read = |name| fs::read(shell.0.path().join(name)).unwrap();
        assert_eq!(read("again.yaml"), read("direct.yaml"));
    }
}

#[test]
fn the_schema_and_completions_print() {
    let shell = Shell::new();
    assert!(shell.run("schema").stdout.contains("\"default_profiles\""));
    assert!(shell.run("completions bash").stdout.contains("--with-records"));
}
