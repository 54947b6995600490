//! What three numbers in a file stand for.

use super::scalar::Scalar;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Position,
    VertexNormal,
    FaceNormal,
}

impl Role {
    pub const ALL: [Role; 3] = [Role::Position, Role::VertexNormal, Role::FaceNormal];
}

/// The type of each axis of each [`Role`].
pub(super) type Types = [[Scalar; 3]; 3];
