//! Open patches and symmetry planes that are not normal to an axis.

use crate::engine::last_frame;
use crate::ranks::{assert_same_summary, frames, on};
use krook_tests::{Outcome, Trial, WallFrame, assert_near, example, observed_order};
use std::f64::consts::{PI, TAU};

/// Angles in degrees that no fraction of the lattice favours.
fn angles(count: u32) -> impl Iterator<Item = f64> {
    (1..=count).map(|k| 90.0 * (f64::from(k) * 0.618_033_988_749_895).fract())
}

pub(crate) fn channel(angle: f64, reynolds: f64) -> Trial {
    Trial::new(example("slanted-channel")).set(&[
        format!("constants.angle={angle}"),
        format!("constants.Re={reynolds}"),
        "output.fields=[]".into(),
    ])
}

pub(crate) fn pipe() -> Trial {
    Trial::new(example("slanted-pipe")).set(&["output.fields=[]"])
}

pub(crate) fn rate(run: &Outcome, monitor: &str) -> f64 {
    run.number(&format!("/monitors/{monitor}/flow_rate"))
}

#[test]
fn a_channel_between_two_pressures_has_its_flow_at_any_angle() {
    for reynolds in [1.0, 30.0, 150.0] {
        for angle in angles(4).chain([1.0, 45.0]) {
            let run = channel(angle, reynolds).run();
            assert_eq!(run.summary["status"], "steady", "{angle}° at Re {reynolds}");
            assert_near(rate(&run, "out"), 1.0, 0.01);
            assert_near(-rate(&run, "in"), rate(&run, "out"), 1e-3);
        }
    }
}

#[test]
fn that_flow_is_of_second_order() {
    let cells = [10.0, 20.0];
    let errors = cells.map(|cells| {
        let error = |angle| {
            let settings =
                [format!("constants.cells={cells}"), format!("scheme.mach={}", 2.0 / cells)];
            channel(angle, 30.0).set(&settings).run().velocity_error()
        };
        angles(4).map(error).sum::<f64>()
    });
    assert!(observed_order(&cells, &errors) > 1.8, "{errors:?}");
}

#[test]
fn a_pipe_has_its_flow_on_every_stencil_and_in_half_of_it() {
    let short =
        || pipe().set(&["constants.L=1.5", "constants.cells=14", "scheme.lattice.precision=f32"]);
    for stencil in ["D3Q15", "D3Q19", "D3Q27"] {
        let run = short().set(&[format!("scheme.lattice.stencil={stencil}")]).run();
        assert_near(rate(&run, "out") * 4.0 / PI, 1.0, 0.01);
    }
    let half = ["constants.elevation=0", "geometry.box.min.2=0", "boundary.zmin.type=symmetry"];
    assert_near(rate(&short().set(&half).run(), "out") * 8.0 / PI, 1.0, 0.01);
}

#[test]
fn a_level_interface_may_cross_a_slanted_patch() {
    let finer = "geometry.refine=[{box={min=[-1, 0], max=[0.6, 0.8]}, spacing='0.5/cells'}, {box={min=[3.8, 1.5], max=[5.2, 2.5]}, spacing='0.5/cells'}]";
    let run = channel(30.0, 30.0).set(&[finer]).run();
    assert!(run.number("/levels/1/nodes") > 500.0);
    assert_near(rate(&run, "out"), 1.0, 0.01);
    assert!(run.velocity_error() < 0.01);
}

/// A stream along a box that is turned by 20°, with a rod in it.
const TURNED: &str = "
constants = { c = 'cos(20*pi/180)', s = 'sin(20*pi/180)' }
fluid.viscosity = 0.02
initial.velocity = ['c', 's']
exact.velocity = ['c', 's']
run.end_time = 10
output.fields = []
[geometry]
box = { min = [-3, -3], max = [4.2, 3.4] }
spacing = 0.125
solid = [
    { name = 'side', box = { min = [-2.2, -2], max = [3.7, 2] }, rotate = 20, invert = true },
    { name = 'in', box = { min = [-2.5, -3], max = [-2, 3] }, rotate = 20 },
    { name = 'out', box = { min = [3.5, -3], max = [4, 3] }, rotate = 20 },
]
[boundary]
in = { type = 'velocity', velocity = ['c', 's'] }
out.type = 'pressure'
side.type = 'symmetry'
default.type = 'wall'";

#[test]
fn a_uniform_stream_passes_slanted_and_curved_patches() {
    for outlet in ["pressure", "outflow"] {
        let run = Trial::new(TURNED).set(&[format!("boundary.out.type={outlet}")]).run();
        assert!(run.velocity_error() < 1e-3, "{outlet}: {}", run.velocity_error());
    }
    let round = [
        "geometry.solid=[{name='rim', circle={center=[0.5, 0.2], radius=3}, invert=true}]",
        "boundary={rim={type='farfield', velocity=['c', 's']}}",
    ];
    assert!(Trial::new(TURNED).set(&round).run().velocity_error() < 1e-12);
    // From rest, the sound of the start must leave.
    assert!(
        Trial::new(TURNED)
            .set(&round)
            .set(&["initial={}", "run.end_time=40"])
            .run()
            .velocity_error()
            < 0.01
    );
}

