(
<%- for port in ports %>
    <{ port.declaration(ports) }><% if !loop.last %>,<% endif %>
<%- endfor %>
);
