//! The write-mask test at every column select of every bank.

use crate::support::{Folder, tally};

/// 24 words in 3 banks, with 4 column selects. The parameter `DEAF` names the one of those at which a mask bit is stuck high.
const MODEL: &str = "module ram #(parameter DEAF = -1) (input C, E, W, input [1:0] M, input [4:0] A, input [1:0] D, output reg [1:0] Q);
  reg [1:0] words[0:23];
  wire [1:0] m = M | ({A[4:3], A[1] ^ A[2], A[0]} == DEAF);
  always @(posedge C) if (E && W) words[A] <= words[A] & ~m | D & m; else if (E) Q <= words[A];
endmodule
module bench;
  reg clk = 0, rst_n = 0;
  wire done, fail;
  mbist_wrapper dut (.clk(clk), .rst_n(rst_n), .start(1'b1), .done(done), .fail(fail));
  defparam dut.u_macro.DEAF = `DEAF;
  always #5 clk = ~clk;
  initial begin #12 rst_n = 1; wait (done) $write(\"%b\", fail); $finish(0); end
endmodule\n";

#[test]
fn a_mask_fault_of_one_write_driver_is_found_exactly_where_coverage_says() {
    let folder = Folder::new();
    folder.write("ram.v", MODEL);
    folder.write(
        "bistgen.toml",
        "[memory]\ndepth = 24\nwidth = 2\nmask_granularity = 1\ncolumn_mux = 4\nbanks = 3\nmacro = 'custom'\nmodule = 'ram'
        scramble = ['00001', '00110', '00100', '01000', '10000']
        pins = { C = 'clk', E = 'en', W = 'we', M = 'wmask', A = 'addr', D = 'wdata', Q = 'rdata' }\n[march]\ntest = 'March C-'\n",
    );
    for (test, verdicts) in [("true", "0100000000000"), ("all", "0111111111111")] {
        let settings = format!("bistgen.toml --set march.mask_test={test}");
        folder.bistgen(&format!("generate -o . {settings}")).exits(0);
        let each = folder
            .sh("for n in $(seq -1 11); do iverilog -s bench -DDEAF=$n -f mbist.f ram.v; vvp -n a.out; done");
        assert_eq!(each.exits(0).stdout, verdicts);
        let found = verdicts.matches('1').count() as u64;
        assert_eq!(
            tally(&folder.json(&format!("coverage {settings}"))["write_mask"], "stuck high"),
            (2 * found, 24)
        );
    }
    folder
        .bistgen("generate bistgen.toml -o . --set memory.banks=4")
        .exits(2)
        .says("do not split 24 words into 4 banks");
    folder
        .bistgen("generate bistgen.toml -o . --depth 17 --set march.mask_test=all")
        .exits(0)
        .says("on each of 9 words");
}
