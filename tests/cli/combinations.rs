//! Options combined at random.

use crate::support::ARCHITECTURES;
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
        format!("memory.port_type={}", ["1rw", "1r1w", "1rw1r", "2rw"].choose(rng).unwrap()),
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
    let mut run = |own: &str| format!("{{background=\"{}\"{own}}}", backgrounds.choose(rng).unwrap());
    let runs = if has_orders {
        vec![run(""), run(&format!(",order=\"movi:1\",start=3{own_test}")), run(",start=6")]
    } else {
        vec![run(""), run(own_test)]
    };
    keys.push(format!(
        "march.runs=[{}]",
        runs[..runs.len() - usize::from(!has_orders && seed.is_multiple_of(2))].join(",")
    ));
    keys.extend(
        (!transparent).then(|| format!("march.diagnosis={}", ["none", "first", "each"].choose(rng).unwrap())),
    );
    keys.push(format!("memory.scan_bypass={}", seed % 3 == 1));
    let can_load = !transparent && !keys.iter().any(|key| key.ends_with("toggle"));
    keys.extend((can_load && rng.random()).then(|| {
        format!("march.loadable={}", rng.random_range(8..12u8).max(if is_unnamed { 10 } else { 0 }))
    }));
    keys.iter().map(|key| format!("--set '{key}'")).join(" ")
}

