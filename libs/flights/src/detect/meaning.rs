//! What a column means, whatever a file calls it.

use std::sync::LazyLock;

use foldhash::HashMap;
use query::value::Type;
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

const MINUTES: [&str; 6] = ["minutes", "mins", "min", "inminutes", "inmins", "inmin"];
const CLOCKS: [&str; 4] = ["local", "hhmm", "utc", "gmt"];

macro_rules! meanings {
    ($($variant:ident $name:literal: $aliases:literal,)*) => {
        /// Our name for something that files record. In one header, at most one column has each.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        pub enum Meaning { $($variant),* }

        impl Meaning {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Our name for it, as `--map`, `--where` and `--column` take it.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name),* }
            }

            /// Folded names that files use, the most trusted first.
            fn aliases(self) -> impl Iterator<Item = &'static str> {
                match self { $(Self::$variant => $aliases),* }.split_ascii_whitespace()
            }
        }
    };
}

// A column takes the first meaning that claims it. Operating carriers come before marketing ones, and codes
// before names and ids. A name may have its unit after it. Names that could be anything, such as `from` and
// `flights`, are in `evidence`.
meanings! {
    Date "date": "fldate flightdate date datemmddyyyy dateddmmyyyy",
    Year "year": "year",
    Month "month": "monthnum month",
    Day "day": "dayofmonth day",
    Weekday "weekday": "dayofweek weekday",
    Airline "airline": "opuniquecarrier opcarrier operatingairline iatacodeoperatingairline reportingairline uniquecarrier
        iatacodereportingairline operatingcarrier airlinecode carriercode airlineiata airlineiatacode carrieriata operatoriata
        carrier airline mktuniquecarrier mktcarrier
        marketingairlinenetwork iatacodemarketingairline marketingairline marketingcarrier airlineicao carriername airlinename
        opcarrierairlineid airlineid
        dotidreportingairline dotidoperatingairline dotcode mktcarrierairlineid dotidmarketingairline",
    AirlineName "airline_name": "airlinename carriername airline",
    Tail "tail": "tailnum tailnumber tail aircraftregistration registration regnumber",
    Origin "origin": "origin originiata origincodeiata depiata departureiata departureiatacode departureairportiata
        originairport origincode originairportcode departingairport departureairport airportfrom fromairport sourceairport
        orgair origair depairport departingport depicao departureicao originicao originairportid",
    Dest "dest": "dest destiata destinationiata destinationcodeiata arriata arrivaliata arrivaliatacode
        arrivalairportiata destairport destination destinationairport destcode destairportcode destinationcode arrivalairport airportto
        toairport destair arrairport arrivingport arricao arrivalicao destinationicao destairportid",
    SchedDep "sched_dep": "crsdeptime scheddeptime scheddep scheduleddeparture scheduleddeparturetime scheduleddeptime
        planneddeparture planneddeparturetime departureplannedtime departurescheduled departurescheduledtime scheduledout",
    SchedArr "sched_arr": "crsarrtime schedarrtime schedarr scheduledarrival scheduledarrivaltime scheduledarrtime
        plannedarrival plannedarrivaltime arrivalplannedtime arrivalscheduled arrivalscheduledtime scheduledin",
    DepBlock "dep_block": "deptimeblk depblock",
    Hour "hour": "hour",
    DepTime "dep_time": "deptime departuretime actualdeptime actualdeparture actualdeparturetime departureactual
        departureactualtime depactual actualout",
    ArrTime "arr_time": "arrtime arrivaltime actualarrtime actualarrival actualarrivaltime arrivalactual arrivalactualtime
        arractual actualin",
    DepDelay "dep_delay": "depdelay departuredelay delay depdelaynew",
    ArrDelay "arr_delay": "arrdelay arrivaldelay arrdelaynew",
    DepDel15 "dep_del15": "depdel15 depdelayed15min",
    ArrDel15 "arr_del15": "arrdel15",
    Cancelled "cancelled": "cancelled canceled iscancelled iscanceled",
    CancellationCode "cancellation_code": "cancellationcode cancellationreason cancelcode cancelreason",
    Diverted "diverted": "diverted isdiverted",
    Distance "distance": "distance dist distancemiles distancemi",
    CarrierDelay "carrier_delay": "carrierdelay airlinedelay delayduecarrier delaycarrier",
    WeatherDelay "weather_delay": "weatherdelay delaydueweather delayweather",
    NasDelay "nas_delay": "nasdelay airsystemdelay delayduenas delaynationalaviationsystem",
    SecurityDelay "security_delay": "securitydelay delayduesecurity delaysecurity",
    LateAircraftDelay "late_aircraft_delay": "lateaircraftdelay delayduelateaircraft delaylateaircraftarrival",
    Prcp "prcp": "prcp precip precipitation",
    Snow "snow": "snow",
    Tmax "tmax": "tmax",
    Awnd "awnd": "awnd",
    Latitude "latitude": "latitude lat latitudedeg",
    Longitude "longitude": "longitude lon long lng longitudedeg",
    Count "count": "count",
    // From here on a meaning says nothing of its column's type.
    FlightNumber "flight_number": "flightnumber flightnum flnum flnumber flightno flight opcarrierflnum
        flightnumberreportingairline flightnumberoperatingairline mktcarrierflnum flightnumbermarketingairline",
    SchedElapsed "sched_elapsed": "crselapsedtime crselapsed scheduledelapsedtime scheduledelapsed schedelapsed scheduledtime",
    Elapsed "elapsed": "actualelapsedtime actualelapsed elapsedtime",
    AirTime "air_time": "airtime",
    TaxiOut "taxi_out": "taxiout taxiouttime",
    TaxiIn "taxi_in": "taxiin taxiintime",
    DistanceKm "distance_km": "distkm distancekm distancekilometers distancekilometres distanceinkm",
    SchedDepMinutes "sched_dep_minutes": "",
    Status "status": "",
    DepFlag "dep_flag": "",
    ArrFlag "arr_flag": "",
    CancelledFlights "cancelled_flights": "",
    DivertedFlights "diverted_flights": "",
    UntimedFlights "untimed_flights": "",
    DepDel15Flights "dep_del15_flights": "",
    ArrDel15Flights "arr_del15_flights": "",
    DelayedFlights "delayed_flights": "",
    LateFlights "late_flights": "",
    AvgDepDelay "avg_dep_delay": "",
    AvgArrDelay "avg_arr_delay": "",
    ArrDel15Minutes "arr_del15_minutes": "",
    CarrierShare "carrier_ct": "",
    WeatherShare "weather_ct": "",
    NasShare "nas_ct": "",
    SecurityShare "security_ct": "",
    LateAircraftShare "late_aircraft_ct": "",
}

