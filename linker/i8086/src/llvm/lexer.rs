//! Cuts a statement of the IR into tokens, and steps through them.

use anyhow::{Context, Result, anyhow, bail, ensure};
use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\r\n]+|;[^\n]*")]
pub enum Token<'a> {
    #[regex(r#"%([-\w.$]+|"[^"]*")"#, |it| it.slice()[1..].trim_matches('"'))]
    Local(&'a str),
    #[regex(r#"@([-\w.$]+|"[^"]*")"#, |it| it.slice()[1..].trim_matches('"'))]
    Global(&'a str),
    #[regex(r#"c?"[^"]*""#, |it| it.slice().trim_start_matches('c').trim_matches('"'))]
    Text(&'a str),
    /// A keyword, a number or a punctuation mark.
    #[regex(r"[-+\w.$]+|[(){}\[\]<>,=:*|]")]
    Word(&'a str),
    /// A reference to metadata, or to a group of attributes.
    #[regex(r"[!#][-\w.]*")]
    Note,
}

pub struct Tokens<'a> {
    tokens: Vec<Token<'a>>,
    position: usize,
}

impl<'a> Tokens<'a> {
    pub fn of(text: &'a str) -> Result<Tokens<'a>> {
        let token = |(token, span): (Result<_, ()>, std::ops::Range<usize>)| {
            token.map_err(|()| anyhow!("unknown syntax `{}`", &text[span]))
        };
        let tokens = Token::lexer(text).spanned().map(token).collect::<Result<_>>()?;
        Ok(Tokens { tokens, position: 0 })
    }

    pub fn peek(&self, ahead: usize) -> Option<Token<'a>> {
        self.tokens.get(self.position + ahead).copied()
    }

    pub fn take(&mut self) -> Result<Token<'a>> {
        let token = self.peek(0).context("it ends too soon")?;
        self.position += 1;
        Ok(token)
    }

    /// Takes the word if it is next.
    pub fn eat(&mut self, word: &str) -> bool {
        let is_next = self.peek(0) == Some(Token::Word(word));
        self.position += usize::from(is_next);
        is_next
    }

    pub fn expect(&mut self, word: &str) -> Result<()> {
        ensure!(self.eat(word), "expected `{word}`, not {:?}", self.peek(0));
        Ok(())
    }

    pub fn word(&mut self) -> Result<&'a str> {
        match self.take()? {
            Token::Word(word) => Ok(word),
            other => bail!("expected a word, not {other:?}"),
        }
    }

    pub fn local(&mut self) -> Result<&'a str> {
        match self.take()? {
            Token::Local(name) => Ok(name),
            other => bail!("expected a local name, not {other:?}"),
        }
    }

    /// Takes a comma, unless only notes follow it.
    pub fn goes_on(&mut self) -> bool {
        self.peek(1) != Some(Token::Note) && self.eat(",")
    }

    /// The number after the next `align`.
    pub fn alignment(&self) -> Result<u32> {
        let mut rest = self.tokens[self.position..].iter();
        match rest.find(|&&token| token == Token::Word("align")).and(rest.next()) {
            Some(Token::Word(number)) => Ok(number.parse()?),
            _ => Ok(2),
        }
    }

    /// The size of the result, if the next list of arguments starts with the place for that.
    pub fn result_bytes(&self) -> Option<u32> {
        let is_name = |it: &Token| matches!(it, Token::Local(_) | Token::Global(_));
        let attributes = self.tokens[self.position..].split(is_name).nth(1)?;
        let find = |name| attributes.iter().position(|it| *it == Token::Word(name));
        // LLVM takes `sret` off a function whose callers it knows.
        let size = match find("sret") {
            Some(at) => at + 3,
            None => find("dead_on_unwind").and(find("dereferenceable"))? + 2,
        };
        let is_first = find(",").is_none_or(|comma| comma > size);
        match attributes.get(size)? {
            Token::Word(bytes) if is_first => bytes.parse().ok(),
            _ => None,
        }
    }

    /// Passes flags and attributes, with their arguments, and gives their names.
    pub fn skip_until(&mut self, is_end: fn(&str) -> bool) -> Result<Vec<&'a str>> {
        let mut names = Vec::new();
        while let Some(Token::Word(name)) = self.peek(0)
            && name.starts_with(|it: char| it.is_ascii_alphabetic())
            && !is_end(name)
        {
            ensure!(name != "byval" && name != "thread_local", "`{name}` is not supported");
            names.push(name);
            self.position += if name == "align" { 2 } else { 1 };
            let mut depth = i32::from(self.eat("("));
            while depth > 0 {
                let token = self.take()?;
                depth +=
                    i32::from(token == Token::Word("(")) - i32::from(token == Token::Word(")"));
            }
        }
        Ok(names)
    }

    /// Items with commas between them, and then `end`.
    pub fn list<T>(
        &mut self,
        end: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(end) {
            items.push(item(self)?);
            self.eat(",");
        }
        Ok(items)
    }
}
