//! The little that bistgen needs to find and to change in a user's Verilog. No edit moves a line.

use itertools::Itertools;
use std::ops::Range;

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_$".contains(&byte)
}

/// The words and signs of `text`, without its comments and strings. An escaped name is one word.
pub fn tokens(text: &str) -> impl Iterator<Item = (Range<usize>, &str)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let rest = &text[at..];
            let past = |end: &str, from: usize| {
                rest[from..].find(end).map_or(rest.len(), |found| from + found + end.len())
            };
            let run =
                |goes_on: fn(u8) -> bool| rest.bytes().skip(1).take_while(|&byte| goes_on(byte)).count() + 1;
            let (length, counts) = match rest.as_bytes() {
                [] => return None,
                [b'/', b'/', ..] => (past("\n", 2), false),
                [b'/', b'*', ..] => (past("*/", 2), false),
                [b'"', body @ ..] => {
                    let mut is_escaped = false;
                    let ends = |&byte: &u8| {
                        let was_escaped = std::mem::replace(&mut is_escaped, false);
                        is_escaped = byte == b'\\' && !was_escaped;
                        !was_escaped && b"\"\n".contains(&byte)
                    };
                    (body.iter().position(ends).map_or(rest.len(), |end| end + 2), false)
                }
                [b'\\', ..] => (run(|byte| !byte.is_ascii_whitespace()), true),
                [first, ..] if is_word(*first) || *first == b'`' => (run(is_word), true),
                [first, ..] => (rest.chars().next().map_or(1, char::len_utf8), first.is_ascii_graphic()),
            };
            at += length;
            if counts {
                return Some((at - length..at, &rest[..length]));
            }
        }
    })
}

/// What stands between quotes on each line.
pub fn strings(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.lines().flat_map(|line| line.split('"').skip(1).step_by(2))
}

/// The names that follow `module`, or `endmodule :`.
pub fn definitions(text: &str) -> impl Iterator<Item = (Range<usize>, &str)> {
    let padded = std::iter::once((0..0, "")).chain(tokens(text));
    let is_name = |(earlier, before, _): &((_, &str), (_, &str), _)| {
        before.1 == "module" || (earlier.1, before.1) == ("endmodule", ":")
    };
    padded.tuple_windows().filter(is_name).map(|(_, _, name)| name)
}

/// An instance in a user's Verilog.
#[derive(Debug, PartialEq, Eq)]
pub struct Instantiation<'a> {
    /// The module that it stands in.
    pub parent: &'a str,
    pub module: &'a str,
    /// It is `#` if parameters come first.
    pub name: &'a str,
}

pub fn instances(text: &str) -> impl Iterator<Item = Instantiation<'_>> {
    let mut parent = "";
    let words = std::iter::once("").chain(tokens(text).map(|token| token.1)).tuple_windows();
    words.filter_map(move |(before, module, name, open)| {
        if before == "module" {
            parent = module;
        }
        let is_name =
            name == "#" || name.bytes().next().is_some_and(|first| is_word(first) || first == b'\\');
        (before != "module" && open == "(" && is_name).then_some(Instantiation { parent, module, name })
    })
}

/// The words of `module`, after its name.
pub fn body<'a>(text: &'a str, module: &str) -> impl Iterator<Item = &'a str> {
    let words = tokens(text).map(|token| token.1).tuple_windows();
    let of_module = words.skip_while(move |&pair| pair != ("module", module)).skip(1);
    of_module.map(|(_, word)| word).take_while(|&word| word != "endmodule")
}

