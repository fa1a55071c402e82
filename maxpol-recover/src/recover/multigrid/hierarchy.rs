//! Aggregation multigrid for the Laplacian of any graph.
//!
//! Groups follow the strongest links, and so any mask, weights or unequal spacing. Two
//! conjugate-gradient steps on the coarse levels (Notay's K-cycle) keep the convergence independent of
//! the size.

use maxpol_core::Error;

use super::graph::Graph;
use super::pairing::Coarsening;
use crate::vectors::{add_scaled, dot, zeroed};

/// Useful steps on a coarse level are 1 to 4 long. Others come from rounding, when a direction is
/// nearly the constant that the Laplacian cannot see.
const STEP_LIMITS: [f64; 2] = [0.5, 8.0];
/// A level takes two steps only if it is this many times smaller than the last that did, which bounds
/// the cost of a cycle.
const SHRINKAGE: usize = 3;

#[derive(Clone, Debug)]
struct Level {
    graph: Graph,
    inverse_degrees: Vec<f64>,
    down: Coarsening,
    takes_two_steps: bool,
}

impl Level {
    fn invert_degrees(&mut self) {
        self.inverse_degrees.iter_mut().zip(&self.graph.ground).for_each(|(degree, ground)| *degree += ground);
        self.inverse_degrees.iter_mut().for_each(|degree| *degree = if *degree > 0.0 { degree.recip() } else { 0.0 });
    }
}

/// The finest level first. The last has no links, and nodes leave the hierarchy when they have none.
#[derive(Clone, Debug)]
pub(in crate::recover) struct Hierarchy(Vec<Level>);

/// The vectors of one level. Each has a spare last place, for the nodes above that are in no group.
#[derive(Default)]
pub(in crate::recover) struct Vectors {
    right: Vec<f64>,
    first: Vec<f64>,
    second: Vec<f64>,
    spare: Vec<f64>,
}

impl Hierarchy {
    pub(in crate::recover) fn new(mut graph: Graph) -> Self {
        let (mut levels, mut last_doubled) = (Vec::new(), graph.nodes);
        loop {
            let mut degrees = Vec::new();
            graph.write_degrees(&mut degrees);
            let (down, coarse) = Coarsening::new(&graph, &degrees);
            let (takes_two_steps, is_last) =
                (levels.is_empty() || SHRINKAGE * graph.nodes <= last_doubled, graph.links.is_empty());
            last_doubled = if takes_two_steps { graph.nodes } else { last_doubled };
            let mut level = Level { graph, inverse_degrees: degrees, down, takes_two_steps };
            level.invert_degrees();
            levels.push(level);
            if is_last {
                return Self(levels);
            }
            graph = coarse;
        }
    }

    pub(in crate::recover) fn graph(&self) -> &Graph {
        &self.0[0].graph
    }

    /// Gives the finest links new weights, and keeps the groups.
    pub(in crate::recover) fn reweigh(&mut self, weights: &[f64]) {
        self.0[0].graph.weights.copy_from_slice(weights);
        let mut rest = &mut self.0[..];
        while let [level, below @ ..] = rest {
            level.graph.write_degrees(&mut level.inverse_degrees);
            level.invert_degrees();
            if let Some(coarse) = below.first_mut() {
                level.down.sum_weights(&level.graph, &mut coarse.graph);
            }
            rest = below;
        }
    }

    /// The work for a cycle, which would otherwise allocate it, and abort on a refusal.
    pub(super) fn vectors(&self) -> Result<Vec<Vectors>, Error> {
        let of_level = |level: &Level| {
            let new = || zeroed(level.graph.nodes + 1);
            Ok(Vectors { right: new()?, first: new()?, second: new()?, spare: new()? })
        };
        self.0.iter().map(of_level).collect()
    }

    fn fit<'w>(&self, work: &'w mut Vec<Vectors>) -> &'w mut [Vectors] {
        work.resize_with(work.len().max(self.0.len()), Vectors::default);
        for (level, Vectors { right, first, second, spare }) in self.0.iter().zip(&mut *work) {
            [right, first, second, spare].into_iter().for_each(|vector| vector.resize(level.graph.nodes + 1, 0.0));
        }
        work
    }

    /// Approximates the solution `x` of `L x = right` by one cycle.
    pub(in crate::recover) fn cycle(&self, right: &[f64], x: &mut [f64], work: &mut Vec<Vectors>) {
        if let [own, below @ ..] = self.fit(work) {
            cycle(&self.0, right, x, &mut own.spare[..x.len()], below);
        }
    }

    /// The same by two steps, which is nearly linear in `right`.
    pub(super) fn two_steps(&self, right: &[f64], x: &mut [f64], work: &mut Vec<Vectors>) {
        let work = self.fit(work);
        work[0].right[..x.len()].copy_from_slice(right);
        steps(&self.0, work);
        x.copy_from_slice(&work[0].first[..x.len()]);
    }
}

fn cycle(levels: &[Level], right: &[f64], x: &mut [f64], before: &mut [f64], work: &mut [Vectors]) {
    let [Level { graph, inverse_degrees, down, .. }, below @ ..] = levels else { return };
    graph.forward(inverse_degrees, right, before);
    if let Some(coarse) =
        below.first().map(|level| &level.graph).filter(|coarse| coarse.links.len() + coarse.ground.len() > 0)
    {
        let group = |node: usize| coarse.nodes.min(down.groups[node] as usize);
        let residual = &mut work[0].right[..];
        residual.fill(0.0);
        graph.each().for_each(|(low, high, weight)| residual[group(low)] += weight * before[high]);
        steps(below, work);
        let change = &mut work[0].first[..];
        change[coarse.nodes] = 0.0;
        before.iter_mut().enumerate().for_each(|(node, value)| *value += change[group(node)]);
    }
    graph.backward(inverse_degrees, right, before, x);
}

/// One or two steps of conjugate gradients, each preconditioned by a cycle, from `right` into `first`.
fn steps(levels: &[Level], work: &mut [Vectors]) {
    let ([Level { graph, takes_two_steps, .. }, ..], [own, below @ ..]) = (levels, work) else { return };
    let [right, first, second, spare] =
        [&mut own.right, &mut own.first, &mut own.second, &mut own.spare].map(|vector| &mut vector[..graph.nodes]);
    cycle(levels, right, first, spare, below);
    if !takes_two_steps {
        return;
    }
    let energy = graph.multiply(first, spare);
    if !energy.is_normal() {
        return;
    }
    let length = (dot(first, right) / energy).clamp(STEP_LIMITS[0], STEP_LIMITS[1]);
    add_scaled(right, -length, spare);
    cycle(levels, right, second, spare, below);
    let own = graph.multiply(second, spare);
    let overlap = dot(first, spare) / energy;
    let fresh = own - overlap * overlap * energy;
    let extra = if fresh > 1e-8 * own { (dot(second, right) / fresh).clamp(0.0, STEP_LIMITS[1]) } else { 0.0 };
    first
        .iter_mut()
        .zip(second)
        .for_each(|(first, second)| *first = *first * (length - extra * overlap) + extra * *second);
}
