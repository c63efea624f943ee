  // The loaded test: its words, and the place of the operation in hand. All else is read off the words.
  localparam SLOTS = <{ 2 * engine.pairs() }>, AT = <{ self::index_bits(2 * engine.pairs()) }>, WORDS = <{ engine.length() }>;
  localparam [32*WORDS-1:0] BUILT_IN = <{ Literal::words(bist.test_words().as_slice()) }>;
  localparam [1:0] GOES_ON = 0, THEN_DOWN = 2, THE_END = 3;
  reg [32*WORDS-1:0] words_q;
  reg [AT-1:0] at_q;
  reg [0:0] fresh_q, has_run_q, has_read_q;  // no edge has followed the reset; this element has met a word; the test has read
  wire loaded = line_q == RUN_BEGIN, within_run = line_q >= RUN_BEGIN && line_q < RUN_END;

  // An operation, and what follows it.
  function [4:0] meaning(input [6:0] pair, input second);
    casez ({second, pair})
      8'b0_00???11: meaning = {R0, THE_END};
      8'b0_01???11: meaning = {pair[4] ? W1 : W0, THE_END};
      8'b0_1????11: meaning = {R0, pair[5:4]};
      8'b1_?????11: meaning = {R0, pair[3:2]};
      default:
        if (!second) meaning = {pair[6:5] == 2'b11 ? R0 : pair[4] ? W1 : W0, pair[1:0]};
        else meaning = {pair[6:5] == 2'b10 ? R0 : (pair[6] ? pair[4] : pair[5]) ? W1 : W0, pair[3:2]};
    endcase
  endfunction

  // The element's first place and its last, and what a word holds before the first, at this one, and after the last.
  reg [AT-1:0] own_first, own_final;
  reg [0:0] met, holds, after, touched, down, rests, is_found;
  reg [2:0] own_op, each_op;
  reg [1:0] follow, each_follow;
  reg [(8<<AT)-1:0] fetched;  // a byte for each place: whether a pause may follow, whether it writes, the data, and what follows
  integer n;
  always @* begin
    {own_first, own_final, met, holds, after, touched, rests, is_found, own_op, follow, fetched} = 0;
    down = words_q[0];
    for (n = 0; n < SLOTS; n = n + 1) begin
      {each_op, each_follow} = meaning(words_q[32+8*(n/2)+:7], n[0]);
      if (n == 0 && each_op == R0) each_op = words_q[36] ? W1 : W0;
      if (n == SLOTS - 1) each_follow = THE_END;
      fetched[8*n+:4] = {each_op[2], each_op[0], each_follow};
<%- if engine.has_pauses %>
      fetched[8*n+4] = words_q[<{ 32 * engine.first_pause_word() }>+n];
<%- endif %>
      if (n[AT-1:0] == at_q) {own_op, holds} = {each_op == R0 && after ? R1 : each_op, after};
      if (!is_found && each_op != R0) after = each_op[0];
      if (n[AT-1:0] < at_q && each_follow != GOES_ON) {own_first, met, touched, down} = {n[AT-1:0] + 1'b1, after, 1'b0, each_follow == THEN_DOWN};
      else if (n[AT-1:0] < at_q) touched = touched || each_op != R0;
      else if (!is_found && each_follow != GOES_ON) begin
        {own_final, follow, is_found} = {n[AT-1:0], each_follow, 1'b1};
<%- if engine.has_pauses %>
        rests = words_q[<{ 32 * engine.first_pause_word() }>+n];
<%- endif %>
      end
    end
  end

  wire [AT-1:0] after_own = at_q + 1'b1, after_first = own_first + 1'b1, after_final = own_final + 1'b1;
  wire [4:0] own_fetched = fetched[8*at_q+:5], first_fetched = fetched[8*own_first+:5], beyond_fetched = fetched[8*after_final+:5];

  // Going up, a revisit reads what the element has left. Going down it reads what the element will find, if that is known.
  wire [0:0] left = has_run_q ? after : met, written = touched ? holds : left;
  wire [2:0] own_again = !down ? (left ? R1 : R0) : own_first == 0 ? NONE : met ? R1 : R0;
  wire [1:0] known_follow = has_run_q ? follow : THE_END;
  wire [32*WORDS-1:0] changes = words_q ^ BUILT_IN;
  wire is_settled = !fresh_q, is_known = within_run && has_run_q, is_followed = is_known && follow != THE_END;
  wire is_final, is_through, own_down;
