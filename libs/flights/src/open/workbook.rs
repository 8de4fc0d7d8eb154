//! xlsx sheets as CSV, a line for each row so that line numbers are row numbers.

use std::io::{BufReader, Write};

use anyhow::{Context, Result, ensure};
use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use mapreduce::FileSlice;

use super::bytes::{Bytes, Member};
use crate::detect::{FormatOptions, known_names};
use crate::scan::RowBuffer;

const HEADER_SEARCH_ROWS: u32 = 100;
type Workbook = Xlsx<BufReader<FileSlice>>;

/// The visible sheets whose headers have the most names that we know: all of a table that runs over several
/// sheets, and no cover page or notes.
pub fn sheets(bytes: &Bytes) -> Result<Vec<Member>> {
    let mut book = Xlsx::new(BufReader::new(bytes.slice()?.context("not a file")?))
        .context("the workbook is damaged")?;
    let visible = book
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = visible.map(|sheet| sheet.name.clone()).collect();
    let mut shapes = Vec::new();
    for name in &names {
        let (mut width, mut known) = (0, 0);
        each_row(&mut book, name, HEADER_SEARCH_ROWS, |cells| {
            width = width.max(cells.len());
            known = known.max(known_names(cells, &FormatOptions::default()));
            Ok(())
        })?;
        shapes.push((known, width));
    }
    let best = shapes.iter().copied().max().unwrap_or_default();
    ensure!(best.1 > 0, "the workbook is empty");
    let chosen =
        names.iter().zip(shapes).filter(|(_, shape)| *shape == best || (best.0 > 0 && shape.0 == best.0));
    let convert = |(name, (_, width)): (&String, (usize, usize))| {
        let text = Bytes::written(|out| write_sheet(&mut book, name, width, out))?;
        Ok((format!("sheet {name}"), text, "xlsx"))
    };
    chosen.map(convert).collect()
}

fn write_sheet(book: &mut Workbook, name: &str, width: usize, out: &mut dyn Write) -> Result<()> {
    let mut row = RowBuffer::default();
    each_row(book, name, u32::MAX, |cells| {
        row.clear();
        for column in 0..width.max(cells.len()) {
            row.push_text(cells.get(column).map_or(&[], |text| text.as_bytes()), b',');
        }
        row.end_line();
        Ok(out.write_all(row.block(1, false).bytes())?)
    })
}

fn each_row(
    book: &mut Workbook,
    name: &str,
    limit: u32,
    mut visit: impl FnMut(&[String]) -> Result<()>,
) -> Result<()> {
    let mut reader = book.worksheet_cells_reader(name)?;
    let (mut current, mut cells) = (0, Vec::new());
    while let Some(cell) = reader.next_cell().context("the workbook is damaged")? {
        let ((row, column), text) = (cell.get_position(), text(cell.get_value()));
        if row >= limit {
            break;
        }
        ensure!(row < 1 << 20 && column < 1 << 14, "the workbook is damaged: a cell lies outside the sheet");
        while current < row {
            visit(&std::mem::take(&mut cells))?;
            current += 1;
        }
        if !text.is_empty() {
            cells.resize(cells.len().max(column as usize + 1), String::new());
            cells[column as usize] = text.replace("\r\n", " ").replace(['\r', '\n'], " ");
        }
    }
    visit(&cells)
}

fn text(value: &DataRef<'_>) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => text.clone(),
        DataRef::Error(error) => error.to_string(),
        DataRef::DateTime(moment) if moment.is_duration() || moment.as_f64() <= 1.0 => {
            let minutes = (moment.as_f64() * 1440.0).round() as i64;
            format!("{:02}:{:02}", minutes / 60, minutes % 60)
        }
        DataRef::DateTime(moment) => match moment.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
    }
}
