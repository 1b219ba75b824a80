//! Runs one check in a process of its own, so that no crash or overrun reaches another.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::manifest::Plan;
use crate::cli::watch::GRACE;
use crate::report::Status;
use crate::report::batch::Record;

const LONGEST_NAP: Duration = Duration::from_millis(20);

/// The check's record, without a fingerprint. `None` if the batch was interrupted first.
pub(super) fn run(
    name: &str,
    plan: &Plan,
    folder: &Path,
    interrupt: &AtomicBool,
) -> Option<Record> {
    let start = Instant::now();
    let mut record = attempt(name, plan, folder, interrupt).unwrap_or_else(|error| {
        Record::without_result(name, Status::Error, format!("error: cannot run the check: {error}"))
    });
    record.seconds = (start.elapsed().as_secs_f64() * 1e3).round() / 1e3;
    let has_verdict = matches!(record.status, Status::Passed | Status::Failed);
    (has_verdict || !interrupt.load(Relaxed)).then_some(record)
}

fn attempt(name: &str, plan: &Plan, folder: &Path, interrupt: &AtomicBool) -> io::Result<Record> {
    // Files, unlike pipes, never fill up and need no thread to drain them.
    let (stdout, stderr) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let child = Command::new(std::env::current_exe()?)
        .args(plan.arguments())
        .current_dir(folder)
        .stdin(Stdio::null())
        .stdout(stdout.try_clone()?)
        .stderr(stderr.try_clone()?)
        .spawn()?;
    let exit = wait(child, plan.timeout.saturating_add(2 * GRACE), interrupt)?;
    let mut record = Record::without_result(name, Status::Error, contents(stderr)?);
    let Some(exit) = exit else {
        record.status = Status::Undecided;
        record.messages.insert_str(0, "ended by force, well after its timeout\n");
        return Ok(record);
    };
    let statuses = [Status::Passed, Status::Failed, Status::Undecided];
    let status = statuses.into_iter().find(|status| exit.code() == Some(status.code().into()));
    match (status, serde_json::from_str(&contents(stdout)?)) {
        (Some(status), Ok(result)) => (record.status, record.result) = (status, Some(result)),
        _ if exit.code() == Some(Status::Error.code().into()) => {}
        _ => record.messages += &format!("error: the check ended with no result ({exit})\n"),
    }
    Ok(record)
}

/// How the child ended, or `None` if it had to be killed.
fn wait(
    mut child: Child,
    patience: Duration,
    interrupt: &AtomicBool,
) -> io::Result<Option<ExitStatus>> {
    let start = Instant::now();
    while start.elapsed() < patience && !interrupt.load(Relaxed) {
        if let Some(exit) = child.try_wait()? {
            return Ok(Some(exit));
        }
        std::thread::sleep((start.elapsed() / 8).clamp(Duration::from_millis(1), LONGEST_NAP));
    }
    child.kill()?;
    child.wait().map(|_| None)
}

fn contents(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
