//! The access that the BIST or the user asks of one port of the macro.

use crate::hdl::{Expr, Pin};
use crate::memory::{Function, Memory, MemoryPort};

pub struct PortRequest {
    en: Expr,
    we: Expr,
    re: Expr,
    addr: Pin,
    wdata: Pin,
    wmask: Option<Pin>,
}

impl PortRequest {
    /// Unless the BIST has a request for each port, its reads go to every port that reads.
    pub fn of_test(memory: &Memory, number: usize, port: MemoryPort) -> Self {
        let [en, we, addr, wdata, wmask, _] = Pin::OF_TEST[number % memory.ports.requests()];
        let we = Expr::from(we).when(memory.ports.writers() > 0);
        let re = Expr::from(en) & !we.clone();
        let en = match (port.reads, port.writes) {
            (true, true) => en.into(),
            (true, false) => re.clone(),
            (false, _) => we.clone(),
        };
        Self { en, we, re, addr, wdata, wmask: memory.mask_bits().map(|_| wmask) }
    }

    pub fn of_user(memory: &Memory, number: usize, port: MemoryPort) -> Self {
        let [en, we, addr, wdata, wmask, _] = Pin::OF_USER[number];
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
