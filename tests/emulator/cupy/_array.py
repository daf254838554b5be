"""Device arrays. They refuse to mix with NumPy's or another device's."""

import operator

import numpy as np

from ._machine import current, machine
from .cuda import Device


class _Allocation:
    def __init__(self, size):
        self.device, self.size = current.device, size
        machine.used[self.device] += size
        machine.peak = max(machine.peak, machine.used[self.device])
        machine.record("allocation", size)

    def __del__(self, machine=machine):
        machine.used[self.device] -= self.size


def wrap(data, allocation=None):
    array = object.__new__(ndarray)
    array._data = np.asarray(data)
    array._allocation = allocation or _Allocation(array._data.nbytes)
    return array


def unwrap(value):
    """What NumPy may compute with: an array on the current device, or a scalar."""
    if isinstance(value, ndarray):
        if value._allocation.device != current.device:
            raise ValueError(
                f"the array is on device {value.device.id}, not on device {current.device}"
            )
        return value._data
    if isinstance(value, np.ndarray | list):
        raise TypeError(f"Unsupported type {type(value)}")
    return value


def compute(function, *args, **options):
    machine.record("array operation")
    with np.errstate(all="ignore"):
        return wrap(function(*map(unwrap, args), **options))


def _index(key):
    keys = tuple(map(unwrap, key if isinstance(key, tuple) else (key,)))
    if any(isinstance(part, np.ndarray) and part.dtype == bool for part in keys):
        machine.record("wait")
    return keys


class ndarray:
    __array_ufunc__ = None
    __hash__ = None

    dtype = property(lambda self: self._data.dtype)
    shape = property(lambda self: self._data.shape)
    ndim = property(lambda self: self._data.ndim)
    size = property(lambda self: self._data.size)
    nbytes = property(lambda self: self._data.nbytes)
    device = property(lambda self: Device(self._allocation.device))

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed. Use `.get()`.")

    def __len__(self):
        return len(self._data)

    def __bool__(self):
        return bool(self.get())

    def __int__(self):
        return int(self.get())

    def __iter__(self):
        raise TypeError("iterating over a device array would wait for every item")

    def __getitem__(self, key):
        keys = _index(key)
        if any(isinstance(part, np.ndarray) for part in keys):
            return compute(lambda data: data[keys], self)
        view = self._data[keys if Ellipsis in keys else (*keys, Ellipsis)]
        return wrap(view, self._allocation)

    def __setitem__(self, key, value):
        machine.record("array operation")
        unwrap(self)[_index(key)] = unwrap(value)

    def get(self):
        machine.record("wait")
        machine.record("download", self.nbytes)
        return self._data.copy()

    def set(self, arr, stream=None):
        if arr.dtype != self.dtype or arr.shape != self.shape:
            raise TypeError("the arrays differ in type or shape")
        machine.record("upload", arr)
        self._data[...] = arr

    def astype(self, dtype, *, copy=True):
        if not copy and self.dtype == dtype:
            return self
        return compute(np.ndarray.astype, self, dtype)

    def view(self, dtype):
        return wrap(self._data.view(dtype), self._allocation)

    def reshape(self, *shape):
        return wrap(self._data.reshape(*shape), self._allocation)

    def ravel(self):
        return self.reshape(-1)

    def copy(self):
        return wrap(self._data.copy())

    def fill(self, value):
        self[...] = value

    def __repr__(self):
        return f"device {self._data!r}"


def _method(function, reflected=False):
    if reflected:
        return lambda self, other: compute(function, other, self)
    return lambda self, *others: compute(function, self, *others)


def _reduction(name):
    return lambda self, axis=None: compute(getattr(np, name), self, axis=axis)


for _name in ["add", "sub", "mul", "truediv", "floordiv", "mod", "and", "or", "rshift"]:
    setattr(ndarray, f"__{_name}__", _method(getattr(operator, f"__{_name}__")))
    setattr(ndarray, f"__r{_name}__", _method(getattr(operator, f"__{_name}__"), reflected=True))
for _name in ["eq", "ne", "lt", "le", "gt", "ge", "neg", "abs", "invert"]:
    setattr(ndarray, f"__{_name}__", _method(getattr(operator, _name)))
for _name in ["min", "max", "sum", "any", "all", "argmax"]:
    setattr(ndarray, _name, _reduction(_name))
