//! The state of one aggregate for one group or frame. No result depends on the order of rows or of merges.

use std::cmp::Reverse;

use anyhow::{Context, Result, ensure};
use mapreduce::accumulate::{Accumulator, Centred, Comoments, Mean, Tokens};

use crate::tree::{Aggregate, Fold, SortKey, Statistic};
use crate::value::cell::{self, double, narrow};
use crate::value::encode::{self, FOREIGN};
use crate::value::{Cell, Interner, NULL, Type, Value};

/// Counts of NaN, infinity and its negative share one integer, with this many bits each.
const ODD_BITS: u32 = 42;

#[derive(Clone, Default)]
pub struct State {
    pub count: i64,
    /// A sum of integers or decimals; an extreme; or the counts of doubles that are not finite.
    whole: i128,
    mean: Option<Box<Mean>>,
    pairs: Option<Box<Comoments>>,
    /// The encoded keys of the first row.
    best: Vec<u8>,
}

#[cold]
fn odd(value: f64) -> i128 {
    1 << (ODD_BITS
        * if value.is_nan() {
            0
        } else if value > 0.0 {
            1
        } else {
            2
        })
}

/// A count and a sum of small whole numbers. It takes a quarter of a state's room in the cache.
#[derive(Clone, Copy, Default)]
pub struct SmallSum {
    count: i64,
    sum: i64,
}

impl SmallSum {
    pub fn serves(of: &Aggregate) -> bool {
        of.is_sorted() || matches!(of.fold, Fold::Count | Fold::Sum | Fold::Mean)
    }
}

impl State {
    /// Adds the rows of a chunk, each to the small sum of its group, or to the state if no small sum can take it. A row
    /// counts as often as its weight says.
    pub fn add_all(
        states: &mut [Self],
        small_sums: &mut [SmallSum],
        of: &Aggregate,
        groups: &[u32],
        [values, others]: [&[Cell]; 2],
        weights: impl Iterator<Item = i64>,
    ) {
        let rows = groups.iter().map(|&group| group as usize).zip(values.iter().copied()).zip(weights);
        let mut add = |group: usize, value: Cell, weight: i64, small: i32, is_exact: bool| {
            if !is_exact & (value != NULL) {
                return (0..weight).for_each(|_| states[group].add(of, value, value, 1));
            }
            small_sums[group].count += i64::from(is_exact) * weight;
            small_sums[group].sum += i64::from(std::hint::select_unpredictable(is_exact, small, 0)) * weight;
        };
        match (&of.fold, of.value.of) {
            _ if of.is_sorted() || of.fold == Fold::Count => rows.for_each(|((group, value), weight)| {
                small_sums[group].count += i64::from(value != NULL) * weight
            }),
            (Fold::Sum | Fold::Mean, Type::Double) => rows.for_each(|((group, value), weight)| {
                // Adding 1.5 * 2^52 leaves a whole number in the low bits, at less cost than a cast.
                let small = (double(value) + (3_u64 << 51) as f64).to_bits() as i32;
                add(group, value, weight, small, f64::from(small) == double(value))
            }),
            (Fold::Sum | Fold::Mean, _) => rows.for_each(|((group, value), weight)| {
                add(group, value, weight, value as i32, Cell::from(value as i32) == value)
            }),
            (fold, _) => rows.zip(others).for_each(|(((group, value), weight), &other)| {
                // An extreme is the same however often it comes.
                let times = if matches!(fold, Fold::Statistic(_)) { weight } else { 1 };
                (0..times).for_each(|_| states[group].add(of, value, other, 1))
            }),
        }
    }

    pub fn absorb(&mut self, of: &Aggregate, SmallSum { count, sum }: SmallSum) {
        self.count += count;
        if count > 0 && !of.is_sorted() && of.fold != Fold::Count && of.value.of == Type::Double {
            self.mean.get_or_insert_default().add_whole(count as u64, sum);
        } else {
            self.whole += i128::from(sum);
        }
    }

    /// With `times` at -1 it takes a row out again, unless the fold is an extreme.
    #[inline]
    pub fn add(&mut self, of: &Aggregate, value: Cell, other: Cell, times: i8) {
        if value == NULL || other == NULL {
            return;
        }
        match of.fold {
            Fold::Sum | Fold::Mean if of.value.of == Type::Double => {
                return self.add_double(double(value), times);
            }
            Fold::Sum | Fold::Mean => self.whole += i128::from(value) * i128::from(times),
            Fold::Least | Fold::Greatest => self.keep_extreme(of, cell::ordered(value, of.value.of).into()),
            Fold::Statistic(_) => match (double(value), double(other), self.pairs.get_or_insert_default()) {
                (x, y, _) if !(x.is_finite() && y.is_finite()) => self.whole += i128::from(times),
                (x, y, pairs) if of.other.is_some() => pairs.add(x, y, times),
                (x, _, pairs) => pairs.add_one(x, times),
            },
            _ => {}
        }
        self.count += i64::from(times);
    }

