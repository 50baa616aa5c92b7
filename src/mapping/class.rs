use std::collections::HashMap;

use indexmap::IndexMap;
use oslc_bridge_adapter::{ContributionKind, Record};
use serde::de::IgnoredAny;

use super::goals::GoalFile;
use super::outputs::{Output, OutputFile};
use super::parameters::{Definition, DefinitionRules, DefinitionsFile, Parameter, ValueRules};
use super::plans::{Environments, EnvironmentsFile, FollowUp, FollowUpFile, Names, compile_subdomain};
use super::property::PropertyFile;
use super::{Goal, NativeFormat, Property, Scope};
use crate::kind::{Kind, Subdomain};
use crate::rdf::vocab::{dcterms, oslc, oslc_auto, rdf};
use crate::rdf::{Iri, Resource, Value, Values};
use crate::route::Site;
use crate::schema::Either;
use crate::text::suggest;
use crate::yaml::{Faults, Place};

/// How one kind of record becomes a resource.
#[derive(Debug)]
pub struct Class {
    kind: Kind,
    pub properties: Vec<Property>,
    /// The lenient actions of a change request.
    pub goals: Vec<Goal>,
    pub attachment: Vec<Property>,
    pub comment: Vec<Property>,
    definitions: Option<DefinitionRules>,
    pub subdomains: Vec<(Subdomain, Names)>,
    pub environments: Option<Environments>,
    pub follow_ups: Vec<FollowUp>,
    inputs: Option<ValueRules>,
    pub outputs: Vec<Output>,
    pub contributions: HashMap<ContributionKind, Vec<Property>>,
}

/// Something about a record that the mapping's author would want to know.
#[derive(Clone, Copy, Debug)]
pub enum Note {
    SeveralMatches,
    WrongType,
}

/// Its entries are read one by one.
type Section = IndexMap<String, Option<IgnoredAny>>;

/// How one kind of record becomes a resource.
#[derive(Default, serde::Deserialize, schemars::JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "Kind")]
pub(super) struct ClassFile {
    /// By their prefixed names, such as `dcterms:title`.
    #[schemars(with = "IndexMap<String, PropertyFile>")]
    properties: Section,
    /// Of a plan or a result.
    #[schemars(with = "Option<Either<DefinitionsFile, ValueRules>>")]
    parameters: Option<IgnoredAny>,
    /// A change request's lenient actions, or a plan's follow-ups.
    #[schemars(with = "IndexMap<String, Either<GoalFile, FollowUpFile>>")]
    actions: Section,
    /// The properties of a change request's attachments.
    #[schemars(with = "IndexMap<String, PropertyFile>")]
    attachment: Section,
    /// The properties of a change request's comments.
    #[schemars(with = "IndexMap<String, PropertyFile>")]
    comment: Section,
    /// For `build`, `test` and `deploy`, the plans that belong there.
    #[schemars(with = "IndexMap<String, Names>")]
    subdomains: Section,
    /// Of a plan.
    #[schemars(with = "Option<EnvironmentsFile>")]
    environments: Option<IgnoredAny>,
    /// A result's output parameters.
    #[schemars(with = "IndexMap<String, OutputFile>")]
    outputs: Section,
    /// The properties of a result's contributions, by their kind.
    #[schemars(with = "IndexMap<ContributionKind, IndexMap<String, PropertyFile>>")]
    contributions: IndexMap<String, Option<Section>>,
}

/// The keys that not every kind has.
const OWN_KEYS: [(&str, &[Kind], &str); 8] = [
    ("parameters", &[Kind::Plan, Kind::Result], "plans and results"),
    ("actions", &[Kind::ChangeRequest, Kind::Plan], "change requests and plans"),
    ("attachment", &[Kind::ChangeRequest], "change requests"),
    ("comment", &[Kind::ChangeRequest], "change requests"),
    ("subdomains", &[Kind::Plan], "plans"),
    ("environments", &[Kind::Plan], "plans"),
    ("outputs", &[Kind::Result], "results"),
    ("contributions", &[Kind::Result], "results"),
];

impl Note {
    pub fn advice(self, property: &Property) -> String {
        match self {
            Self::SeveralMatches => {
                "matches several values and only the first counts; add `many: true`, or narrow the path".into()
            }
            Self::WrongType => {
                let wanted = property.value_type.keyword();
                format!("matches a value that is no {wanted}, which is left out; correct the path, `type` or `format`")
            }
        }
    }
}

