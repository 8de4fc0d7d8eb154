//! 95% confidence intervals. They use only arithmetic and square roots, which give the same bits on every node.

/// How much two flights of one day are alike in being on time, for a group with too few days to show it. Over the days
/// of nycflights13 the correlation is 0.14.
const CORRELATION_WITHIN_DAY: f64 = 0.14;
const DAYS_IN_MONTH: f64 = 30.0;

/// The normal quantile of a two-sided 95% interval.
const Z: f64 = 1.959_963_984_540_054;

/// Student's quantiles for 1 to 30 degrees of freedom.
#[rustfmt::skip]
const T: [f64; 30] = [
    12.70620474, 4.30265273, 3.18244631, 2.77644511, 2.57058184, 2.44691185, 2.36462425, 2.30600414, 2.26215716,
    2.22813885, 2.20098516, 2.17881283, 2.16036866, 2.14478669, 2.13144955, 2.11990530, 2.10981558, 2.10092204,
    2.09302405, 2.08596345, 2.07961384, 2.07387307, 2.06865761, 2.06389856, 2.05953855, 2.05552944, 2.05183052,
    2.04840714, 2.04522964, 2.04227246,
];

/// How many standard errors an interval reaches to each side. NaN without a degree of freedom.
pub fn student(freedom: u64) -> f64 {
    if freedom <= T.len() as u64 {
        return freedom.checked_sub(1).map_or(f64::NAN, |at| T[at as usize]);
    }
    // The expansion of Abramowitz and Stegun, 26.7.5, as polynomials in the square of Z.
    let terms: [(&[f64], f64); 4] = [
        (&[79.0, 776.0, 1482.0, -1920.0, -945.0], 92160.0),
        (&[3.0, 19.0, 17.0, -15.0], 384.0),
        (&[5.0, 16.0, 3.0], 96.0),
        (&[1.0, 1.0], 4.0),
    ];
    let value = |factors: &[f64]| factors.iter().fold(0.0, |sum, factor| sum * Z * Z + factor);
    Z + terms.iter().fold(0.0, |sum, (factors, over)| (sum + Z * value(factors) / over) / freedom as f64)
}

/// How many clusters of one size would say as much as clusters of these sizes do, by Kish's formula.
pub fn effective_count(sizes: impl Iterator<Item = f64>) -> f64 {
    let (sum, squares) = sizes.fold((0.0, 0.0), |(sum, squares), size| (sum + size, squares + size * size));
    sum * sum / squares
}

/// How far an interval reaches to each side. `squares` adds up the square of each cluster's part in the error, and
/// `clusters` is their effective count. NaN for a single one.
pub fn clustered_margin(squares: f64, clusters: f64) -> f64 {
    student((clusters.round() as u64).saturating_sub(1)) * (squares * clusters / (clusters - 1.0)).sqrt()
}

/// What the flights of a group are kept apart by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Clusters {
    Days,
    Months,
    /// The input has no dates, so its flights have to pass for independent.
    Nothing,
}

impl Clusters {
    /// Of clusters that are `yyyymmdd`, with zeros for the parts that the input lacks.
    pub fn of_codes(codes: impl Iterator<Item = i64>) -> Self {
        match codes.max().unwrap_or(0) {
            0 => Self::Nothing,
            code if code % 100 == 0 => Self::Months,
            _ => Self::Days,
        }
    }
}

/// The ends for the share of successes, from 0 to 1, given each cluster's trials and successes.
///
/// It is Wilson's interval for as many independent flights as the days' spread is worth, after Korn and Graubard.
pub fn share(days: &[(i64, [u64; 2])], kind: Clusters) -> [f64; 2] {
    let [flights, successes] = [0, 1].map(|at| days.iter().map(|(_, counts)| counts[at]).sum::<u64>() as f64);
    let (share, clusters) =
        (successes / flights, effective_count(days.iter().map(|(_, [trials, _])| *trials as f64)));
    let error =
        |&(_, [trials, successes]): &(i64, [u64; 2])| (successes as f64 - share * trials as f64) / flights;
    let margin = clustered_margin(days.iter().map(error).map(|error| error * error).sum(), clusters);
    let worth = match kind {
        Clusters::Nothing => flights,
        _ if margin.is_nan() => {
            let each_day =
                if kind == Clusters::Months { (flights / DAYS_IN_MONTH).max(1.0) } else { flights };
            flights / (1.0 + (each_day - 1.0) * CORRELATION_WITHIN_DAY)
        }
        // Days whose flights all went alike are worth one flight each, which is the least.
        _ if share == 0.0 || share == 1.0 => clusters,
        _ => (share * (1.0 - share) * Z * Z / (margin * margin)).max(clusters).min(flights),
    };
    wilson(share, worth)
}

/// The ends for a share of `n` independent trials.
pub fn wilson(share: f64, n: f64) -> [f64; 2] {
    let (centre, scale) = (share + Z * Z / (2.0 * n), 1.0 + Z * Z / n);
    let margin = Z * (share * (1.0 - share) / n + Z * Z / (4.0 * n * n)).sqrt();
    [
        if share == 0.0 { 0.0 } else { (centre - margin) / scale },
        if share == 1.0 { 1.0 } else { (centre + margin) / scale },
    ]
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    /// From NIST's table of critical values.
    #[rstest]
    fn quantiles_are_the_published_ones(
        #[values((1, 12.706), (30, 2.042), (31, 2.040), (60, 2.000), (100, 1.984), (1 << 40, 1.960))] case: (
            u64,
            f64,
        ),
    ) {
        assert!((student(case.0) - case.1).abs() < 5e-4, "{}", student(case.0));
    }
}
