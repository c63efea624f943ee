//! What `insert` writes beside the files of `generate`: the changed copies, the patch, the lists and the constraints.

use super::Insertion;
use super::structure::compare;
use crate::base::error::{Error, Result};
use crate::base::paths::relative;
use crate::design::chip::Member;
use crate::emit::{File, stamp};
use crate::hdl::MAX_PORTS;
use crate::hdl::{Pin, scan};
use crate::soc::{FileSet, Soc};
use crate::tools::Scratch;
use askama::Template;
use encoding_rs::mem::encode_latin1_lossy;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

#[derive(Template)]
#[template(path = "insert/design.sdc")]
struct Constraints<'a> {
    stamp: &'a str,
    name: &'a str,
    top: &'a str,
    hub: &'a str,
    /// Each clock of the hub or of a second port with the net that it is on, and each memory with the path of its collar.
    clocks: Vec<(String, String)>,
    collars: Vec<(&'a str, String)>,
}

/// The user's design with the self-test in it.
pub struct Inserted<'a> {
    insertion: &'a Insertion<'a>,
    stamp: String,
    /// The user's files that change, with their new text.
    pub changed: BTreeMap<PathBuf, String>,
    /// The same with the unchanged files that include those, so that they find the new text.
    copies: BTreeMap<PathBuf, Vec<u8>>,
    /// The folder that the patch applies in, and that the copies have their paths from.
    pub base: PathBuf,
    /// The generated files that the design needs.
    needed: Vec<&'a File>,
    patch: Vec<u8>,
}

pub fn list_name(name: &str) -> String {
    format!("{name}_design.f")
}

pub fn added_list_name(name: &str) -> String {
    format!("{name}_added.f")
}

/// The files among `generated` with these `modules`, and with those that they use.
fn needed<'a>(generated: &'a [File], text: &str) -> Vec<&'a File> {
    let by_module: HashMap<_, _> =
        generated.iter().filter_map(|file| Some((file.name.strip_suffix(".v")?, file))).collect();
    let (mut taken, mut pending) = (HashSet::default(), vec![text]);
    while let Some(text) = pending.pop() {
        let files = scan::tokens(text).filter_map(|(_, word)| by_module.get(word));
        pending.extend(files.filter(|file| taken.insert(&file.name)).map(|file| file.text.as_str()));
    }
    generated.iter().filter(|file| taken.contains(&file.name)).collect()
}

impl<'a> Inserted<'a> {
    /// `home` is the folder of the config, and `generated` has what `generate` writes.
    pub fn new(insertion: &'a Insertion<'a>, home: &Path, generated: &'a [File]) -> Result<Self> {
        let changed = insertion.changed()?;
        let mut copies: BTreeMap<_, _> = changed
            .iter()
            .map(|(path, text)| (path.clone(), encode_latin1_lossy(text).into_owned()))
            .collect();
        let mut pending =
            changed.keys().filter(|path| !insertion.soc.sources.contains(path)).cloned().collect_vec();
        while let Some(header) = pending.pop() {
            for path in insertion.soc.includers(&header) {
                if !copies.contains_key(path) {
                    copies.insert(
                        path.clone(),
                        std::fs::read(path).map_err(|error| Error::io("read", path, &error))?,
                    );
                    pending.push(path.clone());
                }
            }
        }
        let home =
            Path::new(".").join(home).canonicalize().map_err(|error| Error::io("find", home, &error))?;
        let base = home
            .ancestors()
            .find(|folder| copies.keys().all(|path| path.starts_with(folder)))
            .unwrap_or(&home)
            .to_owned();
        let roots = format!("{} {}", insertion.chip.hub(), insertion.sockets.iter().format(" "));
        let mut inserted = Self {
            patch: Vec::new(),
            insertion,
            stamp: stamp(&insertion.chip.name),
            changed,
            copies,
            base,
            needed: needed(generated, &roots),
        };
        inserted.patch = inserted.differences()?;
        Ok(inserted)
    }

    fn name(&self) -> &str {
        &self.insertion.chip.name
    }

    /// The path in the output folder that stands for one of the user's.
    fn mirrored(&self, path: &Path) -> Option<PathBuf> {
        Some(Path::new(&format!("{}_design", self.name())).join(path.strip_prefix(&self.base).ok()?))
    }

