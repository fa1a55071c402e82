//! A weighted graph, and the sweeps on its Laplacian.
//!
//! They run down one list of links, with no loop over a node's own, whose varying length the CPU
//! would keep mispredicting.

/// Two nodes, `low < high`.
#[derive(Clone, Copy, Debug)]
pub(in crate::recover) struct Link {
    pub(in crate::recover) low: u32,
    pub(in crate::recover) high: u32,
}

#[derive(Clone, Debug, Default)]
pub(in crate::recover) struct Graph {
    pub(in crate::recover) nodes: usize,
    /// In the order of their high nodes. No two are the same.
    pub(in crate::recover) links: Vec<Link>,
    /// One for each link, and positive.
    pub(in crate::recover) weights: Vec<f64>,
    /// The weight of each node's link to a fixed zero. It is empty if there are none.
    pub(in crate::recover) ground: Vec<f64>,
}

impl Graph {
    /// Each link's low node, high node and weight.
    #[inline(always)]
    pub(in crate::recover) fn each(&self) -> impl DoubleEndedIterator<Item = (usize, usize, f64)> {
        self.links.iter().zip(&self.weights).map(|(link, &weight)| (link.low as usize, link.high as usize, weight))
    }

    pub(super) fn is_grounded(&self, node: usize) -> bool {
        self.ground.get(node).is_some_and(|&ground| ground > 0.0)
    }

    /// The graph in which the nodes that are `fixed` have become part of the ground.
    pub(super) fn fixing(&self, fixed: impl Fn(usize) -> bool) -> Self {
        let mut rest = Self { nodes: self.nodes, ground: self.ground.clone(), ..Self::default() };
        for (&link, (low, high, weight)) in self.links.iter().zip(self.each()) {
            if fixed(low) || fixed(high) {
                rest.ground[low] += weight;
                rest.ground[high] += weight;
            } else {
                rest.links.push(link);
                rest.weights.push(weight);
            }
        }
        rest
    }

    /// The sum of the weights of each node's links to other nodes.
    pub(super) fn write_degrees(&self, degrees: &mut Vec<f64>) {
        degrees.clear();
        degrees.resize(self.nodes, 0.0);
        for (low, high, weight) in self.each() {
            degrees[low] += weight;
            degrees[high] += weight;
        }
    }

    fn ground_energy(&self, x: &[f64]) -> f64 {
        self.ground.iter().zip(x).map(|(ground, x)| ground * x * x).sum()
    }

    /// `x' L x`, as a sum of squares.
    pub(in crate::recover) fn energy(&self, x: &[f64]) -> f64 {
        self.each().map(|(low, high, weight)| weight * (x[high] - x[low]).powi(2)).sum::<f64>() + self.ground_energy(x)
    }

    /// `product = L x`. Returns the energy.
    pub(in crate::recover) fn multiply(&self, x: &[f64], product: &mut [f64]) -> f64 {
        let mut energy = self.ground_energy(x);
        product.fill(0.0);
        product.iter_mut().zip(self.ground.iter().zip(x)).for_each(|(product, (ground, x))| *product = ground * x);
        for (low, high, weight) in self.each() {
            let step = x[high] - x[low];
            product[low] -= weight * step;
            product[high] += weight * step;
            energy += weight * step * step;
        }
        energy
    }

    /// A Gauss-Seidel sweep from zero. `inverse` is one over each degree. What is left of `right` at a
    /// node is then the pull of its higher neighbours alone.
    pub(super) fn forward(&self, inverse: &[f64], right: &[f64], x: &mut [f64]) {
        x.iter_mut().zip(right).zip(inverse).for_each(|((x, right), inverse)| *x = right * inverse);
        self.each().for_each(|(low, high, weight)| x[high] += weight * inverse[high] * x[low]);
    }

    /// A sweep in the other direction, from `before` to `x`.
    pub(super) fn backward(&self, inverse: &[f64], right: &[f64], before: &[f64], x: &mut [f64]) {
        x.copy_from_slice(right);
        self.each().for_each(|(low, high, weight)| x[high] += weight * before[low]);
        x.iter_mut().zip(inverse).for_each(|(x, inverse)| *x *= inverse);
        self.each().rev().for_each(|(low, high, weight)| x[low] += weight * inverse[low] * x[high]);
    }
}
