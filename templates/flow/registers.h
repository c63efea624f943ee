/* <{ stamp }> */
/* The 32-bit registers of <{ chip.top() }>. Offsets are in bytes. */
#ifndef <{ prefix }>_REGISTERS_H
#define <{ prefix }>_REGISTERS_H

/* Memory n is bit n % 32 of word n / 32 in SELECT, FAILED and TESTED. */
#define <{ prefix }>_MEMORIES <{ chip.memories.len() }>u
<%- for member in chip.memories %>
#define <{ prefix }>_MEMORY_<{ member.name.to_uppercase() }> <{ loop.index0 }>u
<%- endfor %>
<%- for register in registers %>
<%- let own = format!("{}_{}", self.prefix, register.name.to_uppercase()) %>

#define <{ own }>_OFFSET <{ "{:#05x}"|format(register.offset) }>u
<%- for field in register.fields %>
/* <{ field.meaning }> (<{ field.access.name() }>). */
#define <{ own }>_<{ field.name.to_uppercase() }>_SHIFT <{ field.low }>u
#define <{ own }>_<{ field.name.to_uppercase() }>_MASK <{ "{:#010x}"|format(field.mask()) }>u
<%- endfor %>
<%- endfor %>
<%- if !repairs.0.is_empty() %>

<{ repairs }>
<%- endif %>

#endif