impl Meaning {
    /// The minutes of each cause that BTS records.
    pub const CAUSES: [Self; 5] = [
        Self::CarrierDelay,
        Self::WeatherDelay,
        Self::NasDelay,
        Self::SecurityDelay,
        Self::LateAircraftDelay,
    ];
    /// In a row of totals, the late flights that fall to each of those causes.
    pub const CAUSE_SHARES: [Self; 5] = [
        Self::CarrierShare,
        Self::WeatherShare,
        Self::NasShare,
        Self::SecurityShare,
        Self::LateAircraftShare,
    ];

    pub fn from_name(name: &str) -> Option<Self> {
        let folded = fold(name);
        Self::ALL.iter().copied().find(|meaning| fold(meaning.name()) == folded)
    }

    /// The meaning that a file's column of this name would have on its own.
    pub fn of_column(name: &str) -> Option<Self> {
        static BY_ALIAS: LazyLock<HashMap<&str, Meaning>> = LazyLock::new(|| {
            Meaning::ALL
                .iter()
                .rev()
                .flat_map(|&meaning| meaning.aliases().map(move |it| (it, meaning)))
                .collect()
        });
        let folded = fold(name);
        let with_unit =
            |unit: &&str| BY_ALIAS.get(folded.strip_suffix(unit)?).filter(|it| it.units().contains(unit));
        BY_ALIAS.get(&*folded).or_else(|| MINUTES.iter().chain(&CLOCKS).find_map(with_unit)).copied()
    }

