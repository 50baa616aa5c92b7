use std::borrow::Cow;

use indexmap::IndexMap;
use jiff::Timestamp;
use oslc_bridge_adapter::{Escape, JsonPath, Record, Template, id_in, scalar_text};
use oslc_bridge_markup::atlassian_to_html;
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value as Json;

use super::Scope;
use super::class::Note;
use super::pushdown::{Pushdown, PushdownFile};
use super::rule::{Input, Table};
use super::terms::{self, Term, ValueType};
use super::writing::{self, Writing};
use crate::rdf::vocab::foaf;
use crate::rdf::{Iri, Literal, Resource, Value, Xhtml};
use crate::route::{Site, Target};
use crate::schema::Either;
use crate::yaml::{Place, Spot};

#[derive(Debug)]
pub struct Property {
    /// Its key in the mapping.
    pub name: String,
    pub spot: Spot,
    pub predicate: Iri,
    pub title: String,
    pub description: Option<String>,
    pub value_type: ValueType,
    pub range: Option<Iri>,
    pub is_many: bool,
    pub format: Option<NativeFormat>,
    /// What stands between the values in one native text.
    pub split: Option<String>,
    pub pushdown: Option<Pushdown>,
    pub writing: Option<Writing>,
    /// The native values that refine a standard one, and are served by the bridge.
    pub narrower: IndexMap<String, Iri>,
    pub(super) input: Input,
    table: Table<Value>,
    person: PersonPaths,
}

/// How one RDF property is read, queried and written.
#[derive(Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Property")]
pub(super) struct PropertyFile {
    /// A JSONPath into the record. An array stands for its items.
    from: Option<JsonPath>,
    /// Or a Handlebars template over the record.
    template: Option<Template>,
    /// The default is `string`. An OSLC property brings its own.
    #[serde(rename = "type")]
    value_type: Option<ValueType>,
    /// The native form.
    format: Option<NativeFormat>,
    /// Without it, the first match counts.
    #[serde(default)]
    many: bool,
    /// A table from native values to RDF values. Of several for one, the first is written.
    #[serde(default)]
    values: IndexMap<String, String>,
    /// A table from native values to the standard ones that they refine.
    #[serde(default)]
    narrower: IndexMap<String, String>,
    /// For a native value that `values` does not list.
    default: Option<String>,
    /// With `many`: the text between the values, where one native text holds them all.
    split: Option<String>,
    /// The tool's name for the field, or more about writing it. Without it, the property is read-only.
    #[schemars(with = "Option<Either<String, writing::WriteFile>>")]
    write: Option<IgnoredAny>,
    /// For `type: person`.
    person: Option<PersonPaths>,
    /// For the shape.
    title: Option<String>,
    /// For the shape.
    description: Option<String>,
    /// How the tool filters and sorts on it.
    query: Option<PushdownFile>,
}

/// The form that a value has in the tool.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum NativeFormat {
    /// A time in seconds since 1970.
    EpochSeconds,
    /// A time in milliseconds since 1970.
    EpochMillis,
    /// Plain text, the default.
    Text,
    /// HTML, which is made safe.
    Html,
    /// Markdown.
    Markdown,
    /// The Atlassian Document Format, or wiki markup.
    Atlassian,
    /// Stands for the change request with that id.
    IssueId,
}

/// Where an object that stands for a person holds what.
#[derive(Debug, Default, Deserialize, schemars::JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "Person")]
struct PersonPaths {
    /// The default is `$.name`, or the matched string.
    name: Option<JsonPath>,
    /// The login, which is also what is written.
    nick: Option<JsonPath>,
    /// The mail address.
    email: Option<JsonPath>,
}

