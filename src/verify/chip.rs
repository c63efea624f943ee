//! Verifies a chip: each controller against the model, and then the top module in its testbench.

use super::alike::{Specimen, specimens, telling_block};
use super::icarus::Workshop;
use super::parallel::in_order;
use super::simulate::{Attempt, conduct, is_nested, outcome};
use super::sources::Sources;
use super::testbench::Testbench;
use super::traffic::Expected;
use super::{Advance, Claims, Options, Simulated, Simulator, wrong_reads};
use crate::address::matrix::Matrix;
use crate::base::error::Result;
use crate::design::Bist;
use crate::design::chip::{Chip, Member};
use crate::harness::{ChipBench, other_test};
use crate::hw;
use crate::tools::Scratch;
use itertools::Itertools;

/// The top's tests are dealt over at most so many simulations, whatever the machine, each of at least so many
/// clocks times memories.
const MOST_PARTS: usize = 16;
const LEAST_WORK: u64 = 20_000;

pub fn simulate_chip(chip: &Chip, options: &Options, advance: Advance<'_>) -> Result<Simulated> {
    let given = options.rtl.as_deref().map(|folder| Sources::of_user(&chip.name, folder)).transpose()?;
    given.iter().try_for_each(|sources| sources.require(&chip.top()))?;
    let specimens = specimens(chip, given.as_ref());
    let sources = given.unwrap_or_else(|| Sources::fresh(hw::chip_modules(chip)));
    let plan = TopPlan::new(chip, &sources, options.reach(Simulator::Icarus));
    let checks = specimens.len() + plan.parts;
    let check = |job: &Option<&Specimen<'_>>| match job {
        Some(specimen) => {
            simulate_one(specimen, options).inspect(|_| advance(checks, &specimen.design.core()))
        }
        None => {
            let workshop =
                Workshop { sources: &sources, scratch: &Scratch::new()?, patience: options.patience };
            let mut claims = Claims::default();
            let result = top(chip, &plan, &workshop, &mut claims, &|| advance(checks, &chip.top()));
            let accesses = result.as_ref().map_or(0, |&accesses| accesses);
            outcome(result.map(|_| claims), accesses)
        }
    };
    let jobs = specimens.iter().map(Some).chain([None]).collect_vec();
    gathered(in_order(&jobs, check, |result| result.as_ref().is_ok_and(|own| own.verdict.is_ok())))
}

/// All their claims, or the first thing that went wrong.
fn gathered(outcomes: impl IntoIterator<Item = Result<Simulated>>) -> Result<Simulated> {
    let (mut claims, mut compared) = (Claims::default(), 0);
    for outcome in outcomes {
        let outcome = outcome?;
        compared += outcome.compared;
        let Ok(own) = outcome.verdict else { return Ok(Simulated { compared, ..outcome }) };
        claims.extend(own);
    }
    Ok(Simulated { compared, verdict: Ok(claims) })
}

/// Checks a design alone, and its wrapper on the macro's model.
fn simulate_one(specimen: &Specimen<'_>, options: &Options) -> Result<Simulated> {
    let (design, sources) = (specimen.design, &specimen.sources);
    let fresh = &Sources::new(design, None)?;
    // In a flattened chip the testbench holds the macro's pins to the pin map, and a fresh wrapper holds that to the model.
    let wrapped = if sources.defines(&design.top()) { sources } else { fresh };
    let notes =
        Simulated { compared: 0, verdict: Ok(Claims { checked: specimen.notes(), ..Claims::default() }) };
    let steps = [false, true].into_iter().map(|on_the_model| {
        if on_the_model {
            conduct(design, options, wrapped, |campaign| campaign.on_the_model())
        } else {
            conduct(design, options, sources, |campaign| campaign.modules())
        }
    });
    gathered(steps.chain([Ok(notes)]))
}

