//! Tells the memories of a design from its other modules.

use super::{Definition, Node, Soc};
use crate::base::error::{Error, Result};
use crate::base::suggest::nearest;
use crate::config::Config;
use crate::design::{Design, MacroPin, PinKind, Wrapper};
use crate::hdl::Supplies;
use crate::inspect::draft::{Draft, DraftLine};
use crate::memory::{Function, Macro, PortDirection, Preset};
use foldhash::HashMap;
use itertools::Itertools;
use std::sync::Arc;

/// An array with fewer words is a few registers. One with fewer bits is not worth a mention.
const LEAST_WORDS: u128 = 4;
const NOTABLE_BITS: u128 = 256;

/// What the user says of some modules.
pub struct Wishes<'a> {
    /// These are memories, whatever they look like.
    pub added: &'a [String],
    /// Nothing in these modules or instances is to be tested.
    pub dropped: &'a [String],
}

/// A macro, as the keys of a config describe it.
#[derive(Clone)]
pub struct Description {
    pub draft: Draft,
    /// `None` if the draft has questions.
    pub wrapper: Option<Wrapper>,
}

pub struct Found {
    pub memories: Vec<(usize, Description)>,
    /// Each instance that has something of a memory, with the reason why it is not taken for one.
    pub passed_over: Vec<(usize, String)>,
}

/// What a module is by itself, whatever is below it.
#[derive(Clone)]
enum Verdict {
    /// A maker's macro. Whatever is in it is only its model.
    Macro(Description),
    /// A memory, unless it holds others.
    Memory(Description),
    Doubtful(String),
    Logic,
}

struct Search<'a> {
    soc: &'a Soc,
    wishes: &'a Wishes<'a>,
    verdicts: HashMap<usize, Verdict>,
    found: Found,
}

pub fn find(soc: &Soc, wishes: &Wishes<'_>) -> Result<Found> {
    let modules = || soc.definitions.iter().map(Definition::name);
    let unknown = wishes.added.iter().find(|name| !modules().contains(name.as_str()));
    if let Some(name) = unknown
        .or(wishes.dropped.iter().find(|name| !modules().contains(name.as_str()) && soc.find(name).is_err()))
    {
        let remedy = nearest(name, modules())
            .map_or("check the name".to_owned(), |near| format!("did you mean {near}?"));
        return Err(Error::input(format!("the design has no {name} below its top")).help(remedy));
    }
    let found = Found { memories: Vec::new(), passed_over: Vec::new() };
    let mut search = Search { soc, wishes, verdicts: HashMap::default(), found };
    soc.instances[0].children.clone().for_each(|child| search.visit(child));
    Ok(search.found)
}

impl Search<'_> {
    fn visit(&mut self, instance: usize) {
        let (soc, module) = (self.soc, self.soc.definition(instance).name());
        if self.wishes.dropped.iter().any(|name| name == module || *name == soc.path(instance)) {
            return self.found.passed_over.push((instance, "--skip names it".to_owned()));
        }
        let is_added = self.wishes.added.iter().any(|name| name == module);
        let verdict = self
            .verdicts
            .entry(soc.instances[instance].definition)
            .or_insert_with(|| judge(soc, instance, is_added))
            .clone();
        if let Verdict::Macro(description) = verdict {
            return self.found.memories.push((instance, description));
        }
        let (memories, passed_over) = (self.found.memories.len(), self.found.passed_over.len());
        soc.instances[instance].children.clone().for_each(|child| self.visit(child));
        let holds_memories = self.found.memories.len() > memories;
        let is_dropped = |(_, reason): &(_, String)| reason.starts_with("--skip");
        match verdict {
            Verdict::Memory(_) if holds_memories => {
                self.found
                    .passed_over
                    .push((instance, "it is a wrapper, and the memories in it are taken".to_owned()));
            }
            Verdict::Memory(description) if !self.found.passed_over[passed_over..].iter().any(is_dropped) => {
                self.found.passed_over.truncate(passed_over);
                self.found.memories.push((instance, description));
            }
            Verdict::Doubtful(reason) if !holds_memories => self.found.passed_over.push((instance, reason)),
            _ => {}
        }
    }
}

