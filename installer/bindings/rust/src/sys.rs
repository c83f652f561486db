//! The declarations of decapp.h that this crate uses. tests/bindings/test_declarations.py has a C
//! compiler compare them with the header, so keep to the plain forms that it reads.

#![allow(non_camel_case_types)]

use std::os::raw::{c_char, c_int, c_uint, c_void};

macro_rules! opaque {
    ($($name:ident,)*) => {$(
        #[repr(C)]
        #[derive(Debug)]
        pub struct $name([u8; 0]);
    )*};
}

opaque! {
    decapp_diagnostics,
    decapp_root,
    decapp_apps,
    decapp_rules,
    decapp_plan,
    decapp_history,
    decapp_report,
    decapp_app,
}

pub type decapp_status = c_uint;
pub const DECAPP_OK: decapp_status = 0;
pub const DECAPP_NO: decapp_status = 1;
pub const DECAPP_USAGE: decapp_status = 2;
pub const DECAPP_CONSENT: decapp_status = 3;
pub const DECAPP_NO_MEMORY: decapp_status = 5;
pub const DECAPP_CANCELLED: decapp_status = 6;

pub type decapp_category = c_uint;
pub const DECAPP_CURRENT_DEVICE: decapp_category = 1;
pub const DECAPP_CURRENT_ZONE: decapp_category = 2;
pub const DECAPP_FRIEND_ZONE: decapp_category = 3;
pub const DECAPP_OTHER_ZONE: decapp_category = 4;

pub type decapp_activity = c_uint;
pub const DECAPP_READING: decapp_activity = 1;
pub const DECAPP_UNPACKING: decapp_activity = 2;
pub const DECAPP_RUNNING: decapp_activity = 3;
pub const DECAPP_SYNCING: decapp_activity = 4;

pub type decapp_scripts = c_uint;
pub const DECAPP_SCRIPTS_DEFAULT: decapp_scripts = 0;
pub const DECAPP_SCRIPTS_SKIP: decapp_scripts = 1;
pub const DECAPP_SCRIPTS_SANDBOX: decapp_scripts = 2;
pub const DECAPP_SCRIPTS_HOST: decapp_scripts = 3;

pub type decapp_service_state = c_uint;
pub const DECAPP_SERVICE_RUNNING: decapp_service_state = 1;
pub const DECAPP_SERVICE_STOPPED: decapp_service_state = 2;
pub const DECAPP_SERVICE_FAILING: decapp_service_state = 3;

pub type decapp_answer = c_uint;
pub const DECAPP_REFUSE: decapp_answer = 0;
pub const DECAPP_AGREE: decapp_answer = 1;
pub const DECAPP_DEFER: decapp_answer = 2;

pub const DECAPP_FLAG_DEFER: u32 = 2;
pub const DECAPP_FLAG_STRICT: u32 = 4;
pub const DECAPP_FLAG_COMPAT: u32 = 8;
pub const DECAPP_FLAG_REPLACE: u32 = 16;
pub const DECAPP_FLAG_PURGE: u32 = 64;
pub const DECAPP_FLAG_ALLOW_UNSIGNED: u32 = 128;
pub const DECAPP_FLAG_NO_SAVE_DATA: u32 = 256;
pub const DECAPP_FLAG_DATA: u32 = 512;
pub const DECAPP_FLAG_REINSTALL: u32 = 1024;

pub const DECAPP_ID_TEXT_SIZE: usize = 48;

pub type decapp_progress = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        activity: decapp_activity,
        done: u64,
        total: u64,
    ) -> bool,
>;
pub type decapp_consent =
    Option<unsafe extern "C" fn(context: *mut c_void, plan: *const decapp_plan) -> decapp_answer>;

#[repr(C)]
pub struct decapp_diagnostic {
    pub is_error: bool,
    pub code: *const c_char,
    pub message: *const c_char,
    pub help: *const c_char,
    pub file: *const c_char,
    pub line: usize,
    pub column: usize,
}

#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct decapp_id {
    pub bytes: [u8; 32],
}

