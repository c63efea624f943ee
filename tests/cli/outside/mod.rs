//! Tests that need more than a simulator and Yosys: a cell library, OpenSTA, OpenOCD, Slurm, Chromium or Python.
//! `make test` leaves them out, and `make test-long` runs them.

mod bring_up;
mod cells;
mod clients;
mod in_chip;
mod manual;
mod openram;
mod readers;
mod speed;
mod sweeps;
mod trades;
