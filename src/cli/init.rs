//! `bistgen init`.

use super::console::Console;
use super::settings::DEFAULT_CONFIG;
use super::{Checks, folder};
use crate::base::error::{Error, Result};
use crate::base::paths::relative;
use crate::config::{quoted, quoted_list};
use crate::design::lost_writes;
use crate::hdl::identifier::is_define;
use crate::inspect::{Model, Recognized, Unread, recognize};
use crate::memory::{Function, Macro, PortDirection};
use askama::Template;
use itertools::Itertools;
use serde::Serialize;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  bistgen init
  bistgen init --from sram_32x1024.v")]
pub struct InitArgs {
    /// The folder to write into
    #[arg(default_value = ".")]
    dir: PathBuf,
    /// Describe the macro whose simulation model this is; repeat it for each file
    #[arg(long, value_name = "MODEL.v")]
    from: Vec<PathBuf>,
    /// The macro's module, if the model has several
    #[arg(long, requires = "from")]
    module: Option<String>,
    /// Define this for the model, here and in simulation.defines; repeat it for each
    #[arg(long, value_name = "NAME[=VALUE]", requires = "from")]
    define: Vec<String>,
    /// Look for the model's headers in this folder, here and by simulation.include_dirs; repeat it for each
    #[arg(long, value_name = "DIR", requires = "from")]
    include: Vec<PathBuf>,
}

#[derive(Template)]
#[template(path = "from_model.toml")]
struct FromModel {
    found: Macro,
    known: Option<Recognized>,
    model: Vec<String>,
    signals: String,
    defines: Vec<String>,
    include_dirs: Vec<String>,
}

/// The macro, and the defines that its model needed.
fn read(args: &InitArgs) -> Result<(Macro, Vec<String>)> {
    if let Some(define) = args.define.iter().find(|define| !is_define(define)) {
        return Err(Error::input(format!("--define cannot be {define:?}")).help("write NAME or NAME=VALUE"));
    }
    let (files, module, include_dirs) = (&args.from, args.module.as_deref(), &args.include);
    let model = Model { files, module, defines: &args.define, include_dirs, parameters: &[] };
    let found = model.read()?;
    // Many models keep a view with no timing under this name, and compile only with it.
    let defines = [&["FUNCTIONAL".to_owned()], &args.define[..]].concat();
    if found.is_err()
        && let Ok(found) = (Model { defines: &defines, ..model }).read()?
    {
        return Ok((found, defines));
    }
    found.map(|found| (found, args.define.clone())).map_err(|unread| match (unread, &args.module) {
        (Unread::Absent, None) => Error::input("the files declare no module")
            .help("if the model stands under an `ifdef, pass --define NAME"),
        (Unread::Absent, Some(module)) => Error::input(format!("the files declare no module {module}"))
            .help("check --module; if the model stands under an `ifdef, pass --define NAME"),
        (Unread::LacksHeader(log), _) => Error::input(format!("the model does not compile:\n{log}"))
            .help("name the folder of that header with --include"),
        (Unread::Broken(log), _) => Error::input(format!("the model does not compile:\n{log}"))
            .help("give every file that it needs, each with its own --from, and every macro with --define"),
        (Unread::Several(names), _) => {
            Error::input(format!("the model has {} top modules: {}", names.len(), names.join(", ")))
                .help("name one with --module")
        }
    })
}

#[derive(Serialize)]
struct Started {
    files: [String; 1],
    complete: bool,
}

pub fn run(args: &InitArgs, console: Console) -> Result<Checks> {
    let path = args.dir.join(DEFAULT_CONFIG);
    if path.symlink_metadata().is_ok() {
        return Err(Error::input(format!("{} exists already", path.display()))
            .help("edit it, or name another folder"));
    }
    let (mut text, mut summary, mut is_whole) =
        (include_str!("../../templates/starter.toml").to_owned(), String::new(), true);
    if !args.from.is_empty() {
        let (found, defines) = read(args)?;
        let known = recognize(&found).filter(|known| known.bits <= crate::address::matrix::MAX_BITS);
        is_whole = known.is_some();
        if known.as_ref().is_some_and(|known| known.loses_writes) {
            console.say("warning", &lost_writes(&found.module));
        }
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
            FromModel {
                found,
                known,
                model,
                defines,
                include_dirs: args.include.iter().map(|folder| relative(folder, &args.dir)).try_collect()?,
                signals: Function::ALL.iter().map(|signal| signal.0).join(", ")
            }
        );
    }
    folder::write_file(&path, text)?;
    let shown = path.display().to_string();
    console.result(
        || Started { files: [shown.to_string()], complete: is_whole },
        || format!("Wrote {shown}{summary}\n"),
    )?;
    Ok(Checks::Held)
}
