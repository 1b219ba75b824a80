//! How a walk chooses its steps and their times.
//!
//! After a random start, a policy chooses by the state alone. So a walk soon comes back to where
//! it has been, which a walk by coin tosses in a large network never does. Its delays are the
//! least or the greatest that the clocks allow, as that is where two models differ.

use std::hash::{Hash, Hasher};

use fastrand::Rng;
use rustc_hash::FxHasher;

use super::target::Target;
use crate::model::Taken;

/// When in its window a step wants to be taken.
#[derive(Clone, Copy)]
pub(super) enum Moment {
    Earliest,
    Latest,
    Halfway,
}

/// The part of a network that walks keep to.
#[derive(Clone, Copy)]
pub(super) struct Focus {
    pub target: Target,
    /// Fixes the order in which other processes join the target's.
    pub order: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Policy {
    pub focus: Focus,
    /// How many processes may join the target's.
    pub room: usize,
    /// Whether more may join where the walk would end without them.
    pub overflows: bool,
    /// Whether the walk backs out of a dead end.
    pub retreats: bool,
    /// Whether the target's process keeps to the shortest ways to the target where it can.
    pub steers: bool,
    /// Whether the step that wants the earliest time goes first, and priorities only break ties.
    pub races: bool,
    /// Whether priorities and moments differ from state to state.
    pub varies: bool,
    /// Whether the target's bound is gone for at each visit, and not only now and then. Some
    /// deviations are a jitter, which a steady shift does not show.
    pub insists: bool,
    /// For this many steps priorities and moments are drawn anew each time.
    pub random_steps: usize,
    /// Of eight steps, how many want to be late.
    pub late: u8,
    /// Whether all steps that one process begins want the same moment.
    pub by_process: bool,
    /// Fixes the priority and the moment of each step.
    pub seed: u64,
}

impl Policy {
    /// A policy for a walk of at most `length` steps, with at most that much `room`.
    pub fn random(focus: Focus, room: usize, length: usize, rng: &mut Rng) -> Self {
        let mut one_of = |all: &[usize]| all[rng.usize(..all.len())];
        let overflows = room == usize::MAX;
        let room = match overflows {
            true => one_of(&[0, 2, room, room]),
            false => one_of(&[room / 3, room - room / 3, room]),
        };
        let random_steps = one_of(&[0, 0, 0, 0, length / 8, length / 4, length / 2, length]);
        // A drift shows only if the other steps do not make up for the target's.
        let late = match focus.target.margin.filter(|_| rng.bool()) {
            Some(margin) => 8 * u8::from(margin.is_upper),
            None => [0, 0, 0, 1, 4, 4, 7, 8, 8, 8][rng.usize(..10)],
        };
        Self {
            focus,
            room,
            overflows,
            retreats: rng.u8(..4) > 0,
            steers: rng.bool(),
            races: rng.u8(..4) > 0,
            varies: rng.u8(..4) == 0,
            insists: rng.u8(..4) > 0,
            random_steps,
            late,
            by_process: rng.bool(),
            seed: rng.u64(..),
        }
    }

    /// The priority of a step, the least first, and its moment. `salt` stands for all else that
    /// they may depend on, and `is_target` says whether to go for the target's bound.
    pub fn wish(&self, edges: &[Taken], salt: u64, is_target: bool) -> (u64, Moment) {
        let mut moments = match edges.first() {
            Some(first) if self.by_process => draw((self.seed, salt, first.process)),
            first => draw((self.seed, salt, first.map(|it| (it.process, it.edge)))),
        };
        let extreme = |is_late| if is_late { Moment::Latest } else { Moment::Earliest };
        let moment = match self.focus.target.margin {
            Some(margin) if is_target => extreme(margin.is_upper),
            _ if self.late == 4 && moments.u8(..4) == 0 => Moment::Halfway,
            _ => extreme(moments.u8(..8) < self.late),
        };
        (draw((self.seed, salt, edges)).u64(..), moment)
    }

    /// The place of a process in the order of joining, the least first.
    pub fn turn(&self, process: usize) -> u64 {
        draw((self.focus.order, process)).u64(..)
    }
}

/// Random numbers that depend on `key` alone.
fn draw(key: impl Hash) -> Rng {
    let mut hasher = FxHasher::default();
    key.hash(&mut hasher);
    Rng::with_seed(hasher.finish())
}
