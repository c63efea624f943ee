//! Macros from the OpenRAM compiler.

use crate::support::{Folder, ROOT};

const SPARES: &str = "1 0 0 num_spare_rows=1 num_spare_cols=1 words_per_row=1";

#[test]
fn macros_from_the_openram_compiler_pass_with_no_hand_edit_and_fail_when_broken() {
    for (ports, port_type, read) in [
        ("1 0 0", "1rw", 0),
        ("1 1 0", "1rw1r", 1),
        ("0 1 1", "1r1w", 1),
        ("2 0 0", "2rw", 1),
        (SPARES, "1rw", 0),
    ] {
        let folder = Folder::new();
        folder.sh(&format!("'{ROOT}/scripts/openram.sh' sram {ports}")).exits(0);
        folder.bistgen("init project --from sram/sram.v").exits(0).says("openram");
        let config = folder.read("project/bistgen.toml");
        for line in [
            &format!("port_type = \"{port_type}\""),
            "depth = 16",
            "width = 8",
            "mask_granularity = 4",
            "[\"../sram/sram.v\"]",
        ] {
            assert!(config.contains(line), "{config}");
        }
        folder.bistgen("generate project/bistgen.toml -o out").exits(0);
        let verify = || folder.bistgen("verify project/bistgen.toml --rtl out");
        verify().exits(0).says("PASS:").says("mbist_wrapper: `fail` rises");

        // One bit of one word, which the functional checks do not touch, is stuck on one read port.
        let data = format!("<= #(DELAY) mem[addr{read}_reg]");
        folder.edit("sram/sram.v", &data, &format!("{data} | (addr{read}_reg == 11)"));
        verify().exits(1).says("mbist_wrapper").says("fail:");
    }
}

#[test]
fn stuck_cells_in_a_macro_from_the_openram_compiler_are_repaired() {
    let folder = Folder::new();
    folder
        .sh(&format!(
            "'{ROOT}/scripts/openram.sh' sram 1 0 0 num_spare_rows=2 num_spare_cols=2 words_per_row=1"
        ))
        .exits(0);
    folder.bistgen("init . --from sram/sram.v").exits(0);
    let settings = "bistgen.toml --set memory.spare_rows=2 --set memory.repair=true";
    folder
        .bistgen(&format!("verify {settings} --max-clocks 30000"))
        .exits(0)
        .says("PASS:")
        .says("faulty cells, on the macro's model");
    folder.write(
        "bench.sv",
        "module bench; reg clk = 0, rst_n = 1, start = 0, en = 0, we = 0, repair_load = 0; reg [3:0] addr = 0; reg [7:0] wdata = 0;
           reg [1:0] wmask = 3; reg [17:0] repair_data = 0; wire [17:0] repair_word; wire [7:0] rdata; wire busy, done, fail, repaired;
           integer n, wrong = 0;
           mbist_wrapper dut (.*); always #50 clk = ~clk; defparam dut.u_macro.VERBOSE = 0;
           initial begin #1 rst_n = 0; #1 {rst_n, start} = 3; wait (done);
             for (n = 0; n < 64; n++) begin
               @(negedge clk) {en, we, addr, wdata} = {1'b1, !n[4], n[3:0], {2{n[3:0]}} ^ {8{n[5]}}};
               @(negedge clk) en = 0; #40 wrong += n[4] && rdata !== wdata;
             end
             $display(\"fail %b, repaired %b, all words work %b\", fail, repaired, wrong == 0); $finish; end
         endmodule",
    );
    let read = "<= #(DELAY) mem[addr0_reg]";
    let run = |stuck: &str| {
        folder.write("faulty.v", folder.read("sram/sram.v").replace(read, &format!("{read} | {stuck}")));
        folder.sh(&format!("bistgen generate {settings} -o .; iverilog -g2012 -s bench bench.sv faulty.v -f $(ls *.f); vvp -n a.out")).exits(0)
    };
    run("0").says("fail 0, repaired 0, all words work 1");
    // A dead row, a dead column, a cell, and a cell in the first spare row.
    let four = "{8{addr0_reg == 3}} | 10'h40 | (addr0_reg == 9) << 1 | (addr0_reg == 16) << 1";
    run(four).says("fail 0, repaired 1, all words work 1");
    run(&format!("{four} | (addr0_reg == 12) << 2 | (addr0_reg == 13) << 3"))
        .says("fail 1, repaired 0, all words work 0");
}
