<%- if takes_run %>
  // The run of the read that has arrived. It matters only beside a read, so it needs no reset.
<%- if stages == 0 %>
  wire [<{ run_bits - 1 }>:0] read_run = op_run;
<%- else %>
  reg  [<{ run_bits * stages - 1 }>:0] runs_q;
  wire [<{ run_bits * (stages + 1) - 1 }>:0] runs = {runs_q, op_run};
  wire [<{ run_bits - 1 }>:0] read_run = runs[<{ run_bits * stages }>+:<{ run_bits }>];
  always @(posedge clk) runs_q <= runs[<{ run_bits * stages - 1 }>:0];
<%- endif %>
<% endif %>
<%- if let Some(background) = background %>
  wire [WIDTH-1:0] background;
<{- background }>
<% endif %>
<%- if let Some(lanes) = lanes %>
  // The bits that a step of the write-mask test has set.
  wire [<{ mask_bits - 1 }>:0] lanes = <{ lanes }>;
  reg [WIDTH-1:0] written;
  integer b;
  always @* for (b = 0; b < WIDTH; b = b + 1) written[b] = lanes[b/<{ grain }>];
<% endif %>
<%- if let Some((odd_bits, delay)) = striped %>
  // In stripes of columns, these bits are the inverse of the others.
  localparam [WIDTH-1:0] ODD_BITS = <{ odd_bits }>;
  wire striped;
  <{ delay }> #(.WIDTH(1), .STAGES(<{ stages }>)) u_stripes (.clk(clk), .rst_n(rst_n), .now(op_stripes[1]), .later(striped));
<% endif %>

<%- if let Some([word, pattern, by_rows]) = grid %>
  // Laid out in rows of COLUMNS bits, each pattern has all rows alike, or all bits of each row alike. So each column
  // or each row is all ones or all zeros if the read is right. With `if`, an X or a Z counts as a difference.
  localparam COLUMNS = <{ self::grid::COLUMNS }>, ROWS = WIDTH / COLUMNS;
  localparam [WIDTH-1:0] COLUMN = {ROWS{<{ self::grid::COLUMNS }>'d1}};
  wire [WIDTH-1:0] pattern = <{ pattern }>;
  wire [WIDTH-1:0] unused_pattern = pattern;
  wire by_rows = <{ by_rows }>;
  wire [COLUMNS-1:0] right_columns;
  wire [ROWS-1:0] right_rows;
  genvar n;
  generate
    for (n = 0; n < COLUMNS; n = n + 1) begin : g_column
      assign right_columns[n] = pattern[n] != expected ? &(<{ word }> | ~(COLUMN << n)) : ~|(<{ word }> & (COLUMN << n));
    end
    for (n = 0; n < ROWS; n = n + 1) begin : g_row
      assign right_rows[n] = pattern[n*COLUMNS] != expected ? &<{ word }>[n*COLUMNS+:COLUMNS] : ~|<{ word }>[n*COLUMNS+:COLUMNS];
    end
  endgenerate
  wire check = <{ check }>;
  reg differs;
  always @*
    if (by_rows ? &right_rows : &right_columns) differs = 1'b0;
    else differs = 1'b1;
<%- else %>
  // These bits are all ones or all zeros if the read is right, and two trees are smaller than an XOR
  // for each bit. With `if`, an X or a Z counts as a difference in simulation.
  localparam PORTS = <{ ports }>;
  wire [PORTS*WIDTH-1:0] plain = <{ plain }>;
<%- if let Some((gate, arrived)) = gate %>
  reg [PORTS-1:0] unlike;
  integer port;
  always @*
    for (port = 0; port < PORTS; port = port + 1)
      if (<{ is_right }>) unlike[port] = 1'b0;
      else unlike[port] = 1'b1;

  // Only a port that has read counts.
  wire [PORTS-1:0] wrong;
<%- for has_arrived in arrived %>
  <{ gate }> u_gate<{ loop.index0 }> (.enable(<{ has_arrived }>), .value(unlike[<{ loop.index0 }>]), .gated(wrong[<{ loop.index0 }>]));
<%- endfor %>
  wire check = <{ check }>;
  wire differs = |wrong;
<%- else %>
  wire check = <{ check }>;
  reg differs;
  always @*
    if (<{ is_right }>) differs = 1'b0;
    else differs = 1'b1;
<%- endif %>
<%- if let Some(wrong_bits) = wrong_bits %>

  wire [WIDTH-1:0] solid = expected ? {WIDTH{1'b1}} : {WIDTH{1'b0}};
  assign wrong_bits = <{ wrong_bits }>;
<%- endif %>
<%- endif %>
