//! What all readers share during a load: they name records, pass them on and report faults here.

use std::cell::Cell;
use std::fmt::Display;
use std::iter;
use std::rc::Rc;

use proxenos_model::selector::Selector;
use proxenos_model::{Layout, LoadReport, Substitution, Warning};

use crate::input::{Allowance, DEFAULT_MAX_EXPANSION, InputFile};
use crate::sink::{ParsedRecord, RecordIdentity, RecordSink, SinkClosed};
use crate::tree::{MAX_RECORD_BYTES, NodeId, NodeKind, Tree, TreeView};

/// The most renamed headings that the load report lists.
const MAX_REPORTED_HEADINGS: usize = 200;
/// Many attributes may take their text from one long node.
const MAX_SUBSTITUTED_CHARS: usize = 255;

/// More than [`MAX_RECORD_BYTES`] were read, and no record ended.
#[derive(Debug, thiserror::Error)]
#[error("no record ends in {} MB", MAX_RECORD_BYTES >> 20)]
pub(crate) struct RecordTooLarge;

/// The state of one load, which may span many files.
pub(crate) struct ReadContext<'a> {
    pub layout: &'a Layout,
    pub report: LoadReport,
    /// Whether the current file has shown itself to be a file of records. It may still have none,
    /// as a table with only its headings does.
    pub is_record_file: bool,
    /// Whether records were taken from a wrapper in JSON that the layout does not name.
    pub has_guessed_wrapper: bool,
    /// How much more the current file may grow. A reader spends it on what it expands.
    pub allowance: Allowance,
    /// What `allowance` started from. It tells whether the next file is of the same archive.
    granted: Rc<Allowance>,
    /// The bytes read since a record last ended. The input counts them, and enforces the limit.
    record_bytes: Rc<Cell<usize>>,
    sink: &'a mut dyn RecordSink,
    file_name: String,
    /// How many root records of the current file have been named or skipped.
    records_in_file: u64,
    /// The last [`RecordIdentity::order`] that was given out.
    last_order: u64,
}

impl<'a> ReadContext<'a> {
    pub fn new(layout: &'a Layout, sink: &'a mut dyn RecordSink) -> Self {
        let allowance = Allowance::new(0, DEFAULT_MAX_EXPANSION);
        Self {
            layout,
            allowance,
            granted: Rc::new(allowance),
            report: LoadReport::default(),
            is_record_file: false,
            has_guessed_wrapper: false,
            record_bytes: Rc::default(),
            sink,
            file_name: String::new(),
            records_in_file: 0,
            last_order: 0,
        }
    }

    pub fn start_file(&mut self, file: &InputFile) {
        if !Rc::ptr_eq(&self.granted, &file.allowance) {
            self.granted = file.allowance.clone();
            self.allowance = *file.allowance;
        }
        self.file_name = file.name.clone();
        self.records_in_file = 0;
        self.is_record_file = false;
        self.reset_record_bytes();
    }

    pub fn file_name(&self) -> &str {
        &self.file_name
    }

    pub fn record_bytes(&self) -> Rc<Cell<usize>> {
        self.record_bytes.clone()
    }

    /// Starts the count towards [`MAX_RECORD_BYTES`] again.
    pub fn reset_record_bytes(&self) {
        self.record_bytes.set(0);
    }

    pub fn view<'t>(&self, tree: &'t Tree) -> TreeView<'t>
    where
        'a: 't,
    {
        TreeView { tree, layout: self.layout }
    }

    /// Whether `selector` [matches](TreeView::matches) `node`.
    pub fn matches(&self, tree: &Tree, selector: &Selector, node: NodeId) -> bool {
        self.view(tree).matches(selector, node)
    }
}

