//! Bytes that can be read from any place and by any thread, whether they lie in a file, packed or in memory.

use std::fs::File;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard};

use flate2::{Crc, Decompress, FlushDecompress};

use crate::error::{Error, ErrorKind, Result};
use crate::formats::limits::{self, damaged};

pub(in crate::formats) trait Bytes: Send + Sync {
    fn size(&self) -> u64;

    /// Fills `out` from `offset` on. The caller has checked that it ends within the bytes.
    fn fill(&self, offset: u64, out: &mut [u8]) -> Result<()>;

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.check(offset, out.len() as u64)?;
        self.fill(offset, out)
    }

    /// Refuses `length` bytes from `offset` that are not all there.
    fn check(&self, offset: u64, length: u64) -> Result<()> {
        match offset.saturating_add(length) {
            end if end <= self.size() => Ok(()),
            end => Err(damaged(format!("the data ends after {} bytes, where its header promises {end}", self.size()))),
        }
    }

    fn vec(&self, offset: u64, length: u64) -> Result<Vec<u8>> {
        self.check(offset, length)?;
        let mut out = vec![0; limits::bytes(length)?];
        self.fill(offset, &mut out)?;
        Ok(out)
    }
}

/// A lock whose holder left nothing half done that the next one could mistake for data.
pub(in crate::formats) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
}

impl Bytes for Vec<u8> {
    fn size(&self) -> u64 {
        self.len() as u64
    }

    fn fill(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        out.copy_from_slice(&self[offset as usize..][..out.len()]);
        Ok(())
    }
}

/// An open file.
#[derive(Clone)]
pub(in crate::formats) struct Disk {
    pub file: Arc<File>,
    length: u64,
}

impl Disk {
    pub fn open(path: &Path) -> Result<Self> {
        let facts = std::fs::metadata(path).map_err(|cause| Error::io(path, &cause))?;
        // Opening a pipe would wait for its writer.
        if !facts.is_file() {
            return Err(Error::new(ErrorKind::Io, "this is not a plain file").in_file(path).advise("name a file"));
        }
        Ok(Self { file: Arc::new(File::open(path).map_err(|cause| Error::io(path, &cause))?), length: facts.len() })
    }
}

impl Bytes for Disk {
    fn size(&self) -> u64 {
        self.length
    }

    fn fill(&self, mut offset: u64, mut out: &mut [u8]) -> Result<()> {
        while !out.is_empty() {
            #[cfg(unix)]
            let count = std::os::unix::fs::FileExt::read_at(&*self.file, out, offset);
            #[cfg(windows)]
            let count = std::os::windows::fs::FileExt::seek_read(&*self.file, out, offset);
            match count {
                Ok(0) => return Err(damaged("the file shrank while it was read")),
                Ok(count) => (offset, out) = (offset + count as u64, &mut out[count..]),
                Err(cause) if cause.kind() == std::io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(Error::new(ErrorKind::Io, cause.to_string()).advise("check the disk")),
            }
        }
        Ok(())
    }
}

/// A stretch of other bytes.
#[derive(Clone)]
pub(in crate::formats) struct Part {
    whole: Arc<dyn Bytes>,
    start: u64,
    length: u64,
}

impl Part {
    pub fn new(whole: Arc<dyn Bytes>, start: u64, length: u64) -> Result<Self> {
        whole.check(start, length)?;
        Ok(Self { whole, start, length })
    }
}

impl Bytes for Part {
    fn size(&self) -> u64 {
        self.length
    }

    fn fill(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.whole.fill(self.start + offset, out)
    }
}

/// How a deflated stream is framed.
#[derive(Clone, Copy)]
pub(in crate::formats) enum Framing {
    Zlib,
    /// Bare, with the checksum that a zip archive gives for it.
    Zip(u32),
}

/// Deflated bytes. All threads share one pass through them, which starts again only if someone steps far back.
pub(in crate::formats) struct Deflated {
    packed: Part,
    length: u64,
    framing: Framing,
    pass: Mutex<Option<Pass>>,
}

struct Pass {
    inflater: Decompress,
    checksum: Crc,
    input: Vec<u8>,
    used: usize,
    /// What was stepped over most recently: threads ask for consecutive frames, but not quite in order.
    passed: Vec<(u64, Vec<u8>)>,
}

