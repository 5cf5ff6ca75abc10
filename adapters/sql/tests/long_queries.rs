//! The longest queries are answered by SQLite, or refused with what to change.

use proxenos_adapter_api::{
    Condition, FieldLayout, Layout, Request, Role, Source, SourceError, Test, TextMode,
};
use proxenos_adapter_net::Access;
use proxenos_adapter_sql::{Address, Settings, SqlSource};
use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{AssertSqlSafe, ConnectOptions};

const CLAUSES: usize = 256;

/// Searches one row of `width` columns, which all hold `7`. `join` gets a clause for each number
/// below [`CLAUSES`], which looks for that number in any column.
async fn count(width: usize, join: fn(Vec<Condition>) -> Condition) -> Result<u64, SourceError> {
    let names: Vec<_> = (0..width).map(|n| format!("c{n}")).collect();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("wide.db");
    let options = SqliteConnectOptions::new().filename(&path).create_if_missing(true);
    let columns = names.join(" DEFAULT '7', ");
    let create =
        format!("CREATE TABLE works ({columns} DEFAULT '7'); INSERT INTO works DEFAULT VALUES");
    let mut connection = options.connect().await.unwrap();
    sqlx::raw_sql(AssertSqlSafe(create)).execute(&mut connection).await.unwrap();

    let layouts = [Layout::new("wide", names.iter().map(|name| FieldLayout::new(name)).collect())];
    let access = Access { max_reply_bytes: 1 << 20, ..Access::default() };
    let address = Address::Sqlite(path);
    let source = SqlSource::open(&address, access, &Settings::default(), &layouts, 1000).await?;
    let clause = |number: usize| {
        let test = Test::Text { mode: TextMode::All, term: number.to_string().into(), stem: false };
        Condition::or(names.iter().map(|name| Condition::Value {
            field: name.as_str().into(),
            test: test.clone(),
            role: Role::Filter,
        }))
    };
    let condition = join((0..CLAUSES).map(clause).collect());
    Ok(source.search(Request::new(condition, 10)).await?.total.value)
}

#[tokio::test]
async fn clauses_are_answered_whichever_operator_joins_them() {
    assert_eq!(count(5, Condition::or).await.unwrap(), 1);
    assert_eq!(count(5, Condition::and).await.unwrap(), 0);
    let all_but_7 = |mut clauses: Vec<Condition>| {
        clauses.remove(7);
        Condition::and(clauses.into_iter().map(Condition::negated))
    };
    assert_eq!(count(5, all_but_7).await.unwrap(), 1);
}

#[tokio::test]
async fn too_many_parameters_are_the_fault_of_the_query() {
    let error = count(130, Condition::Or).await.unwrap_err();
    assert!(matches!(error, SourceError::Unsupported(_)), "{error}");
    assert!(error.to_string().contains("use fewer words"), "{error}");
}
