//! Runs the testbench of a chip's top.

use super::alike::block;
use super::icarus::{Compiled, Workshop};
use super::parallel::in_order;
use super::simulate::Attempt;
use super::sources::Sources;
use super::testbench::{Seen, Testbench};
use super::traffic::Expected;
use super::{Claims, Simulator, wrong_reads};
use crate::address::matrix::Matrix;
use crate::base::words::counted;
use crate::design::Bist;
use crate::design::chip::{Chip, Controller, Member};
use crate::harness::{ChipBench, Playbook, WrongRead, other_order, other_test};
use crate::hw;
use itertools::Itertools;
use num_bigint::BigUint;

/// The trials are dealt over at most so many simulations, whatever the machine, each of at least so many
/// clocks times memories.
const MOST_PARTS: usize = 16;
const LEAST_WORK: u64 = 20_000;

/// The path from the top to the checker of a memory, if the modules on the way and its controller are whole.
fn path(chip: &Chip, member: &Member, sources: &Sources) -> Option<String> {
    let controller = chip.controller_of(member);
    let mut hops = hw::tester_path(chip, member);
    hops.push((block(chip.design_of(member), "collar"), "u_collar".to_owned()));
    let core = (block(&controller.design, "controller"), "u_controller".to_owned());
    let is_whole = sources.holds(&chip.top(), &hops) && sources.holds(&controller.module, &[core]);
    is_whole.then(|| hops.iter().map(|hop| &hop.1).join("."))
}

/// The testbench of the top, with as many tests as are within reach.
pub struct TopPlan<'a> {
    chip: &'a Chip,
    /// `None` if a memory is too deep for it.
    bench: Option<ChipBench<'a>>,
    simulator: Simulator,
    runs_tests: bool,
    claims: Claims,
}

/// The most clocks of one test, on any of the chip's clocks.
pub fn longest_test(chip: &Chip) -> BigUint {
    chip.controllers.iter().map(Controller::cycles).fold(chip.cycles(), Ord::max)
}

/// The simulations that the trials are dealt over.
pub fn parts(chip: &Chip) -> usize {
    let work = longest_test(chip) * chip.memories.len() * 8u8 / LEAST_WORK;
    usize::try_from(work).unwrap_or(usize::MAX).clamp(1, MOST_PARTS)
}

impl<'a> TopPlan<'a> {
    pub fn new(chip: &'a Chip, sources: &Sources, simulator: Simulator, reach: u64) -> Self {
        let mut claims = Claims::default();
        let Some(mut bench) = ChipBench::new(chip) else {
            claims
                .unchecked
                .push(format!("{}: anything: a memory is too deep for the testbench", chip.top()));
            return Self { chip, bench: None, simulator, runs_tests: false, claims };
        };
        let paths = chip.memories.iter().map(|member| path(chip, member, sources)).collect_vec();
        for (model, path) in bench.models_mut().iter_mut().zip(&paths) {
            if let Some(path) = path {
                model.look_inside(path);
                model.look_at_links();
            }
        }
        // Synthesis may have dissolved a generic RAM.
        let is_seen = |member| {
            chip.design_of(member)
                .wrapper
                .iter()
                .all(|wrapper| sources.instantiates(&wrapper.module) || !wrapper.is_generic)
        };
        bench.seen = chip.memories.iter().map(is_seen).collect();
        let is_hopeless_in_reach = chip.worst_cycles().is_some_and(|worst| worst <= reach.into());
        if !is_hopeless_in_reach {
            bench.hopeless_clocks = None;
        }
        bench.branches = simulator == Simulator::Verilator
            && longest_test(chip) <= reach.into()
            && !(0..chip.memories.len()).any(|memory| is_elusive(chip, &bench, memory));
        bench.add_usual_trials();
        let afforded = usize::try_from(reach / longest_test(chip)).unwrap_or(usize::MAX);
        let runs_tests = bench.tests() <= afforded;
        if runs_tests && chip.repairs().next().is_some() {
            let top = chip.top();
            claims.checked.push(format!("{top}: a stuck cell is repaired in each memory that has a repair"));
            if is_hopeless_in_reach {
                claims.checked.push(format!("{top}: each of those fails once it is beyond repair"));
            } else {
                claims.unchecked.push(format!("{top}: a memory that is beyond repair: it is out of reach"));
            }
        }
        if runs_tests {
            add_collections(chip, &mut bench, afforded, &mut claims);
            add_wrong_reads(chip, &mut bench, &paths, afforded, &mut claims);
        }
        Self { chip, bench: Some(bench), simulator, runs_tests, claims }
    }

