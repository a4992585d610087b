"""Random streams whose whole state is three integers.

A counter-based generator computes its i-th number directly, by scrambling i under a key. No number
waits for the one before it, so filling an array vectorises, and a saved stream resumes exactly.
The scrambler is Philox4x32-10, which passes TestU01's BigCrush with three of its ten rounds to
spare: Salmon, Moraes, Dror and Shaw (2011), "Parallel random numbers: as easy as 1, 2, 3", SC '11.

A stream is the ``uint64`` array ``[seed, index, position]``. The seed is Philox's key. The index
is one half of its 128-bit counter, and the position, a count of the numbers used, runs through the
other half. So two streams that differ in seed or index never scramble the same input. Each
scrambled block gives two uniforms of 52 bits: the midpoints (j + ½) / 2⁵², which are symmetric
about ½ and never 0 or 1. Drawing one at a time or by the array gives the same sequence.

Normal draws invert the distribution function, by Wichura (1988), "Algorithm AS 241: the percentage
points of the normal distribution", Applied Statistics 37, 477–484. They reach ±8.2.
"""

import math
import operator

import numpy as np
from numba import njit

from undercount.inference.vector_math import from_bits, polynomial

SMALLEST_UNIFORM = 2.0**-53

_SEED, _INDEX, _POSITION = range(3)

# numba turns a mix of signed and unsigned integers into floats, so every operand is unsigned.
_MULTIPLIERS = (np.uint64(0xD2511F53), np.uint64(0xCD9E8D57))
_KEY_STEPS = (np.uint64(0x9E3779B9), np.uint64(0xBB67AE85))
_LOW_WORD = np.uint64(0xFFFFFFFF)
_WORD = np.uint64(32)
_SPARE_BITS = np.uint64(12)
_ONE = np.uint64(1)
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
    seed = operator.index(seed)
    if not 0 <= seed < 2**64:
        raise ValueError(f"A seed must be a whole number from 0 to 2**64 - 1, not {seed}.")
    return np.array([seed, 0, 0], dtype=np.uint64)


def new_streams(seed: int, n: int) -> np.ndarray:
    """``n`` streams, one a row, independent of each other and of ``new_stream(seed)``.

    A row does not depend on ``n``.
    """
    streams = np.tile(new_stream(seed), (n, 1))
    streams[:, _INDEX] = np.arange(1, n + 1)
    return streams


@njit(cache=True, nogil=True, error_model="numpy", forceinline=True)
def _uniform_pair(seed: np.uint64, index: np.uint64, block: np.uint64) -> tuple[float, float]:
    """Philox4x32-10 of the counter (block, index), as two uniforms."""
    # Each 32-bit word has 64 bits to itself. The upper half may hold rubbish, as it is masked before use.
    a, b, c, d = block, block >> _WORD, index, index >> _WORD
    key_a, key_c = seed, seed >> _WORD
    for _ in range(10):
        product_a = (a & _LOW_WORD) * _MULTIPLIERS[0]
        product_c = (c & _LOW_WORD) * _MULTIPLIERS[1]
        a = (product_c >> _WORD) ^ b ^ key_a
        c = (product_a >> _WORD) ^ d ^ key_c
        b, d = product_c, product_a
        key_a += _KEY_STEPS[0]
        key_c += _KEY_STEPS[1]
    # Random bits under the exponent of 1 make a float in [1, 2). The subtraction is exact.
    first = from_bits(((a << _WORD | b & _LOW_WORD) >> _SPARE_BITS) | _BITS_OF_ONE)
    second = from_bits(((c << _WORD | d & _LOW_WORD) >> _SPARE_BITS) | _BITS_OF_ONE)
    return first - (1.0 - SMALLEST_UNIFORM), second - (1.0 - SMALLEST_UNIFORM)


@njit(cache=True, nogil=True, error_model="numpy")
def uniform(stream: np.ndarray) -> float:
    """The stream's next number, uniform on the open interval (0, 1)."""
    position = stream[_POSITION]
    stream[_POSITION] = position + _ONE
    first, second = _uniform_pair(stream[_SEED], stream[_INDEX], position >> _ONE)
    return second if position & _ONE else first


@njit(cache=True, nogil=True, error_model="numpy")
def fill_uniform(stream: np.ndarray, out: np.ndarray) -> None:
    """Fill ``out`` with the numbers that repeated calls of ``uniform`` would give."""
    start = 0
    if out.size > 0 and stream[_POSITION] & _ONE:
        out[0] = uniform(stream)
        start = 1
    seed, index, block = stream[_SEED], stream[_INDEX], stream[_POSITION] >> _ONE
    pairs = (out.size - start) >> 1
    for i in range(pairs):
        first, second = _uniform_pair(seed, index, block + np.uint64(i))
        # An unsigned index spares the test for a negative one, which would scatter the stores.
        at = np.uint64(start + 2 * i)
        out[at] = first
        out[at + _ONE] = second
    stream[_POSITION] += np.uint64(2 * pairs)
    if start + 2 * pairs < out.size:
        out[out.size - 1] = uniform(stream)


@njit(cache=True, nogil=True, error_model="numpy")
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


@njit(cache=True, nogil=True, error_model="numpy")
def normal(stream: np.ndarray) -> float:
    """A standard normal draw. It uses one number of the stream."""
    return normal_quantile(uniform(stream))
