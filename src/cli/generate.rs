//! `bistgen generate`.

use super::Checks;
use super::console::Console;
use super::folder::Changes;
use super::settings::Settings;
use crate::error::{Error, Result};
use crate::output::{MANIFEST, Product, is_own};
use crate::report;
use itertools::Itertools;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  bistgen generate -o rtl_out
  bistgen generate -o rtl_out --depth 4K --width 32 --activity 2.5
  bistgen generate -o rtl_out --check")]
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
    let (_, product) = args.settings.product(console)?;
    let (mut files, folder) = (product.files(), args.output.display());
    let manifest = std::fs::read(args.output.join(MANIFEST));
    if manifest.is_ok_and(|bytes| !is_own(product.name(), MANIFEST, &String::from_utf8_lossy(&bytes))) {
        console.say("note", &format!("{MANIFEST} in {folder} is not this design's, and is left as it is"));
        files.retain(|file| file.name != MANIFEST);
    }
    let changes = Changes::find(&args.output, product.name(), &files)?;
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
        let mut document = match &product {
            Product::Design(design) => report::json::design(design),
            Product::Chip(chip) => report::chip::json(chip),
        };
        document["files"] = json!(names);
        document["warnings"] = json!(product.warnings());
        if args.check {
            document["stale"] = json!(stale);
        }
        document
    };
    console.result(json, || match (args.check, stale.is_empty()) {
        (false, _) => match &product {
            Product::Design(design) => format!(
                "{}\nWrote to {folder}: {}\n",
                report::text::summary(design),
                names.iter().format(" ")
            ),
            Product::Chip(chip) => {
                format!("{}\nWrote {} files to {folder}\n", report::chip::summary(chip), names.len())
            }
        },
        (true, true) => format!("{folder} is up to date\n"),
        (true, false) => {
            format!("{folder} is out of date: {}\nRun again without --check.\n", stale.iter().format(" "))
        }
    })?;
    Ok(if args.check && !stale.is_empty() { Checks::Failed } else { Checks::Held })
}
