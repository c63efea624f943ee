//! Memories with more than two ports.

use crate::support::{Folder, few, port_kinds, suffix, tally};
use itertools::{Itertools, iproduct};

const SHAPE: &str = "--depth 6 --width 1 --set memory.column_mux=2 --march MATS+";

/// A register file with one fault, which each line of `faults.txt` gives: a kind, two ports `p` and `q`, an aggressor's
/// and a victim's address, and a value for each. It prints `fail` for each.
const BENCH: &str = "module bench;
  reg clk = 0, rst_n = 0, start = 0, x, y, words[0:7];
  wire done, fail;
  wire [PORTS-1:0] en, we, d;
  reg [PORTS-1:0] out;
  wire [3*PORTS-1:0] a;
  integer kind, p, q, aggressor, victim, file, k;
  mbist_bist dut (.clk(clk), .rst_n(rst_n), .start(start), .done(done), .fail(fail) CONNECTIONS);
  wire [PORTS-1:0] reads = en & ~we, writes = en & we;
  wire [2:0] at_p = a[3*p+:3], at_q = a[3*q+:3];
  wire both_read = reads[p] && reads[q] && at_p == at_q;
  wire fires = words[victim] == y && (kind == 0 ? both_read && at_p == victim && (aggressor == victim || words[aggressor] == x)
      : kind == 1 ? both_read && at_p == aggressor && words[aggressor] == x
      : kind < 4 && writes[p] && at_p == aggressor && d[p] == x && reads[q] && at_q == victim);
  always #5 clk = ~clk;
  always @(posedge clk) begin
    for (k = 0; k < PORTS; k = k + 1) begin
      if (writes[k] && !(kind == 4 && k == p && at_p == victim)) words[kind == 5 && k == q ? at_p : a[3*k+:3]] <= d[k];
      if (kind == 6 && k == q ? reads[p] : reads[k])
        out[k] <= kind == 5 && k == q ? words[at_p] : words[a[3*k+:3]] ^ (k == q && (fires === 1 && kind > 1 || kind == 7 && at_q == victim));
    end
    if (fires && kind < 3) words[victim] <= !y;
  end
  initial begin
    file = $fopen(\"faults.txt\", \"r\");
    while ($fscanf(file, \"%d %d %d %d %d %d %d\", kind, p, q, aggressor, victim, x, y) == 7) begin
      @(negedge clk) {rst_n, start} = 3;
      @(negedge clk) start = 0;
      wait (done || fail) #1 $write(\"%b\", fail);
      rst_n = 0;
    end
    $finish(0);
  end
  initial #100000000 $fatal;
endmodule\n";

fn bench(kinds: &[&str]) -> String {
    let (mut connections, mut ties) = (String::new(), String::new());
    for (port, kind) in kinds.iter().enumerate() {
        let k = suffix(port);
        connections += &format!(", .mem_en{k}(en[{port}]), .mem_addr{k}(a[3*{port}+:3])");
        if kind.contains('w') {
            connections += &format!(", .mem_we{k}(we[{port}]), .mem_wdata{k}(d[{port}])");
        } else {
            ties += &format!("; assign we[{port}] = 0");
        }
        if kind.contains('r') {
            connections += &format!(", .mem_rdata{k}(out[{port}])");
        }
    }
    BENCH.replace("PORTS", &kinds.len().to_string()).replace("CONNECTIONS)", &format!("{connections}){ties}"))
}

/// The kinds are: two reads flip their cell, or another; a write spoils a neighbour's read, and flips it or not; a port
/// cannot write a word; a port has the address of another, or reads on its enable; and a port misreads a word.
fn faults(kinds: &[&str]) -> Vec<[usize; 7]> {
    let (mut all, can) = (Vec::new(), |port: usize, letter: char| kinds[port].contains(letter));
    for (p, q) in iproduct!(0..kinds.len(), 0..kinds.len()) {
        let mut add = |kind, cells: &[(usize, usize)]| {
            all.extend(
                iproduct!(cells, 0..2, 0..2)
                    .map(|(&(aggressor, victim), x, y)| [kind, p, q, aggressor, victim, x, y]),
            );
        };
        if p < q && can(p, 'r') && can(q, 'r') {
            add(0, &[(3, 3), (0, 5), (5, 0)]);
            add(1, &[(1, 4), (4, 1)]);
        }
        if p != q && can(p, 'w') && can(q, 'r') {
            add(2, &[(0, 2), (5, 3)]);
            add(3, &[(2, 3), (1, 0)]);
        }
        all.extend((p == q && can(p, 'w')).then_some([4, p, q, 0, 4, 0, 0]));
        all.extend((p != q && can(q, 'r')).then_some([5, p, q, 0, 0, 0, 0]));
        all.extend((p != q && can(p, 'r') && can(q, 'r')).then_some([6, p, q, 0, 0, 0, 0]));
        all.extend((p == q && can(q, 'r')).then_some([7, p, q, 0, 5, 0, 0]));
    }
    all
}

#[test]
fn a_fault_of_any_port_or_between_any_two_is_caught() {
    for port_type in few(["2r1w", "1rw1r1w", "4r2w", "1r2w", "3rw", "1rw2r", "2rw2r", "1rw2r1w"]) {
        let (folder, kinds) = (Folder::new(), port_kinds(port_type));
        let (faults, settings) = (faults(&kinds), format!("{SHAPE} --set memory.port_type={port_type}"));
        folder.write("bench.v", bench(&kinds));
        folder.write(
            "faults.txt",
            format!("9 0 0 0 0 0 0\n{}\n", faults.iter().map(|fault| fault.iter().join(" ")).join("\n")),
        );
        let run = format!(
            "bistgen generate -o . {settings} >/dev/null; iverilog -s bench -f mbist.f bench.v; vvp -n a.out"
        );
        let verdicts = folder.sh(&run).exits(0).stdout;
        assert_eq!((&verdicts[..1], verdicts.len()), ("0", 1 + faults.len()), "{port_type}");
        let missed =
            faults.iter().zip(verdicts[1..].chars()).filter(|(_, verdict)| *verdict != '1').collect_vec();
        assert_eq!(missed, [], "{port_type}");

        let table = &folder.json(&format!("coverage {settings}"))["two_port"];
        let count = |kind: usize, of_a_pair: usize| {
            faults.iter().filter(|fault| fault[0] == kind).count() / of_a_pair
        };
        let (readers, beside) = (count(0, 12), count(2, 8));
        for (class, cases) in
            [("RDF", 2 * readers), ("CFds", 8 * readers), ("CFdrd", 8 * readers), ("wIRF", 16 * beside)]
        {
            assert_eq!(tally(table, &format!("2P-{class}")), (cases as u64, cases as u64), "{port_type}");
        }
    }
}

#[test]
fn the_production_test_of_a_register_file_has_no_escape_and_is_proved() {
    let folder = Folder::new();
    let settings = "--depth 4 --width 2 --set memory.port_type=3r2w --set memory.mask_granularity=1 --set memory.macro=generic";
    assert_eq!(folder.json(&format!("generate -o out {settings}"))["escapes"], serde_json::json!([]));
    folder.lints("mbist_wrapper", "");
    let wrapper = folder.read("out/mbist_wrapper.v");
    let ports =
        wrapper.lines().filter(|line| line.starts_with("    input") || line.starts_with("    output"));
    let names =
        ports.filter_map(|line| line.split([',', '/']).next()?.split_whitespace().last()).skip(6).join(" ");
    assert_eq!(
        names,
        "en addr wdata wmask en1 addr1 wdata1 wmask1 en2 addr2 rdata2 en3 addr3 rdata3 en4 addr4 rdata4"
    );
    assert_eq!(folder.json(&format!("verify --rtl out {settings}"))["complete"], true);
    folder.bistgen(&format!("verify --rtl out --formal {settings}")).exits(0);
    for (file, right, wrong) in few([
        ("bist_checker", ".enable(arrived4)", ".enable(1'b0)"),
        ("wrapper", "mem_addr3 : addr3", "mem_addr2 : addr3"),
        ("bist_sequencer", "op_writing = write1", "op_writing = 1'b0"),
    ]) {
        folder.bistgen(&format!("generate -o out --force {settings}")).exits(0);
        folder.edit(&format!("out/mbist_{file}.v"), right, wrong);
        folder.bistgen(&format!("verify --rtl out {settings}")).exits(1);
    }
    folder.bistgen(&format!("generate -o out --force {settings}")).exits(0);
    folder.edit("out/mbist_wrapper.v", "mem_addr3 : addr3", "mem_addr3 : addr2");
    folder.bistgen(&format!("verify --rtl out --formal {settings}")).exits(1);
}

#[test]
fn the_pins_settle_the_port_type_and_a_wrong_one_is_told() {
    let folder = Folder::new();
    let pins = "c = 'clk', w = 'we', a = 'addr', d = 'wdata', r = 'en1', b = 'addr1', q = 'rdata1'";
    let config = |pins: &str| {
        format!("[memory]\ndepth = 4\nwidth = 2\nmacro = 'custom'\nmodule = 'ram'\npins = {{ {pins} }}\n")
    };
    folder.write("bistgen.toml", config(pins));
    folder.bistgen("verify").exits(0);
    folder
        .bistgen("verify bistgen.toml --set memory.port_type=1rw1r")
        .exits(2)
        .says("the pins are those of `1r1w`");
    folder.bistgen("verify bistgen.toml --set memory.port_type=33r1w").exits(2).says("at most 32 ports");
    folder.write(
        "bistgen.toml",
        config("c = 'clk', w = 'we1', a = 'addr1', d = 'wdata1', b = 'addr', q = 'rdata'"),
    );
    folder.bistgen("verify").exits(2).says("then those that only read");
}

mod thorough {
    use super::*;

    #[test]
    fn register_files_and_roms_of_several_ports_share_a_chip_with_others() {
        let folder = Folder::new();
        folder.write("rom.hex", "3 1 4 1 5 9");
        folder.write(
            "bistgen.toml",
            "chip = { apb = true, self_check = true, sharing = 'parallel' }\nmemory = { depth = 6, width = 4 }\n[memories]
            a = { port_type = '2r1w', controller = 'ram', mask_granularity = 2 }
            b = { port_type = '2rw', controller = 'ram', macro = 'generic', depth = 4 }
            c = { port_type = '1r3w', controller = 'ram', macro = 'generic', read_latency = 0 }
            d = { port_type = '1rw', controller = 'ram' }
            e = { port_type = '3r', controller = 'rom', contents = 'rom.hex', macro = 'generic' }
            f = { port_type = 'rom', controller = 'rom', contents = 'rom.hex' }\n",
        );
        folder.bistgen("generate -o out").exits(0);
        folder.lints("mbist_top", "");
        assert_eq!(folder.json("verify --rtl out")["complete"], true);
        folder.bistgen("verify bistgen.toml --memory e --formal").exits(0);
    }

    #[test]
    fn an_online_test_through_several_ports_is_proved() {
        for port_type in ["2rw", "1rw2r"] {
            let online = "--symmetry two-pattern --set march.in_field=online --set memory.read_latency=3";
            Folder::new()
                .bistgen(&format!("verify --formal {SHAPE} {online} --set memory.port_type={port_type}"))
                .exits(0);
        }
    }

    #[test]
    fn each_port_may_have_a_clock_of_its_own() {
        let folder = Folder::new();
        folder.write(
            "ram.v",
            "module ram (input c0, c1, c2, w, input [1:0] a0, a1, a2, d, output reg [1:0] q1, q2);
              reg [1:0] words[0:3];
              always @(posedge c0) if (w) words[a0] <= d;
              always @(posedge c1) q1 <= words[a1];
              always @(posedge c2) q2 <= words[a2];
            endmodule",
        );
        folder.write(
            "bistgen.toml",
            "[memory]\ndepth = 4\nwidth = 2\nmacro = 'custom'\nmodule = 'ram'\nmodel = 'ram.v'
            pins = { c0 = 'clk', c1 = 'clk1', c2 = 'clk2', w = 'we', a0 = 'addr', a1 = 'addr1', a2 = 'addr2', d = 'wdata', q1 = 'rdata1', q2 = 'rdata2' }",
        );
        folder.sh("bistgen generate -o out; bistgen verify --rtl out; bistgen verify --formal").exits(0);
        assert!(
            folder
                .read("out/mbist.sdc")
                .lines()
                .any(|line| line.contains("-clock clk2") && line.contains("addr2"))
        );
    }
}
