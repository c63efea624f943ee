//! Random hierarchies, in every style. Each is inserted, and then simulated beside the original by a bench that
//! knows only the names of `docs/insert.md`.

use super::CELLS;
use crate::support::{Folder, few};
use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The ports of every module, and of the memory.
const PORTS: [&str; 6] = ["clk", "en", "we", "addr", "wdata", "rdata"];
const DECLARED: [&str; 6] = ["input", "input", "input", "input [AW-1:0]", "input [3:0]", "output [3:0]"];

struct Writer {
    rng: ChaCha8Rng,
    /// The text of each module, and the most memories in one use of it.
    modules: Vec<(String, usize)>,
}

impl Writer {
    /// A list in brackets.
    fn list(&mut self, items: &[String]) -> String {
        match self.rng.random_range(0..5u8) {
            0 => format!("({})", items.join(", ")),
            1 => format!("(\n    {}  // the last (or not)\n  )", items.join(",  // ;\n    ")),
            2 => format!("\n  ( {}\n  )", items.join("\n  , ")),
            3 => format!("(\n\t{})", items.join(", /* , */\n\t")),
            _ => format!("(\n  {}\n`ifdef NEVER\n  , never\n`endif\n)", items.join(",\n  ")),
        }
    }

    /// The connections of `ports` to `nets`.
    fn connections(&mut self, ports: &[&str], nets: &[String]) -> String {
        let style = self.rng.random_range(0..4u8);
        let connection = |(port, net): (&&str, &String)| match style {
            0 => Some(net.clone()),
            2 if port == net => Some(format!(".{port}")),
            3 if port == net => None,
            _ => Some(format!(".{port} ({net})")),
        };
        let mut items = ports.iter().zip(nets).filter_map(connection).collect_vec();
        if style == 3 {
            items.insert(self.rng.random_range(0..=items.len()), ".*".to_owned());
        }
        self.list(&items)
    }

    /// One instance, loop or array, which drives the net `q<number>`. Gives its text and its memories.
    fn site(&mut self, number: usize, clock: &str, room: usize) -> (String, usize) {
        let fitting = (0..self.modules.len()).filter(|&at| self.modules[at].1 <= room).collect_vec();
        let inner = fitting.choose(&mut self.rng).copied().filter(|_| self.rng.random_ratio(4, 5));
        let (module, memories) =
            inner.map_or(("ram".to_owned(), 1), |at| (format!("m{at}"), self.modules[at].1));
        let (parameters, address) =
            *[(" #(AW)", "addr"), (" #(.AW(AW))", "addr"), ("", "addr[1:0]")].choose(&mut self.rng).unwrap();
        let form =
            if 2 * memories <= room { self.rng.random_range(0..7u8) } else { self.rng.random_range(0..2u8) };

        let (mut gate, mut clock) = (String::new(), clock.to_owned());
        if self.rng.random_ratio(1, 3) {
            let test_pin = *["1'b0", "we & addr[0]"].choose(&mut self.rng).unwrap();
            let nets =
                [&clock, "en", test_pin, "gated"].map(|net| net.replace("gated", &format!("gated{number}")));
            gate = format!(
                "  wire {};\n  icg u_gate{number} {};\n",
                nets[3],
                self.connections(&["CP", "E", "TE", "Q"], &nets)
            );
            clock.clone_from(&nets[3]);
        }
        let mut instance = |array: &str, output: &str| {
            let nets = [&clock, "en", "we", address, "wdata", output].map(str::to_owned);
            format!("{module}{parameters} u{number}{array} {};", self.connections(&PORTS, &nets))
        };
        let q = format!("q{number}");
        let text = match form {
            0 => format!("{gate}  {}\n  assign {q}[7:4] = 0;", instance("", &format!("{q}[3:0]"))),
            1 => format!(
                "  if (AW > 0) begin : g{number}\n{gate}  {}\n  end\n  assign {q}[7:4] = 0;",
                instance("", &format!("{q}[3:0]"))
            ),
            2 => format!("{gate}  {}", instance("[1:0]", &q)),
            3 => format!("{gate}  {}", instance("[2:3]", &q)),
            4 => format!(
                "  for (genvar i = 0; i < 2; i = i + 1) begin : g{number}\n{gate}  {}\n  end",
                instance("", &format!("{q}[4*i+:4]"))
            ),
            // How many there are depends on the use of the module.
            5 => format!(
                "{gate}  for (genvar k = 7; k > 9 - 2 * AW; k = k - 2) begin : g{number}\n  {}\n  end\n  if (AW == 2) assign {q}[3:0] = 0;",
                instance("", &format!("{q}[2*k-10+:4]"))
            ),
            _ => format!(
                "{gate}  {}\n  if (AW == 2) assign {q}[7:4] = 0;",
                instance("[AW-2:0]", &format!("{q}[4*AW-5:0]"))
            ),
        };
        (format!("  wire [7:0] {q};\n{text}\n"), if form < 2 { memories } else { 2 * memories })
    }

