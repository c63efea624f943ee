//! The test that follows a reset, and the word that it leaves.

use super::Die;
use crate::support::{Folder, slice};

const MEMORIES: [(&str, &str); 2] = [("a", "march.final = 'zeros'"), ("b", "march.final = 0xa5")];
const PORTS: &str = ", .skip_power_on, .test_enable, .failed, .a_fail_bits, .b_fail_bits";
/// Through the functional ports.
const FILL: &str = "for (n = 0; n < 16; n++) begin
    {a_en, a_we, a_addr, a_wdata} = {2'b11, n[3:0], n[3:0], 4'h7}; {b_en, b_we, b_addr, b_wdata} = {a_en, a_we, a_addr, a_wdata}; @(negedge clk);
  end {a_en, b_en} = 0;";
const DUMP: &str = "for (n = 0; n < 16; n++) begin
    {a_en, a_we, a_addr} = {2'b10, n[3:0]}; {b_en, b_we, b_addr} = {a_en, a_we, a_addr};
    @(negedge clk) $write(\"%h%h%s\", a_rdata, b_rdata, n == 15 ? \"\\n\" : \" \");
  end {a_en, b_en} = 0;";
const VERDICT: &str = "$display(\"%h %h %h %h\", done, fail, failed, a_fail_bits | b_fail_bits);";

fn locked(options: &str) -> Die {
    let memories = MEMORIES.map(|(name, keys)| (name, format!("{keys}\nmarch.diagnosis = 'first'")));
    let memories = memories.each_ref().map(|(name, keys)| (*name, keys.as_str()));
    Die::new(&format!("power_on_test = true\nlock = true\n{options}"), &memories, PORTS)
        .with("wire [1:0] failed; wire [7:0] a_fail_bits, b_fail_bits;")
}

#[test]
fn a_locked_chip_boots_to_its_final_words_and_a_warm_reset_keeps_the_contents() {
    let filled: Vec<u32> = (0..16).map(|word| 0x0707 + 0x1010 * word).collect();
    for options in ["", "fuse_words = 8\nsync_reset = true\nsync_start = true"] {
        // `skip_power_on` counts only as the reset ends, and a start that is tied high begins nothing.
        let lines = locked(options).run(&format!(
            "{{test_enable, start}} = 2'b01; power_on; {VERDICT} {DUMP} {FILL}
            skip_power_on = 1; fork power_on; @(posedge rst_n) @(negedge clk) skip_power_on = 0; join {VERDICT} {DUMP}
            a_bad = 16'h0021; power_on; {VERDICT} {DUMP}
            b_bad = -1; power_on; {VERDICT}"
        ));
        let (pass, cleared) = (vec![1, 0, 0, 0], vec![0x00a5; 16]);
        let wanted =
            [pass.clone(), cleared.clone(), vec![0; 4], filled.clone(), pass, cleared, vec![1, 1, 0b10, 0]];
        assert_eq!(lines, wanted, "{options}");
    }
}

#[test]
fn the_final_word_follows_every_other_part_of_a_test() {
    let bench = "module bench; reg clk = 0, rst_n = 0, start = 0, en = 0; reg [2:0] addr = 0; wire done, fail; wire [7:0] rdata;
        always #5 clk = ~clk;
        mbist_wrapper dut (.clk, .rst_n, .start, .done, .fail, .en, .we(1'b0), .addr, .rdata, .en1(1'b0) `PORTS);
        initial #100_000 $fatal(1);
        initial begin #22 rst_n = 1; start = 1; wait (done) @(negedge clk) en = 1; $write(fail);
          repeat (6) @(negedge clk) begin $write(\" %h\", rdata); addr++; end $finish(0); end
      endmodule";
    let memory = "--depth 6 --width 8 --set memory.macro=generic --set memory.port_type=2rw --set memory.mask_granularity=4 --set march.final=0x9c";
    for settings in
        ["", "--set march.loadable=12", "--symmetry type1 --march MATS+ --set march.revisit=toggle"]
    {
        let folder = Folder::new();
        folder.write(
            "bench.v",
            bench.replace("`PORTS", if settings.contains("loadable") { ", .prog_we(1'b0)" } else { "" }),
        );
        folder
            .bistgen(&format!("generate -o . {memory} {settings}"))
            .exits(0)
            .says("0x9c is written to every word");
        let printed = folder.sh("iverilog -g2012 -s bench -f mbist.f bench.v; vvp -n a.out").exits(0).stdout;
        assert_eq!(printed, "0 9c 9c 9c 9c 9c 9c", "{settings}");
    }
}

#[test]
fn a_final_word_is_verified_and_proved() {
    let (folder, design) = (Folder::new(), "--depth 6 --width 4 --march MATS+ --set march.final=0x9");
    folder.bistgen(&format!("generate -o out {design}")).exits(0);
    for code in [0, 1] {
        for flags in ["", "--formal"] {
            folder.bistgen(&format!("verify --rtl out {design} {flags}")).exits(code);
        }
        if code == 0 {
            folder.edit("out/mbist_bist_background.v", "4'b1001", "4'b1000");
        }
    }
    let generate = |settings: &str| folder.bistgen(&format!("generate -o other {design} {settings}"));
    generate("--set march.final=16").exits(2).says("the final word has 5 bits");
    generate("--set march.final=ones").exits(2).says("\"zeros\", or a word");
    generate("--set march.transparent=true").exits(0).says("march.final is unused");
}

/// Each with the flags of the check that must catch it.
const MUTANTS: [(&str, &str, &str, &str); 5] = [
    ("top_boot", "assign memories_ready = ~is_due", "assign memories_ready = 1'b1", ""),
    ("top_boot", "steps_finishing : skip_power_on", "steps_finishing : 1'b1", ""),
    ("top_boot", "steps_finishing : skip_power_on", "steps_finishing : 1'b1", "--formal"),
    ("top", "~(test_enable | ~memories_ready)", "~test_enable", ""),
    ("top", "(test_enable & ~boot_holds)", "~boot_holds", "--formal"),
];

mod thorough {
    use super::*;

    #[test]
    fn a_chip_that_boots_is_proved() {
        let die = Die::new("power_on_test = true\nfuse_words = 2\nlock = true", &MEMORIES[..1], "");
        die.folder
            .bistgen("verify --formal")
            .exits(0)
            .says("PROVED: mbist_top,")
            .says("rises only with the verdict");
    }
}

mod soak {
    use super::*;

    #[test]
    fn verify_catches_a_wrong_power_on() {
        for (file, from, to, flags) in slice(MUTANTS) {
            locked("").catches([(file, from, to)].into_iter(), flags);
        }
    }
}
