//! The properties of a BIST.

use super::Specified;
use crate::design::{Bist, Design};
use crate::hdl::{Expr, Instance, Literal, Pin, Port, index_bits, net, port_suffix};
use crate::march::{
    Diagnosis, Engine, EvenToll, Operation, Pair, Pause, Polynomial, Revisit, Run, Throttle, Tile, Toll,
};
use crate::memory::{Memory, PortSet, Route};
use crate::model::{Definition, rom_signature};
use askama::Template;
use itertools::Itertools;
use std::iter::successors;
use std::ops::Range;

#[derive(Template)]
#[template(path = "formal/bist_props.v")]
pub struct OfTheController<'a> {
    frame: Specified,
    bist: &'a Bist,
    /// The test that has the signatures, if there are any.
    signed: &'a Bist,
    /// If there is a test for the field: its first line, and whether its first element runs down.
    field: Option<(usize, Expr)>,
    /// The idle clocks that the test begins with.
    lead: Expr,
    /// High in a test that writes back what it has read or has a signature, and in an online one.
    is_signed: Expr,
    is_online: Expr,
    /// High in the lines in which an online test spends its gap.
    is_gap: Expr,
    debt_bits: Option<usize>,
    memory: &'a Memory,
    bits: usize,
    drain: usize,
    lines: Vec<Line>,
    line_bits: usize,
    /// The first line of the first test, and the line after its last.
    run_begin: usize,
    run_end: usize,
    /// The first line of the wait for the last read.
    wait_begin: usize,
    stages: Vec<Phase>,
    runs: Vec<RunConstants>,
    phases: usize,
    run_bits: usize,
    /// The width of an order's number; zero if there is only one order.
    order_bits: usize,
    /// High unless a loaded test skips what the production test adds.
    has_additions: Expr,
    model: Instance,
    /// Each signature's name, the condition on which it takes a read, its polynomial, and its prediction after a reset.
    signatures: Vec<(&'static str, &'static str, Polynomial, Literal, Literal)>,
    /// Whether this clock's read is one that the guard takes; in a symmetric test, whether the next element runs against the first.
    guards: Expr,
    stopped: Expr,
    /// Whether the element does not run at this position.
    is_passed_over: Expr,
    /// Its ports that make requests.
    routed: Vec<Routed>,
    /// What follows the names of the nets of each port that takes read data.
    answers: Vec<String>,
    /// Whether the clock that is compared now shows a fault.
    wrong: Expr,
    /// The ports of a memory that writes, which this BIST lacks, each with the value that it stands for.
    absent: Vec<(Port, Expr)>,
    wanted_port: Expr,
    wrong_pause: Expr,
    overdue: Expr,
    /// High while a clock gate has to be open.
    asks_for_clock: Expr,
}

/// One clock of the test.
pub struct Line {
    kind: &'static str,
    /// The operation where `again` is low, and the one where it is high.
    operations: [String; 2],
    element: Range<usize>,
    next_down: Expr,
    /// Where `again` is low, and where it is high: whether the guard takes its read. In a symmetric test, whether the
    /// next element runs against the first.
    is_guarded: [bool; 2],
    /// What a throttle asks for its element.
    toll: Option<Toll>,
    /// In the two-port march: whether the operation is on the second channel, what that does beside it, and its offset.
    pairing: Option<(Expr, String, u64)>,
    /// What it is a line of, and whether it is of the last element of that.
    part: Option<Part>,
    is_of_last_element: bool,
}

/// Lines that are carried out once in a phase.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Test(usize),
    Mask,
    Pins,
    Pairs,
    Final,
    /// The test for the field.
    Field,
}

/// A run, a step on one word, or the two-port march.
struct Phase {
    lines: Range<usize>,
    is_added: bool,
    /// The next phase that the production test has not added, or 0.
    next_asked: usize,
    /// Whether the first pass from this phase on runs down.
    first_down: Expr,
    is_on_second: bool,
    route: Route,
}

/// One of the BIST's ports.
struct Routed {
    number: usize,
    /// What follows the names of its signals.
    suffix: String,
}

