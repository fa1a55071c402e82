//! What keeps the engine's safe interface sound: jobs that do not fit are refused, and a stray access panics.

use super::job::{Correlation, LineEnds};
use super::kernels::{run_correlation, run_edge_rows};
use super::plan::{EdgeLoop, Loop};
use super::simd::{Cpu, Scalar, Width};
use super::view::{Ptr, PtrMut, View};
use super::{ArrayJob, Combine, Extent, Pass, Source, Target, Term};
use crate::Scheme;
use crate::table::{Band, Part};
use crate::taps::{Form, Taps};
use crate::tests::Specialised;

fn band(taps: usize, len: usize) -> Band<'static, f32> {
    f32::operator(taps, 1, Scheme::Centered, true).stencil().fit(len, 1.0).unwrap()
}

#[test]
fn taps_take_only_their_own_loops() {
    let handle = super::kernel_loops::<f32, 3>(Form::Odd);
    let has_loops = |values: &[f32], form| Taps::new(values, form, 1.0).with_loops(handle).loops().is_some();
    assert!(has_loops(&[-0.5, 0.0, 0.5], Form::Odd));
    assert!(!has_loops(&[-0.5, 0.5], Form::Odd));
    assert!(!has_loops(&[-0.5, 0.0, 0.5], Form::Difference));
    assert!(Taps::new(&[-0.5, 0.0, 0.5_f64], Form::Odd, 1.0).with_loops(handle).loops().is_none());
}

#[test]
fn slices_that_are_one_short_are_refused() {
    let (band, src, mut dst) = (band(9, 100), [0.0; 300], [0.0; 300]);
    let whole = Part::whole(band);
    for short in [0, 1] {
        let outcomes = [
            super::windows(band.interior_taps(), 3, &src[..124 - short], &mut dst[..100]),
            super::one_sided_line(band, &src[..100 - short], &mut dst[..100]),
            super::one_sided_line(band, &src[..100], &mut dst[..100 - short]),
            super::line(&whole, &src[..100 - short], &mut dst[..100]),
            super::line(&whole, &src[..100], &mut dst[..100 - short]),
            super::dense(&whole, 3, &src[..300 - short], &mut dst),
            super::transposed_line(&band, &src[..100 - short], &mut dst[..100]),
            // Outputs 20..30 read the samples 16..34.
            super::line(&Part { outputs: 20..30, first: 16, held: 18 - short, band }, &src, &mut dst),
            super::line(&Part { outputs: 20..30, first: 16 + short as isize, held: 18, band }, &src, &mut dst),
            super::line(&Part { outputs: 0..2, first: 0, held: 9 - short, band }, &src[..9 - short], &mut dst),
            super::line(&Part { outputs: 90..100 + short, ..whole.clone() }, &src, &mut dst),
        ];
        assert_eq!(outcomes, [(short == 0).then_some(()); 11]);
    }
    assert_eq!(super::windows(Taps::new(&[], Form::Plain, 1.0), 1, &src, &mut dst), None);
}

#[test]
fn a_padded_end_needs_the_samples_that_it_mirrors() {
    let operator = f32::operator(9, 1, Scheme::Centered, true).with_boundary(crate::Boundary::Mirror);
    let (band, src) = (operator.stencil().fit(100, 1.0).unwrap(), [0.0; 5]);
    for held in [4, 5] {
        let done = super::line(&Part { outputs: 0..1, first: 0, held, band }, &src[..held], &mut [0.0]);
        assert_eq!(done.is_some(), held == 5);
    }
}

#[test]
fn array_jobs_that_do_not_fit_are_refused() {
    let fits = |src_len: usize, [height, width]: [usize; 2], stride: usize, axis: usize| {
        let (src, mut dst, mut axes) = ([0.0_f32; 200], [0.0_f32; 200], [[Extent::default(); 2]; 2]);
        let [src_axes, dst_axes] = &mut axes;
        let passes = [Pass { axis, part: Part::whole(band(3, 20)) }];
        let (terms, inputs) =
            ([Term { input: 0, output: 0, passes: &passes }], [Source::image(&src[..src_len], [5, 20], 20, src_axes)?]);
        let mut outputs = [Target::image(&mut dst, [height, width], stride, dst_axes)?];
        ArrayJob::new(&terms, &inputs, &mut outputs, Combine::Separate)?.run(&mut super::Workspace::default()).ok()
    };
    assert_eq!(fits(100, [5, 20], 21, 1), Some(()));
    for (src_len, shape, stride, axis) in [
        (99, [5, 20], 20, 1),
        (100, [5, 20], 19, 1),
        (100, [5, 20], 46, 1),
        (100, [5, 21], 21, 1),
        (100, [6, 20], 20, 1),
        (100, [5, 20], 20, 0),
        (100, [5, 20], 20, 2),
    ] {
        assert_eq!(fits(src_len, shape, stride, axis), None, "{src_len}, {shape:?}, {stride}, {axis}");
    }
}

