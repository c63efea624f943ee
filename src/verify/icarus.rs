//! Compiles a harness round the RTL and runs it in Icarus Verilog, or with its delays in Verilator.

use super::Simulator;
use super::sources::Sources;
use super::trace::{WAVEFORM, keep_waveform};

use crate::base::error::{Error, Result};
use crate::tools::verilator::{BUILD_PATIENCE, TO_BUILD};
use crate::tools::{Exit, IVERILOG, Process, Scratch, Stage, Tool, VERILATOR, VVP, icarus, verilator};
use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

/// A module name that no design has, for all of theirs end in a known suffix.
pub const HARNESS: &str = "bistgen_harness";
/// Begins each line from the harness, among whatever else the RTL prints.
pub const SAMPLE: &str = "@@";
/// The waveform holds this many clocks before the mismatch.
pub const WAVEFORM_CLOCKS: u64 = 4096;

pub const MODEL_REMEDY: &str = "check memory.pins, memory.read_latency, memory.access_clocks and [simulation] against the macro's data sheet; \
if it forbids a write enable while it is not enabled, name a march.test, because the production test tries that";

/// The RTL, and where and how long tools may run.
pub struct Workshop<'a> {
    pub sources: &'a Sources,
    pub scratch: &'a Scratch,
    pub patience: Duration,
}

/// A compiled harness.
pub struct Compiled<'a> {
    workshop: &'a Workshop<'a>,
    pub top: String,
    /// The tool that runs it, and the words of that command.
    runner: (Tool, Vec<OsString>),
    stage: Stage,
    /// The macro whose model is in it, once the rest is known to run to its end.
    pub model: Option<String>,
}

impl Workshop<'_> {
    /// Compiles `harness` under the file name `stem`.
    pub fn compile(&self, stem: &str, top: &str, harness: &str) -> Result<Compiled<'_>> {
        self.compile_in(Simulator::Icarus, stem, top, harness)
    }

    pub fn compile_in(
        &self,
        simulator: Simulator,
        stem: &str,
        top: &str,
        harness: &str,
    ) -> Result<Compiled<'_>> {
        let (source, compiled) = (format!("{stem}_harness.v"), format!("{stem}.vvp"));
        self.scratch.write(&source, format!("{harness}\n"))?;
        let Sources { files, includes, defines, data, dialect, .. } = self.sources;
        for (name, path) in data.iter().filter(|(name, _)| !self.scratch.path().join(name).exists()) {
            self.scratch
                .write(name, std::fs::read(path).map_err(|error| Error::io("read", path, &error))?)?;
        }
        let stage = Stage::new(self.scratch, stem, files, includes)?;
        let (compiler, exit, runner) = if simulator == Simulator::Icarus {
            let mut arguments = Vec::from(["-s", HARNESS, "-o", &compiled, &source].map(OsString::from));
            arguments.splice(..0, defines.iter().map(|define| format!("-D{define}").into()));
            let exit = icarus::compile(self.scratch, &stage, &arguments, self.patience)?;
            (IVERILOG, exit, (VVP, ["vvp", "-n", &compiled].map(OsString::from).to_vec()))
        } else {
            // A reset that is low from the beginning takes effect at once, as it does where there is X.
            // Its dataflow optimizer would carry a value past a net that the testbench forces.
            let flags = format!(
                "{TO_BUILD} --main --x-initial-edge --no-assert --max-num-width 16777216 -fno-dfg -FI branch.h --prefix Vharness --Mdir {stem} --top-module {HARNESS} {source}"
            );
            let exit = VERILATOR.run(
                &verilator::for_a_model(
                    flags.split(' ').chain(*dialect).chain(["-Wno-BLKANDNBLK"]).map(str::to_owned),
                    defines,
                    &stage,
                ),
                self.scratch.path(),
                self.patience.max(BUILD_PATIENCE),
            )?;
            let mut program = PathBuf::new();
            if exit.status.success() {
                self.scratch
                    .write(&format!("{stem}/branch.h"), include_str!("../../templates/verilator/branch.h"))?;
                program = verilator::link(self.scratch, stem, "Vharness", self.patience)?;
            }
            // There is no X, so a register powers up at random.
            let words = [program.into(), "+verilator+rand+reset+2".into(), "+verilator+seed+1".into()];
            (VERILATOR, exit, (VERILATOR, words.to_vec()))
        };
        let log = stage.translated(&exit.log);

        // Icarus only warns of a port of another width, and then pads it.
        let pads =
            exit.log.lines().any(|line| line.contains("_harness.v:") && line.contains("warning: Port"));
        if exit.status.success() && !pads {
            return Ok(Compiled { workshop: self, top: top.to_owned(), runner, stage, model: None });
        }
        Err(self
            .refusal(top, &exit, &log)
            .unwrap_or_else(|| compiler.broke(&format!("failed ({})", exit.status), &log)))
    }

    /// The error for a compiler's complaint, if it is about the user's Verilog.
    pub fn refusal(&self, top: &str, exit: &Exit, log: &str) -> Option<Error> {
        let is_placed =
            exit.status.code().is_some() && [".v:", ".sv:"].iter().any(|place| log.contains(place));
        if !is_placed {
            return None;
        }
        let owner = self.sources.owner.as_ref()?;
        let cause =
            format!("the Verilog in {owner} does not compile with the ports of {top}:\n{}", log.trim_end());
        Some(Error::input(cause).help(if log.contains("Include file") {
            "add the folder of that header to simulation.include_dirs"
        } else {
            "check that the config describes this Verilog, and that every file it needs is given"
        }))
    }
}

