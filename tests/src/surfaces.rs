//! Triangulated surfaces for tests and benchmarks.

/// Three corners.
pub type Triangle = [[f64; 3]; 3];

/// The unit sphere, from an octahedron whose edges are cut into `parts`: 8 `parts`² triangles.
pub fn sphere(parts: usize) -> Vec<Triangle> {
    let mut triangles = Vec::new();
    for octant in 0..8usize {
        let corner = |(i, j): (usize, usize)| {
            let point: [f64; 3] = std::array::from_fn(|a| {
                [i, j, parts - i - j][a] as f64 * [1.0, -1.0][octant >> a & 1]
            });
            point.map(|x| x / point[0].hypot(point[1]).hypot(point[2]))
        };
        for (i, j) in (0..parts).flat_map(|i| (0..parts - i).map(move |j| (i, j))) {
            let downwards = (i + j + 1 < parts).then_some([(i + 1, j), (i + 1, j + 1), (i, j + 1)]);
            for [a, b, c] in [[(i, j), (i + 1, j), (i, j + 1)]].into_iter().chain(downwards) {
                triangles.push(
                    if octant.count_ones() % 2 == 0 { [a, b, c] } else { [a, c, b] }.map(corner),
                );
            }
        }
    }
    triangles
}

/// A box between two corners, facing outwards.
pub fn cuboid(corners: [[f64; 3]; 2]) -> Vec<Triangle> {
    let faces =
        [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let corner = |bits: usize| std::array::from_fn(|axis| corners[bits >> axis & 1][axis]);
    faces
        .into_iter()
        .flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]])
        .map(|triangle| triangle.map(corner))
        .collect()
}

/// A binary STL whose header, as some programs write it, starts like a text one.
pub fn binary_stl(triangles: &[Triangle]) -> Vec<u8> {
    let mut bytes = format!("{:80}", "solid, but binary").into_bytes();
    bytes.extend((triangles.len() as u32).to_le_bytes());
    for triangle in triangles {
        bytes.extend(
            [0.0; 3]
                .iter()
                .chain(triangle.as_flattened())
                .flat_map(|&x| (x as f32).to_le_bytes())
                .chain([0; 2]),
        );
    }
    bytes
}

/// One solid of a text STL.
pub fn text_stl(triangles: &[Triangle]) -> String {
    let facet = |triangle: &Triangle| {
        let corners: String =
            triangle.iter().map(|[x, y, z]| format!("   vertex {x:e} {y:e} {z:e}\n")).collect();
        format!(" facet normal 0 0 0\n  outer loop\n{corners}  endloop\n endfacet\n")
    };
    format!(
        "solid vertex test\n{}endsolid vertex test\n",
        triangles.iter().map(facet).collect::<String>()
    )
}

/// The wall of a tube of radius 1 along z, from 0 to `length`, with open ends and so many `sides`.
pub fn tube(sides: usize, rings: usize, length: f64) -> Vec<Triangle> {
    let corner = |side: usize, ring: usize| {
        let (sin, cos) = (std::f64::consts::TAU * (side % sides) as f64 / sides as f64).sin_cos();
        [cos, sin, length * ring as f64 / rings as f64]
    };
    let quads = (0..rings).flat_map(|ring| (0..sides).map(move |side| (side, ring)));
    let halves = |(i, j)| {
        [
            [corner(i, j), corner(i + 1, j), corner(i + 1, j + 1)],
            [corner(i, j), corner(i + 1, j + 1), corner(i, j + 1)],
        ]
    };
    quads.flat_map(halves).collect()
}

/// The same triangles, with every corner moved.
pub fn mapped(triangles: &[Triangle], map: impl Fn([f64; 3]) -> [f64; 3]) -> Vec<Triangle> {
    triangles.iter().map(|triangle| triangle.map(&map)).collect()
}

/// The same triangles, facing the other way.
pub fn reversed(triangles: &[Triangle]) -> Vec<Triangle> {
    triangles.iter().map(|&[a, b, c]| [a, c, b]).collect()
}

/// A text STL with a solid for each name.
pub fn named_stl(regions: &[(&str, &[Triangle])]) -> String {
    regions
        .iter()
        .map(|(name, triangles)| text_stl(triangles).replace("vertex test", name))
        .collect()
}
