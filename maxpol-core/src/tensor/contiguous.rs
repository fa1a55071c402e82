//! Updates of small contiguous arrays, which go straight to the loops. Describing such arrays to the engine, and planning their
//! strips, would take as long as the work.

use crate::base::{Error, Float};
use crate::engine::{List, Pass, Update, is_small, lines_per_update};

/// Derivatives that are each one pass over one field.
pub(super) struct Contiguous<'a, T> {
    /// Each with its field, and the values that follow one sample along its axis.
    passes: Vec<(usize, Pass<'a, T>, usize)>,
    /// The indices of the first axis, and those that are taken at a time.
    len: usize,
    step: usize,
    /// The results for one index of that axis.
    inner: usize,
    /// Room for a step of each derivative, from the start of a cache line.
    buffers: Vec<T>,
}

/// Whole cache lines, of either scalar.
const ALIGNMENT: usize = 16;

impl<'a, T: Float> Contiguous<'a, T> {
    /// For results of `shape`, which is not empty.
    pub(super) fn new(passes: Vec<(usize, Pass<'a, T>)>, shape: &[usize]) -> Option<Self> {
        let (&len, inner) = (shape.first()?, shape[1..].iter().product::<usize>());
        let step = lines_per_update::<T>(len, inner)?;
        let passes: Vec<_> = passes
            .into_iter()
            .map(|(field, pass)| (field, pass.clone(), shape[pass.axis + 1..].iter().product()))
            .collect();
        let buffers = vec![T::NIL; passes.len() * (step * inner).next_multiple_of(ALIGNMENT) + ALIGNMENT];
        Some(Self { passes, len, step, inner, buffers })
    }

    /// Whether the caller's pool would leave arrays like this one to a single thread.
    pub(super) fn suits(&self, output: &[T]) -> bool {
        is_small(output, self.passes.iter().map(|(_, pass, _)| pass.part.band.taps()).sum())
    }

    /// Every slice has the length that was planned.
    pub(super) fn update(
        &mut self,
        fields: &[&[T]],
        operands: &[&[T]],
        outputs: &mut [&mut [T]],
        function: &Update<'_, T>,
    ) -> Result<(), Error> {
        let Self { len, step, inner, .. } = *self;
        let aligned = self.buffers.as_ptr().align_offset(ALIGNMENT * size_of::<f32>()).min(ALIGNMENT);
        for first in (0..len).step_by(step) {
            let (own, mut reads, mut writes) = (first..len.min(first + step), List::new(), List::new());
            let run = own.start * inner..own.end * inner;
            let buffers = self.buffers[aligned..].chunks_exact_mut((step * inner).next_multiple_of(ALIGNMENT));
            for ((field, Pass { axis, part }, columns), buffer) in self.passes.iter().zip(buffers) {
                let (field, buffer) = (fields[*field], &mut buffer[..run.len()]);
                match axis {
                    0 => part.only(own.clone()).apply_lines(*columns, field, buffer),
                    _ => part.apply_lines(*columns, &field[first * (field.len() / len)..], buffer),
                }?;
                reads.push(&*buffer);
            }
            operands.iter().for_each(|operand| reads.push(&operand[run.clone()]));
            outputs.iter_mut().for_each(|output| writes.push(&mut output[run.clone()]));
            function(&reads, &mut writes);
        }
        Ok(())
    }
}
