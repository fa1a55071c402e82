//! The rules that the command and the Python package share: kernel or operator, boundaries, grids and warnings.

use maxpol::Boundary::{self, OneSided};
use maxpol::design::{At, BOUNDARY_NAMES, Design, Error, Family, Scheme, Warning, parse_boundary};
use maxpol::smooth::{self, EvenGrid};

fn first(radius: usize) -> Design {
    Design::new().order(1).radius(radius)
}

#[test]
fn keys_that_place_the_point_give_a_kernel() {
    for (design, is_kernel, offset, outputs) in [
        (first(2), false, 0.0, 9),
        (first(2).scheme(Scheme::Staggered), false, 0.5, 8),
        (first(2).scheme(Scheme::StaggeredBackward), false, -0.5, 9),
        (first(2).shift(1), true, 0.0, 9),
        (first(2).at(At::Ratio(-3, 4)), true, 0.25, 9),
        (Design::new().order(1).nodes([-1, 2]), true, 0.0, 9),
    ] {
        let filter = design.filter().unwrap();
        assert_eq!((filter.operator().is_none(), filter.offset(), filter.output_len(9)), (is_kernel, offset, outputs));
        assert_eq!(filter.is_fullband_operator(), !is_kernel);
        assert_eq!(filter.check_boundary(OneSided), Ok(()));
        // A kernel is padded where its output lies on a sample.
        let refused = is_kernel && offset != 0.0;
        assert_eq!(filter.check_boundary(Boundary::Wrap).err(), refused.then_some(Error::PaddedKernel));
    }
    assert!(!first(2).edge_degree(3).filter().unwrap().is_fullband_operator());
}

#[test]
fn each_name_is_that_of_its_boundary() {
    for name in BOUNDARY_NAMES {
        let variant = format!("{:?}", parse_boundary(name, 2.5).unwrap()).to_lowercase();
        assert_eq!(variant.replace("(2.5)", ""), name.replace('_', ""));
    }
    let message = parse_boundary("periodic", 0.0).unwrap_err().to_string();
    assert!(message.contains("`periodic`") && message.contains("wrap"), "{message}");
}

#[test]
fn on_even_times_a_local_fit_has_the_taps_of_its_design() {
    let lowpass = first(3).degree(2);
    for design in [
        lowpass.clone().edge_degree(1),
        lowpass.clone().family(Family::SavitzkyGolay),
        lowpass.clone().scheme(Scheme::Staggered),
        lowpass.clone().at(At::Last),
        Design::new().order(1).nodes([-1, 0, 1, 2]).degree(2),
    ] {
        let filter = design.filter().unwrap();
        let (fit, taps) = (filter.local_fit(OneSided).unwrap(), filter.kernel().nodes().len());
        let (times, values): (Vec<f64>, Vec<f64>) = (0..taps).map(|k| (k as f64, ((k * k) as f64).sin())).unzip();
        let rows = filter.operator().map_or(std::slice::from_ref(filter.kernel()), |operator| operator.rows());
        let got: Vec<f64> = fit.apply(&times, &values).unwrap().values.into_iter().filter(|x| !x.is_nan()).collect();
        assert_eq!(got.len(), rows.len());
        for (got, row) in got.iter().zip(rows) {
            let expected: f64 = row.taps::<f64>().unwrap().iter().zip(&values).map(|(tap, value)| tap * value).sum();
            // Each of 7 taps comes from a fit of at most 3 coefficients, and all taps and values are below 3.
            assert!((got - expected).abs() < 7.0 * 7.0 * 3.0 * 3.0 * f64::EPSILON, "{design}");
        }
    }
}

#[test]
fn padding_and_skipped_samples_have_no_local_fit() {
    let nodes = |nodes: &[i32]| Design::new().order(0).nodes(nodes.to_vec());
    for (design, boundary) in [(first(2), Boundary::Mirror), (nodes(&[0, 2]), OneSided), (nodes(&[0]), OneSided)] {
        assert!(matches!(design.filter().unwrap().local_fit(boundary), Err(Error::NeedsEvenTimes { .. })));
    }
}

#[test]
fn nearly_equal_times_get_a_warning_and_no_error() {
    let fit = first(1).filter().unwrap().local_fit(OneSided).unwrap();
    let warning = |gap: f64| {
        let times = [0.0, 1.0, 2.0, 3.0, 3.0 + gap, 4.0, 5.0, 6.0];
        Warning::for_fit(&fit.apply(&times, &times).unwrap())
    };
    assert_eq!(warning(0.2), None);
    // Two taps of 1 / gap take the place of two of 1 / 2, on steps from a half to one.
    let Some(Warning::CrowdedTimes { index: 3 | 4, factor, .. }) = warning(1e-5) else { panic!() };
    assert!((0.99e5..2.01e5).contains(&factor), "{factor}");
}

#[test]
fn edge_rows_get_a_warning_above_twenty_times_the_noise() {
    let warning = |design: Design| design.filter().unwrap().edge_warning(OneSided);
    assert_eq!([warning(first(3)), warning(first(4).edge_degree(2)), warning(first(9).at(At::Last))], [None; 3]);
    // The textbook's forward and central differences of nine points, over 840.
    let norm = |taps: &[f64]| taps.iter().map(|tap| tap * tap).sum::<f64>().sqrt();
    let forward = norm(&[2283.0, 6720.0, 11760.0, 15680.0, 14700.0, 9408.0, 3920.0, 960.0, 105.0]);
    let central = norm(&[3.0, 32.0, 168.0, 672.0].repeat(2));
    let Some(noisy @ Warning::NoisyEdges { factor, edge_degree: Some(2), .. }) = warning(first(4)) else { panic!() };
    assert!((factor * central / forward - 1.0).abs() < 40.0 * f64::EPSILON);
    assert!(
        noisy.to_string().contains("`edge_degree = 2`")
            && noisy.describe(|key, _| key.to_uppercase()).contains("EDGE_DEGREE")
    );
}

#[test]
fn grids_are_found_under_jitter_and_gaps() {
    let jittered = EvenGrid::through(&[8.0, 6.25, 4.0, 2.0]).unwrap();
    assert_eq!((jittered.step(), jittered.misfit()), (-2.0, 0.125));
    assert!(jittered.is_within(0.125) && !jittered.is_within(0.12) && jittered.places().eq(0..4));
    assert!(EvenGrid::through(&[0.1, 0.2, 0.3, 0.4]).unwrap().is_within(0.0));

    let gapped = EvenGrid::with_gaps(&[1.0, 3.0, 9.125, 11.0]).unwrap().unwrap();
    assert!(gapped.places().eq([0, 1, 4, 5]) && (gapped.step(), gapped.misfit()) == (2.0, 0.0625));
    assert!(EvenGrid::with_gaps(&[0.0, 1.0, 11.0]).unwrap().is_some());
    for sparse in [[0.0, 1.0, 12.0], [0.0, 1e-300, 1e300]] {
        assert_eq!(EvenGrid::with_gaps(&sparse), Ok(None));
    }
    assert_eq!(EvenGrid::through(&[1.0]), Err(smooth::Error::TooFew { found: 1, needed: 2 }));
    for bad in [[0.0, 1.0, 1.0], [0.0, 2.0, 1.0], [0.0, 1.0, f64::NAN]] {
        assert!(matches!(EvenGrid::with_gaps(&bad), Err(smooth::Error::Time { index: 2, .. })));
    }
}
