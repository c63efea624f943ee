//! The address order that a config asks for.

use super::power::{address_weights, by_weight};
use super::{fit, given, refusal};
use crate::address::Activity;
use crate::address::circuit::Architecture;
use crate::address::matrix::{Accessed, Matrix, Symmetry, power_of_two, ratio};
use crate::address::synth::{Fraction, Hardware, Request, Solution, Target};
use crate::base::error::Result;
use crate::base::gf2::{bits_for, ones};
use crate::config::{Config, Key};
use itertools::Itertools;

/// The accessed activity is exact for passes of up to 2^22 positions.
const ACCESSED_EFFORT: usize = 22;

/// V, the first address and the hardware form. V may be partial.
#[derive(Clone, Debug)]
pub struct Order {
    pub matrix: Matrix,
    pub start: u64,
    pub architecture: Architecture,
    /// The symmetry that was asked for, or the default if V was synthesized.
    pub symmetry: Option<Symmetry>,
    /// What was asked for, such as `activity 2.5`.
    pub requested: String,
    /// The activity over the addresses that the memory has; `None` if the pass skips none.
    pub accessed: Option<Accessed>,
    /// Whether V was fitted to the depth, and whether that would shorten the test.
    pub is_fitted: bool,
    pub could_fit: bool,
    pub warnings: Vec<String>,
}

impl Order {
    pub fn new(config: &Config) -> Result<Self> {
        Self::choosing(config, Solution::matrix)
    }

    /// Unless the config gives V, `choose` takes one of those that meet it.
    fn choosing(config: &Config, choose: impl FnOnce(&Solution, &Hardware) -> Matrix) -> Result<Self> {
        let address = &config.address;
        let bits = bits(config)?;
        let start = start(config, bits)?;
        let depth = config.memory.map(|memory| memory.depth).filter(|&depth| depth < 1 << bits);
        config.address_wires(bits)?;
        let mut warnings = Vec::new();
        let given = given::matrix(config, bits)?;
        let symmetry = address.symmetry.or(given.is_none().then_some(Symmetry::None));
        let requested = requested(config);
        let fitted = if address.fit_depth { depth } else { None };
        let could_fit = given.is_none()
            && fitted.is_none()
            && depth.is_some_and(fit::helps_at)
            && fit::obstacle(config).is_none();
        let matrix = match (given, fitted) {
            (given, Some(depth)) => fit::matrix(config, given, bits, start, depth)?,
            (Some(matrix), None) => matrix,
            (None, None) => {
                let solution = solve(config)?;
                if !solution.is_proved_best() {
                    warnings.push("the search was cut short: a nearer total or a higher rank was not found, but may exist".to_owned());
                }
                let chosen =
                    choose(&solution, &Hardware { architecture: address.architecture, start, depth });
                on_light_pins(config, chosen, start, depth)?
            }
        };
        let accessed = depth.and_then(|depth| Accessed::measure(&matrix, start, depth, ACCESSED_EFFORT));
        let mut order = Self {
            matrix,
            start,
            architecture: address.architecture,
            symmetry,
            requested,
            accessed,
            is_fitted: fitted.is_some(),
            could_fit,
            warnings,
        };
        order.warn(config, depth);
        Ok(order)
    }

    /// The mean flips in a step; if V is fitted to the depth, between two accesses.
    pub fn activity(&self) -> f64 {
        match self.accessed {
            Some(accessed) if self.is_fitted => accessed.activity,
            _ => self.matrix.activity(),
        }
    }

    pub fn is_programmable(&self) -> bool {
        self.architecture == Architecture::Programmable
    }

    /// The lines of `[address]` that give this very order, `rows_a_line` rows to a line.
    pub fn pinned(&self, rows_a_line: usize) -> Vec<String> {
        let mut lines = matrix_line(&self.matrix, rows_a_line);
        lines.extend(self.symmetry.map(|symmetry| format!("symmetry = \"{}\"", symmetry.name())));
        lines.extend((self.start != 0).then(|| format!("start = \"{:#x}\"", self.start)));
        let is_partial = !self.matrix.is_complete() || self.symmetry.is_some_and(|s| !s.holds(&self.matrix));
        lines.extend(is_partial.then(|| "allow_partial = true".to_owned()));
        lines.extend(self.is_fitted.then(|| "fit_depth = true".to_owned()));
        lines.push(format!("architecture = \"{}\"", self.architecture.name()));
        lines
    }

