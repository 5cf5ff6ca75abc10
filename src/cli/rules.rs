//! `proxenos rules`: prints the results of the tools in [`crate::authoring`].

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
use crate::authoring::check::{self, Finding};
use crate::authoring::coverage::{self, Answer};
use crate::authoring::draw::Diagram;
use crate::authoring::{init, trial};
use crate::sources::{Address, SourceConfig};

/// The width of the column of answers in a coverage table: `unsupported`, and a gap.
const ANSWER_WIDTH: usize = 13;

pub fn run(command: &RulesCommand) -> Result<(), Failure> {
    let out = &mut anstream::stdout().lock();
    let current_dir = Path::new("");
    match command {
        RulesCommand::Init { file, name } => {
            write!(out, "{}", starter_crosswalk(file, name.as_deref())?)?;
        }
        RulesCommand::Show { schema } => {
            write!(out, "{}", schemas(&[])?.read(schema, current_dir)?.text)?;
        }
        RulesCommand::Check { file, source, ontology } => {
            let schemas = schemas(&ontology.files)?;
            write_check(out, &schemas.read(file, current_dir)?, source.as_ref(), &schemas)?;
        }
        RulesCommand::Coverage { asked: Some(asked), of: Some(answering), ontology } => {
            let mut schemas = schemas(&ontology.files)?;
            let asked = schemas.load(asked, current_dir)?;
            let answering = schemas.load(answering, current_dir)?;
            write_coverage(out, &asked, &answering, &schemas)?;
        }
        RulesCommand::Coverage { ontology, .. } => {
            let schemas = schemas(&ontology.files)?;
            let crosswalks: Vec<_> = schemas.iter().collect();
            let matrix = coverage::matrix(&crosswalks, &Rewriter::new(schemas.clone()));
            write!(out, "Fields answered exactly / as related / not at all\n\n{matrix}")?;
        }
        RulesCommand::Draw { schema, format, case, ontology } => {
            let schemas = schemas(&ontology.files)?;
            let crosswalk = compile_with_private(&schemas.read(schema, current_dir)?, &schemas)?;
            write!(out, "{}", draw(&crosswalk, case.as_deref(), *format, &schemas)?)?;
        }
    }
    Ok(out.flush()?)
}

/// Compiles a crosswalk with its private fields published. That is safe only for a tool that shows
/// no values.
fn compile_with_private(file: &RulesFile, schemas: &Schemas) -> Result<Arc<Crosswalk>, Failure> {
    let crosswalk = schemas.compile(file, &[])?;
    let all_fields: Vec<_> = crosswalk.fields.iter().map(|field| field.name.to_string()).collect();
    Ok(schemas.compile(file, &all_fields)?)
}

fn starter_crosswalk(file: &Path, name: Option<&str>) -> Result<String, Failure> {
    let schemas = schemas(&[])?;
    let name = name.map_or_else(|| schema_name_for(file, &schemas), str::to_owned);
    let outline = outline(&Location::Path(file.to_owned()))?;
    let text = init::starter(&name, &outline, schemas.default_schema());
    // A starter that does not compile is reported, and not printed.
    let rules = RulesFile { name: "the starter crosswalk".into(), text: text.clone().into() };
    schemas.compile(&rules, &[])?;
    Ok(text)
}

/// `Glass Plates.csv` gives `glass-plates`. A name that is taken gets a prefix: `my-ead`.
fn schema_name_for(file: &Path, schemas: &Schemas) -> String {
    let stem = file.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let hyphenated = stem.replace(|c: char| !c.is_alphanumeric(), "-");
    let name = hyphenated.trim_matches('-');
    let is_free = !name.is_empty() && !schemas.contains(name) && !Crosswalk::is_reserved(name);
    if is_free { name.to_owned() } else { format!("my-{name}") }
}

