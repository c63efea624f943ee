//! A chip's area, its constraints in OpenSTA, and its page in a browser.

use crate::support::{Folder, LIBERTY, ROOT};
use itertools::Itertools;

#[test]
fn sixteen_memories_take_one_controller_and_the_clocks_of_one() {
    let folder = Folder::new();
    let memories = (0..16).map(|number| format!("memories.m{number} = {{}}")).join("\n");
    folder.write(
        "bistgen.toml",
        format!(
            "chip.sharing = 'parallel'\nmemory = {{ depth = 1024, width = 32, controller = 'all' }}
            march.test = 'March C-'\naddress = {{ architecture = 'direct', activity = 3 }}\n{memories}"
        ),
    );
    assert!(folder.json("generate -o .")["cycles"].as_u64().unwrap() <= 10_300);
    let area =
        folder.sh(&format!("'{ROOT}/scripts/baselines/area.sh' mbist_top $(cat mbist.f)")).exits(0).stdout;
    assert!((16_000.0..=47_000.0).contains(&area.trim().parse::<f64>().unwrap()), "{area}");
}

#[test]
fn opensta_reads_the_constraints_of_the_block_and_those_inside_a_chip() {
    let folder = Folder::new();
    folder.write(
        "bistgen.toml",
        "chip = { jtag = 'register', lock = true, sync_start = true, sync_reset = true }\nflow.periods.fast = 7.3
        march.diagnosis = 'first'\nmemory = { depth = 4, width = 2 }\nmemories = { a = {}, b.clock = 'fast' }",
    );
    let map = format!(
        "bistgen generate -o . >/dev/null; '{ROOT}/scripts/netlist.sh' mapped.v mbist_top $(cat mbist.f)"
    );
    folder.sh(&map).exits(0);
    folder.write(
        "soc.v",
        "module soc (c0, c1, c2, r, s); input c0, c1, c2, r, s; island u_island (.c0(c0), .c1(c1), .c2(c2), .r(r), .s(s)); endmodule
        module island (c0, c1, c2, r, s); input c0, c1, c2, r, s; wire q, p;
          mbist_top u_mbist (.clk(c0), .clk_fast(c1), .tck(c2), .rst_n(r), .start(s));
          DFFPOSX1 ours (.CLK(c0), .D(s), .Q(q)); DFFPOSX1 theirs (.CLK(c1), .D(q), .Q(p));
        endmodule",
    );
    let run = |top: &str, commands: &str| {
        folder.write("check.tcl", format!("read_liberty {LIBERTY}; read_verilog mapped.v; read_verilog soc.v; link_design {top}\n{commands}"));
        folder.sh("sta -no_init -no_splash -exit check.tcl 2>&1 || true").stdout
    };
    let is_clean = |log: &str| ["Warning", "Error", "VIOLATED"].iter().all(|word| !log.contains(word));

    let alone = run(
        "mbist_top",
        "read_sdc mbist.sdc; check_setup -no_input_delay -no_output_delay -no_clock -multiple_clock -loops; report_checks -format end",
    );
    assert!(is_clean(&alone) && alone.contains("clk_fast") && alone.contains("(MET)"), "{alone}");

    let clocks = "create_clock -name sys -period 10 c0; create_clock -name clk_fast -period 7.3 c1; create_clock -name tck -period 100 c2
        set_input_delay -clock sys 9.99 {r s}";
    let inside = "report_checks -to [get_cells u_island/u_mbist/*] -format end";
    let sourced = format!(
        "{clocks}\nset mbist_instance u_island/u_mbist; set mbist_clock(clk) sys; source mbist_in_chip.sdc"
    );
    assert!(run("soc", &format!("{clocks}\n{inside}")).contains("VIOLATED"));
    let log = run("soc", &format!("{sourced}\n{inside}"));
    assert!(is_clean(&log) && log.contains("(MET)"), "{log}");
    // The user's own crossing is not touched.
    assert!(
        run("soc", &format!("{sourced}\nreport_checks -to u_island/theirs/D -format end"))
            .contains("VIOLATED")
    );
    assert!(
        run("soc", &sourced.replace("u_island/u_mbist", "u_mbist")).contains("there is no instance u_mbist")
    );
    assert!(run("soc", &sourced.replace("(clk) sys", "(clk) cpu")).contains("there is no clock cpu"));
}

