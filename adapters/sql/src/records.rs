//! Makes records of a page of rows, with one further statement for each joined table.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use proxenos_adapter_api::{Record, SourceError};
use proxenos_formats::document::Builder;

use crate::catalogue::{Column, Kind};
use crate::database::{Row, Session};
use crate::dialect::Dialect;
use crate::filter::Model;
use crate::reach::{At, RECORD, Walker};
use crate::shape::{Link, NodeId, Part, ROOT};
use crate::statement::{Sql, sql};

/// For each joined table, its rows by the value that links them.
type Joined = HashMap<NodeId, HashMap<String, Vec<Row>>>;

pub(crate) struct Reader {
    /// For each table in use, the columns to fetch. The first is the id, or the link.
    columns: BTreeMap<NodeId, Vec<Column>>,
}

impl Reader {
    pub fn new(Model { shape, key, .. }: &Model) -> Self {
        let mut columns = BTreeMap::from([(ROOT, vec![key.clone()])]);
        // A node comes after the one that holds it.
        for &node in &shape.used {
            let (holder, column) = match &shape.nodes[node].part {
                Part::Column(column) => (node, column),
                Part::Row(_, Some(link)) => {
                    columns.insert(node, vec![link.column.clone()]);
                    (shape.nodes[node].parent.unwrap_or(ROOT), &link.parent_column)
                }
                _ => continue,
            };
            let fetched = columns.entry(shape.row_of(holder)).or_default();
            fetched.extend(Some(column.clone()).filter(|column| !fetched[1..].contains(column)));
        }
        Self { columns }
    }

    /// The start of a statement for a table's rows, up to WHERE.
    pub fn select(
        &self,
        row: NodeId,
        with_fields: bool,
        Model { shape, dialect, .. }: &Model,
    ) -> String {
        let columns = self.columns[&row].iter().take(if with_fields { usize::MAX } else { 1 });
        let texts: Vec<_> = columns.map(|column| dialect.text(&column.of(RECORD))).collect();
        format!("SELECT {} FROM {} {RECORD} WHERE ", texts.join(", "), shape.table(row).0.quoted)
    }

    /// The statement for the rows of a joined table that belong to `keys`, each after its key.
    fn joined(&self, node: NodeId, link: &Link, keys: &[String], model: &Model) -> Sql {
        let Model { shape, dialect, .. } = model;
        let is_kept = Walker::new(shape, *dialect).is_kept(&At::alone(node, RECORD, shape));
        let order = link
            .order
            .as_ref()
            .map(|column| format!(" ORDER BY {}", column.of(RECORD)))
            .unwrap_or_default();
        let (own, above) = (&link.column, &link.parent_column);
        let is_literal = matches!(own.kind, Kind::Integer | Kind::Uuid)
            || (own.kind, *dialect) == (Kind::Text, Dialect::Postgres);
        if is_literal && own.kind == above.kind {
            let condition = Sql::and([own.among(RECORD, keys.to_vec(), *dialect), is_kept]);
            return sql![self.select(node, true, model), condition, order];
        }
        // The database may take 7 for 7.00, or `a` for `A`, as it did when it searched. So it must say
        // which key each row belongs to.
        let texts: String = self.columns[&node]
            .iter()
            .skip(1)
            .map(|c| format!(", {}", dialect.text(&c.of(RECORD))))
            .collect();
        let (table, parent) = (
            &shape.table(node).0.quoted,
            &shape.table(shape.nodes[node].parent.unwrap_or(ROOT)).0.quoted,
        );
        let (value, text) = (above.of("p"), dialect.text(&above.of("p")));
        sql![
            format!(
                "SELECT k.written{texts} FROM {table} {RECORD}, (SELECT DISTINCT {text} AS written, {value} AS held FROM {parent} p WHERE "
            ),
            above.among("p", keys.to_vec(), *dialect),
            ") k WHERE ",
            Sql::and([format!("k.held = {}", own.of(RECORD)).into(), is_kept]),
            order
        ]
    }

    fn cell<'r>(&self, table: NodeId, row: &'r Row, column: &Column) -> &'r str {
        let position = self.columns[&table].iter().rposition(|fetched| fetched == column);
        position.and_then(|position| row.get(position)).map_or("", String::as_str)
    }

    pub async fn records(
        &self,
        rows: &[Row],
        model: &Model,
        session: &mut Session,
    ) -> Result<Vec<Record>, SourceError> {
        let (shape, mut joined) = (&model.shape, Joined::new());
        for &node in self.columns.keys() {
            let (Some(link), Some(parent)) = (shape.table(node).1, shape.nodes[node].parent) else {
                continue;
            };
            let above: Vec<&Row> = match joined.get(&parent) {
                Some(by_link) => by_link.values().flatten().collect(),
                None => rows.iter().collect(),
            };
            let keys: BTreeSet<_> =
                above.into_iter().map(|row| self.cell(parent, row, &link.parent_column)).collect();
            let keys: Vec<_> =
                keys.into_iter().filter(|key| !key.is_empty()).map(str::to_owned).collect();
            let mut by_link: HashMap<String, Vec<Row>> = HashMap::new();
            for batch in keys.chunks(KEY_BATCH) {
                for row in session.rows(&self.joined(node, link, batch, model)).await? {
                    by_link.entry(row[0].clone()).or_default().push(row);
                }
            }
            joined.insert(node, by_link);
        }
        let record = |row: &Row| {
            let mut builder = Builder::default();
            self.build(ROOT, row, &joined, model, &mut builder);
            Record { id: row[0].clone(), content: builder.content(&shape.layout) }
        };
        Ok(rows.iter().map(record).collect())
    }

    fn build(
        &self,
        node: NodeId,
        row: &Row,
        joined: &Joined,
        model: &Model,
        builder: &mut Builder,
    ) {
        let shape = &model.shape;
        builder.open(&shape.nodes[node].name);
        if let Some(column) = shape.column(node) {
            builder.text(self.cell(shape.row_of(node), row, column));
        }
        for &child in shape.nodes[node].children.iter().filter(|child| shape.used.contains(child)) {
            let Part::Row(_, Some(link)) = &shape.nodes[child].part else {
                self.build(child, row, joined, model, builder);
                continue;
            };
            for inner in
                joined[&child].get(self.cell(node, row, &link.parent_column)).into_iter().flatten()
            {
                self.build(child, inner, joined, model, builder);
            }
        }
        builder.close();
    }
}

/// MySQL takes 65,535 parameters, and each key is sent twice.
pub(crate) const KEY_BATCH: usize = 10_000;
