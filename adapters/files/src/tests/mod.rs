//! Tests of the source and its cache. The main package tests the readers, with the real crosswalks.

mod cache;
mod search;

use proxenos_adapter_api::selector::Selector;
use proxenos_adapter_api::{
    Condition, FieldLayout, GroupLayout, Layout, Role, Test, TextMode, ValueKind,
};

/// A record has `title`, `date`, `link` and makers. A maker has a `name`.
fn layout() -> Layout {
    let mut date = FieldLayout::new("date");
    date.kind = ValueKind::Date { normal: Selector::default(), end: Selector::default() };
    let mut link = FieldLayout::new("link");
    link.kind = ValueKind::Key { template: "k{}".into() };
    let mut name = FieldLayout::new("name");
    name.group = Some("maker".into());

    let mut layout = Layout::new("test", vec![FieldLayout::new("title"), date, link, name]);
    layout.id = Selector::child("id");
    let maker =
        GroupLayout { name: "maker".into(), group: None, selector: Selector::child("maker") };
    layout.groups = vec![maker];
    layout
}

fn title(term: &str) -> Condition {
    let test = Test::Text { mode: TextMode::All, term: term.into(), stem: false };
    Condition::Value { field: "title".into(), test, role: Role::Score(1.0) }
}
