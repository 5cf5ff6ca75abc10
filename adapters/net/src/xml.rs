//! Reads the XML envelope of a protocol's reply.
//!
//! Elements are found by their local names, whatever their namespaces. The elements that hold
//! records are not parsed, so that one damaged record does not spoil the rest of the reply.

use std::borrow::Cow;
use std::ops::Range;

use proxenos_adapter_api::SourceError;
use quick_xml::Reader;
use quick_xml::escape::{escape, unescape};
use quick_xml::events::{BytesStart, Event};

const MAX_DEPTH: usize = 256;

/// A parsed envelope.
pub struct Xml<'t> {
    text: &'t str,
    /// The elements in document order, so that an element's descendants come right after it.
    nodes: Vec<Node<'t>>,
}

struct Node<'t> {
    /// The start tag, without its brackets.
    tag: &'t str,
    /// With its prefix.
    name: &'t str,
    /// A position in [`Xml::nodes`].
    parent: Option<usize>,
    /// The bytes between the start tag and the end tag.
    content: Range<usize>,
    /// The position in [`Xml::nodes`] that follows the last descendant.
    subtree_end: usize,
}

/// One element of an envelope.
#[derive(Clone, Copy)]
pub struct Element<'x> {
    xml: &'x Xml<'x>,
    index: usize,
}

impl<'t> Xml<'t> {
    /// Parses `text`, but not the content of the elements called `opaque`, which hold the records.
    pub fn parse(text: &'t str, opaque: &str) -> Result<Self, SourceError> {
        let text = text.trim_start_matches('\u{FEFF}');
        let mut xml = Self { text, nodes: Vec::new() };
        // The elements whose end tags are still to come, outermost first.
        let mut open: Vec<usize> = Vec::new();
        let mut reader = tolerant_reader(text);
        // Where in `text` the reader started. A new reader starts after each opaque content.
        let mut reader_start = 0;
        loop {
            let event_start = reader_start + reader.buffer_position() as usize;
            let event = reader.read_event().map_err(|error| malformed(&error.to_string()))?;
            let event_end = reader_start + reader.buffer_position() as usize;
            let span = event_start..event_end;
            match event {
                Event::Empty(tag) => {
                    xml.push_element(&tag, span, open.last().copied());
                }
                Event::Start(tag) => {
                    let index = xml.push_element(&tag, span, open.last().copied());
                    open.push(index);
                    let name = xml.nodes[index].name;
                    if local_name(name) == opaque {
                        let length = content_length(name, &text[event_end..]);
                        reader_start =
                            event_end + length.ok_or_else(|| malformed("it is cut off"))?;
                        reader = tolerant_reader(&text[reader_start..]);
                    }
                }
                Event::End(tag) => xml.close_element(tag.name().0, event_start, &mut open),
                Event::Eof if xml.nodes.is_empty() => return Err(malformed("it has no element")),
                Event::Eof if open.is_empty() => return Ok(xml),
                Event::Eof => return Err(malformed("it is cut off")),
                _ => {}
            }
            if open.len() > MAX_DEPTH {
                return Err(malformed("its elements nest too deep"));
            }
        }
    }

    /// The outermost element.
    pub fn root(&self) -> Element<'_> {
        Element { xml: self, index: 0 }
    }

    /// Adds an element with no content yet, and returns its position. `span` is its start tag.
    fn push_element(
        &mut self,
        start: &BytesStart,
        span: Range<usize>,
        parent: Option<usize>,
    ) -> usize {
        let tag = self.text[span.start + 1..span.end].trim_end_matches(['>', '/']);
        let name = &tag[..start.name().0.len().min(tag.len())];
        let index = self.nodes.len();
        let content = span.end..span.end;
        self.nodes.push(Node { tag, name, parent, content, subtree_end: index + 1 });
        index
    }

    /// Closes the innermost open element called `name`, and any that were left open inside it. An
    /// end tag that matches no open element is ignored.
    fn close_element(&mut self, name: &[u8], content_end: usize, open: &mut Vec<usize>) {
        let has_name = |&index: &usize| self.nodes[index].name.as_bytes() == name;
        let Some(depth) = open.iter().rposition(has_name) else { return };
        let subtree_end = self.nodes.len();
        for index in open.drain(depth..) {
            self.nodes[index].content.end = content_end;
            self.nodes[index].subtree_end = subtree_end;
        }
    }
}

fn malformed(cause: &str) -> SourceError {
    SourceError::Unavailable(format!("its reply is not whole XML: {cause}"))
}

fn tolerant_reader(text: &str) -> Reader<&[u8]> {
    let mut reader = Reader::from_str(text);
    let config = reader.config_mut();
    config.check_end_names = false;
    config.allow_unmatched_ends = true;
    config.allow_dangling_amp = true;
    reader
}

