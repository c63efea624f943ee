  // Software collects failures: reads of one memory that go wrong one after another.
  localparam [0:0] BY_JTAG = <{ (!chip.options.apb) as u8 }>;
  task choose(input [MEMORIES-1:0] chosen);
    integer w;
    for (w = 0; w < MEMORIES; w = w + 32) access(BY_JTAG, 1'b1, <{ registers::SELECT }> + w / 8, chosen >> w);
  endtask

  // If the test waits for each failure, the other memories are tested too, with a stuck cell each.
  task begin_collecting(input integer memory, input holds, input [31:0] skipped);
    begin
      prepare(holds ? ALL : 1'b1 << memory, ~(1'b1 << memory));
      {tb__collected, tb__faulty[memory]} = {memory, 1'b1};
      choose(tb__chosen);
      access(BY_JTAG, 1'b1, <{ registers::WINDOW }>, memory);
      access(BY_JTAG, 1'b1, <{ registers::MAP }>, {holds, 1'b1});
      access(BY_JTAG, 1'b1, <{ registers::MAP_SKIP }>, skipped);
      access(BY_JTAG, 1'b1, <{ registers::CONTROL }>, 1);
      if (!holds) poll_for(2);
    end
  endtask

  // Reads the status until it has one of these bits.
  task poll_for(input [31:0] wanted);
    reg [63:0] began;
    begin
      {began, tb__word} = {tb__clock, 32'd0};
      while (!(tb__word & wanted)) begin
        check(tb__clock - began <= CLOCKS + 2000, "a test whose failures are collected does not go on");
        access(BY_JTAG, 1'b0, <{ registers::STATUS }>, 0);
      end
    end
  endtask

  task take(input [31:0] address, input [31:0] place, input [31:0] run, input integer wrong_bit);
    begin
      poll_for(32'h42);
      check(tb__word[6], "a failure that is not collected");
      expect_word(BY_JTAG, <{ registers::FAIL_ADDR }>, address, "the address of a collected failure");
      expect_word(BY_JTAG, <{ registers::FAIL_PLACE }>, place, "the place of a collected failure");
      expect_word(BY_JTAG, <{ registers::FAIL_RUN }>, run, "the run of a collected failure");
      expect_word(BY_JTAG, <{ registers::FAIL_BITS }> + wrong_bit / 32 * 4, 1 << wrong_bit % 32, "the bits of a collected failure");
      access(BY_JTAG, 1'b1, <{ registers::MAP_NEXT }>, 1);
    end
  endtask

  task end_collecting(input is_emptied);
    begin
      poll_for(32'h42);
      check(!(is_emptied && tb__word[6]), "a failure too many");
      check(failed == tb__faulty, "failed, after failures were collected");
      access(BY_JTAG, 1'b1, <{ registers::MAP }>, 0);
      tb__collected = -1;
    end
  endtask
<%- for own in collections %>
<%- let (m, station) = (format!("m{}__", own.memory), &around.stations[own.memory]) %>

  always @(negedge <{ station.clock }>)
    if (tb__collected == <{ own.memory }> && <{ m }>station.reads - 64'd<{ own.first }> < <{ own.reads.len() }>) <{ m }>flips = 1'b1 << <{ m }>station.reads % <{ station.memory.width }>;
    else if (tb__collected == <{ own.memory }>) <{ m }>flips = 0;
  task collect_<{ own.memory }>;
    begin
<%- if own.can_hold %>
      begin_collecting(<{ own.memory }>, 1'b1, 0);
<%- for (address, place, run) in own.reads %>
      take(<{ address }>, <{ place }>, <{ run }>, <{ (own.first + loop.index0) % station.memory.width }>);
<%- endfor %>
      end_collecting(1'b1);
<%- endif %>
      begin_collecting(<{ own.memory }>, 1'b0, <{ own.reads.len() / 2 }>);
<%- for (number, (address, place, run)) in own.reads.iter().enumerate().skip(own.reads.len() / 2).take(*own.kept) %>
      take(<{ address }>, <{ place }>, <{ run }>, <{ (own.first + number) % station.memory.width }>);
<%- endfor %>
      end_collecting(1'b<{ own.can_hold as u8 }>);
    end
  endtask
<%- endfor %>
