//! Cells: the traces of one path that break one chosen cut of each of some specification paths.
//! The farthest trace of a cell is the optimum of a linear program over the events that they name.

use std::collections::BTreeSet;

use num_traits::ToPrimitive;

use super::nearest::Sample;
use super::partner::Cut;
use super::target::product;
use crate::certificate::Span;
use crate::engine::trace::timing::Times;
use crate::limits::{Fuel, Halt};
use crate::solve::{Inequality, Vertex, maximize_first};
use crate::zone::{Bound, Difference, Path, Scale, System, Var};
use crate::{Error, Rational};

/// The farthest trace of a cell, or one well beyond the floor if there is no farthest.
pub(crate) struct Optimum {
    /// The least that any of the cuts forces there; `None` if that has no bound in the cell.
    pub value: Option<Rational>,
    /// Times for all steps of the path.
    pub sample: Sample,
}

/// The program for the least that some cuts with a slope force.
pub(crate) struct Program {
    /// The events that have a variable. The first is the start, whose place e takes.
    events: Vec<usize>,
    /// The value at which each variable is 0: the earliest times, and an e that they reach.
    origin: Vec<i128>,
    /// First the cuts, and then the path's bounds.
    inequalities: Vec<Inequality>,
    /// The events of each of those bounds.
    spans: Vec<Span>,
}

impl Program {
    /// `row` gives the tightest bounds on one event's time less that of each step.
    pub fn new(
        path: &Path,
        cuts: &[&Cut],
        row: impl Fn(Var) -> Vec<Bound>,
        fuel: &mut Fuel,
    ) -> Result<Self, Halt> {
        let spans: Vec<_> = cuts.iter().map(|cut| cut.merged()).collect();
        let named = spans.iter().flatten().flat_map(|span| [span.0, span.1]);
        let events: Vec<usize> = named.chain([0]).collect::<BTreeSet<_>>().into_iter().collect();
        fuel.spend(events.len() * (2 * path.system.vars() + events.len().pow(2) / 4))?;
        let bounds = events.iter().map(|&event| {
            let row = row(path.events[event]);
            events.iter().map(|&other| row[path.events[other].index()]).collect::<Vec<_>>()
        });
        let bounds: Vec<_> = bounds.collect();
        let mut origin: Vec<i128> = bounds[0].iter().map(|bound| -bound.value()).collect();
        let place = |event: usize| events.partition_point(|&it| it < event);
        let inequality = |terms: &mut dyn Iterator<Item = (usize, i128)>, slope, limit| {
            let mut coefficients = vec![0; events.len()];
            terms.for_each(|(at, by)| coefficients[at] += by);
            coefficients[0] = slope;
            Inequality { coefficients, limit }
        };
        let excess = |(cut, spans): (&&Cut, &Vec<_>)| {
            let merged = Cut { spans: spans.clone(), ..**cut };
            merged.excess(|event| origin[place(event)], Scale::ONE)
        };
        let excesses = cuts.iter().zip(&spans).map(excess).collect::<Result<Vec<_>, _>>()?;
        let forced = cuts.iter().zip(&excesses).map(|(cut, excess)| excess.div_euclid(cut.slope));
        let least = forced.min().unwrap_or(0);
        let mut inequalities = Vec::new();
        for ((cut, spans), excess) in cuts.iter().zip(&spans).zip(excesses) {
            let terms = &mut spans.iter().flat_map(|it| [(place(it.0), -1), (place(it.1), 1)]);
            inequalities.push(inequality(terms, cut.slope, excess - product(cut.slope, least)?));
        }
        let mut spans = Vec::new();
        for (late, bounds) in bounds.iter().enumerate() {
            for (early, bound) in bounds.iter().enumerate().filter(|it| late > 0 && it.0 != late) {
                let Some(most) = bound.finite() else { continue };
                let terms = &mut [(late, 1), (early, -1)].into_iter();
                inequalities.push(inequality(terms, 0, most - origin[late] + origin[early]));
                spans.push((events[late], events[early]));
            }
        }
        origin[0] = least;
        Ok(Self { events, origin, inequalities, spans })
    }

    pub fn solve(&self, fuel: &mut Fuel) -> Result<Option<Vertex>, Halt> {
        maximize_first(self.events.len(), &self.inequalities, fuel)
    }

    /// The value of a variable at `vertex`. The first is e.
    pub fn value(&self, vertex: &Vertex, at: usize) -> Rational {
        &Rational::ratio(vertex.values[at], vertex.denominator)
            + &Rational::from_integer(self.origin[at])
    }

