//! Entry points for the benchmarks and fuzz targets. No part of the stable API.

pub mod fuzz;
pub mod graph;
pub mod zones;
