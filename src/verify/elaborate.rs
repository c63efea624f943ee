//! Turns Verilog into a netlist with Yosys.

use super::sources::Sources;
use crate::base::error::{Error, Result};
use crate::base::liberty::LibertyFile;
use crate::harness::Specified;
use crate::hdl::{Module, scan};
use crate::netlist::Netlist;
use crate::tools::{Scratch, SourceFile, Stage, YOSYS};
use askama::Template;
use itertools::Itertools;
use std::collections::HashSet;
use std::time::Duration;

const GATES: &str = "gates.aig";

#[derive(Template)]
#[template(path = "formal/elaborate.ys")]
struct YosysScript<'a> {
    subject: &'a str,
    libraries: Vec<String>,
    properties: Vec<String>,
    is_proof: bool,
    is_top: bool,
    /// Whether the clock passes every gate. The proof of a BIST states when its own is open.
    opens_gates: bool,
}

/// The subject with `properties` round it, or with none the subject synthesized. `None` if `time` runs out.
pub fn elaborate(
    sources: &Sources,
    specified: &Specified,
    properties: &[Module],
    time: Duration,
) -> Result<Option<Netlist>> {
    sources.require(&specified.subject)?;
    let scratch = Scratch::new()?;
    let (mut libraries, mut cells) = (Vec::new(), HashSet::new());
    for (number, path) in sources.libraries.iter().enumerate() {
        let file = LibertyFile::read(path)?;
        cells.extend(file.cells()?.into_keys().map(str::to_owned));
        libraries.push(format!("cells{number}.lib"));
        scratch.write(&libraries[number], file.text)?;
    }
    let write = |module: &Module| {
        let name = format!("{}.v", module.name);
        scratch.write(&name, &module.text).map(|()| name)
    };
    let script = YosysScript {
        subject: &specified.subject,
        libraries,
        properties: properties.iter().map(write).collect::<Result<_>>()?,
        is_proof: !properties.is_empty(),
        is_top: specified.is_top,
        opens_gates: !properties.is_empty()
            && specified.properties.contains(&crate::harness::OF_A_CLOCK_GATE),
    };
    scratch.write("elaborate.ys", format!("{script}\n"))?;
    // Yosys cannot read the models of a cell library; its Liberty file stands in for them.
    let is_design = |file: &&SourceFile| {
        let modules = scan::definitions(&file.text).map(|(_, name)| name).collect_vec();
        let is_models =
            file.text.contains("endprimitive") || modules.iter().any(|&module| cells.contains(module));
        cells.is_empty() || !is_models || modules.contains(&specified.subject.as_str())
    };
    let stage = Stage::new(&scratch, "rtl", sources.files.iter().filter(is_design), &sources.includes)?;
    let includes = stage.includes.iter().map(|folder| format!(" -I{}", folder.display())).join("");
    let front_end = format!("verilog{}{includes}", if sources.has_system_verilog() { " -sv" } else { "" });
    let mut arguments = vec!["-q", "-e", "Resizing cell port", "-s", "elaborate.ys", "-f", &front_end];
    arguments.extend(stage.files.iter().map(String::as_str));
    let Some(exit) = YOSYS.start(&arguments, scratch.path(), time, |_| ())?.finish_in_time()? else {
        return Ok(None);
    };
    if let Some(owner) = &sources.owner
        && exit.status.code() == Some(1)
        && exit.log.contains("ERROR")
    {
        let (subject, log) = (&specified.subject, stage.translated(exit.log.trim_end()));
        return Err(if log.contains("selection is not empty") {
            Error::input(format!(
                "{subject} in {owner} has a latch, or a flip-flop that is not on the rising edge of `clk`"
            ))
            .help("a proof cannot follow those; simulate it with plain `verify`")
        } else {
            Error::input(format!("Yosys cannot elaborate {subject} from the Verilog in {owner}:\n{log}"))
                .help("check that the config describes this Verilog; for a netlist, put the cells' Liberty file there too")
        });
    }
    let log = YOSYS.succeeded(exit)?;
    let netlist =
        Netlist::parse(&scratch.bytes(GATES)).ok_or_else(|| YOSYS.broke("wrote no netlist", &log))?;
    match specified.ports.iter().find(|port| netlist.port(&port.name).len() != port.width) {
        Some(port) => Err(Error::input(format!(
            "{} has no port {} of {} bits",
            specified.subject, port.name, port.width
        ))
        .help("check that the config describes this Verilog")),
        None => Ok(Some(netlist)),
    }
}
