//! Prints CSV that is safe to open in a spreadsheet.

use std::io::{self, Write};

use proxenos_proto::v1 as proto;

use super::{Printer, field_values, grade_name};

/// Prints one hit in each row: its source, id and grade, the schema's fields, and its copies.
pub struct Csv {
    field_names: Vec<String>,
    /// `None` once they have been printed.
    headings: Option<Vec<String>>,
}

impl Csv {
    /// A field's heading has the schema's prefix, as in `dc.source`, because a schema may itself
    /// have a field called `source` or `id`.
    pub fn new(schema: &proto::Schema) -> Self {
        let mut headings = vec!["source".to_owned(), "id".to_owned(), "grade".to_owned()];
        headings.extend(schema.fields.iter().map(|field| field.index.clone()));
        headings.push("copies".to_owned());
        let field_names = schema.fields.iter().map(|field| field.name.clone()).collect();
        Self { field_names, headings: Some(headings) }
    }
}

impl Printer for Csv {
    fn write_hits(&mut self, out: &mut dyn Write, hits: &[proto::Hit]) -> io::Result<()> {
        if let Some(headings) = self.headings.take() {
            write_verbatim(out, headings)?;
        }
        for hit in hits {
            // The first holding is the hit itself.
            let copies = hit.sources.iter().skip(1);
            let copies: Vec<_> =
                copies.map(|copy| format!("{} {}", copy.source, copy.id)).collect();
            let mut row = vec![hit.source.clone(), hit.id.clone(), grade_name(hit.grade()).into()];
            row.extend(self.field_names.iter().map(|name| cell(field_values(hit, name))));
            row.push(cell(&copies));
            write_row(out, row)?;
        }
        Ok(())
    }
}

/// Joins the values of one field.
pub fn cell(values: &[String]) -> String {
    values.join(" | ")
}

/// Writes a row in which no cell can run as a formula.
pub fn write_row(out: &mut dyn Write, cells: impl IntoIterator<Item = String>) -> io::Result<()> {
    write_verbatim(out, cells.into_iter().map(escape_formula))
}

fn write_verbatim(out: &mut dyn Write, cells: impl IntoIterator<Item = String>) -> io::Result<()> {
    // The row goes through a buffer, because the CSV writer's error type would hide a closed pipe.
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(cells)?;
    out.write_all(&writer.into_inner().map_err(csv::IntoInnerError::into_error)?)
}

/// `=SUM(A1)` becomes `'=SUM(A1)`. A number such as `-500` is left alone.
fn escape_formula(cell: String) -> String {
    let is_formula =
        cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<f64>().is_err();
    if is_formula { format!("'{cell}") } else { cell }
}
