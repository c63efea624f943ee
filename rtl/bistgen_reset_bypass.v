// Gives a reset that logic has made to the reset pin in a scan test. You may put a cell of your library in here.
`default_nettype none

module bistgen_reset_bypass (
    input  wire scan_mode,
    input  wire pin_rst_n,
    input  wire own_rst_n,
    output wire rst_n
);
  assign rst_n = scan_mode ? pin_rst_n : own_rst_n;
endmodule

`default_nettype wire
