//! Small cases that several tests vary.

use krook_tests::Trial;

/// Poiseuille flow of peak velocity 1 between walls at y = 0 and 1, from an inlet to an outlet.
pub(crate) const CHANNEL: &str = r#"
[constants]
nu = 0.1

[geometry]
box = { min = [0, 0], max = [2, 1] }
spacing = 0.05

[fluid]
viscosity = "nu"

[reference]
length = 1
velocity = 1

[boundary.xmin]
type = "velocity"
velocity = ["4*y*(1-y)", 0]

[boundary.xmax]
type = "pressure"
pressure = 0

[boundary.default]
type = "wall"

[run]
end_time = 12

[exact]
velocity = ["4*y*(1-y)", 0]
pressure = "8*nu*(2-x)"
"#;

/// A unit box of fluid with ν = 0.1 and a wall all round.
pub(crate) fn tank(dimension: usize) -> Trial {
    let [min, max] = ["0", "1"].map(|end| vec![end; dimension].join(", "));
    Trial::new(format!(
        "geometry = {{ box = {{ min = [{min}], max = [{max}] }}, spacing = 0.0625 }}
         fluid.viscosity = 0.1
         reference = {{ length = 1, velocity = 1 }}
         boundary.default.type = 'wall'
         run.end_time = 10"
    ))
}

/// A cavity that is far too fast for its grid.
pub(crate) fn diverging() -> Trial {
    tank(2).set(&[
        "boundary.ymax={type='wall', velocity=[1, 0]}",
        "fluid.viscosity=1e-7",
        "scheme.mach=0.6",
        "scheme.lattice.collision=trt",
        "run.end_time=500",
    ])
}

/// A 3-D flow with every kind of boundary, a curved body, and values that vary in time.
pub(crate) const MEDLEY: &str = r#"
geometry.box = { min = [0, 0, 0], max = [1.03, 1.71, 1.8] }
geometry.spacing = 0.05
geometry.solid = [{ name = "ball", sphere = { center = [0.4, 0.5, 0.1], radius = 0.27 } }]
fluid = { viscosity = 0.02, acceleration = [0, "0.1*sin(t)", "0.2*y"] }
reference = { length = 0.5, velocity = 1 }
boundary.xmin = { type = "velocity", velocity = ["1 + 0.2*sin(9*t)", 0, 0] }
boundary.xmax = { type = "pressure", pressure = "0.1*sin(5*t)" }
boundary.ymin.type = "symmetry"
boundary.ymax.type = "outflow"
boundary.ball = { type = "wall", velocity = ["0.5 - y", "x - 0.4", 0] }
boundary.default.type = "wall"
run.steps = 157
monitor = [{ name = "ball", force = "ball" }]
"#;

/// A box round the two circles of `annulus.toml` and `taylor-couette.toml`, on a grid of spacing `h` that is
/// shifted by the constants `dx` and `dy`.
pub(crate) const SHIFTED_SQUARE: [&str; 2] = [
    "geometry.spacing=h",
    "geometry.box={min=['-2.1 - dx*h', '-2.1 - dy*h'], max=['2.1 + (1 - dx)*h', '2.1 + (1 - dy)*h']}",
];
