//! The zone of each of a crosswalk's fields, from the `zone` statements in
//! `rules/vocabulary.rules`.

use std::sync::Arc;

use proxenos_mapping::concepts::SchemeId;
use proxenos_mapping::rules::{Crosswalk, Domain, Vocabulary};
use proxenos_model::{Zone, Zones};

use crate::unfold::answering_fields;

/// The fields of `source` that typed text searches, which are all the public ones.
pub fn zones(source: &Crosswalk, vocabulary: &Vocabulary) -> Arc<Zones> {
    source.zones.get_or_init(|| Arc::new(find_zones(source, vocabulary))).clone()
}

fn find_zones(source: &Crosswalk, vocabulary: &Vocabulary) -> Zones {
    let mut zones = Zones::default();
    for (zone, paths) in &vocabulary.zones {
        for case in source.cases.indices() {
            for field in answering_fields(paths, source, case, &vocabulary.ontology) {
                zones.fields.entry(field).or_insert(*zone);
            }
        }
    }
    let found = std::mem::take(&mut zones.fields);
    let languages = SchemeId::named("language").map(Domain::Concept);
    for field in source.fields.iter().filter(|field| field.is_public()) {
        let zone = match found.get(&field.name) {
            // It repeats another field's value, which would then count twice.
            Some(Zone::Title | Zone::Maker) if field.variant => Zone::Other,
            Some(&zone) => zone,
            None => Zone::Other,
        };
        zones.fields.insert(field.name.clone(), zone);
        if Some(field.domain) == languages {
            zones.languages.push(field.name.clone());
        }
    }
    zones
}
