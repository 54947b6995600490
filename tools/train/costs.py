"""What each of the pooling's choices costs. The balance between harm and gain is set here and nowhere else."""

import numpy as np

from data.mesh import Array

#: The cost of a result that is plainly worse. One that is plainly better gains about five.
HARM = 23.0
#: Harm counts more in the rougher places, of which a large part offers many more than a patch does. Acting
#: there also costs this for each unit of doubt, since it leaves a part uneven. Taking just the fine noise would leave
#: bald patches.
HARM_IN_PLACES, IN_PLACES = 3.0, np.array([300, 25, 25, 25, 25])
#: The weight of a better angle, beside a better distance.
ANGLE = 3.0
#: Real sensors' noise is wider than the simulated, and so reads too low. Of two choices that gain alike, the bolder wins.
BOLDNESS = np.array([0, 0, 2.5, 4, 7])
#: Where wide roughness is in doubt, the fine noise on it should still go.
GRAIN = np.array([3, 0, 0, 0, 0])
#: The doubt from which roughness is in doubt, and the level, in edges, from which noise is strong.
DOUBTFUL, STRONG = 0.225, 0.12
#: A distance that falls by this share counts as better.
NOTICEABLE = 0.02


def preferences(features: Array) -> Array:
    """What each choice is worth beyond its result on simulated noise."""
    fine, _, middle, _, doubt = np.exp(features[:5] - [2.5, 2.5, 2.5, 2.5, 2])
    wideness, sureness = 1 - fine / middle, np.clip((DOUBTFUL - doubt) / 0.04, 0, 1)
    strength = np.clip(middle / STRONG - 0.5, 0, 1)
    boldness = BOLDNESS * (sureness * strength * wideness - 0.1)
    return np.asarray(boldness + GRAIN * (1 - sureness) * wideness)


def costs(features: Array, changes: Array) -> Array:
    """For the fields of a `pooling.Case`. That a result is better or worse counts more than by how much."""
    (distances, angles), rest_of_part = changes.T, features[-1]
    harm = HARM * (HARM_IN_PLACES if rest_of_part else 1)
    harms = 2 * np.tanh(distances / 0.1) + harm * np.minimum(2 * distances, 1) ** 2
    gains = (
        np.tanh(distances / NOTICEABLE) + distances + ANGLE * np.minimum(angles, 0) - preferences(features)
    )
    gains += IN_PLACES * np.exp(features[4] - 2) if rest_of_part else 0
    return np.asarray(np.where(distances >= 0, harms, gains))
