//! Input that could be taken for something else in silence, and faults that could be laid at the wrong door.

use crate::support::Folder;
use itertools::Itertools;

#[test]
fn a_direction_may_stand_after_its_bracket() {
    let read =
        |text: &str| Folder::new().bistgen(&format!("generate -o out --depth 4 --width 1 --march '{text}'"));
    for (text, meant) in [
        ("(w0)⇑ (r0,w1)⇑ (r1,w0)⇓", "up(w0); up(r0,w1); down(r1,w0)"),
        ("(w0)⇑ (r0,w1)⇑ (r1,w0)⇓ (r0)", "up(w0); up(r0,w1); down(r1,w0); any(r0)"),
        ("(w0) up (r0,w1) down (r1) up", "up(w0); down(r0,w1); up(r1)"),
        ("{(w0); (r0,w1)↓; (r1)}", "any(w0); down(r0,w1); any(r1)"),
        ("(w0) down\n(r0,w1) up\n(r1)", "down(w0); up(r0,w1); any(r1)"),
        ("(w0)u (r0,w1)d (r1)", "up(w0); down(r0,w1); any(r1)"),
        ("(w0) ⇑(r0,w1) ⇓(r1)", "any(w0); up(r0,w1); down(r1)"),
        ("⇑(w0)⇑ (r0,w1)⇓ (r1)", "up(w0); up(r0,w1); down(r1)"),
    ] {
        read(text).exits(0).says(&format!("{meant}\n"));
    }
    for text in ["(w0)⇑(r0,w1)⇓(r1)", "(w0) up (r0,w1) down (r1)"] {
        read(text).exits(2).says("could be that of either");
    }
}

#[test]
fn a_log_s_own_note_tells_its_base() {
    let cells = |log: &str| {
        let folder = Folder::new();
        folder.write("log.csv", log);
        let found = folder.json("diagnose --depth 64 --width 8 log.csv");
        found["cells"]
            .as_array()
            .unwrap()
            .iter()
            .map(|cell| format!("{}.{}", cell["address"], cell["bit"]))
            .sorted()
            .join(" ")
    };
    for log in [
        "address,bits\n0x12,0x10\n0x2b,0x0b",
        "# All numbers are in hex.\naddress,bits\n12,10\n2b,0b",
        "Failures (hexadecimal)\naddress,bits\n12,10\n2B,B",
        "address,bits\n12,10\n2b,0b\n# radix 16",
        "# address in decimal, bits in hex\naddress,bits\n18,10\n43,0b",
        "# hex addresses\naddress,bits\n12,16\n2b,11",
        "# not hex; loaded from boot.hex\naddress,bits\n18,16\n43,11",
        "# hex numbers begin with 0x\naddress,bits\n18,0x10\n43,11",
    ] {
        assert_eq!(cells(log), "18.4 43.0 43.1 43.3", "{log}");
    }
}

const GF180: &str = "module gf180mcu_fd_ip_sram__sram64x8m8wm1 (input CLK, CEN, GWEN, input [5:0] A, input [7:0] WEN, D, output reg [7:0] Q);
  reg [7:0] words[0:63];
  always @(posedge CLK) if (!CEN && !GWEN) words[A] <= words[A] & WEN | D & ~WEN; else if (!CEN) Q <= words[A];
endmodule";

#[test]
fn a_preset_takes_the_column_mux_from_the_name_and_only_the_supplies_that_the_model_has() {
    let folder = Folder::new();
    folder.write("ram.v", GF180);
    folder.write(
        "bistgen.toml",
        "march = { test = 'March C-', backgrounds = ['checkerboard'], mask_test = true }
        [memory]\ndepth = 64\nwidth = 8\nmask_granularity = 1\nmacro = 'gf180mcu'\nmodule = 'gf180mcu_fd_ip_sram__sram64x8m8wm1'\nmodel = 'ram.v'",
    );
    folder.bistgen("generate -o .").exits(0).says("0x00 ^ parity:0x9");
    folder.sh("iverilog -f mbist.f ram.v; iverilog -DUSE_POWER_PINS -f mbist.f ram.v").silently();
    let (found, all) = crate::support::tally(&folder.json("coverage")["write_mask"], "stuck high");
    assert_eq!(8 * found, all);
    folder.bistgen("generate bistgen.toml -o . --set memory.column_mux=1").exits(0).says("0xaa ^ parity:0x1");
}

