//! That no run of the specification keeps up with a sequence of [`Stage`]s and then accepts.
//!
//! Invariant: whenever such a run has got to some place, a node of that place has a point that
//! simulates its valuation. A node may remember a *reference* time, by which runs that do not keep
//! up are told; to forget it only keeps more runs.
//!
//! In a cycle, runs move through components of rising numbers. One that never leaves them takes,
//! as the turns grow, ever more of them in a single component. There the reference moves on by the
//! component's pace with each turn, and the time of the turn's end stays on one side of it, while
//! the implementation moves away on the other. So only the runs that leave the components keep up.

use super::cover::{Bounds, Cover};
use super::dbm::Bound;
use super::flaw::{Checked, item, require};
use super::names;
use super::zone::{Clock, Time, Zone};
use crate::certificate::{self, Reachable};
use crate::limits::Fuel;
use crate::model::{Action, Automaton, ClockBounds, StateId, Transition};

pub(crate) enum Stage {
    Event(Action, Timing),
    /// A word that is repeated ever more often, and the time that each turn takes.
    Cycle(Vec<Action>, i128),
}

/// When an event comes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Timing {
    Any,
    /// Within these bounds on the start less its time, and on its time less the start.
    At([Bound; 2]),
    /// The same, with the event before in place of the start.
    After([Bound; 2]),
    /// After a wait that grows without bound.
    Endless,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Place {
    /// How many stages lie behind.
    pub stage: usize,
    /// How many actions of a cycle's turn do.
    pub position: usize,
    pub state: StateId,
}

/// Runs that have just taken a step, and need a node.
#[derive(Clone)]
pub(crate) struct Arrival {
    pub place: Place,
    pub zone: Zone,
    /// Within a cycle: the component that they come from, and whether a turn has ended.
    from: Option<(Option<usize>, bool)>,
    /// After an endless wait: when it began.
    waited_since: Option<Time>,
}

impl Arrival {
    /// Whether all these runs end a wait in bounded time that should be endless.
    pub fn is_too_early(&self) -> Checked<bool> {
        let wait = self.waited_since.map(|since| self.zone.between(self.zone.now(), since));
        Ok(wait.transpose()?.is_some_and(|wait| wait != Bound::INFINITE))
    }
}

/// The specification's steps along the stages.
pub(crate) struct Observer<'a> {
    pub stages: &'a [Stage],
    pub paces: &'a [Option<i128>],
}

impl Observer<'_> {
    /// Runs at the start of a stage, just after the last event of the one before.
    pub fn enter(&self, stage: usize, state: StateId, mut zone: Zone) -> Arrival {
        if stage == 0
            || !matches!(self.stages.get(stage), Some(Stage::Event(_, Timing::Any | Timing::At(_))))
        {
            zone.reference = Some(zone.now());
        }
        Arrival { place: Place { stage, position: 0, state }, zone, from: None, waited_since: None }
    }

    /// Whether the stage has a use for a transition.
    pub fn wants(&self, place: Place, transition: &Transition) -> bool {
        transition.action.is_none_or(|action| match self.stages.get(place.stage) {
            Some(Stage::Event(next, _)) => action == *next,
            Some(Stage::Cycle(word, _)) => action == word[place.position],
            None => false,
        })
    }

    /// The runs of a node that take a wanted transition and keep up, if any may.
    pub fn step(
        &self,
        automaton: &Automaton,
        (place, zone, component): (Place, &Zone, Option<usize>),
        transition: &Transition,
    ) -> Checked<Option<Arrival>> {
        let (mut zone, Ok(&state)) = (zone.clone(), transition.target.as_ref()) else {
            return Ok(None);
        };
        if !(zone.wait(automaton.state(place.state))?
            && zone.take(transition, automaton.state(state))?)
        {
            return Ok(None);
        }
        let (now, acts, mut place) =
            (zone.now(), transition.action.is_some(), Place { state, ..place });
        let keeps_up = match (self.stages.get(place.stage), zone.reference) {
            (Some(Stage::Cycle(word, _)), _) => {
                place.position = (place.position + usize::from(acts)) % word.len();
                let from = Some((component, acts && place.position == 0));
                return Ok(Some(Arrival { place, zone, from, waited_since: None }));
            }
            // A silent step comes before the event, and so before the end of its window.
            (Some(Stage::Event(_, Timing::At(window) | Timing::After(window))), Some(start)) => {
                let [earliest, latest] = window;
                zone.confine(now, start, *latest)?
                    && (!acts || zone.confine(start, now, *earliest)?)
            }
            (Some(Stage::Event(_, Timing::Endless)), waited_since) if acts => {
                return Ok(Some(Arrival {
                    waited_since,
                    ..self.enter(place.stage + 1, state, zone)
                }));
            }
            _ => true,
        };
        Ok(keeps_up.then(|| match acts {
            true => self.enter(place.stage + 1, state, zone),
            false => Arrival { place, zone, from: None, waited_since: None },
        }))
    }

    /// The runs of a node that may leave a cycle.
    pub fn exit(&self, (place, zone, component): (Place, &Zone, Option<usize>)) -> Option<Arrival> {
        let is_cycle = matches!(self.stages.get(place.stage), Some(Stage::Cycle(..)));
        (is_cycle && place.position == 0 && component.is_none()).then(|| {
            self.enter(place.stage + 1, place.state, Zone { reference: None, ..zone.clone() })
        })
    }

    /// Whether a node of the arrival's place may stand for it.
    pub fn is_covered(
        &self,
        arrival: &Arrival,
        (zone, component): (&Zone, Option<usize>),
        bounds: &[ClockBounds],
    ) -> Checked<bool> {
        let covers = |reached: &Zone| Ok(Cover::new(reached, zone, bounds)?.holds()?);
        let (Some((from, has_turned)), Some(to)) = (arrival.from, component) else {
            return covers(&arrival.zone);
        };
        let moved = |reference| covers(&Zone { reference, ..arrival.zone.clone() });
        match from {
            Some(from) if from < to => moved(Some(arrival.zone.now())),
            Some(from) if from == to && !has_turned => covers(&arrival.zone),
            Some(from) if from == to => {
                let (Some(Stage::Cycle(_, pace)), Some(own), Some(before), Some(after)) = (
                    self.stages.get(arrival.place.stage),
                    item(self.paces, to)?,
                    arrival.zone.reference,
                    zone.reference,
                ) else {
                    return Ok(false);
                };
                let (ahead, behind) =
                    if own < pace { (zone.now(), after) } else { (after, zone.now()) };
                Ok(own != pace
                    && zone.between(ahead, behind)? != Bound::INFINITE
                    && moved(Some(before.shifted(*own)?))?)
            }
            _ => Ok(false),
        }
    }
}

