//! Runs the test in the user's design, through its clock gates: on good memories, and with a defect in some.

use super::failure;
use super::stand_in::{holder, substitute};
use crate::base::words::counted;
use crate::hdl::identifier::is_identifier;
use crate::hdl::{Bundle, Expr, Instance, Pin, net, scan};
use crate::insert::{Insertion, Wiring};
use crate::memory::{MacroPort, PortDirection};
use crate::soc::{Soc, TopNet, is_clock_name, reset_level};
use crate::tools::{Scratch, SourceFile, digest, verilator};
use crate::verify::icarus::{Compiled, HARNESS, Workshop};
use crate::verify::kept::fingerprint;
use crate::verify::parallel::in_order;
use crate::verify::simulate::{Attempt, Halt};
use crate::verify::sources::SET_ASIDE;
use crate::verify::top;
use crate::verify::{Advance, Claims, Options, Simulator, Sources};
use askama::Template;
use itertools::Itertools;
use num_bigint::BigUint;

/// Icarus is quicker up to so many clocks times instances, for Verilator has to build the design first.
const MOST_FOR_ICARUS: u64 = 3_000_000;
/// A clock may be divided by so much on its way to the hub or to a memory.
const MOST_DIVIDED: u8 = 16;

#[derive(Template)]
#[template(path = "insert/in_place.v")]
struct Testbench {
    /// The inputs of the top, each with its width and its value.
    inputs: Vec<(String, usize, Expr)>,
    /// Half the period of each clock, in ns.
    halves: Vec<usize>,
    dut: Instance,
    /// The outputs of the hub, and the register that gives each memory its defect.
    done: String,
    fail: String,
    failed: String,
    defects: Vec<String>,
    most_clocks: BigUint,
    /// What takes the hub's place, to drive those of its inputs that the design has connected.
    hub: String,
    hub_ports: Bundle,
    inner_hub: Instance,
}

/// A name that Verilog takes, which may have an index after it.
fn escaped(step: &str) -> String {
    let (name, index) =
        step.rfind('[').filter(|_| step.ends_with(']')).map_or((step, ""), |at| step.split_at(at));
    if is_identifier(name) { step.to_owned() } else { format!("\\{name} {index}") }
}

/// What the testbench gives to an input of the hub.
fn level(pin: Pin, width: usize) -> Expr {
    match pin {
        Pin::Start => net(format!("{HARNESS}.start")),
        Pin::RstN => !net(format!("{HARNESS}.is_in_reset")),
        // The fuses are blank, and the run with no defect is the power-on test.
        Pin::Resume | Pin::TestEnable | Pin::FuseAck => Expr::HIGH,
        Pin::SkipPowerOn => net(format!("{HARNESS}.defects")).reduced_or(),
        _ => Expr::number(width, 0),
    }
}

