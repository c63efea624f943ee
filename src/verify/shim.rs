//! Puts the macro's simulation model behind a module that delays its inputs and can spoil its outputs.

use super::icarus::HARNESS;
use super::sources::{Sources, definitions};
use crate::config::Memory;
use crate::design::Wrapper;
use crate::error::{Error, Result};
use crate::macros::{Hookup, Role};
use crate::rtl::{Pin, Port};
use askama::Template;
use itertools::Itertools;
use std::path::Path;

/// What the model's module is called behind the shim.
const RENAMED: &str = "__model";

#[derive(Template)]
#[template(path = "shim.v")]
pub struct Shim<'a> {
    wrapper: &'a Wrapper,
    pins: Vec<ShimPin<'a>>,
    /// The macro's pins that are compared as if they were the BIST's memory port, and whether each is active low.
    watched: Vec<(Port, &'a str, bool)>,
}

struct ShimPin<'a> {
    name: &'a str,
    width: usize,
    is_open: bool,
    is_delayed: bool,
    /// For read data, its bit of `spoil`.
    spoiler: Option<usize>,
}

impl<'a> Shim<'a> {
    pub fn new(wrapper: &'a Wrapper, memory: &Memory, bits: usize) -> Self {
        let pin = |(name, hookup): &'a (String, Hookup)| {
            let role = hookup.role();
            let width = hookup.width(bits, memory.width, memory.mask_bits());
            let spoiler = [Role::Rdata, Role::Rdata1].iter().position(|&output| Some(output) == role);
            ShimPin {
                name,
                width,
                is_open: *hookup == Hookup::Open,
                is_delayed: role.is_some_and(|role| role != Role::Clk),
                spoiler,
            }
        };
        let pins = wrapper.pins.iter().map(pin).collect_vec();
        let watch = |(wanted, pin): (Role, Pin)| {
            wrapper.pins.iter().zip(&pins).find_map(|((name, hookup), shown)| match *hookup {
                Hookup::Signal { role, inverted } if role == wanted => {
                    Some((Port { pin, width: shown.width }, name.as_str(), inverted))
                }
                _ => None,
            })
        };
        let watched = [(Role::We, Pin::MemWe), (Role::Addr, Pin::MemAddr), (Role::Wdata, Pin::MemWdata)]
            .into_iter()
            .filter_map(watch)
            .collect();
        Self { wrapper, pins, watched }
    }

    /// What the harness has beside the wrapper's own ports.
    pub fn probes(&self) -> Vec<Port> {
        self.watched.iter().map(|watched| watched.0).chain([Port { pin: Pin::Spoil, width: 2 }]).collect()
    }
}

/// `rtl` with the model's files, of which the one that defines the macro is
/// copied into `scratch` with that module renamed. `None` if none defines it.
pub fn with_model(rtl: &Sources, wrapper: &Wrapper, scratch: &Path) -> Result<Option<Sources>> {
    let real = |path: &Path| path.canonicalize().map_err(|error| Error::io("read", path, &error));
    let models: Vec<_> = wrapper.model.iter().map(|path| real(path)).try_collect()?;
    let mut files: Vec<_> =
        rtl.files.iter().map(|path| real(path)).chain(models.iter().cloned().map(Ok)).try_collect()?;
    files = files.into_iter().unique().collect();
    let mut is_defined = false;
    for (number, path) in files.iter_mut().enumerate() {
        let bytes = std::fs::read(&*path).map_err(|error| Error::io("read", path, &error))?;
        if let Some(text) = renamed(&String::from_utf8_lossy(&bytes), &wrapper.module) {
            *path =
                scratch.join(format!("{number}_{}", path.file_name().unwrap_or_default().to_string_lossy()));
            std::fs::write(&*path, text).map_err(|error| Error::io("write", path, &error))?;
            is_defined = true;
        }
    }
    let includes = rtl
        .includes
        .iter()
        .cloned()
        .chain(models.iter().filter_map(|path| Some(path.parent()?.to_owned())))
        .unique()
        .collect();
    let owner = rtl.owner.clone().or_else(|| models.first().map(|path| path.display().to_string()));
    Ok(is_defined.then(|| Sources {
        files,
        includes,
        defines: wrapper.simulation.defines.clone(),
        libraries: Vec::new(),
        owner,
    }))
}

/// `text` with the definition of `module` renamed, if it has one.
fn renamed(text: &str, module: &str) -> Option<String> {
    let ends = definitions(text, module);
    let pieces = std::iter::once(0)
        .chain(ends.iter().copied())
        .chain([text.len()])
        .tuple_windows()
        .map(|(from, to)| &text[from..to]);
    (!ends.is_empty()).then(|| pieces.collect_vec().join(RENAMED))
}
