//! Splitting and covering, on small models whose macro-states were worked out on paper.

use super::cover::Effort;
use super::macro_state::{MacroState, Strategy};
use super::step::{Stepper, Successor};
use crate::engine::pair::Pair;
use crate::limits::Fuel;
use crate::radius::Radius;
use crate::zone::{Bound, Var};
use crate::{Comparison, Limits, Model, Side};

/// The successors of the start, for edges from `p` that read `x`.
struct First {
    pair: Pair,
    stepper: Stepper,
    successors: Vec<Successor>,
    fuel: Fuel,
}

impl First {
    fn new(own: &str, other: &str, radius: Radius) -> Self {
        let [own, other] = [own, other].map(|edges| {
            let edges = edges.lines().map(|line| format!("edge:P:{}\n", line.trim()));
            let head = "system:s\nevent:a\nevent:b\nclock:1:x\nprocess:P\n\
                        location:P:p{initial:}\nlocation:P:q\nlocation:P:r\nlocation:P:s\n";
            Model::parse("m", &(head.to_owned() + &edges.collect::<String>())).unwrap()
        });
        let budget = Limits::default().start();
        let mut pair =
            Pair::new(&Comparison::new(&own, &other), Side::Implementation, &budget).unwrap();
        let (mut stepper, mut fuel) =
            (Stepper::new(&radius, Strategy::COMPLETE, 1).unwrap(), Fuel::unlimited(&budget));
        let start = stepper.initial(&mut pair, &mut fuel).unwrap().remove(0).macro_state;
        let successors = stepper.successors(&mut pair, &start, true, &mut fuel).unwrap();
        Self { pair, stepper, successors, fuel }
    }

    /// Each piece as the interval of the step's time, and the specification's locations.
    fn pieces(&self) -> Vec<String> {
        let piece = |Successor { zone, macro_state, .. }: &Successor| {
            let [low, high]: [Bound; 2] =
                [zone.get(Var::FIRST, Var::new(1)), zone.get(Var::new(1), Var::FIRST)];
            let automaton = &self.pair.specification.graph.automaton;
            let mut states: Vec<_> = macro_state
                .spec_states
                .iter()
                .map(|it| automaton.describe(it.symbolic.state))
                .collect();
            states.sort();
            let (open, close) =
                (if low.is_strict() { '(' } else { '[' }, if high.is_strict() { ')' } else { ']' });
            format!("{open}{},{}{close} {}", -low.value(), high.value(), states.join(" "))
        };
        let mut pieces: Vec<_> = self.successors.iter().map(piece).collect();
        pieces.sort_by_key(|it| it[1..].to_owned());
        pieces
    }

    /// Whether the first successor covers the second, and the second the first.
    fn covers(mut self) -> [bool; 2] {
        let [one, other]: [&MacroState; 2] = [0, 1].map(|at| &self.successors[at].macro_state);
        assert_eq!(self.successors.len(), 2);
        [(one, other), (other, one)].map(|(strong, weak)| {
            self.stepper
                .cover()
                .covers(&self.pair, strong, weak, Effort::Full, &mut self.fuel)
                .unwrap()
        })
    }
}

#[test]
fn a_step_is_cut_where_specification_states_begin_and_end() {
    let other = "p:q:a{provided:x<2}\np:r:a{provided:x>=1&&x<=3}";
    let pieces = First::new("p:q:a{provided:x<=4}", other, Radius::inclusion()).pieces();
    assert_eq!(pieces, ["[0,1) P.q", "[1,2) P.q P.r", "[2,3] P.r", "(3,4] "]);
}

#[test]
fn the_radius_moves_the_cuts_and_limits_close_them() {
    let alive = |radius| {
        let mut pieces =
            First::new("p:q:a{provided:x<=9}", "p:q:a{provided:x>3&&x<4}", radius).pieces();
        pieces.retain(|it| it.ends_with(' '));
        pieces
    };
    assert_eq!(alive(Radius { value: 1.into(), ..Radius::inclusion() }), ["[0,2] ", "[5,9] "]);
    assert_eq!(alive(Radius::up_to(1.into())), ["[0,2) ", "(5,9] "]);
}

#[test]
fn a_clock_covers_another_as_far_as_its_bounds_cannot_tell() {
    let covers = |next: &str| {
        let own =
            format!("p:q:a{{provided:x==1}}\np:q:a{{provided:x==2}}\nq:r:b{{provided:{next}}}");
        First::new(&own, "p:q:a\nq:r:b", Radius::inclusion()).covers()
    };
    assert_eq!(covers("x<=3"), [true, false], "the smaller meets more upper bounds");
    assert_eq!(covers("x>=3"), [false, true], "the larger meets more lower bounds");
    assert_eq!(covers("x==3"), [false, false]);
    assert_eq!(covers("x==0"), [true, true], "both are past every constant");
}

#[test]
fn fewer_specification_states_cover_more() {
    let own = "p:q:a{provided:x==1}\np:q:a{provided:x==2}";
    let covers = |other| First::new(own, other, Radius::inclusion()).covers();
    assert_eq!(covers("p:q:a\np:r:a{provided:x==2}"), [true, false]);
    assert_eq!(covers("p:q:a{provided:x==1}\np:r:a{provided:x==2}"), [false, false]);
    assert_eq!(covers("p:q:a\nq:r:b{provided:x==3}"), [false, false], "their clocks differ");
}
