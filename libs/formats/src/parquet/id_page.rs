//! A data page whose values are in the chunk's dictionary, as an id for each row.

use parquet::basic::Encoding;
use parquet::column::page::Page;

use super::hybrid::Hybrid;

pub struct IdPage {
    /// None if the column cannot have missing values.
    levels: Option<Hybrid>,
    indices: Hybrid,
    /// The values in the dictionary.
    listed: u32,
    /// Only buffers to reuse.
    buffers: [Vec<u32>; 2],
}

impl IdPage {
    /// Of a column that is not nested. None if the page is damaged.
    pub fn new(page: &Page, is_optional: bool, listed: u32) -> Option<Self> {
        let mut rest = page.buffer().clone();
        let mut take = |length: usize| (length <= rest.len()).then(|| rest.split_to(length));
        let levels = match *page {
            Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len, .. } => {
                take(rep_levels_byte_len as usize)?;
                Hybrid::new(take(def_levels_byte_len as usize)?, 1).filter(|_| is_optional)
            }
            _ if !is_optional => None,
            Page::DataPage { def_level_encoding: Encoding::RLE, .. } => {
                let length = u32::from_le_bytes(*take(4)?.first_chunk()?);
                Hybrid::new(take(length as usize)?, 1)
            }
            _ => Some(Hybrid::of_bits(take(page.num_values().div_ceil(8) as usize)?)),
        };
        // A page of only missing values may lack the width.
        let width = take(1).map_or(0, |width| width[0]);
        Some(Self { levels, indices: Hybrid::new(rest, width)?, listed, buffers: Default::default() })
    }

    /// The ids of the next rows. They count from 1, since 0 is a missing value. None if the page is damaged.
    pub fn read(&mut self, ids: &mut [u32]) -> Option<()> {
        let (listed, [levels, present]) = (self.listed, &mut self.buffers);
        let mut read_present = |ids: &mut [u32]| self.indices.read(ids, 1..=listed);
        let Some(all_levels) = &mut self.levels else { return read_present(ids) };
        if all_levels.skip_repeats(1, ids.len()) {
            return read_present(ids);
        }
        levels.resize(ids.len(), 0);
        all_levels.read(levels, 0..=1)?;
        let count = levels.iter().sum::<u32>() as usize;
        present.resize(ids.len() + 1, 0);
        read_present(&mut present[..count])?;
        spread(present, levels, ids);
        Some(())
    }
}

/// Gives each row with the level 1 the next of the `present`, which has one more than there are rows.
fn spread(present: &[u32], levels: &[u32], ids: &mut [u32]) {
    const STEP: usize = 8;
    let one_by_one = |ids: &mut [u32], levels: &[u32], next: &mut usize| {
        for (id, level) in ids.iter_mut().zip(levels.iter().copied()) {
            *id = present[*next] * level;
            *next += level as usize;
        }
    };
    let ((ids, last_ids), (levels, last_levels), mut next) =
        (ids.as_chunks_mut::<STEP>(), levels.as_chunks::<STEP>(), 0);
    for (ids, levels) in ids.iter_mut().zip(levels) {
        // In most columns few values are missing.
        if levels.iter().fold(1, |all, level| all & level) == 1 {
            ids.copy_from_slice(&present[next..next + STEP]);
            next += STEP;
        } else {
            one_by_one(ids, levels, &mut next);
        }
    }
    one_by_one(last_ids, last_levels, &mut next);
}
