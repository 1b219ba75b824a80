//! The gap of a specification path that a path of the implementation can widen the most, in one
//! sweep along both.
//!
//! That gap is the largest difference between the two paths' tightest bounds on a pair of events,
//! and there are n² pairs. But all that links an earlier event to a later one passes through the
//! few steps that a clock still counts from. So each earlier event is carried along as its bounds
//! towards those steps. Invariant: for every later event, some event that is still carried makes a
//! gap as wide as any that was dropped. With one clock on each side only one is carried.

use super::cell::Gap;
use crate::limits::{Fuel, Halt};
use crate::tuning::SWEEP_RIVALS;
use crate::zone::{Bound, Dbm, Difference, Path, Term, Var};

/// A path's tightest bounds between the steps that are linked at each moment: a tree decomposition
/// of its constraints, made exact by one pass each way (Planken, de Weerdt and van der Krogt, *P³C:
/// a new algorithm for the simple temporal problem*, 2008).
pub(crate) struct Sweep {
    /// By event, the steps since the one before, and then its own.
    events: Vec<Vec<Stage>>,
}

struct Stage {
    /// Over the steps that the stage before kept, and then this step.
    zone: Dbm,
    /// Those that a later constraint names. This step is the last of them.
    kept: Vec<Term>,
}

impl Sweep {
    pub fn new(path: &Path, fuel: &mut Fuel) -> Result<Self, Halt> {
        let mut by_step = vec![Vec::new(); path.system.vars()];
        let mut last_use: Vec<Var> = Var::all(path.system.vars()).collect();
        for &each in path.system.constraints() {
            let (first, last) = (each.plus.min(each.minus), each.plus.max(each.minus));
            last_use[first.index()] = last_use[first.index()].max(last);
            by_step[last.index()].push(each);
        }
        let (mut live, mut before, mut stages) = (vec![Var::FIRST], Dbm::free(1), Vec::new());
        for step in Var::all(path.system.vars()).skip(1) {
            fuel.spend(8 + before.size().pow(2))?;
            let mut zone = before.extended(Var::new(live.len() - 1)).0;
            live.push(step);
            let local = |var: Var| Var::new(live.partition_point(|&it| it < var));
            for each in &by_step[step.index()] {
                narrow(&mut zone, Difference::of(local(each.plus), local(each.minus), each.bound));
            }
            let is_kept = |var: &Var| *var == step || last_use[var.index()] > step;
            let kept: Vec<_> =
                live.iter().copied().filter(is_kept).map(|it| local(it).into()).collect();
            live.retain(is_kept);
            before = zone.project(&kept);
            stages.push(Stage { zone, kept });
        }
        for later in (1..stages.len()).rev() {
            let [Stage { zone, kept }, later] = &mut stages[later - 1..=later] else { continue };
            for Difference { plus, minus, bound } in later.zone.differences() {
                if let Some((&plus, &minus)) = kept.get(plus.index()).zip(kept.get(minus.index())) {
                    narrow(zone, Difference::of(plus, minus, bound));
                }
            }
        }
        let mut stages = stages.into_iter();
        let lengths = path.events.windows(2).map(|pair| pair[1].index() - pair[0].index());
        Ok(Self { events: lengths.map(|length| stages.by_ref().take(length).collect()).collect() })
    }

    /// The gap of `specification`, a path with the same word, that forces the most, and the widest
    /// that it gets. `None` if that path has no gap.
    pub fn roomiest(
        &self,
        specification: &Self,
        fuel: &mut Fuel,
    ) -> Result<Option<(Gap, Option<i128>)>, Halt> {
        let mut best = None;
        let rank = |&(gap, widest): &(Gap, Option<i128>)| {
            (widest.map_or(i128::MAX, |width| gap.twice_forced(width)), gap.late, gap.early)
        };
        for is_late in [false, true] {
            let mut carried =
                vec![Carried { event: 0, bounds: [(); 2].map(|()| vec![Bound::ZERO]) }];
            for (stages, event) in self.events.iter().zip(&specification.events).zip(1..) {
                let stages = [stages.0, stages.1];
                for each in &mut carried {
                    fuel.spend(4 * (stages[0].len() + stages[1].len()))?;
                    for (bounds, stages) in each.bounds.iter_mut().zip(stages) {
                        stages.iter().for_each(|stage| stage.carry(bounds, is_late));
                    }
                    let [widest, most] = each.bounds.each_ref().map(|it| it[it.len() - 1].finite());
                    let (late, early) =
                        if is_late { (each.event, event) } else { (event, each.event) };
                    let gap = most.map(|most| (Gap { late, early, most }, widest));
                    best = best.into_iter().chain(gap).max_by_key(rank);
                }
                let bounds = stages.map(|stages| stages[stages.len() - 1].seed(is_late));
                carried.push(Carried { event, bounds });
                drop_beaten(&mut carried);
            }
        }
        Ok(best)
    }
}

fn narrow(zone: &mut Dbm, constraint: Difference) {
    let has_timing = zone.constrain(constraint);
    debug_assert!(has_timing, "a path has a timing");
}

impl Stage {
    /// The bound on `earlier - later` if `is_late`, and otherwise on `later - earlier`.
    fn bound(&self, earlier: Var, later: Var, is_late: bool) -> Bound {
        if is_late { self.zone.get(earlier, later) } else { self.zone.get(later, earlier) }
    }

    fn step(&self) -> Var {
        Var::new(self.zone.size() - 1)
    }

    /// The bounds of this step towards those that are kept.
    fn seed(&self, is_late: bool) -> Vec<Bound> {
        self.kept.iter().map(|kept| self.bound(self.step(), kept.var, is_late)).collect()
    }

    /// Turns an event's bounds towards the steps kept before into those towards the steps kept now.
    fn carry(&self, bounds: &mut Vec<Bound>, is_late: bool) {
        let through = |(via, &bound)| bound + self.bound(via, self.step(), is_late);
        bounds.push(self.zone.vars().zip(&*bounds).map(through).fold(Bound::INFINITE, Bound::min));
        *bounds = self.kept.iter().map(|kept| bounds[kept.var.index()]).collect();
    }
}

/// An earlier event, with its bounds in the implementation's path and in the specification's.
struct Carried {
    event: usize,
    bounds: [Vec<Bound>; 2],
}

impl Carried {
    /// Whether, after some shift, its bounds are no tighter than `other`'s in the implementation and
    /// no looser in the specification.
    fn beats(&self, other: &Self) -> bool {
        // The most that `small` can be shifted up and stay within `large`.
        let room = |small: &[Bound], large: &[Bound]| {
            let each = |(small, large): (&Bound, &Bound)| match large.finite() {
                Some(large) => small.finite().map(|small| large - small),
                None => Some(i128::MAX),
            };
            small.iter().zip(large).map(each).fold(Some(i128::MAX), Ord::min)
        };
        let own = room(&other.bounds[0], &self.bounds[0]);
        let its = room(&self.bounds[1], &other.bounds[1]);
        own.zip(its).is_some_and(|(own, its)| own.saturating_add(its) >= 0)
    }
}

/// Drops the events that a neighbour beats. The start stays, since its gaps count twice.
fn drop_beaten(carried: &mut Vec<Carried>) {
    for new in carried.split_off(1) {
        let rivals = carried.len().saturating_sub(SWEEP_RIVALS).max(1);
        carried.extract_if(rivals.., |rival| new.beats(rival)).for_each(drop);
        if !carried[rivals..].iter().any(|rival| rival.beats(&new)) {
            carried.push(new);
        }
    }
}
