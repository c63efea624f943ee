//! Finds or writes the Verilog to be verified.

use crate::design::Design;
use crate::error::{Error, Result};
use crate::rtl;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The RTL under test.
pub struct Sources {
    pub files: Vec<PathBuf>,
    pub includes: Vec<PathBuf>,
    pub defines: Vec<String>,
    /// The user's folder or file, for messages; `None` if all is fresh.
    pub owner: Option<String>,
}

impl Sources {
    /// Writes the design's RTL into `scratch`.
    pub fn fresh(design: &Design, scratch: &Path) -> Result<Self> {
        let write = |module: rtl::Module| {
            let path = scratch.join(module.name + ".v");
            std::fs::write(&path, module.text)
                .map_err(|error| Error::io("write", &path, &error))
                .map(|()| path)
        };
        Ok(Self {
            files: rtl::modules(design).into_iter().map(write).collect::<Result<_>>()?,
            includes: Vec::new(),
            defines: Vec::new(),
            owner: None,
        })
    }

    /// The files that `<name>.f` lists, in its order, and then every other `.v` and `.sv` file in `folder`.
    pub fn of_user(design: &Design, folder: &Path) -> Result<Self> {
        let unreadable = |error| Error::io("read", folder, &error);
        let folder = folder.canonicalize().map_err(unreadable)?;
        let list = folder.join(format!("{}.f", design.name));
        let listed = match std::fs::read_to_string(&list) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => String::new(),
            listed => listed.map_err(|error| Error::io("read", &list, &error))?,
        };
        let mut paths: Vec<PathBuf> = listed
            .lines()
            .map(str::trim)
            .filter(|line| !line.is_empty())
            .map(|line| folder.join(line))
            .collect();
        if let Some(missing) = paths.iter().find(|path| !path.is_file()) {
            let cause = format!("{} lists {}, which is not a file", list.display(), missing.display());
            return Err(
                Error::input(cause).help("correct the list, or remove it to use the files in the folder")
            );
        }
        let entries =
            std::fs::read_dir(&folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let entries: BTreeSet<PathBuf> = entries.map_err(unreadable)?;
        let testbench = ["tb", "memory"].map(|part| folder.join(format!("{}_{part}.v", design.name)));
        let is_verilog = |path: &PathBuf| {
            path.is_file() && path.extension().is_some_and(|ending| ending == "v" || ending == "sv")
        };
        paths.extend(entries.into_iter().filter(|path| is_verilog(path) && !testbench.contains(path)));
        let mut seen = BTreeSet::new();
        paths.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
        Ok(Self {
            files: paths,
            owner: Some(folder.display().to_string()),
            includes: vec![folder],
            defines: Vec::new(),
        })
    }
}
