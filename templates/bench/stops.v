<%- let by_jtag = format!("1'b{}", (!self.chip.options.apb) as u8) -%>
  // Stops tests after a few clocks and halfway, by the lock or by the registers. The next test must be whole.
  task run_stopped(input by_lock);
    integer round;
    reg [63:0] clocks;
    reg was_busy;
    begin
      for (round = 0; round < 12; round = round + 1) begin
<%- if !around.clocks.is_empty() %>
        tb__half = round % 3 == 0 ? FASTER : round % 3 == 1 ? SLOWER : NOMINAL;
<%- endif %>
        prepare(ALL, 0);
        start = 1'b1;
        repeat (START_DELAY + 1) @(negedge clk) start = 1'b0;
        repeat (round == 11 ? 64'd<{ chip.cycles() }> / 2 : round * round / 3) @(negedge clk);
<%- if chip.options.lock %>
        if (by_lock) begin
          test_enable = 1'b0;
          // In every other round it is low for a single clock.
          @(negedge clk) test_enable = round[0];
        end
<%- endif %>
<%- if chip.options.abort %>
        if (!by_lock) begin
          access(<{ by_jtag }>, 1'b1, <{ registers::CONTROL }>, 4);
          @(negedge clk);
        end
<%- endif %>
        was_busy = busy;
        for (clocks = 0; busy !== 1'b0; clocks = clocks + 1) @(negedge clk) check(clocks < <{ stop_clocks }>, "busy after a stop");
        check(done && tb__busy == 0 && failed == 0 && (fail || !was_busy), "the outputs after a stop");
<%- if chip.options.lock %>
        test_enable = 1'b1;
<%- endif %>
<%- if chip.has_registers() %>
        if (round % 4 == 0) expect_word(<{ by_jtag }>, <{ registers::STATUS }>, {fail, 1'b0, fail, 2'b10}, "the register status after a stop");
<%- endif %>
      end
      prepare(ALL, {MEMORIES{2'b10}});
      run_by_pin;
    end
  endtask
<%- if chip.options.lock %>

  // After a test that fails, the lock hides the diagnosis. A start then only takes `done` back.
  task run_locked;
    integer round;
    begin
      prepare(ALL, ALL);
      run_by_pin;
<%- for station in around.stations.iter().take(1) if station.diagnoses && chip.options.jtag != Jtag::None %>
      access(1'b1, 1'b1, <{ registers::WINDOW }>, 0);
      scan(1'b0, 44, {10'd<{ registers::FAIL_BITS / 4 }>, 32'd0, 2'b01});
<%- endfor %>
      @(negedge clk) test_enable = 1'b0;
      @(tb__settled);
<%- for station in around.stations if station.diagnoses %>
      check({<{ station.prefix }>fail_addr, <{ station.prefix }>fail_bits} === 0, "the diagnosis of <{ station.name }> while locked");
<%- endfor %>
<%- if chip.options.jtag != Jtag::None %>
      scan(1'b0, 44, 0);
      check(tb__captured[33:2] == 0, "the last answer to JTAG while locked");
<%- endif %>
<%- if chip.has_registers() %>
      check_diagnosis_registers(<{ by_jtag }>);
      access(<{ by_jtag }>, 1'b0, <{ registers::STATUS }>, 0);
      check(tb__word[5], "the register status while locked");
<%- endif %>
      prepare(0, 0);
      for (round = 0; round < 40; round = round + 1)
        @(negedge clk) begin
          start = round % 16 < 8 && round < 32;
          check(!busy && tb__busy == 0, "busy while locked");
        end
<%- if chip.has_registers() %>
      access(<{ by_jtag }>, 1'b1, <{ registers::CONTROL }>, 1);
      repeat (3) @(negedge clk) check(!busy, "busy after a start by the registers while locked");
<%- endif %>
      check(!done && tb__read == 0, "a start while locked");
      test_enable = 1'b1;
      repeat (<{ stop_clocks }>) @(negedge clk) check(!busy, "busy after the lock");
    end
  endtask
<%- endif %>