/// What each phase carries out, and whether the production test has added it.
fn parts(bist: &Bist) -> Vec<(Part, bool)> {
    let mut parts = bist.runs.iter().map(|run| (Part::Test(run.test), run.is_added)).collect_vec();
    parts.extend(vec![(Part::Mask, bist.is_mask_test_added); bist.mask_steps]);
    parts.extend(vec![(Part::Pins, true); bist.pin_steps()]);
    parts.extend(vec![(Part::Pairs, false); bist.rounds()]);
    parts.extend(bist.final_word.as_ref().map(|_| (Part::Final, false)));
    parts.extend(vec![(Part::Field, false); bist.all_phases() - bist.phases()]);
    parts
}

/// Whether the first element of `part` runs down; `None` if it has none.
fn first_down(bist: &Bist, part: Part) -> Option<Expr> {
    match part {
        Part::Test(0) if bist.engine.is_some() => Some(net("words_q").bit(0)),
        Part::Test(test) => Some(bist.march.elements()[bist.march.tests()[test].start].is_down().into()),
        Part::Pairs => Some(bist.pairs[0].is_down.into()),
        Part::Final => Some(Expr::LOW),
        Part::Field => Some(bist.in_field.as_ref()?.march.elements()[0].is_down().into()),
        Part::Mask | Part::Pins => None,
    }
}

fn lines_of(lines: &[Line], part: Part) -> Range<usize> {
    let of_part = lines.iter().positions(|line| line.part == Some(part)).collect_vec();
    of_part[0]..of_part[of_part.len() - 1] + 1
}

fn phases(bist: &Bist, lines: &[Line]) -> Vec<Phase> {
    let (parts, ports, runs) = (parts(bist), bist.memory.ports, bist.runs.len());
    let turn = |number: usize, part: Part| match part {
        Part::Test(_) => number * ports.turns() / runs,
        Part::Mask | Part::Pins => (number - runs) % ports.turns(),
        Part::Pairs | Part::Final => 0,
        Part::Field => number - bist.phases(),
    };
    let phase = |(number, &(part, is_added)): (usize, &(Part, bool))| Phase {
        lines: lines_of(lines, part),
        is_added,
        next_asked: (number + 1..if part == Part::Field { parts.len() } else { bist.phases() })
            .find(|&later| !parts[later].1)
            .unwrap_or(0),
        first_down: parts[number..if part == Part::Field { parts.len() } else { bist.phases() }]
            .iter()
            .chain(&parts)
            .find_map(|later| first_down(bist, later.0))
            .expect("the first phase is a run"),
        is_on_second: turn(number, part) % 2 == 1,
        route: match part {
            Part::Pairs => ports.route_of_round(number + bist.rounds() - bist.testing_phases()),
            _ => ports.route_of_turn(turn(number, part)),
        },
    };
    parts.iter().enumerate().map(phase).collect()
}

struct RunConstants {
    word: Literal,
    parity: Literal,
    order: usize,
    /// High where its tile inverts the word.
    tile: Option<Expr>,
}

/// The bit of `tile` for the net `address`, which has so many `bits`.
fn tile_at(tile: &Tile, bits: usize) -> Expr {
    let number = tile.index.iter().rev().map(|&pins| (net("address") & Literal::binary(bits, pins)).parity());
    (Expr::from(Literal::binary(64, tile.bits)).apply(">>", Expr::joined(number)) & Expr::number(64, 1))
        .reduced_or()
}

impl Phase {
    /// For each channel, the first lowest: a bit for each port that makes its writes, and then the same for its reads.
    fn routed(&self, ports: usize) -> Literal {
        let sets = self.route.writers.map(PortSet::only).into_iter().chain(self.route.readers);
        sets.flat_map(|set| (0..ports).map(move |port| set.has(port))).collect()
    }
}

impl<'a> OfTheController<'a> {
    /// The read data of the first port that has `arrivals`; `prefix` begins the names of the nets.
    fn arrived_word(&self, arrivals: &str, prefix: &str) -> Expr {
        let words = self.answers.iter().map(|port| net(format!("{prefix}{port}"))).enumerate().rev();
        words
            .fold(None, |later: Option<Expr>, (at, word)| {
                Some(later.map_or(word.clone(), |later| net(arrivals).bit(at).choose(word, later)))
            })
            .expect("some port reads")
    }

