//! `multiphase`, against Laplace's law, Maxwell's rule and Young's angle.

use crate::hosted::with_setup;
use krook_tests::{Trial, assert_near, example};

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

/// The fields at the end, on a grid.
struct Fields {
    points: Vec<[f64; 3]>,
    phase: Vec<f64>,
    pressure: Vec<f64>,
    density: Vec<f64>,
    tension: f64,
}

fn settle(case: &str, settings: &[&str]) -> Fields {
    let run =
        with_setup(&[krook_multiphase::plugin()], "case.toml".as_ref(), case, settings, |setup| {
            let (mut solver, nodes) = (setup.start()?, 0..setup.domain.nodes());
            assert!(solver.advance(setup.clock.steps)?.is_none());
            let [phase, pressure, density] = ["phase", "pressure", "density"].map(|name| {
                let mut values = Vec::new();
                solver.read_range(name, nodes.clone(), &mut values).unwrap();
                values
            });
            let tension = setup
                .figures
                .get("surface_tension")
                .unwrap_or(&setup.options["surface_tension"])
                .as_float()
                .unwrap();
            Ok(Fields {
                points: nodes.map(|node| setup.domain.position(node)).collect(),
                phase,
                pressure,
                density,
                tension,
            })
        });
    run.unwrap()
}

impl Fields {
    fn middle(&self) -> usize {
        self.points.iter().position(|point| point.iter().all(|x| (0.0..1.0).contains(x))).unwrap()
    }

    /// The volume of a drop in the middle, and the jump of pressure into it.
    fn drop(&self) -> [f64; 2] {
        let ([inside, outside], middle) =
            ([self.phase[self.middle()], self.phase[0]], self.middle());
        let volume = self.phase.iter().map(|phase| (phase - outside) / (inside - outside)).sum();
        [volume, self.pressure[middle] - self.pressure[0]]
    }
}

#[test]
fn the_pressure_in_a_drop_follows_laplace() {
    for components in ["scheme.multiphase.components=1", "scheme.multiphase.components=2"] {
        let drops = [11, 14, 18, 22]
            .map(|radius| settle(DROP, &[components, &format!("constants.r={radius}")]));
        let [x, y] = [0, 1].map(|k| {
            let values = drops.each_ref().map(|fields| {
                [(std::f64::consts::PI / fields.drop()[0]).sqrt(), fields.drop()[1]][k]
            });
            values.map(|value| value - values.iter().sum::<f64>() / 4.0)
        });
        let inner = |a: [f64; 4], b: [f64; 4]| (0..4).map(|i| a[i] * b[i]).sum::<f64>();
        let (fit, slope) =
            (inner(x, y).powi(2) / inner(x, x) / inner(y, y), inner(x, y) / inner(x, x));
        println!("{components}: R² = {fit}, slope over tension {}", slope / drops[0].tension);
        assert!(fit > 0.999);
        // The tension is that of a flat interface, and a radius is only known to within that interface's half-width.
        for fields in &drops {
            let radius = (fields.drop()[0] / std::f64::consts::PI).sqrt();
            assert_near(fields.tension / fields.drop()[1], radius, HALF_WIDTH);
        }

        let cube = [
            "geometry.box={min=[-18, -18, -18], max=[18, 18, 18]}",
            "geometry.periodic=['x', 'y', 'z']",
        ];
        let ball = settle(DROP, &[components, cube[0], cube[1], "run.steps=1200"]);
        let radius = (0.75 * ball.drop()[0] / std::f64::consts::PI).cbrt();
        println!("3-D: {}", ball.drop()[1] * radius / 2.0 / ball.tension);
        assert_near(2.0 * ball.tension / ball.drop()[1], radius, HALF_WIDTH);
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
        let fields = settle(
            DROP,
            &[layer[0], layer[1], &start, &format!("scheme.multiphase.density_ratio={ratio}")],
        );
        println!("{ratio}: {} {}", fields.density[fields.middle()], fields.density[0] * ratio);
        assert_near(fields.density[fields.middle()], 1.0, 0.03);
        assert_near(fields.density[0] * ratio, 1.0, 0.03);
    }
}

#[test]
fn a_drop_meets_a_wall_at_the_angle_asked_for() {
    for (components, angle) in
        [1, 2].into_iter().flat_map(|count| [60.0, 90.0, 120.0].map(|angle| (count, angle)))
    {
        let settings = [
            format!("scheme.multiphase.components={components}"),
            format!("constants.angle={angle}"),
        ];
        let Fields { points, phase, .. } = settle(
            &example("drop"),
            &[&settings[0], &settings[1], "geometry.spacing=0.02", "run.end_time=12"],
        );
        // A circular cap: its height, and its half-width at a third of that.
        let crossings = |nodes: Vec<usize>, axis: usize| {
            let pair = nodes
                .windows(2)
                .find(|pair| phase[pair[0]] >= 0.5 && phase[pair[1]] < 0.5)
                .unwrap();
            points[pair[0]][axis]
                + 0.02 * (phase[pair[0]] - 0.5) / (phase[pair[0]] - phase[pair[1]])
        };
        let height = crossings((50..points.len()).step_by(100).collect(), 1);
        let row = (height / 3.0 / 0.02) as usize * 100;
        let (width, depth) = (crossings((row..row + 100).collect(), 0), height - points[row][1]);
        let radius = (width * width + depth * depth) / (2.0 * depth);
        println!("{components} {angle}: {}", (1.0 - height / radius).acos().to_degrees());
        assert_near((1.0 - height / radius).acos().to_degrees(), angle, 5.0);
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