    /// It is not beside the files of `generate`, which would take it for one that is out of date.
    fn sockets(&self) -> PathBuf {
        Path::new(&format!("{}_design", self.name())).join(format!("{}_sockets.v", self.name()))
    }

    /// The new Verilog, by its paths in the output folder.
    fn verilog(&self) -> Vec<(PathBuf, Vec<u8>)> {
        let sockets = format!("// {}\n//\n{}\n", self.stamp, self.insertion.sockets.iter().format("\n\n"));
        let copies =
            self.copies.iter().filter_map(|(path, bytes)| Some((self.mirrored(path)?, bytes.clone())));
        copies.chain([(self.sockets(), sockets.into_bytes())]).collect()
    }

    /// The generated files of the design, by their paths in the output folder.
    fn added(&self) -> Vec<PathBuf> {
        self.needed.iter().map(|file| PathBuf::from(&file.name)).chain([self.sockets()]).collect()
    }

    /// The files of the whole new design, if the output is in `folder`.
    fn file_set(&self, folder: &Path) -> FileSet {
        let (soc, given) = (self.insertion.soc, &self.insertion.soc.files);
        let in_place = |path: &PathBuf| match self.mirrored(path) {
            Some(copy) if self.copies.contains_key(path) => folder.join(copy),
            _ => path.clone(),
        };
        // A copy looks for its headers where the file did, but first among the copies.
        let has_includes = |bytes: &[u8]| String::from_utf8_lossy(bytes).contains("`include");
        let own_folders = self
            .copies
            .iter()
            .filter(|(_, bytes)| has_includes(bytes))
            .filter_map(|(path, _)| path.parent().map(Path::to_owned));
        let includes = given.includes.iter().cloned().chain(own_folders).unique().collect_vec();
        let has_a_copy = |folder: &&PathBuf| {
            self.copies.keys().any(|path| path.starts_with(folder) && !soc.sources.contains(path))
        };
        let of_copies =
            includes.iter().filter(has_a_copy).filter_map(|path| Some(folder.join(self.mirrored(path)?)));
        let sources =
            soc.sources.iter().filter(|path| given.sources.contains(path) || !given.libraries.contains(path));
        FileSet {
            sources: sources.map(in_place).chain(self.added().iter().map(|path| folder.join(path))).collect(),
            libraries: given.libraries.iter().map(in_place).collect(),
            includes: of_copies.chain(includes.iter().cloned()).collect(),
            ..given.clone()
        }
    }

    /// Elaborates the new design before any of it is written, and compares it with the old.
    pub fn check(&self) -> Result<()> {
        let scratch = Scratch::new()?;
        for (path, bytes) in self.verilog() {
            scratch.write(&path.to_string_lossy(), bytes)?;
        }
        self.needed.iter().try_for_each(|file| scratch.write(&file.name, &file.text))?;
        let folder =
            scratch.path().canonicalize().map_err(|error| Error::io("find", scratch.path(), &error))?;
        let flaw = match Soc::attempt(self.file_set(&folder), self.insertion.soc.definition(0).name())? {
            Err(errors) => errors,
            Ok(new) => match compare(self.insertion, &new) {
                Ok(_) => return Ok(()),
                Err(difference) => format!("  {}: {}", difference.at, difference.what),
            },
        };
        let flaw = flaw.replace(&format!("{}/{}_design/", folder.display(), self.name()), "the copy of ");
        Err(Error::input(format!("the design would not be the same with the self-test in it, so nothing is written:\n{flaw}"))
            .help("a hierarchical name or a defparam that reaches into a macro has to go, or to stand under an `ifdef"))
    }

