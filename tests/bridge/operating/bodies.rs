//! Bodies as real clients send them give the same result as clean ones.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use oslc_bridge_simulators::jira::Dialect;
use reqwest::Method;
use serde_json::json;

use crate::support::{Said, Tracker, client, mock};

const XML: &str = "application/rdf+xml";
const TITLE: &str = "Größe < 3 & «so»";

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn xml(node: &str) -> String {
    format!(
        "<rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns:d='http://purl.org/dc/terms/'\n  \
         xmlns:cm='http://open-services.net/ns/cm#'>\n{node}\n</rdf:RDF>\n"
    )
}

#[tokio::test]
async fn every_variant_of_a_body_creates_the_same_issue() {
    let tracker = Tracker::jira(Dialect::DataCenter).await;
    let (title, description) = ("Größe &lt; 3 &amp; «so»", "<d:description>One\ntwo</d:description>");
    let clean = xml(&format!("<cm:Defect><d:title>{title}</d:title>{description}</cm:Defect>"));
    let latin1 = |text: &str| text.chars().map(|own| own as u8).collect::<Vec<_>>();
    let utf16 = |order: fn(u16) -> [u8; 2]| format!("\u{feff}{clean}").encode_utf16().flat_map(order).collect();
    let with = |old: &str, new: &str| clean.replace(old, new).into_bytes();
    let untyped = "<rdf:Description><rdf:type rdf:resource='http://open-services.net/ns/cm#Defect'/>";
    let turtle = format!(
        "PREFIX d: <http://purl.org/dc/terms/>\r\n\
         <> a <http://open-services.net/ns/cm#Defect>; d:title '{TITLE}'; d:description '''One\r\ntwo''' .\r\n"
    );
    let json = json!({
        "@type": "http://open-services.net/ns/cm#Defect",
        "http://purl.org/dc/terms/title": TITLE,
        "http://purl.org/dc/terms/description": "One\r\ntwo",
    });
    let variants: [(&str, &str, Vec<u8>); 18] = [
        (XML, "", clean.clone().into()),
        (XML, "", format!("\u{feff}{clean}").into()),
        (XML, "", utf16(u16::to_le_bytes)),
        (XML, "", utf16(u16::to_be_bytes)),
        (XML, "", latin1(&format!("<?xml version='1.0' encoding='ISO-8859-1'?>{clean}"))),
        ("application/xml; charset=\"ISO-8859-1\"", "", latin1(&clean)),
        ("Application/RDF+XML;Charset=UTF-8", "identity", clean.clone().into()),
        (XML, "", with("\n", "\r\n")),
        (XML, "", with(title, &format!("<![CDATA[{TITLE}]]>"))),
        (XML, "", clean.replace("<cm:Defect>", untyped).replace("</cm:Defect>", "</rdf:Description>").into()),
        (XML, "", with("<cm:Defect>", "<cm:Defect rdf:about=''>")),
        (XML, "", with("<cm:Defect>", "<cm:Defect rdf:about='new'>")),
        (XML, "", with("<d:title>", "<d:title rdf:parseType='Literal'>")),
        (XML, "GZIP", gzip(clean.as_bytes())),
        (XML, "gzip", [gzip(&clean.as_bytes()[..99]), gzip(&clean.as_bytes()[99..])].concat()),
        ("TEXT/Turtle", "", format!("\u{feff}{turtle}").into()),
        ("text/turtle; charset=iso-8859-1", "", latin1(&turtle)),
        ("application/ld+json; charset=utf-8", "", format!("\u{feff}{json}").into()),
    ];
    for (index, (media_type, encoding, body)) in variants.into_iter().enumerate() {
        // Chunks of seven bytes also split characters.
        let chunks: Vec<_> = body.chunks(7).map(|own| std::io::Result::Ok(own.to_vec())).collect();
        for body in [body.into(), reqwest::Body::wrap_stream(futures_util::stream::iter(chunks))] {
            let post = client().post(&tracker.base).header("content-type", media_type);
            let reply = post.header("content-encoding", encoding).body(body).send().await.unwrap();
            assert_eq!(reply.status(), 201, "variant {index}: {:?}", reply.text().await);
            let uri = reply.headers()["location"].to_str().unwrap();
            let shown = tracker.shown(uri, "$.fields['summary', 'description', 'issuetype']", "$").await;
            assert_eq!(shown[..2], [TITLE, "One\ntwo"], "variant {index}");
            assert!(shown[2].contains("\"Bug\""), "variant {index}");
        }
    }
}

#[tokio::test]
async fn a_body_that_is_packed_wrongly_changes_nothing() {
    let tracker = Tracker::jira(Dialect::DataCenter).await;
    let clean = xml("<cm:Defect><d:title>T</d:title></cm:Defect>").into_bytes();
    let packed = gzip(&clean);
    for (encoding, body, status, words) in [
        ("br", &clean[..], 415, "only gzip"),
        ("gzip", &clean, 400, "not gzip"),
        ("gzip", &packed[..packed.len() - 4], 400, "cut off"),
    ] {
        let headers = [("content-type", XML), ("content-encoding", encoding)];
        tracker.bridge.send(Method::POST, &tracker.base, &headers, body).await.assert_error(status, words);
    }
    assert_eq!(tracker.tap().count("POST"), 0);

    let container = "/oslc/bugs/change-requests/10001/attachments";
    let headers = [("slug", "notes.txt"), ("content-encoding", "gzip")];
    let file = tracker.bridge.send(Method::POST, container, &headers, packed).await.created();
    assert_eq!(tracker.bridge.get_with(&file, &[]).await.body.as_bytes(), clean);
}

#[tokio::test]
async fn json_ld_fetches_no_context() {
    let (tracker, host) = (Tracker::jira(Dialect::DataCenter).await, mock(|_| Said::status(404)).await);
    for context in [json!(host.url), json!({ "@version": 1.1, "@import": host.url })] {
        let body = json!({ "@context": context, "http://purl.org/dc/terms/title": "T" }).to_string();
        let reply = tracker.bridge.send(Method::POST, &tracker.base, &[("content-type", "application/ld+json")], body);
        reply.await.assert_error(400, "application/ld+json");
    }
    assert_eq!(host.count(""), 0);
}
