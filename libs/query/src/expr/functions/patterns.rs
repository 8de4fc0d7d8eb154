//! LIKE and regular expressions.

use std::cell::RefCell;
use std::rc::Rc;

use anyhow::{Context, Result, anyhow, bail, ensure};
use foldhash::HashMap;
use regex_lite::{Captures, Regex, RegexBuilder};

use super::entry::{Arguments, Function, INTEGER, TEXT, constant_text, function};
use super::texts::lower;
use crate::expr::Expr;
use crate::value::Type::{Boolean, Text};
use crate::value::Value;

const MAX_COMPILED: usize = 64;

pub const FUNCTIONS: &[Function] = &[
    function("like_escape", &[TEXT, TEXT, TEXT], Boolean, |a| like(a, |letter| letter)).optional(1),
    function("ilike_escape", &[TEXT, TEXT, TEXT], Boolean, |a| like(a, lower)).optional(1),
    function("regexp_matches", &[TEXT, TEXT, TEXT], Boolean, |a| {
        Ok(compiled(&a.text(1), &a.text_or(2, ""), false)?.is_match(&a.text(0)).into())
    })
    .optional(1)
    .checked(check::<2>),
    function("regexp_full_match", &[TEXT, TEXT, TEXT], Boolean, |a| {
        Ok(compiled(&a.text(1), &a.text_or(2, ""), true)?.is_match(&a.text(0)).into())
    })
    .optional(1)
    .checked(check::<2>),
    function("regexp_extract", &[TEXT, TEXT, INTEGER, TEXT], Text, |a| {
        let (text, group) = (a.text(0), a.cell_or(2, 0));
        ensure!((0..=9).contains(&group), "the group has to be from 0 to 9");
        let found = compiled(&a.text(1), &a.text_or(3, ""), false)?.captures(&text);
        Ok(found.and_then(|found| found.get(group as usize)).map_or("", |part| part.as_str()).into())
    })
    .optional(2)
    .checked(check::<3>),
    function("regexp_replace", &[TEXT, TEXT, TEXT, TEXT], Text, replace).optional(1).checked(check::<3>),
];

fn check<const OPTIONS: usize>(args: &[Expr]) -> Result<()> {
    compiled(constant_text(args, 1).unwrap_or(""), constant_text(args, OPTIONS).unwrap_or(""), false)
        .map(drop)
}

fn compiled(pattern: &str, options: &str, whole: bool) -> Result<Rc<Regex>> {
    thread_local!(static COMPILED: RefCell<HashMap<(String, String, bool), Rc<Regex>>> = RefCell::default());
    let key = (pattern.to_owned(), options.to_owned(), whole);
    if let Some(regex) = COMPILED.with_borrow(|compiled| compiled.get(&key).cloned()) {
        return Ok(regex);
    }
    if let Some(option) = options.chars().find(|&option| !"cigsl".contains(option)) {
        bail!("the option {option} of a regular expression is not supported");
    }
    let ignores_case = options.rfind('i') > options.rfind('c');
    ensure!(
        pattern.is_ascii() || !(ignores_case || pattern.contains("(?i")),
        "ignoring case is not supported in a regular expression with letters beyond ASCII. Use lower()"
    );
    let text = if options.contains('l') { regex_lite::escape(pattern) } else { pattern.to_owned() };
    let regex = RegexBuilder::new(&if whole { format!(r"\A(?:{text})\z") } else { text })
        .case_insensitive(ignores_case)
        .dot_matches_new_line(options.contains('s'))
        .build()
        .map(Rc::new)
        .map_err(|error| anyhow!("the regular expression {pattern:?}: {error}"))?;
    COMPILED.with_borrow_mut(|compiled| {
        if compiled.len() == MAX_COMPILED {
            compiled.clear();
        }
        compiled.insert(key, regex.clone());
    });
    Ok(regex)
}

fn replace(a: &Arguments<'_>) -> Result<Value> {
    let (text, replacement, options) = (a.text(0), a.text(2), a.text_or(3, ""));
    let regex = compiled(&a.text(1), &options, false)?;
    // Each piece is a letter, or the number of a group.
    let (mut pieces, mut letters) = (Vec::new(), replacement.chars());
    while let Some(letter) = letters.next() {
        pieces.push(match (letter == '\\').then(|| letters.next()) {
            None | Some(Some('\\')) => Ok(letter),
            Some(escaped) => {
                let group = escaped.and_then(|digit| digit.to_digit(10)).map(|group| group as usize);
                Err(group
                    .filter(|&group| group < regex.captures_len())
                    .context("a \\ in the replacement names no group")?)
            }
        });
    }
    let expand = |found: &Captures<'_>| {
        pieces.iter().fold(String::new(), |mut out, piece| {
            match *piece {
                Ok(letter) => out.push(letter),
                Err(group) => out.extend(found.get(group).map(|part| part.as_str())),
            }
            out
        })
    };
    Ok(regex.replacen(&text, usize::from(!options.contains('g')), expand).into_owned().into())
}

#[derive(Clone, Copy, PartialEq)]
enum Piece {
    Letter(char),
    One,
    Any,
}

fn like(a: &Arguments<'_>, fold: fn(char) -> char) -> Result<Value> {
    let (pattern, escape) = (a.text(1), a.text_or(2, ""));
    ensure!(escape.chars().count() <= 1, "an ESCAPE is one character");
    let (mut pieces, mut letters) = (Vec::new(), pattern.chars());
    while let Some(letter) = letters.next() {
        pieces.push(match letter {
            _ if escape.starts_with(letter) => {
                Piece::Letter(fold(letters.next().context("the pattern ends in its ESCAPE")?))
            }
            '%' => Piece::Any,
            '_' => Piece::One,
            _ => Piece::Letter(fold(letter)),
        });
    }
    let text: Vec<char> = a.text(0).chars().map(fold).collect();
    // After a mismatch only the last % has to take more, which keeps the time quadratic at worst.
    let (mut at, mut piece, mut retry) = (0, 0, None);
    while at < text.len() {
        match pieces.get(piece) {
            Some(Piece::Any) => (piece, retry) = (piece + 1, Some((at + 1, piece))),
            Some(&own) if own == Piece::One || own == Piece::Letter(text[at]) => {
                (at, piece) = (at + 1, piece + 1)
            }
            _ if retry.is_none() => return Ok(false.into()),
            _ => (at, piece) = retry.unwrap_or_default(),
        }
    }
    Ok(pieces[piece..].iter().all(|&piece| piece == Piece::Any).into())
}
