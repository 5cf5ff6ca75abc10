//! The SPARQL protocol: sends a SELECT, and parses its solutions from JSON or XML.
//!
//! Both formats are parsed here and not by a library. A strict parser refuses a whole page for one
//! IRI with a space in it, and real graphs have such IRIs.

use std::collections::HashMap;

use proxenos_adapter_api::SourceError;
use proxenos_adapter_net::{Element, Http, HttpError, Xml};
use serde_json::Value;

use crate::settings::Settings;

const ACCEPT: &str =
    "application/sparql-results+json, application/sparql-results+xml;q=0.9, application/json;q=0.5";

pub(crate) struct Endpoint<'a> {
    pub http: &'a Http,
    pub settings: &'a Settings,
}

/// The result of a SELECT.
pub(crate) struct Results {
    pub solutions: Vec<Solution>,
    /// Set to the reason if the endpoint says that it left solutions out.
    pub cut_short: Option<String>,
}

/// One row of a result: the term of each variable. A blank node counts as unbound.
pub(crate) struct Solution(HashMap<String, Term>);

pub(crate) struct Term {
    /// The IRI, or the literal's text.
    pub text: String,
    pub is_literal: bool,
}

impl Solution {
    /// The term of a variable, which is named with its `?`.
    pub fn term(&self, variable: &str) -> Option<&Term> {
        self.0.get(variable.trim_start_matches('?'))
    }

    pub fn text(&self, variable: &str) -> Option<&str> {
        self.term(variable).map(|term| term.text.as_str())
    }
}

impl Endpoint<'_> {
    pub async fn select(&self, query: &str) -> Result<Results, SourceError> {
        tracing::debug!(query);
        let graphs = self.settings.graphs.iter();
        let mut parameters: Vec<_> = graphs.map(|graph| ("default-graph-uri", &**graph)).collect();
        parameters.push(("query", query));
        let reply = match self.http.get(&parameters, ACCEPT).await {
            // In this protocol, 500 is how a working service refuses to run a query.
            Err(HttpError { status: Some(500), cause, .. }) => {
                return Err(SourceError::Rejected(cause.to_string()));
            }
            reply => reply?,
        };
        let is_xml = reply.text.trim_start().starts_with('<');
        let solutions = if is_xml { parse_xml(&reply.text) } else { parse_json(&reply.text) };
        let Some(solutions) = solutions else {
            return Err(SourceError::Unavailable("its reply is no whole SPARQL result".into()));
        };
        Ok(Results { solutions, cut_short: reply.cut_short })
    }
}

fn parse_json(text: &str) -> Option<Vec<Solution>> {
    let document: Value = serde_json::from_str(text).ok()?;
    document["results"]["bindings"].as_array()?.iter().map(json_solution).collect()
}

fn json_solution(bindings: &Value) -> Option<Solution> {
    let mut terms = HashMap::new();
    for (variable, term) in bindings.as_object()? {
        if term["type"] != "bnode"
            && let Some(text) = term["value"].as_str()
        {
            let is_literal = term["type"] != "uri";
            terms.insert(variable.clone(), Term { text: text.to_owned(), is_literal });
        }
    }
    Some(Solution(terms))
}

fn parse_xml(text: &str) -> Option<Vec<Solution>> {
    let xml = Xml::parse(text, "").ok()?;
    Some(xml.root().child("results")?.children("result").map(xml_solution).collect())
}

fn xml_solution(result: Element) -> Solution {
    let mut terms = HashMap::new();
    for binding in result.children("binding") {
        if let Some(term) = binding.child("uri").or(binding.child("literal"))
            && let Some(variable) = binding.attribute("name")
        {
            let is_literal = term.name() == "literal";
            terms.insert(variable, Term { text: term.text(), is_literal });
        }
    }
    Solution(terms)
}
