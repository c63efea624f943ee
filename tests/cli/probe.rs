//! `init` and `verify` ask a model what it is.

use crate::support::{Folder, few, port_kinds, slice};
use itertools::Itertools;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;
use toml::Value;

/// A RAM whose pins have names that tell nothing, with what a config for it must say.
struct RandomRam {
    rng: ChaCha8Rng,
    /// Each pin's name, its declaration, and what it carries without the number of its port.
    pins: Vec<(String, String, Option<String>)>,
    body: String,
    keys: Vec<(&'static str, Value)>,
}

impl RandomRam {
    fn pin(&mut self, direction: &str, width: usize, carries: Option<&str>) -> String {
        let letters: String = (0..3).map(|_| *b"fghjkuxyz".choose(&mut self.rng).unwrap() as char).collect();
        let name = format!(
            "{letters}{}j",
            b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"[self.pins.len()] as char
        );
        self.pins.push((
            name.clone(),
            format!("{direction} [{}:0] {name}", width - 1),
            carries.map(str::to_owned),
        ));
        name
    }

    /// An input of either polarity, as an expression that is high where it is active.
    fn control(&mut self, width: usize, carries: &str) -> String {
        let is_low = self.rng.random();
        let name = self.pin("input", width, Some(&format!("{}{carries}", if is_low { "!" } else { "" })));
        format!("({}{name})", if is_low { "~" } else { "" })
    }

