//! What a state must do to cross the shuffle, and the words that it is written in.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::Write;
use std::str::FromStr;

/// `Default` is the empty state. Merging is associative and commutative.
pub trait Accumulator: Default {
    fn merge(&mut self, other: Self);

    /// Appends at least one token, each with a space before it.
    fn encode(&self, out: &mut Vec<u8>);

    fn decode(tokens: &mut Tokens<'_>) -> Option<Self>;

    /// Roughly how much the state holds on the heap.
    fn heap_bytes(&self) -> usize {
        0
    }
}

/// The words of an encoded state.
pub struct Tokens<'a>(pub(super) Words<'a>);

/// What is left. Words are short, so a plain loop finds their ends sooner than `split` does.
pub(super) struct Words<'a>(Option<&'a str>);

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    #[inline]
    fn next(&mut self) -> Option<&'a str> {
        let text = self.0?;
        let end = text.bytes().position(|byte| byte == b' ');
        self.0 = end.map(|end| &text[end + 1..]);
        Some(&text[..end.unwrap_or(text.len())])
    }
}

impl<'a> Tokens<'a> {
    /// Decodes a whole value, leaving nothing over.
    pub fn read_all<A: Accumulator>(value: &'a [u8]) -> Option<A> {
        let mut tokens = Tokens(Words(Some(std::str::from_utf8(value).ok()?)));
        A::decode(&mut tokens).filter(|_| tokens.0.next().is_none())
    }

    /// The next word.
    pub fn parse<T: FromStr>(&mut self) -> Option<T> {
        self.0.next()?.parse().ok()
    }

    pub(super) fn text(&mut self) -> Option<Cow<'a, str>> {
        let token = self.0.next()?.strip_prefix('\'')?;
        if token.bytes().all(|byte| byte != b'%') {
            return Some(token.into());
        }
        Some(token.replace("%20", " ").replace("%09", "\t").replace("%25", "%").into())
    }
}

/// Appends a word of a state.
pub fn push(out: &mut Vec<u8>, token: impl Display) {
    write!(out, " {token}").expect("a vector takes every write");
}

pub(super) fn push_whole(out: &mut Vec<u8>, token: impl itoa::Integer) {
    out.push(b' ');
    out.extend_from_slice(itoa::Buffer::new().format(token).as_bytes());
}

pub(super) fn push_text(out: &mut Vec<u8>, text: &str) {
    out.extend(b" '");
    for byte in text.bytes() {
        match byte {
            b'%' => out.extend(b"%25"),
            b' ' => out.extend(b"%20"),
            b'\t' => out.extend(b"%09"),
            _ => out.push(byte),
        }
    }
}

/// Two states as they cross the shuffle, merged and written again.
#[cfg(test)]
pub(super) fn merged<A: Accumulator>(values: [&str; 2]) -> String {
    let [mut first, second] = values.map(|value| Tokens::read_all::<A>(value.as_bytes()).unwrap());
    first.merge(second);
    let mut out = Vec::new();
    first.encode(&mut out);
    String::from_utf8(out).unwrap()
}
