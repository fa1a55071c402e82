//! Limits that hold across a band, and a search that a longer window or a laxer limit never sets back.

use std::f64::consts::TAU;

use maxpol::design::{Design, Error, Family, KernelDesign, Key, Scalar, Warning};
use maxpol::num_complex::Complex64;
use maxpol::{Fixed, maxpol};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// In samples and cycles per sample.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub order: usize,
    pub bandwidth: f64,
    pub lag: Option<f64>,
    pub peak: f64,
    pub lag_band: Option<f64>,
    pub error: Option<f64>,
    /// From, to, and decibels.
    pub reject: Option<(f64, f64, f64)>,
}

impl Limits {
    pub fn design(self) -> Design {
        let design = Design::new().order(self.order).bandwidth(self.bandwidth).max_peak(self.peak);
        let design =
            self.lag_band.into_iter().fold(self.lag.into_iter().fold(design, Design::max_lag), Design::lag_band);
        let design = self.error.into_iter().fold(design, Design::max_error);
        self.reject
            .into_iter()
            .fold(design, |design, (from, to, decibels)| design.reject(from..to).attenuation(decibels))
    }

    /// Whether a `response`, at radians per sample, keeps every limit with this `lag`. At the lowest frequencies, cancellation
    /// leaves it seven digits.
    pub fn allow(self, lag: f64, response: &dyn Fn(f64) -> Complex64) -> bool {
        let gains = |from: f64, to: f64| {
            let frequencies = (0..=600).map(move |step| TAU * (from + (to - from) * f64::from(step) / 600.0));
            frequencies
                .filter(|&w| w > 2e-3)
                .map(|w| (w, response(w) * Complex64::cis(w * lag) / (Complex64::I * w).powu(self.order as u32)))
        };
        let in_band = |(w, gain): (f64, Complex64)| match self.error {
            Some(error) => (gain - 1.0).norm() <= error + 1e-7,
            None => gain.norm() * (w / TAU / self.bandwidth).hypot(1.0) >= 1.0 - 1e-7,
        };
        gains(0.0, 0.5).all(|(_, gain)| gain.norm() <= self.peak + 1e-7)
            && gains(0.0, self.bandwidth).all(in_band)
            && gains(0.0, self.lag_band.unwrap_or(0.0)).all(|(_, gain)| gain.im >= -1e-7)
            && self.reject.is_none_or(|(from, to, decibels)| {
                gains(from, to).all(|(_, gain)| gain.norm() <= 10_f64.powf(-decibels / 20.0) + 1e-7)
            })
    }

    fn allow_taps(self, taps: &[f64]) -> bool {
        let lag = self.lag.unwrap_or(f64::MAX).min((taps.len() - 1) as f64 / 2.0);
        self.allow(lag, &|w| taps.iter().fold(Complex64::ZERO, |sum, tap| sum * Complex64::cis(-w) + tap))
    }

    fn random(random: &mut ChaCha8Rng, radius: usize) -> Self {
        let bandwidth = (random.random_range(0.1..1.5) / radius as f64).min(0.3);
        let from = (bandwidth + random.random_range(0.8..3.0) / radius as f64).min(0.5);
        let mut maybe =
            |share: f64, low: f64, high: f64| random.random_bool(share).then(|| random.random_range(low..high));
        let lag = maybe(0.6, 0.0, radius as f64);
        Self {
            order: maybe(1.0, 0.0, 3.0).unwrap_or(0.0) as usize,
            bandwidth,
            lag,
            peak: maybe(0.8, 1.0, 1.5).unwrap_or(1.0),
            lag_band: lag.and(maybe(0.5, 0.1 * bandwidth, bandwidth)),
            error: maybe(0.25, -3.0, -1.0).map(|power| 10_f64.powf(power)),
            reject: maybe(0.4, from - 0.01, 0.6)
                .zip(maybe(1.0, 20.0, 60.0))
                .map(|(to, decibels)| (from, to.clamp(from, 0.5), decibels)),
        }
    }
}

fn fixed<Q: Fixed>(kernel: &KernelDesign) -> Option<Vec<f64>> {
    let taps = kernel.quantise::<Q>().ok()?;
    Some(taps.taps().iter().map(|&tap| tap.into() as f64 / (1_u64 << taps.fraction_bits()) as f64).collect())
}

