//! z3, on a thread of its own so that a limit ends the wait for it at once.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use z3::ast::{Bool, Int};
use z3::{Context, Params, SatResult, Solver};

use super::Formula;
use crate::limits::{Budget, Fuel, Halt};
use crate::tuning::WORK_PER_EFFORT;
use crate::zone::Var;
use crate::{Error, Limit};

const POLL: Duration = Duration::from_millis(2);
/// How long an interrupted z3 may take to notice before it is left behind.
const GRACE: Duration = Duration::from_millis(500);

/// A set of assertions. z3 starts with the first check, since that takes several milliseconds.
#[derive(Default)]
pub(crate) struct Smt {
    pending: Query,
    worker: Option<Worker>,
}

#[derive(Default)]
struct Query {
    clear: bool,
    assertions: Vec<Formula>,
    vars: usize,
    /// In z3's own count of its work; 0 for no limit.
    effort: u32,
}

type Reply = Result<Option<Vec<i128>>, Halt>;

struct Worker {
    queries: Sender<Query>,
    replies: Receiver<Reply>,
    /// Dropping this interrupts z3.
    alive: Sender<()>,
    thread: JoinHandle<()>,
}

impl Smt {
    /// Forgets all assertions.
    pub fn clear(&mut self) {
        self.pending = Query { clear: true, ..Query::default() };
    }

    pub fn assert(&mut self, formula: Formula) {
        self.pending.assertions.push(formula);
    }

    /// As [`Self::check`], but z3 gives up after about the work that `fuel` has left.
    pub fn check_within(&mut self, vars: usize, fuel: &Fuel) -> Reply {
        self.pending.effort = u32::try_from(fuel.left() / WORK_PER_EFFORT + 1).unwrap_or(0);
        self.check(vars, fuel.budget())
    }

    /// Values of the first `vars` variables that satisfy the assertions, or `None` if none do.
    pub fn check(&mut self, vars: usize, budget: &Budget) -> Reply {
        let lost = || Halt::from(Error::internal("z3 ended without an answer"));
        let worker = self.worker.get_or_insert_with(Worker::start);
        worker
            .queries
            .send(Query { vars, ..std::mem::take(&mut self.pending) })
            .map_err(|_| lost())?;
        loop {
            budget.check()?;
            match worker.replies.recv_timeout(POLL) {
                Ok(reply) => return reply,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(lost()),
            }
        }
    }
}

impl Drop for Smt {
    fn drop(&mut self) {
        let Some(Worker { queries, alive, thread, .. }) = self.worker.take() else { return };
        drop((queries, alive));
        // The process must not run z3's exit handlers while z3 is at work.
        let start = Instant::now();
        while !thread.is_finished() && start.elapsed() < GRACE {
            std::thread::sleep(Duration::from_micros(100));
        }
        if thread.is_finished() {
            let _ = thread.join();
        }
    }
}

impl Worker {
    fn start() -> Self {
        let (queries, inbox) = channel();
        let (outbox, replies) = channel();
        let (alive, lifeline) = channel::<()>();
        let thread = std::thread::spawn(move || {
            let context = Context::thread_local();
            let handle = context.handle();
            let (serving, served) = channel::<()>();
            std::thread::scope(|scope| {
                scope.spawn(move || {
                    let _ = lifeline.recv();
                    while served.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                        handle.interrupt();
                    }
                });
                serve(&inbox, &outbox);
                drop(serving);
            });
        });
        Self { queries, replies, alive, thread }
    }
}

