//! `diagnose` finds the shapes that were put into a log, and the classes of faults that were put into a RAM.

use crate::support::Folder;
use itertools::{Itertools, iproduct};
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};

const ARRAY: &str = "--depth 256 --width 8 --set memory.column_mux=4";

/// Each shape as its kind and the numbers that name it.
pub fn shapes(found: &Value) -> Vec<String> {
    let spell = |shape: &Value| {
        let numbers = ["row", "column", "bank", "pins"]
            .iter()
            .filter_map(|&name| Some(format!(" {name} {}", shape.get(name)?)));
        format!("{}:{}", shape["kind"].as_str().unwrap(), numbers.format(""))
    };
    found["shapes"].as_array().unwrap().iter().map(spell).collect()
}

fn diagnose(settings: &str, reads: impl IntoIterator<Item = (u64, u64)>) -> Value {
    let folder = Folder::new();
    folder.write(
        "log.csv",
        format!(
            "address,bits\n{}",
            reads.into_iter().map(|(address, bits)| format!("{address},{bits:#x}\n")).join("")
        ),
    );
    folder.json(&format!("diagnose {settings} log.csv"))
}

#[test]
fn rows_columns_and_cells_are_found_through_the_mux_and_the_scrambling() {
    for seed in 0..20 {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut pins = (0..8).map(|bit| 1u64 << bit).collect_vec();
        for _ in 0..seed {
            let (to, step) = (rng.random_range(0..8u8) as usize, rng.random_range(1..8u8) as usize);
            pins[to] ^= pins[(to + step) % 8];
        }
        let physical = |address: u64| {
            pins.iter().rev().fold(0, |bits, own| bits << 1 | u64::from((address & own).count_ones() % 2))
        };
        let place = |address: u64, bit: u64| (physical(address) / 4, bit * 4 + physical(address) % 4);
        let (row, column) = (rng.random_range(0..20), rng.random_range(0..10));
        let (lone, corner) = (
            (rng.random_range(20..40), rng.random_range(10..32)),
            (rng.random_range(42..63), rng.random_range(10..30)),
        );
        let cluster = [corner, (corner.0, corner.1 + 1), (corner.0 + 1, corner.1 + 2)];
        let fails =
            |cell: (u64, u64)| cell.0 == row || cell.1 == column || cell == lone || cluster.contains(&cell);
        let failing =
            iproduct!(0..256, 0..8).filter(|&(address, bit)| fails(place(address, bit))).collect_vec();
        let scramble = pins.iter().map(|own| format!("{own:08b}")).join(",");
        let found = diagnose(
            &format!("{ARRAY} --set memory.scramble={scramble}"),
            failing.iter().map(|&(address, bit)| (address, 1 << bit)),
        );
        let expected = [
            format!("column: column {column}"),
            format!("row: row {row}"),
            format!("cluster: row {} column {}", corner.0, corner.1),
            format!("cell: row {} column {}", lone.0, lone.1),
        ];
        assert_eq!(shapes(&found), expected);
        let cells = failing.iter().map(|&(address, bit)| (place(address, bit), address, bit)).sorted();
        let cells = cells.map(|((row, column), address, bit)| json!({ "row": row, "column": column, "address": address, "bit": bit }));
        assert_eq!(found["cells"], cells.collect::<Value>());
    }
}

#[test]
fn pins_banks_words_and_a_dead_array_have_shapes_of_their_own() {
    let of = |settings: &str, bits: fn(u64) -> u64| {
        shapes(&diagnose(
            settings,
            (0..256).map(|address| (address, bits(address))).filter(|read| read.1 > 0),
        ))
    };
    assert_eq!(of(ARRAY, |address| if address & 8 > 0 { 0xff } else { 0 }), ["address-pin: pins [3]"]);
    assert_eq!(
        of(ARRAY, |address| if address == 9 { 0x24 } else { 4 }),
        ["data-pin:", "cell: row 2 column 21"]
    );
    assert_eq!(of(ARRAY, |_| 0xff), ["array:"]);
    assert_eq!(of(ARRAY, |address| if address == 9 { 0xff } else { 0 }), ["word: row 2"]);
    assert_eq!(of(ARRAY, |_| 0), [""; 0]);
    assert_eq!(
        of(&format!("{ARRAY} --set memory.banks=4"), |address| u64::from(
            address / 64 == 2 && address % 4 == 1
        )),
        ["column: column 1 bank 2"]
    );
    assert_eq!(
        of("--depth 256 --width 8", |address| if address == 9 { 0xff } else { 4 }),
        ["column: column 2", "row: row 9"]
    );
}

