//! Branch points. An edge into one and a branch out of it are a single step, so each such pair
//! becomes one edge. The choice is free, as in UPPAAL's symbolic engine: weights are never read.

use std::sync::Arc;

use super::Builder;
use crate::model::caps;
use crate::model::condition::Condition;
use crate::model::network::{Edge, Label};
use crate::model::source::{Caption, WrittenEdge};
use crate::read::uppaal::syntax::{BranchPoint, Line};
use crate::read::uppaal::unsupported;
use crate::{BlameKind, Error};

impl Builder<'_> {
    /// Joins the edges at `points`, whose numbers follow those of the `locations`.
    pub(super) fn join_branches(
        &mut self,
        edges: Vec<(Edge, Line)>,
        locations: usize,
        points: &[BranchPoint],
    ) -> Result<Vec<Edge>, Error> {
        let mut branches = vec![Vec::new(); points.len()];
        let mut pending = Vec::new();
        for (edge, line) in edges.into_iter().rev() {
            match edge.source.checked_sub(locations) {
                Some(point) => branches[point].push((edge, line)),
                None => pending.push((edge, 0)),
            }
        }
        let mut joined = Vec::new();
        while let Some((edge, passed)) = pending.pop() {
            let Some(point) = edge.target.checked_sub(locations) else {
                joined.push(edge);
                continue;
            };
            for (branch, line) in &branches[point] {
                let longer = self.on(*line, |this| {
                    if passed == points.len() {
                        return Err(unsupported("cycles of branch points"));
                    }
                    caps::NESTING.check(passed)?;
                    this.joined(&edge, &points[point], branch)
                })?;
                pending.push((longer, passed + 1));
            }
        }
        Ok(joined)
    }

    fn joined(&mut self, first: &Edge, point: &BranchPoint, branch: &Edge) -> Result<Edge, Error> {
        let (ours, theirs) = (&first.written, &branch.written);
        if !matches!(branch.label, Label::Silent) {
            return Err(Error::input("a branch cannot synchronise")
                .note("put the channel on the edge into the branch point"));
        }
        // It would be unclear whether the guard is read before those updates or after them.
        if theirs.guard.is_some()
            && !(first.update.is_empty() && matches!(first.label, Label::Silent))
        {
            return Err(unsupported(
                "guards on the branches of an edge that updates or synchronises",
            ));
        }
        let both = |label: fn(&WrittenEdge) -> &Option<Caption>, glue: &str| match (
            label(ours),
            label(theirs),
        ) {
            (Some(a), Some(b)) => Caption::new(&format!("{}{glue}{}", a.text, b.text), b.at),
            (a, b) => a.clone().or(b.clone()),
        };
        let written = WrittenEdge {
            line: ours.line,
            select: both(|it| &it.select, ", "),
            guard: both(|it| &it.guard, " && "),
            sync: ours.sync.clone(),
            update: both(|it| &it.update, ", "),
            nails: ours.nails.iter().chain(&point.at).chain(&theirs.nails).copied().collect(),
        };
        let labels = [&written.select, &written.guard, &written.sync, &written.update];
        self.spend(8 + labels.into_iter().flatten().map(|it| it.text.len()).sum::<usize>())?;
        let mut edge = Edge { target: branch.target, ..first.clone() };
        edge.select.extend(&branch.select);
        edge.update.extend(branch.update.iter().cloned());
        if theirs.guard.is_some() {
            edge.guard = Condition::All(vec![edge.guard, branch.guard.clone()]);
        }
        for (origin, later, label, whole) in [
            (&mut edge.guard_origin, branch.guard_origin, &theirs.guard, &written.guard),
            (&mut edge.update_origin, branch.update_origin, &theirs.update, &written.update),
        ] {
            if let (Some(_), Some(whole)) = (label, whole) {
                let line = self.network.origin(later).place.line;
                *origin = self.network.add_origin(BlameKind::Guard, line, &whole.text);
            }
        }
        Ok(Edge { written: Arc::new(written), ..edge })
    }
}
