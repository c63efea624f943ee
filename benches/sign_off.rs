//! What toggles in an idle wrapper, and how many of a wrapper's stuck-at faults a scan test reaches.

#[path = "support/netlist.rs"]
mod netlist;
mod support;

use batsat::{BasicSolver, Lit, SolverInterface, lbool};
use netlist::{Fault, Net, Netlist};
use rand::{Rng, SeedableRng};
use rayon::prelude::*;
use support::{BISTGEN, command, output};

const LIBERTY: &str = "/usr/share/qflow/tech/osu018/osu018_stdcells.lib";
const RAM: &str = "(* blackbox *) module ram (input clk0, csb0, web0, input [5:0] addr0, input [31:0] din0, output [31:0] dout0); endmodule\n";
const CLOCKS: usize = 2000;

/// The wrapper of 64 x 32 with these `settings`, mapped as for its area, with the macro's pins as ports; and the clocks of
/// its test. `edit` is a command that changes the Verilog first.
fn mapped(settings: &str, edit: &str) -> (Netlist, u64) {
    let folder = tempfile::tempdir().unwrap();
    let arguments = format!(
        "generate --json -o . --depth 64 --width 32 --set memory.macro=openram --set memory.module=ram {settings}"
    );
    let made: serde_json::Value =
        serde_json::from_str(&output(command(BISTGEN, &arguments).current_dir(&folder))).unwrap();
    std::fs::write(folder.path().join("ram.v"), RAM).unwrap();
    let script = format!(
        "{edit}\nyosys -q -p 'synth -flatten -top mbist_wrapper; expose -evert -sep _ t:ram; dfflibmap -liberty {LIBERTY}; \
         abc -liberty {LIBERTY}; write_json' $(cat mbist.f) ram.v"
    );
    let json: serde_json::Value =
        serde_json::from_str(&output(command("bash", "-ec").arg(script).current_dir(&folder))).unwrap();
    (Netlist::new(&json["modules"]["mbist_wrapper"]), made["cycles"].as_u64().unwrap())
}

/// The mean number of cells whose output changes in a clock, while the user's requests and the macro's data are random.
fn toggles(netlist: &Netlist, random: &[&str]) -> f64 {
    let (mut rng, mut levels, mut count) = (rand_chacha::ChaCha8Rng::seed_from_u64(0), netlist.at_reset(), 0);
    let outputs =
        || netlist.gates.iter().map(|gate| gate.output).chain(netlist.flip_flops.iter().map(|each| each.q));
    netlist.settle(&mut levels, None);
    for _ in 0..CLOCKS {
        let before = levels.clone();
        netlist.edge(&mut levels);
        random.iter().flat_map(|port| netlist.port(port)).for_each(|&net| levels[net] = rng.random());
        netlist.settle(&mut levels, None);
        count += outputs().filter(|&net| levels[net] != before[net]).count();
    }
    count as f64 / CLOCKS as f64
}

fn idle() {
    println!(
        "| Cells that toggle in a clock, idle, 64 x 32 | By the requests | By the read data | The same with no isolation |\n| --- | --- | --- | --- |"
    );
    for (name, settings) in [
        ("The production test", ""),
        ("`\"symmetric\"`", "--set march.transparent=symmetric"),
        ("`registered`", "--set memory.registered=true"),
    ] {
        let [isolated, open] =
            ["", "sed -i '/_of_test/s/arrived/1/' mbist_bist_checker.v"].map(|edit| mapped(settings, edit).0);
        let [by_data, unisolated] = [&isolated, &open].map(|netlist| toggles(netlist, &["u_macro_dout0"]));
        println!(
            "| {name} | {:.1} | {by_data:.1} | {unisolated:.1} |",
            toggles(&isolated, &["en", "we", "addr", "wdata"])
        );
    }
}

/// Adds the gates to `solver`, from the literal of each net that no gate drives. With a `fault`, `nets` are those of the good
/// circuit, and only what the fault reaches is added.
fn encode(solver: &mut BasicSolver, netlist: &Netlist, mut nets: Vec<Lit>, fault: Option<Fault>) -> Vec<Lit> {
    let good = nets.clone();
    for (at, gate) in netlist.gates.iter().enumerate() {
        let own = fault.filter(|fault| fault.gate == at);
        if fault.is_some() && own.is_none() && gate.inputs.iter().all(|&input| nets[input] == good[input]) {
            continue;
        }
        let stuck = |pin| own.filter(|fault| fault.pin == pin).map(|fault| good[usize::from(fault.level)]);
        let output = Lit::new(solver.new_var_default(), true);
        for row in 0..1 << gate.inputs.len() {
            let inputs = gate.inputs.iter().enumerate();
            let mut clause: Vec<_> = inputs
                .map(|(pin, &input)| stuck(pin).unwrap_or(nets[input]) ^ (row >> pin & 1 == 1))
                .collect();
            clause.push(output ^ (gate.table >> row & 1 == 0));
            solver.add_clause_reuse(&mut clause);
        }
        nets[gate.output] = stuck(gate.inputs.len()).unwrap_or(output);
    }
    nets
}