    /// High for each port that takes read data if it has asked for that, the first lowest.
    fn asked(&self, asks: impl Fn(usize) -> Expr) -> Expr {
        let ports = self.memory.ports;
        Expr::joined(ports.answers().map(|port| asks(ports.request_of(port))).collect_vec().into_iter().rev())
    }

    /// High if some other port is enabled at the word of `port`.
    fn shares_word(&self, port: &usize) -> Expr {
        let others = (0..self.routed.len()).filter(|other| other != port);
        Expr::any(others.map(|other| {
            Expr::from(Pin::MemEn.on(other))
                & Expr::from(Pin::MemAddr.on(other)).equals(Pin::MemAddr.on(*port))
        }))
    }

    /// Of the port that is enabled, the signal that `pin` is on port 0.
    fn of_enabled(&self, pin: Pin) -> Expr {
        (1..self.routed.len())
            .fold(pin.into(), |chosen, port| Expr::from(Pin::MemEn.on(port)).choose(pin.on(port), chosen))
    }

    /// That signal of all ports, the first lowest.
    fn of_all(&self, pin: Pin) -> Expr {
        Expr::joined((0..self.routed.len()).rev().map(|port| pin.on(port).into()))
    }

    fn reads_issued(&self) -> Expr {
        self.asked(|port| net("reading").bit(port))
    }

    fn reads_on_ports(&self) -> Expr {
        self.asked(|port| Pin::MemEn.on(port).into())
    }

    /// What each operation of a loaded test pays.
    fn even_toll(&self) -> Option<EvenToll> {
        self.bist.engine.as_ref().and(self.bist.throttle.as_ref()?.even)
    }

