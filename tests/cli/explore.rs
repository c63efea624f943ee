//! Sweeps with no cell library: their estimate, their failures and their clean-up.

use crate::support::Folder;
use serde_json::Value;

pub fn column(points: &Value, field: &str) -> Vec<Value> {
    points.as_array().unwrap().iter().map(|point| point[field].clone()).collect()
}

/// Yosys's own total, which leaves out the flip-flops with a reset until they are made plain ones.
#[test]
fn the_estimate_with_no_library_is_yosys_s_own() {
    let folder = Folder::new();
    let sweep = folder.json("explore -o out --bits 8 --activity 3 --set explore.architecture=direct");
    let script = "synth -flatten -top mbist_addr; setattr -mod -unset keep_hierarchy; flatten; dffunmap; abc -g cmos2; opt_clean; \
        chtype -map $_DFF_PN0_ $_DFF_P_; chtype -map $_DFF_PN1_ $_DFF_P_; tee -o total stat -tech cmos";
    let measure = format!(
        "bistgen generate out/pick.toml -o . >/dev/null; yosys -q -p \"read_verilog $(echo $(cat mbist.f))\"'; {script}' || true; grep -oP 'transistors: *\\K\\d+' total"
    );
    assert_eq!(sweep["points"][0]["area"].as_f64(), folder.sh(&measure).stdout.trim().parse().ok());
}

#[test]
fn a_point_that_fails_or_hangs_is_listed_and_the_rest_go_on() {
    let folder = Folder::new();
    folder.write(
        "launch",
        "#!/bin/sh\ngrep -qs '\"in-place' *.v && echo no licence && exit 7\ngrep -qs '\"recursive' *.v && sleep 600\n\"$@\" >/dev/null\n",
    );
    let forms = r#"--set 'explore.architecture=["direct", "in-place", "recursive"]'"#;
    folder.sh("chmod +x launch").exits(0);
    let sweep = folder.json(&format!("explore -o out --bits 3 --launcher ./launch --timeout 8 {forms}"));
    assert_eq!(column(&sweep["points"], "architecture"), ["direct"]);
    let reasons = ["`yosys` failed (exit status: 7); no licence", "`yosys` timed out after 8 s"];
    assert_eq!(column(&sweep["failed"], "reason"), reasons);
    folder.bistgen("explore -o out --bits 3 --launcher true").exits(3).says("must wait for its job");
    folder.bistgen("explore -o out --bits 3 --launcher no-such-queue").exits(3).says("--launcher");
}

#[test]
fn a_signal_leaves_no_process_and_no_folder_behind() {
    for (signal, code) in [("INT", 130), ("TERM", 143), ("KILL", 137)] {
        let folder = Folder::new();
        // The grandchild takes no notice of being asked.
        let stubborn = "(trap '' INT TERM; exec sleep 600) & echo $$ $! >>\"$PIDS\"; wait";
        folder.write(
            "bin/yosys",
            format!("#!/bin/sh\nif [ $2 = -s ]; then {stubborn}; fi\nPATH=${{PATH#*:}}\nexec yosys \"$@\"\n"),
        );
        let script = format!(
            "chmod +x bin/*; : >pids; set -m; PIDS=$PWD/pids bistgen explore -o out --bits 3 -j 2 --set explore.matrices=4 --activity 2 &
            for _ in $(seq 600); do [ $(wc -l <pids) = 2 ] && break; sleep 0.1; done
            kill -{signal} $!; wait $! || echo exit $?
            for _ in $(seq 100); do [ -z \"$(ls tmp)\" ] && break; sleep 0.1; done; sleep 0.5; wc -l <pids; ls tmp out
            for pid in $(cat pids); do grep -s State /proc/$pid/status | grep -v zombie || true; done"
        );
        assert_eq!(folder.sh(&script).stdout, format!("exit {code}\n2\nout:\ncache\n\ntmp:\n"));
    }
}

#[test]
fn bad_sweeps_are_refused() {
    let folder = Folder::new();
    folder.write("notes.txt", "mine");
    folder.write("mine/explore.csv", "mine");
    for (settings, message) in [
        ("--set 'explore.activity={from=2,to=1,step=1}'", "a rising range"),
        ("--set 'explore.activity={from=1,to=2,step=0}'", "a rising range"),
        ("--set 'explore.activity={from=1,to=2,stpe=1}'", "did you mean `step`"),
        ("--set 'explore.activity={from=1,to=2,step=1e-9}'", "at most 10000"),
        ("--set 'explore.activity={from=1,to=2,step=0.001}' --set explore.matrices=10", "10010 points"),
        ("--set explore.activity=[]", "not empty"),
        ("--set explore.activity=[40]", "no point of the sweep can be built"),
        ("--set explore.test=MATS", "needs a memory"),
        ("--set explore.max_path=2", "explore.liberty"),
        ("--set explore.liberty=notes.txt", "not a Liberty file"),
        ("--set explore.liberty=none.lib", "cannot read none.lib"),
        ("--set power.voltage=1", "power.capacitance"),
        ("--launcher \"'\"", "not a command"),
    ] {
        folder.bistgen(&format!("explore -o out --bits 4 {settings}")).exits(2).says(message);
    }
    folder.bistgen("explore -o mine --bits 4").exits(2).says("--force");
    assert_eq!(folder.read("mine/explore.csv"), "mine");
}
