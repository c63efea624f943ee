//! Reads `<S/F/R>`, `<Sa;Sv/F/R>` and linked `<…>*<…>`.

use super::{Case, Effect, MAX_STEPS, Rule, RuleStep};
use itertools::Itertools;

/// The most primitives in one linked fault.
const MAX_LINKED: usize = 4;
/// In a parsed primitive, the victim is cell 0 and the aggressor cell 1.
const VICTIM: usize = 0;
const AGGRESSOR: usize = 1;

/// Why a fault cannot be read.
#[derive(Debug)]
pub struct Flaw {
    pub cause: String,
    /// Which of the linked primitives is at fault, counting from 0.
    pub primitive: usize,
    /// The fault is well written, and more than the simulator takes.
    pub is_limit: bool,
}

impl From<String> for Flaw {
    fn from(cause: String) -> Self {
        Self { cause, primitive: 0, is_limit: false }
    }
}

impl From<&str> for Flaw {
    fn from(cause: &str) -> Self {
        cause.to_owned().into()
    }
}

/// The cases of a fault: each order of its cells and, where several primitives
/// have an aggressor, both one aggressor for all and one for each.
pub fn cases(text: &str) -> Result<Vec<Case>, Flaw> {
    let fault = text.replace(char::is_whitespace, "").to_lowercase();
    let read = |(at, text)| primitive(text).map_err(|flaw| Flaw { primitive: at, ..flaw });
    let primitives: Vec<(Rule, bool)> = fault.split('*').enumerate().map(read).try_collect()?;
    if primitives.len() > MAX_LINKED {
        let cause = format!("more than {MAX_LINKED} primitives are linked");
        return Err(Flaw { cause, primitive: MAX_LINKED, is_limit: true });
    }
    let coupled = primitives.iter().filter(|(_, has_aggressor)| *has_aggressor).count();
    let rules = |shared: bool| {
        let mut aggressors = 0;
        let place = |(rule, has_aggressor): &(Rule, bool)| {
            aggressors += usize::from(*has_aggressor);
            rule.moved(|cell| if cell == VICTIM || shared { cell } else { aggressors })
        };
        primitives.iter().map(place).collect_vec()
    };
    let mut layouts = vec![Case::new(&fault, &["v", "a"][..=coupled.min(1)], rules(true))];
    if coupled > 1 {
        let names =
            std::iter::once("v".to_owned()).chain((1..=coupled).map(|n| format!("a{n}"))).collect_vec();
        layouts.push(Case::new(&fault, &names, rules(false)));
    }
    Ok(layouts.iter().flat_map(|case| case.in_every_order().into_iter().rev()).collect())
}

/// What one cell goes through.
struct Sequence {
    from: Option<bool>,
    steps: Vec<RuleStep>,
    /// What a good cell holds at the end.
    to: Option<bool>,
}

fn bit(c: char) -> Option<bool> {
    c.to_digit(2).map(|digit| digit == 1)
}

fn sequence(text: &str) -> Result<Sequence, Flaw> {
    let spelled = text.replace('↑', "0w1").replace('↓', "1w0");
    let mut chars = spelled.chars().peekable();
    let mut from = chars.next_if(|c| matches!(c, '0' | '1' | 'x')).and_then(bit);
    let (mut steps, mut held) = (Vec::new(), from);
    while let Some(kind) = chars.next() {
        let data = match (kind, chars.next().and_then(bit)) {
            ('w' | 'r', Some(data)) => data,
            _ => {
                return Err(format!(
                    "`{}` is not a state (0, 1 or x) and operations (r0, r1, w0, w1)",
                    text.escape_debug()
                )
                .into());
            }
        };
        if kind == 'r' && held == Some(!data) {
            return Err(
                format!("`{text}` reads {} from a cell that holds the opposite", u8::from(data)).into()
            );
        }
        if kind == 'r' && steps.is_empty() {
            from = Some(data);
        }
        steps.push(if kind == 'r' { RuleStep::Read } else { RuleStep::Write(data) });
        held = Some(data);
    }
    match steps.len() {
        _ if text.is_empty() => Err("a cell has no state and no operation".into()),
        0..=MAX_STEPS => Ok(Sequence { from, steps, to: held }),
        _ => Err(Flaw { is_limit: true, ..format!("`{text}` has more than {MAX_STEPS} operations").into() }),
    }
}

