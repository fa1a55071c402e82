//! Checks that blocks, channels, operators, images and timed streams give the host's bits.
#![no_std]
#![no_main]

use cortex_m_rt::entry;
use cortex_m_semihosting::hprintln;

#[entry]
fn main() -> ! {
    let agrees = encoder::digest() == Ok(include!(concat!(env!("OUT_DIR"), "/digest.rs")));
    hprintln!("{} passed, {} failed", u8::from(agrees), u8::from(!agrees));
    board::exit(agrees)
}
