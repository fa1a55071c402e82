//! Streams and trackers as C functions. In fixed point they repeat the arithmetic of the runtime's plans, step for step.

use maxpol_core::stream::plan::{Factor, Recursion, Scale};

use super::c::{body, element, literal};
use super::stream::on_steps;
use super::{Readout, Table, Tables, Tracker};
use crate::{Error, Scalar};

/// What sets a window apart from a tracker.
struct Filter {
    /// The members of the state, beside the newest sample and the count of samples.
    members: String,
    /// It takes `step`, where `uses_steps`, and ends by writing the result.
    push: String,
    uses_steps: bool,
}

pub(super) fn functions(tables: &Tables) -> Result<String, Error> {
    let mut text = String::new();
    for entry in &tables.entries {
        if let Some(readout) = entry.table.readout {
            text += &stream(&entry.name, readout, &window(&entry.table, readout)?, entry.table.taps() - 1);
        }
    }
    for entry in &tables.trackers {
        text += &stream(&entry.name, entry.table.readout, &tracker(&entry.table)?, 1);
    }
    Ok(text)
}

/// The first `silent` samples give no result.
fn stream(name: &str, readout: Readout, filter: &Filter, silent: usize) -> String {
    let own = element(readout.scalar);
    let sample = readout.count_bits().map_or(own.to_owned(), |bits| format!("uint{bits}_t"));
    let result = if readout.is_fixed() { "int32_t" } else { own };
    let Filter { members, push, uses_steps } = filter;
    let (newest, step) = if *uses_steps { (format!("{sample} newest;"), step(readout)) } else { Default::default() };
    let state = body(&format!("{members}\n{newest}\nuint16_t count;"));
    let turn = readout.period.map_or(String::new(), |period| {
        format!(
            "\n * Samples wrap after {period} counts, and must move by less than half of that from one to the next."
        )
    });
    format!(
        "\n/* The state of {name}. All zeros is an empty one, so a static needs no reset. */\n\
         typedef struct {} {name}_stream;\n\n\
         static inline void {name}_reset({name}_stream *stream) {}\n\
         /* Takes the next sample. Returns 0 for the first {silent}, and after that writes a result and returns 1.{turn} */\n\
         static inline int {name}_push({name}_stream *stream, {sample} sample, {result} *result) {}",
        state.trim_end(),
        body(
            "unsigned char *bytes = (unsigned char *)stream;\nfor (size_t k = 0; k < sizeof *stream; k++) bytes[k] = 0;"
        ),
        body(&format!("{step}\n{push}\nreturn 1;")),
    )
}

/// Statements that give `step`, the shortest way from the newest sample. The first sample has none, and returns.
fn step(readout: Readout) -> String {
    let wide = match (readout.count_bits(), readout.scalar) {
        (Some(16), _) | (None, Scalar::Q15) => "int32_t",
        (Some(_), _) | (None, Scalar::Q31) => "int64_t",
        (None, float) => element(float),
    };
    let mut text = String::new();
    if let Some((period, bits)) = readout.period.zip(readout.count_bits()).filter(|&(period, bits)| period < 1 << bits)
    {
        text += &format!("if (sample >= {period}u) sample = (uint{bits}_t)(sample % {period}u);\n");
    }
    text += &format!("{wide} step = ({wide})sample - ({wide})stream->newest;\n");
    if let Some(period) = readout.period {
        text += &format!("if (step < 0) step += {period};\nif (step > {}) step -= {period};\n", (period - 1) / 2);
    }
    text + "stream->newest = sample;\nif (stream->count == 0) {\n    stream->count = 1;\n    return 0;\n}"
}

/// The `int32_t` for a `sum`.
fn scaled(sum: &str, scale: Scale) -> String {
    match scale {
        Scale::Shift { bits, saturates: false } => format!("(int32_t)maxpol_round({sum}, {bits})"),
        Scale::Shift { bits, .. } => format!("(int32_t)maxpol_saturate(maxpol_round({sum}, {bits}), INT32_MAX)"),
        Scale::Units { dropped, multiplier, shift } => {
            format!("(int32_t)maxpol_round(maxpol_floor({sum}, {dropped}) * {multiplier}, {shift})")
        }
    }
}

