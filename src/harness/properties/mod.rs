//! `<name>_recurrence`, `<name>_addr_props` and `<name>_bist_props`.
//!
//! They are made from the golden model's definition of the test, and not from the test program or
//! V*. Their registers run beside the design's own, so that induction can pair them.

mod address;
mod controller;
mod evidence;
mod shell;
mod top;

pub use address::{OfTheAddress, Recurrence};
pub use controller::OfTheController;

use crate::address::circuit::Architecture;
use crate::base::gf2::bits_for;
use crate::design::online::MOST_HELD;
use crate::design::ports::only;
use crate::design::{Bist, Design};
use crate::hdl::{Bundle, Expr, Helper, Instance, Listing, Module, Pin, Port, Role, index_bits, net};
use crate::march::{Engine, Pause, Polynomial};
use crate::model::Definition;

/// The name of a `bad_` output, and what holds while it is low.
pub type Property = (&'static str, &'static str);

const OF_THE_ADDRESS: &[Property] = &[
    ("addr", "`addr` follows the recurrence, up and down"),
    ("last", "`last` marks the end of each pass"),
    ("again", "`again` marks the revisits"),
    ("course", "a pass takes every choice of rows, and down is up reversed"),
];

/// The first two are of an online test alone.
const OF_THE_CONTROLLER: &[Property] = &[
    ("ready", "`ready` is low only at a word, and for at most the read latency and 6 clocks"),
    ("kept", "whenever `ready` is high the test is idle, and has put back the word that it found"),
    ("range", "no address past the depth is enabled"),
    ("idle", "nothing is enabled while `busy` is low"),
    ("fail", "`fail` is set exactly when a comparison differed"),
    ("done", "`done` comes with the last comparison, and not before"),
    ("port", "the memory port carries the whole test, operation by operation"),
    ("invariant", "the invariants that the induction needs hold"),
];

const OF_AN_ENGINE: &[Property] = &[
    ("progress", "whatever is loaded, each clock takes the test nearer to its end"),
    ("blind", "whatever is loaded, a pass has compared a read"),
];

pub const OF_A_CLOCK_GATE: Property = (
    "gate",
    "the clock gate is open in a reset, in a test, while an input asks for something, and for two clocks more",
);

/// A module with the properties that are stated of it.
pub struct Specified {
    pub subject: String,
    /// What tells this proof from another of the same module.
    pub setting: Option<&'static str>,
    /// All ports of the module except the clock.
    pub ports: Bundle,
    pub properties: Vec<Property>,
    /// The clocks that induction has to look back.
    pub depth: usize,
    /// Whether it is the top of a chip. Its properties come with no invariants, and are easier to prove one by one.
    pub is_top: bool,
    twins: Vec<Twin>,
    /// Its other inputs, each with what it is tied to.
    tied: Vec<(String, Expr)>,
}

/// The proof of a module that joins others: a wrapper, a collar or a top.
pub struct Joint {
    pub specified: Specified,
    pub properties: Module,
    /// Modules whose outputs may be anything, in the places of those that the proof does not look into.
    pub stubs: Vec<Module>,
    /// Further stubs, which only make the proof easier, and which stand in where the Verilog has those modules.
    pub cuts: Vec<Module>,
    /// The instances whose signals the properties read: the module and the name of each on the way there from the subject.
    pub needs: Vec<Vec<(String, String)>>,
}

/// The signals inside a design that its properties read. Yosys connects them when it flattens.
#[derive(Default)]
struct Probes(Vec<(Expr, usize)>);

impl Probes {
    /// The net at this `path` from the design.
    fn at(&mut self, path: impl std::fmt::Display, width: usize) -> Expr {
        let probe = net(format!("\\dut.{path} "));
        if self.0.iter().all(|known| known.0 != probe) {
            self.0.push((probe.clone(), width));
        }
        probe
    }
}

/// A module with this `head`, whose outputs nothing drives.
fn stub(name: &str, head: &str) -> Module {
    Module {
        name: name.to_owned(),
        text: format!("{head}\n  wire stub__is_no_black_box = 1'b0;\nendmodule\n"),
    }
}

