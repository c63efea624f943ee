//! Repair: its verdicts against brute force, its word, its chips, and the commands round it.

use crate::combinations::repair_combination;
use crate::support::{Folder, ROOT};
use itertools::{Itertools, iproduct};
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};

const MACRO: &str = "--set memory.macro=openram --set memory.module=ram --set memory.repair=true";
const SMALL: &str = "--depth 8 --width 4 --march MATS+ --set memory.mask_granularity=2 --set memory.spare_rows=2 --set memory.spare_columns=1";

/// Two memories with a repair and one without, under one controller.
pub const CHIP: &str = "chip = { sharing = 'parallel', apb = true, lock = true, collars = true }\nmarch.test = 'MATS+'
memory = { controller = 'all', macro = 'openram', width = 3 }
memories.a = { depth = 8, module = 'ram_a', repair = true, spare_rows = 1, spare_columns = 1, column_mux = 2 }
memories.b = { depth = 4, module = 'ram_b', repair = true, spare_columns = 2, pipeline = 1, scan_bypass = true }
memories.c = { depth = 6, module = 'ram_c' }\n";

/// Repairs so many random maps of stuck cells in `tests/data/spare_ram.v`. Gives the number of those that are
/// beyond repair, of the others with a faulty spare, and of those that would be repairable with perfect spares but are not.
fn check_maps(
    maps: usize,
    (depth, mux, width): (usize, usize, usize),
    [rows, columns]: [usize; 2],
) -> [usize; 3] {
    let (folder, mut rng) = (Folder::new(), rand_chacha::ChaCha8Rng::seed_from_u64(maps as u64));
    let settings = format!(
        "--depth {depth} --width {width} --activity 2 --march MATS+ {MACRO} --set memory.column_mux={mux} --set memory.mask_granularity=2 \
         --set memory.spare_rows={rows} --set memory.spare_columns={columns}"
    );
    let made = folder.json(&format!("generate -o . {settings}"));
    let (words, bits) = (depth + rows * mux, width + columns);
    // The words of a row share the cell of a spare column, and the bench keeps it with the first of them.
    let home = |word: usize, bit: usize| if bit < width { word } else { word - word % mux };
    let column = |word: usize, bit: usize| {
        if bit < width { word % mux * width + bit } else { mux * width + bit - width }
    };
    let mut draw = |number: usize| {
        let cell = |_| {
            let (word, bit) =
                (rng.random_range(0..words as u32) as usize, rng.random_range(0..bits as u32) as usize);
            (home(word, bit), bit, rng.random::<bool>())
        };
        (0..number % (3 * (rows + columns) + 1)).map(cell).unique_by(|cell| (cell.0, cell.1)).collect_vec()
    };
    let all = (0..maps).map(&mut draw).collect_vec();
    let line = |(cells, word): (&Vec<(usize, usize, bool)>, usize)| {
        let mask = |only_ones: bool| {
            cells
                .iter()
                .filter(|cell| cell.0 == word && (cell.2 || !only_ones))
                .map(|cell| 1 << cell.1)
                .sum::<u32>()
        };
        format!("{:x} {:x}", mask(false), mask(true))
    };
    folder.write("maps.hex", iproduct!(&all, 0..words).map(line).join("\n"));
    let defines = format!(
        "-DDEPTH={depth} -DWIDTH={width} -DMUX={mux} -DCOLUMNS={columns} -DWORDS={words} -DMACRO_BITS={} -DWORD={} -DMAPS={maps}",
        words.next_power_of_two().ilog2(),
        made["repair"]["word_bits"]
    );
    let log = folder
        .sh(&format!(
            "iverilog -g2012 -s bench {defines} -f mbist.f '{ROOT}/tests/data/spare_ram.v'; vvp -n a.out"
        ))
        .exits(0)
        .stdout;
    // Any rows and any physical columns may be given up, spares or not, as long as enough are left.
    let is_repairable = |cells: &[(usize, usize, bool)]| {
        let choices = iproduct!(
            (0..words / mux).combinations(rows),
            (0..mux * width + columns).combinations(columns).collect_vec()
        );
        choices.into_iter().any(|(rows, bits)| {
            cells.iter().all(|cell| rows.contains(&(cell.0 / mux)) || bits.contains(&column(cell.0, cell.1)))
        })
    };
    let mut counts = [0; 3];
    for (cells, line) in all.iter().zip_eq(log.lines()) {
        let (fail, repaired, clocks, wrong) =
            line.split(' ').map(|number| number.parse::<u64>().unwrap()).collect_tuple().unwrap();
        let own = cells.iter().copied().filter(|cell| cell.0 < depth && cell.1 < width).collect_vec();
        assert_eq!(fail == 0, is_repairable(cells), "{cells:?}");
        assert_eq!((repaired == 1, wrong == 0), (fail == 0 && !own.is_empty(), fail == 0), "{cells:?}");
        assert!(
            if own.is_empty() {
                clocks == made["cycles"]
            } else {
                clocks <= made["worst_cycles"].as_u64().unwrap()
            },
            "{cells:?}"
        );
        for (count, holds) in counts.iter_mut().zip([
            fail == 1,
            fail == 0 && own.len() < cells.len(),
            fail == 1 && is_repairable(&own),
        ]) {
            *count += usize::from(holds);
        }
    }
    counts
}

