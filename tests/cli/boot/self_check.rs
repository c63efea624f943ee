//! A forced test fails only through a comparator that can tell in every bit.

use super::Die;
use crate::support::Folder;

#[test]
fn a_comparator_that_is_blind_in_any_bit_lets_a_forced_test_pass() {
    let ports = ", .skip_power_on(1'b1), .keep_contents, .force_fail(1'b1)";
    let die =
        Die::new("power_on_test = true\nself_check = true", &[("a", "march.in_field = 'symmetric'")], ports)
            .with("reg keep_contents = 0; reg [63:0] blind = 0;");
    let steps = |mode: u8| {
        format!(
            "power_on; fill; keep_contents = {mode}; for (m = -1; m < 64; m++) begin blind = 64'd1 << m; test; $write(fail); end"
        )
    };
    die.folder.edit(
        "out/mbist_top_mirror.v",
        "(sum ^ spoil) == (back_q ? {BITS{1'b0}} : kept_q)",
        "((sum ^ spoil ^ (back_q ? {BITS{1'b0}} : kept_q)) & ~bench.blind[BITS-1:0]) == 0",
    );
    die.folder.edit(
        "out/mbist_a_bist_checker.v",
        "expected ? (&plain) : ~|plain",
        "((plain ^ {8{expected}}) & ~bench.blind[7:0]) == 0",
    );
    let bits = die
        .folder
        .read("out/mbist_a_bist_field_checker.v")
        .split(".BITS(")
        .nth(1)
        .unwrap()
        .split(')')
        .next()
        .unwrap()
        .parse()
        .unwrap();
    for (mode, bits) in [(0, 8), (1, bits)] {
        assert_eq!(die.print(&steps(mode)), format!("1{}{}", "0".repeat(bits), "1".repeat(64 - bits)));
    }
}

#[test]
fn verify_lists_the_faults_that_could_hide_a_bad_memory() {
    let measure = |settings: &str| {
        Folder::new().json(&format!("verify --self-check --depth 16 --width 4 --march 'March C-' {settings}"))
            ["memories"][0]
            .clone()
    };
    let (plain, checked) = (measure(""), measure("--set chip.self_check=true"));
    let hiding = |result: &serde_json::Value| {
        result["hiding"].as_array().unwrap().iter().filter(|fault| fault["shows_in_length"] == false).count()
    };
    assert!(hiding(&plain) >= 8 && plain["by_verdict"] == plain["unforced"], "{plain}");
    assert!(
        hiding(&checked) == 0 && checked["by_verdict"].as_u64() > checked["unforced"].as_u64(),
        "{checked}"
    );
}
