//! Everything that goes to standard error: failures, notes and progress.

use std::cell::Cell;
use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::panic;
use std::sync::{Once, mpsc};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use maxpol::doubt::{Doubt, Wording};

/// How long a job may say nothing.
const QUIET: Duration = Duration::from_secs(2);

pub type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// An input is wrong, or a file cannot be read or written: exit code 1.
    Data(String),
    /// The arguments are wrong: exit code 2.
    Usage(String),
    /// The reader of standard output has all it wants.
    ClosedPipe,
}

pub fn data(message: impl Display) -> Failure {
    Failure::Data(message.to_string())
}

pub fn usage(message: impl Display) -> Failure {
    Failure::Usage(message.to_string())
}

impl Failure {
    /// Says where bad data was found.
    pub fn within(self, place: impl Display) -> Self {
        match self {
            Self::Data(message) => data(format!("{place}: {message}")),
            other => other,
        }
    }
}

impl From<maxpol::design::Error> for Failure {
    fn from(error: maxpol::design::Error) -> Self {
        use maxpol::design::Error::{NoRoom, Recording, Sparse};
        match error {
            Recording(error) => error.into(),
            NoRoom { .. } | Sparse { .. } => data(error),
            _ => usage(error),
        }
    }
}

impl From<maxpol::smooth::Error> for Failure {
    fn from(error: maxpol::smooth::Error) -> Self {
        use maxpol::smooth::Error::{Cutoff, Degree, Order, Period, Position, Radius};
        match error {
            Cutoff { .. } | Degree { .. } | Order { .. } | Period { .. } | Position { .. } | Radius { .. } => {
                usage(error)
            }
            _ => data(error),
        }
    }
}

impl From<maxpol::Error> for Failure {
    fn from(error: maxpol::Error) -> Self {
        use maxpol::Error::{Axis, Order, Radius, RepeatedAxis, Spacing};
        match error {
            Axis { .. } | Order { .. } | Radius { .. } | RepeatedAxis { .. } | Spacing { .. } => usage(error),
            _ => data(error),
        }
    }
}

impl From<maxpol::recover::Error> for Failure {
    fn from(error: maxpol::recover::Error) -> Self {
        use maxpol::recover::Error::{Aspect, Height, Operator, Radius, Tolerance};
        match error {
            Operator(error) => error.into(),
            Aspect { .. } | Height { .. } | Radius { .. } | Tolerance { .. } => usage(error),
            _ => data(error),
        }
    }
}

impl From<maxpol::stitch::Error> for Failure {
    fn from(error: maxpol::stitch::Error) -> Self {
        use maxpol::stitch::Error::{DarkLevel, LowpassSeams};
        if matches!(error, DarkLevel { .. } | LowpassSeams) { usage(error) } else { data(error) }
    }
}

/// Runs another crate's parser, some of which panic on a damaged file. `what` names the kind of file.
pub fn guarded<V>(what: &str, parse: impl FnOnce() -> Result<V>) -> Result<V> {
    thread_local!(static IS_GUARDED: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                usual(info)
            }
        }));
    });
    IS_GUARDED.set(true);
    let outcome = panic::catch_unwind(panic::AssertUnwindSafe(parse));
    IS_GUARDED.set(false);
    outcome.unwrap_or_else(|_| Err(data(format!("the {what} is damaged"))))
}

thread_local!(static IS_QUIET: Cell<bool> = const { Cell::new(false) });

/// Does work again without repeating its notes and warnings.
pub fn quietly<V>(work: impl FnOnce() -> V) -> V {
    let before = IS_QUIET.replace(true);
    (work(), IS_QUIET.set(before)).0
}

/// Unlike `eprintln!`, this does not panic when standard error is closed.
pub fn say(kind: &str, message: impl Display) {
    if !cfg!(test) && !IS_QUIET.get() {
        let _ = writeln!(std::io::stderr(), "{kind}: {message}");
    }
}

pub fn note(message: impl Display) {
    say("note", message);
}

pub fn warn(message: impl Display) {
    say("warning", message);
}

/// Notes and warnings that each of many columns or groups may give. Only the first few are shown.
#[derive(Default)]
pub struct Remarks {
    /// Names the column or group that the next ones are about.
    pub subject: String,
    shown: std::collections::HashMap<&'static str, Vec<String>>,
}

impl Remarks {
    const SHOWN: usize = 8;

