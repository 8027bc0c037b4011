"""What one thread or the log level silences is not lost to the others."""

import logging
import warnings
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, Event

import mne
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import mne_msx as msx
from mne_msx._support.log import logger, warn
from mne_msx.group._workers import collect_warnings


def test_one_subjects_silence_is_its_own():
    meet = Barrier(2, timeout=10)

    def quiet():
        with collect_warnings() as heard, mne.use_log_level("error"):
            meet.wait()
            warn("Silenced.")
            meet.wait()
        return heard

    def loud():
        with collect_warnings() as heard:
            meet.wait()
            mne.utils.warn("From MNE.")
            with warnings.catch_warnings(action="ignore"):  # as any thread may
                warn("From us.")
            meet.wait()
        return heard

    with mne.use_log_level("info"), ThreadPoolExecutor(2) as pool:
        results = [pool.submit(quiet), pool.submit(loud)]
        assert [each.result() for each in results] == [[], ["From MNE.", "From us."]]
        assert (type(logger), logger.level) == (logging.Logger, logging.INFO)


def test_reports_have_the_warnings_at_any_log_level(cohort):
    raw = cohort["s0"].crop(0, 10)
    raw[0, 100:110] = np.nan
    with mne.use_log_level("error"):
        model = msx.fit_microstates(raw, rng=0)
        group = msx.fit_group([raw, cohort["s1"]], rng=0)
        kept = [model._warnings, model.predict(raw)._warnings, group._warnings]
    assert all("NaN" in " ".join(texts) for texts in kept)


def test_overlapping_deep_fits_restore_blas():
    pytest.importorskip("torch")
    from mne_msx.cluster._deep._network import own_modes

    def blas():
        return {p["num_threads"] for p in threadpool_info() if p["user_api"] == "blas"}

    entered, left = Event(), Event()

    def second():
        with own_modes():
            entered.set()
            left.wait(10)

    with threadpool_limits(2, "blas"), ThreadPoolExecutor(1) as other:
        before = blas()
        with own_modes():
            later = other.submit(second)
            assert not entered.wait(0.2)
        left.set()
        later.result()
        assert blas() == before
