<%- let spares = repair.spares %>
<%- let (top, width, last) = (spares.word_bits() - 1, memory.width, memory.width - 1) %>

  // A repair word has an enable and a number for each spare row, and then for each spare column.
<%- if memory.steers_rows() %>
  // The address in the macro that holds a word.
  function [<{ macro_bits - 1 }>:0] <{ own }>home(input [<{ top }>:0] word, input [<{ bits - 1 }>:0] address);
    reg [<{ bits * bits - 1 }>:0] scramble;
    reg [<{ bits - 1 }>:0] physical;
    integer n;
    begin
      scramble = <{ self.scramble() }>;
      for (n = 0; n < <{ bits }>; n = n + 1) physical[n] = ^(address & scramble[n*<{ bits }>+:<{ bits }>]);
      <{ own }>home = address;
      for (n = 0; n < <{ spares.rows }>; n = n + 1)
        if (word[n*<{ 1 + spares.row_bits }>] && word[n*<{ 1 + spares.row_bits }>+1+:<{ spares.row_bits }>] == physical >> <{ repair.layout.column_bits }>)
          <{ own }>home = 64'd<{ memory.depth }> + n * <{ memory.column_mux }> + (physical & <{ memory.column_mux - 1 }>);
    end
  endfunction
<%- endif %>
<%- if memory.steered_columns() > 0 %>
<%- let (first, step) = (spares.first_column(), 1 + spares.column_bits) %>
  // What each spare column gets of the data, or of a mask with a bit for each data bit.
  function [<{ spares.columns - 1 }>:0] <{ own }>copied(input [<{ top }>:0] word, input [<{ last }>:0] bits);
    integer n;
    for (n = 0; n < <{ spares.columns }>; n = n + 1)
      <{ own }>copied[n] = word[<{ first }>+n*<{ step }>] && |(bits & <{ width }>'d1 << word[<{ first + 1 }>+n*<{ step }>+:<{ spares.column_bits }>]);
  endfunction
<%- if spares.select_bits > 0 %>
  // The column select of an address, and the word without the spare columns that work at another.
  function [<{ spares.select_bits - 1 }>:0] <{ own }>select(input [<{ bits - 1 }>:0] address);
    reg [<{ bits * bits - 1 }>:0] scramble;
    integer n;
    begin
      scramble = <{ self.scramble() }>;
      for (n = 0; n < <{ spares.select_bits }>; n = n + 1) <{ own }>select[n] = ^(address & scramble[n*<{ bits }>+:<{ bits }>]);
    end
  endfunction
  function [<{ top }>:0] <{ own }>at(input [<{ top }>:0] word, input [<{ spares.select_bits - 1 }>:0] select);
    integer n;
    begin
      <{ own }>at = word;
      for (n = 0; n < <{ spares.columns }>; n = n + 1)
        <{ own }>at[<{ first }>+n*<{ step }>] = word[<{ first }>+n*<{ step }>] && word[<{ spares.first_select() }>+n*<{ spares.select_bits }>+:<{ spares.select_bits }>] == select;
    end
  endfunction
<%- endif %>
  // The word that is read of these cells, of which the spare columns are the highest.
  function [<{ last }>:0] <{ own }>gathered(input [<{ top }>:0] word, input [<{ last + spares.columns }>:0] cells);
    reg [<{ last }>:0] replaced;
    integer n;
    begin
      <{ own }>gathered = cells[<{ last }>:0];
      for (n = 0; n < <{ spares.columns }>; n = n + 1) begin
        replaced = word[<{ first }>+n*<{ step }>] ? <{ width }>'d1 << word[<{ first + 1 }>+n*<{ step }>+:<{ spares.column_bits }>] : 0;
        <{ own }>gathered = (<{ own }>gathered & ~replaced) | ({<{ width }>{cells[<{ width }>+n]}} & replaced);
      end
    end
  endfunction
<%- endif %>
  // Whether the spare whose field begins at bit `low` is enabled, and none of the `later` ones has the same number.
  function <{ own }>counts(input [<{ top }>:0] word, input integer low, input integer bits, input integer later);
    reg [<{ top }>:0] field;
    integer n;
    begin
      field = ~(~<{ top + 1 }>'d0 << 1 + bits);
      <{ own }>counts = word[low];
      for (n = 1; n < <{ spares.rows + spares.columns }>; n = n + 1)
        if (n <= later && ((word >> low ^ word >> low + n * (1 + bits)) & field) == 0) <{ own }>counts = 1'b0;
    end
  endfunction
