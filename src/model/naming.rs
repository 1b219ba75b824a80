//! The action of each step, after observing, renaming and hiding.
//!
//! A step is made of parts: its events or its channel, and the observed locations it enters.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::network::{Edge, Label, Network};
use super::wiring::Wiring;
use super::{Action, LoadOptions, caps};
use crate::Error;

/// Numbers of parts, sorted and distinct.
pub(super) type Parts = SmallVec<[usize; 2]>;

pub(super) fn add_part(parts: &mut Parts, part: usize) {
    if let Err(at) = parts.binary_search(&part) {
        parts.insert(at, part);
    }
}

#[derive(Debug)]
pub(super) struct Naming {
    names: IndexSet<String, FxBuildHasher>,
    /// By event: its part when sent or plain, and when received by an open process.
    events: Vec<[usize; 2]>,
    /// By process and location.
    observed: Vec<Vec<Option<usize>>>,
    /// The action of each combination of parts that may occur.
    pub actions: FxHashMap<Parts, Option<Action>>,
    pub alphabet: Vec<Action>,
    pub may_be_silent: bool,
}

/// The combinations of parts that some steps may have.
type Choices = BTreeSet<Parts>;

impl Naming {
    pub fn new(network: &Network, wiring: &Wiring, options: &LoadOptions) -> Result<Self, Error> {
        let mut naming = Self::parts(network, options);
        options.check_renamings()?;
        let rules = Rules::new(options);
        if network.open && !options.directed {
            rules.check_directions(network)?;
        }
        let observed: BTreeSet<_> = naming.observed.iter().flatten().flatten().collect();
        let actions = naming.combinations(network, wiring)?.into_iter().map(|parts| {
            let named = parts.iter().map(|part| (&*naming.names[*part], observed.contains(part)));
            let action = rules.action(&named.collect::<Vec<_>>());
            (parts, action.as_deref().map(Action::new))
        });
        naming.actions = actions.collect();
        let alphabet: BTreeSet<_> = naming.actions.values().flatten().copied().collect();
        naming.alphabet = alphabet.into_iter().collect();
        naming.may_be_silent = naming.actions.values().any(Option::is_none);
        Ok(naming)
    }

    fn parts(network: &Network, options: &LoadOptions) -> Self {
        let mut names = IndexSet::default();
        let mut directed = vec![false; network.events.len()];
        for edge in network.processes.iter().flat_map(|process| &process.edges) {
            if let Label::Channel { channel, .. } = &edge.label
                && options.directed
            {
                channel.candidates().into_iter().for_each(|event| directed[event] = true);
            }
        }
        let events = network.events.iter().zip(directed).map(|(event, directed)| {
            let marks = if directed { ["!", "?"] } else { ["", ""] };
            marks.map(|mark| names.insert_full(format!("{}{mark}", event.name)).0)
        });
        let events = events.collect();
        let mut observed: Vec<_> =
            network.processes.iter().map(|process| vec![None; process.locations.len()]).collect();
        for (index, at) in options.observe.iter().flat_map(|name| network.locations_named(name)) {
            let process = &network.processes[index];
            let name = format!("{}.{}", process.name, process.locations[at].name);
            observed[index][at] = Some(names.insert_full(name).0);
        }
        let (actions, alphabet) = (FxHashMap::default(), Vec::new());
        Self { names, events, observed, actions, alphabet, may_be_silent: false }
    }

    /// Adds what `edge` brings to a step, if `event` is its event or channel.
    pub fn contribute(
        &self,
        network: &Network,
        process: usize,
        edge: &Edge,
        event: usize,
        parts: &mut Parts,
    ) {
        let own = self.parts_of(network, process, edge, event);
        own.into_iter().flatten().for_each(|part| add_part(parts, part));
    }

    /// The part of the edge's event or channel, and that of its target.
    pub fn parts_of(
        &self,
        network: &Network,
        process: usize,
        edge: &Edge,
        event: usize,
    ) -> [Option<usize>; 2] {
        let label = match edge.label {
            Label::Silent => None,
            _ if network.events[event].silent => None,
            Label::Channel { sends: false, .. } => network.open.then(|| self.events[event][1]),
            _ => Some(self.events[event][0]),
        };
        [label, self.observed[process][edge.target]]
    }

