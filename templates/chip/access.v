
  // The registers.
  wire bus__write, bus__absent;
  wire [9:0] bus__address;
  wire [31:0] bus__wdata, bus__rdata;
<%- for wire in wires %>
  <% if wire.is_diagnosis() %>reg <% else %>wire<% endif %> [<{ wire.width - 1 }>:0] reg__<{ wire.name }>;
<%- endfor %>
  <{ chip.name }>_registers u__registers (
      .clk(clk), .rst_n(rst_n), .write(bus__write), .address(bus__address), .wdata(bus__wdata), .rdata(bus__rdata), .absent(bus__absent),
      .set_finished(all__finishing)
<%- for wire in wires %>,
      .<{ wire.name }>(reg__<{ wire.name }>)
<%- endfor %>
  );
  assign {all__go, all__select} = {reg__start, reg__select};
  // A start that is still on its way must not show the last test's verdict.
  assign {reg__busy, reg__done, reg__fail} = {busy | reg__start, done & ~reg__start, fail};
  assign {reg__tested, reg__failed} = {all__tested, failed};
  assign irq = reg__finished & reg__irq_enable;
<%- if diagnoses %>

  always @* begin
    {reg__fail_addr, reg__element, reg__operation, reg__run, reg__fail_bits} = 0;
    case (reg__memory)
<%- for unit in units if unit.controller.diagnoses() %><% for (number, name) in unit.members %>
      <{ number }>: if (failed[<{ number }>]) begin
<%- for port in unit.ports %><% if let Some(wire) = self::diagnosis_wire(port.pin) %>
        reg__<{ wire }>[<{ port.width - 1 }>:0] = <{ name }>_<{ port.pin.name() }>;
<%- endif %><% endfor %>
      end
<%- endfor %><% endfor %>
      default: ;
    endcase
  end
<%- endif %>
<%- if chip.options.apb %>

  // APB, with no wait states.
  wire apb__access = psel & penable;
  wire apb__writes = pwrite && paddr[1:0] == 2'd0;
  assign prdata = bus__rdata;
  assign pready = 1'b1;
  assign pslverr = apb__access && (bus__absent || paddr[1:0] != 2'd0);
<%- endif %>
<%- if chip.options.jtag == Jtag::None %>
  assign {bus__write, bus__address, bus__wdata} = {apb__access & apb__writes, paddr[11:2], pwdata};
<%- else %>

  wire scan__capture, scan__shift, scan__update, scan__tdo, scan__request, scan__write;
  wire [9:0] scan__address;
  wire [31:0] scan__wdata;
<%- if chip.options.jtag == Jtag::Tap %>
  <{ chip.name }>_tap #(.IDCODE(32'h<{ "{:08x}"|format(chip.options.idcode) }>)) u__tap (
      .tck(tck), .tms(tms), .tdi(tdi), .trst_n(trst_n), .tdo(tdo), .tdo_en(tdo_en),
      .capture(scan__capture), .shift(scan__shift), .update(scan__update), .dr_tdo(scan__tdo)
  );
<%- else %>
  assign {scan__capture, scan__shift, scan__update} = {dr_capture, dr_shift, dr_update} & {3{dr_select}};
  assign tdo = scan__tdo;
<%- endif %>
  <{ chip.name }>_scan u__scan (
      .rst_n(rst_n), .tck(tck), .tdi(tdi), .tdo(scan__tdo), .capture(scan__capture), .shift(scan__shift), .update(scan__update),
      .clk(clk), .request(scan__request), .grant(<% if chip.options.apb %>~apb__access<% else %>1'b1<% endif %>), .write(scan__write), .address(scan__address), .wdata(scan__wdata),
      .rdata(bus__rdata), .absent(bus__absent)
  );
<%- if chip.options.apb %>
  // JTAG has the registers in every clock but an APB access.
<%- endif %>
  assign {bus__write, bus__address, bus__wdata} =
      <% if chip.options.apb %>apb__access ? {apb__writes, paddr[11:2], pwdata} : <% endif %>scan__request ? {scan__write, scan__address, scan__wdata} : 43'd0;
<%- endif %>
