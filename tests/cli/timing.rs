//! Macros that need idle clocks: between accesses, and round a switch to their own test port or to another clock.

use crate::support::{Folder, tally};

fn with(model: &str, keys: &str) -> Folder {
    let folder = Folder::new();
    folder.write("ram.v", model);
    folder.write("bistgen.toml", format!("march.test = 'MATS+'\n[memory]\ndepth = 8\nwidth = 4\nmacro = 'custom'\nmodule = 'ram'\nmodel = 'ram.v'\n{keys}\n"));
    folder
}

#[test]
fn a_slow_macro_gets_one_access_in_so_many_clocks() {
    let model = "module ram (input C, E, W, input [2:0] A, input [3:0] D, output reg [3:0] Q);
      reg [3:0] words[0:7];
      reg [1:0] rest = 0;
      always @(posedge C)
        if (rest) rest <= rest - 1;
        else if (E) begin rest <= 2; if (W) words[A] <= D; else Q <= words[A]; end
    endmodule\n";
    let folder =
        with(model, "pins = { C = 'clk', E = 'en', W = 'we', A = 'addr', D = 'wdata', Q = 'rdata' }");
    let paced = |clocks: u8| format!("bistgen.toml --set memory.access_clocks={clocks}");
    folder.bistgen(&format!("verify {}", paced(2))).exits(1);
    // Two clocks let the user's last access end, and one is for the last read.
    assert_eq!(folder.json(&format!("generate -o out {}", paced(3)))["cycles"], 2 + 3 * 5 * 8 + 1);
    assert_eq!(folder.json(&format!("verify --rtl out {}", paced(3)))["complete"], true);
    folder.edit("out/mbist_bist_sequencer.v", "pace_q != 2'd2", "pace_q != 2'd1");
    for flags in ["", "--formal"] {
        folder.bistgen(&format!("verify --rtl out {flags} {}", paced(3))).exits(1);
    }
    let coverage = |clocks, set: &str| {
        folder.json(&format!("coverage {} --march 'March SS' --faults {set}", paced(clocks)))
    };
    assert_eq!(
        [1, 2].map(|clocks| tally(&coverage(clocks, "dynamic")["classes"], "dRDF").0 > 0),
        [true, false]
    );
    assert_eq!(coverage(2, "static")["detected"], 84);
    assert_eq!(coverage(2, "decoder")["decoder_opens"][0]["occurring"], 0);
}

/// The test pins take over while T is high. It stops if T changes beside an access.
const TEST_PORT: &str = "module ram (input C, E, W, T, TE, TW, TR, input [2:0] A, TA, input [3:0] D, M, TD, TM, output reg [3:0] Q);
  reg [3:0] words[0:7];
  reg was_t = 0, was_e = 0;
  wire e = T ? TE : E;
  wire [2:0] a = T ? TA : A;
  wire [3:0] m = T ? TM : M;
  always @(posedge C) begin
    if (T != was_t && (e || was_e)) $fatal(1);
    {was_t, was_e} <= {T, e};
    if (e && (T ? TW : W)) words[a] <= words[a] & ~m | (T ? TD : D) & m;
    else if (e && (!T || TR)) Q <= words[a];
  end
endmodule\n";

#[test]
fn a_macro_s_own_test_port_leaves_no_mux_in_the_functional_path() {
    let pins = "mask_granularity = 2\n[memory.pins]\nC = 'clk'\nE = 'en'\nW = 'we'\nA = 'addr'\nD = 'wdata'\nM = 'wmask_bits'\nQ = 'rdata'
        T = 'busy'\nTE = 'bist_en'\nTW = 'bist_we'\nTR = '!bist_we'\nTA = 'bist_addr'\nTD = 'bist_wdata'\nTM = 'bist_wmask_bits'";
    let folder = with(TEST_PORT, pins);
    for more in [
        "--set memory.registered=true --set memory.access_clocks=2 --set chip.apb=true",
        "--set march.mask_test=true",
    ] {
        folder.bistgen(&format!("generate bistgen.toml -o out {more}")).exits(0);
        assert_eq!(folder.json(&format!("verify bistgen.toml --rtl out {more}"))["complete"], true);
        folder.bistgen(&format!("verify bistgen.toml --formal {more}")).exits(0);
    }
    folder.bistgen("generate -o out").exits(0);
    folder.lints("mbist_wrapper", "ram.v");
    folder.sh("cd out; iverilog -s mbist_tb *.v ../ram.v; vvp a.out").exits(0).says("PASS:");
    let wrapper = folder.read("out/mbist_wrapper.v");
    assert!(!wrapper.contains('?'), "{wrapper}");
    for (right, wrong) in [
        ("macro_busy = mem_test", "macro_busy = busy"),
        ("en & ~busy", "en"),
        ("macro_addr = addr", "macro_addr = addr & 3"),
    ] {
        folder.edit("out/mbist_wrapper.v", right, wrong);
        folder.bistgen("verify --rtl out").exits(1);
        folder.write("out/mbist_wrapper.v", &wrapper);
    }
    folder
        .bistgen("verify bistgen.toml --set memory.pins.T=0")
        .exits(2)
        .says("no pin of the macro carries `busy`");
    folder.bistgen("verify bistgen.toml --set memory.pins.TD=0").exits(2).says("carries `bist_wdata`");
}

