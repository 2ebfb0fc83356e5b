//! Tests on results, written as `kitty.keyboard answered` or `da1 extensions=4 & not dsr silent`.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

use super::{ProbeResult, Status};

/// What the results say of a condition. The variants are ordered so that `a & b` is the lesser of the two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Truth {
    False,
    /// A probe did not run, or its reply does not tell.
    Open,
    True,
}

impl From<bool> for Truth {
    fn from(holds: bool) -> Self {
        if holds { Self::True } else { Self::False }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Test {
    Status(Status),
    Field(String, FieldTest),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum FieldTest {
    /// The field has this value or, if it is a list, holds it.
    Is(String),
    IsNot(String),
    AtLeast(u64),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Clause {
    probe: String,
    test: Test,
    /// Whether the clause began with `not`.
    is_negated: bool,
}

/// A condition holds when all the clauses of one of its alternatives do. ` | ` stands between alternatives.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Condition {
    text: String,
    alternatives: Vec<Vec<Clause>>,
}

impl Condition {
    pub fn probes(&self) -> impl Iterator<Item = &str> {
        self.alternatives.iter().flatten().map(|clause| clause.probe.as_str())
    }

    pub fn holds<'a>(&self, result_of: impl Fn(&str) -> Option<&'a ProbeResult>) -> bool {
        self.truth(result_of, |_| Truth::Open) == Truth::True
    }

    /// `if_not_run` gives the truth of a clause whose probe did not run.
    pub fn truth<'a>(
        &self,
        result_of: impl Fn(&str) -> Option<&'a ProbeResult>,
        if_not_run: impl Fn(&str) -> Truth,
    ) -> Truth {
        let of_clause = |clause: &Clause| {
            clause.truth(result_of(&clause.probe)).unwrap_or_else(|| if_not_run(&clause.probe))
        };
        let of_all = |clauses: &Vec<Clause>| clauses.iter().map(of_clause).min().unwrap_or(Truth::True);
        self.alternatives.iter().map(of_all).max().unwrap_or(Truth::False)
    }
}

impl Clause {
    /// Gives `None` if the probe did not run.
    fn truth(&self, result: Option<&ProbeResult>) -> Option<Truth> {
        let result = result?;
        let truth = match &self.test {
            Test::Status(status) if result.status == *status => Truth::True,
            _ if !result.status.is_settled() => return None,
            Test::Status(_) if result.status == Status::Malformed => Truth::Open,
            Test::Status(_) => Truth::False,
            Test::Field(name, field_test) => match result.field(name) {
                Some(field) => field_test.holds(field).into(),
                None if matches!(result.status, Status::Silent | Status::Refused) => Truth::False,
                None => Truth::Open,
            },
        };
        Some(match truth {
            Truth::True if self.is_negated => Truth::False,
            Truth::False if self.is_negated => Truth::True,
            truth => truth,
        })
    }

    fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        // A probe may be called `not`.
        let negated = text.strip_prefix("not ").filter(|rest| is_clause_after_not(rest));
        let (probe, test) = negated.unwrap_or(text).split_once(' ')?;
        let test = match test.split_once('=') {
            None => Test::Status(Status::ALL.into_iter().find(|status| status.name() == test)?),
            Some((name, value)) => {
                let field_test = match name.chars().last() {
                    Some('!') => FieldTest::IsNot(value.into()),
                    Some('>') => FieldTest::AtLeast(value.parse().ok()?),
                    _ => FieldTest::Is(value.into()),
                };
                Test::Field(name.trim_end_matches(['!', '>']).into(), field_test)
            }
        };
        Some(Self { probe: probe.into(), test, is_negated: negated.is_some() })
    }
}

fn is_clause_after_not(rest: &str) -> bool {
    rest.split_once(' ').is_some_and(|(probe, _)| !probe.contains('='))
}

impl FieldTest {
    fn holds(&self, field: &Value) -> bool {
        match self {
            Self::Is(value) => is_or_holds(field, value),
            Self::IsNot(value) => !is_or_holds(field, value),
            Self::AtLeast(least) => field.as_u64().is_some_and(|number| number >= *least),
        }
    }
}

fn is_or_holds(field: &Value, wanted: &str) -> bool {
    match field {
        Value::Array(items) => items.iter().any(|item| is_or_holds(item, wanted)),
        Value::String(text) => text == wanted,
        Value::Bool(flag) => wanted.parse() == Ok(*flag),
        Value::Number(number) => wanted.parse().ok().is_some_and(|wanted| number.as_u64() == Some(wanted)),
        Value::Null | Value::Object(_) => false,
    }
}

impl FromStr for Condition {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.split(" | ").map(|all| all.split(" & ").map(Clause::parse).collect()).collect() {
            Some(alternatives) => Ok(Self { text: text.into(), alternatives }),
            None => Err(format!("condition {text:?} is not `PROBE STATUS` or `PROBE FIELD=VALUE`")),
        }
    }
}

/// A TOML file holds a condition as text, and the packed catalogue holds it already parsed.
impl<'de> Deserialize<'de> for Condition {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            return String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom);
        }
        let (text, alternatives) = Deserialize::deserialize(deserializer)?;
        Ok(Self { text, alternatives })
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

#[test]
fn a_clause_is_open_until_its_probe_tells() {
    let value = Some(serde_json::json!({"row": 5}).into());
    let answered = ProbeResult { value, ..ProbeResult::new(Status::Answered) };
    let [silent, skipped, malformed] =
        [Status::Silent, Status::Skipped, Status::Malformed].map(ProbeResult::new);
    for (text, result, expected) in [
        ("a row=5", &answered, Truth::True),
        ("a row>=5 & a row!=6", &answered, Truth::True),
        ("a row>=6 & b answered", &answered, Truth::False),
        ("a row=5 & b answered", &answered, Truth::Open),
        ("a row=6 | a row=5 & a answered", &answered, Truth::True),
        ("b answered | a row=5", &answered, Truth::True),
        ("a row=6 | b answered", &answered, Truth::Open),
        ("a row=6 | a silent", &answered, Truth::False),
        ("a column=5", &answered, Truth::Open),
        ("a row!=5", &silent, Truth::False),
        ("not a row=5", &silent, Truth::True),
        ("not a row=5", &answered, Truth::False),
        ("not a row=5", &skipped, Truth::Open),
        ("a skipped", &skipped, Truth::True),
        ("a answered", &malformed, Truth::Open),
    ] {
        let condition: Condition = text.parse().unwrap();
        let result_of = |id: &str| (id == "a").then_some(result);
        assert_eq!(condition.truth(result_of, |_| Truth::Open), expected, "{text}");
        assert_eq!(condition.holds(result_of), expected == Truth::True, "{text}");
    }
}
