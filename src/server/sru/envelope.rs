//! Writes the parts that all SRU responses share. They differ by version and by binding.

use super::diagnostic::Diagnostic;
use super::xml::Xml;

const SCAN_RESPONSE: &str = "zs:scanResponse";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Version {
    V1_1,
    V1_2,
    V2_0,
}

impl Version {
    pub fn parse(text: &str) -> Option<Self> {
        [Self::V1_1, Self::V1_2, Self::V2_0].into_iter().find(|version| version.as_str() == text)
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::V1_1 => "1.1",
            Self::V1_2 => "1.2",
            Self::V2_0 => "2.0",
        }
    }
}

/// How the client wants the response written.
pub(super) struct Envelope {
    pub version: Version,
    pub is_soap: bool,
    /// Whether each record is escaped as a string, and not embedded as XML.
    pub escapes_records: bool,
    /// The URL of an XSLT stylesheet for the response to name.
    pub stylesheet: Option<String>,
}

impl Envelope {
    /// A whole response, in which `content` fills the element `root`.
    pub fn document(&self, root: &str, content: impl FnOnce(&mut Xml)) -> String {
        let mut xml = Xml::default();
        xml.raw("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        if let Some(stylesheet) = &self.stylesheet {
            xml.raw("<?xml-stylesheet type=\"text/xsl\" href=\"");
            xml.text(stylesheet);
            xml.raw("\"?>\n");
        }
        let namespace = match self.version {
            Version::V2_0 if root == SCAN_RESPONSE => {
                "http://docs.oasis-open.org/ns/search-ws/scan"
            }
            Version::V2_0 => "http://docs.oasis-open.org/ns/search-ws/sruResponse",
            Version::V1_1 | Version::V1_2 => "http://www.loc.gov/zing/srw/",
        };
        let write_root = |xml: &mut Xml| {
            xml.element(root, &[("xmlns:zs", namespace)], |xml| {
                // The version is optional in 2.0, but some clients demand it.
                xml.leaf("zs:version", self.version.as_str());
                content(xml);
            });
        };
        if self.is_soap {
            let soap = [("xmlns:soap", "http://schemas.xmlsoap.org/soap/envelope/")];
            xml.element("soap:Envelope", &soap, |xml| xml.element("soap:Body", &[], write_root));
        } else {
            write_root(&mut xml);
        }
        xml.into_string()
    }

    /// Scan is not supported, so its response holds only a diagnostic.
    pub fn scan_response(&self, diagnostic: Diagnostic) -> String {
        self.document(SCAN_RESPONSE, |xml| self.write_diagnostic(xml, diagnostic))
    }

    /// Writes the first elements of a `record`: its schema, its packing and `data` itself.
    pub fn write_record_data(&self, xml: &mut Xml, schema: &str, data: Xml) {
        let packing_element = match self.version {
            Version::V2_0 => "zs:recordXMLEscaping",
            Version::V1_1 | Version::V1_2 => "zs:recordPacking",
        };
        let data = data.into_string();
        xml.leaf("zs:recordSchema", schema);
        if self.escapes_records {
            xml.leaf(packing_element, "string");
            xml.element("zs:recordData", &[], |xml| xml.text(&data));
        } else {
            xml.leaf(packing_element, "xml");
            xml.element("zs:recordData", &[], |xml| xml.raw(&data));
        }
    }

    pub fn write_diagnostic(&self, xml: &mut Xml, diagnostic: Diagnostic) {
        let namespace = match self.version {
            Version::V2_0 => "http://docs.oasis-open.org/ns/search-ws/diagnostic",
            Version::V1_1 | Version::V1_2 => "http://www.loc.gov/zing/srw/diagnostic/",
        };
        xml.element("zs:diagnostics", &[], |xml| {
            xml.element("diag:diagnostic", &[("xmlns:diag", namespace)], |xml| {
                xml.leaf("diag:uri", diagnostic.uri());
                xml.leaf("diag:details", diagnostic.details);
                xml.leaf("diag:message", diagnostic.message);
            });
        });
    }
}
