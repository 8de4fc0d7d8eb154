//! From a tree to stages. Only the columns that are needed go on, and as few jobs as can be are made.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Exchange, Flow, Input, Join, Output, POSITION, Plan, Scan, Source, Stage, Step};
use crate::expr::{Expr, Op};
use crate::tree::{Field, Grouping, JoinKind, Node, Origin, Sort, SortKey, join_key, push_down};
use crate::value::{Column, Type};

const ANY_ROW: Column = Column(POSITION.0 - 1, Type::Boolean);

type Columns = BTreeSet<Column>;

/// The rows of a node, by where they are.
enum Rows {
    /// In tables, or in the results of finished stages.
    Ready(Flow),
    /// In the mappers of a stage that has no exchange yet.
    Mapped(Vec<Vec<Step>>),
    /// In the reducers of a stage that can take more steps, in the order of these keys.
    Reduced(Box<Stage>, Vec<SortKey>),
}

impl Rows {
    /// Whether there may be one for each flight, in several tasks.
    fn are_spread(&self) -> bool {
        matches!(self, Self::Mapped(_)) || matches!(self, Self::Reduced(stage, _) if stage.is_parallel)
    }

    fn then(mut self, step: Step) -> Self {
        match &mut self {
            Self::Ready(flow) => flow.steps.push(step),
            Self::Mapped(branches) => branches.iter_mut().for_each(|steps| steps.push(step.clone())),
            Self::Reduced(stage, order) => {
                *order = match &step {
                    Step::Filter(..) | Step::Compute(_) => std::mem::take(order),
                    Step::Exchange(exchange) => order_after(exchange),
                    _ => Vec::new(),
                };
                stage.steps.push(step);
            }
        }
        self
    }
}

fn order_after(exchange: &Exchange) -> Vec<SortKey> {
    match exchange {
        Exchange::Group(grouping) => grouping.order(),
        Exchange::Sort(sort, _) => sort.keys.clone(),
        _ => Vec::new(),
    }
}

fn shuffled(input: Input, exchange: Exchange) -> Rows {
    let is_parallel = match &exchange {
        Exchange::Window(window, _) => !window.partition.is_empty(),
        other => matches!(other, Exchange::Join(_)),
    };
    let (order, output) = (order_after(&exchange), Output::Rows(Vec::new()));
    Rows::Reduced(
        Box::new(Stage { input, exchange: Some(exchange), steps: Vec::new(), output, is_parallel }),
        order,
    )
}

fn used<'a>(exprs: impl IntoIterator<Item = &'a Expr>) -> Columns {
    exprs.into_iter().flat_map(Expr::columns).collect()
}

fn list(columns: &Columns) -> Vec<Column> {
    columns.iter().copied().collect()
}

/// The stages that give `columns` of the node's rows in this order.
pub fn cut(node: Node, order: Vec<SortKey>, columns: Vec<Column>) -> Plan {
    let node = push_down(node, Vec::new());
    let scans = node.count(&|node| matches!(node, Node::Scan { origin: Origin::Flights, .. }));
    // Such rows are in order as the mappers write them.
    let is_streamed = node
        .count(&|node| !matches!(node, Node::Scan { .. } | Node::Filter(..) | Node::Compute(..)))
        == 0
        && matches!(&order[..], [key] if key.direction == Default::default() && is_position(&node, key.expr.column()));
    let mut cutter = Cutter { is_one_scan: scans == 1, ..Cutter::default() };
    let node =
        if is_streamed { node } else { Node::Sort(Box::new(node), Sort { keys: order, ..Sort::default() }) };
    let rows = match cutter.rows(node, &columns.iter().copied().collect()) {
        Rows::Ready(flow) => {
            shuffled(Input::Nothing, Exchange::Sort(Sort::default(), Vec::new())).then(Step::Append(flow))
        }
        rows => rows,
    };
    cutter.finish(rows, Output::Cells(columns));
    let Cutter { mut scan, stages, mut filters, .. } = cutter;
    scan.filters = match &filters[..] {
        [_] => filters.remove(0),
        _ if filters.is_empty() || filters.iter().any(Vec::is_empty) => Vec::new(),
        _ => vec![Expr::joined(Op::Or, filters.into_iter().map(|all| Expr::joined(Op::And, all)).collect())],
    };
    Plan::new(scan, stages)
}

fn is_position(node: &Node, column: Column) -> bool {
    node.count(&|node| matches!(node, Node::Scan { columns, .. } if columns.contains(&(column, None)))) > 0
}

#[derive(Default)]
struct Cutter {
    stages: Vec<Stage>,
    scan: Scan,
    is_one_scan: bool,
    /// The conditions of each scan of the flights.
    filters: Vec<Vec<Expr>>,
}

