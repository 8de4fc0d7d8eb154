//! The sums for a least-squares fit of groups and controls.
//!
//! A key that starts with `group` has that group's moments. One that starts with `within` has the count and the sum
//! of each group in one control. One that starts with `yearly` has a control's single flights of one year, with their
//! days. These sort last, so the reducer has the fit when it gets them, and adds up each day's residuals as they pass.

use std::io::Write;

use anyhow::Result;
use clap::Args;
use flights::columns::{DayCodes, KeyReader, Keys, Selection, Series};
use flights::{Batch, BatchStats, FlightMapper, Schema, Sink};
use foldhash::HashMap;
use mapreduce::accumulate::{Mean, Moments, Named, Observation, Observations};
use mapreduce::{key, push_state, write_state};
use serde::Serialize;

use crate::grouped::add_times;
use crate::grouping::{Grouping, is_grouped_mapper, listed, serialize_items};
use crate::{FlightProgram, key_columns};

pub const PROGRAM: FlightProgram = FlightProgram::with::<Adjusted>(
    "adjusted-mapper",
    "Writes the count and the sum of arrival delays for each group within each control",
);

const CONTROL: &str = "route";
/// Groups with a lower number get a cell for every control, which is found without a search.
const DENSE_GROUPS: usize = 64;

/// `adjusted`: of the arrival delay within routes, unless told otherwise. Cancelled flights do not count.
#[derive(Args, Clone, Debug, Default, Serialize)]
pub struct Adjusted {
    #[command(flatten)]
    #[serde(flatten)]
    pub grouping: Grouping,
    /// Compare the groups only among flights that agree in these keys, which are those of --by
    #[arg(long, value_name = "KEY[,KEY...]", num_args = 1, default_value = CONTROL)]
    #[serde(serialize_with = "serialize_items")]
    pub control: Vec<String>,
    /// The value to take instead of the arrival delay: a numeric column or an expression
    #[arg(long, value_name = "NAME")]
    pub column: Option<String>,
}

is_grouped_mapper!(Adjusted);

impl FlightMapper for Adjusted {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let control = if self.control.is_empty() { vec![CONTROL] } else { listed(&self.control).collect() };
        Ok(Box::new(Sums {
            limit: schema.table_bytes,
            value: match &self.column {
                Some(column) => schema.series_of_flights(column)?,
                None => schema.arr_delay()?.into(),
            },
            keys: [self.grouping.keys(schema)?, KeyReader::new(schema, &key_columns(&control))?]
                .map(Keys::from),
            cancelled: schema.cancelled_flag().into(),
            weights: schema.weights().map(Series::from),
            each_row: self.grouping.combining.no_combine,
            days: schema.day_codes().unwrap_or_default(),
            table: Table::default(),
            flights: Flights::default(),
            ids: Default::default(),
            kept: Vec::new(),
        }))
    }
}

/// Up to 255 whole numbers of 16 bits: their count in the low byte, and their sum above it. Being small, a table of
/// these stays in the cache.
#[derive(Clone, Copy, Default)]
struct Wholes(i32);

impl Wholes {
    fn count(self) -> u8 {
        self.0 as u8
    }

    fn sum(self) -> i64 {
        (self.0 >> 8).into()
    }

    fn add_to(self, mean: &mut Mean) {
        mean.add_whole(self.count().into(), self.sum());
    }
}

/// One group's flights of such numbers, by control.
#[derive(Clone, Default)]
struct Dense {
    cells: Vec<Wholes>,
    squares: u64,
}

/// Groups and controls go by their numbers. What `dense` cannot hold is in both `moments` and `sparse`.
#[derive(Default)]
struct Table {
    dense: Vec<Dense>,
    moments: Vec<Moments>,
    sparse: HashMap<(usize, usize), Mean>,
}

impl Table {
    fn grow(&mut self, [groups, controls]: [usize; 2]) {
        self.moments.resize_with(groups, Moments::default);
        self.dense.resize(groups.min(DENSE_GROUPS), Dense::default());
        self.dense.iter_mut().for_each(|dense| dense.cells.resize(controls, Wholes::default()));
    }

