//! Certificates and proxies.

use harness::assert_says;
use rstest::rstest;

use super::Site;
use super::host::{Fault, Host};

/// Makes a root, an intermediate under it, and two servers under that. `whole.pem` and `other.pem` are whole chains.
const CERTIFY: &str = "
    printf '[req]\\ndistinguished_name=name\\n[name]\\n' > openssl.conf
    certify() {
        openssl req -config openssl.conf -new -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout $1.key -subj /CN=$1 -out $1.csr
        openssl x509 -req -in $1.csr -days 2 -set_serial $RANDOM -extfile <(echo $2) -out $1.pem \"${@:3}\"
    }
    certify root basicConstraints=critical,CA:true -signkey root.key
    certify middle basicConstraints=critical,CA:true -CA root.pem -CAkey root.key
    certify leaf subjectAltName=IP:127.0.0.1 -CA middle.pem -CAkey middle.key
    certify stranger subjectAltName=DNS:stranger.invalid -CA middle.pem -CAkey middle.key
    cat leaf.pem middle.pem > whole.pem
    cat stranger.pem middle.pem > other.pem
    openssl x509 -in middle.pem -outform der -out middle.crt";
/// Before a call, it makes our root the system's.
const TRUSTED: &str = "SSL_CERT_FILE=root.pem";

fn secure(chain: &str, key: &str) -> Site {
    let site = Site::with_months(2);
    site.sandbox.ok(CERTIFY);
    site.host.secure(&site.sandbox.path(chain), &site.sandbox.path(key));
    site
}

#[rstest]
#[case::by_the_system(TRUSTED, "")]
#[case::by_the_user("", "--ca-file root.pem")]
#[case::a_file_adds_to_the_system(TRUSTED, "--ca-file stranger.pem")]
fn a_whole_chain_needs_a_trusted_root(#[case] before: &str, #[case] option: &str) {
    let site = secure("whole.pem", "leaf.key");
    site.fails("2013-02 -o f", &["does not trust", "--ca-file"]);
    assert!(site.host.requests("").is_empty());
    site.sandbox.ok(&format!("{before} {}", site.call(&format!("2013-02 -o f {option}"))));
    site.assert_like_unbroken("2013-02 --ca-file root.pem");
}

#[rstest]
fn an_incomplete_chain_says_so_and_takes_its_intermediate(#[values("middle.pem", "middle.crt")] file: &str) {
    let site = secure("leaf.pem", "leaf.key");
    site.sandbox.fails(
        &format!("{TRUSTED} {}", site.call("2013-02 -o f")),
        1,
        &["chain is incomplete", "--ca-file"],
    );
    site.assert_mended_by(&format!("2013-02 --ca-file {file}"));
}

#[test]
fn a_certificate_of_another_host_is_refused() {
    secure("other.pem", "stranger.key").fails("2013 -o f --ca-file root.pem", &["not valid for name"]);
}

#[test]
fn a_file_that_is_no_certificate_is_named() {
    secure("whole.pem", "leaf.key").fails("2013 -o f --ca-file root.key", &["root.key", "not a certificate"]);
}

#[test]
fn a_broken_transfer_is_tried_again_but_a_redirect_to_plain_http_is_not_followed() {
    let (site, plain) = (secure("whole.pem", "leaf.key"), Host::start());
    site.host.fail("2013_1.zip", [Fault::Status(302, format!("Location: {}/\r\n", plain.url()))]);
    site.host.fail("2013_2.zip", [Fault::Cut, Fault::CutWithoutLength, Fault::HangUp]);
    site.fails("2013-01..2013-02 -o f --ca-file root.pem", &["2013-01: the server redirects"]);
    assert!(plain.requests("").is_empty() && site.months() == "2");
}

#[test]
fn a_proxy_is_used_unless_the_host_is_exempt() {
    let (proxy, far) = (secure("whole.pem", "leaf.key"), Host::start());
    let call = format!(
        "env -i PATH=\"$PATH\" HTTPS_PROXY=http://127.0.0.1:{} $exempt flightmr fetch 2013-02 -o f --ca-file root.pem",
        proxy.host.port
    );
    proxy.sandbox.ok(&format!("{call} --from https://127.0.0.1:{}/PREZIP", far.port));
    assert_says(&proxy.host.requests("")[0].line, &[&format!("CONNECT 127.0.0.1:{}", far.port)]);
    assert_eq!(proxy.months(), "2");
    proxy.sandbox.ok(&format!("exempt=NO_PROXY=127.0.0.1; {call} --from {}/PREZIP", proxy.host.url()));
    assert_eq!((proxy.host.requests("CONNECT").len(), proxy.host.requests("GET").len()), (1, 2));
}
