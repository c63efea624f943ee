//! `bistgen sequence`.

use crate::support::Folder;
use serde_json::json;

fn lines(arguments: &str) -> String {
    Folder::new().bistgen(&format!("sequence {arguments}")).exits(0).stdout.replace('\n', " ")
}

#[test]
fn the_linear_order_counts_as_seq_does() {
    Folder::new()
        .sh("diff <(bistgen sequence --bits 14 --set address.order=linear --format dec) <(seq 0 16383)")
        .silently();
}

#[test]
fn formats_directions_and_slices() {
    assert_eq!(lines("--bits 2"), "00 01 11 10 ");
    assert_eq!(lines("--bits 2 --down --format dec"), "2 3 1 0 ");
    assert_eq!(lines("--bits 9 --set address.order=linear --skip 10 --count 2 --format hex"), "00a 00b ");
    assert_eq!(lines("--bits 2 --skip 3 --count 5"), "10 ");
    assert_eq!(lines("--bits 2 --skip 4"), "");
    assert_eq!(lines("--bits 2 --count 0"), "");
    for start in ["5", "0x5", "0b101", "0101", "'\"0101\"'"] {
        assert_eq!(lines(&format!("--bits 4 --count 2 --set address.start={start}")), "0101 0100 ");
    }
}

#[test]
fn a_skip_is_a_jump() {
    assert_eq!(
        lines("--bits 64 --set address.order=linear --format hex --skip 18446744073709551614"),
        "fffffffffffffffe ffffffffffffffff "
    );
    // The second half of type 1 mirrors the first.
    let mirrored =
        "--bits 64 --set address.order=linear --symmetry type1 --format dec --skip 36893488147419103229";
    assert_eq!(lines(mirrored), "2 1 0 ");
}

#[test]
fn json_is_one_document() {
    let folder = Folder::new();
    assert_eq!(
        folder.json("sequence --bits 13 --set address.order=linear")["addresses"],
        json!((0..8192).collect::<Vec<_>>())
    );
    assert_eq!(folder.json("sequence --bits 2 --count 0")["addresses"], json!([]));
}

#[test]
fn a_closed_pipe_ends_it_quietly_and_a_full_disk_does_not() {
    let folder = Folder::new();
    folder.sh("bistgen sequence --bits 64 | head -n 1 >/dev/null").silently();
    folder.sh("bistgen sequence --bits 8 >/dev/full").exits(2).says("cannot write");
}
