//! The wall model, and a periodic flow that holds its bulk velocity. `cargo xtask validate` has the same flows on finer grids.

use crate::flows::CHANNEL;
use crate::large_eddies::option;
use krook_tests::{Frame, Trial, WallFrame, assert_near, example};

#[test]
fn a_coarse_channel_has_the_friction_of_lee_and_moser_in_every_result() {
    let settings = [
        "constants={cells=12, reynolds=250000}",
        "geometry.box.max=[4, 1, 2]",
        "run.end_time=110",
        "output={average_from=40, fields=['mean_velocity', 'wall_shear', 'reynolds_stress']}",
        "monitor=[{name='links', force='ymin'}, {name='stress', force='ymin', method='stress'}, {name='top', force='ymax'}]",
        "reference={velocity=1, area=16}",
    ];
    let run = Trial::new(example("turbulent-channel")).set(&settings).run();
    // With a half-width of one, the acceleration is u_τ².
    let stress = run.number("/figures/driving_acceleration");
    assert_near(stress.powf(-0.5), 24.10, 0.05 * 24.10);
    assert_near(run.number("/mean_velocity/0"), 1.0, 2e-3);
    let drag = |name: &str| run.number(&format!("/monitors/{name}/cd_mean"));
    assert_near((drag("links") + drag("top")) / 2.0, stress, 0.03 * stress);
    assert_near(drag("stress"), drag("links"), 0.12 * stress);
    let shear = WallFrame::of(&run).field("mean_wall_shear");
    assert_near(
        shear.iter().step_by(3).sum::<f64>() * 3.0 / shear.len() as f64,
        stress,
        0.12 * stress,
    );
    assert_near(run.number("/figures/y_plus_mean"), 5186.0 / 24.0, 0.1 * 5186.0 / 24.0);

    // Halfway to the middle the eddies carry all of the stress, which is half of the wall's. In so small a box
    // some of them are rolls that stand still, and so are part of the mean.
    let frame = Frame::of(&run);
    let [stresses, mean] = ["reynolds_stress", "mean_velocity"].map(|name| frame.field(name));
    let flux = |node: usize| stresses[6 * node + 3] + (mean[3 * node] - 1.0) * mean[3 * node + 1];
    let halfway =
        (0..stresses.len() / 6).filter(|&node| (frame.position(node)[1].abs() - 0.5).abs() < 0.05);
    let carried: Vec<_> =
        halfway.map(|node| flux(node) * frame.position(node)[1].signum()).collect();
    assert_near(carried.iter().sum::<f64>() / carried.len() as f64, 0.5 * stress, 0.08 * stress);
}

#[test]
fn a_rough_pipe_has_more_friction_as_colebrook_says() {
    let friction = |grains: f64| {
        let settings = [
            &format!("constants={{cells=20, D=0.1, U=10, grains={grains}}}"),
            "run.end_time=0.7",
            "output={average_from=0.3, fields=[]}",
        ];
        Trial::new(example("turbulent-pipe"))
            .set(&settings)
            .run()
            .number("/figures/driving_acceleration")
    };
    assert_near(friction(0.005) / friction(0.0), 0.03047 / 0.01165, 0.1 * 0.03047 / 0.01165);
}

#[test]
fn a_stream_that_moves_with_its_walls_feels_nothing() {
    let walls = "boundary={default={type='wall', velocity=[1, 0]}}";
    let settings = [
        "constants.nu=1e-7",
        "geometry.periodic=['x']",
        "geometry.box.max.1=1.013",
        walls,
        // One that varies gets no disturbance.
        "initial.velocity=['1 + 1e-30*y', 0]",
        "exact={velocity=[1, 0]}",
        "run={steps=300}",
    ];
    let run = Trial::new(CHANNEL).set(&settings).run();
    assert!(
        option(&run, "wall_model") == "on" && run.velocity_error() < 1e-4,
        "{}",
        run.velocity_error()
    );
}

/// Hoerner's (1965) drag, on half of the cells that it needs. A flow that slips round the edges has a third of it.
#[test]
fn the_flow_leaves_the_sharp_edges_of_a_cube() {
    let settings = [
        "constants={cells=12, reynolds=1e7}",
        "geometry.solid=[{name='body', box={min=[-0.5, -0.5, -0.5], max=[0.5, 0.5, 0.5]}}]",
        "reference.area=1",
        "run.end_time=25",
        "output={average_from=10, fields=[]}",
    ];
    let run = Trial::new(example("bluff-body")).set(&settings).run();
    assert_eq!(option(&run, "wall_model"), "on");
    assert_near(run.number("/monitors/body/cd_mean"), 1.05, 0.2 * 1.05);
}

#[test]
fn it_fades_out_where_the_grid_resolves_the_wall() {
    let velocity = |model: &str| {
        let settings = [
            "constants.nu=0.01",
            &format!("scheme.lattice={{collision='parametrised-cumulant', wall_model='{model}'}}"),
        ];
        Frame::of(&Trial::new(CHANNEL).set(&settings).run()).field("velocity")
    };
    assert!(velocity("on") == velocity("off"));
}

#[test]
fn a_small_body_keeps_its_laminar_layer_unless_it_is_rough() {
    let model = |settings: &[&str]| {
        option(
            &Trial::new(example("wake"))
                .set(&["run={steps=2}", "output.fields=[]"])
                .set(settings)
                .run(),
            "wall_model",
        )
    };
    assert_eq!(model(&["fluid.viscosity=1e-5"]), "off");
    assert_eq!(model(&["fluid.viscosity=1e-6"]), "on");
    assert_eq!(model(&["fluid.viscosity=1e-5", "boundary.body.roughness=0"]), "on");
    let rough =
        |settings: &[&str]| Trial::new(CHANNEL).set(&["run={steps=2}"]).set(settings).attempt();
    rough(&["boundary.default.roughness=0.01"]).exited(0).said(&["wall model, which is off"]);
    rough(&["boundary.default.roughness=-1", "constants.nu=1e-6"]).exited(2).said(&["negative"]);
    rough(&["boundary.xmax.roughness=0.01"]).exited(2).said(&["takes no `roughness`"]);
}

/// Poiseuille flow between walls one apart needs the acceleration `12 ν U`.
#[test]
fn a_laminar_channel_holds_its_bulk_velocity_and_resumes() {
    let periodic = [
        "geometry.periodic=['x']",
        "geometry.box.max.0=0.5",
        "boundary={default={type='wall'}}",
        "fluid.bulk_velocity=[-0.5, 0]",
        "exact={}",
    ];
    for scheme in ["lattice", "lsfe"] {
        let run = Trial::new(CHANNEL)
            .set(&periodic)
            .set(&[format!("scheme.name={scheme}"), "run.end_time=4".into()])
            .run();
        assert_near(run.number("/mean_velocity/0"), -0.5, 1e-4);
        assert_near(run.number("/figures/driving_acceleration"), 0.6, 0.006);
    }
    let stopped = |steps: u64| {
        Trial::new(CHANNEL).set(&periodic).set(&[format!("run={{steps={steps}}}")]).run()
    };
    let resumed = stopped(37).trial.set(&["run={steps=90}"]).args(&["--resume"]).run();
    assert_eq!(resumed.summary["mean_velocity"], stopped(90).summary["mean_velocity"]);
    Trial::new(CHANNEL)
        .set(&["fluid.bulk_velocity=[1, 0]"])
        .attempt()
        .exited(2)
        .said(&["x, which is not periodic"]);
}
