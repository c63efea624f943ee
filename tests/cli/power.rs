//! The toggles that `explore` counts are those in a waveform of the RTL from Icarus.

use crate::support::Folder;
use itertools::Itertools;
use serde_json::{Value, json};
use std::collections::{BTreeMap, HashMap};
use vcd::{Command, ScopeItem, VarType};

type Sample = BTreeMap<String, String>;

/// A memory of latency 1 that keeps its read data.
const BENCH: &str = "module bench;
  reg clk = 0, rst_n = 0, start = 0;
  reg [WIDTH-1:0] words[0:63], rdata = 0;
  wire [WIDTH-1:0] wdata;
  wire [BITS-1:0] addr;
  wire en, we, done;
  mbist_bist dut (.clk(clk), .rst_n(rst_n), .start(start), .done(done), .mem_en(en), .mem_we(we), .mem_addr(addr), .mem_wdata(wdata), .mem_rdata(rdata));
  always #5 clk = ~clk;
  always @(posedge clk) if (we) words[addr] <= wdata; else if (en) rdata <= words[addr];
  initial begin
    #50 rst_n = 1; start = 1;
    @(posedge clk) start <= 0;
    #1 $dumpfile(\"dump.vcd\"); $dumpvars(0, dut);
    @(posedge done) #6 $finish;
  end
endmodule";

/// The ports and the registers, by name, at each falling edge.
fn samples(text: &str) -> Vec<Sample> {
    fn walk(items: &[ScopeItem], depth: usize, names: &mut Vec<(vcd::IdCode, String)>) {
        for item in items {
            match item {
                ScopeItem::Scope(scope) => walk(&scope.items, depth + 1, names),
                ScopeItem::Var(var) => {
                    let name = var.reference.as_str();
                    if var.var_type == VarType::Reg && (name.ends_with("_q") || name == "count") {
                        names.push((var.code, format!("register {depth} {name}")));
                    } else if depth == 2
                        && (name.starts_with("mem_")
                            || ["clk", "start", "busy", "done", "fail"].contains(&name))
                    {
                        names.push((var.code, name.to_owned()));
                    }
                }
                _ => {}
            }
        }
    }
    let mut parser = vcd::Parser::new(text.as_bytes());
    let mut names = Vec::new();
    walk(&parser.parse_header().unwrap().items, 0, &mut names);
    let clk = names.iter().find(|name| name.1 == "clk").unwrap().0;
    let (mut values, mut samples) = (HashMap::new(), Vec::new());
    for command in parser {
        let (code, value) = match command.unwrap() {
            Command::ChangeScalar(code, value) => (code, value.to_string()),
            Command::ChangeVector(code, value) => (code, value.to_string()),
            _ => continue,
        };
        if code == clk && value == "0" {
            samples.push(
                names.iter().map(|(code, name)| (name.clone(), String::clone(&values[code]))).collect(),
            );
        }
        values.insert(code, value);
    }
    samples
}

/// For clocks 1 and up, the toggles of the signals whose names begin in one of these ways.
fn toggles(samples: &[Sample], prefixes: &[&str]) -> Vec<u32> {
    let number = |text: &String| u64::from_str_radix(text, 2).unwrap();
    let distance = |(a, b): (&Sample, &Sample)| {
        let counted = a.keys().filter(|name| prefixes.iter().any(|prefix| name.starts_with(prefix)));
        counted.map(|name| (number(&a[name]) ^ number(&b[name])).count_ones()).sum()
    };
    samples.iter().tuple_windows().map(distance).collect()
}

#[test]
fn toggles_distances_and_energy_match_the_waveform() {
    let electrical =
        "--set power.voltage=2 --set 'power.capacitance={address=10,data=4,control=1,registers=0.5}'";
    for (bits, width, settings) in [
        (5, 8, "--depth 32 --activity 2.5"),
        (
            5,
            3,
            "--depth 21 --activity 3 --symmetry type1 --march 'March B' --set address.architecture=direct",
        ),
        (
            4,
            4,
            "--depth 16 --activity max --set address.architecture=in-place --set 'march.backgrounds=[\"checkerboard\",\"solid\"]'",
        ),
    ] {
        let folder = Folder::new();
        let settings = format!("--width {width} {settings} {electrical}");
        folder
            .write("bench.v", BENCH.replace("WIDTH", &width.to_string()).replace("BITS", &bits.to_string()));
        folder
            .sh(&format!("bistgen generate -o . {settings}; iverilog -f mbist.f bench.v; vvp a.out"))
            .exits(0);
        let samples = samples(&folder.read("dump.vcd"));
        let power = &folder.json(&format!("explore -o out {settings}"))["points"][0]["power"];
        assert_eq!(power["clocks"], samples.len() - 1);
        let mut energies = vec![0.0; samples.len() - 1];
        for (group, prefixes, femtofarads) in [
            ("address", &["mem_addr"][..], 10.0),
            ("data", &["mem_wdata", "mem_rdata"], 4.0),
            ("control", &["mem_en", "mem_we"], 1.0),
            ("registers", &["register"], 0.5),
        ] {
            let counts = toggles(&samples, prefixes);
            let (total, peak) = (counts.iter().sum::<u32>(), counts.iter().max());
            let mean = f64::from(total) / counts.len() as f64;
            assert_eq!(
                power[group],
                json!({ "total": total, "mean": mean, "peak": peak }),
                "{group} of {settings}"
            );
            energies
                .iter_mut()
                .zip(counts)
                .for_each(|(sum, count)| *sum += f64::from(count) * femtofarads * 0.002);
        }
        let clocks = (1..).zip(toggles(&samples, &[""])).sorted_by_key(|clock| std::cmp::Reverse(clock.1));
        let hottest: Value =
            clocks.take(5).map(|(clock, d)| json!({ "clock": clock, "distance": d })).collect();
        assert_eq!(power["hottest"], hottest);
        for (field, expected) in
            [("total", energies.iter().sum()), ("peak", energies.iter().copied().fold(0.0, f64::max))]
        {
            assert!((power["energy_pj"][field].as_f64().unwrap() - expected).abs() < 1e-9);
        }
    }
}

#[test]
fn the_address_pins_of_a_unit_alone_toggle_as_its_matrix_says() {
    let folder = Folder::new();
    let point = &folder.json("explore -o out --bits 9 --symmetry type2 --activity 4.2")["points"][0];
    assert_eq!(
        [&point["power"]["address"]["total"], &point["power"]["address"]["peak"]],
        [&point["toggles"], &point["peak"]]
    );
    let ran = folder
        .bistgen("explore -o out --bits 40 --max-clocks 500 --json")
        .exits(0)
        .says("first 500 clocks only");
    assert_eq!(ran.json()["points"][0]["power"]["whole"], false);
}

#[test]
fn a_stress_stimulus_flips_every_input_in_every_other_clock() {
    let folder = Folder::new();
    for stimulus in ["max-distance", "random-inverse"] {
        let sweep =
            folder.json(&format!("explore -o out --depth 16 --width 32 --set explore.stimulus={stimulus}"));
        let power = &sweep["points"][0]["power"];
        assert!(
            power["data"]["mean"].as_f64().unwrap() > 16.0
                && power["hottest"][4]["distance"].as_u64().unwrap() > 33
        );
    }
}
