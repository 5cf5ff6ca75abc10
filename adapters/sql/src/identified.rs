//! Finds records by their global identifiers, which SQL cannot bring into a normal form.
//!
//! It finds the values that are one of the usual spellings, and a lookup then judges those.

use proxenos_adapter_api::{FieldLayout, SourceError};
use proxenos_values::identifier;

use crate::filter::Compiler;
use crate::judge::Verdict;
use crate::lookup::Question;
use crate::reach::{At, RECORD};
use crate::statement::{Parameter, Sql, sql};

/// A text without what varies most from one spelling to the next.
fn squashed(text: &str) -> String {
    format!("replace(replace(lower({text}), '-', ''), ' ', '')")
}

impl Compiler<'_> {
    pub fn identified(&self, keys: &[String]) -> Result<Sql, SourceError> {
        let dialect = self.model.dialect;
        let spellings: Vec<_> = keys.iter().flat_map(|key| identifier::spellings(key)).collect();
        let squash = |text: &String| text.to_lowercase().replace(['-', ' '], "");
        let squashed_spellings: Vec<_> = spellings.iter().map(squash).collect();
        let has_one = |field: &FieldLayout, at: &At| {
            let text = self.judge(field, at).plain_text().map(|text| squashed(&text));
            let needed = text.map_or(Sql::truth(true), |text| match field.split.is_empty() {
                true => Sql::among(&text, squashed_spellings.clone(), dialect),
                false => Sql::or(keys.iter().map(|key| {
                    let core = Parameter::Text(squash(&identifier::core(key).into()));
                    sql![dialect.position(&text), core, ") > 0"]
                })),
            });
            let question = Question::Identifies(keys.iter().cloned().collect());
            self.decide(field, at, Verdict { decided: Vec::new(), needed }, question)
        };
        let mut ways = vec![self.model.key.among(RECORD, spellings, dialect)];
        for field in self.model.shape.layout.fields.iter().filter(|f| f.identifies.is_some()) {
            ways.push(self.in_groups(field.group.as_deref(), &|at| {
                Ok(self.any_value(field, at, &|at| has_one(field, at)))
            })?);
        }
        Ok(Sql::or(ways))
    }

    /// `test` holds of the record, or of some occurrence of `group` at whatever depth.
    fn in_groups(
        &self,
        group: Option<&str>,
        test: &dyn Fn(&At) -> Result<Sql, SourceError>,
    ) -> Result<Sql, SourceError> {
        let Some(group) = group else { return test(&At::record()) };
        let outer = self.model.shape.layout.group(group)?.group.as_deref();
        self.in_groups(outer, &|at| self.some(group, at, test))
    }
}