    /// Runs these `parts` of the trials, and gives the number of accesses that were compared with the model. Part 0
    /// has the trials that are traced, and makes the claims. `advance` is told of each part that is over.
    pub fn run(
        &self,
        workshop: &Workshop<'_>,
        parts: &[usize],
        claims: &mut Claims,
        advance: &(dyn Fn() + Sync),
    ) -> Attempt<u64> {
        let (chip, top, is_first) = (self.chip, self.chip.top(), parts.contains(&0));
        if is_first {
            claims.extend(self.claims.clone());
        }
        let (Some(bench), true) = (&self.bench, self.runs_tests || is_first) else { return Ok(0) };
        let testbench = Testbench { name: &chip.name, top: &top, designs: chip.designs().collect() };
        let simulator = if self.runs_tests { self.simulator } else { Simulator::Icarus };
        claims.in_verilator = simulator == Simulator::Verilator;
        claims.in_icarus = true;

        if claims.in_verilator && is_first {
            let trials = [bench.first_clocks()];
            let playbook = Playbook::new(&trials);
            testbench.with(workshop, Simulator::Icarus, &bench.playing(&playbook, false), |simulation| {
                testbench.run(simulation, true, playbook.script(0, 1), Vec::new())
            })?;
            claims.checked.push(format!(
                "{top}: no X of the power-up reaches a pin, a register or the beginning of a test"
            ));
        }
        // With no tests to run, it is Icarus that gets this, which cannot branch.
        let playbook = Playbook::new(if self.runs_tests { &bench.trials } else { &bench.trials[..1] });
        let text = bench.playing(&playbook, simulator == Simulator::Verilator);
        let seen = testbench.with(workshop, simulator, &text, |simulation| {
            let parts = if self.runs_tests { parts } else { &[0] };
            let run =
                |&part: &usize| self.run_part(&testbench, simulation, &playbook, part).inspect(|_| advance());
            in_order(parts, run, Result::is_ok).into_iter().collect::<Attempt<Vec<_>>>()
        })?;
        if is_first {
            claim(chip, bench, &seen[0], self.runs_tests, claims);
        }
        Ok(seen[0].accesses)
    }

    fn run_part(
        &self,
        testbench: &Testbench<'_>,
        simulation: &Compiled<'_>,
        playbook: &Playbook,
        part: usize,
    ) -> Attempt<Seen> {
        let (chip, script) = (self.chip, playbook.script(part, parts(self.chip)));
        if part > 0 {
            return if script.is_empty() {
                Ok(Seen::default())
            } else {
                testbench.run(simulation, true, script, Vec::new())
            };
        }
        let load = |member: &Member| {
            let (march, overlay) = other_test(member.controller, chip.controller_of(member))?;
            Some(chip.bist_of(member).loaded(Some(&march), overlay, &chip.design_of(member).order))
        };
        let loaded = chip.memories.iter().map(load).collect_vec();
        let has_enable =
            self.bench.iter().flat_map(ChipBench::models).map(|model| model.has_enable).collect_vec();
        testbench.run(simulation, self.runs_tests, script, traced(chip, &has_enable, &loaded))
    }
}

