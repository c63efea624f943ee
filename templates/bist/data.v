<%- if toggles || !parities.is_empty() %>

  // Whether the data of this visit is inverted.
<%- if !parities.is_empty() %>
  reg odd;  // by the background, which follows some address bits
  always @*
<%- if phases.is_some() %>
    case (run_q)
<%- for (run, mask) in parities %>
      <{ run }>: odd = ^(addr & <{ mask }>);
<%- endfor %>
      default: odd = 1'b0;
    endcase
<%- else %> odd = ^(addr & <{ parities[0].1 }>);
<%- endif %>
<%- endif %>
  wire invert = <% if toggles %>(again ? flip_high : flip_low)<% endif %><% if toggles && !parities.is_empty() %> ^ <% endif %><% if !parities.is_empty() %>odd<% endif %>;
<%- endif %>
<%- let inverts = toggles || !parities.is_empty() %>

  wire do_expect = <% if rereads %>(again ? held : due)<% else %>due<% endif %><% if inverts %> ^ invert<% endif %>;
<%- if !words.is_empty() %>

  // What data 0 is in each run.
<%- if let Some(phases) = phases %>
  function [WIDTH-1:0] background(input [<{ phases.bits - 1 }>:0] run);
    case (run)
<%- for (run, word) in words %>
      <{ run }>: background = <{ word }>;
<%- endfor %>
      default: background = {WIDTH{1'b0}};
    endcase
  endfunction
<%- else %>
  localparam [WIDTH-1:0] BACKGROUND = <{ words[0].1 }>;
<%- endif %>
<%- endif %>
<%- if transparent %>
  wire [WIDTH-1:0] original;  // what the word in hand held at the start
<%- endif %>
<#- Icarus takes time quadratic in the width to replicate a signal, so constants are selected. #>
  wire [WIDTH-1:0] solid = data<% if inverts %> ^ invert<% endif %> ? {WIDTH{1'b1}} : {WIDTH{1'b0}};
  wire [WIDTH-1:0] wdata = solid
<%- if transparent %> ^ original<% else if !words.is_empty() %> ^ <% if phases.is_some() %>background(run_q)<% else %>BACKGROUND<% endif %><% endif %>;
<%- if let Some(mask_bits) = memory.mask_bits() %>
<%- if let Some(phases) = phases && masks %>

  // Step n of the write-mask test writes ones over zeros with mask bit n alone, and the last with none.
  function [<{ mask_bits - 1 }>:0] lanes(input [<{ phases.bits - 1 }>:0] run);
    lanes = run < <{ phases.first_mask }> ? <{ mask_bits }>'d0 : <{ mask_bits }>'d1 << (run - <{ phases.first_mask }>);
  endfunction
  wire [<{ mask_bits - 1 }>:0] wmask = masking && data ? lanes(run_q) : {<{ mask_bits }>{1'b1}};
<%- endif %>
<%- endif %>