/// Passing records on.
impl ReadContext<'_> {
    /// Names and passes on a tree that is one record, and returns whether it had any content. Most
    /// readers need nothing else. `id` is the id that the format itself gives the record, if any.
    pub fn emit_tree(&mut self, tree: &mut Tree, id: Option<String>) -> Result<bool, SinkClosed> {
        if tree.is_full() {
            self.records_in_file += 1;
            self.report_unreadable(None, format_args!("{RecordTooLarge}; the record is left out"));
            return Ok(true);
        }
        let identity = self.prepare(tree, id);
        self.emit(tree, NodeId::ROOT, &identity)
    }

    /// Like [`Self::emit_tree`], but the file counts as a file of records only once a record has
    /// content. After that, each empty record gets a warning, which calls it `noun`.
    pub fn emit_listed(
        &mut self,
        tree: &mut Tree,
        line: Option<u64>,
        noun: &str,
    ) -> Result<(), SinkClosed> {
        if tree.is_full() {
            return self.emit_tree(tree, None).map(drop);
        }
        self.emit_nested(tree, None, line, noun).map(drop)
    }

    /// The same for a tree that is not full, and may be a part of the record `parent_id`. It returns
    /// the record's id.
    pub fn emit_nested(
        &mut self,
        tree: &mut Tree,
        parent_id: Option<&str>,
        line: Option<u64>,
        noun: &str,
    ) -> Result<String, SinkClosed> {
        let was_record_file = self.is_record_file;
        let mut identity = self.prepare(tree, None);
        identity.parent_id = parent_id.map(str::to_owned);
        if !self.emit(tree, NodeId::ROOT, &identity)? {
            if was_record_file {
                self.warn(line, format_args!("{noun} has none of the schema's fields"));
            }
            self.is_record_file = was_record_file;
        }
        Ok(identity.id)
    }

    /// Hides what the layout omits in a tree that is one record, and names that record.
    fn prepare(&mut self, tree: &mut Tree, id: Option<String>) -> RecordIdentity {
        // An omitted record is left whole, so that `emit` can still see why it is omitted.
        if !self.layout.omit.choices.is_empty()
            && !self.matches(tree, &self.layout.omit, NodeId::ROOT)
        {
            for node in tree.descendants(NodeId::ROOT) {
                self.omit_if_unwanted(tree, node);
            }
        }
        self.identify_root(tree, NodeId::ROOT, id)
    }

    /// Passes on the record at `node` with its private values hidden, and returns whether it had
    /// any content. A record that the layout omits, or that is in an omitted element, is dropped.
    pub fn emit(
        &mut self,
        tree: &mut Tree,
        node: NodeId,
        identity: &RecordIdentity,
    ) -> Result<bool, SinkClosed> {
        self.is_record_file = true;
        self.reset_record_bytes();
        let view = self.view(tree);
        let is_omitted = |node| view.matches(&self.layout.omit, node);
        if is_omitted(node) || tree.ancestors(node).any(is_omitted) {
            self.report.unpublished += 1;
            self.sink.withheld(&ParsedRecord { identity, view, node })?;
            return Ok(true);
        }
        if view.matches(&self.layout.deleted, node) {
            self.delete(&identity.id);
            self.sink.withheld(&ParsedRecord { identity, view, node })?;
            return Ok(true);
        }
        for substitution in &self.layout.substitutions {
            self.substitute(tree, node, substitution);
        }
        for private in self.view(tree).select(&self.layout.private, node) {
            tree.omit(private);
        }
        self.sink.record(&ParsedRecord { identity, view: self.view(tree), node })
    }

    fn substitute(&self, tree: &mut Tree, record: NodeId, substitution: &Substitution) {
        let (first, last) = substitution.characters.unwrap_or((0, MAX_SUBSTITUTED_CHARS));
        for attribute in self.view(tree).select(&substitution.target, record) {
            let Some(text) = self.view(tree).first_text(&substitution.source, attribute) else {
                continue;
            };
            let text: String = text.chars().take(last + 1).skip(first).collect();
            tree.set_value(attribute, &text);
            // The new attribute may make its element private, or some of what is in that.
            let Some(element) = tree.parent(attribute) else { continue };
            for node in iter::once(element).chain(tree.descendants(element)) {
                self.omit_if_unwanted(tree, node);
            }
        }
    }

    /// Hides `node` if it is an element that the layout omits.
    pub fn omit_if_unwanted(&self, tree: &mut Tree, node: NodeId) {
        if tree.kind(node) == NodeKind::Element && self.matches(tree, &self.layout.omit, node) {
            tree.omit(node);
        }
    }

    /// Names a record that is no part of another: by `id`, else by the layout's id field, else by
    /// its file and position, as in `maps.csv#3`.
    pub fn identify_root(
        &mut self,
        tree: &Tree,
        node: NodeId,
        id: Option<String>,
    ) -> RecordIdentity {
        self.records_in_file += 1;
        let id = id
            .or_else(|| self.view(tree).first_text(&self.layout.id, node))
            .unwrap_or_else(|| format!("{}#{}", self.file_name, self.records_in_file));
        let order = self.next_order();
        RecordIdentity { root_id: id.clone(), id, parent_id: None, root_order: order, order }
    }

    pub fn next_order(&mut self) -> u64 {
        self.last_order += 1;
        self.last_order
    }

    /// Passes on that the record `id` is marked as deleted.
    pub fn delete(&mut self, id: &str) {
        self.report.deleted += 1;
        self.reset_record_bytes();
        self.sink.delete(id);
    }
}

/// Reporting.
impl ReadContext<'_> {
    /// Reports something in the current file that loses no record.
    pub fn warn(&mut self, line: Option<u64>, message: impl Display) {
        let file = self.file_name.clone();
        self.report.warn(Warning { file, line, message: message.to_string() });
    }

    /// Reports a record or a file that is left out.
    pub fn report_unreadable(&mut self, line: Option<u64>, message: impl Display) {
        self.report.unreadable += 1;
        self.reset_record_bytes();
        self.warn(line, message);
    }

    /// Reports a fault after which a reader cannot go on with the current file.
    pub fn abandon_file(&mut self, line: Option<u64>, cause: impl Display) {
        self.report_unreadable(line, format_args!("{cause}; the rest is not read"));
    }

    /// Reports a record that is left out. It keeps its position, so that the ids of the records
    /// after it do not change when it is mended.
    pub fn skip_record(&mut self, line: impl Into<Option<u64>>, cause: impl Display) {
        self.records_in_file += 1;
        self.report_unreadable(line.into(), format_args!("{cause}; the record is left out"));
    }

    /// Reports that `file` holds no records of the layout.
    pub fn pass_over(&mut self, file: &InputFile) {
        self.start_file(file);
        self.report.passed_over += 1;
        let schema = &self.layout.name;
        if file.is_blank() {
            self.warn(None, "it is empty");
        } else {
            self.warn(None, format_args!("holds no {schema} records"));
        }
    }

    /// Notes in the report that `heading` is read as `element`, unless they are the same.
    pub fn note_heading(&mut self, heading: &str, element: &str) {
        let headings = &mut self.report.headings;
        if heading != element
            && headings.len() < MAX_REPORTED_HEADINGS
            && headings.iter().all(|(known, _)| known != heading)
        {
            headings.push((heading.to_owned(), element.to_owned()));
        }
    }

    /// A parser's message, or a general one if the parser might be quoting a private value.
    pub fn redact(&self, parser_message: impl Display) -> String {
        if self.layout.confidential || !self.layout.omit.choices.is_empty() {
            "bad syntax".to_owned()
        } else {
            parser_message.to_string()
        }
    }
}
