//! Repairs in fuses that can only be set.

use super::Die;
use crate::support::{Folder, ROOT, slice};
use itertools::Itertools;

const SIX: [(&str, &str); 6] = [("a", ""), ("b", ""), ("c", ""), ("d", ""), ("e", ""), ("f", "")];
const SHOW: &str =
    "$display(\"%h %h %h %h\", fuse_error, b_word, e_word, a_word | c_word | d_word | f_word);";

fn six() -> Die {
    Die::new("fuse_words = 8\nsharing = 'parallel'", &SIX, "")
}

/// A record as the manual gives format 1, for six pieces: the number has 3 bits, and the value 23.
fn record(number: u32, value: u32, is_last: bool) -> u32 {
    let bits = u32::from(is_last) << 26 | number << 23 | value;
    bits | (bits.count_zeros() - 5) << 27
}

/// The field of the first spare row, or the second, if it takes the place of `row`.
fn row(spare: u32, row: u32) -> u32 {
    (row << 1 | 1) << (5 * spare)
}

fn image(words: &[u32]) -> String {
    words.iter().map(|word| format!("{word:08x}\n")).join("")
}

#[test]
fn three_repairs_from_three_test_steps_come_back_after_each_reset() {
    // Each cell fails at one step alone.
    let step = |b: u32, e: u32| {
        format!("{{b_bad, e_bad}} = {{16'd{b}, 16'd{e}}}; power_on; test; whole_burn; power_on; {SHOW}")
    };
    let steps = [step(1 << 3, 0), step(0, 1 << 9), step(1 << 12, 0), step(0, 0)].concat();
    let (first, both) = (row(0, 3), row(0, 3) | row(1, 12));
    let burnt =
        vec![record(2, first, true), record(5, row(0, 9), true), record(2, both, true), 0, 0, 0, 0, 0];
    let die = six();
    for slowest in [0, 1, 40] {
        let last = vec![0, both, row(0, 9), 0];
        let wanted = [vec![0, first, 0, 0], vec![0, first, row(0, 9), 0], last.clone(), last, burnt.clone()];
        assert_eq!(die.run(&format!("slowest = {slowest}; {steps} show_fuses;")), wanted);
    }
}

