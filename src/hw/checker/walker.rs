//! What forces a checker to fail, through each bit of each of its comparisons.

use crate::design::Comparison;
use crate::hdl::{Bundle, Expr, Helper, Instance, Pin, index_bits, net};
use crate::hw::plan::Plan;
use askama::Template;
use itertools::Itertools;

/// The group that has the failure which counts. Those of the comparisons follow.
const LAST_GROUP: usize = 1;

/// The nets of a checker that a forced test goes by. Without `chip.self_check` each is low.
#[derive(Template)]
#[template(path = "hw/checker/walker.v")]
pub struct Walker {
    comparisons: Vec<(Comparison, usize)>,
    /// The width of the memory, that of the widest comparison, and those of the numbers of a group and of a bit.
    width: usize,
    pub widest: usize,
    pub group_bits: usize,
    place_bits: usize,
    has_signature: bool,
    /// High before a pass that will be judged by its signature; low if no read of one is spoilt.
    is_before_a_pass: Expr,
    /// High when a read has arrived on each port.
    arrived: Vec<Expr>,
    module: String,
}

impl Walker {
    pub fn new(plan: &Plan<'_>) -> Self {
        let (bist, ports) = (plan.bist, plan.memory.ports);
        let comparisons = if bist.has_self_check { bist.comparisons() } else { Vec::new() };
        let widest = comparisons.iter().map(|&(_, bits)| bits).max().unwrap_or(1);

        Self {
            width: plan.memory.width,
            widest,
            group_bits: index_bits(LAST_GROUP + 1 + comparisons.len()),
            place_bits: index_bits(widest),
            has_signature: bist.has_signature(),
            is_before_a_pass: (net("keep") | net("judge").when(bist.judges_every_later_pass()))
                .when(comparisons.iter().any(|each| each.0 == Comparison::SignedWord)),
            arrived: ports.answers().map(|port| plan.arrived(port)).collect(),
            module: if bist.has_self_check { plan.library.take(Helper::Walker) } else { String::new() },
            comparisons,
        }
    }

    pub fn is_there(&self) -> bool {
        !self.comparisons.is_empty()
    }

    /// High from the start of a forced test until each bit has been tried.
    pub fn walks(&self) -> Expr {
        net("walks").when(self.is_there())
    }

    /// High while a signature has to stand at zero for that.
    pub fn holds_signature(&self) -> Expr {
        self.walks() & !self.is_at_signed_words()
    }

    /// High when a read is spoilt whose signature is judged later.
    pub fn injects(&self) -> Expr {
        net("injects").when(self.is_before_a_pass != Expr::LOW)
    }

    /// The bits that are inverted in such a read.
    pub fn injected(&self) -> Expr {
        self.spoilt(self.injects(), self.width)
    }

    /// High if a failure in this clock is only a step on that way.
    pub fn is_trying(&self) -> Expr {
        self.walks() & net("spoils")
    }

    fn number(&self, group: usize) -> Expr {
        Expr::number(self.group_bits, group)
    }

    fn groups(&self) -> impl Iterator<Item = (Expr, Comparison, usize)> {
        let numbered = (LAST_GROUP + 1..).zip(&self.comparisons);
        numbered.map(|(group, &(comparison, bits))| (self.number(group), comparison, bits))
    }

    fn is_last(&self) -> Expr {
        net("group").equals(self.number(LAST_GROUP))
    }

    /// High in the groups of these comparisons.
    fn is_at(&self, is_meant: impl Fn(Comparison) -> bool) -> Expr {
        Expr::any(self.groups().filter(|group| is_meant(group.1)).map(|group| net("group").equals(group.0)))
    }

    /// So many bits of what is spoilt, while `is_meant` is high.
    fn spoilt(&self, is_meant: Expr, bits: usize) -> Expr {
        match is_meant {
            Expr::LOW => Expr::LOW,
            _ => is_meant.choose(net("spoilt_bit").slice(0, bits), Expr::number(bits, 0)),
        }
    }

