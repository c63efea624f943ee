//! Options combined at random.

use crate::support::{ARCHITECTURES, Folder, port_kinds, suffix};
use itertools::Itertools;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

/// A random design with many options on and one of `widths`, as settings.
pub fn combination(seed: u64, widths: &[usize]) -> String {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let rng = &mut rng;
    let (width, transparent) = (*widths.choose(rng).unwrap(), rng.random_ratio(1, 2));
    let form = if transparent {
        *["true", "symmetric", "symmetric", "online"].choose(rng).unwrap()
    } else {
        "false"
    };
    let is_online = form == "online";
    let symmetry = *["none", "none", "type1", "type4", "two-pattern", "repeat"].choose(rng).unwrap();
    let test =
        *["MATS+", "March Y", "down(w1); del; down(r1,w0); del; up(r0)", "up(w0,r0); up(w1); any(r1,r1,w0)"]
            .choose(rng)
            .unwrap();
    let (symmetry, test) = if is_online {
        ("two-pattern", ["MATS+", "March Y"][usize::from(test == "March Y")])
    } else {
        (symmetry, test)
    };
    let mut keys = vec![
        format!("memory.depth={}", [5, 6, 8].choose(rng).unwrap()),
        format!("memory.width={width}"),
        format!("memory.read_latency={}", [0, 0, 1, 1, 2, 4].choose(rng).unwrap()),
        format!("memory.registered={}", rng.random_ratio(1, 3)),
        format!("memory.port_type={}", port_type(rng, seed as usize)),
        format!("memory.column_mux={}", [1, 2].choose(rng).unwrap()),
        format!("memory.banks={}", [1, 2].choose(rng).unwrap()),
        format!(
            "memory.access_clocks={}",
            [1, 1, 1, 2, 3][..if is_online { 1 } else { 5 }].choose(rng).unwrap()
        ),
        format!("address.symmetry={symmetry}"),
        format!("march.transparent={form}"),
        "memory.macro=generic".to_owned(),
    ];
    keys.extend(
        test.contains("del").then(|| format!("march.pause={}", ["2", "5", "handshake"].choose(rng).unwrap())),
    );
    keys.extend((symmetry != "none" && rng.random()).then(|| "march.revisit=toggle".to_owned()));
    if rng.random() {
        keys.push(format!("memory.mask_granularity={}", [1, 3, 8].choose(rng).unwrap().min(&width)));
        keys.push(format!(
            "march.mask_test={}",
            ["false", "true", "all"][..if transparent { 1 } else { 3 }].choose(rng).unwrap()
        ));
    }
    // Of four designs, two name no test if they can, and one names another for its second run.
    let is_unnamed =
        matches!(seed % 4, 1 | 2) && !test.contains("del") && !keys.iter().any(|key| key.ends_with("toggle"));
    keys.extend((!is_unnamed).then(|| format!("march.test={test}")));
    let own_test = if seed % 4 == 3 && !keys.iter().any(|key| key.ends_with("toggle")) {
        ",test=\"March X\""
    } else {
        ""
    };
    let has_orders = symmetry != "repeat" && rng.random_ratio(1, 3);
    let is_fitted = ["none", "two-pattern"].contains(&symmetry) && !has_orders && rng.random();
    let architectures = if has_orders { 2 } else { 4 - usize::from(is_online || is_fitted) };
    keys.push(format!("address.architecture={}", ARCHITECTURES[..architectures].choose(rng).unwrap()));
    keys.extend(is_fitted.then(|| format!("address.activity={}", ["min", "max"].choose(rng).unwrap())));
    keys.push(format!("address.fit_depth={is_fitted}"));
    keys.extend(is_online.then(|| format!("march.gap={}", [1, 2, 5].choose(rng).unwrap())));
    let backgrounds = if transparent {
        &["solid"][..]
    } else {
        &["solid", "checkerboard", "~row-stripes", "0x1", "parity:0x5"]
    };
    let mut run = |own: &str| {
        let background = backgrounds.choose(rng).unwrap();
        let background = if background.starts_with("parity") && !seed.is_multiple_of(3) {
            "~random:5"
        } else {
            background
        };
        format!("{{background=\"{background}\"{own}}}")
    };
    let order = ["movi:1", "sobol:3", "modified-sobol:9"][(seed / 2 % 3) as usize];
    let runs = if has_orders {
        vec![run(""), run(&format!(",order=\"{order}\",start=3{own_test}")), run(",start=6")]
    } else {
        vec![run(""), run(own_test)]
    };
    keys.push(format!(
        "march.runs=[{}]",
        runs[..runs.len() - usize::from(!has_orders && seed.is_multiple_of(2))].join(",")
    ));
    let diagnoses = &["none", "first", "each"][..if is_online { 2 } else { 3 }];
    keys.push(format!("march.diagnosis={}", diagnoses.choose(rng).unwrap()));
    keys.push(format!("memory.scan_bypass={}", seed % 3 == 1));
    keys.push(format!("memory.clock_gate={}", seed % 4 == 1 || seed.is_multiple_of(7)));
    let can_load = !transparent && !keys.iter().any(|key| key.ends_with("toggle"));
    keys.extend((can_load && rng.random()).then(|| {
        format!("march.loadable={}", rng.random_range(8..12u8).max(if is_unnamed { 10 } else { 0 }))
    }));
    keys.extend(
        (!transparent && seed % 5 < 2).then(|| format!("march.final={}", ["zeros", "1"][seed as usize % 5])),
    );
    if !transparent && rng.random_ratio(2, 3) {
        keys.extend(
            in_field(rng, keys.iter().any(|key| key.ends_with("access_clocks=1")))
                .map(|key| format!("march.{key}")),
        );
    }
    keys.iter().map(|key| format!("--set '{key}'")).join(" ")
}

