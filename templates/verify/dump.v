  reg [63:0] clock = 0;
  reg [63:0] dump_from;
  initial if (!$value$plusargs("dump_from=%d", dump_from)) dump_from = ~64'd0;

  task dump_if_due;
    if (clock == dump_from) begin
      $dumpfile("<{ WAVEFORM }>");
      $dumpvars;
    end
  endtask
