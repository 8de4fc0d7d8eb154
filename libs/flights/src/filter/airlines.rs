//! Which airlines a value of `--airline` stands for.

use std::sync::Arc;

use crate::cell::is_airline_code;
use crate::detect::Meaning;
use crate::reference::{Airline, has_words, plain_name};
use crate::schema::{Lookups, Match, Schema};

pub(super) struct WantedAirline {
    lookups: Arc<Lookups>,
    value: String,
    /// The file has codes, so a key of three letters is one that BTS made up, and not ICAO's.
    has_codes: bool,
    /// None if the value is a code.
    plain: Option<String>,
    /// Some airline has it as a whole name. American is then not American Eagle.
    is_whole: bool,
    /// Those that the value names.
    named: Vec<&'static Airline>,
}

impl WantedAirline {
    pub fn new(schema: &Schema, value: &str) -> Self {
        let (value, plain) = (value.to_uppercase(), plain_name(value));
        let plain = Some(plain).filter(|plain| !plain.is_empty() && !is_airline_code(&value));
        let fitting = |fits: fn(&str, &str) -> bool| {
            let has_name = |airline: &&Airline| {
                airline.names().any(|name| plain.as_ref().is_some_and(|it| fits(name, it)))
            };
            Airline::all().filter(has_name).collect::<Vec<_>>()
        };
        let mut named = fitting(|name, plain| plain_name(name) == plain);
        let is_whole = !named.is_empty();
        if !is_whole {
            named = fitting(has_words);
        }
        if named.is_empty() && (plain.is_some() || value.len() > 2) {
            named.extend(Airline::find(&value, None).or_else(|| Airline::named(&value)));
        }
        Self {
            lookups: schema.lookups.clone(),
            has_codes: schema.has_codes(Meaning::Airline),
            value,
            plain,
            is_whole,
            named,
        }
    }

    /// Whether a value with a comma is one name, and no list.
    pub fn is_name(lookups: &Lookups, value: &str) -> bool {
        value.split(',').any(|item| item.trim().len() > 3)
            && lookups.code_of(Meaning::Airline, value).is_some()
    }

    /// Whether [`Self::fit`] needs the flight's year for this key.
    pub fn needs_year(&self, key: &str) -> bool {
        let holders = Airline::holders(key);
        holders.clone().count() > 1 && holders.clone().any(|holder| self.named.iter().any(|it| it.is(holder)))
    }

    /// `key` is a code, or a name where the input has no codes.
    pub fn fit(&self, key: &str, year: Option<u32>) -> Option<Match> {
        let is_code = is_airline_code(key) || (self.has_codes && key.len() <= 3);
        let code = if is_code { key } else { self.lookups.code_of(Meaning::Airline, key).unwrap_or(key) };
        let is_same_code = code.eq_ignore_ascii_case(&self.value)
            || Airline::holders(code).any(|holder| holder.code == self.value);
        if is_same_code && (is_code || self.plain.is_none()) {
            return Some(Match::Exact);
        }
        let holders: Vec<&Airline> = match (is_code, year) {
            (false, _) => Vec::from_iter(Airline::named(key)),
            (_, Some(_)) => Vec::from_iter(Airline::find(key, year)),
            _ => Airline::holders(key).collect(),
        };
        let found = |group: &str| Match::Name {
            group: group.into(),
            code: if is_airline_code(code) { code.into() } else { String::new() },
        };
        if let Some(airline) = holders.iter().find_map(|holder| self.naming(holder)) {
            return Some(found(&airline.short_name));
        }
        // A table without years has one name for all the holders of a code.
        let plain =
            self.plain.as_ref().filter(|_| !Airline::holders(code).any(|it| self.naming(it).is_some()))?;
        let mut names =
            self.lookups.own_name(Meaning::Airline, code).into_iter().chain((!is_code).then_some(key));
        names.find(|name| plain_name(name) == *plain || (!self.is_whole && has_words(name, plain))).map(found)
    }

    /// For the name that a file has beside a code. A part of it counts where no built-in airline has the value.
    pub fn fit_own_name(&self, name: &str) -> Option<Match> {
        if plain_name(name) == *self.plain.as_ref()? {
            return Some(Match::Exact);
        }
        let fits = self.named.is_empty() && has_words(name, self.plain.as_ref()?);
        fits.then(|| Match::Name { group: name.into(), code: String::new() })
    }

    /// The name by which the value means this airline. One from another time counts unless another airline has had it.
    fn naming(&self, airline: &Airline) -> Option<&'static Airline> {
        let own = self.named.iter().find(|named| std::ptr::eq(**named, airline));
        own.or(self.named.first().filter(|_| self.named.iter().all(|named| named.is(airline)))).copied()
    }
}
