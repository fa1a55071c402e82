//! What the programs on the board share.
#![no_std]

mod log;

use cortex_m_semihosting::debug;

/// Ends the emulation with a status that the shell can see.
pub fn exit(success: bool) -> ! {
    debug::exit(if success { debug::EXIT_SUCCESS } else { debug::EXIT_FAILURE });
    loop {
        cortex_m::asm::wfi();
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    exit(false)
}
