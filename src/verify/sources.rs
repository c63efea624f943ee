//! Finds or writes the Verilog to be verified.

use crate::design::Design;
use crate::error::{Error, Result};
use crate::tools::Scratch;
use crate::{output, rtl};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// The RTL under test.
pub struct Sources {
    pub files: Vec<PathBuf>,
    pub includes: Vec<PathBuf>,
    pub defines: Vec<String>,
    /// Liberty files, which give Yosys the cells of a netlist.
    pub libraries: Vec<PathBuf>,
    /// The user's folder or file, for messages; `None` if all is fresh.
    pub owner: Option<String>,
}

impl Sources {
    /// The Verilog in `folder`, or with none the design's own, written into `scratch`.
    pub fn new(design: &Design, folder: Option<&Path>, scratch: &Scratch) -> Result<Self> {
        folder.map_or_else(
            || Self::fresh(rtl::modules(design), scratch),
            |folder| Self::of_user(&design.name, folder),
        )
    }

    pub fn has_system_verilog(&self) -> bool {
        self.files.iter().any(|file| ends_in(file, "sv"))
    }

    /// Whether one of the files has this module.
    pub fn defines(&self, module: &str) -> Result<bool> {
        for path in &self.files {
            let bytes = std::fs::read(path).map_err(|error| Error::io("read", path, &error))?;
            if !definitions(&String::from_utf8_lossy(&bytes), module).is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn require(&self, module: &str) -> Result<()> {
        let cause =
            format!("the Verilog in {} has no module {module}", self.owner.as_deref().unwrap_or_default());
        self.defines(module)?
            .then_some(())
            .ok_or_else(|| Error::input(cause).help("check the folder, and `name` in the config"))
    }

    pub fn fresh(modules: Vec<rtl::Module>, scratch: &Scratch) -> Result<Self> {
        let write = |module: rtl::Module| {
            let name = module.name + ".v";
            scratch.write(&name, module.text).map(|()| scratch.path().join(name))
        };
        Ok(Self {
            files: modules.into_iter().map(write).collect::<Result<_>>()?,
            includes: Vec::new(),
            defines: Vec::new(),
            libraries: Vec::new(),
            owner: None,
        })
    }

    /// The files that `<name>.f` lists, in its order, and then every other `.v` and `.sv` file in `folder`.
    pub fn of_user(name: &str, folder: &Path) -> Result<Self> {
        let unreadable = |error| Error::io("read", folder, &error);
        let folder = folder.canonicalize().map_err(unreadable)?;
        let list = folder.join(format!("{name}.f"));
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
        let is_aside = |path: &PathBuf| {
            output::is_not_synthesized(&path.to_string_lossy(), || {
                std::fs::read_to_string(path).unwrap_or_default()
            })
        };
        let files = || entries.iter().filter(|path| path.is_file());
        paths.extend(
            files().filter(|path| (ends_in(path, "v") || ends_in(path, "sv")) && !is_aside(path)).cloned(),
        );
        let mut seen = BTreeSet::new();
        paths.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
        Ok(Self {
            files: paths,
            libraries: files().filter(|path| ends_in(path, "lib")).cloned().collect(),
            owner: Some(folder.display().to_string()),
            includes: vec![folder],
            defines: Vec::new(),
        })
    }
}

fn ends_in(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|own| own == ending)
}

/// Where the name of `module` ends, each time that it follows `module` or `endmodule :`.
pub fn definitions(text: &str, module: &str) -> Vec<usize> {
    let is_word = |c: char| c.is_alphanumeric() || c == '_' || c == '$';
    let is_definition = |&at: &usize| {
        let (before, after) = (&text[..at], &text[at + module.len()..]);
        let keyword = before
            .trim_end()
            .strip_suffix("module")
            .or_else(|| before.trim_end().strip_suffix(':')?.trim_end().strip_suffix("endmodule"));
        !before.ends_with(is_word)
            && !after.starts_with(is_word)
            && keyword.is_some_and(|rest| !rest.ends_with(is_word))
    };
    text.match_indices(module).map(|(at, _)| at).filter(is_definition).map(|at| at + module.len()).collect()
}