impl Compiled<'_> {
    /// Starts a run whose standard input `feed` writes.
    pub fn start(&self, feed: impl FnOnce(&mut dyn Write) + Send + 'static) -> Result<Process> {
        self.start_with(&[], feed)
    }

    /// Starts the simulation with these plusargs.
    pub fn start_with(
        &self,
        plusargs: &[&str],
        feed: impl FnOnce(&mut dyn Write) + Send + 'static,
    ) -> Result<Process> {
        let (tool, words) = &self.runner;
        let words: Vec<&OsStr> =
            words.iter().map(AsRef::as_ref).chain(plusargs.iter().map(AsRef::as_ref)).collect();
        tool.start_as(&words, self.workshop.scratch.path(), self.workshop.patience, feed)
    }

    /// Ends a run in which nothing differed. It counts only if it `is_whole`, and
    /// the harness then says that it is through, and the simulator exits cleanly.
    pub fn finish(&self, mut process: Process, is_whole: bool, clocks: u64) -> Result<()> {
        let ended = is_whole && process.next_marked(SAMPLE)?.is_some_and(|line| line.trim() == "end");
        let exit = process.finish()?;
        if ended && exit.status.success() {
            return Ok(());
        }
        Err(self.cut_short(&exit, &format!("after {clocks} clocks of {}", self.top)))
    }

    /// The error for a run that ended before the harness was through.
    pub fn cut_short(&self, exit: &Exit, when: &str) -> Error {
        let log = self.stage.translated(&exit.log);
        // In Icarus `$fatal` gives the exit code 1, and a crash gives none.
        let by_verilog = exit.status.success()
            || (exit.status.code() == Some(1) && log.contains("FATAL"))
            || log.contains("Verilog $stop");
        if by_verilog && let Some(model) = &self.model {
            return Error::input(
                format!("the model of {model} ended the simulation {when}\n{log}").trim_end(),
            )
            .help(MODEL_REMEDY);
        }
        let how = if exit.status.success() {
            "stopped early".to_owned()
        } else {
            format!("failed ({})", exit.status)
        };
        let error = self.runner.0.broke(&format!("{how} {when}, so nothing is verified"), &log);
        match &self.workshop.sources.owner {
            Some(owner) if by_verilog => error.help(format!("look for $finish, $stop or $fatal in {owner}")),
            _ => error,
        }
    }

    /// The rest of the next line from the harness; `None` at the end of the output.
    pub fn next_sample(&self, process: &mut Process) -> Result<Option<String>> {
        process.next_marked(SAMPLE).map_err(|hung| match (&self.model, &self.workshop.sources.owner) {
            (Some(model), _) => Error::input(format!(
                "the model of {model} keeps the simulation from going on: {}",
                hung.cause()
            ))
            .help(MODEL_REMEDY),
            (None, Some(owner)) => {
                hung.help(format!("look for a loop with no delay in {owner}, or raise --timeout"))
            }
            (None, None) => hung,
        })
    }

    /// Runs to the end of `feed`, and keeps the waveform up to `clock` in a new temporary folder.
    pub fn record(&self, clock: u64, feed: impl FnOnce(&mut dyn Write) + Send + 'static) -> Result<PathBuf> {
        let from = format!("+dump_from={}", clock.saturating_sub(WAVEFORM_CLOCKS));
        let mut process = self.start_with(&[&from], feed)?;
        while process.next_marked(SAMPLE)?.is_some() {}
        process.finish()?;
        keep_waveform(|path| std::fs::rename(self.workshop.scratch.path().join(WAVEFORM), path))
    }
}
