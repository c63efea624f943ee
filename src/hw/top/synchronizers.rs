//! What brings the reset and the asynchronous inputs to their clocks.

use super::{reset, watchdog};
use crate::design::chip::Chip;
use crate::hdl::{Expr, Helper, Instance, Library, Pin, net};
use crate::hw::cells;

/// Pairs of flip-flops that bring a level to a clock.
#[derive(Default)]
pub struct Synchronizer {
    pub meaning: String,
    /// Each with the net that it drives.
    pub instances: Vec<(Expr, Instance)>,
    /// A net that is made of those, and its value.
    pub output: Option<(Expr, Expr)>,
    /// A flip-flop that has the last level of that net.
    pub held: Option<Expr>,
}

pub fn all(chip: &Chip, library: &Library) -> Vec<Synchronizer> {
    let pair = |output: &str, clock: &str, reset: &Expr, level: Expr| {
        let instance = Instance::new(library.take(Helper::Sync), format!("u__{output}"));
        let connections =
            [("clk", net(clock)), ("rst_n", reset.clone()), ("level", level), ("synced", net(output))];
        (net(output), instance.connect_all(connections))
    };
    // Scan has to get past each reset that logic makes.
    let bypassed = |output: Expr, own: Expr, instances: &mut Vec<(Expr, Instance)>| {
        if !chip.has_scan_mode() {
            return own;
        }
        instances.push((output.clone(), cells::reset_bypass(&output, own, library)));
        output
    };
    let (clk, options) = (Pin::Clk.name(), chip.options);
    let mut all = Vec::new();
    if options.sync_reset {
        let given = &Pin::RstN.into();
        let first = pair("clk__awake", clk, given, Expr::HIGH);
        let second = pair("clk__was_awake", clk, given, first.0.clone());
        let own = first.0.clone() | &second.0;
        let mut instances = vec![first, second];
        let value = bypassed(net("clk__released"), own, &mut instances);
        all.push(Synchronizer {
            meaning: "The reset begins at once, and ends at an edge of clk. With the second pair, no single upset resets.".to_owned(),
            output: Some((reset(chip, Some(clk)), value)),
instances,
            held: None,
        });
        all.extend(options.power_on_test.then(|| Synchronizer {
            meaning: "`skip_power_on` is as late as the end of the reset.".to_owned(),
            instances: vec![pair("skip_power_on__synced", clk, given, Pin::SkipPowerOn.into())],
            ..Synchronizer::default()
        }));
    }
    for domain in chip.domains() {
        let (clock, mut instances) = (domain.port.as_str(), Vec::new());
        let given = bypassed(
            net(format!("{clock}__is_alive")),
            Expr::from(Pin::RstN) & !watchdog::has_expired(domain),
            &mut instances,
        );
        let (awake, instance) = pair(&format!("{clock}__awake"), clock, &given, Expr::HIGH);
        instances.push((awake.clone(), instance));
        let value = bypassed(net(format!("{clock}__released")), awake, &mut instances);
        all.push(Synchronizer {
            meaning: format!("The reset begins at once, and ends at an edge of {clock}."),
            output: Some((reset(chip, Some(clock)), value)),
            instances,
            held: None,
        });
    }
    if options.sync_start {
        let (reset, held) = (&reset(chip, None), net("start__held_q"));
        let high = pair("start__is_high", clk, reset, Pin::Start.into());
        let low = pair("start__is_low", clk, reset, !Expr::from(Pin::Start));
        all.push(Synchronizer {
            meaning: "`start` may change at any time. A level counts once both pairs agree, so no single upset is a rise.".to_owned(),
            output: Some((net("start__synced"), high.0.clone().differs(&low.0).choose(&high.0, &held))),
            instances: vec![high, low],
            held: Some(held),
        });
    }
    all
}