#[test]
fn random_maps_get_the_verdict_of_brute_force_and_every_word_works() {
    assert!(check_maps(70, (8, 1, 4), [1, 1]).iter().all(|&count| count > 3));
    assert!(check_maps(40, (8, 2, 4), [1, 1])[..2].iter().all(|&count| count > 1));
}

#[test]
fn the_repair_word_keeps_its_layout() {
    let folder = Folder::new();
    let pins = "{c='clk',e='en',w='we',a='addr',d='wdata',q='rdata'}";
    let settings = format!(
        "--depth 1024 --width 32 --march 'March C-' {MACRO} --set memory.macro=custom --set \"memory.pins={pins}\" \
         --set memory.column_mux=4 --set memory.spare_rows=2 --set memory.spare_columns=2"
    );
    let field =
        |kind, enable, bits| json!({ "kind": kind, "enable": enable, "low": enable + 1, "bits": bits });
    let made = folder.json(&format!("generate -o . {settings}"));
    assert_eq!(
        made["repair"]["fields"],
        json!([field("row", 0, 8), field("row", 9, 8), field("column", 18, 5), field("column", 24, 5)])
    );
    assert_eq!([&made["cycles"], &made["worst_cycles"]], [10241, 32 * 10244 - 3]);
    assert!(folder.read("mbist_repair.h").contains("#define MBIST_REPAIR_COLUMN1_SHIFT 25u"));
    assert!(folder.read("mbist_report.txt").contains("column 1      24   29:25"));
    // Row 5, and bit 7 in three rows. Two more cells leave no choice.
    let log = "address,bits\n20,0x11\n21,0x6\n100,0x80\n200,0x80\n300,0x80\n";
    let cure = |log: &str| {
        folder.write("log.csv", log);
        folder.json(&format!("diagnose {settings} log.csv"))["memories"][0]["repair"].clone()
    };
    assert_eq!(
        cure(log),
        json!({ "repairable": true, "rows": [5], "bits": [7], "word": format!("{:#010x}", 1 | 5 << 1 | 1 << 18 | 7 << 19) })
    );
    assert_eq!(cure(&format!("{log}400,0x100\n500,0x200\n600,0x400\n"))["repairable"], false);
    assert_eq!(made["repair"]["format"], 1);
}