fn window(table: &Table, readout: Readout) -> Result<Filter, Error> {
    let (scalar, own, order, taps) = (table.scalar, element(table.scalar), table.interior.order(), table.taps());
    // On steps, a float's constant level costs no precision.
    let uses_steps = readout.period.is_some() || !readout.is_fixed();
    let (weights, value) =
        if uses_steps { (on_steps(&table.rows[0]), "step") } else { (table.rows[0].clone(), "sample") };
    let has_level = uses_steps && order == 0;
    let (wide, result) = match table.stream_scale(readout).transpose()?.zip(table.fixed) {
        Some(((scale, is_narrow), (bits, ..))) => {
            let sum = if has_level { format!("sum + (int64_t)sample * {}", 1_u64 << bits) } else { "sum".to_owned() };
            (if is_narrow { "int32_t" } else { "int64_t" }, scaled(&sum, scale))
        }
        None => {
            let sum = if has_level { format!("(sum + ({own})sample)") } else { "sum".to_owned() };
            (own, format!("{sum} * {}", literal(scalar, readout.factor(order)?)))
        }
    };
    let (len, last) = (weights.len(), weights.len() - 1);
    let weights = weights.iter().map(|&weight| literal(scalar, weight)).collect::<Vec<_>>().join(", ");
    let members = format!(
        "/* Each value stands twice, so that a window is never split. */\n{own} history[2 * {len}];\nuint16_t next;"
    );
    let push = format!(
        "static const {own} weights[{len}] = {{{weights}}};\n\
         const size_t next = stream->next;\n\
         stream->history[next] = stream->history[next + {len}] = ({own}){value};\n\
         stream->next = (uint16_t)(next == {last} ? 0 : next + 1);\n\
         if (stream->count < {taps} && ++stream->count < {taps}) return 0;\n\
         {wide} sum = 0;\n\
         for (size_t k = 0; k < {len}; k++) sum += ({wide})weights[k] * stream->history[next + 1 + k];\n\
         *result = {result};"
    );
    Ok(Filter { members, push, uses_steps })
}

fn tracker(tracker: &Tracker) -> Result<Filter, Error> {
    let (readout, gains) = (tracker.readout, tracker.design.gains());
    let (wide, [step, level], [alpha, beta, delay], restart) = match tracker.recursion {
        Some(Recursion { fraction_bits, is_coarse, alpha, beta, delay, .. }) => {
            let times = |value: &str, Factor { mantissa, shift }| match shift {
                0 => format!("maxpol_times({value}, {mantissa}u)"),
                _ => format!("maxpol_times({value}, {mantissa}u) * {}", 1_u64 << shift),
            };
            let widened = ["step", "sample"].map(|value| format!("(int64_t){value} * {}", 1_u64 << fraction_bits));
            let seen = if is_coarse { "maxpol_floor(miss, 32) * 4294967296" } else { "miss" };
            ("int64_t", widened, [times(seen, alpha), times(seen, beta), times("stream->speed", delay)], "")
        }
        None => {
            let (own, times) =
                (element(readout.scalar), |value: &str, gain| format!("{} * {value}", literal(readout.scalar, gain)));
            let restart = "} else if (!(stream->speed * 0 >= 0)) {\n    /* A sample was not finite, so it starts again. */\n    \
                           stream->count = 1;\n    return 0;\n";
            let products =
                [times("miss", gains.alpha()), times("miss", gains.beta()), times("stream->speed", gains.delay())];
            (own, ["step", "sample"].map(|value| format!("({own}){value}")), products, restart)
        }
    };
    let value =
        if gains.order() == 1 { "stream->speed".to_owned() } else { format!("({level} - (stream->lead + {delay}))") };
    let result = match tracker.recursion {
        Some(recursion) => scaled(&value, recursion.scale),
        None => format!("{value} * {}", literal(readout.scalar, readout.factor(gains.order())?)),
    };
    let members = format!("{wide} speed;\n/* How far the newest sample lies ahead of the position. */\n{wide} lead;");
    let push = format!(
        "if (stream->count == 1) {{\n    stream->speed = {step};\n    stream->lead = 0;\n    stream->count = 2;\n\
         {restart}}} else {{\n    const {wide} miss = {step} - stream->speed + stream->lead;\n    \
         stream->speed += {beta};\n    stream->lead = miss - {alpha};\n}}\n\
         *result = {result};"
    );
    Ok(Filter { members, push, uses_steps: true })
}
