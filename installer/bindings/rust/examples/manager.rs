//! The smallest app-manager. It installs a folder as CYFS's app-manager downloads one, prints the id
//! of its web part, and uninstalls it again. It agrees to each plan, so give it a scratch root.

use std::env;
use std::process::ExitCode;

use decapp::{Answer, Options, Plan, Result, Root};

fn show_and_apply(root: &mut Root, mut plan: Plan) -> Result<()> {
    print!("{}", plan.text);
    for warning in &plan.warnings {
        println!("{warning}");
    }
    // A real manager waits here for a person's answer, for as long as that takes. If the error
    // then has the code `plan-outdated`, it makes a new plan and asks again.
    for warning in root.apply(&mut plan, Answer::Agree)? {
        if !plan.warnings.contains(&warning) {
            println!("{warning}");
        }
    }
    Ok(())
}

fn run(root: &str, folder: &str, id: &str, name: &str, version: &str) -> Result<()> {
    let mut root = Root::open(root, None)?;
    let id = id.parse()?;
    // Such a folder has no manifest. A manager knows these three from the app's object in CYFS.
    let options = Options {
        app_id: Some(id),
        app_name: Some(name.into()),
        app_version: Some(version.into()),
        ..Options::default()
    };
    let plan = root.plan_install(folder, &options)?;
    show_and_apply(&mut root, plan)?;

    match root.app(id)?.and_then(|app| app.web_id) {
        Some(web_id) => println!("Installed. Its web part is {web_id}.\n"),
        None => println!("Installed. No web part is published.\n"),
    }

    let plan = root.plan_uninstall(id, &Options::default())?;
    show_and_apply(&mut root, plan)?;
    println!("Uninstalled.");
    Ok(())
}

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let result = match &arguments[..] {
        [root, folder, id, name, version] => run(root, folder, id, name, version),
        _ => {
            eprintln!("Usage: manager ROOT FOLDER APP_ID NAME VERSION");
            return ExitCode::from(2);
        }
    };
    if let Err(error) = result {
        eprintln!("{error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
