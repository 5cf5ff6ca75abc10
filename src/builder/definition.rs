//! How a program describes one source.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use proxenos_adapter_api::{Layout, Source};

use crate::sources::{AdapterConstructor, Address, SourceConfig};

/// One source for a [`MediatorBuilder`](crate::MediatorBuilder). It is checked when the mediator is
/// built.
///
/// ```
/// use proxenos::SourceDefinition;
///
/// let photos = SourceDefinition::new("photos", "photos.csv");
/// let works = SourceDefinition::new("works", "postgres://db.example.org/museum")
///     .schema("works.rules")
///     .option("table", "objects");
/// ```
#[derive(Clone)]
#[must_use]
pub struct SourceDefinition(pub(super) SourceConfig);

impl SourceDefinition {
    /// A file, a folder or a URL, written as for the command line's `--source NAME=LOCATION`.
    ///
    /// A name has up to 100 letters, digits, `-`, `_` and `.`. The schema is detected unless
    /// [`schema`](Self::schema) or [`rules`](Self::rules) gives it.
    pub fn new(name: impl AsRef<str>, location: impl AsRef<str>) -> Self {
        Self(SourceConfig::from_location(name.as_ref(), location.as_ref(), Path::new("")))
    }

    /// A source that this program answers for itself. It needs a [`schema`](Self::schema) or
    /// [`rules`](Self::rules).
    ///
    /// `open` is called while the mediator is built, with the layout of that schema: the fields
    /// that conditions will name and that records should have. It should not block for long. See
    /// [`adapter`](crate::adapter) for how to write the adapter.
    pub fn in_process<S: Source + 'static>(
        name: impl AsRef<str>,
        open: impl Fn(&Layout) -> S + Send + Sync + 'static,
    ) -> Self {
        let constructor = AdapterConstructor(Arc::new(move |layout| Arc::new(open(layout))));
        Self(SourceConfig::from_address(name.as_ref(), Address::InProcess(constructor)))
    }

    /// The name of a built-in schema, or the path of a rules file.
    pub fn schema(mut self, schema: impl Into<String>) -> Self {
        self.0.schema = Some(schema.into());
        self
    }

    /// The text of the source's crosswalk, in place of a [`schema`](Self::schema). Queries can then
    /// be asked in its schema too.
    pub fn rules(mut self, text: impl Into<String>) -> Self {
        self.0.rules = Some(text.into());
        self
    }

    /// Sets a key that a source takes in the configuration file, such as `table` or `strict`. Write
    /// a list with commas, and the member of a table as `index.title`.
    pub fn option(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.0.options.insert(key.into(), value.into());
        self
    }

    /// Makes one of the schema's private fields public in this source.
    pub fn publish(mut self, field: impl Into<String>) -> Self {
        self.0.publish.push(field.into());
        self
    }
}

/// Leaves out the location, which may hold a password.
impl fmt::Debug for SourceDefinition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SourceDefinition").field("name", &self.0.name).finish_non_exhaustive()
    }
}
