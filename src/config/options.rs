//! The keys of `[march]` that go beyond one run on solid data.

use super::document::Document;
use super::numbers::prefixed;
use super::values::{Field, Result, Value};
use super::{Start, read, sections};
use crate::address::matrix::{Matrix, NamedOrder};
use crate::base::error::{self, Error, Place};
use crate::base::typed::plain;
use crate::march::{Diagnosis, MAX_RUNS, March, MaskTest, Pause, Transparency};
use crate::memory::layout::Pattern;
use num_bigint::BigUint;
use std::ops::Range;
use toml::Spanned;

pub const DIAGNOSES: [(&str, Diagnosis); 3] =
    [("none", Diagnosis::None), ("first", Diagnosis::First), ("each", Diagnosis::Each)];

/// One entry of `march.runs` or `march.backgrounds`.
#[derive(Clone, Debug)]
pub struct RunEntry {
    pub pattern: Pattern,
    pub inverted: bool,
    pub start: Option<Start>,
    pub matrix: Option<Matrix>,
    pub order: Option<NamedOrder>,
    /// The run's own test, in place of `march.test`.
    pub test: Option<March>,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct MarchOptions {
    /// The runs that the user listed; empty for one run on solid data.
    pub runs: Vec<RunEntry>,
    /// `runs = "movi"`: the one entry stands for a run for each address bit.
    pub is_movi: bool,
    pub pause: Option<Pause>,
    pub diagnosis: Diagnosis,
    pub transparent: Transparency,
    /// The kind of the test that `keep_contents` chooses, and the march test that it is made from if that is its own.
    pub in_field: Transparency,
    pub field_test: Option<March>,
    pub gap: Option<u64>,
    pub mask_test: MaskTest,
    /// The most operations a word of a test that is loaded.
    pub loadable: Option<usize>,
    /// What every word is left with.
    pub final_word: Option<BigUint>,
}

impl RunEntry {
    /// A run on solid data in the first run's order, for the key at `place`.
    pub(super) fn plain(place: &Place) -> Self {
        Self {
            pattern: Pattern::Solid,
            inverted: false,
            start: None,
            matrix: None,
            order: None,
            test: None,
            place: place.clone(),
        }
    }
}

/// A run as it was written.
pub struct GivenRun {
    span: Range<usize>,
    background: (Pattern, bool),
    start: Option<Start>,
    matrix: Option<Matrix>,
    order: Option<NamedOrder>,
    test: Option<Spanned<String>>,
}

/// `march.runs`.
pub struct Runs {
    span: Range<usize>,
    is_movi: bool,
    each: Vec<GivenRun>,
}

impl GivenRun {
    fn plain(field: Field<'_>) -> Self {
        Self {
            span: field.0.span(),
            background: (Pattern::Solid, false),
            start: None,
            matrix: None,
            order: None,
            test: None,
        }
    }
}

impl MarchOptions {
    pub(super) fn new(march: sections::March, document: &Document) -> error::Result<Self> {
        let is_movi = march.runs.as_ref().is_some_and(|runs| runs.is_movi);
        let given = match (march.runs, march.backgrounds) {
            (Some(runs), Some(_)) => {
                let error = Error::input("backgrounds and runs both list the runs");
                return Err(error.at(&document.place(runs.span)).help("give each run its background"));
            }
            (Some(runs), None) => runs.each,
            (None, backgrounds) => backgrounds.unwrap_or_default(),
        };
        let mut runs = Vec::new();
        for GivenRun { span, background: (pattern, inverted), start, matrix, order, test } in given {
            let test = test.map(|test| document.march(&test, march.revisit)).transpose()?;
            runs.push(RunEntry {
                pattern,
                inverted,
                start,
                matrix,
                order,
                test,
                place: document.place(span),
            });
        }
        let field_test =
            march.field_test.as_ref().map(|test| document.march(test, march.revisit)).transpose()?;
        let sections::March {
            pause,
            diagnosis,
            transparent,
            in_field,
            gap,
            mask_test,
            loadable,
            r#final: final_word,
            ..
        } = march;
        Ok(Self {
            runs,
            is_movi,
            pause,
            diagnosis,
            transparent,
            in_field,
            field_test,
            gap,
            mask_test,
            loadable,
            final_word,
        })
    }
}

pub fn pause(field: Field<'_>) -> Result<Pause> {
    if field.word() == "handshake" {
        return Ok(Pause::Handshake);
    }
    field
        .within(2..=1u64 << 48)
        .map(Pause::Clocks)
        .map_err(|_| field.expected("clocks from 2 to 2^48, or \"handshake\""))
}

pub fn transparency(field: Field<'_>) -> Result<Transparency> {
    match (field.flag(), field.word().as_str()) {
        (Ok(true), _) => Ok(Transparency::Predicted),
        (Ok(false), _) => Ok(Transparency::None),
        (_, "symmetric") => Ok(Transparency::Symmetric),
        (_, "online") => Ok(Transparency::Online),
        _ => Err(field.expected("true, false, \"symmetric\" or \"online\"")),
    }
}

pub fn mask_test(field: Field<'_>) -> Result<MaskTest> {
    match field.flag() {
        Ok(true) => Ok(MaskTest::FirstWord),
        Ok(false) => Ok(MaskTest::None),
        Err(_) if field.word() == "all" => Ok(MaskTest::All),
        Err(_) => Err(field.expected("true, false or \"all\"")),
    }
}

pub fn final_word(field: Field<'_>) -> Result<BigUint> {
    let word = match (field.value(), field.word().as_str()) {
        (Value::Integer(word), _) => word.to_biguint(),
        (_, "zeros" | "zeroes" | "0") => Some(BigUint::ZERO),
        (_, text) => prefixed(text),
    };
    word.ok_or_else(|| field.expected("\"zeros\", or a word such as \"0x2a00000000\""))
}

pub fn runs(field: Field<'_>) -> Result<Runs> {
    let is_movi = field.word() == "movi";
    let each = if is_movi {
        vec![GivenRun { order: Some(NamedOrder::Movi(0)), ..GivenRun::plain(field) }]
    } else {
        field.list("\"movi\", or tables such as [[march.runs]]", run)?
    };
    Ok(Runs { span: field.0.span(), is_movi, each })
}

fn run(field: Field<'_>) -> Result<GivenRun> {
    let [given_background, start, matrix, order, test] =
        field.table(["background", "start", "matrix", "order", "test"])?;
    Ok(GivenRun {
        span: field.0.span(),
        start: start.map(Field::start).transpose()?,
        matrix: matrix.map(Field::matrix).transpose()?,
        order: order.map(Field::order).transpose()?,
        test: test.map(|test| test.spanned(read::TEST)).transpose()?,
        ..given_background.map_or(Ok(GivenRun::plain(field)), background)?
    })
}

/// One seed, or a range of them that is not too long for the runs.
fn seeds(text: &str) -> Option<std::ops::RangeInclusive<u64>> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    let (first, last): (u64, u64) = (first.trim().parse().ok()?, last.trim().parse().ok()?);
    (last.checked_sub(first)? < MAX_RUNS as u64).then_some(first..=last)
}

