//! Netlists in a cell library.

use crate::formal::DESIGN;
use crate::support::{Folder, LIBERTY, ROOT};

/// As in IHP's library, this flip-flop is a primitive whose inputs come out of the timing checks.
#[test]
fn a_netlist_on_cell_models_with_timing_checks_is_simulated_and_proved() {
    let folder = Folder::new();
    let map = format!("cd out; '{ROOT}/scripts/netlist.sh' ../gates/top.v mbist_addr $(cat mbist.f)");
    let cells = format!(
        "yosys -q -p 'read_liberty -ignore_miss_func {LIBERTY}; delete DFFSR; write_verilog gates/logic.v'"
    );
    folder
        .sh(&format!("mkdir gates; cp {LIBERTY} gates; {cells}; bistgen generate -o out --bits 4; {map}"))
        .exits(0);
    folder.write(
        "gates/flops.v",
        "primitive held (q, d, clk, r, s);
          output q; reg q; input d, clk, r, s;
          table
            0 (01) ? 1 : ? : 0;  1 (01) 1 ? : ? : 1;  ? ? 0 1 : ? : 0;  ? ? 1 0 : ? : 1;
            ? (?0) 1 1 : ? : -;  * ? 1 1 : ? : -;  ? ? (?1) 1 : ? : -;  ? ? 1 (?1) : ? : -;
          endtable
        endprimitive
        module DFFSR (output Q, input CLK, D, R, S);
          reg notifier;
          wire late_clk, late_d;
          held (Q, late_d, late_clk, R, S);
          specify
            $setuphold(posedge CLK, posedge D, 0, 0, notifier, , , late_clk, late_d);
            $setuphold(posedge CLK, negedge D, 0, 0, notifier, , , late_clk, late_d);
          endspecify
        endmodule\n",
    );
    folder.bistgen("verify --rtl gates --bits 4").exits(0).says("PASS:");
    folder.bistgen("verify --rtl gates --bits 4 --formal").exits(0).says("PROVED");
    folder.bistgen("verify --rtl gates --bits 4 --activity 2").exits(1);
}

#[test]
fn a_netlist_is_proved_by_its_ports() {
    let folder = Folder::new();
    folder.bistgen(&format!("generate -o out {DESIGN}")).exits(0);
    let map = format!(
        "mkdir gates; cp {LIBERTY} gates; cd out; '{ROOT}/scripts/netlist.sh' ../gates/top.v mbist_bist $(cat mbist.f)"
    );
    folder.sh(&map).exits(0);
    folder.bistgen(&format!("verify --formal --rtl gates {DESIGN}")).exits(0).says("PROVED: mbist_bist");
    folder.bistgen(&format!("verify --formal --rtl gates {DESIGN} --march MATS+")).exits(1);
}
