//! Meshes and clouds as a scheme gets them, and the results that come back.

use crate::hosted::{Nobody, with_setup};
use crate::meshes::info;
use crate::results::read_with_vtk;
use krook_geometry::vector::{dot, norm, sub};
use krook_geometry::{Cloud, Domain};
use krook_host::Setup;
use krook_sdk::*;
use krook_tests::{Trial, assert_near, observed_order, root};
use std::f64::consts::PI;
use std::sync::Arc;

/// Holds the initial velocity at the nodes of a mesh or of a cloud, and zero pressure.
struct Frozen<const ON_MESH: bool>(Vec<Point>);

impl<const ON_MESH: bool> Scheme for Frozen<ON_MESH> {
    fn describe() -> Description {
        let (name, kind) =
            if ON_MESH { ("mesh", Discretisation::Mesh) } else { ("cloud", Discretisation::Cloud) };
        Description::new(name, "1", "Stays as it starts", kind).boundaries(&["wall"])
    }

    fn plan(_: &Problem) -> Result<Plan> {
        Ok(Plan::new(1.0, 0))
    }

    fn create<'a>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        let points = if ON_MESH { problem.mesh()?.points } else { problem.cloud()?.points };
        if ON_MESH {
            let mesh = problem.mesh()?;
            assert!(
                mesh.cells
                    .iter()
                    .chain(mesh.faces.iter())
                    .flat_map(|(_, nodes)| nodes)
                    .all(|&node| (node as usize) < points.len())
            );
        } else {
            assert_eq!(problem.host().neighbours(&points[3..4], 5)?[0], (3, [0.0; 3]));
        }
        let mut velocities = vec![[0.0; 3]; points.len()];
        problem.host().evaluate(
            problem.initial("velocity").unwrap(),
            0.0,
            points,
            &mut velocities,
        )?;
        Ok(Box::new(Self(velocities)))
    }
}

impl<const ON_MESH: bool> Solver for Frozen<ON_MESH> {
    fn advance(&mut self, _: u64) -> Result<()> {
        Ok(())
    }

    fn read_field(&self, name: &str, nodes: Nodes, values: &mut [f64]) -> Result<()> {
        values.fill(0.0);
        if name == "velocity" {
            nodes
                .iter()
                .zip(values.chunks_mut(3))
                .for_each(|(node, value)| value.copy_from_slice(&self.0[node]));
        }
        Ok(())
    }
}

const SQUARE: &str = "geometry = { box = { min = [0, 0], max = [1, 1] }, spacing = 0.05 }
fluid.viscosity = 1
reference.velocity = 1
boundary.default.type = 'wall'
initial.velocity = ['sin(2*y)', 'x']
run.steps = 0";
const CUBE: [&str; 2] =
    ["geometry.box={min=[0, 0, 0], max=[1, 1, 1]}", "initial.velocity=['sin(2*y)', 'x', 0]"];
const ROD: &str = "geometry.solid=[{name='rod', circle={center=[0.5, 0.5], radius=0.2}}]";

fn hosted<R>(scheme: &str, settings: &[&str], work: impl FnOnce(&Arc<Setup>) -> R) -> R {
    let plugins =
        [Plugin::of::<Frozen<true>>(), Plugin::of::<Frozen<false>>(), krook_lattice::plugin()];
    let name = format!("scheme.name={scheme}");
    with_setup(
        &plugins,
        &root().join("meshes/case.toml"),
        SQUARE,
        &[&[name.as_str()], settings].concat(),
        |setup| Ok(work(setup)),
    )
    .unwrap()
}

fn with_cloud<R>(settings: &[&str], work: impl FnOnce(&Cloud, &Domain) -> R) -> R {
    hosted("cloud", settings, |setup| match &*setup.domain {
        Domain::Cloud(cloud) => work(cloud, &setup.domain),
        _ => unreachable!(),
    })
}

fn volume(domain: &Domain) -> f64 {
    (0..domain.nodes()).map(|node| domain.volume(node)).sum()
}

