//! What a call has to say: its errors and its warnings.

use std::fmt::{self, Display, Formatter, Write};

/// An error or a warning. It is displayed with its control characters escaped.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Otherwise it is a warning.
    pub is_error: bool,
    /// A stable name, such as `plan-outdated`.
    pub code: String,
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub help: Option<String>,
    /// The file that it is about.
    pub file: Option<String>,
    /// From 1; 0 if there is none.
    pub line: usize,
    /// From 1; 0 if there is none.
    pub column: usize,
}

fn write_escaped(out: &mut Formatter, text: &str) -> fmt::Result {
    text.chars().try_for_each(|letter| match letter {
        '"' | '\'' | '\\' | '\n' => out.write_char(letter),
        _ => write!(out, "{}", letter.escape_debug()),
    })
}

impl Display for Diagnostic {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let place = match (&self.file, self.line) {
            (None, _) => String::new(),
            (Some(file), 0) => format!("{file}: "),
            (Some(file), line) => format!("{file}:{line}: "),
        };
        let severity = if self.is_error { "error" } else { "warning" };
        write_escaped(
            out,
            &format!("{place}{severity}[{}]: {}", self.code, self.message),
        )?;
        match &self.help {
            Some(help) => write_escaped(out, &format!(" ({help})")),
            None => Ok(()),
        }
    }
}

/// The kinds of failure, as `decapp_status` has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The answer is no: invalid, not installed, not found or damaged.
    No,
    /// The arguments or the host configuration are wrong.
    Usage,
    /// Consent is needed, was refused, or was for a plan that is outdated. Nothing changed.
    Consent,
    /// I/O, a lock, the registry, an install command, systemd or the stack failed.
    Host,
    /// Memory ran out.
    NoMemory,
    /// The progress callback cancelled the work.
    Cancelled,
}

/// Why a call failed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Error {
    /// The kind of failure.
    pub kind: ErrorKind,
    /// All of the call's errors and warnings.
    pub diagnostics: Vec<Diagnostic>,
}

impl Error {
    /// Whether one of its errors has this code.
    pub fn has_code(&self, code: &str) -> bool {
        self.errors().any(|error| error.code == code)
    }

    fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|it| it.is_error)
    }
}

impl Display for Error {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let lines: Vec<_> = self.errors().map(Diagnostic::to_string).collect();
        if lines.is_empty() {
            return write!(out, "libdecapp failed: {:?}", self.kind);
        }
        out.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Error {}

/// The result of a call.
pub type Result<T> = std::result::Result<T, Error>;
