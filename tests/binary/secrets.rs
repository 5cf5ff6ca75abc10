//! Credentials and TLS.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::Arc;
use std::{fs, thread};

use proxenos_proto::v1::SourceState::*;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::support::{Mock, Reply, Server, assert_status, certificates};
use crate::{command, finish, folder, run_in, sru};

#[test]
fn credentials_reach_their_own_host_and_nothing_that_is_shown_logged_or_stored() {
    // The mock echoes all that it was sent, as a careless server's error page does.
    let server = Mock::new(|request| match request.get("query") {
        "" => sru::explain(),
        _ => {
            let echo = format!(
                "{}{} {:?}",
                request.get("wskey"),
                request.get("other"),
                request.headers.get("authorization")
            );
            Reply::Whole(403, "Content-Type: text/plain\r\n".into(), echo.into_bytes())
        }
    });
    let elsewhere = Mock::new(sru::maps);
    let target = format!("Location: http://{}/", elsewhere.address);
    let moved = Mock::new(move |_| Reply::status(307, &target));
    let url = server.url("sru");
    let address = &server.address;
    let config = format!(
        "registration.hosts = ['{address}']
         credentials.basic = {{ user = 'ann', secret_file = 'pw' }}
         credentials.bearer = {{ secret_env = 'THE_TOKEN' }}
         credentials.key = {{ secret_env = 'THE_TOKEN', parameter = 'wskey' }}
         sources.basic = {{ location = '{url}', credentials = 'basic' }}
         sources.inline = {{ location = 'sru+http://bob:hush%20inline@{address}/?other=hush-query' }}
         sources.key = {{ location = '{url}', credentials = 'key' }}
         sources.moved = {{ location = '{}', credentials = 'bearer' }}",
        moved.url("sru")
    );
    let folder = folder(&[("p.toml", &config), ("pw", "hush-file\r\n")]);
    let here = folder.path();
    let mut serve = command(here, &["serve", "--config", "p.toml", "--listen", "127.0.0.1:0"]);
    let mediator = Server::spawn(serve.env("THE_TOKEN", "hush-env").env("PROXENOS_LOG", "trace"));
    let mut shown = vec![
        mediator
            .sources(here, &["add", &format!("added={url}"), "--option", "credentials=bearer"])
            .ok()
            .stdout,
    ];
    let answer = mediator.search("map");
    assert_status(&answer, "key", Failed, "HTTP 403 Forbidden: ***");
    assert_status(&answer, "added", Failed, "Bearer ***");
    let commands: [&[&str]; 3] =
        [&["sources", "list"], &["sources", "list", "--format", "json"], &["explain", "map"]];
    shown
        .extend(commands.map(|args| {
            run_in(here, &[args, &["--server", &mediator.url()]].concat()).ok().stdout
        }));
    shown.extend([
        format!("{answer:?}"),
        mediator.log(),
        String::from_utf8_lossy(&fs::read(here.join("data/registry.sqlite")).unwrap()).into(),
    ]);
    let basic = ["YW5uOmh1c2gtZmlsZQ==", "Ym9iOmh1c2ggaW5saW5l"];
    for text in &shown {
        let leak = text.lines().find(|line| {
            line.contains("hush") || basic.iter().any(|encoded| line.contains(encoded))
        });
        assert_eq!(leak, None);
    }
    let sent = format!("{:?}", server.take());
    assert!(
        [basic[0], basic[1], "Bearer hush-env", r#""wskey": "hush-env""#]
            .iter()
            .all(|secret| sent.contains(secret)),
        "{sent}"
    );
    let first = format!("{:?}", moved.take());
    let onward = elsewhere.take();
    assert!(
        first.contains("hush-env") && !onward.is_empty() && !format!("{onward:?}").contains("hush")
    );
    for mistyped in [
        "x=jdbc:postgres://ann:hush@127.0.0.1/d",
        "x=postgres:/ann:hush@127.0.0.1/d",
        "postgres://ann:hu/sh@127.0.0.1/d",
    ] {
        let run = run_in(here, &["search", "--source", mistyped, "map"]);
        assert!(run.code == 2 && !run.stderr.contains("ann:hu"), "{}", run.stderr);
    }
    run_in(here, &["sources", "refresh", "key", "--config", "p.toml"])
        .fails(1, "the variable THE_TOKEN: it is not set");
}

#[test]
fn the_server_and_an_adapter_speak_tls_and_a_stranger_is_not_trusted() {
    let other = folder(&[]);
    let folder = folder(&[("maps.csv", "title\nHarbour map\n"), ("token", "t0ken")]);
    let here = folder.path();
    certificates(here);
    certificates(other.path());
    let stranger = other.path().join("ca.pem").display().to_string();
    let secure = ["--tls-cert", "cert.pem", "--tls-key", "key.pem", "--token-file", "token"];
    let adapter =
        Server::start(here, &[&["adapter", "serve", "--source", "maps.csv"], &secure[..]].concat());
    let source = |name, ca: &str, rest| {
        format!(
            "sources.{name} = {{ location = 'grpcs://{}', ca_file = '{ca}'{rest} }}\n",
            adapter.address
        )
    };
    let config = [
        "tls = { cert_file = 'cert.pem', key_file = 'key.pem' }\ncredentials.c.secret_file = 'token'\n".into(),
        source("forged", &stranger, ", credentials = 'c'"),
        source("good", "ca.pem", ", credentials = 'c'"),
        source("locked", "ca.pem", ""),
    ];
    let mediator = Server::configured(here, &config.concat());
    let url = format!("https://{}", mediator.address);
    let answer = run_in(
        here,
        &["search", "map", "--format", "json", "--server", &url, "--ca-file", "ca.pem"],
    )
    .ok()
    .json();
    let reason = |index: usize| answer["sources"][index]["reason"].as_str().unwrap();
    assert!(
        answer["total"] == "1" && reason(0).contains("certificate") && reason(2).contains("token"),
        "{answer}"
    );
    run_in(here, &["sources", "list", "--server", &url, "--ca-file", "ca.pem"]).ok();
    // A client that never starts its handshake holds up no other, and HTTP/1.1 will do.
    let _silent = std::net::TcpStream::connect(&mediator.address).unwrap();
    let ca = reqwest::Certificate::from_pem(&std::fs::read(here.join("ca.pem")).unwrap()).unwrap();
    let client = reqwest::Client::builder().no_proxy().http1_only().add_root_certificate(ca);
    let explain = crate::support::block_on(async {
        let reply = client.build()?.get(format!("{url}/sru")).send().await?;
        reply.text().await
    });
    assert!(explain.unwrap().contains("transport=\"https\""));
    run_in(here, &["search", "map", "--server", &url, "--ca-file", &stranger])
        .fails(1, "certificate");
    assert_eq!(run_in(here, &["search", "map", "--server", &mediator.url()]).code, 1);
    run_in(
        here,
        &["serve", "--tls-cert", "token", "--tls-key", "token", "--listen", "127.0.0.1:0"],
    )
    .fails(1, "TLS");
}

#[test]
#[allow(deprecated, reason = "ring is the provider that builds with a C compiler alone")]
fn an_https_source_is_verified() {
    let folder = folder(&[]);
    let plain = Mock::new(sru::maps);
    certificates(folder.path());
    let chain = vec![CertificateDer::from_pem_file(folder.path().join("cert.pem")).unwrap()];
    let key = PrivateKeyDer::from_pem_file(folder.path().join("key.pem")).unwrap();
    let tls = Arc::new(
        rustls::ServerConfig::builder_with_provider(
            rustls::crypto::ring::default_provider().into(),
        )
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(chain, key)
        .unwrap(),
    );
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let behind = plain.address.clone();
    let url = format!("b=sru+https://{}/", listener.local_addr().unwrap());
    // Passes each request on to the mock, which closes its side when it has answered.
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let mut stream = rustls::StreamOwned::new(
                rustls::ServerConnection::new(tls.clone()).unwrap(),
                stream,
            );
            let mut request = [0; 8192];
            let mut reply = Vec::new();
            let Ok(length) = stream.read(&mut request) else { continue };
            let mut inner = TcpStream::connect(&behind).unwrap();
            inner
                .write_all(&request[..length])
                .and_then(|()| inner.read_to_end(&mut reply))
                .unwrap();
            let _ = stream.write_all(&reply).and_then(|()| stream.flush());
        }
    });
    let search = |source: &str| {
        finish(&mut command(
            folder.path(),
            &["search", "--source", source, "--format", "json", "map"],
        ))
    };
    assert_eq!(search(&format!("{url}#ca_file=ca.pem")).ok().json()["total"], "3");
    search(&url).fails(1, "certificate");
}
