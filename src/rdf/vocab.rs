//! The terms that the bridge's own code uses, a module for each namespace.
//!
//! Where a class and a property differ only in case, the class ends in `_CLASS`.

macro_rules! namespace {
    ($module:ident = $namespace:literal { $($constant:ident = $name:literal,)* }) => {
        pub mod $module {
            use crate::rdf::Iri;

            pub const NAMESPACE: &str = $namespace;
            $(pub const $constant: Iri = Iri::fixed(concat!($namespace, $name));)*
        }
    };
}

namespace!(rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#" {
    NIL = "nil",
    TYPE = "type",
    VALUE = "value",
    XML_LITERAL = "XMLLiteral",
});

namespace!(rdfs = "http://www.w3.org/2000/01/rdf-schema#" {
    LABEL = "label",
    MEMBER = "member",
});

namespace!(xsd = "http://www.w3.org/2001/XMLSchema#" {
    BOOLEAN = "boolean",
    DATE = "date",
    DATE_TIME = "dateTime",
    DECIMAL = "decimal",
    DOUBLE = "double",
    INTEGER = "integer",
    STRING = "string",
});

namespace!(dcterms = "http://purl.org/dc/terms/" {
    CREATED = "created",
    CREATOR = "creator",
    DESCRIPTION = "description",
    IDENTIFIER = "identifier",
    MODIFIED = "modified",
    PUBLISHER = "publisher",
    SUBJECT = "subject",
    TITLE = "title",
});

namespace!(foaf = "http://xmlns.com/foaf/0.1/" {
    MBOX = "mbox",
    NAME = "name",
    NICK = "nick",
    PERSON = "Person",
});

namespace!(oslc = "http://open-services.net/ns/core#" {
    ALLOWED_VALUE = "allowedValue",
    ANY = "Any",
    ANY_RESOURCE = "AnyResource",
    CREATION = "creation",
    CREATION_FACTORY = "creationFactory",
    CREATION_FACTORY_CLASS = "CreationFactory",
    DEFAULT = "default",
    DEFAULT_VALUE = "defaultValue",
    DESCRIBES = "describes",
    DETAILS = "details",
    DOMAIN = "domain",
    EITHER = "Either",
    ERROR = "Error",
    EXACTLY_ONE = "Exactly-one",
    ICON = "icon",
    INLINE = "Inline",
    INSTANCE_SHAPE = "instanceShape",
    IS_MEMBER_PROPERTY = "isMemberProperty",
    LABEL = "label",
    MESSAGE = "message",
    NAME = "name",
    NEXT_PAGE = "nextPage",
    OCCURS = "occurs",
    ORDER = "order",
    PREFIX = "prefix",
    PREFIX_BASE = "prefixBase",
    PREFIX_DEFINITION = "prefixDefinition",
    PREFIX_DEFINITION_CLASS = "PrefixDefinition",
    PROPERTY = "property",
    PROPERTY_CLASS = "Property",
    PROPERTY_DEFINITION = "propertyDefinition",
    PUBLISHER = "publisher",
    PUBLISHER_CLASS = "Publisher",
    QUERY_BASE = "queryBase",
    QUERY_CAPABILITY = "queryCapability",
    QUERY_CAPABILITY_CLASS = "QueryCapability",
    RANGE = "range",
    READ_ONLY = "readOnly",
    REFERENCE = "Reference",
    REPRESENTATION = "representation",
    RESOURCE = "Resource",
    RESOURCE_SHAPE = "resourceShape",
    RESOURCE_SHAPE_CLASS = "ResourceShape",
    RESOURCE_TYPE = "resourceType",
    RESPONSE_INFO = "responseInfo",
    RESPONSE_INFO_CLASS = "ResponseInfo",
    RESULTS = "results",
    SCORE = "score",
    SERVICE = "service",
    SERVICE_CLASS = "Service",
    SERVICE_PROVIDER = "serviceProvider",
    SERVICE_PROVIDER_CLASS = "ServiceProvider",
    SERVICE_PROVIDER_CATALOG = "serviceProviderCatalog",
    SERVICE_PROVIDER_CATALOG_CLASS = "ServiceProviderCatalog",
    SHORT_TITLE = "shortTitle",
    STATUS_CODE = "statusCode",
    TOTAL_COUNT = "totalCount",
    USAGE = "usage",
    VALUE_SHAPE = "valueShape",
    VALUE_TYPE = "valueType",
    ZERO_OR_MANY = "Zero-or-many",
    ZERO_OR_ONE = "Zero-or-one",
});

namespace!(oslc_cm = "http://open-services.net/ns/cm#" {
    CHANGE_REQUEST = "ChangeRequest",
    FIXED = "Fixed",
    INPROGRESS = "Inprogress",
});

namespace!(oslc_auto = "http://open-services.net/ns/auto#" {
    AUTOMATION_PLAN = "AutomationPlan",
    AUTOMATION_REQUEST = "AutomationRequest",
    AUTOMATION_RESULT = "AutomationResult",
    AUTO_SERVICE_PROVIDERS = "autoServiceProviders",
    CANCELED = "canceled",
    COMPLETE = "complete",
    ERROR = "error",
    EXECUTES_AUTOMATION_PLAN = "executesAutomationPlan",
    IMMEDIATE_EXECUTION = "ImmediateExecution",
    IN_PROGRESS = "inProgress",
    INPUT_PARAMETER = "inputParameter",
    NEW = "new",
    PARAMETER_DEFINITION = "parameterDefinition",
    PARAMETER_INSTANCE = "ParameterInstance",
    PRODUCED_BY_AUTOMATION_REQUEST = "producedByAutomationRequest",
    QUEUED = "queued",
    REPORTS_ON_AUTOMATION_PLAN = "reportsOnAutomationPlan",
    STATE = "state",
    UNAVAILABLE = "unavailable",
    VERDICT = "verdict",
});

namespace!(oslc_cm1 = "http://open-services.net/xmlns/cm/1.0/" {
    CM_SERVICE_PROVIDERS = "cmServiceProviders",
});

namespace!(jd = "http://jazz.net/xmlns/prod/jazz/discovery/1.0/" {
    OSLC_CATALOGS = "oslcCatalogs",
});
