//! ROMs, which are read against the signature of their contents.

use crate::support::{Folder, tally};
use itertools::{Itertools, iproduct};
use rand::{Rng, SeedableRng};

fn hex(words: &[u128]) -> String {
    words.iter().map(|word| format!("{word:x}\n")).collect()
}

/// Runs the BIST on one ROM of 8 x 64 after another, from `roms.hex`.
const BENCH: &str = "module bench;
  reg clk = 0, rst_n = 0, start = 0;
  reg [63:0] words[0:8*`ROMS-1], q;
  wire done, fail;
  wire [2:0] a;
  integer n;
  mbist_bist dut (.clk(clk), .rst_n(rst_n), .start(start), .done(done), .fail(fail), .mem_en(), .mem_addr(a), .mem_rdata(q));
  always #5 clk = ~clk;
  always @(posedge clk) q <= words[8*n+a];
  initial begin
    $readmemh(\"roms.hex\", words);
    for (n = 0; n < `ROMS; n = n + 1) begin
      @(negedge clk) {rst_n, start} = 3;
      @(negedge clk) start = 0;
      wait (done) #1 $write(\"%b\", fail);
    end
    $finish(0);
  end
endmodule\n";

#[test]
fn no_wrong_bit_and_no_regular_pattern_cancels() {
    // In linear order these contents are the first polynomial itself, and so have the signature of a dead ROM.
    let mut dead_alike = [0; 8];
    dead_alike[7] = 1 << 32 | 1 << 22 | 7;
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    for good in [dead_alike, [(); 8].map(|()| rng.random::<u64>().into())] {
        let (folder, all) = (Folder::new(), u128::from(u64::MAX));
        let changed = |change: &dyn Fn(usize) -> u128| std::array::from_fn::<_, 8, _>(change);
        let mut roms = vec![[0; 8], [all; 8]];
        for (bit, words) in iproduct!(0..64, [0x01, 0x80, 0x11, 0x03, 0x55, 0x0f, 0x96, 0xff]) {
            for bits in [1 << bit, 1 << bit | 1 << (bit ^ 32), all >> bit] {
                roms.push(changed(&|word| good[word] ^ (bits * (words >> word & 1))));
            }
        }
        let pins = (0..64).flat_map(|bit| {
            [changed(&|word| good[word] | 1 << bit), changed(&|word| good[word] & !(1 << bit))]
        });
        let pins = pins.filter(|rom| *rom != good).collect_vec();
        let lines = (0..3)
            .flat_map(|bit| {
                [changed(&|word| good[word | 1 << bit]), changed(&|word| good[word & !(1 << bit)])]
            })
            .collect_vec();
        roms.extend(pins.iter().chain(&lines));
        folder.write("rom.hex", hex(&good));
        folder.write("roms.hex", hex(&good) + &hex(roms.as_flattened()));
        folder.write("bench.v", BENCH);
        let settings = "--depth 8 --width 64 --set memory.port_type=rom --set memory.contents=rom.hex --set address.order=linear";
        let run = format!(
            "bistgen generate -o . {settings} >/dev/null; iverilog -DROMS={} -s bench -f mbist.f bench.v; vvp -n a.out",
            roms.len() + 1
        );
        assert_eq!(folder.sh(&run).exits(0).stdout, format!("0{}", "1".repeat(roms.len())));
        let classes = &folder.json(&format!("coverage {settings}"))["classes"];
        assert_eq!(
            [tally(classes, "stuck data pin").0, tally(classes, "stuck address pin").0],
            [pins.len() as u64, 6]
        );
    }
}

