  reg [31:0] tb__word;

  // The delay is made in a process of its own, so that the trials wake for no other.
  integer tb__delay;
  event tb__wound, tb__rung;
  always @(tb__wound) #(tb__delay) -> tb__rung;
  task delay(input integer length);
    begin
      tb__delay = length;
      -> tb__wound;
      @(tb__rung);
    end
  endtask
<%- if chip.options.jtag != Jtag::None %>
  reg [43:0] tb__scanned;
  reg tb__shifting = 1'b0, tb__has_scanned = 1'b0;

  // TCK has no relation to the clock.
  task tick(input mode, input data);
    begin
<%- if chip.options.jtag == Jtag::Tap %>
      {tms, tdi} = {mode, data};
<%- else %>
      tdi = data;
<%- endif %>
      delay(PERIOD * 17 / 10);
      tb__scanned = {tdo, tb__scanned[43:1]};
<%- if chip.options.jtag == Jtag::Tap %>
      check(tdo_en === tb__shifting, "tdo_en");
<%- endif %>
      tck = 1'b1;
      delay(PERIOD * 16 / 10);
      tck = 1'b0;
    end
  endtask

  reg [43:0] tb__captured;
  task scan(input is_instruction, input integer length, input [43:0] bits);
    integer n;
    begin
<%- if chip.options.jtag == Jtag::Tap %>
      repeat (1 + is_instruction) tick(1'b1, 1'b0);
      repeat (2) tick(1'b0, 1'b0);
      tb__shifting = 1'b1;
      for (n = 0; n < length; n = n + 1) tick(n == length - 1, bits[n]);
      tb__shifting = 1'b0;
      tb__captured = tb__scanned >> (44 - length);
      tick(1'b1, 1'b0);
