//! The least-squares finite-element scheme.

use crate::flows::{CHANNEL, tank};
use crate::hosted::assert_state_is_saved;
use krook_tests::strip::irregular_triangles;
use krook_tests::{
    KnownMiss, Trial, assert_near, build_gmsh_helper, example, observed_order, root,
};

const LSFE: [&str; 1] = ["scheme.name=lsfe"];

fn on_triangles(case: &str, cells: f64) -> Trial {
    Trial::new(example(case))
        .file("m.msh", irregular_triangles(cells as usize))
        .set(&["geometry.mesh=m.msh", "geometry.scale=5/3"])
}

#[test]
fn pure_advection_is_fourth_order_in_space_second_in_time_and_bounded() {
    let error = |settings: &[String]| {
        Trial::new(example("advection")).set(settings).run().number("/errors/pressure_l2")
    };
    let cells = [16.0, 32.0, 64.0];
    assert!(
        observed_order(&cells, &cells.map(|n| error(&[format!("constants.cells={n}")]))) >= 3.8
    );
    assert!(
        observed_order(
            &cells,
            &cells.map(|n| error(&[
                format!("constants.cells={n}"),
                "scheme.lsfe.courant=0.5".into()
            ]))
        ) >= 1.9
    );
    for theta in [0.5, 0.75, 1.0] {
        // A square wave holds every wavelength. No population grows, so neither does their sum.
        let settings =
            [&format!("scheme.lsfe.theta={theta}"), "scheme.lsfe.courant=10", "run.steps=500"];
        let wave = ["initial.pressure=0.001*if(sin(x + y + 0.1) > 0, 1, -1)", "exact.pressure=0"];
        let size = |settings: &[&str]| {
            Trial::new(example("advection"))
                .set(&wave)
                .set(settings)
                .run()
                .number("/errors/pressure_l2")
        };
        assert!(size(&settings) <= size(&["run.steps=0"]));
    }
}

#[test]
fn the_papers_poiseuille_and_couette_flows_run_in_both_forms() {
    let cells = [8.0, 16.0, 32.0];
    let quads = cells.map(|n| {
        Trial::new(example("channel")).set(&[format!("constants.cells={n}")]).run().velocity_error()
    });
    let triangles = cells.map(|n| on_triangles("channel", n).run().velocity_error());
    assert!(quads[2] <= 1e-3 && triangles[2] <= 2e-3, "{quads:?} {triangles:?}");
    for (name, errors, today) in
        [("lsfe-quads-order", quads, -1.85), ("lsfe-triangles-order", triangles, 1.47)]
    {
        KnownMiss { name, right: 1.7..=f64::INFINITY, today }
            .assert(observed_order(&cells, &errors));
    }
    assert!(Trial::new(example("couette")).run().velocity_error() <= 3e-3);
    for case in ["channel", "couette"] {
        assert!(
            on_triangles(case, 32.0).set(&["scheme.lsfe.form=published"]).run().velocity_error()
                <= 1e-2
        );
    }
}

#[test]
fn a_closed_domain_is_given_back_its_leak_and_its_walls_bear_the_body_force() {
    let run = on_triangles("channel", 16.0)
        .set(&["run.end_time=400", "monitor=[{name='a', force='ymin'}, {name='b', force='ymax'}]"])
        .run();
    KnownMiss { name: "lsfe-leak", right: 0.0..=1e-6, today: 1.36e-3 }
        .assert(run.number("/figures/mass_correction"));
    assert!(run.number("/mass_drift") < 1e-12);
    // 8 ν U / D² on an area of D² / 2.
    assert_near(
        run.number("/monitors/a/fx") + run.number("/monitors/b/fx"),
        4.0 * 0.05 / 3.0 * 0.1,
        1e-9,
    );
    assert_near(run.number("/monitors/a/fx_friction"), run.number("/monitors/a/fx"), 1e-15);
}

#[test]
fn every_solver_gives_the_same_flow_and_one_that_stalls_is_an_error() {
    for form in ["split", "published"] {
        let trial = |solver: &str| {
            on_triangles("couette", 8.0).set(&[format!(
                "scheme.lsfe={{form='{form}', solver='{solver}', tolerance=1e-11}}"
            )])
        };
        let direct = trial("cholesky").run().velocity_error();
        ["cg", "element-cg"]
            .into_iter()
            .for_each(|solver| assert_near(trial(solver).run().velocity_error(), direct, 1e-9));
        trial("cg")
            .set(&["scheme.lsfe.max_iterations=2"])
            .attempt()
            .exited(1)
            .said(&["did not converge", "max_iterations"]);
    }
}

#[test]
fn a_pipe_of_tetrahedra_carries_the_hagen_poiseuille_flow() {
    assert!(Trial::at(&root().join("cases/pipe-mesh.toml")).run().velocity_error() < 0.03);
}

#[test]
fn fields_do_not_depend_on_threads_and_a_saved_state_continues() {
    let fields = |threads| {
        Trial::new(CHANNEL)
            .set(&LSFE)
            .set(&["geometry.spacing=0.02", "run.steps=99"])
            .args(&["--threads", threads])
            .run()
            .bytes("fields/000000.vtu")
    };
    assert!(fields("1") == fields("3"));
    for options in ["scheme.lsfe={}", "scheme.lsfe={form='published', solver='cg'}"] {
        assert_state_is_saved(krook_lsfe::plugin(), CHANNEL, &[LSFE[0], options]);
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs Gmsh"]
fn needs_gmsh_curved_walls_slippery_walls_and_mixed_elements_give_exact_flows() {
    build_gmsh_helper();
    // Inside a free-slip ring, a spinning cylinder brings the fluid to rigid rotation.
    let rings = "geometry.solid=[{name='inner', circle={center=[0.5, 0.5], radius=0.2}}, {name='outer', circle={center=[0.5, 0.5], radius=0.45}, invert=true}]";
    let spin = "['2*(0.5 - y)', '2*(x - 0.5)']";
    let values = [
        format!("boundary.inner={{type='wall', velocity={spin}}}"),
        format!("exact.velocity={spin}"),
    ];
    let run = tank(2)
        .set(&LSFE)
        .set(&[rings, "geometry.spacing=0.025", "boundary.outer.type=symmetry", "run.end_time=6"])
        .set(&values)
        .run();
    assert!(run.velocity_error() < 0.01, "{}", run.velocity_error());

    // Couette flow through hexahedra, prisms, pyramids and tetrahedra.
    let script = "Point(1) = {0, 0, 0, 0.2}; Point(2) = {1, 0, 0, 0.2}; Point(3) = {1, 1, 0, 0.2}; Point(4) = {0, 1, 0, 0.2};
        Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1}; Curve Loop(1) = {1 : 4}; Plane Surface(1) = {1};
        Mesh.RecombinationAlgorithm = 0; Recombine Surface{1};
        low() = Extrude {0, 0, 0.4} { Surface{1}; Layers{2}; Recombine; }; Extrude {0, 0, 0.6} { Surface{low(0)}; }\n";
    let shear = [
        "geometry.mesh=m.geo",
        "boundary.default={type='velocity', velocity=['z', 0, 0]}",
        "exact.velocity=['z', 0, 0]",
        "run.end_time=2",
    ];
    let error = tank(3).file("m.geo", script).set(&LSFE).set(&shear).run().velocity_error();
    assert!(error < 0.01, "{error}");
}
