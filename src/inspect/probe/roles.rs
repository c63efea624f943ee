//! Tells what each pin is for, from the levels that each port needs on it to write and to read.

use super::lines::Line;
use super::measure::{Driver, Hypothesis};
use super::search::{Drive, Reader, Search, Way, line_with};
use crate::base::error::Result;
use crate::base::word::Word;
use crate::hdl::Pin;
use crate::inspect::draft::{INDIFFERENT, INTERCHANGEABLE};
use crate::inspect::names::mode;
use crate::memory::pins::{Hookup, PinEntry};
use crate::memory::{Function, MemoryPort, Ports, Signal};
use itertools::Itertools;
use num_bigint::BigUint;

/// The most choices of strobes that are tried.
const MOST_CHOICES: usize = 300;

/// A port of the memory: the ways to write and to read at one address line.
struct FoundPort {
    writer: Option<Way>,
    reader: Option<Reader>,
    /// For each line, what a write needs on it and what a read does; `None` if any level will do.
    needs: Vec<[Option<Drive>; 2]>,
}

/// What a line is for.
#[derive(Clone)]
enum Role {
    Signal(Signal, bool),
    /// A mask, with the lane that each of its bits opens; `None` for a bit that opens none.
    Mask(Signal, bool, Vec<Option<usize>>),
    /// It must have this value, or makes no difference and gets it.
    Steady {
        drive: Drive,
        matters: bool,
    },
}

