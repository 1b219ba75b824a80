//! What an open question can still be told: the distance of its short traces, and what grew.
//!
//! The main searches let a longer run stand for a shorter one, so they prove nothing until they end.
//! Once a question has proved hard, a small share of the work therefore goes to the same searches
//! under a limit on the depth, which rises each time they close.

use super::provers::{Field, Provers, Turn};
use crate::engine::inclusion::Census;
use crate::limits::Halt;
use crate::radius::Radius;
use crate::tuning::{MANY_CHOICES, MANY_TIMINGS, SLOW_STATE};
use crate::{Growth, ShortTraces};

#[derive(Default)]
pub(super) struct Deepening {
    pub proved: Option<ShortTraces>,
    provers: Option<Provers>,
}

impl Deepening {
    pub fn round(&mut self, field: &mut Field, work: u64) -> Result<(), Halt> {
        let (scope, end) = (field.pair.depth, field.work.saturating_add(work));
        while field.work < end && field.record.cause().is_none() {
            let depth =
                self.proved.as_ref().map_or(1, |it| it.depth.saturating_add(1 + it.depth / 4));
            if scope.unwrap_or(u32::MAX) <= depth {
                break;
            }
            let radius = Radius::up_to(field.record.radius.value.clone());
            let kept = self.provers.take().filter(|it| it.radius == radius);
            let mut provers = kept.unwrap_or_else(|| Provers::new(radius.clone()));
            (field.pair.depth, field.is_deepening) = (Some(depth), true);
            let turn = provers.turn(field, work);
            (field.pair.depth, field.is_deepening) = (scope, false);
            match turn? {
                Turn::Proved(_) => {
                    let witness = field.record.finding.as_ref().map(|it| it.witness.trace.len());
                    let exact =
                        radius.value.is_zero() || witness.is_some_and(|it| it <= depth as usize);
                    self.proved = Some(ShortTraces { depth, upper: radius.value, exact });
                }
                Turn::Refuted => {}
                Turn::Unfinished => {
                    self.provers = Some(provers);
                    break;
                }
            }
        }
        Ok(())
    }
}

/// What is known of both directions together, given what is of each.
pub(super) fn together(directions: Vec<Option<ShortTraces>>) -> Option<ShortTraces> {
    let all: Vec<_> = directions.into_iter().collect::<Option<_>>()?;
    let depth = all.iter().map(|it| it.depth).min().filter(|&it| it < u32::MAX)?;
    let upper = all.iter().map(|it| &it.upper).max()?.clone();
    let exact =
        upper.is_zero() || all.iter().any(|it| it.exact && it.upper == upper && it.depth == depth);
    Some(ShortTraces { depth, upper, exact })
}

/// What has grown in a search. Only a specification that `may_be_silent` can be slow to step.
pub(super) fn growth(census: Census, may_be_silent: bool) -> Growth {
    let Census { macro_states, discrete_states, spec_states, work } = census;
    if spec_states > MANY_CHOICES * macro_states {
        Growth::SpecificationChoices
    } else if macro_states > MANY_TIMINGS * discrete_states {
        Growth::Timings
    } else if may_be_silent && work > SLOW_STATE * macro_states {
        Growth::SilentSteps
    } else {
        Growth::ImplementationStates
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::engine::Refinement;
    use crate::tuning::HARD_ROUND;
    use crate::{Comparison, Limits, Model, Question, Side};

    #[test]
    fn a_count_too_long_to_explore_leaves_the_distance_of_the_short_traces() {
        let [late, exact] = [3, 2].map(|deadline| {
            let text = format!(
                "broadcast chan a, b; clock x; int[0, 1000000000] n;
                 process P() {{ state s {{ x <= {deadline} }}, t; init s;
                     trans s -> t {{ sync a!; }},
                           t -> t {{ guard n < 1000000000; sync b!; assign n++; }}; }}
                 system P;"
            );
            Model::parse("counter", &text).unwrap()
        });
        let (comparison, limits) = (Comparison::new(&late, &exact), Limits::default());
        let budget = limits.timeout(Duration::MAX).start();
        let side = Side::Implementation;
        let mut refinement =
            Refinement::new(&comparison, &Question::Distance, side, &budget).unwrap();
        refinement.deepening = Some(Deepening::default());
        refinement.round(HARD_ROUND).unwrap();
        let short = together(vec![refinement.short_traces()]).unwrap();
        assert_eq!((short.upper, short.exact, short.depth > 10), (1.into(), true, true));
        assert_eq!(refinement.growth(), Some(Growth::ImplementationStates));
    }

    #[test]
    fn two_directions_are_exact_only_by_a_witness_within_the_common_depth() {
        let short =
            |depth, upper: i64, exact| Some(ShortTraces { depth, upper: upper.into(), exact });
        assert_eq!(together(vec![short(4, 2, true), short(9, 1, true)]), short(4, 2, true));
        assert_eq!(together(vec![short(4, 1, true), short(9, 2, true)]), short(4, 2, false));
        assert_eq!(together(vec![short(4, 1, true), None]), None);
    }
}
