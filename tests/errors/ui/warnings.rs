#![deny(deprecated)]

use maxpol::maxpol;

maxpol! {
    const LOW = kernel(order = 1, radius = 2, cutoff = 0.05);
    #[allow(deprecated)]
    const MEANT = kernel(order = 1, radius = 3, at = 70);
}

fn main() {
    maxpol!(taps, order = 1, radius = 16, cutoff = 0.5, at = last);
    maxpol!(taps, order = 1, radius = 3, at = 70);
    maxpol!(taps, order = 1, radius = 3, shift = 70);
    let _ = (LOW, MEANT);
}
