//! From a raw cell to clean text.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use mapreduce::cells::unguard_formula;
use unicode_normalization::UnicodeNormalization;

const NULLS: [&str; 16] =
    ["", "na", "n/a", "nan", "null", "none", "nil", "\\n", "nat", "<na>", "#n/a", "#nv", "-", "--", ".", "?"];
pub const LONGEST_NULL: usize = 4;
const NO_TAILS: [&str; 7] = ["UNKNOW", "UNKNOWN", "NKNO", "UNK", "TBD", "TBA", "MISSING"];

/// Takes off a cell's quotes, as the csv crate does.
pub fn unquote(raw: &[u8]) -> Cow<'_, [u8]> {
    let raw = raw.strip_suffix(b"\r").unwrap_or(raw);
    let Some(mut rest) = raw.strip_prefix(b"\"") else { return Cow::Borrowed(raw) };
    if let Some(inner) = rest.strip_suffix(b"\"").filter(|inner| !inner.contains(&b'"')) {
        return Cow::Borrowed(inner);
    }
    let mut cell = Vec::with_capacity(rest.len());
    while let Some(quote) = memchr::memchr(b'"', rest) {
        cell.extend_from_slice(&rest[..quote]);
        rest = &rest[quote + 1..];
        let Some(after) = rest.strip_prefix(b"\"") else { break };
        cell.push(b'"');
        rest = after;
    }
    cell.extend_from_slice(rest);
    Cow::Owned(cell)
}

/// The cell as trimmed, composed UTF-8. Tabs and line breaks become spaces and other control characters
/// their visible pictures, so the text is safe in a record and on a terminal. An apostrophe that guards a formula is dropped.
pub fn clean<'a>(raw: &'a [u8], encoding: &'static Encoding) -> Cow<'a, str> {
    let bytes = unquote(raw);
    if let Cow::Borrowed(bytes) = bytes
        && bytes.iter().all(|byte| (b' '..=b'~').contains(byte))
        && let Ok(text) = std::str::from_utf8(bytes)
    {
        return Cow::Borrowed(unguard_formula(text.trim_ascii()));
    }
    let text = decode(&bytes, encoding);
    let trimmed =
        text.trim_matches(|letter: char| letter.is_whitespace() || ['\0', '\u{feff}'].contains(&letter));
    let visible = unguard_formula(trimmed).nfc().map(|letter| match letter {
        _ if letter.is_whitespace() => ' ',
        '\0'..='\x1f' => char::from_u32(0x2400 + u32::from(letter)).unwrap_or(char::REPLACEMENT_CHARACTER),
        _ if letter.is_control() => char::REPLACEMENT_CHARACTER,
        _ => letter,
    });
    Cow::Owned(visible.collect())
}

/// The detector takes a country as a hint. A few accents are most likely in the code page of Western Europe.
pub fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    detector.guess(Some(b"fr"), Utf8Detection::Allow)
}

/// Files mix UTF-8 and Windows-1252, so in those each cell is judged by itself.
pub fn decode(bytes: &[u8], encoding: &'static Encoding) -> String {
    let encoding = if [UTF_8, WINDOWS_1252].contains(&encoding) { guess_encoding(bytes) } else { encoding };
    encoding.decode_without_bom_handling(bytes).0.into_owned()
}

#[inline]
pub fn is_null(text: &str) -> bool {
    text.len() <= LONGEST_NULL && NULLS.iter().any(|null| text.eq_ignore_ascii_case(null))
}

/// In a column of text, None and nil are words like any other.
pub fn is_null_text(text: &str) -> bool {
    is_null(text) && !["none", "nil"].iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// An airline, airport or aircraft as a key: codes in capitals, names as they are, and empty if missing.
/// `real` is the one form of null that is a true code of this kind.
pub fn code(text: &str, real: &str) -> String {
    if is_null(text) && text != real {
        return String::new();
    }
    let folded: String = text.nfkc().collect();
    let short = folded.strip_suffix(".0").or_else(|| folded.strip_suffix('.')).unwrap_or(&folded);
    let has_digit = short.bytes().any(|byte| byte.is_ascii_digit());
    let is_code = short.bytes().all(|byte| byte.is_ascii_alphanumeric())
        && short.len() <= if has_digit { 7 } else { 3 };
    if is_code { short.to_ascii_uppercase() } else { text.to_owned() }
}

/// An airport as a key. In capitals, NAN is Nadi and NAT is Natal.
pub fn airport(text: &str) -> String {
    code(text, if text == "NAT" { text } else { "NAN" })
}

/// A tail number as a key, and empty for what files write in place of one.
pub fn tail(text: &str) -> String {
    let tail = code(text, "").to_uppercase();
    // The Data Expo's UNKNOW has lost both its ends in 2001 and 2002.
    let letters: String = tail.chars().filter(char::is_ascii_alphanumeric).collect();
    let is_zero = letters.trim_start_matches('N').bytes().all(|byte| byte == b'0') && tail.is_ascii();
    if is_zero || NO_TAILS.contains(&letters.as_str()) { String::new() } else { tail }
}

/// Two letters or digits, perhaps with BTS's number after them, as in `PA (1)`.
pub fn is_airline_code(text: &str) -> bool {
    let code = text.strip_suffix(')').and_then(|rest| rest.split_once(" (")).map_or(text, |(code, _)| code);
    code.len() == 2
}

/// The five digits of BTS's id, which a spreadsheet may have given a thousands mark.
pub fn airport_id(text: &str) -> Option<String> {
    let id = text.replace([',', '.', ' '], "");
    (id.len() == 5 && id.bytes().all(|byte| byte.is_ascii_digit())).then_some(id)
}
