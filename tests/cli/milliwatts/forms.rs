//! The forms that Liberty allows, the ways that makers mean their tables, and files that are not the macro's.

use crate::support::Folder;
use serde_json::Value;

const LIBRARY: &str = r#"library (small) {
  time_unit : "1ns"; leakage_power_unit : "1mW"; capacitive_load_unit (1, pf);
  nom_voltage : 1;
  type (three) { bit_width : 3; bit_from : 2; bit_to : 0; }
  type (four) { bit_width : 4; bit_from : 3; bit_to : 0; }
  cell (ram) {
    cell_leakage_power : 0.4;
    pin (CLK) { direction : input; capacitance : 0.5;
      internal_power () { when : "!CEN & GWEN"; power (scalar) { values ("10"); } }
      internal_power () { when : "!CEN & !GWEN"; power (scalar) { values ("15"); } }
      internal_power () { when : "CEN"; power (scalar) { values ("1"); } }
    }
    pin (CEN) { direction : input; capacitance : 0.5; }
    pin (GWEN) { direction : input; capacitance : 0.5; }
    bus (WEN) { bus_type : four; direction : input; capacitance : 0.5; }
    bus (A) { bus_type : three; direction : input; capacitance : 0.5; }
    bus (D) { bus_type : four; direction : input; capacitance : 0.5; }
    bus (Q) { bus_type : four; direction : output; }
  }
}
"#;
const CONFIG: &str =
    "[memory]\ndepth = 8\nwidth = 4\nmacro = 'custom'\nmodule = 'ram'\nliberty = 'lib/ram.lib'
pins = { CLK = 'clk', CEN = '!en', GWEN = '!we', WEN = '!wmask_bits', A = 'addr', D = 'wdata', Q = 'rdata' }";
const GENERATE: &str = "generate bistgen.toml -o out";

fn edited(edits: &[(&str, &str)]) -> Folder {
    let folder = Folder::new();
    folder.write("bistgen.toml", CONFIG);
    folder.write("lib/ram.lib", LIBRARY);
    edits.iter().for_each(|(from, to)| folder.edit("lib/ram.lib", from, to));
    folder
}

fn power(folder: &Folder, settings: &str) -> Value {
    folder.json(&format!("{GENERATE} {settings}"))["power"].clone()
}