/// The path from the top to the BIST or the checker of a memory, if the modules on the way are whole.
fn path(chip: &Chip, member: &Member, sources: &Sources) -> Option<String> {
    let (controller, design) = (chip.controller_of(member), chip.design_of(member));
    if !controller.is_whole() {
        let mut hops = hw::tester_path(chip, member);
        hops.push((telling_block(design), "u_checker".to_owned()));
        let is_whole = sources.holds(&chip.top(), &hops)
            && sources.holds(
                &controller.design.name,
                &[(telling_block(&controller.design), "u_sequencer".to_owned())],
            );
        return is_whole.then(|| hops.iter().map(|hop| &hop.1).join("."));
    }
    let instance = controller.instance();
    if !sources.holds(&chip.top(), &[(design.top(), instance.clone())]) {
        return None;
    }
    if design.wrapper.is_none() {
        Some(instance)
    } else {
        is_nested(design, sources).then(|| instance + ".u_bist")
    }
}

/// The testbench of the top, with as many tests as are within reach.
struct TopPlan<'a> {
    /// `None` if a memory is too deep for it.
    bench: Option<ChipBench<'a>>,
    runs_tests: bool,
    parts: usize,
    claims: Claims,
}

impl<'a> TopPlan<'a> {
    fn new(chip: &'a Chip, sources: &Sources, reach: u64) -> Self {
        let mut claims = Claims::default();
        let Some(mut bench) = ChipBench::new(chip) else {
            claims
                .unchecked
                .push(format!("{}: anything: a memory is too deep for the testbench", chip.top()));
            return Self { bench: None, runs_tests: false, parts: 0, claims };
        };
        let paths = chip.memories.iter().map(|member| path(chip, member, sources)).collect_vec();
        for (station, path, member) in itertools::izip!(bench.stations_mut(), &paths, &chip.memories) {
            let Some(path) = path else { continue };
            station.look_inside(path);
            if chip.seat_of(member).is_some() {
                station.look_at_links();
            }
        }
        let longest = chip.controllers.iter().map(|each| each.cycles()).fold(chip.cycles(), Ord::max);
        let afforded = usize::try_from(reach / &longest).unwrap_or(usize::MAX);
        let runs_tests = bench.tests() <= afforded;
        if let Some(worst) = chip.worst_cycles().filter(|_| runs_tests) {
            let top = chip.top();
            claims.checked.push(format!("{top}: a stuck cell is repaired in each memory that has a repair"));
            if worst <= reach.into() {
                claims.checked.push(format!("{top}: each of those fails once it is beyond repair"));
            } else {
                bench.hopeless_clocks = None;
                claims.unchecked.push(format!("{top}: a memory that is beyond repair: it is out of reach"));
            }
        }
        if runs_tests {
            add_collections(chip, &mut bench, afforded, &mut claims);
            add_wrong_reads(chip, &mut bench, &paths, afforded, &mut claims);
        }
        let work = longest * bench.tests() * chip.memories.len() / LEAST_WORK;
        let parts = usize::try_from(work).unwrap_or(usize::MAX).clamp(1, MOST_PARTS.min(bench.tests()));
        Self { bench: Some(bench), runs_tests, parts: if runs_tests { parts } else { 1 }, claims }
    }
}

/// Runs the testbench, and gives the number of accesses that were compared with the model.
fn top(
    chip: &Chip,
    plan: &TopPlan<'_>,
    workshop: &Workshop<'_>,
    claims: &mut Claims,
    advance: &(dyn Fn() + Sync),
) -> Attempt<u64> {
    let (top, &TopPlan { runs_tests, parts, .. }) = (chip.top(), plan);
    claims.extend(plan.claims.clone());
    let Some(bench) = &plan.bench else { return Ok(0) };
    let has_enable = bench.stations().iter().map(|station| station.has_enable).collect_vec();
    let designs = chip.designs().collect();
    let load = |member: &Member| {
        let test = other_test(member.controller, chip.controller_of(member));
        test.map(|(march, overlay)| chip.bist_of(member).loaded(Some(&march), overlay))
    };
    let loaded = chip.memories.iter().map(load).collect_vec();
    let testbench =
        Testbench { name: &chip.name, top: &top, text: bench.to_string(), designs, runs_tests, parts };
    let seen = testbench.run(workshop, &|| traced(chip, &has_enable, &loaded), advance)?;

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
        return Ok(0);
    }
    for (member, _) in chip.memories.iter().zip(has_enable).filter(|(_, has_enable)| !has_enable) {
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
        format!("{top}: the steps' measured loads are {:.3}{budget}", seen.loads.iter().format(", ")),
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
        (loaded.iter().any(Option::is_some), "a random test, loaded into each engine, and its accesses"),
        (chip.options.lock, "a locked chip starts no test, stops a running one and shows no diagnosis"),
        (chip.options.abort, "an abort stops a test, which then fails, and the next one is whole"),
    ];
    claims.checked.extend(further.iter().filter(|claim| claim.0).map(|claim| format!("{top}: {}", claim.1)));
    if !bench.ties_links() && chip.controllers.iter().any(|each| !each.is_whole()) {
        claims.unchecked.push(format!(
            "{top}: a collar whose bundle is tied: the collars are not instances of the top here"
        ));
    }
    claims.loads = seen.loads;
    Ok(seen.accesses)
}

