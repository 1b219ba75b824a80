//! Measures a model and a recorded trace against a specification: `cargo run --example library`.

use std::path::Path;

use tadist::{Comparison, Error, Limits, Model, Scope, read_trace, trace_distance};

/// The distances of the model, with up to three resends, and of the log.
fn measure(folder: &Path) -> Result<String, Error> {
    let implementation = Model::load(folder.join("impl.tck"))?;
    let specification = Model::load(folder.join("spec.tck"))?;

    let scope = Scope::default().paths("send resend{0,3} ack");
    let model = Comparison::new(&implementation, &specification).scope(scope).distance()?;

    let trace = read_trace(folder.join("log.csv"))?;
    let log = trace_distance(&trace, &specification, &Limits::default())?;

    Ok(format!("model: [{}, {}], log: [{}, {}]", model.lower, model.upper, log.lower, log.upper))
}

fn main() -> Result<(), Error> {
    println!("{}", measure(&Path::new(env!("CARGO_MANIFEST_DIR")).join("examples"))?);
    Ok(())
}

#[test]
fn each_resend_adds_one_and_the_log_is_half_a_unit_late() {
    main().unwrap();
    assert_eq!(measure(Path::new("examples")).unwrap(), "model: [3, 3], log: [1/2, 1/2]");
}
