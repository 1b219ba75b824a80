//! False proofs, which the engine wrote for random pairs with one fault planted in it. Each file of
//! `faults` is named after its fault, and holds one pair and its proof on each line.

use std::io::{BufRead, BufReader};

use flate2::read::GzDecoder;
use serde::Deserialize;
use serde_json::Value;
use tadist::{Certificate, Comparison, Distance, Limits, LoadOptions, Model, Verdict};

#[derive(Deserialize)]
struct Case {
    implementation: String,
    specification: String,
    /// By the engine without the fault.
    distance: Distance,
    certificate: Value,
}

#[test]
fn every_false_proof_is_refused() {
    let mut refused = 0;
    for entry in
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/engine/faults")).unwrap()
    {
        let path = entry.unwrap().path();
        for line in BufReader::new(GzDecoder::new(std::fs::File::open(&path).unwrap())).lines() {
            let case: Case = serde_json::from_str(&line.unwrap()).unwrap();
            let [own, other] = [&case.implementation, &case.specification].map(|text| {
                Model::parse_with("random", text, &LoadOptions::default().hide("tau")).unwrap()
            });
            let [lower, upper] = ["lower", "upper"]
                .map(|end| Distance::deserialize(&case.certificate[end]).unwrap());
            if (lower..=upper).contains(&case.distance) {
                let is_claimed = case.certificate["subject"]["compared"]["lower_proof"].is_null();
                assert_eq!(
                    Comparison::new(&own, &other).includes().unwrap().holds,
                    Some(!is_claimed)
                );
            }
            let certificate =
                Certificate::from_json("proof", &case.certificate.to_string()).unwrap();
            let verdict = certificate.verify(&own, &other, &Limits::default()).unwrap();
            assert!(matches!(verdict, Verdict::Invalid(_)), "{path:?}: {}", case.certificate);
            refused += 1;
        }
    }
    assert_eq!(refused, 455);
}
