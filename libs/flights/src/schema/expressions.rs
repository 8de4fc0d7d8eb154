//! The expressions of a run's options. The runner binds each once, and a mapper is given the result.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use mapreduce::usage;
use query::catalog::CompileExpression;
use query::expr::Expr;
use query::value::Type;

/// Each by its text and the types of its columns.
pub type BoundExpressions = BTreeMap<String, Expr>;

/// The program has no SQL parser, and was not given this expression.
#[derive(Debug, thiserror::Error)]
#[error("{0} is an SQL expression, which a mapper cannot parse by itself")]
pub struct Unbound(String);

#[derive(Default)]
pub struct Expressions {
    compile: Option<CompileExpression>,
    /// None if nothing has been bound for this program.
    bound: Mutex<Option<BoundExpressions>>,
}

impl Expressions {
    pub fn compiled_by(compile: CompileExpression) -> Self {
        Self { compile: Some(compile), bound: Mutex::default() }
    }

    pub fn given(bound: BoundExpressions) -> Self {
        Self { compile: None, bound: Mutex::new(Some(bound)) }
    }

    /// None if no option has looked like an expression.
    pub fn bound(&self) -> Option<BoundExpressions> {
        self.bound.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The text has the first `used` of the columns. The others are there to be suggested.
    pub(crate) fn bind(&self, text: &str, columns: &[(String, Type)], used: usize) -> Result<Expr> {
        let key =
            columns[..used].iter().fold(text.to_owned(), |key, (name, of)| format!("{key}; {name} {of}"));
        let mut bound = self.bound.lock().unwrap_or_else(PoisonError::into_inner);
        match (bound.as_ref().map(|bound| bound.get(&key)), self.compile) {
            (Some(Some(expr)), _) => Ok(expr.clone()),
            (_, Some(compile)) => {
                let bound = bound.get_or_insert_default();
                compile(text, columns).inspect(|expr| _ = bound.insert(key, expr.clone()))
            }
            (Some(None), None) => Err(usage("it was not bound for the columns that this file has")),
            (None, None) => Err(Unbound(text.into()).into()),
        }
    }
}