fn judge(soc: &Soc, instance: usize, is_added: bool) -> Verdict {
    let definition = soc.definition(instance);
    if let Some(template) = soc.templates.iter().find(|template| template.shown.module == definition.name()) {
        let view = soc.view(instance);
        return match template.draft(&view, None).map(|draft| described(draft, view, soc)) {
            Ok(Ok(description)) => Verdict::Macro(description),
            Ok(Err((draft, _))) if draft.doubts()[0] > 0 => {
                Verdict::Macro(Description { draft: *draft, wrapper: None })
            }
            Ok(Err((_, flaw))) => {
                Verdict::Doubtful(format!("its memory library file cannot be used: {flaw}"))
            }
            Err(error) => Verdict::Doubtful(error.cause()),
        };
    }
    let notable = definition
        .nets
        .values()
        .filter_map(|shape| Some(((shape.bits / shape.element?.max(1)) as u128, shape.element?)));
    let notable =
        notable.filter(|&(words, width)| words >= LEAST_WORDS && words * width as u128 >= NOTABLE_BITS).max();
    // A memory has few ports, so a processor need not be drafted.
    let shape = Draft::new(
        &Macro { module: definition.name().to_owned(), ports: definition.ports.clone(), ..Macro::default() },
        None,
    );
    if !is_added && ["port_type", "depth", "width"].iter().any(|key| shape.value(key).is_none()) {
        let reason =
            |(words, width)| format!("it has an array of {words} x {width}, but not the ports of a memory");
        return notable.map_or(Verdict::Logic, |array| Verdict::Doubtful(reason(array)));
    }

    let view = soc.view(instance);
    let draft = drafted(definition, &view);
    let number = |key| draft.value(key).and_then(|value| value.parse::<u128>().ok()).unwrap_or(0);
    let (depth, bits) = (number("depth"), number("depth").saturating_mul(number("width")));
    let holds_its_words = view.arrays.iter().any(|&(words, width)| {
        let stored = words.saturating_mul(width as u128);
        words >= LEAST_WORDS && stored > bits / 2 && stored / 2 <= bits
    });
    let preset =
        Preset::ALL.into_iter().find(|(name, _)| Some(*name) == draft.preset).map(|(_, preset)| preset);
    let is_of_a_maker = soc.library_cells.contains(definition.name())
        || preset.is_some_and(|preset| preset.column_mux(definition.name()).is_some());
    let doubt = if draft.has("contents") {
        "it may be a ROM, which needs its contents"
    } else if depth < LEAST_WORDS {
        "it has only a few words"
    } else if is_of_a_maker || preset.is_some() || holds_its_words {
        ""
    } else if definition.is_black_box() {
        "it has the ports of a memory, but is a black box with no Liberty file and of no known maker"
    } else if notable.is_some() {
        "it has an array, but not of the size that its address and its data give"
    } else {
        return if is_added {
            Verdict::Macro(
                described(draft, view, soc)
                    .unwrap_or_else(|(draft, _)| Description { draft: *draft, wrapper: None }),
            )
        } else {
            Verdict::Logic
        };
    };
    match described(draft, view, soc) {
        Ok(description) if is_added => Verdict::Macro(description),
        Err((draft, _)) if is_added => Verdict::Macro(Description { draft: *draft, wrapper: None }),
        _ if !doubt.is_empty()
            && !holds_its_words
            && !is_of_a_maker
            && notable.is_none()
            && !definition.is_black_box() =>
        {
            Verdict::Logic
        }
        _ if !doubt.is_empty() => Verdict::Doubtful(doubt.to_owned()),
        Ok(description) if is_of_a_maker => Verdict::Macro(description),
        Ok(description) => Verdict::Memory(description),
        Err((_, flaw)) => Verdict::Doubtful(format!("its pins are not understood: {flaw}")),
    }
}

/// The draft for a macro in place. A pin that the test has no use for keeps what the design puts on it.
fn drafted(definition: &Definition, view: &Macro) -> Draft {
    let mut draft = Draft::new(view, None);
    // The test goes through the pins that the design uses, for that may have tied those of a test port off.
    draft.pins.retain(|line| !line.key().contains("_BIST_"));
    let is_unknown = |line: &DraftLine| line.value().is_none_or(|value| value == "\"open\"");
    let has_few_unknown = 2 * draft.pins.iter().filter(|line| is_unknown(line)).count() <= view.ports.len();
    for line in draft.pins.iter_mut().filter(|line| has_few_unknown && is_unknown(line)) {
        *line = passed(view, line.key());
    }
    let pin_of = |signal: &str| {
        draft.pins.iter().find(|line| line.value() == Some(&format!("\"{signal}\""))).map(DraftLine::key)
    };
    let read_port = pin_of("addr").zip(pin_of("rdata")).or(pin_of("addr1").zip(pin_of("rdata1")));
    if let Some(latency) = read_port.and_then(|(address, data)| registers_between(definition, address, data))
    {
        let line = DraftLine::known("read_latency", latency).guessed("from the registers in its model");
        draft
            .keys
            .iter_mut()
            .filter(|known| known.key() == "read_latency")
            .for_each(|known| *known = line.clone());
    }
    draft
}

