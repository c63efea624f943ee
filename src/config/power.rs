//! The keys of `[power]`.

use super::values::Field;
use super::{Fields, Key};
use crate::base::error::{Error, Result};
use crate::system::{Electrical, GROUPS};

impl Fields {
    pub(super) fn electrical(&self) -> Result<Option<Electrical>> {
        let capacitance = |f: Field<'_>| f.quantities(GROUPS, 0.0);
        match (self.read(Key::PowerVoltage, Field::quantity)?, self.read(Key::PowerCapacitance, capacitance)?)
        {
            (Some(volts), Some(capacitance)) => Ok(Some(Electrical { volts, capacitance })),
            (None, None) => Ok(None),
            _ => Err(Error::input("energy needs both power.voltage and power.capacitance")
                .at(&self.0[&Key::Power].place)
                .help(
                    "write voltage = 1.8 and capacitance = { address = 12, data = 8, control = 15 }, in fF",
                )),
        }
    }
}
