//! `bistgen init`.

use super::Checks;
use super::console::Console;
use super::folder;
use super::settings::DEFAULT_CONFIG;
use crate::error::{Error, Result};
use crate::output::File;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// The folder to write into
    #[arg(default_value = ".")]
    dir: PathBuf,
}

pub fn run(args: &Args, console: Console) -> Result<Checks> {
    let path = args.dir.join(DEFAULT_CONFIG);
    if path.symlink_metadata().is_ok() {
        return Err(Error::input(format!("{} exists already", path.display()))
            .help("edit it, or name another folder"));
    }
    let starter = File {
        name: DEFAULT_CONFIG.to_owned(),
        text: include_str!("../../templates/starter.toml").to_owned(),
    };
    folder::write(&args.dir, &[&starter])?;
    let shown = path.display().to_string();
    console.result(|| json!({ "files": [shown] }), || format!("Wrote {shown}\n"))?;
    Ok(Checks::Held)
}
