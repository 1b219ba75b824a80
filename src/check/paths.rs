//! An upper bound path by path.
//!
//! The traces of a path of the specification form a zone over the times of its events. A trace is
//! within e of that zone's closure unless it exceeds one of the zone's bounds by more than e for
//! each of the two times that can move, which the start cannot. So "too far from all these runs" is
//! one clause for each run, over difference constraints. Negative cycles add more clauses, and unit
//! propagation refutes them all.

use rustc_hash::FxHashMap;

use super::dbm::{Bound, Dbm, Difference, mul};
use super::flaw::{Checked, item, misfit, require};
use super::names::{self, Models};
use super::zone::Zone;
use crate::certificate::{self, Name, Paths, Refutation};
use crate::limits::Fuel;
use crate::model::{Action, Automaton, StateId, Transition};

/// The timings of a path: a matrix over the start and the time of each step.
pub(crate) struct Traces {
    pub word: Vec<Action>,
    /// The variables of the start and of the visible steps.
    pub events: Vec<usize>,
    pub dbm: Dbm,
}

impl Traces {
    /// Of a path that accepts and has a timing.
    pub fn of(
        automaton: &mut Automaton,
        mut state: StateId,
        steps: &[&Name],
        scale: i128,
        fuel: &mut Fuel,
    ) -> Checked<Self> {
        /// A matrix for a longer path takes gigabytes.
        const MOST_STEPS: usize = 8192;
        require(steps.len() <= MOST_STEPS, "a path is too long for a proof path by path")?;
        let mut zone = Zone::start(automaton.model().clock_count(), scale, steps.len())?;
        let (mut word, mut events) = (Vec::new(), vec![0]);
        for name in steps {
            fuel.spend(4 * steps.len())?;
            if let Some(action) = names::step(automaton, &mut state, &mut zone, name)?.action {
                word.push(action);
                events.push(zone.now);
            }
        }
        require(automaton.state(state).accepting, "a run does not accept")?;
        Ok(Self { word, events, dbm: zone.dbm })
    }

    /// The ways in which one of these timings can be more than `within` from all traces of `other`.
    pub fn ways_out(&self, other: &Self, within: i128) -> Checked<Vec<Difference>> {
        require(self.word == other.word, "a run has another word than its path")?;
        let events = || self.events.iter().zip(&other.events);
        let mut ways = Vec::new();
        for ((&plus, &late), (&minus, &early)) in
            events().flat_map(|it| events().map(move |other| (it, other)))
        {
            let movers = i128::from(plus != 0) + i128::from(minus != 0);
            let bound = other.dbm.get(late, early).weak().shifted(mul(movers, within)?)?;
            let near = Difference { plus, minus, bound };
            ways.extend((!self.dbm.entails(near)).then(|| near.negated()));
        }
        Ok(ways)
    }
}

/// The end of a path so far.
pub(crate) struct Prefix {
    pub state: StateId,
    pub zone: Zone,
    pub actions: usize,
}

impl Prefix {
    /// The path one transition longer, if the scope and the clocks allow that.
    pub fn then(
        &self,
        transition: &Transition,
        automaton: &Automaton,
        models: Models<'_>,
    ) -> Checked<Option<Self>> {
        let (mut zone, actions) =
            (self.zone.clone(), self.actions + usize::from(transition.action.is_some()));
        if !(models.allows(actions)
            && zone.wait(automaton.state(self.state))?
            && zone.satisfy(&transition.guard)?)
        {
            return Ok(None);
        }
        let state = *transition.target.as_ref().map_err(|error| misfit(error.to_string()))?;
        let is_taken = zone.take(transition, automaton.state(state))?;
        zone.compact(0);
        Ok(is_taken.then_some(Self { state, zone, actions }))
    }
}

pub(crate) fn check(proof: &Paths, models: Models<'_>) -> Checked {
    each_path(proof, models, |node, traces, runs, fuel| {
        let refutation = node.refutation.as_ref().ok_or_else(|| misfit("it leaves out a path"))?;
        refute(refutation, traces, runs, proof.within, fuel)
    })
}