/// Whether `module` is in `text`, and under these `defines` only declares its pins.
pub fn is_stub(text: &str, module: &str, defines: &[&str]) -> bool {
    // For each `ifdef` that is open: whether this branch counts, and whether any has.
    let (mut branches, mut words) = (Vec::<(bool, bool)>::new(), body(text, module));
    let mut kept = Vec::new();
    while let Some(word) = words.next() {
        let mut is_defined = || words.next().is_some_and(|name| defines.contains(&name));
        match word {
            "`ifdef" | "`ifndef" => {
                let counts = is_defined() == (word == "`ifdef");
                branches.push((counts, counts));
            }
            "`elsif" | "`else" => {
                let holds = word == "`else" || is_defined();
                branches.last_mut().into_iter().for_each(|last| *last = (holds && !last.1, holds || last.1));
            }
            "`endif" => drop(branches.pop()),
            _ if branches.iter().all(|branch| branch.0) => kept.push(word),
            _ => {}
        }
    }
    const DECLARING: [&str; 11] = [
        "input",
        "output",
        "inout",
        "wire",
        "reg",
        "logic",
        "parameter",
        "localparam",
        "supply0",
        "supply1",
        "integer",
    ];
    let kept = kept.split(|&word| word == "specify").next().unwrap_or_default();
    let mut statements = kept.split(|&word| word == ";").skip(1).filter(|words| !words.is_empty());
    let declares = |words: &[&str]| {
        DECLARING.contains(&words[0]) && (words[0].contains("param") || !words.contains(&"="))
    };
    !kept.is_empty() && statements.all(declares)
}

/// The names of the parameters of `module` that an instance can set.
pub fn parameters<'a>(text: &'a str, module: &str) -> Vec<&'a str> {
    let words = tokens(text).map(|token| token.1).tuple_windows();
    let of_module = words
        .skip_while(|&(before, name, _)| (before, name) != ("module", module))
        .take_while(|words| words.0 != "endmodule");
    let mut is_declaring = false;
    let declared = of_module.filter(|&(word, next, after)| {
        is_declaring = word == "parameter" || is_declaring && ![";", "localparam"].contains(&word);
        is_declaring && next == "=" && after != "=" && word.bytes().all(is_word)
    });
    declared.map(|words| words.0).collect()
}

/// Each parameter in the head of a module that has no default: its module, its name, whether it is a type, and where the default would stand.
fn lacking_defaults(text: &str) -> Vec<(&str, &str, bool, usize)> {
    let (mut lacking, mut words) = (Vec::new(), tokens(text));
    while words.any(|token| token.1 == "module") {
        let Some((_, module)) = words.next() else { break };
        // Imports may stand before the list.
        let mut is_importing = false;
        let opens = words.find(|&(_, word)| {
            let ends = matches!(word, "#" | "(") || (word == ";" && !is_importing);
            is_importing = word == "import" || (is_importing && word != ";");
            ends
        });
        if opens.is_none_or(|token| token.1 != "#") {
            continue;
        }
        let (mut depth, mut last, mut has_value, mut is_type) = (0, None::<(usize, &str)>, false, false);
        for (span, word) in words.by_ref() {
            depth += i32::from("([{".contains(word)) - i32::from(")]}".contains(word));
            if depth <= 0 || (depth == 1 && word == ",") {
                let name = last.take().filter(|_| !has_value);
                lacking.extend(name.map(|(end, name)| (module, name, is_type, end)));
                (has_value, is_type) = (false, false);
            } else if depth == 1 {
                (has_value, is_type) =
                    (has_value || word == "=" || word.starts_with('`'), is_type || word == "type");
                last = word.bytes().all(is_word).then_some((span.end, word));
            }
            if depth <= 0 {
                break;
            }
        }
    }
    lacking
}

/// The parameters of `module` that have no default.
pub fn required_parameters<'a>(text: &'a str, module: &str) -> Vec<&'a str> {
    lacking_defaults(text)
        .into_iter()
        .filter(|lacking| lacking.0 == module)
        .map(|lacking| lacking.1)
        .collect()
}

/// `text` with a default for each parameter, which Icarus Verilog 11 needs even where every instance gives a value.
pub fn with_defaults(text: &str) -> String {
    let (mut result, mut done) = (String::new(), 0);
    for (_, _, is_type, end) in lacking_defaults(text) {
        result.extend([&text[done..end], if is_type { " = logic" } else { " = 1" }]);
        done = end;
    }
    result + &text[done..]
}

/// Whether a text macro makes the name of a module or of a parameter.
pub fn has_pasted_names(text: &str) -> bool {
    let is_macro = |word: &str| word.starts_with('`') && !["`ifdef", "`ifndef"].contains(&word);
    let words = tokens(text).map(|token| token.1).tuple_windows();
    words.into_iter().any(|(before, name, after)| {
        (["module", "parameter"].contains(&before) && is_macro(name)) || (before == "module" && after == "`")
    })
}

