// The registers, as <{ name }>.md lists them.
`default_nettype none

module <{ name }> (
    input  wire        clk,        // Everything happens at its rising edge
    input  wire        rst_n,      // Asynchronous reset, active low
    input  wire        write,      // Write the register at `address` at this edge
    input  wire [ 9:0] address,    // The offset of a register, in words
    input  wire [31:0] wdata,      // The data to write
    output reg  [31:0] rdata,      // What that register holds
    output reg         absent,     // There is no register at `address`
    input  wire        finishing,  // A test ends at this edge
    // The fields, as that table names them.
<{- header }>
);
  wire unused = ^wdata;
<%- for store in stores %>

  // <{ store.meaning }>.
  always @(posedge clk or negedge rst_n)
    if (!rst_n) <{ store.bits }> <= <{ store.reset }>;
    else <{ store.bits }> <= <{ store.next }>;
<%- endfor %>

  always @* begin
    {rdata, absent} = 33'd0;
    case (address)
<%- for (register, fields) in reads %>
      10'd<{ register.offset / 4 }>: begin  // <{ register.name }>
<%- for (bits, value) in fields %>
        <{ bits }> = <{ value }>;
<%- endfor %>
      end
<%- endfor %>
      default: absent = 1'b1;
    endcase
  end
endmodule

`default_nettype wire