impl Class {
    pub(super) fn empty(kind: Kind) -> Self {
        let (properties, goals, attachment, comment, definitions) = Default::default();
        let (subdomains, environments, follow_ups, inputs, outputs, contributions) = Default::default();
        Self {
            kind,
            properties,
            goals,
            attachment,
            comment,
            definitions,
            subdomains,
            environments,
            follow_ups,
            inputs,
            outputs,
            contributions,
        }
    }

    pub(super) fn compile(place: &Place, scope: &Scope) -> Self {
        let kind = scope.kind;
        let mut class = Self::empty(kind);
        let Some(file) = place.read::<ClassFile>() else { return class };
        let properties = place.at("properties");
        let required = if kind == Kind::Result {
            &["dcterms:title", "oslc_auto:state", "oslc_auto:verdict"][..]
        } else {
            &["dcterms:title"]
        };
        for name in required.iter().filter(|name| !properties.at(name).is_set()) {
            properties.at(name).error("OSLC requires this property; add it");
        }
        for (key, _, owners) in
            OWN_KEYS.iter().filter(|(key, kinds, _)| !kinds.contains(&kind) && place.at(key).is_set())
        {
            place.at(key).error(format!("only {owners} have this; remove it"));
        }
        let read_only = Scope { is_writable: false, ..*scope };
        class.properties = properties_in(&file.properties, &properties, scope);
        let (actions, parameters) = (place.at("actions"), place.at("parameters"));
        match kind {
            Kind::ChangeRequest => {
                class.goals = each(&file.actions, &actions, |name, place| Goal::compile(name, place, scope.prefixes));
                class.attachment = properties_in(&file.attachment, &place.at("attachment"), &read_only);
                class.comment = properties_in(&file.comment, &place.at("comment"), &read_only);
            }
            Kind::Plan => {
                class.definitions = file.parameters.and_then(|_| DefinitionRules::compile(&parameters));
                class.subdomains = each(&file.subdomains, &place.at("subdomains"), compile_subdomain);
                class.environments =
                    file.environments.and_then(|_| Environments::compile(&place.at("environments"), scope.prefixes));
                class.follow_ups =
                    each(&file.actions, &actions, |name, place| FollowUp::compile(name, place, scope.prefixes));
            }
            Kind::Request | Kind::Result => {
                class.inputs = file.parameters.and_then(|_| parameters.read());
                class.outputs = each(&file.outputs, &place.at("outputs"), Output::compile);
                let contribution = |(name, written): (&String, &Option<Section>)| {
                    let place = place.at("contributions").at(name);
                    Some((place.ok(contribution_kind(name))?, properties_in(written.as_ref()?, &place, &read_only)))
                };
                class.contributions = file.contributions.iter().filter_map(contribution).collect();
            }
        }
        class
    }

    pub fn property(&self, predicate: &Iri) -> Option<&Property> {
        self.properties.iter().find(|property| property.predicate == *predicate)
    }

    pub fn definitions(&self, plan: &Record) -> Vec<Definition> {
        self.definitions.as_ref().map(|rules| rules.definitions(plan)).unwrap_or_default()
    }

    pub fn inputs(&self, run: &Record) -> Vec<Parameter> {
        self.inputs.iter().flat_map(|rules| rules.parameters(run)).collect()
    }

    /// The record without the values of these parameters.
    pub fn redact(&self, run: &Record, secrets: &[String]) -> Record {
        self.inputs
            .as_ref()
            .filter(|_| !secrets.is_empty())
            .map_or_else(|| run.clone(), |rules| rules.redact(run, secrets))
    }

    /// What the record says, as a resource that has no URI yet. `identifier` also stands in for a
    /// title that is lacking, so that an odd record still meets its shape.
    pub fn describe(&self, record: &Record, identifier: &str, site: &Site) -> Resource {
        self.describe_noting(record, identifier, site, &mut |property, note| {
            tracing::debug!(identifier, property = property.name, "{}", note.advice(property));
        })
    }

    /// Like [`Self::describe`], for the mapping's author.
    pub fn describe_with_warnings(&self, record: &Record, site: &Site, faults: &Faults) -> Resource {
        self.describe_noting(record, "sample", site, &mut |property, note| {
            faults.warning(property.spot.clone(), note.advice(property));
        })
    }