#[test]
fn a_chip_with_a_bypass_meets_its_constraints_in_any_unit() {
    let folder = Folder::new();
    let memories = "memory = { depth = 4, width = 2, macro = 'openram', module = 'ram', scan_bypass = true }\nmemories = { a = {}, b.clock = 'fast' }";
    folder.write(
        "bistgen.toml",
        format!("flow = {{ period = 20, periods.fast = 4 }}\nmarch.test = 'MATS+'\n{memories}"),
    );
    folder.write("ram.v", "module ram (input clk0, csb0, web0, input [1:0] addr0, din0, output reg [1:0] dout0); always @(posedge clk0) dout0 <= din0 ^ addr0 ^ {csb0, web0}; endmodule");
    let map =
        format!("bistgen generate -o .; '{ROOT}/scripts/netlist.sh' mapped.v mbist_top ram.v $(cat mbist.f)");
    folder.sh(&format!("{map}; sed 's/time_unit : \"1ns\"/time_unit : \"1ps\"/' {LIBERTY} >ps.lib")).exits(0);
    let time = |library: &str, report: &str| {
        let commands = format!(
            "read_liberty {library}; read_verilog mapped.v; link_design mbist_top; source mbist.sdc; set_cmd_units -time ns; {report}"
        );
        folder.write("check.tcl", commands);
        folder.sh("sta -no_init -no_splash -exit check.tcl 2>&1 | tr -s ' '").exits(0)
    };
    for library in [LIBERTY, "ps.lib"] {
        time(library, "report_clock_properties; report_wns")
            .says("clk 20.00")
            .says("clk_fast 4.00")
            .says("wns 0.00");
    }
    folder.edit("mbist.sdc", "set_false_path -from [get_ports scan_mode]", "");
    time(LIBERTY, "report_wns").says("wns -");
}

/// A Liberty file with the macro `ram`, whose two ports have a clock each.
fn two_clock_library() -> String {
    let table = |kind: &str| format!("{kind} (scalar) {{ values (\"0.1\"); }}");
    let input = |pin: &str, clock: &str| {
        format!(
            "pin ({pin}) {{ direction : input; capacitance : 0; timing () {{ related_pin : {clock}; timing_type : setup_rising; {} {} }} }}",
            table("rise_constraint"),
            table("fall_constraint")
        )
    };
    let levels = [("input", 50), ("output", 50), ("slew_lower", 20), ("slew_upper", 80)];
    let thresholds = itertools::iproduct!(levels, ["rise", "fall"])
        .map(|((name, percent), edge)| format!("{name}_threshold_pct_{edge} : {percent};"))
        .join(" ");
    format!(
        "library (macros) {{ delay_model : table_lookup; time_unit : \"1ns\"; {thresholds} cell (ram) {{ pin (c0) {{ direction : input; clock : true; }} pin (c1) {{ direction : input; clock : true; }} {}
          pin (q) {{ direction : output; timing () {{ related_pin : c1; timing_type : rising_edge; {} }} }} }} }}",
        [("w", "c0"), ("a0", "c0"), ("d", "c0"), ("r", "c1"), ("a1", "c1")].map(|(pin, clock)| input(pin, clock)).join("\n"),
        ["cell_rise", "cell_fall", "rise_transition", "fall_transition"].map(table).join(" ")
    )
}

const TWO_CLOCK_RAM: &str = "march.test = 'MATS+'\n[memories.a]\ndepth = 2\nwidth = 1\nport_type = '1r1w'\nmacro = 'custom'\nmodule = 'ram'
    pins = { c0 = 'clk', w = 'we', a0 = 'addr', d = 'wdata', c1 = 'clk1', r = 'en1', a1 = 'addr1', q = 'rdata1' }";

/// Maps the module `soc` of `files` to cells.
fn synthesize(folder: &Folder, files: &str) {
    let script = format!(
        "read_liberty -lib {LIBERTY}; read_liberty -lib ram.lib; hierarchy -top soc; setattr -set keep 1 soc/*u_*; synth; dfflibmap -liberty {LIBERTY}; \
         abc -liberty {LIBERTY}; splitnets; opt_clean -purge; write_verilog -noattr -noexpr -simple-lhs mapped.v"
    );
    folder.sh(&format!("yosys -q -p '{script}' {files}")).exits(0);
}

/// The ends of the paths that are timed between the `clocks` on c0 and c1, after the `constraints`.
fn crossings(folder: &Folder, clocks: [&str; 2], constraints: &str) -> Vec<String> {
    let [one, other] = clocks;
    let commands = format!(
        "read_liberty {LIBERTY}; read_liberty ram.lib; read_verilog mapped.v; link_design soc
        create_clock -name {one} -period 10 c0; create_clock -name {other} -period 7 c1
        {constraints}
        foreach {{from to}} {{{one} {other} {other} {one}}} {{ report_checks -from [get_clocks $from] -to [get_clocks $to] -group_count 99 -format end }}"
    );
    folder.write("check.tcl", commands);
    let log = folder.sh("sta -no_init -no_splash -exit check.tcl 2>&1").exits(0).stdout;
    assert!(!log.contains("Error"), "{log}");
    let ends = log.lines().filter(|line| line.ends_with("(MET)") || line.ends_with("(VIOLATED)"));
    ends.map(|line| {
        line.split(' ').next().unwrap().rsplit('/').take(2).collect_vec().into_iter().rev().join("/")
    })
    .sorted()
    .collect()
}

