// Chooses spares for the failures of one test after another, and holds the repair word.
//
// The word that was loaded may be in fuses, so the search only adds to it. A failure that no spare covers takes a free
// row or a free column. `order_q` says which, and when the spares run out the search takes back what it has added, and
// begins again with the next order. One of the orders is that of any repair that exists. A spare that is itself
// faulty shows as another failure of the same row or column, and of two spares for the same the later one counts.
//
// The word has a field for each spare row, and above those for each spare column: an enable, and above that the number
// of the row or the column. An enable changes only as a test begins, so each test sees one repair throughout.
//
// For a fast clock a failure takes its spare two edges after `miss`, so the next test must not begin before the third.
`default_nettype none

module bistgen_repair #(
    parameter ROWS    = 2,
    parameter COLUMNS = 2,
    parameter ROW     = 8,  // the bits of a row's number, and of a column's
    parameter COLUMN  = 3,
    parameter SELECT  = 0,  // the highest bits of a column's number that are a column select; the others are a data bit
    parameter WIDTH   = 8,
    parameter SEGMENTS = 1,  // the spare columns are shared out among so many parts of the word
    parameter [16*SEGMENTS-1:0] STARTS = 0,  // the lowest bit of each, the first lowest
    parameter STAGES  = 1,  // the clocks from `place` to `miss`
    parameter WORD    = ROWS * (1 + ROW) + COLUMNS * (1 + COLUMN)
) (
    input  wire                  clk,
    input  wire                  rst_n,
    input  wire                  launch,      // a test begins at this edge
    input  wire                  is_first,    // it is the first since a start
    input  wire                  is_open,     // the tests of this start are not over; afterwards what they added stays
    input  wire                  abandon,     // they will not be whole, so what they added is taken back
    input  wire [ROW+SELECT-1:0] place,       // the row and the column select of the read that is issued in this clock
    input  wire                  miss,        // the read that is compared in this clock is wrong
    input  wire [     WIDTH-1:0] wrong_bits,
    input  wire                  fail,        // some read of this test has been wrong
    output wire                  again,       // another test has to follow this one
    output reg                   unmended,    // an earlier test has failed with this very word, so this one is no pass
    input  wire                  load,
    input  wire [      WORD-1:0] data,
    output wire [      WORD-1:0] word,
    output wire                  repaired
);
  localparam SPARES = ROWS + COLUMNS;
  localparam [SPARES-1:0] ALL = {SPARES{1'b1}}, ROWS_FIRST = ALL >> COLUMNS, ROWS_LAST = ALL << COLUMNS;

  localparam PLACE = ROW + SELECT, BIT = COLUMN - SELECT;

  // The lowest wrong bit is found in two clocks: first that of each group, and then the lowest group.
  localparam IN_GROUP = BIT < 3 ? BIT : 3, GROUP = 1 << IN_GROUP, GROUPS = (WIDTH + GROUP - 1) / GROUP;
  reg [GROUPS-1:0] is_wrong, is_wrong_q;
  reg [GROUPS*IN_GROUP-1:0] lowest, lowest_q;
  reg [BIT-1:0] first_wrong, failing_bit;
  integer b, g;
  always @* begin
    {is_wrong, lowest} = 0;
    // With `if`, an X counts as a wrong bit in simulation.
    for (b = WIDTH - 1; b >= 0; b = b - 1)
      if (!wrong_bits[b]) begin
      end else {is_wrong[b/GROUP], lowest[b/GROUP*IN_GROUP+:IN_GROUP]} = {1'b1, b[IN_GROUP-1:0]};
  end
  always @* begin
    first_wrong = {BIT{1'b0}};
    for (g = (GROUPS - 1) * GROUP; g >= 0; g = g - GROUP)
      if (is_wrong_q[g/GROUP]) begin
        first_wrong = g[BIT-1:0];
        first_wrong[IN_GROUP-1:0] = lowest_q[g/GROUP*IN_GROUP+:IN_GROUP];
      end
  end
  always @(posedge clk) {is_wrong_q, lowest_q, failing_bit} <= {is_wrong, lowest, first_wrong};

  // The place of the read waits for that.
  localparam WAIT = STAGES + 2;
  reg  [WAIT*PLACE-1:0] places_q;
  wire [     PLACE-1:0] failing_place = places_q[(WAIT-1)*PLACE+:PLACE];
  always @(posedge clk) places_q <= {places_q[(WAIT-1)*PLACE-1:0], place};
  wire [   ROW-1:0] failing_row;
  wire [COLUMN-1:0] failing_column;
  assign {failing_row, failing_column} = {failing_place, failing_bit};
  wire unused = ^{failing_row, failing_column};  // there may be spares of one kind only

  // The state of the search. The first test sets all of it, so it needs no reset.
  reg [SPARES-1:0] order_q;  // bit n is high if, with n spares in use, the next failure takes a row
  reg [SPARES-1:0] fresh_q;  // the spares that this test has chosen
  reg discards_q;  // this order has run out of spares
  reg is_last_q;  // no order is left, and this last test is through the word as it was loaded

  // Each failure of a test takes a spare or ends the order, unless an earlier one has. So another test follows it.
  wire counts = miss && is_open && !is_last_q && !abandon;
  reg [1:0] misses_q;
  reg has_missed_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {misses_q, has_missed_q} <= 3'b000;
    else {misses_q, has_missed_q} <= launch ? 3'b000 : {misses_q[0], counts, has_missed_q || counts};
  assign again = fail && has_missed_q;

  // A spare with any bit of its field set is not free, for that bit may be a fuse.
  wire [SPARES-1:0] enabled, covers, is_marked, serves;
  reg  [SPARES-1:0] was_marked_q;
  always @(posedge clk) was_marked_q <= is_marked;
  wire [SPARES-1:0] used = was_marked_q | fresh_q;
  wire is_new = misses_q[1] && is_open && !discards_q && !abandon && ~|(fresh_q & covers);
  reg [SPARES-1:0] turned, chosen;
  integer n;
  always @* begin
    turned = order_q;
    for (n = 0; n < SPARES; n = n + 1) if (used[n]) turned = turned >> 1;
    // The first free spare of the kind that is due, but none that a later one would overrule.
    chosen = {SPARES{1'b0}};
    for (n = 0; n < SPARES; n = n + 1)
      if (ROWS_FIRST[n] == turned[0] && serves[n]) begin
        if (enabled[n] && covers[n]) chosen = {SPARES{1'b0}};
        else if (!used[n] && ~|chosen) chosen[n] = 1'b1;
      end
  end
  wire takes = is_new && |chosen;
  wire goes_on = launch && !is_first;
  wire takes_back = (goes_on && discards_q) || (is_open && abandon);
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
      if (is_first) {order_q, is_last_q} <= {ROWS_FIRST, 1'b0};
      else if (discards_q) {order_q, is_last_q} <= {next_order(order_q), order_q == ROWS_LAST};
    end else if (takes) fresh_q <= fresh_q | chosen;
    else if (is_new) discards_q <= 1'b1;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) unmended <= 1'b0;
    else if (launch) unmended <= goes_on && discards_q;
    else if (takes) unmended <= 1'b0;

  genvar s;
  generate
    for (s = 0; s < SPARES; s = s + 1) begin : g_spare
      localparam BITS = s < ROWS ? ROW : COLUMN;
      localparam LOW = s < ROWS ? s * (1 + ROW) : ROWS * (1 + ROW) + (s - ROWS) * (1 + COLUMN);
      wire [BITS-1:0] failing;
      if (s < ROWS) begin : g_row
        assign failing = failing_row;
      end else begin : g_column
        assign failing = failing_column;
      end
      if (s < ROWS || SEGMENTS == 1) begin : g_any
        assign serves[s] = 1'b1;
      end else begin : g_segment
        localparam OWN = (s - ROWS) * SEGMENTS / COLUMNS;
        localparam [16*SEGMENTS+15:0] BOUNDS = {16'hffff, STARTS};
        wire [15:0] offset = {{16 - BIT{1'b0}}, failing_bit} - BOUNDS[16*OWN+:16];
        assign serves[s] = offset < (OWN == SEGMENTS - 1 ? 16'h8000 : BOUNDS[16*OWN+16+:16] - BOUNDS[16*OWN+:16]);
      end
      reg [BITS-1:0] number_q;
      reg enabled_q;
      reg is_added_q;  // the search has chosen it since the start
      always @(posedge clk or negedge rst_n)
        if (!rst_n) {number_q, enabled_q} <= 0;
        else if (load) {number_q, enabled_q} <= data[LOW+:1+BITS];
        else if (takes_back && is_added_q) {number_q, enabled_q} <= 0;
        else if (goes_on && is_added_q) enabled_q <= 1'b1;
        else if (takes && chosen[s]) number_q <= failing;
      always @(posedge clk or negedge rst_n)
        if (!rst_n) is_added_q <= 1'b0;
        else if (!is_open || takes_back) is_added_q <= 1'b0;
        else if (takes && chosen[s]) is_added_q <= 1'b1;
      assign word[LOW+:1+BITS] = {number_q, enabled_q};
      assign {enabled[s], covers[s], is_marked[s]} = {enabled_q, number_q == failing, enabled_q || |number_q};
    end
  endgenerate
endmodule

`default_nettype wire
