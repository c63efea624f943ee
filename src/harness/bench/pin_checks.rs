//! What a memory inside the design adds to a testbench: its stub's pins, and what each must carry.

use super::memory::Signals;
use super::spares::SpareFunctions;
use super::stub::{Stub, is_plain_clock};
use crate::design::{Cargo, MacroPin, Piece};
use crate::harness::pins::{PinReader, answer};
use crate::hdl::{Expr, Literal, net};
use crate::memory::{Function, Memory, MemoryPort, Signal};
use itertools::Itertools;

pub struct Inner {
    /// The stub's input pins, and what some must carry: a wire, its width and its value.
    pub wires: Vec<(Expr, usize, String)>,
    /// What the stub's outputs get.
    pub outputs: String,
    pub passed: Vec<PassedPin>,
    /// The user's ports that read, its connections to the functional port, and a net with its width for each that the port lacks.
    pub reads: Literal,
    pub connections: String,
    pub unused: Vec<(Expr, usize)>,
    /// Conditions that hold once the signals have settled, each with its subject.
    pub checks: Vec<(Expr, String)>,
    /// If it has a bypass: those that hold in scan mode, and the read data.
    pub scan: Option<(Vec<(Expr, String)>, Expr)>,
    pub chain: Option<ChainCheck>,
}

/// A macro's serial repair register.
pub struct ChainCheck {
    pub bits: usize,
    pub shift: Expr,
    pub serial: Expr,
    /// Each part of what it must hold, the lowest first: its lowest bit, its highest, and a value that ends in those bits.
    pub parts: Vec<(usize, usize, Expr)>,
    pub settling: usize,
}

/// A pin that the wrapper passes through, or the clock of a port that has its own.
pub struct PassedPin {
    pub width: usize,
    /// The register of random bits that it gets at its one end.
    pub noise: Expr,
    /// If it is an input: the net of its port, and what that gets with the macro's model in place of a stub.
    pub drives: Option<(Expr, Expr)>,
}

/// The net of the testbench that is on a passed port. No name of the user's can collide there.
pub fn passed_net(port: &str) -> Expr {
    net(format!("passed__{port}"))
}

/// A bit for each data bit, from a mask if there is one.
pub fn spread(memory: &Memory, mask: Option<&Expr>) -> Expr {
    let lane = |(lane, low): (usize, usize)| {
        mask.map_or(Expr::HIGH, |mask| mask.bit(lane)).repeated(memory.grain().min(memory.width - low))
    };
    Expr::joined((0..memory.width).step_by(memory.grain()).enumerate().rev().map(lane))
}

/// One memory of a testbench or a proof, with the nets round it.
pub struct PinChecks<'a> {
    pub number: usize,
    /// What stands before the names of its ports.
    pub prefix: &'a str,
    pub pins: &'a PinReader<'a>,
    /// The accesses that the pins spell.
    pub accesses: &'a [Signals],
    /// High while the test has the memory.
    pub owned: &'a Expr,
    /// The same, once a slow macro has had the clocks of its user's last access.
    pub switched: &'a Expr,
    pub clock: &'a str,
    pub spares: Option<&'a SpareFunctions<'a>>,
    /// The column select of each port's last read; `None` in a testbench, which sees only the macro's pins.
    pub read_selects: Option<Vec<Expr>>,
}

impl<'a> PinChecks<'a> {
    /// Its address has so many `bits`.
    pub fn inner(&self, stub: &Stub<'a>, bits: usize) -> Inner {
        let PinReader { wrapper, memory, .. } = *self.pins;
        let mut low = 0;
        let wire = |pin: &MacroPin| {
            low += pin.width();
            (
                self.pins.wire(pin),
                pin.width(),
                format!("tb__inputs[{}][{}:{}]", self.number, low - 1, low - pin.width()),
            )
        };
        let passed = |pin: &MacroPin| {
            let width = pin.passed()?.bits.len();
            let drives = (!pin.is_output())
                .then(|| (self.passed_port(pin), Literal::from(&wrapper.level(&pin.name, width)).into()));
            Some(PassedPin { width, noise: self.noise(pin), drives })
        };
        let own_clocks = wrapper.own_clocks().into_iter().map(|port| PassedPin {
            width: 1,
            noise: self.net(Function::Clk.of(port)),
            drives: Some((self.port(Function::Clk.of(port)), net(self.clock))),
        });
        let (connections, unused) = self.connections(memory, bits);
        let output = |pin| {
            let part = |signal: Signal, bits: std::ops::Range<usize>| {
                let is_whole = bits.len() == signal.width(memory, 1);
                self.read_data(signal).part(&(!is_whole).then_some(bits))
            };
            answer(pin, part, |_| self.noise(pin))
        };
        Inner {
            wires: stub.connected(wrapper, false).map(wire).chain(self.due_wires()).collect(),
            outputs: format!("{{{}}}", stub.connected(wrapper, true).rev().map(output).format(", ")),
            passed: wrapper.pins.iter().filter_map(passed).chain(own_clocks).collect(),
            reads: (0..u64::BITS as usize).map(|port| memory.ports.reading().contains(&port)).collect(),
            connections,
            unused,
            checks: self.checks(),
            scan: wrapper.has_bypass.then(|| self.scan()),
            chain: self.chain(),
        }
    }

