//! `proxenos rules`: the tools for writing a crosswalk.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use proxenos_formats::{Location, outline};
use proxenos_mapping::rules::{Crosswalk, RulesFile, Schemas};
use proxenos_rewrite::Rewriter;
use unicode_width::UnicodeWidthStr;

use super::args::{DrawFormat, RulesCommand};
use super::failure::Failure;
use super::output::style::{CAUTION, FAINT, GOOD, counted, error_text, paint, printable, warn};
use super::setup::schemas;
use crate::authoring::check::{
    Finding, {self},
};
use crate::authoring::coverage::{
    Answer, {self},
};
use crate::authoring::draw::Diagram;
use crate::authoring::{init, trial};
use crate::sources::{Address, SourceConfig};

pub fn run(command: &RulesCommand) -> Result<(), Failure> {
    let out = &mut anstream::stdout().lock();
    let here = Path::new("");
    match command {
        RulesCommand::Init { file, name } => write!(out, "{}", starter(file, name.as_deref())?)?,
        RulesCommand::Show { schema } => write!(out, "{}", schemas(&[])?.read(schema, here)?.text)?,
        RulesCommand::Check { file, source, ontology } => {
            let schemas = schemas(&ontology.files)?;
            check(out, &schemas.read(file, here)?, source.as_ref(), &schemas)?;
        }
        RulesCommand::Coverage { asked, of, ontology } => {
            let mut schemas = schemas(&ontology.files)?;
            match asked.as_ref().zip(of.as_ref()) {
                Some((asked, of)) => {
                    let (asked, of) = (schemas.load(asked, here)?, schemas.load(of, here)?);
                    cover(out, &asked, &of, &schemas)?;
                }
                None => {
                    let all: Vec<_> = schemas.iter().collect();
                    let matrix = coverage::matrix(&all, &Rewriter::new(schemas.clone()));
                    write!(out, "Fields answered exactly / as related / not at all\n\n{matrix}")?;
                }
            }
        }
        RulesCommand::Draw { schema, format, case, ontology } => {
            let schemas = schemas(&ontology.files)?;
            let crosswalk = whole(&schemas.read(schema, here)?, &schemas)?;
            write!(out, "{}", draw(&crosswalk, case.as_deref(), *format, &schemas)?)?;
        }
    }
    Ok(out.flush()?)
}

/// The crosswalk with its private fields too, for a tool that shows no value.
fn whole(file: &RulesFile, schemas: &Schemas) -> Result<Arc<Crosswalk>, Failure> {
    let private =
        schemas.compile(file, &[])?.fields.iter().map(|f| f.name.to_string()).collect::<Vec<_>>();
    Ok(schemas.compile(file, &private)?)
}

fn starter(file: &Path, name: Option<&str>) -> Result<String, Failure> {
    let schemas = schemas(&[])?;
    let stem = file.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let stem = stem.replace(|c: char| !c.is_alphanumeric(), "-").trim_matches('-').to_owned();
    let is_free =
        !stem.is_empty() && schemas.find(&stem).is_none() && !Crosswalk::is_reserved(&stem);
    let name = name
        .map_or_else(|| if is_free { stem.clone() } else { format!("my-{stem}") }, str::to_owned);
    let text = init::starter(&name, &outline(&Location::Path(file.to_owned()))?);
    schemas.compile(
        &RulesFile { name: "the starter crosswalk".into(), text: text.clone().into() },
        &[],
    )?;
    Ok(text)
}

