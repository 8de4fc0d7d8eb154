//! Computes an expression for all rows of a chunk.

use anyhow::{Context, Result};
use itertools::Itertools;

use super::functions::{self, Arguments, Function};
use super::memo::Memo;
use super::{Expr, Op, cast, kernels};
use crate::value::{Cell, Chunk, Column, Interner, NULL, Type, Value, Vector, cell};

/// An expression with what it remembers between chunks.
pub struct Evaluator {
    op: Op,
    of: Type,
    args: Vec<Evaluator>,
    function: Option<&'static Function>,
    memo: Memo,
    texts: Interner,
    /// A constant as it was last given, or the sorted values of an IN.
    cached: Vector,
    /// It has failed on a row that it may not have been meant for.
    has_failed: bool,
}

/// The places of the cells that are true.
pub fn true_rows(cells: &[Cell]) -> Vec<u32> {
    rows_where(cells.iter().map(|&cell| cell == 1))
}

#[inline(always)]
fn rows_where(answers: impl ExactSizeIterator<Item = bool>) -> Vec<u32> {
    let (mut rows, mut count) = (vec![0; answers.len()], 0);
    for (holds, row) in answers.zip(0..) {
        rows[count] = row;
        count += usize::from(holds);
    }
    rows.truncate(count);
    rows
}

impl Evaluator {
    pub fn new(expr: &Expr) -> Self {
        let (mut texts, mut cached, mut args) = (Interner::default(), Vector::default(), &expr.args[..]);
        if expr.op == Op::In {
            let cell = |value: &Value| cell::ordered(texts.of_value(value), args[0].of);
            cached = args[1..].iter().filter_map(Expr::value).map(cell).sorted_unstable().collect();
            args = &args[..1];
        }
        let function = if let Op::Call(name) = &expr.op { functions::choose(name, args) } else { None };
        let (op, args) = (expr.op.clone(), args.iter().map(Self::new).collect());
        Self { op, of: expr.of, args, function, memo: Memo::default(), texts, cached, has_failed: false }
    }

    pub fn evaluate(&mut self, chunk: &Chunk) -> Result<Vector> {
        match &self.op {
            Op::Column(id) => Ok(chunk.get(Column(*id, self.of)).clone()),
            Op::Constant(value) => {
                if self.cached.len() != chunk.rows {
                    let cells = vec![self.texts.of_value(value); chunk.rows];
                    self.cached = self.texts.vector(cells, self.of);
                }
                Ok(self.cached.clone())
            }
            Op::And => self.connect(chunk, 0),
            Op::Or => self.connect(chunk, 1),
            Op::Case | Op::Coalesce => self.choose(chunk),
            _ => {
                let vectors: Vec<_> = self.args.iter_mut().map(|arg| arg.evaluate(chunk)).try_collect()?;
                self.apply(&vectors, chunk.rows)
            }
        }
    }

    /// The places of the rows for which it is true.
    pub fn select(&mut self, chunk: &Chunk) -> Result<Vec<u32>> {
        // Most filters compare a column with a constant, which needs no vector of answers.
        if let (Op::Compare(op), [left, right]) = (&self.op, &self.args[..])
            && let (Op::Column(id), Op::Constant(Value::Cell(limit))) = (&left.op, &right.op)
            && let Some(range) = kernels::range_of(*op, cell::ordered(*limit, left.of))
        {
            let (cells, width) =
                (chunk.get(Column(*id, left.of)).iter(), range.end().abs_diff(*range.start()));
            let is_within = |rank: Cell| rank.wrapping_sub(*range.start()) as u64 <= width;
            return Ok(match left.of {
                Type::Double => rows_where(cells.map(|&cell| is_within(cell::rank(cell)))),
                _ => rows_where(cells.map(|&cell| is_within(cell))),
            });
        }
        Ok(true_rows(&self.evaluate(chunk)?))
    }

