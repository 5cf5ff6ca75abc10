//! Binds a layout to a database when a source is opened: finds the records' table, the joined
//! tables, the column of ids and the text indexes.

use std::collections::HashMap;
use std::sync::Arc;

use proxenos_adapter_api::{Layout, LoadReport, SourceError, Test, TextMode, Warning};

use crate::database::{Pool, Session};
use crate::dialect::{Dialect, RECORD_ALIAS};
use crate::fragment::sql;
use crate::settings::Settings;
use crate::tables::{
    BoundLayout, Catalog, Column, ColumnType, NodeId, ROOT, RecordTree, Table, TableId, TextIndex,
    build_tree,
};

pub(crate) struct Binding {
    pub bound: BoundLayout,
    /// Which of the offered layouts is used.
    pub layout_index: usize,
    pub report: LoadReport,
}

/// Binds the first of `layouts` that fits the database.
pub(crate) async fn bind(
    pool: &Arc<Pool>,
    settings: &Settings,
    layouts: &[Layout],
) -> Result<Binding, SourceError> {
    let dialect = pool.dialect();
    let mut session = pool.session(None);
    let catalog = Catalog::read(&mut session, dialect).await?;
    let mut binder = Binder { dialect, session, catalog, settings, report: LoadReport::default() };

    let (layout_index, table) = binder.choose_layout(layouts).await?;
    let tree = binder.record_tree(&layouts[layout_index], table).await?;
    let id_column = binder.id_column(&tree).await?;
    let text_indexes = binder.text_indexes(&tree).await?;
    let supports_unicode = binder.supports_unicode().await?;

    let report = LoadReport { unused_fields: tree.unused_fields.clone(), ..binder.report };
    let bound = BoundLayout { dialect, tree, id_column, text_indexes, supports_unicode };
    Ok(Binding { bound, layout_index, report })
}

struct Binder<'a> {
    dialect: Dialect,
    session: Session,
    catalog: Catalog,
    settings: &'a Settings,
    report: LoadReport,
}

