//! Runs Verilator on the user's files.

use super::FileSet;
use super::tree::Tree;
use crate::base::error::{Error, Result};
use crate::inspect::{MemoryTemplate, read_cells, read_templates};
use crate::memory::Macro;
use crate::tools::verilator::BUILD_PATIENCE;
use crate::tools::{Scratch, VERILATOR};
use askama::Template;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// The design is the user's business, so only what keeps it from being elaborated counts. Nothing is optimized away.
const FLAGS: &str = "-O0 --timing --no-assert --bbox-sys --bbox-unsup --max-num-width 16777216 -Wno-fatal -Wno-lint -Wno-style -Wno-BLKANDNBLK -Wno-TIMESCALEMOD";
/// A `.v` file may be SystemVerilog, or may use its keywords as names.
const DIALECTS: [&str; 2] = ["+1800-2017ext+v", "+1364-2005ext+v"];
/// The first version that writes JSON.
const FIRST_WITH_JSON: u32 = 22;
/// An expression is as deep in the tree as it is long, and generated ones are very long.
const STACK_BYTES: usize = 1 << 30;
const SHOWN_ERRORS: usize = 5;
/// The file with the cells of the Liberty files.
pub const CELLS: &str = "cells_of_the_liberty_files.v";

#[derive(Template)]
#[template(path = "insert/cells.v")]
pub struct Cells<'a> {
    pub cells: &'a [Macro],
}

pub struct Elaborated {
    pub tree: Tree,
    /// The cells of the Liberty files.
    pub cells: HashSet<String>,
    pub templates: Vec<MemoryTemplate>,
    /// The flag for the language that its `.v` files are in.
    pub dialect: &'static str,
}

/// Verilator 5.006 cuts the name of a file at its first space, so it gets such a path by a link.
#[derive(Default)]
struct Links(Vec<PathBuf>);

impl Links {
    fn name(number: usize, target: &Path) -> String {
        format!("link{number}_{}", target.file_name().unwrap_or_default().to_string_lossy().replace(' ', "_"))
    }

    fn to(&mut self, path: &Path, scratch: &Scratch) -> Result<PathBuf> {
        let has_a_space =
            |part: &&Path| part.file_name().is_some_and(|name| name.to_string_lossy().contains(' '));
        let Some(target) = path.ancestors().find(has_a_space).filter(|_| cfg!(unix)) else {
            return Ok(path.to_owned());
        };
        let number = self.0.iter().position(|known| known == target).unwrap_or(self.0.len());
        let link = PathBuf::from(Self::name(number, target));
        if number == self.0.len() {
            self.0.push(target.to_owned());
            #[cfg(unix)]
            std::os::unix::fs::symlink(target, scratch.path().join(&link))
                .map_err(|error| Error::io("link", target, &error))?;
        }
        Ok(link.components().chain(path.components().skip(target.components().count())).collect())
    }

    /// A message of Verilator with the user's own paths.
    fn undone(&self, text: String) -> String {
        let links = self.0.iter().enumerate();
        links.fold(text, |text, (number, target)| {
            text.replace(&Self::name(number, target), &target.to_string_lossy())
        })
    }
}

impl FileSet {
    fn linked(&self, scratch: &Scratch) -> Result<(Self, Links)> {
        let (mut set, mut links) = (self.clone(), Links::default());
        // A file that is linked by itself no longer has its headers beside it.
        let spaced = self
            .sources
            .iter()
            .filter(|path| path.file_name().is_some_and(|name| name.to_string_lossy().contains(' ')));
        set.includes.extend(spaced.filter_map(|path| path.parent()).unique().map(Path::to_owned));
        for path in
            [&mut set.sources, &mut set.libraries, &mut set.folders, &mut set.includes].into_iter().flatten()
        {
            *path = links.to(path, scratch)?;
        }
        Ok((set, links))
    }

    /// The arguments that the preprocessor needs.
    fn surroundings(&self) -> Vec<OsString> {
        let mut arguments = vec![OsString::from("--relative-includes")];
        arguments.extend(self.defines.iter().map(|define| format!("-D{define}").into()));
        arguments.extend(
            self.includes.iter().chain(&self.folders).flat_map(|folder| ["-y".into(), folder.into()]),
        );
        arguments.extend(self.endings.iter().map(|ending| format!("+libext+{ending}").into()));
        arguments
    }
}

/// The errors of a run of Verilator, if it has failed.
fn errors(arguments: &[OsString], scratch: &Scratch) -> Result<Option<String>> {
    let mut process = VERILATOR.start(arguments, scratch.path(), BUILD_PATIENCE, |_| ())?;
    let mut errors = Vec::new();
    while let Some(error) = process.next_marked("%Error")? {
        errors.push(format!("  {}", error.split_once(": ").map_or(&*error, |(_, text)| text)));
    }
    let exit = process.finish()?;
    if errors.is_empty() {
        return VERILATOR.succeeded(exit).map(|_| None);
    }
    Ok(Some(
        errors.into_iter().filter(|error| !error.contains("Exiting due to")).take(SHOWN_ERRORS).join("\n"),
    ))
}

