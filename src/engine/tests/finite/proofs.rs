//! The checker refuses proofs on zones of traces that claim too much.

use super::{Alone, check, every, process, whenever, within_depth};
use crate::certificate::{Loop, RunStep, TraceZones};
use crate::check::flaw::Flaw;
use crate::comparison::Question;
use crate::{Comparison, Model};

fn proved(own: &Model, other: &Model) -> (TraceZones, Comparison) {
    let comparison = within_depth(own, other, 1);
    (Alone::run(&comparison, &Question::Distance).proof(&comparison).unwrap(), comparison)
}

#[track_caller]
fn assert_refused(proof: &TraceZones, comparison: &Comparison, reason: &str) {
    match check(proof, comparison) {
        Err(Flaw::Misfit(given)) => assert!(given.contains(reason), "{given}"),
        other => panic!("{other:?}"),
    }
}

fn loops(proof: &mut TraceZones) -> impl Iterator<Item = &mut Loop> {
    let steps = proof.runs.iter_mut().flat_map(|(_, steps)| steps);
    steps.filter_map(|step| if let RunStep::Loop(its) = step { Some(its) } else { None })
}

#[test]
fn each_part_of_a_proof_is_needed() {
    let (proof, comparison) = proved(&every(3), &every(4));
    type Damage = fn(&mut TraceZones);
    let damages: [(Damage, &str); 11] = [
        (|it| it.within -= 1, "too far from the run"),
        (|it| it.start.clear(), "leaves out the start"),
        (|it| it.nodes[0].moves.clear(), "leaves out a transition"),
        (|it| it.nodes.iter_mut().for_each(|node| node.folded = None), "leaves out a long wait"),
        (|it| it.nodes.iter_mut().for_each(|node| node.cover = None), "leaves out a trace"),
        (|it| it.nodes[0].moves.iter_mut().for_each(|next| next.1 = 0), "zone"),
        (|it| it.covers.iter_mut().for_each(|tree| tree.truncate(tree.len() - 1)), "not covered"),
        (|it| it.folding = it.folding.map(|(after, _)| (after, 0)), "not positive"),
        (|it| it.folding = None, "leaves out a transition"),
        (|it| loops(it).for_each(|its| its.period += 1), "loop cannot be repeated"),
        (|it| loops(it).for_each(|its| its.period = 0), "loop cannot be repeated"),
    ];
    for (damage, reason) in damages {
        let mut damaged = proof.clone();
        damage(&mut damaged);
        assert_refused(&damaged, &comparison, reason);
    }
}

#[test]
fn a_folded_wait_needs_a_run_that_can_be_drawn_out() {
    let (mut proof, comparison) = proved(&whenever(), &every(4));
    for (_, steps) in &mut proof.runs {
        let once = |step: RunStep| match step {
            RunStep::Loop(its) => its.steps.into_iter().map(RunStep::Take).collect(),
            take => vec![take],
        };
        *steps = steps.drain(..).flat_map(once).collect();
    }
    assert_refused(&proof, &comparison, "cannot wait as long");
}

#[test]
fn a_loop_that_a_growing_clock_ends_is_refused() {
    // Both have the same edges, and the same runs until long after the last wait of the proof.
    let until = |guard: &str| {
        let turn = format!("p:p:tau{{provided:x==4&&{guard} : do:x=0}}");
        process("x<=4", &[&turn, "p:end:a{provided:x==0}"])
    };
    let (mut proof, _) = proved(&whenever(), &until("y>=1"));
    let comparison = within_depth(&whenever(), &until("y<=1000"), 1);
    assert_refused(&proof, &comparison, "no clocks");
    loops(&mut proof).for_each(|its| its.above.clear());
    assert_refused(&proof, &comparison, "loop cannot be repeated");
}

#[test]
fn a_limit_of_runs_counts_only_if_the_proof_says_so() {
    let before = |guard| process("x>=0", &[guard]);
    let (mut proof, comparison) =
        proved(&before("p:end:a{provided:x<=1}"), &before("p:end:a{provided:x<1}"));
    proof.limits = false;
    assert_refused(&proof, &comparison, "too far from the run");
}
