//! Ties, parts of pins, pins that are passed through, supplies and spares.

use crate::support::Folder;

/// A macro of 8 x 4 with these further ports and lines, which works only while `awake` holds.
fn with(ports: &str, lines: &str, awake: &str, pins: &str) -> Folder {
    let folder = Folder::new();
    folder.write(
        "ram.v",
        format!(
            "module ram (input C, E, W, input [2:0] A, input [3:0] D, output reg [3:0] Q {ports});
              reg [3:0] words[0:7];\n{lines}
              always @(posedge C) if (E && ({awake})) begin if (W) words[A] <= D; else Q <= words[A]; end
            endmodule\n"
        ),
    );
    folder.write(
        "bistgen.toml",
        format!(
            "march.test = 'MATS+'\n[memory]\ndepth = 8\nwidth = 4\nmacro = 'custom'\nmodule = 'ram'\nmodel = 'ram.v'
            [memory.pins]\nC = 'clk'\nE = 'en'\nW = 'we'\nA = 'addr'\nD = 'wdata'\nQ = 'rdata'\n{pins}\n"
        ),
    );
    folder
}

#[test]
fn a_plain_0_or_1_ties_every_bit_with_or_without_a_tool() {
    let folder = with(", input [39:0] L, H", "", "L === 0 && &H === 1", "L = 0\nH = '1'");
    assert_eq!(folder.bistgen("generate -o out").exits(0).stderr, "");
    folder.lints("mbist_wrapper", "ram.v");
    assert_eq!(folder.json("verify --rtl out")["complete"], true);
    folder.sh("mkdir only; ln -s $(which bistgen) only; PATH=$PWD/only; bistgen generate -o blind").exits(0);
    assert_eq!(folder.json("verify --rtl blind")["complete"], true);
    let gates = "read_verilog -lib ram.v; hierarchy -top mbist_wrapper; proc; flatten; opt_clean; write_verilog gates.v";
    folder
        .sh(&format!(
            "yosys -q -p '{gates}' $(sed 's|^|blind/|' blind/mbist.f); grep \"H(40'hffffffffff)\" gates.v"
        ))
        .exits(0);
}

#[test]
fn the_parts_of_a_pin_must_cover_it_once() {
    let pins = |parts: &str| with(", input [3:0] M", "", "M[3:1] == 5 && M[0] == W", parts);
    let folder = pins("'M[3]' = 1\n'M[0]' = 'we'\n'M[2:1]' = \"2'b01\"");
    folder
        .sh("bistgen generate -o out; bistgen explore -o sweep; bistgen verify sweep/pick.toml")
        .exits(0)
        .says("PASS:");
    folder.edit("out/mbist_wrapper.v", "{1'b1, 2'b01, macro_we}", "{2'b01, 1'b1, macro_we}");
    folder.bistgen("verify --rtl out").exits(1).says("the pin M");
    for (parts, message) in [
        ("'M[3:2]' = 0\n'M[0]' = 0", "has `M[1]` nowhere"),
        ("'M[3:1]' = 0\n'M[1:0]' = 0", "has `M[1]` more than once"),
        ("'M[2:0]' = 0", "M of ram has 4 bits, and is tied to 3"),
        ("'M[3:0]' = 'addr'", "`M[3:0]` has 4 bits, and gets 3"),
        ("'M[3:1]' = 0\n'M[0]' = 'open'", "some bits of M are driven"),
        ("'M[0:3]' = 0", "with the highest first"),
    ] {
        pins(parts).bistgen("verify").exits(2).says(message);
    }
}

#[test]
fn a_pin_that_is_passed_through_is_a_port_of_the_wrapper_and_of_a_chip() {
    let (ports, pins) = (
        ", input run, input [2:0] RM, output [1:0] ST, inout BIAS",
        "run = 'port'\nRM = 'port'\nST = 'port'\nBIAS = 'port'",
    );
    let folder = with(ports, "assign ST = RM[1:0];", "!run && RM == 5", pins);
    folder.bistgen("verify").exits(1);
    folder
        .bistgen("verify bistgen.toml --set simulation.ports.RM=8")
        .exits(2)
        .says("8 does not fit the 3 bits of RM");
    folder
        .bistgen("verify bistgen.toml --set simulation.ports.ST=1")
        .exits(2)
        .says("passes no input ST through");
    folder.edit("bistgen.toml", "[memory]", "simulation.ports.RM = 5\n[memory]");
    folder.bistgen("generate -o out").exits(0);
    folder.lints("mbist_wrapper", "ram.v");
    let wrapper = folder.read("out/mbist_wrapper.v").split_whitespace().collect::<Vec<_>>().join(" ");
    for port in ["input wire run", "input wire [2:0] RM", "output wire [1:0] ST", "inout wire BIAS"] {
        assert!(wrapper.contains(port), "{wrapper}");
    }
    assert_eq!(folder.json("verify --rtl out")["complete"], true);

    let chip = "bistgen.toml --set memories.a.depth=8 --set memories.b.depth=8";
    folder
        .sh(&format!("bistgen generate {chip} -o chip; bistgen verify {chip} --rtl chip"))
        .exits(0)
        .says("PASS:");
    let top = folder.read("chip/mbist_top.v");
    for (right, wrong, pin) in [(".RM(b_RM)", ".RM(a_RM)", "RM of b"), (".ST(a_ST)", ".ST()", "ST of a")] {
        folder.write("chip/mbist_top.v", top.replace(right, wrong));
        folder.bistgen(&format!("verify {chip} --rtl chip")).exits(1).says(pin);
    }
    with(", input busy", "", "1", "busy = 'port'").bistgen("verify").exits(2).says("has a busy of its own");
}

