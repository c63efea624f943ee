//! The config that `init --design` writes: the memories of a design, their clocks, and who shares a controller.

use super::find::{Description, find};
use super::{Soc, TopNet, Wishes, reset_level};
use crate::base::error::{Error, Result};
use crate::base::paths::relative;
use crate::config::{is_part_name, quoted, quoted_list};
use crate::hdl::identifier::is_identifier;
use crate::hdl::scan;
use crate::inspect::draft::DraftLine;
use crate::memory::{PortDirection, Signal};
use crate::tools::SourceFile;
use askama::Template;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// The names that say nothing of which memory an instance is.
const COMMON_NAMES: [&str; 8] = ["cut", "ram", "sram", "mem", "macro", "array", "impl", "inst"];
/// A memory's name leaves room for the longest ending of a name that is made from it.
const LONGEST_NAME: usize = 48;

#[derive(Template)]
#[template(path = "from_design.toml")]
pub struct Proposal {
    top: String,
    files: Vec<String>,
    pub clock: TopNet,
    /// The other clocks, each with the name that the config gives it.
    pub clocks: Vec<(String, TopNet)>,
    pub reset: Option<TopNet>,
    /// Each module that gates a memory's clock, with the pin that opens it.
    pub gates: BTreeMap<String, String>,
    /// The lines that all memories have.
    shared: Vec<String>,
    pub memories: Vec<ProposedMemory>,
    defines: Vec<String>,
    include_dirs: Vec<String>,
    pub passed_over: Vec<PassedOver>,
    pub warnings: Vec<String>,
    /// The lines that the user has to fill in, and those that are guesses.
    pub doubts: [usize; 2],
}

#[derive(Serialize)]
pub struct ProposedMemory {
    pub name: String,
    pub instance: String,
    pub module: String,
    pub size: String,
    pub clock: String,
    pub controller: String,
    #[serde(skip)]
    lines: Vec<String>,
}

#[derive(Serialize)]
pub struct PassedOver {
    pub module: String,
    pub reason: String,
    pub instances: Vec<String>,
}

/// A memory whose clock the top can see.
struct Clocked {
    instance: usize,
    description: Description,
    clock: TopNet,
}

impl Proposal {
    /// `files` are those that the user has given, and `folder` is where the config goes.
    pub fn new(soc: &Soc, files: &[PathBuf], wishes: &Wishes<'_>, folder: &Path) -> Result<Self> {
        let found = find(soc, wishes)?;
        let (mut passed_over, mut gates, mut memories) = (found.passed_over, BTreeMap::new(), Vec::new());
        for (instance, description) in found.memories {
            match clocked(soc, instance, description, &mut gates) {
                Ok(memory) => memories.push(memory),
                Err(reason) => passed_over.push((instance, reason)),
            }
        }
        let passed_over = grouped(soc, passed_over);
        let top = soc.definition(0).name().to_owned();
        // The hub runs on the clock that most memories have.
        let counts = memories.iter().map(|memory| &memory.clock).counts();
        let Some(clock) =
            memories.iter().map(|memory| &memory.clock).rev().max_by_key(|clock| counts[clock]).cloned()
        else {
            let reasons =
                passed_over.iter().take(20).map(|each| format!("\n  {}: {}", each.module, each.reason));
            let cause = format!("no memory is found below {top}{}", reasons.format(""));
            return Err(
                Error::input(cause).help("check the defines, and name a memory's module with --module")
            );
        };
        let others = memories
            .iter()
            .map(|memory| &memory.clock)
            .filter(|other| **other != clock)
            .unique()
            .collect_vec();
        let clocks = distinct(others.iter().map(|net| clock_name(net)).collect())
            .into_iter()
            .zip(others.into_iter().cloned())
            .collect_vec();

        let paths =
            |paths: &[PathBuf]| paths.iter().map(|path| relative(path, folder)).collect::<Result<Vec<_>>>();
        let mut proposal = Self {
            top,
            files: paths(files)?,
            clock,
            clocks,
            reset: reset(soc),
            gates,
            shared: Vec::new(),
            memories: Vec::new(),
            defines: soc.files.defines.iter().unique().cloned().collect(),
            include_dirs: Vec::new(),
            passed_over,
            warnings: Vec::new(),
            doubts: [0; 2],
        };
        let mut models = HashMap::default();
        for (memory, name, controller) in
            itertools::izip!(&memories, names(soc, &memories), controllers(soc, &memories))
        {
            let definition = soc.instances[memory.instance].definition;
            if let std::collections::hash_map::Entry::Vacant(entry) = models.entry(definition) {
                let (model, has_headers) = model(soc, memory.instance)?;
                entry.insert(paths(&model)?);
                if has_headers {
                    proposal.include_dirs = paths(&soc.files.includes)?;
                }
            }
            proposal.add(soc, memory, name, controller, &models[&definition])?;
        }
        proposal.share_lines();
        Ok(proposal)
    }

