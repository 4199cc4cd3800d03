//! Arithmetic in `x y z t`.

mod hints;
mod parser;
mod program;

pub(crate) use parser::is_reserved;
pub use program::{Expression, Function};

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use std::f64::consts::PI;

    fn value(text: &str) -> f64 {
        let names = [("H".to_string(), Expression::constant(0.5))];
        Expression::parse(text, &names).unwrap().evaluate([2.0, 3.0, 4.0], 5.0, &mut Vec::new())
    }

    #[test]
    fn follows_the_rules_of_written_mathematics() {
        for (text, expected) in [
            ("-y^2", -9.0),
            ("1/2", 0.5),
            ("2^3^2", 512.0),
            ("2^-1", 0.5),
            ("x - y - z", -5.0),
            ("z / x / x", 1.0),
            ("1 + x * -y", -5.0),
            (".5e1 + 1.E-1", 5.1),
            ("4*H*t", 10.0),
            ("atan2(1, 0)", PI / 2.0),
            ("min(x, y, 1) + max(x, y)", 4.0),
            ("if(x < y, 1, sqrt(-1))", 1.0),
            ("if(x + 1 >= y && t != 5, 1, 2)", 2.0),
            ("(x > y || z == 4) * 7", 7.0),
            ("log(exp(2)) + abs(cos(pi))", 3.0),
        ] {
            assert_eq!(value(text), expected, "{text}");
        }
    }

    #[test]
    fn fixing_the_time_changes_no_value() {
        for text in
            ["x*sin(t) + t", "if(t > 1, y, -x)", "if(x > 1, t, 2*t)*z", "min(t, 3, x) - t^2"]
        {
            let fixed = Expression::parse(text, &[]).unwrap().at_time(5.0);
            assert!(!fixed.varies_in_time());
            assert_eq!(
                fixed.evaluate([2.0, 3.0, 4.0], 0.0, &mut Vec::new()),
                value(text),
                "{text}"
            );
        }
    }

    #[test]
    fn nan_is_never_hidden() {
        for text in ["max(sqrt(-x), 0)", "min(0, log(-1))", "if(sqrt(-x) > 0, 1, 2)"] {
            assert!(value(text).is_nan(), "{text}");
        }
    }

    #[test]
    fn faults_are_named() {
        let deep = format!("{}1{}", "(".repeat(100_000), ")".repeat(100_000));
        for (text, expected) in [
            ("2 x", "`*`"),
            ("sine(x)", "did you mean `sin`"),
            ("x**2", "`^`"),
            ("(1 + x", "`)`"),
            ("atan2(x)", "2 arguments"),
            ("0 < x < 1", "&&"),
            ("0,5", "decimal"),
            ("", "ends"),
            (&deep, "nested"),
            (&"-".repeat(100_000), "nested"),
        ] {
            let fault = Expression::parse(text, &[]).unwrap_err();
            assert!(format!("{} {}", fault.message, fault.help).contains(expected), "{fault:?}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn brackets_change_neither_acceptance_nor_value(
            tokens in prop::collection::vec(prop::sample::select(vec!["x", "2", "1e", "-", "+", "*", "^", "<", ",", "é", " ", "sin(x)"]), 0..6)
        ) {
            let result = |text: &str| {
                Expression::parse(text, &[]).ok().map(|e| e.evaluate([0.3; 3], 0.0, &mut Vec::new()).to_bits())
            };
            prop_assert_eq!(result(&tokens.concat()), result(&format!("({})", tokens.concat())));
        }
    }
}
