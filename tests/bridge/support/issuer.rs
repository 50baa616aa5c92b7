//! As much of an OpenID Connect issuer as bearer tokens need.

use std::sync::{Arc, Mutex};

use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair, KeyPair};
use axum::Router;
use axum::routing::get;
use base64::prelude::{BASE64_URL_SAFE_NO_PAD as BASE64, Engine};
use serde_json::{Value, json};

use super::Tap;

pub struct Issuer {
    pub tap: Tap,
    /// With their ids. The last one signs.
    keys: Arc<Mutex<Vec<(String, EcdsaKeyPair)>>>,
}

impl Issuer {
    pub async fn start() -> Self {
        let keys = Arc::new(Mutex::new(Vec::<(String, EcdsaKeyPair)>::new()));
        let published = keys.clone();
        let jwk = |(id, key): &(String, EcdsaKeyPair)| {
            let (x, y) = key.public_key().as_ref()[1..].split_at(32);
            json!({ "kty": "EC", "crv": "P-256", "kid": id, "x": BASE64.encode(x), "y": BASE64.encode(y) })
        };
        let list = async move || {
            let all: Vec<_> =
                [json!({ "kty": "future" })].into_iter().chain(published.lock().unwrap().iter().map(jwk)).collect();
            json!({ "keys": all }).to_string()
        };
        let describe = async |headers: axum::http::HeaderMap| {
            let url = format!("http://{}", headers["host"].to_str().unwrap());
            json!({ "issuer": url, "jwks_uri": format!("{url}/keys") }).to_string()
        };
        let router = Router::new().route("/keys", get(list)).route("/.well-known/openid-configuration", get(describe));
        let issuer = Self { tap: Tap::before(router).await, keys };
        issuer.rotate("first");
        issuer
    }

    pub fn rotate(&self, id: &str) {
        *self.keys.lock().unwrap() =
            vec![(id.into(), EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING).unwrap())];
    }

    /// `changes` replace its claims, or with null remove them.
    pub fn token(&self, algorithm: &str, changes: Value) -> String {
        let (keys, now) = (self.keys.lock().unwrap(), jiff::Timestamp::now().as_second());
        let mut claims = json!({ "iss": self.tap.url, "aud": ["other", "bridge"], "sub": "u1", "exp": now + 600 });
        claims.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        claims.as_object_mut().unwrap().retain(|_, value| !value.is_null());
        let (id, key) = keys.last().unwrap();
        let content =
            [json!({ "alg": algorithm, "kid": id }), claims].map(|part| BASE64.encode(part.to_string())).join(".");
        format!("{content}.{}", BASE64.encode(key.sign(&SystemRandom::new(), content.as_bytes()).unwrap()))
    }
}
