//! From bytes to text, whichever way an editor or a spreadsheet saved them.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::domain::error::{Error, ErrorCode, Result};

/// The encoding of a file that begins with `head`, which is all of it if `is_whole`.
///
/// A byte-order mark decides. Else zero bytes in alternate places mean UTF-16, and what is not UTF-8
/// is Windows-1252.
pub fn encoding_of(head: &[u8], is_whole: bool) -> Result<&'static Encoding> {
    if head.starts_with(&[0xFF, 0xFE, 0, 0]) || head.starts_with(&[0, 0, 0xFE, 0xFF]) {
        return Err(Error::new(ErrorCode::Malformed, "the text is UTF-32; save it as UTF-8"));
    }
    if let Some((encoding, _)) = Encoding::for_bom(head) {
        return Ok(encoding);
    }
    let sample = &head[..head.len().min(1024)];
    let zeros = |parity: usize| sample.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let is_control = |byte: &u8| matches!(byte, 0..=8 | 14..=25 | 28..=31);
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > sample.len() / 4 && even <= odd / 8 => Ok(UTF_16LE),
        (even, odd) if even > sample.len() / 4 && odd <= even / 8 => Ok(UTF_16BE),
        _ if sample.iter().any(is_control) => Err(Error::new(
            ErrorCode::Malformed,
            "this is binary data, not text; unpack it, or export it from its program as text",
        )),
        _ => Ok(match std::str::from_utf8(head) {
            Err(error) if is_whole || error.error_len().is_some() => WINDOWS_1252,
            _ => UTF_8,
        }),
    }
}

/// The text of a document, without its byte-order mark.
///
/// A legacy code page is refused: ids must stay as typed, and nothing in the bytes says which page it is.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let encoding = Some(encoding_of(bytes, true)?).filter(|&found| found != WINDOWS_1252).unwrap_or(UTF_8);
    let (text, is_damaged) = encoding.decode_with_bom_removal(bytes);
    if is_damaged {
        let line = 1 + text.split('\u{FFFD}').next().unwrap_or_default().matches('\n').count();
        let detail = format!("line {line} is not valid {}; save the text as UTF-8", encoding.name());
        return Err(Error::new(ErrorCode::Malformed, detail));
    }
    Ok(text)
}

/// As [`decode`], but XML whose declaration names a legacy code page is read in that page.
pub fn decode_as_declared(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let label =
        head.strip_prefix("<?xml").and_then(|rest| rest.split_once("encoding=")?.1.split(['"', '\'']).nth(1));
    match label
        .and_then(|label| Encoding::for_label(label.as_bytes()))
        .filter(|encoding| encoding.is_single_byte())
    {
        Some(encoding) => Ok(encoding.decode_without_bom_handling(bytes).0),
        None => decode(bytes),
    }
}
