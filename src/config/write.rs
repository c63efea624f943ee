//! Writes a config back as TOML.

use super::Config;
use super::tree::{Entry, Node, Value};
use crate::base::error::{Error, Result};
use crate::base::paths::relative;
use itertools::Itertools;
use std::path::{Path, PathBuf};

/// `text` as a TOML string.
pub fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// `texts` as a TOML list of strings.
pub fn quoted_list(texts: &[String]) -> String {
    format!("[{}]", texts.iter().map(|text| quoted(text)).format(", "))
}

impl Config {
    /// This config as a file in `folder`, with no `[explore]`, with the lines `address`
    /// as its whole `[address]`, and with `test` and the lines `runs` in its `[march]`.
    pub(crate) fn rewritten(
        &self,
        folder: &Path,
        address: Vec<String>,
        test: Option<&str>,
        runs: Vec<String>,
    ) -> Result<String> {
        let kept = |section: &str, replaced: &[&str]| {
            let entries = self.tree.0.iter().filter(|entry| entry.key == section).flat_map(|entry| {
                if let Value::Table(table) = &entry.node.value { table.0.as_slice() } else { &[] }
            });
            entries
                .filter(|entry| !replaced.contains(&entry.key.as_str()))
                .map(|entry| if entry.key == "runs" { self.runs_line(entry) } else { assignment(entry) })
                .collect_vec()
        };
        // Paths are relative to the file that holds them.
        let paths = |key: &str, paths: &[PathBuf]| {
            let paths: Vec<String> = paths.iter().map(|path| relative(path, folder)).try_collect()?;
            Ok::<_, Error>((!paths.is_empty()).then(|| format!("{key} = {}", quoted_list(&paths))))
        };
        let model = paths("model", &self.instance.model)?;
        let include_dirs = paths("include_dirs", &self.instance.simulation.include_dirs)?;
        let contents = self.contents.as_ref().map(|path| relative(path, folder)).transpose()?;
        let contents = contents.map(|path| format!("contents = {}", quoted(&path)));
        let liberty = self.power.liberty.as_ref().map(|path| relative(path, folder)).transpose()?;
        let liberty = liberty.map(|path| format!("liberty = {}", quoted(&path)));
        // A ROM has no choice of test, and the production test is the one with no name.
        let test = test
            .filter(|_| self.contents.is_none() && !self.is_production())
            .map(|test| format!("test = {}", quoted(test)));
        let sections = [
            (
                "memory",
                kept("memory", &["model", "contents", "liberty"])
                    .into_iter()
                    .chain(model)
                    .chain(contents)
                    .chain(liberty)
                    .collect(),
            ),
            ("address", address),
            ("march", test.into_iter().chain(kept("march", &["test"])).chain(runs).collect()),
            ("simulation", kept("simulation", &["include_dirs"]).into_iter().chain(include_dirs).collect()),
            ("power", kept("power", &[])),
            ("flow", kept("flow", &[])),
            ("chip", kept("chip", &[])),
        ];
        let sections = sections.iter().filter(|(_, lines)| !lines.is_empty());
        let tables = sections.map(|(name, lines)| format!("\n[{name}]\n{}\n", lines.join("\n"))).join("");
        Ok(format!("name = {}\n{tables}", quoted(&self.name)))
    }

    /// `march.runs` with each run's own test written out, because the name of a file holds only in the config's folder.
    fn runs_line(&self, runs: &Entry) -> String {
        let mut runs = runs.clone();
        if let Value::List(items) = &mut runs.node.value {
            for (item, run) in items.iter_mut().zip(&self.options.runs) {
                if let (Value::Table(table), Some(test)) = (&mut item.value, &run.test) {
                    for entry in table.0.iter_mut().filter(|entry| entry.key == "test") {
                        entry.node.value = Value::Text(test.to_string());
                    }
                }
            }
        }
        assignment(&runs)
    }
}

/// Of the keys of a valid config, only a part of a pin needs quotes.
fn assignment(entry: &Entry) -> String {
    let key = if entry.key.contains('[') { quoted(&entry.key) } else { entry.key.clone() };
    format!("{key} = {}", inline(&entry.node))
}

fn inline(node: &Node) -> String {
    match &node.value {
        Value::Integer(number) => number.to_string(),
        Value::Float(number) => number.clone(),
        Value::Text(text) => quoted(text),
        Value::Bool(flag) => flag.to_string(),
        Value::List(items) => format!("[{}]", items.iter().map(inline).format(", ")),
        Value::Table(table) => format!("{{ {} }}", table.0.iter().map(assignment).format(", ")),
        Value::Other => unreachable!("no key takes a date"),
    }
}
