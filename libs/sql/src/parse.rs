//! From text to a syntax tree, within bounds that keep every later step quick.

use std::any::TypeId;

use anyhow::{Error, Result, anyhow, ensure};
use query::catalog::Words;
use sqlparser::ast::{self, UnaryOperator};
use sqlparser::dialect::{Dialect, DuckDbDialect};
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Location, Token, TokenWithSpan, Tokenizer};

use super::refusal::{placed, unsupported};
use super::rewrites;

pub const MAX_BYTES: usize = 1 << 20;
const MAX_BRACKETS: usize = 50;
/// Each may deepen the tree, which the parser builds without recursion and drops with it.
const MAX_OPERATORS: usize = 20_000;
const STACK: usize = 256 << 20;

const CONCATENATION: u8 = 21;
const POWER: u8 = 45;

/// The crate's dialect of DuckDB, with DuckDB's precedence of `||`, `^` and a minus sign.
#[derive(Debug)]
struct Ours;

macro_rules! supported {
    ($($name:ident)*) => {$(
        fn $name(&self) -> bool {
            true
        }
    )*};
}

impl Dialect for Ours {
    supported! {
        supports_cte_materialization supports_trailing_commas supports_filter_during_aggregation
        supports_group_by_expr supports_tilde_like_match_operator allow_extract_single_quotes
        supports_from_first_select supports_order_by_all supports_select_wildcard_exclude
        supports_select_wildcard_replace supports_select_wildcard_rename supports_notnull_operator
        supports_comma_separated_trim supports_numeric_literal_underscores supports_nested_comments
        supports_window_function_null_treatment_arg supports_string_escape_constant supports_lambda_functions
        supports_dictionary_syntax supports_bitwise_shift_operators supports_values_as_table_factor
    }

    fn dialect(&self) -> TypeId {
        TypeId::of::<DuckDbDialect>()
    }

    fn is_identifier_start(&self, letter: char) -> bool {
        DuckDbDialect.is_identifier_start(letter)
    }

    fn is_identifier_part(&self, letter: char) -> bool {
        DuckDbDialect.is_identifier_part(letter)
    }

    fn supports_string_literal_column_alias(&self, explicit: bool) -> bool {
        explicit
    }

    fn get_next_precedence(&self, parser: &Parser) -> Option<Result<u8, ParserError>> {
        match parser.peek_token_ref().token {
            Token::StringConcat => Some(Ok(CONCATENATION)),
            Token::Caret => Some(Ok(POWER)),
            _ => None,
        }
    }

    fn parse_prefix(&self, parser: &mut Parser) -> Option<Result<ast::Expr, ParserError>> {
        let negated = |expr| ast::Expr::UnaryOp { op: UnaryOperator::Minus, expr: Box::new(expr) };
        parser.consume_token(&Token::Minus).then(|| parser.parse_subexpr(POWER).map(negated))
    }
}

/// Runs `work` where the deepest tree within our bounds has room.
pub fn on_deep_stack<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work)?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn keyword(token: &Token) -> Keyword {
    if let Token::Word(word) = token { word.keyword } else { Keyword::NoKeyword }
}

/// Without white space, and with the words that may be names.
pub fn tokens(text: &str) -> Result<(Vec<TokenWithSpan>, Words)> {
    ensure!(text.len() <= MAX_BYTES, "a query may have at most 1 MB. Give long lists with --table");
    let mut tokens = Tokenizer::new(&Ours, text)
        .tokenize_with_location()
        .map_err(|error| placed(error.location.line, error.location.column, error.message))?;
    let (mut words, mut depth, mut operators, mut before) = (Words::default(), 0_usize, 0, &Token::EOF);
    let (mut cases, mut negations) = (0_usize, 0);
    for TokenWithSpan { token, span } in tokens.iter().filter(|it| !matches!(it.token, Token::Whitespace(_)))
    {
        let refuse = |message: Error| Err(placed(span.start.line, span.start.column, message));
        match token {
            Token::LParen | Token::LBracket | Token::LBrace => depth += 1,
            Token::RParen | Token::RBracket | Token::RBrace => depth = depth.saturating_sub(1),
            Token::Comma | Token::Number(..) | Token::SingleQuotedString(_) => {}
            _ => operators += 1,
        }
        // The parser takes a keyword that nests too deeply for a name, and so would report something else.
        match keyword(token) {
            Keyword::CASE => cases += 1,
            Keyword::END => cases = cases.saturating_sub(1),
            _ => {}
        }
        negations = if keyword(token) == Keyword::NOT { negations + 1 } else { 0 };
        let starts = matches!(before, Token::EOF | Token::LParen);
        match (token, keyword(token)) {
            _ if depth.max(cases).max(negations) > MAX_BRACKETS => {
                return refuse(anyhow!("brackets, CASE and NOT may nest at most {MAX_BRACKETS} deep"));
            }
            _ if operators > MAX_OPERATORS => {
                return refuse(anyhow!("a query may have at most {MAX_OPERATORS} names and operators"));
            }
            (_, Keyword::UNPIVOT) if starts => {
                return refuse(anyhow!("{}. Use UNION ALL", unsupported("UNPIVOT")));
            }
            (_, Keyword::JOIN | Keyword::INNER | Keyword::LEFT | Keyword::RIGHT | Keyword::FULL)
                if keyword(before) == Keyword::GLOBAL =>
            {
                return refuse(unsupported("GLOBAL JOIN"));
            }
            (Token::CaretAt, _) => {
                return refuse(anyhow!("{}. Use starts_with", unsupported("the operator ^@")));
            }
            (_, Keyword::EXCLUDE)
                if matches!(keyword(before), Keyword::ROW | Keyword::PRECEDING | Keyword::FOLLOWING) =>
            {
                return refuse(unsupported("EXCLUDE in a frame"));
            }
            (_, name @ (Keyword::TABLESAMPLE | Keyword::GLOB)) => {
                return refuse(unsupported(format!("{name:?}")));
            }
            (_, Keyword::SAMPLE) if keyword(before) == Keyword::USING => {
                return refuse(unsupported("USING SAMPLE"));
            }
            (_, Keyword::JOIN) if before.to_string().eq_ignore_ascii_case("positional") => {
                return refuse(unsupported("POSITIONAL JOIN"));
            }
            (Token::Word(word), _) => _ = words.insert(word.value.clone()),
            _ => {}
        }
        before = token;
    }
    tokens.retain(|it| !matches!(it.token, Token::Whitespace(_)));
    while tokens.pop_if(|last| last.token == Token::SemiColon).is_some() {}
    Ok((tokens, words))
}