#[test]
fn a_longer_window_or_a_laxer_limit_is_never_refused_or_noisier() {
    let (mut random, mut counts) = (ChaCha8Rng::seed_from_u64(3), [0; 2]);
    for _ in 0..100 {
        let radius = random.random_range(3..14);
        let limits = Limits::random(&mut random, radius);
        let kernel = match limits.design().radius(radius).kernel() {
            Err(Error::Unmet { .. }) => continue,
            other => other.unwrap(),
        };
        assert!(
            limits.allow_taps(&kernel.taps().unwrap()) && limits.allow_taps(&fixed::<i32>(&kernel).unwrap()),
            "{limits:?} at {radius}"
        );
        let rounded = fixed::<i16>(&kernel).inspect(|taps| assert!(limits.allow_taps(taps), "{limits:?} at {radius}"));
        counts = [counts[0] + 1, counts[1] + usize::from(rounded.is_some())];

        let factor = random.random_range(1.0..1.3);
        let laxer = match random.random_range(0..5) {
            0 => Limits { peak: limits.peak * factor, ..limits },
            1 => Limits { bandwidth: limits.bandwidth / factor, ..limits },
            2 => Limits {
                lag_band: limits.lag_band.map(|band| band / factor),
                error: limits.error.map(|error| error * factor),
                ..limits
            },
            3 => Limits { reject: limits.reject.map(|(from, to, decibels)| (from, to, decibels / factor)), ..limits },
            // With an error, the lag is what that is measured against.
            _ => {
                Limits { lag: limits.lag.map(|lag| if limits.error.is_none() { lag * factor } else { lag }), ..limits }
            }
        };
        for (easier, radius) in [(laxer, radius), (limits, radius + random.random_range(1..12))] {
            let noise = easier.design().radius(radius).kernel().map(|kernel| kernel.noise_gain());
            assert!(
                noise.as_ref().is_ok_and(|&noise| noise <= 1.006 * kernel.noise_gain()),
                "{easier:?} at {radius}: {noise:?}"
            );
        }
    }
    assert!(counts[0] > 50 && 10 * counts[1] > 9 * counts[0], "{counts:?}");
}

#[test]
fn wide_bands_and_flat_peaks_are_met_in_every_window() {
    let second = Design::new().order(2).bandwidth(0.3);
    let prompt = Design::new().order(1).bandwidth(0.03).max_lag(0.5).max_peak(1.0);
    for (design, radii) in [(second, [20, 24, 32]), (prompt, [8, 24, 48])] {
        let noises = radii.map(|radius| design.clone().radius(radius).kernel().unwrap().noise_gain());
        assert!(noises.is_sorted_by(|shorter, longer| *longer <= 1.006 * shorter), "{design}: {noises:?}");
    }
}

#[test]
fn the_lag_in_the_band_is_reported_and_can_be_limited() {
    let servo = Design::new().order(1).radius(32).rate(10_000.0).bandwidth(300.0).max_lag(0.0005);
    let loose = servo.kernel().unwrap();
    let delay = |hertz: i32| {
        let (frequency, (re, im)) = (f64::from(hertz) / 5000.0, loose.response(f64::from(hertz) / 5000.0));
        loose.delay() - (-re).atan2(im) / (TAU / 2.0 * frequency)
    };
    assert!((loose.band_lag() / (1..=300).map(delay).fold(0.0, f64::max) - 1.0).abs() < 1e-3);
    assert!(loose.warnings().is_empty() && matches!(loose.advice()[..], [Warning::LateInBand { .. }]));
    let tight = servo.lag_band(300.0).kernel().unwrap();
    assert!(tight.band_lag() <= 5.0 && tight.advice().is_empty());
}

#[test]
fn auto_is_the_shortest_window_and_an_accurate_operator_has_accurate_edges() {
    let waves = Design::new().order(2).bandwidth(0.35).max_error(0.001);
    assert_eq!(waves.clone().radius_auto().operator().unwrap().width(), 11);
    let refusal = waves.radius(4).kernel().unwrap_err().to_string();
    assert!(refusal.contains("`radius = 5`"), "{refusal}");
    let hum = Design::new().order(1).rate(500.0).bandwidth(25.0).reject(49.0..51.0).scalar(Scalar::Q15);
    let radius = hum.clone().radius_auto().kernel().unwrap().nodes().len() / 2;
    assert!(hum.radius(radius - 1).kernel().is_err());
    assert_eq!(Design::new().order(1).degree(5).radius_auto().kernel().unwrap().nodes().len(), 7);

    let table =
        Design::new().order(1).radius(6).bandwidth(0.04).max_error(0.01).operator().unwrap().table::<f64>().unwrap();
    let wave: Vec<f64> = (0..50).map(|x| (0.25 * f64::from(x)).sin()).collect();
    let slopes = table.view().unwrap().apply_to_vec(&wave, 0.25).unwrap();
    assert!(slopes.iter().zip(0..).all(|(slope, x)| (slope - (0.25 * f64::from(x)).cos()).abs() <= 0.01));
}

