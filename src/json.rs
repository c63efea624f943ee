//! JSON values that `serde_json` does not make by itself.

use num_bigint::BigUint;
use serde_json::Value;

/// An integer of any size.
pub fn integer(value: &BigUint) -> Value {
    Value::Number(value.to_string().parse().expect("decimal digits are a JSON number"))
}
