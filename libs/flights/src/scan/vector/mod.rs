//! Finds every separator and line end of a text, 64 bytes at a time.
//!
//! Quotes stay on this path: a running XOR of their positions marks the bytes inside them. Indexing stops
//! before a line whose quotes that rule would misread, and the caller parses that line byte by byte.
#![allow(unsafe_code)]

mod index;
#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::ops::Range;
use std::sync::LazyLock;

use anyhow::{Context, Result};
use itertools::Itertools;

pub use self::index::Index;
use self::index::{Portable, index};

/// Readable bytes that a text must have after the range to index.
pub const PADDING: usize = 80;

/// The instructions to use. A value exists only if this processor has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Level(Instructions);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Instructions {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "aarch64")]
    Neon,
}

impl Level {
    /// Every level that works here, the fastest last.
    pub fn available() -> Vec<Self> {
        #[allow(unused_mut)]
        let mut levels = vec![Self(Instructions::Portable)];
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if has!("avx2") && has!("pclmulqdq") && has!("popcnt") && has!("bmi1") && has!("bmi2") {
                levels.push(Self(Instructions::Avx2));
                if has!("avx512f") && has!("avx512bw") && has!("avx512vbmi2") {
                    levels.push(Self(Instructions::Avx512));
                }
            }
        }
        #[cfg(target_arch = "aarch64")]
        if std::arch::is_aarch64_feature_detected!("neon") {
            levels.push(Self(Instructions::Neon));
        }
        levels
    }

    /// The fastest, unless `FLIGHTMR_SCANNER` names another.
    pub fn best() -> Self {
        static BEST: LazyLock<Level> =
            LazyLock::new(|| Level::chosen().unwrap_or(Level(Instructions::Portable)));
        *BEST
    }

    /// It fails if `FLIGHTMR_SCANNER` names a level that does not work here.
    pub(crate) fn chosen() -> Result<Self> {
        let (levels, wanted) = (Self::available(), std::env::var_os("FLIGHTMR_SCANNER"));
        let name = |level: &Self| format!("{:?}", level.0).to_lowercase();
        let found = levels.iter().rfind(|level| wanted.as_ref().is_none_or(|wanted| *wanted == *name(level)));
        found.copied().with_context(|| {
            format!("FLIGHTMR_SCANNER: this processor has only {}", levels.iter().map(name).join(", "))
        })
    }
}

impl Index {
    /// Indexes the whole lines at the front of `range`, which must start at a line's start.
    pub fn build(&mut self, level: Level, text: &[u8], range: Range<usize>, separator: u8) {
        assert!(
            range.start <= range.end && range.end + PADDING <= text.len() && text.len() < u32::MAX as usize
        );
        // Every byte may end a cell, and the loops write up to a block past their count.
        let room = range.len() + 2 * PADDING;
        if self.starts.len() < room {
            (self.starts, self.lines, self.ends) = (vec![0; room], vec![0; room], vec![[0; 2]; room / 64]);
        }
        // SAFETY: the text is padded, the vectors have room, and `level` proves the instructions exist.
        self.line_count = unsafe {
            match level.0 {
                Instructions::Portable => index::<Portable>(self, text, range, separator),
                #[cfg(target_arch = "x86_64")]
                Instructions::Avx2 => x86::index_avx2(self, text, range, separator),
                #[cfg(target_arch = "x86_64")]
                Instructions::Avx512 => x86::index_avx512(self, text, range, separator),
                #[cfg(target_arch = "aarch64")]
                Instructions::Neon => index::<neon::Neon>(self, text, range, separator),
            }
        };
    }

    /// The offset of each cell of the indexed lines, and then the offset after them.
    pub fn starts(&self) -> &[u32] {
        &self.starts[..=self.lines[self.line_count] as usize]
    }

    /// The position in [`Self::starts`] of each line's first cell, and then the position after them.
    pub fn lines(&self) -> &[u32] {
        &self.lines[..=self.line_count]
    }
}
