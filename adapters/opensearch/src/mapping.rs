//! Reads an index's mapping into a tree of members, which a layout's selectors can walk.
//!
//! A *member* is a field or an object of the engine's documents. The word *field* is kept for the
//! fields of a layout.

use index_vec::{IndexVec, index_vec};
use serde_json::{Map, Value, json};

index_vec::define_index_type! {
    /// The position of a member in a [`Mapping`].
    pub(crate) struct MemberId = usize;
}

/// The root of the tree, which is the document itself.
pub(crate) const DOCUMENT: MemberId = MemberId::from_raw_unchecked(0);

/// The engine's field types, as far as they differ for a search.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum MemberType {
    Object,
    /// An object whose occurrences are searched one by one.
    Nested,
    Text,
    Keyword,
    /// The engine refuses a number that needs more than `bits` bits, not counting its sign.
    Integer {
        bits: u32,
    },
    /// `is_narrow` if it has less precision than an `f64`.
    Float {
        is_narrow: bool,
    },
    /// `is_day` if its format accepts nothing but a whole day.
    Date {
        is_day: bool,
    },
    /// It is in the documents, but cannot be searched.
    Unsearchable,
}

pub(crate) struct Member {
    pub name: String,
    /// The path from the document, such as `maker.name`.
    pub path: String,
    pub member_type: MemberType,
    pub parent: Option<MemberId>,
    columns: Vec<Column>,
}

/// Where the engine has a member's whole, unanalysed values as doc values. It is the member itself,
/// or a keyword multi-field such as `title.keyword`.
#[derive(Clone, PartialEq)]
pub(crate) struct Column {
    pub path: String,
    /// Whether it has a normaliser, which is assumed to fold case.
    pub is_folded: bool,
    /// The engine leaves a longer value out of the column.
    ignore_above: usize,
}

/// The document comes first, and each member comes after its parent.
pub(crate) struct Mapping {
    members: IndexVec<MemberId, Member>,
}

impl MemberType {
    fn read(definition: &Value) -> Self {
        if definition["index"] == false || definition["enabled"] == false {
            return Self::Unsearchable;
        }
        match definition["type"].as_str().unwrap_or("object") {
            "object" => Self::Object,
            "nested" => Self::Nested,
            "text" | "match_only_text" | "search_as_you_type" => Self::Text,
            "keyword" | "constant_keyword" | "wildcard" => Self::Keyword,
            "long" => Self::Integer { bits: 63 },
            "integer" => Self::Integer { bits: 31 },
            "short" => Self::Integer { bits: 15 },
            "byte" => Self::Integer { bits: 7 },
            "double" => Self::Float { is_narrow: false },
            "float" | "half_float" | "scaled_float" => Self::Float { is_narrow: true },
            "date" | "date_nanos" => {
                let format = definition["format"].as_str();
                let is_day = matches!(format, Some("strict_date" | "yyyy-MM-dd" | "uuuu-MM-dd"));
                Self::Date { is_day }
            }
            _ => Self::Unsearchable,
        }
    }

    pub fn is_object(self) -> bool {
        matches!(self, Self::Object | Self::Nested)
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::Keyword)
    }

    pub fn is_integer(self) -> bool {
        matches!(self, Self::Integer { .. })
    }

    pub fn is_date(self) -> bool {
        matches!(self, Self::Date { .. })
    }
}

impl Member {
    /// The first column that folds case, or else the first.
    pub fn column_preferring_folded(&self) -> Option<&Column> {
        self.columns.iter().find(|column| column.is_folded).or(self.columns.first())
    }

    /// The first column that keeps case, or else the first.
    pub fn column_preferring_verbatim(&self) -> Option<&Column> {
        self.columns.iter().find(|column| !column.is_folded).or(self.columns.first())
    }
}

impl Column {
    /// All the columns of the member at `path`.
    fn read_all(path: &str, definition: &Value) -> Vec<Self> {
        let member_type = MemberType::read(definition);
        let mut columns = Vec::new();
        if member_type.is_object() || member_type == MemberType::Unsearchable {
            return columns;
        }
        if member_type != MemberType::Text {
            columns.extend(Self::read(path.into(), definition));
        }
        if member_type.is_text() {
            for (name, multi_field) in definition["fields"].as_object().into_iter().flatten() {
                if MemberType::read(multi_field) == MemberType::Keyword {
                    columns.extend(Self::read(format!("{path}.{name}"), multi_field));
                }
            }
        }
        columns
    }

