import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.cluster import KMeans

import mne_msx as msx
from mne_msx.cluster import ModKMeans
from mne_msx.cluster._methods import METHODS


def test_every_method_has_a_row_and_matched_maps(raw, ms):
    found = msx.compare_methods(raw, n_splits=1, rng=0)
    scores = found.scores
    assert list(scores.index) == [name for name in METHODS if name != "deep"]
    assert scores.notna().all(axis=None)
    assert scores["gev"].max() == pytest.approx(ms.gev_, abs=1e-4)
    assert scores.loc["modkmeans", "stability"] > 0.95
    for name in ("aahc", "kmeans", "imscand"):
        model = found.models[name]
        assert np.diag(model.maps_ @ ms.maps_.T).min() > 0.95
        assert model.names_ == list("1234")
        alone = msx.fit_microstates(raw, method=name, rng=0)
        assert_allclose(scores.loc[name, "gev"], [alone.gev_, model.score(raw)])
        runs = alone.predict(raw).get_segments()
        assert_allclose(scores.loc[name, "duration"], runs["duration"].mean())


def test_own_names_and_unequal_counts(raw):
    methods = {"<three>": ModKMeans(3), "sklearn": KMeans(4, n_init=2)}
    found = msx.compare_methods(raw, methods, None, n_splits=0, rng=0)
    assert found.scores["n_states"].tolist() == [3, 4]
    assert "&lt;three&gt;" in found._repr_html_()
    drawn = np.reshape([len(ax.images) for ax in found.plot().axes], (2, 4))
    assert drawn.sum(axis=1).tolist() == [3, 4]


@pytest.mark.parametrize(
    ("methods", "message"),
    [([], "empty"), (["pca", "pca"], "twice"), (["pca", "ahc"], "Did you mean 'aahc'")],
)
def test_wrong_methods(raw, methods, message):
    with pytest.raises(ValueError, match=message):
        msx.compare_methods(raw, methods)