struct Check<'a> {
    proof: &'a Reachable,
    observer: Observer<'a>,
    zones: &'a [Zone],
    bounds: &'a [Bounds],
    /// By node, once it is reached.
    places: Vec<Option<Place>>,
    open: Vec<usize>,
}

pub(crate) fn check(
    proof: &Reachable,
    stages: &[Stage],
    automaton: &mut Automaton,
    fuel: &mut Fuel,
) -> Checked {
    let start = Zone::start(automaton.model().clock_count(), proof.scale, 0)?;
    let zones = proof.zones.iter().map(|it| Zone::read(it, &start, Clock::INFINITE, fuel));
    let bounds = proof.bounds.iter().map(|it| Bounds::read(it, start.clocks.len()));
    let mut check = Check {
        proof,
        observer: Observer { stages, paces: &proof.paces },
        zones: &zones.collect::<Checked<Vec<_>>>()?,
        bounds: &bounds.collect::<Checked<Vec<_>>>()?,
        places: vec![None; proof.nodes.len()],
        open: Vec::new(),
    };
    for state in automaton.initial()? {
        let tree = names::for_start(automaton, state, &proof.start)?;
        check.arrive(check.observer.enter(0, state, start.clone()), tree, None, None)?;
    }
    while let Some(at) = check.open.pop() {
        let place = check.places[at].expect("an open node has been reached");
        let result = check.expand(at, place, automaton, fuel);
        names::in_state(result, automaton, place.state)?;
    }
    Ok(())
}

impl Check<'_> {
    fn expand(
        &mut self,
        at: usize,
        place: Place,
        automaton: &mut Automaton,
        fuel: &mut Fuel,
    ) -> Checked {
        let (node, state) = (&self.proof.nodes[at], automaton.state(place.state));
        let (zone, bounds) = (item(self.zones, node.zone)?, item(self.bounds, node.bounds)?);
        let is_at_end = place.stage == self.observer.stages.len();
        require(!(is_at_end && state.accepting), "the specification can keep up with the witness")?;
        bounds.hold(&state.invariant, &[])?;
        let source = (place, zone, node.component);
        if let Some(arrival) = self.observer.exit(source) {
            self.arrive(arrival, &node.exit, Some(bounds), None)?;
        }
        for transition in automaton.transitions(place.state)?.iter() {
            let (true, Ok(target)) = (self.observer.wants(place, transition), &transition.target)
            else {
                continue;
            };
            fuel.spend(4 * zone.dbm.size().pow(2))?;
            bounds.hold(&transition.guard, &[])?;
            bounds.hold(&automaton.state(*target).invariant, &transition.updates)?;
            if let Some(arrival) = self.observer.step(automaton, source, transition)? {
                let tree = names::for_transition(transition, &node.moves, &self.proof.transitions)?;
                self.arrive(arrival, tree, Some(bounds), Some(transition))?;
            }
        }
        Ok(())
    }

    fn arrive(
        &mut self,
        arrival: Arrival,
        tree: &certificate::Cover,
        before: Option<&Bounds>,
        transition: Option<&Transition>,
    ) -> Checked {
        let Arrival { place, zone, from, waited_since } = arrival;
        zone.split(tree, |zone, leaf| {
            let part = Arrival { place, zone, from, waited_since };
            let Some(at) = *leaf else {
                return require(
                    part.is_too_early()?,
                    "its sets leave out a step of the specification",
                );
            };
            let node = item(&self.proof.nodes, at)?;
            let (stored, bounds) = (item(self.zones, node.zone)?, item(self.bounds, node.bounds)?);
            before.map_or(Ok(()), |before| before.precede(bounds, transition))?;
            let is_covered =
                self.observer.is_covered(&part, (stored, node.component), &bounds.0)?;
            require(is_covered, "its sets do not hold a step of the specification")?;
            if self.places[at].is_none() {
                self.open.push(at);
            }
            require(*self.places[at].get_or_insert(place) == place, "a node stands for two places")
        })
    }
}