/// A port type. Of those with two ports that read or two that write, `salt` makes some a register file.
fn port_type(rng: &mut impl Rng, salt: usize) -> &'static str {
    match *["1rw", "1r1w", "1rw1r", "2rw"].choose(rng).unwrap() {
        "1rw1r" | "2rw" if salt % 2 == 1 => {
            ["2r1w", "1rw2r", "2r2w", "1rw1w", "3rw", "1r2w", "1rw1r1w"][salt / 2 % 7]
        }
        drawn => drawn,
    }
}

/// The keys of `[march]` for a test for the field. An online one needs a macro that `is_quick`.
fn in_field(rng: &mut impl Rng, is_quick: bool) -> impl Iterator<Item = String> {
    let kind = *["true", "\"symmetric\"", "\"online\""][..2 + usize::from(is_quick)].choose(rng).unwrap();
    let test = *[None, Some("MATS+"), Some("March Y")].choose(rng).unwrap();
    let gap = kind.contains("online").then(|| format!("gap={}", [1, 2, 5].choose(rng).unwrap()));
    std::iter::once(format!("in_field={kind}"))
        .chain(test.map(|test| format!("field_test=\"{test}\"")))
        .chain(gap)
}

/// The same with a repair, round a macro with no model; `None` if its test is transparent.
pub fn repair_combination(seed: u64) -> Option<String> {
    let settings = combination(seed, &[1, 3, 5]);
    if !settings.contains("transparent=false") {
        return None;
    }
    let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(!seed);
    let (rows, columns) = *[(1, 0), (0, 1), (1, 1), (2, 1), (1, 2), (0, 3), (2, 2)].choose(rng).unwrap();
    let (own_rows, own_columns) = (rows > 0 && rng.random_ratio(1, 3), columns > 0 && rng.random_ratio(2, 5));
    let has = |text: &str| settings.contains(text);
    let mut pins = vec!["clk".to_owned()];
    let named = settings.split("port_type=").nth(1).unwrap().split('\'').next().unwrap();
    for (number, kind) in port_kinds(named).into_iter().pad_using(2, |_| "").enumerate() {
        let (port, reads, writes) = (suffix(number), kind.contains('r'), kind.contains('w'));
        let is_by_bits = rng.random::<bool>();
        let signals = [
            ("en", reads || writes),
            ("addr", reads || writes),
            ("!rdata", reads),
            ("we", reads && writes),
            ("wdata", writes),
            ("wmask_bits", writes && is_by_bits),
            ("wmask", writes && !is_by_bits && has("mask_granularity")),
            ("!spare_we", writes && !is_by_bits && columns > 0 && !own_columns),
        ];
        pins.extend(signals.iter().filter(|signal| signal.1).map(|signal| format!("{}{port}", signal.0)));
    }
    let kinds = [("row", own_rows), ("column", own_columns)].into_iter().filter(|kind| kind.1);
    let fields = kinds
        .flat_map(|(kind, _)| [format!("repair_{kind}"), format!("!repair_{kind}_enable")])
        .collect_vec();
    let is_serial = !fields.is_empty() && rng.random();
    pins.extend(if is_serial {
        ["repair_clk", "!repair_shift", "repair_serial"].map(str::to_owned).to_vec()
    } else {
        fields.clone()
    });
    let mut keys = pins.iter().enumerate().map(|(at, signal)| format!("pins.P{at}={signal}")).collect_vec();
    keys.extend(is_serial.then(|| format!("repair_chain={fields:?}")));
    let width = [1, 3, 5].into_iter().find(|width| has(&format!("width={width}"))).unwrap();
    keys.extend(
        (own_columns && columns == 2 && width > 1).then(|| format!("spare_segments=[2,{}]", width - 2)),
    );
    keys.extend(["macro=custom", "module=ram", "repair=true"].map(str::to_owned));
    keys.extend([format!("spare_rows={rows}"), format!("spare_columns={columns}")]);
    keys.extend((has("banks=1") && rng.random()).then(|| "scramble=011,110,100".to_owned()));
    Some(keys.iter().fold(settings, |all, key| format!("{all} --set 'memory.{key}'")))
}

