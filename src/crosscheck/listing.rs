//! The paths of a scope, word by word, with the other model's paths for each word.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::engine::paths::listing::{self, Listing};
use crate::limits::{Budget, Fuel, Halt};
use crate::model::{Action, Automaton};
use crate::zone::{Dbm, Path};
use crate::{Comparison, Model, Scope, Side};

/// The most paths that are listed, of both models together.
const MOST_PATHS: usize = 100_000;

/// Both models' accepting paths for one word. Each has a timing.
pub(super) struct Word {
    pub side: Side,
    pub actions: Vec<Action>,
    /// The paths of the model on `side`; at least one.
    pub own: Vec<Path>,
    /// The traces of each path of the other model, but for those inside another's.
    pub other: Vec<Dbm>,
}

/// Why the paths cannot be listed.
pub(super) type Obstacle = String;

/// The words of the scope, in a fixed order.
pub(super) fn words(
    comparison: &Comparison,
    budget: &Budget,
) -> Result<Result<Vec<Word>, Obstacle>, Halt> {
    let mut lister = Lister { fuel: Fuel::unlimited(budget), room: MOST_PATHS };
    let mut words = Vec::new();
    for side in super::sides(comparison) {
        let (own, other) = super::models(comparison, side);
        if !comparison.scope.is_finite() && !lister.is_acyclic(own, &comparison.scope)? {
            return Ok(Err("the scope may hold infinitely many words".to_owned()));
        }
        let mut by_word = BTreeMap::<_, Vec<_>>::new();
        match lister.paths(own, &comparison.scope)? {
            Ok(paths) => paths.into_iter().for_each(|path| {
                by_word.entry(path.word.clone()).or_default().push(path);
            }),
            Err(obstacle) => return Ok(Err(obstacle)),
        }
        for (actions, own) in by_word {
            let scope = Scope::default().word(actions.iter().map(|action| action.name()));
            match lister.paths(other, &scope)? {
                Ok(paths) => {
                    let other = widest(&paths, &mut lister.fuel)?;
                    words.push(Word { side, actions, own, other });
                }
                Err(obstacle) => return Ok(Err(obstacle)),
            }
        }
    }
    Ok(Ok(words))
}

struct Lister {
    fuel: Fuel,
    room: usize,
}

impl Lister {
    /// Whether the discrete states in the scope are few and lie on no cycle.
    fn is_acyclic(&mut self, model: &Model, scope: &Scope) -> Result<bool, Halt> {
        let mut automaton = Automaton::scoped(model, scope, self.fuel.budget())?;
        // By state, whether the depth-first search has left it.
        let mut left = FxHashMap::default();
        let mut stack: Vec<_> = automaton.initial()?.into_iter().map(|id| (id, false)).collect();
        while let Some((state, leaving)) = stack.pop() {
            self.fuel.spend(16)?;
            match left.get(&state) {
                _ if leaving => {}
                Some(true) => continue,
                Some(false) => return Ok(false),
                None if left.len() == MOST_PATHS => return Ok(false),
                None => {
                    stack.push((state, true));
                    let transitions = automaton.transitions(state)?;
                    let targets = transitions.iter().filter_map(|each| each.target.as_ref().ok());
                    stack.extend(targets.map(|target| (*target, false)));
                }
            }
            left.insert(state, leaving);
        }
        Ok(true)
    }

    fn paths(&mut self, model: &Model, scope: &Scope) -> Result<Result<Vec<Path>, Obstacle>, Halt> {
        let mut automaton = Automaton::scoped(model, scope, self.fuel.budget())?;
        let runs = match listing::list(&mut automaton, scope.depth, self.room, &mut self.fuel)? {
            Listing::All(runs) => runs,
            Listing::TooMany => {
                return Ok(Err(format!(
                    "the models have more than {MOST_PATHS} paths in the scope"
                )));
            }
            Listing::Endless => {
                let name = model.name();
                return Ok(Err(format!("a cycle of silent steps gives {name} endless paths")));
            }
        };
        self.room -= runs.len();
        let paths = runs.into_iter().map(|run| {
            self.fuel.spend(64 * run.steps.len())?;
            Path::found(&mut automaton, run)
        });
        paths.collect::<Result<_, _>>().map(Ok)
    }
}

/// The traces of each path, without those that lie inside another's.
pub(super) fn widest(paths: &[Path], fuel: &mut Fuel) -> Result<Vec<Dbm>, Halt> {
    let mut kept: Vec<Dbm> = Vec::new();
    for path in paths {
        let rows = (0..path.events.len()).map(|event| {
            fuel.spend(path.system.constraints().len() + kept.len())?;
            Ok(path.row(event))
        });
        let zone = Dbm::from_closed_rows(rows.collect::<Result<Vec<_>, Halt>>()?.into_iter());
        if !kept.iter().any(|wider| wider.includes(&zone)) {
            kept.retain(|narrower| !zone.includes(narrower));
            kept.push(zone);
        }
    }
    Ok(kept)
}