#[test]
fn there_is_no_full_pass_while_an_output_of_data_is_never_read() {
    let folder = Folder::new();
    folder.write(
        "ram.v",
        "module ram (input c, w, input [1:0] wa, ra, rb, input [3:0] d, output reg [3:0] qa, qb, output ready);
           reg [3:0] words[0:3];
           assign ready = 1;
           always @(posedge c) begin if (w) words[wa] <= d; {qa, qb} <= {words[ra], words[rb]}; end
         endmodule",
    );
    for third in ["rb = 'port', qb = 'port'", "rb = '0', qb = 'open'", "rb = '0'"] {
        folder.write(
            "bistgen.toml",
            format!("[memory]\ndepth = 4\nwidth = 4\nport_type = '1r1w'\nmacro = 'custom'\nmodule = 'ram'\nmodel = 'ram.v'
                pins = {{ c = 'clk', w = 'we', wa = 'addr', d = 'wdata', ra = 'addr1', qa = 'rdata1', ready = 'open', {third} }}"),
        );
        let result = folder.json("verify");
        let unchecked = result["unchecked"].to_string();
        assert!(
            result["complete"] == false && unchecked.contains("output qb") && !unchecked.contains("ready"),
            "{result}"
        );
    }
}

#[test]
fn a_write_enable_for_each_lane_works_beside_a_read_port() {
    let folder = Folder::new();
    folder.write(
        "ram.v",
        "module ram (input CLK, EN0, EN1, input [1:0] WE0, input [2:0] A0, A1, input [15:0] Di0, output reg [15:0] Do0, Do1);
           reg [15:0] words[0:7];
           always @(posedge CLK) begin
             if (EN0) Do0 <= words[A0];
             if (EN1) Do1 <= words[A1];
             if (EN0 && WE0[0]) words[A0][7:0] <= Di0[7:0];
             if (EN0 && WE0[1]) words[A0][15:8] <= Di0[15:8];
           end
         endmodule",
    );
    folder.bistgen("init --from ram.v").exits(0);
    assert_eq!(folder.json("verify")["complete"], true);
}

#[test]
fn a_model_that_is_only_a_stub_is_an_error_and_no_failure() {
    let body = "reg [1:0] words[0:3];\nalways @(posedge c) if (w) words[a] <= d; else q <= words[a];";
    let config = "[memory]\ndepth = 4\nwidth = 2\nmacro = 'custom'\nmodule = 'ram'\nmodel = 'ram.v'\npins = { c = 'clk', w = 'we', a = 'addr', d = 'wdata', q = 'rdata' }";
    for (model, code) in [
        ("(* blackbox *) module ram (input c, w, input [1:0] a, d, output [1:0] q);\nendmodule".to_owned(), 2),
        ("module ram (c, w, a, d, q);\nparameter N = 2;\ninput c, w;\ninput [1:0] a, d;\noutput reg [1:0] q;\nendmodule".to_owned(), 2),
        (format!("module ram (input c, w, input [1:0] a, d, output reg [1:0] q);\n`ifdef FUNCTIONAL\n{body}\n`endif\nendmodule"), 2),
        (format!("module ram (input c, w, input [1:0] a, d, output reg [1:0] q);\n{}\nendmodule", body.replace("<= d", "<= ~d")), 1),
    ] {
        let folder = Folder::new();
        folder.write("ram.v", &model);
        folder.write("bistgen.toml", config);
        folder.bistgen("verify").exits(code).says(if code == 2 { "is only a stub" } else { "FAIL" });
    }
}

#[test]
fn a_model_that_forbids_a_write_with_no_enable_is_told_of_the_remedy() {
    let folder = Folder::new();
    folder.write(
        "ram.v",
        "module ram (input c, e, w, input [1:0] a, d, output reg [1:0] q);
          reg [1:0] words[0:3];
          always @(posedge c) if (w && !e) $finish; else if (w) words[a] <= d; else if (e) q <= words[a];
        endmodule",
    );
    folder.write(
        "bistgen.toml",
        "[memory]\ndepth = 4\nwidth = 2\nmacro = 'custom'\nmodule = 'ram'\nmodel = 'ram.v'
        pins = { c = 'clk', e = 'en', w = 'we', a = 'addr', d = 'wdata', q = 'rdata' }",
    );
    folder.bistgen("verify").exits(2).says("name a march.test");
    folder.bistgen("verify bistgen.toml --march 'March C+'").exits(0).says("PASS:");
}
