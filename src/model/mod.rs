//! Networks of timed automata, and their successors on demand.

mod action;
mod actions;
mod analysis;
mod automaton;
pub(crate) mod caps;
pub(crate) mod code;
pub(crate) mod condition;
pub(crate) mod edit;
pub(crate) mod expr;
mod flat;
mod guard;
mod machine;
mod naming;
pub(crate) mod negation;
pub(crate) mod network;
mod options;
mod packing;
mod scope;
mod shared;
pub(crate) mod source;
mod steps;
pub(crate) mod subnetwork;
mod symmetry;
#[cfg(test)]
mod tests;
mod timed;
mod widen;
mod wiring;

use std::sync::Arc;

use serde::Serialize;

pub(crate) use self::action::Action;
use self::analysis::Analysis;
pub(crate) use self::automaton::Automaton;
pub(crate) use self::machine::Initialiser;
use self::naming::Naming;
use self::network::{Format, Network};
pub use self::options::LoadOptions;
pub(crate) use self::options::{check_options, check_options_with, nearest_name, suggest};
use self::packing::Packing;
pub use self::scope::Scope;
pub(crate) use self::symmetry::{Swap, Symmetry};
pub(crate) use self::timed::*;
pub(crate) use self::widen::{Slopes, View};
use self::wiring::Wiring;
use crate::Error;

/// A network of timed automata. Cloning is cheap.
#[derive(Clone)]
pub struct Model(Arc<Compiled>);

/// A network, and all that is worked out about it before it is explored.
struct Compiled {
    network: Arc<Network>,
    options: LoadOptions,
    wiring: Arc<Wiring>,
    naming: Arc<Naming>,
    view: View,
    analysis: Analysis,
    packing: Packing,
    /// By process and location; `None` if every state accepts.
    accepting: Option<Vec<Vec<bool>>>,
}

/// The size and the names of a model.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Summary {
    pub format: Format,
    pub processes: Vec<String>,
    pub locations: usize,
    pub edges: usize,
    pub clocks: Vec<String>,
    /// The integers in a state; an array counts each of its elements.
    pub variables: usize,
    pub actions: Vec<&'static str>,
    /// Whether some step may be silent.
    pub silent: bool,
    /// Each `Process.location` that accepts; `None` if every state does.
    pub accepting: Option<Vec<String>>,
    pub warnings: Vec<String>,
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Model").field("name", &self.name()).finish_non_exhaustive()
    }
}

impl Model {
    /// Each process of `network` must have an initial location.
    pub(crate) fn new(mut network: Network, options: &LoadOptions) -> Result<Self, Error> {
        let wiring = Wiring::new(&network);
        let naming = Naming::new(&network, &wiring, options)?;
        let analysis = Analysis::of(&network, View::PLAIN)?;
        if naming.alphabet.iter().any(|action| action.name().split('&').any(|it| it == "tau")) {
            network.warn(0, "`tau` is an ordinary, visible action; `--hide tau` makes it silent");
        }
        let packing = Packing::new(&network, analysis.diagonals.len());
        let (accepting, options) = (accepting(&network, options), options.clone());
        Ok(Self(Arc::new(Compiled {
            network: Arc::new(network),
            options,
            wiring: Arc::new(wiring),
            naming: Arc::new(naming),
            view: View::PLAIN,
            analysis,
            packing,
            accepting,
        })))
    }

    /// The file's name as the user gave it.
    pub fn name(&self) -> &str {
        &self.0.network.file
    }

    /// What was passed over in reading the model, and what may not be as its author meant.
    pub fn warnings(&self) -> &[String] {
        &self.0.network.warnings
    }

    /// The options it was loaded with, including the process that `file.xml:Name` picked.
    pub(crate) fn options(&self) -> &LoadOptions {
        &self.0.options
    }

    pub(crate) fn summary(&self) -> Summary {
        let Compiled { network, packing, accepting, .. } = &*self.0;
        let accepting = accepting.as_ref().map(|marks| {
            let names = network.location_names().zip(marks.iter().flatten());
            names.filter_map(|(name, accepts)| accepts.then_some(name)).collect()
        });
        Summary {
            format: network.format,
            processes: network.processes.iter().map(|process| process.name.clone()).collect(),
            locations: network.processes.iter().map(|process| process.locations.len()).sum(),
            edges: network.processes.iter().map(|process| process.edges.len()).sum(),
            clocks: network.clocks.clone(),
            variables: packing.cells().len(),
            actions: self.alphabet().iter().map(|action| action.name()).collect(),
            silent: self.may_be_silent(),
            accepting,
            warnings: network.warnings.clone(),
        }
    }

    pub(crate) fn network(&self) -> &Network {
        &self.0.network
    }

    pub(crate) fn clock_count(&self) -> usize {
        self.0.network.clocks.len()
    }

    pub(crate) fn clock_name(&self, clock: ClockId) -> &str {
        &self.0.network.clocks[clock.index()]
    }

    pub(crate) fn origin(&self, origin: OriginId) -> &Origin {
        self.0.network.origin(origin)
    }

    /// Every visible action that the model may do, sorted.
    pub(crate) fn alphabet(&self) -> &[Action] {
        &self.0.naming.alphabet
    }

    /// False only if no transition is silent, but for those that are run-time errors.
    pub(crate) fn may_be_silent(&self) -> bool {
        self.0.naming.may_be_silent
    }

    /// A number that divides every clock constant and offset; 1 where nothing better is known.
    pub(crate) fn common_factor(&self) -> i128 {
        self.0.analysis.common_factor
    }

    /// The largest clock constant or offset of those with few possible values; always positive.
    pub(crate) fn largest_constant(&self) -> i128 {
        self.0.analysis.largest_constant
    }

    /// Whether silent steps may lead through infinitely many zones, as a clock has no ceiling.
    pub(crate) fn may_count_silently(&self) -> bool {
        self.may_be_silent() && self.0.analysis.has_unbounded_clock
    }
}

fn accepting(network: &Network, options: &LoadOptions) -> Option<Vec<Vec<bool>>> {
    let named = |name: &String| options.accept.contains(name);
    let accepts = |location: &network::Location| {
        named(&location.name) || location.labels.iter().any(|it| it == "accepting" || named(it))
    };
    let mut marks: Vec<Vec<_>> =
        network.processes.iter().map(|it| it.locations.iter().map(accepts).collect()).collect();
    for (process, at) in options.accept.iter().flat_map(|name| network.locations_named(name)) {
        marks[process][at] = true;
    }
    (network.marks_accepting || marks.iter().flatten().any(|&mark| mark)).then_some(marks)
}
