//! The grammar of OSLC Query 3.0. Spaces may stand between any two tokens.

use super::key::number;
use super::operand::Operand;
use super::scanner::{Parsed, Scanner};
use super::syntax::{Name, Operator, Pick, SortKey, Term, Test};
use crate::discovery::Field;
use crate::rdf::vocab::oslc;
use crate::rdf::{Datatype, Iri};

const OPERATORS: [(&str, Operator); 6] = [
    ("!=", Operator::NotEqual),
    ("<=", Operator::LessOrEqual),
    (">=", Operator::GreaterOrEqual),
    ("=", Operator::Equal),
    ("<", Operator::Less),
    (">", Operator::Greater),
];
const VALUE: &str = "a value: \"text\", a number, true, false, <uri> or prefix:name";

/// `fields` are those of the members, against which values are checked.
pub fn terms(scanner: &mut Scanner, fields: &[Field]) -> Parsed<Vec<Term>> {
    scanner.list("and", |scanner| {
        let start = scanner.mark();
        let name = scanner.name()?;
        let field = fields.iter().find(|field| matches!(&name, Name::Property(own) if *own == field.predicate));
        let test = test(scanner, field.and_then(|field| field.value_type.datatype()))?;
        Ok(Term { name, test, text: scanner.since(start).into() })
    })
}

fn test(scanner: &mut Scanner, datatype: Option<Datatype>) -> Parsed<Test> {
    if let Some(nested) = scanner.braced("`and`", |scanner| terms(scanner, &[]))? {
        return Ok(Test::Nested(nested));
    }
    if let Some((_, operator)) = OPERATORS.into_iter().find(|(token, _)| scanner.eat(token)) {
        let is_equality = matches!(operator, Operator::Equal | Operator::NotEqual);
        let start = scanner.mark();
        return match checked_operand(scanner, datatype)? {
            Operand { link: Some(_), text: None, .. } if !is_equality => {
                Err(scanner.fault(start, "URIs have no order; use `=`, `!=` or `in`"))
            }
            operand => Ok(Test::Compare(operator, vec![operand])),
        };
    }
    scanner.expect("in", "one of = != < > <= >= in {")?;
    scanner.expect("[", "`[`")?;
    let operands = scanner.list(",", |scanner| checked_operand(scanner, datatype))?;
    scanner.expect("]", "`,` or `]`")?;
    Ok(Test::Compare(Operator::Equal, operands))
}

fn checked_operand(scanner: &mut Scanner, datatype: Option<Datatype>) -> Parsed<Operand> {
    let start = scanner.mark();
    let operand = operand(scanner)?;
    match datatype.filter(|&datatype| !operand.fits(datatype)) {
        Some(Datatype::DateTime) if scanner.since(start).contains(' ') => {
            Err(scanner.expected_at(start, "a time (in a URL, the `+` of a zone is written %2B)"))
        }
        Some(datatype) => Err(scanner.expected_at(start, datatype.noun())),
        None => Ok(operand),
    }
}

fn operand(scanner: &mut Scanner) -> Parsed<Operand> {
    let start = scanner.mark();
    match scanner.peek() {
        Some('<') => scanner.uri().map(Operand::link),
        Some('"') => {
            let text = scanner.string()?;
            if scanner.eat("^^") {
                let datatype = match scanner.peek() {
                    Some('<') => scanner.uri()?,
                    _ => scanner.prefixed_name("a datatype such as xsd:dateTime")?,
                };
                return Operand::typed(&text, &datatype, scanner.prefixes)
                    .map_err(|wanted| scanner.expected_at(start, &wanted));
            }
            // Tools do not say what language their text is in, so a tag cannot rule a value out.
            if scanner.eat("@") && scanner.take_while(|c| c.is_ascii_alphanumeric() || c == '-').is_empty() {
                return Err(scanner.expected("a language tag"));
            }
            Ok(Operand::untyped(&text, scanner.prefixes))
        }
        Some('0'..='9' | '+' | '-' | '.') => {
            let number = number(scanner.take_while(|c| c.is_ascii_digit() || "+-.".contains(c)));
            number.map(|_| Operand { number, ..Operand::default() }).ok_or_else(|| scanner.expected_at(start, VALUE))
        }
        _ if scanner.eat("true") => Ok(Operand { boolean: Some(true), ..Operand::default() }),
        _ if scanner.eat("false") => Ok(Operand { boolean: Some(false), ..Operand::default() }),
        _ => scanner.prefixed_name(VALUE).map(Operand::link),
    }
}

