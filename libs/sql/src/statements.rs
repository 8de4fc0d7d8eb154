//! DuckDB's statements that stand where a query can, and that the parser lacks. Each is parsed apart, and the query then
//! selects from a table that stands for it.

use std::collections::BTreeMap;

use anyhow::Result;
use sqlparser::ast::{self, ExprWithAlias};
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Token, TokenWithSpan};

use super::parse::{self, whole};
use super::refusal::placed;
use super::rewrites::is_word;

pub struct Pivot {
    pub table: ast::TableFactor,
    /// Each with the values that get columns, if they are listed.
    pub on: Vec<(ast::Expr, Option<Vec<ExprWithAlias>>)>,
    pub using: Vec<ExprWithAlias>,
    pub group_by: Option<Vec<ast::Expr>>,
}

pub enum Statement {
    Pivot(Box<Pivot>),
    Describe(Box<ast::Query>),
    Summarize(Box<ast::Query>),
    ShowTables,
}

/// By the name of the table that stands for each.
pub type Statements = BTreeMap<String, Statement>;

type Tokens<'a> = &'a [TokenWithSpan];

fn is_any(token: &Token, words: &str) -> bool {
    words.split(' ').any(|word| is_word(token, word))
}

/// The place of the first token outside brackets that is `wanted`, or else of the bracket that closes them all, or of the end.
fn find(tokens: Tokens<'_>, wanted: impl Fn(&Token) -> bool) -> usize {
    let mut depth = 0_isize;
    let ends = |TokenWithSpan { token, .. }: &TokenWithSpan| {
        depth += isize::from(matches!(token, Token::LParen | Token::LBracket));
        depth -= isize::from(matches!(token, Token::RParen | Token::RBracket));
        depth < 0 || (depth == 0 && wanted(token))
    };
    tokens.iter().position(ends).unwrap_or(tokens.len())
}

/// Whether a query may start after these tokens.
fn ends_before_query(before: Tokens<'_>) -> bool {
    match before.last().map(|last| &last.token) {
        None | Some(Token::LParen) => true,
        // After the tables of a WITH, that word is the last of its kind outside their brackets.
        Some(Token::RParen) => {
            let mut depth = 0;
            let is_clause = |it: &&TokenWithSpan| {
                depth += isize::from(it.token == Token::RParen) - isize::from(it.token == Token::LParen);
                depth < 0 || (depth == 0 && is_any(&it.token, "with select from values"))
            };
            before.iter().rev().find(is_clause).is_some_and(|it| is_word(&it.token, "with"))
        }
        Some(other) => {
            is_any(other, "describe desc summarize") && ends_before_query(&before[..before.len() - 1])
        }
    }
}

fn aliased(parser: &mut Parser) -> Result<Vec<ExprWithAlias>, ParserError> {
    parser.parse_comma_separated(|parser| parser.parse_expr_with_alias())
}

/// What follows the word PIVOT, up to any ORDER BY or LIMIT.
fn pivot(tokens: Tokens<'_>) -> Result<Pivot> {
    let (table, rest) = tokens.split_at(find(tokens, |token| is_any(token, "on using group")));
    let (on, rest) = rest.split_at(find(rest, |token| is_any(token, "using group")));
    let (table, mut rest_of_on, mut on) =
        (whole(table, |parser| parser.parse_table_factor())?, on, Vec::new());
    // The first token of each round is ON or a comma.
    while let Some((_, after)) = rest_of_on.split_first() {
        let (item, later) = after.split_at(find(after, |token| *token == Token::Comma));
        let (expr, list) = item.split_at(find(item, |token| is_word(token, "in")));
        let values = |parser: &mut Parser| {
            parser.expect_keyword_is(Keyword::IN)?;
            parser.expect_token(&Token::LParen)?;
            aliased(parser).and_then(|values| parser.expect_token(&Token::RParen).map(|_| values))
        };
        on.push((
            whole(expr, |parser| parser.parse_expr())?,
            (!list.is_empty()).then(|| whole(list, values)).transpose()?,
        ));
        rest_of_on = later;
    }
    whole(rest, |parser| {
        let using = if parser.parse_keyword(Keyword::USING) { aliased(parser)? } else { Vec::new() };
        let is_grouped = parser.parse_keywords(&[Keyword::GROUP, Keyword::BY]);
        let group_by =
            is_grouped.then(|| parser.parse_comma_separated(|parser| parser.parse_expr())).transpose()?;
        Ok(Pivot { table, on, using, group_by })
    })
}

fn select_all(place: &TokenWithSpan) -> Vec<TokenWithSpan> {
    [Token::make_keyword("SELECT"), Token::Mul, Token::make_keyword("FROM")]
        .map(|it| TokenWithSpan::new(it, place.span))
        .into()
}

/// A query, or the name of a table.
fn described(tokens: Tokens<'_>) -> Result<Box<ast::Query>> {
    match tokens {
        [name] | [_, name] if tokens.len() == 1 || is_word(&tokens[0].token, "table") => {
            parse::query(&[select_all(name), vec![name.clone()]].concat())
        }
        query => parse::query(query),
    }
}

/// The statement that the tokens start with, and how many they are.
fn statement(tokens: Tokens<'_>) -> Result<Option<(Statement, usize)>> {
    let [TokenWithSpan { token: first, span }, rest @ ..] = tokens else { return Ok(None) };
    if !rest.first().is_some_and(|it| matches!(it.token, Token::Word(_) | Token::LParen)) {
        return Ok(None);
    }
    let rest = &rest[..find(rest, |token| {
        *token == Token::SemiColon || (is_word(first, "pivot") && is_any(token, "order limit offset"))
    })];
    let statement = match rest {
        [tables] if is_word(first, "show") && is_word(&tables.token, "tables") => Statement::ShowTables,
        _ if is_word(first, "show") => return Ok(None),
        _ if is_word(first, "summarize") => Statement::Summarize(described(rest)?),
        _ if !is_word(first, "pivot") => Statement::Describe(described(rest)?),
        _ if find(rest, |token| is_any(token, "on using group")) == rest.len() => {
            return Err(placed(
                span.start.line,
                span.start.column,
                "write PIVOT table ON column USING aggregate GROUP BY column",
            ));
        }
        _ => Statement::Pivot(pivot(rest)?.into()),
    };
    Ok(Some((statement, rest.len() + 1)))
}

/// Takes the statements out of the tokens, the innermost first.
pub fn extract(tokens: &mut Vec<TokenWithSpan>) -> Result<Statements> {
    let mut statements = Statements::new();
    for at in (0..tokens.len()).rev() {
        if is_any(&tokens[at].token, "pivot describe desc summarize show")
            && ends_before_query(&tokens[..at])
            && let Some((statement, length)) = statement(&tokens[at..])?
        {
            // No table of the user's has such a name, since no argument can hold a NUL.
            let (name, mut select) = (format!("\0{at}"), select_all(&tokens[at]));
            select.push(TokenWithSpan::new(Token::make_word(&name, Some('"')), tokens[at].span));
            tokens.splice(at..at + length, select);
            statements.insert(name, statement);
        }
    }
    Ok(statements)
}