#[test]
fn keys_are_read_back_from_their_text_and_refused_by_name() {
    let first = || Design::new().order(1).radius(8).rate(500.0).bandwidth(20.0);
    let design = first().reject(50.0..=50.0).reject(59.0..61.5).reject(120.0..);
    assert_eq!(first().set(Key::Reject, "[100 / 2, 59..=61.5, 120..]"), Ok(design.clone()));
    assert_eq!(design.keys().try_fold(Design::new(), |read, (key, text)| read.set(key, &text)), Ok(design.clone()));
    assert!(["..50", "50...60", "", "50..60..70"].iter().all(|text| first().set(Key::Reject, text).is_err()));
    for (design, key) in [
        (first().reject(10.0..30.0), Key::Reject),
        (first().reject(60.0..50.0), Key::Reject),
        (first().reject(200.0..251.0), Key::Reject),
        (first().reject(f64::NAN..), Key::Reject),
        ((50..67).fold(first(), |design, hertz| design.reject(f64::from(hertz)..)), Key::Reject),
        (first().reject(50.0..).attenuation(-40.0), Key::Attenuation),
        (first().attenuation(40.0), Key::Attenuation),
        (first().lag_band(0.0), Key::LagBand),
        (first().max_error(1.0), Key::MaxError),
        (Design::new().order(1).radius(8).max_error(0.1), Key::MaxError),
        (first().reject(20.5..).attenuation(90.0).radius_auto(), Key::Reject),
    ] {
        assert_eq!(design.kernel().unwrap_err().key(), Some(key), "{design}");
    }
    assert!(!Error::Unfinished { taps: 9 }.to_string().contains("found no kernel"));
}

mod stored {
    include!("../vectors/fine-v1.rs");
}

#[test]
fn small_taps_get_more_fraction_bits() {
    let line = maxpol!(kernel, order = 1, radius = 32, degree = 1, family = savitzky_golay, scalar = q15);
    assert!(line == stored::LINE && line.fraction_bits() > 15);
    // The least-squares slope has the taps k / 22880.
    let worst: Vec<i16> = (-32..=32).map(|k| if k < 0 { i16::MIN } else { i16::MAX }).collect();
    let exact = worst.iter().zip(-32..).map(|(&sample, k)| f64::from(sample) * f64::from(k) / 22_880.0).sum::<f64>();
    assert!((f64::from(line.stream().feed(worst).last().unwrap()) - exact).abs() < 2.0);
    let counts = (0..99).map(|tick| (1999 * tick % 4000) as i16);
    assert!(
        (line.with_output_bits(4).unwrap().stream().modulo(4000).unwrap().feed(counts).last().unwrap() - 16 * 1999)
            .abs()
            < 32
    );
    let rows = maxpol!(operator, order = 1, radius = 32, degree = 1, family = savitzky_golay, scalar = q15);
    let (ramp, mut slopes): (Vec<u16>, _) = ((0..70).map(|x| 900 * x).collect(), [0_i16; 70]);
    assert!(rows.apply(&ramp, &mut slopes).is_ok() && slopes.iter().all(|slope| (slope - 900).abs() <= 1));
    // A kernel that was fine in 15 bits keeps them.
    assert_eq!(
        Design::new()
            .order(1)
            .radius(8)
            .degree(1)
            .family(Family::SavitzkyGolay)
            .kernel()
            .unwrap()
            .quantise::<i16>()
            .unwrap()
            .fraction_bits(),
        15
    );
}

#[test]
fn const_kernels_have_the_designers_figures() {
    const NOISE: f64 = maxpol!(kernel, order = 2, radius = 6, degree = 3, at = last).noise_gain();
    let design = Design::new().order(2).radius(6).degree(3).at(12).kernel().unwrap();
    let (float, fixed) = (
        maxpol!(kernel, order = 2, radius = 6, degree = 3, at = last),
        maxpol!(kernel, order = 2, radius = 6, degree = 3, at = last, scalar = q31),
    );
    assert!((NOISE / design.noise_gain() - 1.0).abs() < 1e-14 && (fixed.noise_gain() / NOISE - 1.0).abs() < 1e-8);
    for frequency in [0.0, 0.03, 0.4, 1.0] {
        let distance =
            |(re, im): (f64, f64)| (re - design.response(frequency).0).hypot(im - design.response(frequency).1);
        assert!(distance(float.response(frequency)) < 1e-13 && distance(fixed.response(frequency)) < 1e-8);
        assert!((float.view().magnitude(frequency) - design.magnitude(frequency)).abs() < 1e-13);
    }
}
