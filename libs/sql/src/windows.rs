//! Calls with OVER.

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;
use query::expr::typing::{self, arithmetic};
use query::expr::{Arithmetic, Expr};
use query::tree::{Bound, Fold, Node, SortKey, Window, WindowCall, WindowFunction};
use query::value::{NULL, Type, Value};
use sqlparser::ast::{self, NamedWindowExpr, WindowFrameBound, WindowFrameUnits, WindowSpec, WindowType};

use super::binder::Binder;
use super::refusal::{refuse_any, unsupported};
use super::scope::{Call, Clause, same_name};

pub const WINDOW_FUNCTIONS: &str =
    "row_number rank dense_rank percent_rank cume_dist ntile lag lead first_value last_value nth_value";

/// The specification with all that it takes from the windows that it names.
fn written_out(spec: &WindowSpec, named: &[ast::NamedWindowDefinition]) -> Result<WindowSpec> {
    let Some(name) = &spec.window_name else { return Ok(spec.clone()) };
    let at = named.iter().position(|definition| same_name(&definition.0.value, &name.value));
    let at = at.with_context(|| format!("there is no window {name}"))?;
    let NamedWindowExpr::WindowSpec(base) = &named[at].1 else { return Err(unsupported(&named[at])) };
    let base = written_out(base, &named[..at])?;
    let adds = !spec.order_by.is_empty() || spec.window_frame.is_some();
    ensure!(
        spec.partition_by.is_empty()
            && (spec.order_by.is_empty() || base.order_by.is_empty())
            && !(adds && base.window_frame.is_some()),
        "what the window {name} has cannot be changed"
    );
    let order_by = [base.order_by, spec.order_by.clone()].concat();
    Ok(WindowSpec { order_by, window_frame: spec.window_frame.clone().or(base.window_frame), ..base })
}