#[test]
fn sampling_is_second_order_on_every_kind_of_nodes_walls_included() {
    let on_rod = (0..24)
        .map(|i| [0.5 + 0.2 * (0.26 * i as f64).cos(), 0.5 + 0.2 * (0.26 * i as f64).sin(), 0.0]);
    let on_floor_and_inside = (0..300).map(|i| [0.00331 * i as f64, 0.0137 * (i % 17) as f64, 0.0]);
    let points: Vec<_> = on_rod.chain(on_floor_and_inside).collect();
    let field = |[x, y, _]: Point| (3.0 * x).sin() * (2.0 * y).exp();
    for (scheme, solids) in [("lattice", ROD), ("cloud", ROD), ("mesh", "geometry.solid=[]")] {
        let error = |cells: f64| {
            hosted(scheme, &[solids, &format!("geometry.spacing={}", 1.0 / cells)], |setup| {
                let domain = &*setup.domain;
                assert!(
                    domain.sample([0.5, 1.1, 0.0]).is_none()
                        && (scheme == "mesh" || domain.sample([0.5, 0.5, 0.0]).is_none())
                );
                let miss = |&point: &Point| {
                    let (stencil, _) = domain.sample(point).unwrap();
                    stencil
                        .nodes
                        .iter()
                        .zip(&stencil.weights)
                        .map(|(&node, w)| w * field(domain.position(node)))
                        .sum::<f64>()
                        - field(point)
                };
                points.iter().map(|point| miss(point).powi(2)).sum::<f64>().sqrt()
            })
        };
        let cells = [20.0, 40.0, 80.0, 160.0];
        let order = observed_order(&cells, &cells.map(error));
        assert!(order > 1.9, "{scheme}: {order}");
    }
}

#[test]
fn a_cloud_is_graded_well_spaced_and_seeded() {
    let graded = ROD.replace("}}]", "}, spacing=0.01}]");
    let points = with_cloud(&[&graded], |cloud, domain| {
        for (&point, &spacing) in cloud.points.iter().zip(&cloud.spacings) {
            let wanted = (0.01 + 0.15 * (norm(sub(point, [0.5, 0.5, 0.0])) - 0.2)).min(0.05);
            let nearest = norm(cloud.neighbours().nearest(point, 2).nth(1).unwrap().1);
            assert!(
                nearest > 0.55 * wanted && spacing < 1.5 * wanted,
                "{point:?}: {nearest} and {spacing} for {wanted}"
            );
        }
        for contact in cloud
            .boundary
            .iter()
            .filter(|contact| cloud.space.patches[contact.patch as usize] == "rod")
        {
            assert_near(
                dot(contact.normal, sub(cloud.points[contact.node as usize], [0.5, 0.5, 0.0])),
                -0.2,
                1e-12,
            );
        }
        let corner = cloud.points.iter().position(|&point| point == [1.0, 1.0, 0.0]).unwrap();
        assert_eq!(
            cloud.boundary.iter().filter(|contact| contact.node as usize == corner).count(),
            2
        );
        assert_near(volume(domain), 1.0 - PI * 0.04, 2e-4);
        cloud.points.clone()
    });
    assert!(with_cloud(&[&graded], |cloud, _| cloud.points == points));
    assert!(with_cloud(&[&graded, "geometry.seed=1"], |cloud, _| cloud.points != points));
}

#[test]
fn a_periodic_cloud_has_neighbours_across_its_seams_and_no_boundary_there() {
    with_cloud(
        &["geometry.periodic=['x', 'y']", &ROD.replace("0.5, 0.5", "0.05, 0.5")],
        |cloud, domain| {
            assert_near(cloud.boundary.len() as f64, 0.4 * PI / 0.05, 1.5);
            assert!(
                cloud
                    .neighbours()
                    .nearest([0.0; 3], 8)
                    .any(|(node, offset)| offset[0] < 0.0 && cloud.points[node][0] > 0.8)
            );
            assert_near(volume(domain), 1.0 - PI * 0.04, 2e-3);
        },
    );
}

