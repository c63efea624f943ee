//! `init --from`: what it guesses, and what it reads besides plain Verilog.

use crate::support::Folder;
use itertools::Itertools;

/// The lines of the config for a module with these ports, without their comments.
fn described(module: &str, ports: &str) -> Vec<String> {
    let folder = Folder::new();
    folder.write("ram.v", format!("module {module} ({ports});\nendmodule\n"));
    let is_complete = folder.json("init --from ram.v")["complete"] == true;
    folder.bistgen("generate -o out").exits(if is_complete { 0 } else { 2 });
    folder
        .read("bistgen.toml")
        .lines()
        .map(|line| line.split('#').next().unwrap().replace([' ', '"'], ""))
        .collect()
}

#[test]
fn names_and_widths_make_the_usual_pin_maps_plain() {
    let ihp = ["A", "B"].map(|p| {
        format!("input {p}_CLK, {p}_MEN, {p}_WEN, {p}_REN, {p}_DLY, {p}_BIST_CLK, {p}_BIST_EN, {p}_BIST_MEN, {p}_BIST_WEN, {p}_BIST_REN,
            input [5:0] {p}_ADDR, {p}_BIST_ADDR, input [7:0] {p}_DIN, {p}_BM, {p}_BIST_DIN, {p}_BIST_BM, output [7:0] {p}_DOUT")
    });
    for (module, ports, lines) in [
        (
            "m",
            "input CLK, EN0, input [3:0] WE0, input [4:0] A0, input [31:0] Di0, output [31:0] Do0",
            "WE0=lane_we mask_granularity=8 depth=32 Di0=wdata",
        ),
        (
            "m_48x8",
            "input CLK, CEN, WEN, SLEEP_N, input [5:0] A, input [7:0] D, output [7:0] QN, output RDY",
            "WEN=!we QN=!rdata depth=48 SLEEP_N=port SLEEP_N=1 RDY=open",
        ),
        (
            "m",
            "input clk, rst, en, wen, input [1:0] addr, din, output [1:0] dout",
            "wen=we rst=!rst_n port_type=1rw",
        ),
        (
            "m",
            "input CLK_R, CLK_W, RE, WE, RADR_0, RADR_1, WADR_0, WADR_1, WD_0, WD_1, output RD_0, RD_1",
            "port_type=1r1w RADR_1=addr1[1] WADR_0=addr[0] RD_1=rdata1[1] CLK_R=clk1 CLK_W=clk",
        ),
        (
            "m",
            "input R0_clk, R0_en, W0_clk, W0_en, input [2:0] R0_addr, W0_addr, W0_data, output [2:0] R0_data",
            "port_type=1r1w W0_en=en R0_en=en1 R0_data=rdata1 R0_clk=clk1",
        ),
        (
            "m",
            "input CLKA, CLKB, CENA, CENB, WEBA, WEBB, input [2:0] AA, AB, DA, DB, output [2:0] QA, QB",
            "port_type=2rw CENB=!en1 WEBA=!we QB=rdata1 CLKA=clk CLKB=clk1",
        ),
        (
            "m",
            "input clk_i, input [1:0] req_i, we_i, input [5:0] addr_i, wdata_i, output [5:0] rdata_o",
            "port_type=2rw addr_i[5:3]=addr1 width=3 depth=8",
        ),
        (
            "m",
            "input wclk, we, rclk, re, input [2:0] waddr, raddr, wdata, output [2:0] rdata",
            "wclk=clk rclk=clk1",
        ),
        // Nothing tells which port each of these clocks is of.
        (
            "m",
            "input clk, clock, we, re, input [2:0] waddr, raddr, wdata, output [2:0] rdata",
            "clk=? clock=?",
        ),
        // These are GF180MCU's names, without its supplies.
        (
            "m",
            "input CLK, CEN, GWEN, input [3:0] WEN, A, D, output [3:0] Q",
            "macro=custom CEN=!en GWEN=!we WEN=!wmask",
        ),
        (
            "gf180mcu_fd_ip_sram__sram64x8m8wm1",
            "inout VDD, VSS, input CLK, CEN, GWEN, input [5:0] A, input [7:0] WEN, D, output [7:0] Q",
            "macro=gf180mcu column_mux=8",
        ),
        (
            "sram22_64x32m4w8",
            "input clk, rstb, ce, we, input [3:0] wmask, input [5:0] addr, input [31:0] din, output [31:0] dout",
            "macro=sram22 column_mux=4",
        ),
        ("m", "input clk, cs, input [2:0] addr, output [7:0] q", "port_type=rom contents=?"),
        // Port 1 may be able to write, so it is not made one that only reads.
        (
            "m",
            "input clk, we0, input [2:0] addr0, addr1, input [7:0] din0, other1, output [7:0] dout0, dout1",
            "port_type=? other1=?",
        ),
        (
            "m_8x16",
            "input clk0, csb0, web0, spare_wen0, input [4:0] addr0, input [8:0] din0, output [8:0] dout0",
            "macro=openram depth=16 spare_rows=1 width=8 spare_columns=1",
        ),
        (
            "m",
            "\n`ifdef USE_POWER_PINS\ninout VDD, VSS,\n`endif\ninput CLK, CEN, GWEN, input [3:0] WEN, A, D, output [3:0] Q",
            "macro=gf180mcu VDD=power",
        ),
        (
            "RM_2P_64x8_c2_bm_bist",
            &ihp.join(", "),
            "macro=ihp-sg13g2 port_type=2rw column_mux=4 A_BIST_EN=busy B_BIST_BM=bist_wmask_bits1  B_CLK=clk",
        ),
    ] {
        let config = described(module, ports);
        assert!(
            lines.split(' ').all(|line| config.iter().any(|own| own == line)),
            "{lines}\n{}",
            config.join("\n")
        );
    }
}

#[test]
fn a_liberty_file_describes_a_macro() {
    let folder = Folder::new();
    let cell = |name: &str| {
        format!(
            "cell ({name}) {{ pg_pin (VDD) {{ pg_type : primary_power; }} pin (CLK) {{ direction : input }} pin (CEN) {{ direction : \"input\"; }}
              pin (GWEN) {{ direction : input; timing () {{ values (\"1, 2\", \\\n \"3\"); }} }} pin (state) {{ direction : internal; }}
              bus (A) {{ bus_type : six; pin (A[5:0]) {{ direction : input; }} }} bus (Q) {{ bus_type : eight; direction : output; }}
              bus (D) {{ bus_type : eight; direction : input; }} bus (WEN) {{ bus_type : eight; direction : input; }} }}"
        )
    };
    let library = |cells: String| {
        format!(
            "library (l) {{ revision : 1.0.0; type (six) {{ bit_width : 6; }} type (eight) {{ bit_from : 0; bit_to : 7; }} {cells} }}"
        )
    };
    folder.write("two.lib", library(cell("gf180mcu_lesser") + &cell("other")));
    folder.bistgen("init --from two.lib").exits(2).says("lesser, other").says("--module");
    folder.bistgen("init --from two.lib --module gf180mcu_lesser").exits(0).says("of kind gf180mcu");
    let config = folder.read("bistgen.toml");
    assert!(
        ["depth = 64", "width = 8", "mask_granularity = 1"].iter().all(|line| config.contains(line)),
        "{config}"
    );
    folder.bistgen("generate -o out").exits(0);
    folder.write("bad.lib", library(cell("lesser").replace("bus_type : six", "")));
    folder.bistgen("init new --from bad.lib").exits(2).says("the width of A");
    folder.write("deep.lib", "library(){".repeat(200_000));
    folder.bistgen("init new --from deep.lib").exits(2).says("nested more than");
}

#[test]
fn a_list_of_memories_gives_a_whole_chip() {
    let folder = Folder::new();
    let list = "\u{feff}name data_ext depth 8 width 8 ports mrw mask_gran 4\r\n\r\nname tags__0_ext depth 6 width 3 ports write,read  \r\n\
        name regs depth 4 width 2 ports rw, rw\r\nname table depth 4 width 2 ports read,rw\r\n";
    folder.write("mems.conf", list);
    assert_eq!(folder.json("init --from mems.conf")["complete"], true);
    let chip = folder.json("generate -o out");
    let names = chip["memories"].as_array().unwrap().iter().map(|memory| memory["name"].as_str().unwrap());
    assert_eq!(names.collect_vec(), ["data_ext", "tags_0_ext", "regs", "m_table"]);
    let kinds = folder.sh("grep port_type bistgen.toml | cut -d'\"' -f2 | xargs").stdout;
    assert_eq!(kinds, "1rw 1r1w 2rw 1rw1r\n");
    assert_eq!(folder.json("verify --rtl out")["complete"], true);

    folder.write("odd.conf", "name rf depth 32 width 8 ports read,read,write\n");
    assert_eq!(folder.json("init odd --from odd.conf")["complete"], true);
    assert!(folder.read("odd/bistgen.toml").contains("port_type = \"2r1w\""));
    for (line, message) in [
        ("name b depth many width 8 ports rw", "its depth is no whole number"),
        ("name b depth 8 width 8 ports mrw", "has no mask_gran"),
        ("name b depth 8 width 8 ports rww", "`rww` is not one of"),
        ("name A depth 8 width 8 ports rw", "a second memory is called A"),
        ("name b size 8", "`size` is no field"),
    ] {
        folder.write("bad.conf", format!("name a depth 8 width 8 ports rw\n{line}\n"));
        folder.bistgen("init new --from bad.conf").exits(2).says(message).says("bad.conf:2");
    }
    assert!(!folder.path("new").exists());
}

mod thorough {
    use super::*;

    /// No version of Icarus Verilog has concurrent assertions.
    #[test]
    fn a_model_that_only_verilator_reads_runs_there() {
        let folder = Folder::new();
        folder.write(
        "ram.sv",
        "module watcher (input logic clk_i, req_i, we_i);
          assert property (@(posedge clk_i) we_i && req_i |-> req_i);
        endmodule
        module ram #(parameter int unsigned Words = 1024, parameter type word_t = logic [3:0], localparam int Bits = $clog2(Words)) (
            input logic clk_i, req_i, we_i, input logic [Bits-1:0] addr_i, input word_t wdata_i, output word_t rdata_o);
          word_t words[Words];
          always_ff @(posedge clk_i) if (req_i && we_i) words[addr_i] <= wdata_i; else if (req_i) rdata_o <= words[addr_i];
          watcher u_watcher (.*);
        endmodule\n",
    );
        folder
            .bistgen("init --from ram.sv --parameter Bits=3")
            .exits(2)
            .says("no parameter Bits")
            .says("Words, word_t");
        assert_eq!(folder.json("init --from ram.sv --parameter Words=8")["complete"], true);
        folder.bistgen("verify").exits(2).says("Icarus Verilog cannot read").says("--simulator verilator");
        folder.bistgen("verify --simulator verilator").exits(0).says("PASS:").says("runs in Verilator");
        folder.edit("ram.sv", "<= words[addr_i]", "<= words[addr_i] | (addr_i == 5)");
        folder.bistgen("verify --simulator verilator").exits(1).says("mbist_wrapper").says("fail:");
    }
}
