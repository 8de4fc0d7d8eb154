//! An expression as EXPLAIN prints it.

use itertools::Itertools;

use super::{Expr, Op};
use crate::value::format::format_value;
use crate::value::{NULL, Value};

/// `label` gives the words for a column's number.
pub fn show(expr: &Expr, label: &dyn Fn(u32) -> String) -> String {
    let is_operator = |op: &Op| {
        !matches!(
            op,
            Op::Column(_) | Op::Constant(_) | Op::Cast { .. } | Op::Case | Op::Coalesce | Op::Call(_)
        )
    };
    let operand =
        |arg: &Expr| if is_operator(&arg.op) { format!("({})", show(arg, label)) } else { show(arg, label) };
    let mut args = expr.args.iter().map(operand);
    let mut first = || args.next().unwrap_or_default();
    match &expr.op {
        Op::Column(id) => label(*id),
        Op::Constant(Value::Text(text)) => format!("'{}'", text.replace('\'', "''")),
        Op::Constant(Value::Cell(NULL)) => "NULL".into(),
        Op::Constant(Value::Cell(cell)) => format_value(*cell, expr.of).unwrap_or_default(),
        Op::Cast { .. } => format!("{}::{}", first(), expr.of),
        Op::Arithmetic(op) => args.join(&format!(" {} ", sign(op))),
        Op::Compare(op) => args.join(&format!(" {} ", sign(op))),
        Op::Same => args.join(" IS NOT DISTINCT FROM "),
        Op::IsNull => format!("{} IS NULL", first()),
        Op::AsOf => format!("nearest {}", first()),
        Op::Not => format!("NOT {}", first()),
        Op::And => args.join(" AND "),
        Op::Or => args.join(" OR "),
        Op::In => format!("{} IN ({})", first(), args.join(", ")),
        Op::Case => format!("case({})", args.join(", ")),
        Op::Coalesce => format!("coalesce({})", args.join(", ")),
        Op::Call(name) => format!("{name}({})", args.join(", ")),
    }
}

/// An operator is serialised as its sign.
pub fn sign(op: &impl serde::Serialize) -> String {
    serde_json::to_string(op).unwrap_or_default().replace('"', "")
}
