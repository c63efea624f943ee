//! From the current state to the sequencer's outputs.

use super::debt::Debt;
use super::engine;
use super::states::{IDLE, State};
use super::succession::{after_body, first_down, is_loaded, keeps, keeps_next, last_site, next_phase};
use super::table::{ControlTable, EXPECTED, VALUE};
use crate::hdl::Pin::*;
use crate::hdl::{Expr, Literal, Lookup, Port, Range, index_bits, net};
use crate::hw::background::tile_at;
use crate::hw::plan::Plan;
use crate::march::{Instruction, LoopKind, Run, Sweep};
use itertools::Itertools;

/// Collects the controls and the wires that the wanted outputs depend on.
pub struct Decoder<'a> {
    plan: &'a Plan<'a>,
    pub table: ControlTable<'a>,
    /// Each wire of one bit, with its value and its meaning.
    pub wires: Vec<(&'static str, Expr, &'static str)>,
    /// Whether the run's background is inverted at this address.
    pub odd: Option<Lookup>,
    /// Low while the test is held up.
    pub advances: Expr,
    pub pace: Option<Pace>,
    /// The counter of the clocks between two words of an online test.
    pub gap: Option<Pace>,
    pub debt: Option<Debt>,
    pub second: Option<SecondPort>,
    pub sites: Option<SiteCounter>,
    /// High when an access begins: a read, and a write.
    begins: [Expr; 2],
    is_single: Expr,
    is_disabled: Expr,
}

/// The counter of the words that each step on one word goes to.
pub struct SiteCounter {
    pub bits: usize,
    pub last: Expr,
    /// The address of each, unless XOR gates can make that of its number.
    pub table: Option<Lookup>,
}

/// A counter of the clocks that an access or a gap takes.
pub struct Pace {
    pub bits: usize,
    /// High in each of them but the last.
    pub goes_on: Expr,
}

/// What tells the two channels apart.
pub struct SecondPort {
    /// Whether the second has the turn in this run.
    pub turn: Lookup,
    /// Its address, with a carry above it; `None` if it is always that of the first.
    pub address: Option<Expr>,
    /// High when the state's own operation goes to it.
    takes_over: Expr,
    /// High in a state in which it reads beside that operation, and in one in which it writes.
    beside: [Expr; 2],
}

/// The counter of the runs.
pub struct RunCounter {
    pub bits: usize,
    pub next: Expr,
    /// High in the last clock of a run.
    pub ends: Expr,
    /// High in the last clock at a word of the write-mask test.
    pub site_ends: Expr,
    /// The order to load, if the runs have several.
    pub order: Option<Lookup>,
}

/// Whether a pass comes to some address more than once.
pub fn repeats(plan: &Plan<'_>) -> bool {
    plan.design.matrix().rank() < plan.design.matrix().height()
}

/// High if an element does not run at a revisit.
fn rereads(plan: &Plan<'_>) -> Expr {
    plan.by_test(keeps(plan), |test| (!test.program.sweeps().any(Sweep::runs_again)).into())
        .when(repeats(plan))
}

/// Whether something can hold its operations back: a failure that waits to be taken, or the hub between the words of an online test.
pub fn can_be_held(plan: &Plan<'_>) -> bool {
    plan.outer.has(FailValid) || plan.outer.has(Ready)
}

/// The first address that must not be enabled; `None` if the memory has a word at every address.
fn address_limit(plan: &Plan<'_>) -> Option<Literal> {
    let (depth, bits) = (plan.memory.depth, plan.design.matrix().bits());
    (depth < 1 << bits).then(|| Literal::decimal(bits, depth))
}

/// High at the positions where an element does not run.
pub fn skip(plan: &Plan<'_>) -> Expr {
    net("skip").when(rereads(plan) != Expr::LOW || address_limit(plan).is_some())
}

fn waits_at_its_site(plan: &Plan<'_>) -> bool {
    plan.design.bist.as_ref().is_some_and(|bist| bist.waits_at_its_site(&plan.design.order))
}

/// High in a state in which the second channel writes, or reads, beside the state's own operation.
fn beside(table: &mut ControlTable<'_>, is_write: bool) -> Expr {
    let (name, meaning) = if is_write {
        ("write1", "channel 1 writes beside it")
    } else {
        ("read1", "channel 1 reads beside it")
    };
    table.flag(name, meaning, |state| state.beside(false).is_some_and(|op| op.is_write() == is_write))
}

