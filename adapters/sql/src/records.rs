//! Builds the records of a page of rows, with one more statement for each joined table.
//!
//! For a page of the works 1 and 2, whose links name the people 7 and 8:
//!
//! ```text
//! SELECT r.work, r.role, r.person FROM links r WHERE r.work IN (⟨1⟩, ⟨2⟩)
//! SELECT r.id, r.name FROM people r WHERE r.id IN (⟨7⟩, ⟨8⟩) ORDER BY r.id
//! ```
//!
//! The rows are then put together as a document, from which the readers' code extracts the fields.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use proxenos_adapter_api::{Record, SourceError};
use proxenos_formats::document::Builder;

use crate::compile::{JoinPlanner, NodeRef};
use crate::database::{Row, Session};
use crate::dialect::{Dialect, RECORD_ALIAS};
use crate::fragment::{Sql, sql};
use crate::tables::{BoundLayout, Column, ColumnType, Join, NodeId, NodeKind, ROOT, RecordTree};

/// The most keys in one statement. MySQL takes 65,535 parameters, and each key is sent twice.
pub(crate) const KEY_BATCH: usize = 10_000;

/// The rows of one joined table, by the key of their parent row.
type RowsByKey = HashMap<String, Vec<Row>>;
/// The fetched rows of each joined table.
type JoinedRows = HashMap<NodeId, RowsByKey>;

pub(crate) struct RecordReader {
    /// For each table that a public field uses, the columns to fetch. The first is the id in the
    /// records' table, and the join's column in any other.
    columns: BTreeMap<NodeId, Vec<Column>>,
}

impl RecordReader {
    pub fn new(bound: &BoundLayout) -> Self {
        let tree = &bound.tree;
        let mut reader = Self { columns: BTreeMap::from([(ROOT, vec![bound.id_column.clone()])]) };
        // A row comes before its columns and its joined rows, so it has its first column by then.
        for &node in &tree.used {
            match &tree.nodes[node].kind {
                NodeKind::Column(column) => reader.add_column(tree.row_of(node), column),
                NodeKind::Row { join: Some(join), .. } => {
                    reader.columns.insert(node, vec![join.column.clone()]);
                    reader.add_column(parent_row(tree, node), &join.parent_column);
                }
                _ => {}
            }
        }
        reader
    }

    /// The first column is fetched again if it is needed as a value, because the first cell of a
    /// joined row may hold the parent's spelling of the key.
    fn add_column(&mut self, table: NodeId, column: &Column) {
        let columns = self.columns.entry(table).or_default();
        if !columns[1..].contains(column) {
            columns.push(column.clone());
        }
    }

    /// `SELECT … FROM … WHERE `, for the rows that [`RecordReader::read`] takes.
    pub fn select_records(&self, bound: &BoundLayout) -> String {
        select(&self.columns[&ROOT], ROOT, bound)
    }

    /// `SELECT … FROM … WHERE `, for the ids alone.
    pub fn select_ids(&self, bound: &BoundLayout) -> String {
        select(&self.columns[&ROOT][..1], ROOT, bound)
    }

    /// Makes a record of each of `rows`.
    pub async fn read(
        &self,
        rows: &[Row],
        bound: &BoundLayout,
        session: &mut Session,
    ) -> Result<Vec<Record>, SourceError> {
        let tree = &bound.tree;
        let joined_rows = self.fetch_joined(rows, bound, session).await?;
        let records = rows.iter().map(|row| {
            let mut builder = Builder::default();
            self.build_element(ROOT, row, &joined_rows, tree, &mut builder);
            Record::new(row[0].clone(), builder.content(&tree.layout))
        });
        Ok(records.collect())
    }

    /// Fetches the rows of each joined table that belong to `records`, parents first.
    async fn fetch_joined(
        &self,
        records: &[Row],
        bound: &BoundLayout,
        session: &mut Session,
    ) -> Result<JoinedRows, SourceError> {
        let mut joined_rows = JoinedRows::new();
        for &table in self.columns.keys() {
            let Some(join) = bound.tree.join(table) else { continue };
            let parent = parent_row(&bound.tree, table);
            let parent_rows: Vec<&Row> = match joined_rows.get(&parent) {
                Some(by_key) => by_key.values().flatten().collect(),
                None => records.iter().collect(),
            };
            let keys = self.distinct_keys(parent, &parent_rows, &join.parent_column);
            let mut by_key = RowsByKey::new();
            for batch in keys.chunks(KEY_BATCH) {
                let statement = self.joined_statement(table, join, batch, bound);
                for row in session.fetch(&statement).await? {
                    by_key.entry(row[0].clone()).or_default().push(row);
                }
            }
            joined_rows.insert(table, by_key);
        }
        Ok(joined_rows)
    }

