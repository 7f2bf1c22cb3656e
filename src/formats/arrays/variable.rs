//! One named array of numbers.

use std::sync::Arc;

use super::bytes::Bytes;
use crate::error::Result;
use crate::formats::limits::{self, damaged};
use crate::formats::names::Label;

/// How one number is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::formats) struct Element {
    /// As NumPy names it: `f` for a float, `i` for an integer and `u` for one without a sign.
    kind: char,
    pub size: usize,
    big_endian: bool,
}

impl Element {
    pub const SINGLE: Self = Self { kind: 'f', size: 4, big_endian: false };
    pub const WORD: Self = Self { kind: 'u', size: 2, big_endian: false };
    const DOUBLE: Self = Self { kind: 'f', size: 8, big_endian: false };

    pub fn new(kind: char, size: usize, big_endian: bool) -> Option<Self> {
        matches!((kind, size), ('f', 2 | 4 | 8) | ('i' | 'u', 1 | 2 | 4 | 8)).then_some(Self { kind, size, big_endian })
    }

    /// Appends `convert` of each number in `bytes` to `out`.
    pub fn decode<T>(self, bytes: &[u8], out: &mut Vec<T>, convert: impl Fn(f64) -> T) {
        macro_rules! each {
            ($type:ty, $value:expr) => {{
                let numbers = bytes.as_chunks().0.iter();
                if self.big_endian {
                    out.extend(numbers.map(|bytes| convert($value(<$type>::from_be_bytes(*bytes)))));
                } else {
                    out.extend(numbers.map(|bytes| convert($value(<$type>::from_le_bytes(*bytes)))));
                }
            }};
        }
        match (self.kind, self.size) {
            ('f', 2) => each!(u16, half),
            ('f', 4) => each!(f32, f64::from),
            ('f', _) => each!(f64, f64::from),
            ('i', 1) => each!(i8, f64::from),
            ('i', 2) => each!(i16, f64::from),
            ('i', 4) => each!(i32, f64::from),
            ('i', _) => each!(i64, |value| value as f64),
            (_, 1) => each!(u8, f64::from),
            (_, 2) => each!(u16, f64::from),
            (_, 4) => each!(u32, f64::from),
            _ => each!(u64, |value| value as f64),
        }
    }
}

/// The value of a 16-bit float: a sign, 5 bits of exponent and 10 of fraction.
fn half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f64::from(bits & 1023));
    let size = match exponent {
        0 => fraction * 2_f64.powi(-24),
        31 => f64::NAN,
        _ => (1024.0 + fraction) * 2_f64.powi(exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}

/// An array whose values stay in the file until they are asked for.
#[derive(Clone)]
pub(in crate::formats) struct Variable {
    pub label: Label,
    /// The sides as stored, the slowest first.
    pub shape: Vec<usize>,
    /// The names of the sides, where the file has them.
    pub dimensions: Vec<String>,
    /// Its owner counts the sides the other way round, as MATLAB and Fortran do.
    pub reversed: bool,
    /// netCDF's packing: the stored value that means none, and the factor and offset for the others.
    fill: Option<f64>,
    scale: [f64; 2],
    element: Element,
    bytes: Arc<dyn Bytes>,
}

impl Variable {
    /// `name` may be a path, of which the last part counts.
    pub fn new(name: &str, shape: Vec<usize>, element: Element, bytes: impl Bytes + 'static) -> Result<Self> {
        let size = shape.iter().try_fold(element.size as u64, |size, side| size.checked_mul(*side as u64));
        if size.is_none_or(|size| size > bytes.size()) || shape.iter().any(|side| *side > 1 << 40) {
            let found = format!("`{name}` claims the shape {shape:?}, beyond the limit of its {} bytes", bytes.size());
            return Err(damaged(found));
        }
        let label = Label { text: name.to_owned(), ..Label::new(name.rsplit(['/', '.']).next().unwrap_or(name)) };
        let (dimensions, bytes) = (Vec::new(), Arc::new(bytes));
        Ok(Self { label, shape, dimensions, reversed: false, fill: None, scale: [1.0, 0.0], element, bytes })
    }

    /// A list of values in memory.
    pub fn list(name: &str, values: impl Iterator<Item = f64>) -> Result<Self> {
        let bytes: Vec<u8> = values.flat_map(f64::to_le_bytes).collect();
        Self::new(name, vec![bytes.len() / 8], Element::DOUBLE, bytes)
    }

    /// Takes in the unit, and the numbers of netCDF's conventions that `attribute` finds by name.
    pub fn with_attributes(mut self, unit: Option<&str>, attribute: impl Fn(&str) -> Option<f64>) -> Self {
        self.label.unit = unit.map(str::to_owned).filter(|unit| !unit.is_empty()).or(self.label.unit);
        self.fill = attribute("_FillValue").or_else(|| attribute("missing_value")).filter(|fill| !fill.is_nan());
        self.scale = [attribute("scale_factor").unwrap_or(1.0), attribute("add_offset").unwrap_or(0.0)];
        self
    }

    pub fn count(&self) -> usize {
        self.shape.iter().product()
    }

    /// Appends `count` values from the place `start` to `out`.
    pub fn read(&self, start: usize, count: usize, buffer: &mut Vec<u8>, out: &mut Vec<f32>) -> Result<()> {
        let size = limits::bytes(count as u64 * self.element.size as u64)?;
        if buffer.len() < size {
            buffer.resize(size, 0);
        }
        self.bytes.read(start as u64 * self.element.size as u64, &mut buffer[..size])?;
        if self.fill.is_none() && self.scale == [1.0, 0.0] {
            self.element.decode(&buffer[..size], out, |value| value as f32);
        } else {
            self.element.decode(&buffer[..size], out, |value| self.unpack(value) as f32);
        }
        Ok(())
    }

    /// The first `count` values, in full precision.
    pub fn first(&self, count: usize) -> Result<Vec<f64>> {
        limits::nodes(&[count.div_ceil(3).max(1) as i64])?;
        let mut values = Vec::new();
        self.element
            .decode(&self.bytes.vec(0, (count * self.element.size) as u64)?, &mut values, |value| self.unpack(value));
        Ok(values)
    }

    pub fn values(&self) -> Result<Vec<f64>> {
        self.first(self.count())
    }

    fn unpack(&self, value: f64) -> f64 {
        if Some(value) == self.fill { f64::NAN } else { value * self.scale[0] + self.scale[1] }
    }
}
