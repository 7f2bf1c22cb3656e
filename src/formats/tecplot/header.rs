//! The records of a Tecplot header: the title, the variables, auxiliary data and zones.

use crate::error::{Error, Result};
use crate::formats::limits::{self, damaged};
use crate::formats::names::Label;
use crate::formats::text::{Block, number};

/// What the lines between two runs of numbers say.
#[derive(Default)]
pub(in crate::formats) struct Header {
    pub variables: Vec<Label>,
    /// Every `KEY=value` in order, with the key in upper case.
    settings: Vec<(String, String)>,
}

/// The values of one field.
pub(super) struct Zone {
    pub block: Block,
    pub time: Option<f64>,
    /// The values come variable by variable, not point by point.
    pub by_variable: bool,
    /// A list of elements follows the values.
    pub has_elements: bool,
    /// The variables that it takes from an earlier zone, and so does not list.
    pub shared: Vec<usize>,
}

/// Words, `=`, and text in quotes or in parentheses, each with whether it was in quotes.
fn tokens(mut text: &str) -> Vec<(&str, bool)> {
    let mut tokens = Vec::new();
    let is_gap = |c: char| c.is_whitespace() || c == ',' || c == ';';
    loop {
        text = text.trim_start_matches(is_gap);
        let end = match text.chars().next() {
            None => return tokens,
            Some('=') => 1,
            Some('"') => text[1..].find('"').map_or(text.len(), |at| at + 2),
            Some('(') => text.find(')').map_or(text.len(), |at| at + 1),
            // A comma between digits is a decimal mark.
            Some(_) => (text.char_indices())
                .find(|&(at, c)| {
                    let decimal = c == ','
                        && number(&text.as_bytes()[..at]).is_some()
                        && text[at + 1..].starts_with(|c: char| c.is_ascii_digit());
                    (is_gap(c) || c == '=' || c == '"') && !decimal
                })
                .map_or(text.len(), |(at, _)| at),
        };
        tokens.push((text[..end].trim_matches('"'), text.starts_with('"')));
        text = &text[end..];
    }
}

impl Header {
    pub fn parse(text: &str) -> Self {
        const RECORDS: [&str; 5] = ["ZONE", "DATASETAUXDATA", "VARAUXDATA", "TEXT", "GEOMETRY"];
        let (tokens, mut header, mut listing) = (tokens(text), Self::default(), false);
        let mut rest = &tokens[..];
        while !rest.is_empty() {
            rest = match rest {
                [(key, false), ("=", false), tail @ ..] if key.eq_ignore_ascii_case("variables") => {
                    listing = true;
                    tail
                }
                [(key, false), ("=", false), (value, _), tail @ ..] => {
                    listing = false;
                    header.settings.push((key.to_uppercase(), (*value).to_owned()));
                    tail
                }
                [(word, quoted), tail @ ..] => {
                    listing &= *quoted || !RECORDS.iter().any(|record| record.eq_ignore_ascii_case(word));
                    match header.variables.last_mut() {
                        Some(last) if listing && !quoted && word.starts_with(['[', '(']) => {
                            *last = Label::new(&format!("{} {word}", last.text));
                        }
                        _ => header.variables.extend(listing.then(|| Label::new(word))),
                    }
                    tail
                }
                [] => rest,
            };
        }
        header
    }

    /// The last value given to `key`, which is in upper case.
    pub fn text(&self, key: &str) -> Option<&str> {
        self.settings.iter().rev().find(|setting| setting.0 == key).map(|setting| setting.1.as_str())
    }

    pub fn number(&self, key: &str) -> Option<f64> {
        number(self.text(key)?.as_bytes()).filter(|value| value.is_finite())
    }

    pub fn has(&self, variable: &str) -> bool {
        self.variables.iter().any(|label| label.key == variable)
    }

    /// The number of points in the zone, if stated.
    pub fn count(&self) -> Result<Option<usize>> {
        let sides = ["I", "J", "K", "N", "NODES"].into_iter().filter_map(|key| Some((key, self.text(key)?)));
        let whole = |(key, text): (&str, &str)| {
            text.parse().map_err(|_| damaged(format!("{key} is {text:?}, not a size within the limit")))
        };
        let sides = sides.map(whole).collect::<Result<Vec<i64>>>()?;
        let count = limits::nodes(&sides)?;
        if sides.iter().filter(|side| **side > 1).count() > 2 {
            return Err(Error::format(format!("the zone is a volume of {sides:?} nodes")).advise("export one plane"));
        }
        Ok((!sides.is_empty()).then_some(count))
    }

    /// The zone that this header opens, whose values are `block`.
    pub(super) fn zone(&self, mut block: Block) -> Result<Zone> {
        block.count = self.count()?;
        let word = |keys: [&str; 2]| keys.iter().find_map(|key| self.text(key)).unwrap_or_default().to_uppercase();
        if word(["VARLOCATION", ""]).contains("CELLCENTERED") || self.text("PASSIVEVARLIST").is_some() {
            return Err(Error::format("the zone has cell-centred or passive variables")
                .advise("export every variable at the nodes"));
        }
        // `([1-2,4]=1)` shares the variables 1, 2 and 4. An old-style `D=(1,2)` does likewise.
        let list = word(["VARSHARELIST", "D"]);
        let ranges = list.split(['(', '[', ',']).filter_map(|item| {
            let item = item.split([']', ')']).next()?;
            let (first, last) = item.split_once('-').unwrap_or((item, item));
            Some(first.trim().parse::<usize>().ok()?.max(1) - 1..last.trim().parse::<usize>().ok()?.min(4096))
        });
        Ok(Zone {
            block,
            time: self.number("SOLUTIONTIME"),
            by_variable: word(["DATAPACKING", "F"]).contains("BLOCK"),
            has_elements: !word(["N", "NODES"]).is_empty(),
            shared: ranges.take(64).flatten().collect(),
        })
    }
}
