// <{ matrix.height() }> rows of <{ matrix.bits() }> bits, <{ matrix.toggles() }> toggles a pass, activity <{ "{:.4}"|format(matrix.activity()) }>, peak <{ matrix.peak() }>.
// These settings of [address] reproduce it:
<%- for line in pinned %>
//   <{ line }>
<%- endfor %>
