from ._entropy import entropy_rate, excess_entropy, sample_entropy, shannon_entropy
from ._hurst import hurst
from ._information import auto_information, partial_auto_information
from ._lempel_ziv import lempel_ziv
from ._markov import GTest, markov_test, stationarity_test, symmetry_test
from ._permutation import TransitionTest, transition_test
from ._surrogates import markov_surrogates

__all__ = [
    "GTest",
    "TransitionTest",
    "auto_information",
    "entropy_rate",
    "excess_entropy",
    "hurst",
    "lempel_ziv",
    "markov_surrogates",
    "markov_test",
    "partial_auto_information",
    "sample_entropy",
    "shannon_entropy",
    "stationarity_test",
    "symmetry_test",
    "transition_test",
]
