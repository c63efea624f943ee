  // Any other test has the memory throughout.
  wire is_online = <{ is_online }>;
  wire is_at_a_word = is_online && kind == SWEEP && !skip && !is_gap;
<%- if memory.registered %>
  reg ready_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) ready_q <= 1'b1;
    else ready_q <= !is_at_a_word;
  assign want_ready = ready_q && (is_online || idle);
<%- else %>
  assign want_ready = !is_at_a_word && (is_online || idle);
<%- endif %>

  // What follows watches the ports alone. While `ready` is low, the test reads one word before all else, and
  // uses no other. What it last writes there is what that read gave. So whenever `ready` is high each word of a
  // good memory is as its user left it, and a functional read returns what was written.
  wire [PORTS-1:0] enabled = <{ self.of_all(Pin::MemEn) }>;
  wire uses = |enabled, writes = |<{ self.of_all(Pin::MemWe) }>;
  wire [BITS-1:0] used = <{ self.of_enabled(Pin::MemAddr) }>;
  wire [WIDTH-1:0] put = <{ self.of_enabled(Pin::MemWdata) }>;
  wire is_whole = (enabled & (enabled - 1'b1)) == 0 && &(<{ self.of_enabled(Pin::MemWmask) }>);
  reg [ANSWERS-1:0] asked_q;
  reg [4:0] low_q;  // the clocks for which `ready` has been low
  reg [BITS-1:0] used_q;
  reg [WIDTH-1:0] found_q, left_q;
  reg written_q;
  wire [ANSWERS-1:0] asked = low_q == 0 ? <{ self.reads_on_ports() }> : asked_q;
  wire has_fallen = was_running_q && !rst_n;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {low_q, used_q, found_q, left_q, asked_q, written_q} <= 0;
    else begin
      low_q <= ready ? 5'd0 : low_q + 1'b1;
      if (low_q == 0) {used_q, asked_q} <= {used, asked};
      if (low_q == <{ memory.read_latency }>) found_q <= <{ self.arrived_word("asked", "mem_rdata") }>;
      if (writes) left_q <= put;
      written_q <= !ready && (written_q || writes);
    end
  // A reset ends the accesses at once, and gives the memory back only after an edge.
  assign bad_ready = !has_fallen && (ready != want_ready || (is_online && !ready && low_q >= <{ memory.read_latency + crate::design::online::MOST_HELD }>));
  assign bad_kept = has_fallen ? uses || writes : !is_online ? ready && uses : ready ? uses || (written_q && left_q != found_q)
      : (low_q == 0 ? !uses || writes : uses && used != used_q) || (writes && !is_whole);
