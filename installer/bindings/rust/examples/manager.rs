//! A small app-manager that upgrades with nobody there to ask. Each run is one step:
//!
//! - `install` takes a folder as CYFS's app-manager downloads one. It leaves new requests pending,
//!   and lists them as questions. If the plan still needs consent, it prints its digest instead.
//! - `answer` and `accept` bring a person's answers, hours later.
//! - `uninstall` removes the app.

use std::env;
use std::error::Error;
use std::process::ExitCode;

use decapp::{Answer, Id, Options, Plan, Root, Rule};

const USAGE: &str = "Usage: manager ROOT APP_ID install FOLDER NAME VERSION
       manager ROOT APP_ID accept DIGEST FOLDER NAME VERSION
       manager ROOT APP_ID answer KEY yes|no
       manager ROOT APP_ID uninstall";

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Shows the plan, and carries it out unless a person must first agree to it.
fn apply_unasked(root: &mut Root, mut plan: Plan) -> Result<()> {
    print!("{}", plan.text);
    for warning in &plan.warnings {
        println!("{warning}");
    }
    if plan.needs_consent {
        // A real manager keeps the text and the digest, and shows the text to its owner.
        println!("Waiting for consent to the plan {}", plan.digest);
        return Ok(());
    }
    for warning in root.apply(&mut plan, Answer::Agree)? {
        if !plan.warnings.contains(&warning) {
            println!("{warning}");
        }
    }
    println!("Done.");
    Ok(())
}

fn install(root: &mut Root, app: Id, package: &[&str], accept: Option<&str>) -> Result<()> {
    let (folder, name, version) = match *package {
        [folder, name, version] => (folder, name, version),
        _ => return Err(USAGE.into()),
    };
    // Such a folder has no manifest. A manager knows these three from the app's object in CYFS.
    let options = Options {
        app_id: Some(app),
        app_name: Some(name.into()),
        app_version: Some(version.into()),
        defer: true,
        accept: accept.map(String::from),
        ..Options::default()
    };
    let plan = root.plan_install(folder, &options)?;
    apply_unasked(root, plan)?;
    if let Some(web_id) = root.app(app)?.and_then(|app| app.web_id) {
        println!("Its web part is {web_id}.");
    }
    Ok(())
}

fn questions(root: &mut Root, app: Id) -> Result<Vec<Rule>> {
    let mut rules = root.rules(Some(app))?;
    rules.retain(|rule| rule.declared_by == app && rule.state == "pending");
    Ok(rules)
}

/// The key finds nothing if the app has come to ask for other access since it was shown.
fn answer(root: &mut Root, app: Id, key: &str, agrees: bool) -> Result<()> {
    let rule = questions(root, app)?
        .into_iter()
        .find(|rule| rule.key == key)
        .ok_or("the app no longer asks that")?;
    let plan = if agrees {
        root.plan_approve(app, &[rule.id])?
    } else {
        root.plan_revoke(app, &[rule.id])?
    };
    // An upgrade may have changed the rule with this number between the list and the plan.
    if !questions(root, app)?.iter().any(|it| it.key == key) {
        return Err("the app no longer asks that".into());
    }
    if plan.needs_consent {
        return Err("revoking that would open other access, so it stays pending".into());
    }
    apply_unasked(root, plan)
}

fn run(arguments: &[&str]) -> Result<()> {
    let (mut root, app, step) = match arguments {
        [root, app, step @ ..] => (Root::open(root, None)?, app.parse()?, step),
        _ => return Err(USAGE.into()),
    };
    match *step {
        ["install", ref package @ ..] => install(&mut root, app, package, None)?,
        ["accept", digest, ref package @ ..] => install(&mut root, app, package, Some(digest))?,
        ["answer", key, word @ ("yes" | "no")] => answer(&mut root, app, key, word == "yes")?,
        ["uninstall"] => {
            let plan = root.plan_uninstall(app, &Options::default())?;
            apply_unasked(&mut root, plan)?;
        }
        _ => return Err(USAGE.into()),
    }
    for rule in questions(&mut root, app)? {
        println!("Question {}\n  {}", rule.key, rule.text);
        for caution in &rule.cautions {
            println!("  {caution}");
        }
    }
    Ok(())
}

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args().skip(1).collect();
    if let Err(error) = run(&arguments.iter().map(String::as_str).collect::<Vec<_>>()) {
        eprintln!("{error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