/// What the parser expected, and where. The end of the text has no place.
struct Fault {
    message: String,
    place: Option<Location>,
}

impl From<ParserError> for Fault {
    fn from(error: ParserError) -> Self {
        let message = match error {
            ParserError::RecursionLimitExceeded => "the query is nested too deeply".into(),
            ParserError::TokenizerError(message) | ParserError::ParserError(message) => message,
        };
        let message = message
            .replace("Expected: ", "expected ")
            .replace("found: EOF", "found the end")
            .replace("found: ", "found ");
        let split = || {
            let (message, place) = message.rsplit_once(" at Line: ")?;
            let (line, column) = place.split_once(", Column: ")?;
            let place = Location::new(line.parse().ok()?, column.parse().ok()?);
            Some(Self { message: message.into(), place: Some(place) })
        };
        split().unwrap_or(Self { message: message.clone(), place: None })
    }
}

impl Fault {
    fn is_after(&self, place: Location) -> bool {
        self.place.is_none_or(|own| own > place)
    }

    /// The places among `tokens` of the brackets that are not yet closed at the fault, the innermost last.
    fn open_brackets(&self, tokens: &[TokenWithSpan]) -> Vec<usize> {
        let mut open = Vec::new();
        for (at, it) in tokens.iter().enumerate().take_while(|(_, it)| self.is_after(it.span.start)) {
            match it.token {
                Token::LParen => open.push(at),
                Token::RParen => _ = open.pop(),
                _ => {}
            }
        }
        open
    }

    /// When a subquery in FROM fails to parse, the parser tries it again as a join, and reports that attempt's error.
    /// Parsing the subquery by itself finds the real fault, which lies further on.
    fn within_subquery(&self, tokens: &[TokenWithSpan]) -> Option<Self> {
        let (place, start) = (self.place?, self.open_brackets(tokens).pop()? + 1);
        let mut parser = parser(tokens[start..].into());
        let closed = parser.parse_query().and_then(|_| parser.expect_token(&Token::RParen));
        Some(Self::from(closed.err()?))
            .filter(|own| starts_query(&tokens[start].token) && own.is_after(place))
    }

    fn into_error(mut self, tokens: &[TokenWithSpan]) -> Error {
        for _ in 0..MAX_BRACKETS {
            let Some(further) = self.within_subquery(tokens) else { break };
            self = further;
        }
        let count = |bracket: Token| tokens.iter().filter(|it| it.token == bracket).count();
        let unclosed =
            self.open_brackets(tokens).pop().filter(|_| count(Token::LParen) > count(Token::RParen));
        match (self.place, unclosed.map(|at| tokens[at].span.start)) {
            (None, None) => anyhow!(self.message),
            (Some(place), None) => placed(place.line, place.column, self.message),
            (None, Some(open)) => placed(open.line, open.column, "this bracket is not closed"),
            (Some(place), Some(Location { line, column })) => {
                let hint = format!("The bracket at line {line}, column {column} is not closed");
                placed(place.line, place.column, format!("{}. {hint}", self.message))
            }
        }
    }
}

fn parser(tokens: Vec<TokenWithSpan>) -> Parser<'static> {
    Parser::new(&Ours).with_recursion_limit(4 * MAX_BRACKETS).with_tokens_with_locations(tokens)
}

fn starts_query(token: &Token) -> bool {
    matches!(keyword(token), Keyword::SELECT | Keyword::WITH | Keyword::FROM | Keyword::VALUES)
}

/// Parses all the tokens as one `part`.
pub fn whole<T>(
    tokens: &[TokenWithSpan],
    part: impl FnOnce(&mut Parser) -> Result<T, ParserError>,
) -> Result<T> {
    let rewritten = || rewrites::rewrite(tokens.into());
    let syntax = |error| Fault::from(error).into_error(&rewritten());
    let mut parser = parser(rewritten());
    let parsed = part(&mut parser).map_err(syntax)?;
    match parser.next_token() {
        TokenWithSpan { token: Token::EOF, .. } => Ok(parsed),
        TokenWithSpan { token: Token::SemiColon, span } => {
            Err(placed(span.start.line, span.start.column, unsupported("more than one statement")))
        }
        other => parser.expected("the end", other).map_err(syntax),
    }
}

pub fn query(tokens: &[TokenWithSpan]) -> Result<Box<ast::Query>> {
    let is_statement = |token: &Token| keyword(token) != Keyword::NoKeyword && !starts_query(token);
    if let Some(TokenWithSpan { token, span }) = tokens.first().filter(|first| is_statement(&first.token)) {
        let what = unsupported(token.to_string().to_uppercase());
        return Err(placed(span.start.line, span.start.column, format!("{what}. Write a SELECT")));
    }
    whole(tokens, |parser| parser.parse_query())
}

pub fn expression(text: &str) -> Result<ast::Expr> {
    whole(&tokens(text)?.0, |parser| parser.parse_expr())
}
