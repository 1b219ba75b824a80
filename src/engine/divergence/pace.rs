//! The time per turn that a strongly connected set of steps can sustain.
//!
//! A passage turns upper bounds on its source's times into upper bounds on its target's by a
//! min-plus product, and where ways meet the larger bound counts. Turn after turn these bounds
//! grow at a fixed rate. Bounds that one turn raises by no more than some pace prove that pace,
//! by induction on the turns. The iteration only proposes them, and no potential leaves this file
//! without that test.
//!
//! One turn is a min-max function, and the pace its cycle time: Gunawardena, *Min-max Functions*
//! (Discrete Event Dynamic Systems, 1994).

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::limits::{Fuel, Halt};
use crate::tuning::{MOST_SWEEPS, MOST_TURNS};
use crate::zone::{Bound, Dbm, Passage, Scale, SymbolicState, Var, ZoneGraph};
use crate::{Error, Rational};

/// A symbolic state, and how many steps of the turn lie behind it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub symbolic: SymbolicState,
    pub position: usize,
}

/// Where a link leaves the position, in the order in which links are followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stride {
    Stay,
    Advance,
    /// Back to position 0: the turn is over.
    Wrap,
}

#[derive(Clone)]
pub(super) struct Link {
    pub source: usize,
    pub target: usize,
    pub stride: Stride,
    pub passage: Arc<Passage>,
}

/// Strongly connected nodes, with at least one link that ends a turn.
pub(crate) struct Component {
    pub nodes: Vec<Node>,
    /// Sorted by the source's position, and then by stride.
    links: Vec<Link>,
}

/// Which side of the times is bounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Sense {
    /// The times themselves, so that turns take at most the pace.
    AtMost,
    /// The negated times, so that turns take at least the pace.
    AtLeast,
}

/// The proof of a bound on a component's pace.
#[derive(Clone, Debug)]
pub(crate) struct Potential {
    pub sense: Sense,
    pub pace: Rational,
    /// The heights are on this grid, which also holds the pace.
    pub scale: Scale,
    /// For each node and variable: how far its time can be past that of an even pace.
    pub heights: Vec<Vec<Bound>>,
}

/// Heights by node; none where no way has arrived.
type Layer = Vec<Vec<Bound>>;

impl Sense {
    pub(super) fn bound(self, zone: &Dbm, of: Var, from: Var) -> Bound {
        if self == Self::AtMost { zone.get(of, from) } else { zone.get(from, of) }.closed()
    }

    fn signed(self, value: i128) -> i128 {
        if self == Self::AtMost { value } else { -value }
    }

    /// The heights after a passage.
    pub(super) fn across(
        self,
        passage: &Passage,
        heights: &[Bound],
        scale: Scale,
    ) -> Result<Vec<Bound>, Error> {
        let targets = passage.targets.iter().map(|target| {
            let mut least = Bound::INFINITE;
            for (from, &height) in passage.zone.vars().zip(heights) {
                least =
                    least.min(height + scale.bound(self.bound(&passage.zone, target.var, from))?);
            }
            Ok(least.shifted(self.signed(scale.integer(target.offset)?)))
        });
        targets.collect()
    }
}

impl Component {
    pub(super) fn new(nodes: Vec<Node>, mut links: Vec<Link>) -> Self {
        links.sort_by_key(|link| (nodes[link.source].position, link.stride));
        Self { nodes, links }
    }

    /// A bound on the pace with its proof, if one is found.
    pub fn potential(
        &self,
        graph: &ZoneGraph,
        sense: Sense,
        fuel: &mut Fuel,
    ) -> Result<Option<Potential>, Halt> {
        let start = |node: &Node| {
            let zone = &graph.clock_zone(node.symbolic.clock_zone).zone;
            let vars = zone.vars().filter(|_| node.position == 0);
            vars.map(|var| sense.bound(zone, var, Var::FIRST)).collect()
        };
        let mut entry: Layer = self.nodes.iter().map(start).collect();
        let (mut history, mut seen) = (Vec::new(), FxHashMap::default());
        let first = loop {
            let Some((layer, next)) = self.turn(entry, sense, fuel)? else { return Ok(None) };
            if layer.iter().any(|heights| heights.first().is_none_or(|it| !it.is_finite())) {
                return Ok(None);
            }
            let base = layer[0][0].value();
            let levelled: Vec<_> = layer.iter().flatten().map(|it| it.shifted(-base)).collect();
            history.push(layer);
            match seen.insert(levelled, history.len() - 1) {
                Some(earlier) => break earlier,
                None if history.len() > MOST_TURNS => break MOST_TURNS / 4,
                None => entry = next,
            }
        };
        let potential = Potential::over(&history[first..], sense)?;
        Ok(self.is_proved_by(&potential, graph, fuel)?.then_some(potential))
    }

