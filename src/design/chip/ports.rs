//! The ports of a chip's top module, and the names that must not collide in it.

use super::{Chip, Controller, Member};
use crate::base::error::Result;
use crate::config::{Config, Key};
use crate::design::ports::control_ports;
use crate::design::wrapper::is_ours;
use crate::hdl::Pin::*;
use crate::hdl::{Bundle, Port, Role, Supplies, index_bits};
use crate::system::Jtag;
use itertools::Itertools;

impl Member {
    /// The top's port that carries `port` of this memory's controller, if each memory has one of its own.
    pub fn port(&self, port: &Port) -> Option<Port> {
        let suffix = match port.role() {
            Role::Memory(functional) => functional.name(),
            Role::Ownership | Role::Functional | Role::Diagnosis(_) | Role::Link | Role::Repair => {
                port.pin.name()
            }
            Role::Passed => &port.name,
            _ => return None,
        };
        Some(port.named(format!("{}_{suffix}", self.name)))
    }

    /// The instance of its collar in the top.
    pub fn instance(&self) -> String {
        format!("u_{}", self.name)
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

    /// The ports of its options. Its failures are taken through the registers, and not by a handshake.
    pub fn option_ports(&self) -> Bundle {
        self.design.option_ports(self.bist()).those(|port| !matches!(port.pin, FailValid | FailNext | Ready))
    }

    pub fn failure_ports(&self) -> Bundle {
        self.option_ports().those(|port| matches!(port.role(), Role::Diagnosis(_)))
    }

    /// Its inputs by which its failures are collected.
    pub fn map_ports(&self) -> Bundle {
        let ports =
            [(MapWatched, self.members.len()), (MapSkip, self.skip_bits()), (MapHold, 1), (MapNext, 1)];
        Bundle::new(ports).flipped().when(self.maps())
    }

    /// Its inputs by which software loads the repair words of its memories.
    pub fn repair_write_ports(&self) -> Bundle {
        let bits = self.repairs().map(|repair| repair.spares.word_bits()).max();
        bits.map(|bits| Bundle::new([(RepairWrites, self.members.len()), (RepairWdata, bits)]).flipped())
            .unwrap_or_default()
    }

    /// Its ports of one role, as the top names them.
    pub fn ports(&self, role: Role) -> Bundle {
        self.option_ports().iter().filter(|port| port.role() == role).map(|port| self.port(port)).collect()
    }

    /// The net inside the top for `port` of this controller.
    pub fn inner(&self, port: &Port) -> Port {
        port.named(format!("{}__{}", self.name, port.name))
    }

    /// The net with a bit for each member of a controller in the hub, which is high if the diagnosis shows for it.
    pub fn shown(&self) -> Port {
        let doc = "The memory that the diagnosis is of, once its step is over";
        Port { doc, ..Port::new(Owner, self.members.len()) }.named(format!("{}__shown", self.name))
    }

    pub fn instance(&self) -> String {
        format!("u_{}__controller", self.name)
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
            let of_memory = |member: &Member| {
                let outer = self.design_of(member).outer_ports();
                member.ports(
                    &(outer.those(|port| !matches!(port.role(), Role::Diagnosis(_)))
                        + self.diagnosis_of(member)),
                )
            };
            let each: Bundle = self.members_of(controller).map(|(_, member)| of_memory(member)).collect();
            each + controller.ports(Role::Programming).when(!self.has_registers())
                + controller.ports(Role::Handshake)
        };
        control_ports().iter().map(documented).collect::<Bundle>()
            + Bundle::new([(Failed, self.memories.len())])
            + self.access_ports()
            + self.controllers.iter().map(of_controller).collect()
            + Bundle::bits(&[TestEnable]).when(self.options.lock)
            + Bundle::bits(&[ScanMode]).when(self.has_scan_mode())
            + self.domains().iter().map(|domain| Port::new(OwnClk, 1).named(domain.port.clone())).collect()
            + self.map_ports().when(!self.has_registers())
            + self.boot_ports()
            + Bundle::bits(&[KeepContents]).when(self.has_field_tests())
            + Bundle::bits(&[ForceFail]).when(self.options.self_check)
    }

    /// Those of the power-on test and of the fuses.
    pub fn boot_ports(&self) -> Bundle {
        Bundle::bits(&[SkipPowerOn]).when(self.options.power_on_test)
            + Bundle::bits(&[MemoriesReady]).when(self.options.boots())
            + self.fuse_ports()
    }

    pub fn fuse_ports(&self) -> Bundle {
        let Some(words) = self.options.fuse_words else { return Bundle::default() };
        Bundle::bits(&[Burn, Burning, FuseError, FuseReq, FuseWe])
            + Bundle::new([(FuseAddr, index_bits(words)), (FuseWdata, 32), (FuseAck, 1), (FuseRdata, 32)])
    }

