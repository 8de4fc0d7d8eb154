//! What a column means, whatever a file calls it.

use std::sync::LazyLock;

use foldhash::HashMap;
use query::value::Type;
use unicode_normalization::UnicodeNormalization;

macro_rules! meanings {
    ($($variant:ident $name:literal: $spellings:literal,)*) => {
        /// Our name for something that files record. In one header, at most one column has each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Meaning { $($variant),* }

        impl Meaning {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Our name for it, as `--map`, `--where` and `--column` take it.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }

            /// Folded names that files use, the most trusted first.
            fn spellings(self) -> impl Iterator<Item = &'static str> {
                match self { $(Self::$variant => $spellings),* }.split_ascii_whitespace()
            }
        }
    };
}

// A column takes the first meaning that claims it. Operating carriers come before marketing ones, and codes
// before names and ids.
meanings! {
    Date "date": "fldate flightdate date",
    Year "year": "year",
    Month "month": "month",
    Day "day": "dayofmonth day",
    Weekday "weekday": "dayofweek weekday",
    Airline "airline": "opuniquecarrier opcarrier operatingairline iatacodeoperatingairline reportingairline uniquecarrier
        iatacodereportingairline airlinecode carriercode carrier airline mktuniquecarrier mktcarrier
        marketingairlinenetwork iatacodemarketingairline carriername airlinename opcarrierairlineid airlineid
        dotidreportingairline dotidoperatingairline dotcode mktcarrierairlineid dotidmarketingairline",
    AirlineName "airline_name": "airlinename carriername airline",
    Tail "tail": "tailnum tailnumber tail",
    Origin "origin": "origin originairport origincode originairportcode departingairport departureairport originairportid",
    Dest "dest": "dest destairport destination destinationairport destcode destairportcode arrivalairport destairportid",
    SchedDep "sched_dep": "crsdeptime scheddeptime scheddep scheduleddeparture scheduleddeparturetime scheduleddeptime",
    SchedArr "sched_arr": "crsarrtime schedarrtime schedarr scheduledarrival scheduledarrivaltime scheduledarrtime",
    DepBlock "dep_block": "deptimeblk depblock",
    Hour "hour": "hour",
    DepTime "dep_time": "deptime departuretime actualdeptime actualdeparture",
    ArrTime "arr_time": "arrtime arrivaltime actualarrtime actualarrival",
    DepDelay "dep_delay": "depdelay departuredelay delay depdelayminutes depdelaynew",
    ArrDelay "arr_delay": "arrdelay arrivaldelay arrdelayminutes arrdelaynew",
    DepDel15 "dep_del15": "depdel15",
    ArrDel15 "arr_del15": "arrdel15",
    Cancelled "cancelled": "cancelled canceled",
    CancellationCode "cancellation_code": "cancellationcode cancellationreason",
    Diverted "diverted": "diverted",
    Distance "distance": "distance distkm",
    CarrierDelay "carrier_delay": "carrierdelay airlinedelay delayduecarrier",
    WeatherDelay "weather_delay": "weatherdelay delaydueweather",
    NasDelay "nas_delay": "nasdelay airsystemdelay delayduenas",
    SecurityDelay "security_delay": "securitydelay delayduesecurity",
    LateAircraftDelay "late_aircraft_delay": "lateaircraftdelay delayduelateaircraft",
    Prcp "prcp": "prcp precip precipitation",
    Snow "snow": "snow",
    Tmax "tmax": "tmax",
    Awnd "awnd": "awnd",
    Latitude "latitude": "latitude lat",
    Longitude "longitude": "longitude lon long lng",
    Count "count": "count",
}

impl Meaning {
    pub fn from_name(name: &str) -> Option<Self> {
        let folded = fold(name);
        Self::ALL.iter().copied().find(|meaning| fold(meaning.name()) == folded)
    }

    /// The meaning that a file's column of this name would have on its own.
    pub fn of_column(name: &str) -> Option<Self> {
        static BY_SPELLING: LazyLock<HashMap<&str, Meaning>> = LazyLock::new(|| {
            Meaning::ALL
                .iter()
                .rev()
                .flat_map(|&meaning| meaning.spellings().map(move |it| (it, meaning)))
                .collect()
        });
        BY_SPELLING.get(&*fold(name)).copied()
    }

    /// Whether its cells are codes or names, which stay text even if they look like numbers.
    pub fn is_code(self) -> bool {
        matches!(self, Self::Airline | Self::AirlineName | Self::Tail | Self::Origin | Self::Dest)
    }

    pub(crate) fn is_flag(self) -> bool {
        matches!(self, Self::Cancelled | Self::Diverted | Self::DepDel15 | Self::ArrDel15)
    }

    pub(crate) fn is_clock(self) -> bool {
        matches!(self, Self::SchedDep | Self::SchedArr | Self::DepTime | Self::ArrTime)
    }

    /// A type that holds its usual cells.
    pub(crate) fn sql_type(self) -> Type {
        match self {
            Self::Date => Type::Date,
            Self::CancellationCode | Self::DepBlock => Type::Text,
            _ if self.is_code() => Type::Text,
            Self::Year | Self::Month | Self::Day | Self::Weekday | Self::Hour | Self::Count => Type::Integer,
            _ if self.is_flag() || self.is_clock() => Type::Integer,
            _ => Type::Double,
        }
    }
}

/// A name without case, spaces or punctuation: `Dep Delay` and `DEP_DELAY` both give `depdelay`.
pub fn fold(name: &str) -> String {
    if name.is_ascii() {
        return name
            .chars()
            .filter(char::is_ascii_alphanumeric)
            .map(|letter| letter.to_ascii_lowercase())
            .collect();
    }
    name.nfkc().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The column of exactly this name, or else of this name but for case and punctuation.
pub fn find_column(columns: &[String], name: &str) -> Option<usize> {
    let folded = fold(name);
    let loosely = || columns.iter().position(|column| !folded.is_empty() && fold(column) == folded);
    columns.iter().position(|column| column == name).or_else(loosely)
}

/// The column of each meaning in one header.
#[derive(Clone, Debug)]
pub struct Meanings([Option<usize>; Meaning::ALL.len()]);

impl Meanings {
    /// `given` are meanings that the user has placed. They come before any that a name suggests.
    pub fn resolve(columns: &[String], given: &[(Meaning, usize)]) -> Self {
        let folded: Vec<String> = columns.iter().map(|name| fold(name)).collect();
        let mut found = [None; Meaning::ALL.len()];
        for &(meaning, column) in given {
            found[meaning as usize] = Some(column);
        }
        for &meaning in Meaning::ALL {
            let free = |spelling| {
                (0..folded.len()).find(|&column| folded[column] == spelling && !found.contains(&Some(column)))
            };
            found[meaning as usize] = found[meaning as usize].or_else(|| meaning.spellings().find_map(free));
        }
        Self(found)
    }

    pub fn column(&self, meaning: Meaning) -> Option<usize> {
        self.0[meaning as usize]
    }

    pub fn of(&self, column: usize) -> Option<Meaning> {
        Meaning::ALL.iter().copied().find(|&meaning| self.column(meaning) == Some(column))
    }
}
