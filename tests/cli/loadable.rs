//! A loadable BIST runs what `bistgen program` gives it, as a bench that owes nothing to the golden model sees it.

use crate::support::{Folder, table};
use itertools::Itertools;
use rand::{Rng, SeedableRng};

const DESIGN: &str =
    "--depth 8 --width 2 --activity 2 --set address.architecture=direct --set march.loadable=32";

/// Loads each 8 words of `words.hex` and runs them. It prints the accesses, the clocks and the verdict.
const BENCH: &str = "module bench;
  reg clk = 0, rst_n = 0, start = 0, prog_we = 0; reg [2:0] prog_addr; reg [31:0] prog_data, words[0:8*`TESTS-1];
  reg [1:0] cells[0:7], mem_rdata; wire [1:0] mem_wdata; wire [2:0] mem_addr; wire busy, done, fail, mem_en, mem_we;
  integer n, clocks;
  mbist_bist dut (.*);
  always #5 clk = ~clk;
  always @(posedge clk) begin
    mem_rdata <= mem_en && !mem_we ? cells[mem_addr] : 2'bx;
    if (mem_en && mem_we) cells[mem_addr] <= mem_wdata;
    if (mem_en) $write(\"%s%0d@%0d \", mem_we ? \"w\" : \"r\", mem_we ? mem_wdata : cells[mem_addr], mem_addr);
  end
  initial begin
    $readmemh(\"words.hex\", words);
    @(negedge clk) rst_n = 1;
    for (n = 0; n < 8 * `TESTS; n = n + 1) begin
      @(negedge clk) {prog_we, prog_addr, prog_data} = {1'b1, n[2:0], words[n]};
      if (n % 8 == 7) begin
        @(negedge clk) {prog_we, start} = 1;
        @(negedge clk) start = 0;
        for (clocks = 0; !done && clocks < 1000; clocks = clocks + 1) @(negedge clk);
        $display(\"| %0d %b\", clocks, fail);
      end
    end
    $finish(0);
  end
endmodule";

/// What the bench prints for each list of words, on one netlist.
fn run(programs: &[Vec<u64>]) -> Vec<String> {
    let folder = Folder::new();
    folder.write("bench.sv", BENCH);
    let words = programs.iter().flat_map(|words| words.iter().copied().pad_using(8, |_| 0));
    folder.write("words.hex", words.map(|word| format!("{word:x}")).join("\n"));
    let gates = "yosys -q -p 'synth -flatten -top mbist_bist; write_verilog gates.v' $(cat mbist.f)";
    let simulate = format!("iverilog -g2012 -DTESTS={} bench.sv gates.v; vvp -n a.out", programs.len());
    let log =
        folder.sh(&format!("bistgen generate -o . {DESIGN} >/dev/null; {gates}; {simulate}")).exits(0).stdout;
    log.lines().map(str::to_owned).collect()
}

fn random_test(rng: &mut impl Rng) -> String {
    let (mut text, mut held) = (format!("{}(w1", ["up", "down"][rng.random_range(0..2u8) as usize]), 1);
    for left in (0..rng.random_range(1..32u8)).rev() {
        text += [",", ",", "); up(", "); down("][rng.random_range(0..4u8) as usize];
        let writes = left > 0 && rng.random();
        held = if writes { rng.random_range(0..2) } else { held };
        text += &format!("{}{held}", if writes { 'w' } else { 'r' });
    }
    text + ")"
}

#[test]
fn one_netlist_runs_every_test_of_the_library_that_fits_and_random_ones() {
    let (folder, mut rng) = (Folder::new(), rand_chacha::ChaCha8Rng::seed_from_u64(0));
    let library = table("march_tests.tsv")
        .into_iter()
        .filter(|test| test[1].parse::<u32>().unwrap() <= 32 && !test[2].contains("del"));
    let tests =
        library.map(|test| test[2].clone()).chain((0..60).map(|_| random_test(&mut rng))).collect_vec();
    assert_eq!(tests.len(), 80);
    let up = folder.bistgen(&format!("sequence {DESIGN} --format dec")).stdout;
    let (mut programs, mut expected) = (Vec::new(), Vec::new());
    for test in &tests {
        let program = folder.json(&format!("program {DESIGN} --march '{test}'"));
        programs.push(serde_json::from_value(program["words"].clone()).unwrap());
        let mut accesses = Vec::new();
        for (direction, operations) in
            test.split("; ").map(|element| element.trim_end_matches(')').split_once('(').unwrap())
        {
            let pass =
                if direction == "down" { up.lines().rev().collect_vec() } else { up.lines().collect() };
            let each = itertools::iproduct!(pass, operations.split(','));
            accesses.extend(
                each.map(|(address, operation)| format!("{}@{address} ", operation.replace('1', "3"))),
            );
        }
        // One clock to fetch the test and one for the last read, so there is no gap.
        assert_eq!(program["cycles"], accesses.len() + 2);
        expected.push(format!("{}| {} 0", accesses.concat(), program["cycles"]));
    }
    assert_eq!(run(&programs), expected);
}

#[test]
fn any_words_end_and_pass_only_if_they_read() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut programs = vec![vec![0; 8], vec![u32::MAX.into(); 8]];
    programs.extend((0..300).map(|n| {
        (0..8).map(|_| u64::from(rng.random::<u32>() & [!0, 0x7575_7575, 0x3535_3535][n % 3])).collect()
    }));
    // Bit 3 of the first word adds the rest of the production test, whose reads do not count.
    programs.iter_mut().for_each(|words| words[0] &= !8);
    let lines = run(&programs);
    for line in &lines {
        let (accesses, clocks, fail) =
            line.rsplitn(3, ' ').collect_tuple().map(|(fail, clocks, rest)| (rest, clocks, fail)).unwrap();
        assert!(clocks.parse::<u32>().unwrap() <= 8 * 32 + 2 && !accesses.contains('x'), "{line}");
        assert_eq!(fail, if accesses.contains('r') { "0" } else { "1" }, "{line}");
    }
    assert_eq!(lines.iter().map(|line| line.ends_with('1')).unique().count(), 2);
}

#[test]
fn what_cannot_be_loaded_is_refused_with_what_it_needs() {
    let fixed = "--depth 8 --width 2";
    for (arguments, message) in [
        (format!("program {DESIGN} --march 'March SL'"), "march.loadable = 41"),
        (format!("program {DESIGN} --march IFA-9"), "march.pause"),
        (format!("program {DESIGN} --format svf"), "chip.jtag"),
        (format!("program {fixed} --march MATS"), "the test is fixed"),
        (format!("generate -o out {fixed} --set march.loadable=9"), "march.loadable = 10"),
        (format!("generate -o out {DESIGN} --set march.transparent=true"), "overwrites"),
        (format!("generate -o out {DESIGN} --symmetry type1 --set march.revisit=toggle"), "cannot toggle"),
    ] {
        Folder::new().bistgen(&arguments).exits(2).says(message);
    }
}

mod thorough {
    use super::*;

    #[test]
    fn a_wrong_engine_fails_in_simulation_and_in_the_proof() {
        let (folder, settings) =
            (Folder::new(), "--depth 4 --width 2 --march MATS+ --set march.loadable=8 --set march.pause=2");
        folder
            .bistgen(&format!("verify --formal {settings}"))
            .exits(0)
            .says("whatever is loaded, a pass has compared a read");
        // The built-in test shows none of these.
        for (file, from, to) in [
            ("engine", "escaped && pair[6] ? pair[5:4]", "escaped && pair[6] ? pair[3:2]"),
            ("engine", "is_b && !pair[6] ? pair[5]", "1'b0 ? pair[5]"),
            ("engine", "rests_q : own_rests", "rests_q : 1'b0"),
            ("bist", "prog_we & ~busy", "prog_we"),
        ] {
            folder.bistgen(&format!("generate -o out {settings}")).exits(0);
            folder.edit(&format!("out/mbist_{file}.v"), from, to);
            for how in ["", "--formal"] {
                folder.bistgen(&format!("verify --rtl out {how} {settings} # {to}")).exits(1).says("FAIL");
            }
        }
    }

    #[test]
    fn both_the_test_and_its_order_are_free_under_a_shared_controller() {
        let folder = Folder::new();
        folder.write(
            "bistgen.toml",
            "chip = { apb = true, jtag = 'ijtag', sharing = 'parallel' }\naddress.architecture = 'programmable'
             march = { test = 'MATS+', loadable = 8, diagnosis = 'each' }\nmemory.controller = 'both'
             memories = { a = { depth = 8, width = 3 }, b = { depth = 5, width = 2, pipeline = 1 } }",
        );
        assert_eq!(folder.json("verify")["complete"], true);
        folder.bistgen("verify --formal").exits(0).says("PROVED: mbist_top");
        assert_eq!(
            folder.json("program bistgen.toml --march 'March X' --set address.order=linear")["order"],
            serde_json::json!([1, 3, 7, 0])
        );
    }
}

#[test]
fn a_loaded_test_that_never_reads_fails_whatever_follows_it() {
    // With bit 3, the run on stripes and the pin test follow, and read.
    let lines = run(&[vec![8], vec![0]]);
    assert!(lines[0].contains('r') && lines.iter().all(|line| line.ends_with(" 1")), "{lines:?}");

    let folder = Folder::new();
    let masked = "--march MATS+ --set memory.mask_granularity=1 --set march.mask_test=true";
    folder.write(
        "bench.sv",
        BENCH.replace("wire [1:0] mem_wdata;", "wire [1:0] mem_wdata, mem_wmask;").replace(
            "cells[mem_addr] <= mem_wdata;",
            "cells[mem_addr] <= mem_wdata & mem_wmask | cells[mem_addr] & ~mem_wmask;",
        ),
    );
    folder.write("words.hex", "0\n".repeat(8));
    let simulate = "iverilog -g2012 -DTESTS=1 bench.sv -f mbist.f; vvp -n a.out";
    let log =
        folder.sh(&format!("bistgen generate -o . {DESIGN} {masked} >/dev/null; {simulate}")).exits(0).stdout;
    assert!(log.contains("r1@0") && log.trim_end().ends_with(" 1"), "{log}");
}
