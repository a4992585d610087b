"""Random streams whose whole state is two integers.

The generator is SplitMix64, of Steele, Lea and Flood (2014), "Fast splittable pseudorandom number
generators", OOPSLA '14. It is Java's ``SplittableRandom``, and passes TestU01's BigCrush. A stream
is the ``uint64`` array ``[counter, increment]``. A draw adds the increment to the counter and returns
a scrambled copy of the sum. No number waits for the one before it, so filling an array vectorises,
and a saved stream resumes exactly.

The increment is odd, so a stream visits all 2⁶⁴ values before it repeats. Each stream has its own
increment, hashed from the seed by NumPy's ``SeedSequence``. Streams are therefore different
sequences, not stretches of one sequence that might run into each other.

A uniform is one of the midpoints (j + ½) / 2⁵², which are symmetric about ½ and never 0 or 1.
Drawing one at a time or by the array gives the same sequence.

Normal draws invert the distribution function, by Wichura (1988), "Algorithm AS 241: the percentage
points of the normal distribution", Applied Statistics 37, 477–484. They reach ±8.2.
"""

import math
import operator

import numpy as np

from undercount.compilation import compiled, vectorisable
from undercount.inference.vector_math import from_bits, polynomial

SMALLEST_UNIFORM = 2.0**-53

_COUNTER, _INCREMENT = range(2)

# numba turns a mix of signed and unsigned integers into floats, so every operand is unsigned.
_MULTIPLIERS = (np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB))
_SHIFTS = (np.uint64(30), np.uint64(27), np.uint64(31))
_SPARE_BITS = np.uint64(12)
_BITS_OF_ONE = np.float64(1.0).view(np.uint64)

# AS 241's three rational functions, each a numerator and a denominator, constant first.
# fmt: off
_CENTRE = (
    (3.3871328727963666080e0, 1.3314166789178437745e2, 1.9715909503065514427e3, 1.3731693765509461125e4,
     4.5921953931549871457e4, 6.7265770927008700853e4, 3.3430575583588128105e4, 2.5090809287301226727e3),
    (1.0, 4.2313330701600911252e1, 6.8718700749205790830e2, 5.3941960214247511077e3,
     2.1213794301586595867e4, 3.9307895800092710610e4, 2.8729085735721942674e4, 5.2264952788528545610e3),
)
_NEAR_TAIL = (
    (1.42343711074968357734e0, 4.63033784615654529590e0, 5.76949722146069140550e0, 3.64784832476320460504e0,
     1.27045825245236838258e0, 2.41780725177450611770e-1, 2.27238449892691845833e-2,
     7.74545014278341407640e-4),
    (1.0, 2.05319162663775882187e0, 1.67638483018380384940e0, 6.89767334985100004550e-1,
     1.48103976427480074590e-1, 1.51986665636164571966e-2, 5.47593808499534494600e-4,
     1.05075007164441684324e-9),
)
_FAR_TAIL = (
    (6.65790464350110377720e0, 5.46378491116411436990e0, 1.78482653991729133580e0, 2.96560571828504891230e-1,
     2.65321895265761230930e-2, 1.24266094738807843860e-3, 2.71155556874348757815e-5,
     2.01033439929228813265e-7),
    (1.0, 5.99832206555887937690e-1, 1.36929880922735805310e-1, 1.48753612908506148525e-2,
     7.86869131145613259100e-4, 1.84631831751005468180e-5, 1.42151175831644588870e-7,
     2.04426310338993978564e-15),
)
# fmt: on


def new_stream(seed: int) -> np.ndarray:
    """The stream of a seed from 0 to 2⁶⁴ − 1."""
    return _hash_streams(seed, 1)[0]


def new_streams(seed: int, n: int) -> np.ndarray:
    """``n`` streams, one a row, independent of each other and of ``new_stream(seed)``.

    A row does not depend on ``n``.
    """
    return _hash_streams(seed, n + 1)[1:]


def _hash_streams(seed: int, n: int) -> np.ndarray:
    seed = operator.index(seed)
    if not 0 <= seed < 2**64:
        raise ValueError(f"A seed must be a whole number from 0 to 2**64 - 1, not {seed}.")
    streams = np.random.SeedSequence(seed).generate_state(2 * n, np.uint64).reshape(n, 2)
    increments = streams[:, _INCREMENT]
    increments |= np.uint64(1)
    # An increment with long runs of equal bits scrambles poorly. The paper's remedy flips every other bit.
    too_regular = np.bitwise_count(increments ^ (increments >> np.uint64(1))) < 24
    increments[too_regular] ^= np.uint64(0xAAAAAAAAAAAAAAAA)
    return streams


@vectorisable
def _scramble(counter: np.uint64) -> float:
    bits = (counter ^ (counter >> _SHIFTS[0])) * _MULTIPLIERS[0]
    bits = (bits ^ (bits >> _SHIFTS[1])) * _MULTIPLIERS[1]
    bits ^= bits >> _SHIFTS[2]
    # Random bits under the exponent of 1 make a float in [1, 2). The subtraction is exact.
    return from_bits((bits >> _SPARE_BITS) | _BITS_OF_ONE) - (1.0 - SMALLEST_UNIFORM)


@compiled
def uniform(stream: np.ndarray) -> float:
    """The stream's next number, uniform on the open interval (0, 1)."""
    stream[_COUNTER] += stream[_INCREMENT]
    return _scramble(stream[_COUNTER])


@compiled
def fill_uniform(stream: np.ndarray, out: np.ndarray) -> None:
    """Fill ``out`` with the numbers that repeated calls of ``uniform`` would give."""
    counter, increment = stream[_COUNTER], stream[_INCREMENT]
    for i in range(out.size):
        counter += increment
        out[i] = _scramble(counter)
    stream[_COUNTER] = counter


@compiled
def normal_quantile(u: float) -> float:
    """The standard normal quantile of ``u`` in (0, 1), to about 15 digits."""
    centred = u - 0.5
    if abs(centred) <= 0.425:
        r = 0.180625 - centred * centred
        return centred * polynomial(r, _CENTRE[0]) / polynomial(r, _CENTRE[1])
    r = math.sqrt(-math.log(u if centred < 0.0 else 1.0 - u))
    if r <= 5.0:
        size = polynomial(r - 1.6, _NEAR_TAIL[0]) / polynomial(r - 1.6, _NEAR_TAIL[1])
    else:
        size = polynomial(r - 5.0, _FAR_TAIL[0]) / polynomial(r - 5.0, _FAR_TAIL[1])
    return math.copysign(size, centred)


@compiled
def normal(stream: np.ndarray) -> float:
    """A standard normal draw. It uses one number of the stream."""
    return normal_quantile(uniform(stream))
