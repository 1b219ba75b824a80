//! Large sparse systems of difference constraints, such as those of a long path.
//!
//! Variables are eliminated in the order in which the constraints stop naming them. Along a path
//! only a few are in use at once, so everything here takes time linear in the path's length.

use super::{Bound, Difference, Scale, Var};
use crate::Error;

/// Difference constraints over variables of which the first is the time 0.
#[derive(Clone, Debug)]
pub(crate) struct System {
    vars: usize,
    constraints: Vec<Difference>,
}

/// Indices of constraints whose sum is a contradiction.
pub(crate) type Conflict = Vec<usize>;

/// A value for each variable, on a grid that is `finer` times as fine as the system's.
#[derive(Clone, Debug)]
pub(crate) struct Point {
    pub values: Vec<i128>,
    pub finer: i128,
}

#[derive(Clone, Copy)]
struct Edge {
    difference: Difference,
    /// The two edges whose sum this is; `None` for a constraint of the system.
    parts: Option<(usize, usize)>,
}

/// A system that has a solution, in a form that gives shortest paths in two sweeps.
pub(crate) struct Solved {
    /// In the order of elimination, which ends with the first variable.
    order: Vec<Var>,
    /// For each variable in `order`, its bounds in terms of later ones.
    edges: Vec<Difference>,
    starts: Vec<usize>,
}

impl System {
    pub fn new(vars: usize) -> Self {
        Self { vars: vars.max(1), constraints: Vec::new() }
    }

    pub fn vars(&self) -> usize {
        self.vars
    }

    pub fn constraints(&self) -> &[Difference] {
        &self.constraints
    }

    pub fn add_var(&mut self) -> Var {
        self.vars += 1;
        Var::new(self.vars - 1)
    }

    pub fn add(&mut self, constraint: Difference) {
        self.constraints.push(constraint);
    }

    /// Adds `least <= plus - minus <= most`.
    pub fn confine(&mut self, plus: Var, minus: Var, least: i128, most: i128) {
        self.add(Difference { plus, minus, bound: Bound::at_most(most) });
        self.add(Difference { plus: minus, minus: plus, bound: Bound::at_most(-least) });
    }

    /// The same constraints, in the same order, on a finer grid.
    pub fn scaled(&self, scale: Scale) -> Result<Self, Error> {
        let mut scaled = self.clone();
        for each in &mut scaled.constraints {
            each.bound = scale.bound(each.bound)?;
        }
        Ok(scaled)
    }

    /// The topological closure, provided that the system has a solution.
    pub fn closed(mut self) -> Self {
        self.constraints.iter_mut().for_each(|each| each.bound = each.bound.closed());
        self
    }

    pub fn solve(&self) -> Result<Solved, Conflict> {
        let order = self.elimination_order();
        let mut rank = vec![0; self.vars];
        order.iter().enumerate().for_each(|(position, var)| rank[var.index()] = position);
        let mut work = Elimination {
            edges: Vec::with_capacity(self.constraints.len()),
            next: Vec::with_capacity(self.constraints.len()),
            heads: vec![END; self.vars],
            rank,
        };
        for &difference in &self.constraints {
            work.push(Edge { difference, parts: None })?;
        }
        let mut solved = Solved { order, edges: Vec::new(), starts: vec![0] };
        let (mut above, mut below) = (Vec::new(), Vec::new());
        for &var in &solved.order {
            work.tightest(var, &mut above, &mut below);
            for &upper in &above {
                for &lower in &below {
                    work.combine(lower, upper)?;
                }
            }
            solved.edges.extend(above.iter().chain(&below).map(|&at| work.edges[at].difference));
            solved.starts.push(solved.edges.len());
        }
        Ok(solved)
    }

    fn elimination_order(&self) -> Vec<Var> {
        let mut last_use: Vec<Var> = Var::all(self.vars).collect();
        for each in &self.constraints {
            let earlier = each.plus.min(each.minus).index();
            last_use[earlier] = last_use[earlier].max(each.plus.max(each.minus));
        }
        let mut order: Vec<Var> = Var::all(self.vars).skip(1).collect();
        order.sort_by_key(|var| last_use[var.index()]);
        order.push(Var::FIRST);
        order
    }

    /// A solution on the coarsest of a few decimal grids that has one. Each variable is as near to
    /// its wish as those chosen before it allow; one without a wish is as early as they allow.
    pub fn point(&self, wish: impl Fn(Var) -> Option<i128>) -> Result<Option<Point>, Error> {
        let mut finer = 1;
        loop {
            let scale = Scale::ONE.times(finer)?;
            let mut grid = self.scaled(scale)?;
            for each in grid.constraints.iter_mut().filter(|each| each.bound.is_finite()) {
                each.bound =
                    Bound::at_most(each.bound.value() - i128::from(each.bound.is_strict()));
            }
            if let Ok(solved) = grid.solve() {
                let values = solved.choose(|var| wish(var).and_then(|at| scale.integer(at).ok()));
                return Ok(Some(Point { values, finer }));
            }
            // A simple cycle has at most one strict bound per variable, so the loop ends.
            if finer == 1 && self.solve().is_err() {
                return Ok(None);
            }
            finer *= if finer.to_string().starts_with('1') { 2 } else { 5 };
        }
    }
}

const END: usize = usize::MAX;

/// Each edge waits in a linked list at whichever of its ends is eliminated first.
struct Elimination {
    edges: Vec<Edge>,
    next: Vec<usize>,
    heads: Vec<usize>,
    rank: Vec<usize>,
}

