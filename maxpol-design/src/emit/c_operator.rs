//! An operator as a C function.

use super::Entry;
use super::c::{body, element, literal};
use super::ends::Ends;
use crate::{Boundary, Error, Scalar};

pub(super) fn function(Entry { name, table, .. }: &Entry, boundary: Boundary<f64>) -> Result<String, Error> {
    let ends @ Ends { taps, lead, zeros, least, outputs, .. } = Ends::new(table, boundary)?;
    let (own, order, inner) = (element(table.scalar), table.interior.order(), taps - 2 * zeros);
    let (output, scale, spacing) = if table.fixed.is_some() {
        let most = if table.scalar == Scalar::Q15 { "INT16_MAX" } else { "INT32_MAX" };
        let output = format!(
            "int64_t sum = 0;\nfor (size_t k = 0; k < len; k++) sum += (int64_t){name}_row(row)[first + k] * window[k];\n\
             return ({own})maxpol_saturate(maxpol_round(sum, {name}_FRACTION_BITS[row]), {most});"
        );
        (output, "if (spacing != 1) return 2;".to_owned(), "is not 1, since results are in counts per sample")
    } else {
        let output = format!(
            "/* The taps' sum is known, so a large level costs no precision. */\nconst {own} level = window[len / 2];\n{own} sum = 0;\n\
             for (size_t k = 0; k < len; k++) sum += {name}_row(row)[first + k] * (window[k] - level);\nreturn sum{};",
            if order == 0 { " + level" } else { "" }
        );
        let scale = format!(
            "if (!(spacing < 0 || spacing > 0) || !(spacing * 0 >= 0)) return 2;\nconst {own} scale = 1{};\n\
             if (!(scale < 0 || scale > 0) || !(scale * 0 >= 0)) return 2;",
            " / spacing".repeat(order)
        );
        (output, scale, "is zero, not finite or out of range")
    };
    let times = if table.fixed.is_some() { "" } else { " * scale" };
    let edge = match boundary {
        Boundary::OneSided => format!(
            "const size_t start = i < {lead} + 1 ? 0 : n - {taps};\nreturn {name}_output(i - start, 0, {taps}, in + start);"
        ),
        _ => format!(
            "{own} window[{inner}];\n{}\nreturn {name}_output({lead}, {zeros}, {inner}, window);",
            padding(&ends, table.scalar)
        ),
    };
    let apply = format!(
        "if (n < {least}) return 1;\n{scale}\nif (in == out) return 3;\nsize_t i = 0;\n\
         for (; i < {lead} + 1 && i < {outputs}; i++) out[i] = {name}_edge(in, n, i){times};\n\
         for (; i + {} <= n && i < {outputs}; i++) out[i] = {name}_output({lead}, {zeros}, {inner}, in + (i - {})){times};\n\
         for (; i < {outputs}; i++) out[i] = {name}_edge(in, n, i){times};\nreturn 0;",
        taps - lead,
        lead - zeros,
    );
    // Only the first function names the table, so that no other variable can hide it.
    Ok(format!(
        "\nstatic inline const {own} *{name}_row(size_t {name}_index) {}\n\
         /* One output, from the len taps of a row that start at first. */\n\
         static inline {own} {name}_output(size_t row, size_t first, size_t len, const {own} *window) {}\n\
         /* Output i, near an end. */\n\
         static inline {own} {name}_edge(const {own} *in, size_t n, size_t i) {}\n\
         /* Writes {outputs} results for n samples, and returns 0. {} The arrays must not overlap.\n \
         * It writes nothing and returns 1 if n is under {least}, 2 if the spacing {spacing}, and 3 if in is out. */\n\
         static inline int {name}_apply(const {own} *in, {own} *out, size_t n, {own} spacing) {}",
        body(&format!("return {name}[{name}_index];")),
        body(&output),
        body(&edge),
        ends.text(),
        body(&apply),
    ))
}

/// A loop that fills the interior row's `window` for output `i`.
fn padding(ends: &Ends, scalar: Scalar) -> String {
    let (lead, len) = (ends.lead - ends.zeros, ends.taps - 2 * ends.zeros);
    let place = format!("const int is_before = i + k + 1 <= {lead}, is_after = i + k >= n + {lead};");
    let (start, sample) = match (ends.folding(), ends.boundary) {
        (Some([period, back]), boundary) => {
            let fold = format!(
                "const size_t j = (i + k + period - {lead} % period) % period;\nwindow[k] = in[j < n ? j : {back}];"
            );
            let odd =
                format!("\n{place}\nif (is_before || is_after) window[k] = in[is_before ? 0 : n - 1] * 2 - window[k];");
            (
                format!("const size_t period = {period} > 0 ? {period} : 1;\n"),
                fold + match boundary {
                    Boundary::Odd => &odd,
                    Boundary::Negate => "\nif (j >= n) window[k] = -window[k];",
                    _ => "",
                },
            )
        }
        (None, Boundary::Constant(constant)) => {
            let constant = format!("({}){}", element(scalar), literal(scalar, constant));
            (String::new(), format!("{place}\nwindow[k] = is_before || is_after ? {constant} : in[i + k - {lead}];"))
        }
        (None, _) => {
            (String::new(), format!("{place}\nwindow[k] = in[is_before ? 0 : is_after ? n - 1 : i + k - {lead}];"))
        }
    };
    format!("{start}for (size_t k = 0; k < {len}; k++) {}", body(&sample))
}
