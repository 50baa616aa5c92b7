use reqwest::header::HeaderMap;

use super::Graph;

pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
}

impl Reply {
    pub async fn of(response: reqwest::Response) -> reqwest::Result<Self> {
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        Ok(Self { status, headers, body: response.text().await? })
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    pub fn all(&self, name: &str) -> Vec<&str> {
        self.headers.get_all(name).iter().map(|value| value.to_str().unwrap()).collect()
    }

    pub fn graph(&self) -> Graph {
        Graph::parse(&self.body, self.header("content-type"))
    }

    /// Asserts a 200.
    #[track_caller]
    pub fn ok(&self) -> Graph {
        assert_eq!(self.status, 200, "{}", self.body);
        self.graph()
    }

    /// The target of the `Link` header with this relation.
    #[track_caller]
    pub fn link(&self, relation: &str) -> String {
        let mut links = self.headers.get_all("link").iter().map(|value| value.to_str().unwrap());
        links.find_map(|link| link.strip_prefix('<')?.strip_suffix(&format!(">; rel=\"{relation}\""))).unwrap().into()
    }

    /// The URI of what was created.
    #[track_caller]
    pub fn created(&self) -> String {
        assert_eq!(self.status, 201, "{}", self.body);
        self.header("location").into()
    }

    /// The URI of the result of the request that was created.
    #[track_caller]
    pub fn result(&self) -> String {
        self.created().replace("/requests/", "/results/")
    }

    /// Asserts an `oslc:Error` with this status, whose message has these words.
    #[track_caller]
    pub fn assert_error(&self, status: u16, words: &str) {
        assert_eq!(self.status, status, "{}", self.body);
        let graph = self.graph();
        let error = graph.of_type("oslc:Error").pop().unwrap();
        assert_eq!(graph.one(&error, "oslc:statusCode"), status.to_string());
        let message = graph.one(&error, "oslc:message");
        assert!(message.contains(words), "`{words}` is not in: {message}");
    }
}
