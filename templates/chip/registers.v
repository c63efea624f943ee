// The registers of <{ name }>_top, as <{ name }>_registers.md lists them. `address` counts words.
`default_nettype none

module <{ name }>_registers (
    input  wire clk,
    input  wire rst_n,
    input  wire write,
    input  wire [9:0] address,
    input  wire [31:0] wdata,
    output reg  [31:0] rdata,
    output reg  absent,  // there is no register at `address`
<%- for wire in wires %>
<%- if wire.access == Access::Flag %>
    input  wire set_<{ wire.name }>,
<%- endif %>
    <% if wire.access == Access::Read %>input  wire<% else %>output reg <% endif %> [<{ wire.width - 1 }>:0] <{ wire.name }><% if !loop.last %>,<% endif %>
<%- endfor %>
);
<%- macro slice(field) -%>
<{ field.wire.0 }>[<{ field.wire.1 + field.width - 1 }>:<{ field.wire.1 }>]
<%- endmacro %>
  wire unused = ^wdata;
<%- for register in registers %><% for field in register.fields if !matches!(field.access, Access::Read | Access::Constant) %>
<%- let written = format!("write && address == 10'd{}", register.offset / 4) %>

  // <{ field.meaning }>.
  always @(posedge clk or negedge rst_n)
    if (!rst_n) <% call slice(field) %><% endcall %> <= <{ field.width }>'h<{ "{:x}"|format(field.reset) }>;
<%- match field.access %>
<%- when Access::Pulse %>
    else <{ field.wire.0 }> <= <{ written }> && wdata[<{ field.low }>];
<%- when Access::Flag %>
    else <{ field.wire.0 }> <= set_<{ field.wire.0 }> || (<{ field.wire.0 }> && !(<{ written }> && wdata[<{ field.low }>]));
<%- else %>
    else if (<{ written }>) <% call slice(field) %><% endcall %> <= wdata[<{ field.high() }>:<{ field.low }>];
<%- endmatch %>
<%- endfor %><% endfor %>

  always @* begin
    {rdata, absent} = 33'd0;
    case (address)
<%- for register in registers %>
      10'd<{ register.offset / 4 }>: begin  // <{ register.name }>
<%- for field in register.fields if field.access != Access::Pulse %>
        rdata[<{ field.high() }>:<{ field.low }>] = <% if field.access == Access::Constant %><{ field.width }>'d<{ field.reset }><% else %><% call slice(field) %><% endcall %><% endif %>;
<%- endfor %>
      end
<%- endfor %>
      default: absent = 1'b1;
    endcase
  end
endmodule

`default_nettype wire
