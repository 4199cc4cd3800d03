//! Precedence climbing, from text to stack instructions.
//!
//! The expression crates that were tried make `-y^2` positive or `1/2` zero.

use super::hints;
use super::program::{Expression, Op};
use crate::diagnostic::units;
use crate::{AXES, Diagnostic, Result, suggest};

const MAX_DEPTH: usize = 200;
const MAX_OPS: usize = 100_000;

type Binary = fn(f64, f64) -> f64;

const COMPARISON: u8 = 3;
const SIGN: u8 = 6;
const POWER: u8 = 7;

/// A longer symbol comes before its prefix.
const OPERATORS: [(&str, u8, Binary); 13] = [
    ("||", 1, |a, b| truth(a, b, a != 0.0 || b != 0.0)),
    ("&&", 2, |a, b| truth(a, b, a != 0.0 && b != 0.0)),
    ("<=", COMPARISON, |a, b| truth(a, b, a <= b)),
    (">=", COMPARISON, |a, b| truth(a, b, a >= b)),
    ("==", COMPARISON, |a, b| truth(a, b, a == b)),
    ("!=", COMPARISON, |a, b| truth(a, b, a != b)),
    ("<", COMPARISON, |a, b| truth(a, b, a < b)),
    (">", COMPARISON, |a, b| truth(a, b, a > b)),
    ("+", 4, |a, b| a + b),
    ("-", 4, |a, b| a - b),
    ("*", 5, |a, b| a * b),
    ("/", 5, |a, b| a / b),
    ("^", POWER, |a, b| if b == 2.0 { a * a } else { a.powf(b) }),
];

static FUNCTIONS: [(&str, Op); 22] = [
    ("sin", Op::Unary(f64::sin)),
    ("cos", Op::Unary(f64::cos)),
    ("tan", Op::Unary(f64::tan)),
    ("asin", Op::Unary(f64::asin)),
    ("acos", Op::Unary(f64::acos)),
    ("atan", Op::Unary(f64::atan)),
    ("sinh", Op::Unary(f64::sinh)),
    ("cosh", Op::Unary(f64::cosh)),
    ("tanh", Op::Unary(f64::tanh)),
    ("erf", Op::Unary(libm::erf)),
    ("erfc", Op::Unary(libm::erfc)),
    ("besselj0", Op::Unary(libm::j0)),
    ("besselj1", Op::Unary(libm::j1)),
    ("exp", Op::Unary(f64::exp)),
    ("log", Op::Unary(f64::ln)),
    ("sqrt", Op::Unary(f64::sqrt)),
    ("abs", Op::Unary(f64::abs)),
    ("floor", Op::Unary(f64::floor)),
    ("atan2", Op::Binary(f64::atan2)),
    ("min", Op::Binary(|a, b| if a < b || a.is_nan() { a } else { b })),
    ("max", Op::Binary(|a, b| if a > b || a.is_nan() { a } else { b })),
    ("if", Op::Choose),
];

/// 1 or 0, or NaN if an operand is, so that a fault stays visible.
fn truth(a: f64, b: f64, holds: bool) -> f64 {
    if a.is_nan() || b.is_nan() { f64::NAN } else { f64::from(holds) }
}

fn variable(name: &str) -> Option<Op> {
    match name {
        "t" => Some(Op::Time),
        "pi" => Some(Op::Number(std::f64::consts::PI)),
        _ => AXES.iter().position(|axis| *axis == name).map(Op::Coordinate),
    }
}

/// Whether a user's constant may not take this name. Functions have names of their own, so that a
/// new one breaks no case.
pub(crate) fn is_reserved(name: &str) -> bool {
    variable(name).is_some()
}

fn parse(text: &str, names: &[(String, Expression)]) -> Result<Vec<Op>> {
    let mut parser = Parser { rest: text, names, ops: Vec::new(), depth: 0 };
    parser.expression(0)?;
    if parser.rest.trim().is_empty() {
        Ok(parser.ops)
    } else {
        Err(parser.unexpected("an operator"))
    }
}

