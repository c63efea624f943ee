//! A user's fault list: one fault a line, as `[NAME:] FAULT [# comment]`.

use super::{Class, Roles, primitive};
use crate::base::typed::plain;
use itertools::Itertools;
use std::collections::HashMap;
use std::ops::Range;

/// The most cases in one list.
const MAX_CASES: usize = 100_000;
const FORM: &str =
    "write one fault a line, such as <0w1/0/->, <0w1;0/1/->, <0w1;0/1/->*<0w1;1/0/-> or {<a,A>; <V,v>}";
const PAST_A_LIMIT: &str = "the simulator takes no longer fault; shorten it, or put `#` before this line";

/// Why a list cannot be read, and the bytes at fault.
#[derive(Debug, PartialEq, Eq)]
pub struct ListError {
    pub cause: String,
    pub remedy: &'static str,
    pub span: Range<usize>,
}

/// A [`ListError`] with the part of the list's text that is at fault.
struct Slip<'a>(&'a str, String, &'static str);

/// Primitives of one name form a class; a fault with no name is its own class.
pub fn parse_list(text: &str) -> Result<Vec<Class>, ListError> {
    classes(text).map_err(|Slip(part, cause, remedy)| {
        let begin = part.as_ptr() as usize - text.as_ptr() as usize;
        ListError { cause, remedy, span: begin..begin + part.len() }
    })
}

fn classes(text: &str) -> Result<Vec<Class>, Slip<'_>> {
    let mut classes: Vec<Class> = Vec::new();
    let mut by_name: HashMap<String, usize> = HashMap::new();
    let mut cases = 0;
    let entries = text.split(['\n', '\r']).map(|line| line.split('#').next().unwrap_or_default().trim());
    for entry in entries.filter(|entry| !entry.is_empty()) {
        let class = class(entry)?;
        cases += class.cases.len();
        if cases > MAX_CASES {
            let cause = format!("with this line it has more than {MAX_CASES} cases");
            return Err(Slip(entry, cause, "split the list before this line, and run each part"));
        }
        match by_name.get(&class.name).map(|&at| &mut classes[at]) {
            Some(known) if known.roles.is_some() || class.roles.is_some() => {
                let cause = format!("a role table is a class of its own, and `{}` stands twice", class.name);
                return Err(Slip(entry, cause, "rename or remove one of them"));
            }
            Some(known) => known.cases.extend(class.cases),
            None => {
                by_name.insert(class.name.clone(), classes.len());
                classes.push(class);
            }
        }
    }
    if classes.is_empty() {
        return Err(Slip(&text[..0], "the list has no fault".to_owned(), FORM));
    }
    Ok(classes)
}

/// The cases of one line.
fn class(entry: &str) -> Result<Class, Slip<'_>> {
    // A colon inside the first primitive ends no name.
    let ends_name = |(name, fault): &(&str, &str)| {
        !plain(name).contains('<') || plain(fault).trim_start().starts_with(['<', '{'])
    };
    let named = entry.split_once(':').filter(ends_name);
    let (name, typed) = named.map_or((None, entry), |(name, fault)| (Some(name.trim()), fault.trim()));
    if name.is_some_and(|name| name.is_empty() || name.contains(char::is_control)) {
        let cause = "the name before `:` is empty or holds a control character";
        return Err(Slip(entry, cause.to_owned(), "write NAME: before the fault, or the fault alone"));
    }
    let fault = &plain(typed);
    if fault.starts_with('{') {
        let roles = Roles::parse(fault).map_err(|cause| Slip(typed, cause, FORM))?;
        let notation = roles.to_string();
        return Ok(roles.class(name.unwrap_or(&notation)));
    }
    let cases = primitive::cases(fault).map_err(|flaw| {
        let parts = typed.split(|c: char| plain(c.encode_utf8(&mut [0; 4])) == "*").collect_vec();
        let which =
            if parts.len() > 1 { format!("in primitive {}, ", flaw.primitive + 1) } else { String::new() };
        let part = parts.get(flaw.primitive).map_or(typed, |part| part.trim());
        let remedy = if flaw.is_limit { PAST_A_LIMIT } else { FORM };
        misplaced_sign(typed).unwrap_or(Slip(part, which + &flaw.cause, remedy))
    })?;
    Ok(Class::new(name.unwrap_or(&cases[0].fault).to_owned(), cases))
}

/// A sign between cells or primitives that is wrong, missing or left over.
fn misplaced_sign(typed: &str) -> Option<Slip<'_>> {
    let signs = typed.char_indices().filter(|(_, c)| !c.is_whitespace());
    let signs =
        signs.map(|(at, c)| &typed[at..at + c.len_utf8()]).map(|sign| (sign, plain(sign))).collect_vec();
    signs.iter().enumerate().find_map(|(at, (part, sign))| {
        let beside = |at: Option<usize>| at.and_then(|at| signs.get(at)).map(|sign| sign.1.as_str());
        let (cause, remedy) = match (beside(at.checked_sub(1)), sign.as_str(), beside(Some(at + 1))) {
            (_, ":", _) => ("`:` stands where `;` belongs", "write `;` between the aggressor and the victim"),
            (Some(">"), "<", _) => {
                ("`*` is missing before this primitive", "link the two with `*`, or give each a line")
            }
            (_, "*", None | Some("*")) => {
                ("nothing follows `*`", "add the linked primitive, or remove the `*`")
            }
            (None, "*", _) => {
                ("nothing stands before `*`", "put a linked fault on one line, or remove the `*`")
            }
            _ => return None,
        };
        Some(Slip(part, cause.to_owned(), remedy))
    })
}
