/* A repair word. Bit n of it is bit n % 32 of its word n / 32. For each spare, ENABLE is the bit that
   puts it to use, and from bit SHIFT up stands the row or the data bit that it replaces. Of two for the same, the later counts.
   In format 2 a spare column works at one column select, which stands from bit SELECT_SHIFT up. */
<%- for (prefix, repair) in self.0 %>
#define <{ prefix }>_REPAIR_FORMAT <{ repair.spares.format() }>u
#define <{ prefix }>_REPAIR_BITS <{ repair.spares.word_bits() }>u
<%- for field in repair.spares.fields() %>
<%- let own = format!("{}_REPAIR_{}{}", prefix, field.kind.to_uppercase(), field.spare) %>
#define <{ own }>_ENABLE <{ field.enable }>u
#define <{ own }>_SHIFT <{ field.number.start }>u
#define <{ own }>_WIDTH <{ field.number.len() }>u
<%- if !field.select.is_empty() %>
#define <{ own }>_SELECT_SHIFT <{ field.select.start }>u
#define <{ own }>_SELECT_WIDTH <{ field.select.len() }>u
<%- endif %>
<%- endfor %>
<%- endfor %>
