//! The built-in faults.

use super::{Case, Class, Effect, Roles, Rule, RuleStep, primitive};
use itertools::{Itertools, iproduct};

/// A value of `--faults` that is not a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultSet {
    Static,
    Dynamic,
    Word,
    Retention,
    Decoder,
    Linked,
    Pattern,
    /// It has no class of cell faults, and is no part of `all`: its simulation grows with the memory.
    Order,
    /// The gross defects. They are no faults of cells either, and `coverage` shows them beside any set.
    Defects,
}

/// LCF1 to LCF9 of Yarmolik et al., 2023, with the entry that LCF8 lacks there.
const LINKED: [&str; 9] = [
    "{<i,-,A>; <-,j,A>; <V,V,k>}",
    "{<i,A,->; <V,k,V>; <-,A,j>}",
    "{<i,A,-,->; <V,j,A,->; <-,V,k,A>; <-,-,V,l>}",
    "{<i,A,A,A>; <V,j,-,->; <V,-,k,->; <V,-,-,l>}",
    "{<i,B,B>; <B,j,B>; <B,B,k>}",
    "{<i,A,A,->; <V,j,-,->; <V,-,k,B>; <-,-,B,l>}",
    "{<i,B>; <B,j>}",
    "{<i,V,B>; <A,k,A>; <B,V,j>}",
    "{<k,A,A>; <V,i,B>; <V,B,j>}",
];

