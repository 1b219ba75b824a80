#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| tadist::internals::fuzz::ecdar(bytes));
