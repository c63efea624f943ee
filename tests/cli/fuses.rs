//! A repair only adds to what was loaded, and nothing takes the user's word or data away.

use crate::support::Folder;
use itertools::Itertools;

/// 16 x 8 with OpenRAM's pins, two spare rows and two spare columns. Bit n of word 3n + 1 reads 1 while `bad[n]` is high.
const RAM: &str = "module ram (input clk0, csb0, web0, input [1:0] spare_wen0, input [4:0] addr0, input [9:0] din0, output reg [9:0] dout0);
  reg [9:0] cells[0:17];
  wire [9:0] written = {spare_wen0, 8'hff}, stuck = addr0 < 16 && addr0 % 3 == 1 ? bench.bad & 1 << addr0 / 3 : 0;
  always @(posedge clk0)
    if (!csb0 && !web0) cells[addr0] <= cells[addr0] & ~written | din0 & written;
    else if (!csb0) dout0 <= cells[addr0] | stuck;
endmodule
";
const MEMORY: &str = "depth = 16, width = 8, macro = 'openram', module = 'ram', repair = true, spare_rows = 2, spare_columns = 2";

/// What a bench with these `ports` and `steps` prints, as lines of hex numbers.
fn run(config: &str, top: &str, ports: &str, steps: &str) -> Vec<Vec<u32>> {
    let folder = Folder::new();
    folder.write("bistgen.toml", format!("march.test = 'MATS+'\nmemory = {{ {MEMORY} }}\n{config}"));
    folder.write(
        "bench.v",
        format!(
            "{RAM}module bench;
              reg clk = 0, rst_n = 0, start = 0, load = 0, enable = 1; reg [4:0] bad = 0; reg [17:0] data = 0;
              wire busy, own_busy, done, fail; wire [17:0] word; integer n, edges = 0;
              always #5 clk = ~clk;
              reg was_busy = 0;
              always @(posedge clk) begin edges = edges + (own_busy !== was_busy); was_busy = own_busy; end
              {top} dut (.clk(clk), .rst_n(rst_n), .start(start), .busy(busy), .done(done), .fail(fail), {ports});
              task begin_test; begin @(negedge clk) start = 1; @(negedge clk) start = 0; end endtask
              task burn(input [17:0] fuses); begin @(negedge clk) {{load, data}} = {{1'b1, fuses}}; @(negedge clk) load = 0; end endtask
              task show; begin wait (done) @(negedge clk) $display(\"%h %h %h\", fail, word, edges); end endtask
              initial begin #22 rst_n = 1; {steps} $finish(0); end
            endmodule"
        ),
    );
    let log = folder
        .sh("bistgen generate -o . >/dev/null; iverilog -s bench -f mbist.f bench.v; vvp -n a.out")
        .exits(0)
        .stdout;
    log.lines()
        .map(|line| line.split(' ').map(|number| u32::from_str_radix(number, 16).expect(line)).collect())
        .collect()
}

const OF_A: &str =
    ".a_en(1'b0), .a_busy(own_busy), .a_repair_word(word), .a_repair_load(load), .a_repair_data(data)";
/// The first spare row in the place of row 1.
const FUSED: u32 = 1 << 1 | 1;

#[test]
fn four_repairs_at_four_tests_add_up_and_a_fifth_leaves_the_word() {
    // Each cell fails only in its own test. Between two, the die is reset and its fuses are loaded.
    let steps = "for (n = 0; n < 5; n = n + 1) begin bad = 1 << n; begin_test; show; data = word; rst_n = 0; #20 rst_n = 1; burn(data); end";
    let alone = ".en(1'b0), .repair_word(word), .repair_load(load), .repair_data(data)";
    for (config, top, ports) in [("", "mbist_wrapper", alone), ("memories.a.pipeline = 2", "mbist_top", OF_A)]
    {
        let (fails, words): (Vec<_>, Vec<_>) =
            run(config, top, ports, steps).iter().map(|line| (line[0], line[1])).unzip();
        // Rows 1 and 4, and then bits 2 and 3.
        let fields = [FUSED, (4 << 1 | 1) << 5, (2 << 1 | 1) << 10, (3 << 1 | 1) << 14, 0];
        assert_eq!(words, (1..=5).map(|count| fields[..count].iter().sum::<u32>()).collect_vec(), "{top}");
        assert_eq!(fails, [0, 0, 0, 0, 1], "{top}");
    }
}

#[test]
fn a_stop_at_any_clock_leaves_the_word_that_was_loaded() {
    let steps = format!(
        "bad = 5'b00111; for (n = 0; n < 200; n = n + 1) begin
           burn({FUSED}); begin_test; repeat (n) @(negedge clk); enable = 0; show; repeat (12) @(negedge clk); enable = 1; @(negedge clk);
         end"
    );
    for pipeline in [0, 1] {
        let config = format!("chip.lock = true\nmemories.a.pipeline = {pipeline}");
        let lines = run(&config, "mbist_top", &format!(".test_enable(enable), {OF_A}"), &steps);
        // The pass comes to word 7 before word 4, so the free row goes to that, and a column to bit 1.
        let ends = lines.iter().map(|line| (line[0], line[1])).dedup().collect_vec();
        assert_eq!(ends, [(1, FUSED), (0, FUSED | (7 << 1 | 1) << 5 | (1 << 1 | 1) << 10)]);
    }
}

#[test]
fn a_load_is_ignored_until_the_chip_is_done_and_busy_has_no_gap() {
    let steps =
        "bad = 1; edges = 0; begin_test; wait (edges == 2); burn(18'h1f); $display(\"%h\", busy); show;";
    // The gap would be that of the controller's farthest collar.
    for (own, other) in [(0, 0), (1, 0), (0, 3)] {
        let config = format!(
            "memories.a = {{ controller = 'k', pipeline = {own} }}\nmemories.b = {{ controller = 'k', pipeline = {other} }}"
        );
        let lines = run(&config, "mbist_top", &format!(".b_en(1'b0), .b_repair_load(1'b0), {OF_A}"), steps);
        assert_eq!(lines, [vec![1], vec![0, FUSED, 2]], "{config}");
    }
}

#[test]
fn a_spare_row_does_not_hide_a_fault_of_the_write_mask() {
    let folder = Folder::new();
    folder.write(
        "bench.v",
        "module ram (input clk0, csb0, web0, input [1:0] wmask0, input [4:0] addr0, input [3:0] din0, output reg [3:0] dout0);
           reg [3:0] cells[0:17];
           wire [3:0] written = {{2{wmask0[1]}}, {2{wmask0[0] | addr0 / 8 == `BANK}}};
           always @(posedge clk0) if (!csb0 && !web0) cells[addr0] <= cells[addr0] & ~written | din0 & written; else dout0 <= cells[addr0];
         endmodule
         module bench;
           reg clk = 0, rst_n = 0, start = 0; wire done, fail;
           always #5 clk = ~clk;
           mbist_wrapper dut (.clk(clk), .rst_n(rst_n), .start(start), .done(done), .fail(fail), .en(1'b0), .repair_load(1'b0));
           initial begin #22 {rst_n, start} = 3; wait (done) #1 $write(\"%b\", fail); $finish(0); end
         endmodule",
    );
    let memory = "depth = 16, width = 4, mask_granularity = 2, banks = 2, macro = 'openram', module = 'ram', repair = true, spare_rows = 2";
    for march in ["", "march = { test = 'MATS+', mask_test = 'all' }"] {
        folder.write("bistgen.toml", format!("memory = {{ {memory} }}\n{march}"));
        let run = "bistgen generate -o . >/dev/null; for n in 0 1 9; do iverilog -s bench -DBANK=$n -f mbist.f bench.v; vvp -n a.out; done";
        assert_eq!(folder.sh(run).exits(0).stdout, "110", "{march}");
    }
}
