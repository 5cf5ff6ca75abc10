//! The versions of SRU.

use std::str::FromStr;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Version {
    V1_1,
    V1_2,
    V2_0,
}

impl Version {
    /// In the order in which they are tried. Most servers speak the first.
    pub const ALL: [Self; 3] = [Self::V1_2, Self::V2_0, Self::V1_1];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::V1_1 => "1.1",
            Self::V1_2 => "1.2",
            Self::V2_0 => "2.0",
        }
    }
}

impl FromStr for Version {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        Self::ALL.into_iter().find(|version| version.as_str() == text).ok_or(())
    }
}
