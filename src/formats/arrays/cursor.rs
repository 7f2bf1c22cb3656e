//! Reading the numbers of a binary header one after another.

use super::bytes::Bytes;
use crate::error::Result;
use crate::formats::limits::{LONGEST_LINE, damaged};

pub(in crate::formats) struct Cursor<'a> {
    pub bytes: &'a dyn Bytes,
    pub at: u64,
    pub big_endian: bool,
}

impl Cursor<'_> {
    /// A whole number of `size` bytes, up to 8, without a sign.
    pub fn unsigned(&mut self, size: usize) -> Result<u64> {
        let bytes = &mut [0; 8][..size];
        self.bytes.read(self.at, bytes)?;
        self.at += size as u64;
        if !self.big_endian {
            bytes.reverse();
        }
        Ok(bytes.iter().fold(0, |value, byte| value << 8 | u64::from(*byte)))
    }

    /// Likewise with a sign.
    pub fn signed(&mut self, size: usize) -> Result<i64> {
        let unused = 64 - 8 * size;
        Ok((self.unsigned(size)? as i64) << unused >> unused)
    }

    /// The next `length` bytes, which are a name or some other small item.
    pub fn item(&mut self, length: u64) -> Result<Vec<u8>> {
        if length > LONGEST_LINE as u64 {
            return Err(damaged(format!(
                "an item of the header claims {length} bytes, and the limit is {LONGEST_LINE}"
            )));
        }
        let item = self.bytes.vec(self.at, length)?;
        self.at += length;
        Ok(item)
    }

    pub fn skip(&mut self, length: u64) -> Result<()> {
        self.bytes.check(self.at, length)?;
        self.at += length;
        Ok(())
    }
}
