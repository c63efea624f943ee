  // The first reads of an element make a remainder by <{ polynomial }>. Against the first
  // element's direction, each word is taken out of that element's remainder, which is divided by x^WIDTH before the next.
  localparam DEGREE = <{ polynomial.degree }>;
  // The design's registers have no reset. In a reset the model takes them to hold whatever they do.
  reg [0:0] is_known_q, has_word_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {is_known_q, has_word_q} <= 2'b00;
    else {is_known_q, has_word_q} <= {1'b1, !launch && (has_word_q || opens)};
  wire [DEGREE-1:0] main_q, main_predicted_q, main_q_at_first, main_predicted_q_at_first;
  wire [0:0] back_q, back_q_at_first, divides_q, divides_q_at_first;
  reg [2*DEGREE+1:0] mirror_q;
  assign {main_q, main_predicted_q, back_q, divides_q} = is_known_q ? mirror_q : {main_q_at_first, main_predicted_q_at_first, back_q_at_first, divides_q_at_first};
  wire [DEGREE-1:0] multiplied, divided, remainder;
<%- for [multiplied, divided, remainder] in self::remainders(polynomial, memory.width) %>
  assign {multiplied[<{ loop.index0 }>], divided[<{ loop.index0 }>], remainder[<{ loop.index0 }>]} = {^(main_q & <{ multiplied }>), ^(main_q & <{ divided }>), ^(plain & <{ remainder }>)};
<%- endfor %>
  wire [DEGREE-1:0] extended = (!back_q ? multiplied : divides_q ? divided : main_q) ^ remainder;
  wire has_strayed = main_q != (back_q ? 0 : main_predicted_q);
  always @(posedge clk)
    if (!(has_word_q || opens) || predicted) mirror_q <= {guarded ? main_q : {DEGREE{1'b0}}, main_q, guarded, 1'b0};
    else if (judge) mirror_q <= {guarded ? main_predicted_q : {DEGREE{1'b0}}, main_predicted_q, guarded, 1'b0};
    else if (opens && arrived) mirror_q <= {extended, main_predicted_q, back_q, back_q};
    else mirror_q <= {main_q, main_predicted_q, back_q, divides_q};