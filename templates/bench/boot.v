<%- if let Some(words) = chip.options.fuse_words %>

  // The fuses answer after up to <{ self::LATEST_FUSE }> clocks, and with noise in between. Those in tb__weak do not burn.
  reg [31:0] tb__fuses[0:<{ words - 1 }>];
  reg [31:0] tb__weak = 0;
  reg [1:0] tb__fuse_wait = 0;
  reg [43:0] tb__request = 0;  // one that waits for its answer
  wire [43:0] tb__requested = fuse_req !== 1'b1 ? 0 : {1'b1, fuse_we, 10'd0 + fuse_addr, fuse_we ? fuse_wdata : 32'd0};
  integer tb__fuse;
  initial for (tb__fuse = 0; tb__fuse < <{ words }>; tb__fuse = tb__fuse + 1) tb__fuses[tb__fuse] = 0;
  always @(posedge clk)
    if (rst_n && (fuse_req !== 1'b0 || fuse_we !== 1'b0 || fuse_ack || tb__request != 0)) begin
      check(tb__request == 0 || tb__request === tb__requested || tb__probing, "a request to the fuses that changes before its answer");
      check(!fuse_req || (fuse_addr < <{ words }> && (burning || (!memories_ready && !fuse_we))), "an access to the fuses");
<%- if around.scans %>
      check(!scan_mode || !(fuse_req || fuse_we), "an access to the fuses in scan mode");
<%- endif %>
      {fuse_ack, fuse_rdata} <= {1'b0, $random};
      tb__request <= fuse_ack ? 0 : tb__requested;
      if (fuse_req && !fuse_ack) begin
        tb__fuse_wait <= tb__fuse_wait == 0 ? $random : tb__fuse_wait - 1;
        if (tb__fuse_wait == 0 && fuse_we) tb__fuses[fuse_addr] = tb__fuses[fuse_addr] | (fuse_wdata & ~tb__weak);
        if (tb__fuse_wait == 0) fuse_ack <= 1'b1;
        if (tb__fuse_wait == 0 && !fuse_we) fuse_rdata <= tb__fuses[fuse_addr];
      end
    end else {fuse_ack, tb__request} <= 0;

  // The memories whose repair word is not zero.
  wire [MEMORIES-1:0] tb__repaired = {<{ Listing::new(6, bench.repaired()) }>
  };

  task await_burn(input [63:0] most);
    reg [63:0] waited;
    for (waited = 0; burning !== 1'b0; waited = waited + 1) @(tb__fell) insist(waited <= most, "the length of a burn");
  endtask
<%- endif %>
<%- if chip.options.power_on_test %>

  reg tb__powers_on = 1'b0;
  always @(posedge clk) if (tb__powers_on && memories_ready !== done) check(1'b0, "memories_ready in the power-on test");
<%- endif %>
