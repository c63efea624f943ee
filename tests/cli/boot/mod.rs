//! From a reset to `memories_ready`: the fuses, the power-on test and the final word, on macros and fuses of the tests' own.

mod field;
mod fuses;
mod power_on;
mod self_check;
mod serial;
mod upsets;

use crate::support::Folder;

const MEMORY: &str = "[memory]\ndepth = 16\nwidth = 8\nmacro = 'openram'\nmodule = 'ram'\npins.bad = 'port'
controller = 'all'\nrepair = true\nspare_rows = 2\nspare_columns = 2\n";
const OF_THE_BENCH: &str = ".clk, .rst_n, .start, .busy, .done, .fail, .memories_ready";
const OF_FUSES: &str =
    ".burn, .burning, .fuse_error, .fuse_req, .fuse_we, .fuse_addr, .fuse_wdata, .fuse_ack, .fuse_rdata";

/// Tasks for the functional port of the memory `a`. `fill` writes random words, and `changed` counts those that read otherwise.
const USER: &str = "reg [7:0] shadow[0:15]; integer changed;
    task fill; begin
      for (n = 0; n < 16; n++) begin shadow[n] = $random; {a_en, a_we, a_addr, a_wdata} = {2'b11, n[3:0], shadow[n]}; @(negedge clk); end
      a_en = 0;
    end endtask
    task compare; begin
      changed = 0;
      for (n = 0; n < 16; n++) begin {a_en, a_we, a_addr} = {2'b10, n[3:0]}; @(negedge clk) changed += a_rdata !== shadow[n]; end
      a_en = 0;
    end endtask\n";

/// A chip in `tests/data/die.v`, with memories of the macro there.
struct Die {
    folder: Folder,
}

impl Die {
    /// `chip` has the keys of `[chip]`, `memories` each memory's name and own keys, and `ports` further connections.
    /// The bench has `<name>_bad`, `_word`, `_en`, `_we`, `_addr`, `_wdata` and `_rdata` for each memory.
    fn new(chip: &str, memories: &[(&str, &str)], ports: &str) -> Self {
        let folder = Folder::new();
        let (mut tables, mut nets, mut connections) = (String::new(), String::new(), String::new());
        for (name, keys) in memories {
            tables += &format!("[memories.{name}]\n{keys}\n");
            nets += &format!(
                "reg [15:0] {name}_bad = 0; wire [17:0] {name}_word; wire [7:0] {name}_rdata;
                reg {name}_en = 0, {name}_we = 0; reg [3:0] {name}_addr = 0; reg [7:0] {name}_wdata = 0;\n"
            );
            connections += &format!(
                ", .{name}_bad, .{name}_en, .{name}_we, .{name}_addr, .{name}_wdata, .{name}_rdata, .{name}_repair_word({name}_word), .{name}_repair_load(1'b0)"
            );
        }
        folder.write("bistgen.toml", format!("march.test = 'MATS+'\n[chip]\n{chip}\n{MEMORY}{tables}"));
        folder.write("die.v", include_str!("../../data/die.v"));
        folder.edit("bistgen.toml", "module = 'ram'", "module = 'ram'\nmodel = 'ram.v'");
        folder.sh("sed -n '/^module ram/,/^endmodule/p' die.v | grep -v bench.writes >ram.v").exits(0);
        let of_fuses = if chip.contains("fuse_words") { format!(", {OF_FUSES}") } else { String::new() };
        folder
            .write("dut.vh", format!("{nets}mbist_top dut ({OF_THE_BENCH}{of_fuses}{connections}{ports});"));
        folder.bistgen("generate -o out").exits(0);
        Self { folder }
    }

    /// The same with these declarations `before` the chip, and with the tasks of [`USER`].
    fn with(self, before: &str) -> Self {
        self.folder.write("dut.vh", format!("{before}\n{}\n{USER}", self.folder.read("dut.vh")));
        self
    }

    /// What these `steps` print.
    fn print(&self, steps: &str) -> String {
        self.folder.write("steps.vh", steps);
        self.folder
            .sh("cd out; iverilog -g2012 -I .. -s bench -f mbist.f ../die.v; vvp -n a.out")
            .exits(0)
            .stdout
    }

    /// The same, as lines of hex numbers.
    fn run(&self, steps: &str) -> Vec<Vec<u32>> {
        let numbers =
            |line: &str| line.split(' ').map(|number| u32::from_str_radix(number, 16).expect(line)).collect();
        self.print(steps).lines().map(numbers).collect()
    }

    /// Requires that `verify` fails with each of these changes to a file.
    fn catches(
        &self,
        mutants: impl Iterator<Item = (&'static str, &'static str, &'static str)>,
        flags: &str,
    ) {
        for (file, from, to) in mutants {
            let path = format!("out/mbist_{file}.v");
            let text = self.folder.read(&path);
            self.folder.edit(&path, from, to);
            assert_eq!(self.folder.bistgen(&format!("verify --rtl out {flags}")).code, 1, "{from}");
            self.folder.write(&path, text);
        }
    }
}
