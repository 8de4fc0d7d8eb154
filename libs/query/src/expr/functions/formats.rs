//! Values written into a format.

use anyhow::{Context, Result, bail, ensure};

use super::entry::Takes::Any;
use super::entry::{Arguments, Function, TEXT, constant_text, function};
use crate::expr::Expr;
use crate::value::Type::{self, Integer, Text};
use crate::value::format::format_value;
use crate::value::{Value, Vector, cell};

pub const FUNCTIONS: &[Function] = &[
    function("printf", &[TEXT, Any], Text, |a| with_format(a, |text| Ok(text.into())))
        .optional(1)
        .variadic()
        .checked(|args| try_out(args, |text| Ok(text.into()))),
    function("format", &[TEXT, Any], Text, |a| with_format(a, |text| as_printf(text, &a.types[1..])))
        .optional(1)
        .variadic()
        .checked(|args| {
            try_out(args, |text| as_printf(text, &args[1..].iter().map(|arg| arg.of).collect::<Vec<_>>()))
        }),
];

/// NULL if the format or any value is.
fn with_format(a: &Arguments<'_>, translate: impl Fn(&str) -> Result<String>) -> Result<Value> {
    if a.known().count() < a.count() { Ok(Value::NULL) } else { printf(a, &translate(&a.text(0))?) }
}

/// Writes zeros into a constant format, so that what is wrong with it shows before any row is read.
fn try_out(args: &[Expr], translate: impl Fn(&str) -> Result<String>) -> Result<()> {
    let Some(format) = constant_text(args, 0).filter(|_| args.iter().all(|arg| arg.of != Type::Null)) else {
        return Ok(());
    };
    let (vectors, types): (Vec<_>, Vec<_>) = args.iter().map(|arg| (Vector::from(vec![0]), arg.of)).unzip();
    printf(&Arguments { vectors: &vectors, types: &types, row: 0 }, &translate(format)?).map(drop)
}

/// `{}` of an integer or a text, and `{:SPECIFICATION}` of a number, as `printf` writes them.
fn as_printf(format: &str, types: &[Type]) -> Result<String> {
    let (escaped, mut out, mut types) = (format.replace('%', "%%"), String::new(), types.iter());
    let mut rest = escaped.as_str();
    while let Some((before, after)) = rest.split_once('{') {
        let (place, after) = after.split_once('}').context("a { is not closed")?;
        let specification = match (place.strip_prefix(':').unwrap_or(place), types.next()) {
            ("", Some(Text)) => "s",
            ("", Some(Integer)) => "d",
            (own, _) if place.starts_with(':') && own.ends_with(['d', 'f']) && !own.contains('-') => own,
            _ => bail!(
                "{{{place}}} is not supported here. Write a number as {{:.2f}} or {{:03d}}, or cast it to text"
            ),
        };
        ensure!(!before.contains('}'), "}} in a format is not supported");
        (out, rest) = (format!("{out}{before}%{specification}"), after);
    }
    ensure!(!rest.contains('}'), "}} in a format is not supported");
    Ok(out + rest)
}

/// `%d`, `%f` and `%s`, with the flags `-`, `+` and `0`, a width, and the decimals of `%f`.
fn printf(a: &Arguments<'_>, format: &str) -> Result<Value> {
    let (mut rest, mut out, mut places) = (format, String::new(), 1..a.count());
    while let Some((before, after)) = rest.split_once('%') {
        let end =
            after.find(|letter: char| !"-+.0123456789".contains(letter)).context("a % has no letter")?;
        let (specification, mut letters) = (&after[..end], after[end..].chars());
        let sizes = specification.trim_start_matches(['-', '+', '0']);
        let has = |flag| specification[..specification.len() - sizes.len()].contains(flag);
        let (width, decimals) =
            sizes.split_once('.').map_or((sizes, None), |(width, rest)| (width, Some(rest)));
        let (width, letter) = (usize::from(format!("0{width}").parse::<u16>()?), letters.next());
        (out, rest) = (out + before, letters.as_str());
        if letter == Some('%') {
            out.push('%');
            continue;
        }
        let at = places.next().context("the format has more places than there are values")?;
        let text = match (letter, a.types[at], decimals) {
            (Some('d' | 'i'), Integer, None) => format_value(a.cell(at), Integer)?,
            (Some('s'), Text, None) => a.text(at).to_string(),
            (Some('f'), of @ (Type::Double | Type::Decimal(_)), _) => format!(
                "{:.1$}",
                cell::to_double(a.cell(at), of),
                decimals.map_or(Ok(6), str::parse::<u8>)?.into()
            )
            .to_lowercase(),
            (_, of, _) => bail!("%{specification}{} is not supported for {of}", letter.unwrap_or_default()),
        };
        let (sign, digits) = match text.strip_prefix('-') {
            _ if letter == Some('s') => ("", &*text),
            Some(digits) => ("-", digits),
            None => (if has('+') { "+" } else { "" }, &*text),
        };
        out += &match format!("{sign}{digits}") {
            text if has('-') => format!("{text:<width$}"),
            _ if has('0') => format!("{sign}{digits:0>0$}", width.saturating_sub(sign.len())),
            text => format!("{text:>width$}"),
        };
    }
    Ok((out + rest).into())
}
