//! Chips: their schedules and loads, and that a wrong top module does not pass.

use crate::support::{ARCHITECTURES, Folder, ROOT, SYMMETRIES};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use serde_json::Value;

const PAIR: &str = "chip = { apb = true, jtag = 'tap' }\nmemory = { depth = 8, width = 4, controller = 'both' }
march = { test = 'MATS+', diagnosis = 'first' }\nmemories = { x = {}, y = {}, z = { controller = 'z', depth = 5 } }\n";
const RUN_TESTBENCH: &str = "iverilog -g2005 -Wall -DBISTGEN_STUBS -s mbist_top_tb -f mbist.f mbist_top_tb.v mbist_station.v 2>&1 && vvp a.out";

fn with(config: &str) -> Folder {
    let folder = Folder::new();
    folder.write("bistgen.toml", config);
    folder
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// The testbench fails if a memory's measured load is above its predicted one.
fn check_random_chips(seed: u64, chips: &[(usize, &str)]) {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let marches = [
        "test = 'March B'",
        "test = 'March SS', backgrounds = ['checkerboard', 'words']",
        "test = 'MATS+', runs = [{ background = 'parity:0x3' }, { background = '~solid' }]",
        "test = 'down(w1); down(r1,w0,w1,r1); del; up(r1)', pause = 9",
        "test = 'IFA-9', pause = 'handshake', diagnosis = 'first'",
        "test = 'March Y', transparent = true",
        "test = 'March X', mask_test = true",
        "revisit = 'toggle'",
    ];
    for &(count, chip) in chips {
        let mut config =
            format!("[chip]\n{chip}\n[power]\nweights = {{ address = {count}, data = 4 }}\n[memories]\n");
        for (number, march) in (0..count).zip(marches.iter().cycle()) {
            let symmetry =
                if march.contains("toggle") { "type4" } else { SYMMETRIES.choose(&mut rng).unwrap() };
            let macros = ["", "macro = 'generic',", "macro = 'openram', module = 'm{}', read_latency = 1,"];
            let wrapper = macros.choose(&mut rng).unwrap().replace("{}", &number.to_string());
            let latency = if wrapper.contains("latency") {
                String::new()
            } else {
                format!("read_latency = {},", rng.random_range(0..3u8))
            };
            config += &format!(
                "m{number} = {{ depth = {}, width = 6, mask_granularity = 3, registered = {}, port_type = '{}', {wrapper} {latency} march = {{ {march} }}, address = {{ symmetry = '{symmetry}', activity = '{}', architecture = '{}' }} }}\n",
                rng.random_range(5..17u8),
                rng.random::<bool>(),
                ["1rw", "1rw1r"].choose(&mut rng).unwrap(),
                ["min", "max"].choose(&mut rng).unwrap(),
                ARCHITECTURES.choose(&mut rng).unwrap()
            );
        }
        let ran = with(&config)
            .sh(&format!("bistgen generate -o . >/dev/null; {RUN_TESTBENCH}"))
            .exits(0)
            .says("PASS");
        assert!(!ran.stdout.contains("warning"), "{}", ran.stdout);
        with(&config.replace("'openram'", "'generic'").replace(" module = ", " controller = "))
            .sh("bistgen generate -o . >/dev/null 2>&1; verilator --lint-only -Wall -f mbist.f")
            .silently();
    }
}

#[test]
fn a_budget_trades_activity_for_time() {
    let folder = with(
        "memory = { depth = 1024, width = 1 }\nmarch.test = 'March C-'\naddress.activity = 6\npower.weights = { data = 0, control = 0 }\nmemories = { a = {}, b = {}, c = {} }",
    );
    let generate =
        |settings: &str| folder.bistgen(&format!("generate bistgen.toml -o out --json {settings}"));
    let steps = |settings| generate(settings).exits(0).json()["steps"].as_array().unwrap().len();
    // March C- makes 6 passes in 10 clocks a word, so each memory has a load of 3.6.
    assert_eq!(
        [
            steps(""),
            steps("--set power.budget=11"),
            steps("--set power.budget=7.3"),
            steps("--set power.budget=7.1")
        ],
        [1, 1, 2, 3]
    );
    let free = generate("--set power.budget=5.4 --set address.min_activity=2").exits(0).json();
    assert_eq!((&free["cycles"], &free["memories"][0]["lowered_from"]), (&10243.into(), &6.0.into()));
    assert!((2.9..3.0).contains(&number(&free["memories"][0]["matrix"]["activity"])));

    let least = number(&generate("--set power.budget=1").exits(2).says("alone needs").json()["least_budget"]);
    assert!((3.6..3.62).contains(&least));
    generate(&format!("--set power.budget={least}")).exits(0);
    generate(&format!("--set power.budget={}", least - 0.002)).exits(2);
}

/// The predicted and the measured load of a chip's first step.
fn loads(config: &str) -> (f64, f64) {
    let folder = with(config);
    (number(&folder.json("generate -o out")["steps"][0]["load"]), number(&folder.json("verify")["loads"][0]))
}

#[test]
fn leave_to_lower_the_activity_never_makes_a_budget_impossible() {
    let folder = with(
        "memory = { depth = 512, width = 32, column_mux = 4 }\nmarch.test = 'March C-'\nmarch.backgrounds = ['solid', 'checkerboard']
        address.activity = 'max'\npower.budget = 8",
    );
    let fixed = folder.json("generate -o out");
    for least in ["min", "2", "5"] {
        let free = folder.json(&format!("generate bistgen.toml -o out --set address.min_activity={least}"));
        assert_eq!(free["steps"], fixed["steps"]);
    }
}

#[test]
fn a_load_above_the_prediction_does_not_pass() {
    let folder = with(PAIR);
    folder.bistgen("generate -o out").exits(0);
    folder.edit("out/mbist_top.v", ".mem_wdata(z_wdata)", ".mem_wdata(quiet)");
    let noise =
        "wire [3:0] quiet; reg t = 0; always @(posedge clk) t <= ~t; assign z_wdata = z_we ? quiet : {4{t}};";
    folder.edit("out/mbist_top.v", "// The controller of z.", noise);
    folder.bistgen("verify --rtl out").exits(1).says("FAIL: mbist_top").says("the load of z");
}

#[test]
fn a_wrong_top_module_does_not_pass() {
    for (file, from, to, what) in [
        ("steps", "tested[m] && each_fail[m]", "1'b0", "fail after the test"),
        ("steps", "busy && !kick &&", "busy &&", "the schedule"),
        ("steps", " || (SELECTS && done && ~|tested)", "", "fail after the test"),
        ("steps", ": select", ": ~0", "which memories were read"),
        ("top", ".mem_rdata(y_rdata)", ".mem_rdata(x_rdata)", "fail"),
        ("top_access", "= z__fail_addr", "= both__fail_addr", "fail_addr0"),
        ("registers", "= failed[2:0]", "= 0", "the register failed"),
        ("top_scan", "rdata, absent, ~answered_q", "rdata, absent, answered_q", "a JTAG request"),
        ("tap", "shift_q[1] : tdi", "shift_q[1] : 1'b0", "BYPASS"),
    ] {
        let folder = with(PAIR);
        folder.bistgen("generate -o out").exits(0);
        folder.edit(&format!("out/mbist_{file}.v"), from, to);
        folder.bistgen("verify --rtl out").exits(1).says("FAIL: mbist_top").says(what);
    }
}

#[test]
fn a_single_memory_keeps_its_modules_and_two_chips_share_a_top() {
    let folder = with(PAIR);
    let one = "bistgen generate --depth 8 --width 2 --set name=one";
    folder
        .sh(&format!("{one} -o plain; {one} -o . --set chip.apb=true; grep -v MULTITOP one_bist.v | cmp - plain/one_bist.v"))
        .exits(0);
    folder.bistgen("generate -o .").exits(0).says("Bender.yml in . is not this design's");
    folder.write("both.v", "module both; one_top a (); mbist_top b (); endmodule");
    folder.sh("iverilog -s both -f one.f -f mbist.f both.v; yosys -q -p 'hierarchy -check -top both' $(cat one.f mbist.f) both.v").silently();

    folder.edit("bistgen.toml", ", z = { controller = 'z', depth = 5 }", "");
    let left =
        folder.sh("cp mbist_z_bist.v mbist_z_copy.v; bistgen generate -o . >/dev/null; ls mbist_z*").stdout;
    assert_eq!(left, "mbist_z_copy.v\n");
}

#[test]
fn bad_chips_are_refused() {
    for (memories, message) in [
        ("{}", "1 to 4096 tables"),
        ("{ a = 3 }", "a table with"),
        ("{ 'a b' = {} }", "cannot name a memory"),
        ("{ a__b = {} }", "single underscores"),
        ("{ a = { dpeth = 3 } }", "memory a: unknown key"),
        ("{ a = { address = { activity = 9 } } }", "memory a: this activity"),
        ("{ a = {}, A = {} }", "would be called"),
        ("{ a = { march = { diagnosis = 'first' } }, a_fail = {} }", "would be called a_fail_addr"),
    ] {
        with(&format!("memory = {{ depth = 8, width = 2 }}\nmemories = {memories}"))
            .bistgen("generate -o out")
            .exits(2)
            .says(message);
    }
    Folder::new().bistgen("generate -o out --bits 4 --set chip.apb=true").exits(2).says("needs a memory");
    Folder::new()
        .bistgen("generate -o out --depth 4 --width 4 --set chip.idcode=2")
        .exits(2)
        .says("odd number");
}

mod thorough {
    use super::*;

    #[test]
    fn the_example_keeps_to_its_budget_and_passes() {
        let (folder, config) = (Folder::new(), format!("'{ROOT}/examples/soc.toml'"));
        let chip = folder.json(&format!("generate {config} -o out"));
        let result = folder.json(&format!("verify {config} --rtl out"));
        assert_eq!(result["complete"], true);
        for (step, measured) in
            chip["steps"].as_array().unwrap().iter().zip(result["loads"].as_array().unwrap())
        {
            assert!(number(measured) <= number(&step["load"]) && number(&step["load"]) <= 14.0);
        }
        assert!(number(&result["loads"][0]) > 12.0, "the budget is used");
        assert_eq!(folder.json(&format!("matrix {config} --memory tags")), chip["memories"][2]["matrix"]);
        folder
            .bistgen(&format!("verify {config} --rtl out --memory bank1 --formal"))
            .exits(0)
            .says("PROVED: soc_bank0_bist");
        folder.edit("out/soc_bank0_bist_checker.v", "&plain", "&plain[5:0]");
        folder.bistgen(&format!("verify {config} --rtl out --memory bank1")).exits(1).says("FAIL");
        folder.bistgen(&format!("matrix {config}")).exits(2).says("--memory with one of icache, dcache");
        folder.bistgen(&format!("generate {config} -o out --check --set power.budget=20")).exits(1);
    }

    #[test]
    fn a_transparent_test_on_a_doubled_pass_has_the_load_that_random_contents_give() {
        for symmetry in ["type1", "two-pattern", "repeat", "none"] {
            let (predicted, measured) = loads(&format!(
                "chip.apb = false\nmemory = {{ depth = 64, width = 16 }}\nmarch = {{ test = 'MATS+', transparent = true }}\naddress.symmetry = '{symmetry}'"
            ));
            // Words of zeros would give under 8 toggles a clock.
            assert!(
                measured > 8.0 && measured <= predicted && predicted < 1.2 * measured,
                "{symmetry}: {predicted} {measured}"
            );
        }
        let pair =
            "memory = { depth = 256, width = 32 }\nmarch.transparent = true\naddress.symmetry = 'type1'
        power.budget = 32\nmemories = { a = {}, b = {} }";
        assert_eq!(with(pair).json("generate -o out")["steps"].as_array().unwrap().len(), 2);
    }

    #[test]
    fn random_chips_are_clean_and_stay_under_their_predicted_loads() {
        check_random_chips(10, &[(8, "apb = true"), (8, "")]);
    }
}

mod soak {
    use super::*;

    #[test]
    fn a_chip_of_more_memories_than_a_register_has_bits_passes() {
        for seed in crate::support::slice([9]) {
            check_random_chips(seed, &[(34, "jtag = 'register'")]);
        }
    }
}
