//! The settings of one source, as its user wrote them.

use std::collections::BTreeMap;
use std::str::FromStr;

/// Ends each item of a list whose items hold commas. It is ASCII's unit separator.
const LIST_ITEM_END: char = '\u{1F}';

/// A source's settings, as keys and texts.
///
/// The mediator and the adapter each take out the keys that they know. A key that is left over is
/// an error, so a misspelt setting is never ignored.
///
/// ```
/// use proxenos_adapter_api::Options;
///
/// let given = [("page_size", "50"), ("pagesize", "20")];
/// let mut options = Options::new(given.map(|(key, text)| (key.into(), text.into())).into());
///
/// assert_eq!(options.parsed::<u32>("page_size", "a number")?, Some(50));
/// assert_eq!(
///     options.finish().unwrap_err().to_string(),
///     "unknown key `pagesize`; this kind of source takes page_size"
/// );
/// # Ok::<(), proxenos_adapter_api::OptionError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The settings that have not been taken yet.
    remaining: BTreeMap<String, String>,
    /// The keys that were looked for, which an error lists.
    known_keys: Vec<String>,
}

/// A setting that cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum OptionError {
    /// Nothing took the key.
    #[error("unknown key `{key}`; this kind of source takes {known}")]
    Unknown {
        /// The key as it was written.
        key: String,
        /// The keys that were looked for.
        known: String,
    },
    /// The key's value has the wrong form.
    #[error("`{key}` takes {expected}")]
    Invalid {
        /// The key as it was written.
        key: String,
        /// The right form, such as "a number".
        expected: &'static str,
    },
}

impl Options {
    /// The given settings, with none taken yet.
    pub fn new(given: BTreeMap<String, String>) -> Self {
        Self { remaining: given, known_keys: Vec::new() }
    }

    /// Takes the value of `key`.
    pub fn text(&mut self, key: &str) -> Option<String> {
        self.known_keys.push(key.to_owned());
        self.remaining.remove(key)
    }

    /// Takes the value of `key`, and parses it. `expected` describes the right form, for the error.
    pub fn parsed<T: FromStr>(
        &mut self,
        key: &str,
        expected: &'static str,
    ) -> Result<Option<T>, OptionError> {
        let Some(text) = self.text(key) else { return Ok(None) };
        match text.parse() {
            Ok(value) => Ok(Some(value)),
            Err(_) => Err(OptionError::Invalid { key: key.to_owned(), expected }),
        }
    }

    /// Takes the value of `key`, and splits it at its commas.
    pub fn list(&mut self, key: &str) -> Vec<String> {
        let text = self.text(key).unwrap_or_default();
        let separator = if text.contains(LIST_ITEM_END) { LIST_ITEM_END } else { ',' };
        let items = text.split(separator).map(str::trim);
        items.filter(|item| !item.is_empty()).map(str::to_owned).collect()
    }

    /// The text from which [`Options::list`] takes these items, even if they hold commas.
    ///
    /// ```
    /// # use proxenos_adapter_api::Options;
    /// let sets = ["maps, charts".to_owned()];
    /// let mut options = Options::new([("sets".to_owned(), Options::join_list(&sets))].into());
    /// assert_eq!(options.list("sets"), sets);
    /// ```
    pub fn join_list(items: &[String]) -> String {
        if items.iter().any(|item| item.contains(',')) {
            items.iter().map(|item| format!("{item}{LIST_ITEM_END}")).collect()
        } else {
            items.join(",")
        }
    }

    /// Takes all keys of the form `prefix.NAME`, and returns their values by name.
    pub fn table(&mut self, prefix: &str) -> BTreeMap<String, String> {
        let prefix = format!("{prefix}.");
        self.known_keys.push(format!("{prefix}NAME"));
        let taken = self.remaining.extract_if(.., |key, _| key.starts_with(&prefix));
        taken.map(|(key, value)| (key[prefix.len()..].to_owned(), value)).collect()
    }

    /// Fails if a key was not taken.
    pub fn finish(self) -> Result<(), OptionError> {
        match self.remaining.into_keys().next() {
            Some(key) => Err(OptionError::Unknown { key, known: self.known_keys.join(", ") }),
            None => Ok(()),
        }
    }
}