/// Prints a crosswalk's errors, or else its warnings, including those from a trial on `source`.
fn write_check(
    out: &mut dyn Write,
    file: &RulesFile,
    source: Option<&SourceConfig>,
    schemas: &Schemas,
) -> Result<(), Failure> {
    if let Err(errors) = check::compile(file, schemas) {
        for error in &errors {
            writeln!(out, "{}\n", error_text(&error.to_string()))?;
        }
        let errors = counted(errors.len() as u64, "error");
        return Err(Failure::Usage(format!("{} has {errors}", file.name)));
    }
    let crosswalk = compile_with_private(file, schemas)?;
    let mut findings = check::criteria(&crosswalk, &schemas.vocabulary);
    let mut trial_note = String::new();
    if let Some(source) = source {
        let Address::Files(location) = &source.address else {
            let message =
                "rules are tried on a file or folder; `sources show` reports on other sources";
            return Err(Failure::Usage(message.into()));
        };
        let trial = trial::try_on(&crosswalk, location)?;
        findings.extend(trial.findings);
        trial_note = format!(", tried on {}", counted(trial.records, "record"));
    }

    findings.sort_by_key(|finding| finding.line.unwrap_or(usize::MAX));
    for Finding { line, message } in &findings {
        let location = line.map(|line| format!("{}:{line}: ", file.name)).unwrap_or_default();
        let text = printable(&format!("{location}{message}"));
        writeln!(out, "{} {text}", paint(CAUTION, "warning:"))?;
    }
    let fields = counted(crosswalk.fields.len() as u64, "field");
    let warnings = counted(findings.len() as u64, "warning");
    writeln!(out, "{}: {fields}{trial_note}; no errors, {warnings}", printable(&file.name))?;
    Ok(())
}

/// Prints how a source in the schema `answering` would answer each field of `asked`.
fn write_coverage(
    out: &mut dyn Write,
    asked: &Arc<Crosswalk>,
    answering: &Arc<Crosswalk>,
    schemas: &Schemas,
) -> Result<(), Failure> {
    let rows = coverage::coverage(asked, answering, &Rewriter::new(schemas.clone()));
    let field_width = rows.iter().map(|row| row.field.width()).max().unwrap_or(0);
    for row in &rows {
        let (style, answer) = match row.answer {
            Answer::Exact => (GOOD, "exact"),
            Answer::Related => (CAUTION, "related"),
            Answer::Unsupported => (FAINT, "unsupported"),
            Answer::None => (FAINT, "none"),
        };
        let padding = " ".repeat(field_width - row.field.width());
        write!(out, "{}{padding}  {}", printable(&row.field), paint(style, answer))?;
        if !row.detail.is_empty() {
            let padding = " ".repeat(ANSWER_WIDTH - answer.len());
            write!(out, "{padding}{}", printable(&row.detail))?;
        }
        writeln!(out)?;
    }
    let count = |answer| rows.iter().filter(|row| row.answer == answer).count();
    let exact = count(Answer::Exact);
    let related = count(Answer::Related);
    let unanswered = rows.len() - exact - related;
    writeln!(
        out,
        "\n{} answers {exact} fields of {} exactly, {related} as related and {unanswered} not at \
         all.",
        answering.name, asked.name
    )?;
    Ok(())
}

/// Draws one `case` of a crosswalk, or all of them.
fn draw(
    crosswalk: &Crosswalk,
    case: Option<&str>,
    format: DrawFormat,
    schemas: &Schemas,
) -> Result<String, Failure> {
    let names: Vec<_> = crosswalk.cases.iter().map(|case| case.name.as_str()).collect();
    if let Some(case) = case
        && !names.contains(&case)
    {
        return Err(Failure::Usage(format!("there is no case `{case}`; use {}", names.join(", "))));
    }
    let cases =
        crosswalk.cases.indices().filter(|id| case.is_none_or(|case| case == names[id.index()]));
    let diagram = Diagram::new(crosswalk, cases, &schemas.vocabulary.ontology);
    match format {
        DrawFormat::Dot => Ok(diagram.dot()),
        DrawFormat::Notation => Ok(diagram.notation()),
        DrawFormat::Mermaid if case.is_none() && names.len() > 1 && !diagram.fits_mermaid() => {
            let last = names[names.len() - 1];
            let others = names[..names.len() - 1].join(", ");
            warn(format_args!(
                "Mermaid would refuse all the cases at once, so this is `{last}`; --case draws \
                 {others}"
            ));
            draw(crosswalk, Some(last), format, schemas)
        }
        DrawFormat::Mermaid => Ok(diagram.mermaid()),
    }
}
