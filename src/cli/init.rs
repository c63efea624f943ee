//! `bistgen init`.

use super::Checks;
use super::console::Console;
use super::folder;
use super::settings::DEFAULT_CONFIG;
use crate::config::quoted;
use crate::error::{Error, Result};
use crate::inspect::{Direction, Macro, Recognized};
use crate::macros::Role;
use crate::paths::relative;
use askama::Template;
use itertools::Itertools;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  bistgen init
  bistgen init --from sram_32x1024.v")]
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
