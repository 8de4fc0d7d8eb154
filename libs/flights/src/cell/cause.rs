//! Why a cell or a row cannot be read.

/// A number, NaN for a missing one, or why the cell is neither.
pub type Parsed = Result<f64, Cause>;

/// What a cell should have been, or what is wrong with the row as a whole. Each has a message for the user.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Number,
    Grouping,
    Count,
    Flag,
    Clock,
    Date,
    /// Stops the run: leaving out just the ambiguous days would bend the result.
    DateOrder,
    /// Stops the run, as [`Self::DateOrder`] does.
    YearOrder,
    Zone,
    Width,
    Quote,
    Text,
}

impl Cause {
    /// Those that a cell's parser can give.
    pub(crate) const OF_CELLS: [Self; 8] = [
        Self::Number,
        Self::Grouping,
        Self::Count,
        Self::Flag,
        Self::Clock,
        Self::Date,
        Self::DateOrder,
        Self::YearOrder,
    ];

    pub(crate) fn stops_run(self) -> bool {
        matches!(self, Self::DateOrder | Self::YearOrder)
    }

    pub fn explanation(self) -> &'static str {
        match self {
            Self::Number => "is not a number",
            Self::Grouping => {
                "may hold a decimal or a thousands mark. Give --decimal point or --decimal comma"
            }
            Self::Count => "is not a count",
            Self::Flag => "is neither yes nor no",
            Self::Clock => "is not a time of day",
            Self::Date => "is not a valid date or part of one",
            Self::DateOrder => {
                "could be day-first or month-first, and the file does not say. Give --day-first or --month-first"
            }
            Self::YearOrder => {
                "could have the year first or last, and the file does not say. Give --year-first, --day-first or --month-first"
            }
            Self::Zone => {
                "is in UTC, and the time zone of its airport is not known. Give a --lookup of airports with a column tzone, or --times local to take it as it is"
            }
            Self::Width => "the row has the wrong number of cells",
            Self::Quote => "a quote is not closed",
            Self::Text => "this line of text stands among the flights",
        }
    }
}
