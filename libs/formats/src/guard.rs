//! Keeps a damaged file from ending the process or taking its memory.

use std::cell::Cell;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use anyhow::{Context, Result, anyhow, ensure};
use flights::open::Ranges;

/// A table of 100 columns has a footer of this size at 20,000 row groups.
pub const MAX_METADATA: u64 = 256 << 20;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// The parquet and arrow crates panic on some damage. That becomes an error, and prints nothing.
pub fn guarded<T>(decode: impl FnOnce() -> Result<T>) -> Result<T> {
    static QUIET: Once = Once::new();
    QUIET.call_once(|| {
        let tell = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_GUARDED.get() {
                tell(panic);
            }
        }));
    });
    let was_guarded = IS_GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_GUARDED.set(was_guarded);
    outcome.unwrap_or_else(|_| Err(anyhow!("the file is damaged")))
}

/// The range that a file claims for something of its own, which has to lie within its `size`.
pub fn claimed(start: impl TryInto<u64>, length: impl TryInto<u64>, size: u64) -> Result<Range<u64>> {
    let range = || {
        let start = start.try_into().ok()?;
        Some(start..start.checked_add(length.try_into().ok()?)?)
    };
    range()
        .filter(|range| range.end <= size)
        .context("the file is truncated or damaged: a part lies outside it")
}

pub fn read(file: &dyn Ranges, range: Range<u64>) -> Result<Vec<u8>> {
    ensure!(range.start <= range.end && range.end <= file.size(), "the file is truncated or damaged");
    let mut bytes = vec![0; usize::try_from(range.end - range.start)?];
    file.read_at(range.start, &mut bytes)?;
    Ok(bytes)
}

/// Both formats end in a footer, its length and their `magic`.
pub fn read_footer(file: &dyn Ranges, magic: &[u8]) -> Result<Vec<u8>> {
    let end = file.size().saturating_sub(4 + magic.len() as u64);
    let tail = read(file, end..file.size())?;
    ensure!(!tail.ends_with(b"PARE"), "the file is encrypted. Decrypt it first");
    let length = tail.strip_suffix(magic).and_then(|length| length.try_into().ok());
    let length =
        u64::from(u32::from_le_bytes(length.context("the file is truncated or damaged: it has no footer")?));
    ensure!(length <= end.min(MAX_METADATA), "the file is damaged: its footer claims {length} bytes");
    read(file, end - length..end)
}
