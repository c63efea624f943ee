//! Memory library files.

use crate::support::Folder;
use serde_json::json;

const LIBRARY: &str = include_str!("../data/macros/library-file/heron.lvlib");

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("heron.lvlib", LIBRARY);
    folder.write("heron.v", include_str!("../data/macros/library-file/heron.v"));
    folder
}

fn memory(folder: &Folder, project: &str) -> toml::Value {
    toml::from_str::<toml::Table>(&folder.read(&format!("{project}/bistgen.toml"))).unwrap()["memory"].clone()
}

/// Runs the wrapper on the macro with two stuck cells.
fn is_repaired(folder: &Folder, project: &str) {
    folder.write(
        "bench.v",
        "module bench;
          reg clk = 0, rst_n = 0, start = 0;
          wire done, fail, repaired;
          mbist_wrapper dut (.clk(clk), .rst_n(rst_n), .start(start), .done(done), .fail(fail), .repaired(repaired),
              .repair_load(1'b0), .en(1'b0), .we(1'b0), .P8(3'b101));
          always #5 clk = ~clk;
          initial begin
            #20 rst_n = 1;
            #20 start = 1;
            #10 start = 0;
            wait (done) #1 $display(\"%b%b\", fail, repaired);
            $finish(0);
          end
          initial #10000000 $fatal;
        endmodule\n",
    );
    folder.bistgen(&format!("generate {project}/bistgen.toml -o out")).exits(0);
    folder.lints("mbist_wrapper", "heron.v");
    let ran = folder
        .sh("cd out; iverilog -DSTUCK -s bench -f mbist.f ../heron.v ../bench.v 2>/dev/null; vvp -n a.out")
        .exits(0);
    assert_eq!(ran.stdout, "01\n");
}

#[test]
fn a_library_file_gives_a_macro_that_is_tested_and_repaired() {
    let folder = folder();
    let ran = folder
        .bistgen("init a --from heron.lvlib --from heron.v --json")
        .exits(0)
        .says("Algorithm OfTheMaker is not used");
    assert_eq!((&ran.json()["complete"], &ran.json()["assumed"]), (&json!(true), &json!([])));
    let wanted = toml::toml! {
        depth = 48
        width = 8
        port_type = "1rw"
        mask_granularity = 4
        column_mux = 4
        scramble = ["000011", "000010", "000100", "001000", "010000", "100000"]
        spare_columns = 2
        spare_segments = [4, 4]
    };
    let found = memory(&folder, "a");
    wanted.iter().for_each(|(key, value)| assert_eq!(found.get(key), Some(value), "{key}"));
    assert_eq!(folder.json("verify a/bistgen.toml --set march.test=MATS+")["complete"], true);
    is_repaired(&folder, "a");

    // Without the model, in another case, and under the other ending, it says the same.
    folder.write(
        "heron.lib",
        LIBRARY.replace("//", "#").replace("Function", "FUNCTION").replace('\n', "\r\n").replace(" (", "("),
    );
    folder.bistgen("init b --from heron.lib").exits(0);
    let mut found = found;
    found.as_table_mut().unwrap().remove("model");
    assert_eq!(memory(&folder, "b"), found);
    folder.bistgen("generate b/bistgen.toml -o out").exits(0);
}

