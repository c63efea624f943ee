//! March tests: what they are, and whether a good memory passes one.

mod engine;
mod library;
mod notation;
mod options;
mod pasted;
mod postfix;
pub mod production;
mod program;
mod random;
mod recipe;
mod run;
mod signature;
mod sites;
mod throttle;
mod tokens;
mod transparent;
mod two_port;

pub use engine::{Engine, Overlay};
pub use library::LIBRARY;
pub use notation::is_notation;
pub use options::{Diagnosis, MaskTest, Pause, Transparency};
pub use program::{Access, Check, Instruction, Loop, LoopKind, Single, Sweep, TestProgram};
pub use recipe::Recipe;
pub use run::{Background, MAX_RUNS, Run, Tile};
pub use signature::{Guard, Polynomial};
pub use sites::Sites;
pub use throttle::{EvenToll, Throttle, Toll};
pub use two_port::{Pair, PairElement, two_port_march};

use itertools::Itertools;
use std::fmt;
use std::ops::Range;

/// The most operations on one word.
pub const MAX_OPERATIONS: usize = 1024;

/// One access: data `false` is the background and `true` its inverse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Read(bool),
    Write(bool),
}

/// The order in which an element takes the addresses; `Any` runs up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Up,
    Down,
    Any,
}

/// What an element does where a pass comes to an address more than once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Revisit {
    /// It runs where `again` is low, and reads the word at the other visits.
    #[default]
    Read,
    /// It runs at both visits, inverted where the word holds the opposite of what its first read expects.
    Toggle,
    /// It runs at whichever visit comes first. The tests show what that would lose.
    #[cfg(test)]
    FirstInTime,
}

impl Revisit {
    pub const ALL: [Self; 2] = [Self::Read, Self::Toggle];

    pub fn name(self) -> &'static str {
        if self == Self::Toggle { "toggle" } else { "read" }
    }

    /// Whether the element runs at a visit, which may be the element's first to that word.
    pub fn runs_at(
        self,
        again: bool,
        #[cfg_attr(not(test), expect(unused_variables))] is_first: bool,
    ) -> bool {
        match self {
            Self::Read => !again,
            Self::Toggle => true,
            #[cfg(test)]
            Self::FirstInTime => is_first,
        }
    }
}

/// Operations applied to each word in turn.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Element {
    /// A retention pause comes first.
    pub after_pause: bool,
    pub direction: Direction,
    pub operations: Vec<Operation>,
}

/// A test that a good memory passes, and that reads at least once.
///
/// Where runs have tests of their own, it is all of those [joined](Self::joined), so that each element has one number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct March {
    name: Option<&'static str>,
    transparency: Transparency,
    elements: Vec<Element>,
    /// The first element of each test but the first.
    further_tests: Vec<usize>,
}

/// Why text is not a usable march test.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct MarchError {
    pub cause: String,
    pub remedy: String,
    /// The line of the text that is at fault, counting from 0.
    pub line: Option<usize>,
}

impl MarchError {
    fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { cause: cause.into(), remedy: remedy.into(), line: None }
    }

    fn on(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }
}

impl Operation {
    pub fn data(self) -> bool {
        let (Self::Read(data) | Self::Write(data)) = self;
        data
    }

    pub fn inverted_if(self, inverted: bool) -> Self {
        match self {
            Self::Read(data) => Self::Read(data ^ inverted),
            Self::Write(data) => Self::Write(data ^ inverted),
        }
    }

    pub fn is_write(self) -> bool {
        matches!(self, Self::Write(_))
    }
}

impl Element {
    pub fn is_down(&self) -> bool {
        self.direction == Direction::Down
    }
}

impl March {
    /// Reads a library name or a notation.
    pub fn parse(text: &str) -> Result<Self, MarchError> {
        Self::parse_for(text, Revisit::Read)
    }

    /// As [`Self::parse`], for a test that a good memory must pass under `revisit`.
    pub fn parse_for(text: &str, revisit: Revisit) -> Result<Self, MarchError> {
        let elements = notation::read(text)?;
        let same = |(_, known): &&(&str, &str)| notation::parse(known).as_ref() == Ok(&elements);
        let march =
            Self { name: LIBRARY.iter().find(same).map(|&(name, _)| name), ..Self::unnamed(elements) };
        check(&march, revisit)?;
        Ok(march)
    }

    /// The test of a ROM. Its 0 stands for what each word should hold.
    pub fn of_rom() -> Self {
        let element = Element {
            after_pause: false,
            direction: Direction::Up,
            operations: vec![Operation::Read(false)],
        };
        Self { name: Some("A read of every word"), ..Self::unnamed(vec![element]) }
    }

    fn unnamed(elements: Vec<Element>) -> Self {
        Self { name: None, transparency: Transparency::None, elements, further_tests: Vec::new() }
    }

