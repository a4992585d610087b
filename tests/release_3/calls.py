"""A user's stream, written against 8a3339f: calls to a helpline, two days after an onset."""

import numpy as np

from undercount.extend import NegativeBinomial, Prior, Stream, convolve


class Calls(Stream):
    label, adds_up, level = "Calls to the helpline", True, "share"
    parameters = {"share": Prior("lognormal", 0.3, 0.5), "noise": Prior("lognormal", 0.1, 0.5)}

    def expected(self, outbreak, p):
        return p.share * convolve(outbreak.onsets, np.array([0, 0.25, 0.5, 0.25]))

    def distribution(self, expected, p):
        return NegativeBinomial(expected, p.noise)
