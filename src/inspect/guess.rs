//! Guesses the pin map of a macro that no preset has, from the names and the widths of its pins.

use super::draft::{Draft, DraftLine};
use super::names::{Meaning, mode};
use super::recognize::granularity;
use crate::hdl::MAX_PORTS;
use crate::memory::{Function, Macro, MacroPort, PortDirection, Ports, Signal};
use itertools::Itertools;
use num_bigint::BigUint;

/// A pin, or a part of one, with what it is taken to carry.
#[derive(Clone)]
struct Guess<'a> {
    pin: &'a MacroPort,
    /// The pin's name with the bits of the part, as a key of the pin map.
    key: String,
    width: usize,
    signal: Signal,
    /// The bit of the signal, if each has a pin of its own.
    bit: Option<usize>,
    is_inverted: bool,
}

pub fn guess(found: &Macro) -> Draft {
    use Function::*;
    let guesses = settled(signals(found));
    let width = |function: Function| {
        let of_function = guesses
            .iter()
            .filter(|guess| guess.signal.function == function)
            .into_group_map_by(|guess| guess.signal.port);
        of_function.into_values().map(|pins| pins.iter().map(|guess| guess.width).sum::<usize>()).max()
    };
    let has = |function: Function, port| guesses.iter().any(|guess| guess.signal == function.of(port));
    let data = width(Rdata).or(width(Wdata));
    let is_guessed = |pin: &MacroPort| guesses.iter().any(|guess| guess.pin.name == pin.name);
    let may_write = found
        .ports
        .iter()
        .any(|pin| pin.direction != PortDirection::Output && !is_guessed(pin) && Some(pin.width) == data);
    let each = Ports::carried_by(&guesses.iter().map(|guess| guess.signal).collect_vec());
    // A port that may be able to write is not made one that only reads.
    let is_doubtful =
        each.iter().enumerate().any(|(number, port)| !port.writes && (may_write || has(We, number)));
    let port_type =
        Ports::counted(each.iter().copied()).filter(|ports| !is_doubtful && ports.iter().eq(each));

    let mut draft = Draft::default();
    draft.keys.push(DraftLine::text("macro", "custom"));
    draft.keys.push(
        port_type.map_or(DraftLine::question("port_type", "such as 1rw, 1r1w, 2rw, 2r1w or rom"), |kind| {
            DraftLine::text("port_type", &kind.to_string()).guessed("from its data pins")
        }),
    );
    match width(Addr) {
        Some(bits) => draft.add_depth(found, bits, [data.unwrap_or(0); 2]),
        None => draft.keys.push(DraftLine::question("depth", "words")),
    }
    draft.keys.push(data.map_or(DraftLine::question("width", "bits"), |data| {
        DraftLine::known("width", data).guessed("from its data pins")
    }));
    draft.keys.push(
        DraftLine::known("read_latency", 1).guessed("clock edges from request to data; most macros take one"),
    );
    draft.keys.extend(data.zip(width(Wmask).or(width(LaneWe))).map(|(data, lanes)| granularity(data, lanes)));
    draft.keys.extend(
        port_type
            .is_some_and(Ports::is_rom)
            .then(|| DraftLine::question("contents", "the file with its words")),
    );
    for pin in &found.ports {
        let shape =
            format!("{}, {} bit{}", pin.direction.name(), pin.width, if pin.width == 1 { "" } else { "s" });
        let of_pin = guesses.iter().filter(|guess| guess.pin.name == pin.name);
        draft.pins.extend(of_pin.map(|guess| DraftLine::text(&guess.key, &guess.value()).guessed(&shape)));
        match (is_guessed(pin), pin.direction, mode(&pin.name)) {
            (true, ..) => {}
            (_, PortDirection::Output, _) if width(Rdata).is_some() => {
                draft.pins.push(DraftLine::text(&pin.name, "open").guessed(shape))
            }
            (_, PortDirection::Input, Some(is_low)) => {
                draft.pins.push(DraftLine::passed(pin).guessed(shape));
                let ones = format!("\"{}\"", (BigUint::from(1u8) << pin.width) - 1u8);
                draft.levels.extend(
                    is_low.then(|| DraftLine::known(&pin.name, ones).guessed("it seems to be active low")),
                );
            }
            _ => draft.pins.push(DraftLine::question(&pin.name, shape)),
        }
    }
    draft
}

impl Guess<'_> {
    fn value(&self) -> String {
        let bit = self.bit.map(|bit| format!("[{bit}]")).unwrap_or_default();
        format!("{}{}{bit}", if self.is_inverted { "!" } else { "" }, self.signal)
    }
}

