//! Tests of the source and its cache. The main package tests the readers, with the real crosswalks.

mod cache;
mod search;

use proxenos_adapter_api::selector::Selector;
use proxenos_adapter_api::{
    Condition, FieldLayout, GroupLayout, Layout, Role, Test, TextMode, ValueKind,
};

/// A record has `title`, `date`, `size`, `link` and makers; a maker has `name`, `born` and places.
fn layout() -> Layout {
    let date = || ValueKind::Date { normal: Selector::default(), end: Selector::default() };
    let field = |name, group: Option<&str>, kind| {
        let mut field = FieldLayout::new(name);
        field.group = group.map(Into::into);
        field.kind = kind;
        field
    };
    let group = |name: &str, group: Option<&str>| GroupLayout {
        name: name.into(),
        group: group.map(Into::into),
        selector: Selector::child(name),
    };
    let mut layout = Layout::default();
    layout.name = "test".into();
    layout.id = Selector::child("id");
    layout.groups = vec![group("maker", None), group("place", Some("maker"))];
    layout.fields = vec![
        field("title", None, ValueKind::Text),
        field("date", None, date()),
        field("size", None, ValueKind::Number),
        field("link", None, ValueKind::Key { template: "k{}".into() }),
        field("name", Some("maker"), ValueKind::Text),
        field("born", Some("maker"), date()),
        field("town", Some("place"), ValueKind::Text),
    ];
    layout
}

fn title(term: &str) -> Condition {
    let test = Test::Text { mode: TextMode::All, term: term.into(), stem: false };
    Condition::Value { field: "title".into(), test, role: Role::Score(1.0) }
}
