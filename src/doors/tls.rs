//! Certificates and keys, checked at the start so that a wrong one gets its cure.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::server::ParsedCertificate;
use rustls::{RootCertStore, ServerConfig};
use tokio_rustls::TlsAcceptor;

use crate::domain::error::{Error, Result};
use crate::work::formats::file;

const RECIPE: &str = "docker/certificates.sh makes certificates that work";

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "TLS")]
pub struct Identity {
    /// Serve HTTPS with this certificate, and the chain after it, in PEM
    #[arg(long, env = "PULLTRACK_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// That certificate's key, in PEM
    #[arg(long, env = "PULLTRACK_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
}

impl Identity {
    /// None for plain HTTP.
    pub fn acceptor(&self) -> Result<Option<TlsAcceptor>> {
        let pair = self.tls_cert.as_ref().zip(self.tls_key.as_ref());
        pair.map(|(certificate, key)| Ok(Arc::new(check_pair("--tls", certificate, key)?).into())).transpose()
    }
}

#[allow(deprecated, reason = "ring has no post-quantum key exchange, but it builds with only a C compiler")]
pub fn provider() -> rustls::crypto::CryptoProvider {
    rustls::crypto::ring::default_provider()
}

/// Checks the files of the options `{prefix}-cert` and `{prefix}-key`, by setting a server up with them.
pub fn check_pair(prefix: &str, certificate: &Path, key: &Path) -> Result<ServerConfig> {
    let (of_certificate, of_key) = (format!("{prefix}-cert"), format!("{prefix}-key"));
    let chain = certificates(&of_certificate, certificate)?;
    ParsedCertificate::try_from(&chain[0])
        .map_err(|cause| Error::at(of_certificate, explained(cause)).in_file(certificate))?;
    let wrong = |detail: String| Error::at(&of_key, detail).in_file(key);
    let secret = PrivateKeyDer::from_pem_slice(&file::read(key)?).map_err(|_| {
        wrong(
            "there is no private key in PEM, or it has a passphrase; `openssl pkey -in FILE` writes it \
             without"
                .into(),
        )
    })?;
    let builder =
        ServerConfig::builder_with_provider(provider().into()).with_safe_default_protocol_versions();
    let config = builder.map_err(Error::internal)?.with_no_client_auth().with_single_cert(chain, secret);
    config.map_err(|cause| {
        wrong(format!(
            "this is no usable key of that certificate ({cause}); give the one that it was made for"
        ))
    })
}

/// Checks a file of certificates to trust.
pub fn check_authorities(option: &str, path: &Path) -> Result<()> {
    match RootCertStore::empty().add_parsable_certificates(certificates(option, path)?) {
        (0, _) => {
            Err(Error::at(option, format!("no certificate here can be an authority; {RECIPE}")).in_file(path))
        }
        _ => Ok(()),
    }
}

fn certificates(option: &str, path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let found = CertificateDer::pem_slice_iter(&file::read(path)?).collect::<Result<Vec<_>, _>>();
    let missing = || {
        Error::at(option, "there is no certificate in PEM; give a file with BEGIN CERTIFICATE").in_file(path)
    };
    found.ok().filter(|found| !found.is_empty()).ok_or_else(missing)
}

/// A failure, with its cure if it is one of the usual faults of a certificate. rustls gives some only as text.
pub fn explained(failure: impl std::fmt::Display) -> String {
    let cures = [
        (
            "UnsupportedCertVersion",
            "the certificate is X.509 version 1, and must be version 3 with a subjectAltName",
        ),
        ("not valid for name", "the certificate needs a subjectAltName with the host's name or address"),
        ("NotValidForName", "the certificate needs a subjectAltName with the host's name or address"),
        (
            "CaUsedAsEndEntity",
            "the certificate is an authority's, and must be one that an authority has signed",
        ),
        ("UnknownIssuer", "the certificate's authority is not trusted, and must be named"),
    ];
    let failure = failure.to_string();
    cures
        .iter()
        .find(|(sign, _)| failure.contains(sign))
        .map_or(failure.clone(), |(_, cure)| format!("{failure}: {cure}; {RECIPE}"))
}
