//! Names the folder in which a repository's harvest is stored.

use std::path::{Path, PathBuf};

use proxenos_adapter_api::Layout;
use xxhash_rust::xxh3::xxh3_64;

use crate::settings::Settings;

/// What decides where a harvest and its index are stored.
#[derive(Clone, Copy)]
pub struct HarvestLocation<'a> {
    /// Without a data folder, the harvest goes to a temporary one.
    pub data_dir: Option<&'a Path>,
    /// The repository's URL. Only a hash of it is stored.
    pub url: &'a str,
    /// Who the harvester logs in as. Each login has its own harvest, since a repository may show
    /// different records to each.
    pub login: &'a str,
    /// As for [`IndexOptions::variant`](proxenos_adapter_files::IndexOptions::variant).
    pub variant: &'a str,
}

impl HarvestLocation<'_> {
    /// Whether a harvest was ever begun here, which shows that the URL speaks OAI-PMH.
    pub fn has_harvest(self, settings: &Settings, layouts: &[Layout]) -> bool {
        self.data_dir.is_some_and(|data_dir| self.folder(data_dir, settings, layouts).exists())
    }

    /// The name is a part of the stored format: if it changed, existing harvests would be lost.
    pub(crate) fn folder(
        self,
        data_dir: &Path,
        settings: &Settings,
        layouts: &[Layout],
    ) -> PathBuf {
        // Without a configured prefix, the source's schema decides which format is fetched.
        let format = match (&settings.metadata_prefix, layouts) {
            (Some(prefix), _) => prefix.as_str(),
            (None, [layout]) => layout.name.as_str(),
            (None, _) => "",
        };
        let key = [self.url, self.login, format, &settings.sets.join(",")].join("\n");
        data_dir.join("harvests").join(format!("{:016x}", xxh3_64(key.as_bytes())))
    }
}
