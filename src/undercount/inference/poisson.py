"""Exact Poisson draws, several to an instruction.

A draw is the quantile of one uniform u: the least count k with P(N ≤ k) ≥ u. Rejection samplers
branch on every draw, but a quantile can be computed for a whole array by straight-line arithmetic.
The approach is that of Giles (2016), "Algorithm 955: approximation of the inverse Poisson cumulative
distribution function", ACM Transactions on Mathematical Software 42(1), article 7.

For a rate λ the quantile is ⌊x⌋, where x solves Γ(x, λ) / Γ(x) = u. With w the normal quantile of u,

    x = λ + w √λ + (2 + w²) / 6 − w (2 + w²) / (72 √λ) + (3w⁴ + 7w² − 16) / (810 λ) + O(λ^(−3/2)).

Only the whole part of x matters, so an approximation with a known error bound δ gives the exact
answer whenever x − δ and x + δ have the same whole part. Three stages share the work:

1. If the rates are not mostly small, vector loops try the expansion, with a cheap approximation to w.
2. If many draws are left, vector loops add up the first few probabilities, which settles small rates.
3. The draws still in doubt, typically one or two in a thousand, are settled one at a time
   from the distribution function itself.

Every stage gives the same answer, so a draw depends only on its own rate and uniform. The exception
is rounding: a u closer to a step of the distribution function than 10⁻⁹ of the smaller tail's
probability may fall on either side. Above a rate of 10¹⁰ the expansion is used unchecked, as its
error is by then far below the spacing of floats.
"""

import math

import numpy as np

from undercount.compilation import compiled, vectorisable
from undercount.inference.streams import fill_uniform, normal_quantile
from undercount.inference.vector_math import fast_exp, multiply_add, polynomial

_IN_DOUBT = -1.0

# Stage 2 settles counts below 12, which is 99.9% of the draws at a rate of 4.
_SMALL_RATE = 4.0
_INVERSE_FACTORIALS = tuple(1 / math.factorial(k) for k in range(1, 12))
# Nearer to 1 than this, a sum from zero has too few digits left to resolve the upper tail.
_HIGHEST_SUMMED_UNIFORM = 1.0 - 1e-5

# w ≈ (u − ½) P(v) / Q(v) with v = u (1 − u): a minimax fit, which needs no logarithm and no root.
# Its absolute error is 1.9e-7 for v ≥ 5e-4, that is, for all but 0.1% of uniforms.
# fmt: off
_NORMAL_NUMERATOR = (8.16517028192, 7.04846513664e4, 9.08089603226e7, 2.71708919144e10,
                     2.12405726466e12, 4.24111106163e13, 1.78987137139e14, 7.61621640667e13)
_NORMAL_DENOMINATOR = (1.0, 1.02011967093e4, 1.51246457115e7, 5.26874388996e9,
                       4.96505660206e11, 1.27919281434e13, 8.05927939868e13, 8.35802582156e13)
# fmt: on
_NORMAL_LOWEST_V = 5e-4
_NORMAL_ERROR = 5e-7  # w's error with room for dx/dw to exceed √λ, as it does at small rates

# The expansion's error is below this polynomial in w², over λ^(3/2). The bound is numerical, with a
# margin of a quarter: for λ ≥ 1 in stage 1's range of w, and for λ ≥ 64 over all uniforms.
_TRUNCATION_ERROR = (0.016, 0.03, 0.0, 0.0012)
_LOWEST_EXPANDED_RATE = 1.0
_LOWEST_RATE_EXPANDED_IN_TAILS = 64.0
_HIGHEST_CHECKED_RATE = 1e10

# ln k! − ln(√(2πk) (k/e)ᵏ) is this polynomial in 1/k², over k.
_STIRLING_SERIES = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680)


@vectorisable
def _expand(rate: float, w: float, w_error: float) -> tuple[float, float]:
    """The expansion x, and a bound on its error when ``w`` is off by up to ``w_error``."""
    root = math.sqrt(rate)
    step = 1.0 / root
    square = w * w
    skew = multiply_add(square, 1 / 6, 1 / 3)
    terms = multiply_add(polynomial(square, (-16 / 810, 7 / 810, 3 / 810)), step, w * skew * (-1 / 12))
    x = rate + multiply_add(w, root, multiply_add(terms, step, skew))
    return x, multiply_add(polynomial(square, _TRUNCATION_ERROR), step * step * step, w_error * root)


@compiled
def _tail(rate: float, count: float, upper: bool) -> float:
    """P(N > count) if ``upper``, or else P(N ≤ count), summed outwards so that nothing cancels."""
    k = count + 1.0 if upper else count
    if k < 30.0:
        mass = math.exp(k * math.log(rate) - rate - math.lgamma(k + 1.0))
    else:
        # The form above loses digits at large rates. This one is from Loader (2000), "Fast and
        # accurate computation of binomial probabilities".
        deviance = k * math.log1p((k - rate) / rate) - (k - rate)
        stirling = polynomial(1.0 / (k * k), _STIRLING_SERIES) / k
        mass = math.exp(-deviance - stirling) / math.sqrt(2.0 * math.pi * k)
    total = mass
    while mass > 1e-16 * total:
        mass *= rate / (k + 1.0) if upper else k / rate
        k += 1.0 if upper else -1.0
        total += mass
    return total


