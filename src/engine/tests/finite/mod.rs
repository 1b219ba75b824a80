//! Finite scopes on zones of traces, and long words: each method on its own, against the others.

mod long_words;
mod networks;
mod proofs;

use std::num::NonZeroU32;

use self::networks::Cycles;
use super::seeds;
use crate::certificate::TraceZones;
use crate::check::flaw::Checked;
use crate::check::names::Models;
use crate::check::trace_zones;
use crate::comparison::{Engine, Question};
use crate::crosscheck::ask_graph;
use crate::engine::certify::trace_zones::write;
use crate::engine::finite::FiniteSearch;
use crate::engine::pair::Pair;
use crate::engine::record::Record;
use crate::limits::{Fuel, unless_spent};
use crate::radius::Radius;
use crate::{
    Attainment, Cause, Comparison, Distance, Limits, LoadOptions, Model, Rational, Scope, Side,
    Verdict,
};

/// Enough for nearly all random pairs.
const WORK: u64 = 1_500_000;

fn load(text: &str) -> Model {
    let options = LoadOptions::default().hide("h").hide("tau");
    Model::parse_with("m.tck", text, &options).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// One process that starts in `p` and accepts in `end`. The edges lack the process's name.
fn process(invariant: &str, edges: &[&str]) -> Model {
    let edges: String = edges.iter().map(|edge| format!("edge:P:{edge}\n")).collect();
    load(&format!(
        "system:s\nevent:a\nevent:h\nevent:tau\nclock:1:x\nclock:1:y\nprocess:P\n\
         location:P:p{{initial: : invariant:{invariant}}}\nlocation:P:q{{invariant:{invariant}}}\n\
         location:P:end{{labels:accepting}}\n{edges}"
    ))
}

/// `a` at any multiple of `period`.
fn every(period: u32) -> Model {
    let turn = format!("p:p:tau{{provided:x=={period} : do:x=0}}");
    process(&format!("x<={period}"), &[&turn, "p:end:a{provided:x==0}"])
}

fn whenever() -> Model {
    process("x>=0", &["p:end:a"])
}

fn within_depth(own: &Model, other: &Model, depth: u32) -> Comparison {
    Comparison::new(own, other).scope(Scope::default().depth(depth))
}

/// A search with no other method beside it.
struct Alone {
    search: FiniteSearch,
    pair: Pair,
    record: Record,
    proved: Option<Radius>,
}

impl Alone {
    /// It works in small rounds, so that it is often halted and taken up again.
    fn run(comparison: &Comparison, question: &Question) -> Self {
        let budget = Limits::default().timeout(std::time::Duration::MAX).start();
        let mut pair = Pair::new(comparison, Side::Implementation, &budget).unwrap();
        let mut search = FiniteSearch::new(&pair, question);
        let mut record = Record::new(Rational::default());
        let rounds = std::iter::successors(Some(100), |work| Some(2 * work));
        let proved = rounds.take_while(|&work| work <= WORK).find_map(|work| {
            unless_spent(search.run(&mut pair, &mut record, &mut Fuel::new(&budget, work))).unwrap()
        });
        Self { search, pair, record, proved: proved.flatten() }
    }

    /// The proof of the radius, once the checker has accepted it.
    #[track_caller]
    fn proof(&mut self, comparison: &Comparison) -> Option<TraceZones> {
        let fuel = &mut Fuel::unlimited(&Limits::default().start());
        let proof = write(&mut self.search, self.proved.as_ref()?, &mut self.pair, fuel).unwrap();
        check(&proof, comparison).unwrap();
        Some(proof)
    }

    fn distance(&self) -> Option<Distance> {
        assert!(self.proved.as_ref().is_none_or(|it| it.value == self.record.radius.value));
        (self.proved.is_some() || self.record.cause().is_some()).then(|| self.record.lower())
    }
}

fn check(proof: &TraceZones, comparison: &Comparison) -> Checked {
    let Comparison { implementation, specification, scope, .. } = comparison;
    let budget = &Limits::default().start();
    trace_zones::check(proof, Models { implementation, specification, scope, budget })
}

/// Also asserts that the whole engine proves the same, with a certificate that verifies.
#[track_caller]
fn assert_distance(own: &Model, other: &Model, depth: u32, expected: &str) -> Alone {
    let (comparison, expected) = (within_depth(own, other, depth), expected.parse().unwrap());
    let mut alone = Alone::run(&comparison, &Question::Distance);
    assert_eq!(alone.distance().as_ref(), Some(&expected));
    alone.proof(&comparison);
    let (_, certificate) = comparison.certified_distance().unwrap();
    match certificate.verify(own, other, &Limits::default()).unwrap() {
        Verdict::Valid(claim) => assert_eq!([&claim.lower, &claim.upper], [&expected; 2]),
        verdict => panic!("{verdict:?}"),
    }
    alone
}

#[test]
fn a_loop_of_the_specification_follows_any_wait() {
    let alone = assert_distance(&whenever(), &every(4), 1, "2");
    assert_eq!(alone.search.traces.period(), 4);
}

#[test]
fn two_periods_are_compared_at_every_phase() {
    // 4k is at most 2 from a multiple of 6, and 6k too from one of 4. 7k first comes 5 from a
    // multiple of 10 at 35, long after both have begun to repeat.
    for (own, other, expected) in [(4, 6, "2"), (6, 4, "2"), (7, 10, "5"), (12, 4, "0")] {
        assert_distance(&every(own), &every(other), 1, expected);
    }
}

#[test]
fn each_wait_has_a_loop_of_its_own() {
    let twice = process("x>=0", &["p:q:a", "q:end:a"]);
    let turns = ["p:p:tau{provided:x==2 : do:x=0}", "q:q:tau{provided:x==3 : do:x=0}"];
    let other =
        process("x<=3", &[turns[0], turns[1], "p:q:a{provided:x==0}", "q:end:a{provided:x==0}"]);
    // At 0 and 3/2 the second event is 3/2 from both 0 and 3. Nothing is farther: the first event
    // moves by at most 1, and a multiple of 3 after that is within 3/2 of the second.
    assert_distance(&twice, &other, 2, "3/2");
}

#[test]
fn a_cycle_that_ends_is_no_loop() {
    let stops =
        process("x<=1", &["p:p:tau{provided:x==1&&y<=30 : do:x=0}", "p:end:a{provided:x==0}"]);
    assert_distance(&process("y<=50", &["p:end:a"]), &stops, 1, "20");
    assert_eq!(
        assert_distance(&whenever(), &stops, 1, "inf").record.cause(),
        Some(Cause::UnboundedWait)
    );
}

/// Each turn lowers `x - y`, which the guards of the actions read.
fn counter(guard: &str) -> Model {
    let action = format!("p:end:a{{provided:{guard}}}");
    let model = process("x<=3", &["p:p:tau{provided:x==3 : do:x=x-1}", &action]);
    assert!(model.may_count_silently());
    model
}

#[test]
fn a_clock_without_a_ceiling_is_widened_as_far_as_it_must_be() {
    let soon = process("y<=1", &["p:end:a"]);
    let missing = assert_distance(&soon, &counter("x-y>=2"), 1, "inf");
    assert_eq!(missing.record.cause(), Some(Cause::MissingWord));
    let bounded = counter("y<=5&&x-y<=0");
    assert_eq!(
        assert_distance(&whenever(), &bounded, 1, "inf").record.cause(),
        Some(Cause::UnboundedWait)
    );
    // The ninth turn is at 11.
    assert_distance(&soon, &counter("y-x>=9"), 1, "11");
}

#[test]
fn a_strict_bound_counts_although_the_zone_graph_never_met_it() {
    let comparison = within_depth(&process("y<=1", &["p:end:a"]), &counter("y>0&&x-y<=0"), 1);
    let answer = Comparison { engine: Engine::Solver, ..comparison }.distance().unwrap();
    assert_eq!((answer.upper, answer.attainment), (Distance::zero(), Some(Attainment::Above)));
}

#[test]
fn a_bound_and_inclusion_are_decided() {
    let ask = |own: &Model, other: &Model, question| {
        let comparison = within_depth(own, other, 1);
        let mut alone = Alone::run(&comparison, &question);
        (alone.proof(&comparison).is_some(), alone.record.radius)
    };
    let within = |bound: &str| Question::Within(bound.parse().unwrap());
    assert!(ask(&whenever(), &every(4), within("2")).0);
    let (holds, found) = ask(&whenever(), &every(4), within("1.99"));
    assert!(!holds && found.value == 2.into());

    let between =
        process("x<=1", &["p:p:tau{provided:x==1 : do:x=0}", "p:end:a{provided:x>0&&x<1}"]);
    assert!(ask(&between, &whenever(), Question::Includes).0);
    assert_eq!(ask(&whenever(), &between, Question::Includes), (false, Radius::up_to(0.into())));
}

/// Random networks of each kind in turn, on words of 1 to 3 actions.
fn random(seed: u64) -> (Comparison, Cycles, String) {
    let cycles = [Cycles::None, Cycles::Bounded, Cycles::Any][seed as usize % 3];
    let [own, other] = networks::pair(seed, cycles, seed % 2 == 1);
    let comparison = within_depth(&load(&own), &load(&other), 1 + (seed / 6 % 3) as u32);
    (comparison, cycles, format!("seed {seed}\n{own}\n{other}"))
}

#[test]
fn random_networks_close_at_the_distance_that_other_methods_find() {
    let (all, mut closed, mut apart, mut folded, mut confirmed) = (seeds(150), 0, 0, 0, 0);
    for seed in all.clone() {
        let (comparison, cycles, context) = random(seed);
        let mut alone = Alone::run(&comparison, &Question::Distance);
        alone.proof(&comparison);
        let Some(distance) = alone.distance() else {
            println!("seed {seed} is open");
            continue;
        };
        closed += 1;
        apart += u32::from(distance.finite().is_some_and(|it| !it.is_zero()));
        folded += u32::from(alone.search.traces.folding.is_some());
        let other = match cycles {
            Cycles::None => Comparison { engine: Engine::Solver, ..comparison }.distance(),
            Cycles::Bounded | Cycles::Any => {
                let graph = ask_graph(&comparison, &Question::Distance, NonZeroU32::new(1), 20_000);
                graph.map(|it| it.answer)
            }
        };
        // Regions refuse clocks without a ceiling.
        let Ok(other) = other else { continue };
        assert!(other.lower <= distance && distance <= other.upper, "{distance}: {context}");
        let finer = alone.proved.map(|it| it.finer).filter(|&it| it != Attainment::Above);
        assert!(finer.zip(other.attainment).is_none_or(|(own, its)| own == its), "{context}");
        confirmed += u32::from(other.upper != Distance::Infinite);
    }
    println!("{closed} closed, {apart} apart, {folded} folded, {confirmed} confirmed");
    assert!(100 * closed >= 95 * all.count() && apart >= 8 && folded >= 3 && confirmed >= 70);
}

/// Its wait without bound lets a clock without a ceiling grow, so only ever farther traces are found.
#[test]
fn a_lower_bound_that_runs_away_leaves_an_open_interval() {
    let limits = Limits::default().timeout(std::time::Duration::MAX).work(1_000_000);
    let answer = random(1337).0.limits(limits).distance().unwrap();
    assert!(answer.lower > Rational::from(1_000_000).into());
    assert_eq!(answer.upper, Distance::Infinite);
}