/// The rule, and whether it has an aggressor.
fn primitive(text: &str) -> Result<(Rule, bool), Flaw> {
    let fields = text
        .strip_prefix('<')
        .and_then(|rest| rest.strip_suffix('>'))
        .and_then(|body| body.split('/').collect_tuple());
    let (cells, faulty, result) =
        fields.ok_or_else(|| format!("`{}` is not three fields between `<` and `>`", text.escape_debug()))?;
    let (cells, on_pause) = cells.strip_suffix(['T', 't']).map_or((cells, false), |cells| (cells, true));
    let (aggressor, victim) = match cells.split_once(';') {
        Some((aggressor, victim)) => (Some(sequence(aggressor)?), sequence(victim)?),
        None => (None, sequence(cells)?),
    };
    let effect = match faulty {
        "0" | "1" => Effect::Set(faulty == "1"),
        "~" | "↕" => Effect::Invert,
        _ => return Err(format!("the faulty value `{}` is not 0, 1 or ~", faulty.escape_debug()).into()),
    };
    let returns = match (result, victim.steps.last() == Some(&RuleStep::Read)) {
        ("0" | "1", true) => Some(result == "1"),
        ("-", false) => None,
        (_, true) => {
            return Err("the victim's last operation is a read, so the last field must be 0 or 1".into());
        }
        (_, false) => {
            return Err("the victim's last operation is not a read, so the last field must be `-`".into());
        }
    };
    if victim.to.is_some_and(|good| effect == Effect::Set(good) && returns != Some(!good)) {
        return Err(format!("`{text}` is what a good memory does").into());
    }
    let has_aggressor = aggressor.is_some();
    let (active, passive) = match aggressor {
        Some(aggressor) if !aggressor.steps.is_empty() => ((AGGRESSOR, aggressor), Some((VICTIM, victim))),
        aggressor => ((VICTIM, victim), aggressor.map(|sequence| (AGGRESSOR, sequence))),
    };
    if passive.as_ref().is_some_and(|(_, sequence)| !sequence.steps.is_empty()) {
        return Err("both cells have operations, and only one may".into());
    }
    let (cell, Sequence { from, steps, .. }) = active;
    if on_pause && !steps.is_empty() {
        return Err("a pause, `T`, follows a state and no operation".into());
    }
    if steps.is_empty() && effect == Effect::Invert {
        return Err("an inversion needs an operation to set it off".into());
    }
    let context = passive.and_then(|(cell, sequence)| Some((cell, sequence.from?))).into_iter().collect();
    Ok((
        Rule { cell, from, steps, on_pause, context, victim: VICTIM, effect: Some(effect), returns },
        has_aggressor,
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    #[test]
    fn a_fault_has_a_case_for_each_order_of_its_cells() {
        let orders = |text| cases(text).unwrap().iter().map(Case::order).collect_vec();
        assert_eq!(orders("<0w1/0/->"), ["v"]);
        assert_eq!(orders("< 0W1 ; 0 / 1 / - >"), ["a < v", "v < a"]);
        assert_eq!(orders("<0w1;0/1/->*<1r1/0/0>").len(), 2);
        assert_eq!(orders("<0w1;0/1/->*<0w1;1/0/->").len(), 2 + 6);
        assert_eq!(cases("<↑;x/↕/->").unwrap()[0].rules, cases("<0w1;x/~/->").unwrap()[0].rules);
    }

    proptest! {
        #![proptest_config(seeded(3000))]

        #[test]
        fn whatever_parses_names_only_its_own_cells(text in "(<([01x↑é]|w[01]|r[01]|;){0,4}/[01~]?/[-01]>\\*?){1,2}") {
            for case in cases(&text).unwrap_or_default() {
                let named = case.rules.iter().flat_map(|r| r.context.iter().map(|c| c.0).chain([r.cell, r.victim]));
                prop_assert!(named.max().unwrap() < case.cells.len());
            }
        }
    }
}
