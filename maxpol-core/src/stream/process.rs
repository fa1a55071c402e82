//! What all streams have in common, and how they combine.

use crate::base::Error;

/// Samples in, results out. Every stream of this crate is one, and so can a filter of your own be.
///
/// ```
/// # use maxpol_core::{Kernel, stream::Process};
/// struct Volts;
///
/// impl Process for Volts {
///     type Input = u16;
///     type Output = f32;
///
///     fn push(&mut self, code: u16) -> Option<f32> {
///         Some(f32::from(code) / 1024.0)
///     }
///
///     fn reset(&mut self) {}
/// }
///
/// let slope = Kernel::<f32, 2>::new([-1.0, 1.0], 1, 0.5)?.stream(0.5)?;
/// assert!(Volts.then(slope).feed([0, 512, 2048]).eq([1.0, 3.0]));
/// # Ok::<(), maxpol_core::Error>(())
/// ```
pub trait Process {
    /// One sample, or one frame of several channels.
    type Input;
    /// One result.
    type Output;

    /// Takes the next sample. The result is `None` if this sample gives none, as while a window fills.
    fn push(&mut self, sample: Self::Input) -> Option<Self::Output>;

    /// Forgets all samples.
    fn reset(&mut self);

    /// Takes a sample whose result is not wanted, and so need not be computed. It gives only what must not be lost, such
    /// as an error.
    fn skip(&mut self, sample: Self::Input) -> Option<Self::Output> {
        self.push(sample);
        None
    }

    /// Takes a block of samples, and returns the part of `out` that holds their results. The first result has the index of
    /// its sample, and the others follow it. So if each sample gives one, `out[i]` belongs to `samples[i]`.
    ///
    /// # Errors
    /// If the two slices differ in length. No sample is consumed then.
    fn push_block<'o>(
        &mut self,
        samples: &[Self::Input],
        out: &'o mut [Self::Output],
    ) -> Result<&'o mut [Self::Output], Error>
    where
        Self::Input: Clone,
    {
        Error::require_output(samples.len(), out.len())?;
        gather(samples.iter().map(|sample| self.push(sample.clone())), out)
    }

    /// An iterator that pushes `samples` as it is read, and gives their results.
    fn feed(&mut self, samples: impl IntoIterator<Item = Self::Input>) -> impl Iterator<Item = Self::Output>
    where
        Self: Sized,
    {
        self.into_feed(samples)
    }

    /// As [`feed`](Self::feed), with an iterator that owns the stream.
    fn into_feed(mut self, samples: impl IntoIterator<Item = Self::Input>) -> impl Iterator<Item = Self::Output>
    where
        Self: Sized,
    {
        samples.into_iter().filter_map(move |sample| self.push(sample))
    }

    /// This stream, with its results pushed into `next`. In a `const`, use [`Then::new`].
    fn then<P: Process<Input = Self::Output>>(self, next: P) -> Then<Self, P>
    where
        Self: Sized,
    {
        Then::new(self, next)
    }

    /// This stream, giving the results of only every `M`th sample.
    fn decimate<const M: usize>(self) -> Decimator<Self, M>
    where
        Self: Sized,
    {
        Decimator::new(self)
    }
}

/// Stores the `results` of a block as [`Process::push_block`] does. `out` has room for one for each sample.
#[inline(always)]
pub(super) fn gather<R>(results: impl Iterator<Item = Option<R>>, out: &mut [R]) -> Result<&mut [R], Error> {
    let (mut start, mut end) = (0, 0);
    for result in results {
        match result {
            Some(result) => (*out.get_mut(end).ok_or(Error::Internal)?, end) = (result, end + 1),
            None if start == end => (start, end) = (end + 1, end + 1),
            None => {}
        }
    }
    out.get_mut(start..end).ok_or(Error::Internal)
}

/// Two streams in a row, from [`Process::then`].
#[derive(Clone, Debug)]
pub struct Then<A, B> {
    first: A,
    second: B,
}

impl<A: Process, B: Process<Input = A::Output>> Then<A, B> {
    /// Pushes the results of `first` into `second`.
    pub const fn new(first: A, second: B) -> Self {
        Self { first, second }
    }

    /// The two streams, to read or prime either.
    pub const fn parts(&mut self) -> (&mut A, &mut B) {
        (&mut self.first, &mut self.second)
    }
}

