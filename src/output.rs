//! Writing results so that a failure leaves earlier ones whole.

use std::io::Write;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, ErrorKind, Result};

/// Files that appear together: each is written beside its place, and all are renamed by [`Outputs::commit`].
#[derive(Default)]
pub(crate) struct Outputs {
    staged: Vec<(NamedTempFile, PathBuf)>,
}

impl Outputs {
    /// Stages `bytes` for `path`, making its folder if need be.
    pub fn add(&mut self, path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
        if path.is_dir() {
            return Err(Error::new(ErrorKind::Io, "a folder stands where this file belongs")
                .in_file(path)
                .advise("move it, or write elsewhere"));
        }
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        if folder.is_file() {
            return Err(Error::new(ErrorKind::Io, "a file stands where the folder for the results belongs")
                .in_file(folder)
                .advise("name a folder, which need not exist"));
        }
        std::fs::create_dir_all(folder).map_err(|cause| Error::io(folder, &cause))?;
        let mut builder = tempfile::Builder::new();
        // A temporary file is private by default, but a result should follow the umask.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let mut file = builder.prefix(".pivforce").tempfile_in(folder).map_err(|cause| Error::io(path, &cause))?;
        file.write_all(bytes.as_ref()).map_err(|cause| Error::io(path, &cause))?;
        self.staged.push((file, path.to_owned()));
        Ok(())
    }

    /// Puts every staged file in its place.
    pub fn commit(self) -> Result<()> {
        for (file, path) in self.staged {
            file.persist(&path).map_err(|cause| Error::io(&path, &cause.error))?;
        }
        Ok(())
    }
}

/// Writes one file atomically.
pub(crate) fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    let mut outputs = Outputs::default();
    outputs.add(path, bytes)?;
    outputs.commit()
}
