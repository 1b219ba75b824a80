//! An edge into a branch point and a branch out of it are one step.

use tadist::ErrorKind::{Input, Unsupported};

use super::*;

fn branching(declarations: &str, edges: &str) -> String {
    lone(declarations, edges).replace("init A;", "branchpoint Q, R; init A;")
}

#[test]
fn every_branch_may_be_taken_whatever_its_weight() {
    let edges = "A -> Q { guard x == 1; sync a!; assign i = 2; }, \
        Q -> B { assign i *= 2; probability 0; }, Q -> B { select k : int[5,6]; assign i += k; }, \
        Q -> R {}, R -> C {}, R -> D { probability 0.5; }, \
        B -> D { guard x == i; sync b!; }, C -> D { guard x == 3; sync c!; }";
    has_traces(&branching("int i;", edges), "a@1 b@4 | a@1 b@7 | a@1 b@8 | a@1 c@3");
}

#[test]
fn a_branch_whose_target_cannot_be_entered_takes_its_action_with_it() {
    let text = branching("", "A -> Q { sync a!; }, Q -> B {}").replace("A, B,", "A, B { x <= 2 },");
    has_traces(&text, "a@0..2");
}

#[test]
fn a_sender_has_taken_its_branch_before_the_receiver_updates() {
    let text = "chan a; broadcast chan b; clock x; int i, j;
        process P() { state A, B; branchpoint Q; init A;
            trans A -> Q { guard x == 0; sync a!; }, Q -> B { assign i = 3; }; }
        process R() { state A, B, C; init A;
            trans A -> B { sync a?; assign j = i + 1; }, B -> C { guard x == j; sync b!; }; }
        system P, R;";
    has_traces(text, "a@0 b@4");
}

#[test]
fn an_observed_target_joins_the_action() {
    let text = branching("", "A -> Q { guard x == 1; sync a!; }, Q -> B {}, Q -> C {}");
    assert_traces(&load_with(&text, &LoadOptions::default().observe("P.B")), "P.B&a@1 | a@1");
}

#[test]
fn a_guard_on_a_branch_counts_where_it_can_mean_only_one_thing() {
    let edges = "A -> Q { guard x >= 1; }, Q -> B { guard x <= 2; assign y = 0; }, \
        B -> C { guard y == 0; sync a!; }";
    has_traces(&branching("", edges), "a@1..2");
    let updating = "A -> Q { assign x = 0; }, Q -> B { guard x <= 2; }";
    is_refused(&branching("", updating), Unsupported, 4, "guards on the branches");
}

#[test]
fn faulty_branches() {
    is_refused(&branching("", "A -> Q {}, Q -> B { sync a!; }"), Input, 4, "cannot synchronise");
    is_refused(&branching("", "A -> Q {}, Q -> R {}, R -> Q {}"), Unsupported, 4, "cycles");
    is_refused(&branching("", "A -> B {}").replace("init A", "init Q"), Input, 3, "initial");
    is_refused(&branching("", "A -> B {}").replace("Q, R", "B"), Input, 3, "already declared");
}