#[test]
fn port_1_has_its_own_clock_in_use_and_the_test_s_in_a_test() {
    let model = "module ram (input WC, W, RC, R, input [2:0] WA, RA, input [3:0] D, output reg [3:0] Q);
      reg [3:0] words[0:7];
      always @(posedge WC) if (W) words[WA] <= D;
      always @(posedge RC) if (R) Q <= words[RA];
    endmodule\n";
    let pins = "pins = { WC = 'clk', W = 'we', WA = 'addr', D = 'wdata', RC = 'clk1', R = 'en1', RA = 'addr1', Q = 'rdata1' }";
    let folder = with(model, &format!("port_type = '1r1w'\n{pins}"));
    folder.bistgen("verify bistgen.toml --set chip.apb=true").exits(0).says("PASS:");
    folder.sh("bistgen generate -o out; bistgen verify --rtl out").exits(0).says("PASS:");
    assert!(
        folder
            .read("out/mbist.sdc")
            .contains("set_input_delay -clock clk1 [expr {2 * $mbist_ns}] [get_ports addr1]")
    );
    let wrapper = folder.read("out/mbist_wrapper.v");
    for select in ["1'b0", "1'b1"] {
        folder.write(
            "out/mbist_wrapper.v",
            wrapper.replace(".select(mem_test)", &format!(".select({select})")),
        );
        folder.bistgen("verify --rtl out").exits(1).says("the pin RC");
    }
}

#[test]
fn a_start_within_the_user_s_last_access_to_a_slow_macro_loses_no_word() {
    // The macro takes a write's address and data only in the last of its three clocks.
    let bench = "module ram (input clk0, csb0, web0, input [2:0] addr0, input [3:0] din0, output reg [3:0] dout0);
          reg [3:0] cells[0:7]; reg [1:0] writes = 0; integer n;
          initial for (n = 0; n < 8; n = n + 1) cells[n] = n;
          always @(posedge clk0) begin
            writes <= {writes, !csb0 && !web0};
            if (writes[1]) cells[addr0] <= din0;
            if (!csb0 && web0) dout0 <= cells[addr0];
          end
        endmodule
        module bench;
          reg clk = 0, rst_n = 0, start = 0, en = 0; wire done, fail; integer n;
          always #5 clk = ~clk;
          TOP dut (.clk(clk), .rst_n(rst_n), .start(start), .done(done), .fail(fail), .P_en(en), .P_we(1'b1), .P_addr(3'd6), .P_wdata(4'hc));
          initial begin
            #20 rst_n = 1;
            fork #20 en = 1; #30 en = 0; #(10 * `AT) start = 1; join
            wait (done) #1 $write(\"%b:\", fail);
            for (n = 0; n < 8; n = n + 1) $write(\"%h\", dut.PATH.cells[n]);
            $finish(0);
          end
        endmodule";
    let memory = "march.transparent = true\nmemory = { depth = 8, width = 4, macro = 'openram', module = 'ram', access_clocks = 3 }";
    for (chip, top, prefix, path) in [
        ("", "mbist_wrapper", "", "u_macro"),
        ("chip.collars = true\nmemories.a = {}", "mbist_top", "a_", "u_a.u_macro"),
        ("chip.collars = true\nmemories.a.macro_pins = true", "mbist_top", "a_", "u_a.u_collar.u_macro"),
    ] {
        let folder = Folder::new();
        folder.write("bistgen.toml", format!("{memory}\n{chip}"));
        folder.write("bench.v", bench.replace("TOP", top).replace("P_", prefix).replace("PATH", path));
        let run = "bistgen generate -o . >/dev/null; for n in 2 3 4; do iverilog -s bench -DAT=$n -f mbist.f bench.v; vvp -n a.out; done";
        assert_eq!(folder.sh(run).exits(0).stdout, "0:012345c7".repeat(3), "{chip}");
    }
}
