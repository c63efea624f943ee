<%- let m = format!("m{}__", model.number) %>
<%- let p = model.prefix.as_str() %>
<%- let (memory, clk) = (model.memory, model.clock) %>
  // Memory <{ model.number }>, <{ model.name }>.
  wire [<{ memory.width - 1 }>:0] <{ model.outputs("rdata").join(", ") }>;
  reg [<{ model.ports * memory.width - 1 }>:0] <{ m }>flips = 0;
<%- if let Some(spares) = model.spares %>
<{- spares }>
  // The word is random while the pins are probed, and is set before each test. A load in a test must be ignored.
  reg [<{ spares.repair.spares.word_bits() - 1 }>:0] <{ m }>word = 0;
  always @(negedge clk) begin
    <{ p }>repair_load <= tb__junk || tb__clear || (tb__ignores_loads && $random % 2);
    <{ p }>repair_data <= <{ m }>word;
    if (tb__junk || tb__ignores_loads) <{ p }>repair_data <= {<{ spares.repair.spares.word_bits().div_ceil(32) }>{$random}};
  end
<%- endif %>
<%- if memory.steered_columns() > 0 %>
  wire [<{ memory.steered_columns() - 1 }>:0] <{ model.outputs("spare_rdata").join(", ") }>;
<%- endif %>
<%- if let Some(inner) = model.inner %>
<%- for pin in inner.passed %>
  reg [<{ pin.width - 1 }>:0] <{ pin.noise }> = 0;
  always @(negedge <{ clk }>) if (tb__noisy) repeat (<{ pin.width.div_ceil(32) }>) <{ pin.noise }> = {<{ pin.noise }>, $random};
<%- if let Some((port, level)) = pin.drives %>
  assign <{ port }> = tb__seen[<{ model.number }>] ? <{ pin.noise }> : <{ level }>;
<%- endif %>
<%- endfor %>
<%- if memory.access_clocks > 1 %>
  reg [63:0] <{ m }>owned_for = 0;
  always @(posedge <{ clk }>) <{ m }>owned_for <= <{ model.owned }> === 1'b1 ? <{ m }>owned_for + 1 : 0;
<%- endif %>
<%- for (wire, width, value) in inner.wires %>
  wire [<{ width - 1 }>:0] <{ wire }> = <{ value }>;
