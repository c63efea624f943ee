//! The keys that describe a macro, as far as its ports tell them.

use super::guess::guess;
use super::names::is_supply;
use super::probe::Hypothesis;
use super::recognize::recognize;
use crate::address::matrix::MAX_BITS;
use crate::base::gf2::bits_for;
use crate::config::quoted;
use crate::design::fit;
use crate::memory::pins::{Hookup, PinEntry, with_bits};
use crate::memory::{Function, Macro, MacroPort, MacroShape, Memory, Ports, Preset};
use itertools::Itertools;
use std::fmt::{self, Display};

const OF_HEAD: &str = "from the head of its model";
const OF_NAME: &str = "from its name";
pub(super) const INDIFFERENT: &str = "the model ignores it, so take its value from the data sheet";
const NEEDS_A_LEVEL: &str = "the chip must give it what simulation.ports has, or else zeros";
pub(super) const INTERCHANGEABLE: &str = "the model does not tell the enable from the write enable";

/// One line of a config.
#[derive(Clone)]
pub struct DraftLine {
    key: String,
    /// In TOML; `None` if the user has to fill it in.
    value: Option<String>,
    is_guess: bool,
    note: String,
}

#[derive(Clone, Default)]
pub struct Draft {
    /// The preset that has the macro's pins.
    pub preset: Option<&'static str>,
    /// The lines of `[memory]`, of `[memory.pins]` and of `[simulation.ports]`.
    pub keys: Vec<DraftLine>,
    pub pins: Vec<DraftLine>,
    pub levels: Vec<DraftLine>,
    /// The bits of the macro's address, if it has more than its depth needs.
    pub address_bits: Option<usize>,
    /// What a memory library file says that the config has no way to say.
    pub unhonoured: Vec<String>,
}

impl DraftLine {
    /// Whether a trial on the model has left it open.
    fn is_in_doubt(&self) -> bool {
        [INDIFFERENT, INTERCHANGEABLE].contains(&&*self.note)
    }

    pub fn known(key: &str, value: impl Display) -> Self {
        let is_bare = key.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
        let key = if is_bare { key.to_owned() } else { quoted(key) };
        Self { key, value: Some(value.to_string()), is_guess: false, note: String::new() }
    }

    pub fn text(key: &str, value: &str) -> Self {
        Self::known(key, quoted(value))
    }

    pub fn question(key: &str, note: impl Into<String>) -> Self {
        Self { value: None, ..Self::known(key, "").noted(note) }
    }

    /// The line that leaves a pin to the chip.
    pub fn passed(pin: &MacroPort) -> Self {
        Self::text(
            &if pin.width > 1 { format!("{}[{}:0]", pin.name, pin.width - 1) } else { pin.name.clone() },
            "port",
        )
    }

    /// Several lines as one inline table; `None` if there is none.
    pub fn table(key: &str, lines: &[Self]) -> Option<Self> {
        let entries = lines.iter().map(|line| format!("{} = {}", line.key, line.value().unwrap_or("\"?\"")));
        let table = Self::known(key, format!("{{ {} }}", entries.format(", ")));
        let has_guesses = lines.iter().any(|line| line.is_guess);
        (!lines.is_empty())
            .then(|| if has_guesses { table.guessed("from the names of its pins") } else { table })
    }

    pub fn key(&self) -> &str {
        self.key.trim_matches('"')
    }

    pub fn value(&self) -> Option<&str> {
        self.value.as_deref()
    }

    pub fn noted(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }

    /// With this note, and no longer a guess.
    pub(super) fn sure(self, note: &str) -> Self {
        Self { is_guess: false, ..self.noted(note) }
    }

    pub(super) fn note(&self) -> &str {
        &self.note
    }

    pub fn is_guess(&self) -> bool {
        self.is_guess
    }

    /// Its value without quotes.
    fn word(&self) -> Option<&str> {
        Some(self.value()?.trim_matches('"'))
    }

