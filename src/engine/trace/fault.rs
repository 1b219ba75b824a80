//! The trace that leads to a model's run-time error.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::timing::Times;
use crate::limits::{Budget, Fuel, Halt};
use crate::model::{Automaton, StateId};
use crate::zone::{Chain, Firing, Passage, Scale, Step, SymbolicState, Var, ZoneGraph};
use crate::{Comparison, Error, ErrorKind, Model};

/// Of a longer trace only the end is shown.
const MOST_EVENTS_SHOWN: usize = 40;

/// `error` with a shortest trace that leads to it, if it is a run-time error of one of the models.
pub(crate) fn traced(error: Error, comparison: &Comparison, budget: &Budget) -> Error {
    let Comparison { implementation, specification, .. } = comparison;
    let holds_it = |model: &&Model| error.place().is_none_or(|place| *place.file == *model.name());
    let models = [implementation, specification].into_iter().filter(holds_it);
    models
        .map(|model| traced_in(error.clone(), model, budget))
        .find(|it| *it != error)
        .unwrap_or(error)
}

pub(crate) fn traced_in(error: Error, model: &Model, budget: &Budget) -> Error {
    if error.kind() != ErrorKind::Runtime {
        return error;
    }
    let graph = &mut ZoneGraph::new(Automaton::new(model, budget));
    match first_fault(graph, &mut Fuel::unlimited(budget)) {
        Ok(Some(traced)) => traced,
        _ => error,
    }
}

fn first_fault(graph: &mut ZoneGraph, fuel: &mut Fuel) -> Result<Option<Error>, Halt> {
    let mut arrivals: IndexMap<SymbolicState, Option<(usize, Step)>, FxBuildHasher> =
        graph.initial()?.into_iter().map(|symbolic| (symbolic, None)).collect();
    let mut by_state: FxHashMap<StateId, Vec<SymbolicState>> = FxHashMap::default();
    let mut at = 0;
    while let Some((&symbolic, _)) = arrivals.get_index(at) {
        let steps = match graph.steps(symbolic, |_| true, fuel) {
            Err(Halt::Error(fault)) if fault.kind() == ErrorKind::Runtime => {
                let way = std::iter::successors(arrivals[at].as_ref(), |(parent, _)| {
                    arrivals[*parent].as_ref()
                });
                let mut way: Vec<_> = way.map(|(_, step)| step).collect();
                way.reverse();
                let note = describe(graph, symbolic, &way)?;
                return Ok(Some(note.into_iter().fold(fault, Error::note)));
            }
            steps => steps?,
        };
        for step in steps {
            let peers = by_state.entry(step.target.state).or_default();
            fuel.spend(peers.len())?;
            if !peers.iter().any(|&peer| graph.embedding(step.target, peer).is_some()) {
                peers.push(step.target);
                arrivals.entry(step.target).or_insert(Some((at, step)));
            }
        }
        at += 1;
    }
    Ok(None)
}

/// The visible steps of `way` at times that let a faulty transition of `last` follow.
fn describe(
    graph: &mut ZoneGraph,
    last: SymbolicState,
    way: &[&Step],
) -> Result<Vec<String>, Halt> {
    let mut chain = Chain::new(1);
    way.iter().for_each(|step| chain.push(&step.passage));
    let transitions = graph.automaton.transitions(last.state)?;
    let (clock_zone, source) =
        (graph.clock_zone(last.clock_zone), graph.automaton.state(last.state));
    for transition in transitions.iter().filter(|it| it.target.is_err()) {
        if let Some((zone, clocks)) = clock_zone.clocks.advance(
            &clock_zone.zone,
            Firing::staying(source, &transition.guard),
            Scale::ONE,
        )? {
            chain.push(&Passage {
                zone,
                targets: vec![clocks.last.into()],
                clock_zone: last.clock_zone,
            });
            break;
        }
    }
    let point =
        chain.system.point(|_| None)?.ok_or_else(|| Error::internal("a fault has no timing"))?;
    let times = Times::of(point, Scale::ONE)?;
    let time = |var: Var| times.scale.rational(times.at(var));
    let events = way
        .iter()
        .zip(&chain.times[1..])
        .filter_map(|(step, &var)| Some(format!("{} at {}", step.action?, time(var))));
    let mut events: Vec<_> = events.collect();
    if let Some(skipped @ 1..) = events.len().checked_sub(MOST_EVENTS_SHOWN) {
        events.splice(..skipped, [format!("({skipped} earlier actions)")]);
    }
    let trace = if events.is_empty() { "no visible action".to_owned() } else { events.join(", ") };
    Ok(vec![
        format!(
            "at time {}, in the state {}",
            time(chain.now()),
            graph.automaton.describe(last.state)
        ),
        format!("after the trace: {trace}"),
    ])
}
