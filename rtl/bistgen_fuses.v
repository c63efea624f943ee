// Loads the repairs from fuses after a reset, and burns what the fuses lack of them.
//
// The repair words are cut into pieces, which are numbered from 1. A word of fuses is a record of one piece:
//
//   [31:27]     the count of zeros in the bits below; a burn that is cut short lowers it, and leaves more zeros
//   [26]        it is the last record of its burn
//   [25:VALUE]  the number of the piece
//   [VALUE-1:0] its bits
//
// The words are read from the top down, so a burn counts only if its last record is whole. A record with the number 0
// passes over what is left of a burn that was not: its bits are the address at which that began.
`default_nettype none

module bistgen_fuses #(
    parameter WORDS   = 8,
    parameter ADDRESS = 3,  // the bits of an address, and of the number of a piece
    parameter NUMBER  = 3,
    parameter PIECES  = 5,
    parameter VALUE   = 26 - NUMBER
) (
    input  wire               clk,
    input  wire               rst_n,
    input  wire               burn,        // begins a burn, once the fuses are loaded; ignored in another
    output wire               is_loading,
    output wire               burning,
    output reg                fuse_error,
    output wire [       15:0] fuses_used,  // the words up to the last that is not blank
    // To and from the repairs, which must stand still in a burn.
    output wire [ NUMBER-1:0] piece,
    input  wire [  VALUE-1:0] present,     // what they have in that piece
    output wire               adds,        // they are to add `value` to it at this edge
    output wire [  VALUE-1:0] value,
    // To and from the fuses.
    output wire               fuse_req,
    output wire               fuse_we,
    output wire [ADDRESS-1:0] fuse_addr,
    output wire [       31:0] fuse_wdata,
    input  wire               fuse_ack,
    input  wire [       31:0] fuse_rdata
);
  localparam [31:0] ALL_WORDS = WORDS, ALL_PIECES = PIECES;
  localparam [ADDRESS:0] TOP = ALL_WORDS[ADDRESS:0];
  localparam [NUMBER-1:0] LAST_PIECE = ALL_PIECES[NUMBER-1:0];

  // Each takes two flip-flops of opposite senses, so that no single upset begins a load or a burn.
  reg loading_q, loaded_q, burning_q, resting_q;
  assign is_loading = loading_q & ~loaded_q;
  assign burning = burning_q & ~resting_q;
  wire works = is_loading | burning;

  // A load only surveys the fuses. A burn then goes through the pieces twice: it counts the records that are
  // lacking, and if they have room it adds them.
  localparam [1:0] SURVEY = 0, COUNT = 1, ADD = 2;
  localparam [3:0] BEGIN = 0, NEXT = 1, READ = 2, JUDGE = 3, ACT = 4;  // a pass over the words
  localparam [3:0] ROUND = 5, PIECE = 6, LOOK = 7, LACKS = 8;  // a round of the pieces
  localparam [3:0] SEAL = 9, WRITE = 10, REREAD = 11;  // a new record
  reg [1:0] job_q;
  reg [3:0] state_q;
  reg [31:0] word_q;
  reg [NUMBER-1:0] piece_q;
  // The word in hand, and the ends of the words that are not blank, of the last whole burn, and of this one.
  reg [ADDRESS:0] at_q, used_q, kept_q, end_q;
  reg is_whole_q;  // the word in hand is a record
  reg counts_q;  // the pass has come to a whole burn
  reg is_damaged_q, conflicts_q, has_news_q;

  reg [4:0] zeros;
  integer b;
  always @* begin
    zeros = 5'd0;
    for (b = 0; b < 27; b = b + 1) zeros = zeros + {4'd0, ~word_q[b]};
  end
  wire is_last = word_q[26];
  wire [NUMBER-1:0] number = word_q[25:VALUE];
  assign value = word_q[VALUE-1:0];
  wire [31:0] target = {{32 - VALUE{1'b0}}, value}, here = {{31 - ADDRESS{1'b0}}, at_q};
  wire [31:0] kept = {{31 - ADDRESS{1'b0}}, kept_q};
  wire unused = ^kept;

  wire surveys = job_q == SURVEY, is_cut = used_q != kept_q;
  wire counts = state_q == ACT && is_whole_q && (counts_q || is_last);
  assign piece = surveys ? number : piece_q;
  assign adds = is_loading && counts;
  assign fuses_used = {{15 - ADDRESS{1'b0}}, used_q};
  assign fuse_we = burning && state_q == WRITE;
  assign fuse_req = fuse_we || (works && (state_q == READ || state_q == REREAD));
  assign {fuse_addr, fuse_wdata} = {at_q[ADDRESS-1:0], word_q};

  // With `if`, an X from the fuses counts as a flaw in simulation.
  reg ends, is_flawed;
  always @* begin
    {ends, is_flawed} = 2'b01;
    case (state_q)
      NEXT: if (at_q == 0 && surveys) {ends, is_flawed} = {is_loading || conflicts_q, conflicts_q || is_damaged_q || is_cut};
      PIECE: if (piece_q == LAST_PIECE) {ends, is_flawed} = {job_q == ADD || !has_news_q, job_q == ADD || is_damaged_q || is_cut};
      LACKS: ends = job_q == COUNT && end_q == TOP;
      REREAD:
      if (fuse_rdata == word_q) {ends, is_flawed} = {fuse_ack && is_last, is_damaged_q};
      else ends = fuse_ack;
      default: ;
    endcase
  end

  wire goes_on_loading = is_loading & ~ends, goes_on_burning = works ? burning & ~ends : burn;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {loading_q, loaded_q, burning_q, resting_q, fuse_error} <= 5'b10010;
    else begin
      {loading_q, loaded_q} <= {goes_on_loading, ~goes_on_loading};
      {burning_q, resting_q} <= {goes_on_burning, ~goes_on_burning};
      if (works && ends) fuse_error <= is_flawed;
    end

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      {state_q, job_q} <= {BEGIN, SURVEY};
      {word_q, piece_q, at_q, used_q, kept_q, end_q, is_whole_q, counts_q, is_damaged_q, conflicts_q, has_news_q} <= 0;
    end else if (!works || ends) state_q <= BEGIN;
    else
      case (state_q)
        BEGIN: begin
          {state_q, job_q, at_q} <= {NEXT, SURVEY, TOP};
          {used_q, kept_q, counts_q, is_damaged_q, conflicts_q, has_news_q} <= 0;
        end
        NEXT:
        if (at_q != 0) {state_q, at_q} <= {READ, at_q - 1'b1};
        else if (surveys) {state_q, job_q, end_q} <= {ROUND, COUNT, used_q};
        else state_q <= LACKS;
        READ: if (fuse_ack) {state_q, word_q} <= {JUDGE, fuse_rdata};
        JUDGE: begin
          state_q <= ACT;
          if (zeros == word_q[31:27] && {1'b0, number} < {1'b0, LAST_PIECE} + 1'b1) is_whole_q <= 1'b1;
          else is_whole_q <= 1'b0;
          if (word_q == 0 || used_q != 0) begin
          end else used_q <= at_q + 1'b1;
        end
        ACT: begin
          state_q <= NEXT;
          if (counts_q && !is_whole_q) is_damaged_q <= 1'b1;
          if (counts) begin
            counts_q <= 1'b1;
            if (surveys && !counts_q) kept_q <= at_q + 1'b1;
            if (number == 0) begin
              if (target <= here) at_q <= target[ADDRESS:0];
              else is_damaged_q <= 1'b1;
            end else if (surveys) conflicts_q <= conflicts_q || (burning && |(value & ~present));
            else if (number == piece_q && value == present) state_q <= PIECE;
          end
        end
        ROUND: {state_q, piece_q} <= {is_cut ? LACKS : PIECE, {NUMBER{1'b0}}};
        PIECE:
        if (piece_q == LAST_PIECE) {state_q, job_q} <= {ROUND, ADD};
        else {state_q, piece_q} <= {LOOK, piece_q + 1'b1};
        LOOK: {state_q, at_q, counts_q} <= {present == 0 ? PIECE : NEXT, kept_q, 1'b0};
        LACKS:
        if (job_q == COUNT) {state_q, end_q, has_news_q} <= {PIECE, end_q + 1'b1, piece_q != 0};
        else begin
          {state_q, at_q, used_q} <= {SEAL, used_q, used_q + 1'b1};
          word_q[26:0] <= {used_q + 1'b1 == end_q, piece_q, piece_q == 0 ? kept[VALUE-1:0] : present};
        end
        SEAL: {state_q, word_q[31:27]} <= {WRITE, zeros};
        WRITE: if (fuse_ack) state_q <= REREAD;
        default: if (fuse_ack) state_q <= PIECE;
      endcase
endmodule

`default_nettype wire
