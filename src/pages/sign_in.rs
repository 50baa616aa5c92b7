//! The pages on which people sign in, give their consent, and see what they have given.

use std::sync::Arc;

use maud::{Markup, html};

use super::section;
use crate::auth::{Consumer, SignIn};
use crate::bridge::{Backend, Bridge};
use crate::failure::Failure;
use crate::route::{Door, Route};
use crate::ui::{Badge, Frame, Page, Tone};

pub struct Account {
    pub who: String,
    /// Those that need the user's own token, each with whether it has one.
    pub tools: Vec<(Arc<Backend>, bool)>,
    pub consumers: Vec<Consumer>,
    pub is_admin: bool,
}

/// It is the 401 of the page that was asked for, so that URL stays as it is, with its fragment.
pub fn sign_in(bridge: &Bridge, ways: &SignIn, addressed: Option<&Backend>, failure: &Failure) -> Markup {
    if let Failure::NoToolToken(name) = failure {
        return forms(bridge, true, html! { @if let Some(backend) = bridge.backend(name) { (tool_form(backend)) } });
    }
    let is_offered = |own: &&Arc<Backend>| {
        bridge.leaves_to_tool(own) && addressed.is_none_or(|addressed| addressed.settings.name == own.settings.name)
    };
    let tools: Vec<_> = bridge.backends.iter().filter(is_offered).collect();
    let has_own = ways.takes_passwords() || ways.browser_issuer().is_some();
    let content = html! {
        @if let Some(host) = ways.browser_issuer() {
            button.primary type="button" data-issuer=(bridge.base.iri(&Route::Door(Door::Issuer))) { "Sign in at " (host) }
        }
        @if ways.takes_passwords() {
            form method="post" {
                label { "User name" input name="username" autocomplete="username" autocapitalize="none" required; }
                label { "Password" input name="password" type="password" autocomplete="current-password" required; }
                button.primary { "Sign in" }
            }
        }
        @for backend in &tools {
            details open[!has_own && tools.len() == 1] { summary { "Use your account in " (backend.mapping().title) } (tool_form(backend)) }
        }
        @if !has_own && tools.is_empty() { p { "The bridge's settings have no way for a browser to sign in." } }
    };
    forms(bridge, true, content)
}

/// In a pop-up, whose script hands the ticket on and closes it.
pub fn signed_in(ticket: &str) -> Page {
    let content = html! { h1 #sign-in data-ticket=(ticket) { "You are signed in" } p { "You can close this window." } };
    Page::new(Frame::Window, "Signed in", content)
}

/// `origin` is where the browser is sent afterwards.
pub fn consent(bridge: &Bridge, who: &str, consumer: &Consumer, origin: Option<&str>, lacking: &[&Backend]) -> Page {
    let content = html! {
        header {
            h1 { "Let " (consumer.name) " act for you?" }
            p { "It can then read and change through the bridge all that you can, as " strong { (who) } "." }
            p.quiet { @if let Some(origin) = origin { "You go back to " (origin) ". " } "You can take this back on your account page." }
        }
        @if !lacking.is_empty() {
            (forms(bridge, false, html! { @for backend in lacking {
                details.panel open[lacking.len() == 1] { summary { "Your token for " (backend.settings.name) } (tool_form(backend)) }
            } }))
        }
        form.actions method="post" {
            button.primary name="decision" value="allow" { @if lacking.is_empty() { "Allow" } @else { "Allow without the above" } }
            button name="decision" value="deny" { "Deny" }
        }
    };
    Page::new(Frame::Window, "Allow access", content)
}

/// For a consumer that has no callback.
pub fn decided(consumer: &Consumer, verifier: Option<&str>) -> Page {
    let content = html! {
        @match verifier {
            Some(code) => { h1 { "Enter this code in " (consumer.name) } p.copy { code #verifier { (code) } button type="button" data-copy=(code) { "Copy" } } }
            None => h1 { (consumer.name) " was not given access" },
        }
    };
    Page::new(Frame::Window, "Allow access", content)
}

impl Account {
    pub fn page(&self, bridge: &Bridge) -> Page {
        let button = |name: &str, value: &str, label: &str| html! { form method="post" { button name=(name) value=(value) { (label) } } };
        let tools = html! {
            @for (backend, has_token) in &self.tools {
                @if *has_token {
                    div.panel.row {
                        span.name { (backend.mapping().title) " (" (backend.settings.name) ")" }
                        (Badge { text: "Token kept".into(), tone: Tone::Good })
                        (button("forget", &backend.settings.name, "Remove"))
                    }
                } @else { div.panel { (tool_form(backend)) } }
            }
        };
        let consumers = html! {
            @if self.consumers.is_empty() { p.quiet { "There are none." } }
            @for own in &self.consumers { div.panel.row { span.name { (own.name) } (button("revoke", &own.key, "Revoke")) } }
        };
        let content = html! {
            header {
                h1 { (self.who) }
                div.actions {
                    (button("sign-out", "", "Sign out everywhere"))
                    @if self.is_admin { a.button href=(bridge.base.iri(&Route::Door(Door::Consumers))) { "OAuth consumers" } }
                }
            }
            @if !self.tools.is_empty() { (section("Your tokens for the tools", forms(bridge, false, tools))) }
            (section("Other tools that act for you", consumers))
        };
        Page::new(Frame::Window, "Account", content)
    }
}

/// The page's script sends the forms within. One that `is_required` stands in for another page.
fn forms(bridge: &Bridge, is_required: bool, content: Markup) -> Markup {
    html! {
        div #sign-in data-url=(bridge.base.path(&Route::Door(Door::SignIn))) data-required[is_required] {
            p #alert .alert role="alert" hidden {}
            (content)
        }
    }
}

fn tool_form(backend: &Backend) -> Markup {
    html! {
        form method="post" {
            p { (backend.mapping().title) " (" (backend.settings.name) ") needs your own token. It is kept encrypted, and sent only there." }
            input type="hidden" name="backend" value=(backend.settings.name);
            label { "User name, if the tool needs one" input name="username" autocomplete="off" autocapitalize="none"; }
            label { "Token or password" input name="password" type="password" autocomplete="new-password" required; }
            button.primary { "Use this token" }
        }
    }
}