/// Adds what the testbench has shown, now that it has passed.
fn claim(chip: &Chip, bench: &ChipBench<'_>, seen: &Seen, runs_tests: bool, claims: &mut Claims) {
    let top = chip.top();
    let is_wrapped = chip.designs().any(|design| design.wrapper.is_some());
    claims
        .checked
        .extend(is_wrapped.then(|| format!("{top}: the functional ports, during the reset and after it")));
    let bypassed = chip.designs().any(|design| design.has_bypass());
    claims.checked.extend(
        bypassed
            .then(|| format!("{top}: in scan mode no macro with a bypass is enabled, and no X leaves it")),
    );
    for member in seen.hidden.iter().map(|&at| &chip.memories[at].name) {
        claims.unchecked.push(format!("{top}: the pins and the load of {member}, and that it can fail: its RAM is not a module of its own here"));
    }
    if !runs_tests {
        claims
            .unchecked
            .push(format!("{top}: the schedule, the loads and the registers: its tests are out of reach"));
        return;
    }
    for (member, _) in chip.memories.iter().zip(bench.models()).filter(|(_, model)| !model.has_enable) {
        claims.unchecked.push(format!("{top}: the load of {}, whose macro has no read enable", member.name));
    }
    let budget =
        chip.options.budget.map(|budget| format!(", within the budget of {budget}")).unwrap_or_default();
    let registers = if chip.has_registers() {
        "; a selection, the interrupt and the diagnosis through the registers"
    } else {
        ""
    };
    claims.checked.extend([
        format!("{top}: the schedule, {} clocks; each memory's accesses, and its verdict when good and when faulty{registers}", chip.cycles()),
        format!("{top}: the steps' measured loads are {:.3} weighted pin toggles a clock{budget}", seen.loads.iter().format(", ")),
    ]);
    let further = [
        (
            !chip.domains().is_empty(),
            "the other clocks, at their periods and both faster and slower than clk",
        ),
        (
            !chip.domains().is_empty(),
            "a test ends if another clock does not run or stops, and that clock's memories fail",
        ),
        (bench.ties_links(), "a memory fails if a bundle of its collar is tied to zeros or to ones"),
        (
            chip.controllers.iter().any(|each| each.bist().engine.is_some()),
            "a random test, loaded into each engine, and its accesses",
        ),
        (chip.options.lock, "a locked chip starts no test, stops a running one and shows no diagnosis"),
        (
            chip.options.fuse_words.is_some(),
            "repairs are burnt and come back after a reset; a fuse that does not burn, one that flips and a lack of room raise fuse_error",
        ),
        (
            chip.options.power_on_test,
            "the power-on test runs by itself, and memories_ready rises with its verdict",
        ),
        (
            chip.has_field_tests(),
            "a test with keep_contents keeps them, finds a stuck cell, goes through a repair and changes none",
        ),
        (
            chip.options.stops() && chip.designs().any(|design| design.tested().has_transparent_test()),
            "a transparent test that is stopped leaves every word as it was",
        ),
        (
            chip.has_online_tests() && chip.has_registers(),
            "software suspends the online tests, and resumes them",
        ),
        (
            chip.options.self_check,
            "a test with force_fail fails every memory and changes no repair; --self-check measures what that exposes",
        ),
        (chip.options.abort, "an abort stops a test, which then fails, and the next one is whole"),
    ];
    claims.checked.extend(further.iter().filter(|claim| claim.0).map(|claim| format!("{top}: {}", claim.1)));
    if !bench.ties_links() {
        claims.unchecked.push(format!(
            "{top}: a collar whose bundle is tied: the collars are not instances of the top here"
        ));
    }
    claims.loads.clone_from(&seen.loads);
}

/// What each memory must get in the first test, in the one after other orders and the `loaded` tests are in, and in the field.
fn traced<'a>(chip: &'a Chip, has_enable: &[bool], loaded: &'a [Option<Bist>]) -> Vec<Vec<Expected<'a>>> {
    let (mut built_in, mut reloaded, mut in_field) = (Vec::new(), Vec::new(), Vec::new());
    for (member, &has_enable, loaded) in itertools::izip!(&chip.memories, has_enable, loaded) {
        let design = chip.design_of(member);
        let expected = |bist: &'a Bist, matrix: &Matrix, start| {
            Expected::new(&member.name, (bist, design.wrapper.as_ref()), matrix, start, has_enable)
        };
        built_in.push(expected(design.tested(), design.matrix(), design.order.start));
        let keeping = design.tested().keeping();
        let of_field = expected(keeping.unwrap_or(design.tested()), design.matrix(), design.order.start);
        in_field.push(if keeping.is_some() { of_field } else { of_field.left_out() });
        let bits = design.matrix().bits();
        let (matrix, start) = match other_order(member.controller, chip.controller_of(member)) {
            Some((matrix, start)) if bits < matrix.bits() => matrix.within(start, bits),
            Some(order) => order,
            None => (design.matrix().clone(), design.order.start),
        };
        reloaded.push(expected(loaded.as_ref().unwrap_or(design.tested()), &matrix, start));
    }
    let can_be_loaded = chip.controllers.iter().any(Controller::can_be_loaded);
    [Some(built_in), can_be_loaded.then_some(reloaded), chip.has_field_tests().then_some(in_field)]
        .into_iter()
        .flatten()
        .collect()
}

