// The registers of <{ chip.top() }>, and the buses that reach them.
`default_nettype none

module <{ name }> (<{ ports.header() }>
);
  wire bus__write, bus__absent;
  wire [9:0] bus__address;
  wire [31:0] bus__wdata, bus__rdata;
<{- fields.wires() }>
<%- for port in shown.iter() %>
  reg <{ port.range() }><{ port.name }>;
<%- endfor %>
<{ registers }>

  // A command counts only in the clock after a write, so that no single upset gives one.
  reg was_written_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) was_written_q <= 1'b0;
    else was_written_q <= bus__write;
  assign {steps_go, steps_select} = {reg__start & was_written_q, reg__select};
  // A start that is still on its way must not show the last test's verdict.
  assign {reg__busy, reg__done, reg__fail} = {<{ is_busy }>, done & ~reg__start, fail};
  assign {reg__tested, reg__failed} = {steps_tested, failed};
  assign irq = reg__finished & reg__irq_enable;
<%- if chip.options.abort %>
  assign steps_abort = reg__abort;
<%- endif %>
<%- if ports.has(Pin::AsksToKeep) %>
  assign asks_to_keep = reg__keep_contents;
<%- endif %>
<%- if ports.has(Pin::AsksToForce) %>
  assign asks_to_force = reg__force_fail;
<%- endif %>
<%- if ports.has(Pin::Suspend) %>
  assign suspend = reg__suspend;
<%- endif %>
<%- if chip.options.stops() %>
  assign reg__aborted = steps_aborted;
<%- endif %>
<%- if chip.options.lock %>
  assign reg__locked = ~test_enable;
<%- endif %>
<%- if chip.options.boots() %>
  assign reg__memories_ready = memories_ready;
<%- endif %>
<%- if ports.has(Pin::BurnAsked) %>
  assign burn_asked = reg__burn & was_written_q;
  assign {reg__burning, reg__fuse_error, reg__used} = {burning | reg__burn, fuse_error, fuses_used};
<%- endif %>
<%- if ports.has(Pin::ResumeAll) %>
  assign resume_all = reg__resume;
  assign reg__paused = |pausers_waiting && pausers_waiting == pausers_running && !reg__resume;
<%- endif %>
<%- if ports.has(Pin::MapWatched) %>
  localparam [<{ chip.memories.len() - 1 }>:0] FIRST_MEMORY = 1;
  assign map_watched = reg__collect ? (FIRST_MEMORY << reg__memory) : 0;
  assign map_skip = reg__skip;
  assign reg__logged = reg__collect && !reg__start && (<{ is_logged }>);
  assign {map_hold, map_next} = {reg__hold, reg__next};
<%- endif %>
<%- if ports.has(Pin::ProgWe) %>
  wire [9:0] bus__word = bus__address - 10'd<{ self::PROGRAM / 4 }>;  // the number of a word of a test
<%- endif %>
<%- for (port, value) in programming %>
  assign <{ port }> = <{ value }>;
<%- endfor %>
<%- if !windows.is_empty() %>

  // The registers show the diagnosis of the memory that `window` names, if that has failed.
  always @* begin
<%- for port in shown.iter() %>
    <{ port.name }> = <{ port.width }>'d0;
<%- endfor %>
    case (reg__memory)
<%- for window in windows %>
      <{ window.memories }>: if (<{ window.is_valid }>) begin
<%- for (field, value) in window.parts() %>
        <{ field }> = <{ value }>;
<%- endfor %>
      end
<%- endfor %>
      default: ;
    endcase
  end
<%- endif %>
<%- if chip.options.apb %>

  // APB, with no wait states.
  wire apb__access = psel & penable;
  wire apb__writes = apb__access && pwrite && paddr[1:0] == 2'd0;
  assign prdata = bus__rdata;
  assign pready = apb__access;  // some bridges hang if it is high outside the access phase
  assign pslverr = apb__access && (bus__absent || paddr[1:0] != 2'd0);
<%- endif %>
<%- if chip.options.jtag != Jtag::None %>

  // JTAG, which has the registers in every clock that has no APB access.
  wire scan__capture, scan__shift, scan__update, scan__tdo, scan__request, scan__write;
  wire [9:0] scan__address;
  wire [31:0] scan__wdata;
<%- if chip.options.jtag == Jtag::Tap %>
  <{ chip.name }>_tap #(.IDCODE(32'h<{ "{:08x}"|format(chip.options.idcode) }>)) u__tap (
      .tck(tck), .tms(tms), .tdi(tdi), .trst_n(trst_n), .tdo(tdo), .tdo_en(tdo_en),
      .capture(scan__capture), .shift(scan__shift), .update(scan__update), .dr_tdo(scan__tdo)
  );
<%- else if chip.options.jtag == Jtag::Ijtag %>
  // In an IEEE 1687 network the select changes at the falling edge in Update-DR, so an update is taken at that edge.
  reg scan__update_q;
  always @(negedge tck or negedge trst_n)
    if (!trst_n) scan__update_q <= 1'b0;
    else scan__update_q <= dr_update & dr_select;
  assign {scan__capture, scan__shift, scan__update} = {dr_capture & dr_select, dr_shift & dr_select, scan__update_q};
  assign tdo = scan__tdo;
<%- else %>
  assign {scan__capture, scan__shift, scan__update} = {dr_capture, dr_shift, dr_update} & {3{dr_select}};
  assign tdo = scan__tdo;
<%- endif %>
<%- if chip.options.lock %>
  reg enabled_q;  // what JTAG has read must not outlast the lock
  always @(posedge clk or negedge rst_n)
    if (!rst_n) enabled_q <= 1'b0;
    else enabled_q <= test_enable;
<%- endif %>
  <{ chip.top() }>_scan u__scan (
      .rst_n(rst_n), .tck(tck), .tdi(tdi), .tdo(scan__tdo), .capture(scan__capture), .shift(scan__shift), .update(scan__update),
      .clk(clk), .request(scan__request), .grant(<{ grant }>), .write(scan__write), .address(scan__address), .wdata(scan__wdata),
      .rdata(bus__rdata), .absent(bus__absent), .wipe(<{ wipe }>)
  );
<%- endif %>

  assign {bus__write, bus__address, bus__wdata} =
      <{ request }>;
endmodule

`default_nettype wire
