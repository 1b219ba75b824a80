//! An upper bound on `delay` over all lengths.
//!
//! Invariant: for each run of the implementation that a node stands for, each of its specification paths is
//! one path of the specification that has a timing. For every [rounding](super::region) of the run,
//! that path keeps within e of the rounded gaps, and reaches a valuation that simulates each of
//! some zone at the rounding's corner. The run is the mean of its roundings, so the path is within
//! e of the run too.

use super::approach::{Reading, has_ceilings};
use super::region::{Grid, Region, Rounding};
use crate::certificate::{Corners, Route};
use crate::check::cover::Cover;
use crate::check::dbm::{Bound, add, mul, sub};
use crate::check::flaw::{Checked, item, misfit, require};
use crate::check::names::{self, Models};
use crate::check::zone::{Clock, Zone};
use crate::limits::Fuel;
use crate::model::{Action, Automaton, Ceiling, Slopes, StateId};

const LOST: &str = "a specification path does not follow a step";

/// A path of the specification: its state, a zone that it reaches at any times, and those by corner.
type SpecPath<'a> = (StateId, &'a Zone, Vec<(usize, &'a Zone)>);

/// What a node stands for, once it is reached.
type Place = (StateId, Region, Vec<StateId>);

struct Check<'a> {
    proof: &'a Corners,
    other: Automaton,
    reading: Reading<'a>,
    zones: &'a [Zone],
    places: Vec<Option<Place>>,
    open: Vec<usize>,
}

pub(super) fn check(proof: &Corners, models: Models<'_>) -> Checked {
    let ([mut own, mut other], fuel) = (models.automata()?, &mut Fuel::unlimited(models.budget));
    let Corners { scale, within, unit, steps, horizon, .. } = *proof;
    let is_small = [steps, horizon].iter().all(|it| (1..1 << 32).contains(it));
    let is_grid = is_small && unit > 0 && own.model().common_factor() % unit == 0;
    require(
        is_grid && within >= 0 && mul(scale, unit)? % steps == 0,
        "its grid does not fit the models",
    )?;
    let (grid, slopes) = (Grid { unit, steps, horizon }, Slopes::of(other.model()));
    let start = Zone::start(other.model().clock_count(), scale, 0)?;
    let zones = proof.zones.iter().map(|it| Zone::read(it, &start, Clock::UNKNOWN, fuel));
    let zones = zones.collect::<Checked<Vec<_>>>()?;
    let first = |it| Ok((names::initial(&mut other, it)?, &start, vec![(0, &start)]));
    let first = proof.other_initial.iter().map(first).collect::<Checked<Vec<SpecPath>>>()?;
    let (reading, places) =
        (Reading { slopes: &slopes, scale, below: None }, vec![None; proof.nodes.len()]);
    let mut check = Check { proof, other, reading, zones: &zones, places, open: Vec::new() };
    for state in own.initial()? {
        let (leaf, region) =
            (*names::for_start(&own, state, &proof.start)?, Region::initial(own.state(state)));
        let still = [Rounding { before: 0, after: 0, gap: Some(0) }];
        check.arrive(leaf, (state, region, 0), &first, None, &still, fuel)?;
    }
    while let Some(at) = check.open.pop() {
        let (node, (state, region, states)) =
            (&proof.nodes[at], check.places[at].clone().expect("it was reached"));
        let spec_paths =
            states.into_iter().enumerate().map(|(which, state)| check.spec_path(at, which, state));
        let spec_paths = spec_paths.collect::<Checked<Vec<_>>>()?;
        let (transitions, source) = (own.transitions(state)?, own.state(state));
        if source.accepting {
            let route = node.accepting.as_ref().ok_or_else(|| misfit(LOST))?;
            let (start, written, zones) = item(&spec_paths, route.0)?;
            for (zone, is_written) in zones.iter().map(|it| (it.1, false)).chain([(*written, true)])
            {
                let (end, _) = check.follow(route, (*start, zone), None, is_written, fuel)?;
                require(check.other.state(end).accepting, LOST)?;
            }
        }
        for transition in transitions.iter() {
            let actions = node.actions as usize + usize::from(transition.action.is_some());
            if !models.allows(actions) {
                continue;
            }
            let target = transition.target.as_ref().map_or(source, |&it| own.state(it));
            transition
                .target
                .iter()
                .try_for_each(|_| has_ceilings([source, target], transition))?;
            let mut taken = 0;
            for delayed in region.delays(source, grid) {
                fuel.spend(4 + source.bounds.len())?;
                if !delayed.satisfies(&transition.guard) {
                    continue;
                }
                let state =
                    *transition.target.as_ref().map_err(|error| misfit(error.to_string()))?;
                let Some((region, roundings)) = delayed.fire(transition, target) else { continue };
                let leaf = *item(
                    names::for_transition(transition, &node.moves, &proof.own_transitions)?,
                    taken,
                )?;
                check.arrive(
                    leaf,
                    (state, region, actions),
                    &spec_paths,
                    transition.action,
                    &roundings,
                    fuel,
                )?;
                taken += 1;
            }
        }
    }
    Ok(())
}