#[test]
fn a_spare_column_of_openram_stands_in_for_one_physical_column() {
    let folder = Folder::new();
    let settings =
        format!("--depth 64 --width 8 {MACRO} --set memory.column_mux=2 --set memory.spare_columns=1");
    let made = folder.json(&format!("generate -o . {settings}"))["repair"].clone();
    assert_eq!(
        (&made["format"], &made["word_bits"], &made["fields"][0]["select"]),
        (&json!(2), &json!(5), &json!({ "low": 4, "bits": 1 }))
    );
    let cure = |log: &str| {
        folder.write("log.csv", format!("address,bits\n{log}"));
        folder.json(&format!("diagnose {settings} log.csv"))["memories"][0]["repair"].clone()
    };
    assert_eq!([&cure("10,8\n20,8")["word"], &cure("11,8")["word"]], ["0x07", "0x17"]);
    assert_eq!(cure("10,8\n21,8")["repairable"], false);

    // Of 17 physical columns at most one may be hit, at 2000 defects in 2^20 cells.
    let choice =
        folder.json(&format!("yield {settings} --density 2000 --spares 1 --no-area"))["choices"][1].clone();
    let good = (-32.0 * 2000.0 / 1048576f64).exp();
    let expected = good.powi(17) + 17.0 * good.powi(16) * (1.0 - good);
    assert!((choice["yield"].as_f64().unwrap() - expected).abs() < 0.005, "{choice}");
    assert_eq!(choice["spare_cells"], 0.0625);
}

/// `verify` passes and leaves out nothing but the macro's model.
fn verifies(folder: &Folder, arguments: &str) {
    let result = folder.json(&format!("verify {arguments}"));
    let left = result["unchecked"].as_array().unwrap();
    assert!(
        left.iter().all(|claim| claim.as_str().unwrap().contains("there is no model")),
        "{arguments}: {result}"
    );
    assert!(result["checked"].to_string().contains("the verdicts of brute force"), "{arguments}: {result}");
}

fn check_combinations(seeds: impl Iterator<Item = u64>) {
    for settings in seeds.filter_map(repair_combination) {
        let folder = Folder::new();
        folder.bistgen(&format!("generate -o out {settings}")).exits(0);
        folder
            .sh("sed -n '/^module ram /,/^);/p' out/mbist_wrapper_tb.v | sed 's/^);/); endmodule/' >stubs.v")
            .exits(0);
        folder.lints("mbist_wrapper", "stubs.v");
        verifies(&folder, &format!("--rtl out {settings}"));
        folder.bistgen(&format!("verify --formal {settings}")).exits(0).says("under any repair word");
    }
}

#[test]
fn no_window_has_accesses_of_two_tests_under_a_budget() {
    let folder = Folder::new();
    let energy = "--set memory.energy.read=10 --set memory.energy.write=10";
    let settings = format!("{SMALL} {MACRO} {energy} --set power.window=16 --set power.budget_mw=0.6");
    folder.bistgen(&format!("generate -o . {settings}")).exits(0).says("Throttle");
    // One stuck cell. An access takes 10 pJ, so 0.6 mW allows 9 of them in 160 ns.
    folder.write("maps.hex", format!("1 1\n{}", "0 0\n".repeat(9)));
    let spy = "module spy; always @(posedge bench.clk) if (bench.busy) $write(\"%0d\", !bench.dut.u_macro.csb0); endmodule";
    folder.write("spy.v", spy);
    let defines = "-DDEPTH=8 -DWIDTH=4 -DMUX=1 -DCOLUMNS=1 -DWORDS=10 -DMACRO_BITS=4 -DWORD=11 -DMAPS=1";
    let run = format!(
        "iverilog -g2012 -s bench -s spy {defines} -f mbist.f spy.v '{ROOT}/tests/data/spare_ram.v'; vvp -n a.out"
    );
    let log = folder.sh(&run).exits(0).says("0 1 ").stdout;
    let accesses = log.split(' ').next().unwrap();
    assert!(
        accesses.as_bytes().windows(16).all(|own| own.iter().filter(|&&clock| clock == b'1').count() <= 9),
        "{log}"
    );
    let tests = accesses
        .split(&"0".repeat(16))
        .map(|own| own.matches('1').count())
        .filter(|&count| count > 0)
        .collect_vec();
    assert!(tests.len() > 1 && tests.iter().all(|&count| count == 40), "{log}");
    verifies(&folder, &settings);
}

