//! What an open answer has proved, what grew, and what to try next.

use super::Report;
use super::numbers::count;
use crate::comparison::Question;
use crate::{Distance, Growth, Measure, ShortTraces};

impl Report {
    pub(super) fn advice(&self) -> Vec<String> {
        let Some(open) = &self.answer.open else { return Vec::new() };
        let proved = open.short_traces.as_ref().map(proved);
        let growth = open.growth.map(|growth| format!("What grew: {}.", grown(growth)));
        let flags = self.flags_to_try(open.growth, open.short_traces.as_ref());
        let flags = flags.into_iter().map(|it| format!("Try {it}."));
        proved.into_iter().chain(growth).chain(flags).collect()
    }

    fn flags_to_try(&self, growth: Option<Growth>, short: Option<&ShortTraces>) -> Vec<String> {
        let answer = &self.answer;
        let mut flags = Vec::new();
        let moves_bounds =
            answer.changes.as_ref().is_some_and(|all| all.iter().all(|it| it.by.is_some()));
        if answer.measure == Measure::Time && (moves_bounds || growth == Some(Growth::LowerBound)) {
            flags.push("`--measure bounds`, under which errors do not add up along a trace".into());
        }
        flags.extend(match growth {
            Some(Growth::ImplementationStates) => Some(
                "`--paths` with the actions of a few processes, or `--impl-set` and `--spec-set` for a \
                 smaller instance"
                    .into(),
            ),
            Some(Growth::SpecificationChoices | Growth::SilentSteps) => Some(
                "`--observe` on locations that both models have, or fewer hidden actions, to tell \
                 the specification's paths apart"
                    .into(),
            ),
            Some(Growth::Timings) if self.question == Question::Distance && answer.upper == Distance::Infinite => {
                Some("`tadist check --within E`, which spends its time on one bound".into())
            }
            _ => None,
        });
        flags.push(match short {
            Some(short) => {
                format!("`--depth {}` for an answer on the short traces alone", short.depth)
            }
            None => "`--word` or a small `--depth` for an answer on a few traces".into(),
        });
        flags
    }
}

fn proved(short: &ShortTraces) -> String {
    let (traces, upper) = (count(short.depth, "action"), &short.upper);
    let relation = if short.exact { "exactly" } else { "at most" };
    format!("Proved: on traces of up to {traces}, the distance is {relation} {upper}.")
}

fn grown(growth: Growth) -> &'static str {
    match growth {
        Growth::LowerBound => "the lower bound, so the distance may be infinite or a limit",
        Growth::ImplementationStates => {
            "the implementation's combinations of locations and variables"
        }
        Growth::SpecificationChoices => "the specification's ways to follow one trace",
        Growth::SilentSteps => "the specification's silent steps between two actions",
        Growth::Timings => "the timings with which the same states are reached",
    }
}
