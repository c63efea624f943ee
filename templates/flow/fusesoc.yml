CAPI=2:
# <{ stamp }>
name: "bistgen:mbist:<{ name }>:0"
description: Memory built-in self-test

filesets:
  rtl:
    file_type: verilogSource-2005
    files:
<%- for file in rtl %>
      - <{ file.name }>
<%- endfor %>
<%- if !simulation.is_empty() %>
  tb:
    file_type: verilogSource-2005
    files:
<%- for file in simulation %>
      - <{ file.name }>
<%- endfor %>
<%- endif %>

targets:
  default:
    filesets: [rtl]
    toplevel: <{ top }>
<%- if let Some(testbench) = simulation.first() %>
  sim:
    filesets: [rtl, tb]
    toplevel: <{ testbench.name.trim_end_matches(".v") }>
    flow: sim
    flow_options:
      tool: icarus
      iverilog_options: [-DBISTGEN_STUBS]
<%- endif %>