#[test]
fn clouds_and_meshes_fill_their_volume_in_three_dimensions() {
    let bodies = "geometry.solid=[{name='rod', cylinder={center=[0.25, 0.5, 0], axis='z', radius=0.15}}, {name='ball', stl='sphere.stl', scale=0.2, translate=[0.7, 0.5, 0.5]}]";
    with_cloud(&[CUBE[0], CUBE[1], bodies], |cloud, domain| {
        assert_near(volume(domain), 1.0 - PI * 0.0225 - 4.0 / 3.0 * PI * 0.008, 5e-3);
        assert!(cloud.points.iter().all(|&point| norm(
            cloud.neighbours().nearest(point, 2).nth(1).unwrap().1
        ) > 0.45 * 0.05));
        let rims = cloud.boundary.windows(2).filter(|pair| {
            pair[0].node == pair[1].node && cloud.space.patches[pair[1].patch as usize] == "rod"
        });
        assert_near(rims.count() as f64, 2.0 * 0.3 * PI / 0.05, 6.0);
    });
    for scheme in ["mesh", "cloud"] {
        let pipe = ["geometry.mesh=pipe.msh", "geometry.subdivide=1", CUBE[1]];
        assert_near(hosted(scheme, &pipe, |setup| volume(&setup.domain)) / (PI / 4.0), 1.0, 5e-3);
        assert_near(
            hosted(
                scheme,
                &[CUBE[0], CUBE[1], "geometry.spacing=0.2", "geometry.periodic=['x', 'z']"],
                |setup| volume(&setup.domain),
            ),
            1.0,
            1e-9,
        );
    }
}

#[test]
fn a_cloud_file_reads_back_however_it_was_saved() {
    let made = Trial::new(SQUARE)
        .set(&[ROD])
        .call(&["mesh", "generate", "case.toml", "-o", "c.csv"])
        .exited(0);
    let clean = std::fs::read_to_string(made.trial.path("c.csv")).unwrap();
    assert!(clean.starts_with("x,y,patch,nx,ny\n"));
    let expected = info("c.csv", &clean).json();
    let european = format!(
        "\u{feff}My cloud\r\n\r\n{}",
        clean.replace(',', ";").replace('.', ",").replace("x;y", "X;Y").replace('\n', "\r\n")
    );
    let bare: String = clean
        .lines()
        .map(|line| line.split(',').take(3).collect::<Vec<_>>().join(" ") + "\n")
        .collect();
    for text in [european, clean.split_once('\n').unwrap().1.into(), bare.clone()] {
        let read = info("c.csv", text).json();
        assert_eq!(
            (&read["nodes"], &read["patch_points"], &read["bounds"]),
            (&expected["nodes"], &expected["patch_points"], &expected["bounds"])
        );
    }
    info("c.csv", format!("{clean}0.5,oops,,,\n"))
        .exited(2)
        .said(&[&format!("c.csv:{}: `y` is `oops`", clean.lines().count() + 1)]);

    info("c.csv", format!("{clean}# a comment\n#DIV/0!,0.5,,,\n"))
        .exited(2)
        .said(&["`x` is `#DIV/0!`"]);

    let without_normals = made.trial.file("bare.csv", bare);
    with_cloud(
        &[&format!("geometry.cloud={:?}", without_normals.path("bare.csv"))],
        |cloud, domain| {
            for contact in cloud
                .boundary
                .iter()
                .filter(|contact| cloud.space.patches[contact.patch as usize] == "rod")
            {
                assert_near(
                    dot(contact.normal, sub(cloud.points[contact.node as usize], [0.5, 0.5, 0.0])),
                    -0.2,
                    1e-3,
                );
            }
            assert_near(volume(domain), 1.0 - PI * 0.04, 2e-3);
        },
    );
    Trial::new(SQUARE)
        .file("c.csv", clean)
        .set(&["geometry.cloud=c.csv"])
        .attempt()
        .exited(2)
        .said(&["no surface to build a grid in"]);
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs VTK"]
fn needs_python_vtk_reads_meshes_and_clouds_as_filled_domains() {
    let shear = "initial.velocity=['2*y', 0]";
    for (scheme, settings, area) in [
        ("mesh", &[shear][..], 1.0),
        ("cloud", &[shear, ROD, "geometry.periodic=['x']"], 1.0 - PI * 0.04),
    ] {
        let out = tempfile::tempdir().unwrap();
        let summary = hosted(scheme, settings, |setup| {
            krook_host::run(setup, out.path(), None, &mut Nobody).unwrap()
        });
        assert_near(summary.mean_velocity[0], area, 3e-3);
        let frame = &read_with_vtk(&out.path().join("fields.pvd"))[0];
        assert_near(frame["area"].as_f64().unwrap(), area, 2e-3);
        for (point, place) in frame["points"].as_array().unwrap().iter().enumerate() {
            assert_near(
                frame["velocity"][point][0].as_f64().unwrap(),
                2.0 * place[1].as_f64().unwrap(),
                1e-14,
            );
            assert_near(frame["vorticity"][point][2].as_f64().unwrap(), -2.0, 1e-9);
        }
    }
}
