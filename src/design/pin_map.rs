//! A pin map with every bit of every pin accounted for.

use crate::base::word::Word;
use crate::memory::pins::{Hookup, PinEntry};
use crate::memory::{Function, Macro, Memory, PortDirection, Signal};
use itertools::Itertools;
use std::ops::Range;

#[derive(Clone, Debug, PartialEq)]
pub struct MacroPin {
    pub name: String,
    pub kind: PinKind,
    /// They follow one another from bit 0. A pin that is open or a supply has none.
    pub pieces: Vec<Piece>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PinKind {
    Connected(PortDirection),
    Open,
    Supply,
}

/// Some adjacent bits of a pin.
#[derive(Clone, Debug, PartialEq)]
pub struct Piece {
    pub bits: Range<usize>,
    pub cargo: Cargo,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Cargo {
    /// The bits of a signal from `low` up. It `is_whole` if those are all that the wrapper has of it.
    Signal {
        signal: Signal,
        inverted: bool,
        low: usize,
        is_whole: bool,
    },
    Tie(Word),
    /// A one for each bit of a pin that may be wider than is known.
    Ones,
    /// Bits of an output that nothing reads.
    Unused,
    /// The wrapper's port of the pin's name.
    Passed,
}

const MAX_CHAIN_BITS: usize = 1024;

/// Why a pin map is refused.
type PinFlaw = String;

impl MacroPin {
    pub fn width(&self) -> usize {
        self.pieces.last().map_or(1, |piece| piece.bits.end)
    }

    pub fn is_connected(&self) -> bool {
        !self.pieces.is_empty()
    }

    pub fn is_output(&self) -> bool {
        self.kind == PinKind::Connected(PortDirection::Output)
    }

    pub fn signals(&self) -> impl Iterator<Item = Signal> {
        self.pieces.iter().filter_map(Piece::signal)
    }

    /// The piece that is a port of the wrapper.
    pub fn passed(&self) -> Option<&Piece> {
        self.pieces.iter().find(|piece| piece.cargo == Cargo::Passed)
    }

    /// Whether it carries `clk`, as it is, and nothing else.
    pub fn is_clock(&self) -> bool {
        matches!(self.pieces[..], [Piece { cargo: Cargo::Signal { signal, inverted: false, .. }, .. }] if signal == Function::Clk.of(0))
    }

    pub fn is_tied(&self) -> bool {
        self.is_connected()
            && self.pieces.iter().all(|piece| matches!(piece.cargo, Cargo::Tie(_) | Cargo::Ones))
    }

    /// The bits of `piece`, unless they are the whole pin.
    pub fn part(&self, piece: &Piece) -> Option<Range<usize>> {
        (self.pieces.len() > 1).then(|| piece.bits.clone())
    }
}

impl Piece {
    pub fn signal(&self) -> Option<Signal> {
        if let Cargo::Signal { signal, .. } = self.cargo { Some(signal) } else { None }
    }

    /// The bits of its signal that it carries, unless that is all of them.
    pub fn part(&self) -> Option<Range<usize>> {
        match self.cargo {
            Cargo::Signal { low, is_whole: false, .. } => Some(low..low + self.bits.len()),
            _ => None,
        }
    }
}

/// What the pins are laid out for.
pub(super) struct PinMap<'a> {
    pub memory: &'a Memory,
    /// The bits of the wrapper's address.
    pub bits: usize,
    pub view: Option<&'a Macro>,
}

impl PinMap<'_> {
    /// The user's entries replace the preset's pin of the same name. If they leave its bit 0 out, they go above it.
    pub fn resolve(
        &self,
        mut entries: Vec<PinEntry>,
        given: &[PinEntry],
        chain: &[Hookup],
    ) -> Result<Vec<MacroPin>, PinFlaw> {
        let is_lowest = |entry: &&PinEntry| entry.bits.as_ref().is_none_or(|bits| bits.start == 0);
        entries.retain(|known| given.iter().filter(is_lowest).all(|entry| entry.pin != known.pin));
        entries.extend_from_slice(given);
        let mut by_pin = entries.iter().into_group_map_by(|entry| &entry.pin);
        let in_order = entries.iter().filter_map(|entry| by_pin.remove(&entry.pin));
        let pins: Vec<MacroPin> = in_order.map(|entries| self.pin(entries)).try_collect()?;
        let hookups = entries.iter().map(|entry| &entry.hookup).chain(chain);
        let signals = hookups.filter_map(Hookup::signal).sorted().dedup().collect_vec();
        let register = self.chain(chain)?;
        if let Some(signal) =
            signals.iter().find(|signal| signal.function.is_of_chain() && register.is_none())
        {
            return Err(format!(
                "a pin carries `{signal}`, and memory.repair_chain does not say what to shift"
            ));
        }
        let carriers = pins.iter().cloned().chain(register).collect_vec();
        let flaw = self.surplus(&signals).or_else(|| self.missing(&signals, !chain.is_empty()));
        let of_spares = signals.iter().filter_map(|signal| Some(signal.beside(signal.function.of_spares()?)));
        flaw.or_else(|| {
            signals.iter().copied().chain(of_spares).find_map(|signal| self.uncarried(&carriers, signal))
        })
        .map_or(Ok(pins), Err)
    }