    /// The bits that are inverted in what `port` has read.
    pub fn of_port(&self, port: usize) -> Expr {
        let is_meant = |comparison| match comparison {
            Comparison::Read { port: own, .. } => own == port,
            Comparison::Reread => true,
            Comparison::SecondPort => port == 1,
            Comparison::Signature | Comparison::Guard | Comparison::SignedWord => false,
        };
        let is_last = self.is_there()
            && !self.has_signature
            && self.comparisons.first().is_some_and(|first| is_meant(first.0));
        let is_only = !self.has_signature && self.comparisons.iter().all(|each| is_meant(each.0));
        self.spoilt(
            if is_last && is_only {
                Expr::HIGH
            } else {
                self.is_at(is_meant) | self.is_last().when(is_last) | self.injects()
            },
            self.width,
        )
    }

    /// Those that are inverted in a signature, which has so many `bits`, as it is compared.
    pub fn of_signature(&self, which: Comparison, bits: usize) -> Expr {
        self.spoilt(self.is_at(|comparison| comparison == which), bits)
            .varying()
            .unwrap_or(Expr::number(bits, 0))
    }

    /// High when a signature is compared for that.
    pub fn compares_signature(&self) -> Expr {
        net("spoils")
            & self.is_at(|comparison| matches!(comparison, Comparison::Signature | Comparison::Guard))
    }

    /// What is inverted at last in a word that the main signature takes.
    pub fn of_signed_word(&self) -> Expr {
        let zeros = (self.width > 1).then(|| Expr::number(self.width - 1, 0));
        Expr::joined(zeros.into_iter().chain([net("spoils") & self.is_last()])).when(self.is_there())
    }

    /// High in a clock that makes this comparison. A signature can be compared in any, once it has come to zero.
    fn is_compared(&self, comparison: Comparison) -> Expr {
        match comparison {
            Comparison::Read { port, value } => {
                self.arrived[port].clone() & value.map_or(Expr::HIGH, |value| net("expected") ^ !value)
            }
            Comparison::Reread => Expr::any(self.arrived.iter().dedup().cloned()) & !net("capture"),
            Comparison::SecondPort => self.arrived[1].clone(),
            Comparison::Signature | Comparison::Guard => net("is_held_q"),
            Comparison::SignedWord => net("judge"),
        }
    }

    /// For each group: its number, its highest bit, and what is high when it is compared.
    fn rows(&self) -> Vec<[Expr; 3]> {
        let at_last = match self.comparisons[0].0 {
            Comparison::Read { .. } => self.arrived[0].clone(),
            Comparison::Signature if self.is_before_a_pass == Expr::LOW => net("signs"),
            Comparison::Signature => net("signs") & net("is_first_read_q"),
            other => self.is_compared(other),
        };
        let row = |(group, comparison, bits)| {
            [group, Expr::number(self.place_bits, bits - 1), self.is_compared(comparison)]
        };
        let last = [self.number(LAST_GROUP), Expr::number(self.place_bits, 0), at_last];
        std::iter::once(last).chain(self.groups().map(row)).collect()
    }

    fn is_at_signed_words(&self) -> Expr {
        self.is_at(|comparison| comparison == Comparison::SignedWord)
    }

    fn instance(&self) -> Instance {
        let nets = ["group", "last_place", "is_compared", "spoils", "spoilt_bit", "is_wrong", "walks"];
        Instance::new(&self.module, "u_walker")
            .parameter("GROUP", self.group_bits)
            .parameter("FIRST_GROUP", self.number(LAST_GROUP + self.comparisons.len()))
            .parameter("PLACE", self.place_bits)
            .parameter("WIDTH", self.widest)
            .join(&(Bundle::clocking() + Bundle::bits(&[Pin::Launch, Pin::IsFirstTest, Pin::Forces])))
            .connect("injects", self.injects())
            .connect_all(nets.map(|name| (name, net(name))))
    }
}
