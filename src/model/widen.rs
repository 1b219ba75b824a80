//! Views of a model in which its clock comparisons are widened, or its unit of time is finer.
//!
//! Widening by e turns `x <= c` into `x <= c + e·w` and `x >= c` into `x >= c - e·w`, and makes
//! strict comparisons weak. The *slope* w is 1 under [`Measure::Bounds`], and `|c|` under
//! [`Measure::Ratio`]. This is the guard enlargement of Puri, *Dynamical properties of timed
//! automata*.
//!
//! The invariant is that a larger e only adds runs. So a step's guard is first put together as
//! written, with the negations that priorities and absent receivers bring in, and is widened last.
//! Comparisons that contradict each other are kept until then, as widening may reconcile them. A
//! step that is a run-time error is no step, since the model as written need never get there.

use std::sync::Arc;

use num_integer::Integer;
use num_traits::ToPrimitive;
use rustc_hash::FxHashSet;

use super::analysis::Analysis;
use super::guard::{self, Guard, Union};
use super::packing::Packing;
use super::{Ceiling, ClockConstraint, Compiled, Model, OriginId};
use crate::{Distance, Error, Measure, Rational};

/// Products of this with a 64-bit constant stay far inside 128 bits.
const LARGEST_FACTOR: i128 = 1 << 60;

/// How the automaton of a model differs from what its network says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct View {
    scale: i128,
    widening: Option<Widening>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Widening {
    is_relative: bool,
    amount: Amount,
}

/// The e by which a model is widened, times its scale.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Amount {
    Exactly(i128),
    /// Anything less, so that the comparisons which give way are strict.
    Below(i128),
    /// Any at all, so that they are gone.
    Unlimited,
    /// It is left to the automaton's user.
    Parametric,
}

impl View {
    pub const PLAIN: Self = Self { scale: 1, widening: None };

    pub fn is_plain(self) -> bool {
        self == Self::PLAIN
    }

    /// How many of the automaton's units of time make one of the network's.
    pub fn scale(self) -> i128 {
        self.scale
    }

    pub(super) fn widens(self) -> bool {
        self.widening.is_some()
    }

    /// Whether guards stay as written, to be widened by any amount.
    pub(super) fn is_parametric(self) -> bool {
        self.widening.is_some_and(|it| it.amount == Amount::Parametric)
    }

    pub(super) fn is_relative(self) -> bool {
        self.widening.is_some_and(|it| it.is_relative)
    }

    /// Adds a comparison to a guard that is yet to be widened. False if that leaves nothing.
    pub(super) fn conjoin(self, guard: &mut Guard, new: ClockConstraint) -> bool {
        if !self.widens() {
            return guard::tighten(guard, new);
        }
        if !guard.contains(&new) {
            guard.push(new);
        }
        true
    }

    /// The part of `union` outside `removed`, where both are yet to be widened.
    pub(super) fn subtract(self, union: Union, removed: &[ClockConstraint]) -> Union {
        if !self.widens() {
            return guard::subtract(union, removed);
        }
        let negated = || removed.iter().map(|each| each.complement());
        let implies = |old: &ClockConstraint, new: ClockConstraint| {
            (old.plus, old.minus) == (new.plus, new.minus)
                && (old.limit == new.limit || old.limit < new.limit && !self.is_relative())
        };
        let mut pieces = Union::new();
        for rest in union {
            if negated().any(|new| rest.iter().any(|old| implies(old, new))) {
                pieces.push(rest);
            } else {
                pieces.extend(negated().map(|new| rest.iter().copied().chain([new]).collect()));
            }
        }
        pieces
    }

    /// Adds a comparison to a guard that has been through [`Self::widened`].
    pub(super) fn demand(self, guard: &mut Guard, new: ClockConstraint) -> bool {
        match self.is_parametric() {
            true => new.truth() == Some(true) || self.conjoin(guard, new),
            false => guard::tighten(guard, new),
        }
    }

