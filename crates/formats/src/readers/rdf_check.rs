//! Holds RDF that another crate parses, such as a thesaurus, to the limits for a source's files.

use oxrdf::Triple;
use oxttl::TurtleParser;

use super::rdf_graph::expanded_length;
use super::rdf_xml_cost::{self, RdfTooLarge};
use super::turtle_meter::MeteredParser;
use crate::input::{Allowance, AllowanceSpent};

/// Fails if RDF/XML would grow to over `max_expansion` times its size, plus 64 MB, when it is
/// parsed. Bad syntax is left for the caller's parser to report.
pub fn check_rdf_xml(content: &[u8], max_expansion: u64) -> Result<(), RdfTooLarge> {
    let mut allowance = Allowance::new(content.len() as u64, max_expansion);
    rdf_xml_cost::check(&String::from_utf8_lossy(content), &mut allowance)?;
    let statements = oxrdfxml::RdfXmlParser::new().lenient().for_slice(content);
    for triple in statements.map_while(Result::ok) {
        pay_for(triple, &mut allowance)?;
    }
    Ok(())
}

/// The same as [`check_rdf_xml`], for Turtle and N-Triples.
pub fn check_turtle(mut content: &[u8], max_expansion: u64) -> Result<(), RdfTooLarge> {
    let mut allowance = Allowance::new(content.len() as u64, max_expansion);
    let mut parser = MeteredParser::new(TurtleParser::new().lenient());
    loop {
        let length = parser.feed(content, &mut allowance)?;
        while let Some(statement) = parser.next() {
            let Ok(triple) = statement else { return Ok(()) };
            pay_for(triple, &mut allowance)?;
        }
        if length == 0 {
            return Ok(());
        }
        content = &content[length..];
    }
}

/// Nothing is kept, so a term is paid for each time that it occurs.
fn pay_for(triple: Triple, allowance: &mut Allowance) -> Result<(), AllowanceSpent> {
    let terms = [triple.subject.into(), triple.predicate.into(), triple.object];
    allowance.spend(terms.iter().map(expanded_length).sum::<usize>() as u64)
}
