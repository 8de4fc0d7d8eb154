//! Solving with a symmetric, positive definite matrix. A library would choose its instructions by processor, and so
//! give other last digits on another node.

/// The lower half of a matrix: row `i` has `i + 1` entries.
pub type Triangle = Vec<Vec<f64>>;

/// Of the entries that both have. Eight sums run side by side, in an order that is the same everywhere.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<8>(), b[..length].as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    a_rest.iter().zip(b_rest).map(|(a, b)| a * b).chain(sums).sum()
}

/// The inverse of a matrix, as the inverse of its Cholesky factor. Column `j` starts at row `j`.
pub struct Inverse(Vec<Vec<f64>>);

impl Inverse {
    /// None if rounding shows the matrix as singular.
    pub fn of(mut matrix: Triangle) -> Option<Self> {
        for at in 0..matrix.len() {
            let (above, rest) = matrix.split_at_mut(at);
            let row = &mut rest[0];
            for (column, other) in above.iter().enumerate() {
                row[column] = (row[column] - dot(&row[..column], other)) / other[column];
            }
            row[at] = Some(row[at] - dot(&row[..at], row)).filter(|&square| square > 0.0)?.sqrt();
        }
        let column = |start: usize| {
            let mut column = Vec::with_capacity(matrix.len() - start);
            for (at, row) in matrix.iter().enumerate().skip(start) {
                column.push((f64::from(at == start) - dot(&column, &row[start..])) / row[at]);
            }
            column
        };
        Some(Self((0..matrix.len()).map(column).collect()))
    }

    /// The factor's inverse times a vector, which is given by its entries that are not zero.
    fn half(&self, vector: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut product = vec![0.0; self.0.len()];
        for (at, times) in vector {
            product[at..].iter_mut().zip(&self.0[at]).for_each(|(sum, entry)| *sum += times * entry);
        }
        product
    }

    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        let half = self.half(vector.iter().copied().enumerate());
        self.0.iter().enumerate().map(|(at, column)| dot(column, &half[at..])).collect()
    }

    /// The vector times the inverse times the vector.
    pub fn form(&self, vector: impl Iterator<Item = (usize, f64)>) -> f64 {
        let half = self.half(vector);
        dot(&half, &half)
    }
}