/// The stubs of the modules of these designs that have flip-flops on another clock, which a proof cannot follow. The
/// column select of a read may then be anything, and the clock of a port changes over at once.
fn clocked_stubs<'a>(library: &str, designs: impl Iterator<Item = &'a Design>) -> Vec<Module> {
    let memories: Vec<_> = designs.flat_map(|design| &design.bist).map(|bist| &bist.memory).collect();
    let mut stubs = Vec::new();
    if memories.iter().any(|memory| memory.spare_select_bits() > 0) {
        stubs.push(open_helper(Helper::SpareSelect, library, ""));
    }
    if memories.iter().any(|memory| memory.changeover > 0) {
        stubs.push(open_helper(
            Helper::ClockMux,
            library,
            "assign muxed_clk = select | scan_mode ? clk : own_clk;",
        ));
    }
    stubs
}

/// A stub of `helper`, with no more than this `body`.
fn open_helper(helper: Helper, library: &str, body: &str) -> Module {
    let module = helper.module(library);
    let (head, _) = module.text.split_once("\n);").expect("a helper has ports");
    stub(&module.name, &format!("{}\n);{body}", head.replace("`default_nettype none", "")))
}

/// A signal of the design, and the model's that it always equals.
struct Twin {
    own: String,
    model: &'static str,
    width: usize,
    /// They are equal only while this net of the model is high.
    when: Option<&'static str>,
    /// Whether it has no reset, so that the model begins with the design's value.
    is_unreset: bool,
}

