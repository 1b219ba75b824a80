//! Regions, discretized automata and graph search.
