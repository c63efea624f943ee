//! Verilog expressions. Constants fold away, so an option that is off leaves no trace.

use super::{Literal, Pin};
use itertools::Itertools;
use std::fmt;
use std::ops::{BitAnd, BitOr, BitXor, Not};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expr {
    /// A constant bit. In an OR or an XOR, a low one stands for zeros of any width.
    Bit(bool),
    /// A name, a part of one, or a literal.
    Atom(String),
    Unary(&'static str, Box<Expr>),
    Chain(&'static str, Vec<Expr>),
    /// A condition, and the values if it is high and if it is low.
    Choice(Box<[Expr; 3]>),
    /// The highest part first.
    Joined(Vec<Expr>),
    Repeated(usize, Box<Expr>),
}

/// The net or the parameter of this name.
pub fn net(name: impl Into<String>) -> Expr {
    Expr::Atom(name.into())
}

impl Expr {
    pub const LOW: Self = Self::Bit(false);
    pub const HIGH: Self = Self::Bit(true);

    pub fn number(width: usize, value: usize) -> Self {
        Literal::decimal(width, value as u128).into()
    }

    /// The concatenation of `parts`, the highest first.
    pub fn joined(parts: impl IntoIterator<Item = Self>) -> Self {
        parts.into_iter().exactly_one().unwrap_or_else(|parts| Self::Joined(parts.collect()))
    }

    pub fn any(terms: impl IntoIterator<Item = Self>) -> Self {
        terms.into_iter().fold(Self::LOW, BitOr::bitor)
    }

    pub fn repeated(self, times: usize) -> Self {
        if times == 1 { self } else { Self::Repeated(times, Box::new(self)) }
    }

    /// `self` if `is_there`, and else low.
    pub fn when(self, is_there: bool) -> Self {
        if is_there { self } else { Self::LOW }
    }

    /// This expression, unless it is a constant bit.
    pub fn varying(self) -> Option<Self> {
        Some(self).filter(|expr| !matches!(expr, Self::Bit(_)))
    }

    /// Whether the net of this name stands in it.
    pub fn mentions(&self, name: &str) -> bool {
        super::scan::tokens(&self.to_string()).any(|token| token.1 == name)
    }

    /// A bit of a named vector.
    pub fn bit(&self, bit: usize) -> Self {
        net(format!("{self}[{bit}]"))
    }

    /// `width` bits of a named vector, from bit `low` up.
    pub fn slice(&self, low: usize, width: usize) -> Self {
        net(format!("{self}[{}:{low}]", low + width - 1))
    }

    /// These bits of a named vector, or with none all of it.
    pub fn part(self, bits: &Option<std::ops::Range<usize>>) -> Self {
        match bits {
            Some(bits) if bits.len() == 1 => self.bit(bits.start),
            Some(bits) => self.slice(bits.start, bits.len()),
            None => self,
        }
    }

    /// `self ? high : low`.
    pub fn choose(self, high: impl Into<Self>, low: impl Into<Self>) -> Self {
        match (self, high.into(), low.into()) {
            (Self::Bit(true), value, _) | (Self::Bit(false), _, value) => value,
            (_, high, low) if high == low => high,
            (condition, high, Self::Bit(false)) => condition & high,
            (condition, Self::Bit(false), low) => low & !condition,
            (condition, high, low) => Self::Choice(Box::new([condition, high, low])),
        }
    }

    pub fn equals(self, other: impl Into<Self>) -> Self {
        self.apply("==", other)
    }

    pub fn differs(self, other: impl Into<Self>) -> Self {
        self.apply("!=", other)
    }

    /// `self` and `other` under an operator that has no rule for folding.
    pub fn apply(self, operator: &'static str, other: impl Into<Self>) -> Self {
        Self::Chain(operator, vec![self, other.into()])
    }

    /// The XOR of its bits.
    pub fn parity(self) -> Self {
        Self::Unary("^", Box::new(self))
    }

    /// The OR of its bits.
    pub fn reduced_or(self) -> Self {
        Self::Unary("|", Box::new(self))
    }

    /// `self` and `other` under an associative operator, with no nesting.
    fn chained(self, operator: &'static str, other: Self) -> Self {
        let terms = |expr| match expr {
            Self::Chain(own, terms) if own == operator => terms,
            _ => vec![expr],
        };
        let mut all = terms(self);
        all.extend(terms(other));
        Self::Chain(operator, all)
    }
}

impl<T: Into<Expr>> BitAnd<T> for Expr {
    type Output = Self;

    fn bitand(self, other: T) -> Self {
        match (self, other.into()) {
            (Self::Bit(true), value) | (value, Self::Bit(true)) => value,
            (Self::Bit(false), _) | (_, Self::Bit(false)) => Self::LOW,
            (a, b) => a.chained("&", b),
        }
    }
}

impl<T: Into<Expr>> BitOr<T> for Expr {
    type Output = Self;

    fn bitor(self, other: T) -> Self {
        match (self, other.into()) {
            (Self::Bit(false), value) | (value, Self::Bit(false)) => value,
            (Self::Bit(true), _) | (_, Self::Bit(true)) => Self::HIGH,
            (a, b) => a.chained("|", b),
        }
    }
}

impl<T: Into<Expr>> BitXor<T> for Expr {
    type Output = Self;

    fn bitxor(self, other: T) -> Self {
        match (self, other.into()) {
            (Self::Bit(false), value) | (value, Self::Bit(false)) => value,
            (Self::Bit(true), value) | (value, Self::Bit(true)) => !value,
            (a, b) => a.chained("^", b),
        }
    }
}

impl Not for Expr {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Bit(level) => Self::Bit(!level),
            Self::Unary("~", inner) => *inner,
            _ => Self::Unary("~", Box::new(self)),
        }
    }
}

