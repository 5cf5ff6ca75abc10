//! Reads the default values of attributes from an internal DTD subset, in XML or SGML.
//!
//! ```xml
//! <!ATTLIST note audience (internal | external) "internal" lang CDATA #FIXED "en">
//! ```

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use super::entities::{ExpansionMeter, ExpansionTooLarge};
use crate::input::Allowance;

/// What each byte of a parameter entity counts for, since it may become a token.
const COST_PER_BYTE: usize = 8;

#[derive(Clone)]
pub(super) struct AttributeDefault {
    pub name: String,
    /// It may have references to entities.
    pub value: String,
    /// Whether the value holds even if a tag gives another.
    pub is_fixed: bool,
}

/// The declared defaults of one file.
#[derive(Default)]
pub(super) struct AttributeDefaults {
    ignores_case: bool,
    by_element: HashMap<String, Vec<AttributeDefault>>,
    /// Each element and attribute that is declared, even with no default. The first one wins.
    declared: HashSet<(String, String)>,
    meter: ExpansionMeter,
}

/// Reads one document type.
struct SubsetReader<'a> {
    defaults: &'a mut AttributeDefaults,
    allowance: &'a mut Allowance,
    parameter_entities: HashMap<String, String>,
}

enum Token {
    Word(String),
    Literal(String),
    /// `(` or `)`. The separators between them are dropped.
    Open,
    Close,
}

impl AttributeDefaults {
    pub fn new(ignores_case: bool) -> Self {
        Self { ignores_case, ..Self::default() }
    }

    pub fn of(&self, element: &str) -> &[AttributeDefault] {
        if self.by_element.is_empty() {
            return &[];
        }
        self.by_element.get(self.fold(element).as_ref()).map_or(&[], Vec::as_slice)
    }

    /// The form in which names are compared.
    pub fn fold<'n>(&self, name: &'n str) -> Cow<'n, str> {
        if self.ignores_case { name.to_ascii_lowercase().into() } else { name.into() }
    }

    /// Reads the `<!ATTLIST …>` declarations of a document type.
    pub fn declare(
        &mut self,
        doctype: &str,
        allowance: &mut Allowance,
    ) -> Result<(), ExpansionTooLarge> {
        let keyword = b"ATTLIST";
        if doctype.as_bytes().windows(keyword.len()).any(|at| at.eq_ignore_ascii_case(keyword)) {
            SubsetReader { defaults: self, allowance, parameter_entities: HashMap::new() }
                .read_subset(doctype, 0)?;
        }
        Ok(())
    }
}