impl Testbench {
    fn new(insertion: &Insertion<'_>, new: &Soc) -> Self {
        let (chip, soc) = (insertion.chip, insertion.soc);
        let origin = |pin: Pin| {
            let given = insertion.hub.iter().filter(move |each| each.port.pin == pin);
            let nets = given.filter_map(|each| {
                if let Wiring::Given(net) = &each.wiring {
                    Some(TopNet::from(&*net.replace('~', "!")))
                } else {
                    None
                }
            });
            nets.filter_map(|net| soc.way_of(&net, &[])?.origin)
                .filter(|origin| origin.instance == 0)
                .collect_vec()
        };
        let (clocks, resets) = ([origin(Pin::Clk), origin(Pin::OwnClk)].concat(), origin(Pin::RstN));
        let mut halves = Vec::new();
        let mut value = |port: &MacroPort| {
            let own = insertion
                .hub
                .iter()
                .find(|each| matches!(&each.wiring, Wiring::Own(name) if *name == port.name));
            let reset = resets.iter().find(|reset| reset.net == port.name).map(|reset| reset.is_inverted);
            if let Some(each) = own {
                level(each.port.pin, port.width)
            } else if clocks.iter().any(|clock| clock.net == port.name)
                || (port.width == 1 && is_clock_name(&port.name))
            {
                // The hub's clock has 100 ns. The others drift against it, and against each other.
                let is_the_hub_s = clocks.first().is_some_and(|clock| clock.net == port.name);
                halves.push(if is_the_hub_s { 50 } else { 51 + 2 * (halves.len() % 16) });
                net(format!("clock{}", halves.len() - 1)).repeated(port.width)
            } else if let Some(is_active_high) = reset.or(reset_level(&port.name).filter(|_| port.width == 1))
            {
                (net("is_in_reset") ^ !is_active_high).repeated(port.width)
            } else {
                Expr::number(port.width, 0)
            }
        };
        let top = new.definition(0);
        let is_a_vector = |port: &&MacroPort| port.width > 0 && top.nets[&port.name].element.is_none();
        let inputs = top
            .those(PortDirection::Input)
            .filter(is_a_vector)
            .map(|port| (port.name.clone(), port.width, value(port)))
            .collect_vec();
        let dut =
            inputs.iter().enumerate().fold(Instance::new(top.name(), "dut"), |dut, (number, (name, ..))| {
                dut.connect(escaped(name), net(format!("input{number}")))
            });

        let output = |pin: Pin| match insertion
            .hub
            .iter()
            .find(|each| each.port.pin == pin && each.port.name == pin.name())
            .map(|each| &each.wiring)
        {
            Some(Wiring::Own(name)) => format!("dut.{name}"),
            _ => format!("dut.{}.{}", insertion.names.hub, pin.name()),
        };
        let defect = |(number, member)| {
            let steps = insertion.steps_to_collar(number).into_iter().map(|step| escaped(&step));
            format!("dut.{}.{}.has__defect", steps.format("."), holder(chip.collar_of(member)).1.join("."))
        };
        let inner_hub = insertion.hub.iter().fold(
            Instance::new(format!("{}{SET_ASIDE}", chip.hub()), "u_hub"),
            |hub, each| {
                let is_taken_over = each.port.is_input
                    && matches!(each.wiring, Wiring::Given(_))
                    && !each.port.pin.is_a_clock()
                    && each.port.pin != Pin::RstN;
                hub.connect(
                    &*each.port.name,
                    if is_taken_over { level(each.port.pin, each.port.width) } else { each.port.net() },
                )
            },
        );
        Self {
            inputs,
            halves,
            dut,
            done: output(Pin::Done),
            fail: output(Pin::Fail),
            failed: output(Pin::Failed),
            defects: chip.memories.iter().enumerate().map(defect).collect(),
            most_clocks: (longest_test(insertion) + 1000u32) * MOST_DIVIDED,
            hub: chip.hub(),
            hub_ports: insertion.hub.iter().map(|each| each.port.clone()).collect(),
            inner_hub,
        }
    }
}

fn longest_test(insertion: &Insertion<'_>) -> BigUint {
    let chip = insertion.chip;
    chip.worst_cycles().unwrap_or_default().max(top::longest_test(chip)) + chip.load_clocks(0)
}

/// The memories that have a defect in each run. The first has none. For any two memories there is a run in which
/// the one has and the other has not, and so a bit that is set for the wrong memory shows.
fn patterns(memories: usize) -> Vec<Vec<bool>> {
    let bits = memories.next_power_of_two().ilog2() as usize;
    let pattern = |has_defect: &dyn Fn(usize) -> bool| (0..memories).map(has_defect).collect();
    let mut patterns = vec![pattern(&|_| false)];
    if memories <= 2 * bits.max(1) {
        patterns.extend((0..memories).map(|faulty| pattern(&|memory| memory == faulty)));
    } else {
        patterns.extend(
            itertools::iproduct!(0..bits, 0..2)
                .map(|(bit, level)| pattern(&|memory| memory >> bit & 1 == level)),
        );
    }
    patterns
}

fn sources(insertion: &Insertion<'_>, new: &Soc) -> Attempt<Sources> {
    let mut files: Vec<_> =
        new.sources.iter().map(|path| SourceFile::read_for_simulation(path)).try_collect()?;
    let hub = insertion.chip.hub();
    for file in files.iter_mut().filter(|file| file.shown.ends_with(&format!("/{hub}.v"))) {
        file.text = scan::renamed(&file.text, |name| name == hub, SET_ASIDE);
    }
    substitute(insertion.chip, &mut files, true);
    if !new.library_cells.is_empty() {
        files.push(new.missing_cells());
    }
    let wrappers = insertion.chip.designs().filter_map(|design| design.wrapper.as_ref());
    Ok(Sources::of_design(files, new, wrappers))
}

