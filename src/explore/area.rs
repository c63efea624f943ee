//! The area of a netlist, from Yosys's count of its cells.
//!
//! Every version of Yosys gives the count as JSON, but not every one the area, and the text of `stat` changes.

use crate::base::liberty::LibertyFile;
use serde::Deserialize;
use std::collections::BTreeMap;

/// Yosys's own estimates, in transistors, for what `abc -g cmos2` leaves. Any flip-flop counts as a plain one.
const TRANSISTORS: [(&str, f64); 7] = [
    ("$_BUF_", 1.0),
    ("$_NOT_", 2.0),
    ("$_NAND_", 4.0),
    ("$_NOR_", 4.0),
    ("$_DFF_P_", 16.0),
    ("$_DFF_PN0_", 16.0),
    ("$_DFF_PN1_", 16.0),
];

/// The area of each kind of cell.
pub struct Prices(BTreeMap<String, f64>);

#[derive(Deserialize)]
struct Statistics {
    design: Totals,
}

#[derive(Deserialize)]
struct Totals {
    num_cells_by_type: BTreeMap<String, u32>,
}

impl Prices {
    /// The areas of a Liberty file's cells. With no file, the areas are counts of transistors.
    pub fn new(library: Option<&LibertyFile>) -> crate::base::error::Result<Self> {
        let priced = library.map(LibertyFile::cells).transpose()?.map_or(TRANSISTORS.to_vec(), |cells| {
            cells.into_iter().filter_map(|(cell, area)| Some((cell, area?))).collect()
        });
        Ok(Self(priced.into_iter().map(|(cell, area)| (cell.to_owned(), area)).collect()))
    }

    /// The smallest cell that is named as a buffer.
    pub fn least_buffer(&self) -> Option<&str> {
        let buffers = self.0.iter().filter(|(cell, _)| cell.to_lowercase().contains("buf"));
        buffers.min_by(|a, b| a.1.total_cmp(b.1)).map(|(cell, _)| cell.as_str())
    }

    /// The area of what `stat -json` counted, or what Yosys did that keeps it from being known.
    pub fn total(&self, statistics: &str) -> Result<f64, String> {
        let Statistics { design } = serde_json::from_str(statistics)
            .map_err(|error| format!("gave a count of cells that cannot be read: {error}"))?;
        let area = |(cell, count): (&String, &u32)| {
            let price = self.0.get(cell).ok_or_else(|| format!("gave no area for some cell: {cell}"))?;
            Ok::<_, String>(price * f64::from(*count))
        };
        let total: f64 = design.num_cells_by_type.iter().map(area).sum::<Result<_, _>>()?;
        Ok((total * 1e6).round() / 1e6)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_cannot_be_priced_is_refused() {
        let total = |cells: &str| {
            Prices::new(None)
                .unwrap()
                .total(&format!(r#"{{"design": {{"num_cells_by_type": {{{cells}}}}}}}"#))
        };
        assert_eq!(total(r#""$_NAND_": 3, "$_DFF_PN1_": 2"#), Ok(44.0));
        assert!(total(r#""$_NAND_": 3, "$_DLATCH_P_": 1"#).unwrap_err().contains("$_DLATCH_P_"));
        assert!(total(r#""$_NAND_": "many""#).unwrap_err().contains("cannot be read"));
    }
}