#[test]
fn a_macro_that_steers_to_its_spares_itself_gets_the_fields() {
    let folder = Folder::new();
    folder.write(
        "ram.v",
        "module ram (input c, e, w, input [3:0] a, d, output reg [3:0] q, input [1:0] RE, input [3:0] RA0, RA1, input CEN, input [1:0] CA);
           reg [4:0] m[0:17]; wire [4:0] at = RE[0] && RA0 == a ? 16 : RE[1] && RA1 == a ? 17 : a; reg [4:0] r;
           always @(posedge c) if (e && w) m[at] <= {d[CA], d}; else if (e) begin r = m[at]; if (!CEN) r[CA] = r[4]; q <= r[3:0]; end
         endmodule",
    );
    folder.write(
        "bistgen.toml",
        "[memory]\ndepth = 16\nwidth = 4\nmacro = 'custom'\nmodule = 'ram'\nmodel = 'ram.v'\nrepair = true\nspare_rows = 2\nspare_columns = 1
         pins = { c = 'clk', e = 'en', w = 'we', a = 'addr', d = 'wdata', q = 'rdata', RE = 'repair_row_enable', \
         RA0 = 'repair_row[3:0]', RA1 = 'repair_row[7:4]', CEN = '!repair_column_enable', CA = 'repair_column' }\n[march]\ntest = 'MATS+'",
    );
    folder
        .bistgen("verify --max-clocks 20000")
        .exits(0)
        .says("PASS:")
        .says("faulty cells, on the macro's model");
    folder.edit("bistgen.toml", "RE = 'repair_row_enable'", "RE = '0'");
    folder.bistgen("verify").exits(2).says("no pin of the macro carries `repair_row_enable`");
}

#[test]
fn what_cannot_be_repaired_is_refused() {
    for (keys, cause) in [
        ("memory.spare_rows=0 memory.spare_columns=0", "no spares"),
        ("memory.spare_rows=5", "at most 4"),
        ("march.transparent=true", "loses the contents"),
        ("memory.column_mux=8", "one row"),
        ("memory.pins.spare_wen0=0", "carries `spare_we`"),
        ("memory.macro=gf180mcu", "have no spares"),
        ("memory.repair=false memory.pins.R=repair_row", "memory.repair is off"),
    ] {
        let settings = keys.split(' ').map(|key| format!("--set {key}")).join(" ");
        Folder::new().bistgen(&format!("generate -o out {SMALL} {MACRO} {settings}")).exits(2).says(cause);
    }
    Folder::new()
        .bistgen(&format!("generate -o out {SMALL} --set memory.repair=true"))
        .exits(2)
        .says("no macro");
}

#[test]
fn the_yield_is_that_of_the_closed_forms() {
    let yields = |flags: &str| {
        let result = Folder::new().json(&format!("yield --depth 4096 --width 16 --set memory.column_mux=4 --density 16 --spares 1 --no-area {flags}"));
        let own = |choice: &Value| (choice["yield"].as_f64().unwrap(), choice["margin"].as_f64().unwrap());
        result["choices"].as_array().unwrap().iter().map(own).collect_vec()
    };
    // One defect in a mean array. With one spare, at most one of the lines may be hit, be it the spare.
    let one_of = |lines: f64| (-1.0 / lines).exp().powf(lines) * (1.0 + lines * (1.0 - (-1.0 / lines).exp()));
    let (none, by_column, by_row) = ((-1f64).exp(), one_of(16.0), one_of(1024.0));
    for (flags, expected) in [
        ("", [none, by_column, by_row]),
        ("--column-defects 100", [none, by_column, none * (-1.0 / 1024f64).exp()]),
    ] {
        for ((found, margin), expected) in yields(flags).into_iter().zip(expected) {
            assert!((found - expected).abs() < 2.0 * margin && margin < 0.004, "{flags}: {found} {expected}");
        }
    }
    let measured = Folder::new().json("yield --depth 16 --width 4 --density 1000 --spares 1 --trials 100");
    let areas = measured["choices"]
        .as_array()
        .unwrap()
        .iter()
        .map(|choice| choice["area"].as_f64().unwrap())
        .collect_vec();
    assert!(areas[0] == 0.0 && areas[1] > 0.0 && areas[3] > areas[1].max(areas[2]), "{areas:?}");
}

mod thorough {
    use super::*;

    #[test]
    fn a_repair_combines_with_the_other_options() {
        check_combinations(0..2);
    }