    fn chain(&self) -> Option<ChainCheck> {
        let spares = self.spares?;
        let chain = spares.repair.chain.as_ref()?;
        let value = |piece: &Piece| match piece.cargo {
            Cargo::Signal { signal, inverted, low, .. } => {
                Expr::Joined(vec![spares.field(signal.function)]).apply(">>", net(low.to_string())) ^ inverted
            }
            Cargo::Tie(ref word) => Literal::from(word).into(),
            Cargo::Ones | Cargo::Unused | Cargo::Passed => {
                unreachable!("a register holds fields and constants")
            }
        };
        Some(ChainCheck {
            bits: chain.width(),
            shift: self.pins.signal(Function::ChainShift.of(0))?,
            serial: self.pins.signal(Function::ChainSerial.of(0))?,
            parts: chain
                .pieces
                .iter()
                .map(|piece| (piece.bits.start, piece.bits.end - 1, value(piece)))
                .collect(),
            settling: spares.repair.settling(),
        })
    }

    /// The wires that [`Self::checks`] compare parts of buses with, for an expression cannot be sliced.
    pub fn due_wires(&self) -> Vec<(Expr, usize, String)> {
        let due = |(pin, piece): (&MacroPin, &Piece)| {
            let (signal, part) = (piece.signal().filter(|signal| !signal.is_output())?, piece.part()?);
            Some((
                self.due_wire(pin, piece),
                part.len(),
                format!("({}) >> {}", self.wanted(signal), part.start),
            ))
        };
        self.pins.wrapper.pieces().filter_map(due).collect()
    }

    /// What must hold of each pin outside scan mode, with its subject.
    pub fn checks(&self) -> Vec<(Expr, String)> {
        let check =
            |(pin, piece): (&MacroPin, _)| Some((self.check(pin, piece)?, format!("the pin {}", pin.name)));
        self.pins.wrapper.pieces().filter_map(check).collect()
    }

    /// What must hold of an input of the macro in scan mode.
    pub fn at_rest(&self, pin: &MacroPin, piece: &Piece) -> Option<Expr> {
        let Cargo::Signal { signal, inverted, .. } = piece.cargo else { return None };
        let is_clock = signal.is_own_clock();
        let wanted = if is_clock {
            net(self.clock) ^ inverted
        } else {
            Expr::Bit(inverted).repeated(piece.bits.len())
        };
        (is_clock || signal.function.enables())
            .then(|| self.pins.wire(pin).part(&pin.part(piece)).apply("===", wanted))
    }

    fn scan(&self) -> (Vec<(Expr, String)>, Expr) {
        let PinReader { wrapper, memory, .. } = *self.pins;
        let is_known = |value: Expr| value.parity().apply("!==", net("1'bx"));
        let check = |(pin, piece): (&MacroPin, &Piece)| {
            let condition = match piece.cargo {
                Cargo::Passed if pin.is_output() => is_known(self.passed_port(pin)),
                Cargo::Signal { signal, .. } if signal.function == Function::Rdata => {
                    is_known(self.port(signal))
                }
                _ => self.at_rest(pin, piece)?,
            };
            Some((condition, format!("in scan mode, the pin {}", pin.name)))
        };
        let readers = memory.ports.iter().enumerate().filter(|(_, port)| port.reads);
        let data = Expr::joined(readers.map(|(number, _)| self.port(Function::Rdata.of(number))));
        (wrapper.pieces().filter_map(check).collect(), data)
    }

    fn net(&self, name: impl std::fmt::Display) -> Expr {
        net(format!("m{}__{name}", self.number))
    }

    /// The design's port of this name.
    fn port(&self, name: impl std::fmt::Display) -> Expr {
        net(format!("{}{name}", self.prefix))
    }

    fn passed_port(&self, pin: &MacroPin) -> Expr {
        passed_net(&self.port(&pin.name).to_string())
    }

    /// The net with what a passed pin has at its one end.
    pub fn noise(&self, pin: &MacroPin) -> Expr {
        self.net(format!("noise_{}", pin.name))
    }

