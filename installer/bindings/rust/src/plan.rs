//! Planning a change, and applying the plan.
//!
//! SAFETY, for each call here: the root is borrowed mutably, and each other pointer is to a value that
//! outlives the call. The library keeps none of them.

use std::path::{Path, PathBuf};

use crate::ffi::{self, Owned};
use crate::sys::{self, decapp_diagnostics, decapp_plan, decapp_status};
use crate::{App, Change, Diagnostic, Id, Options, Result, Root, Scripts};

/// What a person says to a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    /// Change nothing.
    Refuse,
    /// Go ahead, with consent to whatever the plan asks.
    Agree,
    /// Go ahead, and leave the app's requests pending. That fails if anything else needs consent.
    Defer,
}

/// What one change would do. It holds no lock, and may outlive its root.
#[derive(Debug)]
pub struct Plan {
    handle: Owned<decapp_plan>,
    /// `install` (also to adopt), `upgrade`, `reinstall`, `replace`, `rollback`, `uninstall`,
    /// `approve`, `revoke` or `none`.
    pub action: String,
    /// The app, with the version that it will have, and its signer.
    pub app: App,
    /// The version that is installed.
    pub from_version: Option<String>,
    /// Whether a person must agree. It is false for `approve`, since to choose that is to consent.
    pub needs_consent: bool,
    /// Whether it is an `upgrade` to a lower version.
    pub downgrade: bool,
    /// The plan in sentences, with its cautions.
    pub text: String,
    /// The plan as the command's JSON.
    pub json: String,
    /// Covers the package's bytes and all that the plan shows. Keep it for [`Options::accept`].
    pub digest: String,
    /// The package's install commands.
    pub install_commands: Vec<String>,
    /// Where those run.
    pub scripts: Scripts,
    /// Whether the app's data is saved first, and put back if the change fails.
    pub data_saved: bool,
    /// What it does to each rule.
    pub changes: Vec<Change>,
    /// What to show beside it.
    pub warnings: Vec<Diagnostic>,
}

// SAFETY: a plan shares nothing with its root or its thread. Only `Root::apply` changes it, and that
// borrows it mutably.
unsafe impl Send for Plan {}
unsafe impl Sync for Plan {}

impl Plan {
    fn make(
        function: impl FnOnce(*mut *mut decapp_plan, *mut decapp_diagnostics) -> decapp_status,
    ) -> Result<Plan> {
        let (handle, warnings) = Owned::make(sys::decapp_plan_free, function)?;
        // SAFETY: a plan that was made has a description, which lives as long as the plan does.
        unsafe {
            let info = &*sys::decapp_plan_describe(handle.raw);
            Ok(Plan {
                action: ffi::text(info.action),
                app: App::copy(&*info.app),
                from_version: ffi::optional_text(info.from_version),
                needs_consent: info.needs_consent,
                downgrade: info.downgrade,
                text: ffi::text(info.text),
                json: ffi::text(info.json),
                digest: ffi::text(info.digest),
                install_commands: ffi::until_null(info.install_commands)
                    .map(|line| ffi::text(line))
                    .collect(),
                scripts: match info.scripts {
                    sys::DECAPP_SCRIPTS_SKIP => Scripts::Skip,
                    sys::DECAPP_SCRIPTS_SANDBOX => Scripts::Sandbox,
                    _ => Scripts::Host,
                },
                data_saved: info.data_saved,
                changes: handle.items(sys::decapp_plan_get, Change::copy),
                warnings,
                handle,
            })
        }
    }

    /// Whether [`Root::apply`] has made a change that stands. That can be so after an error, as when
    /// the stack could not be told.
    pub fn changed(&self) -> bool {
        // SAFETY: as in `make`.
        unsafe { (*sys::decapp_plan_describe(self.handle.raw)).changed }
    }

    /// Whether [`Root::apply`] has put a saved copy in the data's place, as it does after a failure.
    pub fn data_restored(&self) -> bool {
        // SAFETY: as in `make`.
        unsafe { (*sys::decapp_plan_describe(self.handle.raw)).data_restored }
    }

    /// Where [`Root::apply`] has set aside what the failed version left.
    pub fn data_set_aside(&self) -> Option<PathBuf> {
        // SAFETY: as in `make`.
        unsafe { ffi::optional_path((*sys::decapp_plan_describe(self.handle.raw)).data_set_aside) }
    }
}

impl Root {
    /// Plans to install or upgrade an app from a folder or an archive.
    pub fn plan_install(&mut self, package: impl AsRef<Path>, options: &Options) -> Result<Plan> {
        let package = ffi::c_string(package.as_ref())?;
        options.with_raw(|options| {
            Plan::make(|plan, found| unsafe {
                sys::decapp_plan_install(plan, self.raw(), package.as_ptr(), options, found)
            })
        })
    }

    /// Plans to remove an app, and every rule that it declared.
    pub fn plan_uninstall(&mut self, app: Id, options: &Options) -> Result<Plan> {
        options.with_raw(|options| {
            Plan::make(|plan, found| unsafe {
                sys::decapp_plan_uninstall(plan, self.raw(), &app.0, options, found)
            })
        })
    }

    /// Plans a return to an app's previous version.
    pub fn plan_rollback(&mut self, app: Id, options: &Options) -> Result<Plan> {
        options.with_raw(|options| {
            Plan::make(|plan, found| unsafe {
                sys::decapp_plan_rollback(plan, self.raw(), &app.0, options, found)
            })
        })
    }

    /// Plans to take over an app that CYFS's app-manager installed by itself.
    pub fn plan_adopt(&mut self, app: Id, options: &Options) -> Result<Plan> {
        options.with_raw(|options| {
            Plan::make(|plan, found| unsafe {
                sys::decapp_plan_adopt(plan, self.raw(), &app.0, options, found)
            })
        })
    }

    /// Plans to put rules that the app declared in force. With no numbers, it takes the pending ones.
    pub fn plan_approve(&mut self, app: Id, rules: &[i64]) -> Result<Plan> {
        Plan::make(|plan, found| unsafe {
            sys::decapp_plan_approve(plan, self.raw(), &app.0, rules.as_ptr(), rules.len(), found)
        })
    }

    /// Plans to take them out of force. With no numbers, it takes all of the app's requests.
    pub fn plan_revoke(&mut self, app: Id, rules: &[i64]) -> Result<Plan> {
        Plan::make(|plan, found| unsafe {
            sys::decapp_plan_revoke(plan, self.raw(), &app.0, rules.as_ptr(), rules.len(), found)
        })
    }

    /// Does what the plan showed and no more, and gives the warnings. If the package or the rules have
    /// changed so that it cannot, nothing changes, and the error has the code `plan-outdated`.
    pub fn apply(&mut self, plan: &mut Plan, answer: Answer) -> Result<Vec<Diagnostic>> {
        let answer = match answer {
            Answer::Refuse => sys::DECAPP_REFUSE,
            Answer::Agree => sys::DECAPP_AGREE,
            Answer::Defer => sys::DECAPP_DEFER,
        };
        ffi::call(|found| unsafe {
            sys::decapp_plan_apply(self.raw(), plan.handle.raw, answer, found)
        })
    }
}
