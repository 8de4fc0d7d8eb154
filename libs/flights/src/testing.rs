//! Small files in memory, for the unit tests.

use crate::open::{Bytes, Content, Naming, Standing};
use crate::{Batch, BatchStats, FlightReader, ReadOptions, Schema};

/// The first file's schema, in a run of all of them.
pub fn schema_of(files: &[&str]) -> Schema {
    let (mut reader, mut sources) = (FlightReader::new(ReadOptions::default()).unwrap(), Vec::new());
    reader.expressions = crate::schema::Expressions::compiled_by(sql::compile_expression).into();
    for text in files {
        let bytes = Bytes::of_stream(std::io::Cursor::new(text.to_string()));

        let mut entries =
            reader.opener().unwrap().entries_in("test", Naming::Open(Standing::Named), || Ok(bytes));
        let Content::Table(source) = entries.remove(0).content else { panic!("no table: {text}") };

        reader.add(&source).unwrap();
        sources.push(source);
    }
    reader.schema_of(&sources[0].dialect).unwrap()
}

/// Hands over all lines after the header as one batch.
pub fn with_batch<T>(
    schema: &Schema,
    text: &str,
    mut work: impl FnMut(Batch<'_>, &mut BatchStats) -> T,
) -> (T, BatchStats) {
    let (mut results, mut stats) = (Vec::new(), BatchStats::default());
    let scanned = schema.dialect.scanner().scan(&mut text.as_bytes(), &mut |block| {
        let rows: Vec<u32> = (1..block.rows().count() as u32).collect();
        results.push(work(Batch::new(block, &rows), &mut stats));
        Ok(())
    });
    assert!(scanned.is_ok() && results.len() == 1);
    (results.remove(0), stats)
}
