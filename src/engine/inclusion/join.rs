//! Joining two specification states whose union is one again.
//!
//! If the specification may have set a clock at any of n events, or between any two, it has n
//! specification states that differ in that time alone. Nothing bounds n, so the search would not end.
//! Where their windows meet, one longer window holds just the same valuations.

use smallvec::{SmallVec, smallvec};

use super::macro_state::{Corner, End, Window};
use super::split::{Alive, Piece, Splitter};
use crate::Error;
use crate::limits::Halt;
use crate::tuning::ALIKE_BEFORE_CUTTING;
use crate::zone::{Bound, Dbm, Difference, Var};

/// The windows from the earliest ends of `early` to the latest of `late`. Its valuations belong to
/// `early` as far as that one's window of `var` goes, and beyond it to `late`.
#[derive(Clone, Copy)]
pub(crate) struct Join {
    /// Places among the piece's specification states, and then the joins before this one.
    pub early: usize,
    pub late: usize,
    pub var: Var,
}

type Joined = (Piece, Vec<Join>);

impl Splitter<'_, '_> {
    /// Parts that make up `piece`, in which no two specification states are left to join. The
    /// `origin` of each becomes its place as in a [`Join`].
    pub fn join(&mut self, mut piece: Piece) -> Result<SmallVec<[Joined; 1]>, Halt> {
        let count = piece.alive.len();
        if count < 2 {
            return Ok(smallvec![(piece, Vec::new())]);
        }
        piece.alive.iter_mut().enumerate().for_each(|(at, it)| it.origin = at);
        let (mut parts, mut open) = (SmallVec::new(), vec![(piece, Vec::new())]);
        while let Some((mut piece, mut joins)) = open.pop() {
            match self.join_all(&mut piece, &mut joins, count)? {
                Some(question) => {
                    open.extend([(piece.cut(question), joins.clone()), (piece, joins)])
                }
                None if joins.is_empty() => parts.push((piece, joins)),
                None => {
                    self.drop_inner(&mut piece)?;
                    parts.push((piece, joins));
                }
            }
        }
        Ok(parts)
    }

    /// Makes the joins that hold throughout the piece. If that leaves many specification states
    /// alike, gives the question whether two of them meet.
    fn join_all(
        &mut self,
        Piece { zone, alive, .. }: &mut Piece,
        joins: &mut Vec<Join>,
        count: usize,
    ) -> Result<Option<Difference>, Halt> {
        let (mut next, mut question) = (1, None);
        'next: while next < alive.len() {
            self.fuel.spend(next / 4)?;
            let is_alike = |&at: &usize| alive[at].symbolic == alive[next].symbolic;
            let alike: SmallVec<[usize; 8]> = (0..next).filter(is_alike).collect();
            for (early, late) in alike.iter().flat_map(|&at| [(at, next), (next, at)]) {
                self.fuel.spend(2)?;
                let Some((var, meet)) = self.seam(&alive[early], &alive[late], zone)? else {
                    continue;
                };
                if zone.entails(meet) {
                    let mut whole = Alive { origin: count + joins.len(), ..alive[early].clone() };
                    for (window, last) in whole.windows.iter_mut().zip(&alive[late].windows) {
                        window.latest = last.latest;
                    }
                    joins.push(Join { early: alive[early].origin, late: alive[late].origin, var });
                    alive[next] = whole;
                    alive.remove(early.min(late));
                    next -= 1;
                    continue 'next;
                }
                if alike.len() + 1 >= ALIKE_BEFORE_CUTTING {
                    question.get_or_insert(meet);
                }
            }
            next += 1;
        }
        Ok(question)
    }

    /// A variable along which the two can be joined without loss, and the condition that their
    /// windows of it leave no gap, which holds somewhere in `zone`.
    fn seam(
        &self,
        early: &Alive,
        late: &Alive,
        zone: &Dbm,
    ) -> Result<Option<(Var, Difference)>, Error> {
        let is_within = |end: End, tight: Corner, loose: &Window| {
            tight.bound.is_finite() && zone.entails(end.tighter(tight, end.of(loose)))
        };
        let is_before = |(first, second): (&Window, &Window)| {
            is_within(End::Earliest, second.earliest, first)
                && is_within(End::Latest, first.latest, second)
        };
        if !early.windows.iter().zip(&late.windows).all(is_before) {
            return Ok(None);
        }
        let graph = &self.access.pair().specification.graph;
        let valuations = &graph.clock_zone(early.symbolic.clock_zone).zone;
        'vars: for var in valuations.vars() {
            let (end, start) =
                (early.windows[var.index()].latest, late.windows[var.index()].earliest);
            let is_strict = end.bound.is_strict() && start.bound.is_strict();
            let bound = Bound::new(end.bound.value() + start.bound.value(), is_strict);
            let meet = Difference { plus: start.var, minus: end.var, bound };
            if !zone.admits(meet) {
                continue;
            }
            for other in valuations.vars() {
                let (first, second) = (&early.windows[other.index()], &late.windows[other.index()]);
                let ahead = end.bound + self.reading.bound(valuations.get(other, var))?;
                let behind = start.bound + self.reading.bound(valuations.get(var, other))?;
                let fits = |end, corners: [Corner; 2], window| {
                    corners.into_iter().any(|it| is_within(end, it, window))
                };
                if !fits(End::Latest, [second.latest, Corner { bound: ahead, ..end }], first)
                    || !fits(
                        End::Earliest,
                        [first.earliest, Corner { bound: behind, ..start }],
                        second,
                    )
                {
                    continue 'vars;
                }
            }
            return Ok(Some((var, meet)));
        }
        Ok(None)
    }
}
