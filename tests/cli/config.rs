//! Configs, settings and their errors.

use crate::support::Folder;
use serde_json::json;

#[test]
fn an_error_points_at_its_line_and_offers_a_remedy() {
    let folder = Folder::new();
    folder.write("bistgen.toml", "[address]\nbits = 4\nactivty = 2\n");
    insta::assert_snapshot!(folder.bistgen("matrix").exits(2).stderr, @r"
    error: unknown key `address.activty`
     --> bistgen.toml:3:1
      |
    3 | activty = 2
      | ^^^^^^^
    help: did you mean `address.activity`?
    ");
}

#[test]
fn bad_configs_are_refused_with_their_cause() {
    let memory = "[memory]\ndepth = 16\nwidth = 4\n";
    for (text, line, cause) in [
        ("[adress]\nbits = 4", 1, "did you mean `address`"),
        ("depth = 4", 1, "did you mean `memory.depth`"),
        ("[memory]\nlatency = 4", 2, "memory.read_latency"),
        ("address = 4", 1, "must be a table"),
        ("[address]\nbits = 4\nbits = 5", 3, "not valid TOML"),
        ("[address]\nsymmetry = type1", 2, "double quotes"),
        ("name = \"a b\"", 1, "identifier"),
        ("name = \"../x\"", 1, "identifier"),
        ("[memory]\ndepth = 16", 1, "no width"),
        ("[memory]\ndepth = 0\nwidth = 1", 2, "from 1 to"),
        ("[memory]\ndepth = 4\nwidth = 8\nread_latency = 9", 4, "from 0 to 8"),
        ("[memory]\ndepth = 4\nwidth = 8\nmask_granularity = 9", 4, "from 1 to 8"),
        ("[explore]\nactivty = [1]", 2, "explore.activity"),
        ("[address]\nactivity = 2", 1, "width is not set"),
        ("[address]\nbits = 65", 2, "from 1 to 64"),
        ("[address]\nbits = 4.0", 2, "whole number"),
        ("[address]\nbits = 4\nactivity = -1", 3, "\"min\""),
        ("[address]\nbits = 4\nactivity = nan", 3, "\"min\""),
        ("[address]\nbits = 4\nactivity = 4.1", 3, "out of range"),
        ("[address]\nbits = 4\nactivity = 2\ntoggles = 30", 4, "both"),
        ("[address]\nbits = 4\nsymmetry = \"typ1\"", 3, "did you mean \"type1\""),
        ("[address]\nbits = 4\nrows = 6", 3, "only for symmetry repeat"),
        ("[address]\nbits = 4\nrows = 3\nsymmetry = \"repeat\"", 3, "at least 4"),
        ("[address]\nbits = 4\nstart = 16", 3, "0 to 15"),
        ("[address]\nbits = 4\nstart = \"010\"", 3, "leading zero"),
        ("[address]\nbits = 4\norder = \"movi:4\"", 3, "movi:3"),
        ("[address]\nbits = 4\nbit_toggles = { 4 = 1 }", 3, "bits 0 to 3"),
        ("[address]\nbits = 4\nbit_toggles = { 0 = 16 }", 3, "15 steps"),
        ("[address]\nbits = 4\nbit_toggles = { 1 = 3, 01 = 5 }", 3, "twice"),
        ("[address]\nbits = 4\nbit_toggles = { 0 = 3 }\nsymmetry = \"type1\"", 3, "breaks symmetry type1"),
        ("[address]\nbits = 4\nmax_flips = 3\nsymmetry = \"type2\"", 3, "too low"),
        ("[address]\nmatrix = [\n\"01\",\n\"1\"]", 4, "v1 has 1 bits"),
        ("[address]\nmatrix = [10, 11]", 2, "in quotes"),
        (&format!("{memory}[address]\nbits = 3"), 5, "cannot reach 16 words"),
        (&format!("{memory}[march]\ntest = \"March Cminu\""), 5, "March C-"),
        (&format!("{memory}[march]\ntest = \"up(w0); up(r1)\""), 5, "a good memory would fail"),
        (&format!("{memory}[march]\ntest = \"March G\""), 5, "pauses"),
        (&format!("{memory}[march]\nrevisit = \"toggle\""), 5, "twice"),
        (&format!("{memory}[march]\nbackgrounds = [\"solid\", \"chequer\"]"), 5, "checkerboard"),
    ] {
        let folder = Folder::new();
        folder.write("bistgen.toml", text);
        let ran = folder.bistgen("generate -o out --json").exits(2);
        let message = ran.json()["error"].as_str().unwrap().to_owned();
        assert!(
            message.contains(cause)
                && message.contains(&format!("bistgen.toml:{line}:"))
                && message.contains("\nhelp: "),
            "{text}\n{message}"
        );
        assert!(!folder.path("out").exists());
    }
}

#[test]
fn bad_command_lines_exit_2_with_a_json_error() {
    let folder = Folder::new();
    folder.write("binary.toml", b"\xff\xfe[");
    for (arguments, cause) in [
        ("matrix", "bistgen init"),
        ("matrix missing.toml", "missing.toml"),
        ("matrix binary.toml", "UTF-8"),
        ("matrix /dev/zero", "larger than"),
        ("matrix --set address.bits", "no value"),
        ("matrix --set address.bit=3", "--set address.bit=3"),
        ("matrix --set name=a --set name.x=1", "not a table"),
        ("matrix --bits -3", "--bits -3"),
        ("matrix --bits 4 --activity 2 --toggles 30", "both"),
        ("matrix --nonsense", "--nonsense"),
        ("sequence --bits 4 --skip x", "--skip"),
        ("generate --bits 4", "--output"),
    ] {
        let error = folder.bistgen(&format!("{arguments} --json")).exits(2).json();
        assert!(error["error"].as_str().unwrap().contains(cause), "{arguments}: {error}");
        assert_eq!(folder.bistgen(arguments).exits(2).stdout, "");
    }
}

#[test]
fn settings_override_the_config() {
    let folder = Folder::new();
    folder.write(
        "bistgen.toml",
        "\u{feff}[address]\r\nbits = 4\r\ntoggles = 30\r\nbit_toggles = { 3 = 1 }\r\n",
    );
    let toggles = |arguments: &str| folder.json(&format!("matrix {arguments}"))["toggles"].clone();
    assert_eq!(toggles(""), json!(30));
    assert_eq!(toggles("bistgen.toml --activity min"), json!(15));
    assert_eq!(toggles("bistgen.toml --set address.toggles=31"), json!(31));
    assert_eq!(toggles("bistgen.toml --set 'address.toggles=\"32\"'"), json!(32));
    let by_bit = &folder.json("matrix bistgen.toml --set address.bit_toggles.0=9")["bit_toggles"];
    assert_eq!((&by_bit[0], &by_bit[3]), (&json!(9), &json!(1)));
    // With a setting and no CONFIG, the file in the folder is not read.
    assert_eq!(folder.bistgen("matrix --bits 5 --json").says("is not read").json()["toggles"], json!(31));
}

#[test]
fn the_default_values_of_the_march_keys_are_accepted() {
    let keys = "--set march.revisit=read --set 'march.backgrounds=[\"solid\"]' --set march.diagnosis=none";
    assert_eq!(
        Folder::new().json(&format!("generate -o out --depth 2 --width 1 --march 'March C-' {keys}"))["cycles"],
        21
    );
}