/// Whether some state and input show `fault` at a flip-flop or an output. In a scan test the macro's pins do not show, and
/// the pattern has to work whether its data is all zeros or all ones.
fn is_testable(netlist: &Netlist, fault: Fault, is_scan: bool) -> bool {
    let mut solver = BasicSolver::default();
    let mut nets: Vec<_> = (0..netlist.nets).map(|_| Lit::new(solver.new_var_default(), true)).collect();
    let high = nets[1];
    solver.add_clause_reuse(&mut vec![high]);
    (nets[0], nets[netlist.port("rst_n")[0]]) = (!high, high);
    let shown =
        netlist.ports.iter().filter(|(name, port)| !(port.1 || is_scan && name.starts_with("u_macro")));
    let seen: Vec<Net> = shown
        .flat_map(|(_, port)| port.0.clone())
        .chain(netlist.flip_flops.iter().map(|each| each.d))
        .collect();
    for data in [!high, high] {
        if is_scan {
            nets[netlist.port("scan_mode")[0]] = high;
            netlist.port("u_macro_dout0").iter().for_each(|&net| nets[net] = data);
        }
        let good = encode(&mut solver, netlist, nets.clone(), None);
        let bad = encode(&mut solver, netlist, good.clone(), Some(fault));
        let mut any = Vec::new();
        for &net in seen.iter().filter(|&&net| good[net] != bad[net]) {
            let differs = Lit::new(solver.new_var_default(), true);
            solver.add_clause_reuse(&mut vec![!differs, good[net], bad[net]]);
            solver.add_clause_reuse(&mut vec![!differs, !good[net], !bad[net]]);
            any.push(differs);
        }
        solver.add_clause_reuse(&mut any);
    }
    solver.solve_limited(&[]) == lbool::TRUE
}

/// Whether the wrapper's own test passes a good memory after so many `cycles`.
fn passes(netlist: &Netlist, fault: Option<Fault>, cycles: u64) -> bool {
    let (mut levels, mut words) = (netlist.at_reset(), [0u32; 64]);
    let number = |levels: &[bool], port| {
        netlist.port(port).iter().rev().fold(0, |sum, &net| sum << 1 | u32::from(levels[net]))
    };
    levels[netlist.port("start")[0]] = true;
    for _ in 0..=cycles {
        netlist.settle(&mut levels, fault);
        let [is_off, reads, address, data] =
            ["u_macro_csb0", "u_macro_web0", "u_macro_addr0", "u_macro_din0"]
                .map(|port| number(&levels, port));
        netlist.edge(&mut levels);
        let word = &mut words[address as usize];
        match (is_off, reads) {
            (0, 0) => *word = data,
            (0, _) => netlist
                .port("u_macro_dout0")
                .iter()
                .enumerate()
                .for_each(|(bit, &net)| levels[net] = *word >> bit & 1 == 1),
            _ => {}
        }
    }
    netlist.settle(&mut levels, fault);
    (number(&levels, "done"), number(&levels, "fail")) == (1, 0)
}

fn scan() {
    println!(
        "\n| Stuck pins of gates, 64 x 32 with the bypass | Faults | Change nothing | Scan finds | With the self-test | Of those that change something |\n{}|",
        "| --- ".repeat(6)
    );
    for (name, settings) in [("March C-", "--march MarchC-"), ("The production test", "")] {
        let (netlist, cycles) = mapped(&format!("--set memory.scan_bypass=true {settings}"), "");
        assert!(passes(&netlist, None, cycles));
        let all = netlist.faults();
        let unscanned: Vec<_> =
            all.par_iter().copied().filter(|&fault| !is_testable(&netlist, fault, true)).collect();
        let left: Vec<_> =
            unscanned.par_iter().copied().filter(|&fault| passes(&netlist, Some(fault), cycles)).collect();
        let idle = left.iter().filter(|&&fault| !is_testable(&netlist, fault, false)).count();
        let found =
            |missed: usize, of: usize| format!("{:.1} %", 100.0 * (all.len() - missed) as f64 / of as f64);
        let shares = [
            found(unscanned.len(), all.len()),
            found(left.len(), all.len()),
            found(left.len(), all.len() - idle),
        ];
        println!("| {name} | {} | {idle} | {} |", all.len(), shares.join(" | "));
    }
}

fn main() {
    idle();
    scan();
}
