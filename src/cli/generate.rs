//! `bistgen generate`.

use super::Checks;
use super::console::Console;
use super::folder::Changes;
use super::settings::Settings;
use crate::design::Design;
use crate::error::{Error, Result};
use crate::json::integer;
use crate::report;
use itertools::Itertools;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Write nothing, and exit 1 if DIR is out of date
    #[arg(long)]
    check: bool,
    /// Overwrite files that bistgen did not write
    #[arg(long, conflicts_with = "check")]
    force: bool,
    #[command(flatten)]
    settings: Settings,
}

pub fn run(args: &Args, console: Console) -> Result<Checks> {
    let design = Design::new(&args.settings.load(console)?)?;
    console.warn(&design.warnings);
    let (files, folder) = (design.files(), args.output.display());
    let changes = Changes::find(&args.output, &design.name, &files)?;
    let names = files.iter().map(|file| &file.name).collect_vec();
    let stale = changes.outdated.iter().map(|file| &file.name).chain(&changes.obsolete).collect_vec();
    if !args.check {
        if !changes.foreign.is_empty() && !args.force {
            let cause = format!("{folder} holds {}, which bistgen did not write", changes.foreign.join(", "));
            return Err(
                Error::input(cause).help("choose another folder or name, or pass --force to overwrite")
            );
        }
        changes.apply(&args.output)?;
    }
    let json = || {
        let mut document = json!({ "files": names, "matrix": report::json::order(&design.order) });
        if let Some(bist) = &design.bist {
            document["cycles"] = integer(&bist.cycles(design.matrix()));
            document["march"] = bist.march.to_string().into();
        }
        document["warnings"] = json!(design.warnings);
        if args.check {
            document["stale"] = json!(stale);
        }
        document
    };
    console.result(json, || match (args.check, stale.is_empty()) {
        (false, _) => {
            format!("{}\nWrote to {folder}: {}\n", report::text::summary(&design), names.iter().format(" "))
        }
        (true, true) => format!("{folder} is up to date\n"),
        (true, false) => {
            format!("{folder} is out of date: {}\nRun again without --check.\n", stale.iter().format(" "))
        }
    })?;
    Ok(if args.check && !stale.is_empty() { Checks::Failed } else { Checks::Held })
}
