//! A `defmt` logger that discards its bytes, so that logging can be weighed without a transport.

#[defmt::global_logger]
struct Discard;

// SAFETY: it has no state.
unsafe impl defmt::Logger for Discard {
    fn acquire() {}
    unsafe fn flush() {}
    unsafe fn release() {}

    unsafe fn write(bytes: &[u8]) {
        core::hint::black_box(bytes);
    }
}