/// A random chip with many options on, as `bistgen.toml` and `macros.v` in a new folder. The memories of a controller
/// have one test, and differ in all else.
pub fn random_chip(seed: u64) -> Folder {
    let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let (collars, apb) = (rng.random::<bool>(), rng.random::<bool>());
    let mut config = format!(
        "[chip]\nsharing = '{}'\ncollars = {collars}\napb = {apb}\njtag = '{}'\nlock = {}\nsync_start = {}\nsync_reset = {}\n",
        ["serial", "parallel", "parallel"].choose(rng).unwrap(),
        ["none", "ijtag", "tap", "register"].choose(rng).unwrap(),
        rng.random_ratio(1, 3),
        rng.random_ratio(1, 3),
        rng.random_ratio(1, 4),
    );
    if apb {
        config +=
            &format!("abort = {}\ndiagnosis_ports = {}\n", rng.random_ratio(1, 3), rng.random_ratio(2, 3));
    }
    config += "[power]\nwindow = 32\n";
    if rng.random_ratio(1, 3) {
        config += "budget = 60\nweights = { data = 2 }\n";
    }
    // At full speed one memory takes 1 to 2.3 mW, so most tests are slowed down by this budget.
    if rng.random_ratio(1, 3) {
        config += "budget_mw = 1.2\n[memory.energy]\nread = 10\nwrite = 14\n";
    }

    let (mut memories, mut periods, mut models) = (String::new(), String::new(), String::new());
    for number in 0..rng.random_range(1..3u8) {
        let mut group = Group::draw(rng, number);
        if rng.random_ratio(1, 3) {
            group.memory += &format!("clock = 'c{number}'\n");
            periods += &format!("c{number} = {}\n", [6.1, 10.0, 23.0].choose(rng).unwrap());
        }
        for place in 0..rng.random_range(1..4u8) {
            memories += &group.member(rng, place, collars, &mut models);
        }
    }
    let has_fuses = memories.contains("repair = true") && rng.random_ratio(2, 3);
    let fuses =
        if has_fuses { format!("fuse_words = {}\n", [1, 3, 8].choose(rng).unwrap()) } else { String::new() };
    let [power_on_test, self_check] = rng.random::<[bool; 2]>();
    config = config.replace(
        "[chip]\n",
        &format!("[chip]\n{fuses}power_on_test = {power_on_test}\nself_check = {self_check}\n"),
    );
    let with_final_word = |tables: &str| {
        let word = ["", "final = 'zeros'\n", "final = 1\n"].choose(rng).unwrap();
        tables.replace("transparent = false\n", &format!("transparent = false\n{word}"))
    };
    let memories: String = memories.split_inclusive(".address]").map(with_final_word).collect();
    // No throttle slows an online test down to that budget.
    let memories = if config.contains("budget_mw") { memories.replace("gap=", "gap=3") } else { memories };
    let folder = Folder::new();
    folder.write("bistgen.toml", format!("{config}[flow.periods]\n{periods}{memories}"));
    folder.write("macros.v", models);
    folder
}

/// What the memories of one controller have in common.
struct Group {
    number: u8,
    /// Lines of the tables `memory`, `march` and `address`.
    memory: String,
    march: String,
    address: String,
    is_transparent: bool,
    is_online: bool,
    column_mux: usize,
}

