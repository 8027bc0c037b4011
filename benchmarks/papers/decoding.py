"""The decoding experiment of Xiong et al. (2024), on PhysioNet's motor runs."""

import mne
import numpy as np
import pandas as pd
from sklearn import metrics
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import mne_msx as msx
from benchmarks.measure import report_table
from mne_msx.decoding import MicrostateFeatures

SUBJECTS = (1, 2, 3)
FOLDS = ((3, 4), (7, 8), (11, 12))  # a real and an imagined run each
PAPER_BAND, MOTOR_BAND = (1, 40), (7, 30)


def trials(subject: int, band: tuple[int, int]) -> tuple[mne.BaseEpochs, pd.DataFrame]:
    """Give 3-s trials, with their fold and their class in each task."""
    parts, rows = [], []
    for fold, runs in enumerate(FOLDS):
        for imagined, run in enumerate(runs):
            raw = msx.datasets.load_eegbci(subject, run)
            raw.filter(*band, skip_by_annotation=("edge", "bad"))
            events, _ = mne.events_from_annotations(raw, {"T1": 0, "T2": 1})
            part = mne.Epochs(raw, events, None, 0.5, 3.5, None, preload=True)
            parts.append(part)
            rows += [(fold, s, imagined, s + 2 * imagined) for s in part.events[:, 2]]
    columns = ["fold", "left/right", "real/imagined", "all four"]
    return mne.concatenate_epochs(parts), pd.DataFrame(rows, columns=columns)


def decoders(info: mne.Info) -> dict[str, object]:
    steps = {
        f"{method}, {features}": MicrostateFeatures(
            info,
            count,
            method=method,
            features=features,
            per_class=True,
            random_state=0,
        )
        for method, count in (("canopy", None), ("kmeans", 4))
        for features in ("set1", "set2")
    }
    steps["CSP"] = mne.decoding.CSP(6, reg=1e-3, log=True)
    return {
        k: make_pipeline(step, StandardScaler(), SVC()) for k, step in steps.items()
    }


def scores(true: np.ndarray, found: np.ndarray) -> dict[str, float]:
    """Give the paper's four scores; specificity and F1 are means over the classes."""
    negatives = metrics.multilabel_confusion_matrix(true, found)[:, 0]
    return {
        "accuracy": metrics.accuracy_score(true, found),
        "specificity": np.mean(negatives[:, 0] / negatives.sum(axis=1)),
        "F1": metrics.f1_score(true, found, average="macro"),
        "kappa": metrics.cohen_kappa_score(true, found),
    }


def chance(true: np.ndarray) -> dict[str, float]:
    """Give the mean scores of shuffled labels."""
    rng = np.random.default_rng(0)
    shuffles = [scores(true, rng.permutation(true)) for _ in range(200)]
    return pd.DataFrame(shuffles).mean().to_dict()


def main() -> None:
    for band in (PAPER_BAND, MOTOR_BAND):
        rows = {}
        for subject in SUBJECTS:
            epochs, table = trials(subject, band)
            X, folds = epochs.get_data(), table.pop("fold")
            for task, y in table.items():
                for name, decoder in decoders(epochs.info).items():
                    found = cross_val_predict(
                        decoder, X, y, groups=folds, cv=LeaveOneGroupOut()
                    )
                    rows[task, name, subject] = scores(y, found)
                rows[task, "chance", subject] = chance(y)
        table = pd.DataFrame(rows).T
        means = table.groupby(level=[0, 1], sort=False).mean()
        title = f"{band[0]}-{band[1]} Hz, {len(X)} trials a subject: mean scores"
        report_table(
            f"{title}, and accuracies", means.join(table["accuracy"].unstack())
        )


if __name__ == "__main__":
    main()
