use maxpol::maxpol;

const OUTSIDE: usize = 4;

maxpol! {
    const WIDE = stream(order = 1, radius = 4, period = 100_000, scalar = q15);
    const WHOLE = stream(order = 1, radius = 4, period = 4_294_967_296, scalar = q31);
    const FINE = stream(order = 1, radius = 4, period = 4000, output_bits = 20, scalar = q15);
    const LARGE = tracker(order = 1, bandwidth = 0.1, period = 65_536, output_bits = 18, scalar = q15);
    const FAST = stream(order = 1, radius = 4, rate = 1e6, period = 4000, per_count = 1000, scalar = q15);
    const FAINT = stream(order = 1, radius = 4, period = 4000, per_count = 1e-6, scalar = q15);
    const UNSEEN = stream(order = 1, radius = OUTSIDE);
}

fn main() {
    maxpol!(stream, order = 1, radius = 4, period = 1);
    maxpol!(stream, order = 1, radius = 4, per_count = 0);
    maxpol!(stream, order = 1, radius = 4, per_count = 1e60, scalar = f32);
    maxpol!(stream, order = 1, radius = 4, output_bits = 8);
    maxpol!(stream, order = 0, nodes = [0]);
    maxpol!(tracker, order = 1, bandwidth = 0.1, scalar = T);
    maxpol!(kernel, order = 1, radius = 4, period = 4000);
}
