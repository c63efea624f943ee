//! Macros that the pin map must describe with no hand-written shell.

use crate::support::{Folder, few};
use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A model of 8 words of 8 bits, and its config.
#[derive(Default)]
struct Quirky {
    ports: Vec<String>,
    pins: Vec<String>,
    body: String,
}

impl Quirky {
    /// Gives the wire `signal` pins: the whole bus or pieces of it, some of them inverted, and some beside a bit that must be 1.
    fn carry(&mut self, rng: &mut ChaCha8Rng, signal: &str, width: usize) {
        self.body += &format!("wire [{}:0] {signal};\n", width - 1);
        let (is_split, is_output, mut low) = (width > 1 && rng.random(), signal.starts_with("rdata"), 0);
        while low < width {
            let bits = if is_split { rng.random_range(1..=(width - low).min(3)) } else { width };
            let (name, part) =
                (format!("P{}", self.ports.len()), format!("{signal}[{}:{low}]", low + bits - 1));
            let (bang, tilde) = if rng.random_ratio(1, 3) { ("!", "~") } else { ("", "") };
            let is_shared = !is_output && rng.random_ratio(1, 5);
            let pin = if is_shared { format!("{name}[{bits}:1]") } else { name.clone() };
            let (direction, to, from) =
                if is_output { ("output", &pin, &part) } else { ("input", &part, &pin) };
            let value =
                if is_shared { format!("{name}[0] ? {tilde}{from} : 'bx") } else { format!("{tilde}{from}") };
            self.body += &format!("assign {to} = {value};\n");
            self.ports.push(format!("{direction} [{}:0] {name}", bits - 1 + usize::from(is_shared)));
            self.pins.push(format!("'{pin}' = '{bang}{}'", if is_split { &part } else { signal }));
            self.pins.extend(is_shared.then(|| format!("'{name}[0]' = 1")));
            low += bits;
        }
    }

    /// Adds port `p`, which has a spare row and a spare column if `spares` is 1.
    fn port(&mut self, rng: &mut ChaCha8Rng, p: &str, spares: usize, has_test_port: bool) {
        let (has_lanes, sides) = (rng.random(), &["", "bist_"][..=usize::from(has_test_port)]);
        let mask: &[_] = if has_lanes { &[("lane_we", 2)] } else { &[("we", 1), ("wmask", 2)] };
        let signals = [&[("en", 1), ("addr", 3 + spares), ("wdata", 8 + spares)], mask].concat();
        for &(signal, width) in &signals {
            sides.iter().for_each(|side| self.carry(rng, &format!("{side}{signal}{p}"), width));
            let chosen = if has_test_port { format!("busy ? bist_{signal}{p} : ") } else { String::new() };
            self.body += &format!("wire [{}:0] own_{signal}{p} = {chosen}{signal}{p};\n", width - 1);
        }
        self.carry(rng, &format!("rdata{p}"), 8 + spares);
        let lanes =
            if has_lanes { format!("own_lane_we{p}") } else { format!("own_wmask{p} & {{2{{own_we{p}}}}}") };
        self.body += &format!(
            "wire [1:0] lanes{p} = {lanes};
            reg [7:0] held{p};
            integer rest{p} = 0;
            assign rdata{p} = STYLE == \"fast\" && TRIM === 3'b111 && NAP === 2 ? held{p} : 'bx;
            always @(posedge CK) if (rest{p} > 0) rest{p} <= rest{p} - 1; else if (own_en{p}) begin
              rest{p} <= CLOCKS - 1;
              if (lanes{p}[0]) words[own_addr{p}][3:0] <= own_wdata{p}[3:0];
              if (lanes{p}[1]) words[own_addr{p}][7:4] <= own_wdata{p}[7:4];
              if (lanes{p} == 0) held{p} <= words[own_addr{p}];
            end\n"
        );
    }
}