    fn body(&mut self, sites: usize, clocks: &[&str], mut room: usize) -> (String, usize) {
        let (mut text, mut memories, mut outputs) = (String::new(), 0, Vec::new());
        for number in 0..sites {
            let clock = *clocks.choose(&mut self.rng).unwrap();
            let (site, more) = self.site(number, clock, room.max(1));
            (text, memories, room) = (text + &site, memories + more, room.saturating_sub(more));
            outputs.push(format!("q{number}[7:4] + {}*q{number}[3:0]", 2 * number + 3));
        }
        (format!("{text}  assign rdata = {};\n", outputs.join(" + ")), memories)
    }

    fn module(&mut self, room: usize) {
        let (name, sites) = (format!("m{}", self.modules.len()), self.rng.random_range(1..=2));
        let declared = DECLARED.iter().zip(PORTS).map(|(kind, port)| format!("{kind} {port}")).collect_vec();
        let header = if self.rng.random() {
            format!("#(parameter AW = 2) {};\n", self.list(&declared))
        } else {
            format!(
                "{};\n  parameter AW = 2;\n  {};\n",
                self.list(&PORTS.map(str::to_owned)),
                declared.join(";\n  ")
            )
        };
        let (body, memories) = self.body(sites, &["clk"], room);
        self.modules.push((format!("module {name} {header}{body}endmodule\n"), memories));
    }
}

fn random_design(seed: u64) -> Folder {
    let mut writer = Writer { rng: ChaCha8Rng::seed_from_u64(seed), modules: Vec::new() };
    writer.module(2);
    writer.module(4);
    let (body, _) = writer.body(3, &["clk", "buffered", "other_clk"], 8);
    let ports =
        "input clk, other_clk, rst_n, en, we, input [2:0] addr, input [3:0] wdata, output [3:0] rdata";
    let top = format!(
        "module top ({ports});\n  localparam AW = 3;\n  wire buffered;\n  clock_buffer u_buffer (clk, buffered);\n{body}endmodule\n"
    );
    let modules = writer.modules.iter().map(|(text, _)| text).join("\n");
    let folder = Folder::new();
    folder.write("cells.v", CELLS);
    folder.write("modules.sv", if writer.rng.random() { modules.replace('\n', "\r\n") } else { modules });
    folder.write("top.sv", top);
    folder
}

/// It prints a hash of all that the design gives under random use, and with `SELF_TEST` then the verdict.
const BENCH: &str = "module tb;
  reg clk = 0, other_clk = 0, rst_n = 0, en = 1, we = 1, start = 0;
  reg [2:0] addr = 0;
  reg [3:0] wdata = 0;
  reg [31:0] hash = 0;
  wire [3:0] rdata;
  always #5 clk = ~clk;
  always #7 other_clk = ~other_clk;
`ifdef SELF_TEST
  top dut (.clk, .other_clk, .rst_n, .en, .we, .addr, .wdata, .rdata, .mbist_start(start));
`else
  top dut (.*);
`endif
  initial begin
    #36 rst_n = 1;
    repeat (8) #70 addr = addr + 1;
    #70 we = 0;
    repeat (200) begin
      #70 hash = 3 * hash + rdata;
      {en, we, addr, wdata} = $random;
    end
    $display(\"%h\", hash);
`ifdef SELF_TEST
    {en, start} = 2'b01;
    wait (dut.mbist_done) #1 $display(\"%0d\", dut.mbist_failed);
