//! Bytes to text, for tables and layouts.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::report::{Result, data, note, usage};

/// Decodes by the byte-order mark, the `label` or the content, and makes every line end in `\n`.
pub fn decode(mut bytes: Vec<u8>, label: Option<&str>) -> Result<String> {
    let named = |label: &str| {
        Encoding::for_label(label.as_bytes()).ok_or_else(|| usage(format!("--encoding {label} is not known")))
    };
    let encoding = match (Encoding::for_bom(&bytes), label.map(named).transpose()?) {
        (Some((encoding, length)), _) => {
            bytes.drain(..length);
            encoding
        }
        (None, Some(encoding)) => encoding,
        (None, None) => guess(&bytes),
    };
    let text = match encoding == UTF_8 {
        true => String::from_utf8(bytes).ok(),
        false => encoding.decode_without_bom_handling_and_without_replacement(&bytes).map(Into::into),
    };
    let mut text = text.ok_or_else(|| {
        data(format!("the text is not valid {}; it may be damaged or truncated, or need --encoding", encoding.name()))
    })?;
    // Loggers that lose power leave zeros at the end, and DOS leaves a control-Z.
    text.truncate(text.trim_end_matches(['\0', '\x1a']).len());
    if let Some((before, _)) = text.split_once('\0') {
        let line = before.matches('\n').count() + 1;
        return Err(data(format!(
            "line {line} holds a zero byte, so this is neither text nor a workbook, .npy, PNG, JPEG, BMP, TGA or TIFF file"
        )));
    }
    if text.contains(['\r', '\u{feff}']) {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n").replace('\u{feff}', "");
    }
    Ok(text)
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    // The detector knows no UTF-16.
    let start = &bytes[..bytes.len().min(400)];
    let mostly_zero =
        |parity: usize| start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count() * 4 > start.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => {
            let encoding = other_script(bytes).unwrap_or(WINDOWS_1252);
            note(format!(
                "the text is not UTF-8, and is read as {}; a table's --encoding names another",
                encoding.name()
            ));
            encoding
        }
    }
}

/// The detector takes `µs` for Chinese and `°µ` for Cyrillic, so it gets only whole words that do not look Western.
fn other_script(bytes: &[u8]) -> Option<&'static Encoding> {
    // In Windows-1252, the signs come before 0xc0 and the letters after.
    let is_foreign = |four: &[u8]| !four.iter().any(u8::is_ascii) && four.iter().any(|&byte| byte >= 0xc0);
    let words = bytes.split_inclusive(|&byte| byte < b'0').filter(|word| word.windows(4).any(is_foreign));
    // Fewer than eight bytes tell it too little.
    words.clone().flatten().filter(|byte| !byte.is_ascii()).nth(7)?;
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for word in words {
        detector.feed(word, false);
    }
    // A Western domain settles close calls for Windows-1252.
    let encoding = detector.guess(Some(b"fr"), Utf8Detection::Deny);
    encoding.decode_without_bom_handling_and_without_replacement(bytes).map(|_| encoding)
}
