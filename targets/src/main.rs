//! Prints the hashes.

fn main() {
    print!("{}", digests::report());
}
