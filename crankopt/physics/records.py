"""NumPy records that are declared as classes.

A kernel reads a record's fields as attributes, and Python reads them as `record["name"]`. A class that lists the
fields gives both the type for signatures and, through `dtype_of`, the layout in memory. It is never instantiated.
"""

from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numpy as np

_SCALARS = {float: "f8", int: "i8", complex: "c16"}


def dtype_of(record: type) -> np.dtype:
    """The layout of a class whose fields are numbers, other such classes, or arrays as `Annotated[type, dtype]`."""
    fields = get_type_hints(record, include_extras=True)
    return np.dtype([(name, _field_dtype(annotation)) for name, annotation in fields.items()])


def _field_dtype(annotation: Any) -> np.dtype:
    if get_origin(annotation) is Annotated:
        return get_args(annotation)[1]
    if annotation in _SCALARS:
        return np.dtype(_SCALARS[annotation])
    return dtype_of(annotation)