pub fn picks(scanner: &mut Scanner) -> Parsed<Vec<Pick>> {
    scanner.list(",", |scanner| Ok(Pick { name: scanner.name()?, nested: scanner.braced("`,`", picks)? }))
}

pub fn sort_keys(scanner: &mut Scanner) -> Parsed<Vec<SortKey>> {
    let groups = scanner.list(",", |scanner| {
        // A `+` that was not percent-encoded arrives as a space, so no sign means ascending.
        let descending = !scanner.eat("+") && scanner.eat("-");
        let start = scanner.mark();
        let property = scanner.prefixed_name("a property such as -dcterms:created")?;
        if property == oslc::SCORE {
            return Err(scanner.fault(start, "a search is always ordered by oslc:score first; remove it"));
        }
        let Some(mut nested) = scanner.braced("`,`", sort_keys)? else {
            return Ok(vec![SortKey { path: vec![property], descending }]);
        };
        if descending {
            return Err(scanner.fault(start, "the sign belongs inside the braces, as in dcterms:creator{-foaf:name}"));
        }
        nested.iter_mut().for_each(|key| key.path.insert(0, property.clone()));
        Ok(nested)
    })?;
    Ok(groups.into_iter().flatten().collect())
}

pub fn search_terms(scanner: &mut Scanner) -> Parsed<Vec<String>> {
    scanner.list(",", |scanner| {
        let start = scanner.mark();
        match scanner.string()?.trim() {
            "" => Err(scanner.expected_at(start, "a search term that is not empty")),
            term => Ok(term.to_lowercase()),
        }
    })
}

pub fn prefix_definitions(scanner: &mut Scanner) -> Parsed<Vec<(String, Iri)>> {
    scanner.list(",", |scanner| match scanner.take_while(|c| c.is_alphanumeric() || "_-.".contains(c)) {
        "" => Err(scanner.expected("a definition such as acme=<https://example.org/ns#>")),
        prefix => scanner.expect("=", "`=`").and_then(|()| Ok((prefix.into(), scanner.uri()?))),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rdf::Prefixes;

    fn parse_all(text: &str) -> [Result<(), String>; 5] {
        let prefixes = &Prefixes::default();
        [
            Scanner::read("p", text, prefixes, "more", |scanner| terms(scanner, &[])).map(drop),
            Scanner::read("p", text, prefixes, "more", picks).map(drop),
            Scanner::read("p", text, prefixes, "more", sort_keys).map(drop),
            Scanner::read("p", text, prefixes, "more", search_terms).map(drop),
            Scanner::read("p", text, prefixes, "more", prefix_definitions).map(drop),
        ]
    }

    #[test]
    fn no_text_makes_a_parser_panic_or_hang() {
        let tokens = [
            "dcterms:title",
            "x:y",
            ":",
            "*",
            "{",
            "}",
            "[",
            "]",
            ",",
            "=",
            "!=",
            "<",
            ">",
            "<=",
            " in ",
            " and ",
            "\"",
            "\\",
            "\"a\"",
            "^^",
            "xsd:integer",
            "@",
            "en",
            "+",
            "-",
            ".",
            "1",
            "99999999999999999999999999999999999999999",
            "true",
            "<http://a/>",
            "<http://é/%",
            " ",
            "\u{a0}",
            "é",
            "🚀",
            "\0",
            "%",
            "\"-9999-01-01\"",
            "\"1e999\"",
        ];
        let mut random = fastrand::Rng::with_seed(4);
        let mut accepted = [0; 5];
        for _ in 0..100_000 {
            let text: String = (0..random.usize(1..8)).filter_map(|_| random.choice(tokens)).collect();
            for (count, outcome) in accepted.iter_mut().zip(parse_all(&text)) {
                match outcome {
                    Ok(()) => *count += 1,
                    Err(message) => {
                        assert!(message.starts_with("p at position "), "{text:?}: {message}")
                    }
                }
            }
        }
        assert!(accepted.iter().all(|&count| count > 0), "the tokens never formed a query: {accepted:?}");
    }

    #[test]
    fn deep_and_long_text_is_refused_by_name() {
        let [deep, ..] = parse_all(&"*{".repeat(5000));
        assert_eq!(deep.unwrap_err(), "p at position 10: nesting is limited to 4 levels");
        let [long, ..] = parse_all(&"*{".repeat(50_000));
        assert!(long.unwrap_err().contains("limit of 16384 bytes"));
    }
}
