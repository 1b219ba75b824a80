//! One path of the specification, and how far a trace is from it.
//!
//! Under every measure the times of the path's steps must solve a system of difference constraints
//! whose bounds are linear in e and in the trace. Under `bounds` and `ratio` e is in the path's own
//! constraints, and each event is tied to its time. Under `delay` e is in the ties, each of which
//! holds the time since the event before. The system fails exactly when one of its cycles is
//! negative, so the trace's distance is the largest that any cycle, or [`Cut`], forces.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_rational::BigRational;

use super::target::{Resets, Target, fire, product};
use crate::certificate::Span;
use crate::check::measure::cases::cycles;
use crate::engine::trace::timing::Times;
use crate::limits::{Fuel, Halt};
use crate::model::{ClockConstraint, OriginId, StateId};
use crate::zone::{Bound, Difference, Firing, Run, Scale, System, Term, Var};
use crate::{Distance, Error, Rational};

/// The sum of `spans` is at most `limit + slope * e` in each trace that is within e of a path.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cut {
    pub spans: Vec<Span>,
    pub limit: i128,
    pub slope: i128,
}

impl Cut {
    /// By how much `times`, on the grid `scale`, exceed the limit.
    pub fn excess(&self, time: impl Fn(usize) -> i128, scale: Scale) -> Result<i128, Error> {
        let sum: i128 = self.spans.iter().map(|&(late, early)| time(late) - time(early)).sum();
        Ok(sum - scale.integer(self.limit)?)
    }

    /// The distance that it forces on a trace.
    pub fn forced(&self, trace: &Times) -> Result<Distance, Error> {
        let excess = self.excess(|event| trace.values[event], trace.scale)?;
        Ok(match self.slope {
            _ if excess <= 0 => Distance::zero(),
            0 => Distance::Infinite,
            slope => Rational::ratio(excess, trace.scale.integer(slope)?).into(),
        })
    }

    /// The same sum in the fewest spans.
    pub fn merged(&self) -> Vec<Span> {
        let mut weights = BTreeMap::<usize, isize>::new();
        for &(late, early) in &self.spans {
            *weights.entry(late).or_default() += 1;
            *weights.entry(early).or_default() -= 1;
        }
        let with = |sign: isize| {
            weights.iter().flat_map(move |(&event, weight)| (0..sign * weight).map(move |_| event))
        };
        with(1).zip(with(-1)).collect()
    }
}

/// `plus - minus <= limit + slope * e`, less the length of a span of the trace if it is a tie.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub plus: Var,
    pub minus: Var,
    pub limit: i128,
    pub slope: i128,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Reason {
    /// Time does not run backwards.
    Order,
    Urgency(OriginId),
    Comparison {
        origin: OriginId,
        step: Var,
        is_upper: bool,
    },
    /// The step is an event, and comes neither too early nor too late.
    Tie,
}

pub(super) struct Partner {
    pub run: Run,
    /// The states passed, the initial one first.
    pub states: Vec<StateId>,
    /// The variables of the start and of the visible steps. Variable k is the k-th step.
    pub events: Vec<Var>,
    pub rows: Vec<Row>,
    /// Whether each event is tied to the one before, and not to the start.
    is_relative: bool,
}

/// How far a trace is from a path.
pub(super) struct Strain {
    pub distance: Distance,
    /// What forces that distance; nothing if it is 0.
    pub cut: Option<Cut>,
    /// The rows that add up to the cut.
    pub rows: Vec<usize>,
}

