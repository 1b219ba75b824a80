//! The solver loop over all paths of a finite scope.
//!
//! Invariant: no trace of a settled path is farther than the record from the known paths of its
//! word. The record only rises and paths only become known, so that stays true, and the work can
//! stop and go on at any time.

use rustc_hash::FxHashMap;

use super::farthest::Farthest;
use super::listing::{Listing, list};
use crate::engine::pair::Pair;
use crate::engine::record::Record;
use crate::limits::{Fuel, Halt};
use crate::model::Action;
use crate::solve::Smt;
use crate::tuning::{FEW_PATHS, MOST_PATHS};
use crate::zone::{Path, Run};
use crate::{Error, Rational};

pub(crate) struct Solver {
    pub runs: Vec<Run>,
    /// How many of the runs have no trace beyond the record.
    settled: usize,
    /// By word, paths of the specification. They prove that of the settled runs.
    pub known: FxHashMap<Vec<Action>, Vec<Path>>,
    smt: Smt,
}

impl Solver {
    /// `None` unless the scope, which holds finitely many words, has few paths.
    pub fn if_few(pair: &mut Pair, fuel: &mut Fuel) -> Result<Option<Self>, Halt> {
        Ok(match list(&mut pair.implementation.automaton, pair.depth, FEW_PATHS, fuel)? {
            Listing::All(runs) => Some(Self::new(runs)),
            Listing::TooMany | Listing::Endless => None,
        })
    }

    /// Refuses a scope whose paths cannot be listed. `flag` is what asked for that.
    pub fn for_all(pair: &mut Pair, flag: &str, fuel: &mut Fuel) -> Result<Self, Halt> {
        let cause = match list(&mut pair.implementation.automaton, pair.depth, MOST_PATHS, fuel)? {
            Listing::All(runs) => return Ok(Self::new(runs)),
            Listing::TooMany => format!("the scope holds more than {MOST_PATHS}"),
            Listing::Endless => "silent steps that run in circles make them endless".to_owned(),
        };
        let error = Error::unsupported(format!("{flag} takes the paths one by one, but {cause}"));
        Err(error.note(format!("narrow the scope, or leave out {flag}")).into())
    }

    fn new(runs: Vec<Run>) -> Self {
        Self { runs, settled: 0, known: FxHashMap::default(), smt: Smt::default() }
    }

    /// Raises the record until it is the distance or beyond `enough`. It can be taken up again.
    pub fn run(
        &mut self,
        pair: &mut Pair,
        record: &mut Record,
        enough: Option<&Rational>,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        while let Some(run) = self.runs.get(self.settled) {
            let path = Path::found(&mut pair.implementation.automaton, run.clone())?;
            self.settle(pair, record, &path, enough, fuel)?;
            if record.cause().is_some()
                || enough.is_some_and(|enough| record.radius.value > *enough)
            {
                break;
            }
            self.settled += 1;
        }
        Ok(())
    }

    pub fn is_done(&self) -> bool {
        self.settled == self.runs.len()
    }

    pub fn settle(
        &mut self,
        pair: &mut Pair,
        record: &mut Record,
        path: &Path,
        enough: Option<&Rational>,
        fuel: &mut Fuel,
    ) -> Result<(), Halt> {
        let known = self.known.entry(path.word.clone()).or_default();
        Farthest { pair, record, path, known }.settle(&mut self.smt, enough, fuel)
    }
}