<%- else %>
      dr_capture = 1'b1;
      tick(1'b0, 1'b0);
      {dr_capture, dr_shift} = 2'b01;
      for (n = 0; n < length; n = n + 1) tick(1'b0, bits[n]);
      tb__captured = tb__scanned;
<%- if chip.options.jtag == Jtag::Ijtag %>
      dr_shift = 1'b0;
      delay(PERIOD * 17 / 10);
      tck = 1'b1;
      delay(1);
      dr_update = 1'b1;
      delay(PERIOD * 16 / 10);
      tck = 1'b0;
      delay(PERIOD * 17 / 10);
      tck = 1'b1;
      delay(1);
      dr_update = 1'b0;
      delay(PERIOD * 16 / 10);
      tck = 1'b0;
<%- else %>
      {dr_shift, dr_update} = 2'b01;
      tick(1'b0, 1'b0);
      dr_update = 1'b0;
<%- endif %>
<%- endif %>
      repeat (6) tick(1'b0, 1'b0);
    end
  endtask

  integer tb__started = 0;
  always @(posedge busy) tb__started = tb__started + 1;
  task open_jtag;
    integer started;
    begin
      started = tb__started;
<%- if chip.options.jtag == Jtag::Tap %>
      trst_n = 1'b1;
      repeat (5) tick(1'b1, 1'b0);
      tick(1'b0, 1'b0);
      scan(1'b1, 4, 4'b1111);
      trst_n = 1'b0;
      delay(PERIOD);
      trst_n = 1'b1;
      tick(1'b0, 1'b0);
      scan(1'b0, 32, 0);
      check(tb__captured == 32'h<{ "{:08x}"|format(chip.options.idcode) }>, "IDCODE");
      scan(1'b1, 4, 4'b1111);
      check(tb__captured == 1, "the captured instruction");
      scan(1'b0, 8, 8'h5b);
      check(tb__captured == 8'hb6, "BYPASS");
      scan(1'b1, 4, 4'b1000);
<%- else %>
<%- if chip.options.jtag == Jtag::Ijtag %>
      trst_n = 1'b1;
      // A select that rises at the falling edge in Update-DR, as when a SIB opens, makes no request.
      {dr_select, dr_shift} = 2'b11;
      for (tb__count = 0; tb__count < 44; tb__count = tb__count + 1) tick(1'b0, {10'd<{ registers::CONTROL / 4 }>, 32'd1, 2'b11} >> tb__count);
      delay(1);
      {dr_select, dr_shift, dr_update} = 3'b001;
      delay(PERIOD * 17 / 10);
      tck = 1'b1;
      delay(PERIOD * 16 / 10);
      tck = 1'b0;
      delay(1);
      dr_select = 1'b1;
      delay(PERIOD * 17 / 10);
      tck = 1'b1;
      delay(1);
      {dr_select, dr_update} = 2'b00;
      delay(PERIOD * 16 / 10);
      tck = 1'b0;
<%- endif %>
      // A scan that would start a test does nothing while the register is not selected.
      scan(1'b0, 44, {10'd<{ registers::CONTROL / 4 }>, 32'd1, 2'b11});
      check(tb__started == started, "dr_select");
      dr_select = 1'b1;
<%- endif %>
      scan(1'b0, 44, 0);
    end
  endtask
<%- endif %>

<%- if chip.options.apb %>
  task transfer(input write, input [11:0] offset, input [31:0] data, input is_refused);
    begin
      @(tb__fell) {psel, penable, pwrite, paddr, pwdata} = {2'b10, write, offset, data};
      delay(PERIOD / 4);
      check(!pready, "pready in the setup phase");
      @(tb__fell) penable = 1'b1;
      delay(PERIOD / 4);
      check(pready && pslverr == is_refused, "an APB transfer");
      tb__word = prdata;
      @(tb__fell) {psel, penable} = 2'b00;
    end
  endtask

  // Tries each address bit, each data bit that a register keeps, and a transfer to another slave.
  // Its loops are counted in variables, or Verilator would unroll them, and take seconds longer to build.
  task check_apb;
    reg [<{ 13 * bench.offsets.len() - 1 }>:0] offsets;  // each with whether it is refused
    reg [<{ 44 * bench.kept.len() + 43 }>:0] kept;  // offsets, each with the bits that it keeps
    reg [31:0] one_bit;
    integer count, bits;
    begin
      {count, bits} = {32'd<{ bench.offsets.len() }>, 32'd32};
      offsets = {<{ Listing::new(10, bench.offset_rows()) }>
      };
      repeat (count) begin
        transfer(1'b0, offsets[12:1], 0, offsets[0]);
        offsets = offsets >> 13;
      end
      kept = {44'd0<% for (offset, mask) in bench.kept %>, 12'd<{ offset }>, 32'h<{ "{:x}"|format(mask) }><% endfor %>};
      while (kept != 0) begin
        one_bit = 1;
        repeat (bits) begin
          transfer(1'b1, kept[43:32], kept[31:0] & one_bit, 1'b0);
          expect_word(1'b0, kept[43:32], kept[31:0] & one_bit, "a register that was written");
          one_bit = one_bit << 1;
        end
        kept = kept >> 44;
      end
      @(tb__fell) {psel, penable, pwrite, paddr, pwdata} = {3'b011, 12'd<{ registers::CONTROL }>, 32'd1};
      @(tb__fell) penable = 1'b0;
      repeat (2) @(tb__fell) check(!busy, "a transfer with psel low");
    end
  endtask
<% endif %>
  // Leaves what was read in tb__word.
  task access(input by_jtag, input write, input [11:0] offset, input [31:0] data);
    begin
<%- if chip.options.jtag != Jtag::None %>
      if (by_jtag) begin
        if (!tb__has_scanned) scan(1'b0, 44, 0);  // a reset counts as a lost request
        tb__has_scanned = 1'b1;
        scan(1'b0, 44, {offset[11:2], data, write, 1'b1});
        scan(1'b0, 44, 0);
        check(tb__captured[1:0] == 2'b01, "a JTAG request");
        tb__word = tb__captured[33:2];
      end
<%- endif %>
<%- if chip.options.apb %>
      if (!by_jtag) begin
        transfer(write, offset, data, 1'b0);
      end
<%- endif %>
    end
  endtask

  task expect_word(input by_jtag, input [11:0] offset, input [31:0] wanted, input [8*128-1:0] what);
    begin
      access(by_jtag, 1'b0, offset, 0);
      check(tb__word == wanted, what);
    end
  endtask

  // Reads the status until it has one of these bits, and less often the longer that takes.
  task poll(input by_jtag, input [31:0] wanted, input [63:0] most);
    reg [63:0] began;
    begin
      {began, tb__word} = {tb__clock, 32'd0};
      while (!(tb__word & wanted)) begin
        check(tb__clock - began <= most + 2000, "the status that software waits for");
        clocks(tb__clock - began < 4096 ? (tb__clock - began) / 16 : 256);
        access(by_jtag, 1'b0, <{ registers::STATUS }>, 0);
      end
    end
  endtask
