//! Linked coupling faults as tables of roles (Yarmolik et al., 2023).
//!
//! `{<i,-,A>; <-,j,A>; <V,V,k>}` has a row for each cell, in visiting order. A
//! row holds the cell's name and its role towards each other cell: aggressor,
//! victim, both, or none. An aggressor's rise from 0 to 1 inverts its victim.

use super::{Case, Class, Effect, Rule, RuleStep};
use itertools::{Itertools, iproduct};
use std::fmt;

/// Every order of the cells is simulated, and 7 have 5,040.
const MAX_ROLE_CELLS: usize = 7;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Roles {
    names: Vec<String>,
    /// For each cell, the set of its victims.
    victims: Vec<u16>,
}

impl Roles {
    pub fn parse(text: &str) -> Result<Self, String> {
        let text: String = text.chars().filter(|c| !c.is_whitespace()).collect();
        let body = text.strip_prefix("{<").and_then(|rest| rest.strip_suffix(">}"));
        let body =
            body.ok_or("a role table is rows in `<` `>`, with `;` between them and braces round them")?;
        let rows = body.split(">;<").map(|row| row.split(',').collect_vec()).collect_vec();
        let count = rows.len();
        if !(2..=MAX_ROLE_CELLS).contains(&count) {
            return Err(format!("a role table has 2 to {MAX_ROLE_CELLS} rows, and this one has {count}"));
        }
        if let Some(short) = rows.iter().position(|row| row.len() != count) {
            return Err(format!(
                "row {} has {} entries, but there are {count} cells",
                short + 1,
                rows[short].len()
            ));
        }
        let names = (0..count).map(|cell| rows[cell][cell].to_owned()).collect_vec();
        let is_name =
            |name: &String| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
        if !names.iter().all(is_name) || !names.iter().all_unique() {
            return Err(
                "entry n of row n is the cell's name: letters and digits, and each different".to_owned()
            );
        }
        let mut victims = vec![0; count];
        for (cell, other) in iproduct!(0..count, 0..count).filter(|(cell, other)| cell != other) {
            match (rows[cell][other], rows[other][cell]) {
                ("A", "V") | ("B", "B") => victims[cell] |= 1 << other,
                ("V", "A") | ("-", "-") => {}
                (own, theirs) => {
                    let (a, b, own, theirs) =
                        (&names[cell], &names[other], own.escape_debug(), theirs.escape_debug());
                    return Err(format!(
                        "{a} is `{own}` to {b}, which is `{theirs}` to it; the pairs are A and V, B and B, - and -"
                    ));
                }
            }
        }
        if victims.iter().all(|&set| set == 0) {
            return Err("no cell is an aggressor".to_owned());
        }
        Ok(Self { names, victims })
    }

    pub fn cells(&self) -> usize {
        self.names.len()
    }

    /// The set of cells that `cell` inverts when it rises.
    pub fn victims(&self, cell: usize) -> u16 {
        self.victims[cell]
    }

    fn harms(&self, cell: usize, other: usize) -> bool {
        self.victims[cell] >> other & 1 == 1
    }

    /// The paper's condition for detection with the cells in `order`: some cell
    /// has exactly one aggressor on its left, or exactly one on its right.
    pub fn meets_condition(&self, order: &[usize]) -> bool {
        order.iter().enumerate().any(|(at, &cell)| {
            [&order[..at], &order[at + 1..]]
                .iter()
                .any(|side| side.iter().filter(|&&other| self.harms(other, cell)).count() == 1)
        })
    }

    /// The orders of the cells, as the cases of [`Self::class`] have them.
    pub fn orders(&self) -> impl Iterator<Item = Vec<usize>> + use<> {
        (0..self.cells()).permutations(self.cells())
    }

    /// A case for each order, the written one first.
    pub fn class(self, name: &str) -> Class {
        let pairs =
            iproduct!(0..self.cells(), 0..self.cells()).filter(|&(cell, other)| self.harms(cell, other));
        let rules = pairs.map(|(cell, other)| {
            Rule::on(cell, Some(false), RuleStep::Write(true)).causing(other, Effect::Invert)
        });
        let cases = Case::new(self.to_string(), &self.names, rules.collect()).in_every_order();
        Class { name: name.to_owned(), cases, roles: Some(self) }
    }
}

impl fmt::Display for Roles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entry = |cell: usize, other: usize| match (self.harms(cell, other), self.harms(other, cell)) {
            _ if cell == other => &self.names[cell],
            (true, true) => "B",
            (true, false) => "A",
            (false, true) => "V",
            (false, false) => "-",
        };
        let row = |cell| format!("<{}>", (0..self.cells()).map(|other| entry(cell, other)).format(","));
        write!(f, "{{{}}}", (0..self.cells()).map(row).format("; "))
    }
}
