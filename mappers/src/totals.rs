//! A count or a sum that a row has for all its flights together.

use flights::columns::{Selection, Series, Total};

pub struct Totals {
    amount: Series,
    flights: Series,
}

impl From<Total> for Totals {
    fn from(Total { amount, flights }: Total) -> Self {
        Self { amount: amount.into(), flights: flights.into() }
    }
}

impl Totals {
    /// Filters out the rows that lack either number, and those with fewer than `least` flights.
    pub fn read(&mut self, selection: &mut Selection<'_>, least: f64) {
        let rows = self.amount.read(selection).zip(self.flights.read(selection));
        selection.keep(rows.map(|(amount, flights)| !amount.is_nan() && flights >= least));
    }

    pub fn amount(&self, row: usize) -> f64 {
        self.amount[row]
    }

    pub fn flights(&self, row: usize) -> u64 {
        self.flights[row] as u64
    }
}
