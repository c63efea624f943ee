//! What a macro spends in a clock, from the levels on its pins. Energies are in pJ.

use super::levels::{DataName, PinLevels};
use super::reading::{TableReading, check_widths};
use super::{ACCESS, ADDRESS, CONTROL, DATA};
use crate::base::error::Result;
use crate::config::{Config, ENERGIES, Key, PowerKeys};
use crate::design::{Cargo, MacroPin, Piece, Wrapper};
use crate::march::Operation;
use crate::memory::{CellFigures, Function, Memory, Signal, Spend};
use itertools::Itertools;
use std::sync::Arc;

/// The places in [`ENERGIES`] of the clocks.
const READ: usize = 0;
const WRITE: usize = 1;
const IDLE: usize = 2;

pub struct Rates {
    keys: PowerKeys,
    cell: Option<Arc<CellFigures>>,
    reading: TableReading,
    wrapper: Option<Wrapper>,
    memory: Memory,
    leads: Vec<Lead>,
    /// Of a clock with a read, of one with a write, and of one with neither.
    pub clocks: [f64; 3],
    /// In mW.
    pub leakage: f64,
    pub warnings: Vec<String>,
}

/// One bit of a pin that may change in a test.
struct Lead {
    pin: String,
    /// Its place in the pin, and in the signal that it carries.
    place: usize,
    bit: usize,
    signal: Signal,
    is_inverted: bool,
    /// CV²/2 of the pin and its wire.
    charge: f64,
}

/// The energy of a clock but for the toggles of the address, over that of an idle one.
#[derive(Clone, Copy, Default)]
pub struct Outlay {
    pub groups: [f64; 4],
    /// What the worst contents add, where those are not known.
    pub margin: f64,
}

/// For each of the BIST's addresses and each bit, the energy of a fall and of a rise.
pub type AddressRates = Vec<Vec<[f64; 2]>>;

fn group(function: Function) -> usize {
    match function {
        Function::Clk => ACCESS,
        Function::Addr => ADDRESS,
        Function::Wdata | Function::Rdata | Function::SpareWdata | Function::SpareRdata => DATA,
        _ => CONTROL,
    }
}

/// With no macro, the signals of the memory's ports.
fn plain_signals(memory: &Memory) -> Vec<Signal> {
    use Function::*;
    let of_port = |(number, port): (usize, crate::memory::MemoryPort)| {
        let has_mask = port.writes && memory.mask_bits().is_some();
        let present = [
            (En, true),
            (We, port.reads && port.writes),
            (Addr, true),
            (Wdata, port.writes),
            (Wmask, has_mask),
            (Rdata, port.reads),
        ];
        present.into_iter().filter(|signal| signal.1).map(move |signal| signal.0.of(number))
    };
    memory.ports.iter().enumerate().flat_map(of_port).collect()
}

impl Rates {
    /// `None` if `config` has no figures of power. Its address has so many `bits`.
    pub fn new(
        config: &Config,
        memory: Memory,
        wrapper: Option<&Wrapper>,
        bits: usize,
    ) -> Result<Option<Self>> {
        let keys = config.power.clone();
        if !keys.has_figures() {
            return Ok(None);
        } else if keys.liberty.is_some() && wrapper.is_none_or(|wrapper| wrapper.is_generic) {
            let error = config.error(
                &[Key::MemoryLiberty],
                "a Liberty file speaks of a macro's pins, and there is no macro",
            );
            return Err(
                error.help("set memory.macro and memory.module, or give the figures in memory.energy")
            );
        }
        let wrapper = wrapper.filter(|wrapper| !wrapper.is_generic).cloned();
        let cell = wrapper.as_ref().map(|wrapper| config.figures(&wrapper.module)).transpose()?.flatten();
        let mut reading = TableReading::Sum;
        if let Some((cell, wrapper)) = cell.as_ref().zip(wrapper.as_ref()) {
            check_widths(config, cell, wrapper)?;
            reading = TableReading::new(config, cell, wrapper);
        }
        let mut rates = Self {
            keys,
            cell,
            reading,
            wrapper,
            memory,
            leads: Vec::new(),
            clocks: [0.0; 3],
            leakage: 0.0,
            warnings: Vec::new(),
        };
        rates.add_leads(config, bits)?;
        rates.settle(config)?;
        Ok(Some(rates))
    }

