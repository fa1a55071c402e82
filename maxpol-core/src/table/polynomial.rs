//! The taps of a weighted least-squares polynomial on any nodes.
//!
//! They are a sum over the polynomials that are orthonormal under the weights, which follow from a
//! recurrence (Arnoldi's). Moments would lose every digit by degree 10.

/// Above this degree, rounding spoils a recurrence of three terms.
const SHORT_RECURRENCE: usize = 6;
/// So does a step that leaves less than this share of its squared norm.
const CANCELLATION: f64 = 1e-4;

/// Solves one window after another, in the same memory.
pub(crate) struct Fitter {
    order: usize,
    /// The square roots of the weights, scaled to a norm of one.
    roots: Vec<f64>,
    nodes: Vec<f64>,
    /// For each polynomial: its values at the nodes times `roots`, and then its derivatives up to
    /// `order` at the evaluation point.
    basis: Vec<f64>,
    taps: Vec<f64>,
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((fours_a, rest_a), (fours_b, rest_b)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let add = |sums: [f64; 4], (a, b): (&[f64; 4], &[f64; 4])| core::array::from_fn(|k| sums[k] + a[k] * b[k]);
    let [p, q, r, s] = fours_a.iter().zip(fours_b).fold([0.0; 4], add);
    rest_a.iter().zip(rest_b).fold((p + r) + (q + s), |sum, (a, b)| sum + a * b)
}

fn add_multiple(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}

pub(crate) fn binomial_weights(taps: usize) -> Vec<f64> {
    let mut weights = vec![1.0; taps];
    (1..taps).for_each(|k| weights[k] = weights[k - 1] * (taps - k) as f64 / k as f64);
    weights
}

impl Fitter {
    /// For windows of `taps` samples, with binomial weights by place, as MaxPol has them.
    pub(crate) fn binomial(taps: usize, order: usize) -> Self {
        Self::new(&binomial_weights(taps), order)
    }

    /// The same with equal weights, as Savitzky-Golay has them.
    pub(crate) fn uniform(taps: usize, order: usize) -> Self {
        Self::new(&vec![1.0; taps], order)
    }

    /// The same with any weights. The degree must be below the number of those that are not zero.
    pub(crate) fn new(weights: &[f64], order: usize) -> Self {
        let total: f64 = weights.iter().sum();
        let roots = weights.iter().map(|weight| (weight / total).sqrt()).collect();
        Self { order, roots, nodes: weights.to_vec(), basis: Vec::new(), taps: weights.to_vec() }
    }

    /// The taps for one of `times` for each weight, evaluated at `point`. `degree` is below their number.
    pub(crate) fn taps(&mut self, times: &[f64], point: f64, degree: usize) -> &[f64] {
        let (len, stride) = (times.len(), times.len() + self.order + 1);
        let (middle, scale) = (times[len / 2], 1.0 / (times[len - 1] - times[0]));
        self.nodes.iter_mut().zip(times).for_each(|(node, time)| *node = (time - middle) * scale);
        let (on_node, point) = (times.iter().position(|&time| time == point), (point - middle) * scale);
        if self.basis.len() < (degree + 1) * stride {
            self.basis.resize((degree + 1) * stride, 0.0);
            self.basis[..len].copy_from_slice(&self.roots);
            self.basis[len] = 1.0;
        }

        for next in 1..=degree {
            let (lower, rest) = self.basis.split_at_mut(next * stride);
            let (current, new) = (&lower[(next - 1) * stride..], &mut rest[..stride]);
            new.iter_mut().zip(current).zip(&self.nodes).for_each(|((new, value), node)| *new = node * value);
            for k in 0..=self.order {
                new[len + k] = point * current[len + k] + k as f64 * scale * current[len + k - 1];
            }
            // Takes out the share of each polynomial from `first` on. Returns the squared norms of both parts.
            let mut orthogonalise = |first: usize| {
                let mut removed = 0.0;
                for old in lower[first * stride..].chunks_exact(stride) {
                    let share = dot(&new[..len], &old[..len]);
                    add_multiple(new, -share, old);
                    removed += share * share;
                }
                (removed, dot(&new[..len], &new[..len]))
            };
            let (removed, mut left) = orthogonalise(next.saturating_sub(2));
            if degree > SHORT_RECURRENCE || left < CANCELLATION * removed {
                left = orthogonalise(0).1;
            }
            let inverse = 1.0 / left.sqrt();
            new.iter_mut().for_each(|value| *value *= inverse);
            // On a node the value itself is known, more accurately than the recurrence gives it.
            if let Some(node) = on_node {
                new[len] = new[node] / self.roots[node];
            }
        }

        self.taps.fill(0.0);
        for polynomial in self.basis.chunks_exact(stride).take(degree + 1).skip(self.order) {
            add_multiple(&mut self.taps, polynomial[stride - 1], polynomial);
        }
        self.taps.iter_mut().zip(&self.roots).for_each(|(tap, root)| *tap *= root);
        &self.taps
    }
}

/// The 2-norm.
pub(crate) fn noise_gain(taps: &[f64]) -> f64 {
    match dot(taps, taps) {
        square if square.is_normal() => square.sqrt(),
        _ => taps.iter().fold(0.0, |norm: f64, &tap| norm.hypot(tap)),
    }
}
