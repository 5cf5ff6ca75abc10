//! Reads the CRM from `rules/crm.table`. Each section of that file has its own columns:
//!
//! ```text
//! [classes]      code | names | superclasses
//! [properties]   code | domain and range | names | inverse names | superproperties
//! [qualifiers]   code | name
//! [shortcuts]    property | long path
//! [aliases]      old code | today's code | names | inverse names
//! ```
//!
//! A symmetric property has `=` for its inverse name.

use std::collections::HashMap;

use super::{
    Class, ClassEntry, Closure, Core, Ontology, Property, PropertyEntry, QualifierEntry, Shortcut,
    Spelling, crm_iri,
};

/// The embedded table refers to a code that it does not define.
#[derive(Debug, thiserror::Error)]
#[error("the ontology table has no term `{0}`")]
pub struct TableError(String);

struct Row<'a>(Vec<&'a str>);

impl<'a> Row<'a> {
    fn cell(&self, column: usize) -> &'a str {
        self.0.get(column).copied().unwrap_or_default()
    }

    /// The `n`th code in a cell.
    fn code(&self, column: usize, n: usize) -> &'a str {
        self.cell(column).split_whitespace().nth(n).unwrap_or_default()
    }

    /// The names in a cell: the current one, and then any former ones.
    fn names(&self, column: usize) -> Vec<String> {
        let names = self.cell(column).split(", ").filter(|name| !matches!(*name, "" | "="));
        names.map(str::to_owned).collect()
    }

    /// The current name in a cell. It is empty if the cell has none.
    fn name(&self, column: usize) -> String {
        self.names(column).into_iter().next().unwrap_or_default()
    }
}

/// The rows under `heading`, without comments and blank lines.
fn section<'a>(table: &'a str, heading: &str) -> Vec<Row<'a>> {
    let lines = table.lines().skip_while(|line| *line != heading).skip(1);
    let lines = lines.take_while(|line| !line.starts_with('['));
    let rows = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    rows.map(|line| Row(line.split('|').map(str::trim).collect())).collect()
}

/// The id of each code. All are assigned first, since a row may refer to a later one.
#[derive(Default)]
struct Codes {
    classes: HashMap<String, Spelling<Class>>,
    properties: HashMap<String, Spelling<Property>>,
    /// For each property, its other direction.
    inverses: Vec<Property>,
}

impl Codes {
    fn new(classes: &[Row], properties: &[Row]) -> Self {
        let mut codes = Self::default();
        for (term, row) in (0..).map(Class).zip(classes) {
            let spelling = Spelling { term, names: row.names(1), inverse_names: Vec::new() };
            codes.classes.insert(row.cell(0).to_owned(), spelling);
        }
        for row in properties {
            let term = Property(codes.inverses.len() as u16);
            if row.cell(3) == "=" {
                codes.inverses.push(term);
            } else {
                // The inverse takes the next id, and each is the inverse of the other.
                codes.inverses.extend([Property(term.0 + 1), term]);
            }
            let spelling = Spelling { term, names: row.names(2), inverse_names: row.names(3) };
            codes.properties.insert(row.cell(0).to_owned(), spelling);
        }
        codes
    }

    fn class(&self, code: &str) -> Result<Class, TableError> {
        self.classes.get(code).map(|found| found.term).ok_or_else(|| TableError(code.to_owned()))
    }

    fn property(&self, code: &str) -> Result<Property, TableError> {
        if let Some(forward) = code.strip_suffix('i') {
            return self.property(forward).map(|forward| self.inverse(forward));
        }
        self.properties.get(code).map(|found| found.term).ok_or_else(|| TableError(code.to_owned()))
    }

    fn inverse(&self, property: Property) -> Property {
        self.inverses[property.index()]
    }

    fn class_entry(&self, row: &Row) -> Result<ClassEntry, TableError> {
        let parents = row.cell(2).split_whitespace().map(|code| self.class(code));
        let parents = parents.collect::<Result<_, _>>()?;
        let code = row.cell(0).to_owned();
        let name = row.name(1);
        Ok(ClassEntry { iri: crm_iri(&code, &name), code, name, parents })
    }

