//! The tokens of the query grammar.

use super::syntax::Name;
use crate::rdf::{Iri, Prefixes};
use crate::text::head;

pub const MAX_LENGTH: usize = 16_384;
pub const MAX_DEPTH: usize = 4;

pub type Parsed<T> = Result<T, String>;

pub struct Scanner<'a> {
    parameter: &'a str,
    text: &'a str,
    position: usize,
    depth: usize,
    pub prefixes: &'a Prefixes,
}

impl<'a> Scanner<'a> {
    /// Reads the whole of a parameter's value. `more` says what else could have followed.
    pub fn read<T>(
        parameter: &'a str,
        text: &'a str,
        prefixes: &'a Prefixes,
        more: &str,
        grammar: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        if text.len() > MAX_LENGTH {
            return Err(format!("{parameter} is longer than the limit of {MAX_LENGTH} bytes; split the query"));
        }
        let mut scanner = Self { parameter, text, position: 0, depth: 0, prefixes };
        let parsed = grammar(&mut scanner)?;
        if scanner.rest().is_empty() { Ok(parsed) } else { Err(scanner.expected(&format!("{more} or the end"))) }
    }

    /// The position of the next token.
    pub fn mark(&mut self) -> usize {
        self.rest();
        self.position
    }

    pub fn since(&self, mark: usize) -> &'a str {
        self.text[mark..self.position].trim_end()
    }

    pub fn peek(&mut self) -> Option<char> {
        self.rest().chars().next()
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let is_there = self.rest().starts_with(token);
        self.position += if is_there { token.len() } else { 0 };
        is_there
    }

    pub fn expect(&mut self, token: &str, wanted: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(wanted)) }
    }

    pub fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let token = &rest[..rest.find(|c| !belongs(c)).unwrap_or(rest.len())];
        self.position += token.len();
        token
    }

    pub fn list<T>(&mut self, separator: &str, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// What stands in braces, if braces follow.
    pub fn braced<T>(&mut self, more: &str, inner: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<Option<T>> {
        let start = self.mark();
        if !self.eat("{") {
            return Ok(None);
        }
        if self.depth == MAX_DEPTH {
            return Err(self.fault(start, &format!("nesting is limited to {MAX_DEPTH} levels")));
        }
        self.depth += 1;
        let parsed = inner(self)?;
        self.depth -= 1;
        self.expect("}", &format!("{more} or `}}`")).map(|()| Some(parsed))
    }

    pub fn name(&mut self) -> Parsed<Name> {
        if self.eat("*") {
            Ok(Name::Any)
        } else {
            self.prefixed_name("a property such as dcterms:title").map(Name::Property)
        }
    }

    pub fn prefixed_name(&mut self, wanted: &str) -> Parsed<Iri> {
        let start = self.mark();
        let name = self.take_while(|c| c.is_alphanumeric() || "_-.:".contains(c));
        match (self.prefixes.expand(name), name.split_once(':')) {
            (Some(iri), Some((_, local))) if !local.is_empty() => Ok(iri),
            (None, Some((prefix, _))) if prefix.starts_with(char::is_alphabetic) => {
                Err(self.fault(start, &format!("{}; define it with oslc.prefix", self.prefixes.unknown(prefix))))
            }
            _ => Err(self.expected_at(start, wanted)),
        }
    }

    pub fn string(&mut self) -> Parsed<String> {
        self.expect("\"", "a string in double quotes")?;
        self.until('"')
    }

    pub fn uri(&mut self) -> Parsed<Iri> {
        let start = self.mark();
        self.expect("<", "a URI in angle brackets")?;
        let text = self.until('>')?;
        Iri::repair(&text).ok_or_else(|| self.expected_at(start, "an absolute URI"))
    }

    /// Reads up to and past `end`. A backslash escapes `end` and itself.
    fn until(&mut self, end: char) -> Parsed<String> {
        let (start, mut content) = (self.position, String::new());
        let mut characters = self.text[start..].char_indices();
        while let Some((offset, character)) = characters.next() {
            match character {
                '\\' => match characters.next() {
                    Some((_, escaped)) if escaped == end || escaped == '\\' => content.push(escaped),
                    _ => {
                        return Err(
                            self.expected_at(start + offset + 1, &format!("`{end}` or `\\` after the backslash"))
                        );
                    }
                },
                _ if character == end => {
                    self.position = start + offset + 1;
                    return Ok(content);
                }
                _ => content.push(character),
            }
        }
        Err(self.expected_at(self.text.len(), &format!("the closing `{end}`")))
    }

    pub fn expected(&mut self, wanted: &str) -> String {
        let position = self.mark();
        self.expected_at(position, wanted)
    }

    pub fn expected_at(&self, position: usize, wanted: &str) -> String {
        match head(&self.text[position..], 30) {
            "" => self.fault(position, &format!("expected {wanted}, but it ends there")),
            found => self.fault(position, &format!("expected {wanted}, but found `{found}`")),
        }
    }

    pub fn fault(&self, position: usize, message: &str) -> String {
        format!("{} at position {}: {message}", self.parameter, self.text[..position].chars().count() + 1)
    }

    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.position..].trim_start();
        self.position = self.text.len() - rest.len();
        rest
    }
}