    /// A message that only repeats an earlier one of its `topic` is left out.
    fn say(&mut self, kind: &str, topic: &'static str, message: String) {
        let shown = self.shown.entry(topic).or_default();
        if shown.len() <= Self::SHOWN && !shown.contains(&message) {
            match shown.len() {
                Self::SHOWN => say(kind, format!("further {kind}s on {topic} are left out")),
                _ => say(kind, format!("{}{message}", self.subject)),
            }
            shown.push(message);
        }
    }

    pub fn note(&mut self, topic: &'static str, message: String) {
        self.say("note", topic, message);
    }

    pub fn warn(&mut self, topic: &'static str, message: String) {
        self.say("warning", topic, message);
    }

    /// Warns of the library's `doubts`, each with its kind in brackets.
    pub fn doubt(&mut self, doubts: impl IntoIterator<Item = Doubt>, names: Names<'_>) {
        for doubt in doubts {
            self.warn(doubt.kind(), format!("{} [{}]", doubt.explain(&names), doubt.kind()));
        }
    }
}

/// How a doubt names the places in the user's files. Its settings are flags.
#[derive(Clone, Copy, Default)]
pub struct Names<'a> {
    pub time: Option<&'a dyn Fn(f64) -> String>,
    /// Takes the noun and the index.
    pub place: Option<&'a PlaceName<'a>>,
}

type PlaceName<'a> = dyn Fn(&str, usize) -> String + 'a;

impl Wording for Names<'_> {
    fn setting(&self, key: &str, value: Option<&str>) -> String {
        flag(if key == "cutoff" { "smooth" } else { key }, value.as_ref().map(|value| value as _))
    }

    fn time(&self, time: f64) -> String {
        self.time.map_or_else(|| short(time), |name| name(time))
    }

    fn place(&self, noun: &str, index: usize) -> String {
        self.place.map_or_else(|| format!("{noun} {index}"), |name| name(noun, index))
    }
}

fn flag(key: &str, value: Option<&dyn Display>) -> String {
    format!("--{}{}", key.replace('_', "-"), value.map_or(String::new(), |value| format!(" {value}")))
}

/// An estimate, with three significant digits.
pub fn rough(value: f64) -> String {
    short(format!("{value:.2e}").parse().unwrap_or(value))
}

/// A number with six significant digits and no trailing zeros.
pub fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

/// A cell or line of a file, cut to a length that a message can hold.
pub fn quote(text: &str) -> String {
    let shown: String = text.chars().take(48).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(48).is_some() { "..." } else { "" })
}

/// Shows the fraction done of a long job: a bar on a terminal, and otherwise a line now and then.
pub fn progress(job: &'static str) -> impl FnMut(f64) {
    let style =
        ProgressStyle::with_template("{msg} {wide_bar} {percent}%").unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(1000).with_style(style).with_message(job);
    let mut shown = Instant::now();
    move |done| {
        bar.set_position((done * 1000.0) as u64);
        if !std::io::stderr().is_terminal() && done < 1.0 && shown.elapsed() > QUIET {
            say(job, format!("{:.0}%", 100.0 * done));
            shown = Instant::now();
        }
    }
}

/// Until the result is dropped, says now and then that a job of unknown length is still at work.
pub fn busy(job: &'static str) -> impl Sized {
    remind(QUIET, move |elapsed| say(job, format!("still at work after {} s", elapsed.as_secs())))
}

/// Until the result is dropped, calls `tell` with the time so far, at growing intervals of at least `quiet`.
fn remind(quiet: Duration, tell: impl Fn(Duration) + Send + 'static) -> impl Sized {
    let ((alive, ended), start) = (mpsc::channel::<()>(), Instant::now());
    let report = move || {
        while ended.recv_timeout(start.elapsed().div_f64(2.0).max(quiet)) == Err(mpsc::RecvTimeoutError::Timeout) {
            tell(start.elapsed());
        }
    };
    // Without a thread the job is only silent.
    let _ = std::thread::Builder::new().spawn(report);
    alive
}

/// The designer's warning, with its keys as flags.
pub fn with_flags(warning: &maxpol::design::Warning) -> String {
    warning.describe(flag)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_job_is_told_of_until_it_ends() {
        let (quiet, (sender, told)) = (Duration::from_millis(1), mpsc::channel());
        let job = remind(quiet, move |elapsed| sender.send(elapsed).unwrap());
        let [first, second] = [(); 2].map(|()| told.recv().unwrap());
        assert!(quiet <= first && first + quiet <= second);
        drop(job);
        // This ends only once the thread has dropped its sender.
        assert!(told.iter().all(|later| later > second));
    }
}
