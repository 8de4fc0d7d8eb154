//! Text that can only be read from start to end, on every core: one thread reads it, and the others map its pieces.

use std::io::Write;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Result, ensure};
use flights::accounting::PieceStats;
use flights::scan::Piece;
use flights::{FlightMapper, FlightReader, MapTask, Source, SplitStats};
use mapreduce::in_order;

/// Pieces that the reader may be ahead.
const QUEUE: usize = 3;

#[derive(Clone, Copy)]
pub(super) struct Stream<'a> {
    pub source: &'a Source,
    /// Its number among the inputs.
    pub file: usize,
    pub threads: usize,
    pub unpackers: usize,
}

impl Stream<'_> {
    /// Each piece is a task of its own, whose rows are written after those of the piece before.
    pub fn map_in_order(
        &self,
        reader: &FlightReader,
        mapper: &dyn FlightMapper,
        out: &mut dyn Write,
    ) -> Result<SplitStats> {
        let map = |piece: Result<Piece>| {
            let (piece, mut rows) = (piece?, Vec::new());
            let read = |task: &mut MapTask<'_>| task.read_piece(self.file, &piece);
            anyhow::Ok((reader.with_task_of(&self.source.dialect, mapper, &mut rows, read)?, rows))
        };
        let mut write = |(stats, rows): (SplitStats, Vec<u8>)| Ok(out.write_all(&rows).map(|()| stats)?);
        let mut sum = PieceStats::default();
        self.source.read_pieces(self.unpackers, |pieces| {
            std::thread::scope(|scope| {
                let mut mapped = in_order(scope, self.threads, pieces, &map).enumerate();
                mapped.all(|(number, mapped)| sum.add(number, mapped.and_then(&mut write)))
            });
            Ok(())
        })?;
        sum.finish()
    }
}

type Numbered = (usize, Result<Piece>);

/// A stream from which several tasks take pieces as they come, each into its own groups.
pub(super) struct Shared<'a> {
    stream: Stream<'a>,
    /// The first task takes it, and starts the reader.
    sender: Mutex<Option<SyncSender<Numbered>>>,
    /// None once a task has left, which stops the reader.
    pieces: Mutex<Option<Receiver<Numbered>>>,
    sum: Mutex<PieceStats>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// However a task ends, the reader must not wait for it.
struct Leaving<'a>(&'a Mutex<Option<Receiver<Numbered>>>);

impl Drop for Leaving<'_> {
    fn drop(&mut self) {
        lock(self.0).take();
    }
}

impl<'a> Shared<'a> {
    pub fn new(stream: Stream<'a>) -> Self {
        let (sender, pieces) = mpsc::sync_channel(QUEUE);
        Self { stream, sender: Some(sender).into(), pieces: Some(pieces).into(), sum: Mutex::default() }
    }

    /// Maps pieces until the stream ends or any task fails.
    pub fn map(&self, task: &mut MapTask<'_>) -> Result<()> {
        std::thread::scope(|scope| {
            let _leaving = Leaving(&self.pieces);
            if let Some(sender) = lock(&self.sender).take() {
                scope.spawn(move || self.read(&sender));
            }
            for (number, piece) in std::iter::from_fn(|| lock(&self.pieces).as_ref()?.recv().ok()) {
                let outcome = piece.and_then(|piece| task.read_piece(self.stream.file, &piece));
                ensure!(lock(&self.sum).add(number, outcome), "a map task failed");
            }
            Ok(())
        })
    }

    fn read(&self, sender: &SyncSender<Numbered>) {
        let mut numbers = 0..;
        let mut send = |piece| numbers.next().is_some_and(|number| sender.send((number, piece)).is_ok());
        let read = self.stream.source.read_pieces(self.stream.unpackers, |pieces| {
            while pieces.next().is_some_and(&mut send) {}
            Ok(())
        });
        read.unwrap_or_else(|error| _ = send(Err(error)));
    }

    /// None if no task has come to it.
    pub fn outcome(self) -> Option<Result<SplitStats>> {
        let has_started = lock(&self.sender).is_none();
        has_started.then(|| std::mem::take(&mut *lock(&self.sum)).finish())
    }
}
