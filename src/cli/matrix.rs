//! `bistgen matrix`.

use super::Checks;
use super::console::Console;
use super::settings::Settings;
use crate::address::matrix::Matrix;
use crate::address::synth::Variants;
use crate::base::error::{Error, Result};
use crate::config::Key;
use crate::design::{Order, solve};
use crate::emit::report;
use itertools::Itertools;

const MOST_LISTED: i64 = 1_000_000;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  bistgen matrix --bits 8 --activity 25%
  bistgen matrix --bits 6 --toggles 100 --variants 3")]
pub struct MatrixArgs {
    /// List the ways to split the toggles into row weights, and the matrices Q of each
    #[arg(long)]
    decompositions: bool,
    /// The most decompositions to list
    #[arg(long, value_name = "N", default_value_t = 50, requires = "decompositions", value_parser = clap::value_parser!(u32).range(0..=MOST_LISTED))]
    limit: u32,
    /// List N different matrices for the target
    #[arg(long, value_name = "N", conflicts_with = "decompositions", value_parser = clap::value_parser!(u32).range(1..=MOST_LISTED))]
    variants: Option<u32>,
    /// Chooses the variants
    #[arg(long, default_value_t = 0, requires = "variants")]
    seed: u64,
    #[command(flatten)]
    settings: Settings,
}

pub fn run(args: &MatrixArgs, console: Console) -> Result<Checks> {
    let config = args.settings.load(console)?;
    let order = Order::new(&config)?;
    console.warn(&order.warnings);
    let mut json = report::json::order(&order);
    if order.is_fitted && (args.decompositions || args.variants.is_some()) {
        let cause = "decompositions and variants are those of a pass over every address";
        return Err(config.error(&[Key::AddressFitDepth], cause).help("pass --set address.fit_depth=false"));
    }
    if args.decompositions {
        let list = solve(&config)?.decompositions(args.limit as usize);
        json.decompositions = Some(report::json::decompositions(&list));
        console.result(|| json, || report::text::decompositions(&list))?;
    } else if let Some(count) = args.variants {
        let Variants { matrices, exhaustive } = solve(&config)?.variants(count as usize, args.seed);
        if matrices.len() < count as usize {
            let how = if exhaustive { "exist" } else { "were found, though more may exist," };
            let cause = format!("only {} different matrices {how} for this target", matrices.len());
            return Err(Error::input(cause).help(format!("ask for --variants {}", matrices.len())));
        }
        json.variants = Some(matrices.iter().map(Matrix::row_strings).collect_vec());
        console.result(|| json, || report::text::variants(&matrices))?;
    } else {
        console.result(|| json, || report::text::order(&order))?;
    }
    Ok(Checks::Held)
}