    /// Each file by its path in `folder`, which must exist.
    pub fn files(&self, folder: &Path) -> Result<Vec<(PathBuf, Vec<u8>)>> {
        let (name, folder) =
            (self.name(), &folder.canonicalize().map_err(|error| Error::io("find", folder, &error))?);
        let set = self.file_set(folder);
        let mut lines = vec![format!("// {}", self.stamp)];
        lines.extend(set.defines.iter().unique().map(|define| format!("+define+{define}")));
        for (option, paths) in
            [("+incdir+", &set.includes), ("-y ", &set.folders), ("", &set.sources), ("-v ", &set.libraries)]
        {
            for path in paths {
                let path =
                    Some(relative(path, folder)?).filter(|path| !path.is_empty()).unwrap_or(".".to_owned());
                lines.push(format!("{option}{path}"));
            }
        }
        lines.extend(set.endings.iter().map(|ending| format!("+libext+{ending}")));
        let added = std::iter::once(lines[0].clone())
            .chain(self.added().into_iter().map(|path| path.display().to_string()))
            .join("\n");
        let texts = [
            (list_name(name), lines.join("\n")),
            (added_list_name(name), added),
            (format!("{name}_design.sdc"), self.constraints()),
        ];
        let mut files = self.verilog();
        files.extend(texts.map(|(name, text)| (name.into(), (text + "\n").into_bytes())));
        files.push((format!("{name}.patch").into(), self.patch.clone()));
        Ok(files)
    }

    /// The lines that the patch adds, and those that it removes.
    pub fn size(&self) -> [usize; 2] {
        let count = |sign: u8| {
            self.patch.split(|&byte| byte == b'\n').filter(|line| line.first() == Some(&sign)).count()
                - self.changed.len()
        };
        [count(b'+'), count(b'-')]
    }

    fn differences(&self) -> Result<Vec<u8>> {
        let mut patch = format!("{}\n\n", self.stamp).into_bytes();
        for (path, new) in &self.changed {
            let (old, name) =
                (self.insertion.soc.text(path)?, path.strip_prefix(&self.base).unwrap_or(path).display());
            // A tab ends a name that has spaces.
            let end = if name.to_string().contains(' ') { "\t" } else { "" };
            patch.extend(format!("--- a/{name}{end}\n+++ b/{name}{end}\n").bytes());
            let (old_lines, new_lines) =
                (old.text.split_inclusive('\n').collect_vec(), new.split_inclusive('\n').collect_vec());
            let diff =
                similar::TextDiff::configure().newline_terminated(true).diff_slices(&old_lines, &new_lines);
            patch.extend(encode_latin1_lossy(&diff.unified_diff().to_string()).iter());
        }
        Ok(patch)
    }

    fn constraints(&self) -> String {
        let Insertion { chip, names, hub, soc, .. } = self.insertion;
        let clock = |each: &'a super::HubPort| match &each.wiring {
            super::Wiring::Given(net) | super::Wiring::Own(net) if each.port.pin.is_a_clock() => {
                Some((each.port.name.to_string(), net.trim_start_matches('~').to_owned()))
            }
            _ => None,
        };
        let second_clock = |((member, &instance), port): ((&Member, &usize), usize)| {
            let design = chip.design_of(member);
            let (pin, bit) = design.wrapper.as_ref()?.clock_pins(port).next()?;
            let (net, _) = soc.clock_of(instance, pin, bit, &[]).top_net?;
            Some((
                member.ports(&design.outer_ports().only(&[Pin::Clk.on(port)])).first()?.name.to_string(),
                net.name,
            ))
        };
        let second_clocks = chip
            .memories
            .iter()
            .zip(&self.insertion.memories)
            .cartesian_product(1..MAX_PORTS)
            .filter_map(second_clock);
        // Synthesis joins a generate block to the name of the instance in it.
        let path = |memory: usize| {
            let (socket, branch) = self.insertion.socket_of(memory);
            let levels = soc.ancestry(self.insertion.memories[memory]).into_iter().map(|at| soc.steps(at));
            levels.chain([socket.steps_to_collar(branch)]).map(|steps| steps.join(".")).join("/")
        };
        let collars = chip
            .memories
            .iter()
            .enumerate()
            .map(|(number, member)| (member.name.as_str(), path(number)))
            .collect();
        let (name, top) = (self.name(), soc.definition(0).name());
        Constraints {
            stamp: &self.stamp,
            name,
            top,
            hub: &names.hub,
            clocks: hub.iter().filter_map(clock).chain(second_clocks).collect(),
            collars,
        }
        .to_string()
    }
}
