//! A hash of the results of every other kind of call, which must be the same on any CPU.

use maxpol::image::{Image, ImageMut};
use maxpol::stream::{Counter, Process, TimedStream};
use maxpol::tables::single;
use maxpol::{Boundary, Error, FixedKernel, maxpol};

use crate::{PERIOD, RADIANS, SLOPE, SLOPE_Q15, SLOPE_Q31, SMOOTH_SLOPE_Q15, SMOOTH_SLOPE_Q31, count, stream};

const LEN: usize = 120;
/// Uneven cuts, on whole frames of three channels.
const BLOCKS: [usize; 5] = [0, 3, 45, 57, LEN];

struct Hash(u32);

impl Hash {
    fn add(&mut self, words: impl IntoIterator<Item = u32>) {
        self.0 = words.into_iter().fold(self.0, |hash, word| (hash ^ word).wrapping_mul(0x0100_0193).rotate_left(13));
    }

    fn add_floats(&mut self, values: &[f32]) {
        self.add(values.iter().map(|value| value.to_bits()));
    }
}

/// # Errors
/// If the library refuses a call, which it should not.
pub fn digest() -> Result<u32, Error> {
    // These use the whole range, so sums saturate and every bit of a float matters.
    let words: [i32; LEN] = core::array::from_fn(|i| count(i).wrapping_mul(0x9e37_79b9) as i32);
    let (halves, floats) = (words.map(|word| (word >> 16) as i16), words.map(|word| word as f32 * 1e-9));
    let (mut hash, mut out) = (Hash(1), [0.0; LEN]);

    macro_rules! blocks {
        ($samples:ident, $to_word:expr, $($stream:expr),*) => {$({
            let (mut stream, mut out) = ($stream, $samples);
            for cut in BLOCKS.windows(2).map(|ends| ends[0]..ends[1]) {
                hash.add(stream.push_block(&$samples[cut.clone()], &mut out[cut])?.iter().copied().map($to_word));
            }
        })*};
    }
    let curvature = maxpol!(kernel, order = 2, radius = 3, scalar = f32);
    blocks!(floats, f32::to_bits, stream(SLOPE), stream(curvature), stream(SLOPE).channels::<3>());
    let (steep, smooth) = (
        maxpol!(kernel, order = 2, radius = 3, scalar = q15),
        maxpol!(kernel, order = 0, radius = 2, degree = 1, scalar = q31),
    );
    let fine = SMOOTH_SLOPE_Q15.with_output_bits(3)?;
    blocks!(halves, |x| x as u32, SLOPE_Q15.stream(), fine.stream(), steep.stream(), fine.stream().channels::<3>());
    // An even length, and the two largest products side by side.
    let extreme = FixedKernel::<i16, 6>::new([i16::MIN, i16::MIN, 2, 0, i16::MAX, i16::MAX], 1, 0.0, 15)?;
    let rails = halves.map(|half| if half % 3 == 0 { half } else { (half >> 15) ^ i16::MAX });
    blocks!(rails, |x| x as u32, extreme.stream(), extreme.with_output_bits(15)?.stream(), SLOPE_Q15.stream());
    blocks!(
        words,
        |x| x as u32,
        SLOPE_Q31.stream(),
        SMOOTH_SLOPE_Q31.stream(),
        smooth.stream(),
        smooth.stream().wrapping()
    );

    for boundary in [Boundary::OneSided, Boundary::Mirror] {
        single::D1_R5.with_boundary(boundary).apply(&floats, &mut out, 0.3)?;
        hash.add_floats(&out);
        single::D2_R2.with_boundary(boundary).apply_transpose(&floats, &mut out, 0.3)?;
        hash.add_floats(&out);
    }

    let (image, mut other) = (Image::new(&halves, [10, 11], 12)?, [0.0; LEN]);
    let (mut gy, mut gx) = (ImageMut::new(&mut out, [10, 11], 11)?, ImageMut::new(&mut other, [10, 11], 12)?);
    image.smoothed_gradient([&mut gy, &mut gx], &single::D1_R1, &single::D0_R1_LOWPASS, [0.3, 0.7])?;
    hash.add_floats(&out);
    image.laplacian(&mut ImageMut::new(&mut out, [10, 11], 11)?, &single::D2_R2, [0.3, 0.7])?;
    [out, other].iter().for_each(|values| hash.add_floats(values));

    let mut timed = TimedStream::<f32, 9, u16>::new(Counter::FULL, 1e-6, 1, 2)?;
    for (i, value) in floats.into_iter().enumerate() {
        hash.add(timed.push((1000 * i + 37 * (i % 5)) as u16, value)?.map(f32::to_bits));
    }
    encoders(&mut hash, &halves)?;
    ready_streams(&mut hash, &rails);
    integer_images(&mut hash, &halves)?;
    recovery(&mut hash, &floats)?;
    Ok(hash.0)
}

