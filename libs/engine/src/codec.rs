//! Hadoop's compression codecs, which it tells by the ending of a file's name.

use std::io::{self, Read, Write};
use std::path::Path;

use anyhow::{Result, bail};
use flate2::Compression;

/// Hadoop has these too, in framings of its own.
const OTHER_ENDINGS: [&str; 3] = ["zst", "snappy", "lz4"];

/// Those that we can both read and write.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Codec {
    Gzip,
    Deflate,
    Bzip2,
}

impl Codec {
    /// None for a file that Hadoop takes for text.
    pub fn of_file(path: &Path) -> Result<Option<Self>> {
        let ending = path.extension().and_then(|ending| ending.to_str()).unwrap_or_default();
        if OTHER_ENDINGS.contains(&ending) {
            bail!("{}: .{ending} input is not supported", path.display());
        }
        Ok([Self::Gzip, Self::Deflate, Self::Bzip2].into_iter().find(|codec| codec.ending() == ending))
    }

    pub fn ending(self) -> &'static str {
        match self {
            Self::Gzip => "gz",
            Self::Deflate => "deflate",
            Self::Bzip2 => "bz2",
        }
    }

    pub fn decoder(self, stored: impl Read + 'static) -> Box<dyn Read> {
        match self {
            Self::Gzip => Box::new(flate2::read::MultiGzDecoder::new(stored)),
            Self::Deflate => Box::new(flate2::read::ZlibDecoder::new(stored)),
            Self::Bzip2 => Box::new(bzip2::read::MultiBzDecoder::new(stored)),
        }
    }

    pub fn encode(self, text: impl Read, out: &mut impl Write) -> io::Result<u64> {
        match self {
            Self::Gzip => io::copy(&mut flate2::read::GzEncoder::new(text, Compression::default()), out),
            Self::Deflate => io::copy(&mut flate2::read::ZlibEncoder::new(text, Compression::default()), out),
            Self::Bzip2 => io::copy(&mut bzip2::read::BzEncoder::new(text, bzip2::Compression::best()), out),
        }
    }
}
