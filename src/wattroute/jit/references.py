"""Lets kernels pass a named tuple of arrays as one pointer.

Numba would spread it into seven arguments for each array, at every call, which is slow to compile and to run.
"""

from typing import Any, TypeVar

from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed, lower_getattr_generic
from numba.core.types.abstract import Type
from numba.core.types.containers import NamedTuple
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, typeof_impl, unbox

Fields = TypeVar("Fields", bound=type)


def by_reference(named_tuple: Fields) -> Fields:
    """Kernels can then read its fields by name, but cannot make, unpack or return one."""

    def type_of(value: tuple[object, ...], context: object) -> _Reference:
        members = [typeof_impl(member, context) for member in value]
        return _Reference(NamedTuple(members, named_tuple))

    typeof_impl.register(named_tuple, type_of)
    return named_tuple


class _Reference(Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"&{target.instance_class.__module__}.{target}")


@register_model(_Reference)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@unbox(_Reference)  # type: ignore[untyped-decorator]
def _unbox(reference: _Reference, value: object, call: Any) -> object:
    """The tuple lies on the stack of the wrapper that Python calls, and so outlives the kernel."""
    native = call.unbox(reference.target, value)

    def release() -> None:
        if native.cleanup:
            native.cleanup()
        if call.context.enable_nrt:
            call.context.nrt.decref(call.builder, reference.target, call.builder.load(pointer))

    pointer = cgutils.alloca_once_value(call.builder, native.value)
    return NativeValue(pointer, is_error=native.is_error, cleanup=release)


@infer_getattr
class _FieldType(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> object:
        return dict(zip(reference.target.fields, reference.target.types, strict=True)).get(name)


@lower_getattr_generic(_Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, reference: _Reference, pointer: object, name: str) -> object:
    index = reference.target.fields.index(name)
    field = builder.load(cgutils.gep_inbounds(builder, pointer, 0, index))
    # Otherwise each write to an array would make the compiled code read the field again.
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return impl_ret_borrowed(context, builder, reference.target.types[index], field)
