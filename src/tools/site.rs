//! Where tools run: on this machine, or through a scheduler.

use super::Tool;
use crate::base::error::Result;
use std::ffi::OsStr;
use std::path::Path;
use std::time::Duration;

pub struct Site {
    /// The words that go before each command, such as `srun -p short`.
    pub launcher: Vec<String>,
    /// The time limit for one run of a tool, including its wait in the queue.
    pub limit: Duration,
}

impl Site {
    /// Runs `tool` in `folder`, where it must succeed, and gives its log.
    pub fn run(&self, tool: Tool, arguments: &[&str], folder: &Path) -> Result<String> {
        let words =
            self.launcher.iter().map(String::as_str).chain([tool.program]).chain(arguments.iter().copied());
        let process =
            tool.start_as(&words.map(OsStr::new).collect::<Vec<_>>(), folder, self.limit, |_| ())?;
        let exit = process.finish_in_time()?.ok_or_else(|| {
            tool.broke(&format!("timed out after {} s", self.limit.as_secs()), "").help("raise --timeout")
        })?;
        tool.succeeded(exit)
    }
}
