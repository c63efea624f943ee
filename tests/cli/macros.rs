//! Real macros: `init --from`, the wrapper, and `verify` on the maker's model.

use crate::support::Folder;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn with_the_custom_example() -> Folder {
    let folder = Folder::new();
    folder.sh(&format!("cp '{ROOT}'/examples/custom_* .")).exits(0);
    folder
}

#[test]
fn an_unknown_macro_gets_marked_guesses_and_a_question_where_there_is_no_telling() {
    let folder = with_the_custom_example();
    assert_eq!(
        folder.json("init tried --from custom_sram.v")["assumed"],
        serde_json::json!(["memory.pins.MARGIN[1:0]"])
    );
    folder.bistgen("verify tried/bistgen.toml").exits(0).says("PASS:");
    folder.sh("cp custom_sram.v whole.v; sed -i '/always/,/endmodule/c endmodule' custom_sram.v").exits(0);
    assert_eq!(folder.json("init --from custom_sram.v")["complete"], false);
    folder.sh("mv whole.v custom_sram.v").exits(0);
    let config = folder.read("bistgen.toml");
    assert!(
        config.contains("CEB = \"!en\"  # guess: input, 1 bit\n") && config.matches("\"?\"").count() == 1,
        "{config}"
    );
    folder.bistgen("generate -o out").exits(2).says("still to be filled in").says("bistgen.toml:");
    folder.edit("bistgen.toml", "MARGIN = \"?\"", "MARGIN = \"2'd1\"");
    folder.bistgen("verify").exits(0).says("PASS:");
}

#[test]
fn a_wrong_description_of_the_macro_does_not_pass() {
    let folder = with_the_custom_example();
    let verify = |setting: &str| folder.bistgen(&format!("verify custom_macro.toml --set '{setting}'"));
    for setting in [
        "memory.pins.WEB=we",
        "memory.pins.MARGIN=open",
        "memory.read_latency=2",
        "simulation.period=2.1",
        "simulation.input_delay=0.05",
    ] {
        verify(setting).exits(1);
    }
    verify("memory.width=5").exits(2).says("D of custom_sram has 6 bits");
    verify("memory.pins.XY=0").exits(2).says("XY");
    verify("memory.module=other").exits(2).says("no module other");
    verify("memory.model=gone.v").exits(2).says("gone.v");
    folder.edit("custom_macro.toml", "model = ", "# ");
    verify("name=x").exits(0).says("PASS IN PART").says("set memory.model");
}

#[test]
fn defines_and_the_timescale_reach_the_model() {
    let folder = with_the_custom_example();
    folder.edit("custom_sram.v", "`timescale 1ns / 1ps", "");
    folder.edit("custom_sram.v", "MARGIN == 2'b01", "MARGIN == `GOOD");
    let verify = |timescale: &str, good: u8| {
        folder.bistgen(&format!("verify custom_macro.toml --set simulation.timescale={timescale} --set 'simulation.defines=[\"GOOD={good}\"]'"))
    };
    verify("1ns/1ps", 1).exits(0);
    verify("1ns/1ps", 2).exits(1);
    verify("10ns/1ps", 1).exits(1);
}

#[test]
fn init_names_what_it_cannot_read() {
    let folder = Folder::new();
    folder.write("two.v", "module a(input x); endmodule\nmodule b(input x); endmodule\n");
    folder.write("part.v", "module a; core u(); endmodule\n");
    folder.bistgen("init --from two.v").exits(2).says("a, b").says("--module");
    folder.bistgen("init --from part.v").exits(2).says("core");
    folder.bistgen("init --from gone.v").exits(2).says("gone.v");
    assert!(!folder.path("bistgen.toml").exists());
    folder.bistgen("init --from two.v --module b").exits(0).says("for b");
}

/// The other makers' models are not in the repository, so this pins the connections that passed on them.
#[test]
fn the_presets_keep_their_connections() {
    let macros = [
        ("ihp-sg13g2", "RM_IHPSG13_1P_256x8_c3_bm_bist", 1),
        ("gf180mcu", "gf180mcu_fd_ip_sram__sram256x8m8wm1", 1),
        ("sram22", "sram22_256x8m8w1", 1),
    ];
    let instance = |(preset, module, grain)| {
        let keys = format!(
            "--set memory.macro={preset} --set memory.module={module} --set memory.mask_granularity={grain}"
        );
        Folder::new().sh(&format!("bistgen generate -o . --depth 256 --width 8 {keys} >/dev/null; sed -n '/u_macro/,/);/p' mbist_wrapper.v")).exits(0).stdout
    };
    insta::assert_snapshot!(macros.map(instance).concat());
}
