//! A Parquet file's columns, and the kind of each.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use flights::open::StoredColumn;
use jiff::tz::TimeZone;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::file::metadata::ParquetMetaData;
use parquet::file::statistics::Statistics;
use parquet::schema::types::ColumnDescriptor;

use super::footer::Leaf;
use crate::kind::{DURATIONS, Kind, NESTED, OTHER, PERIODS, Readable};
use crate::pandas::{self, Field};

const MILLIS: i64 = 1000;
const MICROS: i64 = 1_000_000;

pub struct Schema {
    pub fields: Vec<Field>,
    /// By the place of a field.
    pub leaves: Vec<Leaf>,
    pub columns: Arc<[StoredColumn]>,
}

impl Schema {
    /// The files of a folder mostly have the schema of the one before, and then share it.
    pub fn shared(metadata: &ParquetMetaData) -> Arc<Self> {
        static LAST: Mutex<Weak<Schema>> = Mutex::new(Weak::new());
        let leaves =
            metadata.file_metadata().schema_descr().columns().iter().map(|it| Leaf::of(it)).collect();
        let (fields, mut last) = (fields(metadata), LAST.lock().unwrap_or_else(PoisonError::into_inner));
        last.upgrade().filter(|last| last.fields == fields && last.leaves == leaves).unwrap_or_else(|| {
            let schema =
                Arc::new(Self { columns: fields.iter().map(Field::stored).collect(), fields, leaves });
            *last = Arc::downgrade(&schema);
            schema
        })
    }
}

/// A field's place is that of its first leaf.
fn fields(metadata: &ParquetMetaData) -> Vec<Field> {
    let (schema, pairs) =
        (metadata.file_metadata().schema_descr(), metadata.file_metadata().key_value_metadata());
    let value = |key: &str| pairs?.iter().find(|pair| pair.key == key)?.value.as_deref();
    let arrow = value("ARROW:schema").map(arrow_schema);
    let mut fields: Vec<Field> = Vec::new();
    for place in 0..schema.num_columns() {
        if place > 0 && schema.get_column_root_idx(place) == schema.get_column_root_idx(place - 1) {
            continue;
        }
        let (root, leaf) = (schema.get_column_root(place), schema.column(place));
        let kind = if root.is_group() || leaf.max_rep_level() > 0 { Err(NESTED) } else { kind(&leaf) };
        let kind = match &arrow {
            Some(arrow) => kind.and_then(|kind| refined(kind, arrow.as_ref(), root.name())),
            None => kind,
        };
        fields.push(Field { name: root.name().into(), place, kind, range: None });
    }
    fields.retain(|field| !field.is_row_number());
    if let Some(described) = value(pandas::KEY) {
        pandas::restore_integers(&mut fields, |place, _| if_whole(metadata, place));
        fields.extend(pandas::range_index(described, metadata.file_metadata().num_rows()));
    }
    fields
}

fn arrow_schema(encoded: &str) -> Option<arrow_schema::Schema> {
    arrow_ipc::convert::try_schema_from_ipc_buffer(&BASE64_STANDARD.decode(encoded).ok()?).ok()
}

/// Parquet has no zones, durations or periods, so writers that come from Arrow add its schema.
fn refined(kind: Kind, arrow: Option<&arrow_schema::Schema>, name: &str) -> Readable {
    let Some(arrow) = arrow else {
        return if matches!(kind, Kind::Timestamp(_, Some(_))) {
            Err("times of an unknown zone")
        } else {
            Ok(kind)
        };
    };
    match (kind, arrow.field_with_name(name).map(Kind::of_arrow)) {
        (Kind::Timestamp(steps, _), Ok(Ok(Kind::Timestamp(_, zone @ Some(_))))) => {
            Ok(Kind::Timestamp(steps, zone))
        }
        (Kind::Signed, Ok(Ok(day @ Kind::Date(_)))) => Ok(day),
        (Kind::Timestamp(..), Ok(Err(what))) | (_, Ok(Err(what @ (DURATIONS | PERIODS)))) => Err(what),
        (kind, _) => Ok(kind),
    }
}

fn kind(column: &ColumnDescriptor) -> Readable {
    use ConvertedType::*;
    let steps = |unit: &TimeUnit| match unit {
        TimeUnit::MILLIS => MILLIS,
        TimeUnit::MICROS => MICROS,
        TimeUnit::NANOS => 1000 * MICROS,
    };
    let physical = column.physical_type();
    Ok(match (column.logical_type_ref(), column.converted_type(), physical) {
        (Some(LogicalType::Timestamp(of)), ..) => {
            Kind::Timestamp(steps(&of.unit), of.is_adjusted_to_u_t_c.then_some(TimeZone::UTC))
        }
        (Some(LogicalType::Time(of)), ..) => Kind::Time(steps(&of.unit)),
        (Some(LogicalType::Uuid), ..) => Kind::Uuid,
        (Some(LogicalType::Float16), ..) => Kind::float(16),
        (_, DECIMAL, _) => Kind::Decimal { scale: column.type_scale(), is_big_endian: true },
        (_, DATE, _) => Kind::Date(1),
        (_, TIME_MILLIS, _) => Kind::Time(MILLIS),
        (_, TIME_MICROS, _) => Kind::Time(MICROS),
        // The format says that these older types are instants.
        (_, TIMESTAMP_MILLIS, _) => Kind::Timestamp(MILLIS, Some(TimeZone::UTC)),
        (_, TIMESTAMP_MICROS, _) => Kind::Timestamp(MICROS, Some(TimeZone::UTC)),
        (_, UINT_8 | UINT_16 | UINT_32, _) => Kind::Unsigned(32),
        (_, UINT_64, _) => Kind::Unsigned(64),
        (_, INTERVAL, _) => return Err(DURATIONS),
        (_, BSON, _) => return Err(OTHER),
        (.., Type::FIXED_LEN_BYTE_ARRAY) => Kind::PaddedText,
        (.., Type::INT96) => Kind::Timestamp(MICROS, None),
        (.., Type::INT32 | Type::INT64) => Kind::Signed,
        (.., Type::FLOAT) => Kind::float(32),
        (.., Type::DOUBLE) => Kind::float(64),
        (.., Type::BOOLEAN) => Kind::Boolean,
        // Hive and Impala do not mark their text as such.
        (.., Type::BYTE_ARRAY) => Kind::Text,
    })
}

/// For [`pandas::restore_integers`], by the bounds of each row group.
fn if_whole(metadata: &ParquetMetaData, place: usize) -> Option<bool> {
    let mut has_missing = false;
    for group in metadata.row_groups() {
        let Statistics::Double(bounds) = group.column(place).statistics()? else { return None };
        if [bounds.min_opt(), bounds.max_opt()].into_iter().flatten().any(|bound| bound.fract() != 0.0) {
            return None;
        }
        has_missing |= bounds.null_count_opt()? > 0;
    }
    Some(has_missing)
}
