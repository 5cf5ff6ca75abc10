//! Describes a schema to someone who writes queries.

use proxenos_mapping::path::Style;
use proxenos_mapping::rules::Crosswalk;

use crate::answer::{SchemaFieldInfo, SchemaInfo};
use crate::sources::Snapshot;

pub fn schema_info(schema: &Crosswalk, catalog: &Snapshot) -> SchemaInfo {
    let style = Style { ontology: catalog.rewriter.ontology(), labels: true, slot: None };
    let mut fields = Vec::new();
    for (id, field) in schema.fields.iter_enumerated() {
        if !field.is_public() && !is_published(schema, &field.name, catalog) {
            continue;
        }
        let question = catalog.rewriter.question(schema, id);
        fields.push(SchemaFieldInfo {
            name: field.name.to_string(),
            index: schema.index(id),
            label: field.description.clone(),
            value_type: field.value_type,
            paths: question.alternatives.iter().map(|path| path.text(style)).collect(),
            relations: question.fallbacks.iter().map(|to| to.relation.clone()).collect(),
            refines: field.refines.map(|broader| schema.fields[broader].name.to_string()),
        });
    }
    SchemaInfo { name: schema.name.clone(), title: schema.title.clone(), fields }
}

/// Whether some source in `schema` has made its private `field` public.
fn is_published(schema: &Crosswalk, field: &str, catalog: &Snapshot) -> bool {
    catalog.all_open().any(|(_, source, _)| {
        let crosswalk = &source.crosswalk;
        crosswalk.name == schema.name
            && crosswalk.find(field).is_some_and(|id| crosswalk.fields[id].is_public())
    })
}
