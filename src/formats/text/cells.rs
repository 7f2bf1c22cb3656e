//! Splitting a line into cells.

use super::number::number;
use crate::error::{Error, Result};

/// What stands between the cells of a row.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::formats) enum Separator {
    /// Any run of blanks and tabs.
    #[default]
    Blanks,
    Byte(u8),
}

impl Separator {
    /// In the order to try them: a comma may be a decimal mark, and a blank may be padding.
    pub const ALL: [Self; 5] = [Self::Byte(b';'), Self::Byte(b'\t'), Self::Byte(b'|'), Self::Byte(b','), Self::Blanks];

    /// The cells of `line`, without padding or quotes.
    pub fn split(self, line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
        let mut rest = Some(line);
        let ends = move |byte: &u8| match self {
            Self::Blanks => matches!(byte, b' ' | b'\t'),
            Self::Byte(separator) => *byte == separator,
        };
        std::iter::from_fn(move || {
            let mut text = rest?;
            while let [first @ (b' ' | b'\t'), tail @ ..] = text
                && self != Self::Byte(*first)
            {
                text = tail;
            }
            if text.is_empty() && self == Self::Blanks {
                return None;
            }
            let quoted = match text {
                [quote @ (b'"' | b'\''), tail @ ..] => memchr::memchr(*quote, tail).map_or(0, |at| at + 2),
                _ => 0,
            };
            let end = text[quoted..].iter().position(ends).map(|at| quoted + at);
            rest = end.map(|end| &text[end + 1..]);
            Some(match text[..end.unwrap_or(text.len())].trim_ascii() {
                [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => inner.trim_ascii(),
                cell => cell,
            })
        })
    }

    /// The separator that makes the most of `line` into numbers, with how many cells are numbers and how many words.
    pub fn of(line: &[u8]) -> (Self, usize, usize) {
        let tally = |separator: Self| {
            let filled = || separator.split(line).filter(|cell| !matches!(*cell, b"" | b"-"));
            // TSI's `1, 2, 3` is not three numbers that end in a decimal comma.
            let numbers = filled().filter(|cell| !cell.ends_with(b",") && number(cell).is_some()).count();
            (separator, numbers, filled().count() - numbers)
        };
        let present = |separator: &Self| !matches!(separator, Self::Byte(byte) if !line.contains(byte));
        let tallies = Self::ALL.into_iter().filter(present).map(tally);
        let best = tallies.min_by_key(|&(_, numbers, words)| (numbers < 2, words, numbers < 2 && words == 0));
        best.unwrap_or((Self::Blanks, 0, 0))
    }

    /// Puts the `width` cells of a row into `cells`, or returns false for a comment or a row with nothing in it.
    pub fn row<'a>(self, line: &'a [u8], width: usize, cells: &mut Vec<&'a [u8]>) -> Result<bool> {
        cells.clear();
        if is_comment(line) {
            return Ok(false);
        }
        cells.extend(self.split(line));
        let filled = |cells: &[&[u8]]| cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        if self == Self::Byte(b'\t') && (filled(cells) > width || cells.len() < width) {
            // Tabs that line columns up, or are mixed with blanks.
            cells.clear();
            cells.extend(Self::Blanks.split(line));
        }
        match filled(cells) {
            0 => Ok(false),
            count if count <= width && cells.len() >= width => Ok(true),
            count => {
                let advice = match (count > width, self) {
                    (true, Self::Byte(b',')) => {
                        "if commas are decimal marks too, save it with semicolons between cells"
                    }
                    (true, _) => "remove what does not belong to the table",
                    (false, _) => "the file may be truncated or damaged: copy or export it again, or mend the line",
                };
                Err(Error::format(format!("expected {width} cells but found {count}: {}", excerpt(line)))
                    .advise(advice))
            }
        }
    }
}

pub(super) fn is_comment(line: &[u8]) -> bool {
    const SPREADSHEET_ERRORS: [&[u8]; 6] = [b"#N/A", b"#VALUE!", b"#DIV/0!", b"#REF!", b"#NUM!", b"#NAME?"];
    let line = line.trim_ascii_start();
    matches!(line, [b'#' | b'%' | b'!', ..] | [b'/', b'/', ..] | [b'"', b'#', ..])
        && !SPREADSHEET_ERRORS.iter().any(|error| line.starts_with(error))
}

/// The start of some text, in quotes and fit to print.
pub(in crate::formats) fn excerpt(text: &[u8]) -> String {
    let shown = super::decode_line(&text[..text.len().min(60)]).replace('\t', " ");
    format!("{shown:?}{}", if text.len() > 60 { "…" } else { "" })
}

/// Reads cells as numbers, and refuses to guess at a mix of decimal marks: beside `0.5`, `1,234` may be a thousand.
#[derive(Default)]
pub(in crate::formats) struct Decimals {
    /// The first mark met.
    pub mark: Option<u8>,
    mixed: bool,
    /// The first number whose mark could part thousands.
    doubtful: Option<String>,
}

impl Decimals {
    pub fn read(&mut self, cell: &[u8]) -> Result<f64> {
        let Some(value) = number(cell) else {
            let grouped = cell.iter().all(|byte| byte.is_ascii_digit() || b"+-.,' \xC2\xA0".contains(byte));
            return Err(Error::format(format!("{} is not a number", excerpt(cell))).advise(if grouped {
                "save numbers without thousands separators"
            } else {
                "mend or remove the line; the file may be truncated or damaged"
            }));
        };
        if let Some(at) = cell.iter().position(|byte| matches!(byte, b'.' | b',')).filter(|_| !value.is_nan()) {
            self.mixed |= *self.mark.get_or_insert(cell[at]) != cell[at];
            if self.doubtful.is_none() && cell.len() == at + 4 && (1.0..1000.0).contains(&value.abs()) {
                self.doubtful = Some(excerpt(cell));
            }
            if let (true, Some(doubtful)) = (self.mixed, &self.doubtful) {
                return Err(Error::format(format!("{doubtful} is ambiguous: the numbers mix points and commas"))
                    .advise("save the file with one decimal mark and no thousands separators"));
            }
        }
        Ok(value)
    }
}
