//! First silicon, simulated: other people's tools load a test, pull the map of failures, and show it.

use crate::diagnose::shapes;
use crate::support::{Folder, ROOT, Ran};
use itertools::Itertools;

const PROGRAM: &str = "program chip.toml --march 'March C-' --format";
const BUILD: &str =
    "verilator --cc --exe --build -MAKEFLAGS OPT_GLOBAL=-O0 --top-module board -f chip.f board.v";

fn board() -> Folder {
    board_of("bring_up")
}

fn board_of(name: &str) -> Folder {
    let folder = Folder::new();
    let copy = format!("cp '{ROOT}'/tests/clients/{{bitbang.cpp,apb.h,{name}/*}} .");
    folder.sh(&format!("{copy}; bistgen generate chip.toml -o .")).exits(0);
    folder
}

fn openocd(folder: &Folder, taps: &str, mode: &str, commands: &str) -> Ran {
    folder.sh(&format!(
        "exec 3< <(obj_dir/Vboard {mode}); read -r port <&3
         openocd -c \"adapter driver remote_bitbang; remote_bitbang host 127.0.0.1; remote_bitbang port $port; transport select jtag
           gdb_port disabled; telnet_port disabled; tcl_port disabled; {taps}
           init; source chip_openocd.tcl; {commands}; shutdown\""
    ))
}

/// The log has every failing read once, and `diagnose` names the three defects of `board.v`.
fn names_the_defects(folder: &Folder, log: &str) {
    let found = folder.json(&format!("diagnose chip.toml {log} --march 'March C-'"));
    assert_eq!(shapes(&found), ["column: column 9", "row: row 3", "cell: row 10 column 22"]);
    let classes = |shape: usize| {
        found["shapes"][shape]["classes"]
            .as_array()
            .unwrap()
            .iter()
            .map(|name| name.as_str().unwrap())
            .collect_vec()
    };
    assert!(classes(0).contains(&"SAF") && classes(1).contains(&"SAF"), "{found}");
    assert!(classes(2).contains(&"CFid") && classes(2).iter().all(|name| name.contains("CF")), "{found}");
    // Three reads of 0 in 4 words, two reads of 1 in 16, and the victim once.
    assert_eq!(folder.read(log).lines().skip(1).unique().count(), 3 * 4 + 2 * 16 + 1);
    assert_eq!(found["memories"][0]["reads"], 45);
}

#[test]
fn openocd_loads_a_test_and_pulls_the_map_through_a_chain_of_taps() {
    let folder = board();
    folder
        .sh(&format!(
            "{BUILD} bitbang.cpp; bistgen {PROGRAM} tcl >load.tcl; bistgen {PROGRAM} svf >loaded.svf"
        ))
        .exits(0);
    let taps = "jtag newtap four tap -irlen 3; jtag newtap chip tap -irlen 4; jtag newtap two tap -irlen 2; jtag newtap one tap -irlen 5";
    let openocd = |mode: &str, commands: &str| openocd(&folder, taps, mode, commands);
    let verdicts =
        "chip_select; chip_start; echo all:[chip_wait]; chip_select a; chip_start; echo a:[chip_wait]";
    let maps = "chip_map built_in.csv b hold; source load.tcl; chip_map fast.csv b; chip_map held.csv b hold";
    openocd("faulty", &format!("{verdicts}; {maps}")).exits(0).says("all:fail").says("a:pass");
    names_the_defects(&folder, "fast.csv");
    assert_eq!(folder.read("held.csv"), folder.read("fast.csv"));
    // The test that the chip was made with does not see the coupling fault.
    assert_eq!(shapes(&folder.json("diagnose chip.toml built_in.csv")), ["column: column 9", "row: row 3"]);
    openocd("good", "svf chip.svf; svf loaded.svf; echo found:[chip_map none.csv b]")
        .exits(0)
        .says("found:0");
    // OpenOCD polls a processor on the same chain between any two commands.
    let with_processor = format!("{taps}; target create one.cpu arm7tdmi -chain-position one.tap");
    let state = "catch poll state; echo [string range \\$state 0 22]";
    let commands = format!(
        "chip_select a; foreach n [range 20] {{ chip_start; sleep 20; append all [chip_wait] }}; echo \\$all
catch {{ chip_select nobody }}; {state}; poll off; chip_select; {state}"
    );
    let polled = self::openocd(&folder, &with_processor, "good", &commands).exits(0);
    polled.says(&"pass".repeat(20)).says("background polling: on").says("background polling: off");
    openocd("faulty", "svf loaded.svf").exits(1).says("tdo check error");
    openocd("stopped", "chip_start").exits(1).says("has not answered");
}

#[test]
fn the_c_driver_does_the_same_through_apb() {
    let folder = board();
    folder.sh("gcc -std=c99 -pedantic -Wall -Wextra -Werror -ffreestanding -c chip_driver.c").silently();
    folder.sh(&format!("bistgen {PROGRAM} c >loaded.h; {BUILD} firmware.cpp $PWD/chip_driver.o")).exits(0);
    for how in ["at_speed", "hold"] {
        folder.sh(&format!("obj_dir/Vboard faulty {how} >log.csv")).exits(1);
        names_the_defects(&folder, "log.csv");
        assert_eq!(folder.sh(&format!("obj_dir/Vboard good {how}")).exits(0).stdout.lines().count(), 1);
    }
}