    fn add(
        &mut self,
        soc: &Soc,
        memory: &Clocked,
        name: String,
        controller: String,
        model: &[String],
    ) -> Result<()> {
        let (draft, instance, module) =
            (&memory.description.draft, soc.path(memory.instance), soc.definition(memory.instance).name());
        let mut lines =
            vec![DraftLine::text("instance", &instance), DraftLine::text("controller", &controller)];
        lines.extend(
            self.clocks
                .iter()
                .filter(|(_, net)| *net == memory.clock)
                .map(|(name, _)| DraftLine::text("clock", name)),
        );
        lines.push(DraftLine::text("module", module));
        if !model.is_empty() {
            lines.push(DraftLine::known("model", quoted_list(model)));
        }
        let mut parameters = Vec::new();
        for (parameter, value) in soc.set_parameters(memory.instance)? {
            match value {
                Some(value) => parameters.push(DraftLine::known(&parameter, value.toml())),
                None => self.warnings.push(format!(
                    "{instance} sets {parameter} to a type or a real number, which a collar cannot have"
                )),
            }
        }
        if soc.syntax(memory.instance)?.is_none() {
            let at = &soc.cell(memory.instance).at;
            self.warnings.push(format!("{instance} is not written out at {at}, so `insert` will refuse it"));
        }
        lines.extend(DraftLine::table("parameters", &parameters));
        lines.extend(draft.keys.iter().cloned());
        lines.extend(DraftLine::table("pins", &draft.pins));
        let mut lines = lines.iter().map(ToString::to_string).collect_vec();
        lines.extend(DraftLine::table("ports", &draft.levels).map(|line| format!("simulation.{line}")));

        lines.extend(draft.address_bits.map(|bits| format!("address.bits = {bits}")));
        let unhonoured =
            draft.unhonoured.iter().map(|line| format!("of the memory library file of {module}, {line}"));
        self.warnings.extend(unhonoured.filter(|line| !self.warnings.contains(line)).collect_vec());
        let [questions, guesses] = draft.doubts();
        self.doubts = [self.doubts[0] + questions, self.doubts[1] + guesses];
        let size =
            format!("{} x {}", draft.value("depth").unwrap_or("?"), draft.value("width").unwrap_or("?"));
        let clock = memory.clock.to_string();
        self.memories.push(ProposedMemory {
            name,
            instance,
            module: module.to_owned(),
            size,
            clock,
            controller,
            lines,
        });
        Ok(())
    }

    /// Moves the lines that all of several memories have to `[memory]`.
    fn share_lines(&mut self) {
        let [first, others @ ..] = &self.memories[..] else { return };
        let is_shared = |line: &&String| {
            !line.starts_with("simulation.")
                && !line.starts_with("address.")
                && others.iter().all(|other| other.lines.contains(line))
        };
        if !others.is_empty() {
            self.shared = first.lines.iter().filter(is_shared).cloned().collect();
        }
        for memory in &mut self.memories {
            memory.lines.retain(|line| !self.shared.contains(line));
        }
    }

    fn table<'a>(entries: impl Iterator<Item = (String, &'a str)>) -> String {
        let lines = entries.map(|(key, value)| DraftLine::text(&key, value).to_string());
        format!("{{ {} }}", lines.format(", "))
    }

    fn gate_table(&self) -> String {
        Self::table(self.gates.iter().map(|(module, pin)| (module.clone(), pin.as_str())))
    }

    fn clock_table(&self) -> String {
        let nets =
            self.clocks.iter().map(|(name, net)| (format!("clk_{name}"), net.to_string())).collect_vec();
        Self::table(nets.iter().map(|(port, net)| (port.clone(), net.as_str())))
    }
}

