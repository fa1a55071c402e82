//! Kernels and streams in fixed point, whose results are exact.

use maxpol::{Error, Fixed, FixedKernel, FixedStream};

use crate::support::Outcome;

const Q15: FixedKernel<i16, 3> = match FixedKernel::<i16, 3>::new([-1 << 14, 0, 1 << 14], 1, 1.0, 15) {
    Ok(kernel) => kernel,
    Err(_) => panic!(),
};
const Q31: FixedKernel<i32, 3> = match FixedKernel::<i32, 3>::new([-1 << 30, 0, 1 << 30], 1, 1.0, 31) {
    Ok(kernel) => kernel,
    Err(_) => panic!(),
};

#[test]
fn accessors_are_const() -> Outcome {
    assert_eq!(const { (Q15.taps(), Q15.order(), Q15.position(), Q15.delay()) }, (&[-16384, 0, 16384], 1, 1.0, 1.0));
    assert_eq!(const { (Q31.fraction_bits(), Q31.output_bits(), Q31.output_len(5)) }, (31, 0, Ok(3)));
    assert_eq!(const { Q15.with_output_bits(4) }?.output_bits(), 4);
    assert_eq!(const { Q15.stream().delay() }, 1.0);
    Ok(())
}

#[test]
fn outputs_saturate_and_counts_wrap() -> Outcome {
    let mut out = [0; 2];
    Q15.with_output_bits(8)?.apply(&[0, 0, 1000, -1000], &mut out)?;
    assert_eq!(out, [i16::MAX, i16::MIN]);
    let mut stream: FixedStream<i16, 3> = const { Q15.stream().wrapping() };
    assert_eq!([32760, 32766, -32764].map(|count| stream.push(count)), [None, None, Some(6)]);
    Ok(())
}

#[test]
fn code_that_is_generic_over_the_scalar() -> Outcome {
    const fn start<Q: Fixed, const N: usize>(kernel: &FixedKernel<Q, N>) -> FixedStream<Q, N> {
        kernel.stream()
    }
    fn check<Q: Fixed>(kernel: FixedKernel<Q, 3>) -> Result<(), Error> {
        fn supertraits<Q: Copy + std::fmt::Debug + Default + Eq + Send + Sync + 'static>(value: Q) -> Q {
            value
        }
        let count = |value: i64| supertraits(Q::try_from(value).unwrap_or_default());
        let (signal, mut out) = ([0, 1, 5, -4, 9].map(count), [Q::default(); 5]);
        // The slopes are 2.5, -2.5 and 2, and ties go away from zero.
        kernel.apply(&signal, &mut out[..3])?;
        assert_eq!(out.map(Into::<i64>::into), [3, -3, 2, 0, 0]);
        let mut stream = start(&kernel);
        assert_eq!(stream.push_block(&signal, &mut out)?, [3, -3, 2].map(count));
        assert_eq!(stream.read(&kernel.with_output_bits(2)?), Some(count(8)));
        stream.reset();
        assert_eq!(stream.push(count(1)), None);
        stream.prime(count(10));
        assert_eq!(stream.push(count(20)), Some(count(5)));
        Ok(())
    }
    check(Q15)?;
    Ok(check::<i32>(Q31)?)
}
