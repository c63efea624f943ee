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
        format!("march.test={test}"),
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
        vec![run(""), run(",order=\"movi:1\",start=3"), run(",start=6")]
    } else {
        vec![run(""), run("")]
    };
    keys.push(format!(
        "march.runs=[{}]",
        runs[..runs.len() - usize::from(!has_orders && seed.is_multiple_of(2))].join(",")
    ));
    keys.extend(
        (!transparent).then(|| format!("march.diagnosis={}", ["none", "first", "each"].choose(rng).unwrap())),
    );
    keys.iter().map(|key| format!("--set '{key}'")).join(" ")
}
