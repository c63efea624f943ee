//! JSON values that `serde_json` does not make by itself.

use num_bigint::BigUint;
use serde_json::Number;

/// An integer of any size.
pub fn integer(value: &BigUint) -> Number {
    value.to_string().parse().expect("decimal digits are a JSON number")
}

/// A document as indented text, with a final newline.
pub fn pretty(document: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(document).expect("every key of a document is a string") + "\n"
}