    /// Where the figures come from.
    pub fn source(&self) -> String {
        let keys = self.keys.energy.iter().any(Option::is_some).then(|| Key::MemoryEnergy.to_string());
        self.cell.iter().map(|cell| cell.file.clone()).chain(keys).join(" and ")
    }

    /// How the tables of the file's clock pins are taken, if there is a file.
    pub fn reading(&self) -> Option<String> {
        self.cell.as_ref().map(|_| self.reading.described())
    }

    /// Refuses a clock of this `period` in ns, if the file says that the macro cannot follow it.
    pub fn check_period(&self, config: &Config, period: f64) -> Result<()> {
        let Some(cell) = &self.cell else { return Ok(()) };
        let (mut sure, mut doubtful) = (0.0f64, None::<f64>);
        for (lead, is_write) in itertools::iproduct!(self.clock_leads().collect_vec(), [false, true]) {
            let levels = PinLevels::of_access(self.memory.ports, Some(is_write));
            for (when, least) in &cell.pins[&lead.pin].least_periods {
                match when
                    .as_ref()
                    .map_or(Some(true), |when| when.holds(&|name, index| self.level(name, index, &levels)))
                {
                    Some(true) => sure = sure.max(*least),
                    // It depends on a pin that the user drives, so only the kindest case is certain.
                    None => doubtful = Some(doubtful.map_or(*least, |others| others.min(*least))),
                    Some(false) => {}
                }
            }
        }
        let (least, clocks) = (sure.max(doubtful.unwrap_or(0.0)), self.memory.access_clocks as f64);
        if period * clocks >= least * (1.0 - 1e-9) {
            return Ok(());
        }
        let key = if period == config.periods.clk { Key::FlowPeriod } else { Key::FlowPeriods };
        let least = (least * 1e6).round() / 1e6;
        let cause = format!(
            "{} gives {} a least period of {least} ns, and {key} runs it at {period} ns",
            cell.file, cell.name
        );
        Err(config
            .error(&[key, Key::MemoryLiberty], cause)
            .help(format!("set {key} to {} or more", least / clocks)))
    }

    fn add_leads(&mut self, config: &Config, bits: usize) -> Result<()> {
        let lead = |pin: &str, place, bit, signal, is_inverted| Lead {
            pin: pin.to_owned(),
            place,
            bit,
            signal,
            is_inverted,
            charge: 0.0,
        };
        let of_piece = |(pin, piece): (&MacroPin, &Piece)| match piece.cargo {
            Cargo::Signal { signal, inverted, low, .. } if self.is_in_use(signal) => piece
                .bits
                .clone()
                .zip(low..)
                .map(|(place, bit)| lead(&pin.name, place, bit, signal, inverted))
                .collect(),
            _ => Vec::new(),
        };
        let of_signal = |signal: Signal| {
            (0..signal.width(&self.memory, bits)).map(move |bit| lead("", bit, bit, signal, false))
        };
        let mut leads: Vec<Lead> = match &self.wrapper {
            Some(wrapper) => wrapper.pieces().flat_map(of_piece).collect(),
            None => plain_signals(&self.memory).into_iter().flat_map(of_signal).collect(),
        };

        let own_volts = self.cell.as_ref().and_then(|cell| cell.volts);
        let volts = self
            .keys
            .volts
            .or(own_volts)
            .or((self.cell.is_none() && self.keys.wires.is_none()).then_some(0.0));
        let volts = volts.ok_or_else(|| {
            let error = config
                .error(&[Key::PowerCapacitance, Key::MemoryLiberty], "the capacitances have no voltage");
            error.help("set power.voltage")
        })?;
        if let Some(characterized) = own_volts.filter(|rated| (rated - volts).abs() > 0.01 * rated) {
            self.warnings.push(format!(
                "the Liberty file's energies are for {characterized} V, and are not scaled to power.voltage"
            ));
        }
        let (mut bare, address_wires) = (Vec::new(), config.address_wires(bits)?);
        for lead in &mut leads {
            let wire = match group(lead.signal.function) {
                ACCESS => 0.0,
                ADDRESS if !address_wires.is_empty() => address_wires[lead.bit.min(bits - 1)],
                group => self.keys.wires.map_or(0.0, |wires| wires[group - ADDRESS]),
            };
            let of_cell = self.cell.as_ref().map(|cell| {
                cell.pins.get(&lead.pin).map(|pin| pin.capacitance(lead.place)).ok_or_else(|| {
                    let cause = format!("the macro in {} has no pin {}", cell.file, lead.pin);
                    config
                        .error(&[Key::MemoryLiberty], cause)
                        .help("check that it is this macro's file, and check memory.pins")
                })
            });
            let of_cell = of_cell.transpose()?;
            bare.extend((of_cell == Some(None) && !lead.signal.is_output()).then(|| lead.pin.clone()));
            lead.charge = (wire / 1e3 + of_cell.flatten().unwrap_or(0.0)) * volts * volts / 2.0;
        }
        if !bare.is_empty() && self.keys.wires.is_none() {
            let pins = bare.iter().dedup().take(6).join(", ");
            self.warnings.push(format!(
                "{} has no capacitance for {pins}, so that counts as 0; add it to power.capacitance",
                self.source()
            ));
        }
        self.leads = leads;
        Ok(())
    }

