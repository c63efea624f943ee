//! The runs of a design that has two tests: those of each, and then some of both in turns.

use super::Claims;
use super::bist::Execution;
use super::plan::Planner;
use crate::design::Design;

/// The runs of each simulation.
type Simulations = Vec<Vec<Execution>>;

/// What `plan` makes of the planner of each test of `design`, whose subject is `module`.
pub fn of_each_test(
    design: &Design,
    module: &str,
    reach: u64,
    claims: &mut Claims,
    plan: impl Fn(Planner<'_>) -> Simulations,
) -> Simulations {
    let bist = design.tested();
    let mut simulations = plan(Planner::new(design, bist, module, reach, claims));
    if let Some(field) = &bist.in_field {
        let subject = format!("{module} with keep_contents");
        let of_field = plan(Planner::new(design, field, &subject, reach, claims));
        simulations
            .extend(of_field.into_iter().map(|runs| runs.into_iter().map(Execution::in_the_field).collect()));
    }
    simulations.retain(|runs| !runs.is_empty());
    simulations
}

/// A simulation in which each test follows the other, after a pass and after a failure; `None` if there is only one
/// test, or either is out of reach.
pub fn in_turns(design: &Design, module: &str, reach: u64, claims: &mut Claims) -> Option<Vec<Execution>> {
    let bist = design.tested();
    let field = bist.in_field.as_deref()?;
    let [usual, of_field] =
        [bist, field].map(|test| Planner::new(design, test, module, reach, claims).pass_and_failure());
    let claim = "each test after the other, be that passed or failed";
    let Some(([pass, failure], of_field)) = usual.zip(of_field) else {
        claims.unchecked.push(format!("{module}: {claim}: they are out of reach"));
        return None;
    };
    claims.checked.push(format!("{module}: {claim}"));
    let [field_pass, field_failure] = of_field.map(Execution::in_the_field);
    Some(vec![failure, field_pass, pass.clone(), field_failure, pass])
}
