//! A sweep for spreadsheets: some fields of its JSON, one record a point.

use super::{json, tables};
use crate::explore::Exploration;
use itertools::Itertools;
use serde_json::Value;

/// How the file begins, in every release.
pub const HEAD: &str = "point,status,architecture,symmetry,test,requested,";

/// A column's name is the path of its field, without `power`.
#[rustfmt::skip]
const COLUMNS: [&str; 35] = [
    "point", "status", "architecture", "symmetry", "test", "requested", "variant", "activity", "peak", "area",
    "flip_flops", "path_ns", "clocks", "coverage/detected", "coverage/total", "power/whole",
    "power/address/mean", "power/address/peak", "power/data/mean", "power/data/peak", "power/control/mean",
    "power/control/peak", "power/registers/mean", "power/registers/peak", "power/hottest/0/distance",
    "power/energy_pj/total", "power/energy_pj/mean", "power/energy_pj/peak", "pareto", "pick", "matrix",
    "reason", "power/memory/mean_mw", "power/memory/peak_mw", "power/memory/energy_nj",
];

pub fn csv(sweep: &Exploration<'_>) -> String {
    let measured = tables::rows(sweep).enumerate().map(|(at, point)| {
        let mut fields = serde_json::to_value(json::point(point)).unwrap_or_default();
        fields["point"] = (at + 1).into();
        fields["status"] = if point.candidate.is_counter { "reference" } else { "measured" }.into();
        fields["pick"] = sweep.pick.as_ref().is_ok_and(|&pick| pick == at).into();
        fields
    });
    let failed = sweep.failures.iter().map(|failure| {
        let mut fields = Value::from(json::failure(failure));
        fields["status"] = "failed".into();
        fields
    });
    let head = COLUMNS.map(|path| path.trim_start_matches("power/").replace("/0/", "_").replace('/', "_"));
    let record =
        |fields: Value| COLUMNS.map(|path| fields.pointer(&format!("/{path}")).map(cell).unwrap_or_default());
    let mut writer = csv::Writer::from_writer(Vec::new());
    for record in std::iter::once(head).chain(measured.chain(failed).map(record)) {
        writer.write_record(record).expect("a vector takes any record");
    }
    String::from_utf8_lossy(&writer.into_inner().expect("a vector takes any record")).into_owned()
}

/// An apostrophe keeps a spreadsheet from taking text for a formula.
fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => format!("'{text}"),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(cell).join(" "),
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn text_is_never_a_formula() {
        assert_eq!(super::cell(&"=1+1".into()), "'=1+1");
        assert_eq!(super::cell(&"MATS+".into()), "MATS+");
    }
}
