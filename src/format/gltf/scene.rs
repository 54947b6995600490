//! Where the nodes put each mesh.

use super::column::Column;
use super::data::Data;
use super::model::{Model, Whole, item};
use super::transform::Transform;
use crate::format::error::{FormatErrorKind, Result};
use crate::mesh::Parts;

/// What one copy of a mesh counts for against the file's allowance: about its size in memory.
const INSTANCE_COST: usize = size_of::<Transform>();

/// The one place in the scene at which each of `sheets` is smoothed. `uses` pairs the meshes with their sheets.
pub(super) fn placements(data: &mut Data, uses: &[(usize, usize)], sheets: usize) -> Result<Vec<Transform>> {
    // Meshes that share a sheet are placed alike, so that the cuts within each of them are found.
    let meshes = data.model.meshes.len();
    let links: Vec<_> =
        uses.iter().map(|&(mesh, sheet)| [mesh, mesh, meshes + sheet].map(|at| at as u32)).collect();
    let groups = Parts::of_triangles(meshes + sheets, &links);

    let mut instances = vec![Vec::new(); groups.len()];
    for (node, transform) in node_transforms(&data.model)?.into_iter().enumerate() {
        let Some(mesh) = data.model.nodes[node].mesh else { continue };
        item(&data.model.meshes, mesh, "mesh")?;
        let copies = gpu_instances(data, node)?;
        instances[groups.of(mesh.0 as u32)].extend(copies.iter().map(|copy| transform.after(copy)));
    }
    let placements: Vec<Transform> = instances.iter().map(|instances| largest(instances)).collect();
    Ok((meshes..meshes + sheets).map(|sheet| placements[groups.of(sheet as u32)]).collect())
}

/// The largest of `instances`, enlarged until no move is longer in any other. So a limit holds for all.
fn largest(instances: &[Transform]) -> Transform {
    let by_stretch = instances.iter().rev().map(|instance| (instance.stretch(), *instance));
    let Some((stretch, largest)) = by_stretch.max_by(|a, b| a.0.total_cmp(&b.0)) else {
        return Transform::IDENTITY;
    };
    // A mesh that is scaled flat keeps its own proportions.
    let Some(inverse) = largest.inverse() else { return Transform::IDENTITY.scaled(stretch) };
    let others = instances.iter().filter(|&&instance| instance != largest);
    let excess = others.map(|instance| instance.after(&inverse).stretch()).fold(1.0, f64::max);
    if excess > 1.0 + 1e-12 { largest.scaled(excess) } else { largest }
}

/// Each node's transform in the scene.
fn node_transforms(model: &Model) -> Result<Vec<Transform>> {
    let refusal = |cause| Err(FormatErrorKind::Header.anywhere(cause));
    let mut has_parent = vec![false; model.nodes.len()];
    for &child in model.nodes.iter().flat_map(|node| &node.children) {
        item(&model.nodes, child, "node")?;
        if std::mem::replace(&mut has_parent[child.0], true) {
            return refusal(format!("node {} has two parents, or is part of a cycle", child.0));
        }
    }
    let mut transforms = vec![None; model.nodes.len()];
    let roots = (0..model.nodes.len()).filter(|&node| !has_parent[node]);
    let mut pending: Vec<_> = roots.map(|root| (root, Transform::IDENTITY)).collect();
    while let Some((number, outer)) = pending.pop() {
        let node = &model.nodes[number];
        let transform = outer.after(&match &node.matrix {
            Some(matrix) => Transform::of_matrix(matrix),
            None => Transform::of_parts(node.translation, node.rotation, node.scale),
        });
        transforms[number] = Some(transform);
        pending.extend(node.children.iter().map(|&Whole(child)| (child, transform)));
    }
    match transforms.iter().position(Option::is_none) {
        Some(node) => refusal(format!("node {node} is part of a cycle, or hangs from one")),
        None => Ok(transforms.into_iter().flatten().collect()),
    }
}

/// The copies that a node makes of its mesh, within its own space.
fn gpu_instances(data: &mut Data, node: usize) -> Result<Vec<Transform>> {
    let mut column = |name: &str, components: usize| {
        let Some(&accessor) = data.model.nodes[node].instancing().get(name) else { return Ok(None) };
        Ok(data.column(accessor)?.filter(|column| column.components == components))
    };
    let [translations, rotations, scales] =
        [column("TRANSLATION", 3)?, column("ROTATION", 4)?, column("SCALE", 3)?];
    let count = [translations, rotations, scales].iter().flatten().map(|column| column.count).min();
    data.spend(count.unwrap_or(1) * INSTANCE_COST)?;
    let instance = |element: usize| {
        let value = |column: Column, at| column.get(data.bytes(&column), element, at) / column.unit();
        Transform::of_parts(
            translations.map(|column| [0, 1, 2].map(|at| value(column, at))),
            rotations.map(|column| [0, 1, 2, 3].map(|at| value(column, at))),
            scales.map(|column| [0, 1, 2].map(|at| value(column, at))),
        )
    };
    Ok((0..count.unwrap_or(1)).map(instance).collect())
}