    fn warn(&mut self, config: &Config, depth: Option<u128>) {
        let (bits, activity) = (self.matrix.bits(), self.matrix.activity());
        if !self.matrix.is_complete() {
            let (reached, all) = (power_of_two(self.matrix.rank()), power_of_two(bits));
            self.warnings.push(format!("V is partial: a pass reaches only {reached} of the {all} addresses"));
        }
        if self.is_fitted
            && let Some(depth) = depth
        {
            return self.warnings.extend(fit::shortfalls(config, &self.matrix, self.activity(), depth));
        }
        if let Ok(Some(Target::Activity(wanted))) = target(config, bits)
            && (ratio(&wanted.numerator, &wanted.denominator) - activity).abs() > 0.05 * activity
        {
            self.warnings.push(format!("{} is not attainable; the nearest is {activity:.4}", self.requested));
        }
        if let Some(depth) = depth.filter(|&depth| bits > bits_for(depth)) {
            let needed = bits_for(depth);
            self.warnings.push(format!(
                "{needed} bits are enough for depth {depth}; with {bits}, most clocks of a test are idle"
            ));
        }
        if let Some(accessed) =
            self.accessed.filter(|accessed| accessed.drift(activity) > Accessed::TOLERANCE)
        {
            self.warnings.push(format!(
                "skipping the addresses past the depth makes the activity over the accessed ones {:.4}, \
                 more than 5 % from the {activity:.4} of V",
                accessed.activity
            ));
        }
    }
}

/// `matrix` with its busiest columns on the lightest pins. Bits with toggles of their own stay, and so do those that
/// tell the addresses past the `depth`, if moving them would take the activity of the others further off.
fn on_light_pins(config: &Config, matrix: Matrix, start: u64, depth: Option<u128>) -> Result<Matrix> {
    let weights = address_weights(config, matrix.bits())?;
    let sorted = |below: usize| {
        by_weight(matrix.clone(), &weights, |bit| {
            bit < below && !config.address.bit_toggles.contains_key(&bit)
        })
    };
    let all = sorted(usize::MAX);
    let (Some(depth), true) = (depth, all != matrix) else { return Ok(all) };
    let drift = |tried: &Matrix| {
        Accessed::measure(tried, start, depth, ACCESSED_EFFORT)
            .map_or(0.0, |accessed| accessed.drift(tried.activity()))
    };
    Ok(if drift(&all) <= drift(&matrix).max(Accessed::TOLERANCE) {
        all
    } else {
        sorted(depth.trailing_zeros() as usize)
    })
}

/// What `config` asks for, such as `activity 2.5`.
pub fn requested(config: &Config) -> String {
    let address = &config.address;
    match (&address.activity, &address.toggles) {
        (Some(activity), _) => format!("activity {activity}"),
        (None, Some(toggles)) => format!("toggles {toggles}"),
        _ if address.gives_matrix() => "the given V".to_owned(),
        _ => "activity min".to_owned(),
    }
}

/// Up to `count` other orders that meet `config` as `first` does, the cheapest first; none if it gives V or fits it.
pub fn alternatives(config: &Config, first: &Order, count: usize) -> Result<Vec<Order>> {
    if count == 0 || first.is_fitted || config.address.gives_matrix() {
        return Ok(Vec::new());
    }
    let others = solve(config)?.cheapest(first.architecture, count + 1);
    let others: Vec<Order> =
        others.into_iter().map(|matrix| Order::choosing(config, |_, _| matrix)).try_collect()?;
    let others = others.into_iter().filter(|order| order.matrix != first.matrix);
    Ok(others.unique_by(|order| order.matrix.clone()).take(count).collect())
}