    #[inline(always)]
    fn add_double(&mut self, value: f64, times: i8) {
        self.count += i64::from(times);
        match self.mean.get_or_insert_default() {
            _ if !value.is_finite() => self.whole += odd(value) * i128::from(times),
            mean if times > 0 => mean.add(value),
            mean => mean.remove(value),
        }
    }

    #[inline]
    fn keep_extreme(&mut self, of: &Aggregate, rank: i128) {
        if self.count == 0 || (rank < self.whole) == (of.fold == Fold::Least) {
            self.whole = rank;
        }
    }

    pub fn add_keys(&mut self, keys: &[u8]) {
        if self.count == 0 || *keys < *self.best {
            keys.clone_into(&mut self.best);
        }
        self.count += 1;
    }

    pub fn heap_bytes(&self) -> usize {
        self.mean.as_ref().map_or(0, |mean| size_of::<Mean>() + mean.heap_bytes())
            + self.pairs.as_ref().map_or(0, |pairs| size_of::<Comoments>() + pairs.heap_bytes())
            + self.best.capacity()
    }

    pub fn encode(&self, out: &mut Vec<u8>) {
        [self.count, (self.whole >> 63) as i64, self.whole as i64 & i64::MAX]
            .into_iter()
            .for_each(|part| encode::write_integer(out, part));
        self.mean.iter().for_each(|mean| mean.encode(out));
        self.pairs.iter().for_each(|pairs| pairs.encode(out));
        out.extend(&self.best);
    }

    /// Merges what [`Self::encode`] wrote.
    pub fn merge(&mut self, of: &Aggregate, mut encoded: &[u8]) -> Option<()> {
        let [count, high, low] = [(); 3].map(|()| encode::read_integer(&mut encoded));
        let (count, whole) = (count?, i128::from(high?) << 63 | i128::from(low?));
        match (&of.fold, encoded) {
            _ if count == 0 => {}
            (Fold::Least | Fold::Greatest, _) => self.keep_extreme(of, whole),
            (Fold::First, _) => self.add_keys(encoded),
            (_, []) => self.whole += whole,
            (fold, [_, sums @ ..]) => {
                self.whole += whole;
                match fold {
                    Fold::Statistic(_) => self.pairs.get_or_insert_default().merge(Tokens::read_all(sums)?),
                    _ => self.mean.get_or_insert_default().merge(Tokens::read_all(sums)?),
                }
            }
        }
        self.count += count;
        Some(())
    }

    pub fn result(&self, of: &Aggregate) -> Result<Value> {
        let input = of.value.of;
        Ok(match (&of.fold, &self.mean) {
            (Fold::Count, _) => self.count.into(),
            _ if self.count == 0 => Value::NULL,
            (Fold::Sum | Fold::Mean, Some(_)) if self.whole != 0 => {
                let is_only =
                    |value: f64| self.whole % odd(value) == 0 && (self.whole / odd(value)) >> ODD_BITS == 0;
                [f64::INFINITY, f64::NEG_INFINITY]
                    .into_iter()
                    .find(|&value| is_only(value))
                    .unwrap_or(f64::NAN)
                    .into()
            }
            (Fold::Sum, Some(mean)) => mean.sum().into(),
            (Fold::Mean, Some(mean)) => mean.mean().into(),
            (Fold::Sum, None) => narrow(self.whole)?.into(),
            (Fold::Mean, None) => (self.whole as f64 / (self.count as f64 * input.unit() as f64)).into(),
            (Fold::Statistic(wanted), _) => {
                let sums = self.pairs.as_ref().filter(|_| self.whole == 0).and_then(|pairs| pairs.centred());
                sums.map_or(Some(f64::NAN), |sums| statistic(*wanted, self.count as f64, sums))
                    .map_or(Value::NULL, Value::from)
            }
            (Fold::First, _) => last_key(&of.keys, &self.best)?,
            _ => cell::ordered(self.whole as Cell, input).into(),
        })
    }
}

