// The properties of <{ frame.subject }> with collars that may send anything, and echoes of its other clocks that may too.
<% include "formal/head.v" %>
<% include "formal/joint.v" %>

  wire props__rst_n = <{ reset }>, props__kick = <{ kick }>;
  wire [<{ collars.len() - 1 }>:0] props__unfounded;
<%- for collar in collars %>
<%- let (n, m) = (collar.number, format!("m{}__", collar.number)) %>

  // A forced test repeats a step, and `failed` then has the earlier verdicts.
  // Memory <{ n }>: a test of this step has begun, a read has gone out in it, and the collar's bundle has not moved since.
  reg <{ m }>begun_q, <{ m }>sent_q, <{ m }>still_q;
  reg [<{ collar.width - 1 }>:0] <{ m }>answer_q;
  wire <{ m }>still = <{ m }>still_q && <{ collar.answer }> == <{ m }>answer_q;
  always @(posedge clk) <{ m }>answer_q <= <{ collar.answer }>;
  always @(posedge clk or negedge props__rst_n)
    if (!props__rst_n) {<{ m }>begun_q, <{ m }>sent_q, <{ m }>still_q} <= 3'b000;
    else if (!<{ active.bit(n.clone()) }>) {<{ m }>begun_q, <{ m }>sent_q, <{ m }>still_q} <= 3'b000;
    else if (!<{ m }>begun_q) {<{ m }>begun_q, <{ m }>still_q} <= {2{<{ collar.launches }>}};
    else {<{ m }>sent_q, <{ m }>still_q} <= {<{ m }>sent_q | (<{ collar.reads }>), <{ m }>still};
  assign props__unfounded[<{ loop.index0 }>] = <{ active.bit(n.clone()) }> && !props__kick && !<{ is_aborted }> && <{ each_done.bit(n.clone()) }> && !<{ each_fail.bit(n.clone()) }>
      && !failed[<{ n }>] && <{ m }>sent_q && <{ m }>still;
<%- endfor %>
  assign bad_evidence = |props__unfounded;
<%- if !watchdogs.is_empty() %>
  wire [<{ watchdogs.len() - 1 }>:0] props__hangs;
<%- for own in watchdogs %>
<%- let number = loop.index0 %>
<%- let c = format!("c{}__", number) %>

  // A step waits for this clock. Once its echo has stood still for four clocks, each further one counts.
  wire <{ c }>waits = !props__kick && (1'b0<% for n in own.members %> || (<{ active.bit(n.clone()) }> && !<{ each_done.bit(n.clone()) }>)<% endfor %>);
  wire <{ c }>has_failed = 1'b1<% for n in own.members %> && <{ each_done.bit(n.clone()) }> && <{ each_fail.bit(n.clone()) }><% endfor %>;
  reg <{ c }>echo_q;
  reg [4:0] <{ c }>silent_q;
  reg [<{ own.count_bits - 1 }>:0] <{ c }>count_q;
  always @(posedge clk) {<{ c }>echo_q, <{ c }>count_q} <= {<{ own.echo }>, <{ own.count }>};
  always @(posedge clk or negedge props__rst_n)
    if (!props__rst_n) <{ c }>silent_q <= 0;
    else <{ c }>silent_q <= <{ c }>waits && <{ own.echo }> == <{ c }>echo_q ? {<{ c }>silent_q[3:0], 1'b1} : 0;
  assign props__hangs[<{ loop.index0 }>] = <{ c }>silent_q[4]
      && (<{ c }>count_q == <{ own.limit - 1 }> ? !<{ c }>has_failed : <{ own.count }> != <{ c }>count_q + 1'b1);
<%- endfor %>
  assign bad_watchdog = |props__hangs;
<%- endif %>
endmodule

`default_nettype wire
