//! Collects the columns that a filter reads.

use query::expr::{Comparison, Expr, Op};
use query::value::{Cell, Column, Type};

use crate::columns::{Number, NumberFormat, RowReader, Typed};
use crate::schema::{Schema, Seen};

pub(super) struct Binder<'a> {
    pub schema: &'a Schema,
    columns: Vec<(Column, Typed)>,
}

impl<'a> Binder<'a> {
    pub fn new(schema: &'a Schema) -> Self {
        Self { schema, columns: Vec::new() }
    }

    pub fn column(&mut self, (reader, of): (Typed, Type)) -> Expr {
        let column = Column(self.columns.len() as u32, of);
        self.columns.push((column, reader));
        column.into()
    }

    /// Whether a row has one of the values. Each is marked once a row has had it.
    pub fn is_among(&mut self, (mut reader, of): (Typed, Type), values: Vec<(Cell, Seen)>) -> Expr {
        let constants = values.iter().map(|&(cell, _)| Expr::constant(cell, of)).collect();
        let watched = Typed::Expression(Box::new(move |selection| {
            let cells = reader.read(selection);
            values
                .iter()
                .filter(|(cell, seen)| !seen.get() && cells.contains(cell))
                .for_each(|(_, seen)| seen.set());
            cells
        }));
        is_in(self.column((watched, of)), constants)
    }

    /// None if there is no condition.
    pub fn finish(self, conditions: Vec<Expr>) -> Option<RowReader> {
        let conditions: Vec<Expr> = conditions.into_iter().flat_map(Expr::conjuncts).collect();
        (!conditions.is_empty()).then(|| RowReader::new(self.columns, &conditions, &[]))
    }
}

pub(super) fn doubles(number: Number) -> (Typed, Type) {
    (Typed::of_numbers(number, NumberFormat::Plain, Type::Double), Type::Double)
}

pub(super) fn compare(op: Comparison, column: Expr, constant: Expr) -> Expr {
    Expr::test(Op::Compare(op), [column, constant])
}

pub(super) fn is_in(column: Expr, mut constants: Vec<Expr>) -> Expr {
    if constants.len() == 1 {
        return compare(Comparison::Equal, column, constants.remove(0));
    }
    constants.insert(0, column);
    Expr::test(Op::In, constants)
}
