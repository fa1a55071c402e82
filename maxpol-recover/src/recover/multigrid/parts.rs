//! The connected parts of a graph.

use std::ops::Range;

use super::graph::Graph;
use crate::recover::regions::root;

/// Runs of consecutive nodes, each with its part, and the number of nodes in each part. Those that
/// are linked to the ground are left out.
#[derive(Default)]
pub(super) struct Parts {
    runs: Vec<(Range<usize>, usize)>,
    sizes: Vec<f64>,
}

impl Parts {
    pub(super) fn new(graph: &Graph) -> Self {
        // Each node points to an earlier one of its part, or to itself.
        let mut parents: Vec<usize> = (0..graph.nodes).collect();
        for (low, high, _) in graph.each() {
            let [a, b] = [low, high].map(|node| root(&mut parents, node));
            parents[a.max(b)] = a.min(b);
        }
        let (mut parts, mut labels) = (Self::default(), Vec::with_capacity(graph.nodes));
        for (node, parent) in parents.into_iter().enumerate() {
            let part = if parent == node { parts.sizes.len() } else { labels[parent] };
            labels.push(part);
            parts.sizes.resize(parts.sizes.len().max(part + 1), 0.0);
            parts.sizes[part] += 1.0;
            match parts.runs.last_mut() {
                Some((nodes, last)) if *last == part => nodes.end += 1,
                _ => parts.runs.push((node..node + 1, part)),
            }
        }
        let mut is_grounded = vec![false; parts.sizes.len()];
        labels.iter().enumerate().for_each(|(node, &part)| is_grounded[part] |= graph.is_grounded(node));
        parts.runs.retain(|(_, part)| !is_grounded[*part]);
        parts
    }

    /// Makes the mean of `values` over each part zero.
    pub(super) fn centre(&self, values: &mut [f64]) {
        let mut sums = vec![0.0; self.sizes.len()];
        for (nodes, part) in &self.runs {
            sums[*part] += ndarray::aview1(&values[nodes.clone()]).sum();
        }
        for (nodes, part) in &self.runs {
            let mean = sums[*part] / self.sizes[*part];
            values[nodes.clone()].iter_mut().for_each(|value| *value -= mean);
        }
    }
}
