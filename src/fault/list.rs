//! A user's fault list: one fault a line, as `[NAME:] FAULT [# comment]`.

use super::{Class, Roles, primitive};
use std::collections::HashMap;
use std::ops::Range;

/// The most cases in one list.
const MAX_CASES: usize = 100_000;

/// Why a list cannot be read, and the bytes at fault.
#[derive(Debug, PartialEq, Eq)]
pub struct ListError {
    pub cause: String,
    pub span: Range<usize>,
}

/// Primitives of one name form a class; a fault with no name is its own class.
pub fn parse_list(text: &str) -> Result<Vec<Class>, ListError> {
    let mut classes: Vec<Class> = Vec::new();
    let mut by_name: HashMap<String, usize> = HashMap::new();
    let mut cases = 0;
    for line in text.split(['\n', '\r']) {
        let entry = line.split('#').next().unwrap_or_default().trim();
        if entry.is_empty() {
            continue;
        }
        let begin = entry.as_ptr() as usize - text.as_ptr() as usize;
        let error = |cause: String| ListError { cause, span: begin..begin + entry.len() };
        let (name, fault) =
            entry.split_once(':').map_or((None, entry), |(name, fault)| (Some(name.trim()), fault.trim()));
        if name.is_some_and(|name| name.is_empty() || name.contains(char::is_control)) {
            return Err(error("the name before `:` is empty or holds a control character".to_owned()));
        }
        let fault = &crate::typed::plain(fault);
        let class = if fault.starts_with('{') {
            let roles = Roles::parse(fault).map_err(error)?;
            let notation = roles.to_string();
            roles.class(name.unwrap_or(&notation))
        } else {
            let cases = primitive::cases(fault).map_err(error)?;
            Class::new(name.unwrap_or(&cases[0].fault).to_owned(), cases)
        };
        cases += class.cases.len();
        if cases > MAX_CASES {
            return Err(error(format!("with this line it has more than {MAX_CASES} cases")));
        }
        match by_name.get(&class.name).map(|&at| &mut classes[at]) {
            Some(known) if known.roles.is_some() || class.roles.is_some() => {
                return Err(error(format!(
                    "a role table is a class of its own, and `{}` stands twice",
                    class.name
                )));
            }
            Some(known) => known.cases.extend(class.cases),
            None => {
                by_name.insert(class.name.clone(), classes.len());
                classes.push(class);
            }
        }
    }
    if classes.is_empty() {
        return Err(ListError { cause: "the list has no fault".to_owned(), span: 0..0 });
    }
    Ok(classes)
}