    /// A line of a pin map as an entry; `None` if it is a question.
    fn entry(&self) -> Option<PinEntry> {
        let (pin, bits) = with_bits(self.key())?;
        Some(PinEntry { pin: pin.to_owned(), bits, hookup: Hookup::parse(self.word()?)? })
    }

    pub fn guessed(self, note: impl Into<String>) -> Self {
        Self { is_guess: true, ..self.noted(note) }
    }
}

impl Display for DraftLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {}", self.key, self.value.as_deref().unwrap_or("\"?\""))?;
        match (self.is_guess, self.note.as_str()) {
            (true, note) => write!(f, "  # guess: {note}"),
            (false, "") => Ok(()),
            (false, note) => write!(f, "  # {note}"),
        }
    }
}

impl Draft {
    /// `powered` is the same macro with `USE_POWER_PINS` defined, if that is known.
    pub fn new(found: &Macro, powered: Option<&Macro>) -> Self {
        Self::with_supplies(found, powered, |plain, supplies| {
            recognize(plain, supplies).unwrap_or_else(|| guess(plain))
        })
    }

    /// The same with no preset.
    pub fn by_names(found: &Macro, powered: Option<&Macro>) -> Self {
        Self::with_supplies(found, powered, |plain, _| guess(plain))
    }

    /// `drafted` gets the macro without its supplies, and the names of those.
    pub(super) fn with_supplies(
        found: &Macro,
        powered: Option<&Macro>,
        drafted: impl FnOnce(&Macro, &[&str]) -> Self,
    ) -> Self {
        let (supplies, ports): (Vec<_>, _) = found.ports.iter().cloned().partition(is_supply);
        let plain = Macro { ports, ..found.clone() };
        let on_request =
            powered.iter().flat_map(|powered| &powered.ports).filter(|port| found.port(&port.name).is_none());
        let supplies = supplies.iter().chain(on_request).map(|port| port.name.as_str()).collect_vec();
        let mut draft = drafted(&plain, &supplies);
        draft.pins.extend(supplies.iter().map(|name| DraftLine::text(name, "power")));
        draft
    }

    /// The value of a key of `[memory]` in TOML, unless that is still a question.
    pub fn value(&self, key: &str) -> Option<&str> {
        self.keys.iter().find(|line| line.key == key)?.value()
    }

    /// Puts `line` in the place of the line of `[memory]` with its key, or else after the others.
    pub fn set(&mut self, line: DraftLine) {
        match self.keys.iter_mut().find(|known| known.key == line.key) {
            Some(known) => *known = line,
            None => self.keys.push(line),
        }
    }

    fn number(&self, key: &str) -> Option<usize> {
        self.value(key)?.parse().ok()
    }

    /// Those lines of its pin map that are no questions.
    pub(super) fn entries(&self) -> Vec<PinEntry> {
        self.pins.iter().filter_map(DraftLine::entry).collect()
    }

    /// How it drives the macro; `None` while that is open.
    pub(super) fn hypothesis(&self, found: &Macro) -> Option<Hypothesis> {
        let (ports, width) =
            (Ports::parse(self.value("port_type")?.trim_matches('"'))?, self.number("width")?);
        let (grain, spare_columns) =
            (self.number("mask_granularity"), self.number("spare_columns").unwrap_or(0));
        let memory = Memory { ports, mask_granularity: grain, spare_columns, ..Memory::plain(2, width) };
        let preset = Preset::ALL.into_iter().find(|(name, _)| Some(*name) == self.preset);
        let of_preset = preset.and_then(|(_, preset)| {
            preset.pins(MacroShape { module: &found.module, memory: &memory, bits: 1 })
        });
        let own: Vec<_> = self.pins.iter().map(DraftLine::entry).collect::<Option<_>>()?;
        let level = |line: &DraftLine| Some((line.key().to_owned(), line.word()?.parse().ok()?));
        let levels = self.levels.iter().filter_map(level).collect();
        Some(Hypothesis {
            pins: of_preset.into_iter().flatten().chain(own).collect(),
            levels,
            ports,
            width,
            grain,
        })
    }

