//! The exact output for the examples, so that every change to it is seen.

use crate::support::{Folder, is_long};

#[test]
fn every_example_has_its_snapshot_and_verifies() {
    let examples = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
    let paths = examples.map(|entry| entry.unwrap().path());
    let examples: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|ending| ending == "toml")).collect();
    assert!(examples.len() >= 5);
    for example in examples {
        let (folder, stem) = (Folder::new(), example.file_stem().unwrap().to_str().unwrap());
        folder.write("bistgen.toml", std::fs::read(&example).unwrap());
        folder.sh(concat!("cp '", env!("CARGO_MANIFEST_DIR"), "'/examples/*.v .")).exits(0);
        assert_eq!(folder.bistgen("generate -o out").exits(0).stderr, "");
        // The fixed modules are in the repository as they are, and one testbench shows its form.
        let testbench = if stem == "dcache" { "*_tb.v" } else { "" };
        let rtl = match stem {
            "soc" => "*_top.v *_access.v *_registers.v *.svf",
            "production" => "*_hub.v *_hub_banks.v *_bank0__collar.v *_bank1_collar.v *_bundles.vh",
            "die" => "*_top.v *_boot.v *.svf",
            _ => "*_addr.v $(ls | grep -E '_(bist(_[a-z]+)?|wrapper).v' | grep -v _props)",
        };
        let files = folder.sh(&format!("cd out; tail -n +1 *.f {rtl} {testbench} *.txt")).exits(0);
        insta::assert_snapshot!(stem.to_owned(), files.stdout, stem);
        // The chips have tests of their own.
        if !["soc", "production", "die"].contains(&stem) && (is_long() || stem == "bring_up") {
            folder.bistgen("verify --rtl out").exits(0).says("PASS:");
        }
    }
}
