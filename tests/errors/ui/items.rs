use maxpol::maxpol;

maxpol! { const SLOPE = kernel; }
maxpol! { #[inline] fn slope() {} }
maxpol! { const SLOPE: = kernel(order = 1, radius = 2); }
maxpol! {
    const KIND = kernal(order = 1, radius = 2);
    const KEY = kernel(order = 1, raduis = 2);
    const UNTYPED = kernel(order = 1, radius = _);
    const FINE = taps(order = 1, radius = 1);
}

fn main() {
    let _ = FINE;
}
