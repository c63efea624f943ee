// A single-port memory for simulation with one fault in its address path. The fault shows in an access
// if `pin` has switched since an access in the clock before. `rdata` holds a word at the edge LATENCY edges
// after the one that sampled the read, and X at every other edge.
`default_nettype none

module bistgen_slow_memory #(
    parameter BITS    = 4,
    parameter WIDTH   = 8,
    parameter GRAIN   = 8,  // data bits for each bit of `wmask`
    parameter LATENCY = 1
) (
    input  wire             clk,
    input  wire             en,
    input  wire             we,
    input  wire [ BITS-1:0] addr,
    input  wire [WIDTH-1:0] wdata,
    output wire [WIDTH-1:0] rdata,
    input  wire [(WIDTH+GRAIN-1)/GRAIN-1:0] wmask,
    // An edge with `power` high gives every cell the value `power_up`.
    input  wire             power,
    input  wire             power_up,
    input  wire [ BITS-1:0] pin,       // one-hot
    input  wire             rises,
    input  wire [      7:0] together,  // the pins that must switch, at least
    input  wire             is_open,   // only the step from `word` counts, and the fault stays until the next
    input  wire [ BITS-1:0] word,
    input  wire [      1:0] selects,   // the word with the pin as it was, and the one that is addressed
    input  wire             dominant   // what wins in a read of both, and what a read of neither gives
);
  reg [WIDTH-1:0] words[0:(1<<BITS)-1];
  reg [(1<<BITS)-1:0] written_q;
  reg [BITS-1:0] addr_q;
  reg en_q, shows_q;

  reg [7:0] switched;
  reg [WIDTH-1:0] enables;
  integer b;
  always @* begin
    switched = 0;
    for (b = 0; b < BITS; b = b + 1) switched = switched + {7'd0, addr[b] ^ addr_q[b]};
    for (b = 0; b < WIDTH; b = b + 1) enables[b] = wmask[b/GRAIN];
  end

  wire [BITS-1:0] other = addr ^ pin;
  wire provoked = en_q && (addr & pin) == (rises ? pin : 0) && (addr_q & pin) == (rises ? 0 : pin) && switched >= together
      && (!is_open || (addr_q == word && other == word));
  wire shows = provoked || (is_open && shows_q && addr == addr_q);
  wire [1:0] selected = shows ? selects : 2'b01;
  wire [WIDTH-1:0] own = written_q[addr] ? words[addr] : {WIDTH{power_up}};
  wire [WIDTH-1:0] old = written_q[other] ? words[other] : {WIDTH{power_up}};
  wire [WIDTH-1:0] read = selected == 2'b01 ? own : selected == 2'b10 ? old :
      selected == 2'b00 ? {WIDTH{dominant}} : dominant ? own | old : own & old;

  always @(posedge clk) begin
    en_q <= en;
    if (en) {addr_q, shows_q} <= {addr, shows};
    if (en && we && selected[0]) {written_q[addr], words[addr]} <= {1'b1, (wdata & enables) | (own & ~enables)};
    if (en && we && selected[1]) {written_q[other], words[other]} <= {1'b1, (wdata & enables) | (old & ~enables)};
    if (power) {written_q, en_q, shows_q} <= 0;
  end

  wire [WIDTH-1:0] answer = en && !we ? read : {WIDTH{1'bx}};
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