/// `text` with `suffix` after the name of each module that `is_meant`, where that is defined.
pub fn renamed(text: &str, is_meant: impl Fn(&str) -> bool, suffix: &str) -> String {
    let ends = definitions(text).filter(|(_, name)| is_meant(name)).map(|(span, _)| span.end);
    std::iter::once(0)
        .chain(ends)
        .chain([text.len()])
        .tuple_windows()
        .map(|(from, to)| &text[from..to])
        .join(suffix)
}

/// `text` with each `specify` block cut down to its parameters.
///
/// Icarus Verilog uses neither the paths nor the timing checks, and cannot parse them all. Some versions leave the
/// delayed copies of `$setuphold` and `$recrem` undriven, and a cell's flip-flop reads those. Here they become plain copies.
pub fn without_timing_checks(text: &str) -> String {
    let (mut result, mut done) = (String::new(), 0);
    let mut tokens = tokens(text);
    while let Some((begin, _)) = tokens.find(|token| token.1 == "specify") {
        let block = tokens.by_ref().take_while_inclusive(|token| token.1 != "endspecify").collect_vec();
        let statements = block.split_inclusive(|token| token.1 == ";").collect_vec();
        let copies = statements
            .iter()
            .flat_map(|statement| delayed_copies(statement))
            .unique_by(|copy| copy.0.clone())
            .collect_vec();
        let Some((end, _)) = block.last().filter(|token| token.1 == "endspecify") else { continue };
        let parameters = parameters_and_conditions(text, &block);
        let assignments = copies.iter().map(|(copy, signal)| format!(" assign {copy} = {signal};"));
        result += &format!(
            "{}specify {} endspecify{}",
            &text[done..begin.start],
            parameters.join(" "),
            assignments.format("")
        );
        result.extend(text[begin.start..end.end].matches('\n'));
        done = end.end;
    }
    result + &text[done..]
}

/// The `specparam` statements among `tokens`, with the directives that choose between them.
fn parameters_and_conditions(text: &str, tokens: &[(Range<usize>, &str)]) -> Vec<String> {
    let (mut kept, mut rest) = (Vec::new(), tokens.iter());
    while let Some((span, word)) = rest.next() {
        let last = match *word {
            "specparam" => rest.find(|token| token.1 == ";").map(|token| &token.0),
            "`ifdef" | "`ifndef" | "`elsif" => rest.next().map(|token| &token.0),
            "`else" | "`endif" => Some(span),
            _ => None,
        };
        let lines = last.map(|last| text[span.start..last.end].lines());
        kept.extend(lines.map(|lines| lines.filter_map(|line| line.split("//").next()).join(" ")));
    }
    kept
}

/// The offset at which line `line` ends. Lines count from 1.
fn end_of(text: &str, line: usize) -> usize {
    text.split_inclusive('\n').take(line).map(str::len).sum()
}

/// The words that begin a declaration which may be moved.
const DECLARES: [&str; 4] = ["reg", "wire", "logic", "integer"];

/// The line that declares `name` after line `used` and in the same module. Lines count from 1.
pub fn later_declaration(text: &str, name: &str, used: usize) -> Option<usize> {
    let from = end_of(text, used);
    let mut is_declaring = false;
    let mut later =
        tokens(text).filter(|token| token.0.start >= from).take_while(|token| token.1 != "endmodule");
    let (place, _) = later.find(|(_, word)| {
        is_declaring = DECLARES.contains(word) || is_declaring && ![";", "="].contains(word);
        is_declaring && *word == name
    })?;
    Some(text[..place.start].matches('\n').count() + 1)
}

/// `text` with the declaration on line `declared` moved before the process or the assignment that holds line
/// `used`. Lines count from 1. `None` unless that line is one whole declaration.
pub fn with_declaration_moved(text: &str, declared: usize, used: usize) -> Option<String> {
    let line = end_of(text, declared.checked_sub(1)?)..end_of(text, declared);
    let of_line = tokens(text).filter(|token| line.contains(&token.0.start)).collect_vec();
    let (first, last) = (of_line.first()?, of_line.last()?);
    let is_declaration = DECLARES.contains(&first.1) && last.1 == ";";
    let (before, is_process) = (end_of(text, used), |word: &str| {
        word.starts_with("always") || ["initial", "assign"].contains(&word)
    });
    let process = tokens(text)
        .take_while(|token| token.0.start < before)
        .filter(|token| is_process(token.1))
        .last()?
        .0
        .start;
    (is_declaration && process < first.0.start).then(|| {
        let declaration = first.0.start..last.0.end;
        [
            &text[..process],
            &text[declaration.clone()],
            " ",
            &text[process..declaration.start],
            &text[declaration.end..],
        ]
        .concat()
    })
}