    fn describe_noting(
        &self,
        record: &Record,
        identifier: &str,
        site: &Site,
        note: &mut dyn FnMut(&Property, Note),
    ) -> Resource {
        let mut resource = Resource::blank(self.kind.class())
            .with(dcterms::IDENTIFIER, identifier)
            .with(dcterms::TITLE, Value::rich(identifier));
        for alike in self.properties.chunk_by(Property::reads_like) {
            let natives = alike[0].read(record);
            for property in alike {
                let mut values = property.values_of(&natives, site, note);
                if property.format == Some(NativeFormat::IssueId) {
                    // A relation names both of its ends.
                    values.retain(|value| value.iri() != Some(&site.change_request(identifier)));
                }
                self.apply(property, values, &mut resource);
            }
        }
        if self.kind == Kind::Result {
            withhold_early_verdict(&mut resource);
        }
        self.add_parameters(resource, record, site)
    }

    fn add_parameters(&self, mut resource: Resource, record: &Record, site: &Site) -> Resource {
        let definitions = self.definitions(record);
        let environments = self.environments.iter().flat_map(|rules| rules.of(&definitions, site));
        resource.extend(oslc_auto::USES_EXECUTION_ENVIRONMENT, environments.map(|(_, uri)| uri));
        let advertise = |definition: &Definition| {
            let chooses = self.environments.as_ref().is_some_and(|rules| rules.parameter == definition.name);
            definition
                .to_resource()
                .with_some(oslc::PROPERTY_DEFINITION, chooses.then_some(oslc_auto::EXECUTION_ENVIRONMENT))
        };
        resource
            .with_all(
                oslc_auto::PARAMETER_DEFINITION,
                definitions.iter().filter(|own| own.is_settable()).map(advertise),
            )
            .with_all(oslc_auto::INPUT_PARAMETER, self.inputs(record).iter().map(Parameter::to_resource))
    }

    /// What one property alone makes of the record.
    pub fn describe_only(&self, property: &Property, record: &Record, site: &Site) -> Resource {
        let mut resource = Resource::blank(self.kind.class());
        self.apply(property, property.values(record, site, &mut |_, _| {}), &mut resource);
        resource
    }

    fn apply(&self, property: &Property, mut values: Vec<Value>, resource: &mut Resource) {
        if property.predicate == rdf::TYPE {
            let own = Value::from(self.kind.class());
            values.retain(|value| *value != own);
            values.insert(0, own);
        }
        set(property, values, resource);
    }
}

/// Adds what the properties make of the record of an attachment, a comment or a contribution.
pub fn describe_part(mut part: Resource, properties: &[Property], record: &Record, site: &Site) -> Resource {
    properties.iter().for_each(|property| set(property, property.values(record, site, &mut |_, _| {}), &mut part));
    part
}

fn set(property: &Property, mut values: Vec<Value>, resource: &mut Resource) {
    let is_many = property.is_many || property.predicate == rdf::TYPE;
    let values = if is_many { Some(Values::Many(values)) } else { values.pop().map(Values::One) };
    values.into_iter().for_each(|values| resource.set(property.predicate.clone(), values));
}

/// Compiles the entries that an overlay has not dropped.
fn each<T>(section: &Section, place: &Place, compile: impl Fn(&str, &Place) -> Option<T>) -> Vec<T> {
    section
        .iter()
        .filter(|(_, written)| written.is_some())
        .filter_map(|(name, _)| compile(name, &place.at(name)))
        .collect()
}

fn properties_in(section: &Section, place: &Place, scope: &Scope) -> Vec<Property> {
    each(section, place, |name, place| Property::compile(name, place, scope))
}

fn contribution_kind(name: &str) -> Result<ContributionKind, String> {
    let found = ContributionKind::ALL.into_iter().find(|kind| kind.name() == name);
    found.ok_or_else(|| {
        format!("is no kind of contribution; {}", suggest(name, ContributionKind::ALL.map(ContributionKind::name)))
    })
}

/// Consumers take any verdict but `unavailable` to mean that the run has finished.
fn withhold_early_verdict(result: &mut Resource) {
    let is_final = [oslc_auto::COMPLETE, oslc_auto::CANCELED].iter().any(|end| result.links_to(&oslc_auto::STATE, end));
    if !is_final || result.values(&oslc_auto::VERDICT).is_empty() {
        result.set(oslc_auto::VERDICT, Values::One(oslc_auto::UNAVAILABLE.into()));
    }
}