impl SubsetReader<'_> {
    fn read_subset(&mut self, mut text: &str, depth: usize) -> Result<(), ExpansionTooLarge> {
        while let Some(start) = text.find(['<', '%']) {
            text = &text[start..];
            if let Some(rest) = text.strip_prefix("<!--") {
                text = after(rest, "-->");
            } else if let Some(rest) = text.strip_prefix("<![") {
                // A marked section. Its content is read by this loop unless it is to be ignored.
                let (status, content) = rest.split_once('[').unwrap_or_default();
                let mut tokens = Vec::new();
                self.read_tokens(status, depth, &mut tokens)?;
                let is_ignored = tokens.iter().any(|token| token.is_keyword("IGNORE"));
                text = if is_ignored { after(content, "]]>") } else { content };
            } else if let Some(rest) = text.strip_prefix("<!") {
                let mut tokens = Vec::new();
                text = self.read_tokens(rest, depth, &mut tokens)?;
                self.read_declaration(&tokens)?;
            } else if let Some(rest) = text.strip_prefix("<?") {
                text = after(rest, ">");
            } else if let Some(rest) = text.strip_prefix('%') {
                let (name, rest) = split_name(rest);
                let replacement = self.resolve(name, depth)?;
                self.read_subset(&replacement, depth + 1)?;
                text = rest;
            } else {
                text = &text[1..];
            }
        }
        Ok(())
    }

    /// Appends the tokens up to the end of a declaration, and returns the text after it.
    fn read_tokens<'t>(
        &mut self,
        mut text: &'t str,
        depth: usize,
        tokens: &mut Vec<Token>,
    ) -> Result<&'t str, ExpansionTooLarge> {
        while let Some(first) = text.chars().next() {
            let rest = &text[first.len_utf8()..];
            text = match first {
                '>' => return Ok(rest),
                '"' | '\'' => {
                    let (literal, rest) = rest.split_once(first).unwrap_or((rest, ""));
                    tokens.push(Token::Literal(literal.to_owned()));
                    rest
                }
                // SGML allows a comment inside a declaration.
                '-' if rest.starts_with('-') => after(&rest[1..], "--"),
                '(' | ')' => {
                    tokens.push(if first == '(' { Token::Open } else { Token::Close });
                    rest
                }
                '%' if rest.starts_with(is_name_character) => {
                    let (name, rest) = split_name(rest);
                    let replacement = self.resolve(name, depth)?;
                    self.read_tokens(&replacement, depth + 1, tokens)?;
                    rest
                }
                '%' => {
                    tokens.push(Token::Word("%".into()));
                    rest
                }
                _ if is_name_character(first) => {
                    let (name, rest) = split_name(text);
                    tokens.push(Token::Word(name.to_owned()));
                    rest
                }
                _ => rest,
            };
        }
        Ok(text)
    }

    /// The text of a parameter entity. An external or unknown one is empty.
    fn resolve(&mut self, name: &str, depth: usize) -> Result<String, ExpansionTooLarge> {
        let text = self.parameter_entities.get(name).cloned().unwrap_or_default();
        self.defaults.meter.spend(text.len() * COST_PER_BYTE, depth, self.allowance)?;
        Ok(text)
    }

    fn read_declaration(&mut self, tokens: &[Token]) -> Result<(), ExpansionTooLarge> {
        match tokens {
            [keyword, percent, Token::Word(name), Token::Literal(text)]
                if keyword.is_keyword("ENTITY") && percent.is_keyword("%") =>
            {
                self.parameter_entities.entry(name.clone()).or_insert_with(|| text.clone());
                Ok(())
            }
            [keyword, rest @ ..] if keyword.is_keyword("ATTLIST") => self.read_attlist(rest),
            _ => Ok(()),
        }
    }

    fn read_attlist(&mut self, mut tokens: &[Token]) -> Result<(), ExpansionTooLarge> {
        // In SGML one list may serve a group of elements.
        let elements = take_item(&mut tokens);
        while let [Token::Word(name)] = take_item(&mut tokens) {
            if matches!(take_item(&mut tokens), [kind] if kind.is_keyword("NOTATION")) {
                take_item(&mut tokens);
            }
            let is_fixed = tokens.first().is_some_and(|token| token.is_keyword("#FIXED"));
            if is_fixed {
                take_item(&mut tokens);
            }
            let value = match take_item(&mut tokens) {
                [Token::Literal(value)] => Some(value),
                [Token::Word(value)] if !value.starts_with('#') => Some(value),
                _ => None,
            };
            for element in elements {
                let Token::Word(element) = element else { continue };
                let size = element.len() + name.len() + value.map_or(0, String::len);
                self.defaults.meter.spend(
                    size + size_of::<AttributeDefault>(),
                    0,
                    self.allowance,
                )?;
                let element = self.defaults.fold(element).into_owned();
                let name = self.defaults.fold(name).into_owned();
                let is_first = self.defaults.declared.insert((element.clone(), name.clone()));
                if is_first && let Some(value) = value {
                    let default = AttributeDefault { name, value: value.clone(), is_fixed };
                    self.defaults.by_element.entry(element).or_default().push(default);
                }
            }
        }
        Ok(())
    }
}

impl Token {
    fn is_keyword(&self, keyword: &str) -> bool {
        matches!(self, Self::Word(word) if word.eq_ignore_ascii_case(keyword))
    }
}

/// Takes the first token, or the whole group that it opens. It is empty at the end.
fn take_item<'t>(tokens: &mut &'t [Token]) -> &'t [Token] {
    let length = match tokens.first() {
        Some(Token::Open) => {
            let close = tokens.iter().position(|token| matches!(token, Token::Close));
            close.map_or(tokens.len(), |close| close + 1)
        }
        Some(_) => 1,
        None => 0,
    };
    let (item, rest) = tokens.split_at(length);
    *tokens = rest;
    item
}

fn is_name_character(c: char) -> bool {
    c.is_alphanumeric() || "#_-.:".contains(c)
}

/// The name that `text` starts with, and the rest.
fn split_name(text: &str) -> (&str, &str) {
    text.split_at(text.find(|c| !is_name_character(c)).unwrap_or(text.len()))
}

/// The text after the first `delimiter`, which is empty if there is none.
fn after<'t>(text: &'t str, delimiter: &str) -> &'t str {
    text.split_once(delimiter).map_or("", |(_, rest)| rest)
}