fn is_single(instruction: &Instruction) -> bool {
    matches!(instruction, Instruction::Single(_))
}

/// High in a state that reads or writes where `again` is low.
fn operates() -> Expr {
    net("read") | net("write")
}

impl<'a> Decoder<'a> {
    pub fn new(plan: &'a Plan<'a>, states: &'a [State<'a>]) -> Self {
        let has_singles = plan.program.instructions().any(is_single);
        let again = if has_singles { net("revisit") } else { Again.into() }.when(repeats(plan));
        let mut table = ControlTable::new(states, again.clone());
        let is_told_apart = repeats(plan) || !waits_at_its_site(plan);
        let single = table.flag("single", "the operation is of a step on one word", |state| {
            is_told_apart && state.is(is_single)
        });
        table.flag("pausing", "it is a retention pause", State::is_pause);

        let is_disabled = table.flag("disabled", "the write is not enabled", |state| {
            state.is(|each| matches!(each, Instruction::Single(one) if one.is_disabled))
        });
        let mut wires = Vec::new();
        let mut wire = |name, value: Expr, meaning| {
            value.clone().varying().map_or(value, |value| {
                wires.push((name, value, meaning));
                net(name)
            })
        };
        let revisit = (Expr::from(Again) & !single.clone()).when(has_singles && repeats(plan));
        wire("revisit", revisit, "A step on one word is no part of the pass.");
        let in_range = address_limit(plan).map_or(Expr::HIGH, |limit| Expr::from(OpAddr).apply("<", limit));
        let in_range = wire("in_range", in_range, "The memory has a word at this address.");
        let skips = (again.clone() & rereads(plan)) | !in_range.clone();
        wire("skip", skips, "The element does not run at this position, which takes a single clock.");
        let kinds = [table.operation("read", false), table.operation("write", true)];
        let [reads, writes] = kinds;
        let revisits = engine::running(plan) & &again;
        let kinds = [revisits.clone().choose(engine::output("rereads"), reads), writes & !revisits];
        let (clocks, bits) = (plan.program.pace, plan.design.matrix().bits());
        let is_first =
            if clocks > 1 { net("pace_q").equals(Expr::number(index_bits(clocks), 0)) } else { Expr::HIGH };
        let stopped = Expr::from(Hold).when(can_be_held(plan)) & operates() & &is_first;
        let stopped = wire("stopped", stopped, "No operation begins while the test is held.");
        let debt = Debt::new(plan, &mut table, &in_range, &is_first, &stopped);
        let stopped = stopped | net("cools").when(debt.is_some());
        let pace = (clocks > 1).then(|| {
            let is_early = net("pace_q").differs(Expr::number(index_bits(clocks), clocks - 1));
            let goes_on = Expr::any(kinds.clone()) & &in_range & is_early;
            Pace {
                bits: index_bits(clocks),
                goes_on: wire(
                    "lingers",
                    goes_on,
                    "The state stays for as long as the macro takes for its access.",
                ) & !stopped.clone(),
            }
        });
        let online = plan.bist.each_test().find(|test| test.march.is_online() && test.gap > 1);
        let gap = online.map(|test| {
            let bits = index_bits(test.gap as usize);
            let is_gap = table.flag("frees", "the gap after a word is spent here", State::has_gap)
                & if test.is_gap_in_visit { Expr::HIGH } else { again & &in_range };
            let goes_on = is_gap & net("gap_q").differs(Expr::number(bits, test.gap as usize - 1));
            Pace { bits, goes_on: wire("waits", goes_on, "The memory stays free for as long as the gap.") }
        });
        let advances =
            !stopped.clone() & !net("lingers").when(pace.is_some()) & !net("waits").when(gap.is_some());
        let begins = kinds.map(|kind| kind & &in_range & !stopped.clone() & &is_first);
        let second = plan.memory.ports.take_turns().then(|| {
            let of_phases = plan
                .bist
                .each_test()
                .flat_map(|test| (0..test.phases()).map(|phase| test.program.is_second_turn(phase)));
            let turns = of_phases.positions(|is_second| is_second);
            let rows = turns.map(|phase| (plan.run_number(phase), Expr::HIGH)).collect();
            let offset =
                table.number("offset", "channel 1 is so many addresses above channel 0", bits, |state| {
                    Some(state.sweep().map_or(0, |sweep| sweep.offset as usize))
                });
            let widened = |value: Expr| Expr::joined([Expr::LOW, value]);
            let on_second = |state: &State<'_>| state.access(false).is_some_and(|access| access.is_on_second);
            SecondPort {
                turn: Lookup {
                    name: "second_turn",
                    range: Range(None),
                    selector: Some(net("run_q")),
                    rows,
                    otherwise: Expr::LOW,
                },
                address: plan
                    .program
                    .pair_sweeps()
                    .next()
                    .map(|_| widened(OpAddr.into()).apply("+", widened(offset))),
                takes_over: net("second_turn")
                    | table.flag("on_second", "the operation goes to channel 1", on_second),
                beside: [false, true].map(|is_write| beside(&mut table, is_write)),
            }
        });
        let sites = SiteCounter::new(plan);
        let odd = by_run(plan, "odd", Range(None), net("run_q"), |run| {
            let mask = Literal::binary(plan.design.matrix().bits(), run.background.mask);
            let tile = tile_at(run.background.tile.as_ref(), &OpAddr.into(), plan.design.matrix().bits());
            ((Expr::from(OpAddr) & mask).parity().when(run.background.mask != 0) ^ tile).varying()
        });
        Self {
            plan,
            table,
            wires,
            odd,
            advances,
            pace,
            gap,
            debt,
            second,
            sites,
            begins,
            is_single: single,
            is_disabled,
        }
    }

    /// The value of an output towards the address unit or the other blocks.
    pub fn output(&mut self, port: &Port) -> Expr {
        let (table, reads) =
            (&mut self.table, Expr::from(OpRead) | Expr::from(OpRead1).when(self.second.is_some()));
        let odd = net("odd").when(self.odd.is_some());
        let takes_over = self.second.as_ref().map_or(Expr::LOW, |second| second.takes_over.clone());
        let disabled = self.is_disabled.clone();
        let beside = |is_write: bool| {
            self.second.as_ref().map_or(Expr::LOW, |second| second.beside[usize::from(is_write)].clone())
        };
        let running = engine::running(self.plan);
        let loaded = |output| running.clone() & engine::output(output);
        match port.pin {
            Load => net("idle") | engine::opening(self.plan) | (Expr::from(Step) & Last),

            Down => { let own = self.next_down(); self.field_down().map_or(own.clone(), |field| keeps_next().choose(field, own)) }
            Step => {
                let word_ends = table.flag("word_ends", "it is the last clock at this word", State::ends_word);
                (word_ends | loaded("word_ends") | (operates() & skip(self.plan))) & &self.advances
            }
            Order => net("next_order"),
            OpRead => self.begins[0].clone() & !takes_over,
            OpWrite => self.begins[1].clone() & !disabled & !takes_over,
            OpDisabled => self.begins[1].clone() & disabled,
            OpLoaded => running,
OpKeeps => keeps(self.plan),
            OpWriting => beside(true),
            OpRead1 | OpWrite1 => {
                let is_write = port.pin == OpWrite1;
                let beside = beside(is_write);
                let is_inside = net("second_addr").apply("<", Literal::decimal(self.plan.design.matrix().bits() + 1, self.plan.memory.depth));
                (self.begins[usize::from(is_write)].clone() & !disabled.when(is_write) & takes_over) | (beside & (Expr::from(OpRead) | OpWrite) & is_inside)
            }
            OpAddr if waits_at_its_site(self.plan) => Addr.into(),
OpAddr => self.is_single.clone().choose(site_address(self.plan, port.width), Addr),
            OpAddr1 if self.second.as_ref().is_some_and(|second| second.address.is_none()) => OpAddr.into(),
 OpAddr1 => net("second_addr").slice(0, port.width),
            OpValue => (table.bit_by_visit(VALUE, "the data of this write, or of the next", |state, again| Some(state.value(again))) | loaded("value")) ^ odd,
            OpExpected => running.choose(engine::output("expected"), table.bit_by_visit(EXPECTED, "the data of this read, or of the last", State::expected)) ^ odd,
            OpStripes => running.choose(Expr::from(Stored).slice(1, 2), Expr::number(2, 0)),
            OpRun => net("run_q"),
            OpOneLane => table.flag("one_lane", "the write goes to one lane", |state| {
                state.is(|each| matches!(each, Instruction::Single(one) if one.is_of_one_lane && one.operation.is_write()))
            }),
            OpElement if self.plan.engine.is_some() => {
                let elements = self.plan.program.loops[0].sweeps().count();
                let further = table.number("further", "a read is so many elements after the loaded ones", port.width, |state| {
                    let place = state.place(false).or(state.place(true));
 Some(place.map_or(0, |place| place.0 - if state.is_of_field { 0 } else { elements }))
                });
                let loaded = keeps(self.plan).choose(Expr::number(port.width, 0), engine::output("element"));
if further == Expr::number(port.width, 0) { loaded } else { loaded.apply("+", further) }
            }
            OpElement => table.number("element", "the march element of a read", port.width, |state| {
                state.place(false).or(state.place(true)).map(|place| place.0)
            }),
            OpIndex => running.choose(engine::output("index"), table.by_visit("index", "its place in that element", port.width, |state, again| {
                state.place(again).map(|place| place.1)
            })),
            OpOpens => reads & table.flag("opens", "it is the first read at the word", State::opens_word),
            OpGuarded => {
                let is_guarded = |state: &State<'_>, again| Some(state.access(again).is_some_and(|access| access.is_guarded));
                reads & table.bit_by_visit("guarded", "the guard signature takes the read", is_guarded)
            }
            OpKeep => table.flag("keep", "the prediction is complete", |state| state.is(|each| matches!(each, Instruction::KeepPrediction | Instruction::Settle { is_first: true, .. }))),
            OpJudge => table.flag("judge", "the signatures are compared", |state| state.is(|each| matches!(each, Instruction::Judge | Instruction::Settle { is_first: false, .. }))),
            OpBack => table.flag("back", "the next element undoes the signature", |state| {
                state.is(|each| matches!(each, Instruction::Settle { back: true, .. }))
            }),
            OpHolds => table.flag("sweeping", "an online test is at a word", State::holds_word) & !skip(self.plan),
            pin => unreachable!("a sequencer has no output {pin:?}"),
        }
    }

    /// `None` if there is only one run.
    pub fn run_counter(&mut self) -> Option<RunCounter> {
        let (plan, table, orders) = (self.plan, &mut self.table, self.plan.design.orders());
        let bits = Some(plan.run_bits()).filter(|&bits| bits > 0)?;
        let ends_in_a_sweep = table.states.iter().any(|state| state.closes_loop && state.sweep().is_some());
        let is_needed = ends_in_a_sweep || orders.len() > 1;
        let last_element = table.flag("last_element", "it is the last element of a run", |state| {
            is_needed && state.last_sweep_of.is_some()
        }) | (engine::running(plan) & engine::output("run_ends"));
        let run_ends = table.flag("run_ends", "it is the last clock of a run", |state| {
            state.closes_loop && state.sweep().is_none()
        });
        let (order_bits, selector) =
            (index_bits(orders.len()), last_element.clone().choose(net("next_run"), net("run_q")));
        Some(RunCounter {
            bits,
            next: next_phase(plan),
            ends: (last_element.when(ends_in_a_sweep || plan.engine.is_some()) & Step & Last)
                | (run_ends.clone() & &self.advances & (last_site(plan) | keeps(plan))),
            site_ends: run_ends & &self.advances & !keeps(plan),
            order: by_run(plan, "next_order", Range(Some(order_bits)), selector, |run| {
                Some(Expr::number(
                    order_bits,
                    orders.iter().position(|order| Some(order) == run.order.as_ref())?,
                ))
            }),
        })
    }

    /// The same as [`Self::next_down`] in the test for the field, if there is one.
    fn field_down(&mut self) -> Option<Expr> {
        let sweeps: Vec<&Sweep> = self.plan.bist.in_field.as_ref()?.program.sweeps().collect();
        Some(self.table.flag("field_down", "the next element of the test for the field runs down", |state| {
            let next = state
                .sweep()
                .filter(|_| state.is_of_field)
                .map_or(0, |sweep| (sweep.element + 1) % sweeps.len());
            sweeps[next].is_down
        }))
    }

    /// Whether the pass after this clock's runs down.
    fn next_down(&mut self) -> Expr {
        let plan = self.plan;
        let after = |kind: LoopKind| after_body(plan, kind, &|loops| first_down(plan, loops));
        let at_first = first_down(plan, &plan.program.loops);
        let sweeps: Vec<&Sweep> = plan.program.bodies().flat_map(|each| each.sweeps()).collect();
        let mut next = self.table.number("next_down", "the next element runs down", 1, |state| {
            let is_down = match (state.sweep(), state.last_sweep_of) {
                _ if state.is_of_field => return None,
                (Some(_), Some(kind)) => after(kind) == Expr::HIGH,
                (Some(sweep), None) => {
                    sweeps.iter().any(|next| next.element == sweep.element + 1 && next.is_down)
                }
                (None, _) if state.name == IDLE => at_first == Expr::HIGH,
                (None, _) => return None,
            };
            Some(is_down.into())
        });
        // After the last element of a test, it may depend on the run or on what is loaded.
        for each in plan.program.bodies().filter(|each| !is_loaded(plan, each)) {
            let Some((last, is_down)) = each.sweeps().next_back().zip(after(each.kind).varying()) else {
                continue;
            };
            let (name, meaning) =
                (format!("in_m{}", last.element), "it is that element, the last of its test");
            next = next
                | (self.table.flag(&name, meaning, |state| state.last_sweep_of == Some(each.kind)) & is_down);
        }
        if plan.engine.is_none() {
            return next;
        }
        let is_fixed =
            self.table.flag("fixed", "it is an element that is not loaded", |state| state.sweep().is_some());
        let of_loaded =
            engine::output("run_ends").choose(after(LoopKind::Runs(0)), engine::output("next_down"));
        engine::running(plan).choose(of_loaded, is_fixed.choose(next, at_first))
    }
}

