//! The numbers in the names of a series of files.

use crate::error::{Error, Result};

/// Files in the order of their numbers.
#[derive(Debug, PartialEq)]
pub(super) struct Numbering {
    /// For each file, its place among the names given and its number.
    pub order: Vec<(usize, u128)>,
    /// The names hold decimal fractions with this many places, which were multiplied out.
    pub decimals: usize,
}

/// The runs of digits in `name`, each with what stands before it.
fn numbers(name: &str) -> Vec<(&str, &str)> {
    let (mut rest, mut found) = (name, Vec::new());
    while let Some(start) = rest.find(|c: char| c.is_ascii_digit()) {
        let end = rest[start..].find(|c: char| !c.is_ascii_digit()).map_or(rest.len(), |length| start + length);
        found.push((&rest[..start], &rest[start..end]));
        rest = &rest[end..];
    }
    found
}

/// What the names of one series have in common: `name` in lower case, with `#` for each number.
pub(super) fn shape(name: &str) -> String {
    let mut shape = String::new();
    for c in name.chars() {
        if !c.is_ascii_digit() {
            shape.extend(c.to_lowercase());
        } else if shape.ends_with("#.") {
            shape.pop();
        } else if !shape.ends_with('#') {
            shape.push('#');
        }
    }
    shape
}

/// The numbers of `name` as a whole part and a fraction. Digits on either side of a point are one number.
fn decimals(name: &str) -> Vec<(&str, &str, &str)> {
    let mut found: Vec<(&str, &str, &str)> = Vec::new();
    for (before, digits) in numbers(name) {
        match found.last_mut() {
            Some(last) if before == "." && last.2.is_empty() => last.2 = digits,
            _ => found.push((before, digits, "")),
        }
    }
    found
}

impl Numbering {
    /// Orders `names`, which have one shape, by the first number that tells them all apart.
    pub fn find(names: &[String]) -> Result<Self> {
        if names.len() == 1 {
            return Ok(Self { order: vec![(0, 0)], decimals: 0 });
        }
        let parsed: Vec<_> = names.iter().map(|name| decimals(name)).collect();
        let mut twins = [0, 1];
        for at in 0..parsed.iter().map(Vec::len).min().unwrap_or(0) {
            let column = || parsed.iter().map(|numbers| numbers[at]);
            let (before, whole, _) = parsed[0][at];
            // In `run7.9` and `run7.10` the point only parts a counter from a name, unlike in `t7.9` and `7.9/u`.
            let word = before.trim_end_matches(['_', '=', '-']).rsplit(|c: char| !c.is_alphabetic()).next();
            let is_time = whole == "0"
                || before.is_empty()
                || before.ends_with(['/', '\\'])
                || matches!(word, Some("t" | "time"));
            let is_counter = !is_time && column().all(|number| number.1 == whole && !number.2.is_empty());
            let places = if is_counter { 0 } else { column().map(|number| number.2.len()).max().unwrap_or(0) };
            let value = |(_, whole, fraction): (&str, &str, &str)| {
                if is_counter { fraction.parse().ok() } else { format!("{whole}{fraction:0<places$}").parse().ok() }
            };
            let order = column().enumerate().map(|(place, number)| Some((place, value(number)?)));
            let Some(mut order) = order.collect::<Option<Vec<(usize, u128)>>>() else { continue };
            order.sort_by_key(|(_, number)| *number);
            match order.windows(2).find(|pair| pair[0].1 == pair[1].1) {
                None => return Ok(Self { order, decimals: places }),
                Some(pair) if order[0].1 != order[order.len() - 1].1 => twins = [pair[0].0, pair[1].0],
                Some(_) => {}
            }
        }
        let [first, second] = twins.map(|place| &names[place]);
        Err(Error::setting(format!("no number in the names puts the files in order: {first} and {second} share one"))
            .advise("narrow `files` under [data] to one series, in which each file has its own number"))
    }
}
