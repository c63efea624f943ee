//! Reads the ports of a model from the C++ class that Verilator makes of it, which every version declares alike.

use super::read::PATIENCE;
use super::{Model, Unread};
use crate::hdl::scan;
use crate::memory::{Macro, MacroPort, PortDirection};
use crate::tools::{Scratch, SourceFile, Stage, VERILATOR, verilator};
use itertools::Itertools;
use std::collections::HashSet;

/// The modules of `files` that are `named` so, or with no name those that nothing instantiates.
pub fn tops<'a>(files: &'a [SourceFile], named: Option<&str>) -> Vec<&'a str> {
    let used: HashSet<_> =
        files.iter().flat_map(|file| scan::instances(&file.text)).map(|instance| instance.module).collect();
    let defined = files.iter().flat_map(|file| scan::definitions(&file.text)).map(|name| name.1).unique();
    defined.filter(|&name| named.map_or(!used.contains(name), |module| module == name)).collect()
}

/// `None` if Verilator cannot be run.
pub fn read(
    model: Model<'_>,
    scratch: &Scratch,
    stage: &Stage,
    files: &[SourceFile],
) -> Option<Result<Macro, Unread>> {
    let tops = tops(files, model.module);
    let module = match tops[..] {
        [] => return Some(Err(Unread::Absent)),
        [module] => module,
        _ => return Some(Err(Unread::Several(tops.into_iter().map(str::to_owned).collect()))),
    };
    let mut flags = Vec::from(["--cc", "--prefix", "Vmodel", "--top-module", module].map(str::to_owned));
    flags.extend(model.parameters.iter().map(|(name, value)| format!("-G{name}={value}")));
    let exit =
        VERILATOR.run(&verilator::for_a_model(flags, model.defines, stage), scratch.path(), PATIENCE).ok()?;
    let (log, header) = (stage.translated(exit.log.trim_end()), scratch.text("obj_dir/Vmodel.h"));
    let declarations =
        header.lines().map(str::trim).filter(|line| line.starts_with("VL_IN") || line.starts_with("VL_OUT"));
    Some(match declarations.map(port).collect::<Option<Vec<_>>>() {
        _ if log.contains("Cannot find include file") => Err(Unread::LacksHeader(log)),
        _ if !exit.status.success() => Err(Unread::Broken(log)),
        None => Err(Unread::Broken(format!(
            "{module} has a port that is an unpacked array, which no Verilog-2005 wrapper can drive"
        ))),
        Some(ports) => Ok(Macro {
            module: module.to_owned(),
            ports,
            parameters: files
                .iter()
                .flat_map(|file| scan::parameters(&file.text, module))
                .map(str::to_owned)
                .collect(),
            ..Macro::default()
        }),
    })
}

/// The port of a line such as `VL_IN8(&addr,3,0);`.
fn port(line: &str) -> Option<MacroPort> {
    let (kind, rest) = line.split_once("(&").filter(|(kind, _)| !kind.contains('('))?;
    let (name, high, low) = rest.split([',', ')']).next_tuple()?;
    let direction = match kind {
        _ if kind.starts_with("VL_INOUT") => PortDirection::Inout,
        _ if kind.starts_with("VL_IN") => PortDirection::Input,
        _ => PortDirection::Output,
    };
    let width = high.parse::<i64>().ok()?.abs_diff(low.parse().ok()?) as usize + 1;
    Some(MacroPort { name: name.trim_start_matches("__SYM__").replace("___05F", "__"), direction, width })
}