/// The most bytes of a stream that are kept for a thread that is late.
const KEPT: usize = 32 << 20;
const PIECE: u64 = 64 << 10;

impl Deflated {
    pub fn new(packed: Part, length: u64, framing: Framing) -> Result<Self> {
        limits::unpacked(packed.size(), length)?;
        Ok(Self { packed, length, framing, pass: Mutex::new(None) })
    }

    fn start(&self) -> Pass {
        let inflater = Decompress::new(matches!(self.framing, Framing::Zlib));
        Pass { inflater, checksum: Crc::new(), input: Vec::new(), used: 0, passed: Vec::new() }
    }

    /// Inflates as much as one call yields, and says how much that was and whether the stream has ended.
    fn step(&self, pass: &mut Pass, out: &mut [u8]) -> Result<(usize, bool)> {
        let (taken, made) = (pass.inflater.total_in(), pass.inflater.total_out());
        if pass.used == pass.input.len() {
            pass.input.resize((self.packed.size() - taken).min(PIECE) as usize, 0);
            self.packed.read(taken, &mut pass.input)?;
            pass.used = 0;
        }
        let status = (pass.inflater.decompress(&pass.input[pass.used..], out, FlushDecompress::None))
            .map_err(|cause| damaged(format!("the packed data is corrupt ({cause})")))?;
        let (taken, made) = ((pass.inflater.total_in() - taken) as usize, (pass.inflater.total_out() - made) as usize);
        let ended = status == flate2::Status::StreamEnd;
        if taken + made == 0 && !ended {
            return Err(damaged("the packed data ends too early"));
        }
        pass.used += taken;
        pass.checksum.update(&out[..made]);
        Ok((made, ended))
    }

    fn inflate(&self, pass: &mut Pass, mut out: &mut [u8]) -> Result<()> {
        let mut ended = false;
        while !out.is_empty() {
            let made;
            (made, ended) =
                if ended { return Err(damaged("the packed data ends too early")) } else { self.step(pass, out)? };
            out = &mut out[made..];
        }
        // Most damage shows only in the checksum, which follows the data and any padding.
        if pass.inflater.total_out() == self.length {
            while !ended && pass.inflater.total_out() < self.length + 8 {
                ended = self.step(pass, &mut [0; 8])?.1;
            }
            if matches!(self.framing, Framing::Zip(checksum) if checksum != pass.checksum.sum()) {
                return Err(damaged("the packed data fails its checksum"));
            }
        }
        Ok(())
    }

    fn advance(&self, pass: &mut Pass, offset: u64, out: &mut [u8]) -> Result<()> {
        // Other threads are at most a few reads of this size behind.
        let near =
            if out.len() < 1024 { 0 } else { KEPT.min(2 * rayon::current_num_threads() * (out.len() + 256)) as u64 };
        pass.passed.retain(|(start, piece)| start + piece.len() as u64 + near > offset);
        let mut piece = Vec::new();
        while let gap @ 1.. = offset.saturating_sub(pass.inflater.total_out()) {
            piece.resize(if gap > near { (gap - near).min(PIECE) } else { gap } as usize, 0);
            self.inflate(pass, &mut piece)?;
            if gap <= near {
                pass.passed.push((offset - gap, std::mem::take(&mut piece)));
            }
        }
        self.inflate(pass, out)
    }
}

impl Bytes for Deflated {
    fn size(&self) -> u64 {
        self.length
    }

    fn fill(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        let mut shared = lock(&self.pass);
        let mut passed = shared.iter().flat_map(|pass| &pass.passed);
        let within = |start: u64| usize::try_from(offset.checked_sub(start)?).ok();
        if let Some(bytes) = passed.find_map(|(start, piece)| piece.get(within(*start)?..)?.get(..out.len())) {
            out.copy_from_slice(bytes);
        } else if !out.is_empty() {
            let mut pass =
                shared.take().filter(|pass| pass.inflater.total_out() <= offset).unwrap_or_else(|| self.start());
            self.advance(&mut pass, offset, out)?;
            *shared = Some(pass);
        }
        Ok(())
    }
}
