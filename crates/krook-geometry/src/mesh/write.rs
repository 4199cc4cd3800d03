//! A mesh as MSH 2.2 text, which every tool reads.

use crate::Mesh;
use crate::msh::Type;
use std::io::{self, Write};

impl Mesh {
    /// Writes the mesh with its patches and periodic links; the cells are the group `fluid`.
    pub fn write_msh(&self, file: &mut dyn Write) -> io::Result<()> {
        let (dimension, points, fluid) =
            (self.space.dimension, self.points(), self.space.patches.len() + 1);
        let used: Vec<_> = (0..)
            .zip(&self.space.patches)
            .filter(|(patch, _)| self.face_patches.contains(patch))
            .collect();
        writeln!(file, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{}", used.len() + 1)?;
        for (patch, name) in used {
            // The format has no way to escape these.
            writeln!(
                file,
                "{} {} \"{}\"",
                dimension - 1,
                patch + 1,
                name.replace(['"', '\n', '\r'], "_")
            )?;
        }
        writeln!(
            file,
            "{dimension} {fluid} \"fluid\"\n$EndPhysicalNames\n$Nodes\n{}",
            points.len()
        )?;
        (1..)
            .zip(points)
            .try_for_each(|(tag, [x, y, z])| writeln!(file, "{tag} {x:?} {y:?} {z:?}"))?;
        writeln!(file, "$EndNodes\n$Elements\n{}", self.faces.count() + self.cells().count())?;
        let faces =
            self.faces.iter().zip(self.face_patches.iter().map(|&patch| patch as usize + 1));
        for (tag, (element, group)) in
            (1..).zip(faces.chain(self.cells().iter().map(|cell| (cell, fluid))))
        {
            write!(file, "{tag} {} 2 {group} {group}", Type::linear(element.kind).code)?;
            element.nodes.iter().try_for_each(|node| write!(file, " {}", node + 1))?;
            writeln!(file)?;
        }
        writeln!(file, "$EndElements")?;
        let links: Vec<_> =
            (0..).zip(&self.originals).filter(|&(node, &original)| node != original).collect();
        if !links.is_empty() {
            writeln!(file, "$Periodic\n1\n{dimension} {fluid} {fluid}\n{}", links.len())?;
            links.iter().try_for_each(|(node, original)| {
                writeln!(file, "{} {}", node + 1, *original + 1)
            })?;
            writeln!(file, "$EndPeriodic")?;
        }
        Ok(())
    }
}
