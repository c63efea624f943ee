//! Other people's tools drive the chip and read its flow files.

use crate::support::{Folder, LIBERTY, ROOT};

/// A folder with `tests/clients` and its chip generated there.
fn board() -> Folder {
    let folder = Folder::new();
    folder.sh(&format!("cp '{ROOT}'/tests/clients/*.* .; bistgen generate chip.toml -o .")).exits(0);
    folder
}

#[test]
fn openocd_plays_the_svf() {
    play_the_svf(&board());
}

#[test]
fn the_svf_resumes_the_pauses_by_handshake() {
    let folder = board();
    folder.edit("chip.toml", "test = \"March C-\"", "test = 'IFA-9', pause = 'handshake'");
    folder.edit(
        "board.v",
        ".start(1'b0),",
        ".start(1'b0), .a_paused(), .b_paused(), .a_resume(1'b0), .b_resume(1'b0),",
    );
    folder.bistgen("generate chip.toml -o . --set flow.pause_ms=0.01").exits(0);
    play_the_svf(&folder);
}

fn play_the_svf(folder: &Folder) {
    folder.sh("verilator --cc --exe --build -MAKEFLAGS OPT_GLOBAL=-O0 --top-module board -f chip.f board.v bitbang.cpp").exits(0);
    let play = |mode: &str| {
        folder.sh(&format!(
            "exec 3< <(obj_dir/Vboard {mode}); read -r port <&3
            openocd -c \"adapter driver remote_bitbang; remote_bitbang host 127.0.0.1; remote_bitbang port $port; transport select jtag
                gdb_port disabled; telnet_port disabled; tcl_port disabled; jtag newtap chip tap -irlen 4 -expected-id 0x1b157001
                init; svf chip.svf; shutdown\""
        ))
    };
    play("good").exits(0).says("tap/device found: 0x1b157001").says("shutdown command invoked");
    // Bit 1 of `failed0`, above the two flags.
    play("faulty").exits(1).says("tdo check error").says("READ = 0x00000000009");
    play("stopped").exits(1).says("tdo check error");
}

#[test]
fn cocotb_runs_a_test_over_apb_and_reads_the_failing_address() {
    board()
        .sh(&format!("'{ROOT}/build/clients/bin/python' over_apb.py"))
        .exits(0)
        .says("tests and failures: (2, 0)");
}

#[test]
fn fusesoc_builds_and_simulates_the_core() {
    let folder = board();
    let run = |core: &str| {
        folder.sh(&format!(
            "PATH='{ROOT}/build/clients/bin':$PATH; HOME=$PWD; fusesoc --cores-root . run --target sim {core}"
        ))
    };
    folder.bistgen("generate -o one --depth 8 --width 4").exits(0);
    run("bistgen:mbist:chip").exits(0).says("PASS: the schedule");
    run("bistgen:mbist:mbist").exits(0).says("PASS: both passes");
    folder.edit("chip_steps.v", "tested[m] && each_fail[m]", "0");
    run("bistgen:mbist:chip").exits(1).says("FAIL");
}

#[test]
fn opensta_finds_no_unconstrained_path() {
    let folder = board();
    folder.sh("bistgen generate chip.toml -o . --set name=bare --set chip.jtag=register; bistgen generate -o . --depth 8 --width 4").exits(0);
    // An output that is tied to a constant has no path, so each end is asked for its own.
    let check = |name: &str, top: &str| {
        let script = format!(
            "read_liberty {LIBERTY}; read_verilog mapped.v; link_design {top}; read_sdc {name}.sdc; check_setup -verbose -no_input_delay -no_output_delay -no_clock -multiple_clock -loops
            foreach end [concat [all_registers -data_pins] [all_outputs]] {{ report_checks -unconstrained -to $end -format end }}"
        );
        folder.write("check.tcl", script);
        let map = format!("'{ROOT}/scripts/netlist.sh' mapped.v {top} $(cat {name}.f)");
        let report = folder
            .sh(&format!("{map}; sta -no_init -no_splash -exit check.tcl 2>&1"))
            .exits(0)
            .says("(MET)")
            .stdout;
        report
            .lines()
            .filter(|line| ["Warning", "Error", "INF", "VIOLATED"].iter().any(|word| line.contains(word)))
            .collect::<String>()
    };
    assert_eq!([check("chip", "chip_top"), check("bare", "bare_top"), check("mbist", "mbist_bist")], [""; 3]);
    folder.edit("mbist.sdc", "set_input_delay -clock clk [expr {2 * $mbist_ns}] [get_ports start]", "");
    assert!(check("mbist", "mbist_bist").contains("Warning"));
}

#[test]
fn peakrdl_reads_the_registers_of_a_repair() {
    let folder = Folder::new();
    folder.write("bistgen.toml", crate::repair::CHIP);
    let tool = format!("'{ROOT}/build/clients/bin/peakrdl'");
    folder.bistgen("generate -o .").exits(0);
    folder.sh(&format!("{tool} regblock mbist_registers.rdl -o block --cpuif apb3")).silently();
    let listed = folder.sh(&format!("{tool} dump mbist_registers.rdl")).exits(0).stdout;
    for (offset, name) in [("0x080", "repair_word0"), ("0xa00", "repaired0")] {
        assert!(listed.lines().any(|line| line.starts_with(offset) && line.ends_with(name)), "{listed}");
    }
}

#[test]
fn peakrdl_gcc_and_a_yaml_reader_agree_with_the_table() {
    let folder = board();
    let tools = format!("'{ROOT}/build/clients/bin'");
    folder.write(
        "use.c",
        "#include \"chip_registers.h\"\n#include \"chip_registers.h\"\n#include \"theirs.h\"\n#include <stddef.h>
        _Static_assert(offsetof(chip_registers_t, fail_bits0) == CHIP_FAIL_BITS0_OFFSET, \"offset\");
        _Static_assert(CHIP_REGISTERS__STATUS__FAIL_bm == CHIP_STATUS_FAIL_MASK, \"mask\");",
    );
    let compile = "c-header chip_registers.rdl -o theirs.h; gcc -std=c11 -Wall -Wextra -Werror -c use.c";
    folder
        .sh(&format!(
            "{tools}/peakrdl {compile}; {tools}/peakrdl regblock chip_registers.rdl -o block --cpuif apb3"
        ))
        .silently();
    let listed = folder.sh(&format!("{tools}/peakrdl dump chip_registers.rdl")).exits(0).stdout;
    let table = folder.read("chip_registers.md");
    for line in listed.lines() {
        assert!(
            table.contains(&format!("| {} | `{}` |", &line[..5], line.rsplit('.').next().unwrap())),
            "{line}"
        );
    }
    let manual = std::fs::read_to_string(format!("{ROOT}/docs/chip.md")).unwrap();
    assert!(
        listed.lines().count() == 14 && manual.contains(&table[table.find("| Offset").unwrap()..]),
        "{table}"
    );

    let sources = "import yaml; print(*yaml.safe_load(open(\"Bender.yml\"))[\"sources\"][:-1], sep=\"\\n\")";
    assert_eq!(folder.sh(&format!("{tools}/python -c '{sources}'")).stdout, folder.read("chip.f"));
}
