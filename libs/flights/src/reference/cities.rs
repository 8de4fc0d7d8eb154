//! The cities that have several airports, not all of which lie in them.

use std::sync::LazyLock;

use serde::Deserialize;

use super::{plain_name, rows};

static CITIES: LazyLock<Vec<City>> = LazyLock::new(|| rows(include_str!("../../../../data/cities.csv")));

#[derive(Deserialize)]
pub(crate) struct City {
    /// Empty if the city's code is that of one of its airports.
    code: String,
    names: String,
    airports: String,
}

impl City {
    /// By a code such as NYC, or a name.
    pub fn find(text: &str) -> Option<&'static Self> {
        let plain = plain_name(text);
        let has_name = |city: &&Self| city.names.split('|').any(|name| plain_name(name) == plain);
        CITIES.iter().find(|city| city.code.eq_ignore_ascii_case(text) || (text.len() > 3 && has_name(city)))
    }

    pub fn name(&self) -> &str {
        self.names.split('|').next().unwrap_or_default()
    }

    pub fn airports(&self) -> impl Iterator<Item = &str> {
        self.airports.split(' ')
    }
}
