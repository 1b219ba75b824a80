//! States per second and bytes per state of the graph search.

fn main() {}
