//! The size and the speed of the Verilog, once it is mapped to cells.

use crate::support::{Folder, LIBERTY, ROOT};
use itertools::Itertools;

const RAM: &str = "--depth 256 --set memory.macro=openram --set memory.module=ram";

/// Generates the wrapper of a macro of `width` bits with so many spare rows and columns, and gives the report.
fn wrapper(folder: &Folder, width: usize, spares: usize, settings: &str) -> String {
    let (address, data) = (7 + spares.min(1), width + spares - 1);
    let spare = if spares > 0 { format!("input [{spares}-1:0] spare_wen0,") } else { String::new() };
    folder.write(
        "ram.v",
        format!("(* blackbox *) module ram (input clk0, csb0, web0, {spare} input [{address}:0] addr0, input [{data}:0] din0, output [{data}:0] dout0); endmodule"),
    );
    let pins = ["clk0", "csb0", "web0", "spare_wen0", "addr0", "din0", "dout0"]
        .map(|pin| format!("pin({pin}) {{ capacitance : 0; }}"))
        .join(" ");
    folder.write("ram.lib", format!("library(l) {{ capacitive_load_unit(1, pf); nom_voltage : 1; cell(ram) {{ area : 400000; {pins} }} }}"));
    let repair = format!(
        "--set memory.spare_rows={spares} --set memory.spare_columns={spares} --set memory.repair={}",
        spares > 0
    );
    folder.bistgen(&format!("generate -o . {RAM} --width {width} {repair} {settings}")).exits(0).stdout
}

fn measured(folder: &Folder, script: &str) -> f64 {
    let command = format!("'{ROOT}/scripts/baselines/{script}.sh' mbist_wrapper $(cat mbist.f) ram.v");
    folder.sh(&command).exits(0).stdout.trim().parse().unwrap()
}

#[test]
fn the_share_of_the_macro_is_near_that_of_synthesis() {
    let folder = Folder::new();

    let keys = "--set memory.liberty=ram.lib --set 'memory.energy={read=1,write=1,idle=0,address=0,data=0,control=0}'";
    assert!(wrapper(&folder, 8, 0, keys).contains("set flow.gate_area"));
    for (width, spares, settings) in [
        (8, 0, "--march MarchC- --set address.architecture=direct"),
        (64, 0, ""),
        (32, 0, "--set memory.registered=true --set memory.scan_bypass=true --set march.diagnosis=first"),
        (16, 0, "--set march.in_field=symmetric --set march.loadable=16"),
        (32, 0, "--set march.transparent=true"),
        (32, 2, ""),
    ] {
        // A NAND gate of OSU's has an area of 24.
        let report = wrapper(&folder, width, spares, &format!("{keys} --set flow.gate_area=24 {settings}"));
        let line = report.lines().find(|line| line.starts_with("Area")).unwrap();
        let percent: f64 =
            line.split(' ').rev().skip_while(|word| *word != "%").nth(1).unwrap().parse().unwrap();
        let ratio = percent / 100.0 * 400_000.0 / measured(&folder, "area");
        assert!((0.75..1.25).contains(&ratio), "{settings}: {line}: {ratio}");
        assert_eq!(line.contains("large"), percent >= 10.0);
    }
}

#[test]
fn a_repair_or_a_loaded_test_keeps_the_clock_near_that_of_a_plain_wrapper() {
    let folder = Folder::new();
    let period = |spares, settings| {
        wrapper(&folder, 32, spares, settings);
        measured(&folder, "period")
    };
    let plain = period(0, "");
    for (spares, settings) in
        [(2, "--march MarchC-"), (0, "--set march.loadable=32"), (0, "--set march.transparent=symmetric")]
    {
        let ratio = period(spares, settings) / plain;
        assert!(ratio < 1.4, "{settings}: {ratio}");
    }
}

const BENCH: &str = "`timescale 1ns / 1ps
    module bench;
      reg clk = 0, clk_fast = 0, rst_n = 1, start = 0; wire done, fail; wire [2:0] repaired;
      always #(`SLOW / 2) clk = ~clk;
      always #(`FAST / 2) clk_fast = ~clk_fast;
      soc_top dut (.clk, .clk_fast, .rst_n, .start, .done, .fail, .test_enable(1'b1), TIES
          .bank0_repaired(repaired[0]), .bank1_repaired(repaired[1]), .tags_repaired(repaired[2]));
      initial begin
        $sdf_annotate(\"soc.sdf\", dut);
        #1 rst_n = 0; #100 rst_n = 1; #100 start = 1;
        wait (done === 1) #20 $display(\"verdict %b %b\", fail, repaired); $finish(0);
      end
      initial #(`SLOW * `CLOCKS) $finish(0);
    endmodule";

/// The timing of `examples/spare_sram.v`: each pin is due at the edge, and the data comes 0.5 ns after it.
fn macro_library() -> String {
    let timing = |kind: &str, tables: &[&str], ns: f64| {
        let tables = tables.iter().map(|table| format!("{table}(scalar) {{ values(\"{ns}\"); }}")).join(" ");
        format!("timing() {{ related_pin : \"clk0\"; timing_type : {kind}; {tables} }}")
    };
    let setup = format!(
        "direction : input; capacitance : 0.01; {}",
        timing("setup_rising", &["rise_constraint", "fall_constraint"], 0.1)
    );
    let access = format!(
        "direction : output; {}",
        timing("rising_edge", &["cell_rise", "cell_fall", "rise_transition", "fall_transition"], 0.5)
    );
    let buses = [
        ("wmask0", 2, &setup),
        ("spare_wen0", 2, &setup),
        ("addr0", 7, &setup),
        ("din0", 10, &setup),
        ("dout0", 10, &access),
    ];
    let types = buses.iter().map(|(name, bits, _)| {
        format!("type({name}) {{ base_type : array; data_type : bit; bit_width : {bits}; bit_from : {}; bit_to : 0; }}", bits - 1)
    });
    let pins = buses.iter().map(|(name, _, what)| format!("bus({name}) {{ bus_type : {name}; {what} }}"));
    let thresholds = [
        "input_threshold_pct_X : 50;",
        "output_threshold_pct_X : 50;",
        "slew_lower_threshold_pct_X : 20;",
        "slew_upper_threshold_pct_X : 80;",
    ];
    format!(
        "library(ram) {{ delay_model : table_lookup; time_unit : \"1ns\"; capacitive_load_unit(1, pf); {} {}
          cell(spare_sram) {{ pin(clk0) {{ direction : input; clock : true; }} pin(csb0) {{ {setup} }} pin(web0) {{ {setup} }} {} }} }}",
        itertools::iproduct!(thresholds, ["rise", "fall"]).map(|(line, edge)| line.replace('X', edge)).join(" "),
        types.format("\n"),
        pins.format("\n")
    )
}

