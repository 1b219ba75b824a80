//! The discretized product as integer constraints, and its check against the graph search.
