//! The forms in which `diagnose` takes a log, and its limits.

use crate::diagnose::shapes;
use crate::support::Folder;
use itertools::{Itertools, iproduct};
use rand::{Rng, SeedableRng};
use serde_json::json;
use std::collections::BTreeSet;

const ARRAY: &str = "diagnose --depth 64 --width 8 --set memory.column_mux=4 log";

#[test]
fn every_form_of_a_log_gives_the_same_cells() {
    let folder = Folder::new();
    for (log, flags) in [
        ("address,expected,actual\n0x12,0x00,0x10\n0x25,0xff,0x7e\n0x30,5,5\n", ""),
        ("Time;Addr [hex];Read data (hex);Expected data (hex)\n1;12;10;0\n2;25;7E;FF\n", ""),
        ("address (hex),bits (hex)\n12,10\n25,81\n", ""),
        ("# All numbers are in hex.\naddress,exp,got\n12,0,10\n25,ff,7e\n", ""),
        ("address,failing bit numbers\n0x12,4\n0x25,0 7\n", ""),
        ("address,bit_numbers\n18,\"[4]\"\n37,0,7\n", ""),
        ("address_hex\tbit\n12\t4-4\n25\t0\n25\t7\n", ""),
        ("Address in hex, bits in hex\n\naddress,bits\n12,10\n# address in hex, bits in hex\n25,81\n", ""),
        ("#address (hex),bits\n12,16\n25,129\n", ""),
        // The columns of format 1 count before any other.
        ("address,address (hex),bits,expected,actual,bit\n18,7,16,1,2,3\n37,8,129,,,\n", ""),
        (
            "Checking\nmismatch at 0x12: read 0x10, expected 0x00\r[3 ms] ERROR addr=0x25 exp=8'hff got=8'h7e\n2 wrong\n",
            "",
        ),
        (
            "boot\n[ 1.5] E 12: 10 != 00\n[11.0] e  25 :7e != ff\n",
            "--pattern '[{}] E {address:hex}: {actual:hex} != {expected:hex}'",
        ),
        ("bad 0x12/0x10 bad 0x25/0x81", "--pattern 'bad 0x{address}/0x{bits}'"),
        (
            "w[0x40000048] bits 4 fail\nw[0x40000094] bits 0, 7 fail",
            "--pattern 'w[{address}] bits {bit_numbers} fail' --base 0x40000000 --stride 4",
        ),
    ] {
        folder.write("log", log);
        for command in [
            format!("bistgen {ARRAY} {flags} --json"),
            format!("cat log | bistgen {} {flags} --json", ARRAY.replace("log", "/dev/stdin")),
        ] {
            let found = folder.sh(&command).exits(0).json();
            let cells =
                found["cells"].as_array().unwrap().iter().map(|cell| json!([cell["address"], cell["bit"]]));
            assert_eq!(json!(cells.collect_vec()), json!([[0x12, 4], [0x25, 0], [0x25, 7]]), "{log}");
        }
    }
}

#[test]
fn a_log_that_may_be_misread_is_never_taken_for_a_good_memory() {
    let folder = Folder::new();
    for (log, flags, code, message) in [
        ("mismatch at 18: read 16, expected 0\n", "", 2, "--pattern"),
        ("bad 1 2\n", "--pattern 'error {address} {bits}'", 2, "no line of log fits --pattern"),
        ("error 1 2\nerror 3\n", "--pattern 'error {address} {bits}'", 0, "the first being line 2"),
        ("at 0x1: read 0x1, expected 0x0\nat 0x2: read 0x\n", "", 0, "the first being line 2"),
        ("e 1a 2\n", "--pattern 'e {address} {bits}'", 2, ":hex"),
        ("", "--pattern '{address} {actual}'", 2, "needs {address}, and"),
        ("", "--pattern '{adress} {bits}'", 2, "the fields are address"),
        ("address,expected,actual\n1,0,0x100\n", "", 2, "actual has 9 bits"),
        ("address,bits\n1,0 7\n", "", 2, "bit_numbers"),
        ("address,bit\n\n1,2-8\n", "", 2, "line 3 of log: bit 8 fails"),
        ("address,bit\n6,\n", "", 2, "it has no bit_numbers"),
        ("address,bits\n#N/A,1\n", "", 2, "not a whole number"),
        ("address,bits\n6,1\n", "--stride 4", 2, "0x6 is not that of a word"),
    ] {
        folder.write("log", log);
        folder.bistgen(&format!("{ARRAY} {flags}")).exits(code).says(message);
    }
}

