//! An irregular mesh for tests and validation.

/// MSH text of a strip ½ wide and 1 high, periodic in x: a grid of `cells` across whose nodes are
/// moved at random by up to 0.3 of a cell, each square cut along its shorter diagonal.
pub fn irregular_triangles(cells: usize) -> String {
    let columns = cells / 2;
    let random = |key: usize| {
        let mixed = (key as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((mixed ^ mixed >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 44) as f64
            / f64::from(1 << 20)
            - 0.5
    };
    let point = |i: usize, j: usize| {
        let key = 2 * (i % columns + columns * j);
        let moved = |index: usize, last: usize, key: usize| {
            (index as f64 + if index.is_multiple_of(last) { 0.0 } else { 0.6 * random(key) })
                / cells as f64
        };
        [moved(i, columns, key), moved(j, cells, key + 1)]
    };
    let (tag, mut nodes, mut triangles) =
        (|i: usize, j: usize| 1 + i + (columns + 1) * j, Vec::new(), Vec::new());
    for (i, j) in (0..=cells).flat_map(|j| (0..=columns).map(move |i| (i, j))) {
        nodes.push(format!("{} {:.7} {:.7} 0\n", tag(i, j), point(i, j)[0], point(i, j)[1]));
        if i < columns && j < cells {
            let mut corners = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)];
            let [a, b, c, d] = corners.map(|(i, j)| point(i, j));
            corners.rotate_left(usize::from(
                (a[0] - c[0]).hypot(a[1] - c[1]) > (b[0] - d[0]).hypot(b[1] - d[1]),
            ));
            let [a, b, c, d] = corners.map(|(i, j)| tag(i, j));
            triangles.extend([
                format!("{} 2 0 {a} {b} {c}\n", triangles.len() + 1),
                format!("{} 2 0 {a} {c} {d}\n", triangles.len() + 2),
            ]);
        }
    }
    let [nodes, triangles] =
        [nodes, triangles].map(|lines| format!("{}\n{}", lines.len(), lines.concat()));
    format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{nodes}$EndNodes\n$Elements\n{triangles}$EndElements\n"
    )
}
