//! The options of a production test: each has its effect, and they combine.

use crate::combinations::combination;
use crate::support::Folder;
use itertools::Itertools;
use serde_json::{Value, json};

fn check_combinations(seeds: impl Iterator<Item = u64>) {
    for seed in seeds {
        let (folder, settings) = (Folder::new(), combination(seed, &[1, 5, 8, 35]));
        folder.bistgen(&format!("generate -o out {settings}")).exits(0);
        let is_simulated_whole = ["=1rw'", "=1r1w'", "=1rw1r'"].iter().any(|ports| settings.contains(ports));
        let faults = if is_simulated_whole { "--faults all --sample 44" } else { "" };
        let result = folder.json(&format!("verify --rtl out {faults} --seed {seed} {settings}"));
        assert_eq!(result["complete"], true, "{settings}: {result}");
        folder
            .sh(&format!(
                "cd out; iverilog -g2005 -Wall -o tb *.v; verilator --lint-only -Wall -f mbist.f # {settings}"
            ))
            .silently();
        folder.sh(&format!("vvp out/tb # {settings}")).exits(0).says("PASS:");
        let search = folder.bistgen(&format!("march --require TF,WDF --json {settings}"));
        if search.code == 2 {
            search.says("write their own data");
        } else {
            assert_eq!(search.exits(0).json()["detected"], 4, "{settings}");
        }
        if seed.is_multiple_of(6) {
            folder
                .sh(&format!(
                    "cd out; verilator --lint-only -Wall --timing *.v --top-module mbist_tb # {settings}"
                ))
                .silently();
            let script = "synth -top mbist_bist; check -assert; select -assert-none t:$_DLATCH* *_clock_gate/* %d; write_verilog -noattr ../gates/netlist.v";
            folder
                .sh(&format!("mkdir gates; cd out; yosys -q -p '{script}' $(cat mbist.f) # {settings}"))
                .silently();
            folder.bistgen(&format!("verify --rtl gates {settings}")).exits(0);
        }
    }
}

#[test]
fn options_combine() {
    check_combinations(crate::support::few(0..12));
}

/// The detected cases and all cases of one class.
fn class(arguments: &str, name: &str) -> (u64, u64) {
    let test = if arguments.contains("--march") { "" } else { "--march 'March C-'" };
    let report = Folder::new().json(&format!("coverage --depth 64 --width 8 {test} {arguments}"));
    let class = report["classes"].as_array().unwrap().iter().find(|class| class["name"] == name).unwrap();
    (class["detected"].as_u64().unwrap(), class["total"].as_u64().unwrap())
}

#[test]
fn coverage_counts_what_each_option_adds() {
    let backgrounds = |list: &str| format!("--set 'march.backgrounds=[{list}]'");
    assert_eq!(class("--faults word", "word-CFst"), (2, 4));
    assert_eq!(class(&format!("--faults word {}", backgrounds("\"solid\",\"0x55\"")), "word-CFst"), (2, 4));
    assert_eq!(class(&format!("--faults word {}", backgrounds("\"words\"")), "word-CFst"), (4, 4));
    assert_eq!(class("--faults retention", "DRF"), (0, 2));
    assert_eq!(class("--faults retention --march IFA-9", "DRF"), (2, 2));
    // Transparent, March C- keeps what it detects of these whatever the contents.
    for name in ["TF", "CFtr", "CFrd"] {
        let (detected, total) = class("--set march.transparent=true", name);
        assert_eq!(detected, total, "{name}");
    }

    let field = |arguments: &str, field: &str| {
        Folder::new().json(&format!("coverage --depth 64 --width 8 --march 'March C-' {arguments}"))[field]
            .clone()
    };
    let missing = |list: Value, part: &str| {
        list.as_array().unwrap().iter().filter(|entry| entry[part] != entry["total"]).count()
    };
    assert_eq!(
        missing(field("--faults decoder --set address.order=linear", "decoder_opens"), "occurring"),
        5
    );
    assert_eq!(missing(field("--faults decoder --set march.runs=movi", "decoder_opens"), "occurring"), 0);
    assert_eq!(missing(field("--set memory.mask_granularity=2", "write_mask"), "detected"), 4);
    assert_eq!(
        missing(
            field("--set memory.mask_granularity=2 --set march.mask_test=true", "write_mask"),
            "detected"
        ),
        0
    );
}

