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
<%- if memory.ports.is_dual() %>
  wire uses = mem_en || mem_en1, writes = mem_we || mem_we1;
  wire [BITS-1:0] used = mem_en1 ? mem_addr1 : mem_addr;
  wire [WIDTH-1:0] put = mem_en1 ? mem_wdata1 : mem_wdata;
  wire is_whole = !(mem_en && mem_en1) && &(mem_en1 ? mem_wmask1 : mem_wmask);
  wire on_second = mem_en1;
<%- else %>
  wire uses = mem_en, writes = mem_we, on_second = 1'b0;
  wire [BITS-1:0] used = mem_addr;
  wire [WIDTH-1:0] put = mem_wdata;
  wire is_whole = &mem_wmask;
<%- endif %>
  reg [4:0] low_q;  // the clocks for which `ready` has been low
  reg [BITS-1:0] used_q;
  reg [WIDTH-1:0] found_q, left_q;
  reg second_q, written_q;
  wire has_fallen = was_running_q && !rst_n;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {low_q, used_q, found_q, left_q, second_q, written_q} <= 0;
    else begin
      low_q <= ready ? 5'd0 : low_q + 1'b1;
      if (low_q == 0) {used_q, second_q} <= {used, on_second};
      if (low_q == <{ memory.read_latency }>) found_q <= (low_q == 0 ? on_second : second_q) ? <{ second_rdata }> : mem_rdata;
      if (writes) left_q <= put;
      written_q <= !ready && (written_q || writes);
    end
  // A reset ends the accesses at once, and gives the memory back only after an edge.
  assign bad_ready = !has_fallen && (ready != want_ready || (is_online && !ready && low_q >= <{ memory.read_latency + crate::design::online::MOST_HELD }>));
  assign bad_kept = has_fallen ? uses || writes : !is_online ? ready && uses : ready ? uses || (written_q && left_q != found_q)
      : (low_q == 0 ? !uses || writes : uses && used != used_q) || (writes && !is_whole);