impl<A: Process, B: Process<Input = A::Output>> Process for Then<A, B> {
    type Input = A::Input;
    type Output = B::Output;

    #[inline]
    fn push(&mut self, sample: A::Input) -> Option<B::Output> {
        self.second.push(self.first.push(sample)?)
    }

    #[inline]
    fn skip(&mut self, sample: A::Input) -> Option<B::Output> {
        self.second.skip(self.first.push(sample)?)
    }

    fn reset(&mut self) {
        self.first.reset();
        self.second.reset();
    }
}

/// A stream that gives the results for its `M`th sample, its `2 M`th and so on, and computes no others. They have the bits
/// of the whole stream's. The kernel should pass nothing above `1 / M` of Nyquist, since that would alias.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Decimator<S, const M: usize> {
    pub(super) stream: S,
    /// The samples since the last one that was kept.
    pub(super) skipped: usize,
}

impl<S, const M: usize> Decimator<S, M> {
    pub(super) const fn new(stream: S) -> Self {
        const { assert!(M > 0, "a decimator keeps one result in at least one") };
        Self { stream, skipped: 0 }
    }

    /// Counts a sample, and says whether its result is kept.
    #[inline(always)]
    pub(super) fn count(&mut self) -> bool {
        self.skipped = if self.skipped + 1 < M { self.skipped + 1 } else { 0 };
        self.skipped == 0
    }

    /// The stream inside, to read another kernel or a position from.
    pub const fn stream(&self) -> &S {
        &self.stream
    }

    /// The same, to prime it.
    pub const fn stream_mut(&mut self) -> &mut S {
        &mut self.stream
    }
}

impl<S: Process, const M: usize> Process for Decimator<S, M> {
    type Input = S::Input;
    type Output = S::Output;

    #[inline]
    fn push(&mut self, sample: S::Input) -> Option<S::Output> {
        if self.count() { self.stream.push(sample) } else { self.stream.skip(sample) }
    }

    #[inline]
    fn skip(&mut self, sample: S::Input) -> Option<S::Output> {
        self.count();
        self.stream.skip(sample)
    }

    fn reset(&mut self) {
        self.stream.reset();
        self.skipped = 0;
    }
}

/// One stream for each channel of a frame, such as the encoders of three joints. A frame has a result if each channel has.
impl<P: Process<Output: Clone>, const C: usize> Process for [P; C] {
    type Input = [P::Input; C];
    type Output = [P::Output; C];

    fn push(&mut self, frame: Self::Input) -> Option<Self::Output> {
        let mut streams = self.iter_mut();
        let results = frame.map(|sample| streams.next()?.push(sample));
        // The stand-in is never used, and keeps a panic out of the binary.
        let stand_in = results.first()?.clone().filter(|_| results.iter().all(Option::is_some))?;
        Some(results.map(|result| result.unwrap_or_else(|| stand_in.clone())))
    }

    fn reset(&mut self) {
        self.iter_mut().for_each(P::reset);
    }
}

impl<P: Process + ?Sized> Process for &mut P {
    type Input = P::Input;
    type Output = P::Output;

    #[inline]
    fn push(&mut self, sample: P::Input) -> Option<P::Output> {
        P::push(self, sample)
    }

    #[inline]
    fn skip(&mut self, sample: P::Input) -> Option<P::Output> {
        P::skip(self, sample)
    }

    fn push_block<'o>(&mut self, samples: &[P::Input], out: &'o mut [P::Output]) -> Result<&'o mut [P::Output], Error>
    where
        P::Input: Clone,
    {
        P::push_block(self, samples, out)
    }

    fn reset(&mut self) {
        P::reset(self);
    }
}

/// The items of [`Process`] for a stream that is [`Decimate`](super::Decimate), and has `push` and `reset` of its own. Those
/// stay, so that the usual calls need no import.
macro_rules! own_methods {
    ($Input:ty => $Output:ty) => {
        type Input = $Input;
        type Output = $Output;

        #[inline]
        fn push(&mut self, sample: $Input) -> Option<$Output> {
            Self::push(self, sample)
        }

        #[inline]
        fn skip(&mut self, sample: $Input) -> Option<$Output> {
            $crate::stream::Decimate::advance(self, &[sample]);
            None
        }

        fn reset(&mut self) {
            Self::reset(self);
        }
    };
}
pub(super) use own_methods;