/// The transpose of a staggered band on one sample has one output, and no input.
#[test]
fn an_empty_stage_reads_nothing() {
    let staggered = f32::operator(4, 1, Scheme::Staggered, true).with_boundary(crate::Boundary::Nearest);
    let transposed = crate::table::Transposed::new(staggered.stencil().fit(1, 1.0).unwrap()).unwrap();
    let passes = [(0, band(3, 8)), (1, transposed.band())].map(|(axis, band)| Pass { axis, part: Part::whole(band) });
    let (mut out, mut axes) = ([1.0_f32; 8], [[Extent::default(); 2]; 2]);
    let [src_axes, dst_axes] = &mut axes;
    let inputs = [Source::<f32>::image::<f32>(&[], [8, 0], 0, src_axes).unwrap()];
    let mut outputs = [Target::image(&mut out, [8, 1], 1, dst_axes).unwrap()];
    let terms = [Term { input: 0, output: 0, passes: &passes }];
    let done =
        ArrayJob::new(&terms, &inputs, &mut outputs, Combine::Separate).unwrap().run(&mut super::Workspace::default());
    assert_eq!((done, out), (Ok(()), [0.0; 8]));
}

#[test]
fn the_terms_of_a_sum_must_follow_one_another() {
    let (src, mut dst, mut axes) = ([0.0_f32; 20], [[0.0_f32; 20]; 2], [[Extent::default(); 2]; 3]);
    let ([src_axes, first_axes, second_axes], [first, second]) = (&mut axes, &mut dst);
    let passes = [Pass { axis: 1, part: Part::whole(band(3, 20)) }];
    let inputs = [Source::image(&src, [1, 20], 20, src_axes).unwrap()];
    let mut outputs =
        [(first, first_axes), (second, second_axes)].map(|(dst, axes)| Target::image(dst, [1, 20], 20, axes).unwrap());
    let terms = [0, 1, 0].map(|output| Term { input: 0, output, passes: &passes });
    assert!(ArrayJob::new(&terms, &inputs, &mut outputs, Combine::Separate).is_none());
}

/// Whatever a planner might choose, a loop either does the job or leaves it alone.
#[test]
fn a_wrong_strategy_is_refused_or_harmless() {
    use Loop::{General, Horizontal, SingleLine, Strided, Vertical, VerticalWholeLines};
    let (band, src): (_, Vec<f32>) = (band(9, 9), (0..1400).map(|k| (k * k % 23) as f32).collect());
    let widths = [Width::Scalar, Width::Bits128, Width::Bits256, Width::Bits512];
    for (lines, outputs, stride) in [(1, 3, 1), (1, 70, 1), (2, 70, 100), (5, 3, 100), (5, 70, 100), (5, 70, 2)] {
        let run = |choice: Loop, width: Width| {
            let (mut out, len) = (vec![f32::MAX; lines * outputs], (lines - 1) * 100 + 8 * stride + outputs);
            let src = View { start: Ptr::new(&src[..len]), line_stride: 100, stride: stride as isize };
            let dst = View::dense(PtrMut::new_mut(&mut out), outputs, 1);
            let job = Correlation { taps: band.interior_taps(), lines, outputs, src, dst, base: None, prefetch: true };
            // SAFETY: both slices have exactly the job's places.
            (unsafe { run_correlation(&job, (choice, width)) }, out)
        };
        let (_, expected) = run(General, Width::Scalar);
        for choice in [SingleLine, Horizontal, Strided, Vertical, VerticalWholeLines, General] {
            for (done, out) in widths.map(|width| run(choice, width)) {
                assert!(if done.is_some() { out == expected } else { out.iter().all(|&value| value == f32::MAX) });
            }
        }
    }
    // Sixteen lanes from either end would leave a line of nine.
    let (mut out, rows, src) = ([0.0; 9], band.edge_rows().unwrap().1, View::dense(Ptr::new(&src[..9]), 9, 1));
    let dst = View::dense(PtrMut::new_mut(&mut out), 9, 1);
    let job = LineEnds { taps: band.interior_taps(), rows, lines: 1, samples: 9, src, dst, base: None };
    // SAFETY: both slices are the band's whole line.
    let run = |choice| unsafe { run_edge_rows(&job, choice) };
    assert_eq!(run(EdgeLoop::General(Width::Bits512)), None);
    assert_eq!(run(EdgeLoop::General(Cpu::current().widest.min(Width::Bits128))), Some(()));
}

/// The other tests rely on this to notice a loop that leaves its bounds.
#[test]
#[cfg_attr(not(debug_assertions), ignore = "the bounds are asserted only in debug builds")]
fn stray_accesses_panic() {
    let storage = [0.0_f32; 40];
    // Even without the assertions, every access below would stay inside `storage`.
    let ptr = Ptr::<f32>::from_raw(storage.as_ptr().wrapping_add(10), 0..20);
    let panics = |access: &dyn Fn() -> f32| std::panic::catch_unwind(std::panic::AssertUnwindSafe(access)).is_err();
    // SAFETY: as just said.
    unsafe {
        assert!(!panics(&|| ptr.add(19).read() + ptr.add(16).patch(-8, [3, 4]).load(Scalar, 2, 3)));
        assert!(panics(&|| ptr.add(20).read()));
        assert!(panics(&|| ptr.offset(-1).read()));
        assert!(panics(&|| ptr.limit(5).add(5).read()));
        assert!(panics(&|| ptr.patch(8, [3, 5]).read(0, 0)));
        assert!(panics(&|| ptr.add(15).patch(-8, [3, 4]).read(0, 0)));
        assert!(panics(&|| ptr.patch(8, [2, 4]).read(2, 0)));
        assert!(panics(&|| ptr.patch(8, [2, 4]).load(Scalar, 0, 4)));
    }
}