    /// A serial register with these `parts`, of which the first is shifted in first and so ends up highest; `None` if there are none.
    pub fn chain(&self, parts: &[Hookup]) -> Result<Option<MacroPin>, PinFlaw> {
        let (name, mut pieces) = ("the register".to_owned(), Vec::<Piece>::new());
        for part in parts.iter().rev() {
            for (width, cargo) in
                self.cargoes(&PinEntry { pin: name.clone(), bits: None, hookup: part.clone() }, None)?
            {
                let low = pieces.last().map_or(0, |piece| piece.bits.end);
                pieces.push(Piece { bits: low..low + width, cargo });
            }
        }
        let chain = MacroPin { name, kind: PinKind::Connected(PortDirection::Input), pieces };
        if chain.width() > MAX_CHAIN_BITS {
            return Err(format!(
                "the register has {} bits, and may have at most {MAX_CHAIN_BITS}",
                chain.width()
            ));
        } else if !parts.is_empty() && chain.signals().next().is_none() {
            return Err("the register holds no part of the repair".to_owned());
        }
        Ok(Some(chain).filter(MacroPin::is_connected))
    }

    /// Connects an output that was left open, if the model tells its width, so that a collar can have it.
    pub fn reveal(&self, pin: &mut MacroPin) {
        let known = self.view.and_then(|view| view.port(&pin.name));
        if let Some(port) =
            known.filter(|port| pin.kind == PinKind::Open && port.direction == PortDirection::Output)
        {
            pin.kind = PinKind::Connected(PortDirection::Output);
            pin.pieces = vec![Piece { bits: 0..port.width, cargo: Cargo::Unused }];
        }
    }

    fn pin(&self, mut entries: Vec<&PinEntry>) -> Result<MacroPin, PinFlaw> {
        let name = entries[0].pin.clone();
        let known = self.view.and_then(|view| view.port(&name));
        match entries[..] {
            [PinEntry { hookup: Hookup::Power, .. }] => {
                return Ok(MacroPin { name, kind: PinKind::Supply, pieces: Vec::new() });
            }
            [PinEntry { hookup: Hookup::Open, bits: None, .. }] => {
                return Ok(MacroPin { name, kind: PinKind::Open, pieces: Vec::new() });
            }
            _ => {}
        }
        entries.sort_by_key(|entry| entry.bits.as_ref().map(|bits| bits.start));
        // An entry for the whole pin reaches up to the next.
        let room =
            entries.get(1).map_or(known.map(|port| port.width), |next| Some(next.bits.as_ref()?.start));
        let mut pieces = Vec::<Piece>::new();
        for entry in &entries {
            let low = pieces.last().map_or(0, |piece| piece.bits.end);
            let start = entry.bits.as_ref().map_or(0, |bits| bits.start);
            if start != low {
                let (bit, how) = if start < low { (start, "more than once") } else { (low, "nowhere") };
                return Err(format!("the pin map has `{name}[{bit}]` {how}"));
            }
            let mut end = low;
            for (width, cargo) in self.cargoes(entry, entry.bits.as_ref().map(Range::len).or(room))? {
                pieces.push(Piece { bits: end..end + width, cargo });
                end += width;
            }
            if let Some(bits) = entry.bits.as_ref().filter(|bits| bits.end != end) {
                return Err(format!(
                    "`{name}[{}:{low}]` has {} bits, and gets {}",
                    bits.end - 1,
                    bits.len(),
                    end - low
                ));
            }
        }
        if pieces.iter().filter(|piece| piece.cargo == Cargo::Passed).count() > 1 {
            return Err(format!("two parts of {name} are ports, and would have one name"));
        }
        let is_output = |piece: &Piece| match piece.cargo {
            Cargo::Signal { signal, .. } => Some(signal.is_output()),
            Cargo::Tie(_) | Cargo::Ones => Some(false),
            Cargo::Unused => Some(true),
            Cargo::Passed => None,
        };
        let direction = match pieces.iter().filter_map(is_output).dedup().at_most_one() {
            Ok(Some(true)) => PortDirection::Output,
            Ok(Some(false)) => PortDirection::Input,
            Ok(None) => known.map_or(PortDirection::Input, |port| port.direction),
            Err(_) => return Err(format!("some bits of {name} are driven, and others are read or open")),
        };
        Ok(MacroPin { name, kind: PinKind::Connected(direction), pieces })
    }

