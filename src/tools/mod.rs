//! Runs outside programs: lookup, time limit, exit status and log.

mod cache;
mod children;
mod cleanup;
pub mod icarus;
mod scratch;
mod site;
mod stage;
pub mod verilator;

pub use cache::{Cache, digest};
pub use children::watch_signals;
pub use cleanup::take_duty;
pub use scratch::Scratch;
pub use site::Site;
pub use stage::{SourceFile, Stage, data_files};

use crate::base::error::{Error, Result};
use std::collections::VecDeque;
use std::ffi::OsStr;
use std::io::{BufRead, BufReader, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};
use wait_timeout::ChildExt;

/// The most lines of a log that a message quotes.
const LOG_LINES: usize = 20;
/// Longer lines of output are split, so that no program can fill the memory.
const LONGEST_LINE: u64 = 1 << 16;

const INSTALL_ICARUS: &str = "install Icarus Verilog with `apt-get install iverilog`, \
    `brew install icarus-verilog` or `conda install -c conda-forge iverilog`";

pub const IVERILOG: Tool = Tool { program: "iverilog", install: INSTALL_ICARUS };
pub const VVP: Tool = Tool { program: "vvp", install: INSTALL_ICARUS };
pub const YOSYS: Tool = Tool {
    program: "yosys",
    install: "install Yosys with `apt-get install yosys`, `brew install yosys` or `conda install -c conda-forge yosys`",
};
pub const ABC: Tool = Tool { program: "yosys-abc", ..YOSYS };
pub const VERILATOR: Tool = Tool {
    program: "verilator",
    install: "install Verilator 5, make and a C++ compiler, as with `apt-get install verilator make g++`",
};
pub const MAKE: Tool = Tool { program: "make", ..VERILATOR };
pub const COMPILER: Tool = Tool { program: "c++", ..VERILATOR };
pub const BISTGEN: Tool = Tool {
    program: "bistgen",
    install: "check --launcher, and that its hosts see this folder and the cache",
};
pub const STA: Tool = Tool { program: "sta", install: "install OpenSTA with `apt-get install opensta`" };

/// Fails once a signal has asked bistgen to stop.
pub fn check_interruption() -> Result<()> {
    children::interruption().map_or(Ok(()), |code| Err(Error::interrupted(code)))
}

/// A program on the `PATH`.
#[derive(Clone, Copy, Debug)]
pub struct Tool {
    program: &'static str,
    install: &'static str,
}

/// A running tool. Dropping it kills the program.
pub struct Process {
    tool: Tool,
    child: Child,
    patience: Duration,
    batches: Receiver<Vec<String>>,
    pending: std::vec::IntoIter<String>,
    /// The latest lines that no caller asked for.
    log: VecDeque<String>,
}

/// A tool has used up its time.
struct Late;

/// How a tool ended.
pub struct Exit {
    pub status: ExitStatus,
    pub log: String,
}

impl Tool {
    /// Where it is on the `PATH`.
    pub fn find(self) -> Option<PathBuf> {
        let folders = std::env::var_os("PATH")?;
        std::env::split_paths(&folders).map(|folder| folder.join(self.program)).find(|path| path.is_file())
    }

    /// Starts the program in `folder`, with `feed` writing its standard input.
    /// It counts as hung once it keeps a caller waiting for `patience`.
    pub fn start(
        self,
        arguments: &[impl AsRef<OsStr>],
        folder: &Path,
        patience: Duration,
        feed: impl FnOnce(&mut dyn Write) + Send + 'static,
    ) -> Result<Process> {
        let words = std::iter::once(self.program.as_ref()).chain(arguments.iter().map(AsRef::as_ref));
        self.start_as(&words.collect::<Vec<_>>(), folder, patience, feed)
    }