fn check(
    out: &mut dyn Write,
    file: &RulesFile,
    source: Option<&SourceConfig>,
    schemas: &Schemas,
) -> Result<(), Failure> {
    if let Err(errors) = check::compile(file, schemas) {
        for error in &errors {
            writeln!(out, "{}\n", error_text(&error.to_string()))?;
        }
        return Err(Failure::Usage(format!(
            "{} has {}",
            file.name,
            counted(errors.len() as u64, "error")
        )));
    }
    let crosswalk = whole(file, schemas)?;
    let mut findings = check::criteria(&crosswalk, &schemas.vocabulary);
    let mut tried = String::new();
    if let Some(source) = source {
        let Address::Files(location) = &source.address else {
            return Err(Failure::Usage(
                "rules are tried on a file or folder; `sources show` reports on other sources"
                    .into(),
            ));
        };
        let trial = trial::try_on(&crosswalk, location)?;
        findings.extend(trial.findings);
        tried = format!(", tried on {}", counted(trial.records, "record"));
    }
    findings.sort_by_key(|finding| finding.line.unwrap_or(usize::MAX));
    for Finding { line, message } in &findings {
        let place = line.map_or(String::new(), |line| format!("{}:{line}: ", file.name));
        writeln!(
            out,
            "{} {}",
            paint(CAUTION, "warning:"),
            printable(&format!("{place}{message}"))
        )?;
    }
    let (fields, warnings) = (
        counted(crosswalk.fields.len() as u64, "field"),
        counted(findings.len() as u64, "warning"),
    );
    Ok(writeln!(out, "{}: {fields}{tried}; no errors, {warnings}", printable(&file.name))?)
}

fn cover(
    out: &mut dyn Write,
    asked: &Arc<Crosswalk>,
    of: &Arc<Crosswalk>,
    schemas: &Schemas,
) -> Result<(), Failure> {
    let rows = coverage::coverage(asked, of, &Rewriter::new(schemas.clone()));
    let width = rows.iter().map(|row| row.field.width()).max().unwrap_or(0);
    for row in &rows {
        let (style, word) = match row.answer {
            Answer::Exact => (GOOD, "exact"),
            Answer::Related => (CAUTION, "related"),
            Answer::Unsupported => (FAINT, "unsupported"),
            Answer::None => (FAINT, "none"),
        };
        let (field, gap) = (printable(&row.field), " ".repeat(width - row.field.width()));
        let detail = if row.detail.is_empty() {
            String::new()
        } else {
            format!("{:1$}{2}", "", 13 - word.len(), printable(&row.detail))
        };
        writeln!(out, "{field}{gap}  {}{detail}", paint(style, word))?;
    }
    let count = |answer| rows.iter().filter(|row| row.answer == answer).count();
    let (exact, related) = (count(Answer::Exact), count(Answer::Related));
    let (asked, of, rest) = (&asked.name, &of.name, rows.len() - exact - related);
    Ok(writeln!(
        out,
        "\n{of} answers {exact} fields of {asked} exactly, {related} as related and {rest} not at all."
    )?)
}

fn draw(
    crosswalk: &Crosswalk,
    case: Option<&str>,
    format: DrawFormat,
    schemas: &Schemas,
) -> Result<String, Failure> {
    let names: Vec<_> = crosswalk.cases.iter().map(|case| case.name.as_str()).collect();
    if let Some(case) = case.filter(|case| !names.contains(case)) {
        return Err(Failure::Usage(format!("there is no case `{case}`; use {}", names.join(", "))));
    }
    let cases =
        crosswalk.cases.indices().filter(|id| case.is_none_or(|case| case == names[id.index()]));
    let diagram = Diagram::new(crosswalk, cases, &schemas.vocabulary.ontology);
    Ok(match format {
        DrawFormat::Mermaid if case.is_none() && names.len() > 1 && !diagram.fits_mermaid() => {
            let (last, others) = (names[names.len() - 1], names[..names.len() - 1].join(", "));
            warn(format_args!(
                "Mermaid would refuse all the cases at once, so this is `{last}`; --case draws {others}"
            ));
            return draw(crosswalk, Some(last), format, schemas);
        }
        DrawFormat::Mermaid => diagram.mermaid(),
        DrawFormat::Dot => diagram.dot(),
        DrawFormat::Notation => diagram.notation(),
    })
}
