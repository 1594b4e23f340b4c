"""Distributions and their inverses."""

from collections.abc import Callable
from typing import Any

import numpy as np

from riskcast.distributions.families.counting import Binomial
from riskcast.distributions.numerics import special
from riskcast.formulas.functions.interpolation import inverse, normal_scores, once_for_each
from riskcast.formulas.functions.registry import numeric, only_if
from riskcast.formulas.values.encoding import DIV0, Array

_MOST_TERMS = 100_000


def _open(p: Array) -> Array:
    return (p > 0) & (p < 1)


def _closed(p: Array) -> Array:
    return (p >= 0) & (p <= 1)


def _either(cumulative: Any, up_to: Callable[[], Array], density: Callable[[], Array]) -> Array:
    """Only the one that is asked for is worked out."""
    if np.ndim(cumulative):
        return np.where(cumulative != 0, up_to(), density())
    return up_to() if cumulative else density()


@numeric("NORM.S.DIST NORMSDIST")
def standard_normal(z: Array, cumulative: Any = 1.0) -> Array:
    return _either(cumulative, lambda: special().ndtr(z), lambda: np.exp(-z * z / 2) / np.sqrt(2 * np.pi))


@numeric("NORM.DIST NORMDIST")
def normal(x: Array, mean: Array, sd: Array, cumulative: Array) -> Array:
    return only_if(sd > 0, standard_normal((x - mean) / sd, cumulative) / np.where(cumulative != 0, 1, sd))


@numeric("NORM.S.INV NORMSINV")
def standard_normal_inverse(p: Array) -> Array:
    return inverse(normal_scores, p)


@numeric("NORM.INV NORMINV")
def normal_inverse(p: Array, mean: Array, sd: Array) -> Array:
    return mean + only_if(sd > 0, sd) * inverse(normal_scores, p)


@numeric("LOGNORM.DIST LOGNORMDIST")
def lognormal(x: Array, mean: Array, sd: Array, cumulative: Any = 1.0) -> Array:
    return only_if(x > 0, normal(np.log(x), mean, sd, cumulative) / np.where(cumulative != 0, 1, x))


@numeric("LOGNORM.INV LOGINV")
def lognormal_inverse(p: Array, mean: Array, sd: Array) -> Array:
    return only_if(_open(p), np.exp(normal_inverse(p, mean, sd)))


@numeric("STANDARDIZE")
def standardize(x: Array, mean: Array, sd: Array) -> Array:
    return only_if(sd > 0, (x - mean) / sd)


@numeric("BETA.DIST")
def beta(x: Array, a: Array, b: Array, cumulative: Any, low: Any = 0.0, high: Any = 1.0) -> Array:
    s, z = special(), (x - low) / (high - low)
    density = np.exp(s.xlogy(a - 1, z) + s.xlog1py(b - 1, -z) - s.betaln(a, b)) / (high - low)
    return only_if(
        (a > 0) & (b > 0) & _closed(z) & (high > low), np.where(cumulative != 0, s.betainc(a, b, z), density)
    )


@numeric("BETADIST")
def old_beta(x: Array, a: Array, b: Array, low: Any = 0.0, high: Any = 1.0) -> Array:
    return beta(x, a, b, 1.0, low, high)


@numeric("BETA.INV BETAINV")
def beta_inverse(p: Array, a: Array, b: Array, low: Any = 0.0, high: Any = 1.0) -> Array:
    return only_if(
        _open(p) & (a > 0) & (b > 0) & (high > low), low + (high - low) * inverse(special().betaincinv, p, a, b)
    )


@numeric("GAMMA.DIST GAMMADIST")
def gamma(x: Array, shape: Array, scale: Any, cumulative: Array) -> Array:
    s, z = special(), x / scale
    density = np.exp(s.xlogy(shape - 1, z) - z - s.gammaln(shape)) / scale
    return only_if((x >= 0) & (shape > 0) & (scale > 0), np.where(cumulative != 0, s.gammainc(shape, z), density))


@numeric("GAMMA.INV GAMMAINV")
def gamma_inverse(p: Array, shape: Array, scale: Any) -> Array:
    return only_if((shape > 0) & (scale > 0), scale * inverse(special().gammaincinv, p, shape))


@numeric("GAMMA")
def gamma_function(x: Array) -> Array:
    return once_for_each(special().gamma, x)


