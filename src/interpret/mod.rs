//! Understands typed text, by the words that the embedded sources have.
//!
//! ```text
//! typed      paintings of horsse 1820s
//! words      paintings, horsse, 1820s           `typed` drops the stop words
//! forms      paintings or painting or …         `terms` adds stems and other spellings
//! spelling   horsse or horse or horses          `spelling` corrects what is rare or absent
//! readings   paintings: a type; 1820s: a date   `reader` asks the ontology
//! required   all three                          `relax` gives words up if few records have all
//! ```
//!
//! `feedback` adds to a long question. `sources` puts the questions to all indexes together. `cql`
//! and `summary` write the result down, for live sources and for people. `suggest` completes text
//! that is still being typed.

mod cql;
mod feedback;
mod reader;
mod reading;
mod relax;
mod sources;
mod spelling;
mod suggest;
mod summary;
mod terms;
mod typed;
mod understanding;

use proxenos_budget::IsCancelled;
use proxenos_model::TermSet;

use self::reader::Reader;
use self::sources::Sources;
pub use self::suggest::suggest;
use self::typed::Typed;
use self::understanding::Understanding;
use crate::error::Error;
use crate::plan::{QueryPlan, TextPlan};

/// The ways to search for one text. Which of them is used may depend on the live sources.
pub struct TextPlans {
    /// It requires every word.
    pub strict: TextPlan,
    /// Set if the embedded sources have few records with every word.
    pub relaxed: Option<TextPlan>,
}

/// Plans `text` for the sources of `query`. This blocks.
pub fn interpret(
    text: &str,
    query: &QueryPlan,
    is_cancelled: IsCancelled,
) -> Result<TextPlans, Error> {
    let sources = Sources::new(query, is_cancelled);
    let mut understanding = Understanding::new(Typed::parse(text), &sources);
    // A date or a type is no misspelling, but a corrected word may be a type or a name.
    Reader::new(&mut understanding, &sources).read_by_form()?;
    spelling::correct(&mut understanding, &sources);
    Reader::new(&mut understanding, &sources).read_corrected()?;

    let every_word = understanding.every_term();
    let required = relax::required_terms(&understanding, &sources);
    let plan = |required| text_plan(&understanding, required, &sources);
    let relaxed = (required != every_word).then(|| plan(required)).transpose()?;
    let plans = TextPlans { strict: plan(every_word)?, relaxed };
    if is_cancelled() { Err(Error::OutOfTime) } else { Ok(plans) }
}

fn text_plan(
    understanding: &Understanding,
    required: TermSet,
    sources: &Sources,
) -> Result<TextPlan, Error> {
    let mut query = understanding.query(required);
    query.feedback = feedback::terms(understanding, required, sources);
    let cql = cql::write(understanding, &query);
    Ok(TextPlan {
        live: sources.plan_for_live(&cql)?,
        interpretation: summary::interpretation(understanding, &query, cql),
        is_relaxed: required != understanding.every_term(),
        searches: sources.searches(query, &understanding.readings),
    })
}
