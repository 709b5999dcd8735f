"""How the kernel is compiled. With NUMBA_DISABLE_JIT=1 it runs as plain Python, for debugging."""

import logging
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import extending, types
from numba.core import cgutils, event
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate

F = TypeVar("F", bound=Callable[..., Any])
T = TypeVar("T")

_SOURCE = zlib.crc32(b"".join(map(Path.read_bytes, sorted(Path(__file__).parent.glob("*.py")))))
# Division by zero is not checked for, and nothing is reordered, so every path rounds alike.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Counting references to the arrays at every use would cost more than all the arithmetic.
_INNER = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}


def compiled(function: F) -> F:
    """For what only compiled code calls."""
    return _one_version(cast(F, numba.njit(**_INNER)(function)))


def inlined(function: F) -> F:
    """The same, for what is small and runs many times at every event."""
    return _one_version(cast(F, numba.njit(forceinline=True, **_INNER)(function)))


def entry_point(function: F) -> F:
    """For what Python calls. Its machine code is kept on disk, where there is a place for it.

    Numba notices edits only to the function's own file, so the name under which it is kept
    carries a checksum of all the kernel's.
    """
    function.__qualname__ += f"_{_SOURCE:08x}"
    try:
        return cast(F, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder can be written, so each process compiles for itself
        return cast(F, numba.njit(nogil=True, **_OPTIONS)(function))


class _Notice(event.Listener):  # type: ignore[misc]
    """Says why the first answer after installing is slow."""

    given = False

    def on_start(self, compiling: Any) -> None:
        if not self.given and compiling.data["dispatcher"].__module__.startswith(__package__):
            self.given = True
            logging.getLogger("solver").warning(
                "compiling the shop engine, for about a minute, once"
            )

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Notice())


def _one_version(function: F) -> F:
    """Numba would compile a function again for each width of integer, and for each constant."""

    def widened(kind: Any) -> Any:
        signed = isinstance(kind, types.Integer) and kind.signed
        return types.int64 if signed else types.unliteral(kind)

    if typing := getattr(function, "get_call_template", None):
        vars(function)["get_call_template"] = lambda args, named: typing(
            [*map(widened, args)], named
        )
    return function


def by_reference(arrays: T) -> T:
    """A named tuple of arrays, to be passed on as one pointer for the rest of this call.

    Numba would pass it as over a hundred arguments, which is slow both to compile and to run.
    """
    return arrays


def copy_rows(source: Any, first: int, target: Any, to: int, count: int) -> None:
    """Numba would copy each row byte by byte, with an instruction for each."""
    target[to : to + count] = source[first : first + count]


# What follows teaches Numba those two, and how to read the fields of what `by_reference` gives.


class _Reference(types.Type):  # type: ignore[misc]
    def __init__(self, arrays: Any) -> None:
        self.arrays = arrays
        super().__init__(f"reference({arrays.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.arrays


def _model(manager: Any, kind: _Reference) -> Any:
    pointer = manager.lookup(kind.arrays).get_value_type().as_pointer()
    return extending.models.PrimitiveModel(manager, kind, pointer)


def _typed(_: Any, arrays: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, values[0])

    return _Reference(arrays)(arrays), build


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return kind.arrays[kind.arrays.fields.index(name)]


def _read(context: Any, builder: Any, kind: _Reference, pointer: Any, name: str) -> Any:
    place = kind.arrays.fields.index(name)
    array = builder.load(cgutils.gep_inbounds(builder, pointer, 0, place))
    return impl_ret_borrowed(context, builder, kind.arrays[place], array)


def _copying(_: Any, source: Any, first: Any, target: Any, to: Any, count: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        origin, goal = (context.make_array(source)(context, builder, values[k]) for k in (0, 2))
        begins = builder.gep(goal.data, [values[3]]), builder.gep(origin.data, [values[1]])
        cgutils.raw_memcpy(builder, *begins, values[4], origin.itemsize)

    return types.none(source, types.int64, source, types.int64, types.int64), build


extending.register_model(_Reference)(_model)
extending.infer_getattr(_Fields)
extending.lower_getattr_generic(_Reference)(_read)
if not numba.config.DISABLE_JIT:
    by_reference, copy_rows = map(extending.intrinsic, (_typed, _copying))
