use maxpol::maxpol;

fn main() {
    maxpol!(kernel, order = 1, radius = 4, rate = 0);
    maxpol!(kernel, order = 1, radius = 4, bandwidth = 300);
    maxpol!(kernel, order = 1, radius = 4, rate = 100, bandwidth = 60);
    maxpol!(kernel, order = 1, radius = 4, max_lag = -1);
    maxpol!(kernel, order = 1, radius = 4, max_peak = 0.5);
    maxpol!(kernel, order = 5, radius = 4, bandwidth = 0.1);
    maxpol!(kernel, order = 1, radius = 4, bandwidth = 0.1, degree = 2);
    maxpol!(kernel, order = 1, radius = 4, family = maxpol, bandwidth = 0.1);
    maxpol!(operator, order = 1, radius = 4, max_lag = 1);
    maxpol!(kernel, order = 1, radius = 3, rate = 1000, bandwidth = 50, max_lag = 0, max_peak = 1.01);
    maxpol!(kernel, order = 1, radius = 3, rate = 1000, max_lag = 0);
    maxpol!(kernel, order = 1, radius = 3, bandwidth = 0.1, at = last);
    maxpol!(kernel, order = 2, radius = 1, max_lag = 0.5);
    maxpol!(kernel, order = 1, radius = 2, bandwidth = 0.45);
    maxpol!(kernel, order = 2, radius = 1, bandwidth = 0.45, max_lag = 0);
    maxpol!(kernel, order = 0, radius = 12, bandwidth = 0.02, reject = [0.3..], attenuation = 100, scalar = q15);
}