    pub fn new(design: &'a Design, bist: &'a Bist) -> Self {
        let (bits, orders, lines, memory) =
            (design.matrix().bits(), design.orders(), lines(bist), &bist.memory);
        let is_loadable = bist.engine.is_some();
        let (signed, field) = (bist.keeping().unwrap_or(bist), bist.in_field.as_deref());
        let by_test = |keeps: &str, of_test: &dyn Fn(&Bist) -> Expr| {
            field.map_or(of_test(bist), |field| net(keeps).choose(of_test(field), of_test(bist)))
        };
        let is_online = by_test("keeps_q", &|test| test.march.is_online().into());
        let constants = |run: &Run| RunConstants {
            word: run.background.word.bits().collect(),
            parity: Literal::binary(bits, run.background.mask),
            tile: run.background.tile.as_ref().map(|tile| tile_at(tile, bits)),
            order: orders.iter().position(|order| Some(order) == run.order.as_ref()).unwrap_or(0),
        };
        let marked = |again: usize| {
            let marked = lines.iter().positions(|line| line.is_guarded[again]);
            Expr::any(marked.map(|at| net("line_q").equals(net(at.to_string()))))
        };
        let guards = signed.guard.as_ref().map_or(Expr::HIGH, |_| net("read"))
            & net("again").choose(marked(1), marked(0));
        let of_pins = (0..bist.pin_steps()).map(|step| RunConstants {
            word: bist.pin_words[step / memory.ports.turns()].bits().collect(),
            parity: Literal::binary(bits, 0u8),
            tile: None,
            order: 0,
        });
        let of_mask = (0..bist.mask_steps).map(|_| constants(&Run::plain(memory.width)));
        let of_final = bist.final_word.iter().flat_map(|word| {
            let plain = || constants(&Run::plain(memory.width));
            (0..bist.rounds())
                .map(move |_| plain())
                .chain([RunConstants { word: word.bits().collect(), ..plain() }])
        });
        let runs = bist.runs.iter().map(constants).chain(of_mask).chain(of_pins).chain(of_final).collect();
        let signatures = signed.guard.iter().flat_map(|guard| {
            [("main", "arrived", Polynomial::MAIN, 0), ("guard", "guarded", guard.polynomial, 0)]
        });
        let of_rom = bist
            .rom
            .iter()
            .zip(rom_signature(design))
            .map(|(rom, signature)| ("main", "arrived", rom.polynomial, signature));
        let signatures = signatures.chain(of_rom).collect_vec();
        let differs = |(signature, ..): &(&str, _, _, _)| {
            net(format!("{signature}_q")).differs(net(format!("{signature}_predicted_q")))
        };
        let answers = memory.ports.answers().map(port_suffix).collect_vec();
        let disagree =
            (net("arrivals").bit(0) & net("rdata1").differs(net("rdata"))).when(memory.ports.read_as_one());
        let is_wrong = |(at, port): (usize, &String)| {
            net("arrivals").bit(at) & net(format!("rdata{port}")).differs(net("expected"))
        };
        let wrong = by_test("keeps_q", &|test| {
            if test.march.is_unpredicted() {
                let changed = net("arrived") & !net("opens") & net("plain").differs(net("original_q"));
                (net("judge") & net("has_strayed")).when(test.mirror.is_some()) | changed | &disagree
            } else if test.has_signature() {
                (net("judge") & Expr::any(signatures.iter().map(differs))) | &disagree
            } else {
                Expr::any(answers.iter().enumerate().map(is_wrong)) | net("is_blind").when(is_loadable)
            }
        });
        let (ports, lanes) = (design.memory_ports(bist), memory.mask_bits().unwrap_or(1));
        let requests = (0..memory.ports.requests()).map(Pin::of_test);
        let of_writes = requests.flat_map(|[_, we, _, wdata, wmask, _]| {
            [(we, 1, 0), (wdata, memory.width, 0), (wmask, lanes, 1)]
        });
        let absent = of_writes
            .filter(|port| !ports.has(port.0))
            .map(|(pin, width, value)| (Port::new(pin, width), Expr::number(width, value)));
        let model = Instance::new(format!("{}_recurrence", design.name), "model")
            .join(&design.walking_ports())
            .with(
                Pin::Load,
                net("idle") | net("line_q").equals(net("1")).when(is_loadable) | (net("step") & net("last")),
            )
            .with(Pin::Down, net("next_down"))
            .with(Pin::Addr, net("swept"))
            .with(Pin::CfgWe, Expr::from(Pin::CfgWe) & net("idle") & !net("launch"));
        let (stages, first_test) = (phases(bist, &lines), lines_of(&lines, Part::Test(0)));
        Self {
            frame: Specified::controller(design, bist),
            bist,
            memory,
            bits,
            drain: Definition::of(bist).delay,
            line_bits: index_bits(lines.len() + 1),
            run_begin: first_test.start,
            run_end: first_test.end,
            wait_begin: lines.iter().rposition(|line| line.part.is_some()).map_or(0, |last| last + 1),
            wrong,
            signed,
            field: first_down(bist, Part::Field)
                .map(|is_down| (lines_of(&lines, Part::Field).start, is_down)),
            lead: by_test("keeps", &|test| net(lead_lines(test).to_string())),
            is_signed: by_test("keeps_q", &|test| {
                (test.march.is_transparent() || test.has_signature()).into()
            }),
            is_gap: is_online.clone()
                & if signed.is_gap_in_visit {
                    net("line_q + 1'b1 == past")
                } else {
                    net("again") & net("in_range")
                },
            debt_bits: debt_bits(bist),
            absent: absent.collect(),
            asks_for_clock: Expr::any(
                design
                    .bist_ports(bist)
                    .only(&[Pin::Start, Pin::Busy, Pin::CfgWe, Pin::ProgWe, Pin::FailNext])
                    .iter()
                    .map(Port::net),
            ),
            lines,
            runs,
            phases: stages.len(),
            run_bits: index_bits(stages.len() + 1),
            stages,
            order_bits: if orders.len() > 1 { index_bits(orders.len()) } else { 0 },
            has_additions: if is_loadable { net("words_q").bit(Engine::ADDITIONS_BIT) } else { Expr::HIGH },
            model: model
                .connect("settled", net("unused_settled"))
                .connect("descends", net("descends"))
                .connect("on_course", net("on_course")),
            signatures: signatures
                .into_iter()
                .map(|(name, takes, p, first)| {
                    (name, takes, p, Literal::binary(p.degree, p.taps), Literal::binary(p.degree, first))
                })
                .collect(),
            guards,
            stopped: (Expr::from(Pin::FailValid)
                & net("op").differs(net("NONE"))
                & !net("resting")
                & !is_online.clone())
            .when(bist.diagnosis == Diagnosis::Each),
            is_online,
            is_passed_over: !net("in_range")
                | (net("again") & by_test("keeps_q", &|test| (test.revisit == Revisit::Read).into())),
            answers,
            routed: (0..memory.ports.requests())
                .map(|number| Routed { number, suffix: port_suffix(number) })
                .collect(),
            wanted_port: net(if memory.registered { "port_q" } else { "port" }),
            wrong_pause: net("paused").differs(net("want_paused")).when(bist.pause.is_some()),
            overdue: match bist.pause {
                Some(Pause::Clocks(clocks)) => {
                    net("pause_q").apply(">=", Literal::decimal(49, clocks.into()))
                }
                _ => Expr::LOW,
            } | net("is_astray").when(is_loadable)
                | (net("is_step") & net("swept").differs(net("site")))
                    .when(bist.waits_at_its_site(&design.order)),
        }
    }
}