    /// Works out the clocks' energies and the leakage, and says what is not known.
    fn settle(&mut self, config: &Config) -> Result<()> {
        let source = self.source();
        let mut lacking = Vec::new();
        for (kind, access) in [Some(false), Some(true), None].into_iter().enumerate() {
            let levels = PinLevels::of_access(self.memory.ports, access);
            let given = self.keys.energy[kind].map(|energy| energy * self.ports(access));
            // Tables of zeros are those of a file that was never characterized.
            let known =
                given.or_else(|| self.clock_energy(&levels).filter(|&energy| energy > 0.0 || kind == IDLE));
            if known.is_none() && kind != IDLE && (kind == READ || self.memory.ports.writers() > 0) {
                let error = config.error(
                    &[Key::MemoryEnergy, Key::MemoryLiberty],
                    format!("{source} has no energy for a {}", ENERGIES[kind]),
                );
                return Err(error
                    .help(format!("set memory.energy.{} to that of the data sheet, in pJ", ENERGIES[kind])));
            }
            lacking.extend(
                (known.is_none() && kind == IDLE)
                    .then(|| ("an idle clock".to_owned(), "energy.idle".to_owned())),
            );
            let silent = self
                .clock_leads()
                .filter(|lead| given.is_none() && known.is_some() && self.internal(lead, &levels).is_none());
            lacking.extend(silent.map(|lead| {
                (
                    format!("{} in a clock of the kind {}", lead.pin, ENERGIES[kind]),
                    format!("energy.{}", ENERGIES[kind]),
                )
            }));
            self.clocks[kind] = known.unwrap_or(0.0);
        }
        let mut pins = Vec::new();
        for kind in [ADDRESS, DATA, CONTROL] {
            let mut leads = self
                .leads
                .iter()
                .filter(|lead| group(lead.signal.function) == kind && !lead.signal.is_output());
            let name = ENERGIES[IDLE + kind];
            if self.keys.energy[IDLE + kind].is_none() && leads.any(|lead| self.spends(lead).is_empty()) {
                pins.push(name);
            }
        }
        let toggle = format!("a toggle inside the {} pins", pins.iter().format(" and "));
        lacking.extend(pins.iter().map(|name| (toggle.clone(), format!("energy.{name}"))));
        let leakage = self.keys.leakage.or(self.cell.as_ref().and_then(|cell| cell.leakage));
        lacking.extend(leakage.is_none().then(|| ("its leakage".to_owned(), "leakage_mw".to_owned())));
        self.leakage = leakage.unwrap_or(0.0);
        if !lacking.is_empty() {
            let (what, keys): (Vec<_>, Vec<_>) = lacking.into_iter().unzip();
            let keys = keys.iter().unique().map(|key| format!("memory.{key}")).join(", ");
            self.warnings.push(format!(
                "{source} has no figure for {}, so that counts as 0; set {keys}",
                what.iter().dedup().join(", ")
            ));
        }
        Ok(())
    }

    /// The ports that one access of the BIST goes to.
    fn ports(&self, access: Option<bool>) -> f64 {
        if access == Some(false) && !self.memory.ports.take_turns() {
            self.memory.ports.readers() as f64
        } else {
            1.0
        }
    }

    /// Whether the test drives it. The functional pins beside a macro's own test port are at rest.
    fn is_in_use(&self, signal: Signal) -> bool {
        let is_passed_by = self.wrapper.as_ref().is_some_and(|wrapper| wrapper.has_test_port(signal.port));
        match signal.function {
            Function::RstN | Function::Busy => false,
            function if function.is_repair_field() => false,
            Function::Clk | Function::Rdata | Function::SpareRdata => true,
            _ => signal.is_of_test || !is_passed_by,
        }
    }

