//! Attachments, logs and artifacts on the wire.

use std::io;

use axum::body::Body;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_LENGTH, CONTENT_SECURITY_POLICY, CONTENT_TYPE, HeaderName};
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use futures_util::{StreamExt, TryStreamExt};
use oslc_bridge_adapter::{Content, encode};
use percent_encoding::{AsciiSet, CONTROLS, percent_decode, utf8_percent_encode};

use super::reply::{Reply, Representation, is_current};
use super::request;
use crate::automation::File;
use crate::change::{Issues, sound_type};
use crate::failure::Result;
use crate::rdf::{Document, Format};
use crate::route::Part;

const SLUG: HeaderName = HeaderName::from_static("slug");
const NOT_IN_A_SLUG: &AsciiSet = &CONTROLS.add(b'%');

pub async fn upload(issues: &Issues, id: &str, head: &Parts, body: Body) -> Result<Reply> {
    // Percent-encoded as AtomPub says, or raw.
    let slug = head.headers.get(SLUG).map(|value| percent_decode(value.as_bytes()).decode_utf8_lossy());
    let content = Content {
        length: request::header(head, CONTENT_LENGTH).parse().ok(),
        chunks: body.into_data_stream().map_err(io::Error::other).boxed(),
    };
    let (file, descriptor) =
        issues.attach(id, &slug.unwrap_or_default(), &request::header(head, CONTENT_TYPE), content).await?;
    // The Accept header may be meant for the file, so it cannot refuse the answer.
    let format = request::format(head, Format::FOR_RESOURCES).unwrap_or(Format::RdfXml);
    let content =
        Representation::rdf(Document::Resource(descriptor), format, &issues.access.backend.mapping().prefixes);
    let reply = Reply::empty(StatusCode::CREATED).with_body(content);
    Ok(with_descriptor_links(
        issues,
        id,
        &file.id,
        reply.created(&issues.part_uri(id, Part::Attachment(file.id.clone()))),
    ))
}

pub async fn download(issues: &Issues, id: &str, file: &str, head: &Parts) -> Result<Reply> {
    let file = issues.attachment(id, file).await?;
    // An attachment never changes.
    let etag = format!("\"{}-{}\"", encode(&file.id), file.bytes.unwrap_or_default());
    let (length, body) = if head.method == Method::HEAD || is_current(head, &etag) {
        (file.bytes, Body::empty())
    } else {
        let content = issues.download(id, &file).await?;
        (content.length, Body::from_stream(content.chunks))
    };
    let media_type = sound_type(file.media_type.as_deref());
    // A page of ours could load a script or a style from here, whatever the disposition.
    let is_active =
        ["javascript", "ecmascript", "jscript", "livescript", "text/css"].iter().any(|own| media_type.contains(own));
    let reply = untrusted(Reply::stream(body, Some(etag)), if is_active { "text/plain" } else { &media_type }, length);
    let reply = to_be_saved(reply, &file.name).with(SLUG, utf8_percent_encode(&file.name, NOT_IN_A_SLUG));
    Ok(with_descriptor_links(issues, id, &file.id, reply))
}

pub fn of_run(File { name, content }: File) -> Reply {
    let reply = Reply::stream(Body::from_stream(content.chunks), None);
    match name {
        Some(path) => to_be_saved(
            untrusted(reply, "application/octet-stream", content.length),
            path.rsplit('/').next().unwrap_or_default(),
        ),
        None => untrusted(reply, "text/plain; charset=utf-8", content.length),
    }
}

fn untrusted(reply: Reply, media_type: &str, length: Option<u64>) -> Reply {
    let reply = reply.with(CONTENT_TYPE, media_type).with(CONTENT_SECURITY_POLICY, "sandbox; default-src 'none'");
    length.into_iter().fold(reply, |reply, length| reply.with(CONTENT_LENGTH, length))
}

fn to_be_saved(reply: Reply, name: &str) -> Reply {
    let ascii = name.replace(|c: char| !c.is_ascii_alphanumeric() && !" ._-()".contains(c), "_");
    reply.with(CONTENT_DISPOSITION, format!("attachment; filename=\"{ascii}\"; filename*=UTF-8''{}", encode(name)))
}

/// The specifications name this link in three ways.
fn with_descriptor_links(issues: &Issues, id: &str, file: &str, reply: Reply) -> Reply {
    let descriptor = issues.part_uri(id, Part::Descriptor(file.into()));
    ["describes", "describedby", "meta"]
        .into_iter()
        .fold(reply, |reply, relation| reply.with_link(&descriptor, relation))
}
