//! Yosys and OpenSTA on one design.
//!
//! Every result comes back in a file, for a scheduler may keep a job's output to itself.

use super::area::Prices;
use super::cache::digest;
use crate::base::error::{Error, Result};
use crate::emit::File;
use crate::tools::{STA, Scratch, Site, YOSYS};
use askama::Template;
use serde::{Deserialize, Serialize};
use std::path::Path;

const LIBRARY: &str = "cells.lib";
const CELLS: &str = "cells.json";
const MAPPED: &str = "mapped.v";
const GATES: &str = "gates.aig";
const PATH: &str = "path.txt";
const VERSION: &str = "version.txt";
/// The clock period that the slack is taken from, in ns.
const PERIOD: f64 = 100.0;
const STA_FLAGS: [&str; 4] = ["-no_init", "-no_splash", "-exit", "timing.tcl"];

#[derive(Template)]
#[template(path = "explore/synthesis.ys")]
struct Synthesis<'a> {
    top: &'a str,
    files: &'a [File],
    has_library: bool,
}

#[derive(Template)]
#[template(path = "explore/timing.tcl")]
struct Timing<'a> {
    top: &'a str,
}

/// What the figures are measured with.
#[derive(Clone, Debug)]
pub struct Method {
    pub yosys: String,
    /// The Liberty file's name.
    pub library: Option<String>,
    /// The version of OpenSTA, or why there is no timing.
    pub timing: std::result::Result<String, String>,
}

pub struct Flow<'a> {
    site: &'a Site,
    scratch: Scratch,
    library_digest: String,
    prices: Prices,
    pub method: Method,
}

#[derive(Serialize, Deserialize)]
pub struct Synthesized {
    pub area: f64,
    /// The longest path in ns, if it was measured.
    pub path: Option<f64>,
    /// The netlist before it is mapped to cells, as AIGER.
    pub gates: Vec<u8>,
}

impl<'a> Flow<'a> {
    /// Finds the tools at `site`, and puts the library where they can read it.
    pub fn new(site: &'a Site, scratch: Scratch, liberty: Option<&Path>) -> Result<Self> {
        let cells = liberty.map(|path| read_library(path, scratch.path())).transpose()?;
        cells.iter().try_for_each(|cells| scratch.write(LIBRARY, cells))?;
        site.run(YOSYS, &["-q", "-l", VERSION, "-p", "log"], scratch.path())?;
        let log = scratch.text(VERSION);
        let yosys = log.lines().rfind(|line| line.starts_with("Yosys "));
        let yosys = yosys.ok_or_else(|| {
            YOSYS.broke(&format!("wrote nothing into {}", scratch.path().display()), "").help(
                "a launcher must wait for its job, and run it in the current folder, on a shared file system",
            )
        })?;
        scratch.write(
            "timing.tcl",
            format!("set out [open {VERSION} w]; puts $out [sta::version]; close $out\n"),
        )?;
        let timing = match cells {
            None => Err("it needs a cell library; set explore.liberty".to_owned()),
            Some(_) => site
                .run(STA, &STA_FLAGS, scratch.path())
                .map(|_| format!("OpenSTA {}", scratch.text(VERSION).trim()))
                .map_err(|error| error.to_string().replace("\nhelp:", ";")),
        };
        let library = liberty.and_then(Path::file_name).map(|name| name.to_string_lossy().into_owned());
        let method = Method { yosys: yosys.to_owned(), library, timing };
        let prices = Prices::new(cells.as_deref().map(String::from_utf8_lossy).as_deref());
        Ok(Self { site, scratch, library_digest: digest(cells), prices, method })
    }

    fn scripts(&self, top: &str, files: &[File]) -> [String; 2] {
        let has_library = self.method.library.is_some();
        [format!("{}\n", Synthesis { top, files, has_library }), format!("{}\n", Timing { top })]
    }

    /// A hash of all that [`Self::run`] depends on.
    pub fn key(&self, top: &str, files: &[File]) -> String {
        let scripts = self.scripts(top, files);
        let tools = [&self.method.yosys, &self.library_digest].into_iter().chain(self.method.timing.iter());
        digest(files.iter().map(|file| &file.text).chain(&scripts).chain(tools))
    }

    pub fn run(&self, top: &str, files: &[File]) -> Result<Synthesized> {
        let folder = Scratch::inside(self.scratch.path())?;
        let [synthesis, timing] = self.scripts(top, files);
        files.iter().try_for_each(|file| folder.write(&file.name, &file.text))?;
        folder.write("synthesis.ys", synthesis)?;
        folder.write("timing.tcl", timing)?;
        let log = self.site.run(YOSYS, &["-q", "-s", "synthesis.ys"], folder.path())?;
        let area = self.prices.total(&folder.text(CELLS)).map_err(|what| {
            YOSYS
                .broke(&what, &log)
                .help("check the cells of explore.liberty; Yosys 0.23 to 0.69 are known to work")
        })?;
        let time = |_| {
            let log = self.site.run(STA, &STA_FLAGS, folder.path())?;
            let path = longest_path(&folder.text(PATH)).filter(|_| !log.contains("Error"));
            path.ok_or_else(|| STA.broke("gave no path", &log))
        };
        let path = self.method.timing.as_ref().ok().map(time).transpose()?;
        Ok(Synthesized { area, path, gates: folder.bytes(GATES) })
    }
}

fn read_library(path: &Path, scratch: &Path) -> Result<Vec<u8>> {
    let remedy = "set explore.liberty to a Liberty file (.lib), not compressed or compiled";
    let cells = std::fs::read(path).map_err(|error| Error::io("read", path, &error).help(remedy))?;
    if !cells.windows(7).any(|word| word == b"library") || cells.iter().take(1024).any(|&byte| byte == 0) {
        return Err(Error::input(format!("{} is not a Liberty file", path.display())).help(remedy));
    }
    // Yosys puts the library's whole path into a script for ABC.
    if scratch.to_string_lossy().contains(['"', ';', '#', '\'', '\n']) {
        let cause = format!("Yosys cannot read a library in {}", scratch.display());
        return Err(Error::input(cause).help("use a folder whose path has no quote, `#` or `;`"));
    }
    Ok(cells)
}

fn longest_path(report: &str) -> Option<f64> {
    let slack = report.lines().find(|line| line.contains("slack ("))?.split_whitespace().next()?;
    Some(((PERIOD - slack.parse::<f64>().ok()?) * 1e3).round() / 1e3)
}
