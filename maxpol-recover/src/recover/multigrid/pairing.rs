//! Chooses the groups of nodes that make a coarser graph.

use super::graph::{Graph, Link};

/// The group of a node with no links, and the image of a link inside a group.
pub(super) const NONE: u32 = u32::MAX;
/// Links near the strongest of both their nodes are paired first. Over a half, this makes squares of an
/// even lattice.
const STRONG: f64 = 0.6;
/// The most that a group's nodes may be tied to others, as a multiple of their tie to each other. A
/// sweep can then smooth whatever the group's one value cannot follow (after Notay).
const LOOSEST: f64 = 8.0;
/// A node whose link to the ground is this many times its others needs only a sweep, and would pin a group.
const PINNED: f64 = 4.0;

/// A map from one graph onto a coarser one.
#[derive(Clone, Debug, Default)]
pub(super) struct Coarsening {
    pub(super) groups: Vec<u32>,
    /// The coarse link that each link is part of.
    pub(super) images: Vec<u32>,
}

impl Coarsening {
    /// Pairs the nodes of `graph`, which have these `degrees`, and then pairs the pairs.
    pub(super) fn new(graph: &Graph, degrees: &[f64]) -> (Self, Graph) {
        let is_pinned = |node: usize| graph.ground[node] > PINNED * degrees[node];
        let movable = (0..graph.ground.len()).any(is_pinned).then(|| graph.fixing(is_pinned));
        let (graph, mut loosest) = (movable.as_ref().unwrap_or(graph), LOOSEST);
        loop {
            let (first, pairs) = Self::pairs(graph, degrees, loosest, |_| false);
            // A pair is judged by its members' degrees, with the link between them. Two tight clusters
            // that are loosely tied must first meet as single nodes, or no sweep could move them apart.
            let mut sums = vec![0.0; pairs.nodes];
            first
                .groups
                .iter()
                .zip(degrees)
                .filter(|node| *node.0 != NONE)
                .for_each(|(&pair, degree)| sums[pair as usize] += degree);
            let (second, coarse) = Self::pairs(&pairs, &sums, loosest, |pair| pairs.is_grounded(pair));
            // Only nodes with very many links can all be too loose.
            if coarse.nodes < graph.nodes || graph.nodes == 0 {
                let through = |first: Vec<u32>, second: &[u32]| {
                    first.into_iter().map(|index| second.get(index as usize).copied().unwrap_or(NONE)).collect()
                };
                return (
                    Self {
                        groups: through(first.groups, &second.groups),
                        images: through(first.images, &second.images),
                    },
                    coarse,
                );
            }
            loosest *= 4.0;
        }
    }

    /// The weights of the coarse links: the sums of those that they stand for.
    pub(super) fn sum_weights(&self, fine: &Graph, coarse: &mut Graph) {
        let spare = coarse.links.len();
        coarse.weights.clear();
        coarse.weights.resize(spare + 1, 0.0);
        self.images
            .iter()
            .zip(&fine.weights)
            .for_each(|(&image, weight)| coarse.weights[spare.min(image as usize)] += weight);
        coarse.weights.pop();
    }

    /// A node with no links joins no group, unless it `stays`.
    fn pairs(graph: &Graph, degrees: &[f64], loosest: f64, stays: impl Fn(usize) -> bool) -> (Self, Graph) {
        let mut strongest = vec![0.0_f64; graph.nodes];
        for (low, high, weight) in graph.each() {
            strongest[low] = if weight > strongest[low] { weight } else { strongest[low] };
            strongest[high] = if weight > strongest[high] { weight } else { strongest[high] };
        }
        // Each node's leader: the low node of the pair that it is in, or has joined.
        let (mut leaders, mut left) = (vec![NONE; graph.nodes], Vec::new());
        let is_tight = |low: usize, high: usize, weight: f64| degrees[low].min(degrees[high]) <= loosest * weight;
        for (low, high, weight) in graph.each() {
            if leaders[low] & leaders[high] == NONE
                && weight >= STRONG * strongest[low].max(strongest[high])
                && is_tight(low, high, weight)
            {
                (leaders[low], leaders[high]) = (low as u32, low as u32);
            }
        }
        left.extend(graph.each().filter(|&(low, high, _)| leaders[low].max(leaders[high]) == NONE));
        for &(low, high, weight) in &left {
            if leaders[low] & leaders[high] == NONE
                && is_tight(low, high, weight)
                && weight >= 0.25 * strongest[low].min(strongest[high])
            {
                (leaders[low], leaders[high]) = (low as u32, low as u32);
            }
        }
        for &(low, high, weight) in &left {
            for (node, other) in [(low, high), (high, low)] {
                if leaders[node] == NONE && weight == strongest[node] && degrees[node] <= loosest * weight {
                    leaders[node] = leaders[other];
                }
            }
        }

        // Groups are numbered in the order of their leaders, which keeps neighbours near in memory.
        let (mut groups, mut count) = (vec![NONE; graph.nodes], 0);
        for node in 0..graph.nodes {
            let leads =
                (leaders[node] == node as u32) | (leaders[node] == NONE && (strongest[node] > 0.0 || stays(node)));
            groups[node] = if leads { count } else { NONE };
            count += u32::from(leads);
        }
        (0..graph.nodes)
            .filter(|&node| leaders[node] != NONE)
            .for_each(|node| groups[node] = groups[leaders[node] as usize]);
        Self::contract(graph, groups, count as usize)
    }

    /// The Galerkin product: two groups are linked by the sum of the links between them.
    fn contract(graph: &Graph, groups: Vec<u32>, count: usize) -> (Self, Graph) {
        // A counting sort by high node. Links inside a group go to a last bucket of their own.
        let ends = |link: &Link| {
            let (a, b) = (groups[link.low as usize], groups[link.high as usize]);
            Link { low: a.min(b), high: if a == b { count as u32 } else { a.max(b) } }
        };
        let mut starts = vec![0_u32; count + 2];
        graph.links.iter().for_each(|link| starts[ends(link).high as usize + 1] += 1);
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let between = starts[count] as usize;
        let mut sorted = vec![(Link { low: 0, high: 0 }, 0_u32); graph.links.len()];
        for (link, index) in graph.links.iter().map(ends).zip(0..) {
            sorted[starts[link.high as usize] as usize] = (link, index);
            starts[link.high as usize] += 1;
        }
        // For each low node, the high node of its latest link, and that link's place.
        let (mut latest, mut images) = (vec![(NONE, 0); count], vec![NONE; graph.links.len()]);
        let (mut links, mut len) = (vec![Link { low: 0, high: 0 }; between], 0);
        for &(link, index) in &sorted[..between] {
            let (high, place) = latest[link.low as usize];
            let place = if high == link.high { place } else { len };
            (latest[link.low as usize], links[place as usize], images[index as usize]) =
                ((link.high, place), link, place);
            len += u32::from(high != link.high);
        }
        links.truncate(len as usize);
        let mut ground = vec![0.0; if graph.ground.is_empty() { 0 } else { count }];
        for (&group, own) in groups.iter().zip(&graph.ground).filter(|node| *node.0 != NONE) {
            ground[group as usize] += own;
        }
        let (map, mut coarse) = (Self { groups, images }, Graph { nodes: count, links, weights: Vec::new(), ground });
        map.sum_weights(graph, &mut coarse);
        (map, coarse)
    }
}
