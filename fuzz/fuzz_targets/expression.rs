#![no_main]

use krook_case::Expression;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(expression) = Expression::parse(text, &[("a".into(), Expression::constant(2.0))]) {
        expression.evaluate([0.1, 0.2, 0.3], 0.4, &mut Vec::new());
    }
});
