//! Copies of what a root holds. Each `copy` takes a struct that the library has just returned.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use crate::ffi::{optional_path, optional_text, text, until_null};
use crate::{sys, Id};

/// An installed app, or the app that a plan is about.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct App {
    /// Its id.
    pub id: Id,
    /// The name that its package chose.
    pub name: String,
    /// Its version.
    pub version: String,
    /// The owner who signed its package.
    pub signed_by: Option<Id>,
    /// Whether it has a service with a `start` command.
    pub has_service: bool,
    /// Whether that is running. It is false in a plan.
    pub running: bool,
    /// Whether it has a web part.
    pub has_web: bool,
    /// What the stack calls that part's files, once this version's are published.
    pub web_id: Option<Id>,
    /// Where its service's files are.
    pub service_folder: Option<PathBuf>,
    /// Where its web part's files are.
    pub web_folder: Option<PathBuf>,
    /// Where its data is.
    pub data_folder: PathBuf,
    /// Where its logs are.
    pub log_folder: PathBuf,
    /// The copies of its data, oldest first. There are none in a plan.
    pub saved_data: Vec<SavedData>,
    /// The folder with what a failed version left.
    pub data_set_aside: Option<PathBuf>,
    /// How its service is doing. This and the rest are unset in a plan.
    pub state: Option<ServiceState>,
    /// Whether systemd starts that at boot.
    pub starts_at_boot: bool,
    /// The process id of its `decapp run`.
    pub pid: Option<u32>,
    /// The bytes of memory that it uses, if systemd runs it.
    pub memory_bytes: Option<u64>,
    /// How it last ended.
    pub last_exit: Option<Exit>,
}

impl App {
    pub(crate) unsafe fn copy(raw: &sys::decapp_app_info) -> App {
        App {
            id: Id(raw.id),
            name: text(raw.name),
            version: text(raw.version),
            signed_by: Id::if_set(raw.signed_by),
            has_service: raw.has_service,
            running: raw.running,
            has_web: raw.has_web,
            web_id: Id::if_set(raw.web_id),
            service_folder: optional_path(raw.service_folder),
            web_folder: optional_path(raw.web_folder),
            data_folder: optional_path(raw.data_folder).unwrap_or_default(),
            log_folder: optional_path(raw.log_folder).unwrap_or_default(),
            saved_data: until_null(raw.saved_data)
                .map(|it| SavedData::copy(&*it))
                .collect(),
            data_set_aside: optional_path(raw.data_set_aside),
            state: match raw.state {
                sys::DECAPP_SERVICE_RUNNING => Some(ServiceState::Running),
                sys::DECAPP_SERVICE_STOPPED => Some(ServiceState::Stopped),
                sys::DECAPP_SERVICE_FAILING => Some(ServiceState::Failing),
                _ => None,
            },
            starts_at_boot: raw.starts_at_boot,
            pid: raw.pid.try_into().ok().filter(|&pid| pid != 0),
            memory_bytes: Some(raw.memory_bytes).filter(|&bytes| bytes != 0),
            last_exit: raw.last_exit.as_ref().map(|exit| Exit {
                time: time_of(exit.time),
                status: exit.status,
                out_of_memory: exit.out_of_memory,
            }),
        }
    }
}

/// How a service is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ServiceState {
    /// It is up, and has not failed lately.
    Running,
    /// It is down, and has not failed lately.
    Stopped,
    /// It has ended in failure, by itself, in the last ten minutes. It may be up again.
    Failing,
}

/// How a service ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exit {
    /// When.
    pub time: SystemTime,
    /// Its exit status, as a shell gives it; 125 if it could not be run.
    pub status: i32,
    /// Whether it ran out of memory.
    pub out_of_memory: bool,
}

/// A copy of an app's data folder, from before a change of version.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SavedData {
    /// The version that left the data so.
    pub version: String,
    /// When it was saved.
    pub time: SystemTime,
    /// Where it is.
    pub path: PathBuf,
    /// The size of its files.
    pub bytes: u64,
}

impl SavedData {
    unsafe fn copy(raw: &sys::decapp_saved_data) -> SavedData {
        SavedData {
            version: text(raw.version),
            time: time_of(raw.time),
            path: optional_path(raw.path).unwrap_or_default(),
            bytes: raw.bytes,
        }
    }
}

fn time_of(seconds: i64) -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_secs(seconds.try_into().unwrap_or(0))
}

/// How far away a caller may be. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Category {
    /// On this device.
    CurrentDevice,
    /// In this zone.
    CurrentZone,
    /// In a friend's zone.
    FriendZone,
    /// Anywhere.
    OtherZone,
}

