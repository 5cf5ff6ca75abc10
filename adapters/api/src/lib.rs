//! The contract between the mediator and its sources.
//!
//! A source is opened with a [`Layout`], is asked a [`Condition`] inside a [`Request`], and
//! returns [`Record`]s. Nothing here knows a crosswalk.

mod kind;
mod options;
mod source;

pub use kind::SourceKind;
pub use options::{OptionError, Options};
pub use proxenos_model::*;
pub use source::{Capabilities, Description, Source, Support};
