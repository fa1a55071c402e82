//! Fields of any number of axes from their gradients.

use maxpol::ndarray::{Array1, Array2, Array3, ArrayD, Axis, IxDyn, s};
use maxpol::recover::{self, Error, Sampling, method};
use maxpol::{Boundary, Scheme, tables};

use crate::support::{dense, distance, noise};

fn along(matrix: &Array2<f64>, axis: usize, field: &ArrayD<f64>) -> ArrayD<f64> {
    let mut shape = field.shape().to_vec();
    shape[axis] = matrix.nrows();
    let mut out = ArrayD::zeros(shape);
    for (mut out, line) in out.lanes_mut(Axis(axis)).into_iter().zip(field.lanes(Axis(axis))) {
        out.assign(&matrix.dot(&line));
    }
    out
}

/// The matrices come from the exact design. For any gradient, the misfit of the least-squares field is
/// orthogonal to every derivative.
#[test]
fn noise_gives_the_least_squares_field() {
    let cases: [(&[usize], &[f64]); 7] = [
        (&[23], &[0.3]),
        (&[12, 13, 14], &[0.5, -1.0, 2.0]),
        (&[2, 5, 17], &[1.0; 3]),
        (&[11, 12, 13], &[1.0, 100.0, 3.0]),
        (&[270, 4, 21], &[1.0, 2.0, 0.5]),
        (&[5, 260, 19], &[1.0, 0.01, 1.0]),
        (&[4, 11, 3, 12], &[1.0, 2.0, 3.0, 4.0]),
    ];
    for ((shape, spacing), radius) in cases.into_iter().flat_map(|case| [1, 3, 5].map(|radius| (case, radius))) {
        for (sampling, periodic) in
            [(Sampling::Resampled, false), (Sampling::Staggered, false), (Sampling::Staggered, true)]
        {
            if periodic && shape.iter().any(|&len| len < 2 * radius) {
                continue;
            }
            let matrix = |order: usize, len: usize| match periodic {
                true => dense(order, radius, Scheme::StaggeredForward, Boundary::Wrap, len),
                false => dense(order, radius.min(len / 2), Scheme::Staggered, Boundary::OneSided, len),
            };
            let component = |axis: usize| {
                let mut shape = shape.to_vec();
                shape[axis] -= usize::from(sampling == Sampling::Staggered && !periodic);
                noise(IxDyn(&shape), axis as u64)
            };
            let (method, gradient) =
                (method(sampling, radius).unwrap(), (0..shape.len()).map(component).collect::<Vec<_>>());
            let components: Vec<_> = gradient.iter().map(|component| &**component).collect();
            let integral = method.integrator(spacing).periodic(periodic).solve(&components).unwrap();

            let (mut pulls, mut size, mut squares) = (ArrayD::zeros(shape), 0.0_f64, [0.0; 2]);
            for (axis, given) in gradient.iter().enumerate() {
                let derivative = matrix(1, shape[axis]) / spacing[axis];
                let target = if sampling == Sampling::Resampled {
                    along(&matrix(0, shape[axis]), axis, given)
                } else {
                    given.clone()
                };
                let (misfit, adjoint) =
                    (&target - along(&derivative, axis, &integral.values), derivative.t().to_owned());
                pulls += &along(&adjoint, axis, &misfit);
                size = along(&adjoint, axis, &target).fold(size, |size, pull| size.max(pull.abs()));
                squares = [squares[0] + misfit.pow2().sum(), squares[1] + target.pow2().sum()];
            }
            let case = format!("{shape:?}, radius {radius}, {sampling}, periodic: {periodic}");
            assert!(distance(&pulls, &ArrayD::zeros(shape)) < 1e-9 * size, "{case}");
            assert!(integral.values.mean().unwrap().abs() < 1e-9, "{case}");
            assert!((integral.residual - (squares[0] / squares[1]).sqrt()).abs() < 1e-9, "{case}");
        }
    }
}

