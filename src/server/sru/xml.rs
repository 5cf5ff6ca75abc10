//! A small XML writer. It escapes all text and attribute values.

use quick_xml::escape::escape;

#[derive(Default)]
pub(super) struct Xml(String);

impl Xml {
    pub fn element(
        &mut self,
        name: &str,
        attributes: &[(&str, &str)],
        content: impl FnOnce(&mut Self),
    ) {
        self.0.extend(["<", name]);
        for (key, value) in attributes {
            self.0.extend([" ", key, "=\""]);
            self.text(value);
            self.0.push('"');
        }
        self.0.push('>');
        content(self);
        self.0.extend(["</", name, ">"]);
    }

    /// An element with attributes and no content.
    pub fn empty(&mut self, name: &str, attributes: &[(&str, &str)]) {
        self.element(name, attributes, |_| {});
    }

    /// An element that holds only text.
    pub fn leaf(&mut self, name: &str, text: impl ToString) {
        self.element(name, &[], |xml| xml.text(&text.to_string()));
    }

    pub fn text(&mut self, text: &str) {
        self.0.push_str(&escape(text).replace(is_illegal, "\u{FFFD}"));
    }

    /// Adds `markup` without escaping it.
    pub fn raw(&mut self, markup: &str) {
        self.0.push_str(markup);
    }

    pub fn into_string(self) -> String {
        self.0
    }
}

/// XML cannot hold these characters, even escaped.
fn is_illegal(character: char) -> bool {
    matches!(
        character,
        '\0'..='\u{8}' | '\u{B}' | '\u{C}' | '\u{E}'..='\u{1F}' | '\u{FFFE}' | '\u{FFFF}'
    )
}

#[cfg(test)]
mod tests {
    #[test]
    fn text_cannot_end_an_element_or_make_the_document_ill_formed() {
        let mut xml = super::Xml::default();
        xml.element("a", &[("b", "\"<")], |xml| xml.text("</a>\u{1}"));
        assert_eq!(xml.0, "<a b=\"&quot;&lt;\">&lt;/a&gt;\u{FFFD}</a>");
    }
}
