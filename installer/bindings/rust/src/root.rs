//! An open root, what can be read from it, and its services.
//!
//! SAFETY, for each call here: the root is borrowed mutably, and each other pointer is NULL where the
//! header allows that, or is to a value that outlives the call.

use std::os::raw::c_void;
use std::panic::{self, AssertUnwindSafe};
use std::path::Path;
use std::ptr;

use crate::ffi::{self, Owned};
use crate::{sys, App, Diagnostic, Event, Id, Object, Result, Rule};

/// What a long call is doing, and the unit of its progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Activity {
    /// For another process or a service, in milliseconds.
    Waiting,
    /// A package, in bytes.
    Reading,
    /// In bytes.
    Unpacking,
    /// Install commands.
    Running,
    /// In requests to the stack.
    Syncing,
}

type Progress = Box<dyn FnMut(Activity, u64, u64) -> bool + Send>;

/// The folder that holds the registry and the installed apps, which is `/cyfs` on an OOD.
///
/// It can move between threads. To use one folder from several at once, open a root for each.
pub struct Root {
    handle: Owned<sys::decapp_root>,
    progress: Option<Owned<Progress>>,
    /// About the host configuration.
    pub warnings: Vec<Diagnostic>,
}

// SAFETY: the header allows a root on any one thread at a time, and the callback is Send.
unsafe impl Send for Root {}

unsafe extern "C" fn report_progress(
    context: *mut c_void,
    activity: sys::decapp_activity,
    done: u64,
    total: u64,
) -> bool {
    let activity = match activity {
        sys::DECAPP_READING => Activity::Reading,
        sys::DECAPP_UNPACKING => Activity::Unpacking,
        sys::DECAPP_RUNNING => Activity::Running,
        sys::DECAPP_SYNCING => Activity::Syncing,
        _ => Activity::Waiting,
    };
    let progress = &mut *context.cast::<Progress>();
    // A panic must not unwind through C.
    panic::catch_unwind(AssertUnwindSafe(|| progress(activity, done, total))).unwrap_or(false)
}

unsafe extern "C" fn free_progress(progress: *mut Progress) {
    drop(Box::from_raw(progress));
}

fn pointer_to(id: &Option<Id>) -> *const sys::decapp_id {
    id.as_ref().map_or(ptr::null(), |id| &id.0)
}

impl Root {
    /// Reads the host configuration, by default `etc/decapp.yaml` in the root. It creates nothing.
    pub fn open(path: impl AsRef<Path>, config: Option<&Path>) -> Result<Root> {
        let path = ffi::c_string(path.as_ref())?;
        let config = config.map(ffi::c_string).transpose()?;
        let config = config.as_ref().map_or(ptr::null(), |it| it.as_ptr());
        let (handle, warnings) = Owned::make(sys::decapp_root_free, |root, found| unsafe {
            sys::decapp_root_open(root, path.as_ptr(), config, found)
        })?;
        Ok(Root {
            handle,
            progress: None,
            warnings,
        })
    }

    pub(crate) fn raw(&mut self) -> *mut sys::decapp_root {
        self.handle.raw
    }

    /// Has all later work call `progress` with what is done and the total, which is 0 if unknown.
    /// False or a panic cancels the work, which is then undone unless it was committed.
    pub fn set_progress(
        &mut self,
        progress: impl FnMut(Activity, u64, u64) -> bool + Send + 'static,
    ) {
        let raw = Box::into_raw(Box::<Progress>::new(Box::new(progress)));
        unsafe { sys::decapp_root_set_progress(self.raw(), Some(report_progress), raw.cast()) };
        self.progress = Some(Owned {
            raw,
            free: free_progress,
        });
    }

    /// The app that an id, `system`, an alias or an installed app's name stands for.
    pub fn find_app(&mut self, name: &str) -> Result<Id> {
        let name = ffi::c_string(name)?;
        let mut id = sys::decapp_id::default();
        ffi::call(|found| unsafe {
            sys::decapp_find_app(&mut id, self.raw(), name.as_ptr(), found)
        })?;
        Ok(Id(id))
    }

