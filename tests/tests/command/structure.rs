//! The shape of the source: in no crate do modules import each other in a ring.

mod modules;
mod rings;

use rings::{crate_roots, rings};

#[test]
fn no_crate_has_a_ring_of_modules() {
    let roots = crate_roots(krook_tests::root());
    assert!(roots.iter().any(|root| root.ends_with("crates/krook-host/src/lib.rs")));
    let found: Vec<_> = roots.iter().flat_map(|root| rings(root)).collect();
    assert!(found.is_empty(), "move what they share to a module below both:\n{}", found.join("\n"));
}

#[test]
fn a_ring_is_found_however_it_is_spelt() {
    let count = |source: &str| {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("lib.rs"), source).unwrap();
        rings(&folder.path().join("lib.rs")).len()
    };
    let with = |back: &str| {
        count(&format!(
            "pub use a::A; mod a {{ use crate::b::B; pub struct A; }} mod b {{ pub struct B; {back} }}"
        ))
    };
    for back in [
        "use crate::a::A;",
        "use crate::A as Other;",
        "use super::*; fn f(_: A) {}",
        "fn f() { use crate::{A}; }",
        "fn f() { vec![super::a::A]; }",
        "mod below { type T = crate::A; }",
    ] {
        assert_eq!(with(back), 1, "{back}");
    }
    for harmless in ["", "use super::*;", "#[cfg(test)] mod tests { use crate::A; }"] {
        assert_eq!(with(harmless), 0, "{harmless}");
    }
    assert_eq!(count("struct S; fn f() { a::g() } mod a { pub fn g() { super::S; } }"), 1);
}
