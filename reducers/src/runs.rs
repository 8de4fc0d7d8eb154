//! For reducers that need the records of a group themselves, in order.

use std::io::{BufRead, Write};

use anyhow::Result;
use mapreduce::{Mode, each_line, find_near, split_record, unsorted};

/// Hands each group to `visit`, with its values. A group is the key up to `boundary`.
///
/// The shuffle orders a group's keys, but not the values under one key, so ties are put in order here.
/// There is nothing to combine: as a combiner this passes its input on.
pub fn each_run(
    input: &mut dyn BufRead,
    out: &mut dyn Write,
    mode: Mode,
    boundary: u8,
    mut visit: impl FnMut(&[u8], &mut dyn Iterator<Item = &[u8]>, &mut dyn Write) -> Result<()>,
) -> Result<()> {
    if mode.combine {
        return Ok(std::io::copy(input, out).map(drop)?);
    }
    let mut run = Run::default();
    each_line(input, |line| {
        let group = &line[..find_near([boundary, b'\t'], line).map_or(line.len(), |end| end + 1)];
        if group != run.group {
            if group < run.group.as_slice() {
                return Err(unsorted(group, &run.group));
            }
            run.finish(out, &mut visit)?;
            group.clone_into(&mut run.group);
        }
        run.lines.push(run.text.len()..run.text.len() + line.len());
        run.text.extend_from_slice(line);
        Ok(())
    })?;
    run.finish(out, &mut visit)
}

#[derive(Default)]
struct Run {
    group: Vec<u8>,
    text: Vec<u8>,
    lines: Vec<std::ops::Range<usize>>,
}

impl Run {
    fn finish(
        &mut self,
        out: &mut dyn Write,
        visit: &mut impl FnMut(&[u8], &mut dyn Iterator<Item = &[u8]>, &mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        self.lines.sort_unstable_by_key(|line| &self.text[line.clone()]);
        visit(&self.group, &mut self.lines.drain(..).map(|line| split_record(&self.text[line]).1), out)?;
        self.text.clear();
        Ok(())
    }
}
