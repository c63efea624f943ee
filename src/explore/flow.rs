//! Yosys and OpenSTA on one design.
//!
//! Every result comes back in a file, for a scheduler may keep a job's output to itself.

use super::area::Prices;

use super::cells::CellLibrary;
use crate::base::error::{Error, Result};
use crate::config::Config;
use crate::emit::File;
use crate::tools::{STA, Scratch, Site, YOSYS, digest};
use askama::Template;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

const LIBRARY: &str = "cells.lib";
const DRIVE: &str = "drive.txt";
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
    /// Whether it is also mapped for speed.
    is_timed: bool,
    /// Other than zero, it shuffles the names and with them the order of the gates.
    seed: usize,
    /// A module whose pins become ports of the top.
    left_out: Option<&'a str>,
}

#[derive(Template)]
#[template(path = "explore/timing.tcl")]
struct Timing<'a> {
    top: &'a str,
    libraries: usize,
}

/// What the figures are measured with.
#[derive(Clone, Debug)]
pub struct Method {
    pub yosys: String,
    /// The names of the Liberty files.
    pub library: Option<String>,
    /// The version of OpenSTA, or why there is no timing.
    pub timing: std::result::Result<String, String>,
}

pub struct Flow<'a> {
    site: &'a Site,
    scratch: Scratch,
    libraries: usize,
    library_digest: String,
    prices: Prices,
    pub method: Method,
}

#[derive(Serialize, Deserialize)]
pub struct Synthesized {
    pub area: f64,
    /// The shortest clock period in ns, if it was measured.
    pub path: Option<f64>,
    /// The netlist before it is mapped to cells, as AIGER.
    pub gates: Vec<u8>,
}

impl<'a> Flow<'a> {
    /// Finds the tools at `site`, and puts the library where they can read it.
    pub fn new(site: &'a Site, scratch: Scratch, config: &Config) -> Result<Self> {
        let cells = CellLibrary::read(config)?;
        // Yosys puts the library's whole path into a script for ABC.
        if cells.is_some() && scratch.path().to_string_lossy().contains(['"', ';', '#', '\'', '\n']) {
            let cause = format!("Yosys cannot read a library in {}", scratch.path().display());
            return Err(Error::input(cause).help("use a folder whose path has no quote, `#` or `;`"));
        }
        let (joined, files) =
            (cells.as_ref().map(|cells| &cells.joined), cells.as_ref().map_or(&[][..], |cells| &cells.files));
        joined.iter().try_for_each(|joined| scratch.write(LIBRARY, &joined.text))?;
        files
            .iter()
            .enumerate()
            .try_for_each(|(number, file)| scratch.write(&format!("{number}.lib"), &file.text))?;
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
        let timing = match joined {
            None => Err("it needs a cell library; set explore.liberty".to_owned()),
            Some(_) => site
                .run(STA, &STA_FLAGS, scratch.path())
                .map(|_| format!("OpenSTA {}", scratch.text(VERSION).trim()))
                .map_err(|error| error.to_string().replace("\nhelp:", ";")),
        };
        let mut names = config
            .explore
            .liberty
            .iter()
            .filter_map(|path| path.file_name())
            .map(|name| name.to_string_lossy());
        let library = joined.map(|_| names.join(", "));
        let method = Method { yosys: yosys.to_owned(), library, timing };
        let library_digest = digest(files.iter().chain(joined).map(|file| &file.text));
        let prices = Prices::new(joined)?;
        let driver =
            prices.least_buffer().map(|cell| format!("set_driving_cell {cell}\n")).unwrap_or_default();
        scratch.write(DRIVE, format!("{driver}set_load 0.01\n"))?;
        Ok(Self { site, scratch, libraries: files.len(), library_digest, prices, method })
    }

    fn scripts(&self, top: &str, files: &[File], seed: usize) -> [String; 2] {
        let has_library = self.method.library.is_some();
        [
            format!(
                "{}\n",
                Synthesis {
                    top,
                    files,
                    has_library,
                    is_timed: self.method.timing.is_ok(),
                    seed,
                    left_out: None
                }
            ),
            format!("{}\n", Timing { top, libraries: self.libraries }),
        ]
    }

    /// A hash of all that [`Self::run`] depends on.
    pub fn key(&self, top: &str, files: &[File], seed: usize) -> String {
        let scripts = self.scripts(top, files, seed);
        let tools = [&self.method.yosys, &self.library_digest].into_iter().chain(self.method.timing.iter());
        digest(files.iter().map(|file| &file.text).chain(&scripts).chain(tools))
    }

    /// Each `seed` gives the tools the same circuit in another order.
    pub fn run(&self, top: &str, files: &[File], seed: usize) -> Result<Synthesized> {
        let [synthesis, timing] = self.scripts(top, files, seed);
        let (folder, area) = self.synthesize(files, &synthesis)?;
        folder.write("timing.tcl", timing)?;
        let time = |_| {
            let log = self.site.run(STA, &STA_FLAGS, folder.path())?;
            let path = if log.contains("Error") { None } else { longest_path(&folder.text(PATH)) };
            path.ok_or_else(|| STA.broke("gave no path", &log))
        };
        let path = self.method.timing.as_ref().ok().map(time).transpose()?;
        Ok(Synthesized { area, path, gates: folder.bytes(GATES) })
    }

    /// The area of all but the instance of the black box `left_out`.
    pub fn area_without(&self, top: &str, files: &[File], left_out: &str) -> Result<f64> {
        let script = Synthesis {
            top,
            files,
            has_library: self.method.library.is_some(),
            is_timed: false,
            seed: 0,
            left_out: Some(left_out),
        };
        Ok(self.synthesize(files, &format!("{script}\n"))?.1)
    }

    /// The folder with the results, and the area.
    fn synthesize(&self, files: &[File], script: &str) -> Result<(Scratch, f64)> {
        let folder = Scratch::inside(self.scratch.path())?;
        files.iter().try_for_each(|file| folder.write(&file.name, &file.text))?;
        folder.write("synthesis.ys", script)?;
        let log = self.site.run(YOSYS, &["-q", "-s", "synthesis.ys"], folder.path())?;
        let area = self.prices.total(&folder.text(CELLS)).map_err(|what| {
            YOSYS
                .broke(&what, &log)
                .help("check the cells of explore.liberty and explore.dont_use; Yosys 0.23 to 0.69 are known to work")
        })?;
        Ok((folder, area))
    }
}

fn longest_path(report: &str) -> Option<f64> {
    let slacks = report
        .lines()
        .filter(|line| line.contains("slack ("))
        .filter_map(|line| line.split_whitespace().next()?.parse().ok());
    Some(((PERIOD - slacks.reduce(f64::min)?) * 1e3).round() / 1e3)
}
