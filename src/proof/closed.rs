//! Checking that a set of configurations is closed: it covers the first ones and all successors of
//! its own, and none of those accepts unanswered.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::format::{self, Closed};
use super::{Flaw, decode, misfit, require};
use crate::distance::follow::{
    Config, Corner, Cover, Effort, Follower, Radius, Sketch, Stepper, Timing, Window,
};
use crate::distance::pair::Pair;
use crate::limits::Fuel;
use crate::model::StateId;
use crate::zone::{Frame, FrameId, Shape};

/// A configuration with its number of actions.
type Member = (Config, u32);

struct Set<'a> {
    by_state: FxHashMap<StateId, Vec<(Sketch, &'a Member)>>,
    cover: Cover,
}

pub(super) fn check(proof: &Closed, pair: &mut Pair, fuel: &mut Fuel) -> Result<Radius, Flaw> {
    require(proof.radius >= Radius::inclusion(), "the radius is negative")?;
    let mut stepper = Stepper::new(&proof.radius, proof.strategy, pair.unit)?;
    let configs = configs(proof, pair, fuel)?;
    let mut set = Set { by_state: FxHashMap::default(), cover: stepper.cover() };
    let (configs, links) = configs.split_at(proof.configurations.len());
    configs.iter().for_each(|each| set.add(pair, each));
    for link in links {
        set.holds(pair, &link.0, link.1, fuel)?;
        set.add(pair, link);
    }
    for first in stepper.initial(pair, fuel)? {
        set.holds(pair, &first.config, 0, fuel)?;
    }
    for (config, actions) in configs {
        for next in stepper.successors(pair, config, pair.may_act_after(*actions), fuel)? {
            let actions = pair.actions_after(*actions, next.cause.is_action());
            set.holds(pair, &next.config, actions, fuel)?;
        }
    }
    Ok(proof.radius.clone())
}

impl<'a> Set<'a> {
    fn add(&mut self, pair: &Pair, each: &'a Member) {
        let sketch = Sketch::of(&each.0, &pair.specification.shapes);
        self.by_state.entry(each.0.state).or_default().push((sketch, each));
    }

    fn holds(
        &mut self,
        pair: &mut Pair,
        config: &Config,
        actions: u32,
        fuel: &mut Fuel,
    ) -> Result<(), Flaw> {
        let is_bad =
            pair.implementation.automaton.state(config.state).accepting && !config.answered;
        let peers = self.by_state.get(&config.state).filter(|_| !is_bad);
        let sketch = Sketch::of(config, &pair.specification.shapes);
        let peers = peers.into_iter().flatten();
        let peers = peers.filter(|(its, (_, depth))| its.may_cover(sketch) && *depth <= actions);
        for effort in [Effort::Quick, Effort::Full] {
            for (_, (peer, _)) in peers.clone() {
                if self.cover.covers(pair, peer, config, effort, fuel)? {
                    return Ok(());
                }
            }
        }
        let fault = if is_bad {
            "the specification does not keep up in"
        } else {
            "its states do not cover"
        };
        Err(misfit(format!(
            "{fault} the state {}",
            pair.implementation.automaton.describe(config.state)
        )))
    }
}

/// The configurations, and then the links.
fn configs(proof: &Closed, pair: &mut Pair, fuel: &mut Fuel) -> Result<Vec<Member>, Flaw> {
    let frames =
        proof.frames.iter().map(|it| decode::frame(it, &mut pair.specification.shapes, fuel));
    let frames = frames.collect::<Result<Vec<_>, _>>()?;
    let timings =
        proof.timings.iter().map(|it| timing(it, pair, fuel)).collect::<Result<Vec<_>, _>>()?;
    let config = |format::Config(state, actions, answered, timing, followers): &format::Config| {
        fuel.spend(8 + 8 * followers.len())?;
        let config = Config {
            state: decode::state(&mut pair.implementation.automaton, state)?,
            answered: *answered,
            followers: followers
                .iter()
                .map(|it| follower(it, &frames, pair))
                .collect::<Result<_, _>>()?,
            timing: timings
                .get(*timing)
                .ok_or_else(|| misfit("it names a timing that it lacks"))?
                .clone(),
        };
        let windows: usize = config.followers.iter().map(|it| it.windows as usize).sum();
        require(
            windows == config.timing.windows.len(),
            "a follower does not have one window for each variable",
        )?;
        Ok((config, *actions))
    };
    proof.configurations.iter().chain(&proof.links).map(config).collect()
}

fn follower(
    format::Follower(state, frame, lineage): &format::Follower,
    frames: &[FrameId],
    pair: &mut Pair,
) -> Result<Follower, Flaw> {
    let shapes = &mut pair.specification.shapes;
    let frame = *frames.get(*frame).ok_or_else(|| misfit("it names a frame that it lacks"))?;
    let shape = Shape { state: decode::state(&mut shapes.automaton, state)?, frame };
    let windows = u32::try_from(shapes.frame(frame).zone.size()).unwrap_or(u32::MAX);
    Ok(Follower { shape, lineage: *lineage, windows })
}

fn timing(timing: &format::Timing, pair: &Pair, fuel: &mut Fuel) -> Result<Arc<Timing>, Flaw> {
    let Frame { zone, clocks } =
        decode::timed(&timing.frame, &pair.implementation.automaton, fuel)?;
    let mut corners = timing.windows.iter().flatten();
    require(
        corners.all(|(var, limit)| var.index() < zone.size() && limit.0.is_finite()),
        "a window has no corner in its zone",
    )?;
    let windows = timing.windows.iter().map(|corners| {
        let [earliest, latest] = corners.map(|(var, limit)| Corner { var, bound: limit.0 });
        Window { earliest, latest }
    });
    Ok(Arc::new(Timing { zone, clocks, windows: windows.collect() }))
}
