<% for number in 0..libraries -%>
read_liberty ../<{ number }>.lib
<% endfor -%>
set_cmd_units -time ns
read_verilog <{ MAPPED }>
link_design <{ top }>
create_clock -name clk -period <{ PERIOD }> [get_ports clk]
set_input_delay -clock clk 0 [delete_from_list [all_inputs] [get_ports {clk rst_n}]]
set_output_delay -clock clk 0 [all_outputs]
report_checks -path_delay max -digits 3 > <{ PATH }>