/// A run that has only a background.
pub fn background(field: Field<'_>) -> Result<GivenRun> {
    let text = &field.word();
    let (text, inverted) = text.strip_prefix('~').map_or((text.as_str(), false), |rest| (rest, true));
    let pattern = match (field.value(), text) {
        (Value::Integer(word), _) => word.to_biguint().map(Pattern::Word),
        (_, "solid") => Some(Pattern::Solid),
        (_, "checkerboard") => Some(Pattern::Checkerboard),
        (_, "rowstripes") => Some(Pattern::RowStripes),
        (_, "columnstripes") => Some(Pattern::ColumnStripes),
        (_, "words") => Some(Pattern::Words),
        (_, "random") => Some(Pattern::Random(1..=1)),
        _ if text.starts_with("random:") => {
            field.text().and_then(|text| seeds(plain(text).split_once(':')?.1)).map(Pattern::Random)
        }
        _ => text
            .strip_prefix("parity:")
            .map_or_else(|| prefixed(text).map(Pattern::Word), |mask| prefixed(mask).map(Pattern::Parity)),
    };
    let form = "solid, checkerboard, row-stripes, column-stripes, words, a word such as \"0x5a\", \"parity:0x3\", \"random:7\" or \"random:1..20\"; `~` before it inverts";
    Ok(GivenRun {
        background: (pattern.ok_or_else(|| field.expected(form))?, inverted),
        ..GivenRun::plain(field)
    })
}
