//! An explanation for people: the query, its CRM form, and then each source.

use std::io::{
    Write, {self},
};

use anstyle::Style;
use proxenos_proto::v1 as proto;

use super::grade;
use super::style::{
    CAUTION, FAINT, GOOD, NAME, PLAIN, STRONG, counted, paint, wrap, {self},
};

const LABEL_WIDTH: usize = 9;

pub fn explanation(out: &mut dyn Write, explained: &proto::ExplainResponse) -> io::Result<()> {
    writeln!(out, "{}", paint(STRONG, "Query"))?;
    line(out, 2, "", &explained.query, PLAIN)?;
    writeln!(out, "\n{}", paint(STRONG, "In CIDOC CRM terms"))?;
    line(out, 2, "", &explained.crm_query, PLAIN)?;
    for clause in explained.clauses.iter().filter(|clause| !clause.paths.is_empty()) {
        writeln!(out)?;
        line(out, 2, "", &clause.text, NAME)?;
        list(out, 4, "exact", &clause.paths, PLAIN)?;
        for relation in &clause.relations {
            let heading = format!("\"{}\", where a source has no exact answer:", relation.name);
            line(out, 4, "related", &heading, FAINT)?;
            list(out, 4, " ", &relation.paths, PLAIN)?;
        }
    }
    if !explained.joins.is_empty() {
        writeln!(out, "\n{}", paint(STRONG, "Joins, in order"))?;
    }
    explained.joins.iter().try_for_each(|step| join(out, step))?;
    explained.sources.iter().try_for_each(|plan| source(out, plan))
}

fn join(out: &mut dyn Write, step: &proto::JoinStep) -> io::Result<()> {
    let (keys, requests) = (counted(step.keys, "key"), counted(step.requests.into(), "request"));
    let role = if step.candidates { " to look for, as the smaller side" } else { "" };
    line(
        out,
        2,
        "",
        &format!("#{}: {} gives {keys}{role}, in {requests}", step.set, step.source),
        NAME,
    )?;
    line(out, 4, "asked", &step.query, GOOD)?;
    list(out, 4, "fault", Some(&step.fault).filter(|fault| !fault.is_empty()), CAUTION)
}

fn source(out: &mut dyn Write, plan: &proto::SourcePlan) -> io::Result<()> {
    let schema = if plan.schema.is_empty() { String::new() } else { format!(" ({})", plan.schema) };
    writeln!(out, "\n{}", paint(STRONG, &format!("Source {}{schema}", plan.name)))?;
    for clause in &plan.clauses {
        line(out, 2, "", &clause.text, NAME)?;
        if !clause.note.is_empty() {
            line(out, 4, "", &clause.note, CAUTION)?;
        }
        for choice in &clause.fields {
            let cases = match &choice.cases[..] {
                [] => String::new(),
                cases => format!(" (for {} records)", cases.join(", ")),
            };
            let summary = format!("{}{cases}: {}", choice.field, choice.reason);
            line(out, 4, grade(choice.grade()), &summary, PLAIN)?;
            list(out, 4 + LABEL_WIDTH, "states", &choice.paths, FAINT)?;
            list(out, 4 + LABEL_WIDTH, "since", &choice.inferences, FAINT)?;
        }
    }
    if plan.source_query.is_empty() {
        // The clauses' notes have given the reason, if there are any.
        let told = plan.clauses.iter().any(|clause| plan.reason.contains(&clause.text));
        return line(
            out,
            2,
            "",
            &format!("Not asked{}", if told { ".".into() } else { format!(": {}", plan.reason) }),
            CAUTION,
        );
    }
    line(out, 2, "asked", &plan.source_query, GOOD)?;
    if plan.native_query != plan.source_query {
        list(out, 2, "native", Some(&plan.native_query).filter(|query| !query.is_empty()), GOOD)?;
        list(out, 2, "note", Some(&plan.reason).filter(|reason| !reason.is_empty()), CAUTION)?;
    }
    Ok(())
}

fn list<'t>(
    out: &mut dyn Write,
    indent: usize,
    label: &str,
    items: impl IntoIterator<Item = &'t String>,
    style: Style,
) -> io::Result<()> {
    let labels = std::iter::once(label).chain(std::iter::repeat(" "));
    items
        .into_iter()
        .zip(labels)
        .try_for_each(|(item, label)| line(out, indent, label, item, style))
}

/// `text` after a label, with its further lines set in a little.
fn line(
    out: &mut dyn Write,
    indent: usize,
    label: &str,
    text: &str,
    style: Style,
) -> io::Result<()> {
    let label_width = if label.is_empty() { 0 } else { LABEL_WIDTH };
    let margin = indent + label_width + 2;
    for (i, part) in wrap(text, style::width() - margin).iter().enumerate() {
        match i {
            0 => write!(out, "{:indent$}{}", "", paint(FAINT, &format!("{label:label_width$}")))?,
            _ => write!(out, "{:margin$}", "")?,
        }
        writeln!(out, "{}", paint(style, part))?;
    }
    Ok(())
}