    /// The path's bounds with their weights, in the sum that proves the optimum `vertex`.
    pub fn bounds_used(&self, vertex: &Vertex) -> Vec<(Span, i128)> {
        let weights = vertex.multipliers[self.inequalities.len() - self.spans.len()..].iter();
        // What is left over on a variable is the weight of its earliest time.
        let earliest = self.events.iter().enumerate().skip(1).map(|(at, &event)| {
            let terms = self.inequalities.iter().zip(&vertex.multipliers);
            ((0, event), terms.map(|(it, by)| it.coefficients[at] * by).sum())
        });
        self.spans
            .iter()
            .copied()
            .zip(weights.copied())
            .chain(earliest)
            .filter(|it| it.1 != 0)
            .collect()
    }

    /// Keeps e at most `most`, or at the origin if that is more.
    fn cap(&mut self, most: i128) {
        let mut coefficients = vec![0; self.events.len()];
        coefficients[0] = 1;
        self.inequalities.push(Inequality { coefficients, limit: (most - self.origin[0]).max(0) });
    }
}

/// The farthest trace of the cell of `cuts`, if it is more than `floor` away.
pub(crate) fn optimum(
    path: &Path,
    cuts: &[Cut],
    floor: &Rational,
    fuel: &mut Fuel,
) -> Result<Option<Optimum>, Halt> {
    let (sloped, rigid): (Vec<&Cut>, Vec<&Cut>) = cuts.iter().partition(|cut| cut.slope > 0);
    let mut system = path.system.clone();
    fuel.spend(system.constraints().len() * (1 + 8 * rigid.len().min(1)))?;
    for cut in &rigid {
        // Without a slope a cycle has no tie of `delay`, and the others meet at the start.
        let span = cut.merged().pop().unwrap_or_default();
        let (late, early) = (path.events[span.0], path.events[span.1]);
        system.add(Difference::of(early, late, Bound::below(-cut.limit)));
    }
    let Ok(narrowed) = (!rigid.is_empty()).then(|| system.solve()).transpose() else {
        return Ok(None);
    };
    let solved = narrowed.as_ref().unwrap_or(&path.solved);
    let mut program = Program::new(path, &sloped, |var| solved.row(var), fuel)?;
    let bounded = program.solve(fuel)?;
    let is_bounded = bounded.is_some();
    let vertex = match bounded {
        Some(vertex) => vertex,
        None => {
            let floor = floor.0.to_integer().to_i128().unwrap_or(i128::MAX);
            program.cap(product(floor.saturating_add(1), 4)?);
            program.solve(fuel)?.ok_or_else(|| Error::internal("a capped program has no bound"))?
        }
    };
    let value = program.value(&vertex, 0);
    if value <= *floor {
        return Ok(None);
    }
    fuel.spend(32 * system.constraints().len())?;
    let pins = program.events.iter().enumerate().skip(1);
    let pins: Vec<_> =
        pins.map(|(at, &it)| (path.events[it], program.value(&vertex, at))).collect();
    let sample = match point_near(&system, &pins, None)? {
        Some(real) => Sample::of(real),
        None => approach(&system, &pins)?,
    };
    Ok(Some(Optimum { value: is_bounded.then_some(value), sample }))
}

/// A solution of `system` with each variable of `pins` at its time, or within `radius` of it.
fn point_near(
    system: &System,
    pins: &[(Var, Rational)],
    radius: Option<&Rational>,
) -> Result<Option<Times>, Error> {
    let scale = Scale::holding(pins.iter().map(|(_, time)| time).chain(radius))?;
    let (mut system, mut wishes) = (system.scaled(scale)?, vec![None; system.vars()]);
    let radius = radius.map_or(Ok(0), |radius| scale.number(radius))?;
    for (var, time) in pins {
        let time = *wishes[var.index()].insert(scale.number(time)?);
        system.confine(*var, Var::FIRST, time - radius, time + radius);
    }
    system.point(|var| wishes[var.index()])?.map(|point| Times::of(point, scale)).transpose()
}

/// A limit of solutions with these pins, and a solution as near to it as a [`Sample`] needs.
fn approach(system: &System, pins: &[(Var, Rational)]) -> Result<Sample, Error> {
    let lost = || Error::internal("a cell lost its optimum");
    let limit = point_near(&system.clone().closed(), pins, None)?.ok_or_else(lost)?;
    let mut parts = 1000;
    while parts <= 2 * limit.scale.factor() {
        parts *= 10;
    }
    let pins: Vec<_> = Var::all(system.vars()).skip(1).zip(limit.rationals()).collect();
    let real = point_near(system, &pins, Some(&Rational::ratio(1, parts)))?.ok_or_else(lost)?;
    Ok(Sample { real, limit: Some(limit) })
}
