#![no_main]

use krook_output::Unpacker;
use std::io::Cursor;

// A fuzzer would not get past the checksum, so the rest is read whatever that says.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    drop(Unpacker::verify(&mut Cursor::new(bytes)));
    if let Ok(mut file) = Unpacker::new(Cursor::new(bytes)) {
        for name in ["step", "row", "populations"] {
            while file.read(name, 0, &mut [0; 5]).is_ok() {}
        }
    }
});
