  reg [31:0] tb__word;
<%- if chip.options.jtag != Jtag::None %>
  reg [43:0] tb__scanned;

  // TCK has no relation to the clock.
  task tick(input mode, input data);
    begin
      {<% if chip.options.jtag == Jtag::Tap %>tms<% else %>dr_select<% endif %>, tdi} = {<% if chip.options.jtag == Jtag::Tap %>mode<% else %>1'b1<% endif %>, data};
      #17 tb__scanned = {tdo, tb__scanned[43:1]};
      tck = 1'b1;
      #16 tck = 1'b0;
    end
  endtask

  reg [43:0] tb__captured;
  task scan(input is_instruction, input integer length, input [43:0] bits);
    integer n;
    begin
<%- if chip.options.jtag == Jtag::Tap %>
      repeat (1 + is_instruction) tick(1'b1, 1'b0);
      repeat (2) tick(1'b0, 1'b0);
      for (n = 0; n < length; n = n + 1) tick(n == length - 1, bits[n]);
      tb__captured = tb__scanned >> (44 - length);
      tick(1'b1, 1'b0);
<%- else %>
      dr_capture = 1'b1;
      tick(1'b0, 1'b0);
      {dr_capture, dr_shift} = 2'b01;
      for (n = 0; n < length; n = n + 1) tick(1'b0, bits[n]);
      tb__captured = tb__scanned;
      {dr_shift, dr_update} = 2'b01;
      tick(1'b0, 1'b0);
      dr_update = 1'b0;
<%- endif %>
      repeat (6) tick(1'b0, 1'b0);
    end
  endtask

  task open_jtag;
    begin
<%- if chip.options.jtag == Jtag::Tap %>
      repeat (5) tick(1'b1, 1'b0);
      tick(1'b0, 1'b0);
      scan(1'b0, 32, 0);
      check(tb__captured == 32'h<{ "{:08x}"|format(chip.options.idcode) }>, "IDCODE");
      scan(1'b1, 4, 4'b1111);
      check(tb__captured == 1, "the captured instruction");
      scan(1'b0, 8, 8'h5b);
      check(tb__captured == 8'hb6, "BYPASS");
      scan(1'b1, 4, 4'b1000);
<%- endif %>
      scan(1'b0, 44, 0);
    end
  endtask
<%- endif %>

  // Leaves what was read in tb__word.
  task access(input by_jtag, input write, input [11:0] offset, input [31:0] data);
    begin
<%- if chip.options.jtag != Jtag::None %>
      if (by_jtag) begin
        scan(1'b0, 44, {offset[11:2], data, write, 1'b1});
        scan(1'b0, 44, 0);
        check(tb__captured[1:0] == 2'b01, "a JTAG request");
        tb__word = tb__captured[33:2];
      end
<%- endif %>
<%- if chip.options.apb %>
      if (!by_jtag) begin
        @(negedge clk) {psel, penable, pwrite, paddr, pwdata} = {2'b10, write, offset, data};
        @(negedge clk) penable = 1'b1;
        #4 check(pready && !pslverr, "an APB transfer");
        tb__word = prdata;
        @(negedge clk) {psel, penable} = 2'b00;
      end
<%- endif %>
    end
  endtask

  task expect_word(input by_jtag, input [11:0] offset, input [31:0] wanted, input [8*96-1:0] what);
    begin
      access(by_jtag, 1'b0, offset, 0);
      check(tb__word == wanted, what);
    end
  endtask

  task run_by_registers(input by_jtag, input [MEMORIES-1:0] chosen, input [MEMORIES-1:0] faulty);
    integer w;
    reg [63:0] began;
    begin
      prepare(chosen, faulty);
      for (w = 0; w < MEMORIES; w = w + 32) access(by_jtag, 1'b1, <{ registers::SELECT }> + w / 8, chosen >> w);
      access(by_jtag, 1'b1, <{ registers::INTERRUPT }>, 1);
      check(!irq, "irq before the test");
      access(by_jtag, 1'b1, <{ registers::CONTROL }>, 3);
      began = tb__clock;
      while (irq !== 1'b1) @(negedge clk) check(tb__clock - began <= CLOCKS + 2, "irq after the test");
      check_verdicts;
      expect_word(by_jtag, <{ registers::STATUS }>, {fail, 2'b10}, "the register status");
      for (w = 0; w < MEMORIES; w = w + 32) begin
        expect_word(by_jtag, <{ registers::FAILED }> + w / 8, failed >> w, "the register failed");
        expect_word(by_jtag, <{ registers::TESTED }> + w / 8, chosen >> w, "the register tested");
      end
<%- for member in chip.memories %><% if chip.controller_of(member).diagnoses() %>
      access(by_jtag, 1'b1, <{ registers::WINDOW }>, <{ loop.index0 }>);
      expect_word(by_jtag, <{ registers::FAIL_ADDR }>, failed[<{ loop.index0 }>] ? <{ member.name }>_fail_addr : 0, "the register fail_addr0");
      expect_word(by_jtag, <{ registers::FAIL_BITS }>, failed[<{ loop.index0 }>], "the register fail_bits0");
<%- endif %><% endfor %>
    end
  endtask