/// The delayed signals of a timing check, each with the signal that it is a copy of.
fn delayed_copies(statement: &[(Range<usize>, &str)]) -> Vec<(String, String)> {
    let words = statement
        .iter()
        .map(|token| token.1)
        .skip_while(|word| !matches!(*word, "$setuphold" | "$recrem"))
        .collect_vec();
    let [_, "(", inner @ .., ")", ";"] = &words[..] else { return Vec::new() };
    let mut depth = 0;
    let arguments = inner.split(|word| {
        depth += i32::from(matches!(*word, "(" | "{")) - i32::from(matches!(*word, ")" | "}"));
        depth == 0 && *word == ","
    });
    let arguments = arguments.collect_vec();
    let signal = |event: &[&str]| {
        event
            .iter()
            .filter(|word| !matches!(**word, "posedge" | "negedge"))
            .take_while(|word| **word != "&")
            .join(" ")
    };
    let copies = arguments.iter().skip(7).zip(&arguments).filter(|(copy, _)| !copy.is_empty());
    copies.map(|(copy, event)| (copy.join(" "), signal(event))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_strings_and_escaped_names_define_nothing() {
        let text = "// module a\n/* module b é */ module c; initial $display(\"\\\" module d\"); e #(1) u(); f \\u.g  (); endmodule : c";
        assert_eq!(definitions(text).map(|name| name.1).collect_vec(), ["c", "c"]);
        assert!(instances(text).contains(&Instantiation { parent: "c", module: "e", name: "#" }));
        assert!(instances(text).contains(&Instantiation { parent: "c", module: "f", name: "\\u.g" }));
        assert_eq!(renamed(text, |name| name == "c", "2").matches(" c2").count(), 2);
    }

    #[test]
    fn a_parameter_with_no_default_gets_one() {
        let text = "module a import p::*; #(parameter int n, m = f(1, 2), parameter type t, [3:0] k) (input x, y); endmodule module b (input c); a #(n) u ();";
        assert_eq!(required_parameters(text, "a"), ["n", "t", "k"]);
        let filled =
            text.replace("int n", "int n = 1").replace("type t", "type t = logic").replace("] k", "] k = 1");
        assert_eq!(with_defaults(text), filled);
    }

    #[test]
    fn delayed_signals_become_copies_on_the_same_lines() {
        let check = "$setuphold (posedge CK &&& (a == 1), negedge D[1], 0:1:2, t, n,,, dCK, dD[1]);";
        let text = format!("specify\n specparam t = 1.5;\n {check}\n {check}\nendspecify\nend");
        let expected =
            "specify specparam t = 1.5; endspecify assign dCK = CK; assign dD [ 1 ] = D [ 1 ];\n\n\n\n\nend";
        assert_eq!(without_timing_checks(&text), expected);
        let chosen = "specify `ifdef A specparam t = 1; `else (a *> b) = 2; `endif endspecify";
        assert_eq!(
            without_timing_checks(chosen),
            "specify `ifdef A specparam t = 1; `else `endif endspecify"
        );
    }

    #[test]
    fn a_late_declaration_moves_and_no_line_does() {
        let text = "module m;\nalways @*\n  x = 1;\n  reg x; // late\nendmodule\n";
        assert_eq!(
            with_declaration_moved(text, 4, 3).unwrap(),
            "module m;\nreg x; always @*\n  x = 1;\n   // late\nendmodule\n"
        );
        assert_eq!(with_declaration_moved(text, 5, 3), None);
    }

    #[test]
    fn a_later_declaration_is_found_in_its_own_module_only() {
        let text = "initial y = m[0];\nwire z = m[1];\nreg [7:0] m [0:3];\nendmodule\nmodule b; reg y;\n";
        assert_eq!(later_declaration(text, "m", 1), Some(3));
        assert_eq!(later_declaration(text, "m", 3), None);
        assert_eq!(later_declaration(text, "y", 1), None);
    }
}
