"""The types of the arrays that the public calls return, as a type checker sees them.

An array comes back as NumPy's or as CuPy's, depending on the input. CuPy has no annotations, so
both are described as a NumPy array that also has CuPy's own members.

Each type is a union with `Any`, as in typeshed. A checker still reports a misspelt attribute. But a
variable that first holds one of these arrays may later hold a plain NumPy array, or `None`.
"""

from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

if TYPE_CHECKING:
    _Item = TypeVar("_Item", bound=np.generic, covariant=True)

    class ResultArray(np.ndarray[Any, np.dtype[_Item]]):
        @property
        def __cuda_array_interface__(self) -> dict[str, Any]: ...
        @property
        def data(self) -> Any: ...
        @property
        def device(self) -> Any: ...
        def get(self, *args: Any, **kwargs: Any) -> np.ndarray[Any, np.dtype[_Item]]: ...
        def set(self, *args: Any, **kwargs: Any) -> None: ...
        def __getitem__(self, key: Any, /) -> Any: ...

    NumberArray: TypeAlias = ResultArray[Any] | Any  # integers or floats, as the weights are
    FloatArray: TypeAlias = ResultArray[np.float64] | Any
    IndexArray: TypeAlias = ResultArray[np.signedinteger[Any]] | Any
    Mask: TypeAlias = ResultArray[np.bool_] | Any
else:
    NumberArray = FloatArray = IndexArray = Mask = np.ndarray
