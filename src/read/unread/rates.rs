//! Which clock rates can matter. One cannot if its clock is always set before it is next read.

use rustc_hash::FxHashMap;

use super::{Cause, Unknowns};
use crate::Error;
use crate::model::caps;
use crate::model::condition::Condition;
use crate::model::expr::{Address, Expr, Stmt};
use crate::model::network::{Edge, Network, Process};

/// A rate other than 1, in an invariant.
pub(in crate::read) struct Rate {
    pub process: usize,
    pub location: usize,
    pub clock: Address,
    pub cause: Cause,
}

impl Unknowns {
    /// Marks the clocks whose rates may matter, and returns the others that have a rate.
    pub(super) fn mark_rates(&mut self, network: &Network) -> Result<Vec<(usize, Cause)>, Error> {
        let (mut idle, mut reads) = (Vec::new(), FxHashMap::default());
        let size =
            network.processes.iter().map(|it| it.locations.len() + it.edges.len()).sum::<usize>();
        let mut copied = Vec::new();
        if !self.rates.is_empty() {
            let updates =
                network.processes.iter().flat_map(|it| &it.edges).map(|edge| &edge.update);
            let bodies = network.functions.iter().map(|function| &function.body);
            updates.chain(bodies).for_each(|code| sources(code, &mut copied));
        }
        for Rate { process, location, clock, cause } in std::mem::take(&mut self.rates) {
            for clock in clock.candidates() {
                self.work += 1;
                caps::ANALYSIS.check(self.work)?;
                let live: &Option<Vec<bool>> = reads.entry((process, clock)).or_insert_with(|| {
                    self.work += size / 8;
                    let mut others =
                        network.processes.iter().enumerate().filter(|it| it.0 != process);
                    let shared = copied.iter().any(|source| covers(source, clock))
                        || others.any(|(_, other)| read_in(other, clock).contains(&true));
                    (!shared).then(|| live(&network.processes[process], clock))
                });
                match live {
                    Some(live) if !live[location] => idle.push((clock, cause)),
                    _ => self.add_clock(clock, cause),
                }
            }
        }
        Ok(idle)
    }
}

/// Whether `clock` lies within the span of what `address` may stand for.
fn covers(address: &Address, clock: usize) -> bool {
    (address.base..=address.last()).contains(&clock)
}

/// Adds the clocks that `code` sets others from.
fn sources<'a>(code: &'a [Stmt], found: &mut Vec<&'a Address>) {
    for statement in code {
        if let Stmt::SetClock { source: Some(source), .. } = statement {
            found.push(source);
        }
        let (exprs, blocks) = statement.parts();
        blocks.into_iter().for_each(|block| sources(block, found));
        exprs.into_iter().for_each(|expr| sources_within(expr, found));
    }
}

fn sources_within<'a>(expr: &'a Expr, found: &mut Vec<&'a Address>) {
    if let Expr::After(statements, _) = expr {
        sources(statements, found);
    }
    expr.operands().for_each(|operand| sources_within(operand, found));
}

/// By location: whether its invariant, or the guard of an edge out of it, reads `clock`.
fn read_in(process: &Process, clock: usize) -> Vec<bool> {
    let reads = |condition: &Condition| {
        let tests = condition.clock_tests().into_iter();
        tests.flat_map(|it| [&it.clock].into_iter().chain(&it.minus)).any(|it| covers(it, clock))
    };
    let invariants = process.locations.iter().map(|location| location.invariant.as_ref());
    let mut read: Vec<_> = invariants.map(|it| it.is_some_and(|it| reads(&it.0))).collect();
    process.edges.iter().for_each(|edge| read[edge.source] |= reads(&edge.guard));
    read
}

/// By location: whether the value that `clock` has there may still be read.
fn live(process: &Process, clock: usize) -> Vec<bool> {
    let resets = |edge: &Edge| {
        edge.update.iter().any(|statement| {
            matches!(statement, Stmt::SetClock { clock: set, .. } if (set.base, set.last()) == (clock, clock))
        })
    };
    let mut into = vec![Vec::new(); process.locations.len()];
    process
        .edges
        .iter()
        .filter(|edge| !resets(edge))
        .for_each(|edge| into[edge.target].push(edge.source));
    let mut live = read_in(process, clock);
    let mut pending: Vec<_> = (0..live.len()).filter(|&at| live[at]).collect();
    while let Some(at) = pending.pop() {
        pending
            .extend(into[at].iter().filter(|&&source| !std::mem::replace(&mut live[source], true)));
    }
    live
}
