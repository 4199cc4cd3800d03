//! What users of other codes type gets a remedy that keeps its meaning.

use crate::flows::CHANNEL;
use krook_tests::Trial;

/// The channel, with `new` in the place of `old`, is refused in these words and with no guess.
#[track_caller]
fn assert_hint(old: &str, new: &str, expected: &[&str]) {
    assert!(CHANNEL.contains(old), "{old}");
    let trial = Trial::new(CHANNEL.replacen(old, new, 1));
    let refusal = trial.call(&["check", "case.toml"]).exited(2).said(expected);
    let is_guess = |text: &str| text.contains("did you mean");
    assert_eq!(
        is_guess(&refusal.stderr),
        expected.iter().any(|part| is_guess(part)),
        "{}",
        refusal.stderr
    );
}

#[test]
fn other_names_for_boundaries_are_translated() {
    for (word, expected) in [
        ("noSlip", "write `wall`"),
        ("bounce-back", "write `wall`"),
        ("moving wall", "write `wall`, and give it a `velocity`"),
        ("free_slip", "write `symmetry`"),
        ("inflow", "write `velocity`"),
        ("pressure-outlet", "write `pressure`"),
        ("zeroGradient", "write `outflow`"),
        ("freestream", "write `farfield`"),
        ("cyclic", "`periodic = [\"x\"]`"),
    ] {
        assert_hint("\"wall\"", &format!("{word:?}"), &["case.toml:25:1", expected]);
    }
    assert_hint("type = \"wall\"", "TYPE = 'wall'", &["case.toml:25:1", "did you mean `type`"]);
    assert_hint("[boundary.default]\ntype", "[boundary]\nymin", &["`ymin = { type = \"wall\" }`"]);
    assert_hint("[boundary.default]", "[boundary]", &["names no patch"]);
}

#[test]
fn other_names_for_keys_are_translated() {
    let solid = |text: &str| format!("[[geometry.solid]]\nname = 'rod'\n{text}\n[fluid]");
    for (old, new, expected) in [
        ("viscosity =", "dynamic_viscosity =", "divide the dynamic viscosity by the density"),
        ("viscosity =", "Re =", "U*L/Re"),
        ("[reference]", "thermal_conductivity = 1\n[reference]", "divide the conductivity"),
        ("[reference]", "rho = 1\n[reference]", "write `density`"),
        ("spacing =", "dx =", "write `spacing`"),
        ("max =", "size =", "two opposite corners"),
        ("[fluid]", &solid("circle = { center = [1, 0], diameter = 1 }"), "half the diameter"),
        ("[fluid]", &solid("rectangle = 1"), "write `box`"),
        ("end_time =", "time_step =", "lower `mach`"),
        ("end_time =", "duration =", "write `end_time`"),
        ("[exact]", "[solver]", "write [scheme]"),
        ("[exact]", "[scheme]\nCFL = 1\n[exact]", "lower `mach`"),
        ("[exact]", "[output]\nwriteInterval = 1\n[exact]", "not the steps"),
        ("[exact]", "[output]\nfields = ['U']\n[exact]", "write `velocity`"),
        ("[exact]", "[[monitor]]\nname = 'a'\ndrag = 'ymin'\n[exact]", "write `force = PATCH`"),
        ("pressure = 0", "total_pressure = 0", "`pressure` is static"),
    ] {
        assert_hint(old, new, &[expected]);
    }
}

#[test]
fn other_ways_to_write_mathematics_are_translated() {
    for (text, expected) in [
        ("log10(2)", "`log(x)/log(10)`"),
        ("ln(2)", "`log(x)`"),
        ("log(2, 10)", "`log(x)/log(b)`"),
        ("asinh(2)", "`log(x + sqrt(x^2 + 1))`"),
        ("pow(nu, 2)", "pow(x, y) as `x^y`"),
        ("nu³", "`nu^3`"),
        ("2*10⁻³", "`^-3`"),
        ("nu > 0 and nu < 1", "write `&&`"),
        ("(nu > 0 or nu < 1)", "write `||`"),
        ("nu > 0 ? 1 : 2", "`if(condition, a, b)`"),
        ("7 % 2", "`x - y*floor(x/y)`"),
        ("2 × nu", "retype it with `*`"),
        ("nu(1 + nu)", "`nu*(...)`"),
        ("nupi", "`nu*pi`"),
        ("sqrt 2", "`sqrt(x)`"),
        ("np.sqrt(2)", "no prefix"),
        ("e^2", "`exp(1)`"),
        ("1/T", "`t` is the time"),
        ("NU", "did you mean `nu`"),
        ("15 mm²/s", "15 mm²/s is 1.5e-5"),
        ("1e-3 Pa.s", "divide it, in Pa s, by the density"),
    ] {
        assert_hint("\"nu\"", &format!("'{text}'"), &["case.toml:10:1", expected]);
    }
}

#[test]
fn slips_in_the_toml_get_their_own_remedy() {
    for (old, new, expected) in [
        ("0.05", "5 cm", "takes no unit: give all in one system, such as SI, where 5 cm is 0.05"),
        ("[2, 1]", "[2m, 1m]", "leave out `m`"),
        ("[boundary.xmax]", "[boundary.xmin]", "also given on line 16"),
        ("length = 1", "length = 1\nlength = 2", "also given on line 13"),
        ("[exact]", "[monitor]\n[monitor]", "[[monitor]]"),
        ("0.05", "0.05 // fine", "starts with #"),
        ("0.05", "0.05;", "no `;`"),
        ("spacing =", "spacing:", "`key = value`"),
        ("0.05", "True", "lower case"),
        ("[\"4*y*(1-y)\", 0]", "(1, 0)", "square brackets"),
        ("[\"4*y*(1-y)\", 0]", "[1 0]", "with commas"),
        ("0.05", "nu/2 # not “fine”", "expressions go in \"quotes\""),
    ] {
        assert_hint(old, new, &[expected]);
    }
}

#[test]
fn a_path_may_start_at_home_and_a_backslash_is_named() {
    let box_line = "box = { min = [0, 0], max = [2, 1] }";
    assert_hint(box_line, r#"mesh = "runs\tube.msh""#, &[r"path `runs\tube.msh`", "single quotes"]);
    assert_hint(box_line, r#"mesh = "C:\Users\a.msh""#, &["a backslash starts an escape"]);

    let trial = Trial::new(CHANNEL.replace(box_line, "mesh = '~/pipe.msh'"));
    let mut command = trial.command(&["mesh", "generate", "case.toml", "-o", "copy.msh"]);
    let home = krook_tests::root().join("meshes");
    command.env("HOME", &home).env("USERPROFILE", &home);
    // The pipe is 3-D, so it was read if the channel's vectors are too short.
    trial.finish(command).exited(2).said(&["needs 3 components"]);
}
