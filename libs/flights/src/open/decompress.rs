//! Compressed streams. One may be several joined together, with zeros after any of them as tapes and tar leave.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::Bytes;

pub const READ_BUFFER: usize = 64 << 10;
pub(super) const GZIP: &str = "gzip";

pub(super) fn gunzip(bytes: Bytes) -> Bytes {
    bytes.through(|input, _, visit| {
        let input = BufReader::with_capacity(READ_BUFFER, input);
        visit(&mut Checked(Streams::new(input, |it| Ok(GzDecoder::new(it)), GzDecoder::into_inner)?, GZIP))
    })
}

/// Reads one stream after another, with a decoder for each.
pub struct Streams<R, D> {
    /// None after the last.
    decoder: Option<D>,
    open: fn(R) -> io::Result<D>,
    close: fn(D) -> R,
}

impl<R, D> Streams<R, D> {
    pub fn new(input: R, open: fn(R) -> io::Result<D>, close: fn(D) -> R) -> io::Result<Self> {
        Ok(Self { decoder: Some(open(input)?), open, close })
    }
}

impl<R: BufRead, D: Read> Read for Streams<R, D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let length = decoder.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            if let Some(mut input) = self.decoder.take().map(self.close)
                && skip_zeros(&mut input)?
            {
                self.decoder = Some((self.open)(input)?);
            }
        }
        Ok(0)
    }
}

/// Whether anything follows them.
fn skip_zeros(input: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = input.fill_buf()?;
        match bytes.iter().take_while(|&&byte| byte == 0).count() {
            0 => return Ok(!bytes.is_empty()),
            zeros => input.consume(zeros),
        }
    }
}

/// A decoder whose errors say what they mean for the user.
pub struct Checked<R>(pub R, pub &'static str);

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            io::Error::other(format!("the {} data is truncated or damaged: {error}", self.1))
        })
    }
}