    #[inline(always)]
    fn add(&mut self, group: usize, control: usize, value: f64) {
        // Adding this leaves a whole number in the low bits, at less cost than a cast.
        let whole = i32::from((value + (3_u64 << 51) as f64).to_bits() as i16);
        if let Some(Dense { cells, squares }) = self.dense.get_mut(group)
            && let cell = &mut cells[control]
            && f64::from(whole) == value
        {
            cell.0 += (whole << 8) + 1;
            *squares += (whole * whole) as u64;
            if cell.count() == u8::MAX {
                let full = std::mem::take(cell);
                self.add_full(group, control, full);
            }
        } else {
            self.add_times(group, control, value, 1);
        }
    }

    #[cold]
    fn add_full(&mut self, group: usize, control: usize, cell: Wholes) {
        cell.add_to(&mut self.moments[group].mean);
        cell.add_to(self.sparse.entry((control, group)).or_default());
    }

    #[inline(never)]
    fn add_times(&mut self, group: usize, control: usize, value: f64, times: u64) {
        add_times(&mut self.moments[group], times, |moments| moments.add(value));
        add_times(self.sparse.entry((control, group)).or_default(), times, |mean| mean.add(value));
    }

    fn bytes(&self) -> usize {
        self.moments.len() * size_of::<Moments>()
            + self.dense.iter().map(|dense| size_of_val(&dense.cells[..])).sum::<usize>()
            + self.sparse.len() * 2 * size_of::<Mean>()
    }
}

type State = ((Vec<Moments>, Named<Mean>), Observations);

/// Single flights by their control, each with the number of its group.
#[derive(Default)]
struct Flights {
    by_control: Vec<Vec<Observation>>,
    count: usize,
}

impl Flights {
    /// A vector may have as much room again as it uses.
    fn bytes(&self) -> usize {
        2 * self.count * size_of::<Observation>()
    }

    fn write(&mut self, [groups, controls]: &[Keys; 2], out: &mut dyn Write) -> Result<()> {
        let year = |flight: &Observation| flight.cluster / 10_000;
        let (mut names, mut places) = (vec![None; groups.bound()], vec![None; groups.bound()]);
        let (mut state, mut line) = (State::default(), Vec::new());
        for (flights, control) in self.by_control.iter_mut().zip(0..) {
            flights.sort_by_key(year);
            for flights in flights.chunk_by(|a, b| year(a) == year(b)) {
                let Observations { groups: named, items } = &mut state.1;
                named.clear();
                items.clear();
                items.extend(flights.iter().map(|&flight| {
                    let group = *places[flight.group as usize].get_or_insert_with(|| {
                        let name = || key::encode(&groups.cells(flight.group));
                        named.push(names[flight.group as usize].get_or_insert_with(name).clone());
                        named.len() as u32 - 1
                    });
                    Observation { group, ..flight }
                }));
                flights.iter().for_each(|flight| places[flight.group as usize] = None);
                let key =
                    [vec!["yearly".into(), year(&flights[0]).to_string()], controls.cells(control)].concat();
                line.clear();
                push_state(&mut line, key::encode(&key).as_bytes(), &state);
                out.write_all(&line)?;
            }
            // A control that had flights is likely to have as many again. One that had none gives its room back.
            let had = flights.len();
            flights.clear();
            flights.shrink_to(2 * had);
        }
        self.count = 0;
        Ok(())
    }
}

struct Sums {
    days: DayCodes,
    flights: Flights,
    value: Series,
    cancelled: Series,
    weights: Option<Series>,
    /// Of groups and of controls.
    keys: [Keys; 2],
    each_row: bool,
    limit: usize,
    table: Table,
    ids: [Vec<u32>; 2],
    kept: Vec<bool>,
}

