"""Arrays of records, in which kernels keep what they know of the few hundred women whom they have in hand.

A class of annotations declares a record's fields. A step is given a record by reference, and may change it. An array
of fixed length within one is declared as `Annotated[Floats, length]`.
"""

from functools import cache
from typing import Annotated, Any, TypeVar, cast, get_origin

import numpy as np

Record = TypeVar("Record")
Records = list  # for annotations: a NumPy array of records is indexed, sliced and iterated over as a list is


def empty_records(kind: type[Record], count: int) -> Records[Record]:
    records: Any = np.empty(count, _dtype(cast(type, kind)))
    return records


@cache
def _dtype(kind: type) -> np.dtype:
    fields = [
        (name, float, each.__metadata__) if get_origin(each) is Annotated else (name, each)
        for name, each in kind.__annotations__.items()
    ]
    return np.dtype(fields, align=True)