    /// What `entry` puts on a pin that has `room` for it, each with its width. Without repair, spares are tied off.
    fn cargoes(&self, entry: &PinEntry, room: Option<usize>) -> Result<Vec<(usize, Cargo)>, PinFlaw> {
        let (pin, width) = (&entry.pin, room.unwrap_or(1));
        let all = match entry.hookup {
            Hookup::Tie(ref word) => vec![(word.width(), Cargo::Tie(word.clone()))],
            Hookup::Fill(true) if width == 1 && entry.bits.is_none() => vec![(1, Cargo::Ones)],
            Hookup::Fill(level) => vec![(width, Cargo::Tie(Word::solid(width, level)))],
            Hookup::Open => vec![(width, Cargo::Unused)],
            Hookup::Port => vec![(width, Cargo::Passed)],
            Hookup::Power => {
                return Err(format!("only a whole pin can be a supply, and not a part of {pin}"));
            }
            Hookup::Signal { signal, inverted, ref part } => {
                let (carried, most) =
                    (signal.width(self.memory, self.bits), signal.width_with_spares(self.memory, self.bits));
                let Range { start, end } = part.clone().unwrap_or(0..most);
                if most == 0 {
                    let why = match signal.function {
                        Function::SpareWe if self.memory.spare_columns == 0 => "memory.spare_columns is 0",
                        Function::SpareWe => "the macro steers to its spare columns itself",
                        _ => "memory.repair is off, or has no such spares",
                    };
                    return Err(format!("{pin} carries `{signal}`, and {why}"));
                } else if end > most {
                    return Err(format!(
                        "{pin} carries bit {} of `{signal}`, which has only {most} bits",
                        end - 1
                    ));
                }
                let (used, spare) =
                    (end.min(carried).saturating_sub(start), end.saturating_sub(carried.max(start)));
                let is_whole = used == carried && part.is_none();
                let off = if self.memory.repair.is_some()
                    && let Some(function) = signal.function.of_spares()
                {
                    Cargo::Signal {
                        signal: signal.beside(function),
                        inverted,
                        low: start.saturating_sub(carried),
                        is_whole,
                    }
                } else if signal.is_output() {
                    Cargo::Unused
                } else {
                    Cargo::Tie(Word::solid(spare.max(1), inverted))
                };
                vec![(used, Cargo::Signal { signal, inverted, low: start, is_whole }), (spare, off)]
            }
        };
        Ok(all.into_iter().filter(|(width, _)| *width > 0).collect())
    }

    /// A signal that such a memory does not have.
    fn surplus(&self, signals: &[Signal]) -> Option<PinFlaw> {
        let exists = |signal: &&Signal| {
            self.memory.ports.get(signal.port).is_some_and(|port| match signal.function {
                Function::Re | Function::Rdata => port.reads,
                Function::Wmask => port.writes && self.memory.mask_granularity.is_some(),
                function => port.writes || !function.is_for_writes(),
            })
        };
        let surplus = signals.iter().find(|signal| !exists(signal))?;
        Some(format!("a pin carries `{surplus}`, which this `{}` memory does not have", self.memory.ports))
    }