/// Gives `close` each path that accepts, with its node and the proof's runs.
pub(crate) fn each_path(
    proof: &Paths,
    models: Models<'_>,
    mut close: impl FnMut(&certificate::Prefix, &Traces, &[Traces], &mut Fuel) -> Checked,
) -> Checked {
    let ([mut own, mut other], fuel) = (models.automata()?, &mut Fuel::unlimited(models.budget));
    let mut runs = Vec::new();
    for (locations, steps) in &proof.runs {
        let start = names::initial(&mut other, locations)?;
        let steps = steps.iter().map(|&step| item(&proof.other_transitions, step));
        runs.push(Traces::of(
            &mut other,
            start,
            &steps.collect::<Checked<Vec<_>>>()?,
            proof.scale,
            fuel,
        )?);
    }
    for start in own.initial()? {
        let zone = Zone::start(own.model().clock_count(), proof.scale, 0)?;
        let root = *names::for_start(&own, start, &proof.start)?;
        let mut open = vec![(root, Prefix { state: start, zone, actions: 0 }, Vec::new())];
        while let Some((at, prefix, steps)) = open.pop() {
            let node = item(&proof.nodes, at)?;
            if own.state(prefix.state).accepting {
                let traces = Traces::of(
                    &mut own,
                    start,
                    &steps.iter().collect::<Vec<_>>(),
                    proof.scale,
                    fuel,
                )?;
                names::in_state(close(node, &traces, &runs, fuel), &own, prefix.state)?;
            }
            let transitions = own.transitions(prefix.state)?;
            for transition in transitions.iter() {
                fuel.spend(steps.len() + prefix.zone.dbm.size().pow(2))?;
                let Some(longer) = prefix.then(transition, &own, models)? else { continue };
                let next = *names::for_transition(transition, &node.moves, &proof.own_transitions)?;
                require(next > at, "its paths run in a circle")?;
                open.push((
                    next,
                    longer,
                    [&steps[..], &[Name::of(transition, &transitions)]].concat(),
                ));
            }
        }
    }
    Ok(())
}

/// An atom's place and a truth.
type Literal = (usize, bool);

fn refute(
    proof: &Refutation,
    traces: &Traces,
    runs: &[Traces],
    within: i128,
    fuel: &mut Fuel,
) -> Checked {
    const TOO_FAR: &str = "a trace may be too far from all the runs that it names";
    let atoms = proof.atoms.iter().map(|atom| Difference::of(atom, traces.dbm.size()));
    let atoms: Vec<_> =
        atoms.collect::<Option<_>>().ok_or_else(|| misfit("an atom is not within its path"))?;
    let places: FxHashMap<Difference, usize> = atoms.iter().copied().zip(0..).collect();
    let mut clauses: Vec<Vec<Literal>> = Vec::new();
    for &run in &proof.runs {
        fuel.spend(traces.events.len().pow(2))?;
        let ways = traces.ways_out(item(runs, run)?, within)?;
        let clause = ways.iter().map(|way| Some((*places.get(way)?, true)));
        clauses.push(clause.collect::<Option<_>>().ok_or_else(|| misfit(TOO_FAR))?);
    }
    for cycle in &proof.cycles {
        let mut sum = Bound::ZERO;
        for (&atom, &next) in cycle.iter().zip(cycle.iter().cycle().skip(1)) {
            let (atom, next) = (item(&atoms, atom)?, item(&atoms, next)?);
            sum = sum.plus(atom.bound)?.plus(traces.dbm.get(atom.minus, next.plus))?;
        }
        require(sum < Bound::ZERO, "a cycle is not negative")?;
        clauses.push(cycle.iter().map(|&atom| (atom, false)).collect());
    }
    for clause in proof.clauses.iter().chain([&Vec::new()]) {
        let literal = |&it: &isize| {
            let atom = it.unsigned_abs().wrapping_sub(1);
            item(&atoms, atom).map(|_| (atom, it > 0))
        };
        let clause = clause.iter().map(literal).collect::<Checked<Vec<_>>>()?;
        require(follows(&clause, &clauses, atoms.len(), fuel)?, TOO_FAR)?;
        clauses.push(clause);
    }
    Ok(())
}

/// Whether unit propagation meets a conflict once `clause` is taken to be false.
fn follows(
    clause: &[Literal],
    known: &[Vec<Literal>],
    atoms: usize,
    fuel: &mut Fuel,
) -> Checked<bool> {
    let mut truths = vec![None; atoms];
    clause.iter().for_each(|&(atom, truth)| truths[atom] = Some(!truth));
    loop {
        fuel.spend(known.len())?;
        let mut has_grown = false;
        for clause in known {
            let mut open = clause.iter().filter(|&&(atom, truth)| truths[atom] != Some(!truth));
            let Some(&(atom, truth)) = open.next() else { return Ok(true) };
            if open.all(|it| *it == (atom, truth)) {
                has_grown |= truths[atom].replace(truth).is_none();
            }
        }
        if !has_grown {
            return Ok(false);
        }
    }
}
