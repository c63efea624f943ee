// Chooses spares for the failures of one test after another, and holds the repair word.
//
// A failure that no spare covers takes a row or a column. `order_q` says which, and when the spares run out the
// search begins again with the next order. One of the orders is that of any repair that exists. A spare that is itself
// faulty shows as another failure of the same row or bit, and of two spares for the same the later one counts.
//
// The word has a field for each spare row, and above those for each spare column: an enable, and above that the number
// of the row or the data bit. An enable changes only as a test begins, so each test sees one repair throughout.
`default_nettype none

module bistgen_repair #(
    parameter ROWS    = 2,
    parameter COLUMNS = 2,
    parameter ROW     = 8,  // the bits of a row's number, and of a data bit's
    parameter COLUMN  = 3,
    parameter WIDTH   = 8,
    parameter STAGES  = 1,  // the clocks from `row` to `miss`
    parameter WORD    = ROWS * (1 + ROW) + COLUMNS * (1 + COLUMN)
) (
    input  wire             clk,
    input  wire             rst_n,
    input  wire             launch,      // a test begins at this edge
    input  wire             is_first,    // it is the first since a start
    input  wire [  ROW-1:0] row,         // of the read that is issued in this clock
    input  wire             miss,        // the read that is compared in this clock is wrong
    input  wire [WIDTH-1:0] wrong_bits,
    input  wire             fail,        // some read of this test has been wrong
    output wire             again,       // another test has to follow this one
    input  wire             load,
    input  wire [ WORD-1:0] data,
    output wire [ WORD-1:0] word,
    output wire             repaired
);
  localparam SPARES = ROWS + COLUMNS;
  localparam [SPARES-1:0] ALL = {SPARES{1'b1}}, ROWS_FIRST = ALL >> COLUMNS, ROWS_LAST = ALL << COLUMNS;

  // Where the failing read was. With `if`, an X counts as a wrong bit in simulation.
  wire [ROW-1:0] failing_row;
  generate
    if (STAGES == 0) begin : g_now
      assign failing_row = row;
    end else begin : g_later
      reg  [    STAGES*ROW-1:0] rows_q;
      wire [(STAGES+1)*ROW-1:0] rows = {rows_q, row};
      always @(posedge clk) rows_q <= rows[STAGES*ROW-1:0];
      assign failing_row = rows[STAGES*ROW+:ROW];
    end
  endgenerate
  reg [COLUMN-1:0] failing_bit;
  integer b;
  always @* begin
    failing_bit = {COLUMN{1'b0}};
    for (b = WIDTH - 1; b >= 0; b = b - 1)
      if (!wrong_bits[b]) begin
      end else failing_bit = b[COLUMN-1:0];
  end
  wire unused = ^{failing_row, failing_bit};  // there may be spares of one kind only

  // The state of the search. The first test sets all of it, so it needs no reset.
  reg [SPARES-1:0] order_q;  // bit 0 is high if the next failure takes a row; it turns with each
  reg [SPARES-1:0] fresh_q;  // the spares that this test has chosen
  reg searching_q;  // the word is the search's own, and not the one from before the start
  reg discards_q;  // the word is to be given up
  reg is_bare_q;  // no order is left, and this last test is of the array with no repair

  wire [SPARES-1:0] enabled, covers;
  wire [SPARES-1:0] used = enabled | fresh_q;
  wire is_new = miss && !discards_q && !is_bare_q && ~|(fresh_q & covers);
  wire is_full = searching_q ? &used : |enabled;
  wire takes = is_new && !is_full;
  wire [SPARES-1:0] free = ~used & (order_q[0] ? ROWS_FIRST : ~ROWS_FIRST);
  wire [SPARES-1:0] chosen = {SPARES{takes}} & free & ~(free << 1);
  wire goes_on = launch && !is_first;
  assign again = fail && (|fresh_q || discards_q);
  assign repaired = |enabled;

  // The next larger number with as many ones.
  function [SPARES-1:0] next_order(input [SPARES-1:0] order);
    reg [SPARES-1:0] passed;
    reg has_moved;
    integer at;
    begin
      {next_order, passed, has_moved} = {order, {SPARES{1'b0}}, 1'b0};
      for (at = 1; at < SPARES; at = at + 1)
        if (order[at-1] && !has_moved) begin
          {next_order[at], next_order[at-1], has_moved} = {2'b10, !order[at]};
          if (order[at]) passed = ~(~passed << 1);
        end
      next_order = next_order | passed;
    end
  endfunction

  always @(posedge clk)
    if (launch) begin
      {fresh_q, discards_q} <= 0;
      if (is_first) {order_q, searching_q, is_bare_q} <= {ROWS_FIRST, 2'b00};
      else if (discards_q && searching_q) {order_q, is_bare_q} <= {next_order(order_q), order_q == ROWS_LAST};
      else searching_q <= 1'b1;
    end else if (takes) begin
      {fresh_q, searching_q} <= {fresh_q | chosen, 1'b1};
      order_q <= order_q >> 1 | order_q << SPARES - 1;
    end else if (is_new) discards_q <= 1'b1;

  genvar s;
  generate
    for (s = 0; s < SPARES; s = s + 1) begin : g_spare
      localparam BITS = s < ROWS ? ROW : COLUMN;
      localparam LOW = s < ROWS ? s * (1 + ROW) : ROWS * (1 + ROW) + (s - ROWS) * (1 + COLUMN);
      wire [BITS-1:0] failing;
      if (s < ROWS) begin : g_row
        assign failing = failing_row;
      end else begin : g_column
        assign failing = failing_bit;
      end
      reg [BITS-1:0] number_q;
      reg enabled_q;
      always @(posedge clk or negedge rst_n)
        if (!rst_n) {number_q, enabled_q} <= 0;
        else if (load) {number_q, enabled_q} <= data[LOW+:1+BITS];
        else if (goes_on && discards_q) {number_q, enabled_q} <= 0;
        else if (goes_on) enabled_q <= used[s];
        else if (chosen[s]) number_q <= failing;
      assign {word[LOW+:1+BITS], enabled[s], covers[s]} = {number_q, enabled_q, enabled_q, number_q == failing};
    end
  endgenerate
endmodule

`default_nettype wire
