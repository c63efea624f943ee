// Puts the sequencer's operations on the memory port.
`default_nettype none

module <{ name }> (<{ ports.header() }>
);
<%- if ports.has(Pin::OpValue) %>
  localparam WIDTH = <{ width }>;
<%- if by_rows.is_none() %>
<#- Icarus takes time quadratic in the width to replicate a signal, so constants are selected. #>
  wire [WIDTH-1:0] solid = op_value ? {WIDTH{1'b1}} : {WIDTH{1'b0}};
<%- endif %>
<%- endif %>
<%- if let Some(striping) = striping %>

  // The stripes that the loaded test lays over the background.
  wire inverts = <{ striping.inverts }>;
<%- if let Some(odd_bits) = striping.odd_bits %>
  wire [WIDTH-1:0] stripes = (inverts ? {WIDTH{1'b1}} : {WIDTH{1'b0}}) ^ (op_stripes[1] ? <{ odd_bits }> : {WIDTH{1'b0}});
<%- else %>
  wire [WIDTH-1:0] stripes = inverts ? {WIDTH{1'b1}} : {WIDTH{1'b0}};
<%- endif %>
<%- endif %>
<%- if let Some(background) = background %>

  wire [WIDTH-1:0] background;
<{- background }>
<%- endif %>
<%- if let Some(by_rows) = by_rows %>

  // Laid out in rows of COLUMNS bits, each background has all rows alike, or all bits of each row alike.
  localparam COLUMNS = <{ grid::COLUMNS }>;
  wire by_rows = <{ by_rows }>;
  wire [COLUMNS-1:0] columns = by_rows ? {COLUMNS{1'b1}} : background[COLUMNS-1:0] ^ {COLUMNS{op_value}};
  wire [WIDTH-1:0] unused_background = background;
  wire [WIDTH-1:0] word;
  genvar row;
  generate
    for (row = 0; row < WIDTH; row = row + COLUMNS) begin : g_row
      assign word[row+:COLUMNS] = !by_rows || background[row] != op_value ? columns : {COLUMNS{1'b0}};
    end
  endgenerate
<%- endif %>
<%- if let Some(lanes) = lanes %>

  // Step n of the write-mask test writes ones over zeros with mask bit n alone, and the last step with none.
  wire [<{ ports.width(Pin::MemWmask) - 1 }>:0] lanes = <{ lanes }>;
<%- endif %>
<%- if let Some(routes) = routes %>

  // Each bit stands for one choice of the ports that make the writes and the reads of each channel.
<{- routes }>
<%- endif %>
<%- if !registered.is_empty() %>

  // Registers on the memory's side, for a fast clock. Synthesis merges those that are equal.
<%- for (port, _) in registered %>
  reg <{ port.range() }><{ port.name }>_q;
<%- endfor %>
  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
<%- for (port, _) in registered if self.is_reset(port) %>
      <{ port.name }>_q <= <{ port.width }>'d0;
<%- endfor %>
    end else begin
<%- for (port, value) in registered if self.is_reset(port) %>
      <{ port.name }>_q <= <{ value }>;
<%- endfor %>
    end
<%- for (port, value) in registered if !self.is_reset(port) %>
  always @(posedge clk) <{ port.name }>_q <= <{ value }>;
<%- endfor %>
<%- endif %>
<% for (port, _) in registered %>
  assign <{ port.name }> = <{ port.name }>_q;
<%- endfor %>
<%- for (port, value) in direct %>
  assign <{ port.name }> = <{ value }>;
<%- endfor %>
<%- if let Some(ready) = ready %>
<%- if !registered.is_empty() %>

  reg ready_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) ready_q <= 1'b1;
    else ready_q <= ~op_holds;
<%- endif %>
  assign ready = <{ ready }>;
<%- endif %>
endmodule

`default_nettype wire
