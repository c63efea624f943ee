  // The first reads of an element make a remainder by <{ polynomial }>. Against the first
  // element's direction, each bit is taken out of that element's remainder, and the rest is divided by x.
  localparam DEGREE = <{ polynomial.degree }>;
  localparam [DEGREE:0] DIVISOR = {1'b1, <{ Literal::binary(polynomial.degree.clone(), polynomial.taps.clone()) }>};
  // The design's registers have no reset. In a reset the model takes them to hold whatever they do.
  reg [0:0] is_known_q, has_word_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {is_known_q, has_word_q} <= 2'b00;
    else {is_known_q, has_word_q} <= {1'b1, !launch && (has_word_q || opens)};
  wire [DEGREE-1:0] main_q, main_predicted_q, main_q_at_first, main_predicted_q_at_first;
  wire [0:0] back_q, back_q_at_first;
  reg [2*DEGREE:0] mirror_q;
  assign {main_q, main_predicted_q, back_q} = is_known_q ? mirror_q : {main_q_at_first, main_predicted_q_at_first, back_q_at_first};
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
  always @(posedge clk)
    if (!(has_word_q || opens) || predicted) mirror_q <= {guarded ? main_q : {DEGREE{1'b0}}, main_q, guarded};
    else if (judge) mirror_q <= {guarded ? main_predicted_q : {DEGREE{1'b0}}, main_predicted_q, guarded};
    else mirror_q <= {!(opens && arrived) ? main_q : back_q ? back[DEGREE-1:0] : forth[DEGREE-1:0], main_predicted_q, back_q};