@compiled
def _settle(rate: float, u: float) -> float:
    """Stage 3: the quantile for one positive rate."""
    if rate >= _LOWEST_RATE_EXPANDED_IN_TAILS:
        x, error = _expand(rate, normal_quantile(u), 1e-13)
        if rate > _HIGHEST_CHECKED_RATE:
            return np.floor(x) if rate < math.inf else rate
        error += 4e-16 * rate  # the rounding of x itself
        low, high = np.floor(x - error), np.floor(x + error)
    elif u <= _HIGHEST_SUMMED_UNIFORM:
        count = 0.0
        mass = total = math.exp(-rate)
        while total < u:
            count += 1.0
            mass *= rate / count
            total += mass
        return count
    else:
        low, high = 0.0, 255.0  # no uniform reaches 255 at these rates
    upper = u > 0.5
    while low < high:
        middle = np.floor(0.5 * (low + high))
        tail = _tail(rate, middle, upper)
        if tail <= 1.0 - u if upper else tail >= u:
            high = middle
        else:
            low = middle + 1.0
    return low


# Each vector stage is two short loops, because the processor overlaps the iterations of a short loop
# and stalls on those of a long one.
@compiled
def _settle_by_expanding(rates: np.ndarray, uniforms: np.ndarray, out: np.ndarray) -> int:
    """Stage 1: set each of ``out`` to its quantile or to ``_IN_DOUBT``, and count the latter."""
    for i in range(rates.size):
        u = uniforms[i]
        v = u * (1.0 - u)
        w = (u - 0.5) * polynomial(v, _NORMAL_NUMERATOR) / polynomial(v, _NORMAL_DENOMINATOR)
        out[i] = w if (v >= _NORMAL_LOWEST_V) & (rates[i] >= _LOWEST_EXPANDED_RATE) else math.nan
    in_doubt = 0
    for i in range(rates.size):
        x, error = _expand(rates[i], out[i], _NORMAL_ERROR)
        count = np.floor(x + error)
        otherwise = _IN_DOUBT if rates[i] > 0.0 else 0.0
        out[i] = count if count <= x - error else otherwise  # false for NaN
        in_doubt += out[i] < 0.0
    return in_doubt


@compiled
def _settle_by_summing(rates: np.ndarray, uniforms: np.ndarray, out: np.ndarray) -> int:
    """Stage 2: replace ``_IN_DOUBT`` in ``out`` where the quantile is small, and count what is left."""
    # P(N ≤ k) < u just when the series of e^λ, cut off after λᵏ / k!, falls short of the target u e^λ.
    # The target waits in out, negated. abs() changes no count, but stops the compiler from skipping
    # their stores with a mask, which is slow on AMD processors.
    for i in range(rates.size):
        target = uniforms[i] * fast_exp(rates[i]) if uniforms[i] <= _HIGHEST_SUMMED_UNIFORM else math.inf
        out[i] = -target if out[i] < 0.0 else abs(out[i])
    in_doubt = 0
    for i in range(rates.size):
        rate, target = rates[i], -out[i]
        power = total = 1.0
        count = 0
        for inverse_factorial in _INVERSE_FACTORIALS:
            count += total < target
            power *= rate
            total = multiply_add(power, inverse_factorial, total)
        summed = float(np.int32(count)) if total - target >= 0.0 else _IN_DOUBT  # false for ∞ − ∞
        out[i] = summed if target > 0.0 else abs(out[i])
        in_doubt += out[i] < 0.0
    return in_doubt


@compiled
def invert_poisson(rates: np.ndarray, uniforms: np.ndarray, out: np.ndarray) -> None:
    """Write each uniform's Poisson quantile to ``out``, which must share no memory with the inputs.

    The arrays have one length, and the uniforms lie between 2⁻⁵³ and 1 − 2⁻⁵³, as a stream's do.
    A rate that is zero, negative or NaN gives 0, and an infinite rate gives infinity.
    """
    n = rates.size
    large = 0
    for i in range(n):
        large += rates[i] > _SMALL_RATE

    # A vector stage costs about as much as settling one draw in eight singly.
    if 4 * large > n:
        in_doubt = _settle_by_expanding(rates, uniforms, out)
    else:
        in_doubt = 0
        for i in range(n):
            # P(N = 0) ≥ 1 − λ, which alone settles nearly every draw at a tiny rate.
            out[i] = _IN_DOUBT if rates[i] > 1.0 - uniforms[i] else 0.0
            in_doubt += out[i] < 0.0
    if 8 * in_doubt > n:
        in_doubt = _settle_by_summing(rates, uniforms, out)

    for i in range(n):
        if in_doubt == 0:
            break
        if out[i] < 0.0:
            out[i] = _settle(rates[i], uniforms[i])
            in_doubt -= 1


@compiled
def draw_poisson(rates: np.ndarray, out: np.ndarray, scratch: np.ndarray, stream: np.ndarray) -> None:
    """Write one Poisson draw for each rate to ``out``, as a whole float, and overwrite ``scratch``.

    The three arrays are distinct and have one length. Every draw uses one number of the stream,
    whatever its rate. A rate that is zero, negative or NaN gives 0, and an infinite rate gives infinity.
    """
    fill_uniform(stream, scratch)
    invert_poisson(rates, scratch, out)
