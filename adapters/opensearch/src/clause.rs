//! Builds queries in the engine's query DSL, and tracks how closely each one matches its condition.

use proxenos_adapter_api::Support;
use serde_json::{Value, json};

/// The most leaf queries in one query. The engine's default limit is 1,024.
const MAX_LEAVES: usize = 1000;
const APPROXIMATE_REASON: &str = "the engine matches by its own analysers and formats";

/// A query, or a part of one.
#[derive(Clone)]
pub(crate) struct Clause {
    pub json: Value,
    /// Whether it may match records that the condition does not.
    is_wider: bool,
    /// Whether it may miss records, because it depends on how the engine analyses a text or parses
    /// a value.
    is_approximate: bool,
}

impl Clause {
    pub fn exact(json: Value) -> Self {
        Self { json, is_wider: false, is_approximate: false }
    }

    pub fn approximate(json: Value) -> Self {
        Self::exact(json).approximate_if(true)
    }

    pub fn match_none() -> Self {
        Self::exact(json!({ "match_none": {} }))
    }

    /// Stands for a condition that the engine cannot evaluate. It matches every record.
    pub fn unsupported() -> Self {
        Self::exact(json!({ "match_all": {} })).wider()
    }

    pub fn exists(path: &str) -> Self {
        Self::exact(json!({ "exists": { "field": path } }))
    }

    pub fn range(path: &str, bounds: Value) -> Self {
        Self::exact(json!({ "range": { path: bounds } }))
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::join(parts, json!({ "match_all": {} }), |parts| json!({ "must": parts }))
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts: Vec<_> = parts.into_iter().collect();
        if parts.iter().any(Self::is_unsupported) {
            return Self::unsupported();
        }
        let should = |parts| json!({ "should": parts, "minimum_should_match": 1 });
        Self::join(parts, json!({ "match_none": {} }), should)
    }

    /// The negation of a wider clause would lose matches, so it is unsupported.
    pub fn negated(self) -> Self {
        if self.is_wider {
            return Self::unsupported();
        }
        self.map_json(|inner| json!({ "bool": { "must_not": [inner] } }))
    }

    pub fn map_json(self, change: impl FnOnce(Value) -> Value) -> Self {
        Self { json: change(self.json), ..self }
    }

    pub fn wider(self) -> Self {
        self.wider_if(true)
    }

    pub fn wider_if(self, is_wider: bool) -> Self {
        Self { is_wider: self.is_wider || is_wider, ..self }
    }

    pub fn approximate_if(self, is_approximate: bool) -> Self {
        Self { is_approximate: self.is_approximate || is_approximate, ..self }
    }

    pub fn is_unsupported(&self) -> bool {
        self.is_wider && self.json.get("match_all").is_some()
    }

    pub fn support(&self) -> Support {
        if self.is_unsupported() || count_leaves(&self.json) > MAX_LEAVES {
            return Support::Cannot;
        }
        if self.is_approximate && self.is_wider {
            Support::Loose(APPROXIMATE_REASON.into())
        } else if self.is_approximate {
            Support::Approximate(APPROXIMATE_REASON.into())
        } else if self.is_wider {
            Support::Superset
        } else {
            Support::Exact
        }
    }

    /// Joins `parts` in a `bool` query. `identity` is the query that changes nothing in that join,
    /// such as `match_all` in an `and`. Parts that equal it are left out.
    fn join(
        parts: impl IntoIterator<Item = Self>,
        identity: Value,
        bool_body: fn(Vec<Value>) -> Value,
    ) -> Self {
        let mut is_wider = false;
        let mut is_approximate = false;
        let mut queries = Vec::new();
        for part in parts {
            is_wider |= part.is_wider;
            is_approximate |= part.is_approximate;
            if part.json != identity {
                queries.push(part.json);
            }
        }
        let json = match queries.len() {
            0 => identity,
            1 => queries.remove(0),
            _ => json!({ "bool": bool_body(queries) }),
        };
        Self { json, is_wider, is_approximate }
    }
}

fn count_leaves(query: &Value) -> usize {
    if let Some(lists) = query["bool"].as_object() {
        return lists.values().filter_map(Value::as_array).flatten().map(count_leaves).sum();
    }
    query.get("nested").map_or(1, |nested| count_leaves(&nested["query"]))
}
