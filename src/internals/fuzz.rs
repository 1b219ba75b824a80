//! The parsers, for fuzzing.
