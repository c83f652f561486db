//! The conventions of decapp.h, each written once: statuses, ownership, strings and lists.

use std::ffi::{CStr, CString, OsStr};
use std::os::raw::c_char;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::ptr;

use crate::sys::{self, decapp_diagnostics, decapp_status};
use crate::{Diagnostic, Error, ErrorKind, Result};

/// A value that C has a pointer to, with the function that frees it.
#[derive(Debug)]
pub struct Owned<T> {
    pub raw: *mut T,
    pub free: unsafe extern "C" fn(*mut T),
}

impl<T> Owned<T> {
    /// Calls a function that gives a new value through its `**` argument.
    pub fn make(
        free: unsafe extern "C" fn(*mut T),
        function: impl FnOnce(*mut *mut T, *mut decapp_diagnostics) -> decapp_status,
    ) -> Result<(Self, Vec<Diagnostic>)> {
        let mut made = Owned {
            raw: ptr::null_mut(),
            free,
        };
        let warnings = call(|diagnostics| function(&mut made.raw, diagnostics))?;
        Ok((made, warnings))
    }

    /// Copies each item of a list, which `get` ends with NULL.
    pub fn items<Raw, Item>(
        &self,
        get: unsafe extern "C" fn(*const T, usize) -> *const Raw,
        copy: unsafe fn(&Raw) -> Item,
    ) -> Vec<Item> {
        // SAFETY: an item is borrowed from the list, which lives as long as `self`.
        (0..)
            .map_while(|at| unsafe { get(self.raw, at).as_ref().map(|it| copy(it)) })
            .collect()
    }
}

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: the value is ours alone, and each _free function takes NULL.
        unsafe { (self.free)(self.raw) }
    }
}

/// Calls a function that reports to a list of diagnostics, and gives its warnings.
pub fn call(
    function: impl FnOnce(*mut decapp_diagnostics) -> decapp_status,
) -> Result<Vec<Diagnostic>> {
    // SAFETY: it takes no arguments. If it gives NULL, the call below just reports nothing.
    let list = Owned {
        raw: unsafe { sys::decapp_diagnostics_new() },
        free: sys::decapp_diagnostics_free,
    };
    let status = function(list.raw);
    let diagnostics = list.items(sys::decapp_diagnostics_get, copy_diagnostic);
    let kind = match status {
        sys::DECAPP_OK => return Ok(diagnostics),
        sys::DECAPP_NO => ErrorKind::No,
        sys::DECAPP_USAGE => ErrorKind::Usage,
        sys::DECAPP_CONSENT => ErrorKind::Consent,
        sys::DECAPP_NO_MEMORY => ErrorKind::NoMemory,
        sys::DECAPP_CANCELLED => ErrorKind::Cancelled,
        _ => ErrorKind::Host,
    };
    Err(Error { kind, diagnostics })
}

unsafe fn copy_diagnostic(raw: &sys::decapp_diagnostic) -> Diagnostic {
    Diagnostic {
        is_error: raw.is_error,
        code: text(raw.code),
        message: text(raw.message),
        help: optional_text(raw.help),
        file: optional_text(raw.file),
        line: raw.line,
        column: raw.column,
    }
}

/// An argument for C. A NUL inside it would cut it short, and is an error.
pub fn c_string(value: impl AsRef<OsStr>) -> Result<CString> {
    CString::new(value.as_ref().as_bytes()).map_err(|_| Error {
        kind: ErrorKind::Usage,
        diagnostics: vec![Diagnostic {
            is_error: true,
            code: "usage".into(),
            message: format!("{:?} has a NUL byte", value.as_ref()),
            help: None,
            file: None,
            line: 0,
            column: 0,
        }],
    })
}

// The rest copy what a pointer from the library points to. A text may be NULL.

pub unsafe fn optional_path(raw: *const c_char) -> Option<PathBuf> {
    (!raw.is_null()).then(|| OsStr::from_bytes(CStr::from_ptr(raw).to_bytes()).into())
}

pub unsafe fn optional_text(raw: *const c_char) -> Option<String> {
    (!raw.is_null()).then(|| CStr::from_ptr(raw).to_string_lossy().into_owned())
}

pub unsafe fn text(raw: *const c_char) -> String {
    optional_text(raw).unwrap_or_default()
}

/// The pointers of an array that NULL ends.
pub unsafe fn until_null<T>(array: *const *const T) -> impl Iterator<Item = *const T> {
    (0..)
        .map(move |at| *array.add(at))
        .take_while(|it| !it.is_null())
}
