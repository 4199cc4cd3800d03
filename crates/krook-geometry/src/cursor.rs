//! Reads words and numbers from a file that may mix text with binary data.

use krook_case::{Diagnostic, Result};
use std::path::Path;

/// A place in a file.
pub(crate) struct Cursor<'a> {
    path: &'a Path,
    bytes: &'a [u8],
    pub(crate) place: usize,
    /// How numbers are stored, if not as text.
    pub(crate) binary: Option<Binary>,
}

#[derive(Clone, Copy)]
pub(crate) struct Binary {
    pub(crate) big_endian: bool,
    pub(crate) size_bytes: usize,
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(path: &'a Path, bytes: &'a [u8]) -> Self {
        Self { path, bytes, place: 0, binary: None }
    }

    /// A fault here, named by file and line.
    #[cold]
    pub(crate) fn fault(&self, message: impl std::fmt::Display) -> Diagnostic {
        let place = match self.binary {
            Some(_) => format!(", byte {}", self.place),
            None => format!(
                ":{}",
                1 + self.bytes[..self.place].iter().filter(|&&byte| byte == b'\n').count()
            ),
        };
        let help = if self.rest().is_empty() {
            "the file is truncated; copy or export it again"
        } else {
            "the file is damaged; export it again"
        };
        Diagnostic::new(format!("{}{place}: {message}", self.path.display())).help(help)
    }

    #[cold]
    pub(crate) fn truncated(&self) -> Diagnostic {
        self.fault("the file ends too soon").help("the file is truncated; copy or export it again")
    }

    pub(crate) fn rest(&self) -> &'a [u8] {
        &self.bytes[self.place..]
    }

    /// The next run of letters that are not white space; empty at the end.
    #[inline]
    pub(crate) fn word(&mut self) -> &'a [u8] {
        let rest = self.rest().trim_ascii_start();
        let length = rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len());
        self.place = self.bytes.len() - rest.len() + length;
        &rest[..length]
    }

    /// The rest of the line, trimmed; the cursor moves to the next.
    pub(crate) fn line(&mut self) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().position(|&byte| byte == b'\n').map_or(rest.len(), |end| end + 1);
        self.place += length;
        rest[..length].trim_ascii()
    }

    #[cold]
    pub(crate) fn unexpected(&self, word: &[u8], wanted: &str) -> Diagnostic {
        match word {
            _ if self.rest().is_empty() => self.truncated(),
            _ => self.fault(format!(
                "expected {wanted}, found `{}`",
                word[..word.len().min(40)].escape_ascii()
            )),
        }
    }

    /// The next number of `count` bytes, as if it were little-endian.
    #[inline]
    fn raw(&mut self, count: usize, big_endian: bool) -> Result<u64> {
        let mut value = [0; 8];
        value[..count].copy_from_slice(self.rest().get(..count).ok_or_else(|| self.truncated())?);
        if big_endian {
            value[..count].reverse();
        }
        self.place += count;
        Ok(u64::from_le_bytes(value))
    }

    /// A whole number in text, even in a binary file.
    #[inline]
    pub(crate) fn text_integer(&mut self) -> Result<i64> {
        let word = self.word();
        let parsed = std::str::from_utf8(word).ok().and_then(|text| text.parse().ok());
        parsed.ok_or_else(|| self.unexpected(word, "a whole number"))
    }

    /// A C `int`.
    #[inline]
    pub(crate) fn integer(&mut self) -> Result<i64> {
        match self.binary {
            Some(binary) => Ok(i64::from(self.raw(4, binary.big_endian)? as i32)),
            None => self.text_integer(),
        }
    }

    /// A C `size_t`.
    #[inline]
    pub(crate) fn size(&mut self) -> Result<i64> {
        match self.binary {
            Some(binary) => Ok(self.raw(binary.size_bytes, binary.big_endian)? as i64),
            None => self.text_integer(),
        }
    }

    /// A C `double`.
    #[inline]
    pub(crate) fn real(&mut self) -> Result<f64> {
        if let Some(binary) = self.binary {
            return Ok(f64::from_bits(self.raw(8, binary.big_endian)?));
        }
        let word = self.word();
        let parsed = std::str::from_utf8(word)
            .ok()
            .and_then(|text| text.parse().or_else(|_| text.replace(',', ".").parse()).ok());
        parsed.ok_or_else(|| self.unexpected(word, "a number"))
    }

    #[inline]
    pub(crate) fn point(&mut self) -> Result<[f64; 3]> {
        let point = [self.real()?, self.real()?, self.real()?];
        if point.into_iter().all(crate::limits::is_coordinate) {
            Ok(point)
        } else {
            Err(self.fault(format!("the point {point:?} is not finite, or absurdly far away")))
        }
    }

    /// Checks a declared count against what the rest of the file can hold, before it is trusted.
    pub(crate) fn plausible(&self, count: i64, what: &str) -> Result<usize> {
        usize::try_from(count).ok().filter(|&count| count <= self.rest().len() / 2).ok_or_else(
            || {
                self.fault(format!(
                    "it declares {count} {what}, but only {} bytes follow",
                    self.rest().len()
                ))
                .help("the file is truncated or its count is wrong; copy or export it again")
            },
        )
    }
}
