//! What the two ends tell each other before any search.

use proxenos_adapter_api::{
    Capabilities, Description, FieldLayout, GroupLayout, Layout, LoadReport, Origin, SourceError,
    Support, ValueKind, Warning,
};
use proxenos_proto::adapter_v1::{
    Filtering, SupportLevel, {self as proto},
};

use super::{Wire, read};

pub(crate) fn layout(layout: &Layout) -> proto::Layout {
    let group = |group: &GroupLayout| proto::GroupLayout {
        name: group.name.to_string(),
        group: group.group.as_deref().unwrap_or_default().into(),
        selector: group.selector.to_string(),
    };
    let field = |field: &FieldLayout| proto::FieldLayout {
        name: field.name.to_string(),
        group: field.group.as_deref().unwrap_or_default().into(),
        selector: match &field.origin {
            Origin::Selected(selector) => selector.to_string(),
            Origin::ElementName => "name()".into(),
            Origin::Parent => "parent()".into(),
        },
        kind: match field.kind {
            ValueKind::Text => proto::ValueKind::Text,
            ValueKind::Date { .. } => proto::ValueKind::Date,
            ValueKind::Number => proto::ValueKind::Number,
            ValueKind::Key { .. } => proto::ValueKind::Key,
        }
        .into(),
        split: field.split.clone(),
        nulls: field.nulls.clone(),
        codes: field.codes.clone().into_iter().collect(),
        identifies: field.identifies.clone().unwrap_or_default(),
    };
    let (groups, fields) =
        (layout.groups.iter().map(group).collect(), layout.fields.iter().map(field).collect());
    proto::Layout { name: layout.name.clone(), groups, fields }
}

impl Wire for Capabilities {
    type Message = proto::Capabilities;

    fn to(&self) -> proto::Capabilities {
        let Self { all_exact, sort, facets, statistics, key_batch, identifiers } = *self;
        let filtering = if all_exact { Filtering::Exact } else { Filtering::Ask }.into();
        let key_batch = key_batch.map_or(0, |batch| batch.try_into().unwrap_or(u32::MAX));
        proto::Capabilities { filtering, sort, facets, statistics, key_batch, identifiers }
    }

    fn from(offered: proto::Capabilities) -> Result<Self, SourceError> {
        let proto::Capabilities { sort, facets, statistics, key_batch, identifiers, .. } = offered;
        let all_exact = offered.filtering() == Filtering::Exact;
        let key_batch = (key_batch > 0).then_some(key_batch as usize);
        Ok(Self { all_exact, sort, facets, statistics, key_batch, identifiers })
    }
}

impl Wire for Description {
    type Message = proto::OpenResponse;

    fn to(&self) -> proto::OpenResponse {
        proto::OpenResponse {
            adapter: self.adapter.clone(),
            version: self.version.clone(),
            records: self.records.as_ref().map(Wire::to),
            capabilities: Some(self.capabilities.to()),
            terms: self.terms.clone().map(|iris| proto::Terms { iris }),
            warnings: self
                .report
                .iter()
                .flat_map(|report| &report.warnings)
                .map(ToString::to_string)
                .collect(),
            ..Default::default()
        }
    }

    fn from(message: proto::OpenResponse) -> Result<Self, SourceError> {
        let mut report = LoadReport::default();
        for message in message.warnings {
            report.warn(Warning { file: "adapter".into(), line: None, message });
        }
        Ok(Self {
            adapter: message.adapter,
            version: message.version,
            records: message.records.map(read).transpose()?,
            capabilities: read(message.capabilities.unwrap_or_default())?,
            report: Some(report).filter(|report| report.warning_count > 0),
            terms: message.terms.map(|terms| terms.iris),
        })
    }
}

impl Wire for Support {
    type Message = proto::Verdict;

    fn to(&self) -> proto::Verdict {
        let (level, reason) = match self {
            Self::Exact => (SupportLevel::Exact, ""),
            Self::Superset => (SupportLevel::Superset, ""),
            Self::Approximate(reason) => (SupportLevel::Approximate, reason.as_str()),
            Self::Loose(reason) => (SupportLevel::Loose, reason.as_str()),
            Self::Cannot => (SupportLevel::Unspecified, ""),
        };
        proto::Verdict { level: level.into(), reason: reason.into() }
    }

    fn from(verdict: proto::Verdict) -> Result<Self, SourceError> {
        Ok(match verdict.level() {
            SupportLevel::Exact => Self::Exact,
            SupportLevel::Superset => Self::Superset,
            SupportLevel::Approximate => Self::Approximate(verdict.reason),
            SupportLevel::Loose => Self::Loose(verdict.reason),
            SupportLevel::Unspecified => Self::Cannot,
        })
    }
}
