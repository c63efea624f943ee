//! `bistgen init`.

use super::console::Console;
use super::settings::DEFAULT_CONFIG;
use super::{Checks, folder, init_design, init_macro};
use crate::base::error::{Error, Result};
use crate::base::words::counted;
use crate::config::parameter_value;
use crate::hdl::identifier::is_identifier;
use crate::inspect::draft::{Draft, DraftLine};
use crate::inspect::read_mems;
use crate::soc::Wishes;
use askama::Template;
use itertools::Itertools;
use serde::Serialize;
use std::path::PathBuf;

/// More pins than this are counted, and not named.
const MOST_NAMED: usize = 12;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  bistgen init
  bistgen init --from sram_32x1024.v
  bistgen init --from sram_32x1024.lib
  bistgen init --from sram_32x1024.lvlib --from sram_32x1024.v
  bistgen init --from mems.conf
  bistgen init --design files.f --top chip")]
pub struct InitArgs {
    /// The folder to write into
    #[arg(default_value = ".")]
    pub(super) dir: PathBuf,
    /// A macro's simulation model, with one --from for each file, or its memory library file (.lvlib), or both; or its Liberty file (.lib); or a chip's list of memories (.conf)
    #[arg(long, value_name = "FILE", group = "source")]
    pub(super) from: Vec<PathBuf>,
    /// Find the memories of a design in its Verilog files, Liberty files, memory library files and file lists
    #[arg(long, value_name = "FILE", num_args = 1.., group = "source", requires = "top")]
    design: Vec<PathBuf>,
    /// The top module of that design
    #[arg(long, value_name = "MODULE", requires = "design", value_parser = module)]
    top: Option<String>,
    /// The macro's module, if the files have several. In a design, take this module for a memory; repeat it for each
    #[arg(long, requires = "source")]
    pub(super) module: Vec<String>,
    /// In a design, test nothing in this module or instance; repeat it for each
    #[arg(long, value_name = "NAME", requires = "design")]
    skip: Vec<String>,
    /// Define this for the model, here and in simulation.defines; repeat it for each
    #[arg(long, value_name = "NAME[=VALUE]", requires = "from")]
    pub(super) define: Vec<String>,
    /// Set this parameter of the macro, here and in memory.parameters; repeat it for each
    #[arg(long, value_name = "NAME=VALUE", requires = "from", value_parser = parameter)]
    pub(super) parameter: Vec<(String, [String; 2])>,
    /// Look for the model's headers in this folder, here and by simulation.include_dirs; repeat it for each
    #[arg(long, value_name = "DIR", requires = "from")]
    pub(super) include: Vec<PathBuf>,
}

fn module(text: &str) -> std::result::Result<String, &'static str> {
    if is_identifier(text) { Ok(text.to_owned()) } else { Err("write the name of a module") }
}

/// The name of a parameter, and its value in TOML and in Verilog.
fn parameter(text: &str) -> std::result::Result<(String, [String; 2]), String> {
    let (name, value) =
        text.split_once('=').filter(|(name, _)| is_identifier(name)).ok_or("write NAME=VALUE")?;
    Ok((name.to_owned(), parameter_value(value).map_err(|form| format!("write {form}"))?))
}

#[derive(Template)]
#[template(path = "from_mems.toml")]
struct FromMems {
    memories: Vec<(String, Draft)>,
}

#[derive(Serialize)]
struct Started {
    files: [String; 1],
    complete: bool,
    guesses: usize,
    /// The keys that a trial of the model has settled, and those that are guesses.
    measured: Vec<String>,
    assumed: Vec<String>,
    unhonoured: Vec<String>,
}

pub fn run(args: &InitArgs, console: Console) -> Result<Checks> {
    let path = args.dir.join(DEFAULT_CONFIG);
    if path.symlink_metadata().is_ok() {
        return Err(Error::input(format!("{} exists already", path.display()))
            .help("edit it, or name another folder"));
    }
    if let Some(top) = &args.top {
        let wishes = Wishes { added: &args.module, dropped: &args.skip };
        return init_design::run(&args.design, top, &wishes, &path, console).map(|()| Checks::Held);
    } else if args.module.len() > 1 {
        return Err(Error::input("--from takes one macro").help("give --module once"));
    }
    let mut draft = Draft::default();
    let (text, subject, [questions, guesses]) = match &args.from[..] {
        [] => (include_str!("../../templates/starter.toml").trim_end().to_owned(), String::new(), [0; 2]),
        [list] if has_ending(list, "conf") => {
            let chip = FromMems { memories: read_mems(list)? };
            let questions = chip.memories.iter().map(|(_, draft)| draft.doubts()[0]).sum();
            (chip.to_string(), format!(" for {}.", counted(chip.memories.len(), "memory")), [questions, 0])
        }
        _ => {
            let config = init_macro::describe(args, console)?;
            draft = config.draft.clone();
            let kind = config
                .draft
                .preset
                .map_or("whose pins no preset has".to_owned(), |preset| format!("a macro of kind {preset}"));
            (config.to_string(), format!(" for {}, {kind}.", config.module), config.draft.doubts())
        }
    };
    folder::write_file(&path, text + "\n")?;
    let shown = path.display().to_string();
    let (measured, assumed) = (draft.those(DraftLine::is_measured), draft.those(DraftLine::is_guess));
    let listed = |title: &str, keys: &[String]| {
        let (pins, keys): (Vec<_>, Vec<_>) =
            keys.iter().partition(|key| !key.starts_with("memory.") || key.starts_with("memory.pins."));
        let keys = keys
            .iter()
            .map(|key| &key["memory.".len()..])
            .map(|key| format!("{key} = {}", draft.value(key).unwrap_or_default()));
        let pins = pins.iter().map(|key| key.rsplit('.').next().unwrap_or_default()).unique().collect_vec();
        let pins = (!pins.is_empty()).then(|| {
            if pins.len() > MOST_NAMED {
                counted(pins.len(), "pin")
            } else {
                format!("what is on {}", pins.join(", "))
            }
        });
        Some(keys.chain(pins).join("; "))
            .filter(|all| !all.is_empty())
            .map(|all| format!("{title:10}{all}\n"))
            .unwrap_or_default()
    };
    let findings = listed("Measured", &measured) + &listed("Assumed", &assumed);
    let advice = [
        (guesses, " Check the lines that are marked as guesses."),
        (questions, " Replace every \"?\" before you go on."),
    ];
    console.result(
        || Started {
            files: [shown.to_string()],
            complete: questions == 0,
            guesses,
            measured,
            assumed,
            unhonoured: draft.unhonoured.clone(),
        },
        || {
            format!(
                "Wrote {shown}{subject}{}\n{findings}",
                advice.iter().filter(|each| each.0 > 0).map(|each| each.1).join("")
            )
        },
    )?;
    Ok(Checks::Held)
}

pub(super) fn has_ending(path: &std::path::Path, ending: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(ending))
}
