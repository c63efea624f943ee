  // One diagnosis serves all the memories. It keeps the first failure to arrive, and of several that of the first memory.
  localparam PLACE = <{ place_bits }>, WIDTH = <{ width }>, MEMORIES = <{ count }>;
  wire [PLACE-1:0] place = <{ place }>;
<%- for stages in delays %>
  wire [PLACE-1:0] place<{ stages }>;
  <{ delay }> #(.WIDTH(PLACE), .STAGES(<{ stages }>)) u_place<{ stages }> (.clk(clk), .rst_n(<{ reset }>), .now(place), .later(place<{ stages }>));
<%- endfor %>
  wire [MEMORIES-1:0] misses = <{ misses }>;
  wire [MEMORIES-1:0] first = misses & -misses;
  reg [PLACE+WIDTH-1:0] record;
  always @* begin
    record = 0;
<%- for own in records %>
    if (first[<{ loop.index0 }>]) record = record | <{ own }>;
<%- endfor %>
  end
  wire is_kept;
  wire [MEMORIES-1:0] kept_owner;
  <{ queue }> #(.WIDTH(MEMORIES + PLACE + WIDTH), .DEPTH(1)) u_failure (
      .clk(clk), .rst_n(<{ reset }>), .clear(launch & ~keeps_record),
      .push(|misses), .record({first, record}),
      .pop(1'b0), .valid(is_kept), .head({kept_owner, <{ shown }>})
  );
  assign owner = is_kept ? kept_owner : {MEMORIES{1'b0}};