    /// The guard that the automaton has for one as written; `None` if it plainly never holds.
    pub(super) fn widened(self, written: Guard) -> Option<Guard> {
        if !self.widens() {
            return Some(written);
        }
        let mut guard = Guard::new();
        written.iter().all(|&each| self.demand(&mut guard, self.comparison(each))).then_some(guard)
    }

    fn comparison(self, written: ClockConstraint) -> ClockConstraint {
        let Some(Widening { is_relative, amount }) = self.widening else { return written };
        let slope = if is_relative { written.limit.abs() / self.scale } else { 1 };
        let weak = ClockConstraint { strict: false, ..written };
        let limit = |e: i128| written.limit + e * slope;
        match amount {
            Amount::Exactly(e) => ClockConstraint { limit: limit(e), ..weak },
            Amount::Below(e) => ClockConstraint { limit: limit(e), strict: slope > 0, ..weak },
            Amount::Unlimited if slope > 0 => {
                ClockConstraint { plus: None, minus: None, limit: 0, ..weak }
            }
            Amount::Unlimited | Amount::Parametric => weak,
        }
    }

    /// The comparisons that the automaton may make for one of the network, each with whether it
    /// may also make the complement.
    pub(super) fn readings(
        self,
        written: ClockConstraint,
        negated: bool,
    ) -> impl Iterator<Item = (ClockConstraint, bool)> {
        let scaled = ClockConstraint { limit: written.limit * self.scale, ..written };
        let complement = (negated && self.widens()).then(|| scaled.complement());
        std::iter::once(scaled).chain(complement).map(move |each| {
            let mut each = self.comparison(each);
            // An upper bound below 0 is read as well, once it is widened enough.
            if self.is_parametric() && each.minus.is_none() {
                each.limit = each.limit.abs();
            }
            (each, negated && !self.widens())
        })
    }

    /// A divisor of the automaton's constants, given one of the network's.
    pub(super) fn common_factor(self, written: i128) -> i128 {
        match self.widening.map(|it| (it.is_relative, it.amount)) {
            Some((true, Amount::Exactly(e) | Amount::Below(e))) => written * self.scale.gcd(&e),
            Some((false, Amount::Exactly(e) | Amount::Below(e))) => (written * self.scale).gcd(&e),
            _ => written * self.scale,
        }
    }
}

/// By how much each comparison of a [parametric](Model::parametric) model gives way for each unit
/// of e.
#[derive(Clone, Debug)]
pub(crate) struct Slopes {
    widening: Option<Widening>,
    /// Where a clock must be large enough to be subtracted from. That is no comparison.
    updates: FxHashSet<OriginId>,
    steepest: i128,
}

impl Slopes {
    /// All 0, unless `model` is parametric.
    pub fn of(model: &Model) -> Self {
        let Compiled { network, analysis, view, .. } = &*model.0;
        let edges = network.processes.iter().flat_map(|process| &process.edges);
        let bounds = analysis.needs.iter().flatten().flat_map(|needs| needs.bounds.values());
        let ceilings = bounds.filter_map(|it| match it.upper {
            Ceiling::At(constant) => Some(constant),
            _ => None,
        });
        let widening = view.widening.filter(|_| view.is_parametric());
        let steepest = match widening {
            Some(Widening { is_relative: true, .. }) => ceilings.max().unwrap_or(0),
            other => other.is_some().into(),
        };
        Self { widening, updates: edges.map(|edge| edge.update_origin).collect(), steepest }
    }

    pub fn at(&self, constraint: &ClockConstraint) -> i128 {
        match self.widening {
            Some(_) if self.updates.contains(&constraint.origin) => 0,
            Some(Widening { is_relative: true, .. }) => constraint.limit.abs(),
            other => other.is_some().into(),
        }
    }

    /// No finite ceiling of a clock rises faster with e.
    pub fn steepest(&self) -> i128 {
        self.steepest
    }
}

impl Model {
    pub(crate) fn view(&self) -> View {
        self.0.view
    }

