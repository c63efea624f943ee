//! Stands in for the macro inside a wrapper, and lends the macro's pins to the harness.
//!
//! Round the macro's model, it delays the inputs and can spoil the outputs. With no model, the
//! harness answers the reads itself, as if the pins were the memory port of a bare BIST.

use super::icarus::HARNESS;
use super::sources::SET_ASIDE;
use crate::design::Wrapper;
use crate::harness::{MacroPin, PinAccess, stand_in};
use crate::hdl::{Instance, Pin, Port, net};
use crate::memory::Memory;
use crate::memory::pins::Signal;
use askama::Template;

#[derive(Template)]
#[template(path = "verify/shim.v")]
pub struct Shim<'a> {
    wrapper: &'a Wrapper,
    memory: &'a Memory,
    pins: Vec<MacroPin<'a>>,
    has_model: bool,
    /// The ports of a BIST that the pins are compared with, each with its expression.
    watched: Vec<(Port, String)>,
}

impl<'a> Shim<'a> {
    pub fn new(wrapper: &'a Wrapper, memory: &'a Memory, bits: usize, has_model: bool) -> Self {
        let pins = MacroPin::all(wrapper, memory, bits);
        let PinAccess { en, we, addr, wdata, wmask } =
            PinAccess::on(&pins, memory, |pin| pin.name.to_owned());
        // With a model, the script also uses the functional port, and says less of the pins meanwhile.
        let watched = [
            (Pin::MemEn, 1, en.filter(|_| !has_model)),
            (Pin::MemWe, 1, Some(we).filter(|_| !wrapper.hides_blank_writes())),
            (Pin::MemAddr, bits, Some(addr)),
            (Pin::MemWdata, memory.width, Some(wdata)),
            (
                Pin::MemWmask,
                memory.mask_bits().unwrap_or(1),
                wmask.filter(|_| !has_model && !wrapper.hides_blank_writes()),
            ),
        ];
        let watched = watched
            .into_iter()
            .filter_map(|(pin, width, value)| Some((Port::new(pin, width), value?)))
            .collect();
        Self { wrapper, memory, pins, has_model, watched }
    }

    /// What the harness has beside the wrapper's own ports.
    pub fn probes(&self) -> Vec<Port> {
        let answers = [Pin::MemRdata, Pin::MemRdata1].map(|pin| Port::new(pin, self.memory.width));
        let inputs = if self.has_model {
            &[Port::new(Pin::Spoil, 2)][..]
        } else {
            &answers[..self.memory.ports.readers()]
        };
        self.watched.iter().map(|watched| watched.0.clone()).chain(inputs.iter().cloned()).collect()
    }

    /// The name of the user's model, if one is behind the shim.
    pub fn model(&self) -> Option<String> {
        (self.has_model && !self.wrapper.is_generic).then(|| self.wrapper.module.clone())
    }

    /// What drives an output pin; `inner` is the model's.
    fn answer(&self, pin: &MacroPin<'_>, inner: &str) -> String {
        let is_second = pin.hookup.signal() == Some(Signal::Rdata1);
        if self.has_model {
            let spoiled = net(format!("{HARNESS}.spoil")).bit(is_second.into()).when(pin.low() == 0);
            return (net(inner) ^ spoiled).to_string();
        }
        let port =
            if is_second && self.memory.ports.reads_on_both() { Pin::MemRdata1 } else { Pin::MemRdata };
        pin.answer(format!("{HARNESS}.{}", port.name())).to_string()
    }

    fn head(&self) -> String {
        stand_in(&self.wrapper.module, &self.pins, &[(&self.wrapper.parameters, self.pins.clone())])
    }

    /// The net between a pin and the model's.
    fn inner(pin: &MacroPin<'_>) -> String {
        format!("\\{}.inner ", pin.name)
    }

    fn instance(&self) -> Instance {
        let model = Instance::new(format!("{}{SET_ASIDE}", self.wrapper.module), "\\the.model ");
        let model =
            self.wrapper.parameters.iter().fold(model, |model, (name, _)| model.parameter(name, name));
        self.pins.iter().fold(model, |model, pin| {
            model.connect(pin.name, (!pin.is_open()).then(|| net(Self::inner(pin))))
        })
    }

    fn is_delayed(pin: &MacroPin<'_>) -> bool {
        pin.hookup.signal().is_some_and(|signal| signal != Signal::Clk)
    }
}
