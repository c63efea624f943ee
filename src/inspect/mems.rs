//! Reads a `mems.conf`, in which Chisel and Chipyard list the memories of a chip.

use super::draft::{Draft, DraftLine};
use crate::base::error::{Error, Place, Result};
use crate::base::source::Source;
use crate::config::{MAX_MEMORIES, is_part_name};
use crate::hdl::MAX_PORTS;
use crate::memory::{MemoryPort, Ports};
use itertools::Itertools;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;

const FORM: &str = "write each memory as `name data_ext depth 512 width 64 ports mrw mask_gran 8`";

/// The name and the keys of each memory.
pub fn read_mems(path: &Path) -> Result<Vec<(String, Draft)>> {
    let (source, mut names) = (Arc::new(Source::read(path, "name a mems.conf")?), HashSet::new());
    let lines = source.text.lines().map(|line| line.split('#').next().unwrap_or_default().trim()).enumerate();
    let memories = lines.filter(|(_, line)| !line.is_empty()).map(|(number, line)| {
        let is_new = |(name, draft): (String, _)| {
            if names.insert(name.to_lowercase()) {
                Ok((name, draft))
            } else {
                Err(format!("a second memory is called {name}"))
            }
        };
        memory(line).and_then(is_new).map_err(|cause| {
            let place = source.line(number).map(|span| Place::File(source.clone(), span));
            Error::input(cause).at(place.as_ref()).help(FORM)
        })
    });
    let memories: Vec<_> = memories.try_collect()?;
    if !(1..=MAX_MEMORIES).contains(&memories.len()) {
        return Err(Error::input(format!(
            "{} lists {} memories, and a chip takes 1 to {MAX_MEMORIES}",
            source.name,
            memories.len()
        ))
        .help(FORM));
    }
    Ok(memories)
}

fn memory(line: &str) -> std::result::Result<(String, Draft), String> {
    let (line, mut fields) = (line.split(',').map(str::trim).join(","), HashMap::new());
    for (key, value) in
        line.split_whitespace().collect_vec().chunks(2).map(|pair| (pair[0], pair.get(1).copied()))
    {
        if !["name", "depth", "width", "ports", "mask_gran"].contains(&key)
            || value.is_none()
            || fields.insert(key, value).is_some()
        {
            return Err(format!(
                "`{}` is no field of a memory, has no value, or stands twice",
                key.escape_debug()
            ));
        }
    }
    let field = |key: &str| fields.get(key).copied().flatten().ok_or(format!("this memory has no {key}"));
    let number = |key: &str| {
        field(key)?
            .parse::<u64>()
            .ok()
            .filter(|&number| number > 0)
            .ok_or(format!("its {key} is no whole number above 0"))
    };
    let (given, ports) = (field("name")?, field("ports")?);
    let name =
        given.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|part| !part.is_empty()).join("_");
    let name = [name.clone(), format!("m_{name}")]
        .into_iter()
        .find(|name| is_part_name(name))
        .ok_or("this name is too long, or has no letter")?;
    let kind = |port: &str| match port {
        "read" | "write" | "mwrite" | "rw" | "mrw" => {
            Ok(MemoryPort { reads: !port.ends_with("write"), writes: port != "read" })
        }
        _ => Err(format!("`{}` is not one of read, write, mwrite, rw and mrw", port.escape_debug())),
    };
    let kinds: Vec<_> = ports.split(',').map(kind).try_collect()?;
    let port_type = Ports::counted(kinds)
        .ok_or(format!("a memory needs a port that reads, and may have {MAX_PORTS} in all"))?;
    let mut keys = vec![
        DraftLine::known("depth", number("depth")?),
        DraftLine::known("width", number("width")?),
        DraftLine::text("port_type", &port_type.to_string()),
    ];
    keys.extend(port_type.is_rom().then(|| DraftLine::question("contents", "the file with its words")));
    if ports.split(',').any(|port| port.starts_with('m')) {
        keys.push(DraftLine::known("mask_granularity", number("mask_gran")?));
    }
    Ok((name, Draft { keys, ..Draft::default() }))
}
