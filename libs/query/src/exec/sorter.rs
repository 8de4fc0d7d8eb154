//! Sorts the records of an exchange that lies within one task.

use std::io::{self, BufRead, BufReader, Write};

use anyhow::Result;
use itertools::Itertools;
use mapreduce::{FileSlice, Spool};

/// This many runs of one size are merged into one of the next.
const FAN_IN: usize = 32;

/// Takes whole lines, and writes a sorted run to disk whenever it is full.
pub struct Sorter {
    limit: usize,
    lines: Vec<u8>,
    /// By how often they have been merged.
    runs: Vec<Vec<FileSlice>>,
}

type Visit<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

fn merge(runs: Vec<FileSlice>, visit: Visit<'_>) -> Result<()> {
    let lines = runs.into_iter().map(|run| BufReader::new(run).split(b'\n'));
    lines.kmerge_by(|a, b| a.as_ref().ok() < b.as_ref().ok()).try_for_each(|line| visit(&line?))
}

fn spool(fill: impl FnOnce(Visit<'_>) -> Result<()>) -> Result<FileSlice> {
    let mut run = Spool::new()?;
    fill(&mut |line| Ok(run.write_all(line).and_then(|()| run.write_all(b"\n"))?))?;
    Ok(run.finish()?)
}

impl Sorter {
    pub fn new(memory: usize) -> Self {
        Self { limit: memory / 2, lines: Vec::new(), runs: Vec::new() }
    }

    fn sort(&mut self, visit: Visit<'_>) -> Result<()> {
        let lines = std::mem::take(&mut self.lines);
        lines
            .split(|&byte| byte == b'\n')
            .filter(|line| !line.is_empty())
            .sorted_unstable()
            .try_for_each(visit)
    }

    fn spill(&mut self) -> Result<()> {
        let mut run = spool(|visit| self.sort(visit))?;
        for runs in &mut self.runs {
            runs.push(run);
            if runs.len() < FAN_IN {
                return Ok(());
            }
            run = spool(|visit| merge(std::mem::take(runs), visit))?;
        }
        self.runs.push(vec![run]);
        Ok(())
    }

    /// Hands over every line in order.
    pub fn drain(&mut self, visit: Visit<'_>) -> Result<()> {
        if self.runs.is_empty() {
            return self.sort(visit);
        }
        self.spill()?;
        merge(self.runs.drain(..).flatten().collect(), visit)
    }
}

impl Write for Sorter {
    fn write(&mut self, lines: &[u8]) -> io::Result<usize> {
        self.lines.extend_from_slice(lines);
        if self.lines.len() > self.limit {
            self.spill().map_err(io::Error::other)?;
        }
        Ok(lines.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_come_out_sorted_through_two_levels_of_runs() {
        let (mut sorter, mut sorted) = (Sorter::new(16), Vec::new());
        (0..5000)
            .for_each(|number| sorter.write_all(format!("{:04}\n", number * 7 % 5000).as_bytes()).unwrap());
        assert_eq!(sorter.runs.len(), 3);
        let mut keep = |line: &[u8]| {
            sorted.push(std::str::from_utf8(line)?.parse::<u32>()?);
            Ok(())
        };
        sorter.drain(&mut keep).unwrap();
        assert_eq!(sorted, (0..5000).collect_vec());
    }
}
