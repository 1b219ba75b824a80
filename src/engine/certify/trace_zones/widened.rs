//! The zones of a lower bound's proof where silent steps drive a clock without a ceiling.

use crate::Error;
use crate::check::reachable::{Place, Stage, Timing};
use crate::check::zone::{Clock, Zone};
use crate::engine::certify::reachable::{Candidate, Candidates};
use crate::engine::certify::tables;
use crate::engine::trace::reach::{Query, Windows};
use crate::engine::trace::timing::Times;
use crate::limits::{Fuel, Halt};
use crate::model::Automaton;
use crate::zone::{Bound, Scale, Term, Var};

/// Zones that hold every run along stages without cycles and endless waits.
pub(crate) fn widened_sets(
    stages: &[Stage],
    scale: Scale,
    automaton: &mut Automaton,
    fuel: &mut Fuel,
) -> Result<Candidates, Halt> {
    let (mut word, mut values, mut leeway) = (Vec::new(), vec![0], None);
    for stage in stages {
        let Stage::Event(action, timing) = stage else { continue };
        word.push(*action);
        if let Timing::At([earliest, latest]) = timing
            && let Some((before, after)) = earliest.value().zip(latest.value())
        {
            values.push((after - before) / 2);
            leeway = Some(Bound::new((after + before) / 2, latest.is_strict()));
        }
    }
    let windows = leeway.map(|leeway| Windows { times: Times { scale, values }, leeway });
    let reached = Query::plain(&word, windows.as_ref()).refutation(automaton, fuel)?;
    let start = Zone::start(automaton.model().clock_count(), scale.factor(), 0)?;
    let mut found = Candidates::default();
    for (stage, pinned) in reached.ok_or_else(|| Error::internal("a witness has a nearer run"))? {
        // A stored zone begins with the present.
        let vars = std::iter::once(pinned.now()).chain(pinned.zone.vars());
        let dbm = pinned.zone.project(&vars.map(Term::from).collect::<Vec<_>>());
        let mut clocks = pinned.clocks(automaton.state(pinned.state));
        clocks.resets.iter_mut().flatten().for_each(|it| it.var = Var::new(it.var.index() + 1));
        let mut stored =
            tables::zone(&dbm, &clocks, if windows.is_some() { Scale::ONE } else { scale })?;
        stored.reference = (pinned.pins > 0).then_some((1, 0));
        let mut zone = Zone::read(&stored, &start, Clock::INFINITE, fuel)?;
        zone.compact(0);
        let place = Place { stage, position: 0, state: pinned.state };
        found.by_place.entry(place).or_default().push(Candidate { zone, component: None });
    }
    Ok(found)
}
