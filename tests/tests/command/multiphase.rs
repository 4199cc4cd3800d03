//! `multiphase`, against Laplace's law, Maxwell's rule and Young's angle.

use krook_tests::drops::{contact_angle, radius_and_jump};
use krook_tests::{Frame, KnownMiss, Outcome, Trial, assert_near, example};

/// A drop in lattice units: the step comes to 1.
const DROP: &str = r#"
constants.r = 12
geometry = { box = { min = [-32, -32], max = [32, 32] }, spacing = 1, periodic = ["x", "y"] }
fluid.viscosity = "1/6"
reference.velocity = 0.01
initial.phase = "x^2 + y^2 + z^2 < r^2"
scheme.name = "multiphase"
run.steps = 4000
"#;

/// Of an interface, in cells.
const HALF_WIDTH: f64 = 1.5;

/// That of a flat interface, as the run states it.
fn tension(run: &Outcome) -> f64 {
    let case: toml::Table = toml::from_slice(&run.bytes("case.resolved.toml")).unwrap();
    case["scheme"]["multiphase"]["surface_tension"].as_float().unwrap()
}

#[test]
fn the_pressure_in_a_drop_follows_laplace() {
    for (components, name, today) in
        [(1, "laplace-slope-of-a-liquid", 0.8875), (2, "laplace-slope-of-two-fluids", 1.113)]
    {
        let drop = || Trial::new(DROP).set(&[format!("scheme.multiphase.components={components}")]);
        let runs =
            [11, 14, 18, 22].map(|radius| drop().set(&[format!("constants.r={radius}")]).run());
        let drops = runs.each_ref().map(|run| radius_and_jump(&Frame::of(run)));
        let [x, y] = [drops.map(|[radius, _]| 1.0 / radius), drops.map(|[_, jump]| jump)]
            .map(|values| values.map(|value| value - values.iter().sum::<f64>() / 4.0));
        let inner = |a: [f64; 4], b: [f64; 4]| (0..4).map(|i| a[i] * b[i]).sum::<f64>();
        assert!(inner(x, y).powi(2) / inner(x, x) / inner(y, y) > 0.999);
        // Δp = σ / R.
        KnownMiss { name, right: 0.98..=1.02, today }
            .assert(inner(x, y) / inner(x, x) / tension(&runs[0]));
        // A radius is only known to within the interface's half-width.
        for [radius, jump] in drops {
            assert_near(tension(&runs[0]) / jump, radius, HALF_WIDTH);
        }

        let cube = [
            "geometry.box={min=[-18, -18, -18], max=[18, 18, 18]}",
            "geometry.periodic=['x', 'y', 'z']",
            "run.steps=1200",
        ];
        let ball = drop().set(&cube).run();
        let [radius, jump] = radius_and_jump(&Frame::of(&ball));
        assert_near(2.0 * tension(&ball) / jump, radius, HALF_WIDTH);
    }
}

/// A flat layer that starts far from the balance must find the densities of the theory.
#[test]
fn phases_coexist_as_the_theory_says() {
    let layer = ["geometry.box={min=[0, -48], max=[2, 48]}", "run.steps=30000"];
    for ratio in [3.0, 10.0, 20.0] {
        let start = format!(
            "initial={{density='0.95 - (0.95 - 1.3/{ratio})*(1 + tanh((abs(y) - 24)/3))/2'}}"
        );
        let run = Trial::new(DROP)
            .set(&layer)
            .set(&[start, format!("scheme.multiphase.density_ratio={ratio}")])
            .run();
        let density = Frame::of(&run).field("density");
        assert_near(density[density.len() / 2], 1.0, 0.03);
        assert_near(density[0] * ratio, 1.0, 0.03);
    }
}

#[test]
fn a_drop_meets_a_wall_at_the_angle_asked_for() {
    for (components, angle) in
        [1, 2].into_iter().flat_map(|count| [60.0, 90.0, 120.0].map(|angle| (count, angle)))
    {
        let run = Trial::new(example("drop"))
            .set(&[
                format!("scheme.multiphase.components={components}"),
                format!("constants.angle={angle}"),
            ])
            .set(&["geometry.spacing=0.02", "run.end_time=12"])
            .run();
        assert_near(contact_angle(&Frame::of(&run)), angle, 5.0);
    }
}

#[test]
fn each_component_keeps_its_mass_and_the_fields_reach_the_results() {
    let stirred = [
        "geometry.solid=[{name='rod', circle={center=[0.3, 0.3], radius=0.1}}]",
        "boundary.rod={type='wall', contact_angle=110}",
    ];
    for components in [1, 2] {
        let run = Trial::new(example("drop"))
            .set(&stirred)
            .set(&["fluid.acceleration=[0.05, -0.1]", "run.steps=3000"]);
        let run = run.set(&[format!("scheme.multiphase.components={components}")]).run();
        assert!(
            (0..components).all(|k| run.number(&format!("/figures/component_drifts/{k}")) < 1e-10)
        );
        assert!(
            String::from_utf8_lossy(&run.bytes("fields/000000.vti")).contains("Name=\"phase\"")
        );
    }
    let refused = |setting: &str| Trial::new(example("drop")).set(&[setting]).attempt().exited(2);
    refused("constants.angle=200").said(&["from 0 to 180"]);
    refused("initial.phase=2").said(&["cannot be 2"]);
    refused("scheme.name=lattice").said(&["takes no `contact_angle`", "multiphase"]);
}

#[test]
fn a_force_monitor_is_refused_before_the_run() {
    let trial =
        Trial::new(krook_tests::example("drop")).set(&["monitor=[{name='floor', force='ymin'}]"]);
    trial.call(&["check", "case.toml"]).exited(2).said(&["computes no force"]);
}