#[test]
fn supplies_exist_only_on_request() {
    let folder = with(
        "\n`ifdef USE_POWER_PINS\n, inout vccd1, vssd1\n`endif\n",
        "`ifndef USE_POWER_PINS\nwire vccd1 = 1, vssd1 = 0;\n`endif",
        "vccd1 && !vssd1",
        "vccd1 = 'power'\nvssd1 = 'power'",
    );
    let chip = "--set memories.a.depth=8 --set memories.b.depth=8";
    for (top, settings) in [("mbist_top", chip), ("mbist_wrapper", "")] {
        assert_eq!(folder.bistgen(&format!("generate bistgen.toml -o out {settings}")).exits(0).stderr, "");
        for (flag, define) in [("", "OTHER"), ("-DUSE_POWER_PINS", "USE_POWER_PINS")] {
            folder.lints(top, &format!("ram.v {flag}"));
            let verify =
                format!("verify bistgen.toml --rtl out {settings} --set 'simulation.defines=[\"{define}\"]'");
            assert_eq!(folder.json(&verify)["complete"], true);
        }
    }
    folder.edit("out/mbist_wrapper.v", ".vssd1(vssd1)", ".vssd1(vccd1)");
    folder.bistgen("verify bistgen.toml --rtl out --set 'simulation.defines=[\"USE_POWER_PINS\"]'").exits(1);
}

#[test]
fn a_gf180_wrapper_links_against_a_liberty_view_with_no_supplies() {
    let folder = Folder::new();
    let buses = ["WEN", "A", "D"]
        .map(|name| format!("bus({name}) {{ bus_type : four; direction : input; }}"))
        .concat();
    let bits = ["CLK", "CEN", "GWEN"].map(|name| format!("pin({name}) {{ direction : input; }}")).concat();
    let four = "type(four) { base_type : array; data_type : bit; bit_width : 4; bit_from : 3; bit_to : 0; downto : true; }";
    folder.write("ram.lib", format!("library(l) {{ {four} cell(ram) {{ {bits} {buses} bus(Q) {{ bus_type : four; direction : output; }} }} }}"));
    let generate =
        "bistgen generate -o . --depth 16 --width 4 --set memory.macro=gf180mcu --set memory.module=ram";
    folder.sh(&format!("{generate}; yosys -q -p 'read_liberty -lib ram.lib; hierarchy -check -top mbist_wrapper' $(cat mbist.f)")).exits(0);
}

#[test]
fn spares_are_tied_off() {
    let folder = Folder::new();
    folder.write(
        "ram.v",
        "module ram (input clk0, csb0, web0, input [1:0] spare_wen0, input [3:0] addr0, input [5:0] din0, output reg [5:0] dout0);
          reg [3:0] words[0:9];
          always @(posedge clk0) if (!csb0) begin
            if (spare_wen0 !== 0 || din0[5:4] !== 0 || addr0[3] !== 0) $fatal(1);
            if (web0) dout0 <= {2'bx, words[addr0]}; else words[addr0] <= din0[3:0];
          end
        endmodule\n",
    );
    let settings =
        "--depth 8 --width 4 --set memory.macro=openram --set memory.module=ram --set memory.model=ram.v";
    let generate = |more: &str| folder.bistgen(&format!("generate -o out {settings} {more}"));
    generate("--set memory.spare_columns=2").exits(2).says("memory.spare_rows");
    generate("--set memory.spare_rows=2 --set memory.pins.spare_wen0=0")
        .exits(2)
        .says("memory.spare_columns = 2");
    generate("--set memory.pins.spare_wen0=spare_we").exits(2).says("memory.spare_columns is 0");
    let spares = "--set memory.spare_rows=2 --set memory.spare_columns=2";
    assert_eq!(generate(spares).exits(0).stderr, "");
    folder.lints("mbist_wrapper", "ram.v");
    assert_eq!(folder.json(&format!("verify --rtl out {settings} {spares}"))["complete"], true);
    folder.edit("out/mbist_wrapper.v", "{1'd0, macro_addr}", "{macro_addr[0], macro_addr}");
    folder.bistgen(&format!("verify --rtl out {settings} {spares}")).exits(1).says("the pin addr0");
}
