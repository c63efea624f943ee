// The march controller <{ name }>_bist, for <{ memory.depth }> words of <{ memory.width }> bits at read latency <{ memory.read_latency }>.
//
// <% if let Some(title) = march.name() %><{ title }><% else %>The test<% endif %>, at one operation a clock:
<%- for element in march.elements() %>
//   M<{ loop.index0 }>  <{ element }>
<%- endfor %>
//
// A rising `start` begins the test, and `done` rises <{ cycles }> edges after the
// edge that took it. `fail` is the verdict. The address order is in <{ name }>_addr.v.
`default_nettype none

module <{ name }>_bist <% include "ports.v" %>
  localparam WIDTH = <{ memory.width }>;

  // One state for each operation of the test<% if drain > 0 %>, and then the wait for the last read<% endif %>.
  localparam [<{ state_bits - 1 }>:0]
<%- for state in states %>
      <{ "{:<1$}"|format(state.name, name_width) }> = <{ state_bits }>'d<{ loop.index0 }><% if loop.last %>;<% else %>,<% endif %>
<%- endfor %>

  (* fsm_encoding = "none" *) reg [<{ state_bits - 1 }>:0] state_q;
  reg [<{ state_bits - 1 }>:0] state_d;
  reg start_q, done_q, fail_q;

  wire idle = state_q == IDLE;
  wire launch = idle & start & ~start_q;

  // What each state does:
  //   read, write   the operation
  //   due, data     the value that a read is due to return, and the value on mem_wdata
  //   ends          it is the last operation on the word
  //   down          the next element runs down
<%- if revisits %>
  //   known, held   whether the word's value is known at a revisit, and that value
<%- endif %>
  reg read, write, due, data, ends, down<% if revisits %>, known, held<% endif %>;
  always @*
    case (state_q)
<%- for state in states %><% if let Some(control) = state.control %>
      <{ "{:<1$}"|format(state.name, name_width) }>: {read, write, due, data, ends, down<% if revisits %>, known, held<% endif %>} = <{ control }>;
<%- endif %><% endfor %>
      <{ "{:<1$}"|format("default", name_width) }>: {read, write, due, data, ends, down<% if revisits %>, known, held<% endif %>} = <{ resting }>;
    endcase

  wire [<{ bits - 1 }>:0] addr;
  wire last, <% if revisits %>again<% else %>unused_again<% endif %>;
<%- if let Some(depth) = depth %>
  wire in_range = addr < <{ depth }>;
<%- endif %>
<%- if skips %>
  // The element does not run at this position, which takes a single clock.
  wire skip = <% if revisits %>again<% endif %><% if revisits && depth.is_some() %> | <% endif %><% if depth.is_some() %>~in_range<% endif %>;
  wire step = ends | ((read | write) & skip);
  wire do_write = write & ~skip;
<%- if revisits %>
  wire do_read = (again ? known : read)<% if depth.is_some() %> & in_range<% endif %>;
  wire do_expect = again ? held : due;
<%- else %>
  wire do_read = read & in_range;
  wire do_expect = due;
<%- endif %>
<%- else %>
  wire step = ends;
  wire do_write = write;
  wire do_read = read;
  wire do_expect = due;
<%- endif %>

  <{ name }>_addr u_addr (
      .clk(clk), .rst_n(rst_n), .load(idle | (step & last)), .down(down), .step(step),
<%- if programmable %>
      // The order cannot change under a running test.
      .cfg_we(cfg_we & idle & ~launch), .cfg_addr(cfg_addr), .cfg_wdata(cfg_wdata),
<%- endif %>
      .addr(addr), .last(last), .again(<% if revisits %>again<% else %>unused_again<% endif %>)
  );

  always @*
    case (state_q)
<%- for state in states %>
      <{ "{:<1$}"|format(state.name, name_width) }>: state_d = <% match state.next %>
<%- when Next::Launch(first) %>launch ? <{ first }> : IDLE
<%- when Next::Always(next) %><{ next }>
<%- when Next::Word { again, onward } %>last ? <{ onward }> : <{ again }>
<%- when Next::UnlessSkipped { next, onward } %>!skip ? <{ next }> : last ? <{ onward }> : <{ state.name }>
<%- endmatch %>;
<%- endfor %>
      <{ "{:<1$}"|format("default", name_width) }>: state_d = IDLE;
    endcase
<%- if memory.registered %>

  // Registers on the memory's side, for a fast clock.
  reg en_q, we_q, data_q;
  reg [<{ bits - 1 }>:0] addr_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {en_q, we_q, data_q, addr_q} <= <{ bits + 3 }>'d0;
    else {en_q, we_q, data_q, addr_q} <= {do_read | do_write, do_write, data, addr};

  reg [WIDTH-1:0] rdata_q;
  always @(posedge clk) rdata_q <= mem_rdata;

  assign mem_en = en_q;
  assign mem_we = we_q;
  assign mem_addr = addr_q;
  assign mem_wdata = {WIDTH{data_q}};
<%- else %>

  assign mem_en = do_read | do_write;
  assign mem_we = do_write;
  assign mem_addr = addr;
  assign mem_wdata = {WIDTH{data}};
<%- endif %>
<%- if let Some(mask_bits) = mask_bits %>
  assign mem_wmask = {<{ mask_bits }>{1'b1}};
<%- endif %>
<%- if drain == 0 %>

  wire check = do_read;
  wire expected = do_expect;
<%- else %>

  // A read and its expected value wait here until the data is back.
  reg  [<{ after_port - 1 }>:0] check_q;
  wire [<{ after_port }>:0] checks = {check_q, <% if memory.registered %>en_q & ~we_q<% else %>do_read<% endif %>};
  wire check = checks[<{ after_port }>];
  always @(posedge clk or negedge rst_n)
    if (!rst_n) check_q <= <{ after_port }>'d0;
    else check_q <= checks[<{ after_port - 1 }>:0];
<%- if reads_vary %>

  reg  [<{ drain - 1 }>:0] expect_q;  // matters only beside `check`, so it needs no reset
  wire [<{ drain }>:0] expects = {expect_q, do_expect};
  wire expected = expects[<{ drain }>];
  always @(posedge clk) expect_q <= expects[<{ drain - 1 }>:0];
<%- else %>

  wire expected = do_expect;  // every read expects the same
<%- endif %>
<%- endif %>

  // All ones or all zeros: two trees are smaller than an XOR for each bit. With
  // `if`, an X or a Z counts as a difference in simulation.
  wire [WIDTH:0] compared = {expected, <% if memory.registered %>rdata_q<% else %>mem_rdata<% endif %>};
  // `keep` asks synthesis to leave it behind `check`, so that gates hide an X too.
  (* keep *) reg differs;
  always @*
    if (&compared | ~|compared) differs = 1'b0;
    else differs = 1'b1;

  wire finish = state_q == <{ final_state }><% if drain == 0 %> && last<% if let Some(first) = final_element %> || state_q == <{ first }> && last && skip<% endif %><% endif %>;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      state_q <= IDLE;
      start_q <= 1'b0;
      done_q  <= 1'b0;
      fail_q  <= 1'b0;
    end else begin
      state_q <= state_d;
      start_q <= start;
      done_q  <= ~launch & (done_q | finish);
      fail_q  <= ~launch & (fail_q | (check & differs));
    end

  assign busy = ~idle;
  assign done = done_q;
  assign fail = fail_q;
endmodule

`default_nettype wire