/// Finds the clock of a memory, and adds the `gates` before it. The error says why no controller can have that clock.
fn clocked(
    soc: &Soc,
    instance: usize,
    mut description: Description,
    gates: &mut BTreeMap<String, String>,
) -> std::result::Result<Clocked, String> {
    let pins = match &description.wrapper {
        Some(wrapper) => wrapper.clock_pins(0).map(|(pin, bit)| (pin.to_owned(), bit)).collect_vec(),
        None => soc
            .definition(instance)
            .ports
            .iter()
            .filter(|port| super::is_clock_name(&port.name))
            .map(|port| (port.name.clone(), 0))
            .take(1)
            .collect(),
    };
    let ways = pins.iter().map(|(pin, bit)| soc.clock_of(instance, pin, *bit, &[])).collect_vec();
    let first = ways.first().ok_or("none of its pins is named as a clock")?;
    let (clock, _) = first.top_net.clone().ok_or_else(|| match &first.origin {
        Some(origin) => format!(
            "its clock {} is made by logic in {}; gate it in a module of its own, or bring it to the top",
            origin.net,
            soc.definition(origin.instance).name()
        ),
        None => "its clock is tied".to_owned(),
    })?;
    for ((pin, _), way) in pins.iter().zip(&ways) {
        if way.origin != first.origin {
            // The clock pins of a preset have the numbers of their ports, or are those of two ports.
            let port = pin
                .trim_start_matches(|letter: char| !letter.is_ascii_digit())
                .parse()
                .unwrap_or(1usize)
                .max(1);
            description.draft.pins.retain(|line| line.key() != pin);
            description.draft.pins.push(DraftLine::text(pin, &format!("clk{port}")));
            continue;
        }
        for (gate, pin) in &way.gates[..way.top_net.as_ref().map_or(0, |(_, gates)| *gates)] {
            gates.insert(soc.definition(*gate).name().to_owned(), pin.clone());
        }
    }
    // A second port that is on the same clock needs no multiplexer.
    for line in description.draft.pins.iter_mut().filter(|line| {
        line.value()
            .and_then(|value| Signal::parse(value.trim_matches('"')))
            .is_some_and(Signal::is_own_clock)
    }) {
        let way = soc.clock_of(instance, line.key(), 0, &[]);
        if way.origin == first.origin && way.gates == first.gates {
            *line = DraftLine::text(line.key(), "clk");
        }
    }
    Ok(Clocked { instance, description, clock })
}

fn grouped(soc: &Soc, passed_over: Vec<(usize, String)>) -> Vec<PassedOver> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (instance, reason) in passed_over {
        groups
            .entry((soc.definition(instance).name().to_owned(), reason))
            .or_default()
            .push(soc.path(instance));
    }
    groups.into_iter().map(|((module, reason), instances)| PassedOver { module, reason, instances }).collect()
}

/// The input of the top that seems to reset the most of it.
fn reset(soc: &Soc) -> Option<TopNet> {
    let inputs = soc.definition(0).those(PortDirection::Input).filter(|port| port.width == 1);
    let is_of_a_part =
        |name: &str| ["trst", "jtag", "dbg", "debug"].iter().any(|part| name.to_lowercase().contains(part));
    let resets = inputs
        .filter_map(|port| Some(TopNet { name: port.name.clone(), is_inverted: !reset_level(&port.name)? }));
    resets.filter(|net| !is_of_a_part(&net.name)).min_by_key(|net| net.name.len())
}

/// The files that a simulator needs for the macro of an instance alone, and whether those include others.
fn model(soc: &Soc, instance: usize) -> Result<(Vec<PathBuf>, bool)> {
    if soc.definition(instance).is_black_box() {
        return Ok((Vec::new(), false));
    }
    let own = soc
        .below(instance)
        .into_iter()
        .map(|at| PathBuf::clone(&soc.definition(at).node.at.file))
        .unique()
        .collect_vec();
    let texts: Vec<_> = own.iter().map(|file| SourceFile::read(file)).try_collect()?;
    let words: HashSet<_> = texts
        .iter()
        .flat_map(|file| scan::tokens(&file.text))
        .map(|(_, word)| word.trim_start_matches('`'))
        .collect();
    // An earlier file may have the macros and the packages that they use.
    let mut files = Vec::new();
    for path in soc.sources.iter().filter(|path| !own.contains(path)) {
        let text = SourceFile::read(path)?.text;
        let declares =
            |(kind, name): (&str, &str)| ["`define", "package"].contains(&kind) && words.contains(name);
        if scan::definitions(&text).next().is_none()
            && scan::tokens(&text).map(|(_, word)| word).tuple_windows().any(declares)
        {
            files.push(path.clone());
        }
    }
    let has_headers = words.contains("include") || !files.is_empty();
    Ok(([files, own].concat(), has_headers))
}