impl Cutter {
    /// The rows have at least the `needed` columns.
    fn rows(&mut self, node: Node, needed: &Columns) -> Rows {
        match node {
            Node::Scan { origin: Origin::Flights, columns, filters } => {
                self.flights(&columns, filters, needed)
            }
            Node::Scan { origin: Origin::Table(table), mut columns, .. } => {
                columns.retain(|(column, _)| needed.contains(column));
                Rows::Ready(Flow { source: Source::Table(table, columns), steps: Vec::new() })
            }
            Node::Values(columns, rows) => {
                Rows::Ready(Flow { source: Source::Values(columns, rows), steps: Vec::new() })
            }
            Node::Filter(input, conditions) => {
                let rows = self.rows(*input, &(needed | &used(&conditions)));
                rows.then(Step::Filter(Expr::joined(Op::And, conditions), list(needed)))
            }
            Node::Compute(input, columns) => {
                let (mut below, mut computed) = (needed.clone(), Vec::new());
                for (column, expr) in columns.into_iter().rev() {
                    if below.remove(&column) {
                        below.extend(expr.columns());
                        computed.insert(0, (column, expr));
                    }
                }
                let rows = self.rows(*input, &below);
                if computed.is_empty() { rows } else { rows.then(Step::Compute(computed)) }
            }
            Node::Group(input, mut grouping) => {
                grouping.aggregates.retain(|aggregate| needed.contains(&aggregate.output));
                let operands =
                    grouping.aggregates.iter_mut().flat_map(|it| it.operands()).map(|expr| expr.column());
                let rows = self
                    .rows(*input, &operands.chain(grouping.keys.iter().map(|(_, input)| *input)).collect());
                self.exchange(rows, Exchange::Group(grouping))
            }
            Node::Window(input, mut window) => {
                window.calls.retain(|call| needed.contains(&call.output));
                if window.calls.is_empty() {
                    return self.rows(*input, needed);
                }
                let passed = needed - &window.calls.iter().map(|call| call.output).collect();
                let rows =
                    self.rows(*input, &(&passed | &window.operands().map(|expr| expr.column()).collect()));
                self.exchange(rows, Exchange::Window(window, list(&passed)))
            }
            Node::Sort(input, mut sort) => {
                sort.keys = sort.keys.into_iter().unique_by(|key| key.expr.column()).collect();
                match self.rows(*input, &(needed | &used(sort.keys.iter().map(|key| &key.expr)))) {
                    Rows::Reduced(stage, order)
                        if !stage.is_parallel
                            && order == sort.keys
                            && (sort.limit, sort.offset) == (None, 0) =>
                    {
                        Rows::Reduced(stage, order)
                    }
                    rows => self.exchange(rows, Exchange::Sort(sort, list(needed))),
                }
            }
            Node::Join { kind, left, right, on } => self.join(kind, *left, *right, on, needed),
            Node::Union(inputs, _) => {
                let all = inputs.into_iter().map(|input| self.rows(input, needed)).collect();
                self.union(all, needed)
            }
        }
    }

    fn flights(
        &mut self,
        columns: &[(Column, Option<Field>)],
        mut filters: Vec<Expr>,
        needed: &Columns,
    ) -> Rows {
        let (filtered, mut renamed) = (used(&filters), Vec::new());
        for (column, field) in
            columns.iter().filter(|(column, _)| needed.contains(column) || filtered.contains(column))
        {
            let read = field.as_ref().map_or(POSITION, |field| self.field(field));
            let own = |expr: &Expr| (expr.as_column() == Some(*column)).then(|| read.into());
            filters.iter_mut().for_each(|filter| filter.replace(&own));
            renamed.extend(needed.contains(column).then(|| (*column, Expr::from(read))));
        }
        let (kept, mut steps) = (used(renamed.iter().map(|(_, read)| read)), Vec::new());
        let mut wanted = kept.clone();
        if !self.is_one_scan && !filters.is_empty() {
            wanted.extend(used(&filters));
            steps.push(Step::Filter(Expr::joined(Op::And, filters.clone()), list(&kept)));
        }
        self.scan.kept = list(&wanted.into_iter().chain(self.scan.kept.drain(..)).collect());
        self.filters.push(filters);
        Rows::Mapped(vec![steps]).then(Step::Compute(renamed))
    }

    fn field(&mut self, field: &Field) -> Column {
        let fields = &mut self.scan.fields;
        let at = fields.iter().position(|(_, own)| own == field).unwrap_or_else(|| {
            fields.push((Column(POSITION.0 + 1 + fields.len() as u32, field.of), field.clone()));
            fields.len() - 1
        });
        fields[at].0
    }

    fn exchange(&mut self, rows: Rows, exchange: Exchange) -> Rows {
        match rows {
            Rows::Mapped(branches) => shuffled(Input::Flights { left: branches.len(), branches }, exchange),
            rows if rows.are_spread() => {
                shuffled(Input::Stage(self.finish(rows, Output::Records(exchange.clone()))), exchange)
            }
            rows => rows.then(Step::Exchange(exchange)),
        }
    }

    /// Ends the stage that the rows are in, and gives its number.
    fn finish(&mut self, rows: Rows, output: Output) -> usize {
        self.stages.push(match rows {
            Rows::Reduced(stage, _) => Stage { output, ..*stage },
            Rows::Mapped(branches) => {
                let input = Input::Flights { left: branches.len(), branches };
                Stage { input, exchange: None, steps: Vec::new(), output, is_parallel: false }
            }
            Rows::Ready(_) => unreachable!("these rows are in no stage"),
        });
        self.stages.len() - 1
    }