impl<'a> Check<'a> {
    fn spec_path(&self, node: usize, which: usize, state: StateId) -> Checked<SpecPath<'a>> {
        let (written, zones) = item(&item(&self.proof.nodes, node)?.spec_paths, which)?;
        let zones = zones.iter().map(|&(corner, zone)| Ok((corner, item(self.zones, zone)?)));
        Ok((state, item(self.zones, *written)?, zones.collect::<Checked<_>>()?))
    }

    /// Tests that the specification paths of the node `at` come from `before` by its replies.
    fn arrive(
        &mut self,
        (at, replies): (usize, usize),
        (state, region, actions): (StateId, Region, usize),
        before: &[SpecPath<'_>],
        action: Option<Action>,
        roundings: &[Rounding],
        fuel: &mut Fuel,
    ) -> Checked {
        let (node, routes) = (item(&self.proof.nodes, at)?, item(&self.proof.replies, replies)?);
        require(node.actions as usize <= actions && routes.len() == node.spec_paths.len(), LOST)?;
        let mut states = Vec::new();
        for (which, route) in routes.iter().enumerate() {
            let (start, written, zones) = item(before, route.0)?;
            require(action.is_some() || route.1.is_empty(), LOST)?;
            let (end, reached) =
                self.follow(route, (*start, written), action.map(|it| (it, Some(0))), true, fuel)?;
            let (bounds, (_, stored, corners)) =
                (self.other.state(end).bounds.clone(), self.spec_path(at, which, end)?);
            let simulates = |reached: &Zone, stored: &Zone| {
                Cover::new(stored, reached, &bounds).is_ok_and(|it| it.holds().is_ok_and(|it| it))
            };
            require(simulates(&reached, stored), LOST)?;
            for rounding in roundings {
                for (_, zone) in zones.iter().filter(|it| it.0 == rounding.before) {
                    let (_, reached) = self.follow(
                        route,
                        (*start, zone),
                        action.map(|it| (it, rounding.gap)),
                        false,
                        fuel,
                    )?;
                    require(
                        corners
                            .iter()
                            .any(|it| it.0 == rounding.after && simulates(&reached, it.1)),
                        LOST,
                    )?;
                }
            }
            states.push(end);
        }
        self.open.extend(self.places[at].is_none().then_some(at));
        let place = (state, region, states);
        require(
            *self.places[at].get_or_insert_with(|| place.clone()) == place,
            "a node stands for two places",
        )
    }

    /// Takes the steps of `route`, which are silent but for a last one with the event's action.
    /// Unless it `is_written`, bounds are weak, and that step comes within e of the event's gap.
    fn follow(
        &mut self,
        (_, steps): &Route,
        (mut state, zone): (StateId, &Zone),
        event: Option<(Action, Option<i128>)>,
        is_written: bool,
        fuel: &mut Fuel,
    ) -> Checked<(StateId, Zone)> {
        let (&Corners { scale, within, unit, horizon, .. }, mut word) = (self.proof, Vec::new());
        let (start, mut zone) = (zone.now(), zone.clone());
        for (at, step) in steps.iter().enumerate() {
            fuel.spend(16 + 4 * zone.dbm.size().pow(2))?;
            let Some(name) = step else { continue };
            let (transition, target) = names::transition(
                &mut self.other,
                state,
                item(&self.proof.other_transitions, *name)?,
            )?;
            let (states, before) = ([state, target].map(|it| self.other.state(it)), zone.now());
            zone.scale = if is_written { scale } else { 1 };
            let mut lives = match is_written {
                true => {
                    has_ceilings(states, &transition).map(|()| true)?
                        && zone.wait(states[0])?
                        && zone.take(&transition, states[1])?
                }
                false => self.reading.step(&mut zone, states, &transition)?,
            };
            if !is_written && at > 0 && steps[at - 1].is_none() {
                // Once every clock is past its ceiling, any longer wait will do as well.
                let ceiling = match states[0].bounds.iter().map(|it| it.max()).max() {
                    Some(Ceiling::At(constant)) => constant,
                    Some(Ceiling::Unbounded) => return Err(misfit(LOST)),
                    _ => 0,
                };
                lives = lives
                    && zone.confine(
                        before,
                        zone.now(),
                        Bound::new(mul(-ceiling, scale)?, true)?,
                    )?;
            }
            require(lives && word.is_empty(), LOST)?;
            word.extend(transition.action);
            (state, zone.scale) = (target, scale);
        }
        require(word.first() == event.as_ref().map(|it| &it.0), LOST)?;
        if let Some((_, gap)) = event.filter(|_| !is_written) {
            require(
                gap.is_some() || steps.windows(2).any(|it| it[0].is_none() && it[1].is_some()),
                LOST,
            )?;
            let (now, gap) =
                (zone.now(), mul(gap.unwrap_or(horizon), scale * unit / self.proof.steps)?);
            let [most, least] =
                [add(within, gap)?, sub(within, gap)?].map(|it| Bound::new(it, false));
            require(zone.confine(now, start, most?)? && zone.confine(start, now, least?)?, LOST)?;
        }
        Ok((state, zone))
    }
}
