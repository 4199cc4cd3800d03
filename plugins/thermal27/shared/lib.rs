//! The `thermal27` scheme behind the entry point that a host looks for.

krook_sdk::export!(krook_thermal27::plugin());
