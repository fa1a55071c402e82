//! Asking for memory.

use crate::base::Float;

/// `count` zeros, or `None` if the allocator refuses.
///
/// `vec!` aborts on refusal, and `try_reserve` with `resize` writes every page that the allocator
/// could have handed over already zeroed.
pub fn zeroed<T: Float>(count: usize) -> Option<Vec<T>> {
    if count == 0 {
        return Some(Vec::new());
    }
    let layout = std::alloc::Layout::array::<T>(count).ok()?;
    // SAFETY: the layout has a non-zero size and is the one `Vec` uses for this capacity, and zero
    // bits are the number zero in `f32` and `f64`, the only types that implement `Float`.
    unsafe {
        let start = std::alloc::alloc_zeroed(layout).cast::<T>();
        let mut values = (!start.is_null()).then(|| Vec::from_raw_parts(start, count, count))?;
        advise_huge_pages(&mut values);
        Some(values)
    }
}

/// Asks Linux to back a large buffer with 2 MiB pages, as NumPy does. First touching it then takes
/// a 512th of the page faults.
pub fn advise_huge_pages<T>(values: &mut [T]) {
    #[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"), not(miri)))]
    {
        use core::ffi::{c_int, c_void};
        unsafe extern "C" {
            fn madvise(address: *mut c_void, length: usize, advice: c_int) -> c_int;
        }
        const MADV_HUGEPAGE: c_int = 14;
        const PAGE: usize = 2 << 20;
        let (start, bytes) = (values.as_mut_ptr().cast::<u8>(), size_of_val(values));
        let skipped = start.addr().wrapping_neg() % PAGE;
        if bytes >= 2 * PAGE {
            // SAFETY: the range lies inside the buffer, and this advice changes no contents.
            unsafe { madvise(start.add(skipped).cast(), (bytes - skipped) / PAGE * PAGE, MADV_HUGEPAGE) };
        }
    }
    let _ = values;
}

/// Whether this many values could be allocated now. It guards work whose many small allocations would abort.
pub fn has_room<T>(count: usize) -> bool {
    let mut probe = Vec::<T>::new();
    let has_room = probe.try_reserve_exact(count).is_ok();
    // The compiler would remove an allocation that nothing uses, and its failure with it.
    std::hint::black_box(&mut probe);
    has_room
}