fn statistic(
    wanted: Statistic,
    count: f64,
    Centred { mean_x, mean_y, xx, yy, xy, .. }: Centred,
) -> Option<f64> {
    let sample = |sum: f64| (count > 1.0).then(|| sum / (count - 1.0));
    let correlation = (xy / (xx.sqrt() * yy.sqrt())).clamp(-1.0, 1.0);
    match wanted {
        Statistic::VarSamp => sample(xx),
        Statistic::VarPop => Some(xx / count),
        Statistic::StddevSamp => sample(xx).map(f64::sqrt),
        Statistic::StddevPop => Some((xx / count).sqrt()),
        Statistic::CovarSamp => sample(xy),
        Statistic::CovarPop => Some(xy / count),
        Statistic::Corr => Some(correlation),
        Statistic::Slope => Some(xy / xx),
        Statistic::Intercept => (xx != 0.0).then(|| mean_y - xy / xx * mean_x),
        Statistic::R2 => (xx != 0.0).then_some(if yy == 0.0 { 1.0 } else { correlation * correlation }),
        Statistic::MeanX => Some(mean_x),
        Statistic::MeanY => Some(mean_y),
        Statistic::Sxx => Some(xx),
        Statistic::Syy => Some(yy),
        Statistic::Sxy => Some(xy),
    }
}

/// The value of the last of these encoded keys.
pub fn last_key(keys: &[SortKey], mut encoded: &[u8]) -> Result<Value> {
    let (mut texts, mut last) = (Interner::default(), (NULL, Type::Null));
    for key in keys {
        last = (encode::read(&mut encoded, key.expr.of, key.direction, &mut texts)?, key.expr.of);
    }
    ensure!(encoded.is_empty(), FOREIGN);
    Ok(if last.1 == Type::Text && last.0 != NULL { (*texts.text(last.0)).into() } else { last.0.into() })
}

/// A sorted aggregate on its way through the distinct rows of its keys.
#[derive(Clone, Default)]
pub struct Walk {
    state: State,
    seen: i64,
    /// A quantile's two neighbours, or the result so far.
    found: [Option<Value>; 2],
    /// How often the mode was seen, and how early.
    most: (i64, Reverse<Cell>),
}

/// The places, from 0, of the values that a quantile of `total` lies between, and how far from the first.
fn places(numerator: i64, denominator: i64, is_continuous: bool, total: i64) -> ([i64; 2], f64) {
    if !is_continuous {
        let place = (i128::from(total) * i128::from(numerator) - 1).max(0) / i128::from(denominator);
        return ([place as i64; 2], 0.0);
    }
    let place = (total - 1) as f64 * (numerator as f64 / denominator as f64);
    ([place.floor() as i64, place.ceil() as i64], place.fract())
}

impl Walk {
    /// The next value comes `times` times, of `total` in all, and `first` at this position. A DISTINCT one counts once.
    pub fn take(&mut self, of: &Aggregate, value: &Value, (times, first): (i64, Cell), total: i64) {
        let (times, found) = (if of.is_distinct { 1 } else { times }, &mut self.found);
        match (&of.fold, value) {
            (&Fold::Quantile { numerator, denominator, is_continuous }, _) => {
                for (place, found) in places(numerator, denominator, is_continuous, total).0.iter().zip(found)
                {
                    if (self.seen..self.seen + times).contains(place) {
                        *found = Some(value.clone());
                    }
                }
            }
            (Fold::Mode, _) if (times, Reverse(first)) > self.most => {
                (self.most, found[0]) = ((times, Reverse(first)), Some(value.clone()))
            }
            (Fold::Mode, _) => {}
            (Fold::Product, _) => {
                let so_far = found[0].as_ref().map_or(1.0, |product| double(product.cell()));
                found[0] = Some((so_far * libm::pow(double(value.cell()), times as f64)).into());
            }
            (Fold::Concatenate(between), Value::Text(text)) => {
                for _ in 0..times {
                    match &mut found[0] {
                        Some(Value::Text(so_far)) => so_far.extend([between.as_str(), text]),
                        none => *none = Some(value.clone()),
                    }
                }
            }
            (Fold::Count, _) => self.state.count += 1,
            _ => self.state.add(of, value.cell(), 0, 1),
        }
        self.seen += times;
    }

    pub fn result(self, of: &Aggregate, total: i64) -> Result<Value> {
        match (&of.fold, self.found) {
            (&Fold::Quantile { numerator, denominator, is_continuous: true }, [Some(low), Some(high)])
                if low != high =>
            {
                let (share, low, high) =
                    (places(numerator, denominator, true, total).1, low.cell(), high.cell());
                let between = |low: f64, high: f64| low * (1.0 - share) + high * share;
                Ok(match of.output.1 {
                    Type::Double => between(double(low), double(high)).into(),
                    Type::Decimal(_) => (between(low as f64, high as f64) as Cell).into(),
                    _ => (low
                        + (high.checked_sub(low).context(cell::OVERFLOW)? as f64 * share).round() as Cell)
                        .into(),
                })
            }
            (_, [Some(value), _]) => Ok(value),
            _ => self.state.result(of),
        }
    }
}
