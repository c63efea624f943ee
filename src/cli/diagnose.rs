//! `bistgen diagnose`.

use super::console::Console;
use super::settings::Settings;
use super::{Checks, folder};
use crate::base::error::Result;
use crate::diagnose::{BusAddresses, Examination, LinePattern, Log, bus_address, page};
use crate::emit::Product;
use crate::march::Overlay;
use num_bigint::BigUint;
use std::io::{BufWriter, Write};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    allow_missing_positional = true,
    after_help = "The config describes the hardware. If another test was loaded into it, name that with --march.

Examples:
  bistgen diagnose bistgen.toml fails.csv
  bistgen diagnose soc.toml fails.csv --march \"March SS\" --html fails.html
  bistgen diagnose bistgen.toml uart.log --pattern \"error at {address}: {actual} != {expected}\""
)]
pub struct DiagnoseArgs {
    /// The stripes that the loaded test had
    #[arg(long, value_enum, default_value = "solid")]
    background: Overlay,
    /// Read the lines of a console that look like TEXT, which has {address}, and {bits} or {expected} and {actual}
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pattern: Option<String>,
    /// The address that the log gives word 0
    #[arg(long, value_name = "ADDRESS", value_parser = bus_address, default_value = "0")]
    base: BigUint,
    /// The step between the addresses of two words in the log, such as 4 for bytes on a 32-bit bus
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..), default_value_t = 1)]
    stride: u64,
    /// List every cell and shape in the JSON, even if millions of cells fail
    #[arg(long)]
    all: bool,
    /// Also write a picture of the array as a web page
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Overwrite a FILE that bistgen did not write
    #[arg(long, requires = "html")]
    force: bool,
    #[command(flatten)]
    settings: Settings,
    /// CSV with the columns address and bits, or address, expected and actual; or the lines of a console
    #[arg(help_heading = None)]
    log: PathBuf,
}

pub fn run(args: &DiagnoseArgs, console: Console) -> Result<Checks> {
    let (config, march) = args.settings.read_beside_test(console)?;
    if let Some(path) = &args.html
        && !args.force
    {
        folder::check_own(path, page::STAMP)?;
    }
    let (product, loaded) = (Product::new(&config)?, (march.as_ref(), args.background));
    let pattern = args.pattern.as_deref().map(str::parse::<LinePattern>).transpose()?;
    let log = Log::open(&args.log, pattern, BusAddresses { base: args.base.clone(), stride: args.stride })?;
    let examination = match &product {
        Product::Design(design) => {
            Examination::of_design(&log, &args.settings.one_of(config)?, design, loaded, args.all)?
        }
        Product::Chip(chip) => {
            let meant =
                (!args.settings.means_all(&config)).then(|| args.settings.member(chip)).transpose()?;
            Examination::of_chip(&log, &config, chip, meant, loaded, args.all)?
        }
    };
    console.warn(&examination.warnings);
    if console.json && !examination.is_complete() {
        console.warn(&[
            "so many cells fail that only the first cells and shapes are listed; --all lists every one"
                .to_owned(),
        ]);
    }
    if let Some(path) = &args.html {
        folder::write_file(path, page::html(&examination))?;
    }
    console.stream(|out| {
        if !console.json {
            return out.write_all(examination.text().as_bytes());
        }
        let mut out = BufWriter::new(out);
        serde_json::to_writer_pretty(&mut out, &examination.json())?;
        out.write_all(b"\n").and_then(|()| out.flush())
    })?;
    Ok(Checks::Held)
}
