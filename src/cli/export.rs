//! `proxenos export`: every record of the sources, streamed.

use std::io::{
    BufWriter, Write, {self},
};
use std::sync::Arc;

use proxenos_adapter_api::Record;
use proxenos_mapping::export::{JSON_LD, RdfFormat, RdfWriter};
use proxenos_mapping::rules::{Crosswalk, collections_of};
use serde_json::{Map, Value};

use super::args::{ExportArgs, ExportFormat};
use super::failure::Failure;
use super::output::{cell, csv_row, inert};
use super::setup::Setup;
use crate::exec::records::each_record;
use crate::mediator::Mediator;
use crate::plan::find_schema;
use crate::present::{describer, fields_in_schema};
use crate::request::{CRM, NATIVE};
use crate::sources::{ConnectedSource, Occasion};

/// The two columns that are no field.
const OWN_COLUMNS: [&str; 2] = ["_source", "_id"];

pub async fn export(args: &ExportArgs) -> Result<(), Failure> {
    if args.sources.is_empty() {
        return Err(Failure::Usage(
            "there is nothing to export: give --source, --config or --demo".into(),
        ));
    }
    let mut setup = Setup::new(&args.sources)?;
    if let Some(base) = &args.base {
        setup.settings.base = base.parse()?;
    }
    let is_table = matches!(args.format, Some(ExportFormat::Jsonl | ExportFormat::Csv));
    let form = args.schema.as_deref().unwrap_or(if is_table { NATIVE } else { CRM }).to_lowercase();
    let format = args.format.unwrap_or(if form == CRM {
        ExportFormat::Ntriples
    } else {
        ExportFormat::Jsonl
    });
    if (form == CRM) == matches!(format, ExportFormat::Jsonl | ExportFormat::Csv) {
        let message =
            "the CRM is exported as ntriples, turtle or jsonld, and a schema as jsonl or csv";
        return Err(Failure::Usage(message.into()));
    }
    let schema =
        if [CRM, NATIVE].contains(&&*form) { None } else { find_schema(&form, &setup.schemas)? };
    let names = setup.keep(&args.names)?;
    let mediator = setup.open(Occasion::Use).await?;
    // An export that lacks a source would pass for a whole one, so it is not begun.
    let source = |name: String| Ok(mediator.source(&name)?);
    // In the CRM, records link to their collections, so those come too.
    let with_collections = |name: String| {
        let own = Some(collections_of(&name))
            .filter(|own| form == CRM && mediator.catalog().get(own).is_some());
        [Some(name), own].into_iter().flatten()
    };
    let sources = names
        .into_iter()
        .flat_map(with_collections)
        .map(source)
        .collect::<Result<Vec<_>, Failure>>()?;
    let mut out = BufWriter::new(io::stdout().lock());
    match format {
        ExportFormat::Ntriples => rdf(&mediator, &sources, RdfFormat::NTriples, &mut out).await?,
        ExportFormat::Turtle => rdf(&mediator, &sources, RdfFormat::Turtle, &mut out).await?,
        ExportFormat::Jsonld => rdf(&mediator, &sources, JSON_LD, &mut out).await?,
        ExportFormat::Jsonl => json_lines(&mediator, &sources, schema.as_deref(), &mut out).await?,
        ExportFormat::Csv => table(&mediator, &sources, schema.as_deref(), &mut out).await?,
    }
    Ok(out.flush()?)
}

async fn rdf(
    mediator: &Mediator,
    sources: &[Arc<ConnectedSource>],
    format: RdfFormat,
    out: impl Write,
) -> Result<(), Failure> {
    let mut writer = RdfWriter::new(format, out)?;
    let rewriter = &mediator.catalog().snapshot().rewriter;
    for source in sources {
        let describer = describer(source, rewriter, &mediator.settings.base);
        each_record::<Failure>(source, mediator.time_allowed(None, None), |record| {
            Ok(writer.write(&describer, record)?)
        })
        .await?;
    }
    Ok(writer.finish().map(drop)?)
}

async fn json_lines(
    mediator: &Mediator,
    sources: &[Arc<ConnectedSource>],
    schema: Option<&Crosswalk>,
    mut out: impl Write,
) -> Result<(), Failure> {
    let rewriter = &mediator.catalog().snapshot().rewriter;
    for source in sources {
        let ConnectedSource { name, crosswalk, .. } = &**source;
        let write = |record: &Record| {
            let fields = fields_in_schema(record, crosswalk, schema.unwrap_or(crosswalk), rewriter);
            let own = OWN_COLUMNS
                .iter()
                .zip([name, &record.id])
                .map(|(k, v)| (k.to_string(), v.as_str().into()));
            let fields = fields.into_iter().map(|field| (field.name, Value::from(field.values)));
            Ok(writeln!(out, "{}", Value::Object(own.chain(fields).collect::<Map<_, _>>()))?)
        };
        each_record::<Failure>(source, mediator.time_allowed(None, None), write).await?;
    }
    Ok(())
}

async fn table(
    mediator: &Mediator,
    sources: &[Arc<ConnectedSource>],
    schema: Option<&Crosswalk>,
    mut out: impl Write,
) -> Result<(), Failure> {
    let Some(first) = sources.first().map(|source| &*source.crosswalk) else { return Ok(()) };
    if schema.is_none() && sources.iter().any(|source| source.crosswalk.name != first.name) {
        return Err(Failure::Usage("the sources differ in schema; choose one with --as".into()));
    }
    let schema = schema.unwrap_or(first);
    // A field that is private in the schema may be published by one of its sources.
    let own = sources.iter().map(|source| &*source.crosswalk).filter(|own| own.name == schema.name);
    let mut columns: Vec<&str> = Vec::new();
    for field in [schema].into_iter().chain(own).flat_map(|schema| &schema.fields) {
        columns
            .extend(Some(&*field.name).filter(|name| field.is_public() && !columns.contains(name)));
    }
    csv_row(&mut out, OWN_COLUMNS.iter().chain(&columns).map(|name| inert(name.to_string())))?;
    let rewriter = &mediator.catalog().snapshot().rewriter;
    for source in sources {
        let ConnectedSource { name, crosswalk, .. } = &**source;
        let write = |record: &Record| {
            let fields = fields_in_schema(record, crosswalk, schema, rewriter);
            let fields: Vec<_> = fields.into_iter().map(Into::into).collect();
            let cells = columns.iter().map(|column| cell(&fields, column));
            let own = [name.clone(), record.id.clone()];
            Ok(csv_row(&mut out, own.into_iter().chain(cells).map(inert))?)
        };
        each_record::<Failure>(source, mediator.time_allowed(None, None), write).await?;
    }
    Ok(())
}
