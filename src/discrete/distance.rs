//! The discretized distance, by searches at a rising radius.

use std::ops::ControlFlow;

use bumpalo::Bump;

use super::layers::{Layers, Timing};
use super::meter::Meter;
use super::regions::Regions;
use super::search::{Verdict, search};
use super::spec_states::Demand;
use super::{Grid, GridTrace};
use crate::limits::{Budget, Halt};
use crate::model::Automaton;
use crate::{Cause, Distance, Error, Limit, Model, Scope};

/// The discretized product of two models.
#[derive(Clone, Copy)]
pub(crate) struct Product<'p> {
    pub implementation: &'p Model,
    pub specification: &'p Model,
    pub scope: &'p Scope,
    /// Whether the delays between events are compared, and not their times since the start.
    pub compares_delays: bool,
    pub grid: Grid,
    pub max_states: u64,
    pub budget: &'p Budget,
}

/// A proved interval around the discretized distance.
#[derive(Clone, Debug)]
pub(crate) struct Finding {
    pub lower: Distance,
    pub upper: Distance,
    /// Which of the paper's situations S1 and S2 makes the distance infinite.
    pub cause: Option<Cause>,
    /// A trace at least `lower` away, when that is above 0. For an unbounded wait it gets as far
    /// away as one likes when [stretched](GridTrace::stretched).
    pub farthest: Option<GridTrace>,
    pub empty_scope: bool,
    pub stopped: Option<Limit>,
    pub states: u64,
}

impl Finding {
    pub fn exact(&self) -> Option<&Distance> {
        (self.lower == self.upper).then_some(&self.lower)
    }
}

/// Told of each better bound; it may end the work.
type Listener<'l> = dyn FnMut(&Finding) -> Result<ControlFlow<()>, Halt> + 'l;

impl Product<'_> {
    /// The discretized distance. On infinitely many words a drift of times goes on until a limit.
    pub fn distance(&self) -> Result<Finding, Error> {
        self.narrow(None, &mut |_| Ok(ControlFlow::Continue(())))
    }

    /// Narrows the interval until it closes, or `listener` is content. A radius of `aim` steps is
    /// tried before any larger one: that checks a bound, and at 0 decides discretized inclusion.
    pub fn narrow(&self, aim: Option<u32>, listener: &mut Listener) -> Result<Finding, Error> {
        let mut finding = Finding {
            lower: Distance::zero(),
            upper: Distance::Infinite,
            cause: None,
            farthest: None,
            empty_scope: false,
            stopped: None,
            states: 0,
        };
        let meter = Meter::new(self.max_states, self.budget);
        let outcome = self.untimed(&meter, &mut finding).and_then(|()| match finding.exact() {
            Some(_) => listener(&finding).map(drop),
            None => self.refine(aim, &meter, &mut finding, listener),
        });
        match outcome {
            Ok(()) => {}
            Err(Halt::Limit(limit)) => finding.stopped = Some(limit),
            Err(Halt::Error(error)) => return Err(error),
        }
        Ok(finding)
    }

    /// One search at a radius of `steps`: whether the bound holds, and the states that it took.
    #[cfg(any(test, feature = "internals"))]
    pub fn within(&self, steps: u32) -> Result<(bool, u64), Halt> {
        let (meter, arena, mut states) = (Meter::new(self.max_states, self.budget), Bump::new(), 0);
        let (mut regions, mut layers) = self.sides(self.grid, Timing::Timed, &arena, &meter)?;
        let verdict = search(&mut regions, &mut layers, self.demand(steps), &meter, &mut states)?;
        Ok((!matches!(verdict, Verdict::ShakenOff(_)), states))
    }

    fn demand(&self, radius: u32) -> Demand {
        if self.compares_delays { Demand::DelaysWithin(radius) } else { Demand::Within(radius) }
    }

    fn sides<'a>(
        &self,
        grid: Grid,
        timing: Timing,
        arena: &'a Bump,
        meter: &'a Meter,
    ) -> Result<(Regions<'a>, Layers<'a>), Error> {
        let regions = |automaton| Regions::new(automaton, grid, arena, meter);
        let implementation = Automaton::scoped(self.implementation, self.scope, self.budget)?;
        let specification = regions(Automaton::new(self.specification, self.budget));
        Ok((regions(implementation), Layers::new(specification, timing, arena, meter)))
    }

    /// The paper's test for S1 and S2, which on finitely many words, and for delays on any, are the
    /// only causes of an infinite distance. Its result is the same on every grid, so it takes the
    /// coarsest.
    fn untimed(&self, meter: &Meter, finding: &mut Finding) -> Result<(), Halt> {
        let grid = Grid::new(None, &[self.implementation, self.specification]);
        let arena = Bump::new();
        let (mut regions, mut layers) = self.sides(grid, Timing::Untimed, &arena, meter)?;
        let mut ask =
            |demand| search(&mut regions, &mut layers, demand, meter, &mut finding.states);
        let (cause, trace) = match ask(Demand::BarredWord)? {
            Verdict::KeptUp => return Ok(()),
            Verdict::NoTrace => {
                (finding.upper, finding.empty_scope) = (Distance::zero(), true);
                return Ok(());
            }
            Verdict::ShakenOff(trace) if trace.events.iter().all(|event| event.period == 0) => {
                (Cause::MissingWord, trace)
            }
            // A missing word is the plainer cause, if there is one and it can be found.
            Verdict::ShakenOff(barred) => match ask(Demand::Word) {
                Ok(Verdict::ShakenOff(trace)) => (Cause::MissingWord, trace),
                Ok(_) | Err(Halt::Limit(_)) => (Cause::UnboundedWait, barred),
                Err(error) => return Err(error),
            },
        };
        finding.lower = Distance::Infinite;
        (finding.cause, finding.farthest) = (Some(cause), Some(trace));
        Ok(())
    }

    fn refine(
        &self,
        aim: Option<u32>,
        meter: &Meter,
        finding: &mut Finding,
        listener: &mut Listener,
    ) -> Result<(), Halt> {
        let arena = Bump::new();
        let (mut regions, mut layers) = self.sides(self.grid, Timing::Timed, &arena, meter)?;
        let (mut lower, mut upper) = (0, None);
        while upper != Some(lower) {
            let radius = next_radius(lower, upper, aim);
            let demand = self.demand(radius);
            match search(&mut regions, &mut layers, demand, meter, &mut finding.states)? {
                Verdict::ShakenOff(trace) => {
                    lower = radius.checked_add(1).ok_or(Limit::States)?;
                    finding.lower = self.grid.time(lower).into();
                    finding.farthest = Some(trace);
                }
                Verdict::KeptUp | Verdict::NoTrace => {
                    upper = Some(radius);
                    finding.upper = self.grid.time(radius).into();
                }
            }
            if listener(finding)?.is_break() {
                break;
            }
        }
        Ok(())
    }
}

/// A search that fails ends early, and a small radius is cheaper to prove than a large one. So the
/// radius grows gently, and then comes back from below.
fn next_radius(lower: u32, upper: Option<u32>, aim: Option<u32>) -> u32 {
    let radius = match upper {
        None => lower.saturating_add(lower / 4),
        Some(upper) => lower + (upper - lower) / 3,
    };
    aim.filter(|aim| *aim >= lower).map_or(radius, |aim| radius.min(aim))
}