/// The longest delays through each of OSU's cells in `sdf`. Icarus can read no more of OpenSTA's file.
fn delays_alone(sdf: &str) -> String {
    let cells = sdf.split("(CELL\n").skip(2).filter(|cell| !cell.contains("spare_sram")).map(|cell| {
        let paths = cell.lines().filter(|line| line.contains("IOPATH") && !line.contains("()")).map(|line| {
            let words = line
                .split(' ')
                .map(|word| word.split_once("::").map_or(word.to_owned(), |(_, most)| format!("({most}")));
            words.format(" ").to_string()
        });
        format!("(CELL {} (DELAY (ABSOLUTE {})))", cell.lines().take(2).join(""), paths.format("\n"))
    });
    format!("(DELAYFILE (SDFVERSION \"3.0\") (TIMESCALE 1ns)\n{})", cells.format("\n"))
}

#[test]
fn the_production_example_runs_with_cell_delays_at_the_period_of_opensta() {
    let folder = Folder::new();
    let made =
        folder.json(&format!("generate '{ROOT}/examples/production.toml' -o . --set power.budget_mw=100"));
    // Each macro has a stuck cell, which the test has to repair.
    folder.sh(&format!("cp '{ROOT}/examples/spare_sram.v' .")).exits(0);
    folder.edit(
        "spare_sram.v",
        "dout0 <= {spare_cells[row], cells[addr0]}",
        "dout0 <= #0.5 {spare_cells[row], cells[addr0]} | (addr0 == 5)",
    );
    folder.write("ram.lib", macro_library());
    folder.write("drive.txt", "set_driving_cell BUFX2\nset_load 0.01\n");
    folder.write(
        "map.ys",
        format!(
            "read_verilog -lib spare_sram.v; hierarchy -top soc_top; setattr -mod -unset keep_hierarchy; synth -flatten -top soc_top
            dfflibmap -liberty {LIBERTY}
            abc -liberty {LIBERTY} -constr drive.txt -script +strash;dch;map;topo;buffer,-p,-N,6;upsize;dnsize
            splitnets; opt_clean -purge; rename -hide t:spare_sram; rename -enumerate -pattern cell% c:*
            write_verilog -noattr -noexpr -simple-lhs gates.v"
        ),
    );
    // Layout would give the resets their buffers, so only the paths of the data count.
    folder.write(
        "time.tcl",
        format!(
            "read_liberty {LIBERTY}; read_liberty ram.lib; read_verilog gates.v; link_design soc_top; read_sdc soc.sdc
            foreach {{clock period}} {{clk 10 clk_fast 6}} {{
              set from [all_registers -clock [get_clocks $clock]]
              set to [all_registers -clock [get_clocks $clock] -data_pins]
              puts \"period [expr {{$period - [get_property [lindex [find_timing_paths -from $from -to $to] 0] slack]}}]\"
            }}
            write_sdf -digits 3 -divider . full.sdf"
        ),
    );
    let timed =
        folder.sh("yosys -q -s map.ys $(cat soc.f); sta -no_init -no_splash -exit time.tcl").exits(0).stdout;
    let periods = timed.lines().filter_map(|line| line.strip_prefix("period ")?.parse::<f64>().ok());
    let (slow, fast) = periods.collect_tuple().expect(&timed);
    println!("clk takes {slow:.2} ns, and clk_fast {fast:.2}");

    folder.write("soc.sdf", delays_alone(&folder.read("full.sdf")));
    let gates = folder.read("gates.v");
    let inputs = gates
        .lines()
        .filter_map(|line| line.strip_prefix("  input ")?.trim_end_matches(';').split(' ').next_back());
    let tied = inputs.filter(|input| !["clk", "clk_fast", "rst_n", "start", "test_enable"].contains(input));
    folder.write("bench.v", BENCH.replace("TIES", &tied.map(|input| format!(".{input}('0),")).join(" ")));
    let run = |share: f64| {
        let defines = format!(
            "-DSLOW={:.3} -DFAST={:.3} -DCLOCKS={}",
            slow * share,
            fast * share,
            4 * made["cycles"].as_u64().unwrap()
        );
        let cells = LIBERTY.replace(".lib", ".v");
        let command = format!(
            "iverilog -g2012 -gspecify -s bench {defines} bench.v gates.v spare_sram.v {cells} 2>/dev/null; vvp -n a.out"
        );
        let log = folder.sh(&command).exits(0).stdout;
        assert!(!log.contains("SDF"), "{}", &log[..log.len().min(999)]);
        log.contains("verdict 0 111")
    };
    assert_eq!([run(1.0), run(0.4)], [true, false]);
}