/// What has been found of a model.
pub struct Discovery {
    pub map: Hypothesis,
    /// The pins whose part the model does not settle, each with the reason.
    pub doubts: Vec<(String, &'static str)>,
}

impl FoundPort {
    fn kind(&self) -> MemoryPort {
        MemoryPort { reads: self.reader.is_some(), writes: self.writer.is_some() }
    }
}

fn says_write(line: &Line) -> bool {
    line.name().to_lowercase().split('_').any(|word| word.starts_with("we") || word.starts_with("wr"))
}

/// Makes the `reader` of a port differ from its `writer` in a line whose name says so, and in as few others as will do.
fn liken(search: &mut Search<'_, '_>, reader: &mut Reader, writer: &Way) -> Result<()> {
    let lines = search.inputs.iter().enumerate().filter(|(_, line)| line.width() == 1);
    for (number, line) in lines.sorted_by_key(|(_, line)| !says_write(line)) {
        let (Drive::Level(level), mut tried) = (writer[number], reader.clone()) else { continue };
        tried.way[number] = Drive::Level(level != says_write(line));
        if tried.way != reader.way && search.works(writer, &tried)? {
            *reader = tried;
        }
    }
    Ok(())
}

fn ports(search: &mut Search<'_, '_>) -> Result<Vec<FoundPort>> {
    let (writers, readers) = (search.writers.clone(), search.readers.clone());
    let addresses = writers
        .iter()
        .chain(readers.iter().map(|reader| &reader.way))
        .filter_map(|way| line_with(way, Drive::Address));
    let mut ports = Vec::new();
    for address in addresses.sorted().dedup() {
        let writer = writers.iter().find(|way| way[address] == Drive::Address).cloned();
        let mut reader = readers.iter().find(|reader| reader.way[address] == Drive::Address).cloned();
        if let Some((writer, reader)) = writer.as_ref().zip(reader.as_mut()) {
            liken(search, reader, writer)?;
        }
        let mut needs = vec![[None; 2]; search.inputs.len()];
        for (side, way) in
            [writer.as_ref(), reader.as_ref().map(|reader| &reader.way)].into_iter().enumerate()
        {
            for (line, &drive) in way.into_iter().flatten().enumerate() {
                let mut is_free = false;
                if let (Drive::Level(level), Some(way)) = (drive, way) {
                    let mut way = way.clone();
                    way[line] = Drive::Level(!level);
                    is_free = match &reader {
                        Some(reader) if side == 1 => {
                            search.works(&writers[0], &Reader { way, ..reader.clone() })?
                        }
                        _ => search.works(&way, &readers[0])?,
                    };
                }
                needs[line][side] = (!is_free).then_some(drive);
            }
        }
        ports.push(FoundPort { writer, reader, needs });
    }
    ports.sort_by_key(|port| port.kind().rank());
    Ok(ports)
}

/// If `line` is a mask of `writer` that opens at `level`: the data bits under each lane, and the lane of each of its bits.
fn lanes(
    search: &mut Search<'_, '_>,
    writer: &Way,
    line: usize,
    level: bool,
) -> Result<Option<(usize, Vec<Option<usize>>)>> {
    let (reader, width) = (search.readers[0].clone(), search.width());
    let [zeros, ones] = [false, true].map(|level| Word::solid(width, level));
    let mut opened = Vec::new();
    for bit in 0..search.inputs[line].width() {
        let mut masked = writer.clone();
        masked[line] = Drive::OneBit(bit, level);
        let seen = search
            .write_and_read(&[(writer, 1, &zeros), (&masked, 1, &ones)], &reader.way, 1)?
            .swap_remove(reader.output);
        let Some(word) = seen else { return Ok(None) };
        opened.push(word.inverted_if(reader.is_inverted).ones().collect_vec());
    }
    let Some(grain) =
        opened.iter().find(|bits| bits.contains(&0)).map(Vec::len).filter(|&grain| grain < width)
    else {
        return Ok(None);
    };
    let lanes = opened.iter().map(|bits| Some(bits.first()? / grain)).collect_vec();
    let is_whole = lanes.iter().flatten().copied().sorted().eq(0..width.div_ceil(grain));
    Ok(is_whole.then_some((grain, lanes)))
}

/// What the needs say of each line.
struct Roles {
    of_lines: Vec<Role>,
    grain: Option<usize>,
    /// Lines that a port needs at one level, each with the signal that it would carry as a strobe; the likeliest first.
    strobes: Vec<(usize, Signal, bool)>,
}

impl Roles {
    fn new(search: &mut Search<'_, '_>, ports: &[FoundPort]) -> Result<Self> {
        let (mut roles, inputs) =
            (Self { of_lines: Vec::new(), grain: None, strobes: Vec::new() }, search.inputs);
        for (line, input) in inputs.iter().enumerate() {
            let users = ports.iter().positions(|port| port.needs[line] != [None; 2]).collect_vec();
            let named = input.named.map(|(signal, _)| signal.function);
            let Some(&number) = users.first() else {
                roles.of_lines.push(match input.named {
                    Some((signal, inverted)) if signal.function == Function::RstN => {
                        Role::Signal(signal, inverted)
                    }
                    _ => Role::Steady {
                        drive: Drive::Level(mode(input.name()).unwrap_or(false)),
                        matters: false,
                    },
                });
                continue;
            };
            let (port, needs) = (&ports[number], ports[number].needs[line]);
            let drive = needs[0].or(needs[1]).expect("the port needs it");
            let is_steady =
                users.iter().flat_map(|&user| ports[user].needs[line]).flatten().all(|need| need == drive);
            let mut role = Role::Steady { drive, matters: true };
            match drive {
                Drive::Clock => {
                    role = Role::Signal(Function::Clk.of(if users.len() == 1 { number } else { 0 }), false)
                }
                Drive::Address => role = Role::Signal(Function::Addr.of(number), false),
                Drive::Data => role = Role::Signal(Function::Wdata.of(number), false),
                Drive::Level(level) if input.width() > 1 => {
                    let found = port
                        .writer
                        .as_ref()
                        .map(|writer| lanes(search, writer, line, level))
                        .transpose()?
                        .flatten();
                    if let Some((grain, lanes)) = found {
                        // A mask that must be closed in a read is the write enable too.
                        let function = if is_steady { Function::Wmask } else { Function::LaneWe };
                        // A model may heed one bit in each lane of a mask that has a bit for each data bit.
                        let is_in_its_lane = |(bit, lane): (usize, &Option<usize>)| {
                            lane.is_none_or(|lane| lane == bit / grain)
                        };
                        let is_of_bits = is_steady
                            && grain > 1
                            && input.width() == search.width()
                            && lanes.iter().enumerate().all(is_in_its_lane);
                        roles.grain = Some(grain);
                        role = if is_of_bits {
                            Role::Signal(Function::WmaskBits.of(number), !level)
                        } else {
                            Role::Mask(function.of(number), !level, lanes)
                        };
                    }
                }
                Drive::Level(level) if !is_steady => role = Role::Signal(Function::We.of(number), !level),
                Drive::Level(level) if named == Some(Function::RstN) => {
                    role = Role::Signal(Function::RstN.of(0), !level)
                }
                Drive::Level(level) if users.len() == 1 && mode(input.name()).is_none() => {
                    let function = match needs {
                        [Some(_), Some(_)] => Function::En,
                        _ if port.kind().rank() > 0 && named == Some(Function::En) => Function::En,
                        [Some(_), None] => Function::We,
                        _ if port.writer.is_some() => Function::Re,
                        _ => Function::En,
                    };
                    roles.strobes.push((line, function.of(number), !level));
                    // Where a read needs nothing, an enable looks like a second write enable.
                    roles.strobes.extend((function == Function::We).then_some((
                        line,
                        Function::En.of(number),
                        !level,
                    )));
                }
                _ => {}
            }
            roles.of_lines.push(role);
        }
        roles.strobes.sort_by_key(|&(line, ..)| inputs[line].named.is_none());
        Ok(roles)
    }

