<%- let (memory, last) = (spares.memory, spares.memory.width - 1) %>
<%- let at_a = spares.at(&spares.select(&self::net("props__a"))) %>
  // The properties above hold the pins to these functions, and this one shows that they make a memory. Nothing drives
  // the first wires, so they may be anything: two addresses, and a write to a word whose cells hold anything.
  wire [<{ spares.bits - 1 }>:0] props__a, props__b;
  wire [<{ last }>:0] props__data, props__mask, props__cells;
  wire [<{ spares.macro_bits - 1 }>:0] props__home_a = <{ spares.home(self::net("props__a")) }>, props__home_b = <{ spares.home(self::net("props__b")) }>;
  wire props__apart = props__a >= 65'd<{ memory.depth }> || props__b >= 65'd<{ memory.depth }>
      || (props__home_a < 65'd<{ memory.depth + memory.spare_words() }> && (props__home_a == props__home_b) == (props__a == props__b));
  wire [<{ last }>:0] props__written = (props__data & props__mask) | (props__cells & ~props__mask);
<%- if memory.steered_columns() > 0 %>
  wire [<{ memory.steered_columns() - 1 }>:0] props__spares;
  wire [<{ memory.steered_columns() - 1 }>:0] props__enables = <{ at_a.copied(self::net("props__mask")) }>;
  wire [<{ memory.steered_columns() - 1 }>:0] props__copies = (<{ spares.copied(self::net("props__data")) }> & props__enables) | (props__spares & ~props__enables);
<%- endif %>
  wire [<{ last }>:0] props__before = <{ at_a.gathered(self::net("props__cells"), self::net("props__spares")) }>;
  wire [<{ last }>:0] props__after = <{ at_a.gathered(self::net("props__written"), self::net("props__copies")) }>;
  assign bad_memory = !props__apart || props__after != ((props__data & props__mask) | (props__before & ~props__mask));
<%- if let Some([is_testing, has_ended, has_failed]) = verdict %>

  // What the spares do, in this clock and in the last.
  wire [<{ spares.repair.spares.word_bits() - 1 }>:0] props__tasks = <{ spares.tasks() }>;
  reg [<{ spares.repair.spares.word_bits() - 1 }>:0] props__tasks_q;
  reg props__testing_q = 1'b0;
  always @(posedge clk) {props__tasks_q, props__testing_q} <= {props__tasks, <{ is_testing }>};
  assign bad_clean = (done && !fail && !(<{ has_ended }> && !<{ has_failed }>)) || (rst_n && props__testing_q && props__tasks != props__tasks_q);
<%- endif %>