#[test]
fn a_cut_at_any_clock_of_a_burn_loses_nothing_and_is_told() {
    // The second burn has two records. After each cut the die is tested and burnt again.
    let bad = "{b_bad, e_bad} = {16'h1000, 16'h0200};";
    let steps = format!(
        "slowest = 3; b_bad = 8; power_on; test; whole_burn; save; show_fuses; {bad} m = 1;
        for (n = 0; m; n++) begin
          restore; power_on; test; seed = n; begin_burn; repeat (n) @(negedge clk);
          m = burning; power_on; {SHOW} show_fuses;
          test; whole_burn; $display(\"%h\", fuse_error); power_on; {SHOW}
        end"
    );
    let (old, new) = ([row(0, 3), 0, 0], [row(0, 3) | row(1, 12), row(0, 9), 0]);
    let die = six();
    let lines = die.run(&steps);
    let mut seen = [0; 3];
    for [cut, fuses, error, mended] in lines[1..].as_chunks().0 {
        let outcome = if *fuses == lines[0] { 0 } else { 1 + usize::from(cut[1..] == new) };
        assert_eq!((cut[0], &cut[1..]), [(0, &old[..]), (1, &old), (0, &new)][outcome], "{fuses:x?}");
        assert_eq!((error[0], mended[0], &mended[1..]), (0, 0, &new[..]), "{fuses:x?}");
        seen[outcome] += 1;
        if outcome == 1 && seen[1] % 8 == 1 {
            die.folder.write("cut.hex", image(fuses));
            let told = die.folder.bistgen("fuses bistgen.toml --read cut.hex --json").exits(1).json();
            assert_eq!(told["repairs"], serde_json::json!({ "b": format!("0x{:05x}", old[0]) }));
        }
    }
    assert!(seen.iter().all(|&count| count > 0) && seen[1] > 20, "{seen:?}");
}

#[test]
fn no_flipped_fuse_changes_a_repair_in_silence() {
    // A whole burn, one that was cut, and one that passes over that.
    let words =
        [record(2, 7, true), record(5, 0x13, false), 0x0080_0000, record(0, 1, false), record(5, 0x15, true)];
    let set = words.iter().enumerate().map(|(at, word)| format!("fuses[{at}] = {word};")).join(" ");
    let lines = six().run(&format!(
        "{set} power_on; {SHOW} save; for (n = 0; n < 256; n++) begin restore; fuses[n / 32] ^= 1 << n % 32; power_on; {SHOW} end"
    ));
    assert_eq!(lines[0], [0, 7, 0x15, 0]);
    for (fuse, line) in lines[1..].iter().enumerate() {
        let is_passed_over = (1..3).contains(&(fuse / 32));
        assert!(if is_passed_over { *line == lines[0] } else { line[0] == 1 }, "fuse {fuse}: {line:x?}");
    }
}

#[test]
fn a_burn_with_no_room_sets_no_fuse_and_a_start_in_it_is_no_pass() {
    let fill = (0..7).map(|at| format!("fuses[{at}] = {};", record(2, 7, true))).join(" ");
    let lines = six().run(&format!(
        "{fill} {{a_bad, e_bad}} = {{2{{16'd1}}}}; power_on; test; begin_burn; start = 1; wait (!burning) @(negedge clk);
        $display(\"%h %h %h %h\", fuse_error, fuses[7], done, busy); start = 0; power_on; {SHOW}"
    ));
    assert_eq!(lines, [[1, 0, 0, 0], [0, 7, 0, 0]]);
}

#[test]
fn a_tester_gets_the_words_that_the_chip_would_burn() {
    let folder = six().folder;
    let fuses = |flags: &str| folder.bistgen(&format!("fuses bistgen.toml {flags}"));
    let burn = |flags: &str| fuses(&format!("{flags} --json")).exits(0).json()["burn"].clone();
    let word = |address: usize, word: u32| serde_json::json!({ "address": address, "word": format!("0x{word:08x}") });
    assert_eq!(
        burn("--repair e=0x13 --repair b=0x7"),
        serde_json::json!([word(0, record(2, 7, false)), word(1, record(5, 0x13, true))])
    );

    // Format 1, as it is stored. The second word is of a burn that was cut.
    folder.write("die.hex", "\u{feff}// lot 7\r\nB500_0007 00800000\r\n0 0 0 0 0 0\r\n");
    fuses("--read die.hex")
        .exits(1)
        .says("the words from 1 on are of a burn that was cut short")
        .says("0x00007");
    assert_eq!(
        burn("--read die.hex --repair b=0x327"),
        serde_json::json!([word(2, record(0, 1, false)), word(3, record(2, 0x327, true))])
    );
    fuses("--read die.hex --repair b=0x9").exits(1).says("cannot take those back");
    fuses("--set chip.fuse_words=1 --repair a=0x1 --repair b=0x1")
        .exits(1)
        .says("takes 2 words, and there is room for 1");
    for (flags, cause) in [
        ("--repair b=19", "write it in hex"),
        ("--repair b=0x40000", "no repair word of 18 bits"),
        ("--repair z=0x1", "name one of a, b"),
        ("--repair b=0x1 --repair b=0x3", "names b twice"),
        ("--read die.hex --set chip.fuse_words=9", "has no word 8"),
        ("--adapter gf180 --json", "two forms of the output"),
        ("--set chip.fuse_words=1025", "1024"),
        ("--set memory.repair=false", "no memory has one"),
        ("--set chip.fuse_words=65 --adapter gf180", "at most 64 words"),
    ] {
        fuses(flags).exits(2).says(cause);
    }
}

#[test]
fn yield_gives_the_words_that_poisson_s_law_does() {
    // A memory has 128 cells and 52 in its spares. Its word is one piece, and each defect takes a spare.
    let found = six().folder.json("yield bistgen.toml --density 300 --trials 40000");
    let mean = 6.0 * 180.0 * 300.0 / f64::from(1 << 20);
    let up_to = |most: u64| {
        (0..=most).map(|k| mean.powi(k as i32) / (1..=k).product::<u64>() as f64).sum::<f64>() / mean.exp()
    };
    for row in &found["chip"]["fuse_words"].as_array().unwrap()[..3] {
        let words = (0..).find(|&words| up_to(words) >= row["share"].as_f64().unwrap()).unwrap();
        assert_eq!(row["in_steps"], words, "{found}");
        assert!(row["at_once"].as_u64().unwrap() <= words);
    }
}

/// An array of the GF180 compiler, by the rules of its manual.
const ARRAY: &str = "`timescale 1ns / 1ps
module array (input [15:0] BIT_SEL, input [31:0] COL_PROG_N, input PRESET_N, SENSE, output reg [31:0] OUT);
  reg [31:0] words[0:15]; reg [31:0] columns = 0; reg is_preset = 0; realtime fell, began;
  initial for (integer at = 0; at < 16; at++) words[at] = 0;
  always @(negedge PRESET_N) begin fell = $realtime; OUT = 'x; if (BIT_SEL !== 0) $fatal(1, \"selected in a preset\"); end
  always @(posedge PRESET_N) if ($time > 50) begin is_preset = 1; if ($realtime - fell < 5 || !SENSE) $fatal(1, \"preset\"); end
  always @(BIT_SEL) if (columns != 0) $fatal(1, \"select\"); else if (SENSE === 1 && is_preset && $onehot(BIT_SEL)) begin
    is_preset = 0; #10 if (SENSE) OUT = words[$clog2(BIT_SEL)]; end
  always @(COL_PROG_N) if ($time > 50) begin
    if (columns != 0 && $realtime - began >= 50000) words[$clog2(BIT_SEL)] |= columns;
    columns = ~COL_PROG_N; began = $realtime;
    if (columns != 0 && (SENSE || !PRESET_N || !$onehot(BIT_SEL))) $fatal(1, \"write\");
  end
endmodule\n";

#[test]
fn the_gf180_adapter_keeps_the_times_of_its_array() {
    let die = Die::new("fuse_words = 8", &SIX[..1], "");
    die.folder.edit("dut.vh", ".fuse_ack, .fuse_rdata", ".fuse_ack(ack), .fuse_rdata(rdata)");
    let instances = "wire ack, PRESET_N, SENSE; wire [31:0] rdata, COL_PROG_N, OUT; wire [15:0] BIT_SEL; array u_array (.*);
        mbist_gf180_efuse u_adapter (.write_enable(1'b1), .fuse_ack(ack), .fuse_rdata(rdata), .*);";
    die.folder.write("dut.vh", instances.to_owned() + &die.folder.read("dut.vh"));
    die.folder.write("out/array.v", ARRAY);
    die.folder.sh("echo array.v >>out/mbist.f; echo mbist_gf180_efuse.v >>out/mbist.f").exits(0);
    // An adapter that takes the clock for slower than it is burns too briefly.
    for (period, wanted) in [(10, [0, row(0, 3)]), (11, [1, 0])] {
        let adapter =
            format!("fuses bistgen.toml --adapter gf180 --set flow.period={period} >out/mbist_gf180_efuse.v");
        die.folder.bistgen(&adapter).exits(0);
        die.folder.sh("verilator --lint-only -Wall out/mbist_gf180_efuse.v").silently();
        let steps = "a_bad = 8; power_on; test; whole_burn; m = fuse_error; power_on; $display(\"%0h %h\", m, a_word);";
        assert_eq!(die.run(steps), [wanted]);
    }
}

#[test]
fn the_report_and_the_json_give_the_layout() {
    let folder = Folder::new();
    folder
        .bistgen(&format!("generate '{ROOT}/examples/die.toml' -o out"))
        .exits(0)
        .says("Fuses         8 words");
    let layout = &folder.json(&format!("generate '{ROOT}/examples/die.toml' -o out"))["fuses"];
    assert_eq!((&layout["format"], &layout["pieces"][1]["memory"]), (&1.into(), &"data".into()));
    assert!(folder.read("out/die_report.txt").contains("The records of the fuses, in format 1"));
}

const MUTANTS: [(&str, &str, &str); 8] = [
    ("top_fuses", "zeros == word_q[31:27] && ", ""),
    ("top_fuses", "if (fuse_rdata == word_q)", "if (1)"),
    ("top_fuses", "if (counts_q && !is_whole_q) is_damaged_q <= 1'b1;", ""),
    ("top_fuses", "job_q == COUNT && end_q == TOP", "0"),
    ("top_fuses", "(burning && |(value & ~present))", "1'b0"),
    ("top_boot", " & ~busy", ""),
    ("top_boot", "piece == 2'd2 ?", "piece == 2'd1 ?"),
    ("top_boot", "b_repair_load & ~is_loading & ~burning", "b_repair_load & ~is_loading"),
];

mod thorough {
    use super::*;

    #[test]
    fn verify_passes_the_fuses_and_catches_a_burn_that_is_not_read_back() {
        let die = Die::new("fuse_words = 3", &SIX[..2], "");
        die.folder.lints("mbist_top", "ram.v");
        die.folder.bistgen("verify --rtl out").exits(0).says("PASS:").says("repairs are burnt and come back");
        die.catches(MUTANTS[1..2].iter().copied(), "");
    }
}

mod soak {
    use super::*;

    #[test]
    fn verify_catches_wrong_fuses() {
        Die::new("fuse_words = 3", &SIX[..2], "").catches(slice(MUTANTS), "");
    }
}
