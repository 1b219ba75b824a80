//! `batch` and `merge`.

mod child;
mod journal;
mod manifest;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc;

use super::args::{Batch, BatchFiles, Common, Merge};
use super::output::{self, Claims, Output};
use super::values::Shard;
use super::{console, watch};
use crate::Error;
use crate::limits::cores;
use crate::limits::memory::half_of_the_machine;
use crate::report::batch::{Record, Summary};
use crate::report::{Status, count, json};
use journal::Journal;
use manifest::Check;

pub(super) fn run(args: &Batch, common: &Common) -> Result<Status, Error> {
    let most = common.threads.unwrap_or(NonZeroUsize::MAX);
    let jobs = args.jobs.or(common.threads).unwrap_or_else(cores).min(most).get();
    let share = half_of_the_machine() / u64::try_from(jobs).unwrap_or(u64::MAX);
    let threads = common.threads.and_then(|all| NonZeroUsize::new(all.get() / jobs));
    let limits = Common { memory: common.memory.or(Some(share)), threads, ..*common };
    let mut session = Session::open(&args.manifest, &[], &args.files, &limits)?;
    if let Some(Shard { number, count }) = args.shard {
        session.checks = session.checks.into_iter().skip(number - 1).step_by(count).collect();
    }
    let earlier = args.files.jsonl.clone().filter(|path| args.resume && path.is_file());
    let journal = Journal::read(earlier.as_slice())?;
    let settled =
        |check: &Check| journal.settled(&check.name, check.plan.as_ref().ok()?, session.folder);
    let mut records: Vec<_> = session.checks.iter().map(|check| settled(check).cloned()).collect();
    if args.resume {
        let kept = count(records.iter().flatten().count(), "result");
        console::note(format!("resuming with {kept} of {} kept", records.len()));
    }
    if let Some(jsonl) = &session.jsonl {
        jsonl.write(journal::lines(records.iter().flatten()))?;
    }
    session.complete(&mut records, jobs, &*watch::interrupt_flag()?)?;
    // A pipe has had its lines already.
    session.jsonl.take_if(|jsonl| !jsonl.is_regular());
    session.finish(records, |_| "not run: the batch was interrupted")
}

pub(super) fn merge(args: &Merge, common: &Common) -> Result<Status, Error> {
    let session = Session::open(&args.manifest, &args.shards, &args.files, common)?;
    let journal = Journal::read(&args.shards)?;
    let current = |check: &Check| {
        let plan = check.plan.as_ref().ok();
        let fingerprint = plan.and_then(|plan| journal::fingerprint(plan, session.folder));
        journal.find(&check.name, fingerprint.as_deref()).cloned()
    };
    session.finish(session.checks.iter().map(current).collect(), |name| {
        if journal.mentions(name) {
            "out of date: the check or its inputs changed after it ran"
        } else {
            "not run: no shard holds it"
        }
    })
}

/// A manifest's checks, and where their results go.
struct Session<'a> {
    manifest: &'a Path,
    folder: &'a Path,
    checks: Vec<Check>,
    jsonl: Option<Output>,
    junit: Option<Output>,
    json: bool,
}

impl<'a> Session<'a> {
    fn open(
        manifest: &'a Path,
        shards: &[PathBuf],
        files: &BatchFiles,
        common: &Common,
    ) -> Result<Self, Error> {
        let (mut checks, folder) = (manifest::read(manifest, common)?, output::folder(manifest));
        let inputs = checks.iter().flat_map(|check| &check.plan).flat_map(|plan| &plan.inputs);
        let inputs = inputs.map(|input| folder.join(input)).chain(shards.iter().cloned());
        let mut claims = Claims::new(inputs.chain([manifest.into()]));
        let (jsonl, junit) =
            (claims.claim(files.jsonl.as_deref())?, claims.claim(files.junit.as_deref())?);
        // A check knows only its own files, so it could write over those of another.
        for check in &mut checks {
            let mut outputs = check.plan.iter().flat_map(|plan| plan.outputs.values());
            if let Some(clash) = outputs.find_map(|path| claims.reserve(&folder.join(path)).err()) {
                check.plan = Err(clash);
            }
        }
        Ok(Self { manifest, folder, checks, jsonl, junit, json: common.json })
    }

    /// Runs the checks that have no record, `jobs` at a time, until the flag is raised.
    fn complete(
        &self,
        records: &mut [Option<Record>],
        jobs: usize,
        interrupt: &AtomicBool,
    ) -> Result<(), Error> {
        let pending: Vec<_> =
            (0..records.len()).filter(|&index| records[index].is_none()).collect();
        let (next, line) = (AtomicUsize::new(0), watch::progress_line());
        let take = || {
            pending.get(next.fetch_add(1, Relaxed)).copied().filter(|_| !interrupt.load(Relaxed))
        };
        let (sender, receiver) = mpsc::channel();
        let outcome = std::thread::scope(|scope| {
            for sender in std::iter::repeat_n(sender, jobs.min(pending.len())) {
                scope.spawn(move || {
                    let mut ended =
                        std::iter::from_fn(take).map(|at| (at, self.check(at, interrupt)));
                    ended.try_for_each(|message| sender.send(message).ok())
                });
            }
            line.set_message(format!("0 of {} done", count(pending.len(), "check")));
            for (done, (index, record)) in (1_usize..).zip(receiver) {
                if let Some(jsonl) = &self.jsonl {
                    jsonl
                        .append(journal::lines(&record))
                        .inspect_err(|_| interrupt.store(true, Relaxed))?;
                }
                records[index] = record;
                line.set_message(format!("{done} of {} done", count(pending.len(), "check")));
            }
            Ok(())
        });
        line.finish_and_clear();
        outcome
    }

    fn check(&self, index: usize, interrupt: &AtomicBool) -> Option<Record> {
        let Check { name, plan } = &self.checks[index];
        match plan {
            Err(error) => {
                Some(Record::without_result(name, Status::Error, format!("error: {error}\n")))
            }
            Ok(plan) => {
                // Taken first, so that an input edited during the run does not pass as checked.
                let fingerprint = journal::fingerprint(plan, self.folder);
                Some(Record { fingerprint, ..child::run(name, plan, self.folder, interrupt)? })
            }
        }
    }

    /// Writes and prints the results. `excuse` says why the named check has none.
    fn finish(
        &self,
        records: Vec<Option<Record>>,
        excuse: impl Fn(&str) -> &'static str,
    ) -> Result<Status, Error> {
        let written = self
            .jsonl
            .iter()
            .try_for_each(|jsonl| jsonl.write(journal::lines(records.iter().flatten())));
        let missing =
            |name: &str| Record::without_result(name, Status::Undecided, excuse(name).into());
        let pairs = records.into_iter().zip(&self.checks);
        let records: Vec<_> =
            pairs.map(|(record, check)| record.unwrap_or_else(|| missing(&check.name))).collect();
        for record in records
            .iter()
            .filter(|record| record.fingerprint.is_some() || record.status == Status::Error)
        {
            console::relay(&record.name, &record.messages);
        }
        let summary = Summary::new(&records);
        if self.json {
            console::print(json::line(&summary))?;
        } else {
            console::show(|page| summary.write(page))?;
        }
        if let Some(junit) = &self.junit {
            junit.write(
                summary.junit(&self.manifest.file_stem().unwrap_or_default().to_string_lossy()),
            )?;
        }
        written.map(|()| summary.status)
    }
}