impl Sums {
    fn add(&mut self, batch: Batch<'_>, stats: &mut BatchStats) {
        let selection = &mut Selection::new(batch, stats, &mut self.kept);
        let flights = self.value.read(selection).zip(self.cancelled.read(selection));
        selection.keep(flights.map(|(value, cancelled)| !value.is_nan() & (cancelled != 1.0)));
        if let Some(weights) = &mut self.weights {
            let weights = weights.read(selection);
            selection.keep(weights.map(|weight| weight > 0.0));
        }
        self.keys.iter_mut().zip(&mut self.ids).for_each(|(keys, ids)| keys.fill(selection, ids));
        self.table.grow(self.keys.each_ref().map(Keys::bound));
        self.flights.by_control.resize_with(self.keys[1].bound(), Vec::new);
        let ([groups, controls], days) = (&self.ids, self.days.read(batch));
        for row in (0..batch.len()).filter(|&row| self.kept[row]) {
            let (group, control, value) = (groups[row], controls[row] as usize, self.value[row]);
            let weight = self.weights.as_ref().map_or(1, |weights| weights[row] as u64);
            match weight {
                1 => self.table.add(group as usize, control, value),
                _ => self.table.add_times(group as usize, control, value, weight),
            }
            self.flights.by_control[control].push(Observation {
                group,
                cluster: days[row].abs(),
                value,
                weight,
            });
            self.flights.count += 1;
        }
        stats.used += self.kept.iter().filter(|&&kept| kept).count() as u64;
    }
}

impl Sink for Sums {
    fn take(&mut self, batch: &Batch<'_>, stats: &mut BatchStats, out: &mut dyn Write) -> Result<()> {
        for part in batch.chunks(if self.each_row { 1 } else { usize::MAX }) {
            self.add(part, stats);
            let bytes = self.table.bytes() + self.keys.iter().map(Keys::heap_bytes).sum::<usize>();
            if self.each_row || bytes > self.limit / 2 {
                self.finish(out)?;
                self.keys.iter_mut().for_each(Keys::reset);
            } else if bytes + self.flights.bytes() > self.limit {
                self.flights.write(&self.keys, out)?;
            }
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<()> {
        self.flights.write(&self.keys, out)?;
        let (Table { mut moments, dense, sparse }, [groups, controls]) =
            (std::mem::take(&mut self.table), &self.keys);
        for (moments, Dense { cells, squares }) in moments.iter_mut().zip(&dense) {
            cells.iter().for_each(|cell| cell.add_to(&mut moments.mean));
            moments.add_squares(*squares);
        }
        let key = |kind: &str, cells| key::encode(&[vec![kind.to_owned()], cells].concat());
        let mut names = vec![String::new(); moments.len()];
        for (group, moments) in moments.into_iter().enumerate().filter(|(_, it)| it.mean.count() > 0) {
            names[group] = key::encode(&groups.cells(group as u32));
            let state: State = ((vec![moments], Named::default()), Observations::default());
            write_state(out, key("group", groups.cells(group as u32)).as_bytes(), &state)?;
        }
        let mut sparse: Vec<_> = sparse.into_iter().collect();
        sparse.sort_unstable_by_key(|(cell, _)| *cell);
        let mut sparse = sparse.into_iter().peekable();
        for control in 0..dense.first().map_or(0, |first| first.cells.len()) {
            let mut cells = Named::default();
            let wholes = names.iter().zip(dense.iter().map(|dense| dense.cells[control]));
            for (name, cell) in wholes.filter(|(_, cell)| cell.count() > 0) {
                let mut mean = Mean::default();
                cell.add_to(&mut mean);
                cells.push(name, mean);
            }
            while let Some(((_, group), mean)) = sparse.next_if(|((of, _), _)| *of == control) {
                cells.push(&names[group], mean);
            }
            if !cells.is_empty() {
                let key = key("within", controls.cells(control as u32));
                write_state(out, key.as_bytes(), &((Vec::new(), cells), Observations::default()) as &State)?;
            }
        }
        Ok(())
    }
}
