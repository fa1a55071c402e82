use maxpol::maxpol;

const OUTSIDE: u32 = 1000;

maxpol! {
    const CAST: f64 = (7 / 2) as f64;
    const MISREAD = kernel(order = 1, radius = 8, max_lag = CAST);
    const UNSEEN = kernel(order = 1, radius = 8, rate = OUTSIDE);
}

fn main() {
    maxpol!(kernel, order = 1, radius = 4, max_lag = 2, lag_band = 100);
    maxpol!(kernel, order = 1, radius = 4, max_error = 0.01);
    maxpol!(kernel, order = 1, radius = 4, bandwidth = 0.1, max_error = 5);
    maxpol!(kernel, order = 1, radius = 4, reject = [..0.3]);
    maxpol!(kernel, order = 1, radius = 4, rate = 500, bandwidth = 60, reject = [50]);
    maxpol!(kernel, order = 1, radius = 4, attenuation = 60);
    maxpol!(kernel, order = 1, radius = 4, reject = [0.3..], attenuation = -60);
    maxpol!(kernel, order = 1, radius = 3, bandwidth = 0.1, reject = [0.2..]);
    maxpol!(operator, order = 2, radius = 3, bandwidth = 0.35, max_error = 0.001);
    maxpol!(kernel, order = 1, radius = auto, bandwidth = 0.1, reject = [0.101..]);
    maxpol!(kernel, order = 1, radius = 4, family = gaussian);
    maxpol!(kernel, order = 1, sigma = 0.002);
    maxpol!(operator, order = 1, sigma = 20);
    maxpol!(kernel, order = 1, sigma = 2, family = maxpol);
    maxpol!(kernel, order = 40, sigma = 2);
    maxpol!(kernel, order = 1, sigma = 3, radius = 2);
    maxpol!(tracker, order = 1, radius = 4, bandwidth = 0.1);
    maxpol!(tracker, order = 2, bandwidth = 0.1);
    maxpol!(tracker, order = 1);
    maxpol!(tracker, order = 1, bandwidth = 0.1, lag_band = 0.01);
    maxpol!(tracker, order = 1, bandwidth = 0.03, reject = [0.1]);
}
