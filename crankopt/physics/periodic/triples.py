"""Vectors of three numbers and 3 × 3 matrices, as tuples, which stay in registers where arrays would not."""

from crankopt.physics.jit import formula

Vector = tuple[float, float, float]
Matrix = tuple[Vector, Vector, Vector]


@formula
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@formula
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@formula
def plus(a: Vector, factor: float, b: Vector) -> Vector:
    """a + factor × b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@formula
def scaled(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@formula
def combination(weights: Vector, vectors: Matrix) -> Vector:
    """Σ weight × vector. With the columns of a matrix, that is the matrix times `weights`."""
    return plus(plus(scaled(weights[0], vectors[0]), weights[1], vectors[1]), weights[2], vectors[2])


@formula
def inverse_columns(rows: Matrix) -> Matrix:
    """The columns of the inverse of the matrix with these rows, by Cramer's rule."""
    first = cross(rows[1], rows[2])
    per_determinant = 1 / dot(rows[0], first)
    return (
        scaled(per_determinant, first),
        scaled(per_determinant, cross(rows[2], rows[0])),
        scaled(per_determinant, cross(rows[0], rows[1])),
    )