/// The length of the content of an element called `name`, where `text` starts with that content.
/// It looks only at tags of that name, so the content need not be well formed.
fn content_length(name: &str, text: &str) -> Option<usize> {
    let starts_with_name = |tag: &str| {
        tag.strip_prefix(name)
            .is_some_and(|rest| rest.starts_with(|c: char| c == '>' || c.is_whitespace()))
    };
    let mut depth = 0_usize;
    // The end of the last CDATA section or comment. A `<` inside one starts no tag.
    let mut skip_until = 0;
    for (offset, _) in text.match_indices('<') {
        if offset < skip_until {
            continue;
        }
        let tag = &text[offset + 1..];
        if tag.starts_with("![CDATA[") {
            skip_until = offset + tag.find("]]>")?;
        } else if tag.starts_with("!--") {
            skip_until = offset + tag.find("-->")?;
        } else if tag.strip_prefix('/').is_some_and(starts_with_name) {
            if depth == 0 {
                return Some(offset);
            }
            depth -= 1;
        } else if starts_with_name(tag) && !tag.split('>').next()?.ends_with('/') {
            depth += 1;
        }
    }
    None
}

fn local_name(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

/// A text with a bad entity is kept as it is.
fn unescaped(text: &str) -> Cow<'_, str> {
    unescape(text).unwrap_or(Cow::Borrowed(text))
}

impl<'x> Element<'x> {
    /// Its name, without any prefix.
    pub fn name(self) -> &'x str {
        local_name(self.node().name)
    }

    /// The elements called `name` at any depth inside it.
    pub fn descendants(self, name: &str) -> impl Iterator<Item = Self> {
        let subtree = self.index + 1..self.node().subtree_end;
        subtree
            .map(move |index| Self { index, ..self })
            .filter(move |element| element.name() == name)
    }

    /// The elements called `name` directly inside it.
    pub fn children(self, name: &str) -> impl Iterator<Item = Self> {
        self.descendants(name).filter(move |element| element.node().parent == Some(self.index))
    }

    /// The first child called `name`.
    pub fn child(self, name: &str) -> Option<Self> {
        self.children(name).next()
    }

    /// The text of the first child called `name`, unless it is blank.
    pub fn child_text(self, name: &str) -> Option<String> {
        self.child(name).map(Self::text).filter(|text| !text.is_empty())
    }

    /// Its content as it is written, with any tags and entities.
    pub fn inner(self) -> &'x str {
        &self.xml.text[self.node().content.clone()]
    }

    /// Its content with entities and CDATA sections resolved, trimmed.
    pub fn text(self) -> String {
        let mut pieces = self.inner().split("<![CDATA[");
        let mut text = unescaped(pieces.next().unwrap_or_default()).into_owned();
        for piece in pieces {
            let (literal, rest) = piece.split_once("]]>").unwrap_or((piece, ""));
            text.push_str(literal);
            text.push_str(&unescaped(rest));
        }
        text.trim().to_owned()
    }

    /// The value of an attribute.
    pub fn attribute(self, name: &str) -> Option<String> {
        self.attributes().into_iter().find(|(given, _)| given == name).map(|(_, value)| value)
    }

    /// Whether it declares a namespace whose URI starts with `uri_start`.
    pub fn declares(self, uri_start: &str) -> bool {
        self.attributes()
            .iter()
            .any(|(name, value)| name.starts_with("xmlns") && value.starts_with(uri_start))
    }

    /// The element as a separate document, which declares every namespace that is in scope for it.
    pub fn detached(self) -> String {
        let mut declared = Vec::new();
        let mut declarations = String::new();
        for element in std::iter::successors(Some(self), |element| element.parent()) {
            for (name, value) in element.attributes() {
                if name.starts_with("xmlns") && !declared.contains(&name) {
                    declarations += &format!(" {name}=\"{}\"", escape(&value));
                    declared.push(name);
                }
            }
        }
        format!("<{0}{declarations}>{1}</{0}>", self.node().name, self.inner())
    }

    fn node(self) -> &'x Node<'x> {
        &self.xml.nodes[self.index]
    }

    fn parent(self) -> Option<Self> {
        self.node().parent.map(|index| Self { index, ..self })
    }

    /// The names and values of its attributes, up to the first that is malformed.
    fn attributes(self) -> Vec<(String, String)> {
        let start = BytesStart::from_content(self.node().tag, self.node().name.len());
        let text = |bytes: &[u8]| unescaped(&String::from_utf8_lossy(bytes)).into_owned();
        let mut attributes = start.html_attributes();
        let readable = attributes.with_checks(false).map_while(Result::ok);
        readable.map(|attribute| (text(attribute.key.0), text(&attribute.value))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damaged_record_leaves_the_envelope_whole() {
        let text = "<a:r xmlns:a='x' xmlns:b='y'>\
                    <data><b:t>1 < 2 & <data>x</data><!--<data>--></data>\
                    <n k='&lt;'> &amp;<![CDATA[&amp;]]> </n><n/></a:r>";
        let xml = Xml::parse(text, "data").unwrap();
        let root = xml.root();
        let n = root.child("n").unwrap();
        assert_eq!((root.name(), root.children("n").count()), ("r", 2));
        assert_eq!((n.text(), n.attribute("k").unwrap()), ("&&amp;".into(), "<".into()));
        assert_eq!(
            root.child("data").unwrap().detached(),
            "<data xmlns:a=\"x\" xmlns:b=\"y\"><b:t>1 < 2 & <data>x</data><!--<data>--></data>"
        );
        for end in 0..text.len() {
            assert!(Xml::parse(&text[..end], "data").is_err(), "{}", &text[..end]);
        }
    }
}