/// Those of `table` whose width is not zero, in the instance at `path`.
fn twins(path: &str, table: &[(&str, &'static str, usize)]) -> Vec<Twin> {
    let present = table.iter().filter(|twin| twin.2 > 0);
    present
        .map(|&(own, model, width)| Twin {
            own: format!("{path}{own}"),
            model,
            width,
            when: None,
            is_unreset: false,
        })
        .collect()
}

/// The count of an online test's gap has no reset.
fn gap_twin(bist: &Bist) -> Option<Twin> {
    (bist.gap > 1).then(|| Twin {
        own: "u_controller.u_sequencer.gap_q".to_owned(),
        model: "gap_q",
        width: index_bits(bist.gap as usize),
        when: Some("is_gap"),
        is_unreset: false,
    })
}

/// Outside a chip no test is forced to fail.
fn walker_twins(bist: &Bist) -> Vec<Twin> {
    let twin = |(_, checker): (&Bist, &str)| Twin {
        own: format!("u_collar.{checker}.u_walker.forces_q"),
        model: "is_forced",
        width: 1,
        when: None,
        is_unreset: false,
    };
    bist.each_test().zip(["u_checker", "u_field_checker"]).filter(|_| bist.has_self_check).map(twin).collect()
}

fn engine_twins(engine: &Engine) -> Vec<Twin> {
    let (at, path) = (index_bits(2 * engine.pairs()), "u_controller.u_sequencer.u_engine.");
    let in_a_run = [
        ("next_q", "after_own", at),
        ("second_q", "after_first", at),
        ("op_q", "own_fetched", 5),
        ("first_op_q", "first_fetched", 5),
        ("follow_q", "known_follow", 2),
        ("written_q", "written", 1),
        ("before_q", "met", 1),
        ("touched_q", "touched", 1),
        ("down_q", "down", 1),
    ];
    let only_while =
        |when, twins: Vec<Twin>| twins.into_iter().map(move |twin| Twin { when: Some(when), ..twin });
    twins(
        "",
        &[("u_controller.u_store.fresh_q", "fresh_q", 1), ("u_collar.u_checker.has_read_q", "has_read_q", 1)],
    )
    .into_iter()
    .chain(only_while(
        "is_settled",
        twins("u_controller.u_store.", &[("changes_q", "changes", 32 * engine.length())]),
    ))
    .chain(only_while("within_run", twins(path, &in_a_run)))
    .chain(only_while("is_known", twins(path, &[("beyond_q", "after_final", at), ("rests_q", "rests", 1)])))
    .chain(only_while("is_followed", twins(path, &[("beyond_op_q", "beyond_fetched", 5)])))
    .collect()
}

fn address_twins(design: &Design, path: &str) -> Vec<Twin> {
    let (matrix, orders, programmable) = (design.matrix(), design.orders().len(), design.is_programmable());
    let (bits, rows) = (matrix.bits(), matrix.height());
    let repeats = matrix.rank() < rows;
    let has_direction = repeats
        || matrix.cut().is_some()
        || matches!(design.order.architecture, Architecture::Direct | Architecture::InPlace);
    twins(
        path,
        &[
            ("count", "model.steps_q", rows),
            ("addr", "model.addr_q", bits),
            ("down_q", "model.down_q", only(has_direction, 1)),
            ("order_q", "model.order_q", only(orders > 1, index_bits(orders))),
            ("rows_q", "model.v", only(programmable, rows * bits)),
            ("start_q", "model.start", only(programmable, bits)),
            ("repeats_q", "model.spanned", only(programmable && repeats, rows)),
        ],
    )
}

impl Specified {
    /// A module of which nothing is stated, with these `ports`.
    pub fn plain(subject: String, ports: &Bundle) -> Self {
        let ports = ports.those(|port| port.pin != Pin::Clk);
        Self {
            subject,
            setting: None,
            ports,
            properties: Vec::new(),
            depth: 1,
            is_top: false,
            twins: Vec::new(),
            tied: Vec::new(),
        }
    }

    pub fn address(design: &Design) -> Self {
        Self {
            subject: format!("{}_addr", design.name),
            setting: None,
            ports: design.walking_ports().those(|port| port.pin != Pin::Clk),
            properties: OF_THE_ADDRESS.to_vec(),
            tied: design
                .address_ports()
                .iter()
                .filter_map(|port| Some((port.name.to_string(), port.pin.on_one_clock()?.into())))
                .collect(),
            depth: 1,
            is_top: false,
            twins: address_twins(design, ""),
        }
    }

    pub fn controller(design: &Design, bist: &Bist) -> Self {
        let (transparent, phases) = (bist.has_transparent_test(), bist.all_phases());
        // The test that has the signatures, if there are any.
        let signed = bist.keeping().unwrap_or(bist);
        let (pace, sites, main) = (
            bist.memory.access_clocks,
            if bist.mask_steps + bist.pin_steps() > 0 { bist.sites.count() } else { 1 },
            only(signed.has_signature(), signed.mirror.unwrap_or(Polynomial::MAIN).degree),
        );
        let (is_online, is_symmetric) = (bist.has_online_test(), signed.mirror.is_some());
        let guard_bits = signed.guard.as_ref().map_or(0, |guard| guard.polynomial.degree);
        let is_guarded = transparent || design.wrapper.is_some();
        let sequencer = [
            ("state_q", "line_q", index_bits(controller::lines(bist).len())),
            ("start_q", "start_q", 1),
            ("running_q", "is_running", only(is_guarded, 1)),
            ("start_was_low_q", "start_was_low", only(is_guarded, 1)),
            ("keeps_q", "keeps_q", only(bist.in_field.is_some(), 1)),
            ("u_settle.count_q", "settled_q", only(bist.settling > 0, index_bits(bist.settling))),
            ("pace_q", "pace_q", only(pace > 1, index_bits(pace))),
            ("debt_q", "debt_q", controller::debt_bits(bist).unwrap_or(0)),
            ("site_q", "site_q", only(sites > 1, index_bits(sites))),
            ("run_q", "run_q", only(phases > 1, index_bits(phases))),
            (
                "pause_q",
                "pause_q",
                if let Some(Pause::Clocks(clocks)) = bist.pause { bits_for(clocks.into()) } else { 0 },
            ),
        ];
        let checker = [
            ("first_word", "original_q", only(transparent, bist.memory.width)),
            (if is_symmetric { "u_signature.sum" } else { "u_signature.sum_q" }, "main_q", main),
            (
                if is_symmetric { "u_signature.kept_q" } else { "u_signature.predicted_q" },
                "main_predicted_q",
                main,
            ),
            ("u_signature.back_q", "back_q", only(is_symmetric, 1)),
            ("u_signature.divides_q", "divides_q", only(is_symmetric, 1)),
            ("has_word_q", "has_word_q", only(is_symmetric, 1)),
            ("u_guard.sum_q", "guard_q", guard_bits),
            ("u_guard.predicted_q", "guard_predicted_q", guard_bits),
        ];
        let ports = design.bist_ports(bist);

        let all = [
            twins("u_controller.u_sequencer.", &sequencer),
            twins(
                if bist.in_field.is_some() { "u_collar.u_field_checker." } else { "u_collar.u_checker." },
                &checker,
            )
            .into_iter()
            .map(|twin| Twin { is_unreset: is_symmetric && twin.own.contains("u_signature"), ..twin })
            .collect(),
            walker_twins(bist),
            twins("", &[("lingers_q", "lingers_q", only(bist.memory.has_clock_gate, 2))]),
            address_twins(design, "u_controller.u_addr."),
            bist.engine.iter().flat_map(engine_twins).collect(),
        ];
        Self {
            subject: design.core(),
            setting: None,
            ports: ports.those(|port| ![Pin::Clk, Pin::ScanMode].contains(&port.pin)),
            properties: [
                &OF_THE_CONTROLLER[if is_online { 0 } else { 2 }..],
                if bist.engine.is_some() { OF_AN_ENGINE } else { &[] },
                if bist.memory.has_clock_gate { &[OF_A_CLOCK_GATE] } else { &[] },
            ]
            .concat(),
            tied: ports
                .only(&[Pin::ScanMode])
                .iter()
                .map(|port| (port.name.to_string(), Expr::LOW))
                .collect(),
            // That a word is put back shows only over all the clocks at it. A wrapper decodes some controls a clock ahead.
            depth: Definition::of(bist).delay
                + 1
                + only(design.wrapper.is_some(), 1)
                + only(is_online, bist.memory.read_latency + MOST_HELD + 2),
            // The state of an online test outlasts the first clock of a reset.
            is_top: false,
            twins: all
                .into_iter()
                .flatten()
                .chain(gap_twin(bist))
                .map(|twin| Twin { when: twin.when.or(is_online.then_some("rst_n")), ..twin })
                .collect(),
        }
    }

    /// Whether the properties say what this output is.
    pub fn predicts(&self, port: &Port) -> bool {
        let is_modelled = !self.twins.is_empty() && !matches!(port.role(), Role::Diagnosis(_) | Role::Inner);
        is_modelled && !port.is_input && port.pin != Pin::FailValid
    }

    fn state_bits(&self) -> usize {
        self.twins.iter().map(|twin| twin.width).sum::<usize>().max(1)
    }

    /// Whether this input may do anything.
    fn is_free(&self, port: &Port) -> bool {
        port.is_input && !matches!(port.pin, Pin::RstN | Pin::Step | Pin::Order)
    }

    fn alarms(&self) -> Listing {
        Listing::commented(
            4,
            self.properties
                .iter()
                .map(|(name, meaning)| (format!("output wire bad_{name}"), format!("unless {meaning}"))),
        )
    }

    fn instance(&self) -> Instance {
        let instance = Instance::new(&self.subject, "dut").join(&Bundle::bits(&[Pin::Clk])).join(&self.ports);
        self.tied.iter().fold(instance, |instance, (port, net)| instance.connect(port, net.clone()))
    }

    /// The nets that Yosys connects to signals inside other modules, each with its width.
    fn probes(&self) -> Vec<(Expr, usize)> {
        let nested =
            self.twins.iter().filter(|twin| twin.is_nested()).map(|twin| (twin.in_model(), twin.width));
        self.twins.iter().map(|twin| (twin.in_design(), twin.width)).chain(nested).collect()
    }

    fn unreset(&self) -> impl Iterator<Item = &Twin> {
        self.twins.iter().filter(|twin| twin.is_unreset)
    }

    fn design_state(&self) -> Expr {
        Expr::joined(self.twins.iter().map(|twin| twin.compared(twin.in_design())))
    }

    fn model_state(&self) -> Expr {
        Expr::joined(self.twins.iter().map(|twin| twin.compared(twin.in_model())))
    }
}

impl Twin {
    fn compared(&self, signal: Expr) -> Expr {
        self.when.map_or(Expr::HIGH, net).choose(signal, Expr::number(self.width, 0))
    }

    fn is_nested(&self) -> bool {
        self.model.contains('.')
    }

    fn in_design(&self) -> Expr {
        net(format!("\\dut.{} ", self.own))
    }

    fn in_model(&self) -> Expr {
        if self.is_nested() {
            net(format!("\\{} ", self.model))
        } else {
            net(self.model).slice(0, self.width)
        }
    }
}
