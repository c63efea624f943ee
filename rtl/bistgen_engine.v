// Steps through a loaded march test, one operation a clock.
//
// Any contents are a test that ends: the first operation is a write, each element begins after the one
// before it, and the last place always ends the test. A read expects what was last written to its word.
//
// Each byte of `pairs` holds two operations, a and then b. A `follow` is what comes after an operation.
//
//   [6:4]  [3:2]     [1:0]     a      b
//   0 y x  follow b  follow a  w x    w y
//   1 0 x  follow b  follow a  w x    read
//   1 1 x  follow b  follow a  read   w x
//   1 f f  follow b  3         read   read    ff is follow a
//   0 1 x            3         w x            the test ends after a
//   0 0 -            3         read           the test ends after a
`default_nettype none

module bistgen_engine #(
    parameter PAIRS = 4,
    parameter ELEMENT = 4,  // the widths of `element` and `index`
    parameter INDEX = 4,
    parameter [INDEX-1:0] REVISIT = 8  // the index of the read at a revisit
) (
    input  wire               clk,
    input  wire               first_down,  // the first element runs down
    input  wire [8*PAIRS-1:0] pairs,
    input  wire [2*PAIRS-1:0] rests,       // bit n: if operation n ends an element, a pause follows
    input  wire               opening,     // a test is about to begin
    input  wire               running,     // it is a clock of a march element
    input  wire               pausing,     // it is a clock between two
    input  wire               advances,    // this clock's operation is over at the next edge
    input  wire               skip,        // the element does not run at this position
    input  wire               again,       // the position is a revisit
    input  wire               last,        // it is the last of the pass
    input  wire               last_run,
    output wire               writes,      // the operation is a write, and else a read
    output wire               rereads,     // at a revisit: the word has been written, so it can be read
    output wire               value,       // the data of this write, or of the last
    output wire               expected,    // what the word holds
    output wire               word_ends,   // it is the last clock at this position
    output wire               run_ends,    // with `word_ends`: it is the last element
    output wire               next_down,   // or else: the next one runs down
    output wire               rests_next,  // and comes after a pause
    output reg  [ELEMENT-1:0] element,
    output wire [  INDEX-1:0] index        // the operation's place in it
);
  localparam AT = $clog2(2 * PAIRS);
  localparam [AT-1:0] ONE = 1;
  localparam [1:0] OPERATION = 2'd0, ELEMENT_DOWN = 2'd2, END = 2'd3;  // 1 is an element that runs up
  localparam [8*PAIRS-1:0] FINAL = {4'b0000, END, {8 * PAIRS - 6{1'b0}}};

  // The operation a or b of a pair: whether it writes, the data if so, and what follows it.
  function [3:0] decoded(input [6:0] pair, input is_b, input is_first);
    reg escaped, is_write;
    begin
      escaped = &pair[1:0];
      if (is_b) is_write = !escaped && pair[6:5] != 2'b10;
      else is_write = is_first || (escaped ? pair[6:5] == 2'b01 : pair[6:5] != 2'b11);
      decoded[3:2] = {is_write, is_write && (is_b && !pair[6] ? pair[5] : pair[4])};
      decoded[1:0] = is_b ? pair[3:2] : escaped && pair[6] ? pair[5:4] : pair[1:0];
    end
  endfunction

  // For a fast clock each operation is fetched in the clock before. So these are the operation in hand and the first of
  // its element, each with the place after it. No register here needs a reset, for all are set between tests.
  reg [4:0] op_q, first_op_q;
  reg [AT-1:0] next_q, second_q;
  wire [8*PAIRS-1:0] ahead = (pairs | FINAL) >> {(next_q >> 1), 3'd0};
  wire unused = ^ahead[8*PAIRS-1:7];
  wire [4:0] next_op = {rests[next_q], decoded(ahead[6:0], next_q[0], 1'b0)};
  wire [4:0] opening_op = {rests[0], decoded(pairs[6:0], 1'b0, 1'b1)};
  wire own_rests, data;
  wire [1:0] own_follow;
  assign {own_rests, writes, data, own_follow} = op_q;

  // A pass may end at a position that is skipped, so the element's end is kept from its last word, with the operation
  // beyond it. If it has met no word, the run ends.
  reg [4:0] beyond_op_q;
  reg [AT-1:0] beyond_q;
  reg [1:0] follow_q;
  reg rests_q;
  wire [1:0] follow = skip ? follow_q : own_follow;
  wire [AT+4:0] onward = skip ? {beyond_op_q, beyond_q + 1'b1} : {next_op, next_q + 1'b1};
  assign word_ends = skip || own_follow != OPERATION;
  assign run_ends = follow == END;
  assign next_down = follow == ELEMENT_DOWN;
  assign rests_next = skip ? rests_q : own_rests;

  // The data of the last write; what each word held when the element began; whether this one has been written since.
  reg written_q, before_q, touched_q, down_q;
  assign value = writes && !skip ? data : written_q;
  assign expected = touched_q || (again && !down_q) ? written_q : before_q;
  assign rereads = second_q != ONE || !down_q;

  wire moves = running && advances, element_ends = moves && word_ends && last;
  always @(posedge clk)
    if (!(running || pausing) || (element_ends && run_ends)) begin
      {op_q, next_q, first_op_q, second_q} <= {2{opening_op, ONE}};
      {written_q, before_q, touched_q} <= 3'b000;
      {follow_q, down_q} <= {END, first_down};
    end else if (element_ends) begin
      {op_q, next_q, first_op_q, second_q} <= {2{onward}};
      {written_q, before_q, touched_q} <= {value, value, 1'b0};
      {follow_q, down_q} <= {END, next_down};
    end else if (moves && !skip) begin
      {op_q, next_q} <= word_ends ? {first_op_q, second_q} : onward;
      {written_q, touched_q} <= {value, (touched_q || writes) && !word_ends};
      if (word_ends) follow_q <= own_follow;
    end
  always @(posedge clk) if (!skip && word_ends) {beyond_op_q, beyond_q, rests_q} <= {next_op, next_q, own_rests};

  // After the last run it is the number of elements, from which any further tests count on.
  always @(posedge clk)
    if (opening || (element_ends && run_ends && !last_run)) element <= 0;
    else if (element_ends) element <= element + 1'b1;
  wire [INDEX+AT-1:0] unused_above = {{INDEX{1'b0}}, next_q - second_q};
  assign index = again ? REVISIT : unused_above[INDEX-1:0];
endmodule

`default_nettype wire