/// The line that leaves a pin to the design.
fn passed(view: &Macro, pin: &str) -> DraftLine {
    let line = view.port(pin).map_or_else(|| DraftLine::text(pin, "port"), DraftLine::passed);
    line.guessed("it keeps what the design gives it")
}

/// The error has what is wrong with the draft.
fn described(
    mut draft: Draft,
    view: Macro,
    soc: &Soc,
) -> std::result::Result<Description, (Box<Draft>, String)> {
    let view = Arc::new(view);
    let wrapper = |draft: &Draft| {
        let lines = |lines: &[DraftLine]| lines.iter().join("\n");
        let text = format!(
            "{}\n[memory]\nmodule = 'm'\nmacro_pins = true\n{}\n[memory.pins]\n{}",
            draft.address_bits.map(|bits| format!("address.bits = {bits}")).unwrap_or_default(),
            lines(&draft.keys),
            lines(&draft.pins)
        );
        let mut config = Config::parse(&text)?;
        (config.instance.module, config.instance.view) = (Some(view.module.clone()), Ok(view.clone()));
        Design::new(&config).map(|design| design.wrapper.expect("the draft names a macro"))
    };
    let first = match wrapper(&draft) {
        Ok(first) => first,
        Err(error) if draft.doubts()[0] == 0 => return Err((draft.into(), error.cause())),
        Err(_) => {
            let open = draft
                .keys
                .iter()
                .chain(&draft.pins)
                .filter(|line| line.value().is_none())
                .map(DraftLine::key)
                .join(", ");
            return Err((draft.into(), format!("nothing tells {open}")));
        }
    };
    // A collar has no port for an open pin, nor for a supply unless the design asks for those.
    let is_powered =
        soc.files.defines.iter().any(|define| define.split('=').next() == Some(Supplies::DEFINE));
    let is_cut = |pin: &&MacroPin| pin.kind == PinKind::Open || (pin.kind == PinKind::Supply && !is_powered);
    for pin in first.pins.iter().filter(is_cut).filter(|pin| view.port(&pin.name).is_some()) {
        draft.pins.retain(|line| line.key() != pin.name);
        draft.pins.push(passed(&view, &pin.name));
    }
    match wrapper(&draft) {
        Ok(wrapper) => Ok(Description { draft, wrapper: Some(wrapper) }),
        Err(error) => Err((draft.into(), error.cause())),
    }
}

impl Wrapper {
    /// Each pin with the clock of `port`, and the bit that carries it. The test runs on that of port 0.
    pub fn clock_pins(&self, port: usize) -> impl Iterator<Item = (&str, usize)> {
        let clocks = self.pieces().filter(move |(_, piece)| piece.signal() == Some(Function::Clk.of(port)));
        clocks.map(|(pin, piece)| (pin.name.as_str(), piece.bits.start))
    }
}

/// The fewest registers on a way from the input `address` to the output `data`, if the module itself has one.
fn registers_between(definition: &Definition, address: &str, data: &str) -> Option<usize> {
    fn collect<'a>(node: &'a Node, is_clocked: bool, flows: &mut Vec<(&'a str, Vec<&'a str>, usize)>) {
        match (&*node.kind, &node.children[..]) {
            ("assignw" | "assign" | "assigndly", [value, target, ..]) => {
                flows.push((&target.whole().name, value.variables(), usize::from(is_clocked)));
            }
            _ => {
                let is_clocked = is_clocked || (node.kind == "always" && !node.edges().is_empty());
                node.children.iter().for_each(|child| collect(child, is_clocked, flows));
            }
        }
    }
    definition.port(data).filter(|port| port.direction == PortDirection::Output)?;
    let (mut flows, mut reached) = (Vec::new(), HashMap::from_iter([(address, 0)]));
    collect(&definition.node, false, &mut flows);
    loop {
        let mut has_changed = false;
        for (target, sources, registers) in &flows {
            let Some(least) = sources
                .iter()
                .filter_map(|source| reached.get(source))
                .min()
                .map(|before| before + registers)
            else {
                continue;
            };
            if reached.get(target).is_none_or(|&known| least < known) {
                reached.insert(target, least);
                has_changed = true;
            }
        }
        if !has_changed {
            return reached.get(data).copied();
        }
    }
}