    /// The installed apps, by name.
    pub fn apps(&mut self) -> Result<Vec<App>> {
        let (list, _) = Owned::make(sys::decapp_apps_free, |list, found| unsafe {
            sys::decapp_apps_list(list, self.raw(), found)
        })?;
        Ok(list.items(sys::decapp_apps_get, App::copy))
    }

    /// One of them, or None if it is not installed.
    pub fn app(&mut self, id: Id) -> Result<Option<App>> {
        Ok(self.apps()?.into_iter().find(|app| app.id == id))
    }

    /// The rules on an app's paths or declared by it, or else all, in the order in which they decide.
    /// A partly approved request is there twice: the part in force, and then the whole as pending.
    pub fn rules(&mut self, app: Option<Id>) -> Result<Vec<Rule>> {
        let (list, _) = Owned::make(sys::decapp_rules_free, |list, found| unsafe {
            sys::decapp_rules_list(list, self.raw(), pointer_to(&app), found)
        })?;
        Ok(list.items(sys::decapp_rules_get, Rule::copy))
    }

    /// The events that touched an app, or else all, oldest first.
    pub fn history(&mut self, app: Option<Id>) -> Result<Vec<Event>> {
        let (list, _) = Owned::make(sys::decapp_history_free, |list, found| unsafe {
            sys::decapp_history_list(list, self.raw(), pointer_to(&app), found)
        })?;
        Ok(list.items(sys::decapp_history_get, Event::copy))
    }

    /// An object that the app has put, with its access.
    pub fn object(&mut self, app: Id, id: Id) -> Result<Object> {
        let (handle, _) = Owned::make(sys::decapp_app_free, |handle, found| unsafe {
            sys::decapp_app_open(handle, self.raw(), &app.0, found)
        })?;
        let (object, _) = Owned::make(sys::decapp_object_free, |object, found| unsafe {
            sys::decapp_app_get_object(object, handle.raw, &id.0, found)
        })?;
        Ok(unsafe { Object::copy(&*object.raw) })
    }

    /// One HTML page about the whole host.
    pub fn report(&mut self) -> Result<String> {
        let (report, _) = Owned::make(sys::decapp_report_free, |report, found| unsafe {
            sys::decapp_report_make(report, self.raw(), found)
        })?;
        Ok(unsafe { ffi::text(sys::decapp_report_html(report.raw)) })
    }

    /// Has systemd run the app's service, now and at every boot. It returns when the service has lasted
    /// the host's trial time. This and the calls below give their warnings.
    pub fn start(&mut self, app: Id) -> Result<Vec<Diagnostic>> {
        ffi::call(|found| unsafe { sys::decapp_start(self.raw(), &app.0, found) })
    }

    /// Starts a running service again, with the settings that the app has now, and the same trial.
    pub fn restart(&mut self, app: Id) -> Result<Vec<Diagnostic>> {
        ffi::call(|found| unsafe { sys::decapp_restart(self.raw(), &app.0, found) })
    }

    /// Ends the service, whoever started it, and keeps it from starting at boot.
    pub fn stop(&mut self, app: Id) -> Result<Vec<Diagnostic>> {
        ffi::call(|found| unsafe { sys::decapp_stop(self.raw(), &app.0, found) })
    }

    /// Sends the stack whatever it has missed.
    pub fn sync(&mut self) -> Result<Vec<Diagnostic>> {
        ffi::call(|found| unsafe { sys::decapp_sync(self.raw(), found) })
    }

    /// Finishes what an interrupted change left, then checks the files of an app, or else of all.
    pub fn verify(&mut self, app: Option<Id>) -> Result<Vec<Diagnostic>> {
        ffi::call(|found| unsafe { sys::decapp_verify(self.raw(), pointer_to(&app), found) })
    }
}
