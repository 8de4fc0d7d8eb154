//! Compressed streams. One may be several joined together, with zeros after any of them as tapes and tar leave.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::{Bytes, bzip2};

pub(super) const READ_BUFFER: usize = 64 << 10;
/// The longest window that `zstd --long` makes. Memory is used only as the text fills it.
const ZSTD_WINDOW_LOG: u32 = if usize::BITS > 32 { 31 } else { 30 };

pub(super) fn codec(head: &[u8]) -> Option<&'static str> {
    match head {
        [0x1f, 0x8b, ..] => Some("gzip"),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some("bzip2"),
        // The second is a skippable frame, with which parallel compressors start.
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some("zstd"),
        _ => None,
    }
}

pub(super) fn decompress(bytes: Bytes, codec: &'static str) -> Bytes {
    bytes.through(move |input, threads, visit| {
        let input = BufReader::with_capacity(READ_BUFFER, input);
        let mut checked = |streams: &mut dyn Read| visit(&mut Checked(streams, codec));
        match codec {
            "gzip" => checked(&mut Streams::new(input, |it| Ok(GzDecoder::new(it)), GzDecoder::into_inner)?),
            "bzip2" => bzip2::decode(input, threads, checked),
            _ => checked(&mut Streams::new(input, zstd_frame, zstd::Decoder::finish)?),
        }
    })
}

fn zstd_frame<R: BufRead>(input: R) -> io::Result<zstd::Decoder<'static, R>> {
    let mut decoder = zstd::Decoder::with_buffer(input)?.single_frame();
    decoder.window_log_max(ZSTD_WINDOW_LOG)?;
    Ok(decoder)
}

struct Streams<R, D> {
    /// None after the last.
    decoder: Option<D>,
    open: fn(R) -> io::Result<D>,
    close: fn(D) -> R,
}

impl<R, D> Streams<R, D> {
    fn new(input: R, open: fn(R) -> io::Result<D>, close: fn(D) -> R) -> io::Result<Self> {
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
pub(super) struct Checked<R>(pub R, pub &'static str);

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            io::Error::other(format!("the {} data is truncated or damaged: {error}", self.1))
        })
    }
}