<%- endfor %>
<%- if inner.scan.is_some() %>
  assign tb__outputs[<{ model.number }>] = scan_mode ? {<{ around.widest[1] }>{1'bx}} : <{ inner.outputs }>;
<%- else %>
  assign tb__outputs[<{ model.number }>] = <{ inner.outputs }>;
<%- endif %>
  wire <{ m }>wrong;
<%- for (own, width) in inner.unused %>
  wire [<{ width - 1 }>:0] <{ own }>;
<%- endfor %>
<%- if model.contents.is_empty() %>
  wire [<{ memory.width - 1 }>:0] <{ m }>content = 0;
<%- else %>
  wire [<{ memory.width - 1 }>:0] <{ m }>content = <{ m }>station.words[<{ p }>addr];
<%- endif %>
  <{ name }>_user #(
      .BITS(<{ model.bits }>), .DEPTH(<{ memory.depth }>), .WIDTH(<{ memory.width }>), .GRAIN(<{ memory.grain() }>), .LATENCY(<{ memory.read_latency }>), .PORTS(<{ memory.ports.count() }>),
      .READS(<{ inner.reads }>), .WRITERS(<{ memory.ports.writers() }>)
  ) <{ m }>user (
      .clk(<{ clk }>), .knock(tb__knocked == <{ model.number }>), .junk((tb__junk && tb__seen[<{ model.number }>]) || (tb__counting ? <{ model.switched }> : <{ model.owned }>) === 1'b1),
      .phase(tb__seen[<{ model.number }>] ? 2'd0 : tb__phase), .count(tb__count), .content(<{ m }>content), .wrong(<{ m }>wrong),
      <{ inner.connections }>
  );
  always @(<{ model.settled }>) begin
    if (<{ m }>wrong !== 1'b0) check(1'b0, "a word read through the functional port of <{ model.name }>");
<%- if let Some((checks, data)) = inner.scan %>
    if (tb__seen[<{ model.number }>] && scan_mode) begin
<%- for (condition, what) in checks %>
      if ((<{ condition }>) !== 1'b1) check(1'b0, "<{ what }> of <{ model.name }>");
<%- endfor %>
      if (|<{ data }>) tb__captured_any[<{ model.number }>] = 1'b1;
    end else
<%- endif %>
    if (tb__seen[<{ model.number }>]) begin
<%- for (condition, what) in inner.checks %>
      if ((<{ condition }>) !== 1'b1) check(1'b0, "<{ what }> of <{ model.name }>");
<%- endfor %>
    end
  end
<%- if let Some(chain) = inner.chain %>
  // Its serial repair register must be right at each access of a test, and soon after each change. A reset spoils it.
  wire [<{ chain.bits - 1 }>:0] <{ m }>due_chain;
<%- for (low, high, value) in chain.parts %>
  assign <{ m }>due_chain[<{ high }>:<{ low }>] = <{ value }>;
<%- endfor %>
  reg [<{ chain.bits - 1 }>:0] <{ m }>chain = 0, <{ m }>last_due = 0;
  integer <{ m }>steady_for = 0;
  always @(posedge <{ clk }> or negedge rst_n)
    if (!rst_n) {<{ m }>chain, <{ m }>steady_for} <= {~<{ m }>due_chain, 32'd0};
    else if (tb__seen[<{ model.number }>]) begin
      // The accesses of a test that is stopped may still be on their way when it takes its repair back.
      if (<{ m }>last_due === <{ m }>due_chain && <{ m }>steady_for > (tb__enabled[<{ model.number }>] ? 12 : <{ chain.settling + 16 }>))
        check(<{ m }>chain === <{ m }>due_chain && !(<{ chain.shift }>), "the repair register of <{ model.name }>");
      if (<{ chain.shift }>) <{ m }>chain <= {<{ m }>chain, <{ chain.serial }>};
      <{ m }>last_due <= <{ m }>due_chain;
      <{ m }>steady_for <= <{ m }>last_due === <{ m }>due_chain ? <{ m }>steady_for + 1 : 0;
    end
<%- endif %>
<%- else %>
<%- for port in memory.ports.answers() %>
  assign <{ p }>rdata<{ crate::hdl::port_suffix(port.clone()) }> = <{ m }>rdata<{ crate::hdl::port_suffix(port.clone()) }>;
<%- endfor %>
<%- endif %>
<%- for access in model.accesses %>
  wire <{ m }>en<{ access.suffix }> = tb__seen[<{ model.number }>] && !tb__probing && (<{ access.en }>);
<%- endfor %>
  // An idle memory gets no clock, which saves the simulator much work.
  wire <{ m }>on, <{ m }>has_moved;
  wire <{ m }>clk = <{ clk }> | ~(<{ p }>busy !== 1'b0 || <{ m }>on !== 1'b0 || tb__clear || <{ m }>has_moved);
  <{ name }>_station #(
      .BITS(<{ model.macro_bits }>), .WIDTH(<{ memory.width }>), .GRAIN(<{ memory.grain() }>), .LATENCY(<{ memory.read_latency }>), .PORTS(<{ model.ports }>), .ASKING(<{ model.accesses.len() }>),
      .READS(<{ model.answering() }>), .FILLED(<{ model.is_transparent as u8 }>), .STUCK_ADDR(<{ model.stuck_address }>), .STUCK_VALUE(1'b<{ model.stuck_value as u8 }>)
  ) <{ m }>station (
      .clk(<{ m }>clk), .clear(tb__clear), .counts(tb__counting), .stuck(<{ model.is_stuck }>), .noisy(tb__noisy), .flips(<{ model.flips() }>),
      <{ model.connections(false) }>,
      .has_moved(<{ m }>has_moved), .address_toggles(), .data_toggles(), .control_toggles(), .reads()
  );
<%- if memory.steered_columns() > 0 %>
<%- let columns = memory.steered_columns() %>
  <{ name }>_station #(
      .BITS(<{ model.macro_bits }>), .WIDTH(<{ columns }>), .GRAIN(1), .LATENCY(<{ memory.read_latency }>), .PORTS(<{ model.ports }>), .ASKING(<{ model.accesses.len() }>)
  ) <{ m }>spare_columns (
      .clk(<{ m }>clk), .clear(tb__clear), .counts(1'b0), .stuck(1'b0), .noisy(tb__noisy), .flips({<{ model.ports * columns }>{tb__hopeless}}),
      <{ model.connections(true) }>,
      .has_moved(), .address_toggles(), .data_toggles(), .control_toggles(), .reads()
  );
<%- endif %>
<%- for word in model.contents %>
  initial <{ m }>station.words[<{ loop.index0 }>] = <{ word }>;
<%- endfor %>
  assign <{ m }>on = |<{ m }>station.en;
  assign {tb__enabled[<{ model.number }>], tb__read[<{ model.number }>]} = {<{ m }>on, <{ m }>station.reads != 0};
  assign tb__busy[<{ model.number }>] = <{ p }>busy;
  always @(posedge <{ m }>clk)
    if (<{ m }>on !== 1'b0) begin
      if ((<{ m }>on && <{ p }>busy) !== 1'b1) check(1'b0, "<{ model.name }> is enabled with its busy low");
<%- for access in model.accesses %>
<%- let of_port = model.of_station(loop.index0) %>
      if (tb__tracing && <{ m }>en<{ access.suffix }> !== 1'b0)
        $display("@@ access %0d <{ model.number }> <{ loop.index0 }> %b %h %h %h", tb__clock, <{ m }>station.we[<{ loop.index0 }>], <{ of_port }>at, <{ model.traced(loop.index0) }>, <{ of_port }>lanes);
<%- endfor %>
    end
<%- if model.has_enable && (memory.access_clocks > 1 || model.select.is_some()) %>
  reg [63:0] <{ m }>accessed = 0;
  always @(posedge <{ clk }>)
    if (<{ m }>on) begin
      check(<{ model.edges }> - <{ m }>accessed >= <{ memory.access_clocks }>, "the clocks between two accesses to <{ model.name }>");
      <{ m }>accessed <= <{ model.edges }>;
    end
<%- if let Some(select) = model.select %>
  reg <{ m }>selected = 1'b0;
  always @(posedge <{ clk }>)
    if (tb__seen[<{ model.number }>] && !tb__probing && <{ m }>selected !== <{ select }>) begin
      check(!<{ m }>on && <{ model.edges }> - <{ m }>accessed > 1, "the idle clocks round a change of the select of <{ model.name }>");
      <{ m }>selected <= <{ select }>;
    end
<%- endif %>
<%- endif %>
<%- if let Some(links) = model.links %>
  always @(posedge <{ clk }>)
    if (!tb__probing && <{ p }>busy && <{ links }>_unused_clock_enable !== 1'b1) check(1'b0,  "clock_enable while <{ model.name }> is busy");
<%- endif %>
<%- for (inside, outside) in model.arrivals %>
  always @(posedge <{ m }>clk)
    if (<{ model.is_direct() }> && tb__seen[<{ model.number }>] && <{ inside }> !== <{ m }><{ outside }>) check(1'b0, "the read data of <{ model.name }> at its BIST");
<%- endfor %>
