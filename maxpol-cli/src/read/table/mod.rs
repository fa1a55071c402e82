//! Tables as people save them. Whatever is skipped or assumed is reported.

mod columns;
mod commas;
mod date;
mod dialect;
mod grid;
mod heading;
mod holes;
mod instrument;
mod number;
mod options;
mod spelling;
mod time;
mod trim;
mod workbook;

pub use self::columns::Table;
pub use self::options::Options;
pub use self::spelling::TimeFormat;
pub use self::time::{TimeUnit, Times};
