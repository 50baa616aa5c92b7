//! Stands in front of a simulator, to count its calls and to inject faults.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::Router;
use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, stream};

#[derive(Clone)]
pub enum Fault {
    /// Answers in the tool's place.
    Answer(u16, &'static str),
    /// Answers with this status and `Retry-After`.
    Busy(u16, u16),
    /// The tool does its work, and its answer is replaced by this status.
    LoseAnswer(u16),
    /// The tool does its work, and its answer is held back.
    Delay(Duration),
    /// The connection ends without an answer, before or after the tool has done its work.
    Reset { after_work: bool },
    /// The connection ends in the middle of the tool's answer.
    Cut,
    /// Rewrites the tool's JSON.
    Edit(fn(&mut serde_json::Value)),
    /// Rewrites the URL that the tool sees.
    Replace(&'static str, &'static str),
    /// Replaces the `Authorization` that the tool sees.
    Authorize(&'static str),
}

#[derive(Clone)]
pub struct Tap {
    pub url: String,
    state: Arc<Mutex<Calls>>,
}

#[derive(Default)]
struct Calls {
    seen: Vec<String>,
    faults: Vec<(&'static str, Fault)>,
    next_fault: Option<(&'static str, Fault)>,
    disturbance: Option<Box<dyn FnMut() -> Option<Fault> + Send>>,
}

impl Tap {
    pub async fn before(router: Router) -> Self {
        let state = Arc::<Mutex<Calls>>::default();
        let router = router.layer(middleware::from_fn_with_state(state.clone(), intercept));
        Self { url: format!("http://{}", oslc_bridge_simulators::serve(router).await.unwrap()), state }
    }

    /// Before a real server.
    pub async fn before_url(url: String) -> Self {
        let client = super::client();
        Self::before(Router::new().fallback(async move |request: Request| forward(&client, &url, request).await)).await
    }

    /// Gives each further call the fault that this chooses, if any.
    pub fn disturb(&self, choose: impl FnMut() -> Option<Fault> + Send + 'static) {
        self.state.lock().unwrap().disturbance = Some(Box::new(choose));
    }

    /// For each call whose method and decoded URL contain `part`, until [`Self::heal`].
    pub fn inject(&self, part: &'static str, fault: Fault) {
        self.state.lock().unwrap().faults.insert(0, (part, fault));
    }

    /// For the next such call only.
    pub fn inject_once(&self, part: &'static str, fault: Fault) {
        self.state.lock().unwrap().next_fault = Some((part, fault));
    }

    pub fn heal(&self) {
        let mut calls = self.state.lock().unwrap();
        (calls.faults, calls.disturbance) = (Vec::new(), None);
    }

    pub fn count(&self, part: &str) -> usize {
        self.state.lock().unwrap().seen.iter().filter(|call| call.contains(part)).count()
    }

    /// Returns when this many further calls have contained `part`.
    pub async fn await_calls(&self, part: &str, further: usize) {
        let wanted = self.count(part) + further;
        for () in super::patience() {
            if self.count(part) >= wanted {
                return;
            }
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
        panic!("{part} is not called");
    }

    /// The calls since the last time.
    pub fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.state.lock().unwrap().seen)
    }
}

async fn intercept(State(state): State<Arc<Mutex<Calls>>>, mut request: Request, next: Next) -> Response {
    let url = request.uri().to_string();
    let call = format!("{} {}", request.method(), percent_encoding::percent_decode_str(&url).decode_utf8_lossy());
    let fault = {
        let mut calls = state.lock().unwrap();
        calls.seen.push(call.clone());
        let once = calls.next_fault.take_if(|(part, _)| call.contains(*part));
        let aimed = once.iter().chain(&calls.faults).find(|(part, _)| call.contains(part));
        aimed.map(|(_, fault)| fault.clone()).or_else(|| calls.disturbance.as_mut()?())
    };
    let status = |code| StatusCode::from_u16(code).unwrap();
    match fault {
        Some(Fault::Busy(code, seconds)) => return (status(code), [("retry-after", seconds)]).into_response(),
        Some(Fault::Answer(code, body)) => return (status(code), body).into_response(),
        Some(Fault::Reset { after_work: false }) => reset(),
        Some(Fault::Replace(old, new)) => *request.uri_mut() = url.replace(old, new).parse().unwrap(),
        Some(Fault::Authorize(value)) => _ = request.headers_mut().insert("authorization", value.parse().unwrap()),
        _ => {}
    }
    let response = next.run(request).await;
    match fault {
        Some(Fault::LoseAnswer(code)) => status(code).into_response(),
        Some(Fault::Delay(time)) => {
            tokio::time::sleep(time).await;
            response
        }
        Some(Fault::Reset { .. }) => reset(),
        Some(Fault::Cut) => {
            let (head, body) = response.into_parts();
            let bytes = axum::body::to_bytes(body, usize::MAX).await.unwrap();
            let end = async {
                tokio::time::sleep(Duration::from_millis(5)).await;
                Err(std::io::Error::other("cut off"))
            };
            let half = stream::iter([Ok(bytes.slice(..bytes.len() / 2))]);
            Response::from_parts(head, Body::from_stream(half.chain(stream::once(end))))
        }
        Some(Fault::Edit(edit)) => {
            let bytes = axum::body::to_bytes(response.into_body(), usize::MAX).await.unwrap();
            let mut json = serde_json::from_slice(&bytes).unwrap();
            edit(&mut json);
            json.to_string().into_response()
        }
        _ => response,
    }
}

/// Ends the task of the connection, without the noise of a panic.
fn reset() -> ! {
    std::panic::resume_unwind(Box::new(()))
}

/// The server never sees a caller die. Buildbot 4.3 writes answers from a thread, and a connection that ends meanwhile
/// spoils its file descriptor: the next connection to get that is reset, or the next build ends in an exception.
pub(super) async fn forward(client: &reqwest::Client, url: &str, request: Request) -> Response {
    let (head, body) = request.into_parts();
    let body = axum::body::to_bytes(body, usize::MAX).await.unwrap_or_default();
    let request = client.request(head.method, format!("{url}{}", head.uri)).headers(head.headers).body(body);
    let exchange = tokio::spawn(async {
        let mut response = request.send().await?;
        let (status, mut headers) = (response.status(), std::mem::take(response.headers_mut()));
        headers.remove("transfer-encoding");
        reqwest::Result::Ok((status, headers, Body::from(response.bytes().await?)))
    });
    let Ok(Ok(answer)) = exchange.await else { reset() };
    answer.into_response()
}
