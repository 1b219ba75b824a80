//! Tests that run the real binary. They share one test binary, because each costs a link.

mod batch;
mod certificates;
#[path = "../common/mod.rs"]
mod common;
mod corpus;
#[path = "../common/families.rs"]
mod families;
mod folder;
mod follow;
mod inputs;
mod limits;
mod logs;
mod manual;
mod measure;
mod outputs;
mod questions;
mod report;
mod report_run;
mod schema;
mod scripts;
mod stored;
mod tune;
mod tutorial;
