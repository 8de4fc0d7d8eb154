//! DuckDB's syntax that the parser lacks or misreads, rewritten to what it knows.

use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::{Token, TokenWithSpan};

pub fn is_word(token: &Token, name: &str) -> bool {
    matches!(token, Token::Word(word) if word.quote_style.is_none() && word.value.eq_ignore_ascii_case(name))
}

/// They have no white space. A new token has the place of the one that it stands for.
pub fn rewrite(tokens: Vec<TokenWithSpan>) -> Vec<TokenWithSpan> {
    let mut out: Vec<TokenWithSpan> = Vec::with_capacity(tokens.len());
    // For each open square bracket, whether it follows IN.
    let mut lists = Vec::new();
    for TokenWithSpan { token, span } in tokens {
        let back = |count: usize| out.len().checked_sub(count).map_or(&Token::EOF, |at| &out[at].token);
        let placed = |token| TokenWithSpan::new(token, span);
        let is_where = matches!(&token, Token::Word(word) if word.keyword == Keyword::WHERE);
        if *back(1) == Token::LParen && is_word(back(2), "filter") && *back(3) == Token::RParen && !is_where {
            out.push(placed(Token::make_keyword("WHERE")));
        }
        let back = |count: usize| out.len().checked_sub(count).map_or(&Token::EOF, |at| &out[at].token);
        match token {
            Token::Mul if *back(1) == Token::Mul => {
                *out.last_mut().expect("it has a star") = placed(Token::Caret)
            }
            // The parser would take it for an alias.
            _ if is_word(&token, "isnull") && !is_word(back(1), "as") => {
                out.extend(["IS", "NULL"].map(|word| placed(Token::make_keyword(word))));
            }
            // The parser has no ASOF in DuckDB's form, and a flag for this word in its place.
            _ if is_word(&token, "asof") && !is_word(back(1), "as") => {
                out.push(placed(Token::make_keyword("GLOBAL")))
            }
            Token::LBracket => {
                lists.push(is_word(back(1), "in"));
                out.push(placed(if lists.last() == Some(&true) { Token::LParen } else { token }));
            }
            Token::RBracket if lists.pop() == Some(true) => out.push(placed(Token::RParen)),
            // In `lag(f(x) IGNORE NULLS)` it would give the two words to `f`.
            Token::RParen
                if is_word(back(1), "nulls")
                    && ["ignore", "respect"].iter().any(|it| is_word(back(2), it)) =>
            {
                out.insert(out.len() - 2, placed(token));
            }
            _ => out.push(placed(token)),
        }
    }
    with_select_all(out)
}

/// The parser takes no WHERE after a leading FROM, unless a SELECT is there.
fn with_select_all(tokens: Vec<TokenWithSpan>) -> Vec<TokenWithSpan> {
    let is_joint = |token: &Token| ["union", "intersect", "except"].iter().any(|word| is_word(token, word));
    // For each open bracket: where a FROM without its SELECT is, and whether a FROM would start a query.
    let (mut levels, mut lacking) = (vec![(None, true)], Vec::new());
    for (at, TokenWithSpan { token, .. }) in tokens.iter().enumerate() {
        let (is_inner, last) = (levels.len() > 1, levels.len() - 1);
        let starts = |next: &TokenWithSpan| ["from", "with"].iter().any(|word| is_word(&next.token, word));
        match token {
            Token::LParen => levels.push((None, tokens.get(at + 1).is_some_and(starts))),
            Token::RParen if is_inner => lacking.extend(levels.pop().and_then(|(from, _)| from)),
            _ if is_joint(token) => lacking.extend(std::mem::replace(&mut levels[last], (None, true)).0),
            _ if is_word(token, "select") || is_word(token, "is") => levels[last] = (None, false),
            _ if is_word(token, "from") && levels[last].1 => levels[last] = (Some(at), false),
            _ => {}
        }
    }
    lacking.extend(levels[0].0);
    lacking.sort_unstable();
    let completed = |(at, token): (usize, TokenWithSpan)| {
        let added = |_| {
            [Token::make_keyword("SELECT"), Token::Mul].map(|added| TokenWithSpan::new(added, token.span))
        };
        lacking.binary_search(&at).map(added).into_iter().flatten().chain([token])
    };
    tokens.into_iter().enumerate().flat_map(completed).collect()
}