    fn distinct_keys(&self, table: NodeId, rows: &[&Row], column: &Column) -> Vec<String> {
        let keys: BTreeSet<_> = rows.iter().map(|row| self.cell(table, row, column)).collect();
        keys.into_iter().filter(|key| !key.is_empty()).map(str::to_owned).collect()
    }

    /// Selects the rows of a joined table whose parents have one of `keys`. A row's first cell is
    /// its key, as the parent writes it.
    fn joined_statement(
        &self,
        table: NodeId,
        join: &Join,
        keys: &[String],
        bound: &BoundLayout,
    ) -> Sql {
        let tree = &bound.tree;
        let dialect = bound.dialect;
        let columns = &self.columns[&table];
        let is_not_omitted =
            JoinPlanner::new(tree, dialect).is_not_omitted(&NodeRef::main_row(table));
        let order_by = match &join.order_by {
            Some(column) => format!(" ORDER BY {}", column.value(RECORD_ALIAS)),
            None => String::new(),
        };
        if equal_keys_have_equal_texts(join, dialect) {
            let has_key = join.column.in_list(RECORD_ALIAS, keys.to_vec(), dialect);
            let condition = Sql::and([has_key, is_not_omitted]);
            return sql![select(columns, table, bound), condition, order_by];
        }

        // The database may take 7 for 7.00, or `a` for `A`, as it did in the search. So it joins
        // the rows to the parents' keys, and says which key each row belongs to.
        let parent_table = &tree.table(parent_row(tree, table)).quoted;
        let parent_key = join.parent_column.value("p");
        let parent_keys = sql![
            format!("SELECT DISTINCT {} AS written, ", dialect.text(&parent_key)),
            format!("{parent_key} AS held FROM {parent_table} p WHERE "),
            join.parent_column.in_list("p", keys.to_vec(), dialect),
        ];
        let mut select_list = vec!["k.written".to_owned()];
        select_list.extend(column_texts(&columns[1..], dialect));
        let select_list = select_list.join(", ");
        let has_key = format!("k.held = {}", join.column.value(RECORD_ALIAS));
        sql![
            format!("SELECT {select_list} FROM {} {RECORD_ALIAS}, (", tree.table(table).quoted),
            parent_keys,
            ") k WHERE ",
            Sql::and([has_key.into(), is_not_omitted]),
            order_by
        ]
    }

    /// The text of `column` in a fetched row of `table`.
    fn cell<'r>(&self, table: NodeId, row: &'r Row, column: &Column) -> &'r str {
        let position = self.columns[&table].iter().rposition(|fetched| fetched == column);
        position.and_then(|position| row.get(position)).map_or("", String::as_str)
    }

    /// Adds the element of `node` to the document. `row` is the fetched row that the node is in.
    fn build_element(
        &self,
        node: NodeId,
        row: &Row,
        joined_rows: &JoinedRows,
        tree: &RecordTree,
        builder: &mut Builder,
    ) {
        builder.open(&tree.nodes[node].name);
        if let Some(column) = tree.column(node) {
            builder.text(self.cell(tree.row_of(node), row, column));
        }
        for &child in tree.nodes[node].children.iter().filter(|child| tree.used.contains(child)) {
            if let Some(join) = tree.join(child) {
                let key = self.cell(node, row, &join.parent_column);
                for child_row in joined_rows[&child].get(key).into_iter().flatten() {
                    self.build_element(child, child_row, joined_rows, tree, builder);
                }
            } else {
                self.build_element(child, row, joined_rows, tree, builder);
            }
        }
        builder.close();
    }
}

fn parent_row(tree: &RecordTree, joined_row: NodeId) -> NodeId {
    tree.nodes[joined_row].parent.unwrap_or(ROOT)
}

/// Whether the database takes two keys of this join for equal only if their texts are.
fn equal_keys_have_equal_texts(join: &Join, dialect: Dialect) -> bool {
    let compares_exactly = match join.column.data_type {
        ColumnType::Integer | ColumnType::Uuid => true,
        ColumnType::Text => dialect == Dialect::Postgres,
        _ => false,
    };
    compares_exactly && join.column.data_type == join.parent_column.data_type
}

fn select(columns: &[Column], table: NodeId, bound: &BoundLayout) -> String {
    let select_list = column_texts(columns, bound.dialect).join(", ");
    format!("SELECT {select_list} FROM {} {RECORD_ALIAS} WHERE ", bound.tree.table(table).quoted)
}

fn column_texts(columns: &[Column], dialect: Dialect) -> Vec<String> {
    columns.iter().map(|column| dialect.text(&column.value(RECORD_ALIAS))).collect()
}
