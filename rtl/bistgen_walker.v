// Forces a test to fail, but only once each bit of each comparator has shown that it can tell.
//
// It spoils one bit of every other comparison of a group, and goes on to the next bit when the comparator has told. Those
// failures are not kept. After the groups above 1, the next test spoils bit 0 in group 1 once, and that failure is kept. So
// a comparator that is blind in any bit, or a verdict that does not hold, leaves the test to pass. The comparisons in
// between let a faulty memory fail as ever.
`default_nettype none

module bistgen_walker #(
    parameter             GROUP       = 2,  // the bits of a group's number
    parameter [GROUP-1:0] FIRST_GROUP = 3,
    parameter             PLACE       = 3,  // the bits of a bit's number
    parameter             WIDTH       = 8
) (
    input  wire             clk,
    input  wire             rst_n,
    input  wire             launch,
    input  wire             is_first_test,  // later tests of a forced failure go on where this one has got to
    input  wire             forces,
    output reg  [GROUP-1:0] group,  // 0 unless the test is forced
    input  wire [PLACE-1:0] last_place,  // the highest bit of that group
    input  wire             is_compared,  // a comparison of that group is made in this clock
    output wire             spoils,  // it is spoilt
    input  wire             injects,  // the bit is spoilt in this clock, for a comparison that comes later
    output wire [WIDTH-1:0] spoilt_bit,
    input  wire             is_wrong,
    output wire             walks  // the group is above 1
);
  localparam [WIDTH-1:0] FIRST_BIT = 1;
  localparam [GROUP-1:0] LAST_GROUP = 1;
  reg [PLACE-1:0] place_q;
  reg is_due_q;
  reg forces_q;  // with this, no single fault lets it hide the failures of a normal test
  reg is_through_q;  // every bit has told, and group 1 begins with the next test

  assign walks = forces_q & |group[GROUP-1:1];
  assign spoils = forces_q & is_compared & is_due_q;
  assign spoilt_bit = spoils | injects ? FIRST_BIT << place_q : {WIDTH{1'b0}};

  always @(posedge clk or negedge rst_n)
    if (!rst_n) forces_q <= 1'b0;
    else if (launch) forces_q <= forces;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) {group, place_q, is_due_q, is_through_q} <= 0;
    else if (launch && is_first_test) {group, place_q, is_due_q, is_through_q} <= {forces ? FIRST_GROUP : {GROUP{1'b0}}, {PLACE + 2{1'b0}}};
    else if (is_through_q) begin
      if (launch) {group, is_due_q} <= {LAST_GROUP, walks};
      else if (is_compared) is_due_q <= 1'b0;
    end else begin
      if (is_compared | injects) is_due_q <= injects | ~is_due_q;
      if (spoils && is_wrong) begin
        place_q <= place_q == last_place ? {PLACE{1'b0}} : place_q + 1'b1;
        if (place_q == last_place && group == LAST_GROUP + 1'b1) is_through_q <= 1'b1;
        else if (place_q == last_place) group <= group - 1'b1;
      end
    end
endmodule

`default_nettype wire
