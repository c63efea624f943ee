//! Trials as data, for a testbench that is built once and then reads what to do.
//!
//! Statements that differ only in their numbers have one *form*. The testbench has each form once, and gets a line for
//! each statement: the number of its form, and then its numbers.
//!
//! Trials that are alike up to their [`Statement::Branch`] make one *play*. It runs what they share once, and a copy of
//! the simulation runs the rest of each. That takes Verilator.

use super::trial::{Statement, Trial, number};
use crate::hdl::scan;
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use num_bigint::BigUint;

/// The form that begins each trial, with the memories that it makes faulty.
const BEGINNING: &str = "tb__skips = (tb__seen & tb__number0) != tb__number0;";

const BRANCH: &str = r#"$c(" bistgen_branch();");"#;
const END_BRANCH: &str = r#"$c(" bistgen_end_branch();");"#;

pub struct Playbook {
    pub forms: IndexSet<String>,
    /// The most numbers in a statement, and the most bits of one.
    pub numbers: usize,
    pub bits: usize,
    plays: Vec<Play>,
}

/// What one simulation has to run as a whole.
struct Play {
    is_traced: bool,
    lines: Vec<Line>,
}

/// What is left of a trial once its test has run for so many clocks.
struct Branch<'a> {
    clocks: u64,
    trial: &'a Trial,
    rest: &'a [Statement],
}

struct Line {
    form: usize,
    numbers: Vec<BigUint>,
}

/// The form of `statement`, and each of its sized numbers with its width.
fn split(statement: &str) -> (String, Vec<(usize, BigUint)>) {
    let (mut form, mut done, mut numbers) = (String::new(), 0, Vec::new());
    for (size, tick, digits) in scan::tokens(statement).tuple_windows() {
        let radix = match (tick.1, digits.1.chars().next()) {
            ("'", Some('b')) => 2,
            ("'", Some('d')) => 10,
            ("'", Some('h')) => 16,
            _ => continue,
        };
        let value = BigUint::parse_bytes(&digits.1.as_bytes()[1..], radix);
        let (Ok(width), Some(value)) = (size.1.parse::<usize>(), value) else { continue };
        form += &format!("{}tb__number{}[{}:0]", &statement[done..size.0.start], numbers.len(), width - 1);
        numbers.push((width, value));
        done = digits.0.end;
    }
    (form + &statement[done..], numbers)
}

impl Playbook {
    pub fn new(trials: &[Trial]) -> Self {
        let mut playbook =
            Self { forms: IndexSet::from([BEGINNING.to_owned()]), numbers: 1, bits: 1, plays: Vec::new() };
        let (mut trunks, mut whole) = (IndexMap::<_, Vec<_>>::new(), Vec::new());
        for trial in trials {
            let branch = trial.statements.iter().enumerate().find_map(|(at, statement)| match statement {
                Statement::Branch(clocks) => Some((at, *clocks)),
                _ => None,
            });
            match branch {
                Some((at, clocks)) => trunks
                    .entry(trial.statements[..at].iter().map(ToString::to_string).collect_vec())
                    .or_default()
                    .push(Branch { clocks, trial, rest: &trial.statements[at + 1..] }),
                None => whole.push(trial),
            }
        }
        for trial in whole {
            let lines = playbook.lines_of(trial, &trial.statements);
            playbook.plays.push(Play { is_traced: trial.is_traced, lines });
        }
        // These take longest, so they come early.
        for (trunk, branches) in trunks {
            let lines = playbook.branching(&trunk, branches);
            playbook.plays.insert(playbook.plays.len().min(1), Play { is_traced: false, lines });
        }
        playbook
    }

    /// The beginning of `trial`, and these of its `statements`.
    fn lines_of(&mut self, trial: &Trial, statements: &[Statement]) -> Vec<Line> {
        let mut lines = vec![self.line(0, split(&trial.faulty().to_string()).1)];
        lines.push(self.statement(&format!("$display(\"@@ trial {}\");", trial.purpose)));
        lines.extend(statements.iter().map(|statement| self.statement(&statement.to_string())));
        lines
    }

    fn branching(&mut self, trunk: &[String], mut branches: Vec<Branch<'_>>) -> Vec<Line> {
        let skip_nothing = || Line { form: 0, numbers: Vec::new() };
        let mut lines = vec![
            skip_nothing(),
            self.statement("$display(\"@@ trial Good memories, up to a wrong read.\");"),
        ];
        lines.extend(trunk.iter().map(|statement| self.statement(statement)));
        branches.sort_by_key(|branch| branch.clocks);
        let (mut passed, last) = (0, branches.len() - 1);
        for (at, Branch { clocks, trial, rest }) in branches.into_iter().enumerate() {
            lines.push(self.statement(&Statement::Call("clocks", vec![number(clocks - passed)]).to_string()));
            passed = clocks;
            lines.extend((at < last).then(|| self.statement(BRANCH)));
            lines.extend(self.lines_of(trial, rest));
            lines.push(skip_nothing());
            lines.extend((at < last).then(|| self.statement(END_BRANCH)));
        }
        lines
    }

    fn statement(&mut self, statement: &str) -> Line {
        let (form, numbers) = split(statement);
        let form = self.forms.insert_full(form).0;
        self.line(form, numbers)
    }

    fn line(&mut self, form: usize, numbers: Vec<(usize, BigUint)>) -> Line {
        self.numbers = self.numbers.max(numbers.len());
        self.bits = numbers.iter().map(|&(width, _)| width).fold(self.bits, usize::max);
        Line { form, numbers: numbers.into_iter().map(|(_, value)| value).collect() }
    }

    /// The lines of one of so many `parts`, and a last one that ends the run. Part 0 has the trials that are traced.
    pub fn script(&self, part: usize, parts: usize) -> String {
        let plays = self.plays.iter().enumerate();
        let plays = plays.filter(|(number, play)| part == if play.is_traced { 0 } else { number % parts });
        let end = Line { form: self.forms.len(), numbers: Vec::new() };
        let lines = plays.flat_map(|(_, play)| &play.lines).collect_vec();
        if lines.is_empty() {
            return String::new();
        }
        let spelled = |line: &Line| {
            let numbers = line.numbers.iter().map(|number| format!("{number:x}"));
            format!("{} {}\n", line.form, numbers.pad_using(self.numbers, |_| "0".to_owned()).format(" "))
        };
        lines.into_iter().chain([&end]).map(spelled).collect()
    }
}
