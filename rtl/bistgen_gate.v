// An AND gate that synthesis is asked to leave whole, so that in a gate-level
// simulation an X on `value` cannot get past it while `enable` is low.
`default_nettype none

(* keep_hierarchy *)
module bistgen_gate (
    input  wire enable,
    input  wire value,
    output wire gated
);
  assign gated = enable & value;
endmodule

`default_nettype wire
