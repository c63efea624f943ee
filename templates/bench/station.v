<%- let m = format!("m{}__", station.number) %>
<%- let p = station.prefix.as_str() %>
<%- let memory = station.memory %>
  // Memory <{ station.number }>, <{ station.name }>.
  wire [<{ memory.width - 1 }>:0] <{ m }>rdata, <{ m }>rdata1;
  reg [<{ 2 * memory.width - 1 }>:0] <{ m }>flips = 0;
<%- if let Some(inner) = station.inner %>
<%- for pin in inner.passed %>
  reg [<{ pin.width - 1 }>:0] <{ pin.noise }> = 0;
  always @(negedge clk) if (tb__noisy) repeat (<{ pin.width.div_ceil(32) }>) <{ pin.noise }> = {<{ pin.noise }>, $random};
<%- if let Some((port, level)) = pin.drives %>
  assign <{ port }> = tb__seen[<{ station.number }>] ? <{ pin.noise }> : <{ level }>;
<%- endif %>
<%- endfor %>
<%- for (wire, width, value) in inner.wires %>
  wire [<{ width - 1 }>:0] <{ wire }> = <{ value }>;
<%- endfor %>
  assign tb__outputs[<{ station.number }>] = <{ inner.outputs }>;
  wire <{ m }>wrong;
  <{ name }>_user #(
      .BITS(<{ station.bits }>), .DEPTH(<{ memory.depth }>), .WIDTH(<{ memory.width }>), .GRAIN(<{ memory.grain() }>), .LATENCY(<{ memory.read_latency }>), .READS(<{ inner.reads }>)
  ) <{ m }>user (
      .clk(clk), .knock(tb__knocked == <{ station.number }>), .junk((tb__junk && tb__seen[<{ station.number }>]) || <{ p }>busy === 1'b1),
      .phase(tb__seen[<{ station.number }>] ? 2'd0 : tb__phase), .count(tb__count), .wrong(<{ m }>wrong),
      <{ inner.connections }>
  );
  always @(tb__settled) begin
    check(!<{ m }>wrong, "a word read through the functional port of <{ station.name }>");
    if (tb__seen[<{ station.number }>]) begin
<%- for (condition, what) in inner.checks %>
      check(<{ condition }>, "<{ what }> of <{ station.name }>");
<%- endfor %>
    end
  end
<%- else %>
  assign <{ p }>rdata = <{ m }>rdata;
<%- if memory.ports.reads_on_both() %>
  assign <{ p }>rdata1 = <{ m }>rdata1;
<%- endif %>
<%- endif %>
  wire <{ m }>on = tb__seen[<{ station.number }>] && !tb__probing && (<{ station.access.en }>);
  <{ name }>_station #(
      .BITS(<{ station.bits }>), .WIDTH(<{ memory.width }>), .GRAIN(<{ memory.grain() }>), .LATENCY(<{ memory.read_latency }>), .PORTS(<{ station.ports }>),
      .FILLED(<{ station.is_transparent as u8 }>), .STUCK_ADDR(<{ station.stuck_address }>), .STUCK_VALUE(1'b<{ station.stuck_value as u8 }>)
  ) <{ m }>station (
      .clk(clk), .clear(tb__clear), .stuck(tb__stuck[<{ station.number }>]), .noisy(tb__noisy), .flips(<{ m }>flips),
      .en(<{ m }>on), .we(<{ station.access.we }>), .addr(<{ station.access.addr }>), .wdata(<{ station.access.wdata }>), .wmask(<{ station.access.wmask }>),
      .rdata(<{ m }>rdata), .rdata1(<{ m }>rdata1), .address_toggles(), .data_toggles(), .control_toggles(), .reads()
  );
  assign {tb__enabled[<{ station.number }>], tb__read[<{ station.number }>]} = {<{ m }>on, <{ m }>station.reads != 0};
  always @(posedge clk)
    if (<{ m }>on !== 1'b0) begin
      check(<{ m }>on && <{ p }>busy, "<{ station.name }> is enabled with its busy low");
      if (tb__tracing)
        $display("@@ access %0d <{ station.number }> %b %h %h %h", tb__clock, <{ m }>station.we, <{ m }>station.addr, <{ station.traced }>, <{ m }>station.wmask);
    end
<%- for (inside, outside) in station.arrivals %>
  always @(tb__settled) check(!<{ p }>busy || !tb__seen[<{ station.number }>] || <{ inside }> === <{ m }><{ outside }>, "the read data of <{ station.name }> at its BIST");
<%- endfor %>
