//! Pressure and shear on the walls' true surface.

use crate::slanted::channel;
use krook_tests::surfaces::{cuboid, text_stl};
use krook_tests::{Trial, WallFrame, assert_near, python};

#[test]
fn a_slanted_channels_outline_has_the_exact_pressure_and_shear() {
    for (scheme, tolerance) in [("lattice", 0.03), ("mlpg", 0.05)] {
        let settings = [
            "output.fields=['velocity']",
            "constants.L=2",
            "run={end_time=6}",
            "constants.cells=16",
        ];
        let frame =
            WallFrame::of(&channel(30.0, 10.0).set(&settings).args(&["--scheme", scheme]).run());
        let ((s, c), points) = (30f64.to_radians().sin_cos(), frame.points());
        assert!(points.len() > 40);
        for prefix in ["", "mean_"] {
            let [pressures, shears] =
                ["pressure", "wall_shear"].map(|name| frame.field(&format!("{prefix}{name}")));
            for (k, &[x, y, _]) in points.iter().enumerate() {
                let along = c * x + s * y;
                assert_near((c * y - s * x).abs(), 0.5, 1e-6);
                assert!((-1e-4..2.0001).contains(&along));
                if (0.2..1.8).contains(&along) {
                    assert_near(pressures[k] / 3.6, 1.0 - along / 2.0, tolerance);
                    assert_near((c * shears[3 * k] + s * shears[3 * k + 1]) / 0.9, 1.0, tolerance);
                }
            }
        }
    }
}

/// Under a lid that swings slowly about a mean speed of one, the floor's mean shear is that of the steady flow.
#[test]
fn means_are_over_time() {
    let case = "
        geometry = { box = { min = [0, -0.2], max = [0.5, 1] }, spacing = 0.0625, periodic = ['x'] }
        fluid.viscosity = 1
        boundary.default.type = 'wall'
        boundary.ymax = { type = 'wall', velocity = ['1 + cos(pi*t/2)', 0] }
        run.end_time = 8";
    let run = Trial::new(case)
        .set(&["geometry.solid=[{name='floor', box={min=[-1, -1], max=[2, 0]}}]"])
        .run();
    let frame = WallFrame::of(&run);
    assert!(
        frame.points().iter().all(|point| point[1] == 0.0),
        "the faces of the box are left out"
    );
    frame.field("mean_wall_shear").chunks(3).for_each(|shear| assert_near(shear[0], 1.0, 0.02));
    assert!(frame.field("wall_shear")[0] > 1.8);
}

/// A box that is sunk halfway into the floor of a tunnel.
fn sunk() -> Trial {
    Trial::new(
        "geometry = { box = { min = [-2, 0, -1.5], max = [2, 1.5, 1.5] }, spacing = 0.15 }
         fluid.viscosity = 0.1
         boundary = { xmin = { type = 'velocity', flow_rate = 4 }, xmax.type = 'pressure', default.type = 'wall' }
         run.end_time = 1
         output.every = 0.5",
    )
    .file("box.stl", text_stl(&cuboid([[-0.5; 3], [0.5; 3]])))
    .set(&["geometry.solid=[{name='box', surface='box.stl', rotate={axis='y', angle=30}}]"])
}

#[test]
fn a_bodys_own_triangles_are_cut_to_what_is_wetted() {
    let frame = WallFrame::of(&sunk().run());
    let points = frame.points();
    let area = |corners: &[f64]| {
        let [a, b, c] = [0, 1, 2].map(|k| points[corners[k] as usize]);
        let side =
            |k: usize, l: usize| (b[k] - a[k]) * (c[l] - a[l]) - (b[l] - a[l]) * (c[k] - a[k]);
        side(0, 1).hypot(side(1, 2)).hypot(side(2, 0)) / 2.0
    };
    assert_near(frame.field("connectivity").chunks(3).map(area).sum(), 3.0, 1e-3);
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs VTK"]
fn needs_python_vtk_reads_the_series() {
    let script = "import sys, vtk, xml.etree.ElementTree as tree
for entry in tree.parse(sys.argv[1] + '/walls.pvd').iter('DataSet'):
    reader = vtk.vtkXMLPolyDataReader(); reader.SetFileName(sys.argv[1] + '/' + entry.get('file')); reader.Update()
    sizes = vtk.vtkMassProperties(); sizes.SetInputData(reader.GetOutput()); sizes.Update()
    print(entry.get('timestep'), round(sizes.GetSurfaceArea(), 2), reader.GetOutput().GetPointData().GetArray('mean_wall_shear').GetNumberOfComponents())";
    let run = sunk().run();
    let output = std::process::Command::new(python())
        .args(["-c", script])
        .arg(run.trial.path("out"))
        .output()
        .unwrap();
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        "0.0 3.0 3\n0.5 3.0 3\n1.0 3.0 3\n",
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
}
