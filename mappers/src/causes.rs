//! A record is a group with an exact sum of minutes for each of the five causes that BTS records,
//! and then with the number of flights that should have had some.

use anyhow::Result;
use flights::columns::{End, Number, Selection, Series};
use flights::{FlightMapper, Meaning, Schema, Sink};
use mapreduce::accumulate::{Counts, Mean};

use crate::FlightProgram;
use crate::grouped::{Fold, add_known};
use crate::grouping::grouped_options;

pub const PROGRAM: FlightProgram = FlightProgram::with::<Causes>(
    "causes-mapper",
    "Writes the minutes of delay from each cause for each group",
);

const CAUSES: [Meaning; 5] = Meaning::CAUSES;

/// Airlines give causes only for a flight that is so many minutes late.
const EXPLAINED_FROM: f64 = 15.0;

grouped_options! {
    /// `causes`: needs all five columns of causes, and skips their missing cells.
    Causes
}

impl FlightMapper for Causes {
    fn plan<'a>(&'a self, schema: &'a Schema) -> Result<Box<dyn Sink + 'a>> {
        let absent: Vec<&str> =
            CAUSES.iter().filter(|&&cause| !schema.has(cause)).map(|cause| cause.name()).collect();
        if !absent.is_empty() {
            return Err(schema.missing(&absent.join(", ")));
        }
        let causes = CAUSES.map(|cause| schema.number(cause).unwrap_or(Number::MISSING).into());
        let delay = schema
            .delay_from(End::Arrival, EXPLAINED_FROM)
            .unwrap_or(Number::Constant(EXPLAINED_FROM))
            .into();
        self.grouping
            .sink(schema, Minutes { causes, has_cause: Vec::new(), delay, are_totals: schema.has_totals() })
    }
}

struct Minutes {
    causes: [Series; CAUSES.len()],
    has_cause: Vec<bool>,
    delay: Series,
    are_totals: bool,
}

impl Fold for Minutes {
    type State = (Vec<Mean>, Counts<1>);

    fn read(&mut self, selection: &mut Selection<'_>) {
        self.has_cause.clear();
        self.has_cause.resize(selection.batch.len(), false);
        for cause in &mut self.causes {
            self.has_cause
                .iter_mut()
                .zip(cause.read(selection))
                .for_each(|(has, minutes)| *has |= !minutes.is_nan());
        }
        _ = self.delay.read(selection);
    }

    #[inline(always)]
    fn add(&self, row: usize, (sums, late): &mut Self::State) {
        late.add([self.delay[row] >= EXPLAINED_FROM]);
        // Most flights have no cause, and this is one branch for all five.
        if sums.is_empty() || self.has_cause[row] {
            add_known(sums, &self.causes, row, Mean::add);
        }
    }

    fn ignores_weights(&self) -> bool {
        self.are_totals
    }
}
