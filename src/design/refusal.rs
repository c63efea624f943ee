//! Puts a refusal of the synthesis in the user's terms.

use crate::address::matrix::activity;
use crate::address::synth::{Cause, Conflict, Refusal, Request, Target};
use crate::base::error::Error;
use crate::base::json::integer;
use crate::config::{Config, Key};
use itertools::Itertools;

const PARTIAL: &str = "or set address.allow_partial = true to accept a pass that misses addresses";

pub fn explain(config: &Config, request: &Request, target: &Target, refusal: Refusal) -> Error {
    let (cause, nearest, (least, most), proved) = match refusal {
        Refusal::Unattainable { cause, nearest, range, proved } => (cause, nearest, range, proved),
        Refusal::Conflict(conflict) => return explain_conflict(config, &conflict),
    };
    let (code, reason) = match cause {
        Cause::Range => ("range", "it is out of range"),
        Cause::Parity => {
            ("parity", "it has the wrong parity, for these settings allow only totals an even number apart")
        }
        Cause::Limits => ("limits", "no row weights within bit_toggles and max_flips add up to it"),
        Cause::Rank => {
            ("rank", "every V with that total has too low a rank, so its pass would miss addresses")
        }
        Cause::Period => ("period", "every full-rank V with that total has its last two rows equal"),
        Cause::NotFound => ("not-found", "the search was cut short, so a V may exist"),
    };
    let verdict = if cause == Cause::NotFound { "was not found" } else { "is not attainable" };
    let wanted = match target {
        Target::Toggles(total) => format!("a total of {total} toggles"),
        _ => "this activity".to_owned(),
    };
    let known = if proved { "attainable" } else { "found" };
    let [low, high] = [&least, &most].map(|total| activity(total, request.rows));
    let message = format!(
        "{wanted} {verdict} with {} bits and symmetry {}: {reason}\n\
         the {known} totals run from {least} to {most} (activity {low:.4} to {high:.4}); nearest: {}",
        request.bits,
        request.symmetry.name(),
        nearest.iter().format(" and "),
    );
    let remedy = match (target, cause) {
        (Target::Toggles(_), Cause::Rank) => {
            format!("ask for toggles = {}, {PARTIAL}", nearest.iter().format(" or "))
        }
        (Target::Toggles(_), _) => format!("ask for toggles = {}", nearest.iter().format(" or ")),
        _ => "ask for an activity in that range, or for \"min\" or \"max\"".to_owned(),
    };
    config
        .error(&[Key::AddressToggles, Key::AddressActivity], message)
        .help(remedy)
        .with("cause", code)
        .with("nearest", nearest.iter().map(integer).collect_vec())
        .with("range", vec![integer(&least), integer(&most)])
}

fn explain_conflict(config: &Config, conflict: &Conflict) -> Error {
    let (columns, peak) = (Key::AddressBitToggles, Key::AddressMaxFlips);
    let (keys, code, remedy) = match conflict {
        Conflict::NoSuchBit { .. } | Conflict::TooManyToggles { .. } => {
            ([columns, peak], "limits", "correct that entry".to_owned())
        }
        Conflict::Symmetry { .. } => {
            ([columns, peak], "limits", "change that bit's toggles, or the symmetry".to_owned())
        }
        Conflict::Peak { .. } => {
            ([peak, columns], "limits", "raise max_flips, or change the other keys".to_owned())
        }
        Conflict::Dependent { .. } => {
            ([columns, peak], "rank", format!("change that bit's toggles, {PARTIAL}"))
        }
        Conflict::Rank { .. } => {
            ([peak, columns], "rank", format!("loosen max_flips or bit_toggles, {PARTIAL}"))
        }
        Conflict::NotFound => ([columns, peak], "not-found", "fix fewer bits, or give the matrix".to_owned()),
    };
    config.error(&keys, conflict.to_string()).help(remedy).with("cause", code)
}
