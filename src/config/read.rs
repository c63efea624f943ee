//! What each key takes. These are the functions that `deserialize_with` names.

use super::chip::{JTAG, SHARING, part_name};
use super::options::{DIAGNOSES, GivenRun, Runs};
use super::power::Wires;
use super::values::{Field, Result, Value};
use super::{Start, design, explore, instance, options, power};
use crate::address::circuit::Architecture;
use crate::address::matrix::{MAX_BITS, MAX_ROWS, Matrix, NamedOrder, Symmetry};
use crate::address::{Activity, BitTarget};
use crate::fault::{FaultSet, OrderClass};
use crate::hdl::identifier::{is_define, is_identifier};
use crate::march::{Diagnosis, MAX_OPERATIONS, MaskTest, Pause, Revisit, Transparency};
use crate::memory::Segments;
use crate::memory::pins::{Hookup, PinEntry};
use crate::memory::{ContentsFormat, Ports, Preset};
use crate::system::{Figure, Jtag, Sharing, Stimulus};
use num_bigint::BigUint;
use serde::de::Error;
use serde::{Deserialize, Deserializer};
use std::collections::BTreeMap;
use toml::Spanned;

pub const TEST: &str = "a name such as \"March C-\", a notation, or a file that holds one";
const SWEPT: &str = "a list that is not empty";