impl Partner {
    pub fn new(target: &mut Target, run: Run) -> Result<Self, Halt> {
        let (automaton, slopes) = (&mut target.automaton, &target.slopes);
        let mut source = automaton.initial()?[run.initial.index()];
        let (mut rows, mut events, mut states) = (Vec::new(), vec![Var::FIRST], vec![source]);
        let take = |rows: &mut Vec<Row>, resets: &Resets, firing: Firing<'_>, step| {
            let demand = |plus: Term, minus: Term, it: &ClockConstraint| {
                let is_upper = it.plus.is_some();
                rows.push(Row {
                    plus: plus.var,
                    minus: minus.var,
                    limit: it.limit + minus.offset - plus.offset,
                    slope: slopes.at(it),
                    reason: Reason::Comparison { origin: it.origin, step, is_upper },
                });
                Ok(true)
            };
            Ok::<_, Error>(fire(resets, firing, step, Scale::ONE, demand)?.unwrap_or_default())
        };
        let mut resets =
            Resets::from_elem(Some(Var::FIRST.into()), automaton.model().clock_count());
        take(&mut rows, &resets, Firing::staying(automaton.state(source), &[]), Var::FIRST)?;
        for (index, choice) in run.steps.iter().enumerate() {
            let transition = &automaton.transitions(source)?[choice.index()];
            let next = transition.target.clone().map_err(std::sync::Arc::unwrap_or_clone)?;
            let (last, now) = (Var::new(index), Var::new(index + 1));
            let firing = Firing::of(automaton.state(source), transition, automaton.state(next));
            let row = |plus, minus, reason| Row { plus, minus, limit: 0, slope: 0, reason };
            rows.push(row(last, now, Reason::Order));
            rows.extend(firing.source.urgent.map(|origin| row(now, last, Reason::Urgency(origin))));
            resets = take(&mut rows, &resets, firing, now)?;
            events.extend(transition.action.map(|_| now));
            states.push(next);
            source = next;
        }
        Ok(Self { run, states, events, rows, is_relative: !target.measure.widens() })
    }

    /// Whether a trace leaves its steps no choice of times.
    pub fn is_tied(&self) -> bool {
        !self.is_relative && self.events.len() > self.run.steps.len()
    }

    /// The path's own rows, and then two ties for each event.
    pub fn all_rows(&self) -> impl Iterator<Item = (Row, Option<Span>)> {
        (0..self.rows.len() + 2 * (self.events.len() - 1)).map(|at| self.row(at))
    }

    pub fn row(&self, at: usize) -> (Row, Option<Span>) {
        let Some(tie) = at.checked_sub(self.rows.len()) else { return (self.rows[at], None) };
        let event = tie / 2 + 1;
        let base = if self.is_relative { event - 1 } else { 0 };
        let (late, early) = if tie % 2 == 0 { (event, base) } else { (base, event) };
        let (plus, minus, slope) = (self.events[early], self.events[late], self.is_relative.into());
        (Row { plus, minus, limit: 0, slope, reason: Reason::Tie }, Some((late, early)))
    }

    /// The system for `trace`, with the e that `allowed` gives each row on the trace's grid.
    pub fn system(&self, trace: &Times, allowed: impl Fn(usize) -> i128) -> Result<System, Error> {
        let mut system = System::new(self.run.steps.len() + 1);
        for (at, (row, span)) in self.all_rows().enumerate() {
            let length = span.map_or(0, |(late, early)| trace.values[late] - trace.values[early]);
            let most = trace.scale.integer(row.limit)? + product(allowed(at), row.slope)? - length;
            system.add(Difference::of(row.plus, row.minus, Bound::at_most(most)));
        }
        Ok(system)
    }

    pub fn cut(&self, rows: &[usize]) -> Cut {
        let mut cut = Cut::default();
        for (row, span) in rows.iter().map(|&at| self.row(at)) {
            cut.spans.extend(span);
            (cut.limit, cut.slope) = (cut.limit + row.limit, cut.slope + row.slope);
        }
        cut
    }

    /// A cycle that keeps `trace` more than `e` away.
    pub fn beyond(
        &self,
        trace: &Times,
        e: &Rational,
        fuel: &mut Fuel,
    ) -> Result<Option<Strain>, Halt> {
        fuel.spend(16 * (self.rows.len() + self.events.len()))?;
        let trace = trace.refined([e])?;
        let e = trace.scale.number(e)?;
        let Err(rows) = self.system(&trace, |_| e)?.solve() else { return Ok(None) };
        let cut = self.cut(&rows);
        Ok(Some(Strain { distance: cut.forced(&trace)?, cut: Some(cut), rows }))
    }

    /// Goes from cycle to worse cycle. As those may be as many as the trace's events, every other
    /// step halves what is left.
    pub fn strain(&self, trace: &Times, fuel: &mut Fuel) -> Result<Strain, Halt> {
        let mut worst = Strain { distance: Distance::zero(), cut: None, rows: Vec::new() };
        let mut enough: Option<Rational> = None;
        for step in 0_usize.. {
            let Some(least) = worst.distance.finite() else { break };
            let e = match &enough {
                _ if step < 4 || step % 2 == 1 => least.clone(),
                Some(most) => between(least, most),
                None => between(least, &(least * &Rational::from(4))),
            };
            match self.beyond(trace, &e, fuel)? {
                Some(worse) => worst = worse,
                None if e == *least => break,
                None => enough = Some(e),
            }
        }
        Ok(worst)
    }

    /// Cuts of which a trace that is more than e away breaks one, for any e of 0 or more.
    pub fn cuts(&self, fuel: &mut Fuel) -> Result<Vec<Cut>, Halt> {
        let rows = self.all_rows().map(|(row, span)| {
            (row.plus.index(), row.minus.index(), (Vec::from_iter(span), (row.limit, row.slope)))
        });
        let sums = cycles(rows, fuel)?.into_iter();
        Ok(sums.map(|(spans, (limit, slope))| Cut { spans, limit, slope }).collect())
    }
}

/// A number with a small denominator near the middle of the two, or their value if they are equal.
pub(super) fn between(low: &Rational, high: &Rational) -> Rational {
    let width = high - low;
    if width <= Rational::default() {
        return low.clone();
    }
    let bits = |number: &BigInt| i32::try_from(number.bits()).unwrap_or(i32::MAX / 2);
    let exponent = bits(width.0.numer()) - bits(width.0.denom()) - 2;
    let step = Rational(BigRational::from_integer(2.into()).pow(exponent));
    (&(low + high) * &Rational::ratio(1, 2)).rounded_to(&step)
}