impl Elimination {
    fn push(&mut self, edge: Edge) -> Result<(), Conflict> {
        let Difference { plus, minus, bound } = edge.difference;
        let index = self.edges.len();
        self.edges.push(edge);
        if plus == minus || !bound.is_finite() {
            self.next.push(END);
            return if bound < Bound::ZERO { Err(self.constraints_in(index)) } else { Ok(()) };
        }
        let first = if self.rank[plus.index()] < self.rank[minus.index()] { plus } else { minus };
        self.next.push(std::mem::replace(&mut self.heads[first.index()], index));
        Ok(())
    }

    /// Adds the sum of `a - var` and `var - b`.
    fn combine(&mut self, lower: usize, upper: usize) -> Result<(), Conflict> {
        let (left, right) = (self.edges[lower].difference, self.edges[upper].difference);
        let sum =
            Difference { plus: left.plus, minus: right.minus, bound: left.bound + right.bound };
        if sum.plus == sum.minus && sum.bound >= Bound::ZERO {
            return Ok(());
        }
        self.push(Edge { difference: sum, parts: Some((lower, upper)) })
    }

    /// The tightest upper and lower bound of `var` towards each other variable.
    fn tightest(&self, var: Var, above: &mut Vec<usize>, below: &mut Vec<usize>) {
        above.clear();
        below.clear();
        let mut at = self.heads[var.index()];
        while at != END {
            let edge = self.edges[at].difference;
            if edge.plus == var {
                above.push(at)
            } else {
                below.push(at)
            }
            at = self.next[at];
        }
        for side in [above, below] {
            let ends =
                |at: usize| (self.edges[at].difference.plus, self.edges[at].difference.minus);
            side.sort_unstable_by_key(|&at| (ends(at), self.edges[at].difference.bound, at));
            side.dedup_by_key(|at| ends(*at));
        }
    }

    fn constraints_in(&self, edge: usize) -> Conflict {
        let (mut found, mut open) = (Vec::new(), vec![edge]);
        while let Some(at) = open.pop() {
            match self.edges[at].parts {
                Some((left, right)) => open.extend([right, left]),
                None => found.push(at),
            }
        }
        found
    }
}

impl Solved {
    fn edges_of(&self, position: usize) -> &[Difference] {
        &self.edges[self.starts[position]..self.starts[position + 1]]
    }

    /// For each variable `v`, the least `seed(w) + Z[v][w]`, where `Z[v][w]` is the tightest bound
    /// on `v - w`. With `mirrored` it is `Z[w][v]`.
    pub fn spread(
        &self,
        seeds: impl IntoIterator<Item = (Var, Bound)>,
        mirrored: bool,
    ) -> Vec<Bound> {
        let mut reach = vec![Bound::INFINITE; self.order.len()];
        seeds.into_iter().for_each(|(var, seed)| reach[var.index()] = seed);
        let positions = 0..self.order.len();
        for position in positions.clone().chain(positions.rev()) {
            for edge in self.edges_of(position) {
                let (to, from) =
                    if mirrored { (edge.minus, edge.plus) } else { (edge.plus, edge.minus) };
                reach[to.index()] = reach[to.index()].min(reach[from.index()] + edge.bound);
            }
        }
        reach
    }

    /// The tightest bound on `plus - v`, for each variable `v`.
    pub fn row(&self, plus: Var) -> Vec<Bound> {
        self.spread([(plus, Bound::ZERO)], true)
    }

    /// A solution of a system without strict bounds.
    fn choose(&self, wish: impl Fn(Var) -> Option<i128>) -> Vec<i128> {
        let mut values = vec![0; self.order.len()];
        for (position, &var) in self.order.iter().enumerate().rev().skip(1) {
            let (mut least, mut most) = (None, i128::MAX);
            for edge in self.edges_of(position) {
                if edge.plus == var {
                    most = most.min(values[edge.minus.index()] + edge.bound.value());
                } else {
                    least = least.max(Some(values[edge.plus.index()] - edge.bound.value()));
                }
            }
            let wanted = wish(var).unwrap_or(0);
            values[var.index()] = least.map_or(wanted, |least| wanted.max(least)).min(most);
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::zone::Dbm;

    /// Elimination against the incremental closure of a matrix, which shares no code with it.
    #[test]
    fn elimination_agrees_with_a_matrix() {
        let mut solvable = 0;
        for seed in 0..2000 {
            let rng = &mut Rng::with_seed(seed);
            let size = rng.usize(1..7);
            let (mut system, mut zone, mut feasible) = (System::new(size), Dbm::free(size), true);
            for _ in 0..rng.usize(..12) {
                let [plus, minus] = [(); 2].map(|()| Var::new(rng.usize(..size)));
                let each =
                    Difference { plus, minus, bound: Bound::new(rng.i128(-2..6), rng.bool()) };
                system.add(each);
                feasible = feasible && zone.constrain(each);
            }
            match system.solve() {
                Ok(solved) => {
                    assert!(feasible, "seed {seed}");
                    solvable += 1;
                    for plus in zone.vars() {
                        let row: Vec<_> = zone.vars().map(|minus| zone.get(plus, minus)).collect();
                        assert_eq!(solved.row(plus), row, "seed {seed}");
                    }
                    let Point { values, finer } = system.point(|_| Some(1)).unwrap().unwrap();
                    for each in system.constraints() {
                        let gap = values[each.plus.index()] - values[each.minus.index()];
                        let bound = Bound::new(each.bound.value() * finer, each.bound.is_strict());
                        assert!(Bound::at_most(gap) <= bound, "seed {seed}");
                    }
                }
                Err(conflict) => {
                    assert!(!feasible, "seed {seed}");
                    let bounds = conflict.iter().map(|&at| system.constraints()[at].bound);
                    assert!(bounds.fold(Bound::ZERO, |sum, each| sum + each) < Bound::ZERO);
                }
            }
        }
        assert!((500..1800).contains(&solvable));
    }
}
