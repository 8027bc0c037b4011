from ._decomposition import Decomposition
from ._parafac import parafac
from ._select import RankComparison, RankSelection, compare_ranks, select_rank

__all__ = [
    "Decomposition",
    "RankComparison",
    "RankSelection",
    "compare_ranks",
    "parafac",
    "select_rank",
]
