//! A test that keeps the contents, beside the production one.

use super::Die;
use crate::support::{Folder, slice};
use itertools::Itertools;

const KINDS: [&str; 3] = ["true", "'symmetric'", "'online'"];
const APB: &str = "reg psel = 0, penable = 0; reg [31:0] pwdata = 0; reg keep_contents = 0; wire a_ready;
    task control(input [31:0] bits); begin
      @(negedge clk) {psel, pwdata} = {1'b1, bits}; @(negedge clk) penable = 1; @(negedge clk) {psel, penable} = 0;
    end endtask";
const OF_APB: &str =
    ", .psel, .penable, .pwrite(1'b1), .paddr(12'd4), .pwdata, .keep_contents, .skip_power_on";

#[test]
fn the_production_test_the_one_for_the_field_and_a_forced_failure_run_in_any_order() {
    // Each is `keep_contents` and `force_fail`. Every one follows every other.
    let modes = [0, 0, 1, 0, 2, 0, 3, 1, 1, 2, 1, 3, 2, 2, 3, 3, 0];
    assert_eq!(modes.iter().tuple_windows::<(_, _)>().unique().count(), 16);
    let steps = modes.map(|mode| {
        format!("fill; {{keep_contents, force_fail}} = {mode}; test; compare; $display(\"%h %h %h\", fail, changed != 0, a_word);")
    });
    for kind in KINDS {
        let keys = format!("march.in_field = {kind}");
        let die = Die::new(
            "power_on_test = true\nself_check = true",
            &[("a", &keys)],
            ", .skip_power_on, .keep_contents, .force_fail",
        )
        .with("reg keep_contents = 0, force_fail = 0;");
        // The power-on test gives word 9 to a spare row. A cell that fails later is found in the field, and gets no spare there.
        let later = "a_bad = 16'h0204; keep_contents = 1; test; $display(\"%h 0 %h\", fail, a_word);";
        let mut lines = die.run(&format!("a_bad = 16'h0200; power_on; {} {later}", steps.join("\n")));
        let word = 9 << 1 | 1;
        assert_eq!(lines.pop().unwrap(), [1, 0, word], "{kind}");
        assert_eq!(lines, modes.map(|mode| vec![mode & 1, u32::from(mode < 2), word]), "{kind}");
    }
}

#[test]
fn a_stop_at_any_clock_leaves_every_word_as_it_was() {
    for kind in KINDS {
        let keys = format!("march.in_field = {kind}\npipeline = 1");
        let die = Die::new(
            "power_on_test = true\napb = true\nabort = true\nlock = true",
            &[("a", &keys)],
            &format!("{OF_APB}, .test_enable"),
        )
        .with(APB);
        let steps = "power_on; for (m = 0; m < 240; m++) begin
              fill; control('h11); repeat (m / 2) @(negedge clk);
              if (m % 2) control('h4); else test_enable = 0;
              repeat (2) @(negedge clk); wait (!busy) @(negedge clk) test_enable = 1; compare; $display(\"%h %h\", changed, fail);
            end";
        let lines = die.run(steps);
        assert!(
            lines.iter().all(|line| line[0] == 0) && lines[1..100].iter().all(|line| line[1] == 1),
            "{kind}: {lines:?}"
        );
    }
}

#[test]
fn software_suspends_an_online_test_under_which_the_user_goes_on() {
    let keys = "march = { in_field = 'online', field_test = 'March C-', gap = 3 }";
    let die = Die::new(
        "power_on_test = true\napb = true",
        &[("a", keys), ("b", keys)],
        &format!("{OF_APB}, .a_ready"),
    )
    .with(APB);
    // The user asks in every clock, and holds a request until it is taken.
    let steps = "power_on; fill; changed = 0; fork
          begin control('h11); repeat (100) @(negedge clk); control('h40); repeat (8) @(negedge clk);
            repeat (2000) @(negedge clk) changed += !a_ready || !busy; control(0);
          end
          begin : user integer stall, longest; longest = 0; wait (busy) @(negedge clk);
            while (!done) begin
              {a_we, a_addr, a_wdata} = $random; a_en = 1;
              for (stall = 0; !a_ready; stall++) @(negedge clk);
              if (stall > longest) longest = stall;
              if (a_we) shadow[a_addr] = a_wdata;
              @(negedge clk) changed += !a_we && a_rdata !== shadow[a_addr];
            end
            $write(\"%h %h %h\", fail, changed, longest);
          end
        join compare; $display(\" %h\", changed);";
    let report = die.folder.json("generate -o out");
    let stall = report["memories"][0]["in_field"]["longest_stall"].as_u64().unwrap() as u32;
    assert_eq!(die.run(steps), [[0, 0, stall, 0]]);
}

#[test]
fn the_report_gives_the_time_of_a_pass_and_the_defects_that_it_finds() {
    let die = Die::new(
        "power_on_test = true",
        &[("a", "march.in_field = 'symmetric'"), ("b", "controller = 'other'")],
        ", .skip_power_on(1'b1), .keep_contents(1'b1)",
    )
    .with("");
    let ran = die
        .folder
        .bistgen("generate -o out")
        .exits(0)
        .says("leaves out the memories with no march.in_field: b");
    ran.says("In the field");
    let report = die.folder.json("generate -o out");
    // The edge that takes the start does not count.
    let timed = die.run(
        "power_on; fill; start = 1; for (m = -1; !done; m++) @(negedge clk); $display(\"%h %h\", m, fail);",
    );
    assert_eq!(timed, [[report["field_cycles"].as_u64().unwrap() as u32, 0]]);

    let claimed = &report["memories"][0]["in_field"];
    let counted = die.folder.json("coverage --memory a --in-field --faults defects");
    let (mut found, mut missed) = (Vec::new(), Vec::new());
    for class in counted["classes"].as_array().unwrap().iter().filter(|class| class["total"] != 0) {
        if class["detected"] == class["total"] { &mut found } else { &mut missed }
            .push(class["name"].clone());
    }
    assert!(
        !found.is_empty()
            && claimed["finds"] == serde_json::json!(found)
            && claimed["escapes"] == serde_json::json!(missed),
        "{claimed} {counted}"
    );
}

#[test]
fn a_test_for_the_field_that_cannot_be_is_refused() {
    let generate =
        |settings: &str| Folder::new().bistgen(&format!("generate -o out --depth 8 --width 4 {settings}"));
    generate("--set march.field_test=MATS+").exits(2).says("set march.in_field");
    generate("--set march.in_field=online --march 'March RAW'").exits(2).says("set march.field_test");
    generate("--set march.in_field=online --set memory.access_clocks=2").exits(2).says("symmetric");
    generate("--set march.in_field=true --set march.transparent=true")
        .exits(0)
        .says("march.in_field is unused");
}

/// Each with the flags of the check that must catch it.
const MUTANTS: [(&str, &str, &str, &str); 4] = [
    ("hub_all_bist_sequencer", "keeps_q <= keep_contents", "keeps_q <= 1'b0", ""),
    ("hub_all_bist_sequencer", "keeps_q <= keep_contents", "keeps_q <= 1'b0", "--formal"),
    ("steps", "{keep_contents, force_fail,", "{1'b0, force_fail,", ""),
    ("steps", "{keep_contents, force_fail,", "{keep_contents, 1'b0,", ""),
];

mod soak {
    use super::*;

    #[test]
    fn verify_catches_a_wrong_choice_of_the_test() {
        for (file, from, to, flags) in slice(MUTANTS) {
            let memories = ["a", "b"].map(|name| (name, "march.in_field = 'symmetric'"));
            Die::new("self_check = true", &memories, "").catches([(file, from, to)].into_iter(), flags);
        }
    }
}

#[test]
fn coverage_judges_an_online_test_for_the_field_on_any_order() {
    let settings = "--depth 16 --width 4 --set march.in_field=online --set march.diagnosis=each";
    let folder = crate::support::Folder::new();
    let [of_field, usual] = ["--in-field", ""]
        .map(|flag| folder.json(&format!("coverage {settings} {flag}"))["detected"].as_u64().unwrap());
    assert!(0 < of_field && of_field < usual, "{of_field} of {usual}");
}