    /// No clock is ever read beyond this; `None` if that is not known.
    pub(crate) fn largest_ceiling(&self) -> Option<i128> {
        let bounds = self.0.analysis.needs.iter().flatten().flat_map(|needs| needs.bounds.values());
        match bounds.map(|it| it.max()).max() {
            Some(Ceiling::Unbounded) => None,
            Some(Ceiling::At(constant)) => Some(constant),
            _ => Some(0),
        }
    }

    /// The same model in a unit of time that holds `number`. Its states have the same transitions,
    /// in the same order.
    pub(crate) fn scaled(&self, number: &Rational) -> Result<Self, Error> {
        self.viewed(View { scale: parts(number)?.1, widening: None })
    }

    /// The model widened by `e` under `measure`, in the unit of time of [`Self::scaled`].
    pub(crate) fn widened(&self, measure: Measure, e: &Rational) -> Result<Self, Error> {
        let (amount, scale) = parts(e)?;
        self.viewed(View {
            scale,
            widening: Some(self.widening(measure, Amount::Exactly(amount))?),
        })
    }

    /// The model that has a run if some widening by less than `distance` does.
    pub(crate) fn widened_below(
        &self,
        measure: Measure,
        distance: &Distance,
    ) -> Result<Self, Error> {
        let (amount, scale) = match distance.finite().map(parts).transpose()? {
            Some((amount, scale)) => (Amount::Below(amount), scale),
            None => (Amount::Unlimited, 1),
        };
        self.viewed(View { scale, widening: Some(self.widening(measure, amount)?) })
    }

    /// The model whose guards and invariants are to be read with [`Slopes`], so that one automaton
    /// serves every e. Its initial states include those whose invariants fail at 0. Under a measure
    /// that widens nothing it is the model itself.
    pub(crate) fn parametric(&self, measure: Measure) -> Result<Self, Error> {
        if !measure.widens() {
            return Ok(self.clone());
        }
        self.viewed(View { scale: 1, widening: Some(self.widening(measure, Amount::Parametric)?) })
    }

    fn widening(&self, measure: Measure, amount: Amount) -> Result<Widening, Error> {
        debug_assert!(measure.widens());
        let is_relative = measure == Measure::Ratio;
        // The negated invariant of a target would have a constant that is nowhere written.
        if is_relative && self.0.analysis.has_offsets && self.0.network.has_priorities() {
            let cause = "`--measure ratio` does not support priorities together with a clock \
                         that is set to a number other than 0";
            let error = Error::unsupported(cause).at(self.0.network.place(0, ""));
            return Err(error.note("use `--measure bounds`"));
        }
        Ok(Widening { is_relative, amount })
    }

    fn viewed(&self, view: View) -> Result<Self, Error> {
        debug_assert!(self.0.view.is_plain());
        if view.is_plain() {
            return Ok(self.clone());
        }
        let analysis = Analysis::of(&self.0.network, view)?;
        let packing = Packing::new(&self.0.network, analysis.diagonals.len());
        let Compiled { network, options, wiring, naming, accepting, .. } = &*self.0;
        Ok(Self(Arc::new(Compiled {
            network: network.clone(),
            options: options.clone(),
            wiring: wiring.clone(),
            naming: naming.clone(),
            accepting: accepting.clone(),
            view,
            analysis,
            packing,
        })))
    }
}

/// The numerator and the denominator.
fn parts(number: &Rational) -> Result<(i128, i128), Error> {
    let [above, below] = [number.0.numer(), number.0.denom()]
        .map(|part| part.to_i128().filter(|part| (0..=LARGEST_FACTOR).contains(part)));
    above.zip(below).ok_or_else(|| {
        Error::unsupported(format!(
            "a model cannot be widened by {number}, which needs over 60 bits"
        ))
        .note("write the bound with fewer digits, or use a larger unit of time")
    })
}

impl Measure {
    /// Whether the measure asks by how much the specification's comparisons must be widened.
    pub(crate) fn widens(self) -> bool {
        matches!(self, Self::Bounds | Self::Ratio)
    }
}