impl Binder<'_> {
    pub fn window_call(&mut self, call: &Call<'_>, over: &WindowType, whole: &ast::Function) -> Result<Expr> {
        let clause = self.scope().clause;
        ensure!(clause.takes_windows, "{} cannot hold a window. QUALIFY filters by one", clause.name);
        let by_name = |name: &ast::Ident| WindowSpec {
            window_name: Some(name.clone()),
            partition_by: Vec::new(),
            order_by: Vec::new(),
            window_frame: None,
        };
        let spec = match over {
            WindowType::WindowSpec(spec) => written_out(spec, &self.scope().named_windows)?,
            WindowType::NamedWindow(name) => written_out(&by_name(name), &self.scope().named_windows)?,
        };
        let (partition, order, mut call) = self.within(Clause::grouped("a window"), |binder| {
            let partition = binder.exprs(&spec.partition_by)?;
            let order: Vec<SortKey> = spec.order_by.iter().map(|key| binder.sort_key(key)).try_collect()?;
            let (function, of) = binder.window_function(call)?;
            let (frame, label) = (
                binder.frame(spec.window_frame.as_ref(), &order)?,
                ast::Function { over: None, ..whole.clone() },
            );
            Ok((
                partition,
                order,
                WindowCall { function, frame, output: binder.column(label.to_string(), of) },
            ))
        })?;
        let output = call.output;
        if let WindowFunction::Aggregate(aggregate) = &mut call.function {
            aggregate.output = output;
        }
        let windows = &mut self.scope().windows;
        match windows.iter_mut().find(|window| (&window.partition, &window.order) == (&partition, &order)) {
            Some(window) => window.calls.push(call),
            None => windows.push(Window { partition, order, calls: vec![call], ..Window::default() }),
        }
        Ok(output.into())
    }

    fn window_function(&mut self, call: &Call<'_>) -> Result<(WindowFunction, Type)> {
        let name = match call.name.as_str() {
            "first" => "first_value",
            "last" => "last_value",
            name => name,
        };
        if !WINDOW_FUNCTIONS.split_whitespace().any(|own| own == name) {
            let aggregate = self.aggregate(call, Vec::new(), true)?;
            let of = aggregate.output.1;
            return Ok((WindowFunction::Aggregate(aggregate), of));
        }
        call.refuse_modifiers().map_err(|error| anyhow::anyhow!("{error} in {name}"))?;
        refuse_any([(
            call.skips_nulls && !matches!(name, "first_value" | "last_value" | "lag" | "lead"),
            "IGNORE NULLS in this function",
        )])?;
        let positive = |binder: &mut Self, ast| {
            binder
                .whole_constant(ast, "a number")?
                .filter(|&count| count > 0)
                .with_context(|| format!("{name} needs a number above 0"))
        };
        let nth = |value: Expr, place| {
            (value.of, WindowFunction::Nth { value, place, skips_nulls: call.skips_nulls })
        };
        let (of, function) = match (name, &call.args[..]) {
            ("row_number", []) => (Type::Integer, WindowFunction::RowNumber),
            ("rank", []) => (Type::Integer, WindowFunction::Rank),
            ("dense_rank", []) => (Type::Integer, WindowFunction::DenseRank),
            ("percent_rank", []) => (Type::Double, WindowFunction::PercentRank),
            ("cume_dist", []) => (Type::Double, WindowFunction::CumeDist),
            ("ntile", [tiles]) => (Type::Integer, WindowFunction::Ntile(positive(self, tiles)?)),
            ("first_value", [value]) => nth(self.expr(value)?, Some(1)),
            ("last_value", [value]) => nth(self.expr(value)?, None),
            ("nth_value", [value, place]) => nth(self.expr(value)?, Some(positive(self, place)?)),
            ("lag" | "lead", [value, rest @ ..]) if rest.len() <= 2 => {
                let value = self.expr(value)?;
                let offset =
                    rest.first().map_or(Ok(Some(1)), |offset| self.whole_constant(offset, "an offset"))?;
                let offset = offset.context("an offset cannot be NULL")?;
                refuse_any([(
                    call.skips_nulls && offset.unsigned_abs() != 1,
                    "IGNORE NULLS with an offset other than 1",
                )])?;
                let default = rest.get(1).map_or(Ok(Expr::null(value.of)), |default| {
                    typing::cast(self.expr(default)?, value.of)
                })?;
                (
                    value.of,
                    WindowFunction::Shift {
                        value,
                        offset: if name == "lag" { offset.saturating_neg() } else { offset },
                        default,
                        skips_nulls: call.skips_nulls,
                    },
                )
            }
            (_, args) => bail!("{name} does not take {} arguments", args.len()),
        };
        Ok((function, of))
    }

    fn frame(&mut self, frame: Option<&ast::WindowFrame>, order: &[SortKey]) -> Result<[Bound; 2]> {
        let Some(frame) = frame else { return Ok([Bound::Unbounded, Bound::Peers(0)]) };
        let (start, end) =
            (&frame.start_bound, frame.end_bound.as_ref().unwrap_or(&WindowFrameBound::CurrentRow));
        ensure!(
            *start != WindowFrameBound::Following(None) && *end != WindowFrameBound::Preceding(None),
            "the frame ends before it starts"
        );
        Ok([self.bound(start, frame.units, order)?, self.bound(end, frame.units, order)?])
    }

    fn bound(
        &mut self,
        bound: &WindowFrameBound,
        units: WindowFrameUnits,
        order: &[SortKey],
    ) -> Result<Bound> {
        let counted = if units == WindowFrameUnits::Rows { Bound::Rows } else { Bound::Peers };
        let (distance, is_before) = match bound {
            WindowFrameBound::CurrentRow => return Ok(counted(0)),
            WindowFrameBound::Preceding(Some(distance)) => (distance, true),
            WindowFrameBound::Following(Some(distance)) => (distance, false),
            _ => return Ok(Bound::Unbounded),
        };
        if units != WindowFrameUnits::Range {
            let count = self.whole_constant(distance, "a frame's bound")?.filter(|&count| count >= 0);
            return Ok(counted(
                count.context("a frame's bound has to be 0 or more")? * if is_before { -1 } else { 1 },
            ));
        }
        let [key] = order else { bail!("RANGE with a distance needs one expression to ORDER BY") };
        let distance = self.expr(distance)?;
        ensure!(
            matches!(distance.value(), Some(&Value::Cell(size)) if size >= 0 && size != NULL),
            "a frame's bound has to be a constant of 0 or more"
        );
        let op = if is_before == key.direction.descending { Arithmetic::Add } else { Arithmetic::Subtract };
        let limit = arithmetic(op, key.expr.clone(), distance)?;
        refuse_any([(limit.of == Type::Time, "RANGE over a TIME")])?;
        Ok(Bound::Value { key: typing::cast(key.expr.clone(), limit.of)?, limit })
    }

    /// Adds the windows' columns to rows that come in this order.
    pub fn add_windows(&mut self, mut node: Node, order: &[SortKey]) -> Node {
        for mut window in std::mem::take(&mut self.scope().windows) {
            if window.calls.iter().any(WindowCall::sees_ties) {
                window.ties = order.to_vec();
            }
            let whole = [&window.order[..], order].concat();
            for call in &mut window.calls {
                if let WindowFunction::Aggregate(aggregate) = &mut call.function
                    && matches!(aggregate.fold, Fold::First | Fold::Concatenate(_))
                {
                    aggregate.follow(&whole);
                }
            }
            node = self.join_subqueries(node, window.operands().map(|operand| &*operand));
            node = self.materialise(node, window.operands());
            node = Node::Window(Box::new(node), window);
        }
        node
    }
}
