// What <{ name }>_addr must do, stated plainly, for proofs.
`default_nettype none

module <{ name }>_recurrence (<{ ports.header() }>
);
  localparam BITS = <{ bits }>, ROWS = <{ height }>;
  localparam [ROWS-1:0] END = <{ end }>, USED_AT_END = END ^ (END >> 1);  // the last position of the up pass

  // An order is a mask of the rows that those before them span, the start, and V with v0 lowest.
  localparam ORDER = ROWS + BITS + ROWS * BITS;
<%- for order in orders %>
  localparam [ORDER-1:0] ORDER<{ loop.index0 }> = {
    <{ order.spanned }>,
    <{ order.start }>
<%- for row in order.rows.iter().rev() %>,
    <{ row }>
<%- endfor %>
  };
<%- endfor %>
<%- if programmable %>

  reg [ORDER-1:0] current;
  reg settled_q;
  integer w;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {current, settled_q} <= {ORDER0, 1'b1};
    else begin
      for (w = 0; w <= ROWS; w = w + 1)
        if (cfg_we && cfg_addr == w[<{ index_bits - 1 }>:0]) current[w*BITS+:BITS] <= cfg_wdata[BITS-1:0];
<%- if repeats %>
      for (w = 0; w < ROWS; w = w + 1)
        if (cfg_we && cfg_addr == w[<{ index_bits - 1 }>:0]) current[(ROWS+1)*BITS+w] <= cfg_wdata[BITS];
<%- else %>
      current[ORDER-1-:ROWS] <= 0;
<%- endif %>
      settled_q <= !cfg_we && (load || settled_q);
    end
  wire [ORDER-1:0] loaded = current;
  assign settled = settled_q;
<%- else if orders.len() > 1 %>

  function [ORDER-1:0] numbered(input [<{ order_bits - 1 }>:0] number);
    case (number)
<%- for _ in orders.iter().skip(1) %>
      <{ order_bits }>'d<{ loop.index }>: numbered = ORDER<{ loop.index }>;
<%- endfor %>
      default: numbered = ORDER0;
    endcase
  endfunction
  reg [<{ order_bits - 1 }>:0] order_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) order_q <= 0;
    else if (load) order_q <= order;
  wire [ORDER-1:0] current = numbered(order_q), loaded = numbered(order);
  assign settled = 1'b1;
<%- else %>
  wire [ORDER-1:0] current = ORDER0, loaded = ORDER0;
  assign settled = 1'b1;
<%- endif %>
  wire [ROWS*BITS-1:0] v;
  wire [BITS-1:0] start;
  wire [ROWS-1:0] spanned;
  assign {spanned, start, v} = current;
  wire unused = ^{loaded, start};

  // n is the position in the up pass. Between positions k - 1 and k lies row ctz(k), either way.
  // The address is the start, XOR the rows that `used_q` marks.
  reg [ROWS-1:0] steps_q, used_q;
  reg [BITS-1:0] addr_q, row, across;
  reg down_q;
  wire [ROWS-1:0] n = down_q ? ~steps_q : steps_q;
  wire [ROWS-1:0] k = down_q ? n : n + 1'b1;
  reg [ROWS-1:0] lowest_one;
  reg found;
  integer i;
  always @* begin
    {row, found, across} = 0;
    for (i = 0; i < ROWS; i = i + 1) begin
      lowest_one[i] = k[i] && !found;
      found = found || k[i];
      row = row | ({BITS{lowest_one[i]}} & v[i*BITS+:BITS]);
      if (USED_AT_END[i]) across = across ^ loaded[i*BITS+:BITS];
    end
  end

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      {steps_q, used_q, down_q} <= 0;
      addr_q <= ORDER0[ROWS*BITS+:BITS];
    end else if (load) begin
      {steps_q, used_q, down_q} <= down ? {~END, USED_AT_END, 1'b1} : 0;
      addr_q <= loaded[ROWS*BITS+:BITS] ^ (down ? across : 0);
    end else if (step) begin
      steps_q <= steps_q + 1'b1;
      used_q  <= used_q ^ lowest_one;
      addr_q  <= addr_q ^ row;
    end

  assign addr = addr_q;
  assign descends = down_q;
  assign last = down_q ? n == 0 : n == END;
  // If the rows before row i span it, the second half of each block of 2^(i+1) positions revisits the first.
  assign again = |(n & spanned);

  // Every choice of rows is the Gray code of some position. So a pass reaches all 2^rank addresses, but for
  // those after END, and the down pass has the same address at each position as the up pass.
  wire is_inside = {1'b0, n} < {1'b0, END} + 1'b1;
<%- if orders.len() > 1 %>
  assign on_course = is_inside && used_q == (n ^ (n >> 1)) && {1'b0, order_q} < <{ orders.len() }>;
<%- else %>
  assign on_course = is_inside && used_q == (n ^ (n >> 1));
<%- endif %>
endmodule

`default_nettype wire
