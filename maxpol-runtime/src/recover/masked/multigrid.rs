//! Aggregation multigrid for a weighted graph Laplacian.
//!
//! Nodes are paired along their strongest links, twice per level. That follows any mask, weights
//! or unequal spacing, and shrinks each level at least fourfold. Two conjugate-gradient steps on
//! each coarse level (Notay's K-cycle) keep the convergence independent of the size.

use crate::recover::vectors::{add_scaled, dot};

/// The aggregate of a node with no links. Such nodes leave the hierarchy, which so ends by itself.
const NONE: u32 = u32::MAX;

/// Useful steps on a coarse level are 1 to 4 long. Far longer ones come from rounding, when a
/// direction is nearly the constant that the Laplacian cannot see.
const LONGEST_STEP: f64 = 8.0;

pub(super) trait Graph {
    fn len(&self) -> usize;
    /// Links of weight zero may be reported too.
    fn neighbours(&self, node: usize, visit: impl FnMut(usize, f32));
}

/// The finest level: pixels, with the weights of their links down and to the right.
pub(super) struct Lattice {
    width: usize,
    down: Vec<f32>,
    right: Vec<f32>,
    /// Whether any link joins the end of a row to its start.
    wraps: bool,
}

impl Lattice {
    pub(super) fn new([_, width]: [usize; 2], [down, right]: [Vec<f32>; 2]) -> Self {
        let wraps = right.chunks(width).any(|row| row[width - 1] > 0.0);
        Self { width, down, right, wraps }
    }
}

impl Graph for Lattice {
    fn len(&self) -> usize {
        self.down.len()
    }

    #[inline(always)]
    fn neighbours(&self, node: usize, mut visit: impl FnMut(usize, f32)) {
        let (len, width) = (self.len(), self.width);
        let up = if node >= width { node - width } else { node + len - width };
        let down = if node + width < len { node + width } else { node + width - len };
        // Without wrapping, the link from a row's end has weight zero wherever it points.
        let (left, right) = if self.wraps {
            let (first, column) = (node - node % width, node % width);
            (first + (column + width - 1) % width, first + (column + 1) % width)
        } else {
            (if node > 0 { node - 1 } else { len - 1 }, (node + 1).min(len - 1))
        };
        visit(up, self.down[up]);
        visit(down, self.down[node]);
        visit(right, self.right[node]);
        visit(left, self.right[left]);
    }
}

struct Sparse {
    starts: Vec<u32>,
    links: Vec<(u32, f32)>,
}

impl Graph for Sparse {
    fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    fn neighbours(&self, node: usize, mut visit: impl FnMut(usize, f32)) {
        let links = &self.links[self.starts[node] as usize..self.starts[node + 1] as usize];
        links.iter().for_each(|&(other, weight)| visit(other as usize, weight));
    }
}

/// A coarse graph, and the aggregate in it of each node of the level above.
struct Level {
    aggregates: Vec<u32>,
    graph: Sparse,
}

pub(super) struct Multigrid {
    lattice: Lattice,
    levels: Vec<Level>,
}

/// A right side, two directions and a product for each coarse level.
pub(super) type Workspace = Vec<[Vec<f64>; 4]>;

impl Multigrid {
    pub(super) fn new(lattice: Lattice) -> Self {
        let mut levels = vec![coarsen(&lattice)];
        while let Some(last) = levels.last().filter(|level| level.graph.len() > 0) {
            levels.push(coarsen(&last.graph));
        }
        Self { lattice, levels }
    }

    pub(super) fn workspace(&self) -> Workspace {
        self.levels.iter().map(|level| [(); 4].map(|()| vec![0.0; level.graph.len()])).collect()
    }

    /// Approximates the solution `x` of `L x = right`.
    pub(super) fn cycle(&self, right: &[f64], x: &mut [f64], work: &mut Workspace) {
        cycle(&self.lattice, &self.levels, right, x, work);
    }
}

fn coarsen(graph: &impl Graph) -> Level {
    let pairs = pair(graph);
    let Level { aggregates: second, graph } = pair(&pairs.graph);
    let aggregates =
        pairs.aggregates.into_iter().map(|pair| second.get(pair as usize).copied().unwrap_or(NONE)).collect();
    Level { aggregates, graph }
}