    fn new(seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let port_type =
            *["1rw", "1rw", "1r1w", "1rw1r", "2rw", "2r1w", "1r2w", "3r2w"].choose(&mut rng).unwrap();
        let (depth, width) =
            (*[8usize, 12, 16, 23].choose(&mut rng).unwrap(), *[4usize, 8, 12].choose(&mut rng).unwrap());
        let (latency, grain) = (
            rng.random_range(0..4u8),
            *[None, None, Some(1), Some(width / 2), Some(width / 4)].choose(&mut rng).unwrap(),
        );
        let number = |value: usize| Value::from(value as i64);
        let mut keys = vec![
            ("port_type", port_type.into()),
            ("depth", number(depth)),
            ("width", number(width)),
            ("read_latency", latency.into()),
        ];
        keys.extend(grain.map(|grain| ("mask_granularity", number(grain))));
        let body = format!("reg [{}:0] words[0:{}];\ninteger i;\n", width - 1, depth - 1);
        let mut ram = Self { rng, pins: Vec::new(), body, keys };
        let clock = ram.pin("input", 1, Some("clk"));
        if ram.rng.random() {
            ram.pin("input", 2, None);
            let ready = ram.pin("output", 1, None);
            ram.body += &format!("assign {ready} = 1;\n");
        }
        for (port, kind) in port_kinds(port_type).into_iter().enumerate() {
            let address = ram.pin("input", depth.next_power_of_two().ilog2() as usize, Some("addr"));
            let enable = if kind == "r" && latency == 0 { "1".to_owned() } else { ram.control(1, "en") };
            let writes = if kind == "rw" { ram.control(1, "we") } else { u8::from(kind == "w").to_string() };
            if kind.contains('w') {
                let data = ram.pin("input", width, Some("wdata"));
                let mask = grain.map_or("1".to_owned(), |grain| {
                    format!("{} & 1'b1 << i / {grain}", ram.control(width / grain, "wmask"))
                });
                ram.body += &format!(
                    "always @(posedge {clock}) for (i = 0; i < {width}; i = i + 1) if ({enable} && {writes} && |({mask})) words[{address}][i] <= {data}[i];\n"
                );
            }
            if kind.contains('r') {
                let (output, mut word) =
                    (ram.pin("output", width, Some("rdata")), format!("words[{address}]"));
                for stage in 0..latency {
                    let takes = if stage == 0 { format!("{enable} && !{writes}") } else { "1".to_owned() };
                    ram.body += &format!(
                        "reg [{}:0] s{port}_{stage};\nalways @(posedge {clock}) if ({takes}) s{port}_{stage} <= {word};\n",
                        width - 1
                    );
                    word = format!("s{port}_{stage}");
                }
                ram.body += &format!("assign {output} = {word};\n");
            }
        }
        ram.pins.shuffle(&mut ram.rng);
        ram
    }
}

fn recovers(seed: u64) {
    let (folder, ram) = (Folder::new(), RandomRam::new(seed));
    let model =
        format!("module ram ({});\n{}endmodule\n", ram.pins.iter().map(|pin| &pin.1).join(",\n"), ram.body);
    folder.write("ram.v", &model);
    let (result, config) = (folder.json("init --from ram.v"), folder.read("bistgen.toml"));
    let (memory, shown) =
        (&toml::from_str::<toml::Table>(&config).unwrap()["memory"], format!("seed {seed}\n{model}{config}"));
    assert_eq!(result["complete"], true, "{shown}");
    for (key, value) in &ram.keys {
        assert_eq!(memory.get(key), Some(value), "{key} of {shown}");
    }
    // On a port that does only one thing, any strobe will do; so will none for a read that takes no clock.
    let role = |text: &str| {
        text.trim_end_matches(|c: char| c.is_ascii_digit()).replace("we", "en").replace("re", "en")
    };
    for (name, _, carries) in &ram.pins {
        let found = memory["pins"].get(name).and_then(Value::as_str).map(role);
        assert!(carries.is_none() || found == carries.as_deref().map(role), "{name} of {shown}");
    }
    assert_eq!(folder.json("verify bistgen.toml --set march.test=MATS+")["complete"], true, "{shown}");
}

#[test]
fn models_with_random_pins_polarities_latencies_lanes_and_ports_are_recovered() {
    few(0..20).for_each(recovers);
}

const RAM: &str = "module ram (input CLK, CEN, GWEN, input [3:0] WEN, A, D, output reg [3:0] Q);
  reg [3:0] words[0:10], early;
  always @(posedge CLK) begin
    if (!CEN && !GWEN) words[A] <= D & ~WEN | words[A] & WEN;
    if (!CEN && GWEN) early <= words[A];
    Q <= early;
  end
endmodule\n";

#[test]
fn verify_names_the_key_that_the_model_contradicts() {
    let folder = Folder::new();
    folder.write("ram.v", RAM);
    let result = folder.json("init --from ram.v");
    assert!(result["measured"].as_array().unwrap().contains(&json!("memory.read_latency")));
    assert_eq!(result["assumed"], json!([]));
    let config = folder.read("bistgen.toml");
    assert!(
        ["depth = 11", "read_latency = 2", "macro = \"custom\""].iter().all(|line| config.contains(line)),
        "{config}"
    );
    folder.bistgen("verify").exits(0);
    for (setting, advice) in [
        ("read_latency=1", "memory.read_latency is 1, and the model's is 2"),
        ("depth=16", "memory.depth is 16, and the model's is 11"),
        ("pins.GWEN=we", "the model needs GWEN = \"!we\" in memory.pins"),
        ("pins.WEN=wmask", "the model needs WEN = \"!wmask\" in memory.pins"),
    ] {
        let ran =
            folder.bistgen(&format!("verify bistgen.toml --set memory.{setting}")).exits(1).says(advice);
        assert_eq!(
            format!("{}{}", ran.stdout, ran.stderr).matches("the model needs").count(),
            usize::from(setting.starts_with("pins"))
        );
    }
}

#[test]
fn a_model_is_read_however_its_header_is_made() {
    let body =
        "(input clk, we, input [$clog2(words)-1:0] addr, input [bits-1:0] din, output reg [bits-1:0] dout);
      reg [bits-1:0] m[0:words-1];
      always @(negedge clk) if (we) m[addr] <= din; else dout <= m[addr];
    endmodule\n";
    let folder = Folder::new();
    folder.write("bare.sv", format!("module ram #(parameter bits, parameter words) {body}"));
    folder.bistgen("init a --from bare.sv").exits(2).says("no default for bits, words").says("--parameter");
    folder.write(
        "pasted.v",
        format!("`define NAMED(x) chip_``x\nmodule `NAMED(ram) #(parameter bits = 3, words = 6) {body}"),
    );
    let wide = body
        .replace("$clog2(words)-1", "11")
        .replace("m[addr];", "m[addr] | {bits{1'b0}};")
        .replace("if (we) m[addr] <= din; else", "if (we) m[addr] <= din; always @(negedge clk)");
    folder.write("zero.v", format!("module ram #(parameter bits = 0, words = 6) {wide}"));
    for (project, arguments) in [
        ("a", "bare.sv --parameter bits=3 --parameter words=6"),
        ("b", "pasted.v"),
        ("c", "zero.v --parameter bits=3"),
    ] {
        assert_eq!(folder.json(&format!("init {project} --from {arguments}"))["complete"], true);
        let config = folder.read(&format!("{project}/bistgen.toml"));
        assert!(["depth = 6", "width = 3"].iter().all(|line| config.contains(line)), "{config}");
        assert_eq!(folder.json(&format!("verify {project}/bistgen.toml"))["complete"], true);
    }
}

#[test]
fn a_register_file_with_no_word_0_is_told_so() {
    let folder = Folder::new();
    folder.write("ram.v", RAM.replace("words[0:10]", "words[1:15]"));
    folder.bistgen("init --from ram.v").exits(0).says("needs a word 0");
}

#[test]
fn a_model_that_is_no_memory_gets_no_measured_key() {
    let folder = Folder::new();
    folder.write("ram.v", RAM.replace("early <= words[A]", "early <= words[A] & 4'b1110"));
    let ran = folder.bistgen("init --from ram.v --json").exits(0).says("nothing could be measured");
    assert_eq!(ran.json()["measured"], json!([]));
    folder.bistgen("verify").exits(1);
}

mod soak {
    use super::*;

    #[test]
    fn more_random_models_are_recovered() {
        slice(20..180).for_each(recovers);
    }
}