/// What each memory must get in the first test, and in the one after other orders and the `loaded` tests are in.
fn traced<'a>(chip: &'a Chip, has_enable: &[bool], loaded: &'a [Option<Bist>]) -> Vec<Vec<Expected<'a>>> {
    let test = |is_reloaded: bool| {
        let expected = |(member, &has_enable, loaded): (&'a Member, _, &'a Option<Bist>)| {
            let (controller, design) = (chip.controller_of(member), chip.design_of(member));
            let bits = design.matrix().bits();
            let seen = |(matrix, start): (Matrix, u64)| {
                if bits < matrix.bits() { matrix.within(start, bits) } else { (matrix, start) }
            };
            let (matrix, start) = crate::harness::other_order(member.controller, controller)
                .filter(|_| is_reloaded)
                .map_or_else(|| (design.matrix().clone(), design.order.start), seen);
            Expected::new(
                &member.name,
                (
                    loaded.as_ref().filter(|_| is_reloaded).unwrap_or(chip.bist_of(member)),
                    design.wrapper.as_ref(),
                ),
                &matrix,
                start,
                has_enable,
            )
        };
        itertools::izip!(&chip.memories, has_enable, loaded).map(expected).collect()
    };
    let reloads =
        chip.controllers.iter().any(|each| each.design.is_programmable() || each.bist().engine.is_some());
    std::iter::once(false).chain(reloads.then_some(true)).map(test).collect()
}

/// Has software collect the failures of each memory that can have that, as far as half of the tests that are left go.
fn add_collections(chip: &Chip, bench: &mut ChipBench<'_>, afforded: usize, claims: &mut Claims) {
    let mapped = chip.memories.iter().positions(|member| chip.controller_of(member).maps()).collect_vec();
    let seen = mapped.iter().filter(|&&number| bench.stations()[number].has_enable);
    let chosen =
        seen.take((afforded - bench.tests()) / 4).map(|&number| wrong_reads::collection(chip, number));
    bench.collections = chosen.collect();
    let (top, tried) = (chip.top(), bench.collections.len());
    claims.checked.extend((tried > 0).then(|| {
        format!(
            "{top}: the registers give every failure of {tried} memories, at speed and with the test held"
        )
    }));
    claims.unchecked.extend((tried < mapped.len()).then(|| {
        format!(
            "{top}: collecting the failures of {} memories, which are out of reach or have no read enable",
            mapped.len() - tried
        )
    }));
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
    let room = afforded - bench.tests();
    let mut taken = vec![0; chip.controllers.len()];
    for ((number, member), path) in chip.memories.iter().enumerate().zip(paths) {
        let reads = wrong_reads::choose(chip, number, path.is_none());
        let (controller, first) = (chip.controller_of(member), taken[member.controller]);
        if controller.diagnoses() && !controller.is_whole() {
            taken[member.controller] += reads.len();
        }
        let room = room.saturating_sub(first);
        let (top, name, count) = (chip.top(), &member.name, reads.len());
        if count > room {
            claims.unchecked.push(format!(
                "{top}: {} of {count} wrong reads of {name}: they are out of reach",
                count - room
            ));
        } else if path.is_none() {
            claims.checked.push(format!("{top}: {name} fails on each data bit and in each read of its test ({count} injected); its controller is not a module of its own here"));
        }
        bench.wrong_reads.resize_with(
            bench.wrong_reads.len().max(if room > 0 { first + count.min(room) } else { 0 }),
            Vec::new,
        );
        bench.wrong_reads.iter_mut().skip(first).zip(reads).for_each(|(test, read)| test.push(read));
    }
}
