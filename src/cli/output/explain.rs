//! Prints an explanation for people: the query, its CRM form, the joins, and each source's plan.

use std::io::{self, Write};

use anstyle::Style;
use proxenos_proto::v1 as proto;

use super::grade_name;
use super::style::{self, CAUTION, FAINT, GOOD, NAME, PLAIN, STRONG, counted, paint, wrap};

const LABEL_WIDTH: usize = 9;
/// Takes up the label's column, where the empty label does not.
const BLANK_LABEL: &str = " ";

pub fn write_explanation(
    out: &mut dyn Write,
    explanation: &proto::ExplainResponse,
) -> io::Result<()> {
    writeln!(out, "{}", paint(STRONG, "Query"))?;
    write_text(out, 2, &explanation.query, PLAIN)?;

    write_heading(out, "In CIDOC CRM terms")?;
    write_text(out, 2, &explanation.crm_query, PLAIN)?;
    for clause in explanation.clauses.iter().filter(|clause| !clause.paths.is_empty()) {
        writeln!(out)?;
        write_text(out, 2, &clause.text, NAME)?;
        write_list(out, 4, "exact", &clause.paths, PLAIN)?;
        for relation in &clause.relations {
            let text = format!("\"{}\", where a source has no exact answer:", relation.name);
            write_labelled(out, 4, "related", &text, FAINT)?;
            write_list(out, 4, BLANK_LABEL, &relation.paths, PLAIN)?;
        }
    }

    if !explanation.joins.is_empty() {
        write_heading(out, "Joins, in order")?;
    }
    for step in &explanation.joins {
        write_join_step(out, step)?;
    }
    for plan in &explanation.sources {
        write_source_plan(out, plan)?;
    }
    Ok(())
}

fn write_join_step(out: &mut dyn Write, step: &proto::JoinStep) -> io::Result<()> {
    let keys = counted(step.keys, "key");
    let requests = counted(step.requests.into(), "request");
    let role = if step.candidates { " to look for, as the smaller side" } else { "" };
    let summary = format!("#{}: {} gives {keys}{role}, in {requests}", step.set, step.source);
    write_text(out, 2, &summary, NAME)?;
    write_labelled(out, 4, "asked", &step.query, GOOD)?;
    if !step.fault.is_empty() {
        write_labelled(out, 4, "fault", &step.fault, CAUTION)?;
    }
    Ok(())
}

fn write_source_plan(out: &mut dyn Write, plan: &proto::SourcePlan) -> io::Result<()> {
    let schema = if plan.schema.is_empty() { String::new() } else { format!(" ({})", plan.schema) };
    write_heading(out, &format!("Source {}{schema}", plan.name))?;
    for clause in &plan.clauses {
        write_text(out, 2, &clause.text, NAME)?;
        if !clause.note.is_empty() {
            write_text(out, 4, &clause.note, CAUTION)?;
        }
        for choice in &clause.fields {
            write_field_choice(out, choice)?;
        }
    }

    if plan.source_query.is_empty() {
        // A reason that is about a clause would repeat the note printed under that clause.
        if plan.clauses.iter().any(|clause| plan.reason.contains(&clause.text)) {
            return write_text(out, 2, "Not asked.", CAUTION);
        }
        return write_text(out, 2, &format!("Not asked: {}", plan.reason), CAUTION);
    }
    write_labelled(out, 2, "asked", &plan.source_query, GOOD)?;
    if plan.native_query != plan.source_query {
        if !plan.native_query.is_empty() {
            write_labelled(out, 2, "native", &plan.native_query, GOOD)?;
        }
        if !plan.reason.is_empty() {
            write_labelled(out, 2, "note", &plan.reason, CAUTION)?;
        }
    }
    Ok(())
}

fn write_field_choice(out: &mut dyn Write, choice: &proto::FieldChoice) -> io::Result<()> {
    let cases = if choice.cases.is_empty() {
        String::new()
    } else {
        format!(" (for {} records)", choice.cases.join(", "))
    };
    let summary = format!("{}{cases}: {}", choice.field, choice.reason);
    write_labelled(out, 4, grade_name(choice.grade()), &summary, PLAIN)?;
    write_list(out, 4 + LABEL_WIDTH, "states", &choice.paths, FAINT)?;
    write_list(out, 4 + LABEL_WIDTH, "since", &choice.inferences, FAINT)
}

fn write_heading(out: &mut dyn Write, heading: &str) -> io::Result<()> {
    writeln!(out, "\n{}", paint(STRONG, heading))
}

/// Writes each item on a new line, with `label` before the first.
fn write_list(
    out: &mut dyn Write,
    indent: usize,
    label: &str,
    items: &[String],
    style: Style,
) -> io::Result<()> {
    for (index, item) in items.iter().enumerate() {
        let label = if index == 0 { label } else { BLANK_LABEL };
        write_labelled(out, indent, label, item, style)?;
    }
    Ok(())
}

fn write_text(out: &mut dyn Write, indent: usize, text: &str, style: Style) -> io::Result<()> {
    write_labelled(out, indent, "", text, style)
}

/// Writes `text` after `label`, wrapped with a hanging indent of two columns.
fn write_labelled(
    out: &mut dyn Write,
    indent: usize,
    label: &str,
    text: &str,
    style: Style,
) -> io::Result<()> {
    let label_width = if label.is_empty() { 0 } else { LABEL_WIDTH };
    let hanging_indent = indent + label_width + 2;
    for (index, line) in wrap(text, style::width() - hanging_indent).iter().enumerate() {
        if index == 0 {
            write!(out, "{:indent$}{}", "", paint(FAINT, &format!("{label:label_width$}")))?;
        } else {
            write!(out, "{:hanging_indent$}", "")?;
        }
        writeln!(out, "{}", paint(style, line))?;
    }
    Ok(())
}
