//! `bistgen verify`.

use super::Checks;
use super::console::Console;
use super::faults::{self, Draw, Faults};
use super::settings::Settings;
use crate::design::{Design, Subject};
use crate::error::{Error, Result};
use crate::verify::{FaultSample, Options, Outcome, verify};
use itertools::Itertools;
use serde_json::{Value, json};
use std::path::PathBuf;
use std::time::Duration;

#[derive(clap::Args)]
pub struct Args {
    /// Check the Verilog files in DIR as they are, instead of fresh ones
    #[arg(long, value_name = "DIR")]
    rtl: Option<PathBuf>,
    /// The simulator to run
    #[arg(long, default_value = "icarus", value_parser = ["icarus"])]
    simulator: String,
    /// The most clocks of one pass, of one test, and of all runs with a fault
    #[arg(long, value_name = "N", default_value_t = 1_500_000, value_parser = clap::value_parser!(u64).range(2..1 << 48))]
    max_clocks: u64,
    /// Stop a simulator that makes no progress for this long
    #[arg(long, value_name = "SECONDS", default_value_t = 20, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// Also run a sample of these faults through the RTL, and require the fault simulator's verdicts
    #[arg(long, value_name = faults::VALUE_NAME)]
    faults: Option<PathBuf>,
    /// The size of that sample
    #[arg(long, value_name = "N", default_value_t = 64, requires = "faults", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    sample: u32,
    #[command(flatten)]
    draw: Draw,
    #[command(flatten)]
    settings: Settings,
}

pub fn run(args: &Args, console: Console) -> Result<Checks> {
    let config = args.settings.load(console)?;
    let design = Design::new(&config)?;
    console.warn(&design.warnings);
    let sample = |faults: &PathBuf| {
        if design.bist.is_none() {
            return Err(Error::input("--faults needs a memory to put them in")
                .help("add a [memory], or pass --depth and --width"));
        }
        let (subject, classes) =
            (Subject::new(&config, &design.order)?, Faults::load(faults, &args.draw)?.classes);
        Ok(FaultSample { subject, classes, count: args.sample as usize, seed: args.draw.seed })
    };
    let options = Options {
        faults: args.faults.as_ref().map(sample).transpose()?,
        rtl: args.rtl.clone(),
        max_clocks: args.max_clocks,
        patience: Duration::from_secs(args.timeout.into()),
    };
    let outcome = verify(&design, &options)?;
    console.result(|| to_json(&outcome, &args.simulator), || to_text(&outcome))?;
    Ok(if outcome.verdict.is_ok() { Checks::Held } else { Checks::Failed })
}

fn to_json(outcome: &Outcome, simulator: &str) -> Value {
    let mut document =
        json!({ "passed": outcome.verdict.is_ok(), "simulator": simulator, "compared": outcome.compared });
    match &outcome.verdict {
        Ok(claims) => {
            document["complete"] = claims.unchecked.is_empty().into();
            document["checked"] = json!(claims.checked);
            document["unchecked"] = json!(claims.unchecked);
        }
        Err(mismatch) => {
            let ports = mismatch
                .ports
                .iter()
                .map(|p| json!({ "name": p.name, "expected": p.expected, "actual": p.actual }));
            document["mismatch"] = json!({
                "module": mismatch.module,
                "clock": mismatch.clock,
                "stage": mismatch.stage,
                "at": mismatch.at,
                "ports": ports.collect_vec(),
                "vcd": mismatch.waveform.as_ref().map(|path| path.display().to_string()),
            });
        }
    }
    document
}

fn to_text(outcome: &Outcome) -> String {
    let mut lines = Vec::new();
    match &outcome.verdict {
        Ok(claims) => {
            let verdict = if claims.unchecked.is_empty() { "PASS" } else { "PASS IN PART" };
            lines.push(format!("{verdict}: {} clocks in Icarus Verilog match the model", outcome.compared));
            for (head, list) in [
                ("Checked:", &claims.checked),
                ("Not checked (--max-clocks sets the reach):", &claims.unchecked),
            ] {
                lines.extend((!list.is_empty()).then(|| head.to_owned()));
                lines.extend(list.iter().map(|claim| format!("  {claim}")));
            }
        }
        Err(mismatch) => {
            lines.push(format!(
                "FAIL: {} differs from the model at clock {}",
                mismatch.module, mismatch.clock
            ));
            lines.push(format!("  trying:   {}", mismatch.stage));
            lines.push(format!("  at:       {}", mismatch.at));
            lines.extend(mismatch.ports.iter().map(|p| {
                format!("  {:<9} expected {}, actual {}", format!("{}:", p.name), p.expected, p.actual)
            }));
            lines.push(match &mismatch.waveform {
                Some(path) => format!("Values are in hex. The waveform is in {}", path.display()),
                None => "Values are in hex. The simulator wrote no waveform.".to_owned(),
            });
        }
    }
    lines.join("\n") + "\n"
}