/// The outer error is one of the tool. The inner one has its complaints about the design.
pub fn elaborate(files: &FileSet, top: &str) -> Result<std::result::Result<Elaborated, String>> {
    let scratch = Scratch::new()?;
    let (files, links) = files.linked(&scratch)?;
    let version = VERILATOR.succeeded(VERILATOR.run(&["--version"], scratch.path(), BUILD_PATIENCE)?)?;
    let minor = version.split_whitespace().find_map(|word| word.strip_prefix("5.")?.parse::<u32>().ok());
    let has_json = minor.ok_or_else(|| VERILATOR.broke("is not of version 5", &version))? >= FIRST_WITH_JSON;
    let output = if has_json {
        "--json-only --json-only-output tree --json-only-meta-output meta"
    } else {
        "--xml-only --xml-output tree"
    };

    let mut cells = Vec::new();
    for path in &files.liberty {
        cells.extend(read_cells(path)?);
    }
    let templates: Vec<_> =
        files.descriptions.iter().map(|path| read_templates(path)).flatten_ok().try_collect()?;
    cells.extend(templates.iter().map(|template| template.shown.clone()));
    let cells = cells.into_iter().unique_by(|cell| cell.module.clone()).collect_vec();
    scratch.write(CELLS, format!("{}\n", Cells { cells: &cells }))?;
    let mut arguments = FLAGS
        .split(' ')
        .chain(output.split(' '))
        .chain(["--top-module", top])
        .map(OsString::from)
        .collect_vec();
    arguments.extend(files.surroundings());
    arguments.extend(files.sources.iter().map(OsString::from));
    arguments.extend(
        files.libraries.iter().chain([&PathBuf::from(CELLS)]).flat_map(|file| ["-v".into(), file.into()]),
    );

    let mut complaints = Vec::new();
    for dialect in DIALECTS {
        if let Some(errors) = errors(&[&[dialect.into()], &arguments[..]].concat(), &scratch)? {
            complaints.push(links.undone(errors));
            continue;
        }
        let read = || {
            let (tree, folder) = (scratch.text("tree"), scratch.path());
            if has_json {
                Tree::from_json(&tree, &scratch.text("meta"), folder)
            } else {
                Tree::from_xml(&tree, folder)
            }
        };
        let tree = std::thread::scope(|scope| {
            std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, read).ok()?.join().ok()?
        });
        let tree =
            tree.ok_or_else(|| VERILATOR.broke("wrote a tree of the design that cannot be read", ""))?;
        return Ok(Ok(Elaborated {
            tree,
            cells: cells.into_iter().map(|cell| cell.module).collect(),
            templates,
            dialect,
        }));
    }
    Ok(Err(complaints.swap_remove(0)))
}

/// For each file that is read, the lines of which the preprocessor leaves something. `sources` are in their order.
pub fn active_lines(files: &FileSet, sources: &[PathBuf]) -> Result<HashMap<PathBuf, HashSet<usize>>> {
    let scratch = Scratch::new()?;
    let (files, _) = FileSet { sources: sources.to_vec(), ..files.clone() }.linked(&scratch)?;
    let arguments = ["-E".into(), "-Wno-fatal".into()]
        .into_iter()
        .chain(files.surroundings())
        .chain(files.sources.iter().map(OsString::from));
    let mut process = VERILATOR.start(&arguments.collect_vec(), scratch.path(), BUILD_PATIENCE, |_| ())?;
    let mut lines = HashMap::<String, HashSet<usize>>::default();
    let (mut file, mut number) = (String::new(), 0);
    while let Some(line) = process.next_line()? {
        // Such as: `line 12 "a.v" 0
        if let Some((first, rest)) = line.strip_prefix("`line ").and_then(|rest| rest.split_once(" \"")) {
            number = first.parse().unwrap_or(0);
            file = rest.rsplit_once('"').map_or(rest, |(name, _)| name).to_owned();
        } else if !line.starts_with("%Warning") {
            if !line.trim().is_empty() {
                lines.entry(file.clone()).or_default().insert(number);
            }
            number += 1;
        }
    }
    VERILATOR
        .succeeded(process.finish()?)
        .map_err(|error| Error::input(error.cause()).help("check the design's files"))?;
    let mut by_path = HashMap::<_, HashSet<_>>::default();
    for (file, lines) in lines {
        by_path
            .entry(scratch.path().join(file).canonicalize().unwrap_or_default())
            .or_default()
            .extend(lines);
    }
    Ok(by_path)
}