    /// `None` also for a combination that only a step that fails can have.
    pub fn action(&self, parts: &Parts) -> Option<Action> {
        self.actions.get(parts).copied().flatten()
    }

    /// The names that options may use: each part, and each joint action.
    pub fn known(&self) -> impl Iterator<Item = String> {
        let joint = self.actions.keys().filter(|parts| parts.len() > 1);
        let joint = joint.map(|parts| join(parts.iter().map(|&part| &*self.names[part])));
        let visible = self.alphabet.iter().map(|action| action.name().to_owned());
        self.names.iter().cloned().chain(joint).chain(visible)
    }

    fn combinations(&self, network: &Network, wiring: &Wiring) -> Result<Choices, Error> {
        let mut all = Choices::new();
        // By event, side (receiving or not) and process.
        let mut sides = BTreeMap::<(usize, bool), BTreeMap<usize, Choices>>::new();
        let mut work = 0;
        for (index, process) in network.processes.iter().enumerate() {
            for (edge, &alone) in process.edges.iter().zip(&wiring.alone[index]) {
                let (events, receives) = match &edge.label {
                    Label::Silent => (vec![0], false),
                    Label::Event(event) => (vec![*event], false),
                    Label::Channel { channel, sends, .. } => (channel.candidates(), !sends),
                };
                work += events.len();
                caps::ANALYSIS.check(4 * work)?;
                for event in events {
                    let mut parts = Parts::new();
                    self.contribute(network, index, edge, event, &mut parts);
                    match alone {
                        true => &mut all,
                        false => {
                            sides.entry((event, receives)).or_default().entry(index).or_default()
                        }
                    }
                    .insert(parts);
                }
            }
        }
        let none = Choices::new();
        for sync in &network.syncs {
            // Of the steps that have a participant so far; silent ones bring no parts.
            let mut joint = Choices::new();
            let mut all_weak = true;
            for part in sync {
                let side = sides.get(&(part.event, false)).and_then(|by| by.get(&part.process));
                let side = side.unwrap_or(&none);
                joint = product(&joint, side, part.weak)?;
                if all_weak {
                    joint.extend(side.iter().cloned());
                }
                all_weak &= part.weak;
            }
            all.extend(joint);
            caps::EVENTS.check(all.len())?;
        }
        for &event in &wiring.sent {
            let Some(senders) = sides.get(&(event, false)) else { continue };
            let mut joint: Choices = senders.values().flatten().cloned().collect();
            let mut receivers = sides.get(&(event, true)).into_iter().flat_map(BTreeMap::values);
            joint = match network.events[event].broadcast {
                true => receivers.try_fold(joint, |joint, side| product(&joint, side, true))?,
                false => product(&joint, &receivers.flatten().cloned().collect(), false)?,
            };
            all.extend(joint);
            caps::EVENTS.check(all.len())?;
        }
        Ok(all)
    }
}

/// Each of `left` with each of `right`, and without any if that is `optional`.
fn product(left: &Choices, right: &Choices, optional: bool) -> Result<Choices, Error> {
    caps::EVENTS.check(left.len().saturating_mul(right.len()))?;
    let mut all = if optional { left.clone() } else { Choices::new() };
    for (left, right) in left.iter().flat_map(|left| right.iter().map(move |right| (left, right))) {
        let mut parts = left.clone();
        right.iter().for_each(|&part| add_part(&mut parts, part));
        all.insert(parts);
    }
    Ok(all)
}

/// The options on names, with joint actions in their sorted form.
struct Rules {
    hide: Vec<String>,
    show: Vec<String>,
    rename: BTreeMap<String, String>,
}

impl LoadOptions {
    /// The name that an action of a recorded trace goes by; `None` if it is hidden.
    pub(crate) fn visible_name(&self, action: &str) -> Option<String> {
        let parts = action.split('&').map(|part| (part, self.observe.iter().any(|it| it == part)));
        Rules::new(self).action(&parts.collect::<Vec<_>>())
    }

    fn check_renamings(&self) -> Result<(), Error> {
        let unusable = |name: &str| name.is_empty() || name.contains(char::is_whitespace);
        if let Some((old, new)) = self.rename.iter().find(|(_, new)| unusable(new)) {
            let cause = "an action's name cannot be empty or hold spaces";
            return Err(Error::input(format!("cannot rename `{old}` to `{new}`: {cause}")));
        }
        Ok(())
    }
}

