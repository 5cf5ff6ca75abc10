//! The formats that programs read: JSON, JSON Lines and CSV.

use std::io::{
    Write, {self},
};

use proxenos_proto::v1 as proto;
use serde::Serialize;

use super::{Printer, grade, values};

/// Between the values of one field in a cell.
const SEPARATOR: &str = " | ";

pub fn json(out: &mut dyn Write, message: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, message)?;
    writeln!(out)
}

/// The whole answer as one response. The hits come first, since the rest is known only after them.
#[derive(Default)]
pub struct Json {
    has_hits: bool,
}

impl Printer for Json {
    fn hits(&mut self, out: &mut dyn Write, hits: Vec<proto::Hit>) -> io::Result<()> {
        for hit in hits {
            let before =
                if std::mem::replace(&mut self.has_hits, true) { "," } else { "{\n  \"hits\": [" };
            let hit = serde_json::to_string_pretty(&hit)?.replace('\n', "\n    ");
            write!(out, "{before}\n    {hit}")?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut dyn Write, answer: proto::SearchResponse) -> io::Result<()> {
        if !self.has_hits {
            return json(out, &answer);
        }
        let mut rest = serde_json::to_value(answer)?;
        rest.as_object_mut().map(|members| members.shift_remove("hits"));
        writeln!(out, "\n  ],{}", serde_json::to_string_pretty(&rest)?.trim_start_matches('{'))
    }
}

pub struct JsonLines;

impl Printer for JsonLines {
    fn hits(&mut self, out: &mut dyn Write, hits: Vec<proto::Hit>) -> io::Result<()> {
        hits.iter().try_for_each(|hit| {
            serde_json::to_writer(&mut *out, hit)?;
            writeln!(out)
        })
    }
}

pub struct Csv {
    fields: Vec<String>,
    /// Until they are printed.
    headings: Option<Vec<String>>,
}

impl Csv {
    /// Headings have the schema's prefix, since a schema may have a `source` or an `id` of its own.
    pub fn new(schema: &proto::Schema) -> Self {
        let own = ["source", "id", "grade"].map(String::from);
        let headings = own.into_iter().chain(schema.fields.iter().map(|field| field.index.clone()));
        let headings = headings.chain(["copies".into()]);
        let fields = schema.fields.iter().map(|field| field.name.clone()).collect();
        Self { fields, headings: Some(headings.collect()) }
    }
}

impl Printer for Csv {
    fn hits(&mut self, out: &mut dyn Write, hits: Vec<proto::Hit>) -> io::Result<()> {
        self.headings.take().map_or(Ok(()), |headings| csv_row(out, headings))?;
        hits.iter().try_for_each(|hit| {
            let copies =
                hit.sources.iter().skip(1).map(|copy| format!("{} {}", copy.source, copy.id));
            let copies = copies.collect::<Vec<_>>().join(SEPARATOR);
            let own = [hit.source.clone(), hit.id.clone(), grade(hit.grade()).to_owned()];
            let cells = self.fields.iter().map(|name| cell(&hit.fields, name));
            csv_row(out, own.into_iter().chain(cells).chain([copies]).map(inert))
        })
    }
}

pub fn csv_row(out: &mut dyn Write, cells: impl IntoIterator<Item = String>) -> io::Result<()> {
    // Written apart, since the CSV writer's errors would hide a closed pipe.
    let mut row = csv::Writer::from_writer(Vec::new());
    row.write_record(cells)?;
    out.write_all(&row.into_inner().map_err(csv::IntoInnerError::into_error)?)
}

/// All the values of the field `name`.
pub fn cell(fields: &[proto::Field], name: &str) -> String {
    values(fields, name).join(SEPARATOR)
}

/// Keeps a spreadsheet from running a cell as a formula.
pub fn inert(cell: String) -> String {
    let is_formula =
        cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<f64>().is_err();
    if is_formula { format!("'{cell}") } else { cell }
}
