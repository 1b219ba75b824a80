//! The times that a variable of a specification state can have had.

use super::dbm::{Bound, Dbm};
use super::flaw::{Checked, item, require};

/// Each end is a variable of the implementation's zone and a bound: for the earliest on the
/// variable less the time, and for the latest the reverse.
#[derive(Clone, Copy)]
pub(super) struct Window {
    pub earliest: (usize, Bound),
    pub latest: (usize, Bound),
}

/// The windows from the earliest ends of `early` to the latest of `late`. Tests that, wherever in
/// `own` the implementation is, each valuation of `zone` in them lies in `early` if its `var` does,
/// and else in `late`.
pub(super) fn join(
    [early, late]: [&[Window]; 2],
    var: usize,
    zone: &Dbm,
    own: &Dbm,
    limits: bool,
) -> Checked<Vec<Window>> {
    let (end, start) = (item(early, var)?.latest, item(late, var)?.earliest);
    let between =
        |plus, minus| if limits { zone.get(plus, minus).weak() } else { zone.get(plus, minus) };
    // Whether a time that is within `by` of a latest end is within another such end, and the same
    // for earliest ends.
    let before = |(from, bound): (usize, Bound), by: Bound, (to, most): (usize, Bound)| {
        bound.plus(by)?.plus(own.get(from, to)).map(|it| it <= most)
    };
    let after = |(from, bound): (usize, Bound), by: Bound, (to, most): (usize, Bound)| {
        bound.plus(by)?.plus(own.get(to, from)).map(|it| it <= most)
    };
    require(end.1 != Bound::INFINITE, "a window has no end")?;
    let beyond = (end.0, end.1.negated());
    require(after(beyond, Bound::ZERO, start)?, "it joins windows that do not meet")?;
    let mut joined = Vec::with_capacity(early.len());
    for (other, (first, second)) in early.iter().zip(late).enumerate() {
        let is_early = before(second.latest, Bound::ZERO, first.latest)?
            || before(end, between(other, var), first.latest)?;
        let is_late = after(first.earliest, Bound::ZERO, second.earliest)?
            || after(start, between(var, other), second.earliest)?;
        require(is_early && is_late, "it joins windows whose union is no window")?;
        joined.push(Window { earliest: first.earliest, latest: second.latest });
    }
    Ok(joined)
}