fn serve(inbox: &Receiver<Query>, outbox: &Sender<Reply>) {
    let mut params = Params::new();
    // Otherwise z3 takes Ctrl-C for itself.
    params.set_bool("ctrl_c", false);
    let start = |params: &Params| {
        let solver = Solver::new();
        solver.set_params(params);
        solver.assert(int(Var::FIRST).eq(0));
        solver.push();
        solver
    };
    let (mut solver, mut effort, mut has_given_up) = (start(&params), 0, false);
    for query in inbox {
        // Models that broke their assertions have followed a check that ran out of effort.
        if query.clear && std::mem::take(&mut has_given_up) {
            solver = start(&params);
        } else if query.clear {
            solver.pop(1);
            solver.push();
        }
        query.assertions.iter().for_each(|formula| solver.assert(translate(formula)));
        if std::mem::replace(&mut effort, query.effort) != query.effort {
            params.set_u32("rlimit", effort);
            solver.set_params(&params);
        }
        let unreadable = || Halt::from(Error::internal("z3 gave no usable answer"));
        let reply = match solver.check() {
            SatResult::Unsat => Ok(None),
            SatResult::Sat => values(&solver, query.vars).map(Some).ok_or_else(unreadable),
            SatResult::Unknown if effort > 0 => Err(Limit::Method.into()),
            SatResult::Unknown => Err(unreadable()),
        };
        has_given_up |= reply.is_err();
        if outbox.send(reply).is_err() {
            return;
        }
    }
}

fn int(var: Var) -> Int {
    Int::new_const(format!("t{}", var.index()))
}

fn translate(formula: &Formula) -> Bool {
    let parts = |parts: &[Formula]| parts.iter().map(translate).collect::<Vec<_>>();
    match formula {
        Formula::Difference(each) => match each.bound.finite() {
            Some(value) => {
                let most = value - i128::from(each.bound.is_strict());
                let most: Int = most.to_string().parse().expect("an integer is a numeral");
                (int(each.plus) - int(each.minus)).le(most)
            }
            None => Bool::from_bool(true),
        },
        Formula::Even(var) => int(*var).modulo(2).eq(0),
        Formula::Odd(var) => int(*var).modulo(2).eq(1),
        Formula::All(all) => Bool::and(&parts(all)),
        Formula::Any(any) => Bool::or(&parts(any)),
    }
}

fn values(solver: &Solver, vars: usize) -> Option<Vec<i128>> {
    let model = solver.get_model()?;
    let value = |var| {
        let value = model.eval(&int(var), true)?;
        // Past 64 bits z3 offers only the text, in which a negative number is `(- 5)`.
        let wide = || value.to_string().replace(['(', ')', ' '], "").parse().ok();
        value.as_i64().map(i128::from).or_else(wide)
    };
    Var::all(vars).map(value).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::zone::{Bound, Difference};
    use crate::{Limit, Limits};

    fn at_most(plus: usize, minus: usize, value: i128) -> Formula {
        Formula::Difference(Difference::of(Var::new(plus), Var::new(minus), Bound::at_most(value)))
    }

    #[test]
    fn values_past_64_bits_come_back_whole() {
        let (mut smt, huge) = (Smt::default(), 1 << 80);
        smt.assert(Formula::All(vec![at_most(1, 0, -huge), at_most(0, 1, huge + 1)]));
        smt.assert(Formula::Odd(Var::new(1)));
        let budget = Limits::default().start();
        assert_eq!(smt.check(2, &budget).unwrap(), Some(vec![0, -huge - 1]));
        smt.assert(Formula::Even(Var::new(1)));
        assert_eq!(smt.check(2, &budget).unwrap(), None);
        smt.clear();
        assert!(smt.check(2, &budget).unwrap().is_some());
    }

    #[test]
    fn a_timeout_ends_a_solver_call() {
        // Thirty distinct integers in a range of twenty-nine: far too hard to refute.
        let mut smt = Smt::default();
        for pigeon in 1..=30 {
            smt.assert(Formula::All(vec![at_most(pigeon, 0, 28), at_most(0, pigeon, 0)]));
            for other in 1..pigeon {
                smt.assert(Formula::Any(vec![
                    at_most(pigeon, other, -1),
                    at_most(other, pigeon, -1),
                ]));
            }
        }
        let budget = Limits::default().timeout(Duration::from_millis(200)).start();
        assert!(matches!(smt.check(31, &budget), Err(Halt::Limit(Limit::Time))));
    }
}
