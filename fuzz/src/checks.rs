//! Each function parses some bytes, panics if the result breaks a rule, and says whether the bytes
//! were accepted.

use std::sync::LazyLock;

use proxenos_adapter_net::Xml;
use proxenos_formats::{Location, survey};
use proxenos_mapping::diagnostic::excerpt;
use proxenos_mapping::ontology::Ontology;
use proxenos_mapping::rules::{RulesFile, Schemas};
use proxenos_rewrite::query::Query;
use proxenos_values::text::{self, Phrase, Words};
use proxenos_values::{date, identifier, read_number};

static SCHEMAS: LazyLock<Schemas> =
    LazyLock::new(|| Schemas::new(Ontology::crm().unwrap()).unwrap());

/// An error points into the query.
pub fn query(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let Err(error) = Query::parse(&text, &SCHEMAS) else { return true };
    assert!(text.get(error.span.clone()).is_some());
    assert!(excerpt(&text, error.span, None).contains('^'));
    false
}

pub fn crosswalk(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes).into_owned();
    SCHEMAS.compile(&RulesFile { name: "f.rules".into(), text: text.into() }, &[]).is_ok()
}

/// No interval ends before it starts.
pub fn dates(bytes: &[u8]) -> bool {
    let intervals = date::read(&String::from_utf8_lossy(bytes));
    assert!(intervals.iter().flatten().all(|interval| interval.start <= interval.end));
    intervals.is_some()
}

pub fn identifier(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    assert!(read_number(&text).is_none_or(f64::is_finite));
    identifier::standard_spellings(&text);
    identifier::spacings(&text);
    let Some(normal) = identifier::normal(&text) else { return false };
    assert!(normal.contains(identifier::core(&normal)));
    identifier::spellings(&normal);
    true
}

/// The text is read as a term and as a value. It counts as accepted if the term finds the value.
pub fn term(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let (words, spans) = Words::with_spans(&text);
    assert_eq!(words, Words::of(&text));
    assert_eq!(words.len(), spans.len());
    assert!(text::without_markup(&text).chars().count() <= text.chars().count());
    text::Filed::read(&text);
    assert!(spans.iter().all(|span| span.end <= text.chars().count()));
    assert_eq!(text::unescape(&text::escape(&text)), text);
    Phrase::join(Phrase::parse(&text, false)).occurs_in(&words)
}

/// The reply of an SRU server or an OAI-PMH repository.
pub fn reply(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let Ok(xml) = Xml::parse(&text, "metadata") else { return false };
    for record in xml.root().descendants("record") {
        record.child_text("header");
        record.attribute("status");
        record.detached();
    }
    true
}

/// Reads the bytes as a file called `name`, with the layout of `schema`.
pub fn file(bytes: &[u8], name: &str, schema: &str) -> bool {
    let layout = &SCHEMAS.find(schema).unwrap().layout;
    let files = Location::Memory(vec![(name.into(), bytes.into())]);
    survey(&files, layout, &mut |_| {})
        .is_ok_and(|survey| survey.report.files == 1 && survey.report.unreadable == 0)
}
