//! Flights as flat JSON messages, in the order of their timestamps.

use std::io::{BufRead, Write};
use std::rc::Rc;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result};
use flights::cell::{self, Date};
use flights::columns::{Number, TextColumn};
use flights::reference::Zone;
use flights::{Batch, BatchStats, DateOrder, FlightMapper, Meaning, Row, RowError, Schema, Sink};
use foldhash::HashMap;

use crate::Connection;
use crate::kafka::Sender;

const WAIT: Duration = Duration::from_millis(100);
/// A longer run of digits is an identifier, and stays text.
const MAX_NUMBER_LENGTH: usize = 24;

/// The user has asked the producer to stop.
#[derive(Debug, thiserror::Error)]
#[error("stopped")]
pub struct Stopped;

/// A mapper whose output is messages: to a topic, or else as lines.
pub struct Producer<'a> {
    kafka: Option<Sender<'a>>,
    /// Messages a second.
    rate: Option<f64>,
    /// Stamp a flight with its scheduled departure, not with the time of sending.
    event_time: bool,
    /// That is in UTC by the airport's time zone, and not the local time read as UTC.
    instants: bool,
    /// The messages are written as records for a sort, and [`Self::send_sorted`] sends them.
    pub is_sorted: bool,
    stop: &'a AtomicBool,
    /// When the first message was due.
    started: OnceLock<Instant>,
    written: AtomicU64,
    sent: AtomicU64,
}

impl<'a> Producer<'a> {
    pub fn new(
        connection: Option<&'a Connection>,
        rate: Option<f64>,
        event_time: bool,
        stop: &'a AtomicBool,
    ) -> Result<Self> {
        Ok(Self {
            kafka: connection.map(Sender::new).transpose()?,
            rate,
            event_time,
            instants: false,
            is_sorted: false,
            stop,
            started: OnceLock::new(),
            written: AtomicU64::new(0),
            sent: AtomicU64::new(0),
        })
    }

    /// Stamps each flight with the true instant of its scheduled departure.
    pub fn with_instants(self) -> Self {
        Self { event_time: true, instants: true, ..self }
    }

    fn check(&self) -> Result<()> {
        if self.stop.load(Ordering::Relaxed) {
            return Err(Stopped.into());
        }
        self.kafka.as_ref().map_or(Ok(()), Sender::check)
    }

    /// Waits until the next message is due.
    fn pace(&self, out: &mut dyn Write) -> Result<()> {
        let due = self.rate.map_or(0.0, |rate| self.sent.load(Ordering::Relaxed) as f64 / rate);
        let started = self.started.get_or_init(Instant::now);
        self.check()?;
        while let Ok(early) = Duration::try_from_secs_f64(due - started.elapsed().as_secs_f64()) {
            out.flush()?;
            std::thread::sleep(early.min(WAIT));
            self.check()?;
        }
        Ok(())
    }

    fn send(&self, key: &str, message: &[u8], out: &mut dyn Write) -> Result<()> {
        if let Some(kafka) = &self.kafka {
            kafka.send(key, message, || self.check())?;
        } else {
            out.write_all(message)?;
            out.write_all(b"\n")?;
        }
        self.sent.fetch_add(1, Ordering::Relaxed);
        Ok(())
    }

    /// Whether the messages of this file have other timestamps than the time of sending.
    pub fn has_event_times(&self, schema: &Schema) -> bool {
        self.event_time || own_timestamp(schema).is_some()
    }

    /// Sends the messages of sorted records.
    pub fn send_sorted(&self, records: &mut dyn BufRead, out: &mut dyn Write) -> Result<()> {
        let mut record = String::new();
        while records.read_line(&mut record)? > 0 {
            let mut fields = record.trim_end_matches('\n').splitn(3, '\t').skip(1);
            let (key, message) = fields.next().zip(fields.next()).context("a sorted record is damaged")?;
            self.pace(out)?;
            self.send(key, message.as_bytes(), out)?;
            record.clear();
        }
        Ok(())
    }

    /// Waits until the broker has every message, and returns how many were sent.
    pub fn finish(&self) -> Result<u64> {
        self.kafka.iter().try_for_each(|kafka| kafka.flush(|| self.check()))?;
        Ok(self.sent.load(Ordering::Relaxed))
    }
}

/// The column that is sent as the timestamp, if the file has one.
fn own_timestamp(schema: &Schema) -> Option<usize> {
    schema.columns().iter().position(|name| name == "timestamp")
}

