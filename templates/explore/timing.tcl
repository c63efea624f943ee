<% for number in 0..libraries -%>
read_liberty ../<{ number }>.lib
<% endfor -%>
set_cmd_units -time ns
read_verilog <{ MAPPED }>
link_design <{ top }>
create_clock -name clk -period <{ PERIOD }> [get_ports clk]
set inputs [delete_from_list [all_inputs] [get_ports {clk rst_n}]]
set_input_delay -clock clk 0 $inputs
set_output_delay -clock clk 0 [all_outputs]
report_checks -digits 3 -from [all_registers -clock_pins] > <{ PATH }>
report_checks -digits 3 -from $inputs -to [all_registers -data_pins] >> <{ PATH }>
