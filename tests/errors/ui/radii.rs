use maxpol::{Kernel, Operator, maxpol};

const R: usize = 2;
type Single = f32;

const CONTRADICTED: [f64; 5] = maxpol!(taps, order = 1, radius = R + 1);
const EVEN: Operator<f64, 4> = maxpol!(operator, order = 1, radius = _);
const ODD: Operator<f64, 5> = maxpol!(operator, order = 1, radius = _, scheme = staggered);
const BEYOND: [f64; 35] = maxpol!(taps, order = 1, radius = _);
const TOO_SHORT: Kernel<f64, 5> = maxpol!(kernel, order = 1, radius = R, degree = 6);
const DOUBTFUL: Kernel<f64, 5> = maxpol!(kernel, order = 1, radius = R, cutoff = 0.1);
const UNMET: Kernel<f64, 5> = maxpol!(kernel, order = 1, radius = R, bandwidth = 0.4, max_radius = 6);
const OVERFLOW: [Single; 201] = maxpol!(taps, order = 1, radius = 100, at = first, scalar = Single);

fn main() {
    let _ = (CONTRADICTED, EVEN, ODD, BEYOND, TOO_SHORT, DOUBTFUL, UNMET, OVERFLOW);
}
