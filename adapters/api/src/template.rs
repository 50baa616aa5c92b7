use std::collections::HashMap;
use std::sync::LazyLock;
use std::{fmt, mem};

use handlebars::template::{HelperTemplate, Parameter, Subexpression, TemplateElement};
use handlebars::{
    BlockContext, Context, Handlebars, Helper, HelperResult, Output, RenderContext, RenderErrorReason, Renderable,
    StringOutput, handlebars_helper,
};

use crate::{Record, encode, scalar_text};

const HELPERS: [&str; 16] =
    ["if", "unless", "each", "with", "eq", "ne", "gt", "gte", "lt", "lte", "and", "or", "not", "len", "sum", "split"];

/// Every `{{…}}` is compiled into a call of this helper. Handlebars' strict mode would not do: it
/// prints `null` as nothing, and it refuses conditions on absent members.
const OUTPUT: &str = "output";

static TEXT: LazyLock<Handlebars> = LazyLock::new(|| registry(Escape::None));
static URL: LazyLock<Handlebars> = LazyLock::new(|| registry(Escape::Url));

#[derive(Clone, Copy, Debug)]
pub enum Escape {
    None,
    /// Percent-encodes each value, so that it cannot change the structure of a URL.
    Url,
}

/// A Handlebars template, such as `issues/{{id}}`.
#[derive(Clone, Debug, serde::Deserialize, schemars::JsonSchema)]
#[serde(try_from = "String")]
#[schemars(with = "String")]
pub struct Template {
    source: String,
    compiled: handlebars::Template,
}

impl Template {
    /// Gives `None` when the result is empty, or needs a value that is absent, null or empty.
    pub fn render(&self, record: &Record, escape: Escape) -> Option<String> {
        let registry = match escape {
            Escape::None => &*TEXT,
            Escape::Url => &*URL,
        };
        let mut output = StringOutput::new();
        let mut state = RenderContext::new(None);
        if state.block().is_none() {
            state.push_block(BlockContext::new());
        }
        self.compiled.render(registry, record.context(), &mut state, &mut output).ok()?;
        output.into_string().ok().filter(|text| !text.is_empty())
    }

    /// The names that it reads, such as `project.id`. Those within `each` and `with` are left out.
    pub fn inputs(&self) -> Vec<&str> {
        self.compiled.elements.iter().flat_map(inputs_of).collect()
    }
}

impl TryFrom<String> for Template {
    type Error = String;

    fn try_from(source: String) -> Result<Self, String> {
        let mut template = handlebars::Template::compile(&source).map_err(|error| {
            let reason = error.reason().to_string();
            let reason = reason.split(':').next().unwrap_or_default();
            format!("`{source}` is not a template ({reason}); check that each `{{{{` and block is closed")
        })?;
        prepare(&mut template)?;
        Ok(Self { source, compiled: template })
    }
}

impl PartialEq for Template {
    fn eq(&self, other: &Self) -> bool {
        self.source == other.source
    }
}

impl fmt::Display for Template {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.source)
    }
}

fn registry(escape: Escape) -> Handlebars<'static> {
    handlebars_helper!(sum: |left: i64, right: i64| left.checked_add(right));
    handlebars_helper!(split: |text: str, separator: str| text.split(separator).collect::<Vec<_>>());
    let output = move |call: &Helper,
                       _: &Handlebars,
                       _: &Context,
                       _: &mut RenderContext,
                       out: &mut dyn Output|
          -> HelperResult {
        let text = call.param(0).and_then(|param| scalar_text(param.value()));
        let text = text.ok_or(RenderErrorReason::MissingVariable(None))?;
        match escape {
            Escape::None => Ok(out.write(&text)?),
            Escape::Url => Ok(out.write(&encode(&text))?),
        }
    };
    let mut registry = Handlebars::new();
    registry.register_helper("sum", Box::new(sum));
    registry.register_helper("split", Box::new(split));
    registry.register_helper(OUTPUT, Box::new(output));
    registry
}

