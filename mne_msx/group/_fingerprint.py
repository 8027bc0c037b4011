"""Digests of recordings, settings and functions, which change when these do."""

import hashlib
import site
import sysconfig
from functools import partial
from importlib.resources import files
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import joblib
import mne
import numpy as np

from .._data.recording import Instance, Recording

_INFO_KEYS = (
    *("ch_names", "bads", "sfreq", "highpass", "lowpass", "line_freq"),
    *("custom_ref_applied", "description", "subject_info", "meas_date"),
)
_LIBRARIES = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    site.getusersitepackages(),
    str(files("mne_msx")),
)
_BLOCK = 2**22  # values that are read at a time


def digest(*values: Any) -> str:
    """Digest settings. A function counts with its code and the values that it uses."""
    return hashlib.sha256(repr(_describe(values, ())).encode()).hexdigest()[:32]


def digest_recording(inst: Instance) -> str:
    """Digest a recording's content, as a file's date and size can mislead."""
    recording = Recording(inst, list(range(len(inst.ch_names))), False)
    inst, samples = recording.inst, hashlib.sha256()
    step = max(_BLOCK // len(inst.ch_names), 1)
    for start in range(0, len(recording.good), step):
        block = recording.read(start, min(start + step, len(recording.good)))
        samples.update(block.tobytes())
    notes = getattr(inst, "annotations", None) or mne.Annotations([], [], [])
    return digest(
        samples.hexdigest(),
        [str(inst.info[key]) for key in _INFO_KEYS],
        inst.get_channel_types(),
        np.array([ch["loc"] for ch in inst.info["chs"]]),
        [(bool(p["active"]), p["data"]["data"]) for p in inst.info["projs"]],
        (notes.onset, notes.duration, notes.description.tolist()),
        (recording.shape, recording.describe()),
        getattr(inst, "metadata", None),
        # A preprocess function may look up its own settings by the file's name.
        [Path(name).name for name in getattr(inst, "filenames", ()) if name],
    )


def _describe(value: Any, parents: tuple[int, ...]) -> Any:
    """Reduce a value to one whose ``repr`` is the same in every process."""
    if value is None or isinstance(value, str | bytes | int | float | Path):
        return value
    if id(value) in parents:
        return "cycle"
    describe = partial(_describe, parents=(*parents, id(value)))
    if isinstance(value, list | tuple):
        return [describe(each) for each in value]
    if isinstance(value, set | frozenset):
        return sorted(repr(describe(each)) for each in value)
    if isinstance(value, dict):
        return describe(list(value.items()))
    if isinstance(value, partial):
        return describe([value.func, value.args, value.keywords])
    if isinstance(value, MethodType):
        return describe([value.__func__, value.__self__])
    if isinstance(value, CodeType):
        return describe([value.co_code, value.co_consts, value.co_names])
    if isinstance(value, FunctionType):
        return [value.__qualname__, describe(_ingredients(value))]
    if isinstance(value, ModuleType):
        return [value.__name__, str(getattr(value, "__version__", ""))]
    cls = value if isinstance(value, type) else type(value)
    methods = [
        member
        for base in cls.__mro__
        for member in vars(base).values()
        if isinstance(member, FunctionType) and _is_users(member.__code__.co_filename)
    ]
    if value is cls:
        return [cls.__qualname__, describe(methods)]
    if methods and hasattr(value, "__dict__"):
        return [cls.__qualname__, describe([methods, vars(value)])]
    try:
        return joblib.hash(value)
    except Exception:  # such as a lock or an open file, which hold no setting
        return cls.__qualname__


def _ingredients(function: FunctionType) -> list[Any]:
    """List a function's code and values, and the globals that a user's own names."""
    code, cells = function.__code__, []
    for cell in function.__closure__ or ():
        try:
            cells.append(cell.cell_contents)
        except ValueError:  # a variable that has no value yet
            cells.append(None)
    found = [code, function.__defaults__, function.__kwdefaults__, cells]
    if _is_users(code.co_filename):
        names = sorted(_names(code))
        used = [function.__globals__[n] for n in names if n in function.__globals__]
        for module in [*used, *cells]:
            if isinstance(module, ModuleType):
                own = _is_users(getattr(module, "__file__", None) or _LIBRARIES[0])
                found += [vars(module).get(name) for name in names if own]
        found += used
    return found


def _names(code: CodeType) -> set[str]:
    inner = (each for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*map(_names, inner))


def _is_users(filename: str) -> bool:
    generated = filename.startswith(("<frozen", "<decorator"))
    return not (generated or filename.startswith(_LIBRARIES))