/// A folder with a macro that has a random mix of quirks.
fn quirky(seed: u64) -> Folder {
    let (mut rng, mut ram) = (ChaCha8Rng::seed_from_u64(seed), Quirky::default());
    let (is_late, is_timed, has_test_port, has_spares) = rng.random::<(bool, bool, bool, bool)>();
    let (is_dual, clocks, spares) = (seed % 3 == 1, rng.random_range(1..=2), usize::from(has_spares));
    if has_test_port {
        ram.carry(&mut rng, "busy", 1);
    }
    ["", "1"][..=usize::from(is_dual)].iter().for_each(|p| ram.port(&mut rng, p, spares, has_test_port));
    let array = "reg [`WIDTH-1:0] words[0:WORDS-1];\n";
    let folder = Folder::new();
    folder.write("headers/size.vh", "`define WIDTH 8\n");
    folder.write(
        "models/ram.v",
        format!(
            "`include \"size.vh\"
            module ram #(parameter WORDS = 2, CLOCKS = 9, STYLE = \"slow\") (input CK, input [2:0] TRIM, input [1:0] NAP, {});\n{}{}{}{}endmodule\n",
            ram.ports.join(", "),
            if is_late { "" } else { array },
            ram.body,
            if is_late { array } else { "" },
            if is_timed { "specify (posedge CK *> P0) = (1, 1); endspecify\n" } else { "" },
        ),
    );
    folder.write(
        "bistgen.toml",
        format!(
            "march = {{ test = 'MATS+', mask_test = true }}\nsimulation = {{ include_dirs = ['headers'], ports.NAP = 2 }}
            [memory]\ndepth = 8\nwidth = 8\nmask_granularity = 4\nregistered = {}\nmacro = 'custom'\nmodule = 'ram'
            port_type = '{}'\naccess_clocks = {clocks}\nspare_rows = {spares}\nspare_columns = {spares}\nmodel = 'models/ram.v'
            parameters = {{ WORDS = 8, CLOCKS = {clocks}, STYLE = 'fast' }}\npins = {{ CK = 'clk', TRIM = 1, NAP = 'port', {} }}\n",
            rng.random::<bool>(),
            if is_dual { "2rw" } else { "1rw" },
            ram.pins.iter().format(", ")
        ),
    );
    folder
}

#[test]
fn any_mix_of_quirks_passes_and_fails_when_broken() {
    for seed in few(0..9) {
        let folder = quirky(seed);
        let model = folder.read("models/ram.v");
        assert_eq!(folder.bistgen("generate -o out").exits(0).stderr, "");
        assert_eq!(folder.json("verify --rtl out")["complete"], true, "seed {seed}");
        assert_eq!(folder.read("models/ram.v"), model);
        if seed < 3 {
            let stub = "(sed -n 2p models/ram.v; echo endmodule) >stub.v";
            let flatten = "yosys -q -p 'read_verilog -lib ../stub.v; synth -flatten -top mbist_wrapper; write_verilog ../gates/flat.v'";
            folder.sh(&format!("{stub}; mkdir gates; cd out; {flatten} $(cat mbist.f)")).exits(0);
            assert_eq!(folder.json("verify --rtl gates")["complete"], true, "seed {seed}");
            folder.sh("cd out; verilator --lint-only -Wall -f mbist.f ../stub.v 2>&1 | grep '^%.*mbist_' || true").silently();
            folder.bistgen("verify bistgen.toml --set chip.apb=true").exits(0).says("PASS:");
        }
        folder.edit(
            "models/ram.v",
            "held <= words[own_addr]",
            &format!("held <= words[own_addr] | (own_addr == 5) << {}", seed % 8),
        );
        folder.bistgen("verify --rtl out").exits(1);
        folder.write("models/ram.v", model.replace("if (lanes[1])", "if (lanes != 0)"));
        folder.bistgen("verify --rtl out").exits(1);
    }
}

const SIZED: &str = "module ram #(parameter AW = 6, DW = 32) (input C, E, W, input [AW-1:0] A, input [DW-1:0] D, output reg [DW-1:0] Q);
  localparam WORDS = 1 << AW;
  reg [DW-1:0] words[0:WORDS-1];
  always @(posedge C) if (E && W) words[A] <= D; else if (E) Q <= words[A];
endmodule\n";

fn sized(more: &str) -> Folder {
    let folder = Folder::new();
    folder.write("ram.v", SIZED);
    folder.write(
        "bistgen.toml",
        format!(
            "[memory]\ndepth = 8\nwidth = 4\nmacro = 'custom'\nmodule = 'ram'\nmodel = 'ram.v'
            pins = {{ C = 'clk', E = 'en', W = 'we', A = 'addr', D = 'wdata', Q = 'rdata' }}\n{more}"
        ),
    );
    folder
}

