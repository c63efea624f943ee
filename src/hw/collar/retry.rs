//! In a wrapper: starts the BIST again for as long as the search for a repair needs another test.

use crate::design::{Bist, Repair};
use crate::hdl::Library;
use crate::hdl::{Expr, Instance, Pin, net};
use crate::hw::repair;
use crate::march::Diagnosis;
use askama::Template;
use itertools::Itertools;

/// The ports of the BIST that the wrapper does not pass on as they are.
pub const INNER: [Pin; 7] =
    [Pin::Ready, Pin::Start, Pin::Busy, Pin::Done, Pin::Fail, Pin::Miss, Pin::WrongBits];

#[derive(Template)]
#[template(path = "hw/retry.v")]
pub struct Retry {
    width: usize,
    /// Whether there is a test for the field, and whether that is an online one.
    has_field_test: bool,
    has_ready: bool,
    rest: Instance,
    /// High when the next test may begin.
    may_go: Expr,
    search: Instance,
}

pub fn inner(pin: Pin) -> Expr {
    net(format!("bist__{}", pin.name()))
}

impl Retry {
    pub fn new(bist: &Bist, repair: &Repair, library: &Library) -> Self {
        use Pin::*;
        let ports = bist.memory.ports;
        let of_port = |port: usize| {
            let [en, we, addr, ..] = Pin::of_test(ports.request_of(port));
            (addr, Expr::from(en) & !Expr::from(we).when(port < ports.writers()))
        };
        let addresses = ports.reading().map(of_port).dedup_by(|a, b| a.0 == b.0).collect();
        let read = repair::Watch { stages: bist.memory.after_port(), addresses };
        let search = repair::search(bist, repair, "u__repair".to_owned(), library, read).connect_all([
            ("launch", inner(Start)),
            ("is_first", !Expr::from(Busy)),
            ("is_open", Busy.into()),
            ("abandon", Expr::LOW),
            ("miss", inner(Miss) & !net("repair__keeps_q").when(bist.in_field.is_some())),
            ("wrong_bits", inner(WrongBits)),
            ("fail", inner(Fail)),
            ("again", net("repair__again")),
            ("unmended", net("repair__unmended")),
            ("load", Expr::from(RepairLoad) & !Expr::from(Busy)),
            ("data", repair::by_fields(repair, &RepairData.into())),
            ("word", repair::by_fields(repair, &RepairWord.into())),
            ("repaired", Repaired.into()),
        ]);

        Self {
            width: bist.memory.width,
            has_field_test: bist.in_field.is_some(),
            has_ready: bist.has_online_test(),
            rest: repair::rest(repair.rest, library),
            may_go: net("repair__between")
                & net("repair__rested")
                & !Expr::from(FailValid).when(bist.diagnosis == Diagnosis::Each),
            search,
        }
    }
}
