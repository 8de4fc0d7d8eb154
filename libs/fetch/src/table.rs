//! BTS's two tables of flights. They overlap, so a folder holds one.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::period::Month;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Table {
    Reporting,
    /// It also has the regional airlines that do not report by themselves.
    Marketing,
}

impl Table {
    pub(crate) fn first_month(self) -> Month {
        match self {
            Self::Reporting => Month::new(1987, 10),
            Self::Marketing => Month::new(2018, 1),
        }
    }

    pub(crate) fn zip_name(self, month: Month) -> String {
        let start = match self {
            Self::Reporting => "On_Time_Reporting_Carrier_On_Time_Performance_1987_present",
            Self::Marketing => "On_Time_Marketing_Carrier_On_Time_Performance_Beginning_January_2018",
        };
        format!("{start}_{}_{}.zip", month.year(), month.number())
    }
}

impl fmt::Display for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Reporting => "the reporting carriers' table",
            Self::Marketing => "the marketing carriers' table",
        })
    }
}
