//! Published march tests, by name.

use super::MarchError;
use crate::base::suggest::nearest;
use itertools::Itertools;

/// Names and notations.
#[rustfmt::skip]
pub const LIBRARY: &[(&str, &str)] = &[
    ("Scan", "up(w0); up(r0); up(w1); up(r1)"),
    ("MATS", "any(w0); any(r0,w1); any(r1)"),
    ("MATS+", "any(w0); up(r0,w1); down(r1,w0)"),
    ("MATS++", "any(w0); up(r0,w1); down(r1,w0,r0)"),
    ("March X", "any(w0); up(r0,w1); down(r1,w0); any(r0)"),
    ("March Y", "any(w0); up(r0,w1,r1); down(r1,w0,r0); any(r0)"),
    ("March C", "any(w0); up(r0,w1); up(r1,w0); any(r0); down(r0,w1); down(r1,w0); any(r0)"),
    ("March C-", "any(w0); up(r0,w1); up(r1,w0); down(r0,w1); down(r1,w0); any(r0)"),
    ("March C+", "any(w0); up(r0,w1,r1); up(r1,w0,r0); down(r0,w1,r1); down(r1,w0,r0); any(r0)"),
    ("March A", "any(w0); up(r0,w1,w0,w1); up(r1,w0,w1); down(r1,w0,w1,w0); down(r0,w1,w0)"),
    ("March B", "any(w0); up(r0,w1,r1,w0,r0,w1); up(r1,w0,w1); down(r1,w0,w1,w0); down(r0,w1,w0)"),
    ("March G", "any(w0); up(r0,w1,r1,w0,r0,w1); up(r1,w0,w1); down(r1,w0,w1,w0); down(r0,w1,w0); del; any(r0,w1,r1); del; any(r1,w0,r0)"),
    ("March U", "any(w0); up(r0,w1,r1,w0); up(r0,w1); down(r1,w0,r0,w1); down(r1,w0)"),
    ("March LR", "any(w0); down(r0,w1); up(r1,w0,r0,w1); up(r1,w0); up(r0,w1,r1,w0); up(r0)"),
    ("March LA", "any(w0); up(r0,w1,w0,w1,r1); up(r1,w0,w1,w0,r0); down(r0,w1,w0,w1,r1); down(r1,w0,w1,w0,r0); down(r0)"),
    ("March SR", "down(w0); up(r0,w1,r1,w0); up(r0,r0); up(w1); down(r1,w0,r0,w1); down(r1,r1)"),
    ("March SS", "any(w0); up(r0,r0,w0,r0,w1); up(r1,r1,w1,r1,w0); down(r0,r0,w0,r0,w1); down(r1,r1,w1,r1,w0); any(r0)"),
    ("March MSS", "any(w0); up(r0,r0,w1,w1); up(r1,r1,w0,w0); down(r0,r0,w1,w1); down(r1,r1,w0,w0); any(r0)"),
    ("March RAW", "any(w0); up(r0,w0,r0,r0,w1,r1); up(r1,w1,r1,r1,w0,r0); down(r0,w0,r0,r0,w1,r1); down(r1,w1,r1,r1,w0,r0); any(r0)"),
    ("March AB", "any(w1); down(r1,w0,r0,w0,r0); down(r0,w1,r1,w1,r1); up(r1,w0,r0,w0,r0); up(r0,w1,r1,w1,r1); any(r1)"),
    ("March SL", "any(w0); up(r0,r0,w1,w1,r1,r1,w0,w0,r0,w1); up(r1,r1,w0,w0,r0,r0,w1,w1,r1,w0); down(r0,r0,w1,w1,r1,r1,w0,w0,r0,w1); down(r1,r1,w0,w0,r0,r0,w1,w1,r1,w0)"),
    ("PMOVI", "down(w0); up(r0,w1,r1); up(r1,w0,r0); down(r0,w1,r1); down(r1,w0,r0)"),
    ("IFA-9", "up(w0); up(r0,w1); up(r1,w0); down(r0,w1); down(r1,w0); del; up(r0,w1); del; up(r1)"),
    ("IFA-13", "up(w0); up(r0,w1,r1); up(r1,w0,r0); down(r0,w1,r1); down(r1,w0,r0); del; up(r0,w1); del; up(r1)"),
    ("March MD2", "any(w0); up(r0,w1,w1,r1,w1,w1,r1,w0,w0,r0,w0,w0,r0,w0,w1,w0,w1); up(r1,w0,w0,r0,w0,w0,r0,w1,w1,r1,w1,w1,r1,w1,w0,w1,w0); down(r0,w1,r1,w1,r1,r1,r1,w0,r0,w0,r0,r0,r0,w0,w1,w0,w1); down(r1,w0,r0,w0,r0,r0,r0,w1,r1,w1,r1,r1,r1,w1,w0,w1,w0); any(r0)"),
];

/// A name without case and spacing. Only a final dash is a minus sign.
fn normal(name: &str) -> String {
    let name = name.trim().to_lowercase().replace('+', "plus");
    let name = name.strip_suffix('-').map_or(name.clone(), |stem| format!("{stem}minus"));
    crate::base::typed::squeezed(&name)
}

/// The notation of the test called `name`.
pub fn look_up(name: &str) -> Result<&'static str, MarchError> {
    let keys = LIBRARY.iter().map(|(name, _)| normal(name)).collect_vec();
    let entry = |key: &str| keys.iter().position(|known| known == key).map(|at| LIBRARY[at]);
    let key = normal(name);
    if let Some((_, notation)) = entry(&key) {
        return Ok(notation);
    }
    let remedy = match nearest(&key, keys.iter().map(String::as_str)).and_then(entry) {
        Some((known, _)) => format!("did you mean \"{known}\"?"),
        None => format!(
            "write a notation such as \"any(w0); up(r0,w1); down(r1,w0)\", or one of: {}",
            LIBRARY.iter().map(|(name, _)| name).format(", ")
        ),
    };
    Err(MarchError::new(
        format!("unknown march test name {:?}", name.chars().take(64).collect::<String>()),
        remedy,
    ))
}