    fn apply(&mut self, vectors: &[Vector], rows: usize) -> Result<Vector> {
        let (from, to) = (self.args.first().map_or(Type::Null, |arg| arg.of), self.of);
        Ok(match (&self.op, vectors) {
            (Op::Arithmetic(op), [left, right]) => kernels::arithmetic(*op, to, left, right)?,
            (Op::Compare(op), [left, right]) => kernels::compare(*op, from, left, right),
            (Op::Same, [left, right]) => kernels::same(from, left, right),
            (Op::IsNull, [cells]) => cells.iter().map(|&cell| Cell::from(cell == NULL)).collect(),
            (Op::Not, [cells]) => cells.iter().map(|&cell| cell ^ Cell::from(cell != NULL)).collect(),
            (Op::In, [cells]) => {
                let otherwise = if self.cached.last() == Some(&NULL) { NULL } else { 0 };
                kernels::is_in(&self.texts.look_up(cells), from, &self.cached, otherwise)
            }
            (Op::Cast { .. }, [cells]) if cast::keeps_cells(from, to) => cells.clone(),
            (Op::AsOf, [cells]) => cells.clone(),
            (Op::Cast { .. }, [cells]) if from < to && to == Type::Double => kernels::to_doubles(cells, from),
            (&Op::Cast { lenient, limit }, [cells]) => self.memo.apply(&[cells], rows, to, |row| {
                let cast = if cells[row] == NULL {
                    Ok(Value::NULL)
                } else {
                    cast::cast(cells, row, from, to, limit)
                };
                if lenient { cast.or(Ok(Value::NULL)) } else { cast }
            })?,
            _ => {
                let function = self.function.context("the plan has a function that this version lacks")?;
                let types = self.args.iter().map(|arg| arg.of).collect_vec();
                let varying =
                    vectors.iter().zip(&self.args).filter(|(_, arg)| !matches!(arg.op, Op::Constant(_)));
                let keys = varying.map(|(vector, _)| vector).collect_vec();
                self.memo
                    .apply(&keys, rows, to, |row| function.call(&Arguments { vectors, types: &types, row }))?
            }
        })
    }

    /// The values of the rows that are `needed`; the others are anything. Computing all is faster, so that is done
    /// until it fails, as a guarded division by zero does.
    fn evaluate_some(&mut self, chunk: &Chunk, needed: impl Fn(usize) -> bool) -> Result<Vector> {
        if !self.has_failed {
            match self.evaluate(chunk) {
                Ok(vector) => return Ok(vector),
                Err(_) => self.has_failed = true,
            }
        }
        let rows = rows_where((0..chunk.rows).map(needed));
        let (some, mut cells) = (self.evaluate(&chunk.gather(&rows, |_| true))?, vec![NULL; chunk.rows]);
        rows.iter().zip(some.iter()).for_each(|(&row, &cell)| cells[row as usize] = cell);
        Ok(some.with_cells(cells))
    }

    /// AND or OR, whichever one `decisive` operand settles.
    fn connect(&mut self, chunk: &Chunk, decisive: Cell) -> Result<Vector> {
        let mut results = vec![1 - decisive; chunk.rows];
        for arg in &mut self.args {
            let cells = arg.evaluate_some(chunk, |row| results[row] != decisive)?;
            for (result, &cell) in results.iter_mut().zip(cells.iter()) {
                let is_settled = (*result == decisive) | (cell == decisive);
                *result = std::hint::select_unpredictable(is_settled, decisive, cell.max(*result));
            }
        }
        Ok(results.into())
    }

    /// CASE or COALESCE.
    fn choose(&mut self, chunk: &Chunk) -> Result<Vector> {
        self.texts.renew();
        let (mut results, mut open) = (vec![NULL; chunk.rows], vec![true; chunk.rows]);
        for branch in self.args.chunks_mut(if self.op == Op::Case { 2 } else { 1 }) {
            let mut taken = open.clone();
            if let [condition, _] = branch {
                let holds = condition.evaluate_some(chunk, |row| open[row])?;
                taken.iter_mut().zip(holds.iter()).for_each(|(taken, &holds)| *taken &= holds == 1);
            }
            let values = branch[branch.len() - 1].evaluate_some(chunk, |row| taken[row])?;
            let (cells, takes_null) = (self.texts.adopt(&values), self.op == Op::Case);
            for (result, open, &taken, &cell) in
                itertools::izip!(&mut results, &mut open, &taken, cells.iter())
            {
                *result = std::hint::select_unpredictable(taken, cell, *result);
                *open &= !(taken & (takes_null | (cell != NULL)));
            }
        }
        Ok(self.texts.vector(results, self.of))
    }
}