impl From<bool> for Expr {
    fn from(level: bool) -> Self {
        Self::Bit(level)
    }
}

impl From<Literal> for Expr {
    fn from(literal: Literal) -> Self {
        Self::Atom(literal.to_string())
    }
}

impl From<Pin> for Expr {
    fn from(pin: Pin) -> Self {
        net(pin.name())
    }
}

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Self {
        expr.clone()
    }
}

/// Every nested operation gets parentheses, so that the reader needs no table of precedence.
impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let nested = |inner: &Self, is_bare: bool| match inner {
            Self::Chain(..) | Self::Choice(_) | Self::Unary("^" | "|" | "&", _) if !is_bare => {
                format!("({inner})")
            }
            _ => inner.to_string(),
        };
        match self {
            Self::Bit(level) => write!(f, "1'b{}", u8::from(*level)),
            Self::Atom(text) => f.write_str(text),
            Self::Unary(operator, inner) if matches!(**inner, Self::Unary(..)) => {
                write!(f, "{operator}({inner})")
            }
            Self::Unary(operator, inner) => write!(f, "{operator}{}", nested(inner, false)),
            Self::Chain(operator, terms) => {
                write!(f, "{}", terms.iter().map(|term| nested(term, false)).format(&format!(" {operator} ")))
            }
            Self::Choice(parts) => {
                let [condition, high, low] = &**parts;
                let is_comparison = matches!(condition, Self::Chain("==" | "!=" | "<", _));
                let goes_on = matches!(low, Self::Choice(_));
                write!(
                    f,
                    "{} ? {} : {}",
                    nested(condition, is_comparison),
                    nested(high, false),
                    nested(low, goes_on)
                )
            }
            Self::Joined(parts) => write!(f, "{{{}}}", parts.iter().format(", ")),
            Self::Repeated(times, inner) => write!(f, "{{{times}{{{inner}}}}}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn constants_fold_and_nested_operations_get_parentheses() {
        let [a, b, c] = ["a", "b", "c"].map(net);
        for (expr, text) in [
            (a.clone() & true | Expr::LOW & &b, "a"),
            ((a.clone() | &b) & !c.clone() & &a, "(a | b) & ~c & a"),
            (!(a.clone() ^ &b) ^ true, "a ^ b"),
            (a.clone().choose(false, &b), "b & ~a"),
            (
                a.clone().choose(b.clone().choose(&a, &c), c.clone().choose(&a, &b)),
                "a ? (b ? a : c) : c ? a : b",
            ),
            (a.clone() ^ (b.clone() & &c).parity(), "a ^ (^(b & c))"),
            (Expr::joined([a.bit(1), Expr::HIGH.repeated(2)]), "{a[1], {2{1'b1}}}"),
        ] {
            assert_eq!(expr.to_string(), text);
        }
    }
}