#[test]
fn half_a_channel_has_a_slanted_plane_of_symmetry() {
    for angle in [12.0, 37.0] {
        let solids = "geometry.solid=[
            {name='middle', box={min=[-1, -0.7], max=[6, 0]}, rotate='angle'},
            {name='wall', box={min=[-0.3, -0.5], max=['L + 0.3', 0.5]}, rotate='angle', invert=true},
            {name='inlet', box={min=[-0.5, -0.7], max=[0, 0.7]}, rotate='angle'},
            {name='outlet', box={min=['L', -0.7], max=['L + 0.5', 0.7]}, rotate='angle'}]";
        let run = channel(angle, 30.0).set(&[solids, "boundary.middle.type=symmetry"]).run();
        assert_near(2.0 * rate(&run, "out"), 1.0, 0.01);
    }
}

/// A rim with no shear lets the fluid turn with the hub, as one body.
#[test]
fn a_curved_symmetry_patch_has_no_shear() {
    let case = "
        fluid.viscosity = 0.1
        boundary = { rim.type = 'symmetry', hub = { type = 'wall', velocity = ['-y', 'x'] } }
        reference.velocity = 1
        initial.velocity = ['-y', 'x']
        exact.velocity = ['-y', 'x']
        run.end_time = 20
        output.fields = []
        [geometry]
        box = { min = [-1.113, -1.107], max = [1.1, 1.1] }
        solid = [
            { name = 'rim', circle = { center = [0, 0], radius = 1 }, invert = true },
            { name = 'hub', circle = { center = [0, 0], radius = 0.4 } },
        ]";
    let cells = [12.0, 24.0];
    let errors = cells.map(|cells| {
        Trial::new(case).set(&[format!("geometry.spacing=1/{cells}")]).run().velocity_error()
    });
    assert!(errors[1] < 0.005 && observed_order(&cells, &errors) > 1.8, "{errors:?}");
}

/// At Re 100, with 20 cells across a branch. At Re 170 the walls' own error parts them by up to 0.6%.
#[test]
fn equal_branches_share_the_flow_at_any_turn() {
    for angle in angles(5) {
        let steady = [
            "boundary.left={type='pressure'}",
            "boundary.right={type='pressure'}",
            "boundary.inlet.flow_rate=Q",
            "constants.cells=25",
            "fluid.viscosity=6e-6",
            "run={steady=1e-4}",
            "output.fields=[]",
        ];
        let run = Trial::new(example("artery"))
            .set(&steady)
            .set(&[format!("constants.angle={angle}")])
            .run();
        let [left, right] = ["left", "right"].map(|name| rate(&run, name));
        assert_near(left / right, 1.0, 0.005);
        assert_near(-(left + right) / rate(&run, "in"), 1.0, 1e-3);
    }
}

/// Without a check on backflow, both diverge.
#[test]
fn vortices_leave_through_a_pressure_outlet() {
    let square = "{name='body', box={min=[-0.5, -0.49], max=[0.5, 0.51]}}";
    let cap = "{name='out', box={min=[0, -4], max=[4, 4]}, rotate=20, translate=[3.5, 0]}";
    let slanted = [
        format!("geometry.solid=[{square}, {cap}]"),
        "geometry.box.max.0=4.5".into(),
        "boundary.out.type=pressure".into(),
    ];
    for settings in [&[format!("geometry.solid=[{square}]")][..], &slanted] {
        let run = Trial::new(example("wake")).set(settings).set(&["output.fields=[]"]).run();
        assert_eq!((&run.summary["status"], run.number("/time")), (&"finished".into(), 200.0));
        assert!(run.number("/monitors/body/cl_peak") > 1.0, "it sheds vortices");
    }
}

/// `J₀(z)` and `J₁(z)` of a complex number, by their series.
fn bessel(z: [f64; 2]) -> [[f64; 2]; 2] {
    let half = z.map(|part| part / 2.0);
    let (step, mut term, mut sums) =
        (times(half, half).map(|part| -part), [1.0, 0.0], [[0.0; 2]; 2]);
    for k in (1..40).map(f64::from) {
        let odd = times(term, half).map(|part| part / k);
        sums = [[0, 1].map(|i| sums[0][i] + term[i]), [0, 1].map(|i| sums[1][i] + odd[i])];
        term = times(term, step).map(|part| part / (k * k));
    }
    sums
}

fn times([a, b]: [f64; 2], [c, d]: [f64; 2]) -> [f64; 2] {
    [a * c - b * d, a * d + b * c]
}

fn over(a: [f64; 2], [c, d]: [f64; 2]) -> [f64; 2] {
    times(a, [c, -d]).map(|part| part / (c * c + d * d))
}

