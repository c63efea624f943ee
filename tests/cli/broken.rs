//! No broken memory passes, as a bench that shares nothing with the golden model sees it.

use crate::combinations::combination;
use crate::support::{Folder, ROOT, SYMMETRIES, few, suffix};

/// The value of `key` in settings of the form `--set 'key=value'`.
fn setting(settings: &str, key: &str) -> Option<usize> {
    settings.split_once(&format!("{key}="))?.1.split(['\'', ' ']).next()?.parse().ok()
}

fn only_the_good_memory_passes(settings: &str, seed: u64) {
    let folder = Folder::new();
    let bits = folder.json(&format!("generate -o . {settings}"))["matrix"]["bits"].clone();
    let ports = folder.read("mbist_bist.v");
    let ports = ports.split_once("module mbist_bist").unwrap().1.split_once("\n);").unwrap().0;
    let has = |port: &str| ports.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == port);
    let signals = [
        ("en", "1"),
        ("we", "1"),
        ("addr", "BITS"),
        ("wdata", "WIDTH"),
        ("rdata", "WIDTH"),
        ("wmask", "LANES"),
    ];
    let of_ports = itertools::iproduct!(0..4, signals).map(|(port, (signal, bits))| {
        // A port with no enable of its own reads with port 0.
        let own = if has(&format!("mem_en{}", suffix(port))) { port } else { 0 };
        (format!("mem_{signal}{}", suffix(port)), format!("{signal}[{own}*{bits}+:{bits}]"))
    });
    let options = [
        ("resume", "1'b1"),
        ("fail_next", "1'b1"),
        ("cfg_we", "1'b0"),
        ("prog_we", "1'b0"),
        ("keep_contents", "1'b0"),
        ("scan_mode", "1'b0"),
    ];
    let options = options
        .map(|(port, net)| (port.to_owned(), net.to_owned()))
        .into_iter()
        .chain(of_ports)
        .filter(|(port, _)| has(port))
        .map(|(port, net)| format!(",.{port}({net})"));
    let width = setting(settings, "width").unwrap();
    let defines = format!(
        "-DDEPTH={} -DWIDTH={width} -DGRAIN={} -DLATENCY={} -DPACE={} -DBITS={bits} -DSEED={seed} -DOPTIONS=\" {}\"",
        setting(settings, "depth").unwrap(),
        setting(settings, "mask_granularity").unwrap_or(width),
        setting(settings, "read_latency").unwrap_or(1),
        setting(settings, "access_clocks").unwrap_or(1),
        options.collect::<String>()
    );
    let run =
        format!("iverilog -s bench {defines} -f mbist.f '{ROOT}/tests/data/broken_memory.v'; vvp -n a.out");
    let verdicts = folder.sh(&run).exits(0).stdout;
    let failed = verdicts.lines().filter(|line| line.ends_with(": 1")).count();
    assert!(verdicts.starts_with("good: 0\n") && failed == 21, "{settings}\n{verdicts}");
}

#[test]
fn no_combination_of_options_passes_a_broken_memory() {
    for seed in few(100..110) {
        only_the_good_memory_passes(&combination(seed, &[1, 8, 33, 64, 128, 192, 256]), seed);
    }
}

#[test]
fn a_wide_transparent_test_is_verified_and_proved() {
    let settings = "--depth 4 --width 64 --set march.transparent=true";
    Folder::new().bistgen(&format!("verify {settings}")).exits(0).says("PASS:").says("gives only zeros");
    Folder::new().bistgen(&format!("verify --formal {settings}")).exits(0);
}

#[test]
fn a_test_that_reads_one_value_draws_a_warning() {
    let generate = |more: &str| {
        Folder::new()
            .bistgen(&format!("generate -o out --depth 4 --width 2 --march 'any(w0); up(r0)' {more}"))
    };
    generate("").exits(0).says("stuck at that value passes");
    generate("--set 'march.backgrounds=[0,1]'").exits(0).says("stuck at that value passes");
    assert_eq!(generate("--set 'march.backgrounds=[2,1]'").exits(0).stderr, "");
}

mod thorough {
    use super::*;

    #[test]
    fn no_width_lets_errors_cancel_in_a_signature() {
        let tests = ["MATS", "March C-", "March SS", "March LR"];
        for (seed, (width, depth)) in (0..).zip(itertools::iproduct!([31, 32, 64, 96, 128, 256], [2, 7, 16]))
        {
            let keys = format!(
                "--set memory.width={width} --set memory.depth={depth} --march '{}'",
                tests[seed as usize % 4]
            );
            let toggled = format!(
                "symmetric --symmetry {} --set march.revisit=toggle",
                SYMMETRIES[2 + seed as usize % 6]
            );
            for form in ["true", if seed % 2 == 0 { "symmetric" } else { &toggled }] {
                only_the_good_memory_passes(&format!("{keys} --set march.transparent={form}"), seed);
            }
        }
    }
}

mod soak {
    use super::*;

    #[test]
    fn no_combination_of_options_passes_a_broken_memory() {
        for seed in crate::support::slice(110..158) {
            only_the_good_memory_passes(&combination(seed, &[1, 8, 33, 64, 128, 192, 256]), seed);
        }
    }
}