impl Property {
    pub(super) fn compile(name: &str, place: &Place, scope: &Scope) -> Option<Self> {
        let prefixes = scope.prefixes;
        let named = place.ok(terms::predicate(name, scope.kind, prefixes));
        let file: PropertyFile = place.read()?;
        let (predicate, term) = named?;
        let value_type = settle_type(&file, term, place);
        let table = Table::compile(&file.values, file.default.as_deref(), place, |text, place| {
            place.ok(match value_type.datatype() {
                Some(datatype) => {
                    Literal::parse(text, datatype).map(Value::from).ok_or(format!("expected {}", datatype.noun()))
                }
                None => terms::resource(text, prefixes).map(Value::from),
            })
        });
        let narrower = file.narrower.iter().filter_map(|(native, standard)| {
            Some((native.clone(), place.at("narrower").at(native).ok(terms::resource(standard, prefixes))?))
        });
        let is_untyped = file.value_type.is_none() && term.is_none();
        if is_untyped && file.values.values().any(|value| prefixes.expand(value).is_some()) {
            place.warning("its `values` look like resources, but are served as text; add `type: resource`");
        }
        let local = name.split_once(':').map_or(name, |(_, local)| local);
        let mut property = Self {
            name: name.into(),
            spot: place.spot(),
            predicate,
            title: file.title.unwrap_or_else(|| term.map_or(local, |term| term.title).into()),
            description: file.description,
            value_type,
            range: term.and_then(|term| prefixes.expand(term.range?)),
            is_many: file.many,
            format: file.format,
            split: file.split,
            pushdown: None,
            writing: None,
            narrower: narrower.collect(),
            input: Input::compile(file.from, file.template, place)?,
            table,
            person: file.person.unwrap_or_default(),
        };
        property.pushdown = file.query.and_then(|query| query.compile(&property, &place.at("query"), scope));
        property.writing = file.write.and_then(|_| Writing::compile(&property, &place.at("write"), scope));
        Some(property)
    }

    /// Its path or template, as written.
    pub fn source(&self) -> String {
        self.input.source()
    }

    pub fn values(&self, record: &Record, site: &Site, note: &mut dyn FnMut(&Self, Note)) -> Vec<Value> {
        self.values_of(&self.read(record), site, note)
    }

    pub(super) fn read<'a>(&self, record: &'a Record) -> Vec<Cow<'a, Json>> {
        self.natives(record, if self.is_url() { Escape::Url } else { Escape::None })
    }

    /// Whether both render one template in the same way. That is slow, and the state predicates often share theirs.
    pub(super) fn reads_like(&self, other: &Self) -> bool {
        matches!((&self.input, &other.input), (Input::Template(own), Input::Template(theirs)) if own == theirs)
            && (self.is_url(), &self.split) == (other.is_url(), &other.split)
    }

    fn is_url(&self) -> bool {
        self.value_type == ValueType::Resource && !self.has_table() && self.format.is_none()
    }

    pub(super) fn values_of(
        &self,
        mut natives: &[Cow<Json>],
        site: &Site,
        note: &mut dyn FnMut(&Self, Note),
    ) -> Vec<Value> {
        if !self.is_many && natives.len() > 1 {
            note(self, Note::SeveralMatches);
            natives = &natives[..1];
        }
        let mut values = Vec::with_capacity(natives.len());
        for native in natives {
            match self.convert(native, site) {
                Some(value) if values.contains(&value) => {}
                Some(Value::Literal(literal)) if literal.lexical().is_empty() => {}
                Some(value) => values.push(value),
                None => note(self, Note::WrongType),
            }
        }
        values
    }

    pub fn natives<'a>(&self, record: &'a Record, escape: Escape) -> Vec<Cow<'a, Json>> {
        let natives = self.input.natives(record, escape);
        let Some(separator) = &self.split else { return natives };
        let parts = natives.iter().filter_map(|native| native.as_str()).flat_map(|text| text.split(separator));
        parts.map(str::trim).filter(|part| !part.is_empty()).map(|part| Cow::Owned(part.into())).collect()
    }

    /// `None` if the native value is not of the property's type.
    pub fn convert(&self, native: &Json, site: &Site) -> Option<Value> {
        if self.value_type == ValueType::Person && !self.has_table() {
            return self.person.describe(native).map(Value::from);
        }
        if self.format == Some(NativeFormat::Atlassian) {
            return Some(Xhtml::from_html(&atlassian_to_html(native)?).into());
        }
        let text = scalar_text(native)?;
        if let Some(listed) = self.table.get(&text).filter(|_| !self.narrower.contains_key(&*text)) {
            return Some(listed.clone());
        }
        let Some(datatype) = self.value_type.datatype() else {
            return match self.has_table() {
                true => Some(site.iri(&Target::Value { property: self.name.clone(), native: text.into() }).into()),
                false if self.format == Some(NativeFormat::IssueId) => Some(site.change_request(id_in(&text)?).into()),
                false if self.split.is_some() && Iri::parse(&text).is_none() => None,
                false => link(text.trim(), site).map(Value::from),
            };
        };
        let epoch = |millis_each: f64| {
            let millis = text.trim().parse::<f64>().ok().filter(|number| number.is_finite())? * millis_each;
            Literal::parse(&Timestamp::from_millisecond(millis.round() as i64).ok()?.to_string(), datatype)
        };
        let literal = match self.format {
            Some(NativeFormat::Html) => Xhtml::from_html(&text).into(),
            Some(NativeFormat::Markdown) => Xhtml::from_markdown(&text).into(),
            Some(NativeFormat::EpochSeconds) => epoch(1000.0)?,
            Some(NativeFormat::EpochMillis) => epoch(1.0)?,
            _ => Literal::parse(&text, datatype)?,
        };
        Some(literal.into())
    }

    pub fn has_table(&self) -> bool {
        !self.table.values.is_empty() || self.table.default.is_some() || !self.narrower.is_empty()
    }

    pub fn known_natives(&self) -> impl Iterator<Item = &String> {
        self.table.values.keys().chain(self.narrower.keys())
    }

    /// What these native values map to, each once.
    pub fn convert_all<'a>(&self, natives: impl Iterator<Item = &'a String>, site: &Site) -> Vec<Value> {
        let mut values = Vec::new();
        for value in natives.filter_map(|native| self.convert(&native.as_str().into(), site)) {
            values.extend((!values.contains(&value)).then_some(value));
        }
        values
    }

    pub fn is_writable(&self, is_creation: bool) -> bool {
        self.writing.is_some() && (is_creation || !self.written_field().is_some_and(|field| field.is_creation_only))
    }

    pub fn written_field(&self) -> Option<&writing::Field> {
        match &self.writing {
            Some(Writing::Field(field)) => Some(field),
            _ => None,
        }
    }

    pub fn listed(&self) -> &IndexMap<String, Value> {
        &self.table.values
    }

    pub fn default(&self) -> Option<&Value> {
        self.table.default.as_ref()
    }
}

