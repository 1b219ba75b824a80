//! The proofs from an alignment on random networks and their edits, against methods that use none.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::time::Duration;

use fastrand::Rng;

use super::seeds;
use crate::check::alignment::{check, compare};
use crate::check::names::Models;
use crate::comparison::Question;
use crate::crosscheck::ask_graph;
use crate::engine::align::{Alignment, Lemma, Subnetworks};
use crate::engine::certify::alignment::write;
use crate::engine::inclusion::{Outcome, Search, Strategy};
use crate::engine::pair::Pair;
use crate::engine::portfolio::beams::BEAMS;
use crate::limits::{Budget, Fuel, unless_spent};
use crate::radius::Radius;
use crate::testing::networks::{HIDDEN, Network};
use crate::{Comparison, Distance, Limits, LoadOptions, Model, Scope, Side};

/// What each search may spend. Most pairs need far less.
const WORK: u64 = 10_000;

fn load(network: &Network) -> Model {
    let options = network.accepting().into_iter().fold(LoadOptions::default(), LoadOptions::accept);
    let text = network.text();
    Model::parse_with("random", &text, &options.hide(HIDDEN))
        .unwrap_or_else(|it| panic!("{it}\n{text}"))
}

fn unlimited() -> Limits {
    Limits::default().timeout(Duration::MAX)
}

/// Whether `search` closes, if it ends in time.
fn closes(mut search: Search, comparison: &Comparison, budget: &Budget) -> Option<bool> {
    let pair = &mut Pair::new(comparison, Side::Implementation, budget).unwrap();
    let outcome = unless_spent(search.run(pair, &mut Fuel::new(budget, WORK))).unwrap();
    outcome.map(|it| matches!(it, Outcome::Closed))
}

/// Whether the checker accepts a matching after some lemmas.
fn is_confirmed(
    models: [&Model; 2],
    alignment: &Alignment,
    lemmas: &mut [Lemma],
    budget: &Budget,
) -> bool {
    let proof = write(models, &alignment.matching, lemmas, &mut Fuel::unlimited(budget)).unwrap();
    let [implementation, specification] = models;
    check(&proof, Models { implementation, specification, scope: &Scope::default(), budget }, None)
        .is_ok()
}

/// The ways in which an alignment proves the inclusion.
fn proofs(comparison: &Comparison, alignment: &Alignment, budget: &Budget) -> Vec<&'static str> {
    let models = [&comparison.implementation, &comparison.specification];
    assert_eq!(is_confirmed(models, alignment, &mut [], budget), alignment.gaps.is_empty());
    if alignment.gaps.is_empty() {
        return vec!["no gap"];
    }
    let mut proofs = Vec::new();
    if let Some(mut parts) = Subnetworks::new(models, alignment)
        && unless_spent(parts.run(&mut Fuel::new(budget, WORK))).unwrap() == Some(true)
    {
        assert!(is_confirmed(models, alignment, &mut parts.lemmas, budget));
        let is_whole = |it: &Lemma| it.members.len() == alignment.matching.processes.len();
        proofs.push(if parts.lemmas.iter().any(is_whole) {
            "whole network"
        } else {
            "sub-network"
        });
    }
    let mut beams =
        BEAMS.iter().filter(|beam| beam.takes_own_edges && beam.strategy.commit.is_none());
    let proves = beams.any(|beam| {
        let search = beam.search(Radius::inclusion(), 1, Some(alignment)).unwrap().unwrap();
        closes(search, comparison, budget) == Some(true)
    });
    proofs.extend(proves.then_some("own edges"));
    proofs
}

#[test]
fn no_proof_from_an_alignment_contradicts_a_search() {
    let (budget, mut tally) = (&unlimited().start(), BTreeMap::<&str, u32>::new());
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let first = Network::new(rng);
        let mut second = first.edited(rng);
        match seed % 4 {
            0 => second = second.edited(rng),
            1 => second = second.disguised(rng).reordered(rng),
            _ => {}
        }
        for (own, other) in [(&first, &second), (&second, &first)] {
            let comparison = &Comparison::new(&load(own), &load(other)).limits(unlimited());
            let Some(alignment) =
                Alignment::of(&comparison.implementation, &comparison.specification)
            else {
                continue;
            };
            let case = format!("seed {seed}\n{}\n{}", own.text(), other.text());
            let complete = Search::new(Radius::inclusion(), Strategy::COMPLETE, 1).unwrap();
            let is_included = closes(complete, comparison, budget);
            // Where the inclusion holds there is only the certificate to test.
            if is_included != Some(false) && seed % 8 >= 2 {
                continue;
            }
            let mut seen = proofs(comparison, &alignment, budget);
            assert!(seen.is_empty() || is_included != Some(false), "{seen:?} {case}");
            if !seen.is_empty() && seed % 16 < 2 {
                let graph =
                    ask_graph(comparison, &Question::Distance, NonZeroU32::new(1), 500).unwrap();
                assert_eq!(graph.answer.lower, Distance::zero(), "{seen:?} {case}");
                seen.extend(graph.discretized.map(|_| "graph search finished"));
            }
            if is_included == Some(false) {
                let is_only_tighter = alignment
                    .gaps
                    .iter()
                    .all(|it| it.negated && it.width().is_some_and(|it| it.by < 0));
                seen.push(if is_only_tighter { "tightening adds runs" } else { "not included" });
            }
            seen.into_iter().for_each(|kind| *tally.entry(kind).or_default() += 1);
        }
    }
    println!("{tally:?}");
    assert_eq!(tally.len(), 7, "some kind of pair never came up: {tally:?}");
}

#[test]
fn other_names_and_another_order_of_edges_change_nothing() {
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let first = Network::new(rng);
        let second = first.disguised(rng);
        let changes = Alignment::of(&load(&first), &load(&second)).map(|it| it.changes);
        assert_eq!(changes, Some(Vec::new()), "seed {seed}\n{}\n{}", first.text(), second.text());
    }
}

#[test]
fn a_disguise_adds_nothing_to_the_changes_of_an_edit() {
    let (mut pairs, mut alike) = (0, 0);
    for seed in seeds(200) {
        let rng = &mut Rng::with_seed(seed);
        let first = Network::new(rng);
        let second = first.edited(rng);
        let [plain, disguised] = [&second, &second.disguised(rng)]
            .map(|other| Alignment::of(&load(&first), &load(other)).map(|it| it.changes.len()));
        (pairs, alike) = (pairs + 1, alike + u32::from(disguised.is_some() && disguised <= plain));
    }
    // The matching is a guess, and in a network this small one edit can touch much of it.
    assert!(100 * alike >= 98 * pairs, "{alike} of {pairs}");
}

#[test]
fn a_permutation_of_processes_passes_only_if_it_is_a_symmetry() {
    let text = "broadcast chan h, out; process P(const int limit) { clock x; state a { x <= limit }, b; init a;
        trans a -> b { sync h!; }, b -> a { sync out!; assign x = 0; }; }
        One = P(2); Two = P(2); Three = P(3); system One, Two, Three;";
    let (model, budget) = (Model::parse("three", text).unwrap(), unlimited().start());
    let alignment = Alignment::of(&model, &model).unwrap();
    let identity = write([&model; 2], &alignment.matching, &mut [], &mut Fuel::unlimited(&budget));
    for (other, is_symmetry) in [(1, true), (2, false)] {
        let mut matching = identity.as_ref().unwrap().matching.clone();
        matching.processes.swap(0, other);
        matching.clocks.swap(0, other);
        assert_eq!(compare([&model; 2], &matching, None, &budget).is_ok(), is_symmetry);
    }
}
