//! Functions of text. Places and lengths count code points, from 1.

use anyhow::{Context, Result, ensure};
use itertools::Itertools;

use super::entry::Takes::Formatted;
use super::entry::{Arguments, Function, INTEGER, TEXT, function};
use crate::value::Type::{Boolean, Integer, Text};
use crate::value::{NULL, Value};

/// No function makes a text longer than this many bytes out of a number.
const MAX_MADE: i64 = 1 << 20;

pub const FUNCTIONS: &[Function] = &[
    function("length len char_length character_length", &[TEXT], Integer, |a| Ok(length(&a.text(0)).into())),
    function("strlen", &[TEXT], Integer, |a| Ok((a.text(0).len() as i64).into())),
    function("lower lcase", &[TEXT], Text, |a| Ok(a.text(0).chars().map(lower).collect::<String>().into())),
    function("upper ucase", &[TEXT], Text, |a| Ok(a.text(0).chars().map(upper).collect::<String>().into())),
    function("||", &[Formatted, Formatted], Text, |a| Ok(format!("{}{}", &*a.text(0), &*a.text(1)).into())),
    function("concat", &[Formatted], Text, |a| {
        Ok(a.known().map(|at| a.text(at).to_string()).join("").into())
    })
    .variadic(),
    function("concat_ws", &[TEXT, Formatted], Text, |a| {
        let joined = || a.known().skip(1).map(|at| a.text(at).to_string()).join(&a.text(0)).into();
        Ok(if a.cell(0) == NULL { Value::NULL } else { joined() })
    })
    .variadic(),
    function("substring substr", &[TEXT, INTEGER, INTEGER], Text, |a| {
        let (text, from, count) = (a.text(0), a.cell(1), a.cell_or(2, u32::MAX.into()));
        let start = if from < 0 { length(&text) + from } else { from - 1 };
        let end = start.saturating_add(count);
        Ok(slice(&text, start.min(end), start.max(end)))
    })
    .optional(1),
    function("left", &[TEXT, INTEGER], Text, |a| {
        Ok(slice(&a.text(0), 0, a.cell(1) + if a.cell(1) < 0 { length(&a.text(0)) } else { 0 }))
    }),
    function("right", &[TEXT, INTEGER], Text, |a| {
        Ok(slice(
            &a.text(0),
            if a.cell(1) < 0 { 0 } else { length(&a.text(0)) }.saturating_sub(a.cell(1)),
            i64::MAX,
        ))
    }),
    function("trim", &[TEXT, TEXT], Text, |a| Ok(a.text(0).trim_matches(trimmed(a)).into())).optional(1),
    function("ltrim", &[TEXT, TEXT], Text, |a| Ok(a.text(0).trim_start_matches(trimmed(a)).into()))
        .optional(1),
    function("rtrim", &[TEXT, TEXT], Text, |a| Ok(a.text(0).trim_end_matches(trimmed(a)).into())).optional(1),
    function("lpad", &[TEXT, INTEGER, TEXT], Text, |a| pad(a, true)),
    function("rpad", &[TEXT, INTEGER, TEXT], Text, |a| pad(a, false)),
    function("repeat", &[TEXT, INTEGER], Text, |a| {
        ensure!(a.cell(1).saturating_mul(a.text(0).len() as i64) <= MAX_MADE, "the text would be over 1 MiB");
        Ok(a.text(0).repeat(a.cell(1).max(0) as usize).into())
    }),
    function("replace", &[TEXT, TEXT, TEXT], Text, |a| {
        Ok(if a.text(1).is_empty() { a.value(0) } else { a.text(0).replace(&*a.text(1), &a.text(2)).into() })
    }),
    function("translate", &[TEXT, TEXT, TEXT], Text, |a| {
        let change = |letter| {
            a.text(1)
                .chars()
                .position(|own| own == letter)
                .map_or(Some(letter), |at| a.text(2).chars().nth(at))
        };
        Ok(a.text(0).chars().filter_map(change).collect::<String>().into())
    }),
    function("reverse", &[TEXT], Text, |a| Ok(a.text(0).chars().rev().collect::<String>().into())),
    function("split_part", &[TEXT, TEXT, INTEGER], Text, |a| Ok(part(a).unwrap_or_default().into())),
    function("strpos instr", &[TEXT, TEXT], Integer, |a| {
        Ok(a.text(0).find(&*a.text(1)).map_or(0, |at| length(&a.text(0)[..at]) + 1).into())
    }),
    function("contains", &[TEXT, TEXT], Boolean, |a| Ok(a.text(0).contains(&*a.text(1)).into())),
    function("starts_with prefix", &[TEXT, TEXT], Boolean, |a| Ok(a.text(0).starts_with(&*a.text(1)).into())),
    function("ends_with suffix", &[TEXT, TEXT], Boolean, |a| Ok(a.text(0).ends_with(&*a.text(1)).into())),
    function("ascii", &[TEXT], Integer, |a| {
        Ok(a.text(0).chars().next().map_or(0, |first| first as i64).into())
    }),
    function("chr", &[INTEGER], Text, |a| {
        let letter = a.cell(0).try_into().ok().and_then(char::from_u32);
        Ok(letter.with_context(|| format!("{} is no code point", a.cell(0)))?.to_string().into())
    }),
    function("unicode ord", &[TEXT], Integer, |a| {
        Ok(a.text(0).chars().next().map_or(-1, |first| first as i64).into())
    }),
    function("levenshtein editdist3", &[TEXT, TEXT], Integer, |a| {
        Ok((strsim::levenshtein(&a.text(0), &a.text(1)) as i64).into())
    }),
    function("[]", &[TEXT, INTEGER, INTEGER], Text, |a| {
        let place = |at: usize| if a.cell(at) < 0 { length(&a.text(0)) + a.cell(at) + 1 } else { a.cell(at) };
        Ok(slice(&a.text(0), place(1) - 1, place(2)))
    }),
    // As split_part, but NULL beyond the last part.
    function(
        "string_split[]",
        &[TEXT, TEXT, INTEGER],
        Text,
        |a| Ok(part(a).map_or(Value::NULL, Value::Text)),
    ),
];