    /// As [`Self::start`], for a command that runs this tool or that it has built.
    pub fn start_as(
        self,
        words: &[&OsStr],
        folder: &Path,
        patience: Duration,
        feed: impl FnOnce(&mut dyn Write) + Send + 'static,
    ) -> Result<Process> {
        let spawn = || {
            let (output, writer) = std::io::pipe()?;
            let mut command = Command::new(words[0]);
            // A tool that is killed then leaves its temporary files where they are removed.
            command.args(&words[1..]).current_dir(folder).env("TMPDIR", ".").stdin(Stdio::piped());
            Ok((children::spawn(command.stdout(writer.try_clone()?).stderr(writer))?, output))
        };
        let spawned = spawn();
        check_interruption()?;
        let (mut child, output) = spawned.map_err(|error: std::io::Error| match error.kind() {
            ErrorKind::NotFound => Error::tool(format!("`{}` is not on the PATH", words[0].display()))
                .help(if words[0] == self.program { self.install } else { "check --launcher" }),
            _ => self.broke(&format!("could not be started: {error}"), ""),
        })?;
        // The threads are not joined: a grandchild may hold the pipes open after the kill.
        if let Some(input) = child.stdin.take() {
            std::thread::spawn(move || feed(&mut BufWriter::new(input)));
        }
        let (sender, batches) = sync_channel(16);
        std::thread::spawn(move || {
            let mut output = BufReader::new(output);
            let (mut line, mut batch) = (Vec::new(), Vec::new());
            while output.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line).is_ok_and(|read| read > 0) {
                batch.push(String::from_utf8_lossy(&line).trim_end().to_owned());
                line.clear();
                if !output.buffer().contains(&b'\n') && sender.send(std::mem::take(&mut batch)).is_err() {
                    break;
                }
            }
        });
        Ok(Process {
            tool: self,
            child,
            patience,
            batches,
            pending: Vec::new().into_iter(),
            log: VecDeque::new(),
        })
    }

    /// Runs the program to its end, with no input.
    pub fn run(self, arguments: &[impl AsRef<OsStr>], folder: &Path, patience: Duration) -> Result<Exit> {
        self.start(arguments, folder, patience, |_| ())?.finish()
    }

    /// The log of a run that must have gone well.
    pub fn succeeded(self, exit: Exit) -> Result<String> {
        if exit.status.success() {
            Ok(exit.log)
        } else {
            Err(self.broke(&format!("failed ({})", exit.status), &exit.log))
        }
    }

    /// The error for a program that did `what`.
    pub fn broke(self, what: &str, log: &str) -> Error {
        let message = format!("`{}` {what}\n{log}", self.program);
        Error::tool(message.trim_end()).help(format!("if the RTL is not the cause, {}", self.install))
    }
}

impl Process {
    /// The rest of the next line that holds `marker`; `None` at the end of the output.
    pub fn next_marked(&mut self, marker: &str) -> Result<Option<String>> {
        self.scan(Some(marker)).map_err(|Late| self.hung())
    }

    /// The next line; `None` at the end of the output.
    pub fn next_line(&mut self) -> Result<Option<String>> {
        self.next_marked("")
    }

    /// Reads the remaining output and waits for the exit.
    pub fn finish(mut self) -> Result<Exit> {
        self.wait()?.ok_or_else(|| self.hung())
    }

    /// As [`Self::finish`], but running out of time is no error.
    pub fn finish_in_time(mut self) -> Result<Option<Exit>> {
        self.wait()
    }

    fn wait(&mut self) -> Result<Option<Exit>> {
        let status = self.scan(None).map_or(Ok(None), |_| self.child.wait_timeout(self.patience));
        check_interruption()?;
        let status =
            status.map_err(|error| self.tool.broke(&format!("could not be waited for: {error}"), ""))?;
        Ok(status.map(|status| Exit { status, log: self.log_text() }))
    }

    fn scan(&mut self, marker: Option<&str>) -> std::result::Result<Option<String>, Late> {
        let mut since = None;
        loop {
            for mut line in self.pending.by_ref() {
                if let Some((at, marker)) = marker.and_then(|marker| Some((line.find(marker)?, marker))) {
                    line.drain(..at + marker.len());
                    return Ok(Some(line));
                }
                if self.log.len() == LOG_LINES {
                    // The first lines hold a compiler's first error, the last a crash.
                    self.log.remove(LOG_LINES / 2);
                }
                self.log.push_back(line);
            }
            let waited = since.get_or_insert_with(Instant::now).elapsed();
            let left = self.patience.checked_sub(waited).ok_or(Late)?;
            match self.batches.recv_timeout(left) {
                Ok(batch) => self.pending = batch.into_iter(),
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => return Err(Late),
            }
        }
    }

    fn log_text(&self) -> String {
        self.log.iter().flat_map(|line| ["  ", line, "\n"]).collect()
    }

    fn hung(&self) -> Error {
        let what = format!(
            "made no progress for {} s and was stopped; --timeout sets that limit",
            self.patience.as_secs()
        );
        self.tool.broke(&what, &self.log_text())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        children::stop(&mut self.child);
    }
}