    /// The heights throughout a turn, and those with which the next one begins.
    fn turn(
        &self,
        mut layer: Layer,
        sense: Sense,
        fuel: &mut Fuel,
    ) -> Result<Option<(Layer, Layer)>, Halt> {
        let mut next = vec![Vec::new(); layer.len()];
        let key = |link: &Link| (self.nodes[link.source].position, link.stride);
        for group in self.links.chunk_by(|one, other| key(one) == key(other)) {
            for sweep in 0.. {
                let mut raised = false;
                for link in group {
                    fuel.spend(4 + link.passage.zone.size().pow(2) / 2)?;
                    if !layer[link.source].is_empty() {
                        let heights =
                            sense.across(&link.passage, &layer[link.source], Scale::ONE)?;
                        let into = if link.stride == Stride::Wrap { &mut next } else { &mut layer };
                        raised |= raise(&mut into[link.target], heights);
                    }
                }
                if !raised || group[0].stride != Stride::Stay {
                    break;
                } else if sweep == MOST_SWEEPS {
                    return Ok(None);
                }
            }
        }
        Ok(Some((layer, next)))
    }

    /// Whether the heights bound something on entry, and no link exceeds them.
    pub fn is_proved_by(
        &self,
        potential: &Potential,
        graph: &ZoneGraph,
        fuel: &mut Fuel,
    ) -> Result<bool, Halt> {
        let Potential { sense, pace, scale, heights } = potential;
        let fits = |(node, heights): (&Node, &Vec<Bound>)| {
            let zone = &graph.clock_zone(node.symbolic.clock_zone).zone;
            let holds = |(var, height): (Var, &Bound)| {
                !height.is_finite() || sense.bound(zone, var, Var::FIRST).is_finite()
            };
            heights.len() == zone.size()
                && heights[0].is_finite()
                && zone.vars().zip(heights).all(holds)
        };
        if heights.len() != self.nodes.len() || !self.nodes.iter().zip(heights).all(fits) {
            return Ok(false);
        }
        let per_turn = sense.signed(scale.number(pace)?);
        for link in &self.links {
            fuel.spend(4 + link.passage.zone.size().pow(2) / 2)?;
            let allowance = if link.stride == Stride::Wrap { per_turn } else { 0 };
            let reached = sense.across(&link.passage, &heights[link.source], *scale)?;
            if reached
                .iter()
                .zip(&heights[link.target])
                .any(|(it, most)| *it > most.shifted(allowance))
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn raise(known: &mut Vec<Bound>, new: Vec<Bound>) -> bool {
    if known.is_empty() {
        *known = new;
        return true;
    }
    known.iter_mut().zip(new).fold(false, |raised, (known, new)| {
        raised | (std::mem::replace(known, new.max(*known)) < new)
    })
}

impl Potential {
    /// The pace from the first of some successive turns to the last, and the least of their heights
    /// once that pace is taken off.
    fn over(turns: &[Layer], sense: Sense) -> Result<Self, Error> {
        let (last, earlier) = turns.split_last().expect("a period has two ends");
        let pairs = turns[0].iter().flatten().zip(last.iter().flatten());
        let growth =
            pairs.filter_map(|(old, new)| Some(new.finite()? - old.finite()?)).max().unwrap_or(0);
        let scale = Scale::ONE.times(earlier.len() as i128)?;
        let mut heights: Layer =
            last.iter().map(|each| vec![Bound::INFINITE; each.len()]).collect();
        for (turn, layer) in (0..).zip(earlier) {
            let even = Scale::ONE.integer(turn * Scale::ONE.integer(growth)?)?;
            for (least, &height) in heights.iter_mut().flatten().zip(layer.iter().flatten()) {
                *least = scale.bound(height)?.shifted(-even).min(*least);
            }
        }
        Ok(Self { sense, pace: scale.rational(sense.signed(growth)), scale, heights })
    }

    /// By how much each turn at `pace` leaves the component behind; `None` if it may keep up.
    pub fn gap_to(&self, pace: &Rational) -> Option<Rational> {
        let gap = if self.sense == Sense::AtMost { pace - &self.pace } else { &self.pace - pace };
        (gap > Rational::default()).then_some(gap)
    }
}