impl SiteCounter {
    /// `None` if there is one word.
    fn new(plan: &Plan<'_>) -> Option<Self> {
        let (sites, address_bits) = (&plan.program.sites, plan.design.matrix().bits());
        if sites.count() == 1 || plan.program.singles().next().is_none() {
            return None;
        }
        let bits = index_bits(sites.count());
        let row = |(site, word): (usize, u64)| {
            (Expr::number(bits, site), Literal::decimal(address_bits, word.into()).into())
        };
        let table = sites.basis().is_none().then(|| Lookup {
            name: "site",
            range: Range(Some(address_bits)),
            selector: Some(net("site_q")),
            rows: sites.words().enumerate().map(row).collect(),
            otherwise: Expr::number(address_bits, 0),
        });
        Some(Self { bits, last: Expr::number(bits, sites.count() - 1), table })
    }
}

/// The word of a step on one word.
fn site_address(plan: &Plan<'_>, bits: usize) -> Expr {
    let Some(basis) = plan.program.sites.basis() else { return net("site") };
    let pin = |pin: usize| {
        let terms = (0..basis.len()).filter(|&bit| basis[bit] >> pin & 1 == 1);
        terms.fold(Expr::LOW, |sum, bit| sum ^ net("site_q").bit(bit))
    };
    if basis.is_empty() { Expr::number(bits, 0) } else { Expr::joined((0..bits).rev().map(pin)) }
}

/// The table of something that depends on the run; `None` if `value` gives nothing for any run.
fn by_run(
    plan: &Plan<'_>,
    name: &'static str,
    range: Range,
    selector: Expr,
    value: impl Fn(&Run) -> Option<Expr>,
) -> Option<Lookup> {
    let runs = plan.program.runs.iter().enumerate();
    let rows: Vec<_> =
        runs.filter_map(|(number, run)| Some((plan.run_number(number), value(run)?))).collect();
    let selector = (plan.run_bits() > 0).then_some(selector);
    let otherwise = range.0.map_or(Expr::LOW, |width| Expr::number(width, 0));
    (!rows.is_empty()).then_some(Lookup { name, range, selector, rows, otherwise })
}