    fn clock_leads(&self) -> impl Iterator<Item = &Lead> {
        self.leads.iter().filter(|lead| lead.signal.function == Function::Clk)
    }

    fn spends(&self, lead: &Lead) -> &[Spend] {
        self.cell.as_ref().map_or(&[], |cell| cell.pins[&lead.pin].spends(lead.place))
    }

    /// The level on a pin, or on each bit of a bus, if it is known.
    fn level(&self, name: &str, index: Option<usize>, levels: &PinLevels) -> Option<bool> {
        let pin = self.wrapper.as_ref()?.pins.iter().find(|pin| pin.name == name)?;
        let of_place = |place: usize| {
            // The width of a tied pin may not be known.
            let piece = pin.pieces.iter().rfind(|piece| piece.bits.start <= place)?;
            let offset = place - piece.bits.start;
            match piece.cargo {
                Cargo::Tie(ref word) => Some(word.bit(offset)),
                Cargo::Ones => Some(true),
                Cargo::Signal { signal, inverted, low, .. } if self.is_in_use(signal) => {
                    Some(levels.of(&self.memory, signal, low + offset)? != inverted)
                }
                Cargo::Signal { signal, inverted, .. } => {
                    Some(matches!(signal.function, Function::RstN | Function::Busy) != inverted)
                }
                Cargo::Unused | Cargo::Passed => None,
            }
        };
        match index {
            Some(index) => of_place(self.cell.as_ref()?.pins.get(name)?.bit(index)?),
            None => (0..pin.width()).map(of_place).all_equal_value().ok()?,
        }
    }

    /// The energies of a fall and of a rise inside a pin; `None` if no condition can hold.
    /// Of several that may hold, the dearest counts.
    fn internal(&self, lead: &Lead, levels: &PinLevels) -> Option<[f64; 2]> {
        let spends = self.spends(lead);
        let of_supply = |supply: &String| {
            let of_supply = || spends.iter().filter(|spend| spend.supply == *supply);
            let holds = |spend: &Spend| {
                spend.when.as_ref().map(|when| when.holds(&|name, index| self.level(name, index, levels)))
            };
            let is_covered = of_supply().any(|spend| holds(spend) == Some(Some(true)));
            let possible =
                of_supply().filter(|spend| holds(spend).map_or(!is_covered, |holds| holds != Some(false)));
            possible.map(|spend| spend.energies).reduce(|a, b| [a[0].max(b[0]), a[1].max(b[1])])
        };
        spends
            .iter()
            .map(|spend| &spend.supply)
            .unique()
            .filter_map(of_supply)
            .reduce(|a, b| [a[0] + b[0], a[1] + b[1]])
    }

    /// What the file gives for both edges of every clock pin.
    fn clock_energy(&self, levels: &PinLevels) -> Option<f64> {
        self.clock_leads()
            .filter_map(|lead| self.internal(lead, levels))
            .map(|edges| self.reading.clock_energy(edges))
            .reduce(|a, b| a + b)
    }

    /// All of a clock in which nothing changes.
    pub fn idle(&self) -> f64 {
        self.clocks[IDLE] + self.clock_leads().map(|lead| 2.0 * lead.charge).sum::<f64>()
    }

    /// The most that any clock of a test costs over an idle one: the dearest access, and a toggle of every pin.
    pub fn worst_clock(&self) -> f64 {
        let access = self.clocks[READ].max(self.clocks[WRITE]) * self.memory.ports.requests() as f64;
        let of_file = self.all_levels().filter_map(|levels| self.clock_energy(&levels));
        let is_given = self.keys.energy[READ].is_some() && self.keys.energy[WRITE].is_some();
        let access = if is_given { access } else { of_file.fold(access, f64::max) };
        (access - self.clocks[IDLE]).max(0.0) + self.worst_toggles(|function| function != Function::Clk)
    }

    /// The most that an idle clock after it adds, as the enables and the mask go back.
    pub fn worst_settling(&self) -> f64 {
        self.worst_toggles(|function| group(function) == CONTROL || function.is_of_spare_columns())
    }

    fn worst_toggles(&self, counts: impl Fn(Function) -> bool) -> f64 {
        let all_levels = self.all_levels().collect_vec();
        let dearest =
            |lead: &Lead| all_levels.iter().flat_map(|levels| self.toggle(lead, levels)).fold(0.0, f64::max);
        self.leads.iter().filter(|lead| counts(lead.signal.function)).map(dearest).sum()
    }

