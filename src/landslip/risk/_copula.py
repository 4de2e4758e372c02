"""Normal scores that are correlated in space, as weighted sums of noise on a lattice."""

import numpy as np
from scipy import sparse

from landslip._arrays import Array

# In correlation lengths.
# With seven by seven nodes, the correlation is right to within 0.002; rare joint failures need that.
_NODE_SPACING = 0.53
_NEARBY = np.mgrid[-3:4, -3:4].reshape(2, -1).T
# A shorter length joins no two sources, and its lattice could not be numbered.
_LEAST_LENGTH_M = 1e-3


def noise_weights(position_m: Array, length_m: float) -> sparse.csr_array:
    """W, such that W·noise is standard normal at each point, with the correlation exp(−(distance/length)²).

    Work and memory grow with the number of points, where a factor of the correlation matrix would need its square.
    """
    count = len(position_m)
    if length_m < _LEAST_LENGTH_M or count == 0:
        return sparse.eye_array(count, format="csr")
    place = position_m / (_NODE_SPACING * length_m)
    nodes = np.rint(place).astype(np.int64)[:, None] + _NEARBY
    weights = np.exp(-2 * _NODE_SPACING**2 * ((nodes - place[:, None]) ** 2).sum(axis=2))
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    nodes -= nodes.min(axis=(0, 1))
    numbers = np.unique((nodes[..., 0] * (nodes[..., 1].max() + 1) + nodes[..., 1]).ravel(), return_inverse=True)[1]
    return sparse.csr_array((weights.ravel(), numbers, np.arange(count + 1) * len(_NEARBY)))
