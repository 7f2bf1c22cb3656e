//! Tecplot's ASCII format, in points or blocks and with a zone for each instant. Many programs write dialects of it.

mod header;
mod values;

pub(super) use header::Header;
use header::Zone;
use values::Values;

use super::contents::{Contents, Facts, Fields, Hints};
use super::field::Quantity::{Time, U, V, X, Y};
use super::field::{Field, Good, Validity};
use super::limits::{LONGEST_LINE, MOST_FIELDS, damaged};
use super::names::Assignment;
use super::text::{Block, Head, Layout, Rows, decode_line, number};
use crate::error::Result;

/// The header of the first zone, if `head` is Tecplot's.
pub(super) fn header(head: &Head) -> Option<Header> {
    head.line_with("variables")?;
    let lines = head.preamble.iter().map(|line| line.trim_start()).filter(|line| !line.starts_with('#'));
    let lines: Vec<&str> = lines.take_while(|line| !is_numbers(line.as_bytes())).collect();
    Some(Header::parse(&lines.join("\n"))).filter(|header| !header.variables.is_empty())
}

pub(super) fn recognises(head: &Head) -> bool {
    header(head).is_some()
}

pub(super) fn open(head: Head, hints: &Hints) -> Result<Contents> {
    let mut document = Document::read(head, "tecplot", hints)?;
    if document.header.has("flag") {
        (document.facts.format, document.validity.flag) = ("tecplot-flag", Good::LikelyPositive);
    }
    document.contents()
}

fn is_numbers(line: &[u8]) -> bool {
    let line = line.trim_ascii_start();
    let word = line.split(|byte| b" \t,;".contains(byte)).next().unwrap_or_default();
    matches!(line, [b'0'..=b'9' | b'-' | b'+' | b'.', ..] | [b'"', b'0'..=b'9' | b'-', ..])
        || !word.is_empty() && number(word).is_some()
}

/// A Tecplot file as its header describes it. A dialect amends that before it takes the contents.
pub(super) struct Document {
    pub header: Header,
    pub facts: Facts,
    pub validity: Validity,
    pub columns: Assignment,
    pub head: Head,
    zones: Vec<Zone>,
}

impl Document {
    pub fn read(head: Head, format: &'static str, hints: &Hints) -> Result<Self> {
        let header = header(&head).ok_or_else(|| damaged("the header has no list of VARIABLES"))?;
        let zones = find_zones(&head, hints.one_field)?;
        let columns = hints.names.assign(&header.variables)?;
        columns.require([X, Y, U, V], &header.variables)?;
        let (facts, validity) = (columns.facts(format, &header.variables)?, columns.validity(&header.variables));
        Ok(Self { header, facts, validity, columns, head, zones })
    }

    pub fn contents(self) -> Result<Contents> {
        let Self { header, facts, validity, columns, head, zones } = self;
        let width = header.variables.len();
        let mut times: Vec<_> = zones.iter().map(|zone| zone.time).collect();
        let first_row = head.sample.first().filter(|_| head.body.span.start == zones[0].block.span.start);
        let row_a_line =
            first_row.is_some_and(|row| row.len() >= width && row[width..].iter().all(|value| value.is_nan()));
        let plain = |zone: &Zone| !zone.by_variable && !zone.has_elements && zone.shared.is_empty();
        let fields: Box<dyn Fields> = if row_a_line && zones.iter().all(plain) {
            if let ([time @ None], Some(row), Some(at)) = (&mut times[..], first_row, columns.get(Time)) {
                *time = columns.seconds(&header.variables).map(|seconds| seconds * row[at]);
            }
            let layout = Layout { separator: head.separator, width, columns };
            let blocks = zones.into_iter().map(|zone| zone.block).collect();
            Box::new(Rows { file: head.file, layout, blocks, points: None })
        } else {
            let mut values = Values { file: head.file, zones, width, columns, shared: None };
            if values.zones.iter().any(|zone| !zone.shared.is_empty()) {
                let mut first = Field::default();
                values.read(0, &mut first)?;
                values.shared = Some(first.points);
            }
            Box::new(values)
        };
        Ok(Contents { facts, validity, times, fields })
    }
}

/// Every zone, or only the first if `one` will do. There is at least one.
fn find_zones(head: &Head, one: bool) -> Result<Vec<Zone>> {
    let (mut zones, mut text) = (Vec::<Zone>::new(), String::new());
    let (start, end) = (head.file.span.start, head.file.span.end);
    let mut in_values = false;
    head.file.lines(start, 1, |line| {
        let words = line.text.trim_ascii_start();
        let opens =
            |record: &str| words.get(..record.len()).is_some_and(|word| word.eq_ignore_ascii_case(record.as_bytes()));
        if in_values && ["ZONE", "TITLE", "VARIABLES", "TEXT", "GEOMETRY", "DATASETAUXDATA"].into_iter().any(opens) {
            in_values = false;
            zones.last_mut().into_iter().for_each(|zone| zone.block.span.end = line.span.start);
        }
        if in_values || words.is_empty() || words.starts_with(b"#") {
            return Ok(true);
        }
        if !is_numbers(words) {
            text.extend([&*decode_line(words), "\n"]);
        } else if zones.is_empty() || text.to_uppercase().contains("ZONE") {
            let block = Block { span: line.span.start..end, line: Some(line.number), count: None };
            zones.push(Header::parse(&std::mem::take(&mut text)).zone(block)?);
            in_values = true;
        }
        if text.len() > LONGEST_LINE || zones.len() > MOST_FIELDS {
            return Err(damaged(format!("the limits are {LONGEST_LINE} bytes of header and {MOST_FIELDS} zones")));
        }
        Ok(!(one && in_values))
    })?;
    if zones.is_empty() || text.to_uppercase().contains("ZONE") {
        return Err(damaged("no numbers follow the header of a zone"));
    }
    Ok(zones)
}