/// Has software collect the failures of each memory that can have that, as far as half of the tests that are left go.
fn add_collections(chip: &Chip, bench: &mut ChipBench<'_>, afforded: usize, claims: &mut Claims) {
    let mapped = chip.memories.iter().positions(|member| chip.controller_of(member).maps()).collect_vec();
    let is_known = |&&memory: &&usize| bench.seen[memory] && bench.models()[memory].has_enable;
    let chosen = mapped.iter().filter(is_known).take((afforded - bench.tests()) / 4).collect_vec();
    for &&memory in &chosen {
        bench.add_collection(memory, &wrong_reads::collection(chip, &chip.memories[memory]));
    }
    let (top, tried) = (chip.top(), chosen.len());
    claims.checked.extend((tried > 0).then(|| {
        format!(
            "{top}: every failure of {} is collected, at speed and with the test held",
            counted(tried, "memory")
        )
    }));
    claims.unchecked.extend((tried < mapped.len()).then(|| {
        format!(
            "{top}: collecting the failures of {}: out of reach, or with no read enable",
            counted(mapped.len() - tried, "memory")
        )
    }));
}

/// A pause that crosses has no fixed length, so with no enable to count by, a read cannot be found.
fn is_elusive(chip: &Chip, bench: &ChipBench<'_>, memory: usize) -> bool {
    let controller = chip.controller_of(&chip.memories[memory]);
    controller.domain.is_some() && controller.shakes_hands() && !bench.models()[memory].has_enable
}

/// Adds as many tests with wrong reads as make `afforded` tests in all. Each has a wrong read in every memory that
/// needs one, but in only one of those that share a diagnosis.
fn add_wrong_reads(
    chip: &Chip,
    bench: &mut ChipBench<'_>,
    paths: &[Option<String>],
    afforded: usize,
    claims: &mut Claims,
) {
    // With registers, such a test is of the steps that have a wrong read, and of no other.
    let steps = if chip.has_registers() { chip.steps().len() } else { 1 };
    let room = (afforded - bench.tests()).saturating_mul(steps / chip.controllers.len().min(steps));
    let (mut taken, mut tests) = (vec![0; chip.controllers.len()], Vec::<Vec<_>>::new());
    for ((memory, member), path) in chip.memories.iter().enumerate().zip(paths) {
        let (controller, first) = (chip.controller_of(member), taken[member.controller]);
        if !bench.seen[memory] || is_elusive(chip, bench, memory) {
            continue;
        }
        let reads = wrong_reads::choose(chip, member, path.is_none());
        if controller.diagnoses() {
            taken[member.controller] += reads.len();
        }
        let (top, name, count, room) = (chip.top(), &member.name, reads.len(), room.saturating_sub(first));
        if count > room {
            claims.unchecked.push(format!(
                "{top}: {} of {count} wrong reads of {name}: they are out of reach",
                count - room
            ));
        } else if path.is_none() {
            claims.checked.push(format!("{top}: {name} fails on each data bit and in each read of its test ({count} injected); its controller is not a module of its own here"));
        }
        for (at, (read, bits, port)) in (first..).zip(reads.into_iter().take(room)) {
            tests.resize_with(tests.len().max(at + 1), Vec::new);
            tests[at].push(WrongRead { memory, read, bits, port });
        }
    }
    for (at, wrong) in tests.iter().enumerate() {
        bench.add_wrong_reads(wrong, at == 0);
    }
}