/// Womersley (1955): under the gradient `G sin ωt`, `u = Im[G/iω (1 − J₀(z r/R) / J₀(z)) exp(iωt)]` with `z = i^(3/2) α`.
#[test]
fn an_oscillating_pipe_has_womersleys_flow_and_wall_shear() {
    let (alpha, viscosity, radius, gradient) = (4.0, 0.014, 0.5, 0.9);
    let omega = viscosity * (alpha / radius) * (alpha / radius);
    let end = 3.125 * TAU / omega;
    let run = pipe()
        .set(&[
            "constants.L=2".into(),
            format!("constants.nu={viscosity}"),
            format!("boundary.inlet.pressure={gradient}*L*sin({omega}*t)"),
            format!("run={{end_time={end}}}"),
            "output.fields=['velocity']".into(),
            "scheme.lattice.precision=f32".into(),
        ])
        .run();
    let z = [-1.0, 1.0].map(|part| part * alpha / 2f64.sqrt());
    let ([j0, j1], at) = (bessel(z), |amplitude: [f64; 2], time: f64| {
        times(amplitude, [(omega * time).cos(), (omega * time).sin()])[1]
    });
    let (core, size) =
        ([0.0, -gradient / omega], |amplitude: [f64; 2]| amplitude[0].hypot(amplitude[1]));

    let lag = over(j1, times(z, j0));
    let flow =
        times(core, [1.0 - 2.0 * lag[0], -2.0 * lag[1]]).map(|part| part * PI * radius * radius);
    let history = ["time", "flow_rate"].map(|column| run.column("monitors/out.csv", column));
    let last_period =
        history[0].iter().zip(&history[1]).filter(|(time, _)| **time > end - TAU / omega);
    let worst = last_period.map(|(&time, rate)| (rate - at(flow, time)).abs()).fold(0.0, f64::max);
    assert!(worst > 0.0 && worst < 0.02 * size(flow), "{}", worst / size(flow));

    let (frame, (a, b)) = (krook_tests::Frame::of(&run), (25f64.to_radians(), 15f64.to_radians()));
    let axis = [a.cos() * b.cos(), a.sin() * b.cos(), b.sin()];
    let along = |vector: &[f64]| (0..3).map(|k| vector[k] * axis[k]).sum::<f64>();
    let (mut error, mut whole) = (0.0, 0.0);
    for (node, u) in frame.field("velocity").chunks(3).enumerate().filter(|(_, u)| *u != [0.0; 3]) {
        let point = frame.position(node);
        let r = (point.iter().map(|x| x * x).sum::<f64>() - along(&point).powi(2)).sqrt();
        let shape = over(bessel(z.map(|part| part * r / radius))[0], j0);
        let amplitude = times(core, [1.0 - shape[0], -shape[1]]);
        error += (0..3).map(|k| (u[k] - axis[k] * at(amplitude, end)).powi(2)).sum::<f64>();
        whole += size(amplitude).powi(2) / 2.0;
    }
    assert!((error / whole).sqrt() < 0.02, "{}", (error / whole).sqrt());

    let shear = times(core, over(times(z, j1), j0)).map(|part| -part * viscosity / radius);
    let errors: Vec<_> = WallFrame::of(&run)
        .field("wall_shear")
        .chunks(3)
        .map(|own| along(own) - at(shear, end))
        .collect();
    let scatter =
        (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt();
    assert!(errors.len() > 1000 && scatter < 0.03 * size(shear), "{}", scatter / size(shear));
    println!(
        "flow rate {}, velocity {}, shear {}",
        worst / size(flow),
        (error / whole).sqrt(),
        scatter / size(shear)
    );
}

/// A pulsing inlet, a slanted outlet and a wall that slips, for long enough that all are balanced.
fn busy() -> Trial {
    pipe().set(&[
        "constants.cells=12",
        "constants.L=2",
        "boundary.inlet={type='velocity', flow_rate='0.7 + 0.1*sin(5*t)'}",
        "boundary.wall.slip_length=0.02",
        "output={average_from=0, fields=['velocity', 'pressure']}",
        "run={steps=151}",
    ])
}

#[test]
fn threads_tiles_and_a_resume_change_no_bit() {
    let results = |run: &Outcome| (last_frame(run), WallFrame::of(run).field("mean_wall_shear"));
    let plain = results(&busy().set(&["scheme.lattice.sweep=plain"]).run());
    assert!(
        results(&busy().args(&["--threads", "3"]).set(&["scheme.lattice.cache=64"]).run()) == plain
    );
    let first = busy().set(&["run={steps=87}"]).run().trial;
    assert!(
        results(&first.set(&["run={steps=151}"]).args(&["--resume"]).run().said(&["Resuming"]))
            == plain
    );
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs MPI"]
fn needs_mpi_ranks_change_no_bit() {
    let alone = busy().run();
    let started = on(2, busy().set(&["run={steps=87}"])).exited(0).trial;
    for run in [on(3, busy()), on(3, started.set(&["run={steps=151}"]).args(&["--resume"]))]
        .map(|run| run.exited(0))
    {
        assert_same_summary(&run, &alone, 1e-12, "a slanted pipe");
        assert!(
            frames(&run).pop().unwrap()["velocity"] == frames(&alone).pop().unwrap()["velocity"]
        );
        assert!(
            WallFrame::of(&run).field("mean_pressure")
                == WallFrame::of(&alone).field("mean_pressure")
        );
    }
}
