//! `proxenos export`: streams every record of the sources, as CRM RDF or in a schema.

use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use proxenos_adapter_api::Record;
use proxenos_mapping::export::{JSON_LD, RdfFormat, RdfWriter};
use proxenos_mapping::rules::{Crosswalk, collections_of};
use serde_json::{Map, Value};

use super::args::{ExportArgs, ExportFormat};
use super::failure::Failure;
use super::output::csv;
use super::setup::Setup;
use crate::exec::records::each_record;
use crate::mediator::Mediator;
use crate::plan::find_schema;
use crate::present::{exporter, fields_in_schema};
use crate::request::{CRM, NATIVE};
use crate::sources::{ConnectedSource, OpenMode};

/// The two columns that come before a record's fields.
const SOURCE_COLUMN: &str = "_source";
const ID_COLUMN: &str = "_id";

pub async fn run(args: &ExportArgs) -> Result<(), Failure> {
    if args.sources.is_empty() {
        let message = "there is nothing to export: give --source, --config or --demo";
        return Err(Failure::Usage(message.into()));
    }
    let mut setup = Setup::new(&args.sources)?;
    if let Some(base) = &args.base {
        setup.settings.base = base.parse()?;
    }
    let (schema_name, format) = choose_schema_and_format(args)?;
    let schema = match schema_name.as_str() {
        CRM | NATIVE => None,
        name => find_schema(name, &setup.schemas)?,
    };
    let names = setup.keep(&args.names)?;
    let mediator = setup.open(OpenMode::Use).await?;

    // Every source must be open before anything is written. An export that lacked one would pass
    // for a complete export.
    let mut sources = Vec::new();
    for name in &names {
        sources.push(mediator.source(name)?);
        // In the CRM a record links to its collection, so the collections are exported too.
        let collections = collections_of(name);
        if is_rdf(format) && mediator.catalog().get(&collections).is_some() {
            sources.push(mediator.source(&collections)?);
        }
    }

    let export = Export { mediator: &mediator, sources };
    let mut out = BufWriter::new(io::stdout().lock());
    match format {
        ExportFormat::Ntriples => export.write_rdf(RdfFormat::NTriples, &mut out).await?,
        ExportFormat::Turtle => export.write_rdf(RdfFormat::Turtle, &mut out).await?,
        ExportFormat::Jsonld => export.write_rdf(JSON_LD, &mut out).await?,
        ExportFormat::Jsonl => export.write_json_lines(schema.as_deref(), &mut out).await?,
        ExportFormat::Csv => export.write_csv(schema.as_deref(), &mut out).await?,
    }
    Ok(out.flush()?)
}

/// Reads `--as` and `--format`. If only one is given, the other is chosen to suit it.
fn choose_schema_and_format(args: &ExportArgs) -> Result<(String, ExportFormat), Failure> {
    let schema = match &args.schema {
        Some(schema) => schema.to_lowercase(),
        None if args.format.is_none_or(is_rdf) => CRM.to_owned(),
        None => NATIVE.to_owned(),
    };
    let is_crm = schema == CRM;
    let default_format = if is_crm { ExportFormat::Ntriples } else { ExportFormat::Jsonl };
    let format = args.format.unwrap_or(default_format);
    if is_crm != is_rdf(format) {
        let message =
            "the CRM is exported as ntriples, turtle or jsonld, and a schema as jsonl or csv";
        return Err(Failure::Usage(message.into()));
    }
    Ok((schema, format))
}

fn is_rdf(format: ExportFormat) -> bool {
    matches!(format, ExportFormat::Ntriples | ExportFormat::Turtle | ExportFormat::Jsonld)
}

struct Export<'m> {
    mediator: &'m Mediator,
    sources: Vec<Arc<ConnectedSource>>,
}

impl Export<'_> {
    async fn write_rdf(&self, format: RdfFormat, out: impl Write) -> Result<(), Failure> {
        let mut writer = RdfWriter::new(format, out)?;
        let rewriter = &self.mediator.catalog().snapshot().rewriter;
        for source in &self.sources {
            let exporter = exporter(source, rewriter, &self.mediator.settings.base);
            self.for_each_record(source, |record| Ok(writer.write(&exporter, record)?)).await?;
        }
        writer.finish()?;
        Ok(())
    }

    /// With no `schema`, each source is written in its native one.
    async fn write_json_lines(
        &self,
        schema: Option<&Crosswalk>,
        mut out: impl Write,
    ) -> Result<(), Failure> {
        let rewriter = &self.mediator.catalog().snapshot().rewriter;
        for source in &self.sources {
            let schema = schema.unwrap_or(&source.crosswalk);
            let write_line = |record: &Record| {
                let mut object = Map::new();
                object.insert(SOURCE_COLUMN.into(), source.name.as_str().into());
                object.insert(ID_COLUMN.into(), record.id.as_str().into());
                for field in fields_in_schema(record, &source.crosswalk, schema, rewriter) {
                    object.insert(field.name, field.values.into());
                }
                Ok(writeln!(out, "{}", Value::Object(object))?)
            };
            self.for_each_record(source, write_line).await?;
        }
        Ok(())
    }

    /// With no `schema`, the sources must share a native one, because the rows share their columns.
    async fn write_csv(
        &self,
        schema: Option<&Crosswalk>,
        mut out: impl Write,
    ) -> Result<(), Failure> {
        let Some(first) = self.sources.first() else { return Ok(()) };
        let schemas_differ =
            self.sources.iter().any(|source| source.crosswalk.name != first.crosswalk.name);
        if schema.is_none() && schemas_differ {
            let message = "the sources differ in schema; choose one with --as";
            return Err(Failure::Usage(message.into()));
        }
        let schema = schema.unwrap_or(&first.crosswalk);
        let columns = self.csv_columns(schema);
        let headings = [SOURCE_COLUMN, ID_COLUMN].into_iter().chain(columns.iter().copied());
        csv::write_row(&mut out, headings.map(String::from))?;

        let rewriter = &self.mediator.catalog().snapshot().rewriter;
        for source in &self.sources {
            let write_row = |record: &Record| {
                let fields = fields_in_schema(record, &source.crosswalk, schema, rewriter);
                let mut row = vec![source.name.clone(), record.id.clone()];
                for column in &columns {
                    let field = fields.iter().find(|field| field.name == *column);
                    row.push(field.map(|field| csv::cell(&field.values)).unwrap_or_default());
                }
                Ok(csv::write_row(&mut out, row)?)
            };
            self.for_each_record(source, write_row).await?;
        }
        Ok(())
    }

    /// The public fields of `schema`, and then the private ones that some source publishes.
    fn csv_columns<'a>(&'a self, schema: &'a Crosswalk) -> Vec<&'a str> {
        let crosswalks = self.sources.iter().map(|source| &*source.crosswalk);
        let same_schema = crosswalks.filter(|crosswalk| crosswalk.name == schema.name);
        let mut columns = Vec::new();
        for crosswalk in std::iter::once(schema).chain(same_schema) {
            for field in &crosswalk.fields {
                if field.is_public() && !columns.contains(&&*field.name) {
                    columns.push(&*field.name);
                }
            }
        }
        columns
    }

    async fn for_each_record(
        &self,
        source: &Arc<ConnectedSource>,
        visit: impl FnMut(&Record) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        each_record(source, self.mediator.time_allowed(None, None), visit).await
    }
}
