use maxpol::maxpol;

fn main() {
    maxpol!();
    maxpol!(kernal, order = 1, radius = 2);
    maxpol!(taps, order = 1, raduis = 2);
    maxpol!(taps, radius = 2);
    maxpol!(taps, order = 1);
    maxpol!(taps, order, radius = 2);
    maxpol!(taps, order = 1, radius = 2, order = 2);
    maxpol!(taps, order = 1, radius = 2, cutoff = 0.5, degree = 2);
    maxpol!(taps, order = 1, radius = 2, shift = 1, at = last);
    maxpol!(taps, order = 1, radius = 2, nodes = [0, 1]);
    maxpol!(kernel, order = 1, radius = 2, edge_degree = 2);
    maxpol!(operator, order = 1, radius = 2, at = last);
}