/// Patterns of primitives: each of `p`, `q` and `s` takes both values, and its capital is its inverse.
type Family = (&'static str, &'static [&'static str]);

const ONE_CELL: [Family; 6] = [
    ("SF", &["<p/P/->"]),
    ("TF", &["<pwP/p/->"]),
    ("WDF", &["<pwp/P/->"]),
    ("RDF", &["<prp/P/P>"]),
    ("DRDF", &["<prp/P/p>"]),
    ("IRF", &["<prp/p/P>"]),
];

const TWO_CELL: [Family; 7] = [
    ("CFst", &["<s;p/P/->"]),
    ("CFds", &["<qws;p/P/->", "<srs;p/P/->"]),
    ("CFtr", &["<s;pwP/p/->"]),
    ("CFwd", &["<s;pwp/P/->"]),
    ("CFrd", &["<s;prp/P/P>"]),
    ("CFdrd", &["<s;prp/P/p>"]),
    ("CFir", &["<s;prp/p/P>"]),
];

const DYNAMIC: [Family; 8] = [
    ("dRDF", &["<qwprp/P/P>"]),
    ("dDRDF", &["<qwprp/P/p>"]),
    ("dIRF", &["<qwprp/p/P>"]),
    ("dCFds-transition", &["<Swsrs;p/P/->"]),
    ("dCFds-none", &["<swsrs;p/P/->"]),
    ("dCFrd", &["<s;qwprp/P/P>"]),
    ("dCFdrd", &["<s;qwprp/P/p>"]),
    ("dCFir", &["<s;qwprp/p/P>"]),
];

impl FaultSet {
    pub const ALL: [(&str, Self); 9] = [
        ("static", Self::Static),
        ("dynamic", Self::Dynamic),
        ("word", Self::Word),
        ("retention", Self::Retention),
        ("decoder", Self::Decoder),
        ("linked", Self::Linked),
        ("pattern", Self::Pattern),
        ("order", Self::Order),
        ("defects", Self::Defects),
    ];

    /// Whether its classes are of faults of a few cells. `all` stands for these sets.
    pub fn is_of_cells(self) -> bool {
        !matches!(self, Self::Order | Self::Defects)
    }

    /// The set's classes; a pattern-sensitive fault has `cells` cells.
    pub fn classes(self, cells: usize) -> Vec<Class> {
        match self {
            Self::Static => ONE_CELL.iter().chain(&TWO_CELL).map(family).collect(),
            Self::Dynamic => DYNAMIC.iter().map(family).collect(),
            Self::Word => TWO_CELL.iter().map(family).map(within_a_word).collect(),
            Self::Retention => vec![family(&("DRF", &["<pT/P/->"]))],
            Self::Decoder => decoder(),
            Self::Linked => {
                let class =
                    |(n, table)| Roles::parse(table).expect("a built-in table").class(&format!("LCF{n}"));
                (1..).zip(LINKED).map(class).collect()
            }
            Self::Pattern => pattern(cells),
            Self::Order | Self::Defects => Vec::new(),
        }
    }
}

/// The textbook names.
pub fn classic() -> Vec<Class> {
    vec![
        family(&("SAF", &["<x/p/->"])),
        family(&ONE_CELL[1]),
        Class::new("AF", decoder().into_iter().flat_map(|class| class.cases)),
        family(&("CFin", &["<swS;x/~/->"])),
        family(&("CFid", &["<swS;p/P/->"])),
        family(&TWO_CELL[0]),
    ]
}

fn family(&(name, patterns): &Family) -> Class {
    let spell = |(pattern, values): (&&str, u8)| {
        let letter = |c: char| match "pqs".find(c.to_ascii_lowercase()) {
            Some(at) => char::from(b'0' + (values >> at & 1 ^ u8::from(c.is_uppercase()))),
            None => c,
        };
        pattern.chars().map(letter).collect::<String>()
    };
    let primitives = iproduct!(patterns, 0..8).map(spell).unique();
    Class::new(name, primitives.flat_map(|text| primitive::cases(&text).expect("a built-in primitive")))
}

/// The two bits of a word are accessed at once, so they have no order.
fn within_a_word(class: Class) -> Class {
    let cases = class.cases.into_iter().unique_by(|case| case.fault.clone());
    Class::new(format!("word-{}", class.name), cases.map(|case| Case { in_word: true, ..case }))
}

/// A decoder fault, as what its addresses then appear to do.
fn decoder() -> Vec<Class> {
    let both = [false, true];
    let copies = |from, to| {
        both.map(|data| Rule::on(from, None, RuleStep::Write(data)).causing(to, Effect::Set(data)))
    };
    let nothing = both.map(|data| {
        let floats = Rule { returns: Some(data), ..Rule::on(0, None, RuleStep::Read) };
        Case::new(format!("x selects no word and reads {}", u8::from(data)), &["x"], vec![floats])
    });
    let other = Case::new(
        "x selects the word of y in place of its own",
        &["x", "y"],
        [copies(0, 1), copies(1, 0)].concat(),
    );
    let two = [(false, "AND"), (true, "OR")].map(|(dominant, gate)| {
        let wired = Rule {
            context: vec![(1, dominant)],
            returns: Some(dominant),
            ..Rule::on(0, None, RuleStep::Read)
        };
        let rules = copies(0, 1).into_iter().chain([wired]).collect();
        Case::new(format!("x also selects the word of y, and reads the {gate} of both"), &["x", "y"], rules)
    });
    vec![
        Class::new("AF-none", nothing),
        Class::new("AF-other", other.in_every_order()),
        Class::new("AF-both", two.iter().flat_map(Case::in_every_order)),
    ]
}

/// Faults of a base cell that depend on the pattern in the other cells.
fn pattern(cells: usize) -> Vec<Class> {
    let names = (0..cells).map(|cell| format!("c{cell}")).collect_vec();
    // In `values`, the cell that is written, if any, has its value before the write.
    let case = |values: u32, base: usize, written: Option<usize>| {
        let value = |cell: usize| values >> cell & 1 == 1;
        let cell = written.unwrap_or(base);
        let faulty = value(base) == (written == Some(base));
        let context = (0..cells).filter(|&other| other != cell).map(|other| (other, value(other))).collect();
        let steps = written.map(|cell| RuleStep::Write(!value(cell))).into_iter().collect();
        let rule = Rule { steps, context, ..Rule::on(cell, Some(value(cell)), RuleStep::Read) };
        let spell = |c: usize| match (written == Some(c), value(c)) {
            (true, from) => ["0w1", "1w0"][usize::from(from)],
            (false, held) => ["0", "1"][usize::from(held)],
        };
        let fault = format!("<{}/c{base}={}>", (0..cells).map(spell).format(";"), u8::from(faulty));
        Case::new(fault, &names, vec![rule.causing(base, Effect::Set(faulty))])
    };
    let places = || iproduct!(0..cells, 0..1 << cells);
    let active = iproduct!(places(), 0..cells).filter(|&((base, _), written)| written != base);
    vec![
        Class::new(format!("SPSF{cells}"), places().map(|(base, values)| case(values, base, None))),
        Class::new(format!("PPSF{cells}"), places().map(|(base, values)| case(values, base, Some(base)))),
        Class::new(
            format!("APSF{cells}"),
            active.map(|((base, values), written)| case(values, base, Some(written))),
        ),
    ]
}
