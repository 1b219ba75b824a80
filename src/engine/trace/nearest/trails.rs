//! The choices by which the candidates of a pass came about, as a tree.

use crate::Limit;
use crate::tuning::TRAILS_BEFORE_SWEEP;
use crate::zone::Choice;

const START: u32 = u32::MAX;

/// The last choice of a run, and where in [`Trails`] the one before is.
#[derive(Clone, Copy)]
pub(super) struct Trail {
    choice: Choice,
    before: u32,
}

impl Trail {
    /// The choice of an initial state.
    pub fn initial(choice: Choice) -> Self {
        Self { choice, before: START }
    }
}

#[derive(Default)]
pub(super) struct Trails {
    /// Each comes after the one before it.
    all: Vec<Trail>,
    /// How many the last sweep left.
    kept: usize,
}

impl Trails {
    /// `trail` and then `choice`.
    pub fn extend(&mut self, trail: Trail, choice: Choice) -> Result<Trail, Limit> {
        let before = u32::try_from(self.all.len()).ok().filter(|&at| at != START);
        self.all.push(trail);
        Ok(Trail { choice, before: before.ok_or(Limit::Memory)? })
    }

    /// The choices of a run, the initial one first.
    pub fn choices(&self, last: Trail) -> Vec<Choice> {
        let before = |trail: &Trail| self.all.get(trail.before as usize).copied();
        let mut choices: Vec<_> =
            std::iter::successors(Some(last), before).map(|it| it.choice).collect();
        choices.reverse();
        choices
    }

    /// Now and then drops all that does not lead to `live`. In a long log, most choices lead to
    /// candidates that are long beaten.
    pub fn sweep<'a>(&mut self, live: impl Iterator<Item = &'a mut Trail>) {
        if self.all.len() <= TRAILS_BEFORE_SWEEP.max(2 * self.kept) {
            return;
        }
        // First a mark on each trail that is kept, and then its new place.
        let (live, mut places) = (live.collect::<Vec<_>>(), vec![START; self.all.len()]);
        for trail in &live {
            let mut at = trail.before as usize;
            while places.get(at) == Some(&START) {
                places[at] = 0;
                at = self.all[at].before as usize;
            }
        }
        let moved = |trail: Trail, places: &[u32]| Trail {
            before: places.get(trail.before as usize).copied().unwrap_or(START),
            ..trail
        };
        let mut kept = 0;
        for at in 0..places.len() {
            if places[at] != START {
                self.all[kept as usize] = moved(self.all[at], &places);
                (places[at], kept) = (kept, kept + 1);
            }
        }
        self.kept = kept as usize;
        self.all.truncate(self.kept);
        live.into_iter().for_each(|trail| *trail = moved(*trail, &places));
    }
}