/// `text` as a part of a name: with single underscores, and without the `u_` or `i_` that many instances have.
fn plain(text: &str) -> String {
    let words =
        text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect_vec();
    let skipped = usize::from(words.len() > 1 && ["u", "i"].contains(&words[0]) && is_identifier(words[1]));
    words[skipped..].join("_").to_lowercase()
}

fn clock_name(net: &TopNet) -> String {
    let name = plain(&net.name);
    let words = name.split('_').filter(|word| !["clk", "clock", "i"].contains(word));
    words.chain(net.is_inverted.then_some("inverted")).join("_")
}

/// The `names`, each made fit for a config and different from the others.
fn distinct(names: Vec<String>) -> Vec<String> {
    let mut taken = HashSet::default();
    let settled = |name: String| {
        let name = name[name.len().saturating_sub(LONGEST_NAME)..].trim_matches('_').to_owned();
        let name =
            if is_part_name(&name) { name } else { format!("m_{name}").trim_end_matches('_').to_owned() };
        let mut variants =
            (1..).map(|count| if count == 1 { name.clone() } else { format!("{name}_v{count}") });
        variants.find(|variant| taken.insert(variant.clone())).expect("there is no end of them")
    };
    names.into_iter().map(settled).collect()
}

/// Each has as few of the last instances on its path as tell it from the others, and then the indices on that path.
fn names(soc: &Soc, memories: &[Clocked]) -> Vec<String> {
    let name = |memory: &Clocked, levels: usize| {
        let (ancestry, path) = (soc.ancestry(memory.instance), soc.path(memory.instance));
        let indices =
            path.split('[').skip(1).map(|rest| rest.split(']').next().unwrap_or_default().replace('-', "m"));
        let levels =
            ancestry[ancestry.len().saturating_sub(levels)..].iter().map(|&at| plain(&soc.cell(at).name));
        levels.dedup().chain(indices).join("_")
    };
    let is_common = |memory: &Clocked| COMMON_NAMES.contains(&&*plain(&soc.cell(memory.instance).name));
    let mut levels = memories.iter().map(|memory| 1 + usize::from(is_common(memory))).collect_vec();
    loop {
        let names = memories.iter().zip(&levels).map(|(memory, &levels)| name(memory, levels)).collect_vec();
        let counts = names.iter().counts();
        let doubtful = (0..names.len())
            .filter(|&at| counts[&names[at]] > 1 && levels[at] < soc.ancestry(memories[at].instance).len())
            .collect_vec();
        if doubtful.is_empty() {
            return distinct(names);
        }
        doubtful.into_iter().for_each(|at| levels[at] += 1);
    }
}

/// The memories of one clock share a controller if they stand in the same block: the innermost that has several.
/// The copies that a loop makes of a block count as one.
fn controllers(soc: &Soc, memories: &[Clocked]) -> Vec<String> {
    let blocks = |memory: &Clocked| {
        let above = soc.ancestry(soc.instances[memory.instance].parent);
        let is_rom = memory.description.draft.has("contents");
        let block = |depth: usize| {
            (
                memory.clock.clone(),
                is_rom,
                above[..depth].iter().map(|&at| soc.cell(at).name.clone()).collect_vec(),
            )
        };
        (0..=above.len()).map(block).collect_vec()
    };
    // A block counts if one copy of it has several memories, and not if it is only a wrapper that is used often.
    let inside = memories
        .iter()
        .flat_map(|memory| {
            soc.ancestry(soc.instances[memory.instance].parent).into_iter().map(|at| (at, &memory.clock))
        })
        .counts();
    let block_of = |memory: &Clocked| {
        let above = soc.ancestry(soc.instances[memory.instance].parent);
        let depth = above.iter().rposition(|&at| inside[&(at, &memory.clock)] > 1).map_or(0, |at| at + 1);
        blocks(memory).swap_remove(depth)
    };
    let chosen = memories.iter().map(block_of).collect_vec();
    let groups = chosen.iter().unique().collect_vec();
    let name = |(_, _, path): &&(_, _, Vec<String>)| {
        plain(path.last().map_or(soc.definition(0).name(), String::as_str))
    };
    let names: HashMap<_, _> =
        groups.iter().copied().zip(distinct(groups.iter().map(name).collect())).collect();
    chosen.iter().map(|block| names[block].clone()).collect()
}