#[test]
fn one_macro_serves_in_several_sizes_by_its_parameters() {
    sized("")
        .bistgen("verify")
        .exits(2)
        .says("A of ram has 6 bits")
        .says("memory.parameters, of which ram has AW, DW");
    sized("parameters.WORDS = 8")
        .bistgen("generate -o out")
        .exits(2)
        .says("ram has no parameter WORDS; it has AW, DW");
    sized("parameters.AW = 'a\"b'").bistgen("generate -o out").exits(2).says("no quote");
    let chip = sized(
        "[memories]\na.parameters = { AW = 3, DW = 4 }\nb = { depth = 4, width = 9, parameters = { AW = 2, DW = 9 } }",
    );
    chip.bistgen("generate -o out").exits(0);
    assert!(chip.read("out/mbist_b_collar.v").contains("ram #(.AW(2), .DW(9)) u_macro"));
    assert_eq!(chip.json("verify --rtl out")["complete"], true);
    chip.edit("out/mbist_top.v", ".wdata(b_wdata)", ".wdata(b_wdata & 9'd255)");
    chip.bistgen("verify --rtl out").exits(1).says("the pin D of b");
}

#[test]
fn every_bit_of_a_bus_must_be_carried() {
    for (pins, message) in [
        ("A='addr[1:0]'", "no pin of the macro carries `addr[2]`"),
        ("A='addr[3:1]'", "A carries bit 3 of `addr`, which has only 3 bits"),
        ("X='rdata[1]'", "more than one pin carries `rdata[1]`"),
        ("A='addr[0:2]'", "a part of a bus"),
        ("E='en[0]'", "a part of a bus"),
        ("W=1", "no pin of the macro carries `we`"),
    ] {
        sized("")
            .bistgen(&format!("generate bistgen.toml -o out --set memory.pins.{pins}"))
            .exits(2)
            .says(message);
    }
}

#[test]
fn a_wrong_part_in_the_wrapper_does_not_pass() {
    let folder = sized("parameters = { AW = 3, DW = 4 }");
    folder.edit("ram.v", "input [AW-1:0] A,", "input A0, input [1:0] A1,");
    folder.edit("ram.v", "[A]", "[{A1, A0}]");
    folder.edit("bistgen.toml", "A = 'addr'", "A0 = 'addr[0]', A1 = 'addr[2:1]'");
    folder.sh("bistgen generate -o out; bistgen verify --rtl out").exits(0);
    folder.edit("out/mbist_wrapper.v", "macro_addr[2:1]", "{macro_addr[1], macro_addr[2]}");
    folder.bistgen("verify --rtl out").exits(1).says("the pin A1");
}

#[test]
fn inverted_read_data_is_recognized_as_that() {
    let folder = sized("parameters = { AW = 3, DW = 4 }");
    folder.edit("ram.v", "Q <= words", "Q <= ~words");
    folder.bistgen("verify").exits(1).says("exact inverse").says("\"!rdata\"");
    folder.bistgen("verify bistgen.toml --set 'memory.pins.Q=!rdata'").exits(0).says("PASS:");
}

/// Each model has OpenRAM's pins, so `init` leaves no question.
#[test]
fn init_and_verify_read_a_model_alike() {
    let model = |before: &str, kind: &str, extra: &str| {
        format!(
            "{before}module ram (input clk0, csb0, web0, input [1:0] addr0, din0, output {kind} [1:0] dout0);
              {kind} [1:0] words[0:3];\n{extra}
              always @(posedge clk0) if (!csb0 && !web0) words[addr0] <= din0; else if (!csb0) dout0 <= words[addr0];
            endmodule\n"
        )
    };
    for (text, flags, needed) in [
        (model("", "logic", "always_ff @(posedge clk0) begin end"), "", ""),
        (model("", "reg", "integer bit;"), "", ""),
        (model("", "reg", "always @(posedge clk0) if (0) $display(late[addr0]);\nreg late[0:3];"), "", ""),
        (model("", "reg", "`ifndef FUNCTIONAL\ntimed_core u ();\n`endif"), "", "defines = [\"FUNCTIONAL\"]"),
        (model("", "reg", "specify (posedge clk0 *> dout0) = (1, 1); endspecify"), "", ""),
        (model("`include \"a.vh\"\n", "reg", ""), "--include headers", "include_dirs = [\"../headers\"]"),
    ] {
        let folder = Folder::new();
        folder.write("ram.v", text);
        folder.write("headers/a.vh", "\n");
        folder.bistgen(&format!("init new --from ram.v {flags}")).exits(0);
        assert!(folder.read("new/bistgen.toml").contains(needed));
        folder.bistgen("verify new/bistgen.toml").exits(0).says("PASS:");
        if !flags.is_empty() {
            folder.bistgen("init other --from ram.v").exits(2).says("--include");
            folder
                .sh("bistgen explore new/bistgen.toml -o a/b; bistgen verify a/b/pick.toml")
                .exits(0)
                .says("PASS:");
            folder.edit("new/bistgen.toml", "include_dirs", "# ");
            folder.bistgen("verify new/bistgen.toml").exits(2).says("simulation.include_dirs");
        }
    }
}
