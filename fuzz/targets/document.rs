#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| mergemill_fuzz::document::run(input));
