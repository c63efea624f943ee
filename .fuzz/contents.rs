#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| bistgen::fuzzing::contents(text));