    /// Gives each port that writes what tells a write from an idle clock, if it has only a mask for that.
    fn settle_masks(of_lines: &mut [Role], ports: &[FoundPort]) {
        for (number, port) in ports.iter().enumerate().filter(|(_, port)| port.reader.is_none()) {
            let enables = |role: &Role| matches!(role, Role::Signal(signal, _) if signal.port == number && signal.function.is_strobe());
            if port.writer.is_some() && !of_lines.iter().any(enables) {
                for role in of_lines.iter_mut() {
                    match role {
                        Role::Mask(signal, ..) if signal.port == number => signal.function = Function::LaneWe,
                        _ => {}
                    }
                }
            }
        }
    }

    /// The pin map in which the strobes of these numbers are such, and the others stand still.
    fn map(&self, chosen: &[usize], search: &Search<'_, '_>, ports: &[FoundPort], all: Ports) -> Hypothesis {
        let mut of_lines = self.of_lines.clone();
        for &(line, signal, inverted) in chosen.iter().map(|&strobe| &self.strobes[strobe]) {
            of_lines[line] = Role::Signal(signal, inverted);
        }
        Self::settle_masks(&mut of_lines, ports);
        let (bench, mut pins, mut levels) = (&*search.bench, Vec::new(), Vec::new());
        let carrying = |signal, inverted| Hookup::Signal { signal, inverted, part: None };
        for (line, role) in search.inputs.iter().zip(of_lines) {
            let (width, ignored) = (line.width(), search.ignored_bits);
            let mut put = |bits, hookup: Hookup, low| pins.extend(line.entries(bits, &hookup, low, bench));
            match role {
                Role::Signal(signal, _) if signal.function == Function::Addr && ignored > 0 => {
                    put(0..ignored, Hookup::Fill(false), None);
                    put(ignored..width, carrying(signal, false), None);
                }
                Role::Signal(signal, inverted) => put(0..width, carrying(signal, inverted), None),
                Role::Mask(signal, inverted, lanes) if lanes.iter().copied().eq((0..width).map(Some)) => {
                    put(0..width, carrying(signal, inverted), None)
                }
                Role::Mask(signal, inverted, lanes) => {
                    for (bit, lane) in lanes.into_iter().enumerate() {
                        put(
                            bit..bit + 1,
                            lane.map_or(Hookup::Fill(inverted), |_| carrying(signal, inverted)),
                            lane,
                        );
                    }
                }
                Role::Steady { drive, matters } => {
                    let word = Word::from_fn(width, |bit| {
                        if let Drive::Number(number) = drive {
                            number >> bit & 1 == 1
                        } else {
                            drive == Drive::Level(true)
                        }
                    });
                    // What the chip may have to set, such as a timing margin or a sleep mode, is left to it.
                    let is_an_enable = matters && width == 1 && mode(line.name()).is_none();
                    let is_whole = bench.found.port(line.name()).is_some_and(|pin| pin.width == width);
                    if is_an_enable || !is_whole || Pin::ALL.iter().any(|pin| pin.name() == line.name()) {
                        put(
                            0..width,
                            if let Drive::Level(level) = drive {
                                Hookup::Fill(level)
                            } else {
                                Hookup::Tie(word)
                            },
                            None,
                        );
                    } else {
                        pins.push(PinEntry {
                            pin: line.name().to_owned(),
                            bits: (width > 1).then_some(0..width),
                            hookup: Hookup::Port,
                        });
                        let value: BigUint = word.ones().map(|bit| BigUint::from(1u8) << bit).sum();
                        levels.extend((!word.is_zero()).then(|| (line.name().to_owned(), value)));
                    }
                }
            }
        }
        for (output, line) in search.outputs.iter().enumerate() {
            let read = ports.iter().enumerate().find_map(|(number, port)| {
                Some((number, port.reader.as_ref().filter(|reader| reader.output == output)?))
            });
            let hookup = read.map_or(Hookup::Open, |(number, reader)| {
                carrying(Function::Rdata.of(number), reader.is_inverted)
            });
            pins.extend(line.entries(0..line.width(), &hookup, None, bench));
        }
        Hypothesis { pins, levels, ports: all, width: search.width(), grain: self.grain }
    }
}

/// The pin map of the ways that `search` has found; `None` if the model fails under each that they allow.
pub fn discover(search: &mut Search<'_, '_>) -> Result<Option<Discovery>> {
    let ports = ports(search)?;
    let Some(all) = Ports::counted(ports.iter().map(FoundPort::kind)) else { return Ok(None) };
    let roles = Roles::new(search, &ports)?;
    let is_taken = |chosen: &[usize], (line, signal, _): (usize, Signal, bool)| {
        chosen.iter().any(|&strobe| roles.strobes[strobe].1 == signal || roles.strobes[strobe].0 == line)
            || roles.of_lines.iter().any(|role| matches!(role, Role::Signal(own, _) if *own == signal))
    };
    let mut passes = |chosen: &[usize]| {
        let map = roles.map(chosen, search, &ports, all);
        Ok(Driver { bench: search.bench, map: &map }.timing()?.map(|_| map))
    };
    // A line may be needed for longer than the access, as a reset or an output enable is, and is then no strobe. So the
    // likeliest line for each signal is tried first, then every choice with one of those left out, and so on.
    let mut found = None;
    for barred in (0..roles.strobes.len()).powerset().take(MOST_CHOICES) {
        let mut chosen = Vec::new();
        for strobe in (0..roles.strobes.len()).filter(|strobe| !barred.contains(strobe)) {
            chosen.extend((!is_taken(&chosen, roles.strobes[strobe])).then_some(strobe));
        }
        let outcome: Result<Option<Hypothesis>> = passes(&chosen);
        found = outcome?.map(|map| (map, chosen));
        if found.is_some() {
            break;
        }
    }
    let is_idle = |(_, role): &(_, &Role)| matches!(role, Role::Steady { matters: false, .. });
    let Some((map, chosen)) = found else { return Ok(None) };
    let idle = search.inputs.iter().zip(&roles.of_lines).filter(is_idle).map(|(line, _)| (line, INDIFFERENT));
    let is_second_write_enable = |&(line, signal, _): &(usize, Signal, bool)| {
        signal.function == Function::En
            && ports[signal.port].reader.is_some()
            && roles.strobes.iter().filter(|other| other.0 == line).count() > 1
    };
    let either = chosen.iter().map(|&strobe| roles.strobes[strobe]).filter(is_second_write_enable);
    let either = either.map(|(line, ..)| (&search.inputs[line], INTERCHANGEABLE));
    let doubts = idle.chain(either).map(|(line, why)| (line.name().to_owned(), why)).collect();
    Ok(Some(Discovery { map, doubts }))
}