impl Group {
    fn draw(rng: &mut impl Rng, number: u8) -> Self {
        let form = *["false", "false", "false", "false", "true", "'symmetric'"].choose(rng).unwrap();
        let is_transparent = form != "false";
        let symmetry = *["none", "none", "type1", "type4", "two-pattern"].choose(rng).unwrap();
        let toggles = symmetry != "none" && rng.random_ratio(1, 3);
        let has_orders = !is_transparent && symmetry == "none" && rng.random_ratio(1, 3);

        let mut march = format!(
            "transparent = {form}\ndiagnosis = '{}'\n",
            ["none", "first", "each", "each"].choose(rng).unwrap()
        );
        match rng.random_range(0..4u8) {
            // The production test.
            0 if !toggles => {}
            0 | 1 => march += &format!("test = '{}'\n", ["MATS+", "March Y"].choose(rng).unwrap()),
            _ => {
                march += "test = 'down(w1); del; down(r1,w0); up(r0)'\n";
                march += &format!("pause = {}\n", ["3", "'handshake'"].choose(rng).unwrap());
            }
        }
        if toggles {
            march += "revisit = 'toggle'\n";
        } else if !is_transparent && rng.random() {
            march += "loadable = 10\n";
        }
        if has_orders {
            march += "runs = [{}, { order = 'movi:1', start = 5 }]\n";
        } else if !is_transparent {
            march += [
                "",
                "backgrounds = ['words']\n",
                ["backgrounds = ['solid', 'checkerboard']\n", "backgrounds = ['random:1..2']\n"]
                    [usize::from(number % 2)],
            ]
            .choose(rng)
            .unwrap();
        }

        let architecture = *ARCHITECTURES[..if has_orders { 2 } else { 4 }].choose(rng).unwrap();
        let is_fitted =
            symmetry == "none" && !has_orders && architecture != "programmable" && rng.random_ratio(1, 3);
        let address = format!(
            "symmetry = '{symmetry}'\narchitecture = '{architecture}'\nfit_depth = {is_fitted}\nactivity = '{}'\n",
            ["min", "max"].choose(rng).unwrap()
        );
        let access_clocks = *[1, 1, 1, 2].choose(rng).unwrap();
        if !is_transparent && rng.random_ratio(2, 3) {
            march.extend(in_field(rng, access_clocks == 1).map(|key| key + "\n"));
        }
        let (memory, is_online) = (
            format!("controller = 'g{number}'\naccess_clocks = {access_clocks}\n"),
            march.contains("online"),
        );
        Self {
            number,
            memory,
            march,
            address,
            is_transparent,
            is_online,
            column_mux: *[1, 2].choose(rng).unwrap(),
        }
    }

    /// The tables of its memory at `place`. The first is the deepest. A custom macro's model is added to `models`.
    fn member(&self, rng: &mut impl Rng, place: u8, has_collars: bool, models: &mut String) -> String {
        let name = format!("m{}{place}", self.number);
        let width = *[1, 3, 6].choose(rng).unwrap();
        // The custom macro has a test port, which an online test cannot switch over for each word.
        let maker =
            *["", "generic", "custom", "custom"][..if self.is_online { 2 } else { 4 }].choose(rng).unwrap();
        let ports = if maker == "custom" {
            "1rw"
        } else {
            port_type(rng, width + usize::from(place + 5 * self.number))
        };
        let has_mask = width > 1 && rng.random();
        let depth = *if place == 0 { &[9, 12, 16][..] } else { &[3, 4, 7, 9] }.choose(rng).unwrap();
        let latency = *[0, 1, 1, 3].choose(rng).unwrap();
        let column_mux = if !["1rw", "1r1w", "1rw1r"].contains(&ports) || place == 0 {
            self.column_mux
        } else {
            *[1, 2].choose(rng).unwrap()
        };
        let mut tables = format!(
            "[memories.{name}]\n{}depth = {depth}\nwidth = {width}\nport_type = '{ports}'\nread_latency = {latency}\ncolumn_mux = {column_mux}\nregistered = {}\npipeline = {}\n",
            self.memory,
            rng.random_ratio(1, 4),
            [0, 0, 0, 1, 3].choose(rng).unwrap(),
        );
        tables += &format!("clock_gate = {}\n", (width + depth + latency) % 3 == 0);
        if has_mask {
            tables += "mask_granularity = 2\n";
        }
        if !maker.is_empty() {
            let (bypass, macro_pins) = (rng.random::<bool>(), has_collars && !self.is_online && rng.random());
            tables += &format!("macro = '{maker}'\nscan_bypass = {bypass}\nmacro_pins = {macro_pins}\n");
        }
        if maker == "custom" {
            let has_spares = !self.is_transparent && rng.random_ratio(2, 3);
            let custom = Custom {
                name: format!("ram_{name}"),
                depth,
                width,
                latency,
                column_mux,
                has_mask,
                has_spares,
                is_serial: has_spares && rng.random(),
            };
            tables += &custom.keys();
            *models += &custom.model();
        }
        let mask_test = has_mask && !self.is_transparent && rng.random();
        format!(
            "{tables}[memories.{name}.march]\n{}mask_test = {mask_test}\n[memories.{name}.address]\n{}",
            self.march, self.address
        )
    }
}