`endif
    $finish(0);
  end
  initial #1000000 $fatal(1);
endmodule
";

/// Each seed takes about a third of these. An input that the bench does not know is tied.
const OPTIONS: [&str; 13] = [
    "memory.pipeline=2",
    "memory.registered=true",
    "memory.scan_bypass=true design.connect.scan_mode=0 memory.clock_gate=true",
    "chip.sharing=parallel",
    "chip.sync_start=true",
    "chip.sync_reset=true",
    "chip.apb=true design.connect.psel=0",
    "chip.lock=true design.connect.test_enable=1",
    "march.diagnosis=first",
    "address.symmetry=address-complement",
    "chip.power_on_test=true design.connect.skip_power_on=1 march.final=zeros",
    "march.in_field=symmetric design.connect.keep_contents=0",
    "chip.self_check=true design.connect.force_fail=0",
];

fn random_design_is_inserted(seed: u64) {
    let folder = random_design(seed);
    println!("the design of seed {seed}:\n{}\n{}", folder.read("modules.sv"), folder.read("top.sv"));
    folder.write("tb.sv", BENCH);
    let before =
        folder.sh("iverilog -g2012 -s tb cells.v modules.sv top.sv tb.sv; vvp a.out").exits(0).stdout;
    let in_all = folder.sh("grep -c '.scope module, .* \"ram\" ' a.out").exits(0).stdout;
    assert!(!before.contains(['x', 'X', 'z']), "{before}");

    folder.bistgen("init --design cells.v modules.sv top.sv --top top").exits(0);
    let mut config = folder.read("bistgen.toml") + "\n[march]\ntest = 'MATS+'\n";
    // A memory that the user takes out is left as it is, though it may share its text with others.
    let tables = config.match_indices("\n[memories.").map(|(at, _)| at).collect_vec();
    let is_dropped =
        seed.is_multiple_of(3) && tables.len() > 2 && config[tables[0]..tables[1]].matches('[').count() == 1;
    if is_dropped {
        config.replace_range(tables[0]..tables[1], "");
    }
    folder.write("bistgen.toml", &config);
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let options = OPTIONS.iter().filter(|_| rng.random_ratio(1, 3)).flat_map(|option| option.split(' '));
    let settings = options.map(|option| format!("--set {option}")).join(" ");
    let made = folder.json(&format!("insert bistgen.toml {settings} -o out"));
    let memories = made["memories"].as_array().unwrap();
    assert_eq!(
        memories.len() + usize::from(is_dropped),
        in_all.trim().parse::<usize>().unwrap(),
        "seed {seed}"
    );

    folder
        .sh("cd out; iverilog -g2012 -DSELF_TEST -DWITH_STUCK -s tb -o ../b.out -c mbist_design.f ../tb.sv")
        .silently();
    assert_eq!(folder.sh("vvp b.out").exits(0).stdout, format!("{before}0\n"), "seed {seed}");
    for (bit, memory) in memories.iter().enumerate() {
        let printed = folder
            .sh(&format!("vvp b.out '+stuck=tb.dut.{}.'", memory["instance"].as_str().unwrap()))
            .exits(0)
            .stdout;
        assert_eq!(printed.lines().last(), Some(&*(1 << bit).to_string()), "seed {seed}: {memory}");
    }
    assert_eq!(
        folder.json(&format!("verify bistgen.toml {settings} --inserted out"))["complete"],
        true,
        "seed {seed}"
    );
    for file in made["changed"].as_array().unwrap().iter().map(|file| file.as_str().unwrap()) {
        folder.sh(&format!("grep -q mbist_ {file} || patch --binary -p1 <out/mbist.patch; cmp {file} out/mbist_design/{file}")).exits(0);
    }
}

#[test]
fn random_designs_work_as_before_and_test_each_memory() {
    few(0..10).for_each(random_design_is_inserted);
}

mod soak {
    #[test]
    fn more_random_designs_work_as_before_and_test_each_memory() {
        crate::support::slice(10..74).for_each(super::random_design_is_inserted);
    }
}