@numeric("GAMMALN GAMMALN.PRECISE")
def log_gamma(x: Array) -> Array:
    return only_if(x > 0, once_for_each(special().gammaln, x))


@numeric("ERF ERF.PRECISE", takes_truth=False)
def erf(low: Array, high: Array | None = None) -> Array:
    return special().erf(low) if high is None else special().erf(high) - special().erf(low)


@numeric("ERFC ERFC.PRECISE", takes_truth=False)
def erfc(x: Array) -> Array:
    return special().erfc(x)


@numeric("EXPON.DIST EXPONDIST")
def exponential(x: Array, rate: Array, cumulative: Array) -> Array:
    return only_if((x >= 0) & (rate > 0), np.where(cumulative != 0, -np.expm1(-rate * x), rate * np.exp(-rate * x)))


@numeric("WEIBULL.DIST WEIBULL")
def weibull(x: Array, shape: Array, scale: Array, cumulative: Array) -> Array:
    z = (x / scale) ** shape
    density = shape / scale * (x / scale) ** (shape - 1) * np.exp(-z)
    return only_if((x >= 0) & (shape > 0) & (scale > 0), np.where(cumulative != 0, -np.expm1(-z), density))


def _freedom(degrees: Array) -> Array:
    return only_if(degrees >= 1, np.trunc(degrees))


@numeric("CHISQ.DIST")
def chi_square(x: Array, degrees: Array, cumulative: Array) -> Array:
    return gamma(x, _freedom(degrees) / 2, 2.0, cumulative)


@numeric("CHISQ.DIST.RT CHIDIST")
def chi_square_tail(x: Array, degrees: Array) -> Array:
    return only_if(x >= 0, special().chdtrc(_freedom(degrees), x))


@numeric("CHISQ.INV")
def chi_square_inverse(p: Array, degrees: Array) -> Array:
    return gamma_inverse(p, _freedom(degrees) / 2, 2.0)


@numeric("CHISQ.INV.RT CHIINV")
def chi_square_tail_inverse(p: Array, degrees: Array) -> Array:
    return only_if(_closed(p), inverse(special().chdtri, p, _freedom(degrees)))


@numeric("T.DIST")
def student(x: Array, degrees: Array, cumulative: Array) -> Array:
    s, v = special(), _freedom(degrees)
    density = (1 + x * x / v) ** (-(v + 1) / 2) / (np.sqrt(v) * s.beta(0.5, v / 2))
    return np.where(cumulative != 0, s.stdtr(v, x), only_if(np.trunc(degrees) != 0, density, DIV0))


@numeric("T.DIST.RT")
def student_tail(x: Array, degrees: Array) -> Array:
    return special().stdtr(_freedom(degrees), -x)


@numeric("T.DIST.2T TDIST")
def student_tails(x: Array, degrees: Array, tails: Any = 2.0) -> Array:
    return only_if((x >= 0) & (tails >= 1) & (tails < 3), np.trunc(tails) * student_tail(x, degrees))


@numeric("T.INV")
def student_inverse(p: Array, degrees: Array) -> Array:
    return only_if(_open(p), inverse(special().stdtrit, p, _freedom(degrees)))


@numeric("T.INV.2T TINV")
def student_tails_inverse(p: Array, degrees: Array) -> Array:
    return -student_inverse(p / 2, degrees)


@numeric("F.DIST")
def fisher(x: Array, first: Array, second: Array, cumulative: Array) -> Array:
    m, n = _freedom(first), _freedom(second)
    stretch = np.where(cumulative != 0, 1, m * n / (m * x + n) ** 2)
    return only_if(x >= 0, beta(m * x / (m * x + n), m / 2, n / 2, cumulative) * stretch)


@numeric("F.DIST.RT FDIST")
def fisher_tail(x: Array, first: Array, second: Array) -> Array:
    return only_if(x >= 0, special().fdtrc(_freedom(first), _freedom(second), x))


@numeric("F.INV")
def fisher_inverse(p: Array, first: Array, second: Array) -> Array:
    return only_if(_closed(p), inverse(special().fdtri, p, _freedom(first), _freedom(second)))


@numeric("F.INV.RT FINV")
def fisher_tail_inverse(p: Array, first: Array, second: Array) -> Array:
    return 1 / fisher_inverse(p, second, first)