    fn due_wire(&self, pin: &MacroPin, piece: &Piece) -> Expr {
        self.net(format!("due{}_{}", piece.bits.start, pin.name))
    }

    /// The model's data for an output. A macro with one read port gives the model's first on it.
    pub fn read_data(&self, signal: Signal) -> Expr {
        self.net(signal.function.of(self.pins.memory.ports.answer_of(signal.port)))
    }

    /// The word that the user and the BIST must get of that.
    pub fn word_read(&self, signal: Signal) -> Expr {
        let [regular, spare] =
            [Function::Rdata, Function::SpareRdata].map(|function| self.read_data(signal.beside(function)));
        let select = self.read_selects.as_ref().map_or(Expr::LOW, |selects| selects[signal.port].clone());
        self.spares.map_or(regular.clone(), |spares| spares.at(&select).gathered(regular, spare))
    }

    /// The column select of the access on a port.
    pub fn select(&self, port: usize) -> Expr {
        self.owned.clone().choose(self.select_of_test(port), self.select_of_user(port))
    }

    /// High while a port reads.
    pub fn reads(&self, port: usize) -> Expr {
        self.wanted(Function::Re.of(port))
    }

    fn select_of_test(&self, port: usize) -> Expr {
        self.accesses[self.pins.memory.ports.request_of(port)].select.clone()
    }

    fn select_of_user(&self, port: usize) -> Expr {
        self.spares.map_or(Expr::LOW, |spares| spares.select(&self.port(Function::Addr.of(port))))
    }

    /// What a signal of the spare columns carries, if `of` gives what the others do.
    fn of_spares(&self, signal: Signal, select: &Expr, of: impl Fn(Signal) -> Expr) -> Option<Expr> {
        let spares = self.spares?;
        let enables = || spares.at(select).copied(of(signal.beside(Function::WmaskBits)));
        match signal.function {
            Function::SpareWdata => Some(spares.copied(of(signal.beside(Function::Wdata)))),
            Function::SpareMask => Some(enables()),
            Function::SpareWe => {
                Some(enables() & of(signal.beside(Function::We)).repeated(self.pins.memory.steered_columns()))
            }
            _ => None,
        }
    }

    /// Those of the user, which has every signal that a port can have; and a net for each output that this port lacks.
    fn connections(&self, memory: &Memory, bits: usize) -> (String, Vec<(Expr, usize)>) {
        use Function::*;
        let mut unused = Vec::new();
        let mut connect = |function: Function| {
            let of_port = |(number, port): (usize, MemoryPort)| {
                let is_there = match function {
                    We => port.reads && port.writes,
                    Wdata => port.writes,
                    Wmask => port.writes && memory.mask_bits().is_some(),
                    Rdata => port.reads,
                    _ => true,
                };
                match (function.of(number), is_there) {
                    (signal, true) => self.port(signal),
                    _ if function == Rdata => Expr::number(memory.width, 0),
                    (signal, false) => {
                        unused.push((self.net(format!("unused_{signal}")), signal.width(memory, bits)));
                        self.net(format!("unused_{signal}"))
                    }
                }
            };
            let parts = memory.ports.iter().enumerate().map(of_port).collect_vec();
            format!(".{}({})", function.of(0), Expr::joined(parts.into_iter().rev()))
        };
        ([En, We, Addr, Wdata, Wmask, Rdata].map(&mut connect).join(", "), unused)
    }

    /// What must hold of a piece of a pin.
    fn check(&self, pin: &MacroPin, piece: &Piece) -> Option<Expr> {
        let actual = self.pins.wire(pin).part(&pin.part(piece));
        let (actual, wanted) = match piece.cargo {
            Cargo::Unused => return None,
            Cargo::Signal { signal, .. }
                if matches!(
                    signal.function,
                    Function::SpareRdata | Function::ChainShift | Function::ChainSerial
                ) =>
            {
                return None;
            }
            Cargo::Tie(ref word) => (actual, Literal::from(word).into()),
            Cargo::Ones => (actual, Expr::HIGH),
            Cargo::Passed if pin.is_output() => (self.passed_port(pin), self.noise(pin)),
            Cargo::Passed => (actual, self.passed_port(pin)),
            Cargo::Signal { signal, .. } if signal.is_output() => match self.spares {
                // The ports do not show which select a read had, so only the bits that no spare may replace are known.
                Some(spares) if spares.has_selects() && self.read_selects.is_none() => {
                    let memory = self.pins.memory;
                    let known = spares.gathered(
                        Expr::HIGH.repeated(memory.width),
                        Expr::number(memory.steered_columns(), 0),
                    );
                    (self.port(signal) & &known, self.read_data(signal) & known)
                }
                _ => (self.port(signal), self.word_read(signal)),
            },
            Cargo::Signal { signal, inverted, is_whole, .. } => {
                let wanted =
                    if is_whole { self.wanted(signal) } else { self.due_wire(pin, piece) } ^ inverted;
                (actual, if is_plain_clock(pin) { wanted & net("tb__probing") } else { wanted })
            }
        };
        // The braces keep an inverted value from being widened first.
        Some(actual.apply("===", Expr::Joined(vec![wanted])))
    }

