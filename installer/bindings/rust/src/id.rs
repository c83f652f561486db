//! CYFS's ids.

use std::fmt::{self, Debug, Display, Formatter};
use std::str::FromStr;

use crate::{ffi, sys, Error, Result};

/// The id of an app, an owner, a zone or an object. It is displayed in base58.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Id(pub(crate) sys::decapp_id);

impl Id {
    /// The library gives all zeros for "none".
    pub(crate) fn if_set(raw: sys::decapp_id) -> Option<Id> {
        (raw != sys::decapp_id::default()).then_some(Id(raw))
    }

    /// The bytes, as CYFS's `ObjectId` has them.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0.bytes
    }
}

impl From<[u8; 32]> for Id {
    fn from(bytes: [u8; 32]) -> Id {
        Id(sys::decapp_id { bytes })
    }
}

impl FromStr for Id {
    type Err = Error;

    /// Reads base58, base36, `system` or `anonymous`.
    fn from_str(text: &str) -> Result<Id> {
        let text = ffi::c_string(text)?;
        let mut id = sys::decapp_id::default();
        // SAFETY: both pointers outlive the call.
        ffi::call(|found| unsafe { sys::decapp_id_parse(&mut id, text.as_ptr(), found) })?;
        Ok(Id(id))
    }
}

impl Display for Id {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let mut text = [0; sys::DECAPP_ID_TEXT_SIZE];
        // SAFETY: the buffer has the size that the function fills.
        out.pad(&unsafe { ffi::text(sys::decapp_id_format(&self.0, text.as_mut_ptr())) })
    }
}

impl Debug for Id {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        Display::fmt(self, out)
    }
}
