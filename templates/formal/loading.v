  // A run also ends with an element that has met no word.
  assign is_final = at_q == own_final;
  assign is_through = follow == THE_END || (skip && !has_run_q);
  assign own_down = follow == THEN_DOWN;
  wire [AT-1:0] at_d = !within_run || ends_run ? 0 : !loaded || held ? at_q : !step ? at_q + 1'b1 : last ? own_final + 1'b1 : own_first;
  wire has_read = has_read_q || (loaded && read);
  assign is_blind = !idle && next_line == 0 && !has_read;
  integer w;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {words_q, at_q, fresh_q, has_run_q, has_read_q} <= {BUILT_IN, {AT{1'b0}}, 3'b100};
    else begin
      for (w = 0; w < WORDS; w = w + 1)
        if (prog_we && idle && prog_addr == w[<{ engine.index_bits() - 1 }>:0]) words_q[32*w+:32] <= prog_data;
      {at_q, fresh_q, has_read_q} <= {at_d, 1'b0, !launch && has_read};
      has_run_q <= loaded && (step ? !last && (has_run_q || !skip) : has_run_q);
    end
  wire unused_loaded = ^{written, known_follow, changes, is_settled, is_known, is_followed, rests, after_own, after_first, own_fetched, first_fetched, beyond_fetched, fetched};

  assign bad_blind = done && !fail && !has_read_q && !(<{ is_signed }>);
  // A pass ends, by the properties of the address unit, and no place comes twice in a visit or in two elements.
  assign bad_progress = loaded && !held && !(step && !last) && !ends_run && at_d <= at_q;
  assign is_astray = {1'b0, at_q} >= SLOTS[AT:0] || (!loaded && (has_run_q || at_q != own_first)) || (!within_run && at_q != 0)
      || (skip && at_q != own_first) || (fresh_q && (!idle || words_q != BUILT_IN));
