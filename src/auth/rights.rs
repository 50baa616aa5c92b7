//! What a visitor may do, and in whose name a tool is then called.

use std::sync::Arc;

use oslc_bridge_adapter::{Caller, Credential};

use super::{Identity, Proof, SignIn, Visitor};
use crate::access::Access;
use crate::bridge::{Backend, Bridge};
use crate::config::{Callers, Guard, Principal, Right};
use crate::failure::{Failure, Result};

impl SignIn {
    fn is_among(&self, identity: Option<&Identity>, principals: &[Principal]) -> bool {
        let groups: &[String] = match identity {
            Some(Identity::User { name, .. }) => self.settings.users.get(name).map_or(&[], |user| &user.groups),
            Some(Identity::Oidc { groups, .. }) => groups,
            _ => &[],
        };
        principals.iter().any(|principal| match (principal, identity) {
            // Anybody can have an account with some tools, so that is not being signed in.
            (Principal::Anyone, _) | (Principal::SignedIn, Some(Identity::User { .. } | Identity::Oidc { .. })) => true,
            (Principal::User(wanted), Some(Identity::User { name, .. }))
            | (Principal::Oidc(wanted), Some(Identity::Oidc { name, .. })) => name == wanted,
            (Principal::Group(wanted), _) => groups.contains(wanted),
            _ => false,
        })
    }
}

impl Bridge {
    pub fn sign_in(&self) -> Option<&SignIn> {
        if let Guard::SignIn(own) = &self.guard { Some(own) } else { None }
    }

    /// False where whoever reaches the bridge may use it.
    pub fn is_guarded(&self) -> bool {
        matches!(self.guard, Guard::Tools | Guard::SignIn(_))
    }

    pub fn is_admin(&self, visitor: &Visitor) -> bool {
        !self.is_guarded() || self.sign_in().is_some_and(|own| own.is_among(visitor.identity(), &own.settings.admins))
    }

    /// The highest that the visitor has.
    pub fn right_on(&self, backend: &Backend, visitor: &Visitor) -> Option<Right> {
        let is_passthrough = backend.settings.callers == Callers::Passthrough;
        match (self.sign_in(), &backend.settings.rights) {
            (Some(_), _) if self.is_admin(visitor) => Some(Right::Admin),
            (Some(sign_in), Some(rights)) => rights
                .lists()
                .into_iter()
                .find(|(_, _, list)| sign_in.is_among(visitor.identity(), list))
                .map(|(right, ..)| right),
            _ if is_passthrough => Some(Right::Write),
            _ => (!self.is_guarded()).then_some(Right::Admin),
        }
    }

    /// Whether a tool may be asked about a caller whom the bridge does not know.
    pub fn leaves_to_tool(&self, backend: &Backend) -> bool {
        backend.settings.callers == Callers::Passthrough && self.right_on(backend, &Visitor::nobody()).is_some()
    }

    /// Whether the `projects` of the settings are named before the tool has judged the visitor.
    pub fn names_providers_to(&self, backend: &Backend, visitor: &Visitor) -> bool {
        let is_known = matches!(visitor.identity(), Some(Identity::User { .. } | Identity::Oidc { .. }));
        backend.configured_projects().is_some() && (is_known || !self.is_guarded())
    }

    /// For a request that is addressed to this backend.
    pub async fn access(self: &Arc<Self>, backend: &Arc<Backend>, visitor: &Arc<Visitor>) -> Result<Access> {
        let presented = if let Proof::ForTool(credential) = &visitor.proof { Some(credential.clone()) } else { None };
        self.access_with(backend, visitor, presented).await
    }

    /// `presented` is the visitor's credential for this very backend.
    pub async fn access_with(
        self: &Arc<Self>,
        backend: &Arc<Backend>,
        visitor: &Arc<Visitor>,
        presented: Option<Credential>,
    ) -> Result<Access> {
        let (name, title) = (&backend.settings.name, &backend.mapping().title);
        let right = self.right_on(backend, visitor).ok_or_else(|| visitor.lacks(&format!("read backend `{name}`")))?;
        let trace = visitor.errand.trace.clone();
        let access = |caller: Caller, is_callers_own| {
            let (bridge, backend, visitor) = (self.clone(), backend.clone(), visitor.clone());
            Access { bridge, backend, caller: caller.within(trace), is_callers_own, visitor, right }
        };
        let credential = match (backend.settings.callers, presented, self.sign_in().zip(visitor.identity())) {
            (Callers::Shared, ..) => return Ok(access(backend.caller.clone(), false)),
            (_, Some(presented), _) => presented,
            (_, None, Some((sign_in, identity))) => {
                sign_in.tool_token(identity, backend).await?.ok_or_else(|| Failure::NoToolToken(name.clone()))?
            }
            (_, None, None) => {
                let message =
                    format!("backend `{name}` needs your own credentials for {title}, as Basic or a bearer token");
                return Err(Failure::Unauthenticated { backend: Some(name.clone()), message });
            }
        };
        Ok(access(Caller::new(credential), true))
    }
}

impl Access {
    pub fn may_write(&self) -> bool {
        self.right >= Right::Write && !self.backend.settings.is_read_only
    }

    pub fn require_write(&self) -> Result<()> {
        match self.may_write() {
            true => Ok(()),
            false if self.backend.settings.is_read_only => {
                Err(Failure::Forbidden(format!("backend `{}` is read-only", self.name())))
            }
            false => Err(self.visitor.lacks(&format!("write to backend `{}`", self.name()))),
        }
    }
}

impl Visitor {
    /// Who has not signed in is asked to, and who has is refused.
    pub fn lacks(&self, right: &str) -> Failure {
        match self.identity() {
            Some(identity) => Failure::Forbidden(format!("{} may not {right}", identity.name())),
            None => Failure::unauthenticated(format!("sign in to {right}")),
        }
    }
}
