//! The keys of `[march]` that go beyond one run on solid data.

use super::numbers::prefixed;
use super::tree::Value;
use super::values::Field;
use super::{Fields, Key, Start};
use crate::address::matrix::{Matrix, NamedOrder};
use crate::base::error::{Error, Place, Result};
use crate::march::{Diagnosis, MAX_OPERATIONS, March, MaskTest, Pause, Revisit, Transparency};
use crate::memory::layout::Pattern;
use std::path::Path;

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
    pub gap: Option<u64>,
    pub mask_test: MaskTest,
    /// The most operations a word of a test that is loaded.
    pub loadable: Option<usize>,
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

impl Fields {
    pub(super) fn options(&self, revisit: Revisit, folder: &Path) -> Result<MarchOptions> {
        let is_movi = self.read(Key::MarchRuns, |f| Ok(f.word() == "movi"))? == Some(true);
        let movi = |f: Field<'_>| {
            vec![RunEntry { order: Some(NamedOrder::Movi(0)), ..RunEntry::plain(&f.node.place) }]
        };
        let runs = self.read(Key::MarchRuns, |f| {
            if is_movi {
                Ok(movi(f))
            } else {
                f.list("\"movi\", or tables such as [[march.runs]]", |item| run(item, revisit, folder))
            }
        })?;
        let backgrounds = self.read(Key::MarchBackgrounds, |f| match runs {
            Some(_) => Err(Error::input("backgrounds and runs both list the runs")
                .at(&f.node.place)
                .help("give each run its background")),
            None => f.list("a list such as [\"solid\", \"checkerboard\"]", |item| {
                with_background(RunEntry::plain(&item.node.place), item)
            }),
        })?;
        let pause = |f: Field<'_>| match f.word().as_str() {
            "handshake" => Ok(Pause::Handshake),
            _ => f
                .within(2..=1u64 << 48)
                .map(Pause::Clocks)
                .map_err(|_| f.expected("clocks from 2 to 2^48, or \"handshake\"")),
        };
        Ok(MarchOptions {
            runs: runs.or(backgrounds).unwrap_or_default(),
            is_movi,
            pause: self.read(Key::MarchPause, pause)?,
            diagnosis: self.read(Key::MarchDiagnosis, |f| f.choice(&DIAGNOSES))?.unwrap_or_default(),
            transparent: self.read(Key::MarchTransparent, transparency)?.unwrap_or_default(),
            gap: self.read(Key::MarchGap, |f| f.within(1..=1u64 << 31))?,
            loadable: self.read(Key::MarchLoadable, |f| f.within(2..=MAX_OPERATIONS))?,
            mask_test: self.read(Key::MarchMaskTest, mask_test)?.unwrap_or_default(),
        })
    }
}

fn transparency(field: Field<'_>) -> Result<Transparency> {
    match (field.flag(), field.word().as_str()) {
        (Ok(true), _) => Ok(Transparency::Predicted),
        (Ok(false), _) => Ok(Transparency::None),
        (_, "symmetric") => Ok(Transparency::Symmetric),
        (_, "online") => Ok(Transparency::Online),
        _ => Err(field.expected("true, false, \"symmetric\" or \"online\"")),
    }
}

fn mask_test(field: Field<'_>) -> Result<MaskTest> {
    match field.flag() {
        Ok(true) => Ok(MaskTest::FirstWord),
        Ok(false) => Ok(MaskTest::None),
        Err(_) if field.word() == "all" => Ok(MaskTest::All),
        Err(_) => Err(field.expected("true, false or \"all\"")),
    }
}

fn run(field: Field<'_>, revisit: Revisit, folder: &Path) -> Result<RunEntry> {
    let [background, start, matrix, order, test] =
        field.table(["background", "start", "matrix", "order", "test"])?;
    let run = RunEntry {
        start: start.map(Field::start).transpose()?,
        matrix: matrix.map(Field::matrix).transpose()?,
        order: order.map(Field::order).transpose()?,
        test: test.map(|test| test.march(revisit, folder)).transpose()?,
        ..RunEntry::plain(&field.node.place)
    };
    background.into_iter().try_fold(run, with_background)
}

fn with_background(run: RunEntry, field: Field<'_>) -> Result<RunEntry> {
    let text = &field.word();
    let (text, inverted) = text.strip_prefix('~').map_or((text.as_str(), false), |rest| (rest, true));
    let pattern = match (&field.node.value, text) {
        (Value::Integer(word), _) => word.to_biguint().map(Pattern::Word),
        (_, "solid") => Some(Pattern::Solid),
        (_, "checkerboard") => Some(Pattern::Checkerboard),
        (_, "rowstripes") => Some(Pattern::RowStripes),
        (_, "columnstripes") => Some(Pattern::ColumnStripes),
        (_, "words") => Some(Pattern::Words),
        _ => text
            .strip_prefix("parity:")
            .map_or_else(|| prefixed(text).map(Pattern::Word), |mask| prefixed(mask).map(Pattern::Parity)),
    };
    let form = "solid, checkerboard, row-stripes, column-stripes, words, a word such as \"0x5a\", or \"parity:0x3\"; `~` before it inverts";
    Ok(RunEntry { pattern: pattern.ok_or_else(|| field.expected(form))?, inverted, ..run })
}