#[test]
fn a_model_finds_the_file_that_it_loads() {
    let folder = Folder::new();
    folder.write("models/data/boot.hex", "de ad be ef");
    folder.write("other.hex", "de ad be ee");
    folder.write(
        "models/rom.v",
        "module rom (input C, input [1:0] A, output reg [7:0] Q);
          reg [7:0] words[0:3];
          initial $readmemh(\"data/boot.hex\", words);
          always @(posedge C) Q <= words[A];
        endmodule\n",
    );
    folder.write(
        "bistgen.toml",
        "[memory]\ndepth = 4\nwidth = 8\nport_type = 'rom'\ncontents = 'models/data/boot.hex'\nmacro = 'custom'\nmodule = 'rom'
        model = 'models/rom.v'\npins = { C = 'clk', A = 'addr', Q = 'rdata' }\n",
    );
    assert_eq!(folder.json("verify")["complete"], true);
    folder.bistgen("verify bistgen.toml --set memory.contents=other.hex").exits(1);
    for (setting, message) in [
        ("memory.depth=5", "has no word 4"),
        ("memory.width=7", "more than 7 bits"),
        ("memory.port_type=1rw", "only a ROM has contents"),
        ("march.diagnosis=first", "judged by a signature"),
        ("address.architecture=programmable", "one address order alone"),
    ] {
        folder.bistgen(&format!("generate bistgen.toml -o out --set {setting}")).exits(2).says(message);
    }
}

#[test]
fn contents_in_any_format_are_held_against_the_model() {
    let folder = Folder::new();
    let model = "module rom (input C, input [1:0] A, output reg [7:0] Q);
      reg [7:0] words[0:3];
      initial $readmemb(\"words.mem\", words);
      always @(posedge C) Q <= words[A];
    endmodule\n";
    folder.write("rom.v", model);
    folder.write("words.mem", "10 01 11 00");
    folder.bistgen("init --from rom.v").exits(0);
    for (contents, code) in [
        ("10 01 11 00", 0),
        ("2 1 3 0", 0),
        (":0400000002010300F6\n:00000001FF\n", 0),
        ("WIDTH=8; DEPTH=4; CONTENT BEGIN 0 : 2 1 3 0; END;", 0),
        ("memory_initialization_radix=10;\nmemory_initialization_vector=2,1,3,0;", 0),
        ("memory_initialization_radix=10;\nmemory_initialization_vector=2,1,3,1;", 1),
    ] {
        folder.write("other", contents);
        folder.bistgen("verify bistgen.toml --set memory.contents=other").exits(code);
    }
    folder.bistgen("verify bistgen.toml --set memory.contents_format=hex").exits(1);
    let bare =
        "generate -o out --depth 4 --width 8 --set memory.port_type=rom --set memory.contents=words.mem";
    folder
        .sh(&format!("rm bistgen.toml; bistgen {bare}"))
        .exits(2)
        .says("fit as binary and as hex")
        .says("memory.contents_format");
    folder.bistgen(&format!("{bare} --set memory.contents_format=binary")).exits(0);
}

mod thorough {
    use super::*;

    #[test]
    fn a_rom_is_verified_and_proved_with_any_other_option() {
        for (seed, more) in (0..).zip([
        "--depth 1 --width 1 --set memory.read_latency=0",
        "--depth 13 --width 35 --symmetry type2 --activity 2.5 --set memory.registered=true",
        "--depth 8 --width 8 --set memory.access_clocks=2 --set memory.read_latency=3 --set address.architecture=in-place --set address.start=5",
    ]) {
        let (folder, mut rng) = (Folder::new(), rand_chacha::ChaCha8Rng::seed_from_u64(seed));
        let [depth, width] = [1, 3].map(|at| more.split(' ').nth(at).unwrap().parse::<u32>().unwrap());
        folder.write("rom.hex", hex(&(0..depth).map(|_| rng.random_range(0..1 << width)).collect_vec()));
        let settings = format!("{more} --set memory.port_type=rom --set memory.contents=rom.hex --set memory.macro=generic");
        assert_eq!(folder.bistgen(&format!("generate -o out {settings}")).exits(0).stderr, "");
        folder.lints("mbist_wrapper", "");
        assert!(!folder.read("out/mbist_wrapper.v").contains("wdata"));
        folder.sh("cd out; iverilog -g2005 -Wall *.v; vvp a.out").exits(0).says("PASS:");
        assert_eq!(folder.json(&format!("verify --rtl out {settings}"))["complete"], true);
        folder.bistgen(&format!("verify --rtl out --formal {settings}")).exits(0);
        folder.edit("out/mbist_bist_checker.v", ".take(arrived)", ".take(1'b0)");
        folder.bistgen(&format!("verify --rtl out {settings}")).exits(1);
    }
    }
}