    /// The signals by which every failure of a memory is collected. They are ports if there are no registers.
    pub fn map_ports(&self) -> Bundle {
        let mapping = self.controllers.iter().filter(|each| each.maps());
        let Some(skip_bits) = mapping.map(Controller::skip_bits).max() else { return Bundle::default() };
        Bundle::new([
            (MapWatched, self.memories.len()),
            (MapSkip, skip_bits),
            (MapHold, 1),
            (MapNext, 1),
            (MapLogged, 1),
        ])
        .flipped()
    }

    /// The ports that the top has for a memory's diagnosis, without its name. The run is numbered as its controller does.
    pub fn diagnosis_of(&self, member: &Member) -> Bundle {
        let controller = self.controller_of(member);
        let sized = |port: &Port| match port.pin {
            FailAddr => Port { width: self.design_of(member).matrix().bits(), ..port.clone() },
            FailBits => Port { width: self.bist_of(member).memory.width, ..port.clone() },
            _ => port.clone(),
        };
        controller.failure_ports().when(self.options.diagnosis_ports).iter().map(sized).collect()
    }

    /// The supplies of `<name>_top`. Macros share those of one name.
    pub fn supplies(&self) -> Supplies {
        Supplies(self.designs().flat_map(|design| design.supplies().0).unique().collect())
    }

    /// The ports by which the registers are reached.
    pub fn access_ports(&self) -> Bundle {
        let data = [(Paddr, 12), (Pwdata, 32), (Prdata, 32), (Pready, 1), (Pslverr, 1)];
        let apb = Bundle::bits(&[Psel, Penable, Pwrite]) + Bundle::new(data);
        let jtag = Bundle::bits(match self.options.jtag {
            Jtag::None => &[],
            Jtag::Tap => &[Tck, Tms, Tdi, TrstN, Tdo, TdoEn],
            Jtag::Register => &[Tck, Tdi, DrSelect, DrCapture, DrShift, DrUpdate, Tdo],
            Jtag::Ijtag => &[Tck, Tdi, TrstN, DrSelect, DrCapture, DrShift, DrUpdate, Tdo],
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
        let wrappers = || self.designs().filter_map(|design| design.wrapper.as_ref());
        let prefixes = self
            .designs()
            .map(|design| design.name.clone())
            .chain([self.name.clone(), self.top()])
            .collect_vec();
        let of_collars = self.memories.iter().flat_map(|member| {
            let collar = self.collar_module(member);
            [format!("{collar}_test"), format!("{collar}_user"), collar]
        });
        let of_hub = self.controllers.iter().map(|each| each.module.clone());
        let added = of_collars.chain(of_hub).chain(self.options.collars.then(|| self.hub())).collect_vec();
        let macros = wrappers().filter(|wrapper| !wrapper.is_generic).map(|wrapper| &wrapper.module);
        let is_generic =
            |module: &str| wrappers().any(|wrapper| wrapper.is_generic && wrapper.module == module);
        let is_made =
            |module: &str| is_generic(module) || prefixes.iter().any(|prefix| is_ours(module, prefix));
        let mut suspects = macros.filter(|module| module.starts_with(&self.name)).unique();
        if let Some(module) = suspects.find(|module| is_made(module) || added.contains(module)) {
            let cause = format!("a macro and a module of the BIST would both be called {module}");
            return Err(config.error(&[Key::Name, Key::Memories], cause).help("change `name`"));
        }
        let shared = self.controllers.iter().filter(|each| each.members.len() > 1).map(|each| &each.design);
        let designs = shared.chain(self.memories.iter().map(|member| self.design_of(member)));
        let twice = designs.map(|design| &design.name).duplicates().chain(added.iter().duplicates());
        if let Some(module) = twice.chain(added.iter().filter(|module| is_made(module))).next() {
            let cause = format!("two modules could be called {module}, or begin so");
            return Err(config.error(&[Key::Memories], cause).help("rename a memory or a controller"));
        }
        // Some file systems, and the C header, do not tell the cases apart.
        let inner: Bundle = self
            .controllers
            .iter()
            .map(|each| each.ports(Role::Programming).when(self.has_registers()))
            .collect();
        let links = self.memories.iter().map(|member| member.ports(&Bundle::bits(&[ToCollar, FromCollar])));
        let nets = self.ports() + inner + links.collect();
        let names = nets
            .iter()
            .map(|port| port.name.to_string())
            .chain(self.controllers.iter().map(Controller::instance))
            .chain(self.memories.iter().map(Member::instance))
            .chain(self.supplies().0);
        names.duplicates_by(|name| name.to_lowercase()).next().map_or(Ok(()), |name| {
            let cause = format!("two things in the top module would be called {name}");
            Err(config.error(&[Key::Memories], cause).help("rename a memory"))
        })
    }
}