    fn read(path: String, definition: &Value) -> Option<Self> {
        if definition["doc_values"] == false {
            return None;
        }
        let ignore_above = definition["ignore_above"].as_u64();
        Some(Self {
            path,
            is_folded: definition["normalizer"].is_string(),
            ignore_above: ignore_above.map_or(usize::MAX, |length| length as usize),
        })
    }

    /// Whether `text` is short enough to be in the column.
    pub fn can_hold(&self, text: &str) -> bool {
        text.encode_utf16().count() <= self.ignore_above
    }
}

impl Mapping {
    /// Reads the reply to `_mapping`. For an alias it has several indexes, which are merged.
    pub fn new(reply: &Map<String, Value>) -> Self {
        let document = Member {
            name: String::new(),
            path: String::new(),
            member_type: MemberType::Object,
            parent: None,
            columns: Vec::new(),
        };
        let mut mapping = Self { members: index_vec![document] };
        let mut unreliable_paths = Vec::new();
        for index in reply.values() {
            mapping.add_children(DOCUMENT, &index["mappings"], &mut unreliable_paths);
        }
        for id in mapping.members.indices().skip(1) {
            if mapping.ancestors_or_self(id).any(|a| unreliable_paths.contains(&mapping[a].path)) {
                let member = &mut mapping.members[id];
                member.member_type = if member.member_type.is_object() {
                    MemberType::Object
                } else {
                    MemberType::Unsearchable
                };
                member.columns.clear();
            }
        }
        mapping
    }

    /// Adds the `properties` of `definition` under `parent`.
    ///
    /// `unreliable_paths` collects the paths at which a search would not test the documents' own
    /// values. Either the indexes of an alias give them different types, or they are the target of
    /// a `copy_to`, which may bring in private values.
    fn add_children(
        &mut self,
        parent: MemberId,
        definition: &Value,
        unreliable_paths: &mut Vec<String>,
    ) {
        for (name, child) in definition["properties"].as_object().into_iter().flatten() {
            if child["type"] == "alias" {
                continue;
            }
            let copy_to = &child["copy_to"];
            let targets = copy_to.as_array().map_or(std::slice::from_ref(copy_to), Vec::as_slice);
            unreliable_paths.extend(targets.iter().filter_map(Value::as_str).map(String::from));

            let path = if parent == DOCUMENT {
                name.clone()
            } else {
                format!("{}.{name}", self[parent].path)
            };
            let member_type = MemberType::read(child);
            let columns = Column::read_all(&path, child);
            let id = match self.members.position(|member| member.path == path) {
                Some(id) => {
                    let earlier = &mut self.members[id];
                    if earlier.member_type == member_type {
                        earlier.columns.retain(|column| columns.contains(column));
                    } else {
                        unreliable_paths.push(path);
                    }
                    id
                }
                None => self.members.push(Member {
                    name: name.clone(),
                    path,
                    member_type,
                    parent: Some(parent),
                    columns,
                }),
            };
            self.add_children(id, child, unreliable_paths);
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = MemberId> {
        self.members.indices()
    }

    pub fn children(&self, parent: MemberId) -> impl Iterator<Item = MemberId> {
        self.ids().skip(parent.index() + 1).filter(move |&id| self[id].parent == Some(parent))
    }

    /// The member, its parent, and so on up to the document.
    pub fn ancestors_or_self(&self, id: MemberId) -> impl Iterator<Item = MemberId> {
        std::iter::successors(Some(id), |&id| self[id].parent)
    }

    /// Whether the member is one of `containers`, or is inside one.
    pub fn is_within(&self, id: MemberId, containers: &[MemberId]) -> bool {
        self.ancestors_or_self(id).any(|ancestor| containers.contains(&ancestor))
    }

    /// The members at or inside `containers` that are not objects.
    pub fn leaves_within(&self, containers: &[MemberId]) -> Vec<MemberId> {
        self.ids()
            .filter(|&id| !self[id].member_type.is_object() && self.is_within(id, containers))
            .collect()
    }

    /// The innermost nested object that the member is, or is inside. Otherwise the document.
    pub fn scope(&self, id: MemberId) -> MemberId {
        self.ancestors_or_self(id)
            .find(|&ancestor| self[ancestor].member_type == MemberType::Nested)
            .unwrap_or(DOCUMENT)
    }

    /// A made-up value with every member under `id`. The schema is detected from such a document,
    /// so that no real one needs to be fetched.
    pub fn example(&self, id: MemberId) -> Value {
        if !self[id].member_type.is_object() {
            return json!("x");
        }
        self.children(id).map(|child| (self[child].name.clone(), self.example(child))).collect()
    }
}

impl std::ops::Index<MemberId> for Mapping {
    type Output = Member;

    fn index(&self, id: MemberId) -> &Member {
        &self.members[id]
    }
}