impl FlightMapper for Producer<'_> {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        schema.require_single_flights()?;
        let is_local_date = !matches!(schema.dialect.date_order, DateOrder::Irrelevant | DateOrder::Packed);
        let member = |(column, name): (usize, &String)| {
            schema.check_readable(column)?;
            let value = match schema.meanings.of(column) {
                Some(meaning) if meaning.is_code() => Value::Code(schema.texts_at(column)),
                // A message stands alone, so its date must not need the rest of the file to be read.
                Some(Meaning::Date) if is_local_date => Value::Date(schema.date()?),
                _ => Value::Cell(column),
            };
            Ok((format!("{}:", serde_json::Value::from(name.as_str())), value))
        };
        let timestamp = own_timestamp(schema).map(|column| schema.number_at(column));
        anyhow::ensure!(
            !(timestamp.is_some() && self.instants),
            "--instants: the file has a column timestamp, which is sent as it is"
        );
        Ok(Box::new(Messages {
            producer: self,
            schema,
            members: schema.columns().iter().enumerate().map(member).collect::<Result<_>>()?,
            airport: schema.texts(Meaning::Origin)?,
            schedule: self
                .event_time
                .then(|| anyhow::Ok([schema.date()?, schema.scheduled_departure()?]))
                .transpose()?,
            timestamp,
            zones: HashMap::default(),
            message: Vec::new(),
        }))
    }
}

enum Value {
    Code(TextColumn),
    Date(Number),
    Cell(usize),
}

struct Messages<'a> {
    producer: &'a Producer<'a>,
    schema: &'a Schema,
    /// Each key with its quotes and colon.
    members: Vec<(String, Value)>,
    airport: TextColumn,
    schedule: Option<[Number; 2]>,
    timestamp: Option<Number>,
    zones: HashMap<Rc<str>, Option<Zone>>,
    message: Vec<u8>,
}

fn push_text(message: &mut Vec<u8>, text: &str) {
    let _ = serde_json::to_writer(message, &Some(text).filter(|text| !text.is_empty()));
}

impl Messages<'_> {
    fn zone(&mut self, row: Row<'_>) -> Result<Zone> {
        let airport = self.airport.get(row);
        let zone = self.zones.entry(airport.clone()).or_insert_with(|| self.schema.lookups.zone(&airport));
        zone.clone().with_context(|| {
            format!("--instants: the time zone of \"{airport}\" is not known. Give a --lookup of airports with a column tzone")
        })
    }

    /// Gives the message's timestamp, or None for a flight that has no schedule to be stamped with.
    fn compose(&mut self, row: Row<'_>, zone: Option<&Zone>) -> Result<Option<i64>, RowError> {
        let time = match self.schedule.as_mut().map(|schedule| Number::get_all(schedule, row)).transpose()? {
            Some([date, minutes]) if (date + minutes).is_nan() => return Ok(None),
            Some([date, minutes]) => {
                let local = Date(date as u32).epoch_seconds() + minutes as i64 * 60;
                zone.map_or(local, |zone| zone.to_utc(local))
            }
            None => SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_secs() as i64),
        };
        let (message, dialect) = (&mut self.message, &self.schema.dialect);
        let encoding = dialect.encoding();
        message.clear();
        for (key, value) in &mut self.members {
            message.push(if message.is_empty() { b'{' } else { b',' });
            message.extend_from_slice(key.as_bytes());
            match value {
                Value::Code(codes) => push_text(message, &codes.get(row)),
                Value::Date(date) => {
                    push_text(message, &flights::columns::NumberFormat::Date.show(date.get(row)?))
                }
                Value::Cell(column) => {
                    let text = self.schema.cell(row, *column, encoding);
                    match cell::number(&text, dialect.decimal) {
                        Ok(number) if number.is_nan() => push_text(message, ""),
                        Ok(number) if text.len() <= MAX_NUMBER_LENGTH => _ = write!(message, "{number}"),
                        _ => push_text(message, &text),
                    }
                }
            }
        }
        if self.timestamp.is_none() {
            let _ = write!(message, ",\"timestamp\":{time}");
        }
        message.push(b'}');
        // One that is no number goes first, and the watcher rejects it.
        Ok(Some(self.timestamp.as_mut().map_or(time, |own| own.get(row).unwrap_or(0.0) as i64)))
    }
}

impl Sink for Messages<'_> {
    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        batch.check_all_columns()?;
        for one in batch.chunks(1) {
            if self.producer.is_sorted { self.producer.check() } else { self.producer.pace(out) }?;
            let (mut composed, zone) =
                (None, one.rows().next().filter(|_| self.producer.instants).map(|row| self.zone(row)));
            let zone = zone.transpose()?;
            one.each(stats, |row| {
                composed = self.compose(row, zone.as_ref())?.map(|time| (time, self.airport.get(row)));
                Ok(composed.is_some())
            });
            match composed {
                Some((time, key)) if self.producer.is_sorted => {
                    // Of one moment, messages keep the order of the input.
                    let place = self.producer.written.fetch_add(1, Ordering::Relaxed);
                    write!(out, "{:016x}{place:012x}\t{key}\t", time.abs_diff(i64::MIN))?;
                    self.message.push(b'\n');
                    out.write_all(&self.message)?;
                }
                Some((_, key)) => self.producer.send(&key, &self.message, out)?,
                None => {}
            }
        }
        Ok(())
    }
}