/// Each pin whose name says what it is for, on the port that its name gives.
fn signals<'a>(found: &'a Macro) -> Vec<Guess<'a>> {
    let read = |is_lettered| {
        found.ports.iter().filter_map(|pin| Some((pin, Meaning::of(pin, is_lettered)?))).collect_vec()
    };
    let has_port = |all: &[(_, Meaning)], port: &str| {
        all.iter().any(|(_, meaning)| meaning.function == Function::Addr && meaning.port == port)
    };
    let mut all = Some(read(true))
        .filter(|all| has_port(all, "a") && has_port(all, "b"))
        .unwrap_or_else(|| read(false));
    let is_low = all.iter().any(|(_, meaning)| meaning.function == Function::En && meaning.is_inverted);
    let is_bit = |pin: &MacroPort, meaning: &Meaning, all: &[(&MacroPort, Meaning)]| {
        let alike = all
            .iter()
            .filter(|(_, other)| (other.function, &other.port) == (meaning.function, &meaning.port));
        meaning.function.is_bus() && pin.width == 1 && meaning.number.is_some() && alike.count() > 1
    };
    let bits = all
        .iter()
        .map(|(pin, meaning)| if is_bit(pin, meaning, &all) { meaning.number } else { None })
        .collect_vec();
    for ((_, meaning), bit) in all.iter_mut().zip(&bits) {
        if let (Some(number), None) = (meaning.number, bit) {
            meaning.port += &number.to_string();
        }
    }
    // A port that writes comes first.
    let writes = |port: &str| {
        port.contains('w')
            || all.iter().any(|(_, meaning)| meaning.function == Function::Wdata && meaning.port == port)
    };
    let addressed = all
        .iter()
        .filter(|(_, meaning)| meaning.function == Function::Addr)
        .map(|(_, meaning)| meaning.port.as_str());
    let reads = |port: &str| {
        all.iter().any(|(_, meaning)| meaning.function == Function::Rdata && meaning.port == port)
    };
    let ports = addressed
        .sorted_by_key(|&port| (!writes(port), !reads(port), port.len(), port))
        .dedup()
        .collect_vec();
    let clocks = all.iter().filter(|(_, meaning)| meaning.function == Function::Clk).count();
    let guess = |((pin, meaning), &bit): (&(&'a MacroPort, Meaning), _)| {
        let port = match ports.iter().position(|&port| port == meaning.port) {
            Some(port) if meaning.function == Function::Clk && clocks > 1 => port,
            _ if matches!(meaning.function, Function::Clk | Function::RstN) || ports.len() < 2 => 0,
            Some(port) => (port < MAX_PORTS).then_some(port)?,
            None if writes(ports[1]) => return None,
            None if !matches!(meaning.function, Function::Re | Function::Rdata) => 0,
            None => (ports.len() == 2).then_some(1)?,
        };
        let is_inverted = if meaning.is_ambiguous {
            is_low
        } else {
            meaning.is_inverted != (meaning.function == Function::RstN)
        };
        Some(Guess {
            pin,
            key: pin.name.clone(),
            width: pin.width,
            signal: meaning.function.of(port),
            bit,
            is_inverted,
        })
    };
    all.iter().zip(&bits).filter_map(guess).collect()
}

/// Tells by the widths what the names leave open, and drops what does not fit them.
fn settled(mut guesses: Vec<Guess<'_>>) -> Vec<Guess<'_>> {
    use Function::*;
    // An enable of two bits means two ports, side by side on each pin.
    if guesses.iter().any(|guess| guess.signal == En.of(0) && guess.width == 2)
        && guesses.iter().all(|guess| guess.signal.port == 0)
    {
        let (packed, mut shared): (Vec<_>, Vec<_>) =
            guesses.into_iter().partition(|guess| guess.width.is_multiple_of(2));
        shared.extend(itertools::iproduct!(packed, 0..2).map(|(guess, port)| {
            let width = guess.width / 2;
            let key = format!("{}[{}:{}]", guess.key, (port + 1) * width - 1, port * width);
            Guess { key, width, signal: guess.signal.function.of(port), ..guess }
        }));
        guesses = shared;
    }
    let single = guesses
        .iter()
        .filter(|guess| guess.signal.function == We && guess.width == 1)
        .map(|guess| guess.signal)
        .collect_vec();
    for guess in guesses.iter_mut().filter(|guess| guess.signal.function == We && guess.width > 1) {
        guess.signal.function = if single.contains(&guess.signal) { Wmask } else { LaneWe };
    }
    guesses.retain(|guess| guess.signal.function.is_bus() || guess.width == 1);
    // Of two pins that seem to do the same, neither is sure. Only the clock of a single port may go to several.
    let counts = guesses.iter().map(|guess| (guess.signal, guess.bit)).counts();
    let has_one_port = guesses.iter().all(|guess| guess.signal.port == 0);
    guesses.retain(|guess| {
        (guess.signal.function == Clk && has_one_port) || counts[&(guess.signal, guess.bit)] == 1
    });
    guesses
}