@numeric("BINOM.DIST BINOMDIST")
def binomial(k: Array, n: Array, p: Array, cumulative: Array) -> Array:
    s, k, n = special(), np.trunc(k), np.trunc(n)
    chance = _either(
        cumulative,
        lambda: np.where(k < n, s.betaincc(k + 1, n - k, p), 1.0),
        lambda: np.exp(s.xlogy(k, p) + s.xlog1py(n - k, -p) - s.betaln(k + 1, n - k + 1)) / (n + 1),
    )
    return only_if((k >= 0) & (k <= n) & _closed(p), chance)


@numeric("BINOM.INV CRITBINOM")
def binomial_inverse(n: Array, p: Array, chance: Array) -> Array:
    is_valid, is_drawn = (n >= 0) & (n < 2**53) & _closed(p), _open(chance)
    tries, share = np.where(is_valid, np.trunc(n), 1.0), np.where(is_valid, p, 0.5)
    shape = np.broadcast_shapes(tries.shape, share.shape, chance.shape)
    distribution = Binomial(*(float(x) if not x.ndim else np.broadcast_to(x, shape).ravel() for x in (tries, share)))
    return only_if(
        is_valid & is_drawn,
        distribution.ppf(np.broadcast_to(np.where(is_drawn, chance, 0.5), shape).ravel()).reshape(shape),
    )


@numeric("POISSON.DIST POISSON")
def poisson(k: Array, mean: Array, cumulative: Array) -> Array:
    s, whole = special(), np.trunc(k)
    mass = np.exp(s.xlogy(whole, mean) - mean - s.gammaln(whole + 1))
    return only_if((k >= 0) & (mean >= 0), np.where(cumulative != 0, s.gammaincc(whole + 1, mean), mass))


@numeric("NEGBINOM.DIST NEGBINOMDIST")
def negative_binomial(failures: Array, successes: Array, p: Array, cumulative: Any = 0.0) -> Array:
    s, k, r = special(), np.trunc(failures), np.trunc(successes)
    mass = s.binom(k + r - 1, k) * p**r * (1 - p) ** k
    return only_if((k >= 0) & (r >= 1) & _open(p), np.where(cumulative != 0, s.betainc(r, k + 1, p), mass))


def _log_choices(n: Array, k: Array) -> Array:
    return -special().betaln(k + 1, n - k + 1) - np.log1p(n)


@numeric("HYPGEOM.DIST HYPGEOMDIST")
def hypergeometric(found: Array, drawn: Array, marked: Array, size: Array, cumulative: Any = 0.0) -> Array:
    k, n, m, total = np.trunc(found), np.trunc(drawn), np.trunc(marked), np.trunc(size)
    is_valid = (found >= 0) & (n >= 0) & (m >= 0) & (n <= total) & (m <= total)
    least, most = np.maximum(n + m - total, 0), np.minimum(n, m)

    def mass(at: Array) -> Array:
        chance = np.exp(_log_choices(m, at) + _log_choices(total - m, n - at) - _log_choices(total, n))
        return np.where((at >= least) & (at <= most), chance, 0.0)

    if not np.any(cumulative != 0):
        return only_if(is_valid, mass(k) + 0 * cumulative)
    # Beyond ten standard deviations and a little, the terms are lost in rounding.
    reach = 10 * np.sqrt(most) + 40
    top = np.minimum(np.minimum(k, most), np.ceil(n * m / np.maximum(total, 1) + reach))
    terms = np.where(is_valid & (cumulative != 0), np.minimum(top - least + 1, 2 * reach), 0)
    is_valid = is_valid & (terms <= _MOST_TERMS)
    below = sum((mass(top - back) for back in range(int(np.where(is_valid, terms, 0).max()))), np.zeros(()))
    return only_if(is_valid, np.where(cumulative != 0, np.minimum(below, 1), mass(k)))


@numeric("CONFIDENCE.NORM CONFIDENCE")
def normal_margin(alpha: Array, sd: Array, size: Array) -> Array:
    return only_if(_open(alpha) & (sd > 0), -special().ndtri(alpha / 2) * sd / np.sqrt(_freedom(size)))


@numeric("CONFIDENCE.T")
def student_margin(alpha: Array, sd: Array, size: Array) -> Array:
    margin = student_tails_inverse(alpha, size - 1) * sd / np.sqrt(_freedom(size))
    return only_if(_open(alpha) & (sd > 0), only_if(np.trunc(size) != 1, margin, DIV0))
