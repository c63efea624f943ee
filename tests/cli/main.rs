//! Tests of the `bistgen` command as users run it. A missing tool fails them.

mod chip;
mod clients;
mod config;
mod coverage;
mod docs;
mod explore;
mod formal;
mod generate;
mod input;
mod lint;
mod macros;
mod matrix;
mod mutants;
mod options;
mod power;
mod reference;
mod sequence;
mod simulate;
mod snapshots;
mod support;
mod verify;
mod verilator;
