"""What counts as a tie in scaled coordinates, where the rows spread over about 1."""

EPSILON = 2.0**-52

# The relative error allowed in each term of b'y − a'x: a solved hyperplane carries the rounding
# of the rows that define it, magnified by the distance from them.
ARITHMETIC = 64 * EPSILON

# That magnification, for the rounding that a column had before it was centred.
INPUT = 8.0

# The relative error of one residual at a vertex that was computed here.
ROUNDING = 8 * EPSILON

# Unit normals whose angle has a smaller sine are parallel.
PARALLEL = 4 * EPSILON