struct Parser<'a> {
    rest: &'a str,
    names: &'a [(String, Expression)],
    ops: Vec<Op>,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn eat(&mut self, symbol: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn take_while(&mut self, mut belongs: impl FnMut(char) -> bool) -> &'a str {
        let (taken, rest) =
            self.rest.split_at(self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let shown: String = self.rest.trim_start().chars().take(16).collect();
        let help = match shown.chars().next() {
            None => {
                return Diagnostic::new(format!(
                    "the expression ends where {wanted} should follow"
                ))
                .help("complete it");
            }
            Some('*') => "a power is written with `^`",
            Some(',') => "the decimal mark is a point",
            Some(c) if c.is_alphanumeric() || c == '(' => {
                "a product needs its `*`, and a value takes no unit"
            }
            _ => "the operators are + - * / ^ < <= > >= == != && ||",
        };
        let help = self.unit().or_else(|| hints::symbol(&shown)).unwrap_or(help.into());
        Diagnostic::new(format!("expected {wanted} at `{shown}`")).help(help)
    }

    /// The remedy, if a unit follows a number. A name of the user's is a factor, not a unit.
    fn unit(&self) -> Option<String> {
        let is_own = self.names.iter().any(|(name, _)| name == self.rest.trim());
        match self.ops[..] {
            [.., Op::Number(number)] | [Op::Number(number), Op::Unary(_)] if !is_own => {
                units::remedy(number, self.rest)
            }
            _ => None,
        }
    }

    /// Parses operands joined by operators that bind at least as tightly as `weakest`.
    fn expression(&mut self, weakest: u8) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH || self.ops.len() > MAX_OPS {
            let limits =
                format!("nested more than {MAX_DEPTH} deep, or has more than {MAX_OPS} terms");
            return Err(Diagnostic::new(format!("the expression is {limits}")).help("simplify it"));
        }
        self.operand()?;
        let mut compared = false;
        while let Some(&(symbol, strength, function)) =
            OPERATORS.iter().find(|(symbol, ..)| self.rest.trim_start().starts_with(symbol))
            && strength >= weakest
        {
            if compared && strength == COMPARISON {
                return Err(
                    Diagnostic::new("comparisons cannot be chained").help("write `a < x && x < b`")
                );
            }
            compared = strength == COMPARISON;
            self.eat(symbol);
            self.expression(if strength == POWER { SIGN } else { strength + 1 })?;
            self.ops.push(Op::Binary(function));
        }
        self.depth -= 1;
        Ok(())
    }

    fn operand(&mut self) -> Result<()> {
        if self.eat("-") {
            self.expression(SIGN)?;
            self.ops.push(Op::Unary(|a| -a));
            Ok(())
        } else if self.eat("+") {
            self.expression(SIGN)
        } else if self.eat("(") {
            self.expression(0)?;
            self.close()
        } else if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            self.number()
        } else {
            match self.take_while(|c| c.is_alphanumeric() || c == '_') {
                "" => Err(self.unexpected("a value")),
                name if self.eat("(") => self.call(name),
                name => self.name(name),
            }
        }
    }

    fn close(&mut self) -> Result<()> {
        if self.eat(")") { Ok(()) } else { Err(self.unexpected("`)`")) }
    }

    fn number(&mut self) -> Result<()> {
        let mut previous = ' ';
        let digits = self.take_while(|c| {
            let after_exponent = matches!(std::mem::replace(&mut previous, c), 'e' | 'E');
            c.is_ascii_digit() || ".eE".contains(c) || (after_exponent && "+-".contains(c))
        });
        let fault = |_| {
            Diagnostic::new(format!("`{digits}` is not a number")).help("write it as 0.5 or 1e-3")
        };
        self.ops.push(Op::Number(digits.parse().map_err(fault)?));
        Ok(())
    }

    fn name(&mut self, name: &str) -> Result<()> {
        if let Some(op) = variable(name) {
            self.ops.push(op);
        } else if let Some((_, definition)) = self.names.iter().find(|(known, _)| known == name) {
            self.ops.extend_from_slice(&definition.ops);
        } else {
            let own = self.names.iter().map(|(name, _)| name.as_str());
            let known: Vec<_> = AXES.into_iter().chain(["t", "pi"]).chain(own).collect();
            let choices = "Define it under [constants], or use one of";
            let is_function = FUNCTIONS.iter().any(|(known, _)| *known == name);
            let is_miscased =
                known.iter().any(|known| *known != "t" && known.eq_ignore_ascii_case(name));
            let hint = match is_function {
                true => Some(format!("a function needs its brackets, as in `{name}(x)`")),
                false => hints::name(name, self.rest, &known).filter(|_| !is_miscased),
            };
            let help = match hint {
                Some(hint) => format!("{hint}. The names are: {}", known.join(", ")),
                None => suggest(name, choices, &known),
            };
            return Err(Diagnostic::new(format!("`{name}` is not defined")).help(help));
        }
        Ok(())
    }

    fn call(&mut self, name: &str) -> Result<()> {
        let Some((_, op)) = FUNCTIONS.iter().find(|(known, _)| *known == name) else {
            let is_value = is_reserved(name) || self.names.iter().any(|(known, _)| known == name);
            let product =
                is_value.then(|| format!("a product needs its `*`, as in `{name}*(...)`"));
            let help = product.or_else(|| hints::function(name)).unwrap_or_else(|| {
                suggest(
                    name,
                    "A product needs its `*`. The functions are",
                    &FUNCTIONS.each_ref().map(|f| f.0),
                )
            });
            return Err(Diagnostic::new(format!("there is no function `{name}`")).help(help));
        };
        let mut given = 0;
        while given == 0 || self.eat(",") {
            self.expression(0)?;
            given += 1;
        }
        self.close()?;
        let (needed, uses) = match op {
            Op::Binary(_) if name != "atan2" && given > 2 => (given, given - 1),
            Op::Binary(_) => (2, 1),
            Op::Choose => (3, 1),
            _ => (1, 1),
        };
        if given != needed {
            let plural = if needed == 1 { "" } else { "s" };
            return Err(Diagnostic::new(format!(
                "`{name}` takes {needed} argument{plural}, not {given}"
            ))
            .help(match name {
                "log" => "`log` is natural; for the base b write `log(x)/log(b)`. The decimal mark is a point",
                "atan" => "for the angle of a point write `atan2(y, x)`. The decimal mark is a point",
                _ => "commas separate arguments; the decimal mark is a point",
            }));
        }
        self.ops.extend(std::iter::repeat_n(op.clone(), uses));
        Ok(())
    }
}

impl Expression {
    /// Compiles `text`; `names` are the user's own definitions.
    pub fn parse(text: &str, names: &[(String, Expression)]) -> Result<Self> {
        let expression = Self { ops: parse(text, names)? };
        Ok(expression.as_constant().map_or(expression, Self::constant))
    }

    /// The names in `text`, known or not.
    pub(crate) fn names_in(text: &str) -> impl Iterator<Item = &str> {
        text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|name| !name.is_empty())
    }
}
