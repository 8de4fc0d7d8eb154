//! Arrow's file and stream formats. A record batch is a row group.

mod messages;
mod values;

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use anyhow::{Context, Result};
use arrow_array::ArrayRef;
use arrow_buffer::Buffer;
use arrow_ipc::reader::{read_dictionary, read_record_batch};
use arrow_schema::SchemaRef;
use flights::open::{Bytes, ColumnFile, Contents, Ranges, RowGroup, StoredColumn};
use flights::scan::{Encoded, GroupReader};

use self::messages::{Batch, Index, Message, damaged};
use self::values::Values;
use crate::guard::guarded;
use crate::kind::Kind;
use crate::pandas::{self, Field};

/// The metadata with which the Python package marks a data frame.
const DECLARED: (&str, &str) = ("flightmr.types", "declared");

pub struct ArrowFile {
    bytes: Bytes,
    schema: SchemaRef,
    fields: Vec<Field>,
    batches: Vec<Batch>,
    contents: Contents,
}

impl ArrowFile {
    pub fn open(bytes: Bytes, is_stream: bool) -> Result<Self> {
        let file = bytes.ranges()?;
        let Index { schema, batches } =
            if is_stream { Index::of_stream(&*file) } else { Index::of_file(&*file) }?;
        let field = |(place, field): (usize, &Arc<arrow_schema::Field>)| Field {
            name: field.name().clone(),
            place,
            kind: Kind::of_arrow(field),
            range: None,
        };
        let mut fields: Vec<Field> = schema.fields().iter().enumerate().map(field).collect();
        fields.retain(|field| !field.is_row_number());
        let schema = Arc::new(schema);
        if let Some(first) = batches.first().filter(|_| schema.metadata().contains_key(pandas::KEY)) {
            let first = Loaded::read(&*file, &schema, first)?;
            pandas::restore_integers(&mut fields, |place, kind| {
                values::if_whole(&first.array(&schema, place).ok()?, kind)
            });
        }
        let rows = batches.iter().map(|batch| batch.rows.cast_signed()).sum();
        fields.extend(
            schema.metadata().get(pandas::KEY).and_then(|described| pandas::range_index(described, rows)),
        );
        let groups =
            batches.iter().map(|batch| RowGroup { rows: batch.rows, bytes: batch.bytes.clone() }).collect();
        let is_declared = schema.metadata().get(DECLARED.0).is_some_and(|value| value == DECLARED.1);
        let stored = |field: &Field| {
            let has_type =
                is_declared && field.range.is_none() && !schema.field(field.place).data_type().is_null();
            let declared = field.kind.as_ref().ok().filter(|_| has_type).and_then(Kind::column_type);
            StoredColumn { declared, ..field.stored() }
        };
        let contents = Contents { columns: fields.iter().map(stored).collect(), groups, checksum: 0 };
        Ok(Self { bytes, schema, fields, batches, contents })
    }
}

impl ColumnFile for ArrowFile {
    fn contents(&self) -> &Contents {
        &self.contents
    }

    fn open_group(self: Arc<Self>, group: usize) -> Result<Box<dyn GroupReader>> {
        let columns = self.fields.iter().map(|_| None).collect();
        Ok(Box::new(Group { file: self, number: group, loaded: None, columns }))
    }
}

/// A record batch in memory. Its columns are still packed.
struct Loaded {
    message: Message,
    body: Buffer,
    dictionaries: HashMap<i64, ArrayRef>,
}

impl Loaded {
    fn read(file: &dyn Ranges, schema: &SchemaRef, batch: &Batch) -> Result<Self> {
        let mut dictionaries = HashMap::new();
        for &offset in batch.dictionaries.iter() {
            let (message, body) = Message::with_body(file, offset)?;
            let header = message.header()?;
            let dictionary = header.header_as_dictionary_batch().context("the file has changed")?;
            read_dictionary(&body, dictionary, schema, &mut dictionaries, &header.version())
                .map_err(damaged)?;
        }
        let (message, body) = Message::with_body(file, batch.bytes.start)?;
        Ok(Self { message, body, dictionaries })
    }

    fn array(&self, schema: &SchemaRef, place: usize) -> Result<ArrayRef> {
        let header = self.message.header()?;
        let batch = header.header_as_record_batch().context("the file has changed")?;
        let only = read_record_batch(
            &self.body,
            batch,
            schema.clone(),
            &self.dictionaries,
            Some(&[place]),
            &header.version(),
        );
        Ok(only.map_err(damaged)?.column(0).clone())
    }
}

struct Group {
    file: Arc<ArrowFile>,
    number: usize,
    loaded: Option<Loaded>,
    /// Those that have been asked for.
    columns: Vec<Option<Values>>,
}

impl GroupReader for Group {
    fn release(&mut self, column: usize) {
        self.columns[column] = None;
    }

    fn read(&mut self, column: usize, rows: Range<u64>, out: &mut Encoded) -> Result<()> {
        let ArrowFile { bytes, schema, fields, batches, contents } = &*self.file;
        let Field { name, place, kind, range } = &fields[column];
        if let Some(range) = range {
            range.read(contents, self.number, rows, out);
            return Ok(());
        }
        let Ok(kind) = kind else {
            out.ids = rows.map(|_| 0).collect();
            return Ok(());
        };
        let read = guarded(|| {
            let loaded = match &mut self.loaded {
                Some(loaded) => loaded,
                none => none.insert(Loaded::read(&*bytes.ranges()?, schema, &batches[self.number])?),
            };
            let values = match &mut self.columns[column] {
                Some(values) => values,
                none => none.insert(Values::new(loaded.array(schema, *place)?, kind, &mut out.dictionary)),
            };
            values.read(rows.start as usize..rows.end as usize, out);
            Ok(())
        });
        read.with_context(|| format!("record batch {}, column {name}", self.number + 1))
    }
}
