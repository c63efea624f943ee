//! A macro that takes its repair through a serial register, and has a spare column for each segment of its word.

use super::Die;
use crate::support::slice;
use itertools::{Itertools, iproduct};
use rand::{Rng, SeedableRng};

const SERIAL: &str = "macro = 'custom'\nmodule = 'ram_serial'\nspare_rows = 1\nspare_segments = [5, 3]
repair_chain = ['repair_row_enable', 'repair_row', 'repair_column_enable[1]', 'repair_column[5:3]', 1, '!repair_column_enable[0]', 'repair_column[2:0]']
pins = { clk = 'clk', en = 'en', we = 'we', addr = 'addr', d = 'wdata', q = 'rdata', rclk = 'repair_clk', rshift_n = '!repair_shift', rin = 'repair_serial', bad = 'port' }\n";

fn die(chip: &str, keys: &str, ports: &str) -> Die {
    Die::new(chip, &[("a", &format!("{SERIAL}{keys}")), ("b", "")], ports)
}

/// Word n of `bad` has a stuck cell in bit n modulo 8.
fn has_a_repair(bad: u16) -> bool {
    iproduct!(0..16, 0..5, 5..8).any(|(row, low, high)| {
        (0..16).all(|word| bad >> word & 1 == 0 || word == row || [low, high].contains(&(word % 8)))
    })
}

#[test]
fn each_die_that_its_segments_can_mend_is_repaired_and_works_at_once_after_a_reset() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    let dies = (0..24)
        .map(|number| (0..number % 5).fold(0u16, |bad, _| bad | 1 << rng.random_range(0..16u8)))
        .chain([0b111, 0b10_0011])
        .collect_vec();
    let steps = dies.iter().map(|bad| {
        format!(
            "a_bad = {bad}; restore; power_on; test; $write(\"%h\", !fail); whole_burn; power_on; fill; compare; $display(\" %h\", changed == 0 || !{});",
            u8::from(has_a_repair(*bad))
        )
    });
    let steps = format!("save; {}", steps.format("\n"));
    let wanted = dies.iter().map(|&bad| vec![has_a_repair(bad).into(), 1]).collect_vec();
    assert!(!has_a_repair(0b111) && has_a_repair(0b10_0011));
    let plain = die("fuse_words = 8", "", "").with("");
    assert_eq!(plain.run(&steps), wanted);
    plain.folder.lints("mbist_top", "ram.v");
    plain.folder.edit("out/mbist_top_boot.v", "memories_ready = has_settled", "memories_ready = ~is_loading");
    assert_ne!(plain.run(&steps), wanted);

    // The user's port is on that clock too, which has the phase of the bench's own.
    let far = die(
        "fuse_words = 8\nlock = true\n[flow.periods]\nfar = 10",
        "controller = 'own'\nclock = 'far'\npipeline = 2",
        ", .clk_far(clk), .test_enable",
    );
    assert_eq!(far.with("").run(&steps), wanted);
}

#[test]
fn the_search_gives_the_verdicts_of_brute_force_on_the_macro_s_model_and_without() {
    let die = die("", "", "");
    die.folder.bistgen("verify --memory a").exits(0).says("on the macro's model");
    die.folder.bistgen("generate --memory a -o alone").exits(0).says("14 bits, in the macro 32 clocks after");
    assert!(die.folder.read("alone/mbist_a_report.txt").contains("the data bit, from 5 to 7"));
}

#[test]
fn diagnose_and_yield_keep_each_spare_to_its_segment() {
    let folder = die("", "", "").folder;
    let cure = |log: &str| {
        folder.write("log.csv", format!("address,bits\n{log}"));
        folder.json("diagnose --memory a log.csv")["memories"][0]["repair"].clone()
    };
    // The fields of the columns are at bits 5 and 9, and hold the data bits 1 and 6.
    assert_eq!(
        cure("0,0x40\n1,0x40\n2,0x02\n3,0x02\n")["word"],
        format!("{:#06x}", (1 << 1 | 1) << 5 | (6 << 1 | 1) << 9)
    );
    assert_eq!(cure("0,0x01\n1,0x01\n2,0x02\n3,0x02\n")["word"], serde_json::Value::Null);

    // With dead columns alone, a segment of 5 + 1 columns, or of 3 + 1, may have one. The defects follow Poisson's law.
    let result = folder.json("yield --memory a --density 8192 --column-defects 100 --spares 1 --no-area");
    let choice = result["choices"]
        .as_array()
        .unwrap()
        .iter()
        .find(|choice| choice["spare_rows"] == 0 && choice["spare_columns"] == 2)
        .unwrap();
    let is_whole = (-16.0_f64 * 8192.0 / f64::from(1 << 20)).exp();
    let wanted: f64 = [6, 4]
        .iter()
        .map(|&count| is_whole.powi(count) + f64::from(count) * is_whole.powi(count - 1) * (1.0 - is_whole))
        .product();
    assert!((choice["yield"].as_f64().unwrap() - wanted).abs() < 0.005, "{choice}, {wanted}");
}

#[test]
fn a_register_or_segments_that_do_not_fit_are_refused() {
    let folder = die("", "", "").folder;
    let config = folder.read("bistgen.toml");
    for (from, to, cause) in [
        ("[5, 3]", "[5, 4]", "the segments have 9 bits, and a word has 8"),
        ("[5, 3]", "[4, 2, 2]", "3 segments cannot each have the same share of 2 spare columns"),
        ("[5, 3]", "[2, 2, 2, 1, 1]", "up to 4 segments"),
        ("'repair_row', ", "'repair_row[2:0]', ", "carries `repair_row[3]`"),
        ("'repair_row', ", "'addr', ", "a part of one, or a literal"),
        ("'repair_serial'", "0", "no pin of the macro carries `repair_serial`"),
        ("repair_chain = ", "# ", "does not say what to shift"),
        ("[memories.b]", "[memories.b]\nspare_segments = [4, 4]", "each of them serves the whole word"),
    ] {
        folder.write("bistgen.toml", config.replace(from, to));
        folder.bistgen("generate -o other").exits(2).says(cause);
    }
}

const MUTANTS: [(&str, &str, &str); 3] = [
    ("top_chain", "is_new_q || held_q != bits", "is_new_q"),
    ("hub_all_bist_sequencer", ".CLOCKS(31)", ".CLOCKS(3)"),
    ("top_repair", "&& serves[n]", ""),
];

mod soak {
    use super::*;

    #[test]
    fn verify_catches_a_wrong_shift_and_a_spare_of_the_wrong_segment() {
        for mutant in slice(MUTANTS) {
            die("", "", "").catches([mutant].into_iter(), "");
        }
    }
}
