//! Plays a script through Icarus Verilog and compares every clock.

use super::frame::{Frame, Moment, Script, Stop};
use super::sources::Sources;
use super::{Mismatch, WrongPort};
use crate::error::{Error, Result};
use crate::march::March;
use crate::rtl::{Pin, Port};
use crate::tools::{IVERILOG, Process, VVP};
use askama::Template;
use itertools::Itertools;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

/// A module name that no design has, for all of theirs end in a known suffix.
const HARNESS: &str = "bistgen_harness";
/// Begins each line of outputs, among whatever else the RTL prints.
const SAMPLE: &str = "@@";
const WAVEFORM: &str = "mismatch.vcd";
/// The waveform holds this many clocks before the mismatch.
const WAVEFORM_CLOCKS: u64 = 4096;

#[derive(Template)]
#[template(path = "harness.v")]
struct Harness {
    top: String,
    inputs: Vec<Port>,
    outputs: Vec<Port>,
}

/// One module, compiled into the harness.
pub struct Bench {
    harness: Harness,
    folder: PathBuf,
    patience: Duration,
}

/// How a simulation went.
pub struct Comparison {
    pub clocks: u64,
    pub mismatch: Option<Mismatch>,
}

impl Bench {
    /// `None` if the sources have no module `top`.
    pub fn compile(
        top: &str,
        ports: &[Port],
        sources: &Sources,
        folder: &Path,
        patience: Duration,
    ) -> Result<Option<Self>> {
        let (inputs, outputs) =
            ports.iter().filter(|port| port.pin != Pin::Clk).partition(|port| port.pin.is_input());
        let harness = Harness { top: top.to_owned(), inputs, outputs };
        let path = folder.join(format!("{top}_harness.v"));
        std::fs::write(&path, format!("{harness}\n")).map_err(|error| Error::io("write", &path, &error))?;

        let has_sv = sources.files.iter().any(|file| file.extension().is_some_and(|ending| ending == "sv"));
        let compiled = format!("{top}.vvp");
        let mut arguments = Vec::from(
            [if has_sv { "-g2012" } else { "-g2005" }, "-s", HARNESS, "-o", &compiled].map(OsString::from),
        );
        arguments.extend(sources.folder.iter().flat_map(|folder| ["-I".into(), folder.into()]));
        arguments.extend(std::iter::once(&path).chain(&sources.files).map(OsString::from));
        let exit = IVERILOG.run(&arguments, folder, patience)?;

        // Icarus only warns of a port of another width, and then pads it.
        let misfit =
            exit.log.lines().any(|line| line.contains("_harness.v:") && line.contains("warning: Port"));
        if exit.status.success() && !misfit {
            return Ok(Some(Self { harness, folder: folder.to_owned(), patience }));
        }
        match &sources.folder {
            Some(_)
                if exit.log.lines().any(|line| {
                    line.contains("_harness.v:") && line.ends_with(&format!("Unknown module type: {top}"))
                }) =>
            {
                Ok(None)
            }
            Some(user) if exit.status.code().is_some() && exit.log.contains(".v") => {
                let cause = format!(
                    "the Verilog in {} does not compile with the ports of {top}:\n{}",
                    user.display(),
                    exit.log.trim_end()
                );
                Err(Error::input(cause)
                    .help("use the config that the RTL was made from, and put any cell models in the folder"))
            }
            _ => Err(IVERILOG.broke(&format!("failed ({})", exit.status), &exit.log)),
        }
    }

