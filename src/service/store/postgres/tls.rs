//! What each `sslmode` checks of the server's certificate, as in libpq.

use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{
    CryptoProvider, WebPkiSupportedAlgorithms, verify_tls12_signature, verify_tls13_signature,
};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme, client};
use tokio_postgres::config::SslMode;
use tokio_postgres_rustls::MakeRustlsConnect;

use crate::domain::error::{Error, Result};
use crate::domain::phrase::unknown;

const MODES: [&str; 5] = ["disable", "prefer", "require", "verify-ca", "verify-full"];

/// Needs the process's provider of cryptography to be installed.
pub fn connector(mode: &str, roots: Option<&str>) -> Result<(SslMode, MakeRustlsConnect)> {
    let wrong = |detail: String| Error::at("--database", detail);
    let ssl_mode = match mode {
        _ if !MODES.contains(&mode) => return Err(wrong(unknown("sslmode", mode, &MODES))),
        "disable" => SslMode::Disable,
        "prefer" => SslMode::Prefer,
        _ => SslMode::Require,
    };
    let roots = match roots {
        None if !mode.starts_with("verify") => None,
        None | Some("system") => {
            let found = MakeRustlsConnect::with_native_certs()
                .map_err(|_| wrong("the system has no certificates; add sslrootcert=FILE".into()));
            return Ok((SslMode::Require, found?.0));
        }
        Some(path) => {
            let (mut store, found) = (RootCertStore::empty(), CertificateDer::pem_file_iter(path));
            store.add_parsable_certificates(found.into_iter().flatten().flatten());
            if store.is_empty() {
                return Err(wrong(format!(
                    "no certificate can be read from {path}; give sslrootcert the authority's file, in PEM"
                )));
            }
            Some(store)
        }
    };
    let provider =
        CryptoProvider::get_default().ok_or_else(|| Error::internal("no cryptography is installed"))?;
    let builder = ClientConfig::builder_with_provider(Arc::clone(provider))
        .with_safe_default_protocol_versions()
        .map_err(Error::internal)?;
    let verifier = Verifier {
        roots,
        checks_name: mode == "verify-full",
        algorithms: provider.signature_verification_algorithms,
    };
    let mut config =
        builder.dangerous().with_custom_certificate_verifier(Arc::new(verifier)).with_no_client_auth();
    config.alpn_protocols = vec![b"postgresql".to_vec()];
    Ok((ssl_mode, MakeRustlsConnect::new(config)))
}

#[derive(Debug)]
struct Verifier {
    /// Without them the connection is encrypted, and the server is not identified.
    roots: Option<RootCertStore>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer,
        chain: &[CertificateDer],
        name: &ServerName,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        if let Some(roots) = &self.roots {
            let own = ParsedCertificate::try_from(own)?;
            client::verify_server_cert_signed_by_trust_anchor(&own, roots, chain, now, self.algorithms.all)?;
            if self.checks_name {
                client::verify_server_name(&own, name)?;
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        own: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        verify_tls12_signature(message, own, signed, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        own: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        verify_tls13_signature(message, own, signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