fn length(text: &str) -> i64 {
    text.chars().count() as i64
}

fn part(a: &Arguments<'_>) -> Option<String> {
    let (text, separator, place) = (a.text(0), a.text(1), a.cell(2));
    let parts =
        text.split(&*separator).filter(|part| !(separator.is_empty() && part.is_empty())).collect_vec();
    let at = usize::try_from(if place < 0 { parts.len() as i64 + place } else { place - 1 }).ok()?;
    parts.get(at).map(|&part| part.to_owned())
}

/// One letter for one, as in DuckDB.
pub fn lower(letter: char) -> char {
    letter.to_lowercase().next().unwrap_or(letter)
}

fn upper(letter: char) -> char {
    if letter == 'ß' { 'ẞ' } else { letter.to_uppercase().exactly_one().unwrap_or(letter) }
}

/// Both count from 0, and may lie outside the text.
fn slice(text: &str, start: i64, end: i64) -> Value {
    text.chars().take(end.max(0) as usize).skip(start.max(0) as usize).collect::<String>().into()
}

fn trimmed<'a>(a: &'a Arguments<'_>) -> impl Fn(char) -> bool + 'a {
    |letter| match a.count() {
        1 => letter.is_whitespace() && !letter.is_control(),
        _ => a.text(1).contains(letter),
    }
}

fn pad(a: &Arguments<'_>, before: bool) -> Result<Value> {
    let (text, width, filler) = (a.text(0), a.cell(1), a.text(2));
    if width <= length(&text) {
        return Ok(slice(&text, 0, width));
    }
    ensure!(!filler.is_empty() && width <= MAX_MADE, "the padding is empty, or the text would be over 1 MiB");
    let padding: String = filler.chars().cycle().take((width - length(&text)) as usize).collect();
    Ok(if before { padding + &text } else { text.to_string() + &padding }.into())
}