    /// What an input with `signal` carries: the functional port's access, or while `busy` that which the other pins spell.
    fn wanted(&self, signal: Signal) -> Expr {
        let (busy, itself) = (self.owned.clone(), self.pins.signal(signal));
        let idle = signal.function.is_strobe().then(|| Expr::number(signal.width(self.pins.memory, 1), 0));
        // During a test the select and a port's own clock are bound only while there is a write; the testbench checks when they change.
        let switched = |to: Expr| self.accesses[0].we.clone().choose(to, itself.clone().unwrap_or(Expr::LOW));
        match signal.function {
            Function::Clk if signal.port > 0 => busy.choose(switched(net(self.clock)), self.port(signal)),
            Function::Clk | Function::ChainClk => net(self.clock),
            Function::RstN => net("rst_n"),
            function if function.is_repair_field() => {
                self.spares.expect("only a repair has fields").field(function)
            }
            Function::Busy => busy & switched(Expr::HIGH),
            _ if signal.is_of_test => {
                let select = self.pins.signal(Function::Busy.of(0)).expect("a test port has a select");
                select.choose(self.of_test(signal), idle.or(itself).expect("a pin carries it"))
            }
            _ if self.pins.wrapper.has_test_port(signal.port) => {
                busy.choose(idle.unwrap_or(self.of_user(signal)), self.of_user(signal))
            }
            _ if signal.function.is_strobe() => busy.choose(self.of_test(signal), self.of_user(signal)),
            _ => self.switched.clone().choose(self.of_test(signal), self.of_user(signal)),
        }
    }

    fn of_test(&self, signal: Signal) -> Expr {
        let (Signals { en, we, addr, wdata, wmask, enables, .. }, memory) =
            (&self.accesses[self.pins.memory.ports.request_of(signal.port)], self.pins.memory);
        let (port, reads) =
            (memory.ports.get(signal.port).expect("the pin map is checked"), en.clone() & !we.clone());
        // Only a macro with an enable is shown a write that is not enabled.
        let we =
            if self.pins.wrapper.uses(signal.beside(Function::En)) { we.clone() } else { en.clone() & we };
        match signal.function {
            Function::En if port.reads && port.writes => en.clone(),
            Function::En if port.writes => en.clone() & &we,
            Function::We if port.writes => we,
            // A write to no lane looks like a read on the first port's pins, and the second is then idle.
            Function::En | Function::Re
                if memory.ports.read_as_one()
                    && !port.writes
                    && self.pins.wrapper.hides_blank_writes(0)
                    && self.read_selects.is_none() =>
            {
                reads & self.pins.signal(signal).unwrap_or(Expr::HIGH)
            }
            Function::En | Function::Re => reads,
            Function::Addr => addr.clone(),
            Function::Wdata => wdata.clone(),
            Function::Wmask => wmask.clone(),
            Function::WmaskBits => enables.clone(),
            Function::LaneWe => we.repeated(memory.mask_bits().unwrap_or(1)) & wmask,
            _ => self
                .of_spares(signal, &self.select_of_test(signal.port), |other_signal| {
                    self.of_test(other_signal)
                })
                .expect("the signal is part of an access"),
        }
    }

    fn of_user(&self, signal: Signal) -> Expr {
        let memory = self.pins.memory;
        let (port, of_port) =
            (memory.ports.get(signal.port).expect("the pin map is checked"), |function: Function| {
                self.port(function.of(signal.port))
            });
        let writes = if port.reads && port.writes { of_port(Function::We) } else { port.writes.into() };
        let (en, mask) = (of_port(Function::En), memory.mask_bits().map(|_| of_port(Function::Wmask)));
        match signal.function {
            Function::We => en & writes,
            Function::Re => en & !writes,
            Function::WmaskBits => spread(memory, mask.as_ref()),
            Function::LaneWe => {
                (en & writes).repeated(memory.mask_bits().unwrap_or(1)) & mask.unwrap_or(Expr::HIGH)
            }
            Function::Addr => {
                self.spares.map_or(of_port(Function::Addr), |spares| spares.home(of_port(Function::Addr)))
            }
            function => self
                .of_spares(signal, &self.select_of_user(signal.port), |other_signal| {
                    self.of_user(other_signal)
                })
                .unwrap_or(of_port(function)),
        }
    }
}
