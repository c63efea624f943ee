//! A macro with a Liberty file, and the energy of each of its clocks in a simulation. None of this comes from bistgen.

use crate::support::Folder;
use itertools::Itertools;
use serde_json::Value;

/// It prints its pins at each edge.
const MODEL: &str = "module sram #(parameter ID = 0, AW = 1, DW = 1, MW = 1, LATENCY = 1) (
    input CK, EN, WEB, input [AW-1:0] A, input [DW-1:0] D, input [MW-1:0] M, output [DW-1:0] Q);
  reg [DW-1:0] words[0:(1<<AW)-1], one = 0, two = 0; integer n;
  initial for (n = 0; n < 1 << AW; n = n + 1) words[n] = {$random, $random};
  assign Q = LATENCY == 1 ? one : two;
  always @(posedge CK) begin
    $display(\"pins %0d %0d %b %b %b %b %b %b\", ID, $time, EN, ~WEB, A, D, M, Q);
    if (EN && !WEB) for (n = 0; n < DW; n = n + 1) if (M[n*MW/DW]) words[A][n] <= D[n];
    if (EN && WEB) one <= words[A];
    two <= one;
  end
endmodule";

pub const MACRO: &str = "macro = 'custom'\nmodule = 'sram'\n";
pub const WIRES: &str = "capacitance = { address = 150, data = 90, control = 60 }\n";
const VOLTS: f64 = 1.2;
/// In fF: the wires of [`WIRES`], and each input pin.
const WIRE: [f64; 3] = [150.0, 90.0, 60.0];
const PIN: f64 = 8.0;
const LEAKAGE_MW: f64 = 0.002;

/// The energies of a macro's clocks, in pJ.
#[derive(Clone, Copy, Debug)]
pub struct Clocks {
    pub read: f64,
    pub write: f64,
    pub idle: f64,
}

/// Of a fall and of a rise inside an address, a data and a control pin, while the macro is enabled. Otherwise they are half.
const TOGGLES: [[f64; 2]; 3] = [[0.02, 0.06], [0.05, 0.11], [0.03, 0.09]];

/// In fF and fJ, with the energy of a clock split over two supplies and both edges.
pub fn liberty(clocks: Clocks) -> String {
    let power = |when: &str, supply: &str, [fall, rise]: [f64; 2]| {
        let (fall, rise) = (1e3 * fall, 1e3 * rise);
        format!(
            "internal_power() {{ {when} related_pg_pin : {supply};
               rise_power(slews) {{ values(\"{rise}, \\\n {rise}\"); }} fall_power(scalar) {{ values({fall}) }} }}\n"
        )
    };
    let toggles = |kind: usize| {
        power("when : \"EN\";", "VDD", TOGGLES[kind])
            + &power("", "VDD", TOGGLES[kind].map(|energy| energy / 2.0))
    };
    let [address, data, control] = [0, 1, 2].map(toggles);
    let edges = [("EN * WEB", clocks.read), ("EN & WEB'", clocks.write), ("!EN", clocks.idle)].map(
        |(when, energy)| {
            let when = format!("when : \"{when}\";");
            power(&when, "VDD", [0.1 * energy, 0.6 * energy]) + &power(&when, "VDDA", [0.0, 0.3 * energy])
        },
    );
    let input = format!("direction : input; capacitance : {PIN};");
    format!(
        "library(test) {{ capacitive_load_unit(1, ff); voltage_unit : \"1V\"; leakage_power_unit : \"10nW\"; nom_voltage : {VOLTS};
          cell(other) {{ area : 1; }}
          cell(sram) {{ cell_leakage_power : {};
            pin(CK) {{ {input} {} }}
            pin(EN, WEB) {{ {input} {control} }}
            bus(A) {{ {input} pin(A[63:0]) {{ {address} }} }}
            bus(D) {{ {input} {data} }}
            bus(M) {{ {input} {control} }}
            bus(Q) {{ direction : output; }} }} }}\n",
        LEAKAGE_MW * 1e5,
        edges.concat()
    )
}

/// The keys of memory `id`, whose Liberty file this writes.
pub fn memory(
    folder: &Folder,
    id: usize,
    clocks: Clocks,
    [depth, width, lanes, latency]: [usize; 4],
) -> String {
    folder.write(&format!("{id}.lib"), liberty(clocks));
    let (bits, grain) = (depth.next_power_of_two().ilog2(), width / lanes);
    format!(
        "{MACRO}liberty = '{id}.lib'\ndepth = {depth}\nwidth = {width}\nmask_granularity = {grain}\nread_latency = {latency}
        parameters = {{ ID = {id}, AW = {bits}, DW = {width}, MW = {lanes}, LATENCY = {latency} }}
        pins = {{ CK = 'clk', EN = 'en', WEB = '!we', A = 'addr', D = 'wdata', M = 'wmask', Q = 'rdata' }}\n"
    )
}

/// One test, with a period of 10 ns.
pub struct Measured {
    /// What `generate` said.
    pub made: Value,
    pub clocks: u64,
    /// For each clock of each memory: its time in ns, and its pJ for the clock, the address, the data and the controls.
    edges: Vec<(u64, [f64; 4])>,
    /// The first edge of the test, and the mW of all leakage.
    begin: u64,
    leakage: f64,
    /// The accesses of memory 0: the time, the address, and whether it is a write.
    pub accesses: Vec<(u64, u64, bool)>,
}

impl Measured {
    /// Generates `bistgen.toml`, whose macros take these `clocks`, and runs its test. Its other clock has a period of 6 ns.
    pub fn new(folder: &Folder, clocks: &[Clocks]) -> Self {
        let made = folder.json("generate -o out");
        let top = if made["steps"].is_null() { "wrapper" } else { "top" };
        let other = if folder.read("bistgen.toml").contains("fast") { ", .clk_fast(fast)" } else { "" };
        folder.write(
            "tb.v",
            format!(
                "{MODEL}
                module tb; reg clk = 0, fast = 0, rst_n = 0, start = 0; wire done, fail; always #5 clk = ~clk; always #3 fast = ~fast;
                  mbist_{top} dut (.clk(clk), .rst_n(rst_n), .start(start), .done(done), .fail(fail){other});
                  initial begin #20 rst_n = 1; #80 start = 1; wait (done) $display(\"end %0d %b\", $time, fail); #30 $finish(0); end
                endmodule"
            ),
        );
        let log = folder.sh("cd out; iverilog -s tb -f mbist.f ../tb.v; vvp a.out").exits(0).stdout;
        let end = log
            .lines()
            .find_map(|line| line.strip_prefix("end ")?.strip_suffix(" 0"))
            .expect("the test passes");
        let (mut last, mut edges, mut accesses) = (vec![[0u64; 6]; clocks.len()], Vec::new(), Vec::new());
        for line in log.lines().filter_map(|line| line.strip_prefix("pins ")) {
            let fields = line.split(' ').collect_vec();
            let (id, time): (usize, u64) = (fields[0].parse().unwrap(), fields[1].parse().unwrap());
            // The functional port is open, which stands for low.
            let now: [u64; 6] = std::array::from_fn(|at| {
                fields[2 + at].bytes().fold(0, |sum, digit| sum << 1 | u64::from(digit == b'1'))
            });
            let charge = |femtofarads: f64| femtofarads / 1e3 * VOLTS * VOLTS / 2.0;
            let own = [clocks[id].idle, clocks[id].read, clocks[id].write][(now[0] * (1 + now[1])) as usize];
            let mut energies = [own + 2.0 * charge(PIN), 0.0, 0.0, 0.0];
            for (at, kind) in [2, 2, 0, 1, 2, 1].into_iter().enumerate() {
                let flips = last[id][at] ^ now[at];
                let mut edges = [flips & !now[at], flips & now[at]].map(|bits| f64::from(bits.count_ones()));
                edges.rotate_left(usize::from(at == 1));
                let inside = (edges[0] * TOGGLES[kind][0] + edges[1] * TOGGLES[kind][1])
                    / if now[0] == 1 { 1.0 } else { 2.0 };
                energies[1 + kind] += (edges[0] + edges[1])
                    * charge(WIRE[kind] + if at == 5 { 0.0 } else { PIN })
                    + if at == 5 { 0.0 } else { inside };
            }
            last[id] = now;
            edges.push((time, energies));
            accesses.extend((id == 0 && now[0] == 1).then_some((time, now[2], now[1] == 1)));
        }
        let begin = 115;
        Self {
            made,
            clocks: (end.parse::<u64>().unwrap() - begin) / 10 + 1,
            edges,
            begin,
            leakage: LEAKAGE_MW * clocks.len() as f64,
            accesses,
        }
    }

    /// In mW over the test: the clock, the address, the data, the controls and the leakage.
    pub fn means(&self) -> [f64; 5] {
        let during =
            self.edges.iter().filter(|edge| (self.begin..self.begin + 10 * self.clocks).contains(&edge.0));
        let mean =
            |kind: usize| during.clone().map(|edge| edge.1[kind]).sum::<f64>() / (10 * self.clocks) as f64;
        [mean(0), mean(1), mean(2), mean(3), self.leakage]
    }

    /// In mW, the highest mean over so many clocks.
    pub fn peak(&self, window: u64) -> f64 {
        let (mut sum, mut most, mut first) = (0.0, 0f64, 0);
        for (time, energies) in &self.edges {
            sum += energies.iter().sum::<f64>();
            while self.edges[first].0 + 10 * window <= *time {
                (sum, first) = (sum - self.edges[first].1.iter().sum::<f64>(), first + 1);
            }
            most = most.max(sum);
        }
        most / (10 * window) as f64 + self.leakage
    }

    /// The clocks that this test of one memory takes under a budget, if each visit to a word begins as early as the windows allow.
    pub fn least_clocks(&self, budget: f64, window: usize) -> usize {
        let idle = self.edges[0].1[0];
        let room = ((budget - self.leakage) * 10.0 - idle) * window as f64;
        let at = |time: u64| {
            self.accesses.binary_search_by_key(&time, |access| access.0).ok().map(|at| self.accesses[at].1)
        };
        let during =
            self.edges.iter().filter(|edge| (self.begin..self.begin + 10 * self.clocks).contains(&edge.0));
        let mut placed = Vec::<f64>::new();
        for (_, visit) in &during.chunk_by(|edge| at(edge.0).ok_or(edge.0)) {
            let (visit, mut rest) = (visit.map(|edge| edge.1.iter().sum::<f64>() - idle).collect_vec(), 0);
            let is_over = |rest: usize, clocks: usize| {
                let before = &placed[placed.len().saturating_sub(window.saturating_sub(rest + clocks))..];
                before.iter().chain(&visit[..clocks]).sum::<f64>() > room
            };
            while rest < window && (1..=visit.len()).any(|clocks| is_over(rest, clocks)) {
                rest += 1;
            }
            placed.extend(std::iter::repeat_n(0.0, rest).chain(visit));
        }
        placed.len()
    }

    pub fn reported(&self, field: &str) -> f64 {
        self.made["power"][field].as_f64().expect(field)
    }
}
