//! How to write in an expression what other languages and printed mathematics write otherwise.

/// Functions that are not built in, each with a formula of the same meaning.
const FORMULAS: [(&str, &str); 37] = [
    ("ln", "log(x)"),
    ("log10 lg", "log(x)/log(10)"),
    ("log2", "log(x)/log(2)"),
    ("log1p", "log(1 + x)"),
    ("expm1", "exp(x) - 1"),
    ("exp2", "2^x"),
    ("exp10", "10^x"),
    ("pow power", "x^y"),
    ("sqr square", "x^2"),
    ("cbrt", "if(x < 0, -(-x)^(1/3), x^(1/3))"),
    ("hypot", "sqrt(x^2 + y^2)"),
    ("fabs mag", "abs(x)"),
    ("ceil ceiling", "-floor(-x)"),
    ("round nint", "floor(x + 0.5)"),
    ("trunc int fix", "if(x < 0, -floor(-x), floor(x))"),
    ("mod modulo", "x - y*floor(x/y)"),
    ("sign sgn signum", "(x > 0) - (x < 0)"),
    ("step heaviside", "(x >= 0)"),
    ("fmin minimum", "min(x, y)"),
    ("fmax maximum", "max(x, y)"),
    ("clamp clip", "min(max(x, y), z)"),
    ("where ifelse iif", "if(x, y, z)"),
    ("arcsin", "asin(x)"),
    ("arccos", "acos(x)"),
    ("arctan", "atan(x)"),
    ("arctan2", "atan2(x, y)"),
    ("asinh arcsinh arsinh", "log(x + sqrt(x^2 + 1))"),
    ("acosh arccosh arcosh", "log(x + sqrt(x^2 - 1))"),
    ("atanh arctanh artanh", "log((1 + x)/(1 - x))/2"),
    ("cot", "1/tan(x)"),
    ("coth", "1/tanh(x)"),
    ("sech", "1/cosh(x)"),
    ("sinc", "if(x == 0, 1, sin(x)/x)"),
    ("sind", "sin(x*pi/180)"),
    ("cosd", "cos(x*pi/180)"),
    ("tand", "tan(x*pi/180)"),
    ("radians deg2rad", "x*pi/180"),
];

const NAMES: [(&str, &str); 9] = [
    ("e", "write `exp(1)`, and `exp(x)` for e^x"),
    ("π M_PI", "write `pi`"),
    ("time", "write `t`"),
    (
        "T temperature pressure velocity",
        "an expression cannot use the flow's own fields; `t` is the time",
    ),
    ("r", "for the distance from the z axis, define `r = \"sqrt(x^2 + y^2)\"` under [constants]"),
    ("np numpy math Math std", "write a function or `pi` with no prefix"),
    ("not", "write `not a` as `a == 0`"),
    ("true True", "write 1"),
    ("false False", "write 0"),
];

/// A longer symbol comes before its prefix.
const SYMBOLS: [(&str, &str); 11] = [
    ("and AND &", "write `&&`"),
    ("or OR |", "write `||`; the absolute value is `abs(x)`"),
    ("mod %", "write the remainder of x/y as `x - y*floor(x/y)`"),
    ("if ?", "write a choice as `if(condition, a, b)`"),
    ("~= ≠", "write `!=`"),
    ("=", "a comparison is `==`, and an expression does not start with `=`"),
    ("≤ ≥", "write `<=` or `>=`"),
    ("× · ⋅ ÷ − –", "retype it with `*`, `/` or `-`"),
    ("√", "write `sqrt(x)`"),
    ("[ { ] }", "brackets are round; a vector is a list of expressions, as [\"y\", 0]"),
    (".* ./ .^", "leave out the point"),
];

const SUPERSCRIPTS: [char; 11] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹', '⁻'];

fn find(table: &[(&str, &'static str)], fits: impl Fn(&str) -> bool) -> Option<&'static str> {
    table.iter().find(|(words, _)| words.split(' ').any(&fits)).map(|(_, advice)| *advice)
}

pub(super) fn function(name: &str) -> Option<String> {
    let formula = find(&FORMULAS, |known| known.eq_ignore_ascii_case(name))?;
    let arguments =
        ["x", "x, y", "x, y, z"][formula.contains('y') as usize + formula.contains('z') as usize];
    Some(format!("write {name}({arguments}) as `{formula}`"))
}

/// For a name that is not among `known`, and is followed by `rest`.
pub(super) fn name(name: &str, rest: &str, known: &[&str]) -> Option<String> {
    let raised = name.find(SUPERSCRIPTS).or(rest.starts_with(SUPERSCRIPTS).then_some(name.len()));
    let factors = || {
        let (first, second) = known.iter().find_map(|&first| {
            Some((first, name.strip_prefix(first).filter(|rest| known.contains(rest))?))
        })?;
        Some(format!("a product needs its `*`, as in `{first}*{second}`"))
    };
    raised
        .and_then(|at| power(&name[..at], &format!("{}{rest}", &name[at..])))
        .or_else(|| find(&NAMES, |word| word == name).map(String::from))
        .or_else(factors)
}

/// For what stands where an operator or a value should.
pub(super) fn symbol(rest: &str) -> Option<String> {
    let word = rest.split(|c: char| !c.is_alphanumeric()).next().unwrap_or("");
    let fits = |known: &str| if word.is_empty() { rest.starts_with(known) } else { known == word };
    power("", rest).or_else(|| find(&SYMBOLS, fits).map(String::from))
}

/// If `rest` starts with a raised exponent.
fn power(base: &str, rest: &str) -> Option<String> {
    let lower =
        |raised: char| "0123456789-".chars().nth(SUPERSCRIPTS.iter().position(|&c| c == raised)?);
    let exponent: String = rest.chars().map_while(lower).take(16).collect();
    (!exponent.is_empty()).then(|| format!("a power is written with `^`, as `{base}^{exponent}`"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Expression;

    #[test]
    fn every_formula_means_what_its_function_does() {
        for x in [-2.6f64, -0.4, 0.3, 1.7] {
            let (y, z) = (0.75, 1.25);
            let exact = [
                x.ln(),
                x.log10(),
                x.log2(),
                x.ln_1p(),
                x.exp_m1(),
                x.exp2(),
                libm::exp10(x),
                x.powf(y),
                x * x,
                x.cbrt(),
                x.hypot(y),
                x.abs(),
                x.ceil(),
                x.round(),
                x.trunc(),
                x.rem_euclid(y),
                x.signum(),
                f64::from(x >= 0.0),
                x.min(y),
                x.max(y),
                x.clamp(y, z),
                y,
                x.asin(),
                x.acos(),
                x.atan(),
                x.atan2(y),
                x.asinh(),
                x.acosh(),
                x.atanh(),
                x.cos() / x.sin(),
                x.cosh() / x.sinh(),
                x.tanh() / x.sinh(),
                x.sin() / x,
                x.to_radians().sin(),
                x.to_radians().cos(),
                x.to_radians().tan(),
                x.to_radians(),
            ];
            assert_eq!(exact.len(), FORMULAS.len());
            for ((names, formula), exact) in FORMULAS.into_iter().zip(exact) {
                let value = Expression::parse(formula, &[]).unwrap().evaluate(
                    [x, y, z],
                    0.0,
                    &mut Vec::new(),
                );
                assert!(
                    (value - exact).abs() < 1e-12 || (value.is_nan() && exact.is_nan()),
                    "{names}({x})"
                );
            }
        }
    }
}