/// Runs a reader inside serde, whose errors are only text.
fn with<'de, D: Deserializer<'de>, T>(
    deserializer: D,
    read: fn(Field<'_>) -> Result<T>,
) -> std::result::Result<T, D::Error> {
    let value = Spanned::<Value>::deserialize(deserializer)?;
    read(Field(&value)).map_err(|refusal| D::Error::custom(serde_json::json!(refusal)))
}

/// Each becomes a function that fills a field of its type, or of an `Option` of that.
macro_rules! readers {
    ($($name:ident: $type:ty = $read:expr;)*) => {$(
        pub fn $name<'de, D: Deserializer<'de>, T: From<$type>>(deserializer: D) -> std::result::Result<T, D::Error> {
            with::<D, $type>(deserializer, $read).map(T::from)
        }
    )*};
}

readers! {
    flag: bool = |f| f.flag();
    count: BigUint = |f| f.count();
    quantity: f64 = |f| f.quantity();
    percentage: f64 = |f| f.percentage();
    picoseconds: u64 = |f| f.picoseconds();
    nanoseconds: f64 = |f| Ok(f.picoseconds()? as f64 / 1e3);
    path: Spanned<String> = |f| f.path();
    name: String = |f| f.name();
    part: String = part_name;

    depth: u128 = |f| f.depth();
    width: usize = |f| f.within(1..=8192);
    latency: usize = |f| f.within(0..=8);
    stages: usize = |f| f.within(0..=8);
    access_clocks: usize = |f| f.within(1..=16);
    banks: u64 = |f| f.within(1..=1024);
    spares: usize = |f| f.within(0..=1024);
    ports: Ports = |f| Ports::parse(&f.word()).ok_or_else(|| f.expected(Ports::FORM));
    column_mux: u64 = |f| {
        let mux = f.within(1..=1024u64).ok().filter(|mux| mux.is_power_of_two());
        mux.ok_or_else(|| f.expected("a power of two up to 1024"))
    };
    preset: Preset = |f| f.choice(&Preset::ALL);
    contents_format: ContentsFormat = |f| f.choice(&ContentsFormat::ALL);
    module: String = |f| f.text_that(is_identifier, "a Verilog identifier that is no keyword");
    model: Vec<Spanned<String>> = |f| f.one_or_more("a list of Verilog files", Field::path);
    pins: Vec<PinEntry> = instance::pins;
    chain: Vec<Hookup> = instance::chain;
    segments: Segments = instance::segments;
    parameters: Vec<(String, String)> = instance::parameters;
    energies: [Option<f64>; 6] = power::energies;
    figure: f64 = power::figure;

    bits: usize = |f| f.within(1..=MAX_BITS);
    flips: usize = |f| f.within(0..=MAX_BITS);
    rows: usize = |f| f.within(1..=MAX_ROWS);
    symmetry: Symmetry = |f| f.symmetry();
    activity: Activity = |f| f.activity();
    bit_toggles: BTreeMap<usize, BitTarget> = |f| f.bit_toggles();
    matrix: Matrix = |f| f.matrix();
    order: NamedOrder = |f| f.order();
    start: Start = |f| f.start();
    architecture: Architecture = |f| f.architecture();

    test: Spanned<String> = |f| f.spanned(TEST);
    revisit: Revisit = |f| f.choice(&Revisit::ALL.map(|policy| (policy.name(), policy)));
    runs: Runs = options::runs;
    backgrounds: Vec<GivenRun> = |f| f.list("a list such as [\"solid\", \"checkerboard\"]", options::background);
    diagnosis: Diagnosis = |f| f.choice(&DIAGNOSES);
    pause: Pause = options::pause;
    transparency: Transparency = options::transparency;
    gap: u64 = |f| f.within(1..=1 << 31);
    operations: usize = |f| f.within(2..=MAX_OPERATIONS);
    mask_test: MaskTest = options::mask_test;
    final_word: BigUint = options::final_word;

    timescale: String = |f| f.text_that(instance::is_timescale, "a unit and a precision, such as \"1ns/1ps\"");
    defines: Vec<String> = |f| f.list("a list such as [\"FUNCTIONAL\"]", |f| f.text_that(is_define, "NAME or NAME=VALUE"));
    folders: Vec<Spanned<String>> = |f| f.one_or_more("a list of folders", Field::path);
    levels: Vec<(String, BigUint)> = instance::levels;

    activities: Vec<Activity> = |f| Ok(f.one_or_more(SWEPT, explore::activities)?.concat());
    symmetries: Vec<Symmetry> = |f| f.one_or_more(SWEPT, Field::symmetry);
    architectures: Vec<Architecture> = |f| f.one_or_more(SWEPT, Field::architecture);
    tests: Vec<Spanned<String>> = |f| f.one_or_more(SWEPT, |f| f.spanned(TEST));
    matrices: usize = |f| f.within(1..=100);
    files: Vec<Spanned<String>> = |f| f.one_or_more(SWEPT, Field::path);
    cells: Vec<String> = |f| f.one_or_more(SWEPT, |f| f.text_that(|_| true, "a cell's name in quotes"));
    axes: Vec<Figure> = explore::axes;
    faults: FaultSet = |f| f.choice(&FaultSet::ALL);
    classes: Vec<OrderClass> = |f| f.one_or_more(SWEPT, explore::class);
    stimulus: Stimulus = |f| f.choice(&Stimulus::ALL);
    cost: Figure = |f| f.choice(Figure::COSTS);

    instance: String = |f| f.text_that(|path| !path.is_empty(), "a path below the top, such as \"u_core.g_way[1].u_ram\"");
    net: String = design::net;
    gates: Vec<(String, String)> = design::gates;
    connections: Vec<(String, String)> = design::connections;

    wires: Wires = power::wires;
    window: u32 = |f| f.within(1..=1 << 16);
    weights: [f64; 3] = |f| f.quantities(["address", "data", "control"], 1.0);

    jtag: Jtag = |f| f.choice(&JTAG);
    fuse_words: usize = |f| f.within(1..=1024);
    sharing: Sharing = |f| f.choice(&SHARING);
    idcode: u32 = |f| {
        // IEEE 1149.1 keeps the manufacturer code 0x7f for marking the end of a chain.
        let code = f.within(1..=u32::MAX).ok().filter(|code| code % 2 == 1 && code & 0xff != 0xff);
        code.ok_or_else(|| f.expected("an odd number of 32 bits that does not end in 0xff, such as 0x1b157001"))
    };
    periods: Vec<(String, f64)> = |f| {
        let period = |(clock, period): &super::values::Entry| Ok((clock.get_ref().clone(), Field(period).picoseconds()? as f64 / 1e3));
        f.entries("a table such as { fast = 2.5 }")?.iter().map(period).collect()
    };
    taps: Vec<usize> = |f| {
        f.none_or_more("a list with the length of each TAP's instruction, such as [5, 8]", |length| length.within(2..=1024))
    };
}
