//! From the asker's schema into the CRM: what a field asks, and what it falls back to.
//!
//! ```text
//! field          dccap.creator
//! alternatives   E78 - P109 - E39
//! fallback       "made by": E78 - (P92i | P147i) - P9* - P14  or  E78 - P109
//! ```

use proxenos_mapping::ontology::Ontology;
use proxenos_mapping::path::Pattern;
use proxenos_mapping::rules::{Field, Graph, Vocabulary};

use crate::containment::{holds_of, minimize_by_class, minimize_union};

/// A clause in CRM terms. Its patterns have a *slot* where the asker's term is to be tested.
#[derive(Debug, Default)]
pub struct Question {
    /// The clause holds exactly if one of these does.
    pub alternatives: Vec<Pattern>,
    /// Asked in their place, where a source can answer none of them.
    pub fallbacks: Vec<Fallback>,
}

/// A broad relation that a field falls under, such as "made by".
#[derive(Debug)]
pub struct Fallback {
    /// The relation's name.
    pub relation: String,
    /// The relation's patterns, starting at the classes that the field's own patterns start at.
    pub alternatives: Vec<Pattern>,
}

/// How a source answers a [`Question`]. `T` is whatever the patterns were rewritten into.
pub(crate) enum Answer<'q, T> {
    Exact(T),
    /// The relations that the source can answer, by name. There may be none.
    Related(Vec<(&'q str, T)>),
}

impl Question {
    /// What `field` asks: the union of its lines over all cases of record.
    pub fn of_field(field: &Field, vocabulary: &Vocabulary) -> Self {
        let ontology = &vocabulary.ontology;
        let lines = field.lines.iter().map(|line| line.pattern.clone());
        let alternatives = minimize_union(lines, ontology);
        if field.exact_only {
            return Self { alternatives, fallbacks: Vec::new() };
        }

        let canonical: Vec<_> =
            alternatives.iter().map(|line| (line, Graph::of_pattern(line, ontology))).collect();
        let mut fallbacks = Vec::new();
        for relation in &vocabulary.relations {
            let patterns = fallback_patterns(&relation.alternatives, &canonical, ontology);
            if !patterns.is_empty() {
                fallbacks
                    .push(Fallback { relation: relation.name.clone(), alternatives: patterns });
            }
        }
        Self { alternatives, fallbacks }
    }

    /// The rule for falling back: a source is asked the relations only if it has no exact answer.
    ///
    /// `rewrite` gets a union of patterns and, for a fallback, the relation's name. It returns `None`
    /// if the source's rules cannot express any of them. An empty result never decides that.
    pub(crate) fn answer<T>(
        &self,
        mut rewrite: impl FnMut(&[Pattern], Option<&str>) -> Option<T>,
    ) -> Answer<'_, T> {
        if let Some(exact) = rewrite(&self.alternatives, None) {
            return Answer::Exact(exact);
        }
        let mut related = Vec::new();
        for Fallback { relation, alternatives } in &self.fallbacks {
            if let Some(answer) = rewrite(alternatives, Some(relation)) {
                related.push((relation.as_str(), answer));
            }
        }
        Answer::Related(related)
    }
}

/// The patterns of a `relation`, once for each of a field's `lines` that the relation contains.
fn fallback_patterns(
    relation: &[Pattern],
    lines: &[(&Pattern, Graph)],
    ontology: &Ontology,
) -> Vec<Pattern> {
    let mut patterns = Vec::new();
    for (line, canonical) in lines {
        if relation.iter().any(|pattern| holds_of(pattern, canonical, ontology)) {
            for pattern in relation {
                patterns.push(Pattern { classes: line.classes.clone(), ..pattern.clone() });
            }
        }
    }
    minimize_by_class(patterns, ontology)
}