/// One rule.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rule {
    /// Its number, by which it is approved or revoked. It is 0 for a plan's new rules.
    pub id: i64,
    /// Whose paths or objects it governs.
    pub app: Id,
    /// `path`, `selector`, `link` or `config`.
    pub topic: String,
    /// The path, or the selector's expression.
    pub subject: String,
    /// `specified`, `group` or `handler`.
    pub kind: String,
    /// Such as `r-x`, or six such groups. For a link, its target.
    pub access: String,
    /// The calling app that it is limited to.
    pub dec_id: Option<Id>,
    /// The zone that it is limited to.
    pub zone: Option<Id>,
    /// The distance that it is limited to.
    pub zone_category: Option<Category>,
    /// The app that declared it.
    pub declared_by: Id,
    /// `grant`, `request`, `runtime` or `imported`.
    pub origin: String,
    /// `active`, `pending` or `revoked`.
    pub state: String,
    /// `person` or `policy`.
    pub approved_by: Option<String>,
    /// It is the same wherever and whenever this app declares this same access, and differs if the
    /// access does. Unlike the number, it is fit to keep.
    pub key: String,
    /// The rule as a sentence, with control characters escaped.
    pub text: String,
    /// What approving it would caution about. Only a listed rule that is not active has any.
    pub cautions: Vec<String>,
    /// All that it asks for, if only `access` is approved.
    pub wanted_access: Option<String>,
    /// Whether it is an earlier version's request, kept while the one in its place is pending.
    pub carried_over: bool,
}

impl Rule {
    pub(crate) unsafe fn copy(raw: &sys::decapp_rule) -> Rule {
        Rule {
            id: raw.id,
            app: Id(raw.app),
            topic: text(raw.topic),
            subject: text(raw.subject),
            kind: text(raw.kind),
            access: text(raw.access),
            dec_id: Id::if_set(raw.dec_id),
            zone: Id::if_set(raw.zone),
            zone_category: match raw.zone_category {
                sys::DECAPP_CURRENT_DEVICE => Some(Category::CurrentDevice),
                sys::DECAPP_CURRENT_ZONE => Some(Category::CurrentZone),
                sys::DECAPP_FRIEND_ZONE => Some(Category::FriendZone),
                sys::DECAPP_OTHER_ZONE => Some(Category::OtherZone),
                _ => None,
            },
            declared_by: Id(raw.declared_by),
            origin: text(raw.origin),
            state: text(raw.state),
            approved_by: optional_text(raw.approved_by),
            key: text(raw.key),
            text: text(raw.text),
            cautions: until_null(raw.cautions).map(|line| text(line)).collect(),
            wanted_access: optional_text(raw.wanted_access),
            carried_over: raw.carried_over,
        }
    }
}

/// What a plan does to one rule, or what an event did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Change {
    /// None if the rule is added.
    pub before: Option<Rule>,
    /// None if it is removed.
    pub after: Option<Rule>,
    /// Whether a person must agree to it.
    pub needs_consent: bool,
    /// Whether it is a request that comes before a denial by the paths' owner.
    pub overrides_denial: bool,
    /// Whether it is a request that was in force, and must be approved again.
    pub becomes_pending: bool,
}

impl Change {
    pub(crate) unsafe fn copy(raw: &sys::decapp_change) -> Change {
        Change {
            before: raw.before.as_ref().map(|rule| Rule::copy(rule)),
            after: raw.after.as_ref().map(|rule| Rule::copy(rule)),
            needs_consent: raw.needs_consent,
            overrides_denial: raw.overrides_denial,
            becomes_pending: raw.becomes_pending,
        }
    }
}

/// One entry of the history.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Event {
    /// When it happened.
    pub time: SystemTime,
    /// The user who did it.
    pub user: String,
    /// Such as `install` or `access add`.
    pub action: String,
    /// Such as `notes 2.0, from 1.0`.
    pub summary: String,
    /// The app that it was about.
    pub app: Option<Id>,
    /// The owner who signed the package.
    pub signed_by: Option<Id>,
    /// Only their `before` and `after` are set. A changed rule has its new value in both.
    pub changes: Vec<Change>,
}

impl Event {
    pub(crate) unsafe fn copy(raw: &sys::decapp_event) -> Event {
        Event {
            time: time_of(raw.time),
            user: text(raw.user),
            action: text(raw.action),
            summary: text(raw.summary),
            app: Id::if_set(raw.app),
            signed_by: Id::if_set(raw.signed_by),
            changes: until_null(raw.changes)
                .map(|change| Change::copy(&*change))
                .collect(),
        }
    }
}

/// An object that an app has put. Its times are in microseconds since 1601, as in CYFS.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Object {
    /// Its id.
    pub id: Id,
    /// Six groups, such as `rwxrwx------rwx---`.
    pub access: Option<String>,
    /// Its type.
    pub object_type: Option<u16>,
    /// The app that it names as its own.
    pub dec_id: Option<Id>,
    /// Its author.
    pub author: Option<Id>,
    /// Its owner.
    pub owner: Option<Id>,
    /// When it was made.
    pub create_time: Option<u64>,
    /// When it was last changed.
    pub update_time: Option<u64>,
    /// When it expires.
    pub expired_time: Option<u64>,
}

impl Object {
    pub(crate) unsafe fn copy(raw: &sys::decapp_object) -> Object {
        Object {
            id: Id(raw.id),
            access: optional_text(raw.access),
            object_type: raw.r#type.as_ref().copied(),
            dec_id: Id::if_set(raw.dec_id),
            author: Id::if_set(raw.author),
            owner: Id::if_set(raw.owner),
            create_time: raw.create_time.as_ref().copied(),
            update_time: raw.update_time.as_ref().copied(),
            expired_time: raw.expired_time.as_ref().copied(),
        }
    }
}