    /// Stops at the first clock that differs. Anything short of every clock
    /// matching and a clean exit is a mismatch or an error.
    pub fn compare(&self, script: &Arc<dyn Script>, march: Option<&March>) -> Result<Comparison> {
        let mut process = self.start(script, u64::MAX, None)?;
        let (mut clocks, mut scratch) = (0, String::new());
        let mut trouble = None;
        let played = script.play(&mut |frame| {
            let line = process
                .next_marked(SAMPLE)
                .map_err(|error| trouble = Some(Err(error)))
                .ok()
                .flatten()
                .ok_or(Stop)?;
            if line.split_whitespace().count() != self.harness.outputs.len() {
                return Err(Stop);
            }
            let pairs = self.harness.outputs.iter().zip(line.split_whitespace());
            let wrong = pairs
                .filter(|(port, actual)| !frame.get(port.pin).matches(port.width, actual, &mut scratch))
                .collect_vec();
            clocks += 1;
            if wrong.is_empty() {
                return Ok(());
            }
            trouble = Some(Ok(self.mismatch(clocks - 1, frame, &wrong, march)));
            Err(Stop)
        });
        if let Some(mismatch) = trouble.transpose()? {
            return Ok(Comparison { clocks, mismatch: Some(mismatch) });
        }
        let ended = played.is_ok() && process.next_marked(SAMPLE)?.is_some_and(|line| line.trim() == "end");
        let exit = process.finish()?;
        if ended && exit.status.success() {
            return Ok(Comparison { clocks, mismatch: None });
        }
        let how = if exit.status.success() {
            "stopped early".to_owned()
        } else {
            format!("failed ({})", exit.status)
        };
        Err(VVP.broke(
            &format!("{how} after {clocks} clocks of {}, so nothing is verified", self.harness.top),
            &exit.log,
        ))
    }

    /// Plays the script again to just past `clock`, and keeps the waveform in a new temporary folder.
    pub fn record(&self, script: &Arc<dyn Script>, clock: u64) -> Result<PathBuf> {
        let mut process = self.start(script, clock + 2, Some(clock.saturating_sub(WAVEFORM_CLOCKS)))?;
        while process.next_marked(SAMPLE)?.is_some() {}
        process.finish()?;
        let keep = || {
            let folder = tempfile::Builder::new().prefix("bistgen-mismatch-").tempdir()?;
            std::fs::rename(self.folder.join(WAVEFORM), folder.path().join(WAVEFORM))?;
            Ok(folder.keep().join(WAVEFORM))
        };
        keep().map_err(|error| Error::io("keep", Path::new(WAVEFORM), &error))
    }

    fn start(&self, script: &Arc<dyn Script>, mut clocks: u64, dump_from: Option<u64>) -> Result<Process> {
        let mut arguments = vec!["-n".to_owned(), format!("{}.vvp", self.harness.top)];
        arguments.extend(dump_from.map(|clock| format!("+dump_from={clock}")));
        let (script, inputs) = (script.clone(), self.harness.inputs.clone());
        VVP.start(&arguments, &self.folder, self.patience, move |input| {
            let mut line = String::new();
            // A simulator that stops reading shows on the output side.
            let _ = script.play(&mut |frame| {
                clocks = clocks.checked_sub(1).ok_or(Stop)?;
                line.clear();
                for port in &inputs {
                    frame.get(port.pin).write_hex(port.width, &mut line);
                    line.push(' ');
                }
                line.push('\n');
                input.write_all(line.as_bytes()).map_err(|_| Stop)
            });
        })
    }

    fn mismatch(
        &self,
        clock: u64,
        frame: &Frame<'_>,
        wrong: &[(&Port, &str)],
        march: Option<&March>,
    ) -> Mismatch {
        let port = |&(port, actual): &(&Port, &str)| WrongPort {
            name: port.pin.name(),
            expected: frame.get(port.pin).describe(port.width),
            actual: actual.to_owned(),
        };
        let at = match (frame.moment, march) {
            (Moment::Reset, _) => "during reset".to_owned(),
            (Moment::Pass { down, steps }, _) => {
                format!("{steps} steps into the {} pass", if down { "down" } else { "up" })
            }
            (Moment::Test { slot: Some(slot) }, Some(march)) => {
                let operation = match (slot.index, slot.operation) {
                    (Some(index), Some(operation)) => format!("operation {index} ({operation})"),
                    (None, Some(operation)) => format!("the revisit's read ({operation})"),
                    (_, None) => "an idle clock".to_owned(),
                };
                format!(
                    "element {} {}, {operation}, address {:#x}",
                    slot.element,
                    march.elements()[slot.element],
                    slot.address
                )
            }
            (Moment::Test { .. }, _) => "with no element or operation on the port".to_owned(),
        };
        Mismatch {
            module: self.harness.top.clone(),
            clock,
            stage: frame.stage.to_owned(),
            at,
            ports: wrong.iter().map(port).collect(),
            waveform: None,
        }
    }
}
