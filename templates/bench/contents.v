<%- if bench.has_transparent_tests() %>

  // What the memories hold that have a test which keeps it. The words of a repaired one must match its spares.
<%- for memory in around.models if memory.is_transparent %>
  reg [<{ memory.memory.width + 31 }>:0] m<{ memory.number }>__digest;
<%- endfor %>
  task remember(input is_refilled);
    begin
<%- for memory in around.models if memory.is_transparent %>
      if (is_refilled) m<{ memory.number }>__station.refill;
      m<{ memory.number }>__digest = m<{ memory.number }>__station.digest(1'b0);
<%- endfor %>
    end
  endtask

  task check_contents;
    begin
<%- for memory in around.models if memory.is_transparent %>
      insist(m<{ memory.number }>__digest === m<{ memory.number }>__station.digest(1'b0), "the contents of <{ memory.name }>");
<%- endfor %>
    end
  endtask
<%- endif %>