    /// One or more tests in one form, with their elements numbered on from one to the next.
    pub fn joined(tests: &[Self]) -> Self {
        let mut joined = tests[0].clone();
        for test in &tests[1..] {
            joined.name = None;
            joined.further_tests.push(joined.elements.len());
            joined.elements.extend_from_slice(&test.elements);
        }
        joined
    }

    /// The elements of each of the tests that it was joined from.
    pub fn tests(&self) -> Vec<Range<usize>> {
        let bounds =
            std::iter::once(0).chain(self.further_tests.iter().copied()).chain([self.elements.len()]);
        bounds.tuple_windows().map(|(first, past)| first..past).collect()
    }

    /// The elements of the test that `element` belongs to.
    pub fn test_around(&self, element: usize) -> Range<usize> {
        let number = self.further_tests.partition_point(|&first| first <= element);
        let first = if number == 0 { 0 } else { self.further_tests[number - 1] };
        first..self.further_tests.get(number).copied().unwrap_or(self.elements.len())
    }

    /// One of those tests alone.
    pub fn test(&self, number: usize) -> Self {
        if self.further_tests.is_empty() {
            return self.clone();
        }
        let elements = self.elements[self.tests()[number].clone()].to_vec();
        Self { transparency: self.transparency, ..Self::unnamed(elements) }
    }

    /// Whether it is the test of a ROM.
    pub fn never_writes(&self) -> bool {
        self.elements.iter().flat_map(|element| &element.operations).all(|operation| !operation.is_write())
            && !self.is_transparent()
    }

    /// The library's name for these elements, if it has them.
    pub fn name(&self) -> Option<&'static str> {
        self.name
    }

    /// The notation, after the name if it has one.
    pub fn titled(&self) -> String {
        self.name.map_or(self.to_string(), |name| format!("{name}: {self}"))
    }

    /// One clock in words. An operation with no `index` is the read of a revisit.
    pub fn place(&self, element: usize, index: Option<usize>, operation: Option<Operation>) -> String {
        let what = match (index, operation) {
            (Some(index), Some(operation)) => format!("operation {index} ({operation})"),
            (None, Some(operation)) => format!("the revisit's read ({operation})"),
            (_, None) => "an idle clock".to_owned(),
        };
        match self.elements.get(element) {
            Some(known) => format!("element {element} {known}, {what}"),
            None if element == self.elements.len() => format!("a step on one word, {what}"),
            None => format!("element {element}, in the two-port march, {what}"),
        }
    }

    pub fn elements(&self) -> &[Element] {
        &self.elements
    }

    pub fn operations_per_word(&self) -> usize {
        self.elements.iter().map(|element| element.operations.len()).sum()
    }

    /// The value that every read expects, if they all expect the same.
    pub fn only_value_read(&self, revisit: Revisit) -> Option<bool> {
        let program = Recipe::plain(self, revisit).program();
        let accesses = program.sweeps().flat_map(|sweep| sweep.visits.iter().flatten().flatten());
        let reads = accesses.filter(|access| access.index.is_some() && !access.operation.is_write());
        reads.map(|access| access.operation.data()).all_equal_value().ok()
    }

    pub fn has_pauses(&self) -> bool {
        self.elements.iter().any(|element| element.after_pause)
    }
}

/// Runs the test on one good word.
fn check(march: &March, revisit: Revisit) -> Result<(), MarchError> {
    let elements = march.elements();
    let mut held = None;
    let program = Recipe::plain(march, revisit).program();
    let visits = program.sweeps().flat_map(|sweep| {
        let (element, is_down) = (&elements[sweep.element], sweep.is_down);
        // Only `toggle` may invert an element to fit what the word holds.
        let operations = if revisit == Revisit::Toggle {
            let in_time = [is_down, !is_down].map(|again| &sweep.visits[usize::from(again)]);
            in_time.into_iter().flatten().flatten().map(|access| access.operation).collect()
        } else {
            element.operations.clone()
        };
        operations.into_iter().map(move |operation| (sweep.element, element, operation))
    });
    for (index, element, operation) in visits {
        match (operation, held) {
            (Operation::Write(data), _) => held = Some(data),
            (Operation::Read(_), None) => {
                return Err(MarchError::new(
                    "the first read comes before any write, so its value is unknown",
                    "begin with an element that writes, such as any(w0)",
                ));
            }
            (Operation::Read(data), Some(value)) if data != value => {
                let (data, value) = (u8::from(data), u8::from(value));
                return Err(MarchError::new(
                    format!(
                        "a read in element {index}, {element}, expects {data} where the memory holds {value}"
                    ),
                    format!("a good memory would fail: read r{value} there, or write w{data} before it"),
                ));
            }
            (Operation::Read(_), Some(_)) => {}
        }
    }
    if march.is_blind() {
        return Err(MarchError::new(
            "the test never reads, so it cannot fail",
            "add a read, such as any(r0)",
        ));
    }
    Ok(())
}

impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_write() { 'w' } else { 'r' }, u8::from(self.data()))
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let direction = match self.direction {
            Direction::Up => "up",
            Direction::Down => "down",
            Direction::Any => "any",
        };
        write!(f, "{direction}({})", self.operations.iter().format(","))
    }
}

/// The canonical notation.
impl fmt::Display for March {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let spell = |e: &Element| format!("{}{e}", if e.after_pause { "del; " } else { "" });
        write!(f, "{}", self.elements.iter().map(spell).format("; "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{records, seeded};
    use proptest::prelude::*;

    #[test]
    fn the_library_matches_the_reference_table() {
        let table = records(include_str!("../../tests/data/march_tests.tsv"));
        assert_eq!(table.len(), LIBRARY.len());
        for record in table {
            let march = March::parse(record[0]).unwrap();
            assert_eq!(march.name(), Some(record[0]));
            assert_eq!(march.operations_per_word().to_string(), record[1]);
            assert_eq!(march.to_string(), record[2]);
            assert_eq!(March::parse(record[2]), Ok(march));
        }
    }

    #[test]
    fn words_and_arrows_spell_the_same_test() {
        for text in [
            "{⇕(w0); ⇑(r0,w1); ⇓(r1,w0)}",
            "↕(w0) ↑(r0, w1) ↓(r1, w0)",
            "🡙(w0);🡑(r0,w1);🡓(r1,w0);",
            "ANY (W0);\r\n Up(R0, W1),\n down(r1 w0)",
            "mats+",
            "MATS_PLUS",
        ] {
            assert_eq!(March::parse(text).unwrap().name(), Some("MATS+"), "{text}");
        }
        for (text, name) in [("march_c_minus", "March C-"), ("MarchC", "March C"), ("ifa 13", "IFA-13")] {
            assert_eq!(March::parse(text).unwrap().name(), Some(name));
        }
    }

    #[test]
    fn errors_name_their_cause() {
        let long = format!("up(w0{})", ",r0".repeat(MAX_OPERATIONS));
        for (text, cause) in [
            ("up(w0); up(r0); up(w1); up(r0)", "expects 0 where the memory holds 1"),
            ("up(r0,w1); down(r1,w0)", "before any write"),
            ("any(w0); up(r0,w1; down(r1,w0)", "unclosed parenthesis"),
            ("any(w0); up(r0", "unclosed parenthesis"),
            ("{any(w0); up(r0)", "unclosed brace"),
            ("any(w0); up(r0,w2)", "`w2` is not an operation"),
            ("any(w0); up(w1)", "never reads"),
            ("any(w0); up()", "no operations"),
            ("any(w0); sideways(r0)", "`sideways` is not a direction"),
            ("any(w0); up(r0); del", "pause"),
            ("March Cminu", "did you mean \"March C-\""),
            (&long, "more than 1024"),
        ] {
            let error = March::parse(text).unwrap_err();
            assert!(format!("{error} {}", error.remedy).contains(cause), "{text}: {error:?}");
        }
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn the_kinds_of_spelling_combine(
            (name, canonical) in prop::sample::select(LIBRARY),
            picks in prop::collection::vec(0..1000usize, 64),
        ) {
            let mut picks = picks.into_iter().cycle();
            let mut pick = |all: &str| all.split('|').cycle().nth(picks.next().unwrap()).unwrap().to_owned();
            let march = March::parse(canonical).unwrap();
            let mut text = String::new();
            for (number, element) in march.elements().iter().enumerate() {
                text += &if element.after_pause { pick("D; |del\n|Delay, ") } else { String::new() };
                text += &pick(&format!("||M{number}: |# note\n"));
                text += &pick(match element.direction {
                    Direction::Up => r"⇑|↑|🡑|up |a |u |^|->|\Uparrow ",
                    Direction::Down => r"⇓|↓|🡓|down |d |v |<-|\Downarrow ",
                    Direction::Any => r"⇕|↕|🡙|any |up/down |b |c |*|?|<->|\Updownarrow ",
                });
                text += &pick("(@)|{@}|@|,@| ( @ )").replace('@', &element.operations.iter().join(&pick(",|, | |")));
                text += &pick(";|; |\n|, | ");
            }
            let text = pick(&format!(r"@|{{@}}|{name}: {{@}}|$\{{@\}}$")).replace('@', &text);
            prop_assert_eq!(March::parse(&text.to_uppercase()), Ok(march.clone()), "{}", text);
            prop_assert_eq!(March::parse(&text), Ok(march), "{}", text);
        }

        #[test]
        fn whatever_parses_reads_back_the_same(text in "(up|down|⇕|del|w0|w1|r0|[(){};, é]|up\\(w0\\)|any\\(r0\\)){0,8}") {
            if let Ok(march) = March::parse(&text) {
                prop_assert_eq!(March::parse(&march.to_string()), Ok(march));
            }
        }
    }
}