#[inline(never)]
fn encoders(hash: &mut Hash, halves: &[i16; LEN]) -> Result<(), Error> {
    let position = maxpol!(kernel, order = 0, radius = 5, degree = 2, scalar = q15).with_output_bits(12)?;
    let acceleration = maxpol!(kernel, order = 2, radius = 5, degree = 2, scalar = q15);
    let shaft = SMOOTH_SLOPE_Q15.stream().modulo(PERIOD)?;
    for motion in shaft.motion(&position, &acceleration, RADIANS)?.decimate::<3>().feed(*halves) {
        hash.add([motion.position as u32, motion.speed as u32, motion.acceleration as u32]);
    }
    hash.add(shaft.clone().feed(*halves).map(|speed| speed as u32));
    hash.add(
        SLOPE_Q31.stream().modulo(1 << 20)?.in_units(RADIANS)?.feed(halves.map(i32::from)).map(|speed| speed as u32),
    );
    hash.add(
        SLOPE_Q15.stream().decimate::<8>().push_block(halves, &mut [0; LEN / 8])?.iter().map(|&speed| speed as u32),
    );
    Ok(())
}

#[inline(never)]
fn ready_streams(hash: &mut Hash, halves: &[i16; LEN]) {
    macro_rules! add {
        ($($kind:ident($($keys:tt)*);)*) => {$(
            hash.add(maxpol!($kind, $($keys)*).into_feed(halves.map(|half| half as _)).map(|result| result as u32));
        )*};
    }
    add! {
        stream(order = 1, radius = 8, degree = 2, period = 65_536, output_bits = 8, scalar = q15);
        stream(order = 1, radius = 3, scheme = staggered, at = last, period = 4000, per_count = pi, scalar = q15);
        stream(order = 2, radius = 3, output_bits = 2, scalar = q15);
        stream(order = 0, radius = 2, degree = 1, period = 1_000_000, scalar = q31);
        tracker(order = 1, bandwidth = 0.03, period = 4000, output_bits = 8, scalar = q15);
        tracker(order = 0, bandwidth = 0.03, max_lag = 3, output_bits = 4, scalar = q15);
    }
}

#[inline(never)]
fn integer_images(hash: &mut Hash, halves: &[i16; LEN]) -> Result<(), Error> {
    let (slope, image) = (maxpol!(operator, order = 1, radius = 2, scalar = q15), Image::new(halves, [10, 11], 12)?);
    for boundary in [Boundary::OneSided, Boundary::Mirror, Boundary::Constant(1 << 20)] {
        let [gy, gx] = &mut [[0_i16; LEN]; 2];
        let out = [&mut ImageMut::new(gy, [10, 11], 11)?, &mut ImageMut::new(gx, [10, 11], 12)?];
        slope.with_boundary(boundary).gradient(&image, out)?;
        hash.add(gy.iter().chain(&*gx).map(|&value| value as u32));
    }
    Ok(())
}

#[inline(never)]
fn recovery(hash: &mut Hash, floats: &[f32; LEN]) -> Result<(), Error> {
    let [gy, gx] =
        [0, LEN / 2].map(|first| core::array::from_fn(|y| core::array::from_fn(|x| floats[first + 10 * y + x])));
    let mut heights = [[0.0; 10]; 6];
    maxpol!(recovery, shape = [6, 10], radius = 2, scalar = f32).solve(&gy, &gx, &mut heights, [0.3, 0.7])?;
    hash.add_floats(heights.as_flattened());
    Ok(())
}
