//! The clock period of a wrapper, and what a repair adds to its area and to its functional paths.

#[path = "support/circuit.rs"]
mod circuit;
mod support;

use circuit::{Circuit, generated};

const MEMORY: &str = "--depth 1024 --set memory.macro=openram --set memory.module=ram";

/// Each block that steers, between the inputs and a register.
const STEERING: &str = "module address (input clk, input [ROWS*11-1:0] fields, input [9:0] a, output reg [10:0] q); wire [10:0] d; always @(posedge clk) q <= d;
  mbist_spare_rows #(ROWS, 10, 11, 1024, 1) u (fields, {1'b0, a}, a, 11'd0, d); endmodule
module write (input clk, input [COLUMNS*6-1:0] fields, input [31:0] a, output reg [COLUMNS-1:0] q); wire [COLUMNS-1:0] d; always @(posedge clk) q <= d;
  mbist_spare_write #(COLUMNS, 5, 32, 32) u (fields, a, 1'b1, d, ); endmodule
module read (input clk, input [COLUMNS*6-1:0] fields, input [31:0] a, input [COLUMNS-1:0] spare, output reg [31:0] q); wire [31:0] d; always @(posedge clk) q <= d;
  mbist_spare_read #(COLUMNS, 5, 32) u (fields, a, spare, d); endmodule\n";

/// Hands `measure` the wrapper of a macro of this `width`, with so many spares.
fn wrapper<T>(
    form: &str,
    width: usize,
    [rows, columns]: [usize; 2],
    keys: &str,
    measure: impl FnOnce(Circuit) -> T,
) -> T {
    let repair = format!(
        "--set memory.spare_rows={rows} --set memory.spare_columns={columns} --set memory.repair={}",
        rows + columns > 0
    );
    generated(
        "mbist_wrapper",
        form,
        format!("{MEMORY} --width {width} {repair} {keys}").trim(),
        |Circuit(mut arguments), _| {
            let others = tempfile::Builder::new().suffix(".v").tempfile().unwrap();
            let (address, data) = (9 + usize::from(rows > 0), width + columns - 1);
            let spare =
                if columns > 0 { format!("input [{columns}-1:0] spare_wen0,") } else { String::new() };
            let ports = format!(
                "input clk0, csb0, web0, {spare} input [{address}:0] addr0, input [{data}:0] din0, output [{data}:0] dout0"
            );

            std::fs::write(&others, format!("(* blackbox *) module ram ({ports}); endmodule\n")).unwrap();
            arguments.push(others.path().display().to_string());
            measure(Circuit(arguments))
        },
    )
}

fn periods() {
    let counter =
        ["updown_counter", "scripts/baselines/updown_counter.v", "--", "chparam -set BITS 10 updown_counter"];
    let counter = Circuit(counter.map(str::to_owned).into()).period();
    println!(
        "| Wrapper of 1024 words | Period, ns | Ratio to the counter's {counter} |\n| --- | --- | --- |"
    );
    for (name, width, spares, keys) in [
        ("The default test, 32 bits", 32, 0, ""),
        ("128 bits", 128, 0, ""),
        ("`loadable = 32`", 32, 0, "--set march.loadable=32"),
        ("Symmetric, 32 bits", 32, 0, "--set march.transparent=symmetric"),
        ("Symmetric, 128 bits", 128, 0, "--set march.transparent=symmetric"),
        ("Repair, 2 + 2, March C-", 32, 2, "--march MarchC-"),
        ("Repair, 2 + 2, the default test", 32, 2, ""),
    ] {
        let period = wrapper("recursive", width, [spares; 2], keys, |circuit| circuit.period());
        println!("| {name} | {period:.2} | {:.2} |", period / counter);
    }
}

fn main() {
    periods();
    println!(
        "\n| 1024 x 32, spare rows + columns | Added area | Address, ns | Write data, ns | Read data, ns |\n| --- | --- | --- | --- | --- |"
    );
    let measure = |rows: usize, columns: usize| {
        wrapper("direct", 32, [rows, columns], "--activity 3 --march MarchC-", |circuit| {
            let steering = tempfile::Builder::new().suffix(".v").tempfile().unwrap();
            let text = STEERING.replace("ROWS", &rows.to_string()).replace("COLUMNS", &columns.to_string());
            std::fs::write(&steering, text).unwrap();
            let period = |(top, spares): (&str, usize)| {
                if spares == 0 {
                    0.0
                } else {
                    Circuit(
                        [&[top.to_owned(), steering.path().display().to_string()], &circuit.0[1..]].concat(),
                    )
                    .period()
                }
            };
            (circuit.area(), [("address", rows), ("write", columns), ("read", columns)].map(period))
        })
    };
    let (plain, _) = measure(0, 0);
    for (rows, columns) in [(1, 0), (0, 1), (1, 1), (2, 2), (4, 4)] {
        let (area, [address, write, read]) = measure(rows, columns);
        println!("| {rows} + {columns} | {} | {address:.2} | {write:.2} | {read:.2} |", area - plain);
    }
}
