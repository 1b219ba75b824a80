//! Checking a lower bound.

use rustc_hash::FxHashMap;

use super::format::{self, Evidence};
use super::{Flaw, decode, misfit, require};
use crate::engine::divergence::{Component, Node, Potential};
use crate::engine::pair::Pair;
use crate::engine::trace::timing::{Times, replays};
use crate::limits::{Fuel, Halt};
use crate::radius::Radius;
use crate::zone::{Bound, Letter, Path, Run, Scale, SymbolicState, ZoneGraph};
use crate::{Attainment, Distance, Rational};

/// The radius that the evidence shows; `None` for an infinite one.
pub(super) fn check(
    evidence: &Evidence,
    pair: &mut Pair,
    fuel: &mut Fuel,
) -> Result<Option<Radius>, Flaw> {
    match evidence {
        Evidence::Trace { run, times } => {
            let (path, times) = (path(run, pair)?, Times::after_start(times.iter())?);
            // The distance is continuous, so what holds at a limit of traces is a lower bound too.
            require(
                times.lie_in_closure_of(&path)?,
                "the witness's times break a guard or an invariant",
            )?;
            let is_real = replays(&mut pair.implementation.automaton, run, &times)?;
            let nearest =
                pair.specification.nearest(&path.word, &times.pick(&path.events), fuel)?;
            Ok(nearest.map(|it| {
                if is_real {
                    it.radius()
                } else {
                    Radius { value: it.distance, finer: Attainment::Below }
                }
            }))
        }
        Evidence::Untimed(run) => {
            let (path, specification) = (path(run, pair)?, &mut pair.specification);
            let letters = Letter::spell(&path.word, &path.endless_waits());
            let follows = specification.subsets.reads(&mut specification.graph, letters, fuel)?;
            require(!follows, "the specification can follow the witness's word and its waits")
                .map(|()| None)
        }
        Evidence::Family { script, potentials } => {
            let offers =
                potentials.iter().map(|it| Offer::new(it, &mut pair.specification.graph, fuel));
            let offers = offers.collect::<Result<Vec<_>, _>>()?;
            let played = script.play(pair, fuel, |component, pace, graph, fuel| {
                choose(&offers, component, pace, graph, fuel)
            })?;
            require(played.is_some(), "the pumped cycles and their potentials show no drift")
                .map(|()| None)
        }
    }
}

/// An accepting path of the scope.
fn path(run: &Run, pair: &mut Pair) -> Result<Path, Flaw> {
    let automaton = &mut pair.implementation.automaton;
    let in_scope = |path: &Path| pair.depth.is_none_or(|depth| path.word.len() <= depth as usize);
    let path =
        Path::new(automaton, run.clone())?.filter(|it| it.is_accepting(automaton) && in_scope(it));
    path.ok_or_else(|| {
        misfit(format!("the witness is no run of {} in the scope", automaton.model().name()))
    })
}

/// A potential of the certificate, with its heights by node.
struct Offer {
    bare: Potential,
    heights: FxHashMap<Node, Vec<Bound>>,
}

impl Offer {
    fn new(
        potential: &format::Potential,
        graph: &mut ZoneGraph,
        fuel: &mut Fuel,
    ) -> Result<Self, Flaw> {
        let format::Potential { sense, pace, nodes } = potential;
        let numbers = nodes.iter().flat_map(|it| &it.heights).filter_map(Distance::finite);
        let scale = Scale::holding(numbers.chain([pace]))?;
        let mut heights = FxHashMap::default();
        for node in nodes {
            let symbolic = SymbolicState {
                state: decode::state(&mut graph.automaton, &node.state)?,
                clock_zone: decode::clock_zone(&node.clock_zone, graph, fuel)?,
            };
            let bound = |it: &Distance| {
                it.finite().map_or(Ok(Bound::INFINITE), |it| scale.number(it).map(Bound::at_most))
            };
            heights.insert(
                Node { symbolic, position: node.position },
                node.heights.iter().map(bound).collect::<Result<_, _>>()?,
            );
        }
        Ok(Self {
            bare: Potential { sense: *sense, pace: pace.clone(), scale, heights: Vec::new() },
            heights,
        })
    }
}

fn choose(
    offers: &[Offer],
    component: &Component,
    pace: &Rational,
    graph: &ZoneGraph,
    fuel: &mut Fuel,
) -> Result<Option<Potential>, Halt> {
    for offer in offers {
        fuel.spend(1)?;
        let Some(heights) =
            component.nodes.iter().map(|it| offer.heights.get(it).cloned()).collect()
        else {
            continue;
        };
        let potential = Potential { heights, ..offer.bare.clone() };
        if potential.gap_to(pace).is_some() && component.is_proved_by(&potential, graph, fuel)? {
            return Ok(Some(potential));
        }
    }
    Ok(None)
}