    #[test]
    fn a_thousand_maps_get_the_verdict_of_brute_force() {
        let counts = [
            check_maps(600, (16, 2, 4), [2, 2]),
            check_maps(200, (6, 1, 6), [1, 3]),
            check_maps(150, (12, 2, 4), [3, 0]),
            check_maps(100, (4, 1, 6), [0, 2]),
            check_maps(40, (8, 1, 6), [4, 4]),
        ];
        assert!(
            counts[0].iter().all(|&count| count > 20) && counts.iter().all(|own| own[1] > 0),
            "{counts:?}"
        );
    }

    #[test]
    fn a_wrong_repair_does_not_pass() {
        let (folder, settings) = (Folder::new(), format!("{SMALL} {MACRO}"));
        for (file, from, to, proved) in [
            ("repair", "{next_order(order_q), order_q == ROWS_LAST}", "{next_order(order_q), 1'b1}", ""),
            ("repair", " && ~|(fresh_q & covers)", "", ""),
            (
                "repair",
                "chosen[s]) number_q <= failing",
                "chosen[s]) {number_q, enabled_q} <= {failing, 1'b1}",
                "no spare changed",
            ),
            ("repair", "takes_back && is_added_q", "takes_back", ""),
            ("wrapper", "repair_load & ~busy", "repair_load", "no spare changed"),
            ("wrapper", "bist__done & ~repair__again", "bist__done", "a pass is that of"),
            ("spare_rows", "first + WORDS", "first", "FAIL: of mbist_wrapper"),
            ("spare_write", "field[0] & enables[field[COLUMN:1]]", "field[0]", "FAIL: of mbist_wrapper"),
            (
                "spare_read",
                "{b[COLUMN-1:0], 1'b1} ?",
                "{b[COLUMN-1:0], 1'b1} && b != 2 ?",
                "FAIL: of mbist_wrapper",
            ),
        ] {
            folder.bistgen(&format!("generate -o out {settings}")).exits(0);
            folder.edit(&format!("out/mbist_{file}.v"), from, to);
            folder
                .bistgen(&format!("verify --rtl out {settings} # {to}"))
                .exits(1)
                .says("FAIL: mbist_wrapper");
            if !proved.is_empty() {
                folder.bistgen(&format!("verify --rtl out --formal {settings}")).exits(1).says(proved);
            }
        }
    }

    #[test]
    fn a_netlist_repairs_as_its_source_does() {
        let (folder, settings) = (Folder::new(), format!("{SMALL} {MACRO}"));
        let stub = "sed -n '/^module ram /,/^);/p' mbist_wrapper_tb.v | sed 's/^);/); endmodule/' >../stub.v";
        let script = "read_verilog -lib ../stub.v; synth -flatten -top mbist_wrapper; write_verilog -noattr ../gates/flat.v";
        folder.sh(&format!("mkdir gates; bistgen generate -o out {settings}; cd out; {stub}; yosys -q -p '{script}' $(cat mbist.f)")).exits(0);
        folder
            .bistgen(&format!("verify --rtl gates {settings}"))
            .exits(0)
            .says("the verdicts of brute force");
    }

    #[test]
    fn a_shared_controller_repairs_each_of_its_memories() {
        let folder = Folder::new();
        folder.write("bistgen.toml", CHIP);
        verifies(&folder, "");
        folder.bistgen("verify --formal").exits(0).says("PROVED: mbist_top").says("PROVED: mbist_b_collar");
        let fails_with = |from: &str, to: &str| {
            folder.bistgen("generate -o out").exits(0);
            folder.edit("out/mbist_hub_all.v", from, to);
            folder.bistgen(&format!("verify --rtl out # {to}")).exits(1).says("FAIL: mbist_top");
        };
        fails_with(
            " & ~repair__between & ~(((active[0] & fails[0]) | (active[1] & fails[1])) & (|ran[3:1]))",
            "",
        );
        folder.bistgen("verify --rtl out --formal").exits(1).says("FAIL: of mbist_top");
        // The repair takes the row of another clock. One stuck cell may not show that.
        for stages in 2..8 {
            fails_with(".STAGES(1)) u_m0__repair", &format!(".STAGES({stages})) u_m0__repair"));
        }
    }
}

mod soak {
    use super::*;

    #[test]
    fn a_repair_combines_with_yet_more_options() {
        check_combinations(crate::support::slice(2..34));
    }
}
