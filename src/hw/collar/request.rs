//! The access that the BIST or the user asks of one port of the macro.

use crate::hdl::Pin::*;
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
    /// A read of the test goes to every port that reads.
    pub fn of_test(memory: &Memory, port: MemoryPort) -> Self {
        let (we, re) = (Expr::from(MemWe), Expr::from(MemEn) & !Expr::from(MemWe));
        let en = match (port.reads, port.writes) {
            (true, true) => MemEn.into(),
            (true, false) => re.clone(),
            (false, _) => we.clone(),
        };
        Self { en, we, re, addr: MemAddr, wdata: MemWdata, wmask: memory.mask_bits().map(|_| MemWmask) }
    }

    pub fn of_user(memory: &Memory, number: usize, port: MemoryPort) -> Self {
        let [en, addr] = [[UserEn, UserAddr], [UserEn1, UserAddr1]][number];
        let writes = if port.reads && port.writes { UserWe.into() } else { Expr::Bit(port.writes) };
        let en = Expr::from(en);
        Self {
            we: en.clone() & &writes,
            re: en.clone() & !writes,
            en,
            addr,
            wdata: UserWdata,
            wmask: memory.mask_bits().map(|_| UserWmask),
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
            Function::Clk | Function::RstN | Function::Busy | Function::SpareWe | Function::Rdata => {
                return None;
            }
        })
    }
}