    /// The rows as any later task can read them.
    fn ready(&mut self, rows: Rows, columns: Vec<Column>) -> Flow {
        match rows {
            Rows::Ready(flow) => flow,
            rows => Flow {
                source: Source::Stage(self.finish(rows, Output::Rows(columns.clone())), columns),
                steps: Vec::new(),
            },
        }
    }

    /// Brings all rows into one task.
    fn gathered(&mut self, rows: Rows, columns: Vec<Column>) -> Rows {
        match rows {
            Rows::Reduced(stage, _) => {
                Rows::Reduced(Box::new(Stage { is_parallel: false, ..*stage }), Vec::new())
            }
            Rows::Mapped(_) => self.exchange(rows, Exchange::Sort(Sort::default(), columns)),
            ready => ready,
        }
    }

    fn union(&mut self, all: Vec<Rows>, needed: &Columns) -> Rows {
        let (mut branches, mut others) = (Vec::new(), Vec::new());
        for rows in all {
            match rows {
                Rows::Mapped(more) => branches.extend(more),
                Rows::Reduced(..) => others.insert(0, rows),
                ready => others.push(ready),
            }
        }
        let first = if branches.is_empty() { others.remove(0) } else { Rows::Mapped(branches) };
        others.into_iter().fold(first, |rows, other| {
            let flow = self.ready(other, list(needed));
            self.gathered(rows, list(needed)).then(Step::Append(flow))
        })
    }

    fn join(&mut self, mut kind: JoinKind, left: Node, right: Node, on: Vec<Expr>, needed: &Columns) -> Rows {
        let (of_left, of_right) = (left.columns(), right.columns());
        let tests = if let JoinKind::Mark(mark) = &kind { &mark.tests[..] } else { &[] };
        let all = needed | &used(on.iter().chain(tests));
        let columns = [&all & &of_left, &all & &of_right];
        let (mut left, mut right) = (self.rows(left, &columns[0]), self.rows(right, &columns[1]));

        let (mut keys, rest): (Vec<_>, Vec<_>) = on
            .into_iter()
            .map(|condition| join_key(&condition, &of_right).ok_or(condition))
            .partition_result();
        let mut keys_are_tests = false;
        if let JoinKind::Mark(mark) = &mut kind {
            let tests: Option<Vec<_>> = mark.tests.iter().map(|test| join_key(test, &of_right)).collect();
            if let Some(tests) = tests.filter(|tests| keys.is_empty() && rest.is_empty() && !tests.is_empty())
            {
                (keys, keys_are_tests, mark.tests) = (tests, true, Vec::new());
            }
            // A mark asks only which rows exist, and those are mostly few.
            if right.are_spread() && (rest.is_empty() || keys.is_empty() || !matches!(left, Rows::Mapped(_)))
            {
                // A group without keys would be there even without rows.
                let keys = if columns[1].is_empty() { vec![ANY_ROW] } else { list(&columns[1]) };
                if keys == [ANY_ROW] {
                    right = right.then(Step::Compute(vec![(ANY_ROW, Expr::truth(true))]));
                }
                right = self.exchange(right, Exchange::Group(Grouping::distinct(keys)));
            }
        }
        let as_of = rest.iter().find_map(|condition| match (&condition.op, &condition.args[..]) {
            (Op::AsOf, [Expr { op: Op::Compare(op), args, .. }]) => {
                Some((*op, Box::new(args.first_chunk()?.clone())))
            }
            _ => None,
        });
        let condition = (!rest.is_empty()).then(|| Expr::joined(Op::And, rest));
        let mut join = Join {
            kind,
            keys,
            condition,
            as_of,
            keys_are_tests,
            columns: columns.each_ref().map(list),
            kept: list(needed),
        };

        if let (Rows::Mapped(one), Rows::Mapped(other), false) = (&left, &right, join.keys.is_empty()) {
            return shuffled(
                Input::Flights { branches: [&one[..], other].concat(), left: one.len() },
                Exchange::Join(join),
            );
        }
        // The left side streams, so it should be the larger, or the one whose stage can go on.
        let weight = |rows: &Rows| (rows.are_spread(), !matches!(rows, Rows::Ready(_)));
        let mirrored = match join.kind {
            JoinKind::Left => Some(JoinKind::Right),
            JoinKind::Right => Some(JoinKind::Left),
            JoinKind::Inner | JoinKind::Full => Some(join.kind.clone()),
            JoinKind::Single | JoinKind::Mark(_) => None,
        };
        if let Some(kind) = mirrored.filter(|_| weight(&left) < weight(&right) && join.as_of.is_none()) {
            (left, right, join.kind) = (right, left, kind);
            join.columns.reverse();
            join.keys.iter_mut().for_each(|key| key.sides.reverse());
        }
        let flow = self.ready(right, join.columns[1].clone());
        if matches!(join.kind, JoinKind::Right | JoinKind::Full) {
            left = self.gathered(left, join.columns[0].clone());
        }
        left.then(Step::Join(join, flow))
    }
}
