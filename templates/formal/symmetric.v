  // The first reads of an element make a remainder by <{ polynomial }>. Against the first
  // element's direction, each bit is taken out of that element's remainder, and the rest is divided by x.
  localparam DEGREE = <{ polynomial.degree }>;
  localparam [DEGREE:0] DIVISOR = {1'b1, <{ Literal::binary(polynomial.degree.clone(), polynomial.taps.clone()) }>};
  reg [DEGREE-1:0] main_q, main_predicted_q;
  reg [0:0] back_q;
  reg [DEGREE:0] forth, back;
  integer k;
  always @* begin
    {forth, back} = {2{1'b0, main_q}};
    for (k = 0; k < WIDTH; k = k + 1) begin
      forth = {forth[DEGREE-1:0], plain[WIDTH-1-k]};
      forth = forth ^ (forth[DEGREE] ? DIVISOR : 0);
      back[0] = back[0] ^ plain[k];
      back = (back ^ (back[0] ? DIVISOR : 0)) >> 1;
    end
  end
  wire has_strayed = main_q != (back_q ? 0 : main_predicted_q);
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {main_q, main_predicted_q, back_q} <= 0;
    else if (predicted) {main_q, main_predicted_q, back_q} <= {guarded ? main_q : {DEGREE{1'b0}}, main_q, guarded};
    else if (judge) {main_q, back_q} <= {guarded ? main_predicted_q : {DEGREE{1'b0}}, guarded};
    else if (opens && arrived) main_q <= back_q ? back[DEGREE-1:0] : forth[DEGREE-1:0];