#[test]
fn the_constraints_of_an_insertion_find_the_hub_the_collars_and_the_clocks() {
    let folder = Folder::new();
    folder.write("ram.lib", two_clock_library());
    let design =
        format!("design = {{ top = 'soc', files = ['soc.v', 'ram.lib', '{LIBERTY}'], clock = 'c0' }}");
    folder.write("bistgen.toml", format!("{design}\n{TWO_CLOCK_RAM}\ninstance = 'g_way[1].u_ram'"));
    folder.write(
        "soc.v",
        "module soc (input c0, c1, s); wire ours_q, theirs_q, data;
        genvar way;
        for (way = 1; way < 2; way = way + 1) begin : g_way
          ram u_ram (.c0(c0), .w(s), .a0(s), .d(s), .c1(c1), .r(ours_q), .a1(theirs_q), .q(data));
        end
        (* keep *) DFFPOSX1 ours (.CLK(c0), .D(s), .Q(ours_q)), theirs (.CLK(c1), .D(ours_q), .Q(theirs_q)), taker (.CLK(c1), .D(data));
        endmodule",
    );
    folder.sh("bistgen insert -o .").exits(0);
    synthesize(&folder, "mbist_design/soc.v $(tail -n +2 mbist_added.f)");
    assert_eq!(crossings(&folder, ["c0", "c1"], "source mbist_design.sdc"), ["theirs/D", "u_macro/r"]);
    assert!(crossings(&folder, ["c0", "c1"], "").len() > 4);
}

#[test]
fn a_second_port_s_own_clock_leaves_the_user_s_paths_timed() {
    let top =
        "mbist_top u_mbist (.clk(c0), .a_clk1(c1), .a_en1(ours_q), .a_addr1(theirs_q), .a_rdata1(data));";
    let apart = "wire [63:0] down, up; mbist_hub u_mbist (.clk(c0), .a_to_collar(down[DOWN:0]), .a_from_collar(up[1:0]));
        mbist_a_collar u_ram (.clk(c0), .clk1(c1), .from_hub(down[DOWN:0]), .to_hub(up[1:0]), .en1(ours_q), .addr1(theirs_q), .rdata1(data));";
    for (collars, instances) in [(false, top), (true, apart)] {
        let folder = Folder::new();
        folder.write("ram.lib", two_clock_library());
        folder.write("bistgen.toml", format!("chip.collars = {collars}\n{TWO_CLOCK_RAM}"));
        folder.bistgen("generate -o .").exits(0);
        let down = folder.sh("cat mbist_a_collar.v 2>/dev/null | sed -n 's/.*\\[ *\\([0-9]*\\):0\\] from_hub,.*/\\1/p' || true").stdout;
        folder.write(
            "soc.v",
            format!("module soc (input c0, c1, s); wire ours_q, theirs_q, data; {}
                (* keep *) DFFPOSX1 ours (.CLK(c0), .D(s), .Q(ours_q)), theirs (.CLK(c1), .D(ours_q), .Q(theirs_q)), taker (.CLK(c1), .D(data));
                endmodule", instances.replace("DOWN", down.trim())),
        );
        synthesize(&folder, "soc.v $(cat mbist.f)");
        let ends = |source: &str| {
            crossings(
                &folder,
                ["clk", "a_clk1"],
                &format!("set mbist_instance u_mbist; set mbist_collar(a) u_ram; {source}"),
            )
        };
        // Two paths between the clocks are the user's: that between two flip-flops, and that from `ours` into port 1.
        assert_eq!(ends("source mbist_in_chip.sdc"), ["theirs/D", "u_macro/r"], "collars = {collars}");
        assert!(ends("").len() > 4);
    }
}

#[test]
fn the_page_of_a_chip_shows_each_memory_in_its_step() {
    let folder = Folder::new();
    let config = format!("'{ROOT}/examples/soc.toml'");
    folder.bistgen(&format!("coverage {config} --html page.html")).exits(0);
    let steps = folder.json(&format!("generate {config} -o out"))["steps"].as_array().unwrap().len();
    let probe = "
        const boxes = what => [...document.querySelectorAll(what)].map(bar => bar.getBoundingClientRect());
        const [bars, steps, [track], [budget]] = ['.memory', '#load i', '#load', '#load b'].map(boxes);
        document.title = [bars.length, new Set(bars.map(bar => Math.round(bar.left))).size, steps.length,
            Math.abs(steps.at(-1).right - track.right) < 2, steps.every(step => step.top > budget.bottom - 2),
            document.documentElement.scrollWidth <= innerWidth].join(' ');";
    assert_eq!(folder.title_in_chromium("page.html", probe), format!("9 {steps} {steps} true true true"));
}