    /// Each pair of accesses on each route, with the whole mask and with one lane.
    fn all_levels(&self) -> impl Iterator<Item = PinLevels> {
        let (ports, kinds) =
            (self.memory.ports, [None, Some(Operation::Read(false)), Some(Operation::Write(false))]);
        let turns = (0..ports.turns()).map(|turn| ports.route_of_turn(turn));
        let routes = turns.chain((0..ports.rounds()).map(|round| ports.route_of_round(round))).dedup();
        let seconds = if ports.take_turns() { &kinds[..] } else { &kinds[..1] };
        let all = itertools::iproduct!(routes, kinds, seconds, [None, Some(0)]).map(
            |(route, first, &second, lane)| PinLevels {
                lane,
                ..PinLevels::of_operations(ports, &route, [first, second])
            },
        );
        all.unique().collect_vec().into_iter()
    }

    /// Of a fall and of a rise of a lead's signal.
    fn toggle(&self, lead: &Lead, levels: &PinLevels) -> [f64; 2] {
        let given = self.keys.energy[IDLE + group(lead.signal.function)].map(|energy| [energy; 2]);
        let [fall, rise] = given
            .or_else(|| self.internal(lead, levels))
            .unwrap_or_default()
            .map(|energy| energy + lead.charge);
        if lead.is_inverted { [rise, fall] } else { [fall, rise] }
    }

    pub fn address(&self, levels: &PinLevels) -> AddressRates {
        let mut rates = vec![Vec::new(); self.memory.ports.requests()];
        for lead in self.leads.iter().filter(|lead| lead.signal.function == Function::Addr) {
            let of_port = &mut rates[self.memory.ports.request_of(lead.signal.port)];
            of_port.resize(of_port.len().max(lead.bit + 1), [0.0; 2]);
            of_port[lead.bit]
                .iter_mut()
                .zip(self.toggle(lead, levels))
                .for_each(|(sum, energy)| *sum += energy);
        }
        rates
    }

    /// Of a clock with the levels `now`. `bit` gives a bit of a pattern, if it is known.
    pub fn outlay(
        &self,
        before: &PinLevels,
        now: &PinLevels,
        bit: &dyn Fn(DataName, usize) -> Option<bool>,
    ) -> Outlay {
        let mut outlay = Outlay::default();
        let kinds =
            || [READ, WRITE].into_iter().flat_map(|kind| now.accesses[kind].iter().map(move |_| kind));
        if kinds().next().is_some() {
            let of_file = kinds()
                .all(|kind| self.keys.energy[kind].is_none())
                .then(|| self.clock_energy(now))
                .flatten();
            outlay.groups[ACCESS] =
                of_file.unwrap_or_else(|| kinds().map(|kind| self.clocks[kind]).sum()) - self.clocks[IDLE];
        }
        for lead in &self.leads {
            // The spare columns of a good memory are at rest. Those of a repaired one may change whenever another pin does.
            if lead.signal.function.is_of_spare_columns() {
                let [fall, rise] = self.toggle(lead, now);
                outlay.margin += if before == now { 0.0 } else { fall.max(rise) };
                continue;
            }
            let patterns = [before, now].map(|levels| levels.pattern(&self.memory, lead.signal));
            let [old, new] = match patterns {
                [Some(old), Some(new)] if old == new => continue,
                [Some(old), Some(new)] => [old, new].map(|pattern| bit(pattern, lead.bit)),
                _ if matches!(lead.signal.function, Function::Clk | Function::Addr) => continue,
                _ => [before, now].map(|levels| levels.of(&self.memory, lead.signal, lead.bit)),
            };
            let sum = &mut outlay.groups[group(lead.signal.function)];
            match old.zip(new) {
                Some((old, new)) if old == new => {}
                Some((_, new)) => *sum += self.toggle(lead, now)[usize::from(new)],
                None => {
                    let [fall, rise] = self.toggle(lead, now);
                    let is_inverse =
                        patterns[0].zip(patterns[1]).is_some_and(|(old, new)| old.is_of_one_word_with(new));
                    let mean = (fall + rise) / if is_inverse { 2.0 } else { 4.0 };
                    (*sum, outlay.margin) = (*sum + mean, outlay.margin + fall.max(rise) - mean);
                }
            }
        }
        outlay
    }
}
