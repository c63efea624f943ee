//! `bistgen sequence`.

use super::Checks;
use super::console::Console;
use super::digits::Format;
use super::settings::Settings;
use crate::base::error::Result;
use crate::design::Order;
use crate::model::Pass;
use num_bigint::BigUint;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  bistgen sequence --bits 4 --activity 2
  bistgen sequence --bits 40 --skip 1000000 --count 4 --format hex")]
pub struct SequenceArgs {
    /// The down pass: the up pass reversed
    #[arg(long)]
    down: bool,
    /// Begin at position N, at once
    #[arg(long, value_name = "N", default_value = "0")]
    skip: BigUint,
    /// Stop after N addresses, or at the end of the pass
    #[arg(long, value_name = "N")]
    count: Option<BigUint>,
    /// How to spell an address; --json always has integers
    #[arg(long, value_enum, default_value = "bin")]
    format: Format,
    #[command(flatten)]
    settings: Settings,
}

pub fn run(args: &SequenceArgs, console: Console) -> Result<Checks> {
    let Order { matrix, start, warnings, .. } = Order::new(&args.settings.load(console)?)?;
    console.warn(&warnings);
    if args.skip >= matrix.length() {
        console.say(
            "warning",
            &format!("--skip is past the end of the pass, which has {} positions", matrix.length()),
        );
    }
    let pass = Pass::new(&matrix, start, args.down);
    let (bits, count) = (matrix.bits(), args.count.as_ref());
    let mut text = Vec::new();
    console.stream(|out| {
        if !console.json {
            return pass.stream(&args.skip, count, |block| {
                args.format.lines(block, bits, &mut text);
                out.write_all(&text)
            });
        }
        // The document is streamed too: a pass may not fit in memory.
        write!(out, "{{\"bits\": {bits}, \"addresses\": [")?;
        let mut separator = "";
        pass.stream(&args.skip, count, |block| {
            Format::Dec.lines(block, bits, &mut text);
            text.iter_mut().filter(|byte| **byte == b'\n').for_each(|byte| *byte = b',');
            out.write_all(std::mem::replace(&mut separator, ",").as_bytes())?;
            out.write_all(&text[..text.len() - 1])
        })?;
        writeln!(out, "]}}")
    })?;
    Ok(Checks::Held)
}
