<%- if memory.registered %>

  // Registers on the memory's side, for a fast clock. Synthesis merges those that are equal.
  reg en_q, we_q;
  reg [<{ bits - 1 }>:0] addr_q;
  reg [WIDTH-1:0] wdata_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {en_q, we_q, addr_q, wdata_q} <= <{ bits + memory.width + 2 }>'d0;
    else {en_q, we_q, addr_q, wdata_q} <= {do_read | do_write, do_write, addr, wdata};

  reg [WIDTH-1:0] rdata<% if two_reads %>, rdata1<% endif %>;
  always @(posedge clk) rdata <= mem_rdata;
<%- if two_reads %>
  always @(posedge clk) rdata1 <= mem_rdata1;
<%- endif %>

  assign mem_en = en_q;
  assign mem_we = we_q;
  assign mem_addr = addr_q;
  assign mem_wdata = wdata_q;
<%- else %>

  wire [WIDTH-1:0] rdata = mem_rdata<% if two_reads %>, rdata1 = mem_rdata1<% endif %>;
  assign mem_en = do_read | do_write;
  assign mem_we = do_write;
  assign mem_addr = addr;
  assign mem_wdata = wdata;
<%- endif %>
<%- if let Some(mask_bits) = memory.mask_bits() %>
<%- if masks %>
  <{ name }>_delay #(.WIDTH(<{ mask_bits }>), .STAGES(<{ drain - after_port }>)) u_wmask (.clk(clk), .rst_n(rst_n), .now(wmask), .later(mem_wmask));
<%- else %>
  assign mem_wmask = {<{ mask_bits }>{1'b1}};
<%- endif %>
<%- endif %>
