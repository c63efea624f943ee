//! The command line: one file for each verb.

mod console;
mod coverage;
mod describe;
mod diagnose;
mod digits;
mod explore;
mod faults;
mod folder;
mod fuses;
mod generate;
mod init;
mod init_design;
mod init_macro;
mod insert;
mod march;
mod matrix;
mod program;
mod repair_yield;
mod sequence;
mod settings;
mod verify;

use crate::base::error::{Error, Result};
use clap::{Parser, Subcommand};
use console::Console;
use std::process::ExitCode;

/// Memory BIST generator with an exact address switching activity.
#[derive(Parser)]
#[command(
    name = "bistgen",
    version,
    after_help = "\
Examples:
  bistgen init
  bistgen generate -o rtl_out
  bistgen init --design files.f --top chip
  bistgen insert -o with_bist
  bistgen verify --depth 1024 --width 32 --activity 2.5 --symmetry type1
  bistgen matrix --bits 8 --activity 25%

Exit status: 0 done, 1 a check failed, 2 bad input, 3 an outside tool is missing or broke."
)]
struct Cli {
    #[command(subcommand)]
    verb: Verb,
    /// Print one JSON document on standard output, and nothing else there
    #[arg(long, global = true, display_order = 100)]
    json: bool,
}

#[derive(Subcommand)]
enum Verb {
    /// Write a bistgen.toml: a starter, or that of a macro or of a design
    Init(init::InitArgs),
    /// Write RTL, testbench, file list and report
    Generate(generate::GenerateArgs),
    /// Put the self-test into a copy of your design
    Insert(insert::InsertArgs),
    /// Simulate the RTL against the golden model, or prove it
    Verify(verify::VerifyArgs),
    /// Synthesize or analyse the matrix V
    Matrix(matrix::MatrixArgs),
    /// Stream the addresses, one a line
    Sequence(sequence::SequenceArgs),
    /// Fault-simulate the test
    Coverage(coverage::CoverageArgs),
    /// Find a short march test for some faults
    March(march::MarchArgs),
    /// Sweep options and measure area against activity
    Explore(explore::ExploreArgs),
    /// Print the words that load another test into a loadable BIST
    Program(program::ProgramArgs),
    /// Turn a log of failing reads into cells, shapes and fault classes
    Diagnose(diagnose::DiagnoseArgs),
    /// Estimate the yield that spares buy, beside their area
    Yield(repair_yield::YieldArgs),
    /// Decode the fuses of a die, and print the words that burn a repair
    Fuses(fuses::FusesArgs),
    /// Print a completion script for a shell
    Completions {
        /// The shell that is to read it
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
    /// Print the JSON Schema of the config
    Schema,
}

/// How a verb that ran to its end came out.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Checks {
    Held,
    Failed,
}

/// Runs the `bistgen` command on the process's arguments.
pub fn run() -> ExitCode {
    if crate::tools::take_duty() {
        return ExitCode::SUCCESS;
    }
    let (console, result) = match Cli::try_parse() {
        Ok(Cli { verb, json }) => (Console { json }, dispatch(verb, Console { json })),
        Err(error) if error.use_stderr() && std::env::args_os().any(|argument| argument == "--json") => (
            Console { json: true },
            Err(Error::input(error.to_string().trim_start_matches("error: ").trim_end())),
        ),
        Err(error) => error.exit(),
    };
    ExitCode::from(match result {
        Ok(checks) => u8::from(checks == Checks::Failed),
        Err(error) => {
            console.error(&error);
            error.exit_code()
        }
    })
}

fn dispatch(verb: Verb, console: Console) -> Result<Checks> {
    match verb {
        Verb::Init(args) => init::run(&args, console),
        Verb::Generate(args) => generate::run(&args, console),
        Verb::Insert(args) => insert::run(&args, console),
        Verb::Verify(args) => verify::run(&args, console),
        Verb::Matrix(args) => matrix::run(&args, console),
        Verb::Coverage(args) => coverage::run(&args, console),
        Verb::March(args) => march::run(&args, console),
        Verb::Explore(args) => explore::run(&args, console),
        Verb::Program(args) => program::run(&args, console),
        Verb::Diagnose(args) => diagnose::run(&args, console),
        Verb::Yield(args) => repair_yield::run(&args, console),
        Verb::Fuses(args) => fuses::run(&args, console),
        Verb::Completions { shell } => describe::completions(shell, console),
        Verb::Man => describe::man(console),
        Verb::Schema => describe::config_schema(console),
        Verb::Sequence(args) => sequence::run(&args, console),
    }
}
