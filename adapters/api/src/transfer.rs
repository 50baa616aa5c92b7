//! Files, streamed. A transfer may take any time, but may not stand still for longer than a call may take.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use bytes::Bytes;
use futures_util::stream::{self, BoxStream};
use futures_util::{StreamExt, TryStreamExt};
use reqwest::RequestBuilder;
use reqwest::header::{ACCEPT, CONTENT_LENGTH, CONTENT_TYPE};
use tokio::sync::Notify;
use tokio::time::timeout;
use url::Url;

use crate::client::{http_client, send_again_if_dropped};
use crate::{Call, Caller, Client, Error, ErrorKind, Reply, Result};

pub struct Content {
    /// Where it is known beforehand.
    pub length: Option<u64>,
    pub chunks: BoxStream<'static, io::Result<Bytes>>,
}

pub struct Upload {
    pub name: String,
    pub media_type: String,
    pub content: Content,
}

pub struct Download {
    /// Without its body.
    pub reply: Reply,
    pub content: Content,
}

impl Upload {
    /// A `multipart/form-data` body that has the file as `part`, after the `fields`; and its media type.
    pub fn into_multipart(self, part: &str, fields: &[(String, String)]) -> (String, Content) {
        let boundary = uuid::Uuid::now_v7().simple();
        let quote = |text: &str| text.replace(['"', '\\', '\r', '\n'], "_");
        let start = |name: &str| format!("--{boundary}\r\nContent-Disposition: form-data; name=\"{}\"", quote(name));
        let fields: String = fields.iter().map(|(name, value)| format!("{}\r\n\r\n{value}\r\n", start(name))).collect();
        let (name, media_type) = (quote(&self.name), quote(&self.media_type));
        let head = format!("{fields}{}; filename=\"{name}\"\r\nContent-Type: {media_type}\r\n\r\n", start(part));
        let content = self.content.between(head, format!("\r\n--{boundary}--\r\n"));
        (format!("multipart/form-data; boundary={boundary}"), content)
    }
}

impl Content {
    #[must_use]
    pub fn between(self, before: String, after: String) -> Self {
        let length = self.length.map(|length| length.saturating_add((before.len() + after.len()) as u64));
        let once = |text: String| stream::iter([Ok(text.into())]);
        Self { length, chunks: once(before).chain(self.chunks).chain(once(after)).boxed() }
    }
}

impl Download {
    /// `None` for a file that is gone.
    pub fn into_content(self) -> Result<Option<Content>> {
        match self.reply.status() {
            200 => Ok(Some(self.content)),
            404 | 410 => Ok(None),
            _ => Err(self.reply.error()),
        }
    }
}

impl Client {
    pub async fn upload(&self, caller: &Caller, call: Call, media_type: &str, content: Content) -> Result<Reply> {
        let label = call.label();
        let (progress, is_cut_off) = (Arc::new(Notify::new()), Arc::new(OnceLock::new()));
        let (on_chunk, on_error) = (progress.clone(), is_cut_off.clone());
        let mut chunks =
            content.chunks.inspect(move |_| on_chunk.notify_one()).inspect_err(move |_| _ = on_error.set(()));
        let awaits_sender = Arc::new(AtomicBool::new(false));
        let on_poll = awaits_sender.clone();
        let chunks = stream::poll_fn(move |context| {
            let polled = chunks.poll_next_unpin(context);
            on_poll.store(polled.is_pending(), Ordering::Relaxed);
            polled
        });
        let cut_off = || Error::new(ErrorKind::Invalid, "the file was cut off on its way to the bridge; send it again");

        let mut request =
            self.request(caller, call)?.header(ACCEPT, "application/json").header(CONTENT_TYPE, media_type);
        if let Some(length) = content.length {
            request = request.header(CONTENT_LENGTH, length);
        }
        let exchange = async {
            match request.body(reqwest::Body::wrap_stream(chunks)).send().await {
                Ok(response) => self.read(response, label.clone()).await,
                Err(_) if is_cut_off.get().is_some() => Err(cut_off()),
                Err(error) => Err(self.transport_error(&label, &error)),
            }
        };
        let standstill = async { while timeout(self.timeout, progress.notified()).await.is_ok() {} };
        let upload = async {
            tokio::select! {
                reply = exchange => reply,
                () = standstill => Err(if awaits_sender.load(Ordering::Relaxed) { cut_off() } else { self.silence(&label) }),
            }
        };
        self.watched(caller, &label, upload, |reply| reply).await
    }

    pub async fn download(&self, caller: &Caller, call: Call) -> Result<Download> {
        let label = call.label();
        self.watched(caller, &label, self.open(self.request(caller, call)?, label.clone()), |own| &own.reply).await
    }

    /// Follows one redirect to wherever the tool keeps its files, without any credential. The
    /// address may be signed, so it appears in no message.
    pub async fn follow(&self, download: Download) -> Result<Download> {
        let reply = &download.reply;
        let Some(location) = reply.header("location").filter(|_| (300..400).contains(&reply.status())) else {
            return Ok(download);
        };
        // A relative one leads to a page of the tool, such as its login.
        let is_safe = |url: &Url| url.scheme() == "https" || url.scheme() == self.base.scheme();
        let url = Url::parse(location)
            .ok()
            .filter(is_safe)
            .ok_or_else(|| reply.nonsense("a redirect that cannot be followed"))?;
        self.open(http_client(&url, self.timeout, &self.roots)?.get(url), format!("the redirect of {}", reply.call))
            .await
    }

    async fn open(&self, request: RequestBuilder, label: String) -> Result<Download> {
        let patience = self.timeout;
        let mut response = timeout(patience, send_again_if_dropped(request))
            .await
            .map_err(|_| self.silence(&label))?
            .map_err(|error| self.transport_error(&label, &error))?;
        let (length, headers) = (response.content_length(), std::mem::take(response.headers_mut()));
        let reply = Reply { call: label, status: response.status(), headers, body: Bytes::new() };
        let chunks = stream::try_unfold(response, move |mut response| async move {
            let chunk =
                timeout(patience, response.chunk()).await?.map_err(|error| io::Error::other(error.without_url()))?;
            Ok(chunk.map(|chunk| (chunk, response)))
        });
        Ok(Download { reply, content: Content { length, chunks: chunks.boxed() } })
    }
}
