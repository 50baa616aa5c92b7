//! Finds the automation request in a posted graph.

use std::collections::{BTreeSet, HashSet};

use oxrdf::{Graph, Term, TermRef};

use crate::rdf::read::{as_subject, node};
use crate::rdf::vocab::{dcterms, foaf, oslc, oslc_auto, rdf};
use crate::rdf::{Iri, Prefixes, Xhtml};

const MAX_TEXT_BYTES: usize = 32 << 10;
const NO_PLAN: &str =
    "oslc_auto:executesAutomationPlan must link to the URI of a plan; query the provider's plans for one";

/// What is read, and what a saved copy of a request holds besides.
const EXPECTED: [Iri; 20] = [
    oslc_auto::EXECUTES_AUTOMATION_PLAN,
    oslc_auto::INPUT_PARAMETER,
    oslc_auto::STATE,
    oslc::NAME,
    oslc::INSTANCE_SHAPE,
    oslc::SERVICE_PROVIDER,
    rdf::TYPE,
    rdf::VALUE,
    dcterms::TITLE,
    dcterms::DESCRIPTION,
    dcterms::IDENTIFIER,
    dcterms::CREATED,
    dcterms::MODIFIED,
    dcterms::CREATOR,
    foaf::NAME,
    foaf::NICK,
    foaf::MBOX,
    rdf::SUBJECT,
    rdf::PREDICATE,
    rdf::OBJECT,
];

pub struct Posted {
    pub plan: String,
    pub title: Option<Xhtml>,
    pub description: Option<Xhtml>,
    pub inputs: Vec<(String, Option<Term>)>,
    pub warnings: Vec<String>,
}

impl Posted {
    pub fn new(plan: &Iri, inputs: Vec<(String, Option<String>)>) -> Self {
        let inputs = inputs.into_iter().map(|(name, text)| (name, text.map(|text| oxrdf::Literal::from(text).into())));
        Self { plan: plan.to_string(), title: None, description: None, inputs: inputs.collect(), warnings: Vec::new() }
    }

    pub fn find(graph: &Graph, prefixes: &Prefixes) -> Result<Self, String> {
        Some(Self::find_partial(graph, prefixes)?).filter(|own| !own.plan.is_empty()).ok_or_else(|| NO_PLAN.into())
    }

    /// Its `plan` is empty if the graph names none.
    pub fn find_partial(graph: &Graph, prefixes: &Prefixes) -> Result<Self, String> {
        let typed = graph
            .subjects_for_predicate_object(node(&rdf::TYPE), node(&oslc_auto::AUTOMATION_REQUEST))
            .collect::<Vec<_>>();
        let linked = graph
            .triples_for_predicate(node(&oslc_auto::EXECUTES_AUTOMATION_PLAN))
            .map(|triple| triple.subject)
            .collect::<Vec<_>>();
        let requests: Vec<_> = typed.into_iter().chain(linked).collect::<HashSet<_>>().into_iter().collect();
        let request = match requests[..] {
            [only] => only,
            [] => {
                return Err(
                    "the body holds no oslc_auto:AutomationRequest; the creation factory's shape describes one".into(),
                );
            }
            _ => return Err("the body holds several automation requests; post them one by one".into()),
        };
        let one = |subject, predicate: &Iri| {
            let mut values = graph.objects_for_subject_predicate(subject, node(predicate));
            match (values.next(), values.next()) {
                (value, None) => Ok(value),
                _ => Err(format!("{} has several values; give it one", prefixes.shorten(predicate.as_str()))),
            }
        };
        let plan = match one(request, &oslc_auto::EXECUTES_AUTOMATION_PLAN)? {
            Some(TermRef::NamedNode(plan)) => plan.as_str(),
            Some(_) => return Err(NO_PLAN.into()),
            None => "",
        };

        if one(request, &oslc_auto::DESIRED_STATE)?.is_some_and(|state| !state.is_named_node()) {
            return Err("oslc_auto:desiredState is the URI of a state; leave it out to start a run".into());
        }

        let mut inputs = Vec::new();
        for parameter in graph.objects_for_subject_predicate(request, node(&oslc_auto::INPUT_PARAMETER)) {
            let nameless = "each oslc_auto:inputParameter is a resource with an oslc:name and an rdf:value";
            let parameter = as_subject(parameter).ok_or(nameless)?;
            let Some(TermRef::Literal(name)) = one(parameter, &oslc::NAME)? else {
                return Err(nameless.into());
            };
            inputs.push((name.value().into(), one(parameter, &rdf::VALUE)?.map(TermRef::into_owned)));
        }

        let predicates: BTreeSet<_> = graph.iter().map(|triple| triple.predicate.as_str()).collect();
        let ignored =
            predicates.into_iter().filter(|predicate| EXPECTED.iter().all(|known| known.as_str() != *predicate));
        Ok(Self {
            plan: plan.into(),
            title: rich_text(one(request, &dcterms::TITLE)?)?,
            description: rich_text(one(request, &dcterms::DESCRIPTION)?)?,
            inputs,
            warnings: ignored.map(|predicate| format!("{} was ignored", prefixes.shorten(predicate))).collect(),
        })
    }
}

fn rich_text(term: Option<TermRef>) -> Result<Option<Xhtml>, String> {
    let literal = match term {
        Some(TermRef::Literal(literal)) => literal,
        Some(_) => return Err("a title or description is text, not a resource".into()),
        None => return Ok(None),
    };
    Ok(match literal.value() {
        text if text.len() > MAX_TEXT_BYTES => {
            return Err(format!("a title or description is limited to {} KiB", MAX_TEXT_BYTES >> 10));
        }
        text if text.trim().is_empty() => None,
        markup if literal.datatype() == node(&rdf::XML_LITERAL) => Some(Xhtml::from_posted(markup)?),
        text => Some(Xhtml::from_text(text)),
    })
}
