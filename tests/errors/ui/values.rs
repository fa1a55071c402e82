use maxpol::maxpol;

fn main() {
    maxpol!(taps, order = -1, radius = 2);
    maxpol!(taps, order = 1 radius = 2);
    maxpol!(taps, order = 5, radius = 2);
    maxpol!(taps, order = 1, radius = 1000000);
    maxpol!(taps, order = 1, radius = 2, degree = 5);
    maxpol!(taps, order = 1, radius = 2, cutoff = 1.5);
    maxpol!(taps, order = 1, radius = 2, scheme = centred);
    maxpol!(taps, order = 1, radius = 2, at = 1 / 0);
    maxpol!(taps, order = 1, nodes = [0, 2, 1]);
    maxpol!(taps, order = 1, nodes = [0, 2, 4, 6], degree = 1);
    maxpol!(taps, order = 1, radius = 100, at = first, scalar = f32);
    maxpol!(taps, order = 2, radius = 1, scalar = q15);
    maxpol!(kernel, order = 3, radius = 250, degree = 3, family = savitzky_golay, scalar = q15);
    maxpol!(operator, order = 1, radius = 20, scalar = q15);
}