#[test]
fn a_polynomial_comes_back_in_any_unit_and_layout() {
    let field =
        |f: fn([f64; 3]) -> f64| Array3::from_shape_fn([9, 10, 11], |(z, y, x)| f([z, y, x].map(|k| k as f64 / 4.0)));
    let truth = field(|[z, y, x]| z.powi(5) * y + x.powi(3));
    let gradient = [field(|[z, y, _]| 5.0 * z.powi(4) * y), field(|[z, ..]| z.powi(5)), field(|[.., x]| 3.0 * x * x)];
    for unit in [1.0, 1e-200, 1e200] {
        let [gz, gy, gx] = gradient.each_ref().map(|component| component * unit);
        let values = recover::integrate(&[&gx.t(), &gy.t(), &gz.t()], &[0.25; 3]).unwrap().values / unit;
        assert!(distance(values.t(), &(&truth - truth.mean().unwrap())) < 1e-10, "{unit:e}");
    }
}

#[test]
fn differences_and_our_own_gradient_are_inverted_exactly() {
    let image = noise([30, 41], 1);
    let centred = &image - image.mean().unwrap();
    let differences = [
        &image.slice(s![1.., ..]) - &image.slice(s![..-1, ..]),
        &image.slice(s![.., 1..]) - &image.slice(s![.., ..-1]),
    ];
    let derivatives = [0, 1].map(|axis| tables::D1_R2.apply_axis(&image, Axis(axis), 1.0).unwrap());
    for ([gy, gx], sampling, radius) in [(differences, Sampling::Staggered, 1), (derivatives, Sampling::Centered, 2)] {
        let surface = method(sampling, radius).unwrap().solve(&gy, &gx, [1.0; 2]).unwrap();
        assert!(distance(surface.heights(), &centred) < 1e-10, "{sampling}");
    }
}

#[test]
fn holes_and_wrong_shapes_are_refused() {
    let (ones, mut holed) = (Array3::<f32>::ones([4, 5, 6]), Array3::ones([4, 5, 6]));
    holed[[1, 2, 3]] = f32::NAN;
    let refusal = |gradient: &[&Array3<f32>], spacing: &[f64]| {
        recover::integrate(&gradient.iter().map(|component| &***component).collect::<Vec<_>>(), spacing).unwrap_err()
    };
    assert_eq!(refusal(&[&ones, &holed, &ones], &[1.0; 3]), Error::Hole { axis: 1, at: vec![1, 2, 3] });
    assert_eq!(refusal(&[&ones, &ones], &[1.0; 2]), Error::Axes { components: 2, spacings: 2, axes: 3 });
    assert_eq!(refusal(&[&ones; 3], &[1.0; 2]), Error::Axes { components: 3, spacings: 2, axes: 3 });
    assert_eq!(refusal(&[&ones; 3], &[1e39; 3]), Error::Overflow);
    assert!(matches!(
        refusal(&[&ones, &ones, &Array3::ones([4, 5, 7])], &[1.0; 3]),
        Error::ComponentShape { axis: 2, .. }
    ));
    let line = Array1::from(vec![1.0, f64::INFINITY]);
    assert_eq!(recover::integrate(&[&line], &[1.0]).unwrap_err(), Error::Hole { axis: 0, at: vec![1] });
}

#[test]
fn each_axis_of_a_volume_has_its_own_periodic_flag() {
    let staggered = maxpol::maxpol!(operator, order = 1, radius = 3, scheme = staggered);
    let forward = maxpol::maxpol!(operator, order = 1, radius = 3, scheme = staggered_forward);
    for shape in [[9, 8, 10], [300, 8, 7]] {
        let (mut field, periodic) = (noise(shape, 1), [true, false, true]);
        field -= field.mean().unwrap();
        let tables = [staggered.view(), forward.with_boundary(Boundary::Wrap)];
        let slope = |axis: usize| tables[usize::from(periodic[axis])].apply_axis(&field, Axis(axis), 1.0).unwrap();
        let (method, [a, b, c]) = (method(Sampling::Staggered, 3).unwrap(), [0, 1, 2].map(slope));
        let solve = |flags| method.integrator(&[1.0; 3]).periodic_axes(flags).solve(&[&a, &b, &c]);
        assert!((solve(&periodic).unwrap().values - &field).iter().all(|error| error.abs() < 1e-10));
        assert!(solve(&periodic[..2]).is_err());
    }
}
