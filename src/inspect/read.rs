//! Elaborates a macro's model in Icarus or else in Verilator. The output of each lists the ports with their parameters applied.

use super::verilated;
use crate::base::error::Result;
use crate::hdl::scan;
use crate::memory::{Macro, MacroPort, PortDirection};
use crate::tools::{Scratch, SourceFile, Stage, icarus};
use itertools::Itertools;
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

pub(super) const PATIENCE: Duration = Duration::from_secs(60);

/// A model, with all that it needs to compile.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Model<'a> {
    pub files: &'a [PathBuf],
    /// With none, the files must have one top module.
    pub module: Option<&'a str>,
    pub defines: &'a [String],
    pub include_dirs: &'a [PathBuf],
    /// Each name, with its value in Verilog. They need a `module`.
    pub parameters: &'a [(String, String)],
}

/// Why a model gives no ports.
#[derive(Clone, Debug)]
pub enum Unread {
    /// The files declare no module, or not the one that was named.
    Absent,
    /// A header was not found, and this is the log.
    LacksHeader(String),
    /// The files do not compile, and this is the log.
    Broken(String),
    /// The files have several top modules, with these names.
    Several(Vec<String>),
}

impl Model<'_> {
    /// Its files as they are written, but that names which text macros make are spelled out; and the folders of its headers.
    fn spelled_out(self) -> Result<(Vec<SourceFile>, Vec<PathBuf>)> {
        let files: Vec<_> = self.files.iter().map(|path| SourceFile::read(path)).try_collect()?;
        let folders = files
            .iter()
            .map(SourceFile::folder)
            .chain(self.include_dirs.iter().cloned())
            .unique()
            .collect_vec();
        let is_meant = |(_, name): (_, &str)| self.module.is_none_or(|module| module == name);
        let is_hidden = !files.iter().flat_map(|file| scan::definitions(&file.text)).any(is_meant);
        let is_pasted = is_hidden || files.iter().any(|file| scan::has_pasted_names(&file.text));
        let expanded =
            if is_pasted { icarus::expanded(&files, self.defines, &folders, PATIENCE)? } else { None };
        Ok((expanded.map_or(files, |file| vec![file]), folders))
    }

    /// The same as a simulator gets them.
    pub fn sources(self) -> Result<(Vec<SourceFile>, Vec<PathBuf>)> {
        let (files, folders) = self.spelled_out()?;
        Ok((files.into_iter().map(SourceFile::for_simulation).collect(), folders))
    }

    /// The name of its module, if the text alone tells that, with the parameters of that which have no default.
    pub fn outline(self) -> Result<Option<(String, Vec<String>)>> {
        let (files, _) = self.spelled_out()?;
        let Ok([module]) = <[&str; 1]>::try_from(verilated::tops(&files, self.module)) else {
            return Ok(None);
        };
        let required = files.iter().flat_map(|file| scan::required_parameters(&file.text, module));
        Ok(Some((module.to_owned(), required.map(str::to_owned).unique().collect())))
    }

    /// The outer error is one of the tool or a path; the inner one says why the files give no such module.
    pub fn read(self) -> Result<std::result::Result<Macro, Unread>> {
        let (scratch, (written, folders)) = (Scratch::new()?, self.spelled_out()?);
        let files = written.iter().cloned().map(SourceFile::for_simulation).collect_vec();
        let stage = Stage::new(&scratch, "model", &files, &folders)?;
        let found = match self.in_icarus(&scratch, &stage)? {
            Err(Unread::Broken(log)) => match verilated::read(self, &scratch, &stage, &files) {
                Some(Ok(found)) => Ok(Macro { icarus_refusal: Some(log), ..found }),
                Some(Err(unread)) if files.iter().any(SourceFile::is_system_verilog) => Err(unread),
                _ => Err(Unread::Broken(log)),
            },
            found => found,
        };
        let words = |found: &Macro| {
            let file = files
                .iter()
                .find(|file| scan::definitions(&file.text).any(|(_, name)| name == found.module))?;
            file.text.lines().take(8).find_map(|line| line.strip_prefix("// Words:")?.trim().parse().ok())
        };
        let required = |found: &Macro| {
            written
                .iter()
                .flat_map(|file| scan::required_parameters(&file.text, &found.module))
                .map(str::to_owned)
                .collect()
        };
        Ok(found.map(|found| Macro { words: words(&found), required: required(&found), ..found }))
    }

    fn in_icarus(self, scratch: &Scratch, stage: &Stage) -> Result<std::result::Result<Macro, Unread>> {
        let mut arguments = Vec::from(["-o", "model.vvp"].map(OsString::from));
        arguments.extend(self.defines.iter().map(|define| format!("-D{define}").into()));
        if let Some(module) = self.module {
            arguments.extend(["-s".into(), module.into()]);
            arguments.extend(
                self.parameters.iter().map(|(name, value)| format!("-P{module}.{name}={value}").into()),
            );
        }
        let exit = icarus::compile(scratch, stage, &arguments, PATIENCE)?;
        let log = stage.translated(exit.log.trim_end());
        let is_absent =
            ["No top level modules", "Unable to find the root module"].iter().any(|text| log.contains(text));
        let mut tops = top_modules(&scratch.text("model.vvp"));
        Ok(match tops.len() {
            _ if log.contains("Include file") => Err(Unread::LacksHeader(log)),
            _ if !exit.status.success() && !is_absent => Err(Unread::Broken(log)),
            0 => Err(Unread::Absent),
            1 => Ok(tops.remove(0)),
            _ => Err(Unread::Several(tops.into_iter().map(|top| top.module).collect())),
        })
    }
}

/// The modules that nothing instantiates, from lines such as
/// `S_0x1 .scope module, "ram" "ram" 2 1;` `.port_info 0 /INPUT 8 "din";` and
/// `v0x2 .array "words", 0 15, 7 0;`.
fn top_modules(listing: &str) -> Vec<Macro> {
    let mut tops: Vec<Macro> = Vec::new();
    let mut is_top = false;
    for line in listing.lines() {
        let quoted = line.split('"').nth(1).unwrap_or_default().to_owned();
        match line.split_whitespace().collect_vec()[..] {
            [_, ".scope", kind, ..] => {
                is_top = kind == "module," && !line.contains(", S_");
                tops.extend(is_top.then(|| Macro { module: quoted, ..Macro::default() }));
            }
            [".port_info", _, direction, width, ..] if is_top => {
                let direction = match direction {
                    "/INPUT" => PortDirection::Input,
                    "/OUTPUT" => PortDirection::Output,
                    _ => PortDirection::Inout,
                };
                let port = MacroPort { name: quoted, direction, width: width.parse().unwrap_or(0) };
                tops.last_mut().into_iter().for_each(|top| top.ports.push(port.clone()));
            }
            // A zero after the name says that it is no `localparam`.
            [_, kind, _, "0", ..] if is_top && kind.starts_with(".param") => {
                tops.last_mut().into_iter().for_each(|top| top.parameters.push(quoted.clone()));
            }
            [_, ".array", _, first, last, high, low] => {
                let size = |ends: [&str; 2]| {
                    let [a, b] = ends.map(|end| end.trim_end_matches([',', ';']).parse::<i128>().ok());
                    Some(a?.abs_diff(b?) + 1)
                };
                let array = size([first, last]).zip(size([high, low]).map(|width| width as usize));
                tops.last_mut().into_iter().for_each(|top| top.arrays.extend(array));
            }
            _ => {}
        }
    }
    tops
}
