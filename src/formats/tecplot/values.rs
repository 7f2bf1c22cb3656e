//! Zones whose lines mean nothing: values in blocks, points wrapped over lines, or positions shared between zones.

use std::sync::Arc;

use super::header::Zone;
use crate::error::{Error, Result};
use crate::field::Point;
use crate::formats::contents::Fields;
use crate::formats::field::{Field, Quantity};
use crate::formats::limits::damaged;
use crate::formats::names::Assignment;
use crate::formats::text::{Decimals, TextFile};

pub(super) struct Values {
    pub file: TextFile,
    pub zones: Vec<Zone>,
    /// The number of variables.
    pub width: usize,
    pub columns: Assignment,
    /// The positions of the first zone, where later ones share them.
    pub shared: Option<Arc<Vec<Point>>>,
}

impl Values {
    /// The values of `zone`, and how many points they are for.
    fn numbers(&self, zone: &Zone, width: usize, buffer: &mut Vec<u8>) -> Result<(Vec<f64>, usize)> {
        let text = self.file.read(zone.block.span.clone(), buffer)?;
        let wanted = zone.block.count.map(|count| count * width);
        let (mut numbers, mut decimals) = (Vec::new(), Decimals::default());
        for (offset, line) in text.split(|byte| *byte == b'\n').enumerate().filter(|(_, line)| !line.starts_with(b"#"))
        {
            for word in line.split(|byte| byte.is_ascii_whitespace() || *byte == b',').filter(|word| !word.is_empty()) {
                // `12*0.0` stands for twelve zeros.
                let run = str::from_utf8(word).ok().and_then(|word| word.split_once('*'));
                let run = run.and_then(|(times, value)| Some((times.parse::<usize>().ok()?, value.as_bytes())));
                let (times, word) = run.filter(|(times, _)| Some(*times) <= zone.block.count).unwrap_or((1, word));
                let value = decimals.read(word).map_err(|error| zone.block.locate(error, offset))?;
                numbers.extend(std::iter::repeat_n(value, times));
                match wanted {
                    Some(wanted) if numbers.len() >= wanted && zone.has_elements => {
                        return Ok((numbers, wanted / width));
                    }
                    Some(wanted) if numbers.len() > wanted => {
                        let error =
                            Error::format(format!("the zone has more than the {wanted} values that it promises"));
                        return Err(zone.block.locate(error.advise("export it again, with decimal points"), offset));
                    }
                    _ => {}
                }
            }
        }
        let (count, wanted) = (numbers.len(), wanted.unwrap_or(numbers.len().next_multiple_of(width)));
        if count != wanted {
            return Err(zone
                .block
                .locate(damaged(format!("the zone promises {wanted} values, but {count} follow")), 0));
        }
        Ok((numbers, count / width))
    }
}

impl Fields for Values {
    fn read(&self, index: usize, field: &mut Field) -> Result<()> {
        let zone = &self.zones[index];
        let listed: Vec<usize> = (0..self.width).filter(|variable| !zone.shared.contains(variable)).collect();
        let (numbers, count) = self.numbers(zone, listed.len().max(1), &mut field.bytes)?;
        let column = |variable: usize| {
            let place = listed.iter().position(|listed| *listed == variable)?;
            let (start, step) = if zone.by_variable { (place * count, 1) } else { (place, listed.len()) };
            Some(numbers.iter().copied().skip(start).step_by(step).take(count))
        };
        let unlisted = || {
            Error::format("the zone shares other variables than its positions").advise("export without sharing them")
        };
        match [Quantity::X, Quantity::Y].map(|axis| self.columns.get(axis).and_then(column)) {
            [Some(x), Some(y)] => field.set_points(x.zip(y).map(Point::from)),
            _ => field.points = self.shared.clone().ok_or_else(unlisted)?,
        }
        for (plane, variable) in self.columns.planes() {
            field.planes[plane].extend(column(variable).ok_or_else(unlisted)?.map(|value| value as f32));
        }
        Ok(())
    }
}
