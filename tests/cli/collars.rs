//! A memory passes only on evidence from its collar, and a test ends even if a clock does not run.

use crate::support::Folder;

/// A hub and a collar, joined by hand through a clock gate. For each way of cutting them apart it prints `failed`.
const GATED: &str = "module bench;
  reg clk = 0, rst_n = 0, start = 0, is_open = 0, stops = 0, stuck = 0;
  integer cut = 0, clocks, at;
  wire done, fail, busy, failed, clock_enable;
  wire [63:0] down, up;
  always #5 clk = ~clk;
  always @* if (!clk) is_open = clock_enable && !stops;
  mbist_hub hub (.clk(clk), .rst_n(rst_n), .start(start), .done(done), .fail(fail), .failed(failed),
      .a_to_collar(down), .a_from_collar(cut == 1 ? 64'd0 : cut == 2 ? ~64'd0 : cut == 5 ? 64'bz : up));
  mbist_a_collar collar (.clk(clk & is_open), .from_hub(cut == 3 ? 64'd0 : cut == 4 ? ~64'd0 : down), .to_hub(up),
      .clock_enable(clock_enable), .busy(busy), .en(1'b0), .we(1'b0), .addr(3'd0), .wdata(2'd0));
  always @(negedge clk) if (stuck) collar.u_macro.words[5][1] = 1;
  task run(input integer last_clock);
    begin
      @(negedge clk) {start, stops} = {1'b1, last_clock == 0};
      @(negedge clk) start = 0;
      for (clocks = 1; !done && clocks < 1000; clocks = clocks + 1) @(negedge clk) stops = stops | clocks == last_clock;
      repeat (3) @(negedge clk);
      $write(\"%b\", done && fail === failed ? failed : 1'bx);
    end
  endtask
  task reset;
    begin
      @(negedge clk) {rst_n, stops} = 0;
      repeat (2) @(negedge clk);
      rst_n = 1;
    end
  endtask
  initial begin
    reset; run(0); $write(\" \");
    reset; run(-1); stuck = 1; run(-1); stuck = 0; run(-1); $write(\" %b \", clock_enable | busy);
    for (cut = 1; cut <= 5; cut = cut + 1) begin reset; run(-1); end
    cut = 0; $write(\" \");
    for (at = 1; at < 40; at = at + 3) begin reset; run(at); end
    $finish(0);
  end
endmodule";

#[test]
fn a_collar_that_is_cut_off_fails_at_every_pipeline_and_one_behind_a_gate_works() {
    for pipeline in 0..=8 {
        let folder = Folder::new();
        let (latency, registered) = (pipeline % 3, pipeline % 4 == 1);
        let test =
            ["", "test = 'MATS+'", "test = 'MATS+'\nloadable = 8", "transparent = false"][pipeline / 2 % 4];
        folder.write(
            "bistgen.toml",
            format!("[chip]\ncollars = true\n[march]\n{test}\n[memories.a]\ndepth = 8\nwidth = 2\nmacro = 'generic'
                pipeline = {pipeline}\nread_latency = {latency}\nregistered = {registered}"),
        );
        folder.write(
            "bench.v",
            GATED.replace(
                ".a_to_collar(",
                if test.contains("loadable") { ".a_prog_we(1'b0), .a_to_collar(" } else { ".a_to_collar(" },
            ),
        );
        let run = "bistgen generate -o . >/dev/null; iverilog -s bench -f mbist.f bench.v 2>/dev/null; vvp -n a.out";
        assert_eq!(
            folder.sh(run).exits(0).stdout,
            format!("1 010 0 11111 {}", "1".repeat(13)),
            "pipeline {pipeline}"
        );
    }
}

/// Stops the clock of `b` at each of several times, and lets it run again. It prints `failed` of each test.
const FAR: &str = "module bench;
  reg clk = 0, clk_far = 0, rst_n = 0, start = 0, runs = 1;
  wire done; wire [1:0] failed; integer at, clocks;
  always #5 clk = ~clk;
  always #17 clk_far = runs & ~clk_far;
  mbist_top dut (.clk(clk), .clk_far(clk_far), .rst_n(rst_n), .start(start), .done(done), .failed(failed), .a_en(1'b0), .b_en(1'b0));
  task run(input integer last_clock);
    begin
      @(negedge clk) {start, runs} = {1'b1, last_clock != 0};
      @(negedge clk) start = 0;
      for (clocks = 1; !done && clocks < 2000; clocks = clocks + 1) @(negedge clk) runs = runs & clocks != last_clock;
      $write(\"%0d\", done ? failed : 9);
    end
  endtask
  initial begin
    runs = 0;
    #22 rst_n = 1;
    for (at = 0; at < 140; at = at + 10) begin run(at); run(-1); end
    $finish(0);
  end
endmodule";

#[test]
fn a_memory_whose_clock_stops_fails_and_passes_once_it_runs_again() {
    let folder = Folder::new();
    folder.write(
        "bistgen.toml",
        "march.test = 'MATS+'\nflow.periods.far = 34\nmemory = { depth = 8, width = 2, macro = 'generic' }\nmemories = { a = {}, b.clock = 'far' }",
    );
    folder.write("bench.v", FAR);
    let run = "bistgen generate -o . >/dev/null; iverilog -s bench -f mbist.f bench.v; vvp -n a.out";
    assert_eq!(folder.sh(run).exits(0).stdout, "20".repeat(14));
}

#[test]
fn a_top_inside_a_shell_of_the_user_s_is_verified_through_its_ports() {
    for (config, top) in [
        ("chip.collars = true\nmemories = { a = {}, b.pipeline = 1 }", "mbist_top"),
        ("memories.a = {}", "mbist_top"),
        ("", "mbist_wrapper"),
    ] {
        let folder = Folder::new();
        folder.write(
            "bistgen.toml",
            format!("march.test = 'MATS+'\nmemory = {{ depth = 4, width = 2, macro = 'generic' }}\n{config}"),
        );
        folder.bistgen("generate -o out").exits(0);
        let text = folder.read(&format!("out/{top}.v"));
        let head = &text[text.find(&format!("\nmodule {top}")).unwrap() + 1..text.find("\n);").unwrap()];
        let ports = head.lines().skip(1).filter_map(|line| {
            Some(line.split("//").next()?.split_whitespace().last()?.trim_end_matches(','))
        });
        let ports = ports.map(|port| format!(".{port}({port})")).collect::<Vec<_>>().join(", ");
        folder.edit(&format!("out/{top}.v"), &format!("\nmodule {top}"), "\nmodule inner");
        folder.write("out/shell.v", format!("{head}\n);\n  inner u_inner ({ports});\nendmodule\n"));
        folder.bistgen("verify --rtl out").exits(0);
        folder
            .bistgen("verify --rtl out --formal")
            .exits(0)
            .says("whose instances are not as bistgen names them");
    }
}
