//! The proof of a search of regions that has closed. Each step is taken once more, and only the
//! nodes that are needed are written.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::Error;
use crate::certificate::{self, Corners, RegionNode, Route};
use crate::engine::certify::tables::{Names, Table, limit};
use crate::engine::measure::Gauge;
use crate::engine::measure::corners::{Node, Search};
use crate::engine::measure::spec_paths::Origin;
use crate::limits::{Fuel, Halt};
use crate::model::{Automaton, Ceiling, StateId};
use crate::zone::Dbm;

#[derive(Default)]
struct Writer {
    /// The search's nodes that are needed, in the order in which they are written.
    needed: IndexSet<usize, FxBuildHasher>,
    other_names: Names,
    replies: Table<Vec<Route>>,
}

impl Writer {
    fn route(
        &mut self,
        (source, steps): &Origin,
        states: &[StateId],
        other: &mut Automaton,
    ) -> Result<Route, Halt> {
        let state = &mut { states[*source] };
        let steps =
            steps.iter().map(|it| it.map(|it| self.other_names.step(other, state, it)).transpose());
        Ok((*source, steps.collect::<Result<_, _>>()?))
    }

    /// The node that covers `reached`, and the routes by which specification paths in `states` get there.
    fn leaf(
        &mut self,
        search: &Search,
        reached: &Node,
        states: &[StateId],
        other: &mut Automaton,
    ) -> Result<(usize, usize), Halt> {
        let covering = search.covering(reached);
        let (node, origins) = covering
            .ok_or_else(|| Error::internal("a search that has closed does not cover a step"))?;
        let routes = origins
            .into_iter()
            .map(|it| self.route(it, states, other))
            .collect::<Result<_, _>>()?;
        Ok((self.needed.insert_full(node).0, self.replies.id(routes)))
    }
}

pub(super) fn write(
    search: &mut Search,
    Gauge { pair, target, .. }: &mut Gauge,
    fuel: &mut Fuel,
) -> Result<Corners, Halt> {
    let (mut writer, mut own_names, mut zones) =
        (Writer::default(), Names::default(), Table::default());
    let (other_initial, mut start, mut nodes) =
        (target.automaton.initial()?, Vec::new(), Vec::new());
    for node in search.initial(pair, target)? {
        let leaf = writer.leaf(search, &node, &other_initial, &mut target.automaton)?;
        start.push((pair.implementation.automaton.locations(node.state), leaf));
    }
    while let Some(&at) = writer.needed.get_index(nodes.len()) {
        let node = search.nodes[at].clone();
        let states: Vec<_> = node.spec_paths.iter().map(|it| it.state).collect();
        let mut successors = Vec::new();
        search.successors(at, pair, target, fuel, |_, next| {
            successors.push(next);
            0
        })?;
        successors.sort_by_key(|it| it.source.1);
        let mut moves = Vec::new();
        for group in successors.chunk_by(|a, b| a.source.1 == b.source.1) {
            let name = own_names.step(
                &mut pair.implementation.automaton,
                &mut { node.state },
                group[0].source.1,
            )?;
            let leaves =
                group.iter().map(|it| writer.leaf(search, it, &states, &mut target.automaton));
            moves.push((name, leaves.collect::<Result<_, _>>()?));
        }
        let accepts = pair.implementation.automaton.state(node.state).accepting;
        let ending = accepts
            .then(|| search.zones.accept(target, &node.spec_paths, fuel))
            .transpose()?
            .flatten();
        let accepting =
            ending.map(|it| writer.route(&it, &states, &mut target.automaton)).transpose()?;
        let spec_paths = node.spec_paths.iter().map(|it| {
            let mut id = |zone: usize| {
                zones.id(stored(&search.zones.all[zone], it.state, &target.automaton))
            };
            (id(it.written), it.zones.iter().map(|&(corner, zone)| (corner, id(zone))).collect())
        });
        nodes.push(RegionNode {
            actions: node.actions,
            spec_paths: spec_paths.collect(),
            moves,
            accepting,
        });
    }
    let scale = search.zones.reading.scale;
    Ok(Corners {
        scale: scale.factor(),
        within: scale.number(&search.e)?,
        unit: search.grid.unit,
        steps: search.grid.steps,
        horizon: search.grid.horizon,
        own_transitions: own_names.list(),
        other_transitions: writer.other_names.list(),
        zones: zones.list(),
        replies: writer.replies.list(),
        other_initial: other_initial.iter().map(|&it| target.automaton.locations(it)).collect(),
        start,
        nodes,
    })
}

/// The live clocks have the last variables, in their order.
fn stored(zone: &Dbm, state: StateId, automaton: &Automaton) -> certificate::Zone {
    let bounds = automaton.state(state).bounds.iter().enumerate();
    let live = bounds.filter(|(_, it)| it.max() != Ceiling::Unread).rev();
    certificate::Zone {
        matrix: zone
            .vars()
            .map(|plus| zone.vars().map(|minus| limit(zone.get(plus, minus))).collect())
            .collect(),
        clocks: live
            .zip(zone.vars().rev())
            .map(|((clock, _), var)| (clock, var.index(), 0))
            .collect(),
        above: Vec::new(),
        reference: None,
    }
}
