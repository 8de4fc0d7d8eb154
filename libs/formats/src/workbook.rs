//! xlsx sheets as CSV, a line for each row so that line numbers are row numbers.

use std::collections::BTreeMap;
use std::io::{self, BufReader, Read, Seek, Write};

use anyhow::{Context, Result, ensure};
use calamine::{DataRef, Dimensions, Reader, SheetType, SheetVisible, Xlsx};
use flights::detect::{FormatOptions, is_total, known_names};
use flights::open::{Bytes, Member, Naming, Standing};
use flights::scan::RowBuffer;
use itertools::Itertools;
use mapreduce::FileSlice;
use zip::ZipArchive;

const HEADER_SEARCH_ROWS: u32 = 100;
const DAMAGED: &str = "the workbook is damaged";
type Workbook = Xlsx<BufReader<FileSlice>>;

/// A row's cells as text, and which of them are formulas.
#[derive(Default)]
struct SheetRow {
    cells: Vec<String>,
    formulas: Vec<(usize, Computed)>,
}

/// What is stored as the value of a formula.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Computed {
    Nothing,
    Zero,
    Other,
}

/// Every sheet that has cells. The main ones are those that are visible and have the most names that we know.
pub fn sheets(bytes: &Bytes, archive: &mut ZipArchive<impl Read + Seek>) -> Result<Vec<Member>> {
    let is_uncalculated = verify(archive).context(DAMAGED)?;
    let mut book = Xlsx::new(BufReader::new(bytes.slice()?.context("not a file")?)).context(DAMAGED)?;
    let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).cloned();
    let mut shapes = Vec::new();
    for sheet in sheets.collect_vec() {
        let (mut width, mut known) = (0, 0);
        each_row(&mut book, &sheet.name, HEADER_SEARCH_ROWS, |row| {
            width = width.max(row.cells.len());
            known = known.max(known_names(&row.cells, &FormatOptions::default()));
            Ok(())
        })?;
        shapes.extend((width > 0).then_some((
            sheet.visible == SheetVisible::Visible,
            known,
            width,
            sheet.name,
        )));
    }
    let best = shapes.iter().map(|&(is_visible, known, width, _)| (is_visible, known, width)).max();
    let (_, most_known, main_width) = best.context("the workbook is empty")?;
    let convert = |(is_visible, known, width, name): (bool, usize, usize, String)| {
        let standing = match known {
            _ if !is_visible => Standing::Hidden,
            _ if known == most_known && (known > 0 || width == main_width) => Standing::Found,
            ..=1 if width < main_width => Standing::MinorSheet,
            _ => Standing::OtherSheet,
        };
        let mut formulas = Formulas::default();
        let text = Bytes::written(|out| write_sheet(&mut book, &name, width, &mut formulas, out))?;
        let member = Member::new(format!("sheet {name}"), text, "xlsx", Naming::Open(standing));
        Ok(Member { unreadable: formulas.without_values(is_uncalculated), ..member })
    };
    shapes.into_iter().map(convert).collect()
}

/// A part's checksum is tested only at its end, where the reader of cells never gets. True if the workbook asks to be
/// calculated when it is opened, as one does that a program wrote.
fn verify(archive: &mut ZipArchive<impl Read + Seek>) -> Result<bool> {
    for index in 0..archive.len() {
        io::copy(&mut archive.by_index(index)?, &mut io::sink())?;
    }
    let mut settings = Vec::new();
    archive.by_name("xl/workbook.xml")?.read_to_end(&mut settings)?;
    Ok(memchr::memmem::find(&settings, br#"fullCalcOnLoad="1""#).is_some())
}

/// For each column with formulas, the first row with each kind of value.
#[derive(Default)]
struct Formulas(BTreeMap<usize, [Option<u32>; 3]>);

impl Formulas {
    /// A title or a row of totals is no flight, so its formulas do no harm.
    fn see(&mut self, number: u32, row: &SheetRow) {
        let filled = || row.cells.iter().filter(|text| !text.is_empty());
        let empty = row.formulas.iter().filter(|(_, value)| *value == Computed::Nothing).count();
        if !row.formulas.is_empty() && filled().count() + empty > 1 && !filled().any(|text| is_total(text)) {
            for &(column, value) in &row.formulas {
                self.0.entry(column).or_default()[value as usize].get_or_insert(number);
            }
        }
    }

    /// openpyxl stores no value for a formula, and XlsxWriter stores 0 for each.
    fn without_values(self, is_uncalculated: bool) -> Vec<(usize, String)> {
        let fault = |(column, [nothing, zero, other]): (usize, [Option<u32>; 3])| {
            let row = nothing.or(zero.filter(|_| is_uncalculated && other.is_none()))?;
            Some((
                column,
                format!(
                    "has a formula without a stored value in row {row}. Open the workbook in a spreadsheet and save it"
                ),
            ))
        };
        self.0.into_iter().filter_map(fault).collect()
    }
}

fn write_sheet(
    book: &mut Workbook,
    name: &str,
    width: usize,
    formulas: &mut Formulas,
    out: &mut dyn Write,
) -> Result<()> {
    let merged = book.merge_cells_by_sheet_name(name).context(DAMAGED)?;
    let mut merged = merged.into_iter().sorted_by_key(|cells| cells.start).peekable();
    // Each merged cell that reaches the row at hand, with its text.
    let (mut open, mut line, mut number) = (Vec::<(Dimensions, String)>::new(), RowBuffer::default(), 0);
    each_row(book, name, u32::MAX, |row| {
        formulas.see(number + 1, row);
        open.retain(|(cells, _)| cells.end.0 >= number);
        line.clear();
        for column in 0..width.max(row.cells.len()) {
            let above = open.iter().find(|(cells, _)| cells.start.1 as usize == column).map(|(_, text)| text);
            line.push_text(above.or(row.cells.get(column)).map_or(&[], |text| text.as_bytes()), b',');
        }
        line.end_line();
        while let Some(cells) = merged.next_if(|cells| cells.start.0 <= number) {
            open.extend(row.cells.get(cells.start.1 as usize).map(|text| (cells, text.clone())));
        }
        number += 1;
        Ok(out.write_all(line.block(1, false).bytes())?)
    })
}

fn each_row(
    book: &mut Workbook,
    name: &str,
    limit: u32,
    mut visit: impl FnMut(&SheetRow) -> Result<()>,
) -> Result<()> {
    let mut reader = book.worksheet_cells_reader(name)?;
    let (mut current, mut found) = (0, SheetRow::default());
    while let Some(cell) = reader.next_cell_with_formula_metadata().context(DAMAGED)? {
        let ((row, column), text) = (cell.pos, text(&cell.value));
        if row >= limit {
            break;
        }
        ensure!(row < 1 << 20 && column < 1 << 14, "{DAMAGED}: a cell lies outside the sheet");
        while current < row {
            visit(&std::mem::take(&mut found))?;
            current += 1;
        }
        let computed = match cell.value {
            DataRef::Empty => Computed::Nothing,
            _ if text == "0" => Computed::Zero,
            _ => Computed::Other,
        };
        found.formulas.extend(cell.formula.map(|_| (column as usize, computed)));
        if !text.is_empty() {
            found.cells.resize(found.cells.len().max(column as usize + 1), String::new());
            found.cells[column as usize] = text.replace("\r\n", " ").replace(['\r', '\n'], " ");
        }
    }
    visit(&found)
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
