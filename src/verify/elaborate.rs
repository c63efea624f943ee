//! Turns Verilog into a netlist with Yosys.

use super::sources::Sources;
use crate::error::{Error, Result};
use crate::netlist::Netlist;
use crate::rtl::{Module, Specified};
use crate::tools::{Scratch, YOSYS};
use askama::Template;
use std::ffi::OsString;
use std::time::Duration;

const GATES: &str = "gates.aig";

#[derive(Template)]
#[template(path = "formal/elaborate.ys")]
struct Script<'a> {
    subject: &'a str,
    libraries: Vec<String>,
    properties: Vec<String>,
    is_proof: bool,
}

/// The subject with `properties` round it, or with none the subject synthesized. `None` if `time` runs out.
pub fn elaborate(
    sources: &Sources,
    specified: &Specified,
    properties: &[Module],
    time: Duration,
) -> Result<Option<Netlist>> {
    let scratch = Scratch::new()?;
    let read =
        |path: &std::path::PathBuf| std::fs::read(path).map_err(|error| Error::io("read", path, &error));
    let libraries = (0..).zip(&sources.libraries).map(|(number, path)| {
        let name = format!("cells{number}.lib");
        scratch.write(&name, read(path)?).map(|()| name)
    });
    let write = |module: &Module| {
        let name = format!("{}.v", module.name);
        scratch.write(&name, &module.text).map(|()| name)
    };
    let script = Script {
        subject: &specified.subject,
        libraries: libraries.collect::<Result<_>>()?,
        properties: properties.iter().map(write).collect::<Result<_>>()?,
        is_proof: !properties.is_empty(),
    };
    scratch.write("elaborate.ys", format!("{script}\n"))?;
    let front_end = if sources.has_system_verilog() { "verilog -sv" } else { "verilog" };
    let mut arguments = Vec::from(
        ["-q", "-e", "Resizing cell port", "-s", "elaborate.ys", "-f", front_end].map(OsString::from),
    );
    for file in &sources.files {
        // Yosys cannot read the primitives of a cell library's models; its Liberty file stands in for them.
        let is_models =
            !sources.libraries.is_empty() && String::from_utf8_lossy(&read(file)?).contains("endprimitive");
        arguments.extend((!is_models).then(|| file.into()));
    }
    let Some(exit) = YOSYS.start(&arguments, scratch.path(), time, |_| ())?.finish_in_time()? else {
        return Ok(None);
    };
    if let Some(owner) =
        sources.owner.as_ref().filter(|_| exit.status.code() == Some(1) && exit.log.contains("ERROR"))
    {
        let (subject, log) = (&specified.subject, exit.log.trim_end());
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
    match specified.ports.iter().find(|port| netlist.port(port.pin.name()).len() != port.width) {
        Some(port) => Err(Error::input(format!(
            "{} has no port {} of {} bits",
            specified.subject,
            port.pin.name(),
            port.width
        ))
        .help("check that the config describes this Verilog")),
        None => Ok(Some(netlist)),
    }
}
