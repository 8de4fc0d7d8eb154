//! The select list, and the clauses that refer to its items.

use anyhow::{Context, Result, bail, ensure};
use itertools::Itertools;
use query::catalog::Visibility;
use query::expr::Expr;
use query::tree::SortKey;
use query::value::encode::Direction;
use sqlparser::ast::{
    self, ExcludeSelectItem, Expr as Ast, OrderByKind, OrderByOptions, OrderBySort, RenameSelectItem,
    SelectItem, SelectItemQualifiedWildcardKind as Qualifier,
};

use super::binder::Binder;
use super::comparisons::unnested;
use super::refusal::{Place, refuse_any, unsupported};
use super::scope::{Item, Named, same_name};

fn direction(options: &OrderByOptions) -> Result<Direction> {
    refuse_any([(matches!(options.sort, Some(OrderBySort::Using(_))), "ORDER BY with USING")])?;
    Ok(Direction {
        descending: options.sort == Some(OrderBySort::Desc),
        nulls_first: options.nulls_first == Some(true),
    })
}

/// The table, if it is there, and the column.
pub fn qualified(name: &ast::ObjectName) -> Result<(Option<&str>, &str)> {
    match name
        .0
        .iter()
        .map(|part| Some(part.as_ident()?.value.as_str()))
        .collect::<Option<Vec<_>>>()
        .as_deref()
    {
        Some(&[column]) => Ok((None, column)),
        Some(&[table, column]) => Ok((Some(table), column)),
        _ => Err(unsupported(format!("the name {name}"))),
    }
}

