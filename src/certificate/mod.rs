//! Version 2 of a certificate's JSON, which `docs/certificates.md` specifies.
//!
//! Stored certificates must stay readable, so no type here is one of the engine. A new kind of
//! proof may be added; any other change needs a new version and a migration.

/// Declares the parts of a certificate, which refuse fields that they do not know.
macro_rules! parts {
    ($($part:item)*) => {$(
        #[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
        #[serde(rename_all = "snake_case", deny_unknown_fields)]
        $part
    )*};
}

mod alignment;
mod claim;
mod lower;
mod measure;
mod names;
mod trace_zones;
mod upper;
mod zone;

pub(crate) use alignment::*;
pub(crate) use claim::*;
pub(crate) use lower::*;
pub(crate) use measure::*;
pub(crate) use names::*;
pub(crate) use trace_zones::*;
pub(crate) use upper::*;
pub(crate) use zone::*;
