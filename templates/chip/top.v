// The top module <{ chip.top() }>: the self-test of <{ count }> memories.
//
// A rising `start` tests them all, in these steps. `done` rises <{ chip.cycles() }> edges after the one that took
// it; `fail` is the verdict, and bit n of `failed` that of memory n.
<%- for step in steps %>
//   <{ loop.index0 }>:<% for member in step.members %> <{ member.name }><% endfor %>
<%- endfor %>
`default_nettype none

module <{ chip.top() }> (
<%- for port in ports %>
    <% if port.is_input %>input <% else %>output<% endif %> wire <{ port.range }><{ port.name }><% if !loop.last %>,<% endif %>
<%- endfor %>
);
  localparam MEMORIES = <{ count }>;
  wire [MEMORIES-1:0] all__select, all__tested, all__active, all__done, all__fail;
  wire all__kick, all__finishing, all__go;

  reg start__q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) start__q <= 1'b0;
    else start__q <= start;
  wire start__rises = start & ~start__q;

  <{ chip.name }>_steps #(
      .MEMORIES(MEMORIES), .STEP_BITS(<{ step_bits }>), .LAST_STEP(<{ step_bits }>'d<{ steps.len() - 1 }>),
      .STEP_OF({
<%- for member in chip.memories.iter().rev() %>
        <{ step_bits }>'d<{ member.step }><% if loop.last %> <% else %>,<% endif %>  // <{ count - loop.index }>: <{ member.name }>
<%- endfor %>
      })
  ) u__steps (
      .clk(clk), .rst_n(rst_n), .go(start__rises | all__go), .select(start__rises ? {MEMORIES{1'b1}} : all__select),
      .busy(busy), .done(done), .fail(fail), .finishing(all__finishing), .tested(all__tested), .failed(failed),
      .active(all__active), .kick(all__kick), .each_done(all__done), .each_fail(all__fail)
  );
<%- if chip.has_registers() %>
<% include "chip/access.v" %>
<%- else %>
  assign {all__go, all__select} = 0;
  wire unused__steps = ^{all__finishing, all__tested};
<%- endif %>
<%- for unit in units %>
<%- let c = unit.controller.name.as_str() %>

  // <{ unit.module }> tests<% for (_, name) in unit.members %> <{ name }><% endfor %><% if unit.is_shared() %>, one after another<% endif %>.
<%- for port in unit.ports %>
  wire <{ port.range() }><{ c }>__<{ port.pin.name() }>;
<%- endfor %>
  <{ unit.module }> u_<{ c }> (
      .clk(clk), .rst_n(rst_n)
<%- for port in unit.ports %>,
      .<{ port.pin.name() }>(<{ c }>__<{ port.pin.name() }>)
<%- endfor %>
  );
  assign <{ c }>__start = all__kick & (<% for (number, _) in unit.members %>all__active[<{ number }>]<% if !loop.last %> | <% endif %><% endfor %>);
<%- for port in unit.ports %><% let pin = port.pin.name() %>
<%- match unit.route(port) %>
<%- when Route::Sequencer %>
<%- when Route::Controller %>
  assign <% if port.pin.is_input() %><{ c }>__<{ pin }> = <{ c }>_<{ pin }><% else %><{ c }>_<{ pin }> = <{ c }>__<{ pin }><% endif %>;
<%- when Route::Registers %>
<%- match port.pin %>
<%- when Pin::CfgWe %>
  assign <{ c }>__cfg_we = reg__store && !busy && reg__row >> <{ unit.index_bits() }> == 0 && (<% for (number, _) in unit.members %>reg__memory == <{ number }><% if !loop.last %> || <% endif %><% endfor %>);
<%- when Pin::CfgAddr %>
  assign <{ c }>__cfg_addr = reg__row[<{ port.width - 1 }>:0];
<%- else %>
  assign <{ c }>__cfg_wdata = reg__matrix_data[<{ port.width - 1 }>:0];
<%- endmatch %>
<%- when Route::Memory(suffix) %>
<%- if port.pin.is_input() %>
  assign <{ c }>__<{ pin }> = <% for (number, name) in unit.members %><% if !loop.last %>all__active[<{ number }>] ? <% endif %><{ name }>_<{ suffix }><% if !loop.last %> : <% endif %><% endfor %>;
<%- else %>
<%- for (number, name) in unit.members %>
<%- if !unit.is_shared() %>
  assign <{ name }>_<{ suffix }> = <{ c }>__<{ pin }>;
<%- else if pin.starts_with("fail_") %>
  reg <{ port.range() }><{ name }>__<{ pin }>_q;
  always @(posedge clk) if (all__active[<{ number }>]) <{ name }>__<{ pin }>_q <= <{ c }>__<{ pin }>;
  assign <{ name }>_<{ suffix }> = failed[<{ number }>] ? <{ name }>__<{ pin }>_q : <{ port.width }>'d0;
<%- else %>
  assign <{ name }>_<{ suffix }> = all__active[<{ number }>] ? <{ c }>__<{ pin }> : <% if port.pin == Pin::MemWmask %>~<% endif %><{ port.width }>'d0;
<%- endif %>
<%- endfor %>
<%- endif %>
<%- endmatch %>
<%- endfor %>
<%- for (number, _) in unit.members %>
  assign {all__done[<{ number }>], all__fail[<{ number }>]} = {<{ c }>__done, <{ c }>__fail};
<%- endfor %>
<%- endfor %>
endmodule

`default_nettype wire
