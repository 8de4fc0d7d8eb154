//! DuckDB's spellings that the parser lacks or misreads, rewritten to those that it knows.

use sqlparser::keywords::Keyword;
use sqlparser::tokenizer::{Token, TokenWithSpan};

fn is_word(token: &Token, name: &str) -> bool {
    matches!(token, Token::Word(word) if word.quote_style.is_none() && word.value.eq_ignore_ascii_case(name))
}

/// White space is dropped. A new token has the place of the one that it stands for.
pub fn rewrite(tokens: Vec<TokenWithSpan>) -> Vec<TokenWithSpan> {
    let mut out: Vec<TokenWithSpan> = Vec::with_capacity(tokens.len());
    // For each open square bracket, whether it follows IN.
    let mut lists = Vec::new();
    for TokenWithSpan { token, span } in
        tokens.into_iter().filter(|it| !matches!(it.token, Token::Whitespace(_)))
    {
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
    out
}