#[test]
fn each_form_of_one_file_gives_the_same_power() {
    let plain = power(&edited(&[]), "");
    assert_eq!([&plain["read_pj"], &plain["write_pj"]], [20.0, 30.0]);
    let by_bits = (
        "(D) { bus_type : four; direction : input; capacitance : 0.5; }",
        "(D) { bus_type : four; pin (D<3:0>) { capacitance : 0.5; } }",
    );
    for edits in [
        &[(": 0.4;", ": (0.1 + 0.1) * 2;")][..],
        &[(": 0.4;", ": 0.4/* mW */;")],
        &[("nom_voltage : 1;", "vdd=2; nom_voltage : vdd / 2;")],
        &[("nom_voltage", r#"comment : "a 12\" wafer"; nom_voltage"#)],
        &[("\"!CEN & GWEN\"", r#""!\"CEN\" \"GWEN\"""#)],
        &[("nom_voltage", "bus_naming_style : \"%s<%d>\"; nom_voltage"), by_bits],
        &[("nom_voltage", "bus_naming_style : \"%s_%d\"; nom_voltage"), by_bits, ("D<3:0>", "D_3:0")],
        &[(" capacitance : 0.5;", ""), ("nom_voltage", "default_input_pin_cap : 0.5; nom_voltage")],
        &[(
            ": 0.4;",
            ": 0.1; leakage_power () { when : \"CEN\"; value : 0.1; } leakage_power () { when : \"!CEN\"; value : 0.4; }",
        )],
        &[("nom_voltage", "/* include_file (gone.inc); */ nom_voltage")],
    ] {
        assert_eq!(power(&edited(edits), ""), plain, "{edits:?}");
    }
}

#[test]
fn an_included_file_counts_in_its_place() {
    let write = r#"internal_power () { when : "!CEN & !GWEN"; power (scalar) { values ("15"); } }"#;
    let folder = edited(&[(write, "include_file (\"parts/one.inc\");")]);
    folder.write("lib/parts/one.inc", "// The write.\ninclude_file(two.inc)");
    folder.bistgen(GENERATE).exits(2).says("line 2 of").says("one.inc").says("two.inc");
    folder.write("lib/parts/two.inc", format!("\n\n{write}"));
    assert_eq!(power(&folder, ""), power(&edited(&[]), ""));

    folder.edit("lib/ram.lib", "(CEN) { direction : input; capacitance : 0.5", "(CEN) { capacitance : x");
    folder.bistgen(GENERATE).exits(2).says("line 13 of lib/ram.lib");
    folder.edit("lib/parts/two.inc", "15", "l5");
    folder.bistgen(GENERATE).exits(2).says("line 3 of lib/parts/two.inc");
    folder.write("lib/parts/two.inc", "include_file (one.inc);");
    folder.bistgen(GENERATE).exits(2).says("includes itself");
}

#[test]
fn the_file_of_another_macro_and_one_of_zeros_are_refused() {
    let other = edited(&[
        ("cell (ram)", "cell (ram4x4)"),
        ("bit_width : 3; bit_from : 2", "bit_width : 2; bit_from : 1"),
    ]);
    other.bistgen(GENERATE).exits(2).says("A of its cell ram4x4 has 2 bits, and that of ram has 3");
    edited(&[("\"10\"", "\"0\"")]).bistgen(GENERATE).exits(2).says("no energy for a read");
}

#[test]
fn a_clock_that_the_macro_cannot_follow_is_refused() {
    let arc = |when: &str| {
        format!(
            "timing () {{ timing_type : minimum_period; {when} rise_constraint (t) {{ values (\"1200, 1300\"); }} }}"
        )
    };
    let with =
        |limit: &str| edited(&[("\"1ns\"", "\"10ps\""), ("pin (CLK) {", &format!("pin (CLK) {{ {limit}"))]);
    for limit in ["min_period : 1200;".to_owned(), arc(""), arc("when : \"!CEN\";")] {
        let folder = with(&limit);
        folder.bistgen(GENERATE).exits(2).says("least period of 12 ns").says("flow.period");
        for settings in
            ["flow.period=12", "memory.access_clocks=2", "memory.clock=slow --set flow.periods.slow=12"]
        {
            folder.bistgen(&format!("{GENERATE} --set {settings}")).exits(0);
        }
        folder
            .bistgen(&format!(
                "{GENERATE} --set flow.period=12 --set memory.clock=fast --set flow.periods.fast=5"
            ))
            .exits(2)
            .says("flow.periods");
    }
    with(&arc("when : \"CEN\";")).bistgen(GENERATE).exits(0);
}

#[test]
fn a_preset_says_how_its_maker_s_tables_are_meant() {
    let clocks = |folder: &Folder, preset: &str| {
        let power = power(folder, &format!("--set memory.macro={preset}"));
        ["read_pj", "write_pj"].map(|key| power[key].as_f64().unwrap())
    };
    let folder = edited(&[]);
    assert_eq!(clocks(&folder, "gf180mcu"), [10.0, 15.0]);
    assert!(folder.read("out/mbist_report.txt").contains("read as the energy of a whole clock"));

    let openram = |more: &[(&str, &str)]| {
        let names = [
            ("CLK", "clk0"),
            ("CEN", "csb0"),
            ("GWEN", "web0"),
            ("(A)", "(addr0)"),
            ("(D)", "(din0)"),
            ("(Q)", "(dout0)"),
        ];
        let folder =
            edited(&[&names[..], &[("pin (clk0) {", "pin (clk0) { min_period : 2;")], more].concat());
        folder.write("bistgen.toml", CONFIG.split("pins").next().unwrap());
        clocks(&folder, "openram")
    };
    // From a simulation they are mW over the least period, and from the analytical model, where all are alike, at 100 MHz.
    assert_eq!(openram(&[]), [20.0, 30.0]);
    assert_eq!(openram(&[("\"10\"", "\"4\""), ("\"15\"", "\"4\""), ("\"1\"", "\"4\"")]), [40.0, 40.0]);
}
