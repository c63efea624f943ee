//! Compiles a harness round the RTL and runs it in Icarus Verilog.

use super::sources::Sources;
use super::trace::{WAVEFORM, keep_waveform};
use crate::error::{Error, Result};
use crate::tools::{Exit, IVERILOG, Process, Scratch, VVP};
use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

/// A module name that no design has, for all of theirs end in a known suffix.
pub const HARNESS: &str = "bistgen_harness";
/// Begins each line from the harness, among whatever else the RTL prints.
pub const SAMPLE: &str = "@@";
/// The waveform holds this many clocks before the mismatch.
pub const WAVEFORM_CLOCKS: u64 = 4096;

/// The RTL, and where and how long tools may run.
pub struct Workshop<'a> {
    pub sources: &'a Sources,
    pub scratch: &'a Scratch,
    pub patience: Duration,
}

/// A compiled harness.
pub struct Simulation<'a> {
    workshop: &'a Workshop<'a>,
    pub top: String,
    compiled: String,
}

impl Workshop<'_> {
    /// Compiles `harness` under the file name `stem`.
    pub fn compile(&self, stem: &str, top: &str, harness: &str) -> Result<Simulation<'_>> {
        let (source, compiled) = (format!("{stem}_harness.v"), format!("{stem}.vvp"));
        self.scratch.write(&source, format!("{harness}\n"))?;
        let Sources { files, includes, defines, .. } = self.sources;
        let language = if self.sources.has_system_verilog() { "-g2012" } else { "-g2005" };
        let mut arguments = Vec::from([language, "-s", HARNESS, "-o", &compiled].map(OsString::from));
        arguments.extend(includes.iter().flat_map(|folder| ["-I".into(), folder.into()]));
        arguments.extend(defines.iter().map(|define| format!("-D{define}").into()));
        arguments.extend(std::iter::once(&source.into()).chain(files).map(OsString::from));
        let exit = IVERILOG.run(&arguments, self.scratch.path(), self.patience)?;

        // Icarus only warns of a port of another width, and then pads it.
        let pads =
            exit.log.lines().any(|line| line.contains("_harness.v:") && line.contains("warning: Port"));
        if exit.status.success() && !pads {
            return Ok(Simulation { workshop: self, top: top.to_owned(), compiled });
        }
        Err(self
            .refusal(top, &exit, &exit.log)
            .unwrap_or_else(|| IVERILOG.broke(&format!("failed ({})", exit.status), &exit.log)))
    }

    /// The error for a compiler's complaint, if it is about the user's Verilog.
    pub fn refusal(&self, top: &str, exit: &Exit, log: &str) -> Option<Error> {
        let is_placed =
            exit.status.code().is_some() && [".v:", ".sv:"].iter().any(|place| log.contains(place));
        let owner = self.sources.owner.as_ref().filter(|_| is_placed)?;
        let cause =
            format!("the Verilog in {owner} does not compile with the ports of {top}:\n{}", log.trim_end());
        Some(
            Error::input(cause)
                .help("check that the config describes this Verilog, and that every file it needs is given"),
        )
    }
}

impl Simulation<'_> {
    /// Starts a run whose standard input `feed` writes.
    pub fn start(&self, feed: impl FnOnce(&mut dyn Write) + Send + 'static) -> Result<Process> {
        self.start_with("+", feed)
    }

    /// The same with a plusarg.
    pub fn start_with(
        &self,
        plusarg: &str,
        feed: impl FnOnce(&mut dyn Write) + Send + 'static,
    ) -> Result<Process> {
        VVP.start(
            &["-n", &self.compiled, plusarg],
            self.workshop.scratch.path(),
            self.workshop.patience,
            feed,
        )
    }

    /// Ends a run in which nothing differed. It counts only if it `is_whole`, and
    /// the harness then says that it is through, and the simulator exits cleanly.
    pub fn finish(&self, mut process: Process, is_whole: bool, clocks: u64) -> Result<()> {
        let ended = is_whole && process.next_marked(SAMPLE)?.is_some_and(|line| line.trim() == "end");
        let exit = process.finish()?;
        if ended && exit.status.success() {
            return Ok(());
        }
        let how = if exit.status.success() {
            "stopped early".to_owned()
        } else {
            format!("failed ({})", exit.status)
        };
        Err(VVP.broke(
            &format!("{how} after {clocks} clocks of {}, so nothing is verified", self.top),
            &exit.log,
        ))
    }

    /// Runs to the end of `feed`, and keeps the waveform up to `clock` in a new temporary folder.
    pub fn record(&self, clock: u64, feed: impl FnOnce(&mut dyn Write) + Send + 'static) -> Result<PathBuf> {
        let from = format!("+dump_from={}", clock.saturating_sub(WAVEFORM_CLOCKS));
        let mut process = self.start_with(&from, feed)?;
        while process.next_marked(SAMPLE)?.is_some() {}
        process.finish()?;
        keep_waveform(|path| std::fs::rename(self.workshop.scratch.path().join(WAVEFORM), path))
    }
}