    /// This draft with the pins of `map`, of which some have `doubts`.
    pub(super) fn with_map(mut self, map: &Hypothesis, doubts: &[(String, &'static str)]) -> Self {
        let line = |entry: &PinEntry| {
            let line = DraftLine::text(&entry.key(), &entry.hookup.to_string());
            let known = self
                .pins
                .iter()
                .find(|known| known.key == line.key && known.value == line.value && known.is_in_doubt());
            let doubt = doubts.iter().find(|doubt| doubt.0 == entry.pin);
            let why = doubt.map(|doubt| doubt.1).or((entry.hookup == Hookup::Port).then_some(NEEDS_A_LEVEL));
            known.cloned().unwrap_or_else(|| why.map_or(line.clone(), |why| line.guessed(why)))
        };
        let supplies = self.pins.iter().filter(|line| line.word() == Some("power")).cloned();
        self.pins =
            map.pins.iter().filter(|entry| entry.hookup != Hookup::Power).map(line).chain(supplies).collect();
        self.levels =
            map.levels.iter().map(|(pin, level)| DraftLine::text(pin, &level.to_string())).collect();
        self.keys
            .retain(|line| line.key != "mask_granularity" && (line.key != "contents" || map.ports.is_rom()));
        self.set(DraftLine::text("port_type", &map.ports.to_string()));
        if map.ports.is_rom() && !self.has("contents") {
            self.set(DraftLine::question("contents", "the file with its words"));
        }
        self.set(DraftLine::known("width", map.width));
        self.keys.extend(map.grain.map(|grain| DraftLine::known("mask_granularity", grain)));
        self
    }

    /// Marks what a model has borne out. No trial tells which clock a port has in the chip, or what an idle pin is for.
    pub(super) fn confirm_pins(&mut self) {
        for line in self
            .keys
            .iter_mut()
            .filter(|line| ["port_type", "width", "mask_granularity"].contains(&&*line.key))
        {
            *line = line.clone().measured();
        }
        for line in self.pins.iter_mut().filter(|line| self.preset.is_none() && !line.is_in_doubt()) {
            let Some(entry) = line.entry() else { continue };
            *line = match entry.hookup {
                Hookup::Signal { signal, .. } if signal.is_own_clock() => {
                    line.clone().guessed("write \"clk\" if the chip gives all ports one clock")
                }
                Hookup::Signal { signal, .. }
                    if signal.function == Function::RstN || signal.function.is_repair_field() =>
                {
                    continue;
                }
                Hookup::Signal { .. } => line.clone().measured(),
                Hookup::Fill(_) | Hookup::Tie(_) if !line.is_guess => {
                    line.clone().noted("the model works with it so")
                }
                _ => continue,
            };
        }
    }

    /// Ties the address pins from this bit on low.
    pub(super) fn narrow_address(&mut self, bits: usize, found: &Macro) {
        self.address_bits = None;
        let narrowed = |line: DraftLine| match line.entry() {
            Some(PinEntry { pin, bits: own, hookup: Hookup::Signal { signal, inverted, part } })
                if signal.function == Function::Addr =>
            {
                let own = own.unwrap_or(0..found.port(&pin).map_or(0, |pin| pin.width));
                let low = part.map_or(0, |part| part.start);
                let split = (own.start + bits.saturating_sub(low)).min(own.end);
                let carried = Hookup::Signal { signal, inverted, part: Some(low..low + split - own.start) };
                let parts = [(own.start..split, carried), (split..own.end, Hookup::Fill(inverted))];
                let parts = parts.into_iter().filter(|part| !part.0.is_empty());
                parts
                    .map(|(bits, hookup)| {
                        DraftLine::text(
                            &PinEntry { pin: pin.clone(), bits: Some(bits), hookup: hookup.clone() }.key(),
                            &hookup.to_string(),
                        )
                        .measured()
                    })
                    .collect()
            }
            _ => vec![line],
        };
        self.pins = std::mem::take(&mut self.pins).into_iter().flat_map(narrowed).collect();
    }

    /// Takes the words that a model holds for the depth, unless its head or its name says that some of them are not there.
    pub(super) fn take_depth(&mut self, held: u128) {
        let stated = self.keys.iter().find(|line| {
            line.key == "depth" && (!line.is_guess || [OF_HEAD, OF_NAME].contains(&&*line.note))
        });
        if stated.and_then(|line| line.value()?.parse::<u128>().ok()).is_none_or(|depth| depth >= held) {
            self.keys.retain(|line| !(line.key == "spare_rows" && line.is_guess));
            self.set(DraftLine::known("depth", held).measured());
        }
    }

    pub fn has(&self, key: &str) -> bool {
        self.keys.iter().any(|line| line.key == key)
    }

    /// Whether `address.fit_depth` would shorten the test.
    pub fn is_worth_fitting(&self) -> bool {
        let depth = self.keys.iter().find(|line| line.key == "depth");
        depth.and_then(|line| line.value.as_ref()?.parse().ok()).is_some_and(fit::helps_at)
    }

    /// The keys of its lines of which something holds.
    pub fn those(&self, holds: fn(&DraftLine) -> bool) -> Vec<String> {
        let tables =
            [("memory", &self.keys), ("memory.pins", &self.pins), ("simulation.ports", &self.levels)];
        let of_table = |(table, lines): (&str, &Vec<DraftLine>)| {
            lines
                .iter()
                .filter(|line| holds(line))
                .map(|line| format!("{table}.{}", line.key()))
                .collect_vec()
        };
        tables.into_iter().flat_map(of_table).collect()
    }

    /// The number of lines that the user has to fill in, and of those that are guesses.
    pub fn doubts(&self) -> [usize; 2] {
        let lines = || self.keys.iter().chain(&self.pins).chain(&self.levels);
        [lines().filter(|line| line.value.is_none()).count(), lines().filter(|line| line.is_guess).count()]
    }

    /// Adds the depth of a macro with so many address `bits` and one of these `widths`, and its spare rows.
    pub(super) fn add_depth(&mut self, found: &Macro, bits: usize, widths: [usize; 2]) {
        if bits > MAX_BITS {
            return self.keys.push(DraftLine::question("depth", "words"));
        }
        let name = found.module.to_lowercase();
        let runs = name.split(|letter: char| !letter.is_ascii_digit() && letter != 'x');
        let pairs = runs.filter_map(|run| {
            run.split('x').filter_map(|number| number.parse::<u128>().ok()).collect_tuple()
        });
        let is_width = |number: u128| widths.iter().any(|&width| width as u128 == number);
        let named =
            pairs.flat_map(|(a, b)| [(a, b), (b, a)]).filter(|pair| is_width(pair.1)).map(|pair| pair.0);
        let held = found
            .arrays
            .iter()
            .filter(|array| widths.contains(&array.1) && bits_for(array.0) == bits)
            .map(|array| array.0);
        let mut hints = found
            .words
            .into_iter()
            .map(|words| (words, OF_HEAD))
            .chain(named.map(|words| (words, OF_NAME)))
            .chain(held.map(|words| (words, "from the array of its model")));
        let (all, half) = (1u128 << bits, 1u128 << (bits - 1));
        match hints.find(|(words, _)| (half..=all).contains(words)) {
            Some((words, source)) => {
                self.keys.push(DraftLine::known("depth", words).guessed(source));
                let spares = DraftLine::known("spare_rows", 1)
                    .guessed("its address has a bit more than those words need");
                self.keys.extend((words == half && bits > 1).then_some(spares));
            }
            None => self.keys.push(DraftLine::known("depth", all).guessed(format!(
                "all that {bits} address bits reach; lower it if the macro has fewer words"
            ))),
        }
    }
}
