#![no_main]

libfuzzer_sys::fuzz_target!(|input: &str| mergemill_fuzz::template::run(mergemill::Dialect::Personify, input));
