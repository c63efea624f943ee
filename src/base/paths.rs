//! Paths as a config spells them.

use crate::base::error::{Error, Result};
use std::path::{Path, PathBuf};

/// The path of `file` as seen from `folder`, which need not exist yet.
pub fn relative(file: &Path, folder: &Path) -> Result<String> {
    let real = |path: &Path| {
        path.canonicalize()
            .or_else(|_| std::path::absolute(path))
            .map_err(|error| Error::io("find", path, &error))
    };
    let (file, folder) = (real(file)?, real(folder)?);
    let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let up = folder.components().skip(shared).map(|_| Path::new("..").as_os_str());
    let is_plain = folder.components().all(|part| part != std::path::Component::ParentDir);
    let path: PathBuf =
        if shared > 1 && is_plain { up.chain(file.iter().skip(shared)).collect() } else { file };
    path.to_str()
        .map(str::to_owned)
        .ok_or_else(|| Error::input(format!("{} is not UTF-8", path.display())).help("rename it"))
}