/// The log of March SS on a RAM whose reads and writes are these, and what `diagnose` makes of it.
fn of_ram(read: &str, after_write: &str) -> Value {
    let folder = Folder::new();
    let settings = "--depth 64 --width 8 --set memory.column_mux=2 --activity 3 --march 'March SS' --set march.diagnosis=each";
    folder.write(
        "bench.sv",
        format!(
            "module bench; reg clk = 0, rst_n = 0, start = 1, fail_next = 1; reg [7:0] m[0:63], mem_rdata, was;
               wire busy, done, fail, mem_en, mem_we, fail_valid; wire [5:0] mem_addr, fail_addr; wire [7:0] mem_wdata, fail_bits;
               wire [2:0] fail_element, fail_op; wire [5:0] a = mem_addr; wire [7:0] d = mem_wdata; integer n;
               mbist_bist dut (.*); always #5 clk = ~clk;
               always @(posedge clk) if (mem_en && mem_we) begin was = m[a]; m[a] = d; {after_write}; end else if (mem_en) mem_rdata <= {read};
               always @(posedge clk) if (fail_valid) $display(\"%0d,%0d,%0d,0x%h\", fail_element, fail_op, fail_addr, fail_bits);
               initial begin for (n = 0; n < 64; n++) m[n] = 0; $display(\"element,op,address,bits\"); #12 rst_n = 1; wait (done) #50 $finish(0); end
             endmodule"
        ),
    );
    folder.sh(&format!("bistgen generate -o . {settings}; iverilog -g2012 -s bench bench.sv -f mbist.f; vvp -n a.out >log.csv")).exits(0);
    folder.json(&format!("diagnose {settings} log.csv"))
}

#[test]
fn the_class_of_a_fault_in_a_ram_is_among_those_that_fit_and_others_are_not() {
    for (read, after_write, fits, others) in [
        ("m[a] | (a == 21)", "", "SAF", ["CFin", "DRDF", "WDF"]),
        ("m[a]", "if (a == 21 && !was[0]) m[a][0] = 0", "TF", ["CFin", "DRDF", "WDF"]),
        ("m[a]", "if (a == 21 && was[0] && d[0]) m[a][0] = 0", "WDF", ["SAF", "TF", "CFin"]),
        ("m[a]", "if (a == 23 && !was[0] && d[0]) m[21][0] = ~m[21][0]", "CFin", ["SAF", "TF", "WDF"]),
        ("m[a]", "if (a == 19 && was[0] && !d[0]) m[21][0] = 1", "CFid", ["SAF", "TF", "CFin"]),
    ] {
        let found = of_ram(read, after_write);
        assert_eq!(shapes(&found), ["cell: row 10 column 1"]);
        let classes = found["shapes"][0]["classes"].as_array().unwrap();
        assert!(
            classes.contains(&fits.into()) && others.iter().all(|&other| !classes.contains(&other.into())),
            "{fits}: {classes:?}"
        );
    }
    // Every word fails, so only the order in time tells this from a dead array.
    for pin in 0..6 {
        let found = of_ram("m[a]", &format!("m[a ^ 1 << {pin}] = d"));
        let pins = found["shapes"][0]["pins"].as_array().unwrap();
        assert!(shapes(&found).len() == 1 && pins.contains(&pin.into()) && pins.len() < 6, "{pin}: {pins:?}");
    }
}

#[test]
fn a_log_reads_the_same_however_it_was_saved() {
    let folder = Folder::new();
    let read = |text: &[u8]| {
        folder.write("log.csv", text);
        folder.json(&format!("diagnose {ARRAY} log.csv"))
    };
    let plain = read(b"address,bits\n37,0x80\n200,3\n");
    let wide: Vec<u8> =
        "\u{feff}address\tbits\r\n37\t0x80\r\n200\t3".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(read(&wide), plain);
    for text in [
        "Lot 7; die 12\n\n\"Bits\";\" Address \";note\n128,0;37;\"a; b\"\n;;\n3;200;\n",
        "# from the tester\nfail_addr, fail_bits,\r0X25, 8'h80,\r# again\rfail_addr,fail_bits\r200.0,0b11,",
    ] {
        assert_eq!(read(text.as_bytes()), plain, "{text}");
    }
}

#[test]
fn a_bad_log_is_refused_at_its_line() {
    for (text, message) in [
        ("title\naddress,bits\n1,1\n\n\n256,1\n", "line 6 of log.csv: address 256 is past"),
        ("address,bits\n1,0x100", "line 2 of log.csv: bit 8 fails"),
        ("address,bits\n1,1\n1f,1", "line 3 of log.csv: address is \"1f\""),
        ("address,bits\n1,1.28E+02", "a spreadsheet has rounded it"),
        ("address,bits\n1,\"1,000\"", "no separator"),
        ("address,bits\n1,1,000", "3 fields"),
        ("address,bits\n-1,1", "not a whole number"),
        ("address,bits\n1", "it has no bits"),
        ("address,bits,note\n1,1,\"a\n2,1,b\n", "line 2 of log.csv: a quote is not closed"),
        ("address,bits\n1,1\nbits,address\n2,3", "other columns"),
        ("address,addr,bits", "two columns"),
        ("memory,address,bits\na,1,1\nb,1,1", "line 3 of log.csv: this is a second memory"),
        ("37,0x80\n", "no header"),
        ("", "no header"),
    ] {
        let folder = Folder::new();
        folder.write("log.csv", text);
        folder
            .bistgen(&format!("diagnose {ARRAY} log.csv --html page.html"))
            .exits(2)
            .says(message)
            .says("help:");
        assert!(!folder.path("page.html").exists());
    }
}

#[test]
fn a_chips_log_names_its_memories_and_another_tests_log_gets_no_class() {
    let folder = Folder::new();
    folder.write(
        "bistgen.toml",
        "memory.width = 4\nmemories = { a.depth = 8, b = { depth = 64, column_mux = 4 } }",
    );
    folder.write("log.csv", "memory,element,op,address,bits\nb,1,0,6,2\n0,1,1,6,2\n");
    let found = folder.bistgen("diagnose log.csv --json").exits(0).says("no read at element 1, op 1").json();
    assert_eq!(shapes(&found), ["cell: row 6 column 1", "cell: row 1 column 6"]);
    assert_eq!([&found["shapes"][0]["classes"], &found["cells"][1]["memory"]], [&Value::Null, &json!("b")]);
    assert_eq!(shapes(&folder.json("diagnose log.csv --memory b")), ["cell: row 1 column 6"]);
    folder.bistgen("diagnose log.csv --html log.csv").exits(2).says("--force");
    folder.write("log.csv", "address,bits\n6,2\n");
    folder.bistgen("diagnose log.csv").exits(2).says("pass --memory");
}
