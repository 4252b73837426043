"""What the results share: warnings, and pandas, which is never imported until a frame is wanted."""

import sys
import warnings
from collections.abc import Iterable
from dataclasses import fields
from typing import Any

from optiondesk.text.errors import InputWarning
from optiondesk.text.language import _

_TEXTS = ("currency", "error", "exercise", "flag", "reason", "root")


def is_pandas(value: object, *kinds: str) -> bool:
    """Whether it is of one of these classes. If pandas is not loaded, nothing is."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, k) for k in kinds))


def data_frame(data: Any, index: Any = None, columns: Any = None) -> Any:
    """A column of numbers has NaN for None, even if it has nothing else. Dates are timestamps."""
    try:
        import pandas
    except ImportError:
        raise ImportError(_("A DataFrame needs pandas: pip install pandas")) from None
    frame = pandas.DataFrame(data, index=index, columns=columns)
    for name in frame.columns.intersection(["date", "expiry"]):
        frame[name] = pandas.to_datetime(frame[name])
    for name in frame.columns[frame.dtypes == "object"].difference(_TEXTS):
        if frame[name].isna().all():
            frame[name] = frame[name].astype(float)
    return frame


def brief(result: Any) -> str:
    """A dataclass's repr, without what is None."""
    names = (one.name for one in fields(result) if one.repr)
    shown = (f"{name}={x!r}" for name in names if (x := getattr(result, name)) is not None)
    return f"{type(result).__name__}({', '.join(shown)})"


def warn(sentences: Iterable[str]) -> None:
    """At the line that called the public function, past its `styled` wrapper."""
    for sentence in dict.fromkeys(sentences):
        warnings.warn(sentence, InputWarning, stacklevel=4)
