  // Runs a test in which a part of the design is cut off. It must end, with these memories failed and no other.
  task run_severed(input [MEMORIES-1:0] lost, input halts);
    reg [63:0] clocks;
    begin
      start = 1'b1;
      repeat (START_DELAY + 1) @(negedge clk);
      for (clocks = 0; done !== 1'b1; clocks = clocks + 1) begin
<%- if !around.clocks.is_empty() %>
        if (halts && |(tb__busy & lost)) tb__halted = 1'b1;
<%- endif %>
        @(negedge clk) insist(clocks <= 64'd<{ self.longest_severed() }>, "the end of a test with a collar or a clock cut off");
      end
      insist(fail && failed == lost, "the verdict on a memory whose collar or clock is cut off");
      start = 1'b0;
    end
  endtask
<%- if !around.clocks.is_empty() %>

  // The other clocks stop before the test, and then in it. When they run again, so does the next test.
  task run_with_halted_clocks;
    integer round;
    begin
      for (round = 0; round < 2; round = round + 1) begin
        prepare(ALL, 0);
        {tb__severed, tb__halted} = {1'b1, round == 0};
        run_severed(<{ self.far() }>, 1'b1);
        insist(tb__busy == 0, "busy after a test whose clock has stopped");
        tb__halted = 1'b0;
        repeat (200) @(negedge clk);
        tb__severed = 1'b0;
      end
      prepare(ALL, 0);
      run_by_pin;
    end
  endtask
<%- endif %>
<%- if self.ties_links() %>

  // Ties a bundle of each collar: the one to it, or the one from it. That leaves the collars in any state.
  task run_with_tied_links(input level);
    reg [MEMORIES-1:0] lost;
    begin
      prepare(ALL, 0);
      {tb__severed, lost} = {1'b1, {MEMORIES{1'b0}}};
<%- for station in around.stations %>
<%- if let Some(links) = station.links %>
      lost[<{ station.number }>] = 1'b1;
<%- let (low, high) = self::tied_bundles(station.number) %>
      if (level) force <{ links }><{ high }> = -1;
      else force <{ links }><{ low }> = 0;
<%- endif %>
<%- endfor %>
      run_severed(lost, 1'b0);
<%- for station in around.stations %>
<%- if let Some(links) = station.links %>
      release <{ links }>to_collar;
      release <{ links }>from_collar;
<%- endif %>
<%- endfor %>
    end
  endtask
<%- endif %>
