//! Installs CYFS DECApps and keeps their permissions, through the C library libdecapp.
//!
//! Open a [`Root`]. Make a [`Plan`] for a change, show it to a person, and pass their [`Answer`] to
//! [`Root::apply`]. `examples/manager.rs` does that from start to end, and `decapp.h` has the
//! details of each call.
//!
//! Every call blocks, and some for minutes, so give them a thread of their own in an async program.
//! It needs 256 KiB of stack.
//! Text that a package chose may have control characters, except in [`Plan::text`], in a rule's
//! sentences, and where a [`Diagnostic`] is displayed.

#![warn(missing_docs)]

mod error;
mod ffi;
mod id;
mod options;
mod plan;
mod records;
mod root;
mod sys;

pub use error::{Diagnostic, Error, ErrorKind, Result};
pub use id::Id;
pub use options::{Options, Scripts};
pub use plan::{Answer, Plan};
pub use records::{App, Category, Change, Event, Exit, Object, Rule, SavedData, ServiceState};
pub use root::{Activity, Root};
