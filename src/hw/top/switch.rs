//! `<controller>_bist_switch`, which gives a shared BIST to one memory after another.

use super::own_bits;
use crate::design::chip::{Chip, Controller};
use crate::hdl::{Bundle, Expr, Instance, Module, Pin, Port, Role, net};
use askama::Template;

pub struct Switch {
    pub module: Module,
    pub instance: Instance,
    /// The nets between it and the BIST.
    pub wires: Bundle,
}

#[derive(Template)]
#[template(path = "hw/top/switch.v")]
struct SwitchModule<'a> {
    name: &'a str,
    ports: &'a Bundle,
    /// Each output, with its value.
    routes: Vec<(Expr, Expr)>,
    /// Each output of a diagnosis, with its memory's place here and the BIST's net that it keeps.
    kept: Vec<(Port, usize, Expr)>,
}

/// The top's vector that has this part of a verdict for each memory.
pub fn verdicts(port: &Port) -> Expr {
    net(format!("each_{}", port.name))
}

impl Switch {
    /// `ports` are those of the BIST.
    pub fn new(chip: &Chip, controller: &Controller, ports: &Bundle) -> Self {
        let (name, members) = (format!("{}_switch", controller.design.core()), chip.members_of(controller));
        let count = controller.members.len();
        let results = ports.those(|port| port.role() == Role::Control && !port.is_input);
        let switched = ports.those(|port| chip.memories[0].port(port).is_some());
        let (mut routes, mut kept) = (Vec::new(), Vec::new());
        let active = |place: usize| Expr::from(Pin::Active).bit(place);
        for port in switched.iter() {
            let own = controller.inner(port).net();
            let each =
                members.clone().filter_map(|(_, member)| member.port(port)).enumerate().collect::<Vec<_>>();
            if port.is_input {
                let choices = each.iter().rev().map(|(place, port)| (*place, port.net()));
                let chosen =
                    choices.reduce(|(_, others), (place, net)| (place, active(place).choose(net, others)));
                routes.extend(chosen.map(|(_, chosen)| (own, chosen)));
            } else if matches!(port.role(), Role::Diagnosis(_)) {
                kept.extend(each.into_iter().map(|(place, port)| (port, place, own.clone())));
            } else {
                let idle = Expr::Bit(matches!(port.pin, Pin::MemWmask | Pin::MemWmask1)).repeated(port.width);
                routes.extend(
                    each.into_iter().map(|(place, port)| (port.net(), active(place).choose(&own, &idle))),
                );
            }
        }
        routes.extend(
            results.iter().map(|port| (verdicts(port), controller.inner(port).net().repeated(count))),
        );

        let wires: Bundle =
            results.iter().chain(switched.iter()).map(|port| controller.inner(port)).collect();
        let failed =
            Port { doc: "The memories that have failed", is_input: true, ..Port::new(Pin::Failed, count) };
        let of_diagnosis = Bundle::bits(&[Pin::Clk]) + Bundle::from_iter([failed]);
        let fanned = results.iter().map(|port| {
            Port { doc: "The same for each memory", ..Port::new(Pin::Field, count) }
                .named(verdicts(port).to_string())
        });
        let vectors = Bundle::new([(Pin::Active, count)]) + fanned.collect();
        let all = of_diagnosis.when(!kept.is_empty())
            + vectors
            + wires.clone().flipped()
            + members.clone().map(|(_, member)| member.ports(&switched)).collect();
        let instance =
            Instance::new(&name, format!("{}__switch", controller.instance())).route(&all, |port| {
                Some(match port.pin {
                    Pin::Active => own_bits(controller, &net("steps_active")),
                    Pin::Failed | Pin::Field => own_bits(controller, &port.net()),
                    _ => port.net(),
                })
            });
        Self {
            module: Module::rendered(&name, &SwitchModule { name: &name, ports: &all, routes, kept }),
            instance,
            wires,
        }
    }
}
