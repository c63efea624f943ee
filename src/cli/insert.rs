//! `bistgen insert`.

use super::Checks;
use super::console::Console;
use super::folder::{self, Changes, Lock};
use super::generate::leave_a_foreign_manifest;
use super::settings::Settings;
use crate::base::error::{Error, Result};
use crate::base::paths::relative;
use crate::base::words::counted;
use crate::config::Config;
use crate::design::chip::Chip;
use crate::emit::{Product, is_generated};
use crate::insert::files::{Inserted, list_name};
use crate::insert::{Insertion, Wiring, locate, open};
use crate::inspect::examine;
use crate::soc::{FileSet, Soc};
use itertools::Itertools;
use serde::Serialize;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  bistgen init --design files.f --top chip
  bistgen insert -o with_bist
  bistgen verify --inserted with_bist")]
pub struct InsertArgs {
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Overwrite files that bistgen did not write, unless they are the design's
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Serialize)]
struct InsertedJson<'a> {
    memories: Vec<MemoryJson<'a>>,
    changed: &'a [String],
    gates: Vec<String>,
    ports: &'a [&'a String],
    files: Vec<String>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct MemoryJson<'a> {
    name: &'a str,
    instance: String,
}

/// A config with its design and its chip.
pub struct Located {
    pub config: Config,
    pub soc: Soc,
    pub chip: Chip,
    memories: Vec<usize>,
    pub warnings: Vec<String>,
}

impl Located {
    pub fn new(settings: &Settings, console: Console) -> Result<Self> {
        if settings.picks_a_memory() {
            return Err(
                Error::input("the self-test goes into a design as a whole").help("leave --memory out")
            );
        }
        let mut config = settings.read(console)?;
        let design = config.user_design()?;
        let soc = open(FileSet::read(&design.files, &design.home)?, &design.top)?;
        let memories = locate(&mut config, &soc)?;
        let chip = Chip::new(&config)?;
        let findings = examine(chip.designs())?;
        let warnings = [chip.warnings.clone(), findings.warnings, findings.obstacles].concat();
        console.warn(&warnings);
        Ok(Self { config, soc, chip, memories, warnings })
    }

    pub fn insertion(&self) -> Result<Insertion<'_>> {
        Insertion::new(&self.config, &self.soc, &self.chip, self.memories.clone())
    }
}

pub fn run(args: &InsertArgs, console: Console) -> Result<Checks> {
    let located = Located::new(&args.settings, console)?;
    let (insertion, Located { config, soc, chip, .. }) = (located.insertion()?, &located);
    let home = &config.user_design()?.home;
    let mut generated = Product::Chip(Box::new(chip.clone())).files();
    leave_a_foreign_manifest(&args.output, &chip.name, &mut generated, console);
    let inserted = Inserted::new(&insertion, home, &generated)?;
    inserted.check()?;

    folder::make(&args.output)?;
    let lock = Lock::wait_for(&args.output);
    let files = inserted.files(&args.output)?;
    let changes = Changes::find(&args.output, &chip.name, &generated, &lock)?;
    let targets = files
        .iter()
        .map(|(path, _)| path.clone())
        .chain(changes.outdated.iter().map(|file| PathBuf::from(&file.name)));
    if let Some(own) = targets
        .filter_map(|path| args.output.join(path).canonicalize().ok())
        .find(|path| soc.read.contains(path))
    {
        return Err(
            Error::input(format!("{} is a file of the design", own.display())).help("choose another folder")
        );
    }
    // The copies have no stamp, but the list that names them has.
    let list = std::fs::read_to_string(args.output.join(list_name(&chip.name))).unwrap_or_default();
    let is_foreign = |path: &&PathBuf| {
        let is_a_copy = path.components().count() > 1 && is_generated(&list);
        !is_a_copy
            && std::fs::read(args.output.join(path))
                .is_ok_and(|bytes| !is_generated(&String::from_utf8_lossy(&bytes)))
    };
    let foreign =
        files.iter().map(|(path, _)| path).filter(is_foreign).map(|path| path.display().to_string());
    changes.refuse_foreign(&args.output, foreign, args.force)?;
    changes.apply(&args.output, &files)?;
    drop(lock);

    let changed: Vec<_> =
        inserted.changed.keys().map(|path| relative(path, &Path::new(".").join(home))).try_collect()?;
    let ports = insertion
        .hub
        .iter()
        .filter_map(|each| if let Wiring::Own(name) = &each.wiring { Some(name) } else { None })
        .collect_vec();
    let json = || InsertedJson {
        memories: chip
            .memories
            .iter()
            .zip(&insertion.memories)
            .map(|(member, &at)| MemoryJson { name: &member.name, instance: soc.path(at) })
            .collect(),
        changed: &changed,
        gates: insertion.gates.keys().map(|&gate| soc.path(gate)).collect(),
        ports: &ports,
        files: generated
            .iter()
            .map(|file| file.name.clone())
            .chain(files.iter().map(|(path, _)| path.display().to_string()))
            .collect(),
        warnings: &located.warnings,
    };
    let ([added, removed], base) = (inserted.size(), relative(&inserted.base, Path::new("."))?);
    console.result(json, || {
        let (name, output, top) = (&chip.name, args.output.display(), soc.definition(0).name());
        let mut lines = vec![
            format!("Put the self-test of {} into {top}, and opened {}.", counted(chip.memories.len(), "memory"), counted(insertion.gates.len(), "clock gate")),
            format!("Changed     {} in a copy, with {added} lines added and {removed} removed: {}", counted(changed.len(), "file"), changed.join(" ")),
            format!("New ports   {}", if ports.is_empty() { "none".to_owned() } else { ports.iter().join(" ") }),
            format!("Test length {} clocks", chip.cycles()),
            format!("{output}/{} lists the whole new design.", list_name(name)),
        ];
        let base = if base.is_empty() { "this folder" } else { &base };
        lines.push(format!("To change your own files instead, run `patch -p1` on {output}/{name}.patch in {base}, and add those of {name}_added.f."));
        lines.join("\n") + "\n"
    })?;
    Ok(Checks::Held)
}
