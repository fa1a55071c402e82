//! Prints whether each table in today's source equals the one that the first release wrote.
#![deny(warnings)]

extern crate maxpol_runtime as maxpol;

mod today {
    include!("today.rs");
}

mod stored {
    include!("stored.rs");
}

fn main() {
    macro_rules! compare {
        ($($name:ident),*) => { [$(today::$name == stored::$name),*] };
    }
    println!("{:?}", compare!(SLOPE, BARE, COUNTS, COUNTS_FRACTION_BITS, WIDE, D));
}
