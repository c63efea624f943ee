// This is a program and not a circuit: it watches only some outputs, counts in integers, and shares its file with the stubs.
// verilator lint_save
<%- for warning in ["PINCONNECTEMPTY", "UNUSED", "WIDTH", "BLKSEQ", "LATCH", "SYNCASYNCNET", "DECLFILENAME"] %>
// verilator lint_off <{ warning }>
<%- endfor %>