#[repr(C)]
pub struct decapp_saved_data {
    pub version: *const c_char,
    pub time: i64,
    pub path: *const c_char,
    pub bytes: u64,
}

#[repr(C)]
pub struct decapp_exit {
    pub time: i64,
    pub status: c_int,
    pub out_of_memory: bool,
}

#[repr(C)]
pub struct decapp_app_info {
    pub id: decapp_id,
    pub name: *const c_char,
    pub version: *const c_char,
    pub start: *const c_char,
    pub stop: *const c_char,
    pub status: *const c_char,
    pub signed_by: decapp_id,
    pub running: bool,
    pub has_service: bool,
    pub has_web: bool,
    pub web_id: decapp_id,
    pub service_folder: *const c_char,
    pub web_folder: *const c_char,
    pub data_folder: *const c_char,
    pub log_folder: *const c_char,
    pub saved_data: *const *const decapp_saved_data,
    pub data_set_aside: *const c_char,
    pub state: decapp_service_state,
    pub starts_at_boot: bool,
    pub pid: i64,
    pub memory_bytes: u64,
    pub last_exit: *const decapp_exit,
}

#[repr(C)]
pub struct decapp_rule {
    pub id: i64,
    pub app: decapp_id,
    pub topic: *const c_char,
    pub subject: *const c_char,
    pub kind: *const c_char,
    pub access: *const c_char,
    pub dec_id: decapp_id,
    pub zone: decapp_id,
    pub zone_category: decapp_category,
    pub declared_by: decapp_id,
    pub origin: *const c_char,
    pub state: *const c_char,
    pub approved_by: *const c_char,
    pub key: *const c_char,
    pub text: *const c_char,
    pub cautions: *const *const c_char,
    pub wanted_access: *const c_char,
    pub carried_over: bool,
}

#[repr(C)]
pub struct decapp_plan_info {
    pub action: *const c_char,
    pub app: *const decapp_app_info,
    pub from_version: *const c_char,
    pub needs_consent: bool,
    pub downgrade: bool,
    pub text: *const c_char,
    pub json: *const c_char,
    pub install_commands: *const *const c_char,
    pub scripts: decapp_scripts,
    pub changed: bool,
    pub data_saved: bool,
    pub data_restored: bool,
    pub data_set_aside: *const c_char,
    pub digest: *const c_char,
}

#[repr(C)]
pub struct decapp_change {
    pub before: *const decapp_rule,
    pub after: *const decapp_rule,
    pub needs_consent: bool,
    pub overrides_denial: bool,
    pub becomes_pending: bool,
}

#[repr(C)]
pub struct decapp_options {
    pub size: usize,
    pub flags: u32,
    pub script_timeout: u32,
    pub app_id: decapp_id,
    pub owner: decapp_id,
    pub app_name: *const c_char,
    pub app_version: *const c_char,
    pub target: *const c_char,
    pub sha256: *const c_char,
    pub encoding: *const c_char,
    pub aliases: *const *const c_char,
    pub allow: *const *const c_char,
    pub consent: decapp_consent,
    pub consent_context: *mut c_void,
    pub scripts: decapp_scripts,
    pub accept: *const c_char,
}

#[repr(C)]
pub struct decapp_event {
    pub time: i64,
    pub user: *const c_char,
    pub action: *const c_char,
    pub summary: *const c_char,
    pub app: decapp_id,
    pub signed_by: decapp_id,
    pub changes: *const *const decapp_change,
}

#[repr(C)]
pub struct decapp_object {
    pub size: usize,
    pub id: decapp_id,
    pub access: *const c_char,
    pub r#type: *const u16,
    pub dec_id: decapp_id,
    pub author: decapp_id,
    pub owner: decapp_id,
    pub create_time: *const u64,
    pub update_time: *const u64,
    pub expired_time: *const u64,
}

