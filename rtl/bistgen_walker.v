// Forces a test to fail, but only once each bit of each comparator has shown that it can tell.
//
// It spoils one bit of every other comparison of a group, and goes on to the next bit when the comparator has told. Those
// failures are not kept. After the groups above 1 it spoils bit 0 in group 1, and that failure is kept. So a comparator
// that is blind in any bit leaves the test to pass. The comparisons in between let a faulty memory fail as ever.
`default_nettype none

module bistgen_walker #(
    parameter             GROUP       = 2,  // the bits of a group's number
    parameter [GROUP-1:0] FIRST_GROUP = 3,
    parameter             PLACE       = 3,  // the bits of a bit's number
    parameter             WIDTH       = 8,
    parameter [      0:0] ONCE        = 0   // in group 1 it spoils once in a test, lest two errors should cancel in a signature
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
    output wire [WIDTH-1:0] spoilt_bit,
    input  wire             is_wrong,
    output wire             walks  // the group is above 1
);
  localparam [WIDTH-1:0] FIRST_BIT = 1;
  reg [PLACE-1:0] place_q;
  reg is_due_q;

  assign walks = |group[GROUP-1:1];
  assign spoils = is_compared & is_due_q;
  assign spoilt_bit = spoils ? FIRST_BIT << place_q : {WIDTH{1'b0}};

  always @(posedge clk or negedge rst_n)
    if (!rst_n) {group, place_q, is_due_q} <= 0;
    else if (launch && is_first_test) {group, place_q, is_due_q} <= {forces ? FIRST_GROUP : {GROUP{1'b0}}, {PLACE + 1{1'b0}}};
    else begin
      if (is_compared) is_due_q <= walks ? ~is_due_q : ~(ONCE & is_due_q);
      if (ONCE && !walks && !is_due_q) is_due_q <= launch;
      if (walks && spoils && is_wrong) begin
        place_q <= place_q == last_place ? {PLACE{1'b0}} : place_q + 1'b1;
        if (place_q == last_place) {group, is_due_q} <= {group - 1'b1, group == 2};
      end
    end
endmodule

`default_nettype wire