#[test]
fn the_columns_of_gf180_are_mirrored_and_parted_by_its_decoder() {
    let folder = Folder::new();
    for (log, wanted, columns) in [
        ("0x10,0x01\n0x17,0x02", vec!["cluster: row 2 column 7"], [7, 8]),
        ("0x17,0x08\n0x10,0x10", vec!["cell: row 2 column 24", "cell: row 2 column 39"], [24, 39]),
        ("0x10,0x08\n0x17,0x10", vec!["cell: row 2 column 31", "cell: row 2 column 32"], [31, 32]),
        ("0x10,0x08\n0x1f,0x10", vec!["cell: row 2 column 31", "cell: row 3 column 32"], [31, 32]),
    ] {
        folder.write("log", format!("address,bits\n{log}\n"));
        let found = folder.json(
            "diagnose --depth 64 --width 8 --set memory.macro=gf180mcu --set memory.mask_granularity=1 --set memory.module=gf180mcu_fd_ip_sram__sram64x8m8wm1 log",
        );
        assert_eq!(
            (shapes(&found), [0, 1].map(|at| found["cells"][at]["column"].as_i64().unwrap())),
            (wanted.iter().map(|shape| shape.to_string()).collect(), columns)
        );
    }
}

#[test]
fn clusters_are_those_of_a_flood_fill() {
    let folder = Folder::new();
    for seed in 0..10 {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let mut cells: BTreeSet<(i64, i64)> =
            iproduct!(0..64, 0..64).filter(|cell| cell.0 % 9 != 8 && rng.random_bool(0.22)).collect();
        let lines = cells.iter().map(|(row, column)| format!("{row},{column}\n"));
        folder.write("log", format!("address,bit\n{}", lines.format("")));
        let mut wanted = Vec::new();
        while let Some(first) = cells.pop_first() {
            let (mut cluster, mut at) = (vec![first], 0);
            while let Some(&(row, column)) = cluster.get(at) {
                cluster.extend(
                    iproduct!(row - 1..=row + 1, column - 1..=column + 1).filter(|cell| cells.remove(cell)),
                );
                at += 1;
            }
            let ends = |of: fn(&(i64, i64)) -> i64| cluster.iter().map(of).minmax().into_option();
            wanted.push(json!([ends(|cell| cell.0), ends(|cell| cell.1), cluster.len()]).to_string());
        }
        let found = folder.json("diagnose --depth 64 --width 64 log");
        let found = found["shapes"]
            .as_array()
            .unwrap()
            .iter()
            .map(|shape| json!([shape["rows"], shape["columns"], shape["cells"]]).to_string());
        assert_eq!(found.sorted().collect_vec(), wanted.into_iter().sorted().collect_vec(), "seed {seed}");
    }
}

#[test]
fn a_file_past_its_limit_is_refused_unread() {
    let folder = Folder::new();
    let limited = "truncate -s 5G log cells.lib; ulimit -v 500000; bistgen";
    folder.sh(&format!("{limited} {ARRAY}")).exits(2).says("larger than 1024 MiB");
    folder.sh(&format!("{limited} init --from cells.lib")).exits(2).says("more than 4 GiB");
}

mod thorough {
    use super::*;

    #[test]
    fn a_log_of_noise_takes_no_more_memory_than_the_array() {
        let (folder, mut rng, mut cells) = (Folder::new(), rand_chacha::ChaCha8Rng::seed_from_u64(1), 0);
        let mut log = "address,bits\n".to_owned();
        for address in 0..1 << 15 {
            let limbs: [u64; 16] = std::array::from_fn(|_| rng.random::<u64>() & rng.random::<u64>());
            cells += limbs.iter().map(|limb| limb.count_ones()).sum::<u32>();
            log += &format!("{address},0x{:016x}\n", limbs.iter().format(""));
        }
        folder.write("log", log);
        // At 100 bytes a cell, these would take 800 MB.
        let ran = folder
            .sh("ulimit -v 300000; bistgen diagnose --depth 32K --width 1024 log --json")
            .exits(0)
            .says("--all");
        let found = ran.json();
        assert_eq!((&found["complete"], &found["memories"][0]["cells"]), (&json!(false), &json!(cells)));
        assert_eq!(["cells", "shapes"].map(|list| found[list].as_array().unwrap().len()), [10_000; 2]);
    }
}