#[test]
fn a_spare_may_replace_a_group_of_bits() {
    let folder = folder();
    let paired = LIBRARY
        .replace("2'b00", "1'b0")
        .replace("2'b01", "1'b0")
        .replace("2'b10", "1'b1")
        .replace("2'b11", "1'b1");
    folder.write(
        "heron.lvlib",
        paired.replace("FuseMap[1:0]", "FuseMap[0]").replace("FuseMap[1] :", "LogicLow :"),
    );
    folder.bistgen("init --from heron.lvlib --from heron.v").exits(0);
    let wanted = [
        "repair_column_enable[0]",
        "repair_column[1]",
        "1'b0",
        "repair_column_enable[1]",
        "repair_column[3]",
        "1'b0",
    ];
    assert_eq!(memory(&folder, ".")["repair_chain"], wanted.to_vec().into());
    folder.edit(
        "heron.v",
        "{{3'd0, repair[3]} << repair[5:4], {3'd0, repair[0]} << repair[2:1]}",
        "{{2'd0, {2{repair[3]}}} << 2 * repair[4], {2'd0, {2{repair[0]}}} << 2 * repair[1]}",
    );
    is_repaired(&folder, ".");
    folder.write(
        "chip.toml",
        "[memory]\ndepth = 4\nwidth = 7\nmacro = 'custom'\nrepair = true\nspare_columns = 2\nspare_segments = [5, 2]
        [memories.a]\nmodule = 'a'\nspare_group = 2\nspare_segments = [4, 3]
        pins = { C = 'clk', W = 'we', A = 'addr', D = 'wdata', Q = 'rdata', E = 'repair_column_enable', L = 'repair_column[1]', H = 'repair_column[3]' }
        [memories.b]\nmodule = 'b'\nrepair_chain = ['repair_column_enable', 'repair_column[3:0]']
        pins = { C = 'clk', W = 'we', A = 'addr', D = 'wdata', Q = 'rdata', K = 'repair_clk', E = 'repair_shift', I = 'repair_serial' }\n",
    );
    let pins = "input C, W, input [1:0] A, input [6:0] D, output [6:0] Q";
    folder.write("stubs.v", format!("module a ({pins}, input [1:0] E, input L, H); endmodule\nmodule b ({pins}, input K, E, I); endmodule\n"));
    for (flag, top) in [("", "mbist_top"), ("--memory a", "mbist_a_wrapper")] {
        folder
            .sh(&format!(
                "rm -r out; bistgen generate chip.toml -o out {flag}; bistgen verify chip.toml {flag}"
            ))
            .exits(0);
        folder.sh("[ -f out/mbist.f ] || cp out/mbist_a.f out/mbist.f").exits(0);
        folder.lints(top, "stubs.v");
    }
    folder
        .bistgen("generate bistgen.toml -o out --set memory.spare_group=1")
        .exits(2)
        .says("carries `repair_column[0]`");
}

#[test]
fn what_cannot_be_honoured_is_named_and_what_is_wrong_is_refused() {
    let folder = folder();
    for (from, to, code, message) in [
        ("c[0] xor c[1]", "c[0] and c[1]", 0, "no invertible XOR"),
        ("(P7[1]) : 2'b01", "(P7[1]) : 2'b11", 0, "its spares are not used"),
        (
            "  RedundancyAnalysis",
            "  PhysicalDataMap { Data[0] : not d[0]; }\n  RedundancyAnalysis",
            0,
            "PhysicalDataMap is not used",
        ),
        ("NumberOfBits : 8", "NumberOfBits : 9", 2, "not the 8 bits"),
        ("1RW", "2RW", 2, "the pins are those of `1rw`"),
        ("ActiveLow", "Low", 2, "neither ActiveHigh nor ActiveLow"),
        ("[0:3];", "[0:2];", 2, "do not fill the addresses"),
        ("P8[2:0]", "P9[2:0]", 2, "which its model lacks"),
        ("Address; }", "Address;", 2, "heron.lvlib"),
    ] {
        folder.write("heron.lvlib", LIBRARY.replacen(from, to, 1));
        folder.sh("rm -rf p; bistgen init p --from heron.lvlib --from heron.v").exits(code).says(message);
    }
    folder.write("heron.lvlib", "MemoryTemplate (m) {".repeat(100_000));
    folder.bistgen("init q --from heron.lvlib").exits(2).says("deep");
    folder
        .sh("truncate -s 17M heron.lvlib; bistgen init q --from heron.lvlib")
        .exits(2)
        .says("larger than 16 MiB");
}

#[test]
fn a_design_takes_its_macros_from_library_files() {
    let folder = folder();
    folder.write(
        "soc.v",
        "module soc (input clk, rst_n, en, we, input [5:0] a, input [7:0] d, output [7:0] q);
          heron u_ram (.P1(clk), .P2(!en), .P3(we), .P4(2'b00), .P5(a), .P6(d), .P7(q), .P8(3'b101), .RK(1'b0), .RE(1'b0), .RI(1'b0));
        endmodule\n",
    );
    folder.write("soc.f", "soc.v\nheron.v\nheron.lvlib\n");
    folder.bistgen("init p --design soc.f --top soc").exits(0);
    let config = folder.read("p/bistgen.toml");
    assert!(
        ["depth = 48", "column_mux = 4", "P4 = \"!wmask\""].iter().all(|line| config.contains(line)),
        "{config}"
    );
    folder.bistgen("insert p/bistgen.toml -o out").exits(0);
}
