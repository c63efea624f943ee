//! How Verilator is given a macro's model.

use super::Stage;
use std::ffi::OsString;

/// The arguments `own`, and after them those for the staged files. A model has delays, and its style is its maker's business.
pub fn for_a_model(
    own: impl IntoIterator<Item = String>,
    defines: &[String],
    stage: &Stage,
) -> Vec<OsString> {
    let flags = ["--timing", "-Wno-fatal", "-Wno-lint", "-Wno-style", "-Wno-TIMESCALEMOD"].map(str::to_owned);
    let defines = defines.iter().map(|define| format!("-D{define}"));
    let includes = stage.includes.iter().map(|folder| format!("-I{}", folder.display()));
    flags
        .into_iter()
        .chain(defines)
        .chain(includes)
        .chain(own)
        .chain(stage.files.iter().cloned())
        .map(OsString::from)
        .collect()
}