/// Joins each node to its strongest free neighbour, or else to its strongest neighbour's group.
fn pair(graph: &impl Graph) -> Level {
    let (mut aggregates, mut count) = (vec![NONE; graph.len()], 0);
    for node in 0..graph.len() {
        if aggregates[node] != NONE {
            continue;
        }
        let (mut strongest, mut free) = ((node, 0.0), (node, 0.0));
        graph.neighbours(node, |other, weight| {
            if weight > strongest.1 {
                strongest = (other, weight);
            }
            if weight > free.1 && aggregates[other] == NONE {
                free = (other, weight);
            }
        });
        if free.1 > 0.0 && free.1 >= 0.25 * strongest.1 {
            (aggregates[node], aggregates[free.0]) = (count, count);
            count += 1;
        } else {
            aggregates[node] = aggregates[strongest.0];
        }
    }
    Level { graph: contract(graph, &aggregates, count as usize), aggregates }
}

/// The Galerkin product: two aggregates are linked by the sum of the links between them.
fn contract(graph: &impl Graph, aggregates: &[u32], count: usize) -> Sparse {
    // Each aggregate's members, as a linked list.
    let (mut heads, mut next) = (vec![NONE; count], vec![NONE; aggregates.len()]);
    for (node, &aggregate) in aggregates.iter().enumerate().filter(|(_, aggregate)| **aggregate != NONE) {
        next[node] = std::mem::replace(&mut heads[aggregate as usize], node as u32);
    }
    let mut coarse = Sparse { starts: vec![0], links: Vec::new() };
    for (own, &head) in (0..).zip(&heads) {
        let (start, mut member) = (coarse.links.len(), head);
        while member != NONE {
            graph.neighbours(member as usize, |other, weight| {
                let other = aggregates[other];
                if weight > 0.0 && other != own && other != NONE {
                    match coarse.links[start..].iter_mut().find(|link| link.0 == other) {
                        Some(link) => link.1 += weight,
                        None => coarse.links.push((other, weight)),
                    }
                }
            });
            member = next[member as usize];
        }
        coarse.starts.push(coarse.links.len() as u32);
    }
    coarse.links.shrink_to_fit();
    coarse
}

#[inline(always)]
fn laplacian(graph: &impl Graph, x: &[f64], node: usize) -> f64 {
    let mut sum = 0.0;
    graph.neighbours(node, |other, weight| sum += f64::from(weight) * (x[node] - x[other]));
    sum
}

fn gauss_seidel(graph: &impl Graph, nodes: impl Iterator<Item = usize>, right: &[f64], x: &mut [f64]) {
    for node in nodes {
        let (mut sum, mut degree) = (right[node], 0.0);
        graph.neighbours(node, |other, weight| {
            sum += f64::from(weight) * x[other];
            degree += f64::from(weight);
        });
        // Multiplying keeps the division off the chain from one node to the next.
        x[node] = sum * if degree > 0.0 { degree.recip() } else { 0.0 };
    }
}

fn cycle(graph: &impl Graph, levels: &[Level], right: &[f64], x: &mut [f64], work: &mut [[Vec<f64>; 4]]) {
    x.fill(0.0);
    gauss_seidel(graph, 0..graph.len(), right, x);
    if let ([level, levels @ ..], [vectors, work @ ..]) = (levels, work) {
        let members = || level.aggregates.iter().enumerate().filter(|(_, aggregate)| **aggregate != NONE);
        vectors[0].fill(0.0);
        members()
            .for_each(|(node, &aggregate)| vectors[0][aggregate as usize] += right[node] - laplacian(graph, x, node));
        two_steps(&level.graph, levels, vectors, work);
        members().for_each(|(node, &aggregate)| x[node] += vectors[1][aggregate as usize]);
    }
    gauss_seidel(graph, (0..graph.len()).rev(), right, x);
}

/// Two steps of conjugate gradients for `right`, each preconditioned by a cycle, into `first`.
fn two_steps(
    graph: &Sparse,
    levels: &[Level],
    [right, first, second, product]: &mut [Vec<f64>; 4],
    work: &mut [[Vec<f64>; 4]],
) {
    cycle(graph, levels, right, first, work);
    product.iter_mut().enumerate().for_each(|(node, value)| *value = laplacian(graph, first, node));
    let energy = dot(first, product);
    if energy <= 0.0 {
        return first.fill(0.0);
    }
    let length = (dot(first, right) / energy).clamp(0.0, LONGEST_STEP);
    add_scaled(right, -length, product);
    cycle(graph, levels, right, second, work);
    let overlap = dot(second, product) / energy;
    let own: f64 = second.iter().enumerate().map(|(node, value)| value * laplacian(graph, second, node)).sum();
    let fresh = own - overlap * overlap * energy;
    let extra = if fresh > 1e-8 * own { (dot(second, right) / fresh).clamp(0.0, LONGEST_STEP) } else { 0.0 };
    first
        .iter_mut()
        .zip(second)
        .for_each(|(first, second)| *first = *first * (length - extra * overlap) + extra * *second);
}