#[test]
fn both_drivers_tell_each_memory_s_health_and_keep_its_repair() {
    let folder = board_of("repair");
    folder.sh("gcc -std=c99 -pedantic -Wall -Wextra -Werror -ffreestanding -c chip_driver.c").silently();
    let seen =
        folder.sh(&format!("{BUILD} firmware.cpp $PWD/chip_driver.o >&2; obj_dir/Vboard")).exits(0).stdout;
    let lines: [Vec<&str>; 3] = seen.lines().map(|line| line.split(' ').collect()).collect_array().unwrap();
    assert_eq!([lines[0][0], &lines[1].join(" "), lines[2][0]], ["123", "000 0x0 0x0", "020"]);
    assert_eq!(lines[0][1..], lines[2][1..]);
    // Four fields of 7 bits, and two of 4.
    let word = lines[0][1..]
        .iter()
        .rev()
        .fold(0, |high, part| high << 32 | u64::from_str_radix(&part[2..], 16).unwrap());
    assert!(
        (0..4).any(|row| word >> (7 * row) & 127 == 9 << 1 | 1)
            && [28, 32].iter().any(|low| word >> low & 15 == 6 << 1 | 1),
        "{word:x}"
    );

    folder.sh(&format!("rm -r obj_dir; {BUILD} bitbang.cpp")).exits(0);
    let run = |mode, commands| openocd(&folder, "jtag newtap chip tap -irlen 4", mode, commands).exits(0);
    let health = "[chip_health good],[chip_health mended],[chip_health lost]";
    let commands = format!(
        "echo ready:[chip_ready]; chip_start; chip_wait; echo {health}:[chip_repair mended]; echo loaded:[chip_repair good {{0x13 0xd}}]; echo burnt:[chip_burn]"
    );
    run("faulty", &commands)
        .says(&format!("good,repaired,beyond repair:{}", lines[0][1..].join(" ")))
        .says("loaded:0x13 0xd")
        .says("ready:pass")
        .says("burnt:4");
    let in_field = "chip_start_in_field; chip_suspend; chip_resume; echo field:[chip_wait]; echo check:[chip_self_check in_field]";
    let patterns =
        ["", "_burn", "_in_field", "_self_check"].map(|kind| format!("svf chip{kind}.svf")).join("; ");
    run("good", &format!("{patterns}; {in_field}")).says("field:pass").says("check:pass");
    openocd(&folder, "jtag newtap chip tap -irlen 4", "faulty", "svf chip_in_field.svf")
        .exits(1)
        .says("tdo check error");
}

#[test]
fn an_outside_parser_reads_the_stil_and_its_vectors_replay() {
    let folder = board();
    let python = format!("'{ROOT}/build/clients/bin/python' read_stil.py");
    folder
        .sh(&format!(
            "bistgen {PROGRAM} stil >loaded.stil; iverilog -g2012 -s tester tester.v board.v -f chip.f"
        ))
        .exits(0);
    for file in ["chip.stil", "loaded.stil"] {
        folder.sh(&format!("{python} {file} >vectors.txt")).exits(0);
        folder.sh("vvp -n a.out +faulty=0").exits(0).says("wrong: 0");
        // The bit of b in `failed0`, and `fail` in the status.
        folder.sh("vvp -n a.out +faulty=1").exits(0).says("wrong: 2");
    }
    folder.edit("chip.stil", "W scan;", "W other;");
    folder.sh(&format!("{python} chip.stil")).exits(1);
}

#[test]
fn the_page_shows_each_of_a_million_failures_where_it_is() {
    let folder = Folder::new();
    // Every other cell of every other row on the left, a dead row, and one cell alone.
    let dots =
        (0..8000 << 7).filter(|address| address & 0x81 == 0).map(|address| format!("{address},0x0f\n"));
    let row = (6001 << 7..6002 << 7).map(|address| format!("{address},0xff\n"));
    folder.write("<b>.csv", format!("address,bits\n{}{},0x80\n", dots.chain(row).join(""), 7001 << 7 | 5));
    folder
        .bistgen("diagnose --depth 2^20 --width 8 --set memory.column_mux=128 '<b>.csv' --html page.html")
        .exits(0)
        .says("cell 1024001");
    let probe = "const canvas = document.querySelector('canvas'), box = () => canvas.getBoundingClientRect();
        const colour = (x, y) => canvas.getContext('2d').getImageData(x * canvas.width, y * canvas.height, 1, 1).data.slice(0, 3).join('.');
        const shown = () => document.querySelector('.shown').value, seen = [document.querySelector('h1').textContent.length];
        seen.push(colour(0, 0.2), colour(0.8, 6001 / 8192), colour(0.8, 0.95), colour(901 / 1024, 7001 / 8192));
        document.querySelector('tbody tr').click();
        canvas.dispatchEvent(new PointerEvent('pointermove', { clientX: box().left + box().width * 0.51, clientY: box().top + box().height / 2 }));
        seen.push(shown(), document.querySelector('.pointed').value);
        document.querySelector('[name=all]').click(); document.querySelector('[name=in]').click();
        document.title = [...seen, shown()].join(' | ');";
    assert_eq!(
        folder.title_in_chromium("page.html", probe),
        "19 | 200.30.45 | 176.36.120 | 255.255.255 | 200.30.45 | Rows 5995 to 6007, columns 0 to 1023 | \
         Row 6001, column 522: bit 4 of word 0xbb88a fails (row) | Rows 2048 to 6143, columns 256 to 767"
    );
}
