//! `bistgen init`.

use super::Checks;
use super::console::Console;
use super::folder;
use super::settings::DEFAULT_CONFIG;
use crate::error::{Error, Result};
use crate::inspect::{Direction, Macro, Recognized};
use crate::macros::Role;
use askama::Template;
use itertools::Itertools;
use serde_json::json;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Args {
    /// The folder to write into
    #[arg(default_value = ".")]
    dir: PathBuf,
    /// Describe the macro whose simulation model this is; repeat it for each file
    #[arg(long, value_name = "MODEL.v")]
    from: Vec<PathBuf>,
    /// The macro's module, if the model has several
    #[arg(long, requires = "from")]
    module: Option<String>,
}

#[derive(Template)]
#[template(path = "from_model.toml")]
struct FromModel {
    found: Macro,
    known: Option<Recognized>,
    model: Vec<String>,
    roles: String,
}

fn quoted(text: &str) -> toml::Value {
    text.into()
}

pub fn run(args: &Args, console: Console) -> Result<Checks> {
    let path = args.dir.join(DEFAULT_CONFIG);
    if path.symlink_metadata().is_ok() {
        return Err(Error::input(format!("{} exists already", path.display()))
            .help("edit it, or name another folder"));
    }
    let (mut text, mut summary, mut is_whole) =
        (include_str!("../../templates/starter.toml").to_owned(), String::new(), true);
    if !args.from.is_empty() {
        let found = Macro::read(&args.from, args.module.as_deref())?;
        let known = found.recognize().filter(|known| known.bits <= crate::matrix::MAX_BITS);
        is_whole = known.is_some();
        summary = match &known {
            Some(known) => format!(
                " for {}, a macro of kind {}. Check its depth, which is taken from the address width.",
                found.module, known.preset
            ),
            None => format!(
                " for {}. No preset has its pins, so replace every \"?\" before you go on.",
                found.module
            ),
        };
        let model = args.from.iter().map(|file| relative(file, &args.dir)).try_collect()?;
        text = format!(
            "{}\n",
            FromModel { found, known, model, roles: Role::ALL.iter().map(|role| role.0).join(", ") }
        );
    }
    folder::write_file(&path, text)?;
    let shown = path.display().to_string();
    console.result(
        || json!({ "files": [shown], "complete": is_whole }),
        || format!("Wrote {shown}{summary}\n"),
    )?;
    Ok(Checks::Held)
}

/// The path of `file` as seen from `folder`, which need not exist yet.
fn relative(file: &Path, folder: &Path) -> Result<String> {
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
