//! `verify`.

use std::path::Path;

use super::args::{Common, Verify};
use super::watch::Watch;
use super::{console, inputs};
use crate::limits::Halt;
use crate::read::text;
use crate::report::verification::Verification;
use crate::report::{Input, Status};
use crate::{Certificate, Error, LoadOptions, Model, Side, Verdict};

/// A certificate lists the states of a search, so it can be far larger than any model.
const MAX_BYTES: u64 = 4 << 30;

pub(super) fn run(args: Verify, common: &Common) -> Result<Status, Error> {
    inputs::check_stdin(&[&args.certificate, &args.implementation, &args.specification])?;
    let verification = match Watch::start(common)?.run(move |watch| Ok(verify(&args, watch)?)) {
        Ok(verification) => verification,
        Err(Halt::Limit(limit)) => Verification { verdict: Verdict::Stopped(limit), inputs: None },
        Err(Halt::Error(error)) => return Err(error),
    };
    if common.json {
        console::print(verification.json())?;
    } else {
        console::show(|page| verification.write(page))?;
    }
    Ok(verification.status())
}

fn verify(args: &Verify, watch: &Watch) -> Result<Verification, Error> {
    let certificate = read(&args.certificate)?;
    let own_options = certificate.options(Side::Implementation);
    let options = certificate.options(Side::Specification).cloned().unwrap_or_default();
    let invalid = |reason| Ok(Verification { verdict: Verdict::Invalid(reason), inputs: None });
    let specification = match load(&args.specification, &options)? {
        Ok(model) => model,
        Err(misfit) => return invalid(misfit),
    };
    let (verdict, implementation) = match own_options {
        Some(own_options) => match load(&args.implementation, own_options)? {
            Ok(model) => (
                certificate.verify(&model, &specification, &watch.silent_limits())?,
                Input::model(&args.implementation, own_options),
            ),
            Err(misfit) => return invalid(misfit),
        },
        None => {
            let trace = args.times.load(&args.implementation, &options)?;
            let verdict =
                certificate.verify_trace(&trace, &specification, &watch.silent_limits())?;
            (verdict, Input::recording(&args.implementation))
        }
    };
    let inputs = [implementation, Input::model(&args.specification, &options)];
    Ok(Verification { verdict, inputs: Some(inputs) })
}

fn read(path: &Path) -> Result<Certificate, Error> {
    let text = text::read_up_to(path, MAX_BYTES)?;
    Certificate::from_json(&text::name(path), &text).map_err(|error| {
        if text.contains(r#""certificate""#) {
            return error;
        }
        error
            .note("`--certificate FILE` writes one; it comes first: `tadist verify FILE IMPL SPEC`")
    })
}

/// The model, or why the certificate's options do not fit it. Only a bad file is an error.
fn load(path: &Path, options: &LoadOptions) -> Result<Result<Model, String>, Error> {
    match inputs::load_model(path, options) {
        Err(error) if path.is_file() && Model::load(path).is_ok() => {
            Ok(Err(format!("its options do not fit: {error}")))
        }
        loaded => loaded.map(Ok),
    }
}
