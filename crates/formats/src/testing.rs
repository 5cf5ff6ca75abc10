//! Lets a reader's tests read a text through all the stages that a file goes through.

use proxenos_model::{FieldLayout, Layout};

use crate::input::Location;
use crate::survey::survey;

/// Reads `text` as the file `name`, with a layout of plain `fields`.
///
/// Returns a line for each record, such as `a.csv#1: title=Map`, and then one for each warning.
pub(crate) fn read_text(name: &str, text: &str, fields: &[&str]) -> Vec<String> {
    let location = Location::Memory(vec![(name.into(), text.as_bytes().into())]);
    let fields = fields.iter().map(|name| FieldLayout::new(name)).collect();
    let layout = Layout::new("test", fields);
    let mut lines = Vec::new();
    let survey = survey(&location, &layout, &mut |record| {
        let mut line = format!("{}:", record.id);
        for field in &record.content.fields {
            for value in &field.values {
                line += &format!(" {}={}", field.name, value.text);
            }
        }
        lines.push(line);
    });
    for warning in survey.unwrap().report.warnings {
        lines.push(format!("line {}: {}", warning.line.unwrap_or(0), warning.message));
    }
    lines
}
