//! Converts what the two ends exchange before a search: the layout, the source's description and
//! capabilities, and its support for each condition.

use proxenos_adapter_api::{
    Capabilities, Count, Description, FieldLayout, GroupLayout, Layout, LoadReport, Origin,
    SourceError, Support, ValueKind, Warning,
};
use proxenos_proto::adapter_v1::{self as proto, Filtering, SupportLevel};

use super::Wire;

/// The message has only a part of the layout, so there is no conversion back.
pub(crate) fn layout_to_proto(layout: &Layout) -> proto::Layout {
    proto::Layout {
        name: layout.name.clone(),
        groups: layout.groups.iter().map(group_to_proto).collect(),
        fields: layout.fields.iter().map(field_to_proto).collect(),
    }
}

fn group_to_proto(group: &GroupLayout) -> proto::GroupLayout {
    proto::GroupLayout {
        name: group.name.to_string(),
        group: group.group.as_deref().unwrap_or_default().into(),
        selector: group.selector.to_string(),
    }
}

fn field_to_proto(field: &FieldLayout) -> proto::FieldLayout {
    let selector = match &field.origin {
        Origin::Selected(selector) => selector.to_string(),
        Origin::ElementName => "name()".into(),
        Origin::Parent => "parent()".into(),
    };
    let kind = match field.kind {
        ValueKind::Text => proto::ValueKind::Text,
        ValueKind::Date { .. } => proto::ValueKind::Date,
        ValueKind::Number => proto::ValueKind::Number,
        ValueKind::Key { .. } => proto::ValueKind::Key,
    };
    proto::FieldLayout {
        name: field.name.to_string(),
        group: field.group.as_deref().unwrap_or_default().into(),
        selector,
        kind: kind.into(),
        split: field.split.clone(),
        nulls: field.nulls.clone(),
        codes: field.codes.clone().into_iter().collect(),
        identifies: field.identifies.clone().unwrap_or_default(),
    }
}

impl Wire for Capabilities {
    type Message = proto::Capabilities;

    fn to_proto(&self) -> proto::Capabilities {
        let Self { all_exact, sort, facets, statistics, key_batch, identifiers, .. } = *self;
        let filtering = if all_exact { Filtering::Exact } else { Filtering::Ask }.into();
        // A batch of 0 means that the source looks up no keys.
        let key_batch = key_batch.map_or(0, |batch| batch.try_into().unwrap_or(u32::MAX));
        proto::Capabilities { filtering, sort, facets, statistics, key_batch, identifiers }
    }

    fn from_proto(message: proto::Capabilities) -> Result<Self, SourceError> {
        let mut capabilities = Self::default();
        capabilities.all_exact = message.filtering() == Filtering::Exact;
        capabilities.sort = message.sort;
        capabilities.facets = message.facets;
        capabilities.statistics = message.statistics;
        capabilities.key_batch = (message.key_batch > 0).then_some(message.key_batch as usize);
        capabilities.identifiers = message.identifiers;
        Ok(capabilities)
    }
}

impl Wire for Description {
    type Message = proto::OpenResponse;

    fn to_proto(&self) -> proto::OpenResponse {
        let warnings = self.report.iter().flat_map(|report| &report.warnings);
        proto::OpenResponse {
            adapter: self.adapter.clone(),
            version: self.version.clone(),
            records: self.records.as_ref().map(Wire::to_proto),
            capabilities: Some(self.capabilities.to_proto()),
            terms: self.terms.clone().map(|iris| proto::Terms { iris }),
            warnings: warnings.map(ToString::to_string).collect(),
            ..Default::default()
        }
    }

    fn from_proto(message: proto::OpenResponse) -> Result<Self, SourceError> {
        let mut report = LoadReport::default();
        for warning in message.warnings {
            report.warn(Warning { file: "adapter".into(), line: None, message: warning });
        }
        let capabilities = Capabilities::from_proto(message.capabilities.unwrap_or_default())?;
        let mut description = Self::new(&message.adapter, capabilities);
        description.version = message.version;
        description.records = message.records.map(Count::from_proto).transpose()?;
        description.report = (report.warning_count > 0).then_some(report);
        description.terms = message.terms.map(|terms| terms.iris);
        Ok(description)
    }
}

impl Wire for Support {
    type Message = proto::Verdict;

    fn to_proto(&self) -> proto::Verdict {
        let (level, reason) = match self {
            Self::Exact => (SupportLevel::Exact, ""),
            Self::Superset => (SupportLevel::Superset, ""),
            Self::Approximate(reason) => (SupportLevel::Approximate, reason.as_str()),
            Self::Loose(reason) => (SupportLevel::Loose, reason.as_str()),
            _ => (SupportLevel::Unspecified, ""),
        };
        proto::Verdict { level: level.into(), reason: reason.into() }
    }

    fn from_proto(verdict: proto::Verdict) -> Result<Self, SourceError> {
        Ok(match verdict.level() {
            SupportLevel::Exact => Self::Exact,
            SupportLevel::Superset => Self::Superset,
            SupportLevel::Approximate => Self::Approximate(verdict.reason),
            SupportLevel::Loose => Self::Loose(verdict.reason),
            SupportLevel::Unspecified => Self::Cannot,
        })
    }
}
