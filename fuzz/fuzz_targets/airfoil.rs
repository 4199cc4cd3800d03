#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| krook_fuzz::describe(".dat", bytes));