/// Gives the clocks that were simulated.
pub fn simulate(
    insertion: &Insertion<'_>,
    new: &Soc,
    options: &Options,
    claims: &mut Claims,
    advance: Advance<'_>,
) -> Attempt<u64> {
    let (chip, top) = (insertion.chip, new.definition(0).name());
    let claim = "that the test passes in place, and finds a defect in each memory";
    if let Some(&black_box) =
        insertion.memories.iter().find(|&&instance| insertion.soc.definition(instance).is_black_box())
    {
        claims.unchecked.push(format!(
            "{top}: {claim}: {} has no model in the design's files",
            insertion.soc.definition(black_box).name()
        ));
        return Ok(0);
    }
    let patterns = patterns(chip.memories.len());
    let is_small = longest_test(insertion) * patterns.len() * new.instances.len() <= MOST_FOR_ICARUS.into();
    // A transparent test needs contents, and in Icarus a memory begins as X.
    let needs_contents = chip.designs().any(|design| design.tested().march.is_transparent());
    let chosen = if (is_small && !needs_contents) || !verilator::is_installed() {
        Simulator::Icarus
    } else {
        Simulator::Verilator
    };
    let mut simulator = options.simulator.unwrap_or(chosen);
    if longest_test(insertion) > options.reach(simulator).into()
        || (needs_contents && simulator == Simulator::Icarus)
    {
        claims.unchecked.push(format!("{top}: {claim}: that is out of reach in {}", simulator.name()));
        return Ok(0);
    }

    let (sources, text) = (sources(insertion, new)?, Testbench::new(insertion, new).to_string());
    let inputs = digest([&*fingerprint(&sources), &text, options.simulator.map_or("", Simulator::name)]);
    let clocks = if let Some((clocks, in_verilator)) = options.kept.get::<(u64, bool)>(&inputs) {
        claims.kept += 1;
        simulator = if in_verilator { Simulator::Verilator } else { Simulator::Icarus };
        clocks
    } else {
        let workshop = Workshop { sources: &sources, scratch: &Scratch::new()?, patience: options.patience };
        let mut compiled = workshop.compile_in(simulator, simulator.name(), top, &text);
        // Verilator has read the design, which Icarus may be unable to.
        if compiled.is_err()
            && simulator == Simulator::Icarus
            && options.simulator.is_none()
            && verilator::is_installed()
        {
            simulator = Simulator::Verilator;
            compiled = workshop.compile_in(simulator, simulator.name(), top, &text);
        }
        let compiled = compiled?;
        let names = chip.memories.iter().map(|member| member.name.as_str()).collect_vec();
        let run =
            |pattern: &Vec<bool>| run(&compiled, &names, pattern).inspect(|_| advance(patterns.len(), top));
        let clocks = in_order(&patterns, run, Result::is_ok).into_iter().sum::<Attempt<u64>>()?;
        options.kept.put(&inputs, &(clocks, simulator == Simulator::Verilator));
        clocks
    };
    (claims.in_icarus, claims.in_verilator) =
        (simulator == Simulator::Icarus, simulator == Simulator::Verilator);
    claims.checked.extend([
        format!(
            "{top}: the test passes in place, on the macros' models and through {}",
            counted(insertion.gates.len(), "clock gate")
        ),
        format!(
            "{top}: a defect in each memory sets that memory's bit alone ({})",
            counted(patterns.len() - 1, "run")
        ),
    ]);
    Ok(clocks)
}

/// One test with a defect in the memories of `pattern`. Gives its clocks.
fn run(compiled: &Compiled<'_>, names: &[&str], pattern: &[bool]) -> Attempt<u64> {
    let wanted: String = pattern.iter().rev().map(|&has_defect| if has_defect { '1' } else { '0' }).collect();
    let mut process = compiled.start_with(&[&format!("+defects={wanted}")], |_| ())?;
    let mut verdict = None;
    while let Some(line) = compiled.next_sample(&mut process)? {
        if let ["verdict", clocks, done, fail, failed] = line.split_whitespace().collect_vec()[..] {
            verdict = Some((clocks.parse().unwrap_or(0), done == "1", fail.to_owned(), failed.to_owned()));
        }
    }
    let exit = process.finish()?;
    let Some((clocks, is_done, fail, failed)) = verdict else {
        return Err(compiled.cut_short(&exit, &format!("in the test of {} in place", compiled.top)).into());
    };
    let listed = |bits: &str| {
        names.iter().zip(bits.chars().rev()).filter(|(_, bit)| *bit != '0').map(|(name, _)| name).join(", ")
    };
    let what = if !is_done {
        "the test does not end; check that design.clock runs and that design.reset ends while the top's other inputs are low".to_owned()
    } else if failed != wanted {
        format!(
            "failed is {failed}, and should be {wanted}; the memories that fail: {}",
            Some(listed(&failed)).filter(|all| !all.is_empty()).unwrap_or("none".to_owned())
        )
    } else if fail != if pattern.contains(&true) { "1" } else { "0" } {
        format!("fail is {fail}")
    } else {
        return Ok(clocks);
    };
    let stage = if pattern.contains(&true) {
        format!("the test in place, with a defect in {}", listed(&wanted))
    } else {
        "the test in place, on good memories".to_owned()
    };
    let mut halt = failure(&compiled.top, &stage, &what);
    if let Halt::Differs(mismatch) = &mut halt {
        mismatch.clock = clocks;
        mismatch.hint = (is_done && !pattern.contains(&true))
            .then(|| "Plain `verify` tries each pin map on its macro's model. If that passes, check the pins in design.clock_gates.".to_owned());
    }
    Err(halt)
}