impl Rules {
    fn new(options: &LoadOptions) -> Self {
        Self {
            hide: options.hide.iter().map(|name| normal(name)).collect(),
            show: options.show.iter().map(|name| normal(name)).collect(),
            rename: options.rename.iter().map(|(old, new)| (normal(old), new.clone())).collect(),
        }
    }

    /// Refuses an open process whose sending and receiving on one channel would look alike.
    fn check_directions(&self, network: &Network) -> Result<(), Error> {
        let mut used = vec![[false; 2]; network.events.len()];
        for edge in network.processes.iter().flat_map(|process| &process.edges) {
            let Label::Channel { channel, sends, origin } = &edge.label else { continue };
            for event in channel.candidates() {
                let (name, before) = (&network.events[event].name, used[event]);
                used[event][usize::from(*sends)] = true;
                let both = used[event] == [true; 2] && before != [true; 2];
                if both && self.action(&[(name, false)]).is_some() {
                    let cause = format!("this lone process both sends and receives on `{name}`");
                    return Err(Error::input(cause)
                        .at(network.origin(*origin).place.clone())
                        .note(format!("pass --directed to tell `{name}!` from `{name}?`")));
                }
            }
        }
        Ok(())
    }

    /// The action of a step, given each part's name and whether it is an observed location.
    fn action(&self, parts: &[(&str, bool)]) -> Option<String> {
        let listed = |list: &[String], name: &str| list.iter().any(|it| covers(it, name));
        let whole = join(parts.iter().map(|part| part.0));
        let as_one = [(&*whole, false)];
        let parts =
            if self.rename.contains_key(&whole) && parts.len() > 1 { &as_one } else { parts };
        let renamed: Vec<_> = parts.iter().map(|it| rename_part(&self.rename, it.0)).collect();
        let unhidden: Vec<_> = (parts.iter().zip(&renamed))
            .filter(|((old, _), new)| !listed(&self.hide, old) && !listed(&self.hide, new))
            .collect();
        let left = join(unhidden.iter().map(|(_, new)| &***new));
        let all_shown =
            self.show.is_empty() || self.show.contains(&whole) || self.show.contains(&left);
        let shown = unhidden.into_iter().filter(|((old, observed), new)| {
            all_shown || *observed || listed(&self.show, old) || listed(&self.show, new)
        });
        let mut action = join(shown.map(|(_, new)| &**new));
        if action.contains('&') && parts.len() > 1 {
            action = self.rename.get(&action).cloned().unwrap_or(action);
        }
        let hidden = [&whole, &left, &action].iter().any(|name| self.hide.contains(name));
        (!hidden && !action.is_empty()).then_some(action)
    }
}

fn join<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let mut names: Vec<_> = names.collect();
    names.sort_unstable();
    names.dedup();
    names.join("&")
}

/// A name with its parts in order.
pub(super) fn normal(name: &str) -> String {
    join(name.split('&').map(str::trim))
}

/// What `name` has beyond `family`, if it belongs to it: indices, a direction, or both.
fn beyond<'a>(family: &str, name: &'a str) -> Option<&'a str> {
    let (family, name) = match family.strip_suffix(['!', '?']) {
        Some(channel) => (channel, name.strip_suffix(&family[channel.len()..])?),
        None => (family, name),
    };
    let rest = name.strip_prefix(family)?;
    (rest.is_empty() || (rest.starts_with(['[', '!', '?']) && !rest.contains('&'))).then_some(rest)
}

pub(super) fn covers(family: &str, name: &str) -> bool {
    beyond(family, name).is_some()
}

/// `name` under the most specific renaming that covers it.
pub(super) fn rename_part(renamings: &BTreeMap<String, String>, name: &str) -> String {
    let fitting = renamings.iter().filter_map(|(old, new)| Some((beyond(old, name)?, new)));
    let Some((rest, new)) = fitting.min_by_key(|(rest, _)| rest.len()) else {
        return name.to_owned();
    };
    match new.strip_suffix(['!', '?']) {
        Some(stem) => format!("{stem}{}{}", rest.trim_end_matches(['!', '?']), &new[stem.len()..]),
        None => format!("{new}{rest}"),
    }
}
