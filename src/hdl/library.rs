//! The parameterized modules of `rtl/`, which do not depend on the design.

use super::Module;
use std::sync::atomic::{AtomicBool, Ordering};

#[derive(Clone, Copy)]
pub enum Helper {
    Count,
    Select,
    Gate,
    Delay,
    Queue,
    Signature,
    Mirror,
    Ram,
    DualRam,
    Steps,
    Scan,
    Tap,
    Sync,
    Crossing,
    Store,
    Engine,
    Repair,
    Rest,
    SpareRows,
    SpareWrite,
    SpareRead,
    SpareSelect,
    Beat,
    Evidence,
    Watchdog,
    Echo,
    Shield,
    Handshake,
    RepairCrossing,
    Fuses,
    Walker,
    Chain,
    Audit,
    ResetBypass,
    ClockGate,
    ClockMux,
}

/// For each helper, the end of its name and its text.
const HELPERS: [(&str, &str); 36] = [
    ("count", include_str!("../../rtl/bistgen_count.v")),
    ("select", include_str!("../../rtl/bistgen_select.v")),
    ("gate", include_str!("../../rtl/bistgen_gate.v")),
    ("delay", include_str!("../../rtl/bistgen_delay.v")),
    ("queue", include_str!("../../rtl/bistgen_queue.v")),
    ("signature", include_str!("../../rtl/bistgen_signature.v")),
    ("mirror", include_str!("../../rtl/bistgen_mirror.v")),
    ("ram", include_str!("../../rtl/bistgen_ram.v")),
    ("dual_ram", include_str!("../../rtl/bistgen_dual_ram.v")),
    ("steps", include_str!("../../rtl/bistgen_steps.v")),
    ("scan", include_str!("../../rtl/bistgen_scan.v")),
    ("tap", include_str!("../../rtl/bistgen_tap.v")),
    ("sync", include_str!("../../rtl/bistgen_sync.v")),
    ("crossing", include_str!("../../rtl/bistgen_crossing.v")),
    ("store", include_str!("../../rtl/bistgen_store.v")),
    ("engine", include_str!("../../rtl/bistgen_engine.v")),
    ("repair", include_str!("../../rtl/bistgen_repair.v")),
    ("rest", include_str!("../../rtl/bistgen_rest.v")),
    ("spare_rows", include_str!("../../rtl/bistgen_spare_rows.v")),
    ("spare_write", include_str!("../../rtl/bistgen_spare_write.v")),
    ("spare_read", include_str!("../../rtl/bistgen_spare_read.v")),
    ("spare_select", include_str!("../../rtl/bistgen_spare_select.v")),
    ("beat", include_str!("../../rtl/bistgen_beat.v")),
    ("evidence", include_str!("../../rtl/bistgen_evidence.v")),
    ("watchdog", include_str!("../../rtl/bistgen_watchdog.v")),
    ("echo", include_str!("../../rtl/bistgen_echo.v")),
    ("shield", include_str!("../../rtl/bistgen_shield.v")),
    ("handshake", include_str!("../../rtl/bistgen_handshake.v")),
    ("repair_crossing", include_str!("../../rtl/bistgen_repair_crossing.v")),
    ("fuses", include_str!("../../rtl/bistgen_fuses.v")),
    ("walker", include_str!("../../rtl/bistgen_walker.v")),
    ("chain", include_str!("../../rtl/bistgen_chain.v")),
    ("audit", include_str!("../../rtl/bistgen_audit.v")),
    ("reset_bypass", include_str!("../../rtl/bistgen_reset_bypass.v")),
    ("clock_gate", include_str!("../../rtl/bistgen_clock_gate.v")),
    ("clock_mux", include_str!("../../rtl/bistgen_clock_mux.v")),
];

/// Notes which helpers a design or a chip uses, so that it gets one copy of each.
pub struct Library {
    prefix: String,
    is_used: [AtomicBool; HELPERS.len()],
}

impl Helper {
    /// Whether the name of some helper ends so.
    pub fn is_named(suffix: &str) -> bool {
        HELPERS.iter().any(|helper| helper.0 == suffix)
    }

    /// The helper that it has instances of.
    fn part(self) -> Option<Self> {
        match self {
            Self::Scan | Self::Crossing | Self::Watchdog | Self::Echo | Self::Handshake => Some(Self::Sync),
            Self::Shield => Some(Self::ResetBypass),
            _ => None,
        }
    }

    pub fn module(self, prefix: &str) -> Module {
        let (suffix, text) = HELPERS[self as usize];
        Module::copied(prefix, suffix, text)
    }
}

impl Library {
    pub fn new(prefix: &str) -> Self {
        Self { prefix: prefix.to_owned(), is_used: [const { AtomicBool::new(false) }; HELPERS.len()] }
    }

    /// The name of the helper's module, which is now in use.
    pub fn take(&self, helper: Helper) -> String {
        for used in std::iter::once(helper).chain(helper.part()) {
            self.is_used[used as usize].store(true, Ordering::Relaxed);
        }
        format!("{}_{}", self.prefix, HELPERS[helper as usize].0)
    }

    pub fn modules(&self) -> Vec<Module> {
        let used = HELPERS.iter().zip(&self.is_used).filter(|(_, is_used)| is_used.load(Ordering::Relaxed));
        used.map(|((suffix, text), _)| Module::copied(&self.prefix, suffix, text)).collect()
    }
}
