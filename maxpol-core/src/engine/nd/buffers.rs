//! A worker's scratch, cut into buffers.
#![forbid(unsafe_code)]

use core::mem::MaybeUninit;

use crate::engine::plan::Scratch;
use crate::engine::view::PtrMut;

/// The buffers of one kind, in their own part of the scratch.
#[derive(Clone, Copy)]
pub(super) struct Buffers<T> {
    start: PtrMut<T>,
    pub(super) sizes: Scratch,
}

impl<T> Buffers<T> {
    /// Takes them from the start of `free`, if that has room.
    pub(super) fn take(free: &mut &mut [MaybeUninit<T>], sizes: Scratch) -> Option<Self> {
        Some(Self { start: PtrMut::scratch(free.split_off_mut(..sizes.count.checked_mul(sizes.len)?)?), sizes })
    }

    /// Buffer `index`, if there is one and it holds `len` values.
    pub(super) fn get(&self, index: usize, len: usize) -> Option<PtrMut<T>> {
        (index < self.sizes.count && len <= self.sizes.len).then(|| self.start.add(index * self.sizes.len).limit(len))
    }
}