/// For each bit of a remainder by `polynomial`, the bits that it is the XOR of: of a remainder that is multiplied by
/// x^`width`, of one that is divided by that, and of a word of that width.
fn remainders(polynomial: &Polynomial, width: &usize) -> Vec<[Literal; 3]> {
    let (degree, divisor) = (polynomial.degree, 1u128 << polynomial.degree | polynomial.taps);
    let times_x = |&rest: &u128| Some((rest << 1).min((rest << 1) ^ divisor));
    let over_x = |&rest: &u128| Some(if rest & 1 == 1 { rest ^ divisor } else { rest } >> 1);
    let rising = successors(Some(1), times_x).take(width + degree).collect_vec();
    let lowest = successors(successors(Some(1), over_x).nth(*width), times_x).take(degree).collect_vec();
    let of_bit = |bit: usize| {
        [&rising[*width..], &lowest, &rising[..*width]]
            .map(|powers| powers.iter().map(|power| power >> bit & 1 == 1).collect())
    };
    (0..degree).map(of_bit).collect()
}

/// The width of the debt of its throttles, if it has any.
pub fn debt_bits(bist: &Bist) -> Option<usize> {
    bist.each_test().flat_map(|test| &test.throttle).map(Throttle::bits).max()
}

fn spell(operation: Option<Operation>) -> String {
    operation.map_or("NONE".to_owned(), |op| op.to_string().to_uppercase())
}

/// The toll of the element of this `number`.
fn toll(bist: &Bist, number: usize) -> Option<Toll> {
    bist.throttle.as_ref().map(|throttle| throttle.tolls[number])
}

impl Line {
    /// One that is no part of an element, in a test of `bist`.
    fn single(bist: &Bist, part: Option<Part>, kind: &'static str, operation: Option<Operation>) -> Self {
        let next_down = first_down(bist, Part::Test(bist.runs[0].test)).expect("a test has an element");
        Self {
            kind,
            operations: [operation; 2].map(spell),
            element: 0..0,
            next_down,
            is_guarded: [false; 2],
            toll: None,
            pairing: None,
            part,
            is_of_last_element: false,
        }
    }
}

