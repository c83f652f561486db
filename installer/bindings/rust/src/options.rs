//! The options of a plan.

use std::ffi::CString;
use std::os::raw::c_char;
use std::{mem, ptr};

use crate::{ffi, sys, Id, Result};

/// Where a package's install commands run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scripts {
    /// Nowhere. That gives the warning `scripts-skipped`.
    Skip,
    /// In the app's sandbox.
    Sandbox,
    /// On the host, with this process's rights.
    Host,
}

/// Name the ones that you need, and end with `..Options::default()`.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The app's id. A package with no manifest needs this or `owner`.
    pub app_id: Option<Id>,
    /// Its owner, from whom and the name the id follows.
    pub owner: Option<Id>,
    /// The name, for a package with no manifest.
    pub app_name: Option<String>,
    /// The version, for a package with no manifest.
    pub app_version: Option<String>,
    /// The target triple whose service to install, if not this machine's.
    pub target: Option<String>,
    /// The SHA-256 that the archive must have, in hexadecimal.
    pub sha256: Option<String>,
    /// The code page of text and names that are not UTF-8.
    pub encoding: Option<String>,
    /// Names for ids in the ACL file.
    pub aliases: Vec<(String, Id)>,
    /// The codes of warnings to drop.
    pub allow: Vec<String>,
    /// Where install commands run, if not as the host configuration says.
    pub scripts: Option<Scripts>,
    /// The seconds that each of them may take; 0 for the default.
    pub script_timeout: u32,
    /// Leave the app's requests pending. What was approved and is still wanted stays in force.
    pub defer: bool,
    /// The digest of a plan that a person has agreed to, with the same options. If the plan is now
    /// another, the error has the code `plan-outdated`.
    pub accept: Option<String>,
    /// Fail if the package or the plan has warnings.
    pub strict: bool,
    /// Read the ACL file as CYFS's app-manager does.
    pub compat: bool,
    /// Take the place of an app that has the same id and another name.
    pub replace: bool,
    /// Install the package afresh, and run its install commands again, even if it is installed.
    pub reinstall: bool,
    /// In an uninstall, delete the app's data and logs too.
    pub purge: bool,
    /// Accept an unsigned package where a signed one is expected.
    pub allow_unsigned: bool,
    /// Do not save the app's data before a change of version.
    pub no_save_data: bool,
    /// In a rollback, also return to the data that the previous version left. That needs consent.
    pub data: bool,
}

/// Keeps the C strings that a `decapp_options` points to. Their bytes stay where they are as it grows.
#[derive(Default)]
struct Strings(Vec<CString>);

impl Strings {
    fn add(&mut self, text: Option<&String>) -> Result<*const c_char> {
        self.0.extend(text.map(ffi::c_string).transpose()?);
        Ok(text
            .and(self.0.last())
            .map_or(ptr::null(), |it| it.as_ptr()))
    }

    fn add_list(&mut self, texts: &[String]) -> Result<Vec<*const c_char>> {
        texts
            .iter()
            .map(Some)
            .chain([None])
            .map(|text| self.add(text))
            .collect()
    }
}

impl Options {
    fn flags(&self) -> u32 {
        let flags = [
            (self.defer, sys::DECAPP_FLAG_DEFER),
            (self.strict, sys::DECAPP_FLAG_STRICT),
            (self.compat, sys::DECAPP_FLAG_COMPAT),
            (self.replace, sys::DECAPP_FLAG_REPLACE),
            (self.purge, sys::DECAPP_FLAG_PURGE),
            (self.allow_unsigned, sys::DECAPP_FLAG_ALLOW_UNSIGNED),
            (self.no_save_data, sys::DECAPP_FLAG_NO_SAVE_DATA),
            (self.data, sys::DECAPP_FLAG_DATA),
            (self.reinstall, sys::DECAPP_FLAG_REINSTALL),
        ];
        flags
            .iter()
            .filter(|(is_set, _)| *is_set)
            .map(|(_, flag)| flag)
            .sum()
    }

    /// Calls `function` with these options as C has them.
    pub(crate) fn with_raw<T>(
        &self,
        function: impl FnOnce(&sys::decapp_options) -> Result<T>,
    ) -> Result<T> {
        let mut strings = Strings::default();
        let pairs: Vec<_> = self
            .aliases
            .iter()
            .map(|(name, id)| format!("{name}={id}"))
            .collect();
        let (aliases, allow) = (strings.add_list(&pairs)?, strings.add_list(&self.allow)?);
        function(&sys::decapp_options {
            size: mem::size_of::<sys::decapp_options>(),
            flags: self.flags(),
            script_timeout: self.script_timeout,
            app_id: self.app_id.map(|id| id.0).unwrap_or_default(),
            owner: self.owner.map(|id| id.0).unwrap_or_default(),
            app_name: strings.add(self.app_name.as_ref())?,
            app_version: strings.add(self.app_version.as_ref())?,
            target: strings.add(self.target.as_ref())?,
            sha256: strings.add(self.sha256.as_ref())?,
            encoding: strings.add(self.encoding.as_ref())?,
            aliases: aliases.as_ptr(),
            allow: allow.as_ptr(),
            accept: strings.add(self.accept.as_ref())?,
            consent: None,
            consent_context: ptr::null_mut(),
            scripts: match self.scripts {
                None => sys::DECAPP_SCRIPTS_DEFAULT,
                Some(Scripts::Skip) => sys::DECAPP_SCRIPTS_SKIP,
                Some(Scripts::Sandbox) => sys::DECAPP_SCRIPTS_SANDBOX,
                Some(Scripts::Host) => sys::DECAPP_SCRIPTS_HOST,
            },
        })
    }
}
