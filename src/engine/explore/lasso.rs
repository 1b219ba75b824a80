//! A walk's cycle as a cycle of the zone graph.
//!
//! Each step of a walk lies in one piece of its transition: that with the same clocks past their
//! maximal constants. Zones may go on changing after the walk's own clocks repeat, so the cycle is
//! unrolled until a symbolic state recurs. It then holds every pace near the walk's own.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::valuation::Valuation;
use super::walk::{Move, Walk};
use crate::Error;
use crate::engine::divergence::Lasso;
use crate::engine::script::Hop;
use crate::limits::{Fuel, Halt};
use crate::tuning::MOST_TURNS;
use crate::zone::{Step, SymbolicState, ZoneGraph};

struct Lifting<'a> {
    graph: &'a mut ZoneGraph,
    symbolic: SymbolicState,
    clocks: Valuation,
    steps: Vec<(Hop, Step)>,
}

impl Walk {
    /// `None` if the walk has no cycle, or its zones do not settle.
    pub(super) fn lasso(
        &self,
        graph: &mut ZoneGraph,
        fuel: &mut Fuel,
    ) -> Result<Option<Lasso>, Halt> {
        let (stem, cycle) = self.parts();
        if cycle.is_empty() {
            return Ok(None);
        }
        let symbolic = graph.initial()?[self.initial.index()];
        let clocks = Valuation::zero(graph.automaton.model().clock_count());
        let mut lifting = Lifting { graph, symbolic, clocks, steps: Vec::new() };
        lifting.follow(stem, fuel)?;
        let mut starts = IndexSet::<_, FxBuildHasher>::default();
        while starts.len() < MOST_TURNS {
            if let (turns, false) = starts.insert_full(lifting.symbolic) {
                let cycle = lifting.steps.split_off(stem.len() + turns * cycle.len());
                return Ok(Some(Lasso { initial: self.initial, stem: lifting.steps, cycle }));
            }
            lifting.follow(cycle, fuel)?;
        }
        Ok(None)
    }
}

impl Lifting<'_> {
    fn follow(&mut self, moves: &[Move], fuel: &mut Fuel) -> Result<(), Halt> {
        let lost = || Error::internal("a walk leaves the zone graph");
        for &(choice, delay) in moves {
            let graph = &mut *self.graph;
            fuel.spend(16 + graph.automaton.model().clock_count())?;
            let transition = &graph.automaton.transitions(self.symbolic.state)?[choice.index()];
            let steps = graph.steps(self.symbolic, |it| it == transition.action, fuel)?;
            let target = graph.automaton.state(*transition.target.as_ref().map_err(|_| lost())?);
            self.clocks = self.clocks.after(delay, transition, target)?;
            let holds_the_walk = |(_, step): &(usize, Step)| {
                let resets = &graph.clock_zone(step.target.clock_zone).clocks.resets;
                resets.iter().map(Option::is_some).eq(self.clocks.live(target))
            };
            let mut pieces = steps.into_iter().filter(|step| step.choice == choice).enumerate();
            let (piece, step) = pieces.find(holds_the_walk).ok_or_else(lost)?;
            self.symbolic = step.target;
            self.steps.push((Hop(choice, piece), step));
        }
        Ok(())
    }
}
