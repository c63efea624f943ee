// A single-port memory for simulation with one fault, given as rules over a few
// cells. `rdata` holds a word at the edge LATENCY edges after the one that sampled
// the read, and X at every other edge.
//
// In each clock the operation takes place first. The rules that it sensitizes
// then act in order, and after them the rules that have no steps. A sequence of
// steps is broken off where a rule changes its cell. A rule is:
//
//   [3:0]    the cell that the steps apply to
//   [7:4]    the victim
//   [9:8]    that first cell's value before the steps: 0 any, 2 zero, 3 one
//   [12:10]  the number of steps, which must come in consecutive clocks
//   [20:13]  the steps, first lowest: 0 read, 2 write zero, 3 write one
//   [22:21]  the effect on the victim: 0 none, 1 invert, 2 clear, 3 set
//   [24:23]  what the last step returns: 0 the cell's value, 2 zero, 3 one
//   [34:25]  the cells that must hold a value once the last step has taken place
//   [44:35]  those values
//   [45]     with no steps: the rule acts only in a clock with `decay` high
//
// A rule of all zeros does nothing.
`default_nettype none

module bistgen_faulty_memory #(
    parameter BITS    = 4,
    parameter WIDTH   = 8,
    parameter GRAIN   = 8,  // data bits for each bit of `wmask`
    parameter LATENCY = 1,
    parameter RULES   = 2
) (
    input  wire                clk,
    input  wire                en,
    input  wire                we,
    input  wire [    BITS-1:0] addr,
    input  wire [   WIDTH-1:0] wdata,
    output wire [   WIDTH-1:0] rdata,
    input  wire [(WIDTH+GRAIN-1)/GRAIN-1:0] wmask,
    input  wire                decay,  // a retention pause
    // The fault. An edge with `power` high gives its cells the values `power_up`, and all others zero.
    input  wire                power,
    input  wire [         9:0] power_up,
    input  wire [         9:0] used,
    input  wire [ 10*BITS-1:0] cell_addr,
    input  wire [10*WIDTH-1:0] cell_mask,  // one-hot: the cell's bit in its word
    input  wire [RULES*46-1:0] rules
);
  reg [WIDTH-1:0] words[0:(1<<BITS)-1];
  reg [9:0] cells_q, cells_d;
  // Four flags a rule: its first one, two, three or four steps have just been seen.
  reg [RULES*4-1:0] seen_q, seen_d;

  // The cells that this clock's operation reaches.
  wire [9:0] hit;
  wire [WIDTH-1:0] enables;
  genvar g;
  generate
    for (g = 0; g < 10; g = g + 1) begin : g_hit
      assign hit[g] = en & used[g] & (addr == cell_addr[g*BITS+:BITS]) & (!we | |(enables & cell_mask[g*WIDTH+:WIDTH]));
    end
  endgenerate

  function [9:0] harmed(input [9:0] values, input [3:0] victim, input [1:0] effect);
    begin
      harmed = values;
      harmed[victim] = effect[1] ? effect[0] : values[victim] ^ effect[0];
    end
  endfunction

  // Whether a value is as a two-bit field wants it.
  function suits(input value, input [1:0] wanted);
    suits = !wanted[1] || value == wanted[0];
  endfunction

  reg [(1<<BITS)-1:0] written_q;
  wire [WIDTH-1:0] stored = written_q[addr] ? words[addr] : {WIDTH{1'b0}};
  reg  [WIDTH-1:0] word;
  reg [9:0] written, returned;
  reg [45:0] rule;
  reg [ 4:0] seen;
  integer c, r, s;

  always @* begin
    {word, written, returned, cells_d} = {stored, cells_q, cells_q, cells_q};
    {seen_d, rule, seen} = 0;
    {c, r, s} = 0;
    if (power || decay || hit != 0) begin
      for (c = 0; c < 10; c = c + 1) if (hit[c] && we) written[c] = |(wdata & cell_mask[c*WIDTH+:WIDTH]);
      cells_d = power ? power_up : written;

      for (r = 0; r < RULES; r = r + 1) begin
        rule = rules[r*46+:46];
        seen = {seen_q[r*4+:4], suits(cells_q[rule[3:0]], rule[9:8])};
        for (s = 3; s >= 0; s = s - 1)
          seen[s+1] = seen[s] && !power && hit[rule[3:0]] && rule[13+2*s+:2] == {we, we & written[rule[3:0]]};
        seen_d[r*4+:4] = seen[4:1];
        if (rule[12:10] != 0 && seen[rule[12:10]] && (written & rule[34:25]) == rule[44:35]) begin
          cells_d = harmed(cells_d, rule[7:4], rule[22:21]);
          if (rule[24]) returned[rule[3:0]] = rule[23];
        end
      end

      for (r = 0; r < RULES; r = r + 1) begin
        rule = rules[r*46+:46];
        if (rule[12:10] == 0 && (decay || !rule[45]) &&
            suits(cells_d[rule[3:0]], rule[9:8]) && (cells_d & rule[34:25]) == rule[44:35])
          cells_d = harmed(cells_d, rule[7:4], rule[22:21]);
      end

      for (r = 0; r < RULES; r = r + 1) begin
        rule = rules[r*46+:46];
        if (cells_d[rule[3:0]] != written[rule[3:0]]) seen_d[r*4+:4] = 4'd0;
      end

      for (c = 0; c < 10; c = c + 1)
        if (hit[c]) word = returned[c] ? word | cell_mask[c*WIDTH+:WIDTH] : word & ~cell_mask[c*WIDTH+:WIDTH];
    end
  end

  generate
    for (g = 0; g < WIDTH; g = g + 1) begin : g_enable
      assign enables[g] = wmask[g/GRAIN];
    end
  endgenerate

  always @(posedge clk) begin
    if (en && we) words[addr] <= (wdata & enables) | (stored & ~enables);
    if (power) written_q <= 0;
    else if (en && we) written_q[addr] <= 1'b1;
    cells_q <= cells_d;
    seen_q  <= seen_d;
  end

  wire [WIDTH-1:0] answer = en && !we ? word : {WIDTH{1'bx}};
  generate
    if (LATENCY == 0) begin : g_now
      assign rdata = answer;
    end else begin : g_later
      reg  [    LATENCY*WIDTH-1:0] stages_q;
      wire [(LATENCY+1)*WIDTH-1:0] stages = {stages_q, answer};
      always @(posedge clk) stages_q <= stages[LATENCY*WIDTH-1:0];
      assign rdata = stages[LATENCY*WIDTH+:WIDTH];
    end
  endgenerate
endmodule

`default_nettype wire