fn settle_type(file: &PropertyFile, term: Option<&Term>, place: &Place) -> ValueType {
    use ValueType::{Date, DateTime, Person, Resource};
    let standard = term.map(|term| term.value_type);
    let value_type = file.value_type.or(standard).unwrap_or(ValueType::String);
    if let Some(standard) = standard.filter(|&own| own != value_type && (own, value_type) != (Person, Resource)) {
        place.at("type").error(format!("OSLC makes this property `{}`; remove `type`", standard.keyword()));
    }
    if file.many && term.is_some_and(|term| !term.may_be_many) {
        place.at("many").error("OSLC allows this property one value; remove `many`");
    }
    if file.person.is_some() && value_type != Person {
        place.at("person").error("applies to `type: person` only; add that");
    }
    match file.format {
        Some(NativeFormat::EpochSeconds | NativeFormat::EpochMillis) if !matches!(value_type, Date | DateTime) => {
            place.at("format").error("this format needs `type: datetime` or `type: date`");
        }
        Some(NativeFormat::Html | NativeFormat::Markdown | NativeFormat::Atlassian)
            if value_type != ValueType::Xhtml =>
        {
            place.at("format").error("this format needs `type: xhtml`");
        }
        Some(NativeFormat::IssueId) if value_type != Resource => {
            place.at("format").error("this format needs `type: resource`");
        }
        _ => {}
    }
    if !file.narrower.is_empty() && value_type != Resource {
        place.at("narrower").error("applies to `type: resource` only; add that");
    }
    if file.split.as_ref().is_some_and(|separator| separator.is_empty() || !file.many) {
        place.at("split").error("needs `many: true`, and the text that stands between the values");
    }
    value_type
}

/// A relative link starts at the tool's address.
fn link(text: &str, site: &Site) -> Option<Iri> {
    let url = site.tool.join(text).ok()?;
    Iri::parse(text).or_else(|| Iri::repair(url.as_str())).filter(|iri| !iri.runs_script())
}

impl PersonPaths {
    /// A string is the name. An object has it at `$.name`, unless the mapping says otherwise.
    fn describe(&self, native: &Json) -> Option<Resource> {
        let text = |path: &Option<JsonPath>| path.as_ref()?.text(native);
        let name = match &self.name {
            Some(path) if native.is_object() => path.text(native),
            _ => scalar_text(native.get("name").unwrap_or(native)).map(Into::into),
        };
        let (nick, email) = (text(&self.nick), text(&self.email));
        name.as_ref().or(nick.as_ref()).or(email.as_ref())?;
        let person = Resource::blank(foaf::PERSON).with_some(foaf::NAME, name.as_deref());
        Some(person.with_some(foaf::NICK, nick.as_deref()).with_some(foaf::MBOX, email.as_deref()))
    }
}
