//! The true lag of a kernel.

/// The sums that give it, tap by tap: the moments of the order and of the next power, about the evaluation point.
pub(super) struct Moments {
    order: usize,
    position: f64,
    count: usize,
    sums: [f64; 2],
}

impl Moments {
    pub(super) const fn new(order: usize, position: f64) -> Self {
        Self { order, position, count: 0, sums: [0.0; 2] }
    }

    /// Takes the next tap, in any scale.
    pub(super) const fn add(&mut self, tap: f64) {
        // Dividing by the factorial on the way keeps a high power in range.
        let (x, mut term, mut power) = (self.count as f64 - self.position, tap, 1);
        while power <= self.order {
            (term, power) = (term * x / power as f64, power + 1);
        }
        self.sums = [self.sums[0] + term, self.sums[1] + term * x / power as f64];
        self.count += 1;
    }

    pub(super) const fn lag(&self) -> f64 {
        (self.count - 1) as f64 - self.position - self.sums[1] / self.sums[0]
    }
}
