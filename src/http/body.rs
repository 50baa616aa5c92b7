//! A request's body as the rest of the bridge gets it: not compressed, and not slower than a limit.

use std::io;
use std::time::{Duration, Instant};

use async_compression::tokio::bufread::GzipDecoder;
use axum::body::{Body, Bytes, HttpBody};
use axum::http::header::{CONTENT_ENCODING, CONTENT_LENGTH};
use axum::http::request::Parts;
use futures_util::{Stream, StreamExt, stream};
use http_body_util::{BodyExt, LengthLimitError, Limited};
use tokio_util::io::{ReaderStream, StreamReader};

use super::request::header;
use crate::failure::{Failure, Result};

const MAX_BYTES: usize = 1 << 20;
/// Each byte earns a client this much more time, so one that drips runs out of it too.
const TIME_FOR_A_BYTE: Duration = Duration::from_millis(1);

/// The headers then describe what it gives.
pub fn unpack(head: &mut Parts, body: Body, patience: Duration) -> Result<Body> {
    if body.is_end_stream() {
        return Ok(body);
    }
    let chunks = paced(body, patience);
    match header(head, CONTENT_ENCODING).trim().to_ascii_lowercase().as_str() {
        "" | "identity" => Ok(Body::from_stream(chunks)),
        "gzip" | "x-gzip" => {
            head.headers.remove(CONTENT_LENGTH);
            let mut decoder = GzipDecoder::new(StreamReader::new(chunks));
            decoder.multiple_members(true);
            Ok(Body::from_stream(ReaderStream::new(decoder)))
        }
        _ => Err(Failure::UnsupportedMediaType("of the values of Content-Encoding, only gzip is supported".into())),
    }
}

pub async fn read(body: Body) -> Result<Bytes> {
    let error = match Limited::new(body, MAX_BYTES).collect().await {
        Ok(collected) => return Ok(collected.to_bytes()),
        Err(error) if error.is::<LengthLimitError>() => {
            return Err(Failure::TooLarge(format!("the body is over the limit of {} MiB", MAX_BYTES >> 20)));
        }
        Err(error) => error,
    };
    let mut causes = std::iter::successors(Some(&*error as &dyn std::error::Error), |own| own.source());
    Err(match causes.find_map(|own| own.downcast_ref::<io::Error>()).map(io::Error::kind) {
        Some(io::ErrorKind::TimedOut) => Failure::TooSlow,
        Some(io::ErrorKind::InvalidData) => Failure::Invalid("the body is not gzip, as Content-Encoding says".into()),
        _ => Failure::Invalid("the body was cut off; send it again".into()),
    })
}

/// Only the time in which the bridge waits for the client counts.
fn paced(body: Body, patience: Duration) -> impl Stream<Item = io::Result<Bytes>> {
    stream::try_unfold((body.into_data_stream(), patience), move |(mut chunks, left)| async move {
        let asked = Instant::now();
        let Some(chunk) = tokio::time::timeout(left, chunks.next()).await? else { return Ok(None) };
        let chunk = chunk.map_err(io::Error::other)?;
        let earned = TIME_FOR_A_BYTE.saturating_mul(chunk.len().try_into().unwrap_or(u32::MAX));
        Ok(Some((chunk, (chunks, (left.saturating_sub(asked.elapsed()) + earned).min(patience)))))
    })
}
