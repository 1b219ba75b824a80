//! The graph search, for benchmarks.