    /// The forward entry, and the inverse one unless the property is symmetric.
    fn property_entries(&self, row: &Row) -> Result<Vec<PropertyEntry>, TableError> {
        let code = row.cell(0);
        let forward = self.property(code)?;
        let backward = self.inverse(forward);
        let parents = row.cell(4).split_whitespace().map(|code| self.property(code));
        let parents: Vec<_> = parents.collect::<Result<_, _>>()?;

        let mut entries = vec![PropertyEntry {
            code: code.to_owned(),
            iri: crm_iri(code, &row.name(2)),
            name: row.name(2),
            domain: self.class(row.code(1, 0))?,
            inverse: backward,
            parents: parents.clone(),
        }];
        if backward != forward {
            let code = format!("{code}i");
            let name = row.name(3);
            entries.push(PropertyEntry {
                iri: if name.is_empty() { String::new() } else { crm_iri(&code, &name) },
                code,
                name,
                domain: self.class(row.code(1, 1))?,
                inverse: forward,
                parents: parents.into_iter().map(|parent| self.inverse(parent)).collect(),
            });
        }
        Ok(entries)
    }

    fn qualifier_entry(&self, row: &Row) -> Result<QualifierEntry, TableError> {
        let property = self.property(row.cell(0).trim_end_matches(".1"))?;
        Ok(QualifierEntry { code: row.cell(0).to_owned(), name: row.name(1), property })
    }

    /// A row's shortcut, in both directions.
    fn shortcuts(&self, row: &Row) -> Result<[Shortcut; 2], TableError> {
        let forward = Shortcut {
            property: self.property(row.cell(0))?,
            first: self.property(row.code(1, 0))?,
            through: self.class(row.code(1, 1))?,
            second: self.property(row.code(1, 2))?,
        };
        let backward = Shortcut {
            property: self.inverse(forward.property),
            first: self.inverse(forward.second),
            through: forward.through,
            second: self.inverse(forward.first),
        };
        Ok([forward, backward])
    }

    fn add_alias(&mut self, row: &Row) -> Result<(), TableError> {
        let code = row.cell(0).to_owned();
        let names = row.names(2);
        let inverse_names = row.names(3);
        if code.starts_with('E') {
            let term = self.class(row.cell(1))?;
            self.classes.insert(code, Spelling { term, names, inverse_names });
        } else {
            let term = self.property(row.cell(1))?;
            self.properties.insert(code, Spelling { term, names, inverse_names });
        }
        Ok(())
    }

    fn core(&self) -> Result<Core, TableError> {
        Ok(Core {
            entity: self.class("E1")?,
            appellation: self.class("E41")?,
            identifier: self.class("E42")?,
            time_span: self.class("E52")?,
            kind: self.class("E55")?,
            primitive: self.class("E59")?,
            time_primitive: self.class("E61")?,
            number: self.class("E60")?,
            string: self.class("E62")?,
            collection: self.class("E78")?,
            part_of: self.property("P46i")?,
            identified_by: self.property("P1")?,
            title: self.property("P102")?,
            has_type: self.property("P2")?,
            when: self.property("P4")?,
            within: self.property("P82")?,
            content: self.property("P190")?,
        })
    }
}

impl Ontology {
    /// CIDOC CRM 7.1.3.
    pub fn crm() -> Result<Self, TableError> {
        let table = proxenos_rules::CRM;
        let class_rows = section(table, "[classes]");
        let property_rows = section(table, "[properties]");
        let mut codes = Codes::new(&class_rows, &property_rows);

        let mut ontology = Self {
            classes: Vec::new(),
            properties: Vec::new(),
            qualifiers: Vec::new(),
            shortcuts: Vec::new(),
            class_codes: HashMap::new(),
            property_codes: HashMap::new(),
            subclasses: Closure::default(),
            subproperties: Closure::default(),
            is_extended: false,
            core: codes.core()?,
        };
        for row in &class_rows {
            ontology.classes.push(codes.class_entry(row)?);
        }
        for row in &property_rows {
            ontology.properties.extend(codes.property_entries(row)?);
        }
        for row in section(table, "[qualifiers]") {
            ontology.qualifiers.push(codes.qualifier_entry(&row)?);
        }
        for row in section(table, "[shortcuts]") {
            ontology.shortcuts.extend(codes.shortcuts(&row)?);
        }
        for row in section(table, "[aliases]") {
            codes.add_alias(&row)?;
        }
        ontology.class_codes = codes.classes;
        ontology.property_codes = codes.properties;
        ontology.compute_closures();
        Ok(ontology)
    }
}
