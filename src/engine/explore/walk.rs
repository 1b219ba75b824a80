//! A timed run that a walk has made, which may end in a cycle.

use super::valuation::grid;
use crate::engine::trace::timing::Times;
use crate::limits::Halt;
use crate::model::Automaton;
use crate::zone::{Choice, Path, Run, Scale};

/// A step, and the delay before it in points of the walks' grid.
pub(super) type Move = (Choice, i128);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Walk {
    pub(super) initial: Choice,
    pub(super) moves: Vec<Move>,
    /// The moves from this one on lead back to where it began, with the same clocks.
    pub(super) cycle: Option<usize>,
}

impl Walk {
    /// The moves before the cycle, and those of one turn.
    pub(super) fn parts(&self) -> (&[Move], &[Move]) {
        self.moves.split_at(self.cycle.unwrap_or(self.moves.len()))
    }

    /// The walk with `turns` turns of its cycle, and the real time of each step. It is cut at the
    /// last accepting state within `depth` actions; `None` if there is none.
    pub fn path(
        &self,
        automaton: &mut Automaton,
        turns: usize,
        depth: Option<u32>,
    ) -> Result<Option<(Path, Times)>, Halt> {
        let (stem, cycle) = self.parts();
        let moves = stem.iter().chain(std::iter::repeat_n(cycle, turns).flatten());
        let (mut run, mut values) = (Run { initial: self.initial, steps: Vec::new() }, vec![0]);
        for &(choice, delay) in moves {
            values.push(Scale::ONE.integer(values[run.steps.len()] + delay)?);
            run.steps.push(choice);
        }
        let (path, times) = (Path::found(automaton, run)?, Times { scale: grid(), values });
        let too_deep = depth.and_then(|depth| path.events.get(depth as usize + 1));
        let states = &path.states[..too_deep.map_or(path.states.len(), |var| var.index())];
        match states.iter().rposition(|&state| automaton.state(state).accepting) {
            Some(steps) if steps == path.run.steps.len() => Ok(Some((path, times))),
            Some(steps) => prefix(automaton, &path.run, &times, steps).map(Some),
            None => Ok(None),
        }
    }
}

/// The first `steps` steps of a timed run.
pub(super) fn prefix(
    automaton: &mut Automaton,
    run: &Run,
    times: &Times,
    steps: usize,
) -> Result<(Path, Times), Halt> {
    let run = Run { initial: run.initial, steps: run.steps[..steps].to_vec() };
    let times = Times { scale: times.scale, values: times.values[..=steps].to_vec() };
    Ok((Path::found(automaton, run)?, times))
}
