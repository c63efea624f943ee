// The wrapper <{ name }>_wrapper: the macro <{ wrapper.module }>, its BIST, and the functional port.
//
// While `busy` is low the functional port drives the macro through gates alone, so
// it has the macro's own latency. While it is high that port's inputs are ignored.
`default_nettype none

module <{ name }>_wrapper <% include "ports.v" %>
<%- for port in memory_ports %>
  wire <{ port.range() }><{ port.pin.name() }>;
<%- endfor %>

  <{ name }>_bist u_bist (
<%- for port in bist_ports %>
      .<{ port.pin.name() }>(<{ port.pin.name() }>)<% if !loop.last %>,<% endif %>
<%- endfor %>
  );

  // The test mux. Each signal is active high here.
<%- if wrapper.uses(Role::En) %>
  wire macro_en = busy ? <% if reads %>mem_en<% else %>mem_we<% endif %> : en;
<%- endif %>
<%- if wrapper.uses(Role::We) %>
  wire macro_we = busy ? mem_we : en<% if reads %> & we<% endif %>;
<%- endif %>
<%- if wrapper.uses(Role::Re) %>
  wire macro_re = busy ? mem_en & ~mem_we : en & ~we;
<%- endif %>
  wire [<{ bits - 1 }>:0] macro_addr = busy ? mem_addr : addr;
  wire [<{ memory.width - 1 }>:0] macro_wdata = busy ? mem_wdata : wdata;
<%- if let Some(mask_bits) = memory.mask_bits() %>
  wire [<{ mask_bits - 1 }>:0] macro_wmask = busy ? mem_wmask : wmask;
<%- endif %>
<%- if wrapper.uses(Role::WmaskBits) %>
<%- if let Some(granularity) = memory.mask_granularity %>
  reg [<{ memory.width - 1 }>:0] macro_wmask_bits;
  integer b;
  always @* for (b = 0; b < <{ memory.width }>; b = b + 1) macro_wmask_bits[b] = macro_wmask[b/<{ granularity }>];
<%- else %>
  wire [<{ memory.width - 1 }>:0] macro_wmask_bits = {<{ memory.width }>{1'b1}};
<%- endif %>
<%- endif %>
<%- if two %>
  // Every read of the test <% if reads %>also <% endif %>goes to port 1.
<%- if wrapper.uses(Role::En1) %>
  wire macro_en1 = busy ? mem_en & ~mem_we : en1;
<%- else %>
  wire unused_en1 = en1;
<%- endif %>
  wire [<{ bits - 1 }>:0] macro_addr1 = busy ? mem_addr : addr1;
<%- endif %>
<%- if !wrapper.uses(Role::En) && !wrapper.uses(Role::Re) && !wrapper.uses(Role::En1) %>
  wire unused_en = mem_en;
<%- endif %>

<%- if has_open %>

  // These pins are open on purpose: supplies that the layout connects, or unused outputs.
  // verilator lint_off PINCONNECTEMPTY
<%- else %>
<% endif %>
  <{ wrapper.module }><% if wrapper.is_generic %> #(
      .BITS(<{ bits }>), .DEPTH(<{ memory.depth }>), .WIDTH(<{ memory.width }>), .GRAIN(<{ memory.grain() }>), .LATENCY(<{ memory.read_latency }>)
  )<% endif %> u_macro (
<%- for (pin, hookup) in wrapper.pins %>
      .<{ pin }>(<% match hookup %>
<%- when Hookup::Signal { role, inverted } %><% if inverted %>~<% endif %><% if !self::is_port(role) %>macro_<% endif %><{ role.name() }>
<%- when Hookup::Tie(word) %><{ self::tie(word) }>
<%- when Hookup::Open %>
<%- endmatch %>)<% if !loop.last %>,<% endif %>
<%- endfor %>
  );
<%- if has_open %>
  // verilator lint_on PINCONNECTEMPTY
<%- endif %>

  assign mem_rdata = rdata<% if !reads %>1<% endif %>;
<%- if reads && two %>
  assign mem_rdata1 = rdata1;
<%- endif %>
endmodule

`default_nettype wire
