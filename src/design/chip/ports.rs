//! The ports of a chip's top module, and the names that must not collide in it.

use super::{Chip, Controller, Member};
use crate::base::error::Result;
use crate::config::{Config, Key};
use crate::design::ports::control_ports;
use crate::design::wrapper::is_ours;
use crate::hdl::Pin::*;
use crate::hdl::{Bundle, Port, Role, Supplies};
use crate::system::Jtag;
use itertools::Itertools;

impl Member {
    /// The top's port that carries `port` of this memory's controller, if each memory has one of its own.
    pub fn port(&self, port: &Port) -> Option<Port> {
        let suffix = match port.role() {
            Role::Memory(functional) => functional.name(),
            Role::Ownership | Role::Functional | Role::Diagnosis(_) => port.pin.name(),
            Role::Passed => &port.name,
            _ => return None,
        };
        Some(port.named(format!("{}_{suffix}", self.name)))
    }

    /// The top's ports for these ports of its controller.
    pub fn ports(&self, ports: &[Port]) -> Bundle {
        ports.iter().filter_map(|port| self.port(port)).collect()
    }
}

impl Controller {
    /// `port`, with this controller's name before its own.
    pub fn port(&self, port: &Port) -> Port {
        port.named(format!("{}_{}", self.name, port.name))
    }

    /// Its ports of one role, as the top names them.
    pub fn ports(&self, role: Role) -> Bundle {
        self.design
            .option_ports(self.bist())
            .iter()
            .filter(|port| port.role() == role)
            .map(|port| self.port(port))
            .collect()
    }

    pub fn instance(&self) -> String {
        format!("u_{}", self.name)
    }
}

impl Chip {
    /// The ports of `<name>_top`.
    pub fn ports(&self) -> Bundle {
        let documented = |port: &Port| match port.pin {
            Start => Port { doc: "A rise tests every memory; ignored while busy", ..port.clone() },
            Fail => Port { doc: "A memory has failed, or software selected none", ..port.clone() },
            _ => port.clone(),
        };
        let of_controller = |controller: &Controller| {
            let own = controller.design.outer_ports();
            let each: Bundle = self.members_of(controller).map(|(_, member)| member.ports(&own)).collect();
            each + controller.ports(Role::Programming).when(!self.has_registers())
                + controller.ports(Role::Handshake)
        };
        control_ports().iter().map(documented).collect::<Bundle>()
            + Bundle::new([(Failed, self.memories.len())])
            + self.access_ports()
            + self.controllers.iter().map(of_controller).collect()
    }

    /// The supplies of `<name>_top`. Macros share those of one name.
    pub fn supplies(&self) -> Supplies {
        Supplies(self.controllers.iter().flat_map(|each| each.design.supplies().0).unique().collect())
    }

    /// The ports by which the registers are reached.
    pub fn access_ports(&self) -> Bundle {
        let data = [(Paddr, 12), (Pwdata, 32), (Prdata, 32), (Pready, 1), (Pslverr, 1)];
        let apb = Bundle::bits(&[Psel, Penable, Pwrite]) + Bundle::new(data);
        let jtag = Bundle::bits(match self.options.jtag {
            Jtag::None => &[],
            Jtag::Tap => &[Tck, Tms, Tdi, TrstN, Tdo, TdoEn],
            Jtag::Register => &[Tck, Tdi, DrSelect, DrCapture, DrShift, DrUpdate, Tdo],
        });
        Bundle::bits(&[Irq]).when(self.has_registers()) + apb.when(self.options.apb) + jtag
    }

    /// The memories that `controller` tests, with their numbers.
    pub fn members_of<'a>(
        &'a self,
        controller: &'a Controller,
    ) -> impl DoubleEndedIterator<Item = (usize, &'a Member)> + Clone {
        controller.members.iter().map(|&number| (number, &self.memories[number]))
    }

    pub(super) fn check_names(&self, config: &Config) -> Result<()> {
        let macros =
            self.controllers.iter().filter_map(Controller::wrapper).filter(|wrapper| !wrapper.is_generic);
        let prefixes = self
            .controllers
            .iter()
            .map(|each| each.design.name.clone())
            .chain([self.name.clone(), self.top()])
            .collect_vec();
        let mut suspects =
            macros.map(|wrapper| &wrapper.module).filter(|module| module.starts_with(&self.name)).unique();
        let generic = |module: &str| {
            self.controllers
                .iter()
                .filter_map(Controller::wrapper)
                .any(|own| own.is_generic && own.module == module)
        };
        if let Some(module) =
            suspects.find(|module| generic(module) || prefixes.iter().any(|prefix| is_ours(module, prefix)))
        {
            let cause = format!("a macro and a module of the BIST would both be called {module}");
            return Err(config.error(&[Key::Name, Key::Memories], cause).help("change `name`"));
        }
        // Some file systems, and the C header, do not tell the cases apart.
        let inner: Bundle = self
            .controllers
            .iter()
            .map(|each| each.ports(Role::Programming).when(self.has_registers()))
            .collect();
        let nets = self.ports() + inner;
        let names = nets
            .iter()
            .map(|port| port.name.to_string())
            .chain(self.controllers.iter().map(Controller::instance))
            .chain(self.supplies().0);
        names.duplicates_by(|name| name.to_lowercase()).next().map_or(Ok(()), |name| {
            let cause = format!("two things in the top module would be called {name}");
            Err(config.error(&[Key::Memories], cause).help("rename a memory"))
        })
    }
}
