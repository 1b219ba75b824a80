//! `verify`.

use std::path::{Path, PathBuf};

use super::args::{Common, Times, Verify};
use super::output::Claims;
use super::watch::Watch;
use super::{console, inputs, stored};
use crate::limits::Halt;
use crate::report::verification::Verification;
use crate::report::{Input, Status};
use crate::{Certificate, Error, LoadOptions, Model, Side, Verdict};

pub(super) fn run(args: Verify, common: &Common) -> Result<Status, Error> {
    let files = args.files()?;
    inputs::check_stdin(&files.each_ref().map(PathBuf::as_path))?;
    // The certificate is read whole before its new version replaces it.
    let output = Claims::new(&files[1..]).claim(args.upgrade.as_deref())?;
    let checked = Watch::start(common)?.run(move |watch| Ok(verify(&files, &args.times, watch)?));
    let (verification, certificate) = match checked {
        Ok((verification, certificate)) => (verification, Some(certificate)),
        Err(Halt::Limit(limit)) => (Verification::early(Verdict::Stopped(limit)), None),
        Err(Halt::Error(error)) => return Err(error),
    };
    match (&output, &certificate) {
        (Some(output), Some(certificate)) if verification.status() == Status::Passed => {
            stored::write(certificate, output)?
        }
        (Some(_), _) => console::note("--upgrade writes only a certificate that is valid"),
        (None, _) => {}
    }
    // The process is about to end, and freeing a large proof takes time.
    std::mem::forget(certificate);
    if common.json {
        console::print(verification.json())?;
    } else {
        console::show(|page| verification.write(page))?;
    }
    Ok(verification.status())
}

impl Verify {
    /// The certificate, the implementation and the specification.
    fn files(&self) -> Result<[PathBuf; 3], Error> {
        let (first, second) = (self.certificate.clone(), self.implementation.clone());
        match (self.specification.clone(), self.upgrade.clone()) {
            (Some(third), _) => Ok([first, second, third]),
            (None, Some(in_place)) => Ok([in_place, first, second]),
            (None, None) => Err(Error::input("`verify` needs a certificate, IMPL and SPEC")),
        }
    }
}

/// The verdict, and the certificate in the current version if it is valid.
fn verify(
    [stored, own, other]: &[PathBuf; 3],
    times: &Times,
    watch: &Watch,
) -> Result<(Verification, Certificate), Error> {
    let mut certificate = stored::read(stored)?;
    let (version, own_options) =
        (certificate.version(), certificate.options(Side::Implementation).cloned());
    let options = certificate.options(Side::Specification).cloned().unwrap_or_default();
    let invalid =
        |reason, certificate| Ok((Verification::early(Verdict::Invalid(reason)), certificate));
    let specification = match load(other, &options)? {
        Ok(model) => model,
        Err(misfit) => return invalid(misfit, certificate),
    };
    let (verdict, implementation) = match own_options {
        Some(own_options) => match load(own, &own_options)? {
            Ok(model) => (
                certificate.upgrade(&model, &specification, &watch.silent_limits())?,
                Input::model(own, &own_options),
            ),
            Err(misfit) => return invalid(misfit, certificate),
        },
        None => {
            let trace = times.load(own, &options)?;
            let verdict =
                certificate.upgrade_trace(&trace, &specification, &watch.silent_limits())?;
            (verdict, Input::recording(own))
        }
    };
    let inputs = Some([implementation, Input::model(other, &options)]);
    let proved_again = version < certificate.version();
    Ok((Verification { verdict, inputs, proved_again }, certificate))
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
