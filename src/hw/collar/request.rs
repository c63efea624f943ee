//! The access that the BIST or the user asks of one port of the macro.

use crate::design::{Bist, Wrapper};
use crate::hdl::{Expr, Pin};
use crate::memory::{Function, Memory, MemoryPort, Signal};

pub struct PortRequest {
    en: Expr,
    we: Expr,
    re: Expr,
    addr: Pin,
    wdata: Pin,
    wmask: Option<Pin>,
}

impl PortRequest {
    /// What the BIST asks of the pins that `side` is one of. Unless it has a request for each port, its reads go to
    /// every port that reads.
    pub fn of_test(bist: &Bist, wrapper: &Wrapper, side: Signal, port: MemoryPort) -> Self {
        let memory = &bist.memory;
        let asking = memory.ports.request_of(side.port);
        let [en, we, addr, wdata, wmask, _] = Pin::of_test(asking);
        let (en, we) = (Expr::from(en), Expr::from(we).when(asking < memory.ports.writers()));
        let re = en.clone() & !we.clone();
        let writes = if bist.program.has_disabled_writes() { en.clone() & &we } else { we.clone() };
        let en = match (port.reads, port.writes) {
            (true, true) => en,
            (true, false) => re.clone(),
            (false, _) => writes.clone(),
        };
        // With no pin for the enable, the macro would carry out a write that is not enabled.
        let we = if wrapper.uses(side.beside(Function::En)) { we } else { writes };
        Self { en, we, re, addr, wdata, wmask: memory.mask_bits().map(|_| wmask) }
    }

    pub fn of_user(memory: &Memory, number: usize, port: MemoryPort) -> Self {
        let [en, we, addr, wdata, wmask, _] = Pin::of_user(number);
        let (en, writes) =
            (Expr::from(en), if port.reads && port.writes { we.into() } else { Expr::Bit(port.writes) });
        Self {
            we: en.clone() & &writes,
            re: en.clone() & !writes,
            en,
            addr,
            wdata,
            wmask: memory.mask_bits().map(|_| wmask),
        }
    }

    /// This request, with no access while `barred` is high.
    pub fn unless(self, barred: &Expr) -> Self {
        let [en, we, re] = [self.en, self.we, self.re].map(|strobe| strobe & !barred.clone());
        Self { en, we, re, ..self }
    }

    /// What it puts on a signal of so many bits; `None` if that is no part of a request.
    pub fn value(&self, function: Function, width: usize) -> Option<Expr> {
        Some(match function {
            Function::En => self.en.clone(),
            Function::We => self.we.clone(),
            Function::Re => self.re.clone(),
            Function::Addr => self.addr.into(),
            Function::Wdata => self.wdata.into(),
            Function::Wmask => self.wmask?.into(),
            Function::WmaskBits => self.wmask.is_none().then(|| Expr::HIGH.repeated(width))?,
            Function::LaneWe => {
                self.wmask.map_or(self.we.clone(), |mask| self.we.clone().repeated(width) & mask)
            }
            _ => return None,
        })
    }
}
