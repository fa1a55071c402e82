//! Several channels through one kernel, against a stream for each.

use maxpol::tables::{D1_R5_CAUSAL, single};
use maxpol::{Error, FixedKernel, maxpol};
use proptest::prelude::*;

use crate::support::{noise, seeded};

const SLOPE: FixedKernel<i16, 11> = maxpol!(kernel, order = 1, radius = 5, degree = 2, scalar = q15);
const WIDE: FixedKernel<i32, 11> = maxpol!(kernel, order = 2, radius = 5, degree = 2, scalar = q31);

/// Takes the frames in blocks of `$sizes`, each followed by a single push.
macro_rules! compare {
    ($stream:expr, $other:expr, $samples:expr, $sizes:expr) => {{
        let (samples, mut alone) = ($samples, [(); 3].map(|()| $stream));
        let each = samples.iter().zip([0, 1, 2].into_iter().cycle()).filter_map(|(&x, channel)| alone[channel].push(x));
        let expected: Vec<_> = each.collect();
        let (mut channels, mut got, mut rest) = ($stream.channels::<3>(), Vec::new(), &samples[..]);
        for size in $sizes {
            let block = rest.split_off(..3 * size).unwrap();
            got.extend_from_slice(channels.push_block(block, &mut block.to_vec()).unwrap());
            got.extend(channels.push(rest.split_off(..3).unwrap().try_into().unwrap()).into_iter().flatten());
        }
        prop_assert_eq!(got, expected);
        (channels.read($other), alone.map(|stream| stream.read($other)))
    }};
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn each_channel_has_the_bits_of_its_own_stream(sizes in prop::collection::vec(prop_oneof![0..14_usize, 0..120_usize], 1..7)) {
        let floats = noise(3 * (sizes.iter().sum::<usize>() + sizes.len()), 1).to_vec();
        let other = maxpol!(kernel, order = 2, radius = 5);
        let (together, alone) = compare!(D1_R5_CAUSAL.stream(0.1).unwrap(), &other, &floats, &sizes);
        prop_assert_eq!(together.unwrap().map_or([None; 3], |frame| frame.map(Some)), alone.map(Result::unwrap));

        let (halves, words): (Vec<i16>, Vec<i32>) = floats.iter().map(|x| ((x * 32767.0) as i16, (x * 2e9) as i32)).unzip();
        for stream in [SLOPE.stream(), SLOPE.stream().wrapping()] {
            let (together, alone) = compare!(stream.clone(), &SLOPE, &halves, &sizes);
            prop_assert_eq!(together.map_or([None; 3], |frame| frame.map(Some)), alone);
        }
        compare!(WIDE.stream(), &WIDE, &words, &sizes);
    }
}

#[test]
fn partial_frames_are_refused_and_consume_nothing() {
    let mut axes = single::D1_R5_CAUSAL.stream(1.0).unwrap().channels::<3>();
    axes.prime([1.0, 2.0, 3.0]);
    assert_eq!(axes.push_block(&[9.0; 4], &mut [0.0; 4]), Err(Error::PartialFrame { len: 4, channels: 3 }));
    assert_eq!(axes.push_block(&[9.0; 6], &mut [0.0; 3]), Err(Error::OutputLength { expected: 6, found: 3 }));
    assert_eq!((axes.push([1.0, 2.0, 3.0]), axes.delay()), (Some([0.0; 3]), 0.0));
    axes.reset();
    assert_eq!(axes.push([0.0; 3]), None);

    let mut counts = SLOPE.stream().channels::<2>();
    counts.prime([5, -5]);
    assert_eq!(counts.push_block(&[9; 3], &mut [0; 3]), Err(Error::PartialFrame { len: 3, channels: 2 }));
    assert_eq!((counts.push([5, -5]), counts.delay()), (Some([0; 2]), 5.0));
    counts.reset();
    assert_eq!(counts.push([0; 2]), None);
}