/// `fail` after one test of the wrapper, in a testbench that owes nothing to
/// bistgen, with `from` replaced by `to` in the RAM; and what `monitor` printed.
fn run_on_ram(settings: &str, (from, to): (&str, &str), ports: &str, monitor: &str) -> String {
    let folder = Folder::new();
    folder
        .bistgen(&format!("generate -o . --depth 16 --width 8 --set memory.macro=generic {settings}"))
        .exits(0);
    folder.edit("mbist_ram.v", from, to);
    folder.write(
        "top.v",
        format!(
            "module top; reg clk = 0, rst_n = 1, start = 0, resume = 0; wire done, fail; integer n;
             reg [2:0] wait_q = 0; always #5 clk = ~clk;
             mbist_wrapper w(.clk(clk), .rst_n(rst_n), .start(start), .done(done), .fail(fail), .en(1'b0){ports});
             initial begin for (n = 0; n < 16; n = n + 1) w.u_macro.words[n] = n * 37;
               #1 rst_n = 0; #1 rst_n = 1; start = 1; wait (done); #400 $write(\"fail=%b\", fail); $finish(0); end
             initial #999999 $finish;
             {monitor} endmodule"
        ),
    );
    folder.sh("iverilog -s top -o top -f mbist.f top.v && vvp -n top").exits(0).stdout
}

const READ: &str = "read_q <= words[addr];";
const GOOD: (&str, &str) = (READ, READ);

#[test]
fn each_option_catches_a_fault_that_is_missed_without_it() {
    let masked = "--set memory.mask_granularity=2";
    let mask_test = "--set march.mask_test=true";
    let leak = "read_q <= words[addr]; integer quiet = 0;
        always @(posedge clk) begin quiet <= we | re ? 0 : quiet + 1; if (quiet == 50) words[3][0] <= 0; end";
    let open = "; reg [3:0] was = 0; always @(posedge clk) was <= addr;
        always @(posedge clk) if (re) read_q <= words[addr == (was ^ 4'd4) ? was : addr];";
    for (base, option, from, to) in [
        // Two bits of a word are bridged.
        (
            "",
            "--set 'march.backgrounds=[\"words\"]'",
            READ,
            "read_q <= words[addr] | {3'b0, words[addr][0], 4'b0};",
        ),
        (
            "",
            "--set 'march.backgrounds=[\"0x01\"]'",
            READ,
            "read_q <= words[addr] | {3'b0, words[addr][0], 4'b0};",
        ),
        // A cell gives way when both neighbours in its column hold the opposite.
        (
            "--set memory.column_mux=2 --set address.order=linear",
            "--set 'march.backgrounds=[\"checkerboard\"]'",
            READ,
            "read_q <= addr == 5 && words[3] === words[7] && words[3] === ~words[5] ? words[3] : words[addr];",
        ),
        (masked, mask_test, "wmask[lane]", "(wmask[lane] || lane == 2)"),
        (masked, mask_test, "wmask[lane]", "wmask[lane < 2 ? 1 - lane : lane]"),
        (masked, mask_test, "wmask[lane]", "(lane < 2 ? &wmask[1:0] : wmask[lane])"),
        (masked, mask_test, "wmask[lane]", "(lane < 2 ? |wmask[1:0] : wmask[lane])"),
        ("--march IFA-9 --set march.pause=20", "--set march.pause=60", READ, leak),
        // A decoder is slow when only address bit 2 changes.
        (
            "--march 'up(w0); up(r0,w1); down(r1,w0)' --set address.order=movi:0",
            "--set march.runs=movi",
            READ,
            open,
        ),
        ("", "--set memory.port_type=1rw1r", "read1_q <= words[addr1];", "read1_q <= words[addr1] | 8'd1;"),
    ] {
        let fails = |settings: &str, edit| run_on_ram(settings, edit, "", "");
        let base = &format!("{base} {}", if base.contains("--march") { "" } else { "--march 'March C-'" });
        let with = format!("{base} {option}");
        assert_eq!(
            [fails(base, (from, to)), fails(&with, (from, to)), fails(&with, GOOD)],
            ["fail=0", "fail=1", "fail=0"],
            "{option} {to}"
        );
    }
}

#[test]
fn a_transparent_test_keeps_the_contents_and_sees_a_stuck_cell() {
    let kept = "always @(posedge done) for (n = 0; n < 16; n = n + 1) if (w.u_macro.words[n] !== (n * 37) % 256) $write(\"lost \");";
    let stuck = (READ, "read_q <= words[addr] | (addr == 9);");
    for more in
        ["", "--march MATS", "--set memory.read_latency=3", "--symmetry type2 --set march.revisit=toggle"]
    {
        let settings = format!("--set march.transparent=true {more}");
        assert_eq!(run_on_ram(&settings, GOOD, "", kept), "fail=0", "{more}");
        assert_eq!(run_on_ram(&settings, stuck, "", ""), "fail=1", "{more}");
    }
    assert!(run_on_ram("", GOOD, "", kept).contains("lost"));
}

#[test]
fn diagnosis_gives_the_first_failure_or_the_whole_map() {
    // Bit 1 is stuck high in words 4 to 7, so failures come back to back.
    let stuck = (READ, "read_q <= words[addr] | (addr[3:2] == 1 ? 8'd2 : 8'd0);");
    let settings = "--march 'up(w0); up(r0); down(r0,w1); up(r1)' --set address.order=linear --set memory.read_latency=3 --set march.diagnosis";
    let show = "$write(\"%0d.%0d@%0d:%h \", w.fail_element, w.fail_op, w.fail_addr, w.fail_bits);";
    assert_eq!(
        run_on_ram(&format!("{settings}=first"), stuck, "", &format!("always @(posedge done) {show}")),
        "1.0@4:02 fail=1"
    );
    let slowly = format!(
        "always @(posedge clk) begin wait_q <= wait_q + 1; if (w.fail_valid && wait_q == 0) {show} end"
    );
    assert_eq!(
        run_on_ram(&format!("{settings}=each"), stuck, ", .fail_next(wait_q == 0)", &slowly),
        "1.0@4:02 1.0@5:02 1.0@6:02 1.0@7:02 2.0@7:02 2.0@6:02 2.0@5:02 2.0@4:02 fail=1"
    );
}

#[test]
fn a_pause_by_handshake_lasts_until_it_is_answered() {
    let monitor = "always @(posedge w.paused) begin #3002 $write(\"%b%b \", w.paused, w.mem_en); resume = 1; wait (!w.paused) resume = 0; end";
    assert_eq!(
        run_on_ram("--march IFA-9 --set march.pause=handshake", GOOD, ", .resume(resume)", monitor),
        "10 10 fail=0"
    );
}

#[test]
fn named_orders_walk_the_physical_array_and_activity_is_at_the_pins() {
    let pass = |settings: &str| {
        Folder::new().json(&format!("sequence --depth 8 --width 1 --set memory.column_mux=2 {settings}"))["addresses"].clone()
    };
    assert_eq!(pass("--set address.order=fast-column"), json!([0, 1, 2, 3, 4, 5, 6, 7]));
    assert_eq!(pass("--set address.order=fast-row"), json!([0, 2, 4, 6, 1, 3, 5, 7]));
    // Rows 2 and 3 have changed places.
    let scrambled = "--set memory.scramble=001,110,100 --set address.order=fast-row";
    assert_eq!(pass(scrambled), json!([0, 2, 6, 4, 1, 3, 7, 5]));
    assert_eq!(
        Folder::new().json(&format!("matrix --depth 8 --width 1 --set memory.column_mux=2 {scrambled}"))["toggles"],
        8
    );
}

#[test]
fn a_proposal_of_coverage_pastes_into_the_config() {
    let folder = Folder::new();
    folder.write(
        "bistgen.toml",
        "[memory]\ndepth = 16\nwidth = 1\n[address]\nactivity = 2\n[march]\ntest = \"MATS++\"\n",
    );
    let share = || {
        folder.json("coverage --faults pattern --placements 500")["classes"][0]["placed"]["mean"]
            .as_f64()
            .unwrap()
    };
    let before = share();
    folder
        .sh("bistgen coverage --goal 90 | sed -n '/^runs = /,/^]/p' > runs; cat runs >> bistgen.toml")
        .exits(0);
    assert!(before < 0.6 && share() > 0.88, "{before} {}", share());
    assert_eq!(folder.json("verify")["complete"], true);
}

#[test]
fn options_that_make_no_sense_together_are_refused() {
    for (keys, cause) in [
        ("march.transparent=true march.backgrounds=[1]", "contents as its background"),
        ("march.transparent=true march.mask_test=true memory.mask_granularity=1", "overwrites"),
        ("march.transparent=true march.test=up(w0);up(r0)", "would pass a stuck cell"),
        (
            "march.transparent=true march.test=up(w0);up(r1) march.revisit=toggle address.symmetry=type1",
            "would pass a stuck cell",
        ),
        ("march.mask_test=true", "no write mask"),
        ("march.pause=5", "no pause"),
        ("march.revisit=toggle", "twice"),
        ("march.runs=movi address.architecture=in-place", "recursive or direct"),
        ("march.runs=movi address.activity=3", "disagrees"),
        ("march.runs=movi march.backgrounds=[0]", "both list"),
        ("march.runs=[{},{matrix=\"01,10\"}]", "cannot share"),
        ("march.runs=[{},{order=\"linear\"}] address.max_flips=2", "max_flips"),
        ("march.runs=[{start=1}] address.start=2", "not the one under"),
        ("march.runs=[{backgrund=0}]", "did you mean `background`"),
        ("march.backgrounds=[256]", "too wide"),
        ("march.backgrounds=[\"0101\"]", "0x5a"),
        ("memory.column_mux=3", "power of two"),
        ("memory.column_mux=32", "wider than"),
        ("memory.scramble=0001,0001,0100,1000", "one to one"),
        ("memory.macro=openram", "no module"),
        ("memory.module=x", "kind of macro"),
        ("memory.macro=sram22 memory.module=x memory.port_type=1r1w", "no macro with such ports"),
        ("memory.macro=sram22 memory.module=x memory.read_latency=2", "latency of 1"),
        ("memory.macro=custom memory.module=x memory.pins.CK=clk", "carries `addr`"),
        ("memory.macro=sram22 memory.module=x memory.pins.dout=!open", "active low"),
        ("simulation.period=10 simulation.input_delay=3", "a quarter"),
        ("simulation.timescale=1ps/1ns", "1ns/1ps"),
    ] {
        let settings = keys.split(' ').map(|key| format!("--set '{key}'")).join(" ");
        Folder::new()
            .bistgen(&format!("generate -o out --depth 16 --width 8 {settings}"))
            .exits(2)
            .says(cause)
            .says("help:");
    }
}

#[test]
fn broken_options_are_caught() {
    let each = "--set march.diagnosis=each --set memory.read_latency=2";
    for (settings, file, from, to) in [
        (each, "bist_diagnosis", ".DEPTH(3)", ".DEPTH(2)"),
        (each, "bist_diagnosis", "op_index, op_addr}", "op_index, ~op_addr}"),
        ("--set memory.port_type=1rw1r --march 'March C-'", "bist_checker", "{mem_rdata1,", "{mem_rdata,"),
        ("--set march.transparent=true", "signature", "bits[b]}", "bits[b] && b != 2}"),
        (
            "--set march.runs=movi --march 'March C-'",
            "bist_sequencer",
            "last_element ? next_run : run_q",
            "run_q",
        ),
        ("--march IFA-9 --set march.pause=9", "bist_sequencer", "pause_q == 4'd8", "pause_q == 4'd7"),
        ("--set memory.macro=generic", "wrapper", "busy ? (mem_en & mem_we) : (en & we)", "mem_we | en & we"),
        ("--set memory.macro=generic", "wrapper", "busy ? mem_addr : addr", "busy ? mem_addr : addr & 4'd7"),
        (
            "--set memory.macro=generic --set memory.mask_granularity=2",
            "wrapper",
            "busy ? mem_wmask : wmask",
            "mem_wmask",
        ),
    ] {
        let (folder, settings) = (Folder::new(), format!("--depth 16 --width 4 {settings}"));
        folder.bistgen(&format!("generate -o out {settings}")).exits(0);
        folder.edit(&format!("out/mbist_{file}.v"), from, to);
        folder.sh(&format!("bistgen verify --rtl out {settings} # {to}")).exits(1);
    }
}

mod thorough {
    use super::*;

    #[test]
    fn combined_options_are_proved() {
        for seed in 300..324 {
            Folder::new().bistgen(&format!("verify --formal {}", combination(seed, &[1, 5]))).exits(0);
        }
    }
}

mod soak {
    use super::*;

    #[test]
    fn more_options_combine() {
        check_combinations(crate::support::slice(12..76));
    }
}