/// `matrix = [...]` in TOML, broken after every `rows_a_line` rows.
pub fn matrix_line(matrix: &Matrix, rows_a_line: usize) -> Vec<String> {
    let quoted = matrix.row_strings().iter().map(|row| format!("\"{row}\"")).collect_vec();
    let body = quoted.chunks(rows_a_line).map(|rows| rows.join(", ")).join(",\n          ");
    format!("matrix = [{body}]").lines().map(str::to_owned).collect()
}

/// The request and total of `config`; for a given V, those that V meets.
pub fn solve(config: &Config) -> Result<Solution> {
    let bits = bits(config)?;
    let (request, target) = match given::matrix(config, bits)? {
        Some(matrix) => (given::request(config, &matrix), Target::Toggles(matrix.toggles())),
        None => {
            let symmetry = config.address.symmetry.unwrap_or_default();
            (
                request(config, bits, rows(config, bits, symmetry)?, symmetry),
                target(config, bits)?.unwrap_or(Target::Min),
            )
        }
    };
    Solution::find(&request, &target).map_err(|why| refusal::explain(config, &request, &target, why))
}

pub(super) fn request(config: &Config, bits: usize, rows: usize, symmetry: Symmetry) -> Request {
    let address = &config.address;
    let (max_flips, allow_partial) = (address.max_flips, address.allow_partial);
    Request { bits, rows, symmetry, bit_toggles: Default::default(), max_flips, allow_partial }
        .with_bit_targets(&address.bit_toggles)
}

pub(super) fn target(config: &Config, bits: usize) -> Result<Option<Target>> {
    Ok(match (&config.address.activity, &config.address.toggles) {
        (Some(_), Some(_)) => {
            let error = config.error(&[Key::AddressToggles], "activity and toggles both set the total");
            return Err(error.help("keep one of them"));
        }
        (None, toggles) => toggles.clone().map(Target::Toggles),
        (Some(Activity::Min), None) => Some(Target::Min),
        (Some(Activity::Max), None) => Some(Target::Max),
        (Some(Activity::Flips(flips, _)), None) => Some(Target::Activity(flips.clone())),
        (Some(Activity::Percent(share, _)), None) => Some(Target::Activity(Fraction {
            numerator: &share.numerator * bits,
            denominator: &share.denominator * 100u8,
        })),
    })
}

fn bits(config: &Config) -> Result<usize> {
    let needed = config.memory.map(|memory| bits_for(memory.depth));
    let bits =
        config.address.matrix.as_ref().map(Matrix::bits).or(config.address.bits).or(needed).ok_or_else(
            || {
                let error = config.error(&[Key::Address], "the address width is not set");
                error.help("set address.bits or pass --bits, or describe a [memory]")
            },
        )?;
    match config.memory.zip(needed) {
        Some((memory, needed)) if needed > bits => Err(config
            .error(
                &[Key::AddressMatrix, Key::AddressBits],
                format!("{bits} address bits cannot reach {} words", memory.depth),
            )
            .help(format!("use {needed} bits, or a smaller depth"))),
        _ => Ok(bits),
    }
}

fn rows(config: &Config, bits: usize, symmetry: Symmetry) -> Result<usize> {
    let error = |cause: String| config.error(&[Key::AddressRows], cause);
    match config.address.rows {
        None => Ok(symmetry.rows(bits)),
        Some(_) if symmetry != Symmetry::Repeat => {
            Err(error(format!("rows is only for symmetry repeat, and the symmetry is {}", symmetry.name()))
                .help("remove rows, or set symmetry = \"repeat\""))
        }
        Some(rows) if rows < bits => {
            Err(error(format!("{rows} rows cannot reach every address of {bits} bits"))
                .help(format!("use at least {bits} rows")))
        }
        Some(rows) => Ok(rows),
    }
}

fn start(config: &Config, bits: usize) -> Result<u64> {
    config.address.start.as_ref().map_or(Some(0), |start| start.address(bits)).ok_or_else(|| {
        config.error(&[Key::AddressStart], format!("start is not an address of {bits} bits")).help(format!(
            "write 0 to {} with no leading zero, or put 0b before binary and 0x before hex",
            ones(bits)
        ))
    })
}
