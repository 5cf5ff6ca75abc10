//! Finds out which version of SRU a server speaks, and sends requests in that version.

use proxenos_adapter_api::SourceError;
use proxenos_adapter_net::{Http, HttpError};

use crate::diagnostic::Diagnostic;
use crate::explain::ServerInfo;
use crate::version::Version;

const ACCEPT: &str = "application/sru+xml, application/xml, text/xml";

/// The form of the requests to one server.
#[derive(Clone, Copy)]
pub(crate) struct Protocol {
    pub version: Version,
    /// Whether the parameters `operation` and `version` are left out. SRU 2.0 has dropped them. A
    /// strict server refuses them, but one that speaks several versions still needs them.
    omits_version: bool,
}

impl Protocol {
    /// Sends `explain` in each form until the server accepts one. If a version is `configured`,
    /// only its forms are tried.
    pub async fn negotiate(
        http: &Http,
        configured: Option<Version>,
    ) -> Result<(Self, ServerInfo), SourceError> {
        let mut attempts =
            Version::ALL.map(|version| Self { version, omits_version: false }).to_vec();
        attempts.push(Self { version: Version::V2_0, omits_version: true });
        if let Some(version) = configured {
            attempts.retain(|attempt| attempt.version == version);
        }

        let mut refusal = SourceError::Rejected("it speaks no version of SRU that is known".into());
        for attempt in attempts {
            let server = attempt.explain(http).await?;
            let mut diagnostics = server.diagnostics.iter();
            if let Some(diagnostic) = diagnostics.find(|d| d.is_unsupported_version()) {
                refusal = diagnostic.to_error();
                continue;
            }
            let version = configured.or(server.version).unwrap_or(attempt.version);
            // A server that ignored `version` and answered in 2.0 does not need the parameters.
            let ignored_version = attempt.version != version;
            let omits_version =
                version == Version::V2_0 && (attempt.omits_version || ignored_version);
            return Ok((Self { version, omits_version }, server));
        }
        Err(refusal)
    }

    /// A server that merely lacks `explain` is no error. Its description is then empty.
    pub async fn explain(self, http: &Http) -> Result<ServerInfo, SourceError> {
        let server = ServerInfo::read(&self.request(http, "explain", &[]).await?)?;
        let failure = server.diagnostics.iter().find(|d| d.is_server_failure());
        match failure.map(Diagnostic::to_error) {
            Some(error) if !server.has_record => Err(error),
            _ => Ok(server),
        }
    }

    /// The text of the response.
    pub async fn request(
        self,
        http: &Http,
        operation: &str,
        parameters: &[(&str, &str)],
    ) -> Result<String, SourceError> {
        let mut all_parameters = Vec::new();
        if !self.omits_version {
            all_parameters.extend([("operation", operation), ("version", self.version.as_str())]);
        }
        all_parameters.extend(parameters);
        match http.get(&all_parameters, ACCEPT).await {
            Ok(reply) => Ok(reply.text),
            // Some servers send their diagnostics with a failing HTTP status.
            Err(HttpError { body: Some(xml), .. }) if xml.contains("diagnostic") => Ok(xml),
            Err(error) => Err(error.into()),
        }
    }
}