impl Binder<'_> {
    /// The position of the first layout that fits, and the table of its records. If only one layout
    /// is offered, the user has named it, and it is taken to fit.
    async fn choose_layout(&mut self, layouts: &[Layout]) -> Result<(usize, Table), SourceError> {
        let is_named = layouts.len() == 1;
        let configured = self.settings.table.as_deref();
        let configured = configured.map(|name| self.catalog.require(name)).transpose()?;
        let mut tried: HashMap<TableId, Table> = HashMap::new();
        let mut first_tried = None;
        for (index, layout) in layouts.iter().enumerate() {
            let declared = match &layout.table {
                Some(name) if is_named && configured.is_none() => Some(self.catalog.require(name)?),
                Some(name) => self.catalog.find(name),
                None => None,
            };
            let Some(id) = configured.or(declared).or(self.catalog.only_table()) else { continue };
            let table = match tried.get(&id) {
                Some(table) => table.clone(),
                None => self.catalog.read_table(id, &mut self.session).await?,
            };
            if is_named || fits(layout, &table, declared == Some(id)) {
                return Ok((index, table));
            }
            first_tried.get_or_insert_with(|| table.name.clone());
            tried.insert(id, table);
        }
        Err(SourceError::Invalid(match first_tried {
            Some(name) => {
                format!("no built-in schema fits the columns of `{name}`; name a rules file")
            }
            None => {
                format!("say which table has the records, with `table`; {}", self.catalog.listing())
            }
        }))
    }

    async fn record_tree(
        &mut self,
        layout: &Layout,
        table: Table,
    ) -> Result<RecordTree, SourceError> {
        let joined_tables = self.joined_tables(layout).await?;
        let tree = build_tree(layout, table, joined_tables)?;
        let uses_only_root = tree.used.len() == 1;
        if uses_only_root {
            let cause = format!("`{}` has no column of {}", tree.table(ROOT).name, layout.name);
            return Err(SourceError::Invalid(cause));
        }
        Ok(tree)
    }

    /// The table of each of the layout's joins. A missing one is `None`, with a warning.
    async fn joined_tables(&mut self, layout: &Layout) -> Result<Vec<Option<Table>>, SourceError> {
        let configured = &self.settings.tables;
        for name in configured.keys() {
            if !layout.joins.iter().any(|join| join.name == *name) {
                let cause = format!("`tables.{name}` names no join of {}", layout.name);
                return Err(SourceError::Invalid(cause));
            }
        }
        let mut tables = Vec::new();
        for join in &layout.joins {
            let id = match configured.get(&join.name) {
                Some(name) => Some(self.catalog.require(name)?),
                None => self.catalog.find(&join.table),
            };
            if let Some(id) = id {
                tables.push(Some(self.catalog.read_table(id, &mut self.session).await?));
            } else {
                let message = "there is no such table, so its fields are empty".into();
                self.report.warn(Warning { file: join.table.clone(), line: None, message });
                tables.push(None);
            }
        }
        Ok(tables)
    }

    /// The first that exists of: the setting `key`, the crosswalk's `id`, the primary key, and
    /// SQLite's `rowid`.
    async fn id_column(&mut self, tree: &RecordTree) -> Result<Column, SourceError> {
        let table = tree.table(ROOT);
        if let Some(name) = &self.settings.key {
            return table.column(name).cloned();
        }
        let id_nodes = tree.select(&tree.layout.id, ROOT).into_iter();
        let declared =
            id_nodes.filter(|&node| tree.row_of(node) == ROOT).find_map(|node| tree.column(node));
        if let Some(column) = declared.or(table.primary_key()) {
            return Ok(column.clone());
        }
        if self.has_rowid(table).await {
            return Ok(Column {
                name: "rowid".into(),
                quoted: "rowid".into(),
                data_type: ColumnType::Integer,
                in_primary_key: true,
            });
        }
        let cause = format!("say which column of `{}` has the ids, with `key`", table.name);
        Err(SourceError::Invalid(cause))
    }

    /// SQLite numbers the rows of a table, but not those of a view.
    async fn has_rowid(&mut self, table: &Table) -> bool {
        let table = &table.quoted;
        let probe = format!("SELECT {RECORD_ALIAS}.rowid FROM {table} {RECORD_ALIAS} LIMIT 0");
        self.dialect == Dialect::Sqlite && self.session.fetch(&probe.into()).await.is_ok()
    }

    async fn text_indexes(
        &mut self,
        tree: &RecordTree,
    ) -> Result<HashMap<NodeId, TextIndex>, SourceError> {
        let mut indexes = HashMap::new();
        for (column_path, declared) in &self.settings.text_indexes {
            let (row, column_name) = split_column_path(tree, column_path);
            let table = tree.table(row);
            let column = table.column(column_name)?;
            let index = TextIndex::new(declared, table, self.dialect)?;
            if let Err(error) = self.probe_text_index(&index, table, column).await {
                return Err(SourceError::Invalid(format!("`text_index.{column_path}`: {error}")));
            }
            let is_column =
                |&node: &NodeId| tree.row_of(node) == row && tree.column(node) == Some(column);
            if let Some(node) = tree.nodes.indices().find(is_column) {
                indexes.insert(node, index);
            }
        }
        Ok(indexes)
    }

    /// Queries the index once, so that a wrong declaration fails now and not in a search.
    async fn probe_text_index(
        &mut self,
        index: &TextIndex,
        table: &Table,
        column: &Column,
    ) -> Result<(), SourceError> {
        let test = Test::Text { mode: TextMode::All, term: "trial".into(), stem: false };
        if let Some(condition) = index.condition(&test, column, RECORD_ALIAS) {
            let select = format!("SELECT '' FROM {} {RECORD_ALIAS} WHERE ", table.quoted);
            self.session.fetch(&sql![select, condition.sql, " LIMIT 0"]).await?;
        }
        Ok(())
    }

    async fn supports_unicode(&mut self) -> Result<bool, SourceError> {
        if self.dialect != Dialect::Postgres {
            return Ok(true);
        }
        let rows = self.session.fetch(&"SELECT current_setting('server_encoding')".into()).await?;
        Ok(rows.concat() == ["UTF8"])
    }
}

/// Whether the columns of `table` have the layout's signature. A layout without a signature fits
/// only the table that it declares.
fn fits(layout: &Layout, table: &Table, is_declared_table: bool) -> bool {
    let Ok(tree) = build_tree(layout, table.clone(), Vec::new()) else { return false };
    if layout.signature.choices.is_empty() {
        return is_declared_table;
    }
    let (sample_row, _) = tree.row_document(ROOT, &|_| Some("x"));
    sample_row.is_recognised(layout)
}

/// Splits `Join.Column` into the join's row and the column's name. Any other text is the name of a
/// column of the records' table.
fn split_column_path<'p>(tree: &RecordTree, path: &'p str) -> (NodeId, &'p str) {
    if let Some((join, column)) = path.split_once('.')
        && let Some(row) = tree.find_join(join)
    {
        return (row, column);
    }
    (ROOT, path)
}
