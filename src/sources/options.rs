//! The options that a source takes whatever its adapter.

use std::num::{NonZeroU16, NonZeroU32};
use std::path::PathBuf;
use std::time::Duration;

use proxenos_adapter_api::{OptionError, Options};
use proxenos_values::date::DayOrder;

use super::credentials::Login;

const DEFAULT_MAX_REPLY_MB: usize = 64;
const POSITIVE_NUMBER: &str = "a whole number above 0";
const BOOLEAN: &str = "true or false";

#[derive(Default)]
pub(super) struct CommonOptions {
    pub login: Option<Login>,
    pub ca_file: Option<PathBuf>,
    pub trust_matching: bool,
    /// Whether a warning in the load report makes the source fail.
    pub strict: bool,
    pub day_order: Option<DayOrder>,
    max_concurrent: Option<NonZeroU16>,
    max_reply_mb: Option<NonZeroU16>,
    scan_limit: Option<NonZeroU32>,
    refresh_seconds: Option<u32>,
}

impl CommonOptions {
    /// Takes all of them from `options` but `login` and `ca_file`, which need a URL. The error for
    /// an unknown key lists the known ones in the order in which they are taken.
    pub fn take(options: &mut Options, is_files: bool) -> Result<Self, OptionError> {
        let mut common = Self {
            max_concurrent: options.parsed("max_concurrent", POSITIVE_NUMBER)?,
            refresh_seconds: options.parsed("refresh_seconds", "a whole number, or 0 for never")?,
            strict: options.parsed("strict", BOOLEAN)?.unwrap_or(false),
            day_order: options.parsed("date_order", "dmy or mdy")?,
            ..Self::default()
        };
        if !is_files {
            common.max_reply_mb = options.parsed("max_reply_mb", POSITIVE_NUMBER)?;
            common.scan_limit = options.parsed("scan_limit", POSITIVE_NUMBER)?;
            common.trust_matching = options.parsed("trust_matching", BOOLEAN)?.unwrap_or(false);
        }
        Ok(common)
    }

    pub fn max_reply_bytes(&self) -> usize {
        let megabytes = self.max_reply_mb.map_or(DEFAULT_MAX_REPLY_MB, |given| given.get().into());
        megabytes.saturating_mul(1 << 20)
    }

    pub fn max_concurrent_or(&self, default: usize) -> usize {
        self.max_concurrent.map_or(default, |given| given.get().into())
    }

    pub fn scan_limit_or(&self, default: usize) -> usize {
        self.scan_limit.map_or(default, |given| given.get() as usize)
    }

    /// `None` stands for never.
    pub fn refresh_period_or(&self, default: Option<Duration>) -> Option<Duration> {
        match self.refresh_seconds {
            Some(0) => None,
            Some(seconds) => Some(Duration::from_secs(seconds.into())),
            None => default,
        }
    }
}