/// Adds the lines of the elements of `bist` with these `numbers`, as `part`.
fn add_elements(lines: &mut Vec<Line>, bist: &Bist, numbers: Range<usize>, part: Part) {
    let (test, march, elements) = (Definition::of(bist), &bist.march, bist.march.elements());
    let idle = |kind| Line::single(bist, Some(part), kind, None);
    for number in numbers.clone() {
        lines.extend(march.follows_prediction(number).then(|| idle("PREDICTED")));
        lines.extend(elements[number].after_pause.then(|| idle("PAUSE")));
        let [first, again] = [false, true].map(|again| test.visit(number, again));
        let of_element = lines.len()..lines.len() + first.len();
        let guard = |index: Option<usize>| bist.guard.as_ref().zip(index);
        lines.extend(first.iter().zip(again.iter().cycle()).map(|(&(index, operation), again)| {
            Line {
                toll: toll(bist, number),
                operations: [operation, again.1].map(spell),
                element: of_element.clone(),
                next_down: elements.get(number + 1).is_some_and(|next| next.is_down()).into(),
                is_guarded: [false, true].map(|again| {
                    guard(index).is_some_and(|(guard, index)| guard.takes(number, index, again))
                }),
                is_of_last_element: number + 1 == numbers.end,
                ..idle("SWEEP")
            }
        }));
        let end = idle(if number == numbers.start { "PREDICTED" } else { "JUDGE" });
        lines.extend(bist.mirror.map(|_| Line { is_guarded: [march.turns_after(number); 2], ..end }));
    }
    lines.extend((bist.guard.is_some() || bist.rom.is_some()).then(|| idle("JUDGE")));
}

/// The lines of the idle clocks that a test begins with. The first stands for all that a serial repair register needs.
fn lead_lines(test: &Bist) -> usize {
    Definition::margins(test)[0] - test.settling.saturating_sub(1)
}

pub fn lines(bist: &Bist) -> Vec<Line> {
    let (test, elements) = (Definition::of(bist), bist.march.elements());
    let single = |part, kind, operation| Line::single(bist, part, kind, operation);
    let lead = bist.each_test().map(lead_lines).max().unwrap_or(0);
    let tail = Definition::margins(bist)[1];
    let mut lines = (0..=lead).map(|_| single(None, "WAIT", None)).collect_vec();
    for (at, numbers) in bist.march.tests().into_iter().enumerate() {
        let idle = |kind| single(Some(Part::Test(at)), kind, None);
        if let (Some(engine), 0) = (&bist.engine, at) {
            let (operations, element) = (["own_op", "own_again"].map(str::to_owned), lead + 1..lead + 2);
            lines.push(Line { operations, element, next_down: net("own_down"), ..idle("SWEEP") });
            lines.extend(engine.has_pauses.then(|| idle("PAUSE")));
        } else {
            add_elements(&mut lines, bist, numbers, Part::Test(at));
        }
    }
    for (part, kind, steps) in [(Part::Mask, "MASK", bist.mask_steps), (Part::Pins, "PINS", bist.pin_steps())]
    {
        let step = [Operation::Write(false), Operation::Write(true), Operation::Read(false)];
        if steps > 0 {
            lines.extend(
                step.map(|op| Line {
                    toll: toll(bist, elements.len()),
                    ..single(Some(part), kind, Some(op))
                }),
            );
        }
    }
    for (number, element) in bist.pairs.iter().enumerate() {
        let of_pair = lines.len()..lines.len() + element.clocks.len();
        lines.extend(element.clocks.iter().map(|&[first, second]: &Pair| Line {
            operations: [first.or(second), None].map(spell),
            element: of_pair.clone(),
            next_down: bist.pairs.get(number + 1).is_some_and(|next| next.is_down).into(),
            toll: toll(bist, elements.len() + 1 + number),
            pairing: Some((first.is_none().into(), spell(first.and(second)), element.offset)),
            is_of_last_element: number + 1 == bist.pairs.len(),
            ..single(Some(Part::Pairs), "SWEEP", None)
        }));
    }
    let of_final = lines.len()..lines.len() + 1;
    lines.extend(bist.final_word.as_ref().map(|_| Line {
        operations: [Some(Operation::Write(false)), None].map(spell),
        element: of_final,
        toll: toll(bist, bist.final_element()),
        is_of_last_element: true,
        ..single(Some(Part::Final), "SWEEP", None)
    }));
    if let Some(field) = &bist.in_field {
        add_elements(&mut lines, field, 0..field.march.elements().len(), Part::Field);
    }
    lines.extend((0..test.delay + tail).map(|_| single(None, "WAIT", None)));
    lines
}