    /// What a folded name may have after it, the best first.
    pub(super) fn units(self) -> &'static [&'static str] {
        match self {
            Self::AvgDepDelay | Self::AvgArrDelay => &MINUTES,
            _ if self.is_delay() || self.is_duration() => &MINUTES,
            _ if self.is_clock() => &CLOCKS,
            _ => &[],
        }
    }

    /// The free column that has this folded name, perhaps with its unit.
    pub(super) fn column_named(
        self,
        name: &str,
        folded: &[String],
        is_free: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        let named = |unit: &str| {
            (0..folded.len()).find(|&at| folded[at].strip_prefix(name) == Some(unit) && is_free(at))
        };
        // Beside `delay_max`, `delay_min` is a minimum.
        let is_unit =
            |unit: &&&str| **unit != "min" || !folded.iter().any(|it| it.strip_prefix(name) == Some("max"));
        named("").or_else(|| self.units().iter().filter(is_unit).find_map(|unit| named(unit)))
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

    /// Of the flight, or from one cause.
    pub(crate) fn is_delay(self) -> bool {
        matches!(
            self,
            Self::DepDelay
                | Self::ArrDelay
                | Self::CarrierDelay
                | Self::WeatherDelay
                | Self::NasDelay
                | Self::SecurityDelay
                | Self::LateAircraftDelay
        )
    }

    pub(crate) fn is_duration(self) -> bool {
        matches!(self, Self::SchedElapsed | Self::Elapsed | Self::AirTime | Self::TaxiOut | Self::TaxiIn)
    }

    /// Whether its cells sum up several flights.
    pub(crate) fn is_total(self) -> bool {
        self as usize >= Self::CancelledFlights as usize
    }

    /// Whether it tells how one flight went.
    pub(crate) fn is_outcome(self) -> bool {
        self.is_flag()
            || matches!(self, Self::DepDelay | Self::ArrDelay | Self::DepFlag | Self::ArrFlag | Self::Status)
    }

    pub(crate) fn has_type(self) -> bool {
        self as usize <= Self::Count as usize
    }

    /// Whether a value that we work out for it need not be whole.
    pub(crate) fn has_fractions(self) -> bool {
        match self {
            Self::AvgDepDelay | Self::AvgArrDelay | Self::ArrDel15Minutes => true,
            Self::SchedDepMinutes | Self::DepFlag | Self::ArrFlag => false,
            _ => !self.is_total() && self.sql_type() == Type::Double,
        }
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
pub struct Meanings {
    found: [Option<usize>; Meaning::ALL.len()],
    /// Columns whose meaning is not that of their name.
    overruled: Vec<usize>,
}

impl Meanings {
    /// `given` are meanings that the user has placed. They come before any that a name suggests.
    pub fn resolve(columns: &[String], given: &[(Meaning, usize)]) -> Self {
        Self::settle(columns, given, &[], &[])
    }

    /// The user's word comes first, with the meanings that they have `barred`. Then comes what the file has `shown`
    /// of its columns, and then their names.
    pub(crate) fn settle(
        columns: &[String],
        given: &[(Meaning, usize)],
        barred: &[Meaning],
        shown: &[(usize, Option<Meaning>)],
    ) -> Self {
        let folded: Vec<String> = columns.iter().map(|name| fold(name)).collect();
        let (mut found, mut overruled) = ([None; Meaning::ALL.len()], Vec::new());
        for &(meaning, column) in given {
            found[meaning as usize] = Some(column);
        }
        for &(column, meaning) in shown.iter().rev() {
            if column < columns.len() && !found.contains(&Some(column)) && !overruled.contains(&column) {
                overruled.push(column);
                if let Some(meaning) = meaning.filter(|meaning| !barred.contains(meaning)) {
                    found[meaning as usize].get_or_insert(column);
                }
            }
        }
        for &meaning in Meaning::ALL.iter().filter(|meaning| !barred.contains(meaning)) {
            let is_free = |column| !found.contains(&Some(column)) && !overruled.contains(&column);
            let free = |alias| meaning.column_named(alias, &folded, is_free);
            found[meaning as usize] = found[meaning as usize].or_else(|| meaning.aliases().find_map(free));
        }
        Self { found, overruled }
    }

    pub fn column(&self, meaning: Meaning) -> Option<usize> {
        self.found[meaning as usize]
    }

    pub fn of(&self, column: usize) -> Option<Meaning> {
        Meaning::ALL.iter().copied().find(|&meaning| self.column(meaning) == Some(column))
    }

    /// The column's meaning, if that decides its type. Otherwise its cells do.
    pub(crate) fn typing(&self, column: usize) -> Option<Meaning> {
        self.of(column).filter(|meaning| meaning.has_type() && !self.overruled.contains(&column))
    }

    pub(crate) fn any(&self, test: impl Fn(Meaning) -> bool) -> bool {
        Meaning::ALL.iter().any(|&meaning| self.column(meaning).is_some() && test(meaning))
    }
}
