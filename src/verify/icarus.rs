//! Compiles a harness round the RTL and runs it in Icarus Verilog.

use super::sources::Sources;
use crate::error::{Error, Result};
use crate::tools::{IVERILOG, Process, VVP};
use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// A module name that no design has, for all of theirs end in a known suffix.
pub const HARNESS: &str = "bistgen_harness";
/// Begins each line from the harness, among whatever else the RTL prints.
pub const SAMPLE: &str = "@@";
pub const WAVEFORM: &str = "mismatch.vcd";
/// The waveform holds this many clocks before the mismatch.
const WAVEFORM_CLOCKS: u64 = 4096;

/// The RTL, and where and how long tools may run.
pub struct Workshop<'a> {
    pub sources: &'a Sources,
    pub folder: &'a Path,
    pub patience: Duration,
}

/// A compiled harness.
pub struct Simulation<'a> {
    workshop: &'a Workshop<'a>,
    pub top: String,
    compiled: String,
}

impl Workshop<'_> {
    /// Compiles `harness` under the file name `stem`. `None` if the user's sources have no module `top`.
    pub fn compile(&self, stem: &str, top: &str, harness: &str) -> Result<Option<Simulation<'_>>> {
        let path = self.folder.join(format!("{stem}_harness.v"));
        std::fs::write(&path, format!("{harness}\n")).map_err(|error| Error::io("write", &path, &error))?;

        let Sources { files, includes, defines, owner: user } = self.sources;
        let has_sv = files.iter().any(|file| file.extension().is_some_and(|ending| ending == "sv"));
        let compiled = format!("{stem}.vvp");
        let mut arguments = Vec::from(
            [if has_sv { "-g2012" } else { "-g2005" }, "-s", HARNESS, "-o", &compiled].map(OsString::from),
        );
        arguments.extend(includes.iter().flat_map(|folder| ["-I".into(), folder.into()]));
        arguments.extend(defines.iter().map(|define| format!("-D{define}").into()));
        arguments.extend(std::iter::once(&path).chain(files).map(OsString::from));
        let exit = IVERILOG.run(&arguments, self.folder, self.patience)?;

        let remarks = || exit.log.lines().filter(|line| line.contains("_harness.v:"));
        // Icarus only warns of a port of another width, and then pads it.
        if exit.status.success() && !remarks().any(|line| line.contains("warning: Port")) {
            return Ok(Some(Simulation { workshop: self, top: top.to_owned(), compiled }));
        }
        match user {
            Some(_) if remarks().any(|line| line.ends_with(&format!("Unknown module type: {top}"))) => {
                Ok(None)
            }
            Some(user)
                if exit.status.code().is_some()
                    && [".v:", ".sv:"].iter().any(|place| exit.log.contains(place)) =>
            {
                let cause = format!(
                    "the Verilog in {} does not compile with the ports of {top}:\n{}",
                    user,
                    exit.log.trim_end()
                );
                Err(Error::input(cause).help(
                    "check that the config describes this Verilog, and that every file it needs is given",
                ))
            }
            _ => Err(IVERILOG.broke(&format!("failed ({})", exit.status), &exit.log)),
        }
    }
}

impl Simulation<'_> {
    /// Starts a run whose standard input `feed` writes.
    pub fn start(&self, feed: impl FnOnce(&mut dyn Write) + Send + 'static) -> Result<Process> {
        VVP.start(&["-n", &self.compiled], self.workshop.folder, self.workshop.patience, feed)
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
        let Workshop { folder, patience, .. } = *self.workshop;
        let from = format!("+dump_from={}", clock.saturating_sub(WAVEFORM_CLOCKS));
        let mut process = VVP.start(&["-n", &self.compiled, &from], folder, patience, feed)?;
        while process.next_marked(SAMPLE)?.is_some() {}
        process.finish()?;
        let keep = || {
            let kept = tempfile::Builder::new().prefix("bistgen-mismatch-").tempdir()?;
            std::fs::rename(folder.join(WAVEFORM), kept.path().join(WAVEFORM))?;
            Ok(kept.keep().join(WAVEFORM))
        };
        keep().map_err(|error| Error::io("keep", Path::new(WAVEFORM), &error))
    }
}
