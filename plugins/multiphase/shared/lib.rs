//! The `multiphase` scheme behind the entry point that a host looks for.

krook_sdk::export!(krook_multiphase::plugin());