/// The same with a repair, round a macro with no model; `None` if its test is transparent.
pub fn repair_combination(seed: u64) -> Option<String> {
    let settings = Some(combination(seed, &[1, 3, 5])).filter(|own| own.contains("transparent=false"))?;
    let rng = &mut rand_chacha::ChaCha8Rng::seed_from_u64(!seed);
    let (rows, columns) = *[(1, 0), (0, 1), (1, 1), (2, 1), (1, 2), (0, 3), (2, 2)].choose(rng).unwrap();
    let (own_rows, own_columns) = (rows > 0 && rng.random_ratio(1, 4), columns > 0 && rng.random_ratio(1, 4));
    let has = |text: &str| settings.contains(text);
    let mut pins = vec!["clk".to_owned()];
    for (port, reads, writes) in [("", !has("=1r1w"), true), ("1", !has("=1rw'"), has("=2rw"))] {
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
    let fields = [("row", own_rows), ("column", own_columns)].into_iter().filter(|kind| kind.1);
    pins.extend(fields.flat_map(|(kind, _)| [format!("repair_{kind}"), format!("!repair_{kind}_enable")]));
    let mut keys = pins.iter().enumerate().map(|(at, signal)| format!("pins.P{at}={signal}")).collect_vec();
    keys.extend(["macro=custom", "module=ram", "repair=true"].map(str::to_owned));
    keys.extend([format!("spare_rows={rows}"), format!("spare_columns={columns}")]);
    keys.extend((has("banks=1") && rng.random()).then(|| "scramble=011,110,100".to_owned()));
    Some(keys.iter().fold(settings, |all, key| format!("{all} --set 'memory.{key}'")))
}

/// The config of a random chip with many options on. The memories of a controller have one test, and differ in all else.
pub fn chip_combination(seed: u64) -> String {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let rng = &mut rng;
    let (collars, apb) = (rng.random::<bool>(), rng.random::<bool>());
    let mut config = format!(
        "[chip]\nsharing = '{}'\ncollars = {collars}\napb = {apb}\njtag = '{}'\nlock = {}\nsync_start = {}\nsync_reset = {}\n",
        ["serial", "parallel", "parallel"].choose(rng).unwrap(),
        ["none", "ijtag", "tap", "register"].choose(rng).unwrap(),
        rng.random_ratio(1, 3),
        rng.random_ratio(1, 3),
        rng.random_ratio(1, 4),
    );
    config += if apb && rng.random_ratio(1, 3) { "abort = true\n" } else { "" };
    config += if rng.random_ratio(1, 3) { "[power]\nbudget = 60\nweights = { data = 2 }\n" } else { "" };
    let (mut memories, mut periods) = (String::new(), String::new());
    for group in 0..rng.random_range(1..3u8) {
        let is_far = rng.random_ratio(1, 3);
        let mut shared =
            format!("controller = 'g{group}'\naccess_clocks = {}\n", [1, 1, 1, 2].choose(rng).unwrap());
        if is_far {
            shared += &format!("clock = 'c{group}'\n");
            periods += &format!("c{group} = {}\n", [6.1, 10.0, 23.0].choose(rng).unwrap());
        }
        let form = *["false", "false", "false", "true", "'symmetric'"].choose(rng).unwrap();
        let pause = ["3", "'handshake'"][..2 - usize::from(is_far)].choose(rng).unwrap();
        let tests = [
            "'MATS+'".to_owned(),
            "'March Y'".to_owned(),
            format!("'down(w1); del; down(r1,w0); up(r0)'\npause = {pause}"),
        ];
        let mut march = format!("test = {}\ntransparent = {form}\n", tests.choose(rng).unwrap());
        let symmetry = *["none", "none", "type1", "type4", "two-pattern"].choose(rng).unwrap();
        march += if symmetry != "none" && rng.random() { "revisit = 'toggle'\n" } else { "" };
        if seed.is_multiple_of(2) && !march.contains("toggle") {
            march = march.replace("test = 'MATS+'\n", "");
        }
        let has_orders = form == "false" && symmetry == "none" && rng.random_ratio(1, 3);
        if form == "false" {
            let kept = ["none", "first", "each", "each"][..if apb { 4 } else { 2 }].choose(rng).unwrap();
            march += &format!("diagnosis = '{kept}'\n");
            march += if !is_far && !march.contains("toggle") && !seed.is_multiple_of(3) {
                "loadable = 10\n"
            } else {
                ""
            };
            let runs = ["", "backgrounds = ['words']\n", "backgrounds = ['solid', 'checkerboard']\n"];
            march += if has_orders {
                "runs = [{}, { order = 'movi:1', start = 5 }]\n"
            } else {
                runs.choose(rng).unwrap()
            };
        }
        let architecture =
            ARCHITECTURES[..if has_orders { 2 } else { 4 - usize::from(is_far) }].choose(rng).unwrap();
        let is_fitted =
            symmetry == "none" && !has_orders && *architecture != "programmable" && rng.random_ratio(1, 3);
        let address = format!(
            "symmetry = '{symmetry}'\narchitecture = '{architecture}'\nfit_depth = {is_fitted}\nactivity = '{}'\n",
            ["min", "max"].choose(rng).unwrap()
        );
        let column_mux = [1, 2].choose(rng).unwrap();
        for member in 0..rng.random_range(1..4u8) {
            let (name, width) = (format!("m{group}{member}"), *[1, 3, 6].choose(rng).unwrap());
            let ports = *["1rw", "1rw", "1r1w", "1rw1r", "2rw"].choose(rng).unwrap();
            let has_mask = width > 1 && rng.random();
            let maker = *["", "generic", "generic", "custom"].choose(rng).unwrap();
            let maker = if maker == "custom" && ports != "1rw" { "generic" } else { maker };
            memories += &format!(
                "[memories.{name}]\n{shared}depth = {}\nwidth = {width}\nport_type = '{ports}'\nread_latency = {}\nregistered = {}\npipeline = {}\ncolumn_mux = {}\n",
                if member == 0 { &[9, 12, 16][..] } else { &[3, 4, 7, 9] }.choose(rng).unwrap(),
                [0, 1, 1, 3].choose(rng).unwrap(),
                rng.random_ratio(1, 4),
                [0, 0, 0, 1, 3].choose(rng).unwrap(),
                if ports == "2rw" || member == 0 { column_mux } else { [1, 2].choose(rng).unwrap() },
            );
            memories += if has_mask { "mask_granularity = 2\n" } else { "" };
            if !maker.is_empty() {
                let (bypass, own_pins) = (rng.random::<bool>(), collars && rng.random());
                memories += &format!("macro = '{maker}'\nscan_bypass = {bypass}\nmacro_pins = {own_pins}\n");
            }
            if maker == "custom" {
                let repairs =
                    form == "false" && !is_far && !memories.ends_with("macro_pins = true\n") && name != "m02";
                memories += if repairs { "repair = true\nspare_rows = 1\nspare_columns = 1\n" } else { "" };
                let mask = if has_mask { "M = '!wmask_bits', TM = 'bist_wmask', " } else { "" };
                let mask = format!("{mask}{}", if repairs { "TS = 'bist_spare_we', " } else { "" });
                memories += &format!(
                    "module = 'ram_{name}'\npins = {{ C = 'clk', R = 'rst_n', E = '!en', W = 'we', A = 'addr', D = 'wdata', Q = '!rdata', {mask}\
                     T = 'busy', TE = 'bist_en', TW = 'bist_we', TA = 'bist_addr', TD = 'bist_wdata', S = \"2'b10\", P = 'port' }}\n"
                );
            }
            let mask_test = has_mask && form == "false" && rng.random();
            memories += &format!(
                "[memories.{name}.march]\n{march}mask_test = {mask_test}\n[memories.{name}.address]\n{address}"
            );
        }
    }
    format!("{config}[flow.periods]\n{periods}{memories}")
}
