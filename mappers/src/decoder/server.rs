//! The decoder's side.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::ops::Range;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::FileTypeExt;
use std::os::unix::net::UnixStream;
use std::sync::Arc;

use anyhow::Result;
use flights::open::ColumnFile;
use flights::scan::{Encoded, GroupReader};
use mapreduce::usage;

use super::messages::{Request, send, send_error};

/// A file, and the row groups of the task's split.
pub type Split = (Arc<dyn ColumnFile>, Range<usize>);

/// The whole life of a decoder. It ends when the mapper does.
pub fn serve(open: fn() -> Result<Split>) -> Result<()> {
    let out = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    if !out.metadata()?.file_type().is_socket() || std::env::args_os().len() > 1 {
        return Err(usage("a mapper starts this, under `flightmr --engine hadoop`"));
    }
    answer(&OwnedFd::from(out).into(), open())
}

pub fn answer(socket: &UnixStream, split: Result<Split>) -> Result<()> {
    let mut out = BufWriter::new(socket);
    // The mapper tells the error, with the file's name.
    if let Err(error) = split.and_then(|split| answer_all(split, BufReader::new(socket), &mut out)) {
        send_error(&error, &mut out)?;
    }
    Ok(out.flush()?)
}

struct Group {
    number: usize,
    reader: Box<dyn GroupReader>,
    columns: Vec<Encoded>,
}

fn answer_all((file, groups): Split, requests: impl BufRead, out: &mut dyn Write) -> Result<()> {
    send(&(file.contents(), groups), out)?;
    out.flush()?;
    let (width, mut last) = (file.contents().columns.len(), None::<Group>);
    for line in requests.lines() {
        let (number, request) = serde_json::from_str(&line?)?;
        last.take_if(|group| group.number != number || matches!(request, Request::Open));
        let Group { reader, columns, .. } = match &mut last {
            Some(group) => group,
            none => none.insert(Group {
                number,
                reader: file.clone().open_group(number)?,
                columns: (0..width).map(|_| Encoded::default()).collect(),
            }),
        };
        match request {
            Request::Open => send(&Vec::from_iter((0..width).map(|at| reader.has_only_values(at))), out)?,
            Request::Read(column, rows) => {
                reader.read(column, rows, &mut columns[column])?;
                send(&[true], out)?;
                columns[column].send(out)?;
            }
            Request::Candidates(column, most, precision) => {
                let candidates = reader.candidates(column, most, precision);
                send(&[candidates.is_some()], out)?;
                candidates.map(|it| it.send(out)).transpose()?;
            }
        }
        out.flush()?;
    }
    Ok(())
}
