use maxpol::{Operator, maxpol};

const R: usize = 3;
const CONTRADICTED: Operator<f64, 5> = maxpol!(operator, order = 1, radius = R, max_radius = 3);

fn main() {}