impl Binder<'_> {
    /// With `keeps_rows`, a `*` brings the names along that it does not list.
    pub fn select_item(&mut self, item: &SelectItem, keeps_rows: bool) -> Result<()> {
        let (ast, alias) = match item {
            SelectItem::UnnamedExpr(ast) => (ast, None),
            SelectItem::ExprWithAlias { expr, alias } => (expr, Some(&alias.value)),
            SelectItem::Wildcard(options) => return self.star(None, options, keeps_rows),
            SelectItem::QualifiedWildcard(Qualifier::ObjectName(table), options) if table.0.len() == 1 => {
                return self.star(Some(qualified(table)?.1), options, keeps_rows);
            }
            other => return Err(unsupported(other)),
        };
        let (expr, scope) = (self.expr(ast)?, self.scope());
        let typed = match unnested(ast) {
            Ast::Identifier(name) => Some(&name.value),
            Ast::CompoundIdentifier(parts) => parts.last().map(|name| &name.value),
            _ => None,
        };
        let is_own = |named: &&Named| {
            Some(named.column) == expr.as_column() && typed.is_some_and(|typed| same_name(typed, &named.name))
        };
        let own = scope
            .columns
            .iter()
            .filter(|named| named.visibility.is_listed())
            .find(is_own)
            .map(|named| &named.name);
        let name = alias.or(own).or(typed).cloned().unwrap_or_else(|| ast.to_string());
        scope.items.push(Item { name, expr, is_alias: alias.is_some(), visibility: Visibility::Own });
        Ok(())
    }

    fn star(
        &mut self,
        table: Option<&str>,
        options: &ast::WildcardAdditionalOptions,
        keeps_rows: bool,
    ) -> Result<()> {
        refuse_any([(
            options.opt_ilike.is_some() || options.opt_except.is_some() || options.opt_alias.is_some(),
            "this form of *",
        )])?;
        let mut columns =
            self.scope().columns.iter().filter(|named| named.is_in(table)).cloned().collect_vec();
        if columns.is_empty() {
            return Err(table.map_or(anyhow::anyhow!("* needs FROM"), |_| self.unknown(table, "*")));
        }
        let excluded = match &options.opt_exclude {
            Some(ExcludeSelectItem::Single(name)) => std::slice::from_ref(name),
            Some(ExcludeSelectItem::Multiple(names)) => names,
            None => &[],
        };
        for name in excluded {
            let (table, name) = qualified(name)?;
            let fits =
                |named: &mut Named| same_name(&named.name, name) && (table.is_none() || named.is_in(table));
            let removed = columns.extract_if(.., fits).filter(|named| named.visibility.is_listed()).count();
            ensure!(removed > 0, "* has no column {name} to EXCLUDE");
        }
        let is_plain = keeps_rows && options.opt_replace.is_none() && options.opt_rename.is_none();
        columns.retain(|named| is_plain || named.visibility.is_listed());
        let item = |named: Named| {
            let visibility = if is_plain { named.visibility } else { Visibility::Own };
            Item { name: named.name, expr: named.column.into(), is_alias: false, visibility }
        };
        let mut items = columns.into_iter().map(item).collect_vec();
        let place = |items: &[Item], name: &ast::Ident| {
            let places = items.iter().positions(|item| same_name(&item.name, &name.value));
            places.exactly_one().ok().with_context(|| format!("* has no one column {name}"))
        };
        for replacement in options.opt_replace.iter().flat_map(|replace| &replace.items) {
            let at = place(&items, &replacement.column_name)?;
            items[at].expr = self.expr(&replacement.expr)?;
        }
        let renamed = match &options.opt_rename {
            Some(RenameSelectItem::Single(name)) => std::slice::from_ref(name),
            Some(RenameSelectItem::Multiple(names)) => names,
            None => &[],
        };
        for rename in renamed {
            let at = place(&items, &rename.ident)?;
            items[at].name.clone_from(&rename.alias.value);
        }
        self.scope().items.extend(items);
        Ok(())
    }

    fn listed(&mut self) -> Vec<&Item> {
        self.scope().items.iter().filter(|item| item.visibility.is_listed()).collect()
    }

    /// The item that a bare number stands for.
    pub fn by_position(&mut self, ast: &Ast) -> Result<Option<Expr>> {
        let Ast::Value(ast::ValueWithSpan { value: ast::Value::Number(digits, _), .. }) = unnested(ast)
        else {
            return Ok(None);
        };
        let listed = self.listed();
        match digits.parse::<usize>().ok().and_then(|place| listed.get(place.checked_sub(1)?)) {
            Some(item) => Ok(Some(item.expr.clone())),
            None => bail!("{digits} is no position in a select list of {} columns", listed.len()),
        }
    }

    /// A position or a name in the select list, or else any expression.
    pub fn output_or_expr(&mut self, ast: &Ast) -> Result<Expr> {
        match unnested(ast) {
            Ast::Identifier(name) => {
                let named = self
                    .listed()
                    .into_iter()
                    .filter(|item| same_name(&item.name, &name.value) && item.visibility == Visibility::Own);
                let named = named
                    .max_set_by_key(|item| item.is_alias)
                    .into_iter()
                    .map(|item| &item.expr)
                    .dedup()
                    .collect_vec();
                if let [expr] = named[..] {
                    return Ok(expr.clone());
                }
            }
            Ast::Value(value) if matches!(value.value, ast::Value::SingleQuotedString(_)) => {
                return Err(anyhow::anyhow!("{value} is text, and orders nothing. Names take double quotes"))
                    .at(ast);
            }
            _ => {}
        }
        self.by_position(ast).at(ast)?.map_or_else(|| self.expr(ast), Ok)
    }

    /// For a window or an aggregate.
    pub fn sort_key(&mut self, key: &ast::OrderByExpr) -> Result<SortKey> {
        refuse_any([(key.with_fill.is_some(), "WITH FILL")])?;
        Ok(SortKey { expr: self.expr(&key.expr)?, direction: direction(&key.options)? })
    }

    pub fn order_by(&mut self, order: Option<&ast::OrderBy>) -> Result<Vec<SortKey>> {
        match order.map(|order| &order.kind) {
            None => Ok(Vec::new()),
            Some(OrderByKind::All(options)) => {
                let direction = direction(options)?;
                Ok(self
                    .listed()
                    .into_iter()
                    .map(|item| SortKey { expr: item.expr.clone(), direction })
                    .collect())
            }
            Some(OrderByKind::Expressions(keys)) => keys
                .iter()
                .map(|key| {
                    Ok(SortKey { expr: self.output_or_expr(&key.expr)?, direction: direction(&key.options)? })
                })
                .collect(),
        }
    }
}
