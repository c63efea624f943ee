//! Copies of the user's files under names that no tool can misread.

use super::Scratch;
use crate::base::error::{Error, Result};
use crate::hdl::scan;
use itertools::Itertools;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};

/// A Verilog file, with the name to call it by in messages.
#[derive(Clone, Debug)]
pub struct SourceFile {
    pub shown: String,
    pub text: String,
}

/// Files and include folders inside a scratch folder, by relative names.
pub struct Stage {
    pub files: Vec<String>,
    pub includes: Vec<OsString>,
    /// Each staged name, with the name that the user knows.
    names: Vec<(String, String)>,
}

impl SourceFile {
    pub fn read(path: &Path) -> Result<Self> {
        let unreadable = |error| Error::io("read", path, &error);
        let text = String::from_utf8_lossy(&std::fs::read(path).map_err(unreadable)?).into_owned();
        Ok(Self { shown: path.canonicalize().map_err(unreadable)?.display().to_string(), text })
    }

    /// The file as a simulator gets it: without its `specify` blocks, and with a default for each parameter.
    pub fn for_simulation(self) -> Self {
        Self { text: scan::with_defaults(&scan::without_timing_checks(&self.text)), ..self }
    }

    pub fn read_for_simulation(path: &Path) -> Result<Self> {
        Self::read(path).map(Self::for_simulation)
    }

    pub fn is_system_verilog(&self) -> bool {
        self.shown.ends_with(".sv")
    }

    /// The folder that it was read from.
    pub fn folder(&self) -> PathBuf {
        Path::new(&self.shown).parent().unwrap_or(Path::new(".")).to_owned()
    }
}

impl Stage {
    /// The names begin with `stem`, which must be new in `scratch`.
    pub fn new<'a>(
        scratch: &Scratch,
        stem: &str,
        files: impl IntoIterator<Item = &'a SourceFile>,
        includes: &[PathBuf],
    ) -> Result<Self> {
        let mut stage = Self { files: Vec::new(), includes: Vec::new(), names: Vec::new() };
        for (number, file) in files.into_iter().enumerate() {
            let name = format!("{stem}-{number}.{}", if file.is_system_verilog() { "sv" } else { "v" });
            scratch.write(&name, &file.text)?;
            stage.names.push((name.clone(), file.shown.clone()));
            stage.files.push(name);
        }
        for (number, folder) in includes.iter().enumerate() {
            let folder = &folder
                .canonicalize()
                .map_err(|error| Error::io("find the include folder", folder, &error))?;
            let name = format!("{stem}-{number}.include");
            // Where no link can be made, the tool gets the folder's own path.
            let is_linked = link(folder, &scratch.path().join(&name));
            stage.includes.push(if is_linked { name.clone().into() } else { folder.into() });
            stage.names.push((name, folder.display().to_string()));
        }
        Ok(stage)
    }

    /// A tool's output, with the user's names for the files.
    pub fn translated(&self, log: &str) -> String {
        self.names.iter().fold(log.to_owned(), |log, (staged, shown)| log.replace(staged, shown))
    }
}

/// The files that a string in the `model` or in a parameter names, each with its path in the first of `folders` that has it, or in the current one.
pub fn data_files(
    model: &[SourceFile],
    parameters: &[(String, String)],
    folders: &[PathBuf],
) -> Vec<(String, PathBuf)> {
    let loads = model.iter().flat_map(|file| file.text.lines()).filter(|line| !line.contains("`include"));
    let lines = loads.chain(parameters.iter().map(|parameter| parameter.1.as_str()));
    let is_inside = |name: &&str| {
        Path::new(name).components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
    };
    let found = |name: &str| {
        folders.iter().map(|folder| folder.join(name)).chain([name.into()]).find(|path| path.is_file())
    };
    lines
        .flat_map(scan::strings)
        .filter(is_inside)
        .unique()
        .filter_map(|name| Some((name.to_owned(), found(name)?)))
        .collect()
}

#[cfg(unix)]
fn link(folder: &Path, name: &Path) -> bool {
    std::os::unix::fs::symlink(folder, name).is_ok()
}

#[cfg(not(unix))]
fn link(_: &Path, _: &Path) -> bool {
    false
}
