use maxpol::maxpol;

const R: usize = 2;

fn main() {
    maxpol!(taps, order = 1, radius = 2, degree = DEGREE);
    maxpol!(taps, order = 1, radius = 7 / 2);
    maxpol!(taps, order = 1, radius = 2, scalar = q16);
    maxpol!(taps, order = 1, radius = 2, max_radius = 4);
    maxpol!(taps, order = 1, radius = R, max_radius);
    maxpol!(operator, order = 1, radius = R, max_radius = 65);
    maxpol!(taps, order = 1, radius = R, degree = 40);
    maxpol!(taps, order = 1, radius = R, nodes = [0, 1]);
    let _ = R;
}