/// Refuses what would otherwise fail only when rendered, and routes output through [`OUTPUT`].
fn prepare(template: &mut handlebars::Template) -> Result<(), String> {
    for element in &mut template.elements {
        match element {
            TemplateElement::RawString(_) | TemplateElement::Comment(_) => {}
            TemplateElement::Expression(call) => {
                check_helpers(call)?;
                let name = mem::replace(&mut call.name, Parameter::Name(OUTPUT.into()));
                let value = match mem::take(&mut call.params) {
                    params if params.is_empty() => name,
                    params => Parameter::Subexpression(Subexpression::new(name, params, HashMap::new())),
                };
                call.params = vec![value];
            }
            TemplateElement::HelperBlock(block) => {
                check_helpers(block)?;
                block.template.iter_mut().chain(&mut block.inverse).try_for_each(prepare)?;
            }
            TemplateElement::HtmlExpression(_) => {
                return Err("a value cannot skip escaping; write `{{name}}`, with two braces".into());
            }
            _ => return Err("templates have no partials or decorators; remove it".into()),
        }
    }
    Ok(())
}

fn inputs_of(element: &TemplateElement) -> Vec<&str> {
    let (TemplateElement::Expression(call) | TemplateElement::HelperBlock(call)) = element else { return Vec::new() };
    let own = call.params.iter().flat_map(|param| match param {
        Parameter::Subexpression(inner) => inputs_of(inner.as_element()),
        named => named.as_name().into_iter().collect(),
    });
    let keeps_context = !matches!(call.name.as_name(), Some("each" | "with"));
    let blocks = call.template.iter().filter(|_| keeps_context).chain(&call.inverse);
    own.chain(blocks.flat_map(|block| &block.elements).flat_map(inputs_of)).collect()
}

fn check_helpers(call: &HelperTemplate) -> Result<(), String> {
    let name = call.name.as_name().unwrap_or_default();
    if (call.block || !call.params.is_empty()) && !HELPERS.contains(&name) {
        return Err(format!("`{name}` is not a helper; use one of {}", HELPERS.join(", ")));
    }
    call.params.iter().try_for_each(|param| match param {
        Parameter::Subexpression(inner) => match inner.as_element() {
            TemplateElement::Expression(call) => check_helpers(call),
            _ => Ok(()),
        },
        _ => Ok(()),
    })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn render(source: &str, escape: Escape) -> Option<String> {
        let record = json!({"a": "x/y z&", "n": 2, "none": null, "empty": "", "object": {"k": 1}});
        Template::try_from(source.to_owned()).unwrap().render(&record.into(), escape)
    }

    #[test]
    fn only_urls_are_escaped() {
        assert_eq!(render("<{{a}}>", Escape::None).unwrap(), "<x/y z&>");
        assert_eq!(render("/{{a}}/{{object.k}}", Escape::Url).unwrap(), "/x%2Fy%20z%26/1");
    }

    #[test]
    fn a_lacking_input_gives_nothing() {
        for name in ["absent", "none", "empty", "object", "absent.deeper", "sum n none"] {
            assert_eq!(render(&format!("x{{{{{name}}}}}"), Escape::None), None, "{name}");
        }
    }

    #[test]
    fn conditions_may_look_at_absent_members() {
        let source = "{{#if (or absent (not none))}}{{sum n 3}}{{else}}{{absent}}{{/if}}";
        assert_eq!(render(source, Escape::None).unwrap(), "5");
    }

    #[test]
    fn split_parts_are_escaped_one_by_one() {
        assert_eq!(render("{{#each (split a '/')}}/{{this}}{{/each}}", Escape::Url).unwrap(), "/x/y%20z%26");
    }

    #[test]
    fn inputs_are_listed() {
        let source = "{{a.b}}{{#if (eq c 'x')}}{{d}}{{else}}{{#each e}}{{this}}{{/each}}{{/if}}";
        assert_eq!(Template::try_from(source.to_owned()).unwrap().inputs(), ["a.b", "c", "d", "e"]);
    }

    #[test]
    fn faults_show_when_compiling() {
        for source in ["{{a", "{{{a}}}", "{{&a}}", "{{upper a}}", "{{#if (up a)}}{{/if}}", "{{>p}}"] {
            assert!(Template::try_from(source.to_owned()).is_err(), "{source}");
        }
    }
}