    /// A signal without which the macro cannot work.
    fn missing(&self, signals: &[Signal], has_chain: bool) -> Option<PinFlaw> {
        use Function::*;
        let of_tests = signals.iter().filter(|signal| signal.is_of_test).map(|signal| signal.beside(Addr));
        let mut sides = (0..self.memory.ports.count()).map(|port| Addr.of(port)).chain(of_tests);
        let missing = sides.find_map(|side| {
            let port = self.memory.ports.get(side.port)?;
            let has = |function: &Function| signals.contains(&side.beside(*function));
            let writing: &[_] = if port.reads { &[We, Re, LaneWe] } else { &[We, En, LaneWe] };
            let (is_first, steering) = (side == Addr.of(0), self.memory.repair);
            let [own_rows, own_columns] = steering
                .map_or([false; 2], |steering| [!steering.rows, !steering.columns])
                .map(|is_internal| is_internal && is_first);
            let masks_spares = self.memory.steered_columns() > 0 && self.memory.mask_granularity.is_some();
            let needs: [(bool, &[Function]); 13] = [
                (has_chain && is_first, &[ChainShift]),
                (has_chain && is_first, &[ChainSerial]),
                (own_rows, &[RowEnable]),
                (own_rows, &[RowNumber]),
                (own_columns, &[ColumnEnable]),
                (own_columns, &[ColumnNumber]),
                (port.writes && masks_spares, &[SpareWe, WmaskBits]),
                (is_first, &[Clk]),
                (true, &[Addr]),
                (port.writes, &[Wdata]),
                (port.writes, writing),
                (port.writes && self.memory.mask_granularity.is_some(), &[Wmask, WmaskBits, LaneWe]),
                (port.reads && !side.is_of_test, &[Rdata]),
            ];
            let lacked = needs.iter().find(|(is_needed, any)| *is_needed && !any.iter().any(has));
            let select = Some(Busy.of(0)).filter(|select| side.is_of_test && !signals.contains(select));
            lacked.map(|(_, any)| side.beside(any[0])).or(select)
        });
        let lanes = |signal: Signal| {
            let applies = signal.function == We && signals.contains(&signal.beside(Wmask));
            if applies {
                format!("; if the mask is its only write enable, map that to `{}`", signal.beside(LaneWe))
            } else {
                String::new()
            }
        };
        missing.map(|signal| format!("no pin of the macro carries `{signal}`{}", lanes(signal)))
    }

    /// Whether a macro must take this `bit` of a `signal` with so many `bits`.
    fn is_needed(&self, signal: Signal, bit: usize, bits: usize) -> bool {
        if signal.function != Function::ColumnNumber {
            return true;
        }
        let (Memory { segments, spare_columns, .. }, each) = (self.memory, bits / self.memory.spare_columns);
        let served = segments.of_spare(bit / each, *spare_columns);
        (segments.group_bits..served.map_or(each, |served| crate::base::gf2::bits_for(served.len() as u128)))
            .contains(&(bit % each))
    }

    /// Why the pins do not carry each bit of `signal`, or carry a bit of the read data twice.
    fn uncarried(&self, pins: &[MacroPin], signal: Signal) -> Option<PinFlaw> {
        let mut carriers = vec![0usize; signal.width(self.memory, self.bits)];
        for piece in pins.iter().flat_map(|pin| &pin.pieces).filter(|piece| piece.signal() == Some(signal)) {
            carriers[piece.part().unwrap_or(0..piece.bits.len())].iter_mut().for_each(|count| *count += 1);
        }
        let missing = (0..carriers.len())
            .find(|&bit| carriers[bit] == 0 && self.is_needed(signal, bit, carriers.len()));
        let doubled = carriers.iter().position(|&count| count > 1 && signal.is_output());
        missing
            .map(|bit| format!("no pin of the macro carries `{signal}[{bit}]`"))
            .or(doubled.map(|bit| format!("more than one pin carries `{signal}[{bit}]`")))
    }
}