extern "C" {
    pub fn decapp_diagnostics_new() -> *mut decapp_diagnostics;
    pub fn decapp_diagnostics_free(diagnostics: *mut decapp_diagnostics);
    pub fn decapp_diagnostics_get(
        diagnostics: *const decapp_diagnostics,
        index: usize,
    ) -> *const decapp_diagnostic;

    pub fn decapp_id_parse(
        id: *mut decapp_id,
        text: *const c_char,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_id_format(id: *const decapp_id, text: *mut c_char) -> *mut c_char;

    pub fn decapp_root_open(
        root: *mut *mut decapp_root,
        path: *const c_char,
        config: *const c_char,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_root_free(root: *mut decapp_root);
    pub fn decapp_root_set_progress(
        root: *mut decapp_root,
        progress: decapp_progress,
        context: *mut c_void,
    );
    pub fn decapp_find_app(
        app: *mut decapp_id,
        root: *mut decapp_root,
        name: *const c_char,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_verify(
        root: *mut decapp_root,
        app: *const decapp_id,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_sync(
        root: *mut decapp_root,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_start(
        root: *mut decapp_root,
        app: *const decapp_id,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_restart(
        root: *mut decapp_root,
        app: *const decapp_id,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_stop(
        root: *mut decapp_root,
        app: *const decapp_id,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;

    pub fn decapp_apps_list(
        apps: *mut *mut decapp_apps,
        root: *mut decapp_root,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_apps_get(apps: *const decapp_apps, index: usize) -> *const decapp_app_info;
    pub fn decapp_apps_free(apps: *mut decapp_apps);

    pub fn decapp_rules_list(
        rules: *mut *mut decapp_rules,
        root: *mut decapp_root,
        app: *const decapp_id,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_rules_get(rules: *const decapp_rules, index: usize) -> *const decapp_rule;
    pub fn decapp_rules_free(rules: *mut decapp_rules);

    pub fn decapp_plan_install(
        plan: *mut *mut decapp_plan,
        root: *mut decapp_root,
        package: *const c_char,
        options: *const decapp_options,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_plan_uninstall(
        plan: *mut *mut decapp_plan,
        root: *mut decapp_root,
        app: *const decapp_id,
        options: *const decapp_options,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_plan_rollback(
        plan: *mut *mut decapp_plan,
        root: *mut decapp_root,
        app: *const decapp_id,
        options: *const decapp_options,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_plan_adopt(
        plan: *mut *mut decapp_plan,
        root: *mut decapp_root,
        app: *const decapp_id,
        options: *const decapp_options,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_plan_approve(
        plan: *mut *mut decapp_plan,
        root: *mut decapp_root,
        app: *const decapp_id,
        rules: *const i64,
        count: usize,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_plan_revoke(
        plan: *mut *mut decapp_plan,
        root: *mut decapp_root,
        app: *const decapp_id,
        rules: *const i64,
        count: usize,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_plan_describe(plan: *const decapp_plan) -> *const decapp_plan_info;
    pub fn decapp_plan_get(plan: *const decapp_plan, index: usize) -> *const decapp_change;
    pub fn decapp_plan_apply(
        root: *mut decapp_root,
        plan: *mut decapp_plan,
        answer: decapp_answer,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_plan_free(plan: *mut decapp_plan);

    pub fn decapp_history_list(
        history: *mut *mut decapp_history,
        root: *mut decapp_root,
        app: *const decapp_id,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_history_get(history: *const decapp_history, index: usize) -> *const decapp_event;
    pub fn decapp_history_free(history: *mut decapp_history);

    pub fn decapp_report_make(
        report: *mut *mut decapp_report,
        root: *mut decapp_root,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_report_html(report: *const decapp_report) -> *const c_char;
    pub fn decapp_report_free(report: *mut decapp_report);

    pub fn decapp_app_open(
        app: *mut *mut decapp_app,
        root: *mut decapp_root,
        id: *const decapp_id,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_app_free(app: *mut decapp_app);
    pub fn decapp_app_get_object(
        object: *mut *mut decapp_object,
        app: *mut decapp_app,
        id: *const decapp_id,
        diagnostics: *mut decapp_diagnostics,
    ) -> decapp_status;
    pub fn decapp_object_free(object: *mut decapp_object);
}
