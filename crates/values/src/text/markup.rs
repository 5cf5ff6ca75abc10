//! Removes what a system has left in a value that is not text: HTML, and DSpace's authority keys.
//!
//! Cataloguers write angle brackets too, as in `<1990- >` or `<b. 1871>`. So tags are removed only
//! from a value that has an end tag, or one of the tags that need none.

use std::borrow::Cow;

use quick_xml::escape::resolve_html5_entity;

/// The elements whose tags do not end a word.
const INLINE_ELEMENTS: &str = "a abbr b big cite code del em emph font i ins italic bold mark q \
    s sc small span strike strong sub sup tt u var";
const BLOCK_ELEMENTS: &str = "address article blockquote body center dd div dl dt figcaption \
    figure h1 h2 h3 h4 h5 h6 head html iframe li ol p pre script section style table tbody td th \
    thead title tr ul";
/// The elements that have no end tag.
const VOID_ELEMENTS: &str = "br hr img";
/// The elements whose content is not text either.
const CODE_ELEMENTS: &str = "script style";

/// No tag is looked for beyond this length, so that a text of many `<` takes linear time.
const MAX_TAG_BYTES: usize = 2000;
const MAX_ENTITY_BYTES: usize = 33;
/// Exports escape their text once too often, and some twice.
const MAX_ESCAPE_LEVELS: usize = 3;

/// `text` without HTML tags, and with its entities replaced.
///
/// ```
/// use proxenos_values::text::without_markup;
///
/// assert_eq!(without_markup("<p>The caf&eacute;</p><p>H<sub>2</sub>O</p>"), "The café H2O");
/// assert_eq!(without_markup("Vane & Sons <a firm>"), "Vane & Sons <a firm>");
/// ```
pub fn without_markup(text: &str) -> Cow<'_, str> {
    let mut text = Cow::Borrowed(text);
    if !text.contains(['<', '&']) {
        return text;
    }
    for _ in 0..MAX_ESCAPE_LEVELS {
        if let Some(plain) = without_tags(&text) {
            text = plain.into();
        }
        let Some(unescaped) = without_entities(&text) else { break };
        text = unescaped.into();
    }
    text
}

/// The name in DSpace's `NAME::KEY::CONFIDENCE`, or else all of `text`. A confidence is -1 or a
/// multiple of 100, and a key may be `virtual::12`.
///
/// ```
/// assert_eq!(proxenos_values::text::without_authority_key("Vane, Ada::rp12::600"), "Vane, Ada");
/// ```
pub fn without_authority_key(text: &str) -> &str {
    let is_confidence = |number: i16| number == -1 || (number <= 600 && number % 100 == 0);
    if let Some((rest, confidence)) = text.rsplit_once("::")
        && confidence.parse().is_ok_and(is_confidence)
        && let Some((name, key)) = rest.split_once("::")
        // With a separator, this is a list of several names that has not been split.
        && !key.contains(['|', ';'])
    {
        return name.trim_end();
    }
    text
}

struct Tag<'t> {
    name: &'t str,
    is_end: bool,
    /// Its length in bytes, with its brackets.
    length: usize,
}

impl<'t> Tag<'t> {
    /// The tag of HTML, or the comment, that `text` starts with.
    fn at(text: &'t str) -> Option<Self> {
        let inside = text.strip_prefix('<')?;
        let close = inside.bytes().take(MAX_TAG_BYTES).position(|b| b == b'>' || b == b'<')?;
        if inside.as_bytes()[close] == b'<' {
            return None;
        }
        let inside = &inside[..close];
        let length = close + 2;
        if inside.starts_with("!--") {
            return Some(Self { name: "", is_end: false, length });
        }
        let is_end = inside.starts_with('/');
        let qualified = inside[usize::from(is_end)..].split([' ', '/', '\n', '\t']).next()?;
        let tag = Self { name: qualified, is_end, length };
        // Word and Crossref write tags with a prefix, such as `<o:p>` and `<jats:p>`.
        let tag = qualified.split_once(':').map_or(tag, |(_, name)| Self { name, is_end, length });
        let is_known =
            [INLINE_ELEMENTS, BLOCK_ELEMENTS, VOID_ELEMENTS].iter().any(|l| tag.is_in(l));
        is_known.then_some(tag)
    }

    fn is_in(&self, list: &str) -> bool {
        list.split(' ').any(|name| name.eq_ignore_ascii_case(self.name))
    }
}

/// Returns `None` if `text` is not HTML.
fn without_tags(text: &str) -> Option<String> {
    let mut plain = String::new();
    let mut is_html = false;
    let mut is_in_code = false;
    let mut copied = 0;
    for (start, _) in text.match_indices('<') {
        let Some(tag) = Tag::at(&text[start..]) else { continue };
        if !is_in_code {
            plain += &text[copied..start];
        }
        copied = start + tag.length;
        is_html |= tag.is_end || tag.is_in(VOID_ELEMENTS);
        is_in_code = !tag.is_end && tag.is_in(CODE_ELEMENTS);
        if !tag.is_in(INLINE_ELEMENTS) {
            plain.push(' ');
        }
    }
    if !is_html {
        return None;
    }
    plain += &text[copied..];
    Some(plain.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// Returns `None` if `text` has no entity.
fn without_entities(text: &str) -> Option<String> {
    let mut plain = String::new();
    let mut copied = 0;
    for (start, _) in text.match_indices('&') {
        let rest = &text[start + 1..];
        let Some(length) = rest.bytes().take(MAX_ENTITY_BYTES).position(|b| b == b';') else {
            continue;
        };
        if let Some(replacement) = entity(&rest[..length]) {
            plain += &text[copied..start];
            plain += &replacement;
            copied = start + length + 2;
        }
    }
    (copied > 0).then(|| plain + &text[copied..])
}

fn entity(name: &str) -> Option<String> {
    let replacement = match name.strip_prefix('#') {
        Some(number) if number.starts_with('+') => return None,
        Some(number) => {
            let code = match number.strip_prefix(['x', 'X']) {
                Some(hex) => u32::from_str_radix(hex, 16),
                None => number.parse(),
            };
            char::from_u32(code.ok()?)?.to_string()
        }
        None => resolve_html5_entity(name)?.to_owned(),
    };
    Some(replacement.replace(|c: char| c.is_control() || c == '\u{A0}', " "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_goes_and_a_cataloguers_signs_stay() {
        let changed = [
            ("<em>Zostera</em> beds", "Zostera beds"),
            ("one<BR/>two<br>three", "one two three"),
            ("<a href=\"x?a=1&b=2\">quay</a> <1990- >", "quay <1990- >"),
            ("<style>p { color: red }</style><!-- note --><jats:p>Tides</jats:p>", "Tides"),
            ("Nets&nbsp;&amp;amp; ropes&#8217; &#xE9;", "Nets & ropes’ é"),
            ("&lt;i&gt;Mary&lt;/i&gt; Rose", "Mary Rose"),
        ];
        for (written, plain) in changed {
            assert_eq!(without_markup(written), plain);
        }
        for text in ["a <b and c> d", "AT&T; R&D;", "<"] {
            assert_eq!(without_markup(text), text);
        }
    }

    #[test]
    fn only_an_authority_key_is_cut_off() {
        assert_eq!(without_authority_key("Vane, Ada::virtual::12::-1"), "Vane, Ada");
        for text in ["Arts::Music::Jazz", "Census::Leeds::1900", "A::1::600||B::2::600"] {
            assert_eq!(without_authority_key(text), text);
        }
    }
}
