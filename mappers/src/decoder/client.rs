//! The mapper's side.

use std::io::BufReader;
use std::ops::Range;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::Command;
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result, anyhow, ensure};
use flights::open::{ColumnFile, ColumnFormat, ColumnTable, Contents};
use flights::scan::{Encoded, GroupReader, Precision};
use query::value::CHUNK_ROWS;

use super::Split;
use super::messages::{NAME, Request, receive_reply, send};

/// A request for each block would take longer than decoding it. These are whole blocks, since the decoder cannot go back.
const ROWS_AHEAD: u64 = 32 * CHUNK_ROWS as u64;

/// Hands standard input to the decoder, and gives the file with the row groups of this task's split.
pub fn start() -> Result<(ColumnTable, Range<usize>)> {
    let (ours, theirs) = UnixStream::pair()?;
    // Hadoop links every shipped file into the working folder.
    let started = Command::new(Path::new(".").join(NAME)).stdout(OwnedFd::from(theirs)).spawn();
    started.with_context(|| format!("the input is Parquet, and {NAME} cannot be started"))?;
    let (file, groups) = connect(ours)?;
    Ok((ColumnTable::new(ColumnFormat::Parquet, file)?, groups))
}

pub fn connect(socket: UnixStream) -> Result<Split> {
    let mut socket = BufReader::new(socket);
    let (contents, groups) = serde_json::from_str(receive_reply(&mut socket)?.leak())?;
    Ok((Arc::new(Remote { contents, socket: Mutex::new(Ok(socket)) }), groups))
}

struct Remote {
    contents: Contents,
    /// An error ends the decoder, so it is the answer to all that follows.
    socket: Mutex<Result<BufReader<UnixStream>>>,
}

impl Remote {
    fn ask(&self, group: usize, request: Request) -> Result<(Vec<bool>, Option<Encoded>)> {
        let exchange = |socket: &mut BufReader<UnixStream>| {
            send(&(group, &request), socket.get_mut()).with_context(|| format!("{NAME} has ended early"))?;
            let flags: Vec<bool> = serde_json::from_str(&receive_reply(socket)?)?;
            let has_cells = !matches!(request, Request::Open) && flags == [true];
            anyhow::Ok((flags, has_cells.then(|| Encoded::receive(socket)).transpose().context(NAME)?))
        };
        let mut socket = self.socket.lock().map_err(|_| anyhow!("a request to {NAME} was cut short"))?;
        let reply = exchange(socket.as_mut().map_err(|error| anyhow!("{error:#}"))?);
        reply.inspect_err(|error| *socket = Err(anyhow!("{error:#}")))
    }
}

impl ColumnFile for Remote {
    fn contents(&self) -> &Contents {
        &self.contents
    }

    fn open_group(self: Arc<Self>, number: usize) -> Result<Box<dyn GroupReader>> {
        let (has_only_values, _) = self.ask(number, Request::Open)?;
        let ahead = vec![(0, Vec::new()); has_only_values.len()];
        Ok(Box::new(Group { file: self, number, has_only_values, ahead }))
    }
}

struct Group {
    file: Arc<Remote>,
    number: usize,
    has_only_values: Vec<bool>,
    /// For each column, a row and the ids from it on.
    ahead: Vec<(u64, Vec<u32>)>,
}

impl GroupReader for Group {
    fn read(&mut self, column: usize, rows: Range<u64>, out: &mut Encoded) -> Result<()> {
        let (first, ids) = &mut self.ahead[column];
        if rows.end > *first + ids.len() as u64 {
            let end = rows.end.max(rows.start + ROWS_AHEAD).min(self.file.contents.groups[self.number].rows);
            let cells =
                self.file.ask(self.number, Request::Read(column, rows.start..end))?.1.unwrap_or_default();
            ensure!(cells.ids.len() as u64 == end - rows.start, "{NAME} gave other rows than were asked for");
            (*first, *ids, out.dictionary) = (rows.start, cells.ids, cells.dictionary);
        }
        ids[(rows.start - *first) as usize..(rows.end - *first) as usize].clone_into(&mut out.ids);
        Ok(())
    }

    fn candidates(&mut self, column: usize, most: usize, precision: Precision) -> Option<Encoded> {
        self.file.ask(self.number, Request::Candidates(column, most, precision)).ok()?.1
    }

    fn has_only_values(&self, column: usize) -> bool {
        self.has_only_values[column]
    }
}