/// A macro with a test port, some pins active low, and perhaps a spare row and a spare column.
struct Custom {
    name: String,
    depth: usize,
    width: usize,
    latency: usize,
    column_mux: usize,
    has_mask: bool,
    has_spares: bool,
    /// Whether it steers to its spare row itself, by a serial register. Its model has no fault, and so ignores that.
    is_serial: bool,
}

impl Custom {
    fn keys(&self) -> String {
        let mut pins = "C = 'clk', R = 'rst_n', E = '!en', W = 'we', A = 'addr', D = 'wdata', Q = '!rdata', \
            T = 'busy', TE = 'bist_en', TW = 'bist_we', TA = 'bist_addr', TD = 'bist_wdata', S = \"2'b10\", P = 'port'"
            .to_owned();
        let mut keys = format!("module = '{}'\nmodel = 'macros.v'\n", self.name);
        if self.has_mask {
            pins += ", M = '!wmask_bits', TM = 'bist_wmask'";
        }
        if self.has_spares {
            keys += "repair = true\nspare_rows = 1\nspare_columns = 1\n";
            pins += if self.has_mask {
                ", TS = 'bist_spare_we'"
            } else {
                ", TS = 'bist_spare_we', SW = 'spare_we'"
            };
        }
        if self.is_serial {
            keys += "repair_chain = ['repair_row', 0, '!repair_row_enable']\n";
            pins += ", RC = 'repair_clk', RS = 'repair_shift', RI = 'repair_serial'";
        }
        format!("{keys}pins = {{ {pins} }}\n")
    }

    fn model(&self) -> String {
        let Self { name, width, latency, column_mux, .. } = self;
        let spares = usize::from(self.has_spares);
        let words =
            self.depth.next_multiple_of(*column_mux) + if self.is_serial { 0 } else { spares * column_mux };
        let (bits, all) = (words.next_power_of_two().ilog2(), width + spares);
        let mut ports = if self.is_serial { ", input RC, RS, RI".to_owned() } else { String::new() };
        let (mut mask, mut spare_we) = ("1'b1", "1'b0");
        if self.has_mask {
            ports += &format!(", input [{all}-1:0] M, input [{}-1:0] TM", width.div_ceil(2));
            mask = "T ? TM[b/2] : !M[b]";
        }
        if self.has_spares {
            ports += if self.has_mask { ", input TS" } else { ", input TS, input SW" };
            spare_we = if self.has_mask { "T ? TS : !M[WIDTH]" } else { "T ? TS : SW" };
        }
        format!(
            "module {name} (input C, R, E, W, T, TE, TW, P, input [1:0] S, input [{bits}-1:0] A, TA,
    input [{all}-1:0] D, TD, output [{all}-1:0] Q{ports});
  localparam WIDTH = {width}, LATENCY = {latency};
  wire en = T ? TE : !E, we = T ? TW : W;
  wire [{bits}-1:0] a = T ? TA : A;
  wire [WIDTH:0] d = T ? TD : D;
  reg [WIDTH-1:0] words[0:{words}-1];
  reg spare_cells[0:{words}-1];
  reg [WIDTH:0] late1, late2, late3;
  wire [WIDTH:0] now = en && !we && S == 2'b10 ? {{spare_cells[a], words[a]}} : 'bx;
  integer b;
  always @(posedge C) begin
    for (b = 0; b < WIDTH; b = b + 1) if (en && we && ({mask})) words[a][b] <= d[b];
    if (en && we && ({spare_we})) spare_cells[a] <= d[WIDTH];
    {{late3, late2, late1}} <= {{late2, late1, now}};
  end
  assign Q = ~(LATENCY == 0 ? now : LATENCY == 1 ? late1 : late3);
endmodule\n"
        )
    }
}
