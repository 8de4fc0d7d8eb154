//! Whose certificates count. No option turns the check off.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{CertificateError, RootCertStore};
use ureq::tls::{Certificate, TlsConfig};

/// The system's store, and those of `ca_file`.
pub fn tls_config(ca_file: Option<&Path>) -> Result<TlsConfig> {
    let mut roots = rustls_native_certs::load_native_certs().certs;
    if let Some(path) = ca_file {
        roots.extend(certificates(path).with_context(|| format!("--ca-file {}", path.display()))?);
    }
    Ok(TlsConfig::builder()
        .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::aws_lc_rs::default_provider()))
        .root_certs(roots.iter().map(|root| Certificate::from_der(root).to_owned()).into())
        .build())
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let bytes = std::fs::read(path)?;
    let pem = CertificateDer::pem_slice_iter(&bytes).collect::<Result<Vec<_>, _>>()?;
    // Authorities publish their intermediates as DER.
    let found = if pem.is_empty() { vec![bytes.into()] } else { pem };
    let checked = found.iter().try_for_each(|it| RootCertStore::empty().add(it.clone()));
    checked.ok().map(|()| found).context("this is not a certificate in PEM or DER format")
}

/// None if the error is not one of TLS.
pub fn explain(error: &ureq::Error) -> Option<String> {
    let cause = match error {
        ureq::Error::Rustls(cause) => cause,
        ureq::Error::Io(cause) => cause.get_ref()?.downcast_ref()?,
        _ => return None,
    };
    Some(match cause {
        rustls::Error::InvalidCertificate(CertificateError::UnknownIssuer) => {
            "the server's certificate chain is incomplete, or ends at an authority that this system does not trust. \
             Get the certificate of its issuer, and give it with --ca-file"
                .into()
        }
        other => format!("no secure connection: {other}"),
    })
}
